"""What members are worth at a date, payment by payment: on the central path, on others, and by chance."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kappakeep.basis.base import Basis, Rates, WithinYear
from kappakeep.basis.scaled import ScaledRates
from kappakeep.book.calendar import Calendar
from kappakeep.book.lives import SPOUSES
from kappakeep.book.schedule import Schedule
from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice, Notices, info, warning
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.randomness import BLOCK, LIFETIMES, stream
from kappakeep.valuation.chance import FirstYear, widest
from kappakeep.valuation.compiled.arguments import Accounts, Cases, Members, Sums, Terms
from kappakeep.valuation.grid import Grid, grid_of, points_of
from kappakeep.valuation.pools import Changes, Pools, coarseness_of, sums_for

Discounts = Callable[[Floats], Floats]
"""Of payments at times in years from the valuation date."""

_MOST_EXACT = 40
_MOST_IF_NEEDED = 5_000_000  # Members × paths.
_MOST_DRAWN = 200
_MOST_ERROR = 1e-4
_SAMPLE, _RANKS = 2000, np.array([0, 1, 2, 3, 4, 6, 9, 13, 18, 25, 35, 50, 100, 200, 350])
_AT_ONCE = 20_000


class Stress(NamedTuple):
    """Another basis with the same states, or the same one, and a factor on every q after any multiplier."""

    basis: Basis | None = None
    q_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Central:
    """`values` are in the order of the schedule's rows. Years run from the valuation date."""

    values: Floats
    variances: Floats
    stressed: Floats
    times: Floats  # [day]
    cash: Floats  # [day]
    cash_flows: Floats  # [year]
    discounted: Floats  # [year]
    pools: Pools | None


