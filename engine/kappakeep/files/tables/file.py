"""A file as it arrives: a name for messages, and bytes."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from kappakeep.core.arguments import wrong_type
from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.frames import Frame, is_frame
from kappakeep.files.tables.archives import PIECE, Pieces, is_archive, packed_in
from kappakeep.files.tables.frames import csv_of
from kappakeep.files.tables.grid import too_large

_MOST_BYTES = 100 * 2**20
_ABOUT_THE_DATA = re.compile(r"read.?me|meta.?data|licen[cs]e", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    """A file held in memory, such as an upload. The content, not the name, decides the format."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Stream:
    """A file that may be too large to hold. Each call of `pieces` gives its bytes from the start."""

    name: str
    size: int
    pieces: Pieces = field(repr=False)

    def start(self) -> bytes:
        return next(self.pieces(), b"")


Source = File | Stream | Frame | str | PathLike[str]


def filed(source: Source, rows: str | None = None, values: str = "value", name: str = "DataFrame") -> Source:
    """A DataFrame or a Series as a file; see `csv_of`. Any other source is left as it is."""
    return File(name, csv_of(source, rows, values)) if is_frame(source) else source


def opened(source: Source, most: int = _MOST_BYTES) -> File:
    """The file, or the one data file in its gzip or zip. `most` may lower the limit on its bytes."""
    file = _held(source)
    packed = _the_one_in(streamed(file))
    return _kept(file.name, packed, most)[0] if packed else file


def members(source: Source, most: int = _MOST_BYTES) -> list[File]:
    """The file, or all those in its gzip or zip that may hold data, which share the limit."""
    stream = streamed(file := _held(source))
    packed = packed_in(stream.name, stream.size, stream.pieces)
    return _kept(file.name, packed, most) if packed else [file]


def unpacked(stream: Stream, most: int) -> Stream:
    """As `opened`, without holding the file. The size is then that of what is unpacked."""
    packed = _the_one_in(stream)
    return _measured(stream.name, packed, most)[0] if packed else stream


def _the_one_in(stream: Stream) -> list[tuple[str, Pieces]]:
    packed = packed_in(stream.name, stream.size, stream.pieces) or []
    packed = [each for each in packed if not _ABOUT_THE_DATA.search(each[0])] or packed
    if len(packed) > 1:
        raise InputError(
            "several_files",
            f"{stream.name} holds {len(packed)} files: {listed(quoted(name) for name, _ in packed)}. "
            "Unpack it, and send the one that is needed.",
        )
    return packed


def _kept(archive: str, packed: list[tuple[str, Pieces]], most: int) -> list[File]:
    """Under a low limit it is kept as it is measured, since little is lost if it turns out too large."""
    return list(map(_held, _measured(archive, packed, min(most, _MOST_BYTES), keep=most < _MOST_BYTES)))


def _measured(archive: str, packed: list[tuple[str, Pieces]], most: int, keep: bool = False) -> list[Stream]:
    """Each is unpacked once, which also finds any damage before a reader starts."""
    streams, total = [], 0
    for name, source in packed:
        before, kept = total, []
        for piece in source():
            if (total := total + len(piece)) > most:
                raise too_large(archive, f"more than {_in_words(most)} once it is unpacked")
            kept += [piece] * keep
        pieces = kept.__iter__ if keep else source
        streams.append(Stream(name, total - before, pieces))
        if is_archive(name, total - before, pieces):
            raise InputError(
                "unreadable_file",
                f"{archive} holds another archive, {quoted(name)}. Unpack it, and send the data file.",
            )
    return streams


def _held(source: Source) -> File:
    stream, content = streamed(source), io.BytesIO()
    if not isinstance(source, File):
        for piece in stream.pieces():
            content.write(piece)
            if content.tell() > _MOST_BYTES:
                break
    file = source if isinstance(source, File) else File(stream.name, content.getvalue())
    if len(file.content) > _MOST_BYTES:
        raise too_large(file.name, f"more than {_in_words(_MOST_BYTES)}")
    return file


def _in_words(size: int) -> str:
    return f"{size:,} bytes" if size % 2**20 else f"{size // 2**20} MB"


def streamed(source: Source) -> Stream:
    source = filed(source)
    if not isinstance(source, File | Stream | str | PathLike):
        raise wrong_type("The file", source, "its path, or a DataFrame")
    if isinstance(source, Stream):
        return source
    if isinstance(source, File):
        return stream_of(source.name, io.BytesIO(source.content))
    path = Path(source)
    return Stream(path.name, path.stat().st_size if path.is_file() else 0, lambda: _from_disk(path))


def stream_of(name: str, file: BinaryIO) -> Stream:
    def pieces() -> Iterator[bytes]:
        for start in range(0, size, PIECE):
            file.seek(start)
            yield file.read(PIECE)

    size = file.seek(0, io.SEEK_END)
    return Stream(name, size, pieces)


def _from_disk(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from iter(lambda: file.read(PIECE), b"")
    except OSError as error:
        raise InputError(
            "unreadable_file", f"{path} cannot be read: {error.strerror}. Check the path."
        ) from None
