"""The words in which a member of the family is declared."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError

EdgeCells = Literal["keep", "drop"]
Profile = float | Floats | Callable[[Floats], ArrayLike]
"""Known values along the ages or the years: one for all, one for each, or a function that gives them."""

PERIOD_GROUP = "kappa"
"""In `keep`, this stands for every period series, whatever their names."""


@dataclass(frozen=True)
class NoTrend:
    """The estimated values of a series have no level (degree 0), slope (1) or bend (2): Σ(t − t̄)ᵈ·κ = 0.

    In a recalibration the constraint lapses if the groups that are kept settle what it was there to settle,
    and also if any group in `unless_kept` is kept.
    """

    degree: int = 0
    unless_kept: tuple[str, ...] = ()

    def applies(self, keep: Collection[str]) -> bool:
        return not set(self.unless_kept) & set(keep)


@dataclass(frozen=True, eq=False)
class Age:
    """One parameter an age. `times` multiplies it by a known function of t − t̄, in forecasts too.

    t̄ is the mean of the fitted years. An index keeps that of its first vintage.
    """

    name: str
    times: Profile = 1.0


@dataclass(frozen=True, eq=False)
class Period:
    """A series over the years. Its loading is a number, a function of the ages, or a name, to estimate it.

    An estimated loading is scaled to sum to 1.
    """

    name: str
    loading: str | Profile = 1.0
    constraints: Sequence[NoTrend] = ()


@dataclass(frozen=True, eq=False)
class Cohort:
    """A series over the years of birth, with a loading and constraints as for `Period`."""

    name: str
    loading: str | Profile = 1.0
    constraints: Sequence[NoTrend] = ()


Declared = Age | Period | Cohort


def no_trend_up_to(degree: int) -> list[NoTrend]:
    return [NoTrend(each) for each in range(degree + 1)]


def evaluated(declared: Sequence[Declared], ages: Ints, times: Floats) -> list[Declared]:
    """The terms with their profiles as arrays, along the ages and along the years' t − t̄."""
    terms: list[Declared] = []
    for term in declared:
        if isinstance(term, Age):
            terms.append(Age(term.name, _along(term.times, times, term.name, "years")))
        elif isinstance(term.loading, str):
            terms.append(term)
        else:
            terms.append(replace(term, loading=_along(term.loading, ages.astype(float), term.name, "ages")))
    return terms


def _along(profile: Profile, axis: Floats, name: str, noun: str) -> Floats:
    if isinstance(profile, float) and math.isfinite(profile):
        return np.full(len(axis), profile)
    values = np.asarray(profile(axis.copy()) if callable(profile) else profile, dtype=np.float64)
    if values.shape not in ((), axis.shape) or not np.isfinite(values).all():
        raise InputError(
            "invalid_model",
            f"What multiplies {name} must be one finite number, or one for each of the {len(axis)} {noun}. "
            f"Give a function that is finite at all those {noun}.",
        )
    return values * np.ones(len(axis))


def varies_with_time(declared: Sequence[Declared]) -> bool:
    """Whether some age term is multiplied by a function of the year, so that t̄ matters."""
    return any(isinstance(term, Age) and not isinstance(term.times, float | int) for term in declared)


def loading_name(term: Declared) -> str | None:
    """The name of the term's parameters by age, if it has any."""
    if isinstance(term, Age):
        return term.name
    return term.loading if isinstance(term.loading, str) else None


def series_group(term: Period | Cohort) -> str:
    """The name by which `keep` holds the term's series."""
    return PERIOD_GROUP if isinstance(term, Period) else term.name


def has_cohort_loading(declared: Sequence[Declared]) -> bool:
    """Whether some cohort term has a loading to estimate, which gives the likelihood several optima."""
    return any(isinstance(term, Cohort) and loading_name(term) for term in declared)
