"""From a request's ids and vintages to a comparison's work, and from its result to a document."""

from typing import Any
from uuid import UUID

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.base import LAST_AGE
from kappakeep.comparison.comparing import Plan
from kappakeep.comparison.options import ComparisonOptions
from kappakeep.core.work import Progress, Work
from kappakeep_service.platform.database.tables import vintages
from kappakeep_service.platform.documents import with_nulls
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import as_it_is, cost_of, on_paths
from kappakeep_service.resources.comparisons.schemas import ComparedFit, Comparison, NewComparison
from kappakeep_service.resources.fits import storage as fit_storage
from kappakeep_service.resources.index_lookup import find, number_of
from kappakeep_service.resources.indexes import storage as index_storage

_LATEST_VINTAGES = 5


def with_vintages(connection: sa.Connection, request: NewComparison) -> NewComparison:
    """A job must compare the vintages that were the latest when it was asked for."""
    if request.index is None or request.vintages:
        return request
    numbers = range(1, number_of(connection, request.index) + 1)
    return request.model_copy(update={"vintages": tuple(numbers[-_LATEST_VINTAGES:])})


def _prepare(connection: sa.Connection, request: NewComparison) -> Work[Result]:
    sources: list[kk.Fit | kk.Vintage] = [fit_storage.load(connection, each) for each in request.fit_ids]
    origins: list[dict[str, Any]] = [{"fit_id": UUID(each), "vintage": None} for each in request.fit_ids]
    if request.index is not None:
        for number in request.vintages or ():
            fit_id = find(connection, sa.select(vintages.c.fit_id), request.index, number).fit_id
            sources.append(index_storage.load(connection, request.index, number).vintage)
            origins.append({"fit_id": fit_id, "vintage": number})
    options = ComparisonOptions(**{name: getattr(request, name) for name in ComparisonOptions.model_fields})
    plan = Plan(dict(zip(request.labels, sources, strict=True)) if request.labels else sources, options)
    origin_of = dict(zip(plan.entries, origins, strict=True))

    def answer(progress: Progress) -> Comparison:
        result = plan.run(progress)
        fits = [
            ComparedFit.of(
                each,
                origin_of[entry],
                rates=with_nulls(each.rates),
                life_expectancy=with_nulls(each.life_expectancy),
            )
            for each, (entry, _) in zip(result.fits, plan.shown, strict=True)
        ]
        return Comparison.of(result.options, result, index=request.index, fits=fits)

    paths = len(plan.shown) * options.simulations
    return on_paths(answer, Comparison, paths, options.resampling is not None, cost_of(paths, LAST_AGE, 20))


COMPARISON = JobKind("comparison", NewComparison, _prepare, as_it_is)
