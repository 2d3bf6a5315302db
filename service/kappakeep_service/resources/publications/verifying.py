"""Checking downloaded publications and statements, with no service and no database."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from pydantic import ValidationError

from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.resources.publications import canonical
from kappakeep_service.resources.publications.schemas import Publication, Statement

_Document = TypeVar("_Document", Publication, Statement)


def verify(files: Mapping[str, bytes]) -> list[Publication]:
    """The chain, oldest first, from files by their names and in any order.

    Raises InputError for a file that is no publication, and ConflictError for a chain that does not hold.
    """
    chain = sorted(_distinct(files, Publication), key=lambda each: each.vintage)
    if len(names := sorted({each.index for each in chain})) > 1:
        raise _broken(f"The documents are of several indexes ({', '.join(names)}). Check one at a time.")
    if (chain[0].vintage == 1) != (chain[0].previous_sha256 is None):
        raise _broken(f"Vintage {chain[0].vintage} is wrong about whether it starts the chain.")
    for earlier, later in pairwise(chain):
        _check_follows(earlier, later)
        _check_values(earlier, later)
        _check_link(earlier, later)
    return chain


def verify_statements(files: Mapping[str, bytes], chain: Sequence[Publication]) -> list[Statement]:
    """Those that a fork inherits, then the index's own. It raises what `verify` does."""
    name, origin = chain[-1].index, chain[-1].forked_from
    found = sorted(_distinct(files, Statement), key=lambda s: (s.index == name, s.index, s.statement))
    hashes = {(name, each.vintage): each.sha256 for each in chain}
    hashes |= {(origin.index, origin.vintage): origin.sha256} if origin else {}
    latest: dict[str, Statement] = {}
    for each in found:
        if each.index != name and not (
            origin and each.kind == "correction" and each.vintage <= origin.vintage
        ):
            raise _broken(f"{each.subject} is not about '{name}'. Check one index at a time.")
        _check_statement_follows(latest.get(each.index), each, name)
        latest[each.index] = each
        if hashes.get((each.index, each.vintage), each.vintage_sha256) != each.vintage_sha256:
            raise _broken(
                f"{each.subject} is about another document for vintage {each.vintage}, with the hash "
                f"{each.vintage_sha256}. One of the two was replaced."
            )
    return found


def _check_statement_follows(earlier: Statement | None, later: Statement, name: str) -> None:
    number, sha256 = (earlier.statement, earlier.sha256) if earlier else (0, None)
    if later.statement == number:
        raise _broken(f"There are two different documents for {later.subject}.")
    if later.statement == number + 1:
        if later.previous_sha256 != sha256:
            raise _broken(f"{later.subject} does not follow the statement before it. One was replaced.")
    # A fork inherits only some of its source's statements.
    elif later.index == name:
        raise _broken(f"Statement {number + 1} is missing. Download it, and check again.")


def _distinct(files: Mapping[str, bytes], kind: type[_Document]) -> list[_Document]:
    return list({(each := intact(*file, kind)).sha256: each for file in files.items()}.values())


def intact(name: str, content: bytes, kind: type[_Document]) -> _Document:
    try:
        document = canonical.read(content)
        found = kind.model_validate_json(canonical.write(document), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        raise _unreadable(name, kind, f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()) from None
    except (ValueError, TypeError, RecursionError) as error:
        raise _unreadable(name, kind, str(error)) from None
    if canonical.digest(document) != found.sha256:
        raise _broken(f"{name} does not match its own sha256, so it was changed after it was published.")
    return found


def _check_follows(earlier: Publication, later: Publication) -> None:
    if later.vintage == earlier.vintage:
        raise _broken(f"There are two different documents for vintage {later.vintage}.")
    if later.vintage > earlier.vintage + 1:
        raise _broken(f"Vintage {earlier.vintage + 1} is missing. Download it, and check again.")


def _check_values(earlier: Publication, later: Publication) -> None:
    pair = f"vintages {earlier.vintage} and {later.vintage}"
    if later.years[0] != earlier.years[0] or later.years[-1] <= earlier.years[-1]:
        raise _broken(f"Between {pair}, years were dropped or none was added.")
    if _subject(later) != _subject(earlier):
        raise _broken(f"Between {pair}, the series, the ages, the populations or the type of model changed.")
    if (new := later.death_probabilities) and new.years != later.years[len(earlier.years) :]:
        raise _broken(
            f"Vintage {later.vintage} has death probabilities for other years than those that it adds."
        )
    for series, values in earlier.period.items():
        for year, was, now in zip(earlier.years, values, later.period[series], strict=False):
            if was != now:
                raise _broken(f"Between {pair}, {series} for {year} changed from {was!r} to {now!r}.")


def _check_link(earlier: Publication, later: Publication) -> None:
    if later.previous_sha256 != earlier.sha256:
        raise _broken(
            f"Vintage {later.vintage} follows a document with the hash {later.previous_sha256}, but vintage "
            f"{earlier.vintage} has the hash {earlier.sha256}. One of the two was replaced."
        )


def _subject(publication: Publication) -> object:
    return (
        set(publication.period),
        publication.ages,
        publication.populations,
        publication.method.model.get("type"),
    )


def _broken(detail: str) -> ConflictError:
    return ConflictError("chain_broken", detail)


def _unreadable(name: str, kind: type, cause: str) -> InputError:
    noun = kind.__name__.lower()
    return InputError(
        f"not_a_{noun}", f"{name} is not a {noun} ({cause}). Give the JSON that the service serves."
    )
