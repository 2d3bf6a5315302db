"""An index's yearly date, and when its next year of data is due. Publishing by hand counts too."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError, KappakeepError
from kappakeep_service.platform.acting import actor
from kappakeep_service.platform.database import rows, teams
from kappakeep_service.platform.database.tables import vintages
from kappakeep_service.platform.errors import NotFoundError
from kappakeep_service.platform.jobs.queue import A_WORKER_IS_CONNECTED
from kappakeep_service.resources.indexes import approvals, changes
from kappakeep_service.resources.indexes.schemas import Fetch, Reason, Schedule, YearlyDate
from kappakeep_service.resources.indexes.tables import schedules, staged_years

_TIME_TO_PUBLISH = timedelta(minutes=2)
_TIME_BETWEEN_TRIES = timedelta(minutes=10)
_TIME_AFTER_DATABASE_REFUSED = timedelta(seconds=15)

NOT_FETCHED = {"fetch_at": sa.func.clock_timestamp(), "fetch_attempts": 0, "fetch_failure": None}

_NEXT_DATA_YEAR = sa.select(sa.func.max(vintages.c.last_year) + 1)
_FIRST_TRY = schedules.c.due_at - schedules.c.source["days_before"].as_integer() * sa.text("interval '24 h'")
NEXT_TRY = sa.case((schedules.c.source.is_not(None), sa.func.greatest(_FIRST_TRY, schedules.c.fetch_at)))
_LEFT_TO_WORKERS_AT = sa.func.coalesce(staged_years.c.staged_at, schedules.c.fetch_at)
# The time is the database's, so that every machine agrees on what is due.
_IS_LATE = sa.func.clock_timestamp() > (
    sa.func.greatest(schedules.c.due_at, _LEFT_TO_WORKERS_AT, staged_years.c.approved_at) + _TIME_TO_PUBLISH
)
STATE = sa.select(
    schedules,
    *staged_years.c["staged_at", "failure"],
    approvals.WAITING.label("waiting"),
    NEXT_TRY.label("next_try_at"),
    # Null until a worker has had its time. One that can write nothing cannot say why, but it is connected.
    sa.case((_IS_LATE, A_WORKER_IS_CONNECTED)).label("has_worker"),
    _NEXT_DATA_YEAR.where(vintages.c.index_name == schedules.c.index_name).label("data_year"),
    teams.team_of_index(schedules.c.index_name).label("team"),
    sa.func.clock_timestamp().label("now"),
).outerjoin_from(schedules, staged_years, schedules.c.index_name == staged_years.c.index_name)


def save(connection: sa.Connection, name: str, request: YearlyDate, by: str) -> None:
    """Only an explicit `first_year` can lift a missed date. The same schedule again changes nothing."""
    old, fields = state(connection, name), request.model_dump(include=set(YearlyDate.model_fields))
    if old and dict(_date(old)) == fields | {"first_year": request.first_year or old.first_year}:
        return
    if old and old.due_at <= old.now and not request.first_year:
        due_at, refusal = old.due_at.astimezone(UTC), old.refusal
    else:
        now = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one().astimezone(UTC)
        # A date moved to later in a year whose publication is out must not bring a second one.
        year = request.first_year or max(request.next_year(now), _due_year(old) if old else 0)
        due_at, refusal = request.date_in(year), None
    fields |= {"first_year": due_at.year, "due_at": due_at, "refusal": refusal} | NOT_FETCHED
    if old:
        update(connection, name, **fields)
    else:
        connection.execute(schedules.insert().values(index_name=name, **fields))
    data_year = connection.execute(_NEXT_DATA_YEAR.filter_by(index_name=name)).scalar_one()
    detail = (
        f"Yearly on {request.month:02}-{request.day:02}. The data of {data_year} is due on {_shown(due_at)}."
    )
    changes.record(connection, name, by, "schedule_set", detail)


def hand_over(connection: sa.Connection, name: str, successor: str, by: str) -> None:
    """Each year of data keeps its date, so a successor that lacks a year that is out is overdue.

    It is `by` who gives the successor this source. Whoever named it did so for another index.
    """
    describe(connection, name)
    old = connection.execute(STATE.where(schedules.c.index_name == name)).one()
    behind = old.data_year - connection.execute(_NEXT_DATA_YEAR.filter_by(index_name=successor)).scalar_one()
    faults = {
        "has a schedule of its own. Remove that": state(connection, successor) is not None,
        "lacks a year that the source would give it again, unseen. Append the right data": old.source
        and behind > 0,
    }
    if fault := next((each for each, found in faults.items() if found), None):
        raise ConflictError(
            "cannot_hand_over", f"'{successor}' {fault} first, or set hand_over_schedule to false."
        )
    due_at = _date(old).date_in(min(max(_due_year(old) - behind, 1900), 2999))
    moved = {"index_name": successor, "first_year": due_at.year, "due_at": due_at, "refusal": None}
    update(connection, name, **moved, **NOT_FETCHED, source_by=by)
    changes.record(connection, name, by, "schedule_removed", f"'{successor}' has taken over the yearly date.")
    detail = f"Taken over from '{name}'. The data of {old.data_year - behind} is due on {_shown(due_at)}."
    changes.record(connection, successor, by, "schedule_set", detail)


def update(connection: sa.Connection, name: str, **columns: object) -> None:
    """Nothing happens if the index has no schedule."""
    connection.execute(schedules.update().filter_by(index_name=name).values(**columns))


def advance(connection: sa.Connection, name: str, new_years: int) -> None:
    """Each year published stands for one date: first the one that was due, then any others already missed."""
    if row := state(connection, name):
        date, year = _date(row), _due_year(row)
        next_to_come = max(year + 1, date.next_year(row.now.astimezone(UTC)))
        due_at = date.date_in(min(year + new_years, next_to_come, datetime.max.year - 1))
        update(connection, name, due_at=due_at, refusal=None, **NOT_FETCHED)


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


def describe(connection: sa.Connection, name: str, with_source: bool = False) -> Schedule:
    if row := state(connection, name):
        return _as_seen(row, with_source)
    raise NotFoundError(
        "schedule_not_found", f"'{name}' has no yearly date. PUT /v1/indexes/{name}/schedule sets one."
    )


def describe_each(connection: sa.Connection, names: Collection[str]) -> dict[str, Schedule]:
    """Indexes with no schedule are left out."""
    found = connection.execute(STATE.where(schedules.c.index_name.in_(names)))
    return {row.index_name: _as_seen(row) for row in found}


def ready(connection: sa.Connection) -> list[str]:
    """The indexes whose date has come and whose data is staged, unless it failed a moment ago."""
    by_database = staged_years.c.failure["code"].as_string().startswith("database_")
    pause = sa.case((by_database, _TIME_AFTER_DATABASE_REFUSED), else_=_TIME_BETWEEN_TRIES)
    untried = sa.func.coalesce(staged_years.c.failed_at < sa.func.now() - pause, True)
    due = STATE.where(
        staged_years.c.staged_at.is_not(None),
        untried,
        ~approvals.WAITING,
        schedules.c.due_at <= sa.func.clock_timestamp(),
    )
    return [row.index_name for row in connection.execute(due.order_by(schedules.c.due_at))]


def newly_overdue(connection: sa.Connection) -> dict[str, Schedule]:
    """Each is given once for a date and a reason, to whichever worker asks first."""
    found = {}
    # In one order, so that two workers cannot deadlock.
    due = STATE.where(schedules.c.due_at <= sa.func.clock_timestamp()).order_by(schedules.c.index_name)
    for row in connection.execute(due).all():
        if (reason := _reason(row)) and (mark := f"{row.due_at.timestamp()} {reason.code}") != row.announced:
            same = schedules.update().filter_by(
                index_name=row.index_name, due_at=row.due_at, announced=row.announced
            )
            if connection.execute(same.values(announced=mark)).rowcount:
                found[row.index_name] = _document(row)
    return found


def state(connection: sa.Connection, name: str) -> rows.Row | None:
    return connection.execute(STATE.where(schedules.c.index_name == name)).first()


def _as_seen(row: rows.Row, with_source: bool = False) -> Schedule:
    """Another team learns that an index is late, but not from words that could quote its data."""
    if row.team == actor().team:
        return _document(row, with_source)
    found = _document(row)
    reason = found.reason and Reason(code=found.reason.code, detail=f"{_late(row)}.")
    return found.model_copy(update={"reason": reason})


def _document(row: rows.Row, with_source: bool = False) -> Schedule:
    reason = _reason(row) if row.due_at <= row.now else None
    status = "scheduled" if row.due_at > row.now else "overdue" if reason else "publishing"
    source, fetch = row.source if with_source else None, None
    if source:
        next_try = None if row.staged_at else row.next_try_at
        fetch = Fetch.of(next_try_at=next_try, attempts=row.fetch_attempts, failure=row.fetch_failure)
    return Schedule.of(
        row._mapping, status=status, staged=bool(row.staged_at), reason=reason, source=source, fetch=fetch
    )


def _late(row: rows.Row) -> str:
    return f"The data of {row.data_year} was due on {_shown(row.due_at)}"


def _reason(row: rows.Row) -> Reason | None:
    late = _late(row)
    if row.staged_at is None and row.refusal:
        detail = f"{late}, and what was last sent was refused: {row.refusal['detail']}"
        return Reason(code=row.refusal["code"], detail=detail)
    if row.staged_at is None and row.fetch_failure:
        detail = f"{late}, and fetching it failed: {row.fetch_failure['detail']}"
        return Reason(code=row.fetch_failure["code"], detail=detail)
    if row.staged_at is None and row.source is None:
        return Reason(
            code="data_missing", detail=f"{late}, and none is staged. Stage it, or publish by hand."
        )
    if row.staged_at is None and row.fetch_attempts > 1:
        detail = f"{late}, and no try at fetching it has ended. The source is slow, or workers are stopping."
        return Reason(code="fetch_unfinished", detail=detail)
    if row.waiting:
        return Reason(code="awaiting_approval", detail=f"{late}. It is staged, and waits for an approval.")
    if row.failure:
        return Reason(code=row.failure["code"], detail=f"{late}, and failed: {row.failure['detail']}")
    if row.has_worker:
        detail = (
            f"{late}. A worker is running, but has neither published it nor been able to record why. The "
            "database may be refusing every write: see the worker's log."
        )
        return Reason(code="worker_failing", detail=detail)
    if row.has_worker is not None:
        return Reason(code="no_worker", detail=f"{late}, and no worker has published it. Start a worker.")
    return None


def _date(row: rows.Row) -> YearlyDate:
    return YearlyDate(month=row.month, day=row.day, time=row.time, first_year=row.first_year)


def _due_year(row: rows.Row) -> int:
    return int(row.due_at.astimezone(UTC).year)


def _shown(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d at %H:%M} UTC"
