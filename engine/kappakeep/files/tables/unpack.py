"""A program that takes a workbook on its input and prints the sheets as JSON, within a memory limit.

A line is a sheet's name, or a list of its next rows.

The parser allocates the whole rectangle that a sheet's cells span, and aborts its process if it cannot.
It therefore runs here, apart from the caller, and this file imports nothing of kappakeep.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from itertools import islice

MOST_MEMORY = 768 * 2**20
TOO_LARGE = 3
_LONGEST_CELL, _MOST_TEXT, _CELLS_AT_ONCE = 1000, 100_000_000, 10_000
_UNCALCULATED = re.compile(
    rb'(<c r="\w+")(?: s="\d+")?><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ERROR = re.compile(rb'(<(?:\w+:)?c\b[^<>]*?) t="e"')


def main(most_cells: int) -> None:
    _limit_memory()
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook = CalamineWorkbook.from_filelike(_with_errors_as_text(io.BytesIO(sys.stdin.buffer.read())))
    cells = text = 0
    for entry in workbook.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(entry.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := cells + (last_row + 1) * (last_column + 1)) > most_cells:
            raise MemoryError
        print(json.dumps(entry.name))
        rows = sheet.iter_rows() if sheet.end else iter(())
        while some := list(islice(rows, _CELLS_AT_ONCE // (last_column + 1) + 1)):
            # The parser leaves out the empty columns on the left.
            line = json.dumps([[""] * (last_column + 1 - len(row)) + list(map(_text, row)) for row in some])
            if (text := text + len(line)) > _MOST_TEXT:
                raise MemoryError
            print(line)


def _with_errors_as_text(content: io.BytesIO) -> io.BytesIO:
    """The parser gives an empty cell for an error, and for a formula that was never calculated."""
    if not content.getvalue().startswith(b"PK"):
        return content
    copy = io.BytesIO()
    with (
        zipfile.ZipFile(content) as source,
        zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, True, 1) as target,
    ):
        for name in source.namelist():
            part = source.read(name)
            if "worksheets/" in name:
                if b"</f>" in part:
                    part = _UNCALCULATED.sub(rb'\1 t="str"><v>#UNCALCULATED</v></c>', part)
                if b' t="e"' in part:
                    part = _ERROR.sub(rb'\1 t="str"', part)
            target.writestr(name, part)
    copy.seek(0)
    return copy


def _limit_memory() -> None:
    # Not every system has these limits; there, only a failed allocation or the time limit stops the program.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()[:_LONGEST_CELL]
    # With an exponent, a stored 1.234 cannot be mistaken for text with a thousands separator.
    text = repr(cell).removesuffix(".0")
    return f"{text}e0" if "." in text and "e" not in text else text


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]))
    except MemoryError:
        sys.exit(TOO_LARGE)
