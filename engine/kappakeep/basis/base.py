"""A basis gives death rates by age, year and path. That is all that a valuation knows of mortality."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notices

LAST_AGE = 120
"""Nobody reaches the birthday after this one."""

LONGEST_HORIZON = 200

WithinYear = Literal["constant-force", "uniform", "woolhouse"]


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

    @abstractmethod
    def central(self) -> Floats:
        """`[point, 1]`: the central path."""

    @abstractmethod
    def block(self, number: int) -> Floats:
        """`[point, path]`: one whole block of paths."""

    @abstractmethod
    def simulate(self) -> Iterator[Floats]:
        """`[point, path]`: every path, a block at a time."""


class Basis(ABC):
    populations: Sequence[str]
    ages: Ints
    """Those at which a life can be valued. Rates go on from there to age 120."""
    years: Ints
    """Those whose rates are known. Later ones differ from path to path."""
    simulations: int
    within_year: WithinYear = "constant-force"
    """For a valuation that does not say."""

    @property
    def start(self) -> int:
        """The year at whose start lives are valued."""
        return int(self.years[-1]) + 1

    @abstractmethod
    def resolve(self, population: str | None) -> str:
        """The name of a population that exists. It may be left out when there is only one."""

    @abstractmethod
    def check_age(self, age: int, noun: str = "Age") -> None:
        """Raise an InputError unless it is one of `ages`."""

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
