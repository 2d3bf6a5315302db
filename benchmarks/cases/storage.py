"""A service with ten times the usual stored fits, vintages and valuations, beside one with the usual.

Their requests alternate, so that a passing load on the machine slows both alike.
"""

import statistics
import tempfile
import timeit
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import kappakeep as kk
from benchmarks.cases.members import OPTIONS, stored_basis
from benchmarks.harness import Bench, Result, duration, seconds
from benchmarks.serving import Client, Service, fitter, inline, serving

_Requests = dict[str, Callable[[Client], object]]

_TURNS, _WINDOW = 25, 30


def measure(bench: Bench) -> Iterator[Result]:
    england = bench.data("GBRTENW", "male", (60, 89), (1951, 2016))
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        serving(Path(first), workers=1) as usual,
        serving(Path(second), workers=1) as large,
    ):
        requests = [_fits(usual, england, 100), _fits(large, england, 1000)]
        yield from _growth(bench, "1,000 stored fits against 100", [usual, large], requests)
        requests = [_vintages(usual, 10), _vintages(large, 100)]
        yield from _growth(bench, "100 vintages against 10", [usual, large], requests)
        requests = [_valuations(usual, 50), _valuations(large, 500)]
        yield from _growth(bench, "500 stored valuations against 50", [usual, large], requests)


def _fits(service: Service, data: kk.Dataset, count: int) -> _Requests:
    fit = fitter(data)
    with service.clients(1) as [client]:
        stored = [fit(client) for _ in range(count - client.call("GET", "/v1/fits")["total"])]
    return {
        "reading one": lambda client: client.call("GET", f"/v1/fits/{stored[0]}"),
        "listing": lambda client: client.call("GET", "/v1/fits?limit=10"),
        "adding one": fit,
    }


def _vintages(service: Service, count: int) -> _Requests:
    """A window keeps each fit the same size, so only the stored history grows."""
    first, index = 1900, "/v1/indexes/long"
    start = first - _WINDOW + 1
    data = kk.synthetic_dataset((60, 89), (start, first + 100)).select("male")

    def years(earliest: int, latest: int) -> dict[str, Any]:
        return {"data": inline(data.select(year_range=(earliest, latest)))}

    with service.clients(1) as [client]:
        definition = {"name": "long", "model": {"type": "lee-carter"}, "window": _WINDOW}
        client.call("POST", "/v1/indexes", definition | years(start, first))
        for year in range(first + 1, first + count):
            client.call("POST", f"{index}/years", years(year, year))
    # A dry run stores the vintage and then undoes it, so it can be repeated.
    following = years(first + count, first + count) | {"dry_run": True}
    return {
        "reading one": lambda client: client.call("GET", f"{index}/vintages/{count}"),
        "listing": lambda client: client.call("GET", f"{index}/vintages?limit=10"),
        "appending": lambda client: client.call("POST", f"{index}/years", following),
    }


def _valuations(service: Service, count: int) -> _Requests:
    """The audit log also holds the fits, and so is about ten times as long too."""
    book = service.call("POST", "/v1/books", {"members": [{"age": 70, "sex": "male", "amount": 1000}]})
    body = {"book_id": book["id"], "basis_id": stored_basis(service, None)} | OPTIONS
    with service.clients(1) as [client]:
        stored = [client.call("POST", "/v1/valuations", body)["id"] for _ in range(count)]
    return {
        "reading one": lambda client: client.call("GET", f"/v1/valuations/{stored[0]}"),
        "listing": lambda client: client.call("GET", "/v1/valuations?limit=10"),
        "adding one": lambda client: client.call("POST", "/v1/valuations", body),
        "listing the audit log": lambda client: client.call("GET", "/v1/audit?limit=10"),
    }


def _growth(bench: Bench, work: str, services: list[Service], requests: list[_Requests]) -> Iterator[Result]:
    """Each list has the usual service's, and then the large one's."""
    with ExitStack() as stack:
        clients = [stack.enter_context(service.clients(1))[0] for service in services]
        for name in requests[0]:
            calls = [partial(each[name], client) for each, client in zip(requests, clients, strict=True)]
            turns = [[timeit.timeit(call, number=1) for call in calls] for _ in range(_TURNS)]
            few, many = map(statistics.median, zip(*turns, strict=True))
            if bench.only_times:
                seconds(calls[1], name="the larger")
            measured = f"{duration(many)} against {duration(few)}: {many / few:.1f}×"
            yield Result(f"{work}: {name}", measured, "under 2×", many < 2 * few)
    less, more = (service.megabytes() for service in services)
    measured = f"{more:.0f} MB against {less:.0f} MB: {more / less:.1f}×"
    yield Result(f"{work}: the web process's memory", measured, "under 2×", more < 2 * less)
