"""The source of a schedule's data, in Postgres, and the attempts to fetch from it."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from kappakeep.core.errors import InputError, KappakeepError
from kappakeep_service.platform import outbound
from kappakeep_service.platform.settings import Settings
from kappakeep_service.resources.indexes import changes
from kappakeep_service.resources.indexes.schedules import NEXT_TRY, NOT_FETCHED, STATE, state, update
from kappakeep_service.resources.indexes.schemas import Source
from kappakeep_service.resources.indexes.tables import schedules, staged_years

# Each doubles with every attempt. The second is for one that never reports, as when its worker is killed.
_AFTER_FAILURE, _AFTER_SILENCE, _LONGEST = 5, 30, 3600


@dataclass(frozen=True)
class Attempt:
    """`by` named the source, and so counts as having staged what comes from it."""

    name: str
    source: Source
    by: str
    year: int
    number: int


def save(connection: sa.Connection, name: str, source: Source | None, by: str, settings: Settings) -> None:
    """Sending the same one again only brings the next try forward."""
    for address in source.addresses(2000).values() if source else ():
        outbound.check(address, settings.outbound_hosts)
    update(connection, name, **NOT_FETCHED)
    given, old = source and source.model_dump(mode="json"), state(connection, name)
    if old and old.source != given:
        update(connection, name, source=given, source_by=by)
        detail = "Its data is fetched from a new source." if source else "Its data is no longer fetched."
        changes.record(connection, name, by, "schedule_set", detail)


def claim(connection: sa.Connection) -> Attempt | None:
    """One that is due, which no other worker then takes."""
    due = STATE.where(staged_years.c.staged_at.is_(None), sa.func.clock_timestamp() >= NEXT_TRY)
    row = connection.execute(
        due.order_by(NEXT_TRY).limit(1).with_for_update(of=schedules, skip_locked=True)
    ).first()
    if row is None:
        return None
    number = row.fetch_attempts + 1
    update(connection, row.index_name, fetch_attempts=number, fetch_at=_later(_AFTER_SILENCE, number))
    return Attempt(row.index_name, Source.model_validate(row.source), row.source_by, row.data_year, number)


def note_failure(connection: sa.Connection, attempt: Attempt, error: KappakeepError) -> None:
    """A slow attempt may have been overtaken. It still has a cause to tell, but does not time the next."""
    same = schedules.update().filter_by(index_name=attempt.name)
    failure = {"code": error.code, "detail": error.detail}
    connection.execute(same.where(schedules.c.fetch_attempts >= attempt.number).values(fetch_failure=failure))
    own = same.filter_by(fetch_attempts=attempt.number)
    connection.execute(own.values(fetch_at=_later(_AFTER_FAILURE, attempt.number)))


def still_wanted(connection: sa.Connection, attempt: Attempt, data_sha256: str) -> bool:
    """Whether nobody has staged, published or changed the source meanwhile. If so, the attempt is over."""
    row = state(connection, attempt.name)
    if row is None or row.staged_at or row.source is None:
        return False
    if (Source.model_validate(row.source), row.data_year) != (attempt.source, attempt.year):
        return False
    if row.withdrawn_sha256 == data_sha256:
        raise InputError("data_withdrawn", "The source still has the data that a publisher withdrew.")
    update(connection, attempt.name, **NOT_FETCHED)
    return True


def _later(seconds: int, attempt: int) -> sa.ColumnElement[object]:
    return sa.func.clock_timestamp() + timedelta(seconds=min(seconds * 2 ** min(attempt - 1, 20), _LONGEST))
