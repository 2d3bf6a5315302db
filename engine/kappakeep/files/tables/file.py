"""A file as it arrives: a name for messages, and bytes."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from kappakeep.core.arguments import check_type
from kappakeep.core.errors import InputError
from kappakeep.files.tables.grid import too_large

_MOST_BYTES = 100 * 2**20


@dataclass(frozen=True)
class File:
    """A file held in memory, such as an upload. The content, not the name, decides the format."""

    name: str
    content: bytes = field(repr=False)


Source = File | str | PathLike[str]


def opened(source: Source) -> File:
    check_type("The file", source, (File, str, PathLike), "its path")
    file = source if isinstance(source, File) else _from_disk(Path(source))
    if len(file.content) > _MOST_BYTES:
        raise too_large(file.name, f"more than {_MOST_BYTES // 2**20} MB")
    return file


def _from_disk(path: Path) -> File:
    try:
        with path.open("rb") as stream:
            return File(path.name, stream.read(_MOST_BYTES + 1))
    except OSError as error:
        raise InputError(
            "unreadable_file", f"{path} cannot be read: {error.strerror}. Check the path."
        ) from None
