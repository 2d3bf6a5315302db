"""The files in a gzip or a zip, unpacked as they are read. No size that an archive declares is believed."""

import io
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count

from kappakeep.core.errors import InputError
from kappakeep.files.tables.grid import too_large

Pieces = Callable[[], Iterator[bytes]]
PIECE = 2**20
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, RuntimeError, OverflowError)

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")
_MOST_FILES, _MOST_GZIP_PARTS, _GULP = 200, 20_000, 2**16
_OTHER_ARCHIVES = {
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
    "bzip2": rb"BZh\d(1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "compress (.Z)": rb"\x1f\x9d",
    "tar": rb"(?s).{257}ustar(\0|  \0)",
}
_LITTER = re.compile(
    r"(^|/)(__MACOSX/|\._|~\$|\.~lock\.|(\.DS_Store|Thumbs\.db|desktop\.ini|Icon\r|)$)|:Zone\.Identifier$",
    re.IGNORECASE,
)
_OF_A_WORKBOOK = re.compile(r"xl/(workbook\.|worksheets/)|(\[Content_Types]\.xml|mimetype)$", re.IGNORECASE)
_DOCUMENTS = (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"{\\rtf")


def packed_in(name: str, size: int, pieces: Pieces) -> list[tuple[str, Pieces]] | None:
    """The name and the bytes of each file that may hold data, or None if this is no archive."""
    start = next(pieces(), b"")
    if kind := _other_kind(start):
        raise _unreadable(f"{name} is packed as {kind}, and only zip and gzip are opened. Unpack it.")
    if start.startswith(_GZIP):
        return [(_gzip_name(name, start), lambda: _in_pieces(_gunzipped(name, pieces)))]
    archive = _zip_of_files(name, size, pieces) if start.startswith(_ZIP) else None
    return _zipped(name, archive) if archive else None


def is_archive(name: str, size: int, pieces: Pieces) -> bool:
    start = next(pieces(), b"")
    if start.startswith(_ZIP):
        return _zip_of_files(name, size, pieces) is not None
    return start.startswith(_GZIP) or _other_kind(start) is not None


def _other_kind(start: bytes) -> str | None:
    return next((kind for kind, signature in _OTHER_ARCHIVES.items() if re.match(signature, start)), None)


def _zip_of_files(name: str, size: int, pieces: Pieces) -> zipfile.ZipFile | None:
    """None for a workbook, which is a zip too."""
    with _reading(name):
        archive = zipfile.ZipFile(_Seekable(name, size, pieces))
    return None if any(map(_OF_A_WORKBOOK.match, archive.namelist())) else archive


def _zipped(name: str, archive: zipfile.ZipFile) -> list[tuple[str, Pieces]]:
    entries = [each for each in archive.infolist() if not _LITTER.search(_path(each))]
    if len(entries) > _MOST_FILES:
        raise too_large(name, f"more than {_MOST_FILES} files")
    entries.sort(key=lambda each: each.header_offset)
    starts = {each: next(_unzipped(name, archive, each, 8), b"") for each in entries}
    entries = [each for each, start in starts.items() if start and not start.startswith(_DOCUMENTS)]
    if not entries:
        raise InputError("empty_file", f"{name} is a zip with no data file in it. Download or pack it again.")
    # Folders stay in the names only as far as they tell the files apart.
    paths = [_path(each).split("/") for each in entries]
    shared = len(posixpath.commonprefix([path[:-1] for path in paths]))
    return [
        (_printable("/".join(path[shared:])) or name, partial(_unzipped, name, archive, each))
        for path, each in zip(paths, entries, strict=True)
    ]


def _path(entry: zipfile.ZipInfo) -> str:
    return entry.filename.replace("\\", "/")


def _unzipped(
    name: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, size: int = PIECE
) -> Iterator[bytes]:
    if entry.flag_bits & 1:
        raise _unreadable(f"{name} is protected by a password. Unpack it, and send what it holds.")
    # The standard library puts no bound on what one read of the other methods expands to.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        method = zipfile.compressor_names.get(entry.compress_type, "an unknown method")  # type: ignore[attr-defined]
        raise _unreadable(f"{name} is a zip packed by {method}, not by the usual deflate. Unpack it.")
    with _reading(name), archive.open(entry) as file:
        yield from iter(lambda: file.read(size), b"")


def _gzip_name(name: str, start: bytes) -> str:
    """As gunzip names it, unless that leaves no extension and the header has the original name."""
    stem = re.sub(r"(?i)(?<=.)\.(gz|gzip)$", "", name)
    if start[3:4] != b"\x08" or ("." in stem and stem != name):
        return stem
    original = start[10:1000].partition(b"\0")[0].decode(errors="replace")
    return _printable(re.split(r"[/\\]", original)[-1]) or stem


def _gunzipped(name: str, pieces: Pieces) -> Iterator[bytes]:
    """A gzip may be several, end to end, and may be padded with zeros."""
    part, parts = None, count(1)
    with _reading(name):
        for rest in (piece[at : at + _GULP] for piece in pieces() for at in range(0, len(piece), _GULP)):
            while rest := rest if part else rest.lstrip(b"\0"):
                if not part and next(parts) > _MOST_GZIP_PARTS:
                    raise too_large(name, f"more than {_MOST_GZIP_PARTS:,} packed parts")
                part = part or zlib.decompressobj(wbits=31)
                yield part.decompress(rest, PIECE)
                rest, part = (part.unused_data, None) if part.eof else (part.unconsumed_tail, part)
        if part:
            raise EOFError


def _in_pieces(chunks: Iterator[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for chunk in chunks:
        held += chunk
        if len(held) >= PIECE:
            yield bytes(held[:PIECE])
            del held[:PIECE]
    if held:
        yield bytes(held)


class _Seekable(io.RawIOBase):
    """A zip's list of files is at its end. To go back, the pieces start again."""

    def __init__(self, name: str, size: int, pieces: Pieces) -> None:
        self._name, self._size, self._pieces = name, size, pieces
        self._rest, self._piece, self._start, self._position = pieces(), b"", 0, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError("A position before the start.")
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        end = self._size if size < 0 else min(self._position + size, self._size)
        # Only the list of files is asked for in so long a run, and each entry would become an object.
        if end - self._position > PIECE:
            raise too_large(self._name, f"more than {_MOST_FILES} files")
        if self._position < self._start:
            self._rest, self._piece, self._start = self._pieces(), b"", 0
        found = b""
        while self._position < end:
            run = self._piece[self._position - self._start : end - self._start]
            found, self._position = found + run, self._position + len(run)
            if not run:
                self._start, self._piece = self._start + len(self._piece), next(self._rest, b"")
                if not self._piece:
                    break
        return found


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*ZIP_FAULTS, OSError):
        raise _unreadable(f"{name} is damaged or cut short. Download or save it again.") from None


def _printable(name: str) -> str:
    return "".join(filter(str.isprintable, name[-200:]))


def _unreadable(detail: str) -> InputError:
    return InputError("unreadable_file", detail)
