"""The private key's file, which is PKCS #8 in PEM, and the public keys that a counterparty may hold."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform.signing.jws import PublicKey, public


class SigningKeyError(KappakeepError):
    """The signing key cannot be read, made or used."""


def load(path: Path) -> Ed25519PrivateKey:
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except OSError as error:
        raise SigningKeyError(
            "signing_key_unreadable",
            f"Cannot read the signing key {path}: {error.strerror}. Check KAPPAKEEP_SIGNING_KEY_FILE, or "
            "make a key with `kappakeep signing-key create`.",
        ) from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise SigningKeyError(
            "signing_key_unreadable",
            f"The signing key {path} is not an Ed25519 private key in PEM, without a password. "
            "`kappakeep signing-key create` makes one.",
        )
    return key


def create(path: Path) -> bool:
    """Make a key unless the file exists. Of processes that race, one does, and none sees half a file."""
    if os.path.lexists(path):
        return False
    with _new_beside(path) as new, suppress(FileExistsError):
        os.link(new, path)
        return True
    return False


def replace(path: Path) -> Path:
    """Put a new key in the file, with the same owner and mode. Returns where the old one was kept."""
    path = path.resolve()
    retired = path.with_name(f"{path.name}.retired-{public(load(path)).kid}")
    with _new_beside(path) as new:
        old = path.stat()
        new.chmod(old.st_mode & 0o660)
        if os.name == "posix":
            os.chown(new, old.st_uid, old.st_gid)
        with suppress(FileExistsError):
            os.link(path, retired)
        new.replace(path)
    return retired


def public_keys(content: bytes) -> list[PublicKey]:
    """The Ed25519 keys in a JWK, a JWKS or a public key in PEM; none if it is anything else."""
    try:
        if content.lstrip().startswith(b"-----"):
            key = serialization.load_pem_public_key(content)
            return [PublicKey.of(key)] if isinstance(key, Ed25519PublicKey) else []
        given = json.loads(content)
        return [found for jwk in given.get("keys", [given]) if (found := PublicKey.from_jwk(jwk))]
    except (ValueError, TypeError, AttributeError, RecursionError, UnsupportedAlgorithm):
        return []


@contextmanager
def _new_beside(path: Path) -> Iterator[Path]:
    """A new key on disk under a private name, for the block to give its real one."""
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    try:
        with tempfile.TemporaryDirectory(prefix=".kappakeep-", dir=path.parent) as folder:
            (new := Path(folder, "key")).touch(0o600)
            with new.open("wb") as file:
                file.write(pem)
                file.flush()
                os.fsync(file.fileno())
            yield new
        if os.name == "posix":
            descriptor = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
    except OSError as error:
        raise SigningKeyError(
            "signing_key_unwritable", f"Cannot write the signing key {path}: {error.strerror}."
        ) from None
