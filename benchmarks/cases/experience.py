"""A study of a million synthetic lives over ten years."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks.cases.books import upload
from benchmarks.cases.members import _stored_basis, basis
from benchmarks.harness import Bench, Result, seconds, self_timed, within
from benchmarks.serving import Service, serving

_OPTIONS: dict[str, Any] = {"start": "2010-01-01", "end": "2020-01-01", "group_by": "region"}
_LIVES, _SECOND_TRANCHES = 1_000_000, 200_000


def measure(_: Bench) -> Iterator[Result]:
    columns = _columns()
    study = partial(kk.analyse_experience, kk.create_book(columns), basis(), **_OPTIONS)
    yield within("The experience of a million lives over ten years, in 20 groups", seconds(study), 10)
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=2) as service:
        rows = map(",".join, zip(*(each.astype(str).tolist() for each in columns.values()), strict=True))
        (path := Path(folder, "book.csv")).write_text(
            "\n".join([",".join(columns), *rows]).replace("NaT", "")
        )
        body = {"book_id": upload(service, path)["id"], "basis_id": _stored_basis(service, None)} | _OPTIONS
        taken = self_timed(partial(_over_http, service, body))
        yield within("The same over HTTP, on two workers, to the job's result", taken, 10)


def _columns() -> dict[str, Any]:
    """All are there at the start, a quarter die, and a fifth have a second tranche that enters later."""
    random, start = np.random.default_rng(0), np.datetime64(_OPTIONS["start"])
    lives = np.append(np.arange(_LIVES), np.arange(_SECOND_TRANCHES))
    lived = random.integers(0, 4 * 3652, _LIVES)[lives]
    return {
        "id": lives,
        "sex": random.choice(["male", "female"], _LIVES)[lives],
        "date_of_birth": (start - random.integers(55 * 365, 90 * 365, _LIVES))[lives],
        "entry_date": start + np.append(np.zeros(_LIVES, int), lived[_LIVES:] // 5),
        "exit_date": np.where(lived < 3652, start + lived, np.datetime64("NaT")),
        "exit_reason": np.where(lived < 3652, "death", ""),
        "amount": random.lognormal(8.5, 1, len(lives)).round(2),
        "region": random.integers(0, 20, _LIVES)[lives],
    }


def _over_http(service: Service, body: object) -> float:
    start = time.perf_counter()
    service.wait_for(service.call("POST", "/v1/experiences", body))
    return time.perf_counter() - start
