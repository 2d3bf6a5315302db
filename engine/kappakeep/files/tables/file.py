"""A file as it arrives: a name for messages, and bytes."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from kappakeep.core.arguments import check_type
from kappakeep.core.errors import InputError
from kappakeep.files.tables.grid import too_large

PIECE, _MOST_BYTES = 2**20, 100 * 2**20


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
    pieces: Callable[[], Iterator[bytes]] = field(repr=False)

    def start(self) -> bytes:
        return next(self.pieces(), b"")


Source = File | Stream | str | PathLike[str]


def opened(source: Source) -> File:
    stream = streamed(source)
    pieces = list(islice(stream.pieces(), _MOST_BYTES // PIECE + 1))
    if sum(map(len, pieces)) > _MOST_BYTES:
        raise too_large(stream.name, f"more than {_MOST_BYTES // 2**20} MB")
    return source if isinstance(source, File) else File(stream.name, b"".join(pieces))


def streamed(source: Source) -> Stream:
    check_type("The file", source, (File, Stream, str, PathLike), "its path")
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
