"""The columns of a block: which hold numbers, which split the rows among tables, and their values."""

from collections.abc import Iterator, Sequence

import numpy as np

from kappakeep.core.arrays import Floats, listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.assumptions.blocks import Block, is_value, undressed
from kappakeep.files.assumptions.options import DIVISORS, Unit
from kappakeep.files.tables.grid import too_large
from kappakeep.files.tables.numbers import is_missing, mark_shown_by, parsed
from kappakeep.files.tables.wording import role_of, says

MOST_PARTS = 2000
_SIGNS: dict[str, Unit] = {"%": "percent", "‰": "per_mille"}
_LABELS = "ids?|codes?|dates?|sex|gender|geschlecht|sexe|index|unnamed|row|no|nr"


def value_columns(block: Block, taken: Sequence[int] = ()) -> list[int]:
    """Those of mostly numbers that are not labels. An empty one counts, so parts keep their numbers."""
    return [
        column
        for column in range(len(block.headings))
        if column not in (*block.keys, *taken) and _holds_rates(block, column)
    ]


def is_empty(block: Block, column: int) -> bool:
    return all(is_missing(block.cell(row, column)) for row in block.rows)


def _holds_rates(block: Block, column: int) -> bool:
    cells = [cell for row in block.rows if not is_missing(cell := block.cell(row, column))]
    heading = block.heading(column)
    if 2 * sum(map(is_value, cells[:50])) < len(cells[:50]) or not (cells or heading):
        return False
    named = role_of(heading) or says(heading, _LABELS) or column < block.keys[0]
    return not (named and all(cell.removesuffix("e0").isdigit() for cell in cells))


def groups(block: Block, keys: Sequence[int], values: Sequence[int]) -> dict[str, list[int]]:
    """Each table's rows, where a column such as the sex tells apart rows with the same `keys`."""

    def count(columns: Sequence[int]) -> int:
        return len({tuple(block.cell(row, column) for column in columns) for row in block.rows})

    labels: list[int] = []
    if len(block.keys) == 1 and (distinct := count(keys)) < len(block.rows):
        others = [column for column in range(len(block.headings)) if column not in (*keys, *values)]
        for column in sorted(others, key=lambda each: count([each])):
            if (
                2 * count([column]) <= len(block.rows)
                and (more := count([*keys, *labels, column])) > distinct
            ):
                labels, distinct = sorted([*labels, column]), more
    found: dict[str, list[int]] = {}
    for row in block.rows:
        found.setdefault(" ".join(block.cell(row, column) for column in labels), []).append(row)
    if len(found) * len(values) > 100 * MOST_PARTS or len(found) > MOST_PARTS:
        raise too_large(block.grid.name, f"more than {MOST_PARTS:,} tables")
    return found


def name_of(block: Block, blocks: Sequence[Block], *words: str) -> str:
    """The words, after what tells the block from the file's others."""
    sheet = block.grid.sheet if any(each.grid.sheet != block.grid.sheet for each in blocks) else None
    stacked = sum(each.grid.sheet == block.grid.sheet for each in blocks) > 1
    title = block.title.rpartition("\n")[2][:80] if stacked else None
    return " ".join(filter(None, [sheet, title, *words]))


def numbers(block: Block, cells: Sequence[tuple[int, int]]) -> tuple[Floats, Unit | None]:
    """The values at some rows and columns, and the unit that they carry, if any."""
    texts, signs = zip(*(undressed(block.cell(*cell)) for cell in cells), strict=True)
    # Rates seldom reach a thousand, so 1,234 has a decimal comma unless another number shows otherwise.
    mark = mark_shown_by(text for text in texts if not text.endswith("e0"))
    mark = mark or ("comma" if any("," in text for text in texts) else "point")
    values = parsed(texts, mark, lambda at: block.place(*cells[at]), signed=True)
    sign = max(signs)
    for cell, value, own in zip(cells, values, signs, strict=True):
        if own != sign and value != 0 and not np.isnan(value):
            raise InputError(
                "ambiguous_unit",
                f"{block.place(*cell)}: {quoted(block.cell(*cell))} lacks the {sign} that other rates have. "
                "Write them all in one way.",
            )
    return values, _SIGNS.get(sign)


def in_fractions(rates: Floats, unit: Unit | None) -> Floats:
    """Rounded to 15 digits, so that 10.36 per mille is the very number that 0.01036 is."""
    if unit in (None, "fraction"):
        return rates
    return np.array([float(f"{rate:.15g}") for rate in (rates / DIVISORS[unit]).flat]).reshape(rates.shape)


def check_rows(block: Block, rows: Sequence[int]) -> None:
    """A decimal comma in a file of commas moves every later number along."""
    for row in rows:
        if any(map(is_value, block.grid.rows[row][len(block.headings) :])):
            raise InputError(
                "ragged_row",
                f"{block.place(row, len(block.headings))} is past the last heading. Check that no number in "
                "that line has the delimiter for its decimal mark.",
            )


def block_notices(block: Block) -> Iterator[Notice]:
    if block.skipped:
        places = listed(block.place(row, block.keys[0]) for row in block.skipped)
        yield info("rows_skipped", f"Numbers without a label were not read: {places}.")
