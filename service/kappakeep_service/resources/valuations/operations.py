"""Valuing a book and analysing a change, directly or as jobs."""

from functools import partial

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.notices import warning
from kappakeep.core.work import Work, to_watcher
from kappakeep.valuation.book_value import BookValuation, Valuation
from kappakeep.valuation.change import Analysis, Change, Step
from kappakeep_service.platform.admission import Cost
from kappakeep_service.platform.jobs import JobKind, Quick
from kappakeep_service.resources.valuations import schemas, storage

_ROUNDING = 1e-9
_A_MEMBER, _RISK = Cost(4e-3, 3e-5), Cost(100, 1)


def _valuation(connection: sa.Connection, request: schemas.NewValuation) -> Work[Valuation]:
    given = storage.inputs(connection, request)
    work = BookValuation(given.book, given.basis, given.curve, given.options, shared=True)
    cost = _A_MEMBER * given.book.size + _RISK * (given.options.simulations > 0)
    return Quick(partial(work.run, to_watcher), cost) if work.is_quick else work


def _both(connection: sa.Connection, request: schemas.Between) -> list[schemas.Valuation]:
    return [storage.describe(connection, each) for each in (request.from_id, request.to_id)]


def _change(connection: sa.Connection, request: schemas.Between) -> Work[Analysis]:
    work = Change(*(storage.inputs(connection, each) for each in _both(connection, request)))
    cost = _A_MEMBER * (work.earlier.book.size + work.later.book.size)
    return Quick(partial(work.run, to_watcher), cost) if work.is_quick else work


def _steps(connection: sa.Connection, request: schemas.Between, analysis: Analysis) -> schemas.Change:
    """The analysis values both books again, but it must end at the figures that were stored."""
    earlier, later = _both(connection, request)
    start, end = earlier.best_estimate, later.best_estimate
    steps, notices = list(analysis.steps), list(analysis.notices)
    errors = analysis.start - start, end - analysis.end
    if max(map(abs, errors)) > _ROUNDING * max(start, end):
        steps.append(Step("engine", sum(errors), "What this version of kappakeep values differently"))
        message = (
            f"This version of kappakeep ({kk.__version__}) does not repeat the stored valuations, which "
            f"{earlier.engine_version} and {later.engine_version} made. The step 'engine' is the difference."
        )
        notices.insert(0, warning("engine_changed", message))
    return schemas.Change.of(
        from_id=earlier.id,
        to_id=later.id,
        from_date=earlier.valuation_date,
        to_date=later.valuation_date,
        start=start,
        end=end,
        difference=end - start,
        steps=steps,
        notices=notices,
        engine_version=kk.__version__,
    )


# A result can hold small groups, and an error can name a member.
VALUATION = JobKind("valuation", schemas.NewValuation, _valuation, storage.save, is_private=lambda _: True)
CHANGE = JobKind("change", schemas.Between, _change, _steps, is_private=lambda _: True)
