"""Fills in labels that are written once for many rows, as in merged cells."""

from dataclasses import dataclass, field
from itertools import pairwise

from kappakeep.files.tables.grid import Grid, cell_at
from kappakeep.files.tables.header import AXES, Header, header_of

_SAMPLE = 400


@dataclass
class Carried:
    """The label that stands, in each column whose labels are written once."""

    header: Header
    labels: dict[int, str] = field(default_factory=dict)

    def filled(self, row: list[str]) -> list[str]:
        """A new label ends those to its right. A row without a label of its own, as a sum, gets none."""
        renewed = False
        for column in self.labels:
            if (cell := cell_at(row, column)) or renewed:
                renewed = renewed or cell != self.labels[column]
                self.labels[column] = cell
        own = [at for at in self.header.keys.values() if at not in self.labels and cell_at(row, at)]
        if not own:
            return row
        return [cell or self.labels.get(column, "") for column, cell in enumerate(row)]


def carried_in(grid: Grid, header: Header, start: int) -> Carried | None:
    """`start` is the first row below the header."""
    if grid.spaced:
        return None
    last = max(header.keys.values())
    columns = range(
        max(last, min(header.across, default=0)) if last < min(header.across, default=0) else last
    )
    rows: list[list[str]] = []
    lead: list[list[str]] = []
    for row in grid.rows[start : start + _SAMPLE]:
        if _is_labelled(header, row):
            rows.append(row)
            if len(rows) == 2 and all(cell_at(each, column) for each in rows for column in columns):
                return None
        elif not rows:
            lead.append(row)
        elif header_of(row, {}):
            break
    once = [column for column in columns if _is_written_once(header, lead, rows, column)]
    return Carried(header, dict.fromkeys(once, "")) if once else None


def _is_labelled(header: Header, row: list[str]) -> bool:
    keys = header.keys.items()
    return len(row) - row.count("") > 1 and any(
        AXES[key](cell_at(row, at)) for key, at in keys if key in AXES
    )


def _is_written_once(header: Header, lead: list[list[str]], rows: list[list[str]], column: int) -> bool:
    """A gap in a column whose labels are otherwise repeated is a fault, or marks a total."""
    if len(rows) < 2 or not any(cell_at(row, column) for row in [*lead, rows[0]]) or cell_at(rows[1], column):
        return False
    if all(cell_at(rows[0], at) == cell_at(rows[1], at) for at in header.keys.values() if at != column):
        return False
    written = [row[: column + 1] for row in rows if cell_at(row, column)]
    return all(one != other for one, other in pairwise(written) if column == 0 or any(other[:column]))
