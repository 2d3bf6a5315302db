"""A table as CSV, in which a spreadsheet finds no formula."""

import csv
import io
import re
from typing import Any

from kappakeep_service.platform.exports.shapes import Table

# Where commas are decimal marks, a spreadsheet splits at semicolons and overlooks the quotes, so a cell can
# also start inside a value. An apostrophe is itself marked, so that the text can be recovered.
_FORMULA_STARTS = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s\x00-\x1f"]*[-=+@'＝＋－＠])""")


def as_csv(table: Table, headed: bool = True) -> bytes:
    """Floats have the shortest digits that read back exactly."""
    text = io.StringIO()
    writer = csv.writer(text)
    if headed:
        writer.writerow(map(_cell, table))
    writer.writerows(zip(*(map(_cell, column) for column in table.values()), strict=True))
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA_STARTS.sub("'", value) if isinstance(value, str) else value
