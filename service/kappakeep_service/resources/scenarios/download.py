"""Scenarios as a streamed file."""

import json
import math
import time
from itertools import chain

from fastapi.responses import StreamingResponse
from pydantic_core import to_jsonable_python

import kappakeep as kk
from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.scenarios import Scenarios
from kappakeep.core.errors import InputError
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.randomness import BLOCK
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.documents import plain
from kappakeep_service.resources.calculations.subjects import given
from kappakeep_service.resources.scenarios.schemas import NewScenarios

CONVENTIONS = "Scenario-Conventions"
MEDIA_TYPES = {"csv": "text/csv", "npy": "application/octet-stream"}
MOST_RATES = 250_000_000
MOST_BOOTSTRAP_SECONDS = 5
_A_DOWNLOAD = Cost(40, streamed=True)  # Besides the block of paths that it holds.
_LONGEST_NOTICES = 2900  # Proxies commonly refuse more than 4 kB of headers.


def download(
    fit: kk.Fit | ComposedBasis, origin: dict[str, object], request: NewScenarios
) -> StreamingResponse:
    options = {name: value for name, value in given(request).items() if name != "format"}
    claim(_A_DOWNLOAD)
    paths = kk.scenarios(
        fit, progress=_time_limit() if request.uncertainty == "bootstrap" else unwatched, **options
    )
    _check_size(paths)
    claim(Cost(8e-6 * BLOCK, 1e-7 * paths.shape[0]) * math.prod(paths.shape[1:]))
    chunks = paths.csv() if request.format == "csv" else paths.npy()
    # The heading and the first paths are made now, while a failure can still be an error response.
    first = [next(chunks), next(chunks)]
    headers = {
        "Content-Disposition": f'attachment; filename="scenarios.{request.format}"',
        CONVENTIONS: _conventions(paths, to_jsonable_python(origin)),
    }
    if request.format == "npy":
        headers["Content-Length"] = str(len(first[0]) + 8 * math.prod(paths.shape))
    return StreamingResponse(chain(first, chunks), headers=headers, media_type=MEDIA_TYPES[request.format])


def _time_limit() -> Progress:
    """A download is never a job, so its bootstrap runs in the web process.

    The cost of a replicate depends on the model, the data and the dynamics, so it is the time that is
    limited. It is this thread's own, so that a busy server refuses no more than an idle one.
    """
    deadline = time.thread_time() + MOST_BOOTSTRAP_SECONDS

    def check(_: float) -> None:
        if time.thread_time() > deadline:
            raise InputError(
                "bootstrap_too_large",
                f"This bootstrap takes longer than a download allows ({MOST_BOOTSTRAP_SECONDS} seconds). "
                "Lower bootstrap.replicates, or set uncertainty to 'drift'. The library's scenarios() has no "
                "limit, and the other routes run a bootstrap as a job.",
            )

    return check


def _check_size(paths: Scenarios) -> None:
    count, ages, years = paths.shape
    if count * ages * years > MOST_RATES:
        raise InputError(
            "too_many_paths",
            f"{count:,} paths of {ages} ages and {years} years are more than the limit of {MOST_RATES:,} "
            f"rates. Set simulations to {MOST_RATES // (ages * years):,} or fewer, or narrow age_range or "
            "horizon: the paths stay the same.",
        )


def _conventions(paths: Scenarios, origin: dict[str, object]) -> str:
    """A header has no room for a message twice. Warnings come first, so their notes are the last to go."""
    notices = [{"code": each.code, "severity": each.severity} for each in paths.notices]
    notes = list(paths.notes)
    while notes and len(json.dumps([origin, notices, notes])) > _LONGEST_NOTICES:
        notes.pop()
    ranges = {"age_range": paths.ages[[0, -1]], "year_range": paths.years[[0, -1]]}
    return json.dumps(
        plain(origin | dict(paths.options) | ranges | {"notices": notices, "notes": notes}), default=str
    )
