"""Statements in Postgres: permanent documents that say that a vintage is wrong, or an index has ended."""

from collections.abc import Collection, Iterable, Iterator

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError
from kappakeep.core.notices import Notice, warning
from kappakeep_service.platform.acting import actor
from kappakeep_service.platform.errors import NotFoundError
from kappakeep_service.resources.publications import canonical, signatures, storage
from kappakeep_service.resources.publications.schemas import NewStatement, SignedStatement, Statement
from kappakeep_service.resources.publications.tables import statements

# A fork holds the wrong values of the vintages that it shares, so their corrections are its own too.
_OWN_AND_INHERITED = sa.text("""
WITH RECURSIVE line (name, source, up_to) AS (
    SELECT name, name, 2147483647 FROM indexes WHERE name = ANY(:names)
    UNION ALL
    SELECT line.name, forked_from ->> 'name', least(up_to, (forked_from ->> 'vintage')::integer)
    FROM line JOIN indexes ON indexes.name = source WHERE forked_from IS NOT NULL
)
SELECT name, document, created_by FROM line JOIN statements ON index_name = source
WHERE source = name OR (kind = 'correction' AND vintage <= up_to) ORDER BY made_at
""")


def add(connection: sa.Connection, name: str, vintage: int, request: NewStatement) -> SignedStatement:
    """The caller has taken its turn on the index."""
    earlier = [each for each in of(connection, name) if each.index == name]
    contents = {
        "format": 1,
        "index": name,
        "statement": len(earlier) + 1,
        "kind": request.kind,
        "vintage": vintage,
        "vintage_sha256": storage.read(connection, name, vintage).sha256,
        "reason": request.reason,
        "successor": request.successor,
        "issued_at": storage.now(connection),
        "previous_sha256": earlier[-1].sha256 if earlier else None,
    }
    written = canonical.write(contents | {"sha256": canonical.digest(contents)})
    row = {"index_name": name, "number": len(earlier) + 1, "kind": request.kind, "vintage": vintage}
    connection.execute(statements.insert(), row | {"document": written})
    signatures.add(connection, Statement.model_validate_json(written, strict=True).subject, written)
    return _signed(connection, written, actor().name)


def read(connection: sa.Connection, name: str, number: int) -> bytes:
    query = sa.select(statements.c.document).filter_by(index_name=name, number=number)
    if (document := connection.scalar(query)) is None:
        raise NotFoundError("statement_not_found", f"'{name}' has no statement {number}.")
    return bytes(document)


def of(connection: sa.Connection, name: str) -> list[SignedStatement]:
    return of_each(connection, [name])[name]


def of_each(connection: sa.Connection, names: Collection[str]) -> dict[str, list[SignedStatement]]:
    """Oldest first."""
    found: dict[str, list[SignedStatement]] = {name: [] for name in names}
    for row in connection.execute(_OWN_AND_INHERITED, {"names": list(names)}).all():
        found[row.name].append(_signed(connection, row.document, row.created_by))
    return found


def concerning(vintage: int, every: Iterable[SignedStatement]) -> list[SignedStatement]:
    """Each later vintage holds the values of the one that a statement names."""
    return [each for each in every if each.vintage <= vintage]


def check_not_ceased(connection: sa.Connection, name: str) -> None:
    if ended := next((each for each in of(connection, name) if each.kind == "cessation"), None):
        raise ConflictError("index_ceased", f"'{name}' has ceased, and publishes no more. {_sequel(ended)}")


def notices_of(every: Iterable[Statement]) -> Iterator[Notice]:
    """For a result that rests on the index."""
    for each in every:
        if each.kind == "correction":
            message = (
                f"vintage {each.vintage} of '{each.index}' has been declared wrong, and its values stand."
            )
            yield warning("index_corrected", f"{message} {_sequel(each)}")
        else:
            message = f"'{each.index}' has ceased, so a contract on a later year will never settle on it."
            yield warning("index_ceased", f"{message} {_sequel(each)}")


def _sequel(statement: Statement) -> str:
    successor = f"Its successor is '{statement.successor}'. " if statement.successor else ""
    return f"{successor}The reason given: {statement.reason}"


def _signed(connection: sa.Connection, document: bytes, by: str | None) -> SignedStatement:
    statement = Statement.model_validate_json(document)
    found = signatures.of(connection, [statement.subject])
    return SignedStatement.of(statement, created_by=by, jws=found[0].jws if found else None)
