"""Recognises a long table whose ages or years have no heading that says so, by what its columns hold."""

from kappakeep.files.tables.grid import Grid, cell_at
from kappakeep.files.tables.header import AXES, Header, Names, header_of, keys_of, roles_of
from kappakeep.files.tables.labels import is_summary, sex_of
from kappakeep.files.tables.numbers import is_count
from kappakeep.files.tables.wording import quantity_in

_SAMPLE, _MOST_BELOW = 60, 4


def header_by_content(grid: Grid, index: int, names: Names, yearless: bool) -> Header | None:
    """A `yearless` table has only ages. Its year is in a title, or in a row of its own."""
    row = grid.rows[index]
    if any(map(is_count, row)):
        return None
    roles = roles_of(row, names)
    keys = keys_of(row, roles)
    valued = [column for column, cell in enumerate(row) if cell and (sex_of(cell) or quantity_in(cell))]
    if not (keys or valued):
        return None
    below = grid.rows[index + 1 : index + 1 + _SAMPLE]
    counted = [at for at, line in enumerate(below) if any(map(is_count, line[1:]))]
    if not counted or counted[0] > _MOST_BELOW:
        return None
    sample = below[: counted[-1] + 1]
    for key in ("age",) if yearless else ("year", "age"):
        for column in range(len(row)):
            if key in keys or column in keys.values() or roles[column]:
                continue
            unheaded = not row[column] and column < min(valued, default=0)
            if (unheaded or (key == "age" and "year" in keys)) and _holds(sample, column, key, unheaded):
                keys[key] = column
    if "age" not in keys or ("year" in keys) == yearless:
        return None
    for key, column in keys.items():
        roles[column] = roles[column] or ("age" if key == "age" else "year")
    header = Header(row, keys, roles)
    # A true header below shows that this row is only a title.
    rivals = [
        line for line in below[: counted[0] + 1] if not (header.fits(line) or any(map(is_summary, line)))
    ]
    return None if any(header_of(line, names) for line in rivals) else header


def _holds(rows: list[list[str]], column: int, key: str, unheaded: bool) -> bool:
    """Under a heading that says nothing of age, only words such as `65 years` show that these are ages."""
    cells = [cell for row in rows if (cell := cell_at(row, column)) and not is_summary(cell)]
    labels = [cell for cell in cells if AXES[key](cell) and (unheaded or any(map(str.isalpha, cell[1:])))]
    return 2 * len(labels) > len(cells) and (key == "year" or len(set(labels)) > 1)
