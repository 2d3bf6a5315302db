"""What a second worker and a second web process gain. It needs two idle cores."""

import selectors
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson
import psutil

from benchmarks.cases.books import upload, write_book
from benchmarks.cases.members import OPTIONS, stored_basis
from benchmarks.harness import Bench, Result, faster
from benchmarks.serving import Service, fitter, serving

_MEMBERS, _CLIENTS, _SECONDS = 500_000, 20, 3

_Run = tuple[float, Counter[str]]
"""A time or a rate, and the processor seconds of each kind of process."""


def measure(bench: Bench) -> Iterator[Result]:
    if bench.only_times:
        return
    england, runs = bench.data("GBRTENW", "male", (60, 89), (1951, 2016)), []
    with tempfile.TemporaryDirectory() as folder:
        write_book(path := Path(folder, "book.csv"), _MEMBERS)
        for count in (1, 2):
            with serving(Path(folder), count, "--web-processes", str(count)) as service:
                if count == 1:
                    body = {"book_id": upload(service, path)["id"], "basis_id": stored_basis(service, None)}
                    with service.clients(1) as [client]:
                        annuity = f"/v1/fits/{fitter(england)(client)}/annuity"
                _valuation(service, body | OPTIONS)  # Each worker loads its compiled loops.
                runs.append(
                    [
                        _valuation(service, body | OPTIONS),
                        _crowd(service, "GET", "/v1/indexes/demo/publications/4", b""),
                        _crowd(
                            service,
                            "POST",
                            annuity,
                            orjson.dumps({"age": 65, "term": 25, "interest_rate": 0.03}),
                        ),
                    ]
                )
    (one, two), *crowds = zip(*runs, strict=True)
    work = f"A stored valuation of {_MEMBERS:,} members, on two workers"
    yield faster(work, two[0], "one worker", one[0], 1.7, _shares(one, two))
    for doing, (one, two) in zip(("reading a publication", "valuing a 25-year annuity"), crowds, strict=True):
        measured = f"{two[0]:,.0f} a second against {one[0]:,.0f}: {two[0] / one[0]:.2f}×{_shares(one, two)}"
        yield Result(f"{_CLIENTS} clients {doing}, on two web processes against one", measured)


def _valuation(service: Service, body: Any) -> _Run:
    before, start = _spent(service), time.perf_counter()
    service.wait_for(service.call("POST", "/v1/valuations", body))
    return time.perf_counter() - start, _spent(service) - before


def _crowd(service: Service, *request: Any) -> _Run:
    """Answers a second. A client sends again once it is answered. The first second is not counted."""
    with service.clients(_CLIENTS) as clients, selectors.DefaultSelector() as waiting:
        for client in clients:
            client.send(*request)
            waiting.register(client, selectors.EVENT_READ)
        for length in (1, _SECONDS):
            before, start, answers = _spent(service), time.perf_counter(), 0
            while (taken := time.perf_counter() - start) < length:
                for key, _ in waiting.select():
                    if (answer := key.fileobj.receive())[0] != 200:
                        raise RuntimeError(f"{request[1]} answered {answer}.")
                    key.fileobj.send(*request)
                    answers += 1
        spent = _spent(service) - before
        for client in clients:
            client.receive()
    return answers / taken, spent


def _spent(service: Service) -> Counter[str]:
    found = Counter({"clients": time.process_time()})
    for each in (service.process, *service.process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            kind = (
                "Postgres"
                if "postgres" in each.name()
                else "workers"
                if "worker" in each.cmdline()
                else "web"
            )
            found[kind] += sum(each.cpu_times()[:4])  # Those of its children that have ended count too.
    return found


def _shares(one: _Run, two: _Run) -> str:
    def listed(spent: Counter[str]) -> str:
        return ", ".join(f"{kind} {taken:.1f}" for kind, taken in spent.most_common() if taken >= 0.05)

    return f". Processor seconds with two: {listed(two[1])}; with one: {listed(one[1])}"