class DatedLiability:
    """Rates are `[point, path]`, at `points`, from `rates_on`. Its methods are a `Liability`'s."""

    def __init__(
        self,
        schedule: Schedule,
        basis: Basis,
        discounts: Discounts,
        within_year: WithinYear,
        stresses: Sequence[Stress] = (),
        progress: Progress = unwatched,
        paths: bool = True,
    ) -> None:
        self.schedule, self.basis, self._stresses, self._progress = schedule, basis, stresses, progress
        self._discounts, self._within_year, self._paths = discounts, within_year, paths and basis.has_risk
        self.points = points_of(schedule, basis, 366 * (within_year == "woolhouse"))

    @property
    def notices(self) -> Notices:
        return (*self._forces[1], *self.schedule.notices, *self._conventions(), *self._approximation())

    @property
    def start(self) -> int:
        """The calendar year that holds the middle of the first year from the valuation date."""
        return self.schedule.calendar.first_year

    def rates_on(self, basis: Basis) -> Rates:
        certain = ScaledRates(np.ones(sum(len(each.ages) for each in self.points)), (), basis.simulations, ())
        return basis.risk(*self.points) or certain

    @cached_property
    def central(self) -> Central:
        terms, grid, schedule = self._terms, self._grid, self.schedule
        years, year = int(terms.years[-1]) + 1, schedule.calendar.year
        accounts = Accounts.empty(len(schedule.pensions), len(schedule.members), len(terms.years))
        sums = sums_for(schedule, self._coarseness, grid, years) if self._paths else Sums.empty()
        forces = [
            grid_of(each, self.points, year)[0].forces if each else grid.forces for each, _ in self._stresses
        ]
        factors = np.array([each.q_factor for each in self._stresses], np.float64)
        cases = self._cases(forces, np.ones((len(forces), 0)), factors)
        self._run(cases, accounts, sums, self._progress)
        self._check(accounts.values)

        early, late = accounts.cash
        flows: list[Any] = [
            np.bincount(terms.years, early * each) + np.bincount(terms.years[:-1], (late * each)[1:], years)
            for each in (1, terms.discounts)
        ]
        last = int(terms.years[max(schedule.members["last_day"].max() - 1, 0)])
        kept = max(last + 1, len(np.trim_zeros(flows[0], "b")))
        return Central(
            values=accounts.values,
            variances=accounts.variances,
            stressed=cases.values,
            times=self._times,
            cash=early + late,
            cash_flows=flows[0][:kept],
            discounted=flows[1][:kept],
            pools=Pools.of(sums, kept, accounts.values.sum(), grid, schedule.calendar)
            if self._paths
            else None,
        )

    def present_values(self, rates: Floats, q_factor: float = 1.0) -> Floats:
        """`[path]`."""
        if q_factor != 1 or self._is_exact:
            return self.exactly(rates, q_factor)
        return self._pooled(self._changes(rates))

    def values_and_cash_flows(self, rates: Floats) -> Floats:
        """`[1 + year, path]`: the present values, then each year's expected payments."""
        central, changes = self.central, self._changes(rates)
        growth = central.cash_flows / np.where(central.discounted > 0, central.discounted, 1)
        flows = np.maximum(central.cash_flows[:, None] + growth[:, None] * changes.yearly, 0)
        return np.vstack([self.exactly(rates) if self._is_exact else self._pooled(changes), flows])

    def exactly(self, rates: Floats, q_factor: float = 1.0) -> Floats:
        """`[path]`, with every member valued afresh on each."""
        _ = self.central  # It refuses a life that has no rate.
        cases = self._cases([], (rates / self._centre).T, np.full(rates.shape[1], q_factor))
        self._run(cases, Accounts.empty(0, 0, 0), Sums.empty(), unwatched)
        return cases.values

    def chance(self, seed: int, part: int, blocks: range) -> Floats:
        """`[path]`: what is paid less what is expected, on the central path, as the lives happen to fall."""
        from kappakeep.valuation.compiled.lifetimes import add_lifetimes

        drawn, rest = widest(self.central.variances, self.schedule.members["count"], _MOST_DRAWN)
        found = []
        for block in blocks:
            random = stream(seed, block, LIFETIMES + part)
            found.append(rest * random.standard_normal(BLOCK))
            draws = random.random((len(drawn), BLOCK, 4))
            add_lifetimes(self._members, self._terms, self._grid, drawn, draws, found[-1])
        return np.concatenate(found)

    @cached_property
    def first_year(self) -> FirstYear:
        calendar, members = self.schedule.calendar, self.schedule.members
        outcomes, marked = np.zeros((len(members), 2, 4)), copy(self)
        marked._terms = self._terms._replace(marked_day=int(calendar.days(calendar.today, 12)))
        cases = self._cases([], np.ones((0, 0)), np.ones(0))
        marked._run(cases, Accounts.empty(0, 0, 0)._replace(outcomes=outcomes), Sums.empty(), unwatched)
        chances, values = outcomes.swapaxes(0, 1)
        return FirstYear(chances, values - (chances * values).sum(axis=1, keepdims=True), members["count"])

    @cached_property
    def _times(self) -> Floats:
        calendar = self.schedule.calendar
        days = np.arange(
            self.schedule.members["last_day"].max() + 1 + 732 * (self._within_year == "woolhouse") + 1
        )
        return calendar.years(calendar.today, days)

    @cached_property
    def _terms(self) -> Terms:
        calendar, paid_from, method = self.schedule.calendar, self.schedule.paid_from, self._within_year
        # Payments are valued at the day from which they count.
        times = (
            calendar.years(calendar.dates(paid_from), np.arange(len(self._times)))
            if paid_from
            else self._times
        )
        discounts = self._discounts(np.maximum(times, 0))
        month, years = int(calendar.today.months), self._times.astype(np.int64)
        return Terms(
            calendar.firsts,
            month,
            paid_from,
            method == "uniform",
            method == "woolhouse",
            discounts,
            self._times,
            years,
            marked_day=0,
        )

    @cached_property
    def _centre(self) -> Floats:
        return np.maximum(self.rates_on(self.basis).central(), 1e-300)

    @cached_property
    def _forces(self) -> tuple[Grid, Notices]:
        return grid_of(self.basis, self.points, self.schedule.calendar.year)

    @property
    def _members(self) -> Members:
        return Members(self.schedule.members, self.schedule.lives, self.schedule.pensions)

    @property
    def _grid(self) -> Grid:
        return self._forces[0]

    @property
    def _is_exact(self) -> bool:
        """Whether its members are valued afresh on every path."""
        if (count := len(self.schedule.members)) <= _MOST_EXACT:
            return True
        return count * self.basis.simulations <= _MOST_IF_NEEDED and self._correction[1] > _MOST_ERROR / 2

    @cached_property
    def _coarseness(self) -> int:
        """A sample keeps that of its book, so that its errors are of the same kind."""
        return coarseness_of(self.schedule)

    @cached_property
    def _correction(self) -> tuple[Floats, float]:
        """The pools' errors, fitted on a sample of members and paths, and the most that is left of them."""
        schedule, sample = self.schedule.sample(self.central.values, _SAMPLE), copy(self)
        sample.schedule = schedule
        sample._stresses, sample._progress = (), unwatched
        del sample.central
        rates = self.rates_on(self.basis).block(0)
        order = sample._changes(rates).straight.argsort()
        rates = rates[:, order[[*_RANKS, *(-1 - _RANKS)]]]
        changes, value = sample._changes(rates), sample.central.values.sum()
        errors = (sample.exactly(rates) - value) / (value or 1) - changes.straight - changes.bent
        factors = np.linalg.lstsq(changes.likely_errors, errors)[0]
        return factors, float(np.abs(errors - changes.likely_errors @ factors).max())

    def _pooled(self, changes: Changes) -> Floats:
        shares = changes.straight + changes.bent + changes.likely_errors @ self._correction[0]
        return (1 + shares) * float(self.central.values.sum())

    def _approximation(self) -> Notices:
        if not self._paths or self._is_exact:
            return ()
        error = self._correction[1]
        message = (
            f"values on the paths come from slopes and pools. For a sample of members, on paths out to the "
            f"lowest and highest of {BLOCK:,}, they are within {error:.4%} of those found member by member."
        )
        if error > _MOST_ERROR:
            return (warning("paths_too_wide", f"the paths are very wide, and {message}"),)
        return (info("paths_approximated", message[0].upper() + message[1:]),)

    def _changes(self, rates: Floats) -> Changes:
        assert self.central.pools is not None
        shifts = rates / self._centre
        shifts -= 1
        return self.central.pools.changes(shifts)

    def _cases(self, forces: list[Floats], scales: Floats, q_factors: Floats) -> Cases:
        """Each case has forces of its own, or else all have the basis's."""
        whole = np.ones((len(scales), self._grid.beyond + 1))
        whole[:, : scales.shape[1]] = scales
        surfaces = np.arange(len(scales)) * bool(forces)
        return Cases(
            np.array(forces or [self._grid.forces]), surfaces, whole, q_factors, np.zeros(len(scales))
        )

    def _run(self, cases: Cases, accounts: Accounts, sums: Sums, progress: Progress) -> None:
        from kappakeep.valuation.compiled.accounts import revalue

        count = len(self.schedule.members)
        for first in range(0, count, _AT_ONCE):
            stop = min(first + _AT_ONCE, count)
            revalue(self._members, self._terms, self._grid, cases, accounts, sums, first, stop)
            progress(stop / count)

    def _check(self, values: Floats) -> None:
        rows = self.schedule.rows
        fault = (
            "the basis has no rate for the member or the spouse at some age that they reach. Add a table for "
            "younger ages, as before_pension"
        )
        rows.refuse(np.isnan(values), "age_outside_basis", fault)
        rows.refuse(np.isinf(values), "result_not_finite", "the value overflows")

    def _conventions(self) -> Notices:
        schedule, grid = self.schedule, self._grid
        found = [_when(schedule.calendar, self._within_year)]
        if (schedule.members["married"] > 0).any():
            found.append(SPOUSES)
        members = schedule.lives[:, 0]
        if grid.has_widowed[members["population"]].any():
            message = (
                "The widowed rates are for the spouses of members who die after the valuation date. A spouse "
                "who is already paid is a member, with the rates of their own population."
            )
            found.append(info("widowed_rates", message))
        if (grid.select_years[members["population"]] * (members["selected_month"] < 0)).any():
            message = "Lives with no start_date or entry_date, and spouses, have the table's ultimate rates."
            found.append(info("ultimate_rates", message))
        return tuple(found)


_METHODS = {
    "constant-force": "The force of mortality is constant between birthdays and year ends: q = 1 − exp(−m).",
    "uniform": "Deaths are spread evenly over each year of age.",
    "woolhouse": "Payments within a year are valued by Woolhouse's formula, with two terms.",
}


def _when(calendar: Calendar, within_year: WithinYear) -> Notice:
    day = f"{calendar.year}" if calendar.valuation_date is None else calendar.valuation_date.isoformat()
    return info("valuation_date", f"Lives are valued at the start of {day}. {_METHODS[within_year]}")
