"""API keys in Postgres."""

import hashlib
import re
import secrets
from collections.abc import Sequence

import sqlalchemy as sa

from kappakeep.core.errors import InputError
from kappakeep_service.platform.access.roles import LOCAL, Identity, Role
from kappakeep_service.platform.database.rows import Row
from kappakeep_service.platform.database.tables import api_keys
from kappakeep_service.platform.errors import NotFoundError

_KEY = re.compile(r"kk_(?P<id>[0-9a-f]{12})_[0-9a-f]{64}")
_LONGEST_NAME = 100


def digest(key: str) -> str:
    """A key is 256 random bits, which cannot be guessed, so a slow hash would add nothing."""
    return hashlib.sha256(key.encode()).hexdigest()


def create(connection: sa.Connection, role: Role, name: str | None = None) -> tuple[Identity, str]:
    """Make a key. This is the only time that it is known."""
    if name is not None:
        _check_name(name)
    key_id = secrets.token_hex(6)
    key = f"kk_{key_id}_{secrets.token_hex(32)}"
    identity = Identity(key_id, name or f"key-{key_id}", role)
    connection.execute(api_keys.insert(), vars(identity) | {"sha256": digest(key)})
    return identity, key


def every(connection: sa.Connection) -> Sequence[Row]:
    """Oldest first, revoked ones included."""
    return connection.execute(sa.select(api_keys).order_by(api_keys.c.created_at)).all()


def revoke(connection: sa.Connection, reference: str) -> Row:
    """Revoke a key, given as its id, its name or itself. Doing so again changes nothing."""
    row = _find(every(connection), reference)
    unrevoked = api_keys.update().filter_by(id=row.id, revoked_at=None)
    connection.execute(unrevoked.values(revoked_at=sa.func.clock_timestamp()))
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


def _check_name(name: str) -> None:
    if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise InputError("invalid_key_name", f"Give the key a name of 1 to {_LONGEST_NAME} characters.")
    if name == LOCAL.name:
        raise InputError(
            "invalid_key_name", f"The name {name!r} marks changes made without a key. Choose another."
        )
