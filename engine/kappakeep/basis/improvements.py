"""Yearly improvements: q(x, y) = q(x, y − 1)·(1 − I(x, y)). Arrays are `[age, year]`, from age 0 to 120."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.basis.definition import Pairs
from kappakeep.basis.table import Table
from kappakeep.basis.table_rates import label
from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.notices import Notice, info, warning, warnings_of
from kappakeep.core.rates import bounded_rates

AGES = np.arange(LAST_AGE + 1)
_TAPER = (85, 1.0), (110, 0.0)
_YOUNGEST_COHORT_AGE = 20


class Improvement(ABC):
    @abstractmethod
    def rates(self, years: Ints) -> Floats:
        """I in each of some consecutive years."""

    def starting(self, year: int) -> Floats:
        """`[age]`: the rate from which a convergence sets out."""
        return self.rates(np.array([year]))[:, 0]

    @abstractmethod
    def notices(self, ages: Ints, first: int, last: int) -> list[Notice]:
        """For the use of those ages' improvements in the years from `first` to `last`."""

    def factors(self, ages: Ints, since: Ints, years: Ints) -> Floats:
        """`[point]`: q in `years` over q in `since`, which may be the later."""
        first, last = min(since.min(), years.min()), max(since.max(), years.max())
        totals = np.zeros((len(AGES), last + 1 - first))
        if last > first:
            np.cumsum(np.log1p(-self.rates(np.arange(first + 1, last + 1))), axis=1, out=totals[:, 1:])
        return bounded_rates(totals[ages, years - first] - totals[ages, since - first])


@dataclass(frozen=True, eq=False)
class Scale(Improvement):
    """Its first and last rows and columns repeat."""

    table: Table

    def rates(self, years: Ints) -> Floats:
        ages, known = self.table.ages, self.table.years
        columns = np.zeros_like(years) if known is None else years.clip(known[0], known[-1]) - known[0]
        rows: Floats = self.table.rates.reshape(len(ages), -1)[AGES.clip(ages[0], ages[-1]) - ages[0]]
        return rows[:, columns]

    def notices(self, ages: Ints, first: int, last: int) -> list[Notice]:
        table, name = self.table, label(self.table, "scale")
        found = list(warnings_of(table.notices))
        if len(outside := np.setdiff1d(ages, table.ages)):
            message = f"Outside ages {span(table.ages)}, {name} has the rates of the nearest of them."
            found.append(info("scale_ages_held", message, outside))
        if table.years is not None and first < table.years[0]:
            message = (
                f"{name} starts in {table.years[0]}, but improvements are needed from {first}. Its first "
                "year's rates stand in. Check the base year."
            )
            found.append(warning("scale_starts_late", message, years=[first]))
        return found


def by_age(values: float | Pairs, ages: Ints) -> Floats:
    """One number, or straight lines through `(age, value)` pairs that stay level beyond the ends."""
    knots = np.array(values if isinstance(values, tuple) else [(0, values)], dtype=np.float64)
    return np.asarray(np.interp(ages, *knots.T), np.float64)


def long_term(rate: float | Pairs) -> Floats:
    """`[age]`."""
    return by_age(rate, AGES) if isinstance(rate, tuple) else rate * by_age(_TAPER, AGES)


def raised(rate: float | Pairs, change: float) -> float | Pairs:
    """With `change` added where the rate is highest, and in proportion elsewhere."""
    if not isinstance(rate, tuple):
        return rate + change
    rates = long_term(rate)
    shares = rates.clip(0) / rates.max() if rates.max() > 0 else long_term(1.0)
    return tuple(zip(AGES.tolist(), (rates + change * shares).tolist(), strict=True))


def _said(rate: float | Pairs) -> str:
    if isinstance(rate, tuple):
        return f"a long-term rate of {long_term(rate)[65]:.2%} at age 65"
    return f"a long-term rate of {rate:.2%}, which tapers to 0 from age {_TAPER[0][0]} to {_TAPER[1][0]}"


@dataclass(frozen=True, eq=False)
class Steady(Improvement):
    """A long-term rate, with nothing to converge from."""

    rate: float | Pairs

    def rates(self, years: Ints) -> Floats:
        return np.repeat(long_term(self.rate)[:, None], len(years), axis=1)

    def notices(self, ages: Ints, first: int, last: int) -> list[Notice]:
        return [info("long_term_rate", f"Every year's improvement is {_said(self.rate)}.")]


@dataclass(frozen=True, eq=False)
class Converging(Improvement):
    """A blend of two cubics to the long-term rate: one at each age, and one along each cohort."""

    source: Improvement
    rate: float | Pairs
    from_year: int
    period_years: int
    cohort_years: int
    cohort_share: float
    starting_slope: float

    def rates(self, years: Ints) -> Floats:
        own = years[years <= self.from_year]
        before = self.source.rates(own) if len(own) else np.empty((len(AGES), 0))
        start, end = self.source.starting(self.from_year), long_term(self.rate)
        ages, elapsed = AGES[:, None], years[len(own) :] - self.from_year
        period = self._cubic(start[ages], end[ages], self.period_years, elapsed)
        then = ages - elapsed
        term = np.minimum(self.cohort_years, LAST_AGE - then)
        origin = np.maximum(then, np.minimum(ages, _YOUNGEST_COHORT_AGE))
        # A cohort that has converged goes on to the long-term rate of each later age.
        cohort = self._cubic(start[origin], end[np.maximum(then + term, ages)], term, elapsed)
        return np.hstack([before, period + self.cohort_share * (cohort - period)])

    def _cubic(self, start: Floats, end: Floats, term: int | Ints, elapsed: Ints) -> Floats:
        u = np.minimum(elapsed / term, 1)
        rates: Floats = start + (end - start) * u**2 * (3 - 2 * u)
        rates += self.starting_slope * term * u * (1 - u) ** 2
        return rates

    def notices(self, ages: Ints, first: int, last: int) -> list[Notice]:
        message = (
            f"After {self.from_year}, improvements converge over {self.period_years} years at each age, and "
            f"{self.cohort_years} along each cohort, to {_said(self.rate)}."
        )
        own = self.source.notices(ages, min(first, self.from_year), min(last, self.from_year))
        return [*own, info("long_term_rate", message)]
