"""API keys in Postgres."""

import hashlib
import re
import secrets
from collections.abc import Sequence

import sqlalchemy as sa

from kappakeep.core.errors import InputError
from kappakeep_service.platform.access.roles import LOCAL, Identity, Role
from kappakeep_service.platform.acting import DEFAULT_TEAM, Actor, acting_as
from kappakeep_service.platform.database import audit
from kappakeep_service.platform.database.connection import lock
from kappakeep_service.platform.database.rows import Row
from kappakeep_service.platform.database.tables import api_keys
from kappakeep_service.platform.errors import NotFoundError

_KEY = re.compile(r"kk_(?P<id>[0-9a-f]{12})_[0-9a-f]{64}")
_LONGEST_NAME = 100


def digest(key: str) -> str:
    """A key is 256 random bits, which cannot be guessed, so a slow hash would add nothing."""
    return hashlib.sha256(key.encode()).hexdigest()


def create(
    connection: sa.Connection, role: Role, name: str | None = None, team: str = DEFAULT_TEAM
) -> tuple[Identity, str]:
    """Make a key. This is the only time that it is known."""
    if name is not None:
        _check_name(name)
    key_id = secrets.token_hex(6)
    key = f"kk_{key_id}_{secrets.token_hex(32)}"
    identity = Identity(key_id, name or f"key-{key_id}", role, _as_known(connection, team))
    connection.execute(api_keys.insert(), vars(identity) | {"sha256": digest(key)})
    with acting_as(Actor(team=identity.team)):
        audit.record(connection, "created", "key", key_id, identity.name, f"With the role '{role}'.")
    return identity, key


def teams(connection: sa.Connection) -> set[str]:
    """A team exists from its first key, and keys are never deleted."""
    return {DEFAULT_TEAM, *connection.scalars(sa.select(api_keys.c.team).distinct())}


def every(connection: sa.Connection) -> Sequence[Row]:
    """Oldest first, revoked ones included."""
    return connection.execute(sa.select(api_keys).order_by(api_keys.c.created_at)).all()


def revoke(connection: sa.Connection, reference: str) -> Row:
    """Revoke a key, given as its id, its name or itself. Doing so again changes nothing."""
    row = _find(every(connection), reference)
    unrevoked = api_keys.update().filter_by(id=row.id, revoked_at=None)
    if connection.execute(unrevoked.values(revoked_at=sa.func.clock_timestamp())).rowcount:
        with acting_as(Actor(team=row.team)):
            audit.record(connection, "changed", "key", row.id, row.name, "Revoked.")
    return row


def _find(rows: Sequence[Row], reference: str) -> Row:
    whole = _KEY.fullmatch(reference)
    key_id = whole["id"] if whole else reference
    found = [row for row in rows if row.id == key_id] or [row for row in rows if row.name == reference]
    live = [row for row in found if row.revoked_at is None]
    if not found:
        # The reference is not quoted, because it may be most of a key.
        raise NotFoundError("key_not_found", "No key has that id or name. `kappakeep keys list` shows them.")
    if len(live) > 1:
        ids = ", ".join(row.id for row in live)
        raise InputError("ambiguous_key", f"Several keys are named {reference!r}. Give one's id: {ids}.")
    return (live or found)[0]


def _as_known(connection: sa.Connection, team: str) -> str:
    """Letter case and spacing do not make another team."""
    if not _is_name(team):
        raise InputError("invalid_team_name", f"Give the team a name of 1 to {_LONGEST_NAME} characters.")
    lock(connection, "teams")
    team = " ".join(team.split())
    return {each.casefold(): each for each in teams(connection)}.get(team.casefold(), team)


def _is_name(name: str) -> bool:
    return bool(name.strip()) and name.isprintable() and len(name) <= _LONGEST_NAME


def _check_name(name: str) -> None:
    if not _is_name(name):
        raise InputError("invalid_key_name", f"Give the key a name of 1 to {_LONGEST_NAME} characters.")
    if name == LOCAL.name:
        raise InputError(
            "invalid_key_name", f"The name {name!r} marks changes made without a key. Choose another."
        )
