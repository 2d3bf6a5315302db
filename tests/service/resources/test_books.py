"""Books over HTTP: what is stored, who may see it, and what erasure leaves."""

import json
import logging

import numpy as np
import pytest

import kappakeep as kk
from kappakeep_service.resources.books import operations, storage
from tests.service.support import bits, checked, run_job, start

MEMBERS = [
    {"id": "Zoë", "date_of_birth": "1950-03-12", "sex": "female", "amount": 0.1 + 0.2, "region": "North"},
    {"id": "B", "age": 70.4, "amount": 1000.0, "count": 3.0},
    {"id": "C", "age": 81.0, "sex": "male", "amount": 5000.0, "region": "South"},
    {"age": 60.0, "sex": "female", "amount": 1.0, "region": "North"},
]


def cells(book):
    texts = {
        name: [each.at(row) for row in range(book.size)] for name, each in (book.texts | book.labels).items()
    }
    return texts | {name: bits(values) for name, values in book.numbers.items()}


@pytest.mark.parametrize("rows", [slice(None), slice(1, 2), slice(2, 9), slice(7, 9)])
def test_any_run_of_rows_comes_back_bit_for_bit(api, rows):
    book = api.post("/v1/books", {"name": "Scheme", "members": MEMBERS, "as_of": "2025-12-31"}, 201)
    assert (book["count"], book["total_amount"], book["labels"]) == (4, pytest.approx(8001.3), ["region"])
    with api.client.app.state.database.begin() as connection:
        loaded = storage.load(connection, book["id"], rows=rows)
        assert list(storage.load(connection, book["id"], only=["age"]).numbers) == ["age"]
    own = kk.create_book(MEMBERS, as_of="2025-12-31")
    expected = {name: each[rows] for name, each in cells(own).items() if isinstance(each, list)}
    assert cells(loaded) == expected | {
        name: bits(np.array(each)[rows]) for name, each in own.numbers.items()
    }
    assert (loaded.name, loaded.as_of, loaded.notices) == ("Scheme", own.as_of, own.notices)


FILE = 'Scheme A\n\nRef,Born,Sex,Pension\nSECRET-1,12/03/1950,1,"£12,000"\nSECRET-2,01/02/1949,2,£900\n'
OPTIONS = {
    "columns": json.dumps({"amount": "Pension"}),
    "codes": json.dumps({"sex": {"1": "male", "2": "female"}}),
    "date_order": "dmy",
}
AS_JOB = {"Prefer": "respond-async"}


def upload(client, text=FILE, headers=None, **options):
    files = {"file": ("scheme.csv", text.encode())}
    return client.post("/v1/books/upload", files=files, data=OPTIONS | options, headers=headers)


def traces(sql, text="SECRET"):
    """The tables in which the text is stored, as text or as bytes."""
    tables = sql.execute("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()").fetchall()
    wanted = (f"%{text}%", f"%{text.encode().hex()}%")
    query = "SELECT 1 FROM {} t WHERE t::text LIKE %s OR t::text LIKE %s"
    worth_it = [name for (name,) in tables if name.startswith(("book", "job", "idempotent", "procrastinate"))]
    return {name for name in worth_it if sql.execute(query.format(name), wanted).fetchone()}


def test_a_file_a_job_and_its_own_rows_give_one_book(api):
    book = checked(upload(api.client, name="A"), 201)
    rows = api.get(f"/v1/books/{book['id']}/members")
    assert rows["items"][0] == {
        "id": "SECRET-1",
        "sex": "male",
        "amount": 12000,
        "date_of_birth": "1950-03-12",
    }
    assert api.get(f"/v1/books/{book['id']}/members?offset=1") == {"items": rows["items"][1:], "total": 2}
    assert "SECRET-2,female,900" in api.client.get(f"/v1/books/{book['id']}/members?format=csv").text
    later = run_job(api.client, upload(api.client, headers=AS_JOB, name="A"))["result"]
    assert later | {key: book[key] for key in ("id", "created_at")} == book
    again = api.post("/v1/books", {"members": rows["items"]}, 201)
    assert again["sha256"] == book["sha256"]
    for each in (book, later, again):
        api.delete(f"/v1/books/{each['id']}")


def test_every_fault_is_in_the_problem_and_nothing_is_stored(api):
    before = api.get("/v1/books")["total"]
    problem = checked(upload(api.client, FILE + "C,31/02/1950,1,-5\n"), 422)
    assert [(each["line"], each["field"], each["id"]) for each in problem["errors"]] == [
        (6, "date_of_birth", "C"),
        (6, "amount", "C"),
    ]
    assert (problem["error_count"], problem["error_counts"]) == (2, {"invalid_date": 1, "negative_value": 1})
    assert (
        api.post("/v1/books", {"members": [{"age": 70}, {"age": "old"}]}, 422)["errors"][0]["position"] == 1
    )
    assert "columns is not JSON" in checked(upload(api.client, columns="amount=Pension"), 422)["detail"]
    assert checked(upload(api.client, headers=AS_JOB, columns="{}"), 422)["code"] == "ambiguous_column"
    assert api.get("/v1/books")["total"] == before


def test_erasure_leaves_the_totals_and_no_trace_of_a_member(api, sql, caplog):
    caplog.set_level(logging.DEBUG, "kappakeep_service")
    waiting = upload(api.client, headers=AS_JOB)
    assert traces(sql) == {"job_files"}
    api.delete(waiting.headers["Location"], 200)
    assert traces(sql) == set()
    failed = run_job(api.client, upload(api.client, FILE + "SECRET-3,,1,5", AS_JOB))
    assert (failed["error"]["errors"][0]["line"], traces(sql)) == (6, {"jobs"})

    once = AS_JOB | {"Idempotency-Key": "erasure"}
    accepted = upload(api.client, headers=once)
    assert upload(api.client, headers=once).json() == accepted.json()
    book = run_job(api.client, accepted)["result"]
    assert traces(sql) == {"book_columns", "jobs"}
    path = f"/v1/books/{book['id']}"
    for _ in range(2):
        api.delete(f"{path}/members")
    assert (traces(sql), "SECRET" in caplog.text) == (set(), False)
    assert api.get(path) == book | {"erased": True}
    assert api.get(f"{path}/members", 409)["code"] == "book_erased"


def test_a_reader_cannot_see_why_an_upload_failed(keyed, key_of):
    accepted = upload(keyed, FILE + "SECRET-3,,1,5", key_of["analyst"] | AS_JOB)
    assert "SECRET" in run_job(keyed, accepted, key_of["analyst"])["error"]["detail"]
    for path in ("", "/result"):
        checked(keyed.get(accepted.headers["Location"] + path, headers=key_of["reader"]), 403)
    assert "SECRET" not in keyed.get("/v1/jobs", headers=key_of["reader"]).text


def test_uploads_have_their_own_limit_and_a_large_one_is_a_job(database_url, monkeypatch):
    monkeypatch.setattr(operations, "_QUICK_TEXT", 2**20)
    text = "Born,Pension,Notes\n" + f"1950-03-12,10,{'x' * 1000}\n" * 2500
    with start(database_url, max_body_bytes=1000, max_book_bytes=3 * 2**20) as client:
        book = run_job(client, upload(client, text))["result"]
        assert (book["count"], book["total_amount"]) == (2500, 25000)
        assert "KAPPAKEEP_MAX_BOOK_BYTES" in checked(upload(client, text * 2), 413)["detail"]
