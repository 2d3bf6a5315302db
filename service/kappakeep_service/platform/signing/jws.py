"""Compact JWS with a detached payload (RFC 7515, appendix F), signed with Ed25519 (RFC 8037)."""

import hashlib
import json
import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

DIGEST = re.compile(r"[A-Za-z0-9_-]{43}")
"""32 bytes in base64url: a public key, or its thumbprint."""

_COMPACT = re.compile(r"([A-Za-z0-9_-]{1,2000})\.\.([A-Za-z0-9_-]{86})")


@dataclass(frozen=True)
class PublicKey:
    x: str

    @classmethod
    def of(cls, key: Ed25519PublicKey) -> Self:
        return cls(_encoded(key.public_bytes_raw()))

    @classmethod
    def from_jwk(cls, jwk: Any) -> Self | None:
        """None for any other kind of key. A `kid` is never taken on trust."""
        if not isinstance(jwk, dict) or (jwk.get("kty"), jwk.get("crv")) != ("OKP", "Ed25519"):
            return None
        return cls(x) if isinstance(x := jwk.get("x"), str) and DIGEST.fullmatch(x) else None

    @property
    def kid(self) -> str:
        """The thumbprint of RFC 7638."""
        return _encoded(hashlib.sha256(_json({"crv": "Ed25519", "kty": "OKP", "x": self.x})).digest())

    @property
    def jwk(self) -> dict[str, str]:
        return {"kty": "OKP", "crv": "Ed25519", "x": self.x, "kid": self.kid, "alg": "EdDSA", "use": "sig"}


@dataclass(frozen=True)
class Signature:
    """What a JWS claims. None of it is known to be true until it `holds`."""

    compact: str
    kid: str
    subject: str
    signed_at: datetime

    @classmethod
    def read(cls, compact: str) -> Self:
        """Raises ValueError for anything that `sign` could not have made."""
        try:
            parts = _COMPACT.fullmatch(compact)
            header = json.loads(_decoded(parts[1])) if parts else {}
            kid, subject, time = header["kid"], header["sub"], datetime.fromtimestamp(header["iat"], UTC)
            known = header["alg"] == "EdDSA" and not header.keys() & {"crit", "b64"}
            if known and DIGEST.fullmatch(kid) and re.fullmatch("[!-~]+", subject):
                return cls(compact, kid, subject, time)
        except (ValueError, KeyError, TypeError, OverflowError, OSError, RecursionError):
            pass
        raise ValueError("it is not a detached EdDSA JWS with a kid, a sub and an iat")

    def holds(self, key: PublicKey, payload: bytes) -> bool:
        header, _, signature = self.compact.split(".")
        verifier = Ed25519PublicKey.from_public_bytes(_decoded(key.x))
        try:
            verifier.verify(_decoded(signature), _signing_input(header, payload))
        except InvalidSignature:
            return False
        return True


def sign(key: Ed25519PrivateKey, payload: bytes, subject: str) -> str:
    """The time is this machine's, so that whoever controls only the database cannot backdate a signature."""
    now = int(datetime.now(UTC).timestamp())
    header = _encoded(_json({"alg": "EdDSA", "kid": public(key).kid, "sub": subject, "iat": now}))
    return f"{header}..{_encoded(key.sign(_signing_input(header, payload)))}"


def public(key: Ed25519PrivateKey) -> PublicKey:
    return PublicKey.of(key.public_key())


def _signing_input(header: str, payload: bytes) -> bytes:
    return f"{header}.{_encoded(payload)}".encode()


def _json(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode()


def _encoded(content: bytes) -> str:
    return urlsafe_b64encode(content).decode().rstrip("=")


def _decoded(text: str) -> bytes:
    return urlsafe_b64decode(text + "==")
