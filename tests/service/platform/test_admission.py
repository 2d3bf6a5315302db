"""Heavy requests take turns. Nothing here is timed: handlers wait at a gate, and the lanes are counted."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count, repeat

import pytest
from fastapi import Response
from fastapi.responses import StreamingResponse

from kappakeep.core.work import advance
from kappakeep_service.platform import admission
from kappakeep_service.platform.admission import LANES, Cost, Ticket, claim
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.jobs import JobKind, Jobs, Quick
from kappakeep_service.platform.web import admitting
from kappakeep_service.platform.web.routing import Database, make_router
from tests.service.support import Api, checked, inline, start
from tests.support.processes import wait_until

HEAVY = LANES["heavy"]
gate, begun = threading.Event(), []
router = make_router("/v1/loads", "Tests")


class Load(Document):
    megabytes: float = 0
    seconds: float = 0


@router.post("")
def bear(body: Load, database: Database) -> Response:
    with database.begin() as connection:
        connection.exec_driver_sql("INSERT INTO effects DEFAULT VALUES")
        claim(Cost(body.megabytes, body.seconds))
    begun.append(body.megabytes)
    assert gate.wait(60)
    return Response(b"{}")


SLOW = JobKind("slow", Load, lambda *_: Quick(lambda: advance() or begun.append("slow")), lambda *_: Load())


@router.post("/slow")
def prove_slow(body: Load, jobs: Jobs) -> Response:
    return jobs.answer(SLOW, body)


@pytest.fixture(scope="module")
def api(postgres):
    client = start(postgres.create_database())
    client.app.include_router(router)
    with client:
        with client.app.state.database.begin() as connection:
            connection.exec_driver_sql("CREATE TABLE effects ()")
        yield Api(client)


@pytest.fixture
def send(api):
    """Send a request, and come back once it is running or waiting."""

    def send(path="/v1/loads", headers=None, **load):
        before = arrived()
        sent = pool.submit(api.client.post, path, json=load, headers=headers)
        wait_until(lambda: sent.done() or arrived() > before, "the request arrives")
        return sent

    def arrived():
        return len(begun) + sum(len(lane.waiting) for lane in LANES.values())

    gate.clear()
    begun.clear()
    with ThreadPoolExecutor(30) as pool:
        yield send
        gate.set()
    assert not any(lane.running or lane.waiting for lane in LANES.values())


def effects(api):
    with api.client.app.state.database.begin() as connection:
        return connection.exec_driver_sql("SELECT count(*) FROM effects").scalar()


def test_heavy_requests_wait_without_a_connection_while_small_ones_pass_and_each_takes_effect_once(api, send):
    before = effects(api)
    sent = [send(seconds=1, headers={"Idempotency-Key": str(n)} if n > 3 else None) for n in range(6)]
    assert (len(begun), len(HEAVY.waiting), api.client.app.state.database.pool.checkedout()) == (2, 4, 0)
    fit = api.post("/v1/fits", {"data": inline((2000, 2010)), "model": {"type": "cbd"}}, 201)
    api.post(f"/v1/fits/{fit['id']}/annuity", {"age": 65, "interest_rate": 0.03})
    assert api.get("/health/ready") == {"status": "ok"}
    gate.set()
    assert [each.result().status_code for each in sent] == [200] * 6
    assert effects(api) == before + 6


def test_memory_is_shared_in_order_and_what_needs_more_than_all_of_it_runs_alone(send):
    for megabytes in (300, 1000, 50):
        send(megabytes=megabytes)
    assert begun == [300]
    assert [ticket.needed.megabytes // 1 for _, ticket, _ in HEAVY.waiting] == [1000, 50]


def test_cheaper_work_goes_ahead_in_the_queue(send):
    for seconds in (0.2, 0.2, 0.2, 0.2, 0.2, 0.03):
        send(seconds=seconds)
    assert [round(ticket.needed.seconds, 2) for _, ticket, _ in LANES["modest"].waiting] == [0.03, 0.2]


@pytest.mark.parametrize("limit", ["PATIENCE_SECONDS", "MOST_WAITING"])
def test_what_cannot_wait_is_told_when_to_try_again_and_has_no_effect(api, send, monkeypatch, limit):
    send(megabytes=1000)
    monkeypatch.setattr(admission, limit, 0)
    before, refused = effects(api), api.client.post("/v1/loads", json={"megabytes": 50})
    assert (checked(refused, 429)["code"], refused.headers["Retry-After"]) == ("service_busy", "5")
    assert effects(api) == before


def test_a_calculation_that_proves_slow_joins_the_heavy_ones(send, monkeypatch):
    send(megabytes=1000)
    monkeypatch.setattr(admission.time, "thread_time", count().__next__)
    sent = send("/v1/loads/slow")
    assert (begun, len(HEAVY.waiting)) == ([1000], 1)
    gate.set()
    assert (sent.result().status_code, begun) == (200, [1000, "slow"])


def test_a_stalled_download_holds_its_place_only_until_it_is_cut_off(monkeypatch):
    monkeypatch.setattr(admitting, "STALLED_SECONDS", 0.01)
    held = []

    async def stall(message):
        if message["type"] == "http.response.body":
            held.append(len(LANES["streamed"].running))
            await asyncio.Event().wait()

    async def endless():
        claim(Cost(10, streamed=True))
        return StreamingResponse(repeat(b"0"))

    async def download():
        response = await admitting.admitted(None, endless, None)
        await response({"type": "http"}, asyncio.Event().wait, stall)

    asyncio.run(asyncio.wait_for(download(), 30))
    assert (held, LANES["streamed"].running) == ([1], {})


@pytest.fixture(scope="module")
def fit(api):
    body = {"data": inline(), "model": {"type": "lee-carter"}}
    return f"/v1/fits/{api.post('/v1/fits', body, 201)['id']}"


def test_a_large_answer_is_the_same_from_disk(api, fit, monkeypatch):
    paths = [f"{fit}/residuals", f"{fit}/residuals?format=csv"]
    held = [api.client.get(path) for path in paths]
    monkeypatch.setattr(admitting, "_LARGEST_HELD", 100)
    for path, expected in zip(paths, held, strict=True):
        answer = api.client.get(path)
        assert (answer.content, answer.headers["content-type"]) == (
            expected.content,
            expected.headers["content-type"],
        )


@pytest.fixture
def full(monkeypatch):
    """Every lane is taken, and nothing waits."""
    monkeypatch.setattr(admission, "PATIENCE_SECONDS", 0)
    for lane in LANES.values():
        monkeypatch.setattr(lane, "running", {Ticket(): 1000})


MANY = {"simulations": 100_000}
ROWS = b"age,amount\n" + b"65,1\n" * 100_000


@pytest.mark.sweep
@pytest.mark.usefixtures("full")
@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("life-table", {"cohort": 1960} | MANY),
        ("life-expectancy", {"age": 65, "year_range": [2021, 2030]} | MANY),
        ("annuity", {"age": 65, "interest_rate": 0} | MANY),
        ("survivor-index", {"age": 65} | MANY),
        ("portfolio", {"annuitants": [{"age": 65, "amount": 1}], "interest_rate": 0} | MANY),
        ("scenarios", {"horizon": 1}),
        ("/v1/books", {"members": [{"age": 65}] * 20_000}),
        ("/v1/fits", {"data": inline(), "model": {"type": "renshaw-haberman", "starts": 64}}),
        *((f"/v1/{each}/upload", None) for each in ("datasets", "tables", "curves", "books")),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_kind_of_heavy_request_needs_a_place(api, fit, path, body):
    sent = {"json": body} if body else {"files": {"file": ROWS}}
    answer = api.client.post(path if path.startswith("/") else f"{fit}/{path}", **sent)
    assert checked(answer, 429)["code"] == "service_busy"


def test_an_upload_that_has_waited_is_read_from_its_start(api, send):
    send(megabytes=1000)
    file = b"age,amount,note\n" + (b"65,2," + b"x" * 2000 + b"\n") * 1000
    with ThreadPoolExecutor() as pool:
        sent = pool.submit(
            api.client.post, "/v1/books/upload", files={"file": file}, headers={"Idempotency-Key": "a"}
        )
        wait_until(lambda: HEAVY.waiting, "the upload waits")
        gate.set()
        assert checked(sent.result(), 201)["total_amount"] == 2000
    again = api.client.post("/v1/books/upload", files={"file": file}, headers={"Idempotency-Key": "a"})
    assert again.headers["Idempotency-Replayed"] == "true"
