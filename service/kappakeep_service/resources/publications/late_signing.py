"""Signing what the current key has not: documents from before it, or from a process that lacked it.

The database alone vouches for those. So nothing is signed that fails a check, and each late signature leaves
two traces that the database cannot remove: a line in the log, and its own `iat`.
"""

import logging
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.platform.database.connection import lock, transaction
from kappakeep_service.platform.database.failures import refusal_in
from kappakeep_service.platform.signing import jws
from kappakeep_service.platform.signing.key_files import SigningKeyError
from kappakeep_service.resources.publications import signatures, signers, verifying
from kappakeep_service.resources.publications.tables import publications, statements

_LACKING = sa.text("""
SELECT DISTINCT index_name FROM (
    SELECT index_name, index_name || '/publications/' || vintage AS subject FROM publications
    UNION ALL SELECT index_name, index_name || '/statements/' || number FROM statements
) AS documents
WHERE NOT EXISTS (SELECT FROM signatures WHERE signatures.subject = documents.subject AND kid = :kid)
ORDER BY index_name
""")

_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """Each is a sentence about one index."""

    signed: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def start_signing(database_url: str, key_file: Path | None) -> None:
    """What a process that may publish does first."""
    try:
        with transaction(database_url, key_file) as connection:
            outcome = sign_earlier(connection)
    except SigningKeyError as error:
        if key_file:
            raise
        _log.warning("Publications will be unsigned. %s", error.detail)
        return
    except sa.exc.DBAPIError as error:
        if not (refusal := refusal_in(error)):
            raise
        # What is published can still be read.
        _log.error("Earlier documents were not signed. %s", refusal.detail)
        return
    for each in outcome.signed:
        _log.warning("%s", each)
    for each in outcome.refused:
        _log.error("%s", each)


def sign_earlier(connection: sa.Connection) -> Outcome:
    lock(connection, "late signing")
    key, outcome = signatures.current_key(connection), Outcome()
    kid = jws.public(key).kid
    for name in connection.scalars(_LACKING, {"kid": kid}).all():
        # In this order, whatever is committed meanwhile, each thing finds what it refers to.
        made = _documents(connection, name, statements.c.number)
        published = _documents(connection, name, publications.c.vintage)
        documents = published | made
        found = signatures.of(connection, documents)
        try:
            chain = verifying.verify(published)
            verifying.verify_statements(made, chain)
            claims = signers.read({row.subject + " by " + row.kid: row.jws.encode() for row in found})
            signers.check(documents.items(), claims, signatures.keys_in_use(connection))
        except (ConflictError, InputError) as error:
            outcome.refused.append(f"'{name}' fails its checks, so it was not signed. {error.detail}")
            continue
        done = {row.subject for row in found if row.kid == kid}
        for subject in (lacking := [each for each in documents if each not in done]):
            signatures.store(connection, key, subject, documents[subject])
        unsigned = len(documents.keys() - {row.subject for row in found})
        outcome.signed.append(
            f"Signed {len(lacking)} earlier documents of '{name}' with the key {kid}; {unsigned} had no "
            f"signature. Vintage {chain[-1].vintage} has the sha256 {chain[-1].sha256}: check it against "
            "your own records."
        )
    return outcome


def _documents(connection: sa.Connection, name: str, number: sa.Column[int]) -> dict[str, bytes]:
    query = sa.select(number, number.table.c.document).filter_by(index_name=name).order_by(number)
    return {f"{name}/{number.table.name}/{n}": document for n, document in connection.execute(query)}
