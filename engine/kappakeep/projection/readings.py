"""What later vintages of an index will make of the death rates that they see."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from kappakeep.core.arrays import Floats


class Readings(NamedTuple):
    """Each year's figures, as the vintage that ends with it has them."""

    period: dict[str, Floats]  # by series: [step, path]
    log_rates: dict[str, Floats]  # by population: [age, step, path]


class Reader(ABC):
    """A model's estimator, made linear about the central path, so that it runs on many paths at once."""

    @abstractmethod
    def read(self, observed: Mapping[str, Floats]) -> Readings:
        """From each population's observed log rates, `[age, step, path]`."""

    @abstractmethod
    def period_sds(self) -> dict[str, Floats]:
        """`[step]`, on the fit's own paths. It ends where there is no closed form."""
