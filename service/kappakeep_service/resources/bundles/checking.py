"""Every check of `kappakeep verify`, and what it reports. It needs no service and no database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

from kappakeep.core.errors import ConflictError
from kappakeep_service.platform.signing import key_files
from kappakeep_service.platform.signing.jws import PublicKey
from kappakeep_service.resources.bundles import layout, recomputing
from kappakeep_service.resources.publications import signers, verifying
from kappakeep_service.resources.publications.schemas import Publication, Statement

# A signature has a web process's time, in whole seconds, and its document the database's.
_CLOCKS_MAY_DIFFER = timedelta(minutes=5)


@dataclass(frozen=True)
class Download:
    """Publications under any names, and the files beside them under their names in a bundle."""

    publications: dict[str, bytes]
    beside: dict[str, bytes]

    def add(self, name: str, content: bytes) -> None:
        if self.beside.setdefault(name, content) != content:
            raise ConflictError("chain_broken", f"The downloads have two different files named {name}.")

    def within(self, folder: str) -> dict[str, bytes]:
        return {name: content for name, content in self.beside.items() if name.startswith(folder)}


def check(
    download: Download, pinned: Sequence[PublicKey | str], sha256: str | None, recompute: bool
) -> list[str]:
    """The lines of a report. Raises ConflictError if a check fails, and InputError for an unreadable file."""
    chain = verifying.verify(download.publications)
    first, last = chain[0], chain[-1]
    made = verifying.verify_statements(download.within(layout.statements(last.index)), chain)
    lines = [
        f"Verified '{last.index}' from vintage {first.vintage} to {last.vintage}, up to {last.years[-1]}."
    ]
    lines += [_announced(each, last.index) for each in made]
    if first.vintage > 1:
        lines.append(f"Vintages before {first.vintage} were not given, so they were not checked.")
    if origin := last.forked_from:
        lines.append(f"It is a fork of '{origin.index}' at vintage {origin.vintage}, sha256 {origin.sha256}.")
    lines += _signed(download, chain, made, pinned)
    if sha256:
        _check_hash(chain, sha256)
    if recompute:
        lines.append(_recomputed(chain, download))
    if sha256:
        return [*lines, f"The last sha256 is the one that you expected: {last.sha256}"]
    return [*lines, f"Compare the last sha256 with one from the publisher: {last.sha256}"]


def _announced(statement: Statement, name: str) -> str:
    inherited = "" if statement.index == name else f", inherited from '{statement.index}'"
    claim = {
        "correction": f"vintage {statement.vintage} is wrong, and later ones rest on it",
        "cessation": f"the index has ended, as of vintage {statement.vintage}",
    }[statement.kind]
    successor = f" Its successor is '{statement.successor}'." if statement.successor else ""
    return (
        f"*** {statement.kind.upper()} of {statement.issued_at:%Y-%m-%d}{inherited}: {claim}.{successor} "
        f"The reason given: {statement.reason}"
    )


def _signed(
    download: Download,
    chain: Sequence[Publication],
    made: Sequence[Statement],
    pinned: Sequence[PublicKey | str],
) -> Iterator[str]:
    name, claims = chain[-1].index, signers.read(download.within("signatures/"))
    issued = {each.subject: each.published_at for each in chain} | {s.subject: s.issued_at for s in made}
    if gone := [each for each in claims if each.startswith(f"{name}/statements/") and each not in issued]:
        raise ConflictError("chain_broken", f"{gone[0]} is missing, though its signature is there.")
    documents = [
        *((verifying.intact(*file, Publication).subject, file[1]) for file in download.publications.items()),
        *(
            (verifying.intact(*file, Statement).subject, file[1])
            for file in download.within(layout.statements(name)).items()
        ),
    ]
    keys = [key for content in download.within("keys/").values() for key in key_files.public_keys(content)]
    keys += [each for each in pinned if isinstance(each, PublicKey)]
    kids = {each if isinstance(each, str) else each.kid for each in pinned}
    held = {
        subject: found for subject, found in signers.check(documents, claims, keys, kids).items() if found
    }

    signing = ", ".join(dict.fromkeys(each.kid for found in held.values() for each in found))
    if pinned:
        yield f"Every document is signed by a key that you pinned: {signing}."
    elif held:
        yield (
            f"{len(held)} of {len(issued)} documents are signed, by {signing}. The keys came with the "
            "download, so this proves nothing about who signed. Pin the publisher's own with --key."
        )
    else:
        yield "The documents are unsigned, or their keys are missing, so nothing shows who issued them."
    if late := [
        each
        for each in issued
        if each in held and held[each][0].signed_at > issued[each] + _CLOCKS_MAY_DIFFER
    ]:
        yield (
            f"Signed after issue: {len(late)} of {len(issued)} documents, the last being {late[-1]} on "
            f"{held[late[-1]][0].signed_at:%Y-%m-%d}. Such a signature shows what the publisher held then."
        )
    if f"{name}/publications/{chain[-1].vintage + 1}" in claims:
        yield f"Vintage {chain[-1].vintage + 1} has a signature here, but was not given."


def _check_hash(chain: Sequence[Publication], sha256: str) -> None:
    last = chain[-1]
    if last.sha256 != sha256:
        earlier = [
            f" That is the hash of vintage {each.vintage}, which vouches for none after it."
            for each in chain
            if each.sha256 == sha256
        ]
        raise ConflictError(
            "unexpected_hash",
            f"The last vintage, {last.vintage}, has the sha256 {last.sha256}, and not the one that you "
            f"expected.{''.join(earlier)}",
        )


def _recomputed(chain: Sequence[Publication], download: Download) -> str:
    largest = recomputing.recompute(chain, download.beside)
    values = "every kappa" + " and death probability" * any(each.death_probabilities for each in chain)
    return (
        f"Recomputed {values} from the data. The largest difference is {largest:.2g}, and the tolerance "
        f"{recomputing.TOLERANCE:g}."
    )
