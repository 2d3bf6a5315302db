"""From a stored fit and options to a response: directly if that is quick, and otherwise as a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.base import LAST_AGE
from kappakeep.basis.composed import ComposedBasis
from kappakeep.core.work import Part, Progress, Work, stage, to_watcher
from kappakeep.forecasting.from_fit import bootstrap_for
from kappakeep.projection.blocks import MOST_HELD
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import BLOCK
from kappakeep_service.platform.admission import MODEST, Cost
from kappakeep_service.platform.jobs import Quick
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.subjects import Subject, given
from kappakeep_service.resources.fits.schemas import OnFit

_MOST_PATHS = 100_000
_SECONDS_A_RATE = 6e-8


@dataclass(frozen=True)
class _Calculation(Work[Result]):
    """One part, which reports its progress and can be cancelled."""

    answer: Callable[[Progress], Result]
    document: type[Result]

    @property
    def parts(self) -> int:
        return 1

    def run_part(self, number: int, progress: Progress) -> Part:
        return Part(facts={"document": self.answer(progress).model_dump_json(exclude_unset=True)})

    def combine(self, parts: Sequence[Part]) -> Result:
        return self.document.model_validate_json(parts[0].facts["document"])


def cost_of(paths: int, rates: float, kept: float) -> Cost:
    """So many `rates` are drawn on each path, and so many values are `kept` for their quantiles."""
    held = min(paths * (kept + 2), MOST_HELD) + 10 * min(paths, BLOCK) * min(rates, LAST_AGE)
    return Cost(8e-6 * held, _SECONDS_A_RATE * paths * rates)


def on_paths(
    answer: Callable[[Progress], Result], document: type[Result], paths: int, large: bool, cost: Cost = MODEST
) -> Work[Result]:
    """Work on very many paths is a job, as is work that the caller knows to be `large`."""
    if large or paths > _MOST_PATHS:
        return _Calculation(answer, document)
    return Quick(partial(answer, to_watcher), cost)


def calculation(
    fit: kk.Fit | ComposedBasis,
    options: ProjectionOptions,
    calculate: Callable[..., Any],
    document: type[Result],
    cost: Cost,
    large: bool = False,
) -> Work[Result]:
    """A bootstrap is always a job."""
    bootstrap = None
    if isinstance(fit, kk.Fit):
        fit.model.check_projection(fit.data, options)
        bootstrap = bootstrap_for(fit, options)

    def answer(progress: Progress) -> Result:
        ready, done = (bootstrap.run(stage(progress, 0, 0.5)), 0.5) if bootstrap else (fit, 0.0)
        result = calculate(ready, progress=stage(progress, done, 1 - done), **given(options))
        return document.of(result.options, result)

    return on_paths(answer, document, options.simulations, large or bootstrap is not None, cost)


def as_it_is(connection: sa.Connection, request: object, document: Result) -> Result:
    """The finishing step of a calculation, which stores nothing."""
    return document


def with_origin(connection: sa.Connection, request: OnFit[Any] | Subject, document: Result) -> Result:
    """The finishing step of a calculation on one fit or basis, whose document derives from `Traced`."""
    subject = request if isinstance(request, Subject) else Subject(fit_id=request.fit_id)
    return document.model_copy(update=subject.origin(connection))
