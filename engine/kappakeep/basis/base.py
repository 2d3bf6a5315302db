"""A basis gives death rates by age, year and path. That is all that a valuation knows of mortality."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices
from kappakeep.projection.normal import Normal

LAST_AGE = 120
"""Nobody reaches the birthday after this one."""

LONGEST_HORIZON = 200
EARLIEST_YEAR, _RECENT_YEAR = 1600, 2030
# Its q rounds to 1.
_CERTAIN_DEATH = 50.0

WithinYear = Literal["constant-force", "uniform", "woolhouse"]
ValuationDate = Annotated[date, Field(ge=date(EARLIEST_YEAR, 1, 1), lt=date(2500, 1, 1))]
State = Literal["pensioner", "before_pension", "widowed"]


def forces_of(q: Floats) -> Floats:
    """−ln(1 − q), but finite where q is 1 or more."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.minimum(q, 1)), _CERTAIN_DEATH)


def multiplied(q: Floats, factors: Floats | float) -> Floats:
    """A q of 1 marks the end of a table, so nothing lowers it."""
    return np.where(q >= 1, 1, np.minimum(q * factors, 1))


class Points(NamedTuple):
    """Where one population's rates are wanted: pairs of an age and a calendar year."""

    population: str
    ages: Ints
    years: Ints


class Forces(NamedTuple):
    """The central path's forces of mortality, `[point]`, for each state that a life can be in.

    A force is NaN where the basis has none, and is finite even where q is 1. A state that is None has the
    `pensioner` rates.
    """

    pensioner: Floats
    select: Floats | None = None  # [whole years since selection, point]; a point's age is the attained one
    before_pension: Floats | None = None
    widowed: Floats | None = None
    notices: Notices = ()  # beyond those of the basis's `risk`


class Rates(ABC):
    """Central death rates at some points, in the order in which they were asked for.

    Nothing is projected until it is read. A path is the same scenario at any points of any population.
    """

    @property
    @abstractmethod
    def notices(self) -> Notices:
        """For a result that shows the rates, or what follows from them age by age."""

    def valued(self, worth: Callable[[Floats], Floats]) -> tuple[Floats, Notices]:
        """`worth` on the central path, and its notices. `worth` gives `[row, path]`, the value first."""
        return worth(self.central())[:, 0], self.notices

    @property
    def from_initial_exposures(self) -> Flags | None:
        """The points whose rate stands for an observed q of m / (1 + m/2); None if there are none."""
        return None

    @abstractmethod
    def central(self) -> Floats:
        """`[point, 1]`: the central path."""

    @abstractmethod
    def block(self, number: int) -> Floats:
        """`[point, path]`: one whole block of paths."""

    @abstractmethod
    def simulate(self) -> Iterator[Floats]:
        """`[point, path]`: every path, a block at a time."""

    def normal(self) -> Normal | None:
        """The paths as a function of normal departures, if they are one."""
        return None


class Basis(ABC):
    populations: Sequence[str]
    ages: Ints
    """Those that a result shows by default: a fit's own, though it has rates from 0 to 120."""
    years: Ints
    """Those whose rates are known. Later ones differ from path to path."""
    simulations: int
    within_year: WithinYear = "constant-force"
    """For a valuation that does not say."""
    has_risk: bool = True
    has_states: bool = False
    """Whether `forces` can differ from the central `rates`, as a select table's do."""
    needs_date: bool = False
    """Whether a result depends on a valuation date for which `start` would be only a guess."""
    timeless: bool = False
    """Whether its rates are certain, and the same in every year."""

    @property
    def start(self) -> int:
        """The year at whose start lives are valued."""
        return int(self.years[-1]) + 1

    def valued_on(self, valuation_date: date | None) -> date:
        """The date that was given, or else the basis's own if it has one."""
        if valuation_date is None and self.needs_date:
            raise InputError(
                "valuation_date_required",
                "This basis's rates change with time. Give a valuation_date, such as 2025-12-31.",
            )
        day = valuation_date or date(self.start, 1, 1)
        self.check_year(day.year)
        return day

    def check_year(self, year: int) -> None:
        if year < self.years[0]:
            raise InputError(
                "year_outside_basis",
                f"{year} is before the basis starts, in {self.years[0]}. Choose a later year.",
            )

    def ages_of(self, population: str) -> Ints:
        """`ages`, for one population."""
        return self.ages

    def years_of(self, population: str) -> tuple[int, int]:
        """The first and last years that a table of its rates shows by default."""
        return int(self.years[0]), min(
            max(self.start, _RECENT_YEAR) + LAST_AGE, self.start + LONGEST_HORIZON - 1
        )

    def has_infant_rate(self, population: str) -> bool:
        """Whether the rate at age 0 is deaths over time lived, and not the force behind a table's q."""
        return True

    def in_state(self, state: State, until: int = LAST_AGE + 1) -> "Basis":
        """One whose `rates` are those of that state below age `until`."""
        return self

    @abstractmethod
    def resolve(self, population: str | None) -> str:
        """The name of a population that exists. It may be left out when there is only one."""

    @abstractmethod
    def check_age(self, age: float, noun: str = "Age") -> None:
        """Raise an InputError unless a life of that age can be valued."""

    @abstractmethod
    def rates(self, *wanted: Points) -> Rates:
        """It is quick, and raises an InputError if the basis has no rate for some point."""

    def forces(self, wanted: Points) -> Forces:
        """At any ages below 120, and in any years from the first of `years` on."""
        return Forces(self.rates(wanted).central()[:, 0])

    def risk(self, *wanted: Points) -> Rates | None:
        """A path scales all `forces` at a point by its rate there over the central one. None if certain."""
        return self.rates(*wanted)

    def with_paths(self, simulations: int, seed: int) -> "Basis":
        """The same basis, with other draws."""
        return self

    def rated(self, years: int) -> "Basis | None":
        """With this added to every age shift, if it has such a thing."""
        return None

    def with_long_term_rates(self, change: float) -> "Basis | None":
        """With this added to every long-term rate, in proportion to its taper. None if it has none."""
        return None

    def with_improvements_of(self, other: "Basis") -> "Basis":
        """Its own base tables, multipliers and ratings, improved as `other` is: a step between the two."""
        return self

    def process_only(self) -> "Basis | None":
        """The same paths with the parameters known, if the basis can tell that risk from the rest."""
        return None
