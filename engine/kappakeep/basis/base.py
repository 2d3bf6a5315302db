"""A basis gives death rates by age, year and path. That is all that a valuation knows of mortality."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notices

LAST_AGE = 120
"""Nobody reaches the birthday after this one."""

LONGEST_HORIZON = 200


class Points(NamedTuple):
    """Where one population's rates are wanted: pairs of an age and a calendar year."""

    population: str
    ages: Ints
    years: Ints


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

    def process_only(self) -> "Basis | None":
        """The same paths with the parameters known, if the basis can tell that risk from the rest."""
        return None
