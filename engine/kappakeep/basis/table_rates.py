"""A mortality table's rates at any age and year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappakeep.basis.base import LAST_AGE, forces_of
from kappakeep.basis.closure import kannisto_above
from kappakeep.basis.table import Table
from kappakeep.core.arrays import Floats, Ints, quoted, span
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.rates import probabilities_of

# National tables end at 100. One that ends sooner, as an employee table does, leaves many deaths to a guess.
_LOWEST_SOUND_END = 100
# Nearly all of a pension is paid within this many years.
_YEARS_THAT_MATTER = 30


def label(table: Table, noun: str = "table") -> str:
    return f"the {noun} {quoted(table.name)}" if table.name else f"the {noun}"


@dataclass(frozen=True, eq=False)
class TableRates:
    """If it is not `extended`, it has no rates above its last age, unless q has reached 1 by then."""

    table: Table
    extended: bool

    @cached_property
    def _grid(self) -> Floats:
        """`[age, column]`, from age 0."""
        ages = self.table.ages[self.table.ages <= LAST_AGE]
        given = self.table.rates.reshape(len(self.table.ages), -1)[: len(ages)]
        grid = np.full((LAST_AGE + 1, given.shape[1]), np.nan)
        grid[ages] = given
        if self.extended and ages[-1] < LAST_AGE:
            grid[ages[-1] + 1 :] = probabilities_of(kannisto_above(forces_of(given), int(ages[-1])))
        grid[np.logical_or.accumulate(grid >= 1)] = 1
        return grid

    def columns(self, years: Ints) -> Ints:
        """The years whose rates the table gives for those."""
        known = self.table.years
        return years if known is None else years.clip(known[0], known[-1])

    def at(self, ages: Ints, years: Ints, shift: int) -> Floats:
        """`[row, point]`: q in each year of any select period, then the ultimate q. NaN for none."""
        table, read = self.table, (ages + shift).clip(self.table.ages[0], LAST_AGE)
        column = 0 if table.years is None else self.columns(years) - table.years[0]
        ultimate = np.where(ages < table.ages[0], np.nan, self._grid[read, column])
        if table.select is None:
            return ultimate[None]
        durations = np.arange(table.select.rates.shape[1])[:, None]
        rows = ages + shift - durations - table.select.ages[0]
        # An age that is rated down holds the first one's select rates, as it does its ultimate one.
        rows = np.where(rows - shift >= 0, rows.clip(0), rows)
        inside = (rows >= 0) & (rows < len(table.select.ages))
        select = np.where(inside, table.select.rates[rows * inside, durations], np.nan)
        return np.vstack([np.where(np.isnan(select), ultimate, select), ultimate])

    def age_notices(self, oldest: int) -> list[Notice]:
        name, last = label(self.table), int(self.table.ages[-1])
        if len(certain := np.flatnonzero((self._grid[:LAST_AGE] >= 1).any(axis=1))):
            end = int(certain[0])
            if oldest < end:
                return []
            message = f"q is 1 at age {end} in {name}, so a life of that age or older dies within the year."
            if end < _LOWEST_SOUND_END:
                return [warning("table_closes_young", f"{message} That understates annuities.", [end])]
            return [info("table_closes", message, [end])]
        if not self.extended or last >= min(oldest, LAST_AGE - 1):
            return []
        above, base = range(last + 1, LAST_AGE + 1), span(self.table.ages[-10:])
        curve = f"rates follow a Kannisto curve fitted to ages {base}"
        if last >= _LOWEST_SOUND_END:
            return [info("table_extended", f"Above age {last}, where {name} ends, {curve}.", above)]
        message = (
            f"{name} ends at age {last}. Above that, {curve}, which can be far out. If it is a table of "
            "employees, give it as before_pension, with a table of pensioners as the base."
        )
        return [warning("table_ends_young", message, above)]

    def year_notices(self, first: int, last: int) -> list[Notice]:
        """For a table by year that has no improvements to take it further."""
        known, name, found = self.table.years, label(self.table), []
        if known is None or len(known) == 1:
            return [info("no_improvements", f"The rates of {name} are the same in every year.")]
        if first < known[0]:
            message = f"{name} starts in {known[0]}, and earlier years have that year's rates."
            found.append(warning("table_starts_late", message, years=known[:1]))
        message = (
            f"after {known[-1]}, where {name} ends, rates stay at that year's. Add improvements to go on."
        )
        if last > known[-1] and known[-1] < first + _YEARS_THAT_MATTER:
            found.append(warning("table_ends_soon", message, years=known[-1:]))
        elif last > known[-1]:
            found.append(info("last_year_held", f"A{message[1:]}", years=known[-1:]))
        return found
