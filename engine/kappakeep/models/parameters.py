"""A fit's named series, and the arrays that a refit changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kappakeep.core.arrays import Floats, FrozenSeries


@dataclass(frozen=True, eq=False)
class Parameters:
    """Named series, along the fit's ages, years and cohorts."""

    age: Mapping[str, Floats] = field(default_factory=dict)
    period: Mapping[str, Floats] = field(default_factory=dict)
    cohort: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update({group: FrozenSeries(series) for group, series in vars(self).items()})

    @property
    def by_name(self) -> dict[str, Floats]:
        return {**self.age, **self.period, **self.cohort}


@dataclass(frozen=True, eq=False)
class ParameterInterval:
    """Bounds between which each parameter lies with probability `level`."""

    level: float
    lower: Parameters
    upper: Parameters


class Estimates(NamedTuple):
    """What a refit changes."""

    parameters: Parameters
    internals: Mapping[str, Floats]

    def flat(self, prefix: str = "") -> dict[str, Floats]:
        """Every array under one name, as in `age/alpha`."""
        groups = vars(self.parameters) | {"internals": self.internals}
        return {f"{prefix}{group}/{name}": groups[group][name] for group in groups for name in groups[group]}

    @classmethod
    def of_flat(cls, arrays: Mapping[str, Floats], prefix: str = "") -> Estimates:
        def group(name: str) -> dict[str, Floats]:
            start = f"{prefix}{name}/"
            return {key.removeprefix(start): each for key, each in arrays.items() if key.startswith(start)}

        return cls(Parameters(group("age"), group("period"), group("cohort")), group("internals"))
