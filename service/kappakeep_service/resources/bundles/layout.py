"""The files of a bundle, which are the same in its zip and in the folder that it is unpacked into.

Only publications are at the top, where release 0.1.0's `verify` looks. A name always has the same bytes.
"""

import hashlib
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from kappakeep.core.errors import InputError

MOST_FILES = 50_000
MOST_BYTES = 512 * 2**20

BESIDE = ("signatures/*.jws", "keys/*.jwk", "statements/*/*.json", "data/*.json")
"""What goes with the publications."""

_STEP = r"[A-Za-z0-9_-][A-Za-z0-9._-]{0,200}"
_NAMES = re.compile("|".join(re.escape(each).replace(r"\*", _STEP) for each in ("*.json", *BESIDE)))

Files = Mapping[str, bytes]


def publication(index: str, vintage: int) -> str:
    return f"{index}-{vintage}.json"


def data(index: str, vintage: int) -> str:
    return f"data/{index}-{vintage}.json"


def statements(index: str) -> str:
    """The folder. A fork's has some that other indexes made."""
    return f"statements/{index}/"


def signature(subject: str, jws: str) -> str:
    """A document can gain signatures, even by one key if a backup is restored."""
    return f"signatures/{subject.replace('/', '-')}.{hashlib.sha256(jws.encode()).hexdigest()[:8]}.jws"


def key(kid: str) -> str:
    return f"keys/{kid}.jwk"


def unpacked(path: Path) -> dict[str, bytes]:
    """The bundle's files in a zip. Any other name is passed over, so none can lead out of a folder."""
    try:
        with ZipFile(path) as archive:
            members = [each for each in archive.infolist() if _NAMES.fullmatch(each.filename)]
            if len(members) > MOST_FILES or sum(each.file_size for each in members) > MOST_BYTES:
                raise _refused(path, f"it holds more than {MOST_FILES:,} files or {MOST_BYTES:,} bytes")
            if len({each.filename.lower() for each in members}) < len(members):
                raise _refused(path, "it has two files of one name")
            # The other methods unpack without bound, whatever size a file declares.
            if any(each.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for each in members):
                raise _refused(path, "it is not compressed with deflate")
            files = {}
            for each in members:
                with archive.open(each) as file:
                    files[each.filename] = file.read(each.file_size + 1)
    except (BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError, OverflowError, OSError):
        raise _refused(path, "it is damaged, or is not a zip file") from None
    if all("/" in name for name in files):
        raise _refused(path, "it has no publication at its top level")
    return files


def _refused(path: Path, cause: str) -> InputError:
    return InputError("not_a_bundle", f"{path} is not a bundle: {cause}.")
