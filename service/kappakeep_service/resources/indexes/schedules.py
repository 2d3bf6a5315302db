"""An index's yearly date, and when its next year of data is due. Publishing by hand counts too."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform.database import rows
from kappakeep_service.platform.database.tables import vintages
from kappakeep_service.platform.errors import NotFoundError
from kappakeep_service.resources.indexes import changes
from kappakeep_service.resources.indexes.schemas import NewSchedule, Reason, Schedule
from kappakeep_service.resources.indexes.tables import schedules, staged_years

_TIME_TO_PUBLISH = timedelta(minutes=2)
_TIME_BETWEEN_TRIES = timedelta(minutes=10)

_NEXT_DATA_YEAR = sa.select(sa.func.max(vintages.c.last_year) + 1)
# The time is the database's, so that every machine agrees on what is due.
_STATE = sa.select(
    schedules,
    *staged_years.c["staged_at", "failure", "failed_at"],
    _NEXT_DATA_YEAR.where(vintages.c.index_name == schedules.c.index_name).label("data_year"),
    sa.func.clock_timestamp().label("now"),
).outerjoin_from(schedules, staged_years, schedules.c.index_name == staged_years.c.index_name)


def save(connection: sa.Connection, name: str, request: NewSchedule, by: str) -> None:
    """Only an explicit `first_year` can lift a missed date. The same schedule again changes nothing."""
    old = _state(connection, name)
    if old and _date(old) == request.model_copy(update={"first_year": request.first_year or old.first_year}):
        return
    if old and old.due_at <= old.now and not request.first_year:
        due_at, refusal = old.due_at.astimezone(UTC), old.refusal
    else:
        now = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one().astimezone(UTC)
        # A date moved to later in a year whose publication is out must not bring a second one.
        year = request.first_year or max(request.next_year(now), _due_year(old) if old else 0)
        due_at, refusal = request.date_in(year), None
    state = {"index_name": name, "first_year": due_at.year, "due_at": due_at, "refusal": refusal}
    connection.execute(schedules.delete().filter_by(index_name=name))
    connection.execute(schedules.insert(), dict(request) | state)
    data_year = connection.execute(_NEXT_DATA_YEAR.filter_by(index_name=name)).scalar_one()
    detail = (
        f"Yearly on {request.month:02}-{request.day:02}. The data of {data_year} is due on {_shown(due_at)}."
    )
    changes.record(connection, name, by, "schedule_set", detail)


def advance(connection: sa.Connection, name: str, new_years: int) -> None:
    """Each year published stands for one date: first the one that was due, then any others already missed."""
    if row := _state(connection, name):
        date, year = _date(row), _due_year(row)
        next_to_come = max(year + 1, date.next_year(row.now.astimezone(UTC)))
        due_at = date.date_in(min(year + new_years, next_to_come, datetime.max.year - 1))
        connection.execute(schedules.update().filter_by(index_name=name).values(due_at=due_at, refusal=None))


def note_refusal(connection: sa.Connection, name: str, error: KappakeepError | None) -> None:
    """Keep why late data was refused or, with None, forget it. Before the date nothing is kept."""
    late = (
        schedules.update().filter_by(index_name=name).where(schedules.c.due_at <= sa.func.clock_timestamp())
    )
    connection.execute(late.values(refusal={"code": error.code, "detail": error.detail} if error else None))


def delete(connection: sa.Connection, name: str, by: str) -> None:
    describe(connection, name)
    connection.execute(schedules.delete().filter_by(index_name=name))
    changes.record(connection, name, by, "schedule_removed", "The index has no yearly date.")


def describe(connection: sa.Connection, name: str) -> Schedule:
    if found := describe_each(connection, [name]):
        return found[name]
    raise NotFoundError(
        "schedule_not_found", f"'{name}' has no yearly date. PUT /v1/indexes/{name}/schedule sets one."
    )


def describe_each(connection: sa.Connection, names: Collection[str]) -> dict[str, Schedule]:
    """Indexes with no schedule are left out."""
    found = connection.execute(_STATE.where(schedules.c.index_name.in_(names)))
    return {row.index_name: _document(row) for row in found}


def ready(connection: sa.Connection) -> list[str]:
    """The indexes whose date has come and whose data is staged, unless it failed a moment ago."""
    untried = sa.func.coalesce(staged_years.c.failed_at < sa.func.now() - _TIME_BETWEEN_TRIES, True)
    due = _STATE.where(
        staged_years.c.staged_at.is_not(None), untried, schedules.c.due_at <= sa.func.clock_timestamp()
    )
    return [row.index_name for row in connection.execute(due.order_by(schedules.c.due_at))]


def _state(connection: sa.Connection, name: str) -> rows.Row | None:
    return connection.execute(_STATE.where(schedules.c.index_name == name)).first()


def _document(row: rows.Row) -> Schedule:
    reason = _reason(row) if row.due_at <= row.now else None
    status = "scheduled" if row.due_at > row.now else "overdue" if reason else "publishing"
    return Schedule.of(row._mapping, status=status, staged=bool(row.staged_at), reason=reason)


def _reason(row: rows.Row) -> Reason | None:
    late = f"The data of {row.data_year} was due on {_shown(row.due_at)}"
    if row.staged_at is None and row.refusal:
        detail = f"{late}, and what was last sent was refused: {row.refusal['detail']}"
        return Reason(code=row.refusal["code"], detail=detail)
    if row.staged_at is None:
        return Reason(
            code="data_missing", detail=f"{late}, and none is staged. Stage it, or publish by hand."
        )
    if row.failure:
        return Reason(code=row.failure["code"], detail=f"{late}, and failed: {row.failure['detail']}")
    if row.now > max(row.due_at, row.staged_at) + _TIME_TO_PUBLISH:
        return Reason(code="no_worker", detail=f"{late}, and no worker has published it. Start a worker.")
    return None


def _date(row: rows.Row) -> NewSchedule:
    return NewSchedule(month=row.month, day=row.day, time=row.time, first_year=row.first_year)


def _due_year(row: rows.Row) -> int:
    return int(row.due_at.astimezone(UTC).year)


def _shown(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d at %H:%M} UTC"
