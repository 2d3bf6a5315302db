"""Checking who signed documents, with no service and no database."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from kappakeep.core.errors import ConflictError
from kappakeep_service.platform.signing.jws import PublicKey, Signature

Signatures = Mapping[str, list[Signature]]
"""By the subject of each document."""


def read(files: Mapping[str, bytes]) -> Signatures:
    found = defaultdict(list)
    for name, content in files.items():
        try:
            signature = Signature.read(content.decode("ascii", "replace").strip())
        except ValueError as error:
            raise _wrong(f"The signature {name} is damaged: {error}.") from None
        found[signature.subject].append(signature)
    return dict(found)


def check(
    documents: Iterable[tuple[str, bytes]],
    claims: Signatures,
    keys: Iterable[PublicKey],
    pinned: Collection[str] = (),
) -> Signatures:
    """The signatures that hold, oldest first; only those of the `pinned` thumbprints, if there are any.

    Raises ConflictError for a signature that its key does not bear out, or a document that no pinned key has
    signed. A signature whose key is not at hand counts for nothing.
    """
    known, held = {key.kid: key for key in keys}, {}
    for subject, content in documents:
        claimed = sorted(claims.get(subject, ()), key=lambda each: each.signed_at)
        checkable = [each for each in claimed if each.kid in known]
        for each in checkable:
            if not each.holds(known[each.kid], content):
                raise _wrong(
                    f"{subject} is not what the key {each.kid} signed. The document or its signature was "
                    "changed: a signature covers the very bytes that were served."
                )
        held[subject] = [each for each in checkable if not pinned or each.kid in pinned]
        if pinned and not held[subject]:
            raise _wrong(_not_pinned(subject, {each.kid for each in claimed}, pinned))
    return held


def _not_pinned(subject: str, kids: set[str], pinned: Collection[str]) -> str:
    if not kids:
        return f"{subject} has no signature. `kappakeep index download` saves any that the service has."
    if kids & set(pinned):
        return "The download lacks the public key that has the pinned thumbprint. Give --key the key's file."
    return (
        f"{subject} is not signed by a pinned key. Its signatures name {', '.join(sorted(kids))}. If the "
        "publisher has changed keys, get the new thumbprint from them, and not from this download."
    )


def _wrong(detail: str) -> ConflictError:
    return ConflictError("signature_wrong", detail)
