"""From a user's numbers to a `Table`: what is refused, and what gets a notice."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.basis.table import Select, Table, TableKind
from kappakeep.core.arguments import checked_numbers, wrong_type
from kappakeep.core.arrays import Flags, Floats, Ints, listed, read_only
from kappakeep.core.errors import InputError
from kappakeep.core.frames import READERS, is_frame
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.public import public
from kappakeep.data.surface import OLDEST_AGE

Place = Callable[[int, int], str]
"""Names the cell at a row and a column of some rates."""

MOST_IMPROVEMENT = 0.3
"""A pandemic moves mortality by a fifth in a year. More than this is a percentage, a factor or a q."""
_YEARS = (1500, 2500)
_SELECT_EXAMPLE = '{"ages": [60, 61], "rates": [[0.004, 0.006], [0.005, 0.007]]}'


@public()
def create_table(
    kind: TableKind,
    ages: ArrayLike | None = None,
    rates: ArrayLike | None = None,
    years: ArrayLike | None = None,
    *,
    select: Mapping[str, Any] | None = None,
    name: str | None = None,
    description: str | None = None,
) -> Table:
    """A table of q (`kind="mortality"`) or a scale of yearly improvements (`"improvement"`), as fractions.

    `rates` has one number for each age, or with `years` one row for each age. For a select table they are
    the ultimate rates, and `select` is `{"ages": …, "rates": …}`, with a row for each age at selection and a
    column for each year since. `rates` may be a Series by age, or a DataFrame of ages and years, whose labels
    can take the place of `ages` and `years`. A DataFrame or Series given alone is read as by `read_table`.

    >>> kk.create_table("mortality", [118, 119, 120], [0.5, 0.5, 1])
    Table(mortality, ages 118–120)
    """
    if kind not in get_args(TableKind):
        raise InputError("invalid_table", f"kind is {kind!r}. Use 'mortality' or 'improvement'.")
    if rates is None and is_frame(ages) and years is None and select is None:
        read: Table = READERS["table"](ages, kind, unit="fraction")
        return replace(read, name=name, description=description)
    if is_frame(rates):
        by_year = len(rates.axes) == 2 or rates.axes[0].nlevels == 2
        ages, years, found, _ = READERS["matrices"](ages, years, {"rates": rates}, by_year)
        rates = found["rates"]
    if ages is None or rates is None:
        raise InputError("invalid_table", "Give the table's ages and rates, or a DataFrame that has both.")
    if select is not None and isinstance(select, Mapping) and is_frame(select.get("rates")):
        raise wrong_type(
            "select's rates", select["rates"], "an array; kk.read_table reads a select DataFrame"
        )
    rows = checked_labels("ages", ages)
    columns = None if years is None else checked_labels("years", years)
    values = checked_numbers("rates", rates)
    if values.shape != (wanted := (len(rows),) if columns is None else (len(rows), len(columns))):
        form = (
            "one rate for each age, or years as well"
            if columns is None
            else "one row for each age, with one rate for each year"
        )
        raise InputError("invalid_table", f"rates has the shape {values.shape}, not {wanted}. Give {form}.")
    chosen = None if select is None else _select_from(select)
    return checked(Table(kind, rows, values, columns, chosen, name, description, notices=()))


def checked(table: Table, place: Place | None = None, remedy: str = "") -> Table:
    """The table, locked and with its notices. `remedy` is for rates that may be in other units."""
    remedy = remedy or "Give fractions, such as 0.015 for 1.5%."

    def where(row: int, column: int) -> str:
        cell = f"age {table.ages[row]}" + ("" if table.years is None else f" in {table.years[column]}")
        return f"The rate at {cell}" if place is None else f"{place(row, column)}: the rate at {cell}"

    rates = table.rates.reshape(len(table.ages), -1)
    _refuse(np.isnan(rates), where, "missing_rate", lambda _: "is missing. Fill it in.", rates)
    _check_kind(table)
    _check_range(table.kind, rates, where, remedy)
    if table.select is not None:
        _check_select(table, table.select, remedy)
    for array in (
        table.ages,
        table.rates,
        table.years,
        *(vars(table.select).values() if table.select else ()),
    ):
        if array is not None:
            read_only(array)
    notices = _mortality_notices(table.ages, rates) if table.kind == "mortality" else ()
    return replace(table, notices=(*table.notices, *notices))


def checked_labels(name: str, labels: ArrayLike, subject: str = "") -> Ints:
    """Ages or years that rise by one."""
    values, subject = checked_numbers(name, labels), subject or name
    low, high = _YEARS if name == "years" else (0, OLDEST_AGE)
    if values.ndim != 1 or not len(values):
        raise InputError("invalid_table", f"{subject} must be a list of one or more whole numbers.")
    if (wrong := ~((values == np.round(values)) & (values >= low) & (values <= high))).any():
        raise InputError(
            "invalid_table",
            f"{subject} include {values[wrong][0]:g}. Give whole numbers from {low} to {high}.",
        )
    whole = values.astype(np.int64)
    steps = np.diff(whole)
    if (steps < 1).any():
        at = int((steps < 1).argmax())
        raise InputError(
            "invalid_table", f"{subject} have {whole[at + 1]} after {whole[at]}. Give each once, rising."
        )
    if (steps > 1).any():
        at = int((steps > 1).argmax())
        grouped = name != "years" and (steps > 1).mean() > 0.5
        raise InputError(
            "age_groups" if grouped else "gap_in_table",
            f"{subject} jump from {whole[at]} to {whole[at + 1]}"
            + (", so the table is by age groups or sample ages. " if grouped else ". ")
            + f"Give a rate for every single {'year' if name == 'years' else 'age'}; none is interpolated.",
        )
    return whole


def evident_kind(ages: Ints, rates: Floats) -> TableKind | None:
    """What the numbers prove, in any units: q multiplies with age, and improvements die away."""
    rates = rates.reshape(len(ages), -1)
    if (rates < 0).mean() > 0.02 and (rates < 0).sum() > 1:
        return "improvement"
    level = rates.mean(axis=1)
    adult = level[(ages >= 40) & (ages <= 100)]
    if len(adult) >= 15 and (np.diff(adult) > 0).mean() > 0.85 and adult[0] > 0:
        half = len(adult) // 2
        if adult[-1] > max(3 * adult[0], adult[-1 - half] * 1.05**half):
            return "mortality"
    middle, old = level[(ages >= 40) & (ages < 80)], level[(ages >= 85) & (ages <= 110)]
    if len(middle) >= 5 and len(old) >= 5 and old.max() <= middle.max() and old.mean() < 0.9 * middle.mean():
        return "improvement"
    return None


def _check_kind(table: Table) -> None:
    evident = evident_kind(table.ages, table.rates)
    if evident in (None, table.kind):
        return
    sign = "multiply with age, as q does" if evident == "mortality" else "fall with age"
    if len(negative := np.argwhere(table.rates < 0)):
        sign = f"include negative ones, first at age {table.ages[negative[0, 0]]}"
    raise InputError(
        "wrong_kind",
        f"{table.name or 'The table'} is sent as {table.kind}, but its rates {sign}. Set kind to "
        f"'{evident}', or check that these are the right numbers.",
    )


def _check_range(kind: TableKind, rates: Floats, where: Place, remedy: str) -> None:
    if kind == "mortality":
        wrong, code, rule = (rates < 0) | (rates > 1), "invalid_rate", "a probability lies from 0 to 1"
    else:
        wrong, code = np.abs(rates) > MOST_IMPROVEMENT, "implausible_improvement"
        rule = f"a year's improvement lies within ±{MOST_IMPROVEMENT}"
    _refuse(wrong, where, code, lambda value: f"is {value:g}, but {rule}. {remedy}", rates)


def _refuse(wrong: Flags, where: Place, code: str, fault: Callable[[float], str], rates: Floats) -> None:
    if wrong.any():
        row, column = map(int, np.argwhere(wrong)[0])
        count = f" There are {wrong.sum():,} such cells." if wrong.sum() > 1 else ""
        raise InputError(code, f"{where(row, column)} {fault(rates[row, column])}{count}")


def _select_from(select: Mapping[str, Any]) -> Select:
    if not isinstance(select, Mapping) or set(select) != {"ages", "rates"}:
        raise InputError("invalid_table", f"select takes ages and rates, as in {_SELECT_EXAMPLE}.")
    ages, rates = (
        checked_labels("select.ages", select["ages"]),
        checked_numbers("select.rates", select["rates"]),
    )
    if rates.ndim != 2 or len(rates) != len(ages) or not rates.size:
        raise InputError(
            "invalid_table",
            "select.rates needs a row for each age at selection, and a column for each year since, as in "
            f"{_SELECT_EXAMPLE}.",
        )
    return Select(ages, rates)


def _check_select(table: Table, select: Select, remedy: str) -> None:
    if table.kind != "mortality" or table.years is not None:
        raise InputError("invalid_table", "Only a mortality table without years can have select rates.")

    def where(row: int, column: int) -> str:
        return f"The select rate in year {column + 1} after selection at age {select.ages[row]}"

    _check_range("mortality", select.rates, where, remedy)


def _mortality_notices(ages: Ints, rates: Floats) -> Iterator[Notice]:
    if (last := rates[-1].min()) < 1:
        yield info(
            "table_not_closed",
            f"The table ends at age {ages[-1]} with q = {last:g}, not 1. A basis says how it goes on.",
            ages[-1:],
        )
    if len(zero := ages[(rates == 0).any(axis=1)]):
        yield info("zero_rates", f"q is 0 at age {listed(zero)}: nobody dies there.", zero)
    # No population has had q below 2% at 90, nor a q in old age that halves from one age to the next.
    low = (ages >= 90) & (rates.min(axis=1) < 0.02)
    low[1:] |= (ages[1:] > 60) & (rates[1:] < rates[:-1] / 2).any(axis=1)
    if low.any():
        yield warning(
            "implausible_mortality",
            f"q is implausibly low at age {listed(ages[low])}. Check that these are rates of mortality.",
            ages[low],
        )
