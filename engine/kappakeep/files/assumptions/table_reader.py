"""From a file to a mortality table or a scale."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kappakeep.basis.table import Select, Table, TableKind
from kappakeep.basis.table_checks import checked, checked_labels
from kappakeep.core.arrays import Floats, Ints, listed, quoted, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.core.public import public
from kappakeep.core.rates import probabilities_of
from kappakeep.files.assumptions import meaning
from kappakeep.files.assumptions.columns import in_fractions
from kappakeep.files.assumptions.options import TableFileOptions, Unit
from kappakeep.files.assumptions.part import Cell, Written, chosen, one_line, stored_name
from kappakeep.files.assumptions.select import settled
from kappakeep.files.assumptions.sheet_tables import sheet_parts
from kappakeep.files.assumptions.xtbml import is_xtbml, xtbml_parts
from kappakeep.files.tables.file import Source, filed, opened


@public(TableFileOptions)
def read_table(
    source: Source,
    kind: TableKind | None = None,
    part: int | str | None = None,
    *,
    name: str | None = None,
    **options: Any,
) -> Table:
    """Read a mortality table or a scale from a DataFrame, or the path of an XTbML, CSV, xlsx or xls file.

    `part` picks one of several tables, by number from 1 or by name. What is ambiguous raises an `InputError`
    that names the option.

    >>> import pandas as pd
    >>> rates = pd.DataFrame({"Age": [118, 119, 120], "qx": [0.4, 0.5, 1]})
    >>> kk.read_table(rates, name="Oldest")  # or kk.read_table("t2581.xml")
    Table('Oldest', mortality, ages 118–120)
    """
    settings = TableFileOptions(kind=kind, part=part, **options)
    file = opened(filed(source, "age", "rate"))
    parts = xtbml_parts(file) if (xml := is_xtbml(file)) else sheet_parts(file)
    found = chosen(file.name, parts, settings.part)
    name = name or (xml and one_line(found.name)) or stored_name(file.name, parts, found)
    return _table(file.name, found.read(), name, settings)


def _table(file: str, written: Written, name: str, settings: TableFileOptions) -> Table:
    meaning.check_subject(file, written)
    written = meaning.without_unobserved_ages(written)
    notices = [*written.notices, *meaning.age_notices(written)]
    ages, years, rates = _matrix(file, written.cells, written.by_year)
    notices += _empty_edges(written.cells, ages, years)
    meaning.check_not_survivors(file, np.nan_to_num(rates))
    places = {(cell.age, cell.across): cell.place for cell in written.cells}
    if years is not None and meaning.is_cohort(file, written, settings.cohort):
        years, rates = _by_calendar_year(ages, years, rates, notices)
        places = {(age, age + born): place for (age, born), place in places.items()}
    kind = meaning.kind_of(file, written, ages, np.nan_to_num(rates), settings.kind)
    if kind == "mortality":
        notices += meaning.rate_notices(written)
        ages, rates = _without_padding(ages, rates, notices)
    unit = _unit(written, settings.unit, rates)
    rates = in_fractions(rates, unit)
    if kind == "mortality" and meaning.holds_central_rates(written):
        rates = probabilities_of(rates)
    if unit is None:
        meaning.check_level(file, kind, ages, rates)
    if kind == "improvement":
        rates = meaning.improvements(file, written.words, rates, settings.scale_as)
    select = _select(file, written.select, unit) if written.select else None
    table = Table(kind, ages, rates, years, select, name, written.description or None, notices=tuple(notices))
    if select is not None:
        table = settled(file, table, written, settings.select_by)

    def place(row: int, column: int) -> str:
        return places.get((ages[row], 0 if years is None else years[column]), file)

    layout = f"ages {span(table.ages)}" + ("" if years is None else f" and years {span(years)}")
    source = file + (f", under {quoted(written.heading)}" if written.heading else "")
    units = "" if unit in (None, "fraction") else f", from numbers in {unit}".replace("_", " ")
    what = "probabilities of death (q)" if kind == "mortality" else "yearly improvements"
    read = info("table_read", f"Read {what} for {layout} from {source}{units}.")
    return checked(replace(table, notices=(read, *table.notices)), place, f"Correct it. {meaning.ASK_UNIT}")


def _filled(file: str, cells: list[Cell]) -> dict[tuple[int, int], float]:
    values: dict[tuple[int, int], float] = {}
    for age, across, value, place in cells:
        if not math.isnan(value) and values.setdefault((age, across), value) != value:
            raise InputError(
                "duplicate_rate",
                f"{place}: age {age}{f' in {across}' if across > 1000 else ''} has both "
                f"{values[age, across]:g} and {value:g}. Keep one, or give each table a column of its own.",
            )
    if not values:
        raise InputError("no_table", f"The table in {file} has no rates.")
    return values


def _grid(values: dict[tuple[int, int], float], ages: Ints, across: Ints) -> Floats:
    rates = np.full((len(ages), len(across)), np.nan)
    rows, columns = np.array(list(values)).T
    rates[rows - ages[0], columns - across[0]] = list(values.values())
    return rates


def _matrix(file: str, cells: list[Cell], by_year: bool) -> tuple[Ints, Ints | None, Floats]:
    """Empty ages and years at the edges are dropped, since tables that share a sheet differ in range."""
    values = _filled(file, cells)
    ages = _labels("ages", file, {age for age, _ in values}, {cell.age for cell in cells})
    if not by_year:
        return ages, None, _grid(values, ages, np.zeros(1, np.int64))[:, 0]
    years = _labels("years", file, {year for _, year in values}, {cell.across for cell in cells})
    return ages, years, _grid(values, ages, years)


def _empty_edges(cells: list[Cell], ages: Ints, years: Ints | None) -> Iterator[Notice]:
    lost_ages = sorted({cell.age for cell in cells} - set(ages.tolist()))
    lost_years = [] if years is None else sorted({cell.across for cell in cells} - set(years.tolist()))
    for noun, lost in (("age", lost_ages), ("year", lost_years)):
        if lost:
            yield info("empty_rates", f"There are no rates for {noun} {listed(lost)}, so that is left out.")


def _labels(name: str, file: str, filled: set[int], written: set[int]) -> Ints:
    first, last = min(filled), max(filled)
    return checked_labels(name, sorted(x for x in written if first <= x <= last), f"In {file}, the {name}")


def _select(file: str, cells: list[Cell], unit: Unit | None) -> Select:
    values = _filled(file, cells)
    ages = _labels("select ages", file, {age for age, _ in values}, {cell.age for cell in cells})
    durations = sorted({duration for _, duration in values})
    if durations[0] > 1 or durations[-1] - durations[0] >= len(durations):
        raise InputError("gap_in_table", f"The select rates of {file} must cover every year from the first.")
    return Select(ages, in_fractions(_grid(values, ages, np.array(durations)), unit))


def _unit(written: Written, given: Unit | None, rates: Floats) -> Unit | None:
    """A title may tell of the printed source or of other columns, so the numbers must bear it out."""
    titled = meaning.unit_in(written.label) if np.nanmax(np.abs(rates)) > 1 else None
    return written.unit or given or meaning.unit_in(written.heading) or titled


def _without_padding(ages: Ints, rates: Floats, notices: list[Notice]) -> tuple[Ints, Floats]:
    """Zeros after a table's last age mean that it has ended, not that its oldest lives are immortal."""
    used = np.flatnonzero(rates.reshape(len(ages), -1).any(axis=1))
    if not len(used) or (end := used[-1] + 1) == len(ages):
        return ages, rates
    message = f"The zeros at age {span(ages[end:])} are taken to mean that the table has ended."
    notices.append(info("trailing_zeros_dropped", message, ages[end:]))
    return ages[:end], rates[:end]


def _by_calendar_year(ages: Ints, born: Ints, rates: Floats, notices: list[Notice]) -> tuple[Ints, Floats]:
    """Those born in b have their q at age x in the year b + x. A zero is a cohort that has died out."""
    known = ~np.isnan(rates) & ((rates != 0) | ~(rates > 0).any(axis=1, keepdims=True))
    reached = (ages[:, None] + born)[known]
    years = np.arange(reached.min(), reached.max() + 1)
    turned = np.full((len(ages), len(years)), np.nan)
    for row, age in enumerate(ages):
        if len(columns := np.flatnonzero(known[row])):
            turned[row] = rates[row, np.clip(years - age - born[0], columns[0], columns[-1])]
    message = (
        f"The years of birth {span(born)} are turned into calendar years, as birth + age. At each age, the "
        "nearest cohort that has a rate stands in for those that have none."
    )
    notices.append(info("cohorts_turned", message))
    return years, turned
