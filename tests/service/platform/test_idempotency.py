from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from fastapi.responses import StreamingResponse

from kappakeep_service import app
from kappakeep_service.platform.database.connection import lock, transaction
from kappakeep_service.platform.web import idempotency
from kappakeep_service.platform.web.routing import make_router
from tests.service.support import checked, inline, start

SMALL = inline((2000, 2001), (60, 61))
FIT = {"data": inline((2000, 2010)), "model": {"type": "cbd"}}


@pytest.fixture
def key():
    return {"Idempotency-Key": str(uuid4())}


@pytest.fixture
def added(sql):
    """How many rows a table has gained in this test."""

    def count(table):
        return sql.execute(f"SELECT count(*) FROM {table}").fetchone()[0]

    before = {table: count(table) for table in ("datasets", "fits", "jobs", "idempotent_requests")}
    return lambda table: count(table) - before[table]


def test_a_retry_gets_the_first_answer_and_stores_nothing(api, key, added):
    first, again = (api.client.post("/v1/fits", json=FIT, headers=key) for _ in range(2))
    assert (again.status_code, again.content) == (201, first.content)
    for header in ("Location", "Content-Type"):
        assert again.headers[header] == first.headers[header]
    assert [each.headers.get("Idempotency-Replayed") for each in (first, again)] == [None, "true"]
    assert added("fits") == 1


def test_a_retry_queues_no_second_job(api, key, added):
    headers = key | {"Prefer": "respond-async"}
    first, again = (checked(api.client.post("/v1/fits", json=FIT, headers=headers), 202) for _ in range(2))
    assert (first, added("jobs")) == (again, 1)
    api.post(f"/v1/jobs/{first['id']}/cancel", None)


def test_an_upload_is_known_by_its_files_and_not_by_its_boundary(api, key, added):
    def upload(deaths):
        rows = [f"{year},{age},{deaths},1000" for year in (2000, 2001) for age in (60, 61)]
        file = "\n".join(["year,age,deaths,exposure", *rows])
        return api.client.post("/v1/datasets/upload", files={"file": ("a.csv", file)}, headers=key)

    assert checked(upload(10), 201) == checked(upload(10), 201)
    assert checked(upload(11), 422)["code"] == "idempotency_key_reused"
    assert added("datasets") == 1


def test_the_same_key_with_another_request_is_refused(api, key, index):
    year = {"data": inline((2001, 2001), (65, 84))}
    checked(api.client.post(f"{index}/years", json=year | {"dry_run": True}, headers=key), 200)
    for path, body in [(f"{index}/years", year), ("/v1/indexes/other/years", year | {"dry_run": True})]:
        assert checked(api.client.post(path, json=body, headers=key), 422)["code"] == "idempotency_key_reused"
    assert api.get(index)["vintage"] == 1


def test_each_caller_has_its_own_keys(keyed, key_of, key):
    roles = ["analyst", "publisher", "analyst"]
    ids = [
        checked(keyed.post("/v1/datasets", json=SMALL, headers=key | key_of[role]), 201)["id"]
        for role in roles
    ]
    assert ids[0] == ids[2] != ids[1]


def test_a_refused_request_leaves_its_key_free(api, key):
    checked(api.client.post("/v1/datasets", json=SMALL | {"ages": [60, 62]}, headers=key), 422)
    checked(api.client.post("/v1/datasets", json=SMALL, headers=key), 201)


@pytest.mark.parametrize("value", ["", "x" * 256, "é".encode()])
def test_an_unusable_key_is_refused(api, value):
    response = api.client.post("/v1/datasets", json=SMALL, headers={"Idempotency-Key": value})
    assert checked(response, 422)["code"] == "invalid_idempotency_key"


def test_more_concurrent_retries_than_threads_take_effect_once_across_services(api, database_url, key, added):
    with start(database_url) as other, ThreadPoolExecutor(90) as pool:
        responses = pool.map(
            lambda client: client.post("/v1/fits", json=FIT, headers=key), [api.client, other] * 45
        )
        assert len({checked(response, 201)["id"] for response in responses}) == 1
    assert added("fits") == 1


def test_a_retry_does_not_wait_for_ever_for_the_first_request(api, database_url, key, monkeypatch):
    monkeypatch.setattr(idempotency, "_PATIENCE_SECONDS", 0.05)
    with transaction(database_url) as connection:
        lock(connection, f"request local {key['Idempotency-Key']}")
        response = api.client.post("/v1/datasets", json=SMALL, headers=key)
    assert checked(response, 409)["code"] == "request_in_progress"


def test_a_crash_after_the_work_and_before_the_record_undoes_the_work(api, sql, key, added):
    sql.execute("""
        CREATE FUNCTION crash() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); RETURN NEW; END';
        CREATE TRIGGER crash BEFORE INSERT ON idempotent_requests FOR EACH ROW EXECUTE FUNCTION crash()""")
    try:
        checked(api.client.post("/v1/fits", json=FIT, headers=key), 503)
    finally:
        sql.execute("DROP FUNCTION crash CASCADE")
    assert added("fits") == 0
    checked(api.client.post("/v1/fits", json=FIT, headers=key), 201)
    assert added("fits") == 1


def test_keys_expire_after_a_day_and_are_cleared_away(api, sql, key):
    def create(headers):
        return checked(api.client.post("/v1/datasets", json=SMALL, headers=headers), 201)["id"]

    first, _ = create(key), create({"Idempotency-Key": "never sent again"})
    sql.execute("UPDATE idempotent_requests SET created_at = now() - interval '23 hours 59 minutes'")
    assert create(key) == first
    sql.execute("UPDATE idempotent_requests SET created_at = now() - interval '24 hours 1 minute'")
    assert first != create(key) == create(key)
    assert sql.execute("SELECT key FROM idempotent_requests").fetchall() == [(key["Idempotency-Key"],)]


def test_a_large_calculation_is_repeated_instead_of_kept(api, sql, key):
    path = f"/v1/fits/{api.post('/v1/fits', FIT, 201)['id']}/survivor-index"
    body = {"age": 65, "term": 10, "include_paths": True}
    first, again = (checked(api.client.post(path, json=body, headers=key), 200) for _ in range(2))
    assert first == again
    kept = sql.execute("SELECT body FROM idempotent_requests WHERE key = %s", [key["Idempotency-Key"]])
    assert kept.fetchall() == [(None,)]
    checked(api.client.post(path, json=body | {"seed": 1}, headers=key), 422)


def test_a_streamed_answer_is_repeated(api, database_url, key, monkeypatch):
    router = make_router("/v1/stream", "Stream")
    router.post("")(lambda: StreamingResponse([b"a", b"b"]))
    monkeypatch.setattr(app, "resource_routers", lambda: [router])
    with start(database_url) as client:
        assert [client.post("/v1/stream", headers=key).text for _ in range(2)] == ["ab", "ab"]
