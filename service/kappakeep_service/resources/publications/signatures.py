"""Signatures and public keys in Postgres. A document is signed in the transaction that stores it."""

import logging
from collections.abc import Collection

import sqlalchemy as sa
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy.dialects.postgresql import insert

from kappakeep_service.platform.database import audit, rows
from kappakeep_service.platform.database.connection import signing_key_file_of
from kappakeep_service.platform.errors import NotFoundError
from kappakeep_service.platform.signing import jws, key_files
from kappakeep_service.platform.signing.key_files import SigningKeyError
from kappakeep_service.resources.publications.schemas import Signed
from kappakeep_service.resources.publications.tables import public_keys, signatures, withdrawn_keys

_WITHDRAWN = sa.select(withdrawn_keys.c.kid)

_log = logging.getLogger(__name__)


def add(connection: sa.Connection, subject: str, document: bytes) -> None:
    """A publication is due on its date, so it goes out even if it cannot be signed."""
    try:
        key = current_key(connection)
    except SigningKeyError as error:
        _log.warning("%s is unsigned. %s", subject, error.detail)
    else:
        store(connection, key, subject, document)


def store(connection: sa.Connection, key: Ed25519PrivateKey, subject: str, document: bytes) -> None:
    row = {"subject": subject, "kid": jws.public(key).kid, "jws": jws.sign(key, document, subject)}
    connection.execute(signatures.insert(), row)


def current_key(connection: sa.Connection) -> Ed25519PrivateKey:
    """This process's key, with its public half on record. It is read each time, to follow a rotation."""
    if (path := signing_key_file_of(connection)) is None:
        raise SigningKeyError(
            "no_signing_key",
            "No signing key is set. Make one with `kappakeep signing-key create FILE`, and give every web "
            "process and worker KAPPAKEEP_SIGNING_KEY_FILE.",
        )
    public = jws.public(key := key_files.load(path))
    if connection.scalar(_WITHDRAWN.filter_by(kid=public.kid)):
        raise SigningKeyError(
            "signing_key_withdrawn",
            f"The signing key in {path} has been withdrawn. Put the current one there.",
        )
    connection.execute(insert(public_keys).on_conflict_do_nothing(), {"kid": public.kid, "x": public.x})
    return key


def of(connection: sa.Connection, subjects: Collection[str]) -> list[rows.Row]:
    """Oldest first, without those of withdrawn keys."""
    wanted = signatures.c.subject == sa.any_(sa.literal(list(subjects), sa.ARRAY(sa.Text)))
    query = sa.select(signatures).where(wanted, signatures.c.kid.not_in(_WITHDRAWN))
    return list(connection.execute(query.order_by(signatures.c.made_at)))


def describe(connection: sa.Connection, subject: str, kid: str | None) -> Signed:
    if not (found := of(connection, [subject])):
        raise NotFoundError(
            "unsigned",
            f"{subject} is unsigned: it was issued without a signing key, or its key has been withdrawn. It "
            "is signed when the service next starts with one, in KAPPAKEEP_SIGNING_KEY_FILE.",
        )
    for row in found:
        if kid in (None, row.kid):
            return Signed(jws=row.jws)
    others = ", ".join(row.kid for row in found)
    raise NotFoundError("signature_not_found", f"{subject} is not signed by that key, but by {others}.")


def keys_in_use(connection: sa.Connection) -> list[jws.PublicKey]:
    """Newest first."""
    return [jws.PublicKey(row.x) for row in every_key(connection) if not row.withdrawn_at]


def every_key(connection: sa.Connection) -> list[rows.Row]:
    query = sa.select(public_keys, withdrawn_keys.c.made_at.label("withdrawn_at")).outerjoin(withdrawn_keys)
    return list(connection.execute(query.order_by(public_keys.c.made_at.desc())))


def withdraw(connection: sa.Connection, kid: str) -> None:
    if kid == jws.public(current_key(connection)).kid:
        raise SigningKeyError(
            "signing_key_in_use", "That is the key that signs now. Run `kappakeep signing-key rotate` first."
        )
    if kid not in [row.kid for row in every_key(connection)]:
        raise SigningKeyError(
            "signing_key_not_found", "No key has that thumbprint. `kappakeep signing-key list` shows them."
        )
    if connection.scalar(_WITHDRAWN.filter_by(kid=kid)) is None:
        audit.record(connection, "changed", "signing key", kid, detail="Withdrawn.")
    connection.execute(insert(withdrawn_keys).on_conflict_do_nothing(), {"kid": kid})
