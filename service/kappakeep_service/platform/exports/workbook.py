"""Tables as the sheets of an xlsx workbook."""

import io
from collections.abc import Mapping
from typing import Any

from kappakeep_service.platform.exports.shapes import Table

_NARROWEST, _WIDEST, _ROWS_MEASURED = 10, 100, 200


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some doubles need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).upper()


def as_workbook(sheets: Mapping[str, Table]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        heading, left = book.add_format({"bold": True, "bottom": 1}), book.add_format({"align": "left"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for x, (title, column) in enumerate(table.items()):
                values = column[:_ROWS_MEASURED]
                width = max(_NARROWEST, *(len(str(value)) + 2 for value in (title, *values)))
                has_text = any(isinstance(value, str) for value in values)
                sheet.set_column(x, x, min(width, _WIDEST), left if has_text else None)
                sheet.write_string(0, x, title, heading)
            for y, row in enumerate(zip(*table.values(), strict=True), 1):
                for x, value in enumerate(row):
                    _write(sheet, y, x, value)
    return content.getvalue()


def _write(sheet: Any, y: int, x: int, value: object) -> None:
    """The library's own `write` would turn some text into formulas and links."""
    if isinstance(value, str):
        sheet.write_string(y, x, value)
    elif isinstance(value, bool):
        sheet.write_boolean(y, x, value)
    elif value is not None:
        sheet.write_number(y, x, _Exact(value) if isinstance(value, float) else value)
