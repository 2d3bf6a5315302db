"""Checking downloaded publications, with no service and no database."""

from collections.abc import Mapping
from itertools import pairwise

from pydantic import ValidationError

from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.resources.publications import canonical
from kappakeep_service.resources.publications.schemas import Publication


def verify(files: Mapping[str, bytes]) -> list[Publication]:
    """The chain, oldest first, from files by their names and in any order.

    Raises InputError for a file that is no publication, and ConflictError for a chain that does not hold.
    """
    by_hash = {each.sha256: each for each in (_intact(name, content) for name, content in files.items())}
    chain = sorted(by_hash.values(), key=lambda each: each.vintage)
    if len(names := sorted({each.index for each in chain})) > 1:
        raise _broken(f"The documents are of several indexes ({', '.join(names)}). Check one at a time.")
    if (chain[0].vintage == 1) != (chain[0].previous_sha256 is None):
        raise _broken(f"Vintage {chain[0].vintage} is wrong about whether it starts the chain.")
    for earlier, later in pairwise(chain):
        _check_follows(earlier, later)
        _check_values(earlier, later)
        _check_link(earlier, later)
    return chain


def _intact(name: str, content: bytes) -> Publication:
    try:
        document = canonical.read(content)
        publication = Publication.model_validate_json(canonical.write(document), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        raise _unreadable(name, f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()) from None
    except (ValueError, TypeError, RecursionError) as error:
        raise _unreadable(name, str(error)) from None
    if canonical.digest(document) != publication.sha256:
        raise _broken(f"{name} does not match its own sha256, so it was changed after it was published.")
    return publication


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


def _unreadable(name: str, cause: str) -> InputError:
    return InputError(
        "not_a_publication", f"{name} is not a publication ({cause}). Give the JSON that the service serves."
    )
