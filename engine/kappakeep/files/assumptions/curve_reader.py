"""From a file to a yield curve."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import info
from kappakeep.core.public import public
from kappakeep.files.assumptions import columns
from kappakeep.files.assumptions.blocks import Axis, Block, blocks_of
from kappakeep.files.assumptions.meaning import unit_in
from kappakeep.files.assumptions.options import CurveFileOptions
from kappakeep.files.assumptions.part import Part, chosen, stored_name
from kappakeep.files.tables.file import Source, filed, opened
from kappakeep.files.tables.numbers import is_missing
from kappakeep.files.tables.wording import MATURITY, says, words
from kappakeep.valuation.curve import Curve
from kappakeep.valuation.curve_making import Quoted, curve_of

_MATURITY = re.compile(
    r"(?:x|y|year )?(\d{0,4}[.,]\d+|\d{1,4})(?:e0)? ?(?:(y|yrs?|years?|j|jahre?|ans?)|(m|mo|mos|months?)|(w|"
    r"wks?|weeks?))?"
)
_NOT_SPOT = "forwards?|fwd|discount factors?|df|prices?|continuous(ly)?"
_SWAP, _SPOT = "swaps?|par", "spot|zero"


@public(CurveFileOptions, nested="str | Mapping[str, Any]")
def read_curve(
    source: Source, part: int | str | None = None, *, name: str | None = None, **options: Any
) -> Curve:
    """Read spot rates or swap rates by maturity from a DataFrame, or the path of a CSV, xlsx or xls file.

    `part` picks one of several curves, by number from 1 or by heading.

    >>> import pandas as pd
    >>> rates = pd.DataFrame({"Maturity": [1, 5, 10], "Spot rate (%)": [2.1, 2.5, 2.8]})
    >>> kk.read_curve(rates).spot_rates  # or kk.read_curve("rates.csv")
    array([0.021, 0.025, 0.028])
    """
    settings = CurveFileOptions(part=part, **options)
    file = opened(filed(source, "maturity", "rate"))
    blocks = blocks_of(file, Axis("a maturity", _maturity, _heads_maturities))
    parts: list[Part[Curve]] = []
    for block in blocks:
        values = columns.value_columns(block)
        for group, rows in columns.groups(block, block.keys[:1], values).items():
            for column in values:
                heading = columns.name_of(block, blocks, group, block.heading(column))
                read = partial(_curve, block, rows, column, heading, settings)
                minor = says(block.heading(column), _NOT_SPOT) or columns.is_empty(block, column)
                parts.append(Part(heading, read, minor))
    if not parts:
        raise InputError(
            "no_table",
            f"{file.name} has no rates by maturity. Give it a column headed maturity, in years, and beside "
            "that a column of rates.",
        )
    found = chosen(file.name, parts, settings.part)
    return replace(found.read(), name=name or stored_name(file.name, parts, found))


def _maturity(cell: str) -> tuple[float, bool] | None:
    """In years, and whether the label has a unit of its own."""
    if not (match := _MATURITY.fullmatch(cell[:40].lower())):
        return None
    number = float(match[1].replace(",", "."))
    years = number / 12 if match[3] else number * 7 / 365 if match[4] else number
    return (years, any(match.groups()[1:])) if years < 1900 else None


def _heads_maturities(cell: str) -> bool:
    return len(cell) <= 60 and bool(MATURITY.fullmatch(words(cell)))


def _curve(block: Block, rows: list[int], column: int, heading: str, settings: CurveFileOptions) -> Curve:
    key, file = block.key_of(column), block.grid.name
    if says(heading, _NOT_SPOT) or says(block.heading(key), "ages?|alter|days?"):
        raise InputError(
            "not_spot_rates",
            f"{file} holds {quoted(heading)} by {quoted(block.heading(key))}. Send spot rates, effective a "
            "year, or par swap rates, by maturity in years.",
        )
    columns.check_rows(block, rows)
    gaps = [block.cell(row, key) for row in rows if is_missing(block.cell(row, column))]
    rows = [row for row in rows if not is_missing(block.cell(row, column))]
    if not rows:
        raise InputError("no_table", f"{file} has no rates under {quoted(heading)}.")
    rates, carried = columns.numbers(block, [(row, column) for row in rows])
    unit = carried or settings.unit or unit_in(heading)
    if unit is None and np.abs(rates).max() > 0.15:
        unit = unit_in(block.title)
    terms = np.array([_term(block, row, key) for row in rows])
    kind = _kind(file, heading, block.title, settings)
    rates = columns.in_fractions(rates, unit)
    curve = curve_of(kind, terms, rates, settings, None, lambda at: block.place(rows[at], column))
    units = "" if unit in (None, "fraction") else f" in {unit}".replace("_", " ")
    start = block.place(rows[0], column)
    read = f"Read {len(rows)} {kind} rates{units}, up to {terms.max():g} years, starting at {start}."
    notices = [info("table_read", read), *columns.block_notices(block), *curve.notices]
    if any(gaps):
        notices.append(info("empty_rates", f"There is no rate at maturity {listed(filter(None, gaps))}."))
    return replace(curve, notices=tuple(notices))


def _term(block: Block, row: int, key: int) -> float:
    if (found := _maturity(text := block.cell(row, key))) is None:
        raise InputError("invalid_label", f"{block.place(row, key)}: {quoted(text)} is not a maturity.")
    years, has_unit = found
    return years / 12 if says(block.heading(key), "months?") and not has_unit else years


def _kind(file: str, heading: str, title: str, settings: CurveFileOptions) -> Quoted:
    if settings.kind:
        return settings.kind
    if says(heading, _SPOT):
        return "spot"
    if says(heading, _SWAP) or settings.cra:
        return "swap"
    if says(f"{file} {title}", _SWAP) and not says(f"{file} {title}", _SPOT):
        raise InputError(
            "ambiguous_kind",
            f"{file} speaks of swaps. Set kind to 'swap' if it holds par rates, or to 'spot' if it holds "
            "spot rates that were made from them.",
        )
    return "spot"
