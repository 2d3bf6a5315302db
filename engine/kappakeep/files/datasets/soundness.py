"""Checks that a table is whole and that nothing skipped in it was data."""

import re

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.data.surface import OLDEST_AGE
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.grid import cell_at
from kappakeep.files.tables.header import AXES, PARSERS
from kappakeep.files.tables.labels import FIRST_YEAR, LAST_YEAR, Label, is_summary
from kappakeep.files.tables.numbers import is_blank, is_count, is_number

_EXPECTED = {
    "year": f"a year from {FIRST_YEAR} to {LAST_YEAR}, such as 2019",
    "age": f"a whole age up to {OLDEST_AGE}, such as 65 or 110+",
    "sex": "a sex: F, M or Total",
}
REMEDY_FOR_GROUPS = "Set ungroup=true to split them, or send data by single age, such as HMD's 1x1 files."


def check_table(table: Table, ungroup: bool) -> None:
    check_single_labels(table, ungroup)
    _check_widths(table)
    _check_headings(table)
    _check_subheadings(table)
    _check_rival_keys(table)
    for row in table.skipped:
        check_skipped(table, row)


def check_skipped(table: Table, index: int) -> None:
    """Totals and notes are skipped, but a row of numbers with a label that cannot be read is an error."""
    grid, keys = table.grid, table.header.keys
    row = grid.rows[index]
    unread = {
        key: cell_at(row, column) for key, column in keys.items() if not PARSERS[key](cell_at(row, column))
    }
    if not unread or any(map(is_summary, unread.values() if any(unread.values()) else _remarks(table, row))):
        return
    values = [cell for column in table.value_columns if not is_blank(cell := cell_at(row, column))]
    inside = not table.rows or index < table.rows[-1]
    labelled = any(re.search(r"\d", cell_at(row, column)[:12]) for column in keys.values())
    prose = grid.spaced and len(row) > len(table.header.cells) and len(unread) == len(keys)
    numeric = bool(values) and not prose and (all if table.rows else any)(map(is_count, values))
    bare = labelled and not re.search(r"[^\W\d]", "".join(row))
    if bare and grid.unterminated and index == len(grid.rows) - 1 and not numeric:
        raise _truncated(table)
    if (numeric and (inside or labelled)) or (bare and len(re.findall(r"\d+", " ".join(row))) > 3 - inside):
        key, cell = next(iter(unread.items()))
        remedy = (
            "Correct it"
            if cell
            else "Write the label in every row, or in none but the first of those that it is merged over"
        )
        raise InputError(
            "invalid_label",
            f"{grid.place(index, keys[key])}: {quoted(cell) if cell else 'an empty cell'} is not "
            f"{_EXPECTED[key]}. {remedy}, or remove the row.",
        )


def _remarks(table: Table, row: list[str]) -> list[str]:
    """The texts that set a row apart from the data: `Total` may, but `All causes` in every row does not."""
    cells = {column: cell_at(row, column) for column in table.text_columns}
    return [cell for column, cell in cells.items() if cell not in table.columns[column][:1]]


def check_last_value(table: Table, column: int, notices: list[Notice]) -> None:
    """A file without a final line end may stop in the middle of a number."""
    grid = table.grid
    if not grid.unterminated or table.rows[-1] != len(grid.rows) - 1 or column != len(grid.rows[-1]) - 1:
        return
    *others, last = table.columns[column]
    decimals = {_decimals(cell) for cell in others if is_number(cell)}
    # Three digits may follow a thousands separator, which a smaller number rightly lacks.
    fixed = decimals.pop() if len(decimals) == 1 and decimals != {3} and len(others) >= 10 else 0
    if fixed and _decimals(last) < fixed and (is_number(last) or not (last or "" in others)):
        raise _truncated(table)
    if not fixed:
        notices.append(
            info(
                "no_line_end",
                f"{grid.place(table.rows[-1])} has no line end; check that {quoted(last)} is complete.",
            )
        )


def _decimals(cell: str) -> int:
    match = re.search(r"[.,](\d+)$", cell)
    return len(match[1]) if match else 0


def _truncated(table: Table) -> InputError:
    return InputError(
        "truncated_file",
        f"{table.grid.place(len(table.grid.rows) - 1)} stops short, so the file seems to be cut off. "
        "Download it again, or end the line if it is complete.",
    )


