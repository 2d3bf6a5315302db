"""Telling a database that is away from one that answers and says no.

psycopg raises `OperationalError` for both: for a lost connection, and for a full disk or a deadlock.
"""

import logging

import psycopg
import sqlalchemy as sa

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform.database.connection import DatabaseError, reason

# SQLSTATE codes and classes. A connection that fails or is lost on our side has none.
_AWAY = ("08", "57P", "53300")
_REMEDIES = {
    "53100": ("database_full", "Free some space on its disk."),
    "25006": ("database_read_only", "Make it writable, or use the primary server."),
}
_REFUSALS = ("40", "53", "54", "55", "57", "58", *_REMEDIES)

_log = logging.getLogger(__name__)


def is_outage(error: BaseException) -> bool:
    found = _driver_error(error)
    return isinstance(found, psycopg.OperationalError) and (found.sqlstate or "08").startswith(_AWAY)


def is_passing(error: BaseException) -> bool:
    """A full pool, a deadlock or a wait for a lock: the same work may succeed a moment later."""
    state = getattr(_driver_error(error), "sqlstate", None) or ""
    return isinstance(error, sa.exc.TimeoutError) or state.startswith(("40", "55P03", "57014"))


def refusal_in(error: BaseException) -> DatabaseError | None:
    """What the operator must put right, if that is the cause: not a fault of ours, and not an outage."""
    found = _driver_error(error)
    if found is None or is_outage(found) or not (state := found.sqlstate or "").startswith(_REFUSALS):
        return None
    code, remedy = _REMEDIES.get(state, ("database_refused", "See the database's log."))
    return DatabaseError(code, f"The database refused: {reason(found)}. Nothing was stored. {remedy}")


def explained(error: Exception, what: str) -> KappakeepError:
    """The error as a client may see it. One that nobody foresaw is logged instead."""
    if isinstance(error, KappakeepError):
        return error
    if refusal := refusal_in(error):
        _log.error("%s failed. %s", what, refusal.detail)
        return refusal
    _log.error("%s failed.", what, exc_info=error)
    return KappakeepError("internal_error", "The service failed; its log has the cause.")


def _driver_error(error: BaseException | None) -> psycopg.Error | None:
    while error is not None and not isinstance(error, psycopg.Error):
        error = error.__cause__
    return error
