"""From the bytes of an xlsx or xls workbook to one grid a sheet."""

import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from kappakeep.core.errors import InputError
from kappakeep.files.tables import unpack
from kappakeep.files.tables.archives import ZIP_FAULTS
from kappakeep.files.tables.file import File
from kappakeep.files.tables.grid import MOST_CELLS, Grid

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED, _MOST_SECONDS = 200 * 2**20, 60
_LEAST_CELL = "<c><v>1</v></c>"
_SIGNS_OF_SIZE = (b"memory allocation", b"Cell limit exceeded")


def is_workbook(file: File) -> bool:
    return file.content.startswith((_ZIP, _XLS))


def workbook_grids(file: File, most_cells: int = MOST_CELLS) -> list[Grid]:
    """A cell that holds an error, such as #N/A, has its text, as in CSV. In xls it is empty."""
    size = expanded_size(file)
    if size > _MOST_UNPACKED or (size > most_cells * len(_LEAST_CELL) and _filled_cells(file) > most_cells):
        raise _too_large(file, most_cells)
    command = [sys.executable, "-P", unpack.__file__, str(most_cells)]
    try:
        result = subprocess.run(command, input=file.content, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise _too_large(file, most_cells) from None
    if result.returncode == unpack.TOO_LARGE or any(sign in result.stderr for sign in _SIGNS_OF_SIZE):
        raise _too_large(file, most_cells)
    if b"ImportError" in result.stderr or b"ModuleNotFoundError" in result.stderr:
        raise ImportError(f"{sys.executable} cannot import python-calamine, which reads workbooks.")
    if result.returncode:
        raise _unreadable(file)
    grids: list[Grid] = []
    for line in map(json.loads, io.BytesIO(result.stdout)):
        if isinstance(line, str):
            grids.append(Grid(file.name, [], line))
        else:
            grids[-1].rows.extend(line)
    return grids


def expanded_size(file: File) -> int:
    """As it is declared. `unpack` copies no more of a part than that, and a part that has more is damaged."""
    if not file.content.startswith(_ZIP):
        return len(file.content)
    with _archive(file) as archive:
        return sum(member.file_size for member in archive.infolist())


def _filled_cells(file: File) -> int:
    """A lower bound, in a small part of the time that parsing takes."""
    if not file.content.startswith(_ZIP):
        return 0
    count = 0
    with _archive(file) as archive:
        for member in archive.infolist():
            if "worksheets/" in member.filename and member.compress_type == zipfile.ZIP_DEFLATED:
                with archive.open(member) as stream:
                    while chunk := stream.read(2**20):
                        count += chunk.count(b"</c>")
    return count


@contextmanager
def _archive(file: File) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            yield archive
    except ZIP_FAULTS:
        raise _unreadable(file) from None


def _too_large(file: File, most_cells: int) -> InputError:
    return InputError(
        "file_too_large",
        f"{file.name} expands to more than {_MOST_UNPACKED // 2**20} MB or {most_cells:,} cells. Delete "
        "stray cells far from the table and sheets that are not needed, or save the table as CSV.",
    )


def _unreadable(file: File) -> InputError:
    return InputError(
        "unreadable_file",
        f"{file.name} cannot be opened as a workbook: it is damaged, has a password, or is another kind of "
        "document. Save it again as xlsx or CSV.",
    )