def check_single_labels(table: Table, ungroup: bool) -> None:
    """An age group may yet be a subtotal, if its first age is there too or it is above all of them."""
    singles = {label.value for label in table.labels["age"].values() if not label.mark}
    top = Label(max(singles, default=OLDEST_AGE) + 1, "+")
    passed = singles | set(range(top.value, OLDEST_AGE) if top in table.labels["age"].values() else ())
    for key, labels in table.labels.items():
        for text, label in labels.items():
            if label.mark != "group" or (key == "age" and (ungroup or label.value in passed)):
                continue
            if (down := table.header.keys.get(key)) is None:
                across = table.header.across
                place = table.grid.place(table.start, table.header.cells.index(text) if across else None)
            else:
                place = table.grid.place(table.rows[table.columns[down].index(text)], down)
            raise InputError(
                f"{key}_groups",
                f"{place}: {quoted(text)} is a group of {key}s, and {key} groups cannot be read as single "
                f"{key}s. " + (REMEDY_FOR_GROUPS if key == "age" else "Send data by single year."),
            )


def _check_widths(table: Table) -> None:
    """A row with a cell too few or too many would put numbers in the wrong column."""
    grid, width = table.grid, len(table.header.cells)
    named = (
        max(
            at for at, heading in enumerate(table.header.cells) if heading or at in table.header.keys.values()
        )
        + 1
    )
    needed = width if grid.spaced else max(table.value_columns, default=0) + 1
    for index in table.rows:
        row = grid.rows[index]
        if len(row) == width:
            continue
        # Remarks and empty cells may come and go at the end of a row, once its values are all there.
        if (len(row) > width or any(row[needed - 1 :])) and not any(row[named:]):
            continue
        if len(row) < needed and index == len(grid.rows) - 1:
            raise _truncated(table)
        raise InputError(
            "ragged_row",
            f"{grid.place(index)} has {len(row)} cells, but the header has {width}. Give every row one cell "
            "a column, with NA for a missing value and quotes round a cell that holds the delimiter.",
        )


def _check_headings(table: Table) -> None:
    """In a wide table, a column of numbers among the years or ages must be one of them."""
    header = table.header
    key = "year" if "age" in header.keys else "age"
    for column in table.text_columns if header.across else ():
        heading = header.cells[column]
        among = min(header.across) < column < max(header.across)
        like_label = column > header.keys["age" if key == "year" else "year"] and re.match(r"\W*\d", heading)
        if (among or like_label) and not is_summary(heading) and any(map(is_number, table.columns[column])):
            raise InputError(
                "invalid_label",
                f"{table.grid.place(table.start, column)}: the heading {quoted(heading)} is not "
                f"{_EXPECTED[key]}. Correct it, or remove the column.",
            )


def _check_subheadings(table: Table) -> None:
    """A year that is merged over `Male` and `Female` would be read from the first of them alone."""
    header = table.header
    for column in (column + 1 for column in header.across if column + 1 < len(header.cells)):
        below = cell_at(table.grid.rows[table.start + 1], column)
        if not header.cells[column] and table.start + 1 in table.skipped[:1] and below[:1].isalpha():
            raise InputError(
                "ambiguous_column",
                f"{table.grid.place(table.start + 1, column)}: {quoted(below)} divides "
                f"{quoted(header.cells[column - 1])} into several columns. Give each sex or quantity its own "
                "rows or its own table.",
            )


def _check_rival_keys(table: Table) -> None:
    """A second column of ages or years, such as a code or a band, must agree with the one that is read."""
    header = table.header
    for key, parse in AXES.items():
        first = header.keys.get(key)
        for rival, role in enumerate(header.roles):
            if first is None or role != key or rival == first:
                continue
            pairs = set(zip(table.columns[first], table.columns[rival], strict=True))
            if any(_disagree(parse(own), parse(other)) for own, other in pairs):
                raise InputError(
                    "ambiguous_column",
                    f"{table.grid.place(table.start)}: columns {quoted(header.cells[first])} and "
                    f"{quoted(header.cells[rival])} give different {key}s. Remove or rename one of them.",
                )


def _disagree(own: Label | None, other: Label | None) -> bool:
    if not (own and other) or {own.mark, other.mark} & {"rest", "over"}:
        return False
    return other.value > own.value if other.mark in ("group", "+") else other.value != own.value
