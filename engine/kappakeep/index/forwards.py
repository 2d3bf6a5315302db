"""Contracts on an index, and what each settles on. A swap has a leg for each year, and a forward has one."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.options import Options
from kappakeep.data.surface import LAST_YEAR, OLDEST_AGE
from kappakeep.index.ahead import Values
from kappakeep.index.vintage import Vintage
from kappakeep.models.family.populations import own

LONGEST_TERM = 100
ForwardType = Literal["k-forward", "q-forward", "s-forward", "swap"]

_Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]
_Rate = Annotated[float, Field(ge=-1e9, le=1e9)]
_Year = Annotated[int, Field(ge=0, le=LAST_YEAR)]


class Forward(Options):
    type: str
    year: _Year
    """The calendar year of the data on which it settles."""
    fixed: _Rate | Annotated[tuple[_Rate, ...], Field(max_length=300)] | None = None
    """The rate that was agreed, if any: a q of 2% is 0.02. A swap has a list, with one for each leg."""

    direction: ClassVar[int] = -1
    """The hedger receives this times the floating value less the fixed one."""

    @property
    def years(self) -> Ints:
        """Those in which its legs settle."""
        return np.array([self.year])

    @property
    def first_year(self) -> int:
        """The first whose values it needs."""
        return self.year

    @property
    def agreed(self) -> tuple[float, ...] | None:
        """`fixed`, for each leg."""
        return (self.fixed,) if isinstance(self.fixed, float) else self.fixed

    def struck_at(self, rates: Floats) -> Self:
        fixed = tuple(rates.tolist()) if self.type == "swap" else rates.item()
        return self.model_copy(update={"fixed": fixed})

    @abstractmethod
    def floating(self, values: Values) -> Floats:
        """`[leg, path]`."""

    @abstractmethod
    def populations(self, vintage: Vintage) -> Sequence[str]:
        """Those of the index whose data moves it."""

    @abstractmethod
    def on(self, vintage: Vintage, population: str | None) -> Self:
        """With its defaults filled in, or an InputError if the index has no such value."""


class KForward(Forward):
    """The hedger receives fixed − κ."""

    type: Literal["k-forward"] = "k-forward"
    series: str | None = Field(None, max_length=200)
    """One of the index's period series. By default its only one, or `kappa`."""

    def floating(self, values: Values) -> Floats:
        return values.series(str(self.series), self.year)[None]

    def populations(self, vintage: Vintage) -> Sequence[str]:
        names, stem = list(vintage.data.populations), str(self.series).partition(".")[0]
        return [name for name in names if self.series == own(stem, name)] or names

    def on(self, vintage: Vintage, population: str | None) -> Self:
        names = list(vintage.period)
        wanted = self.series or (names[0] if len(names) == 1 else "kappa")
        if (series := own(wanted, population or "")) not in names and (series := wanted) not in names:
            raise InputError("unknown_series", f"Set series to one of the index's: {listed(names, 20)}.")
        return self.model_copy(update={"series": series})


class _OnRates(Forward):
    population: str | None = Field(None, max_length=200)
    """Needed only for an index of several populations."""

    @property
    @abstractmethod
    def ages(self) -> Ints: ...

    def populations(self, vintage: Vintage) -> Sequence[str]:
        return [str(self.population)]

    def on(self, vintage: Vintage, population: str | None) -> Self:
        if self.ages[0] < vintage.fit.ages[0] or self.ages[-1] > vintage.fit.ages[-1]:
            raise InputError(
                "age_outside_index",
                f"It settles on the rates at {span(self.ages)}, but the index publishes them only for ages "
                f"{span(vintage.fit.ages)}. Change its age, or shorten it.",
            )
        if (
            self.agreed
            and len(self.agreed) == len(self.years)
            and not 0 <= min(self.agreed) <= max(self.agreed) <= 1
        ):
            raise InputError("invalid_option", "fixed is not between 0 and 1. Give a fraction: 2% is 0.02.")
        return self.model_copy(update={"population": vintage.data.resolve(self.population or population)})


class QForward(_OnRates):
    """The hedger receives fixed − q, the probability of dying in that year."""

    type: Literal["q-forward"] = "q-forward"
    age: _Age | None = None
    age_range: tuple[_Age, _Age] | None = None
    """In place of `age`: q is then the plain mean over these ages."""

    @model_validator(mode="after")
    def _some_ages(self) -> Self:
        if (self.age is None) == (self.age_range is None):
            raise ValueError("give either age or age_range")
        if not len(self.ages):
            raise ValueError("age_range is reversed; put the lower first")
        return self

    @property
    def ages(self) -> Ints:
        first, last = self.age_range or (self.age or 0,) * 2
        return np.arange(first, last + 1)

    def floating(self, values: Values) -> Floats:
        # Added in turn, so that a settlement is the same to the bit on any machine.
        total = sum(values.dying(str(self.population), age, self.year) for age in self.ages)
        return np.array([total / len(self.ages)])


class _OnSurvival(_OnRates):
    age: _Age
    """That of the cohort at the start of `start_year`."""
    start_year: _Year | None = None
    """Survival runs from the start of this year to the end of `year`. By default, the index's next year."""

    direction = 1

    @property
    def first_year(self) -> int:
        return self.year if self.start_year is None else self.start_year

    @property
    def ages(self) -> Ints:
        return self.age + np.arange(self.year + 1 - self.first_year)

    def floating(self, values: Values) -> Floats:
        lived = zip(self.ages, range(self.first_year, self.year + 1), strict=True)
        survival = np.cumprod([1 - values.dying(str(self.population), *each) for each in lived], axis=0)
        return np.asarray(survival[-len(self.years) :], np.float64)

    def on(self, vintage: Vintage, population: str | None) -> Self:
        if self.start_year is None and self.fixed is not None:
            raise InputError(
                "invalid_option", "It has a fixed rate, so give the start_year that was agreed too."
            )
        start = int(vintage.years[-1]) + 1 if self.start_year is None else self.start_year
        if start > self.year:
            raise InputError("invalid_range", f"It ends in {self.year}, before its start_year, {start}.")
        return _OnRates.on(self.model_copy(update={"start_year": start}), vintage, population)


class SForward(_OnSurvival):
    """The hedger receives the share of a cohort that survives, less the fixed share."""

    type: Literal["s-forward"] = "s-forward"


class Swap(_OnSurvival):
    """An S-forward for each year from `start_year` to `year`."""

    type: Literal["swap"] = "swap"

    @property
    def years(self) -> Ints:
        return np.arange(self.first_year, self.year + 1)


AnyForward = Annotated[KForward | QForward | SForward | Swap, Field(discriminator="type")]


def written_on(vintage: Vintage, contracts: Sequence[Forward], population: str | None) -> tuple[Any, ...]:
    """Each with its defaults filled in. An error names the one at fault."""
    if population is not None:
        vintage.data.resolve(population)
    found = []
    for position, each in enumerate(contracts):
        try:
            found.append(each.on(vintage, population))
            _check_terms(found[-1], vintage)
        except InputError as error:
            raise InputError(error.code, f"contracts[{position}], a {each.type}: {error.detail}") from None
    return tuple(found)


def reach_of(contracts: Sequence[Forward], vintage: Vintage) -> tuple[list[str], int]:
    """The populations whose data moves them, and their last year."""
    populations = dict.fromkeys(name for each in contracts for name in each.populations(vintage))
    return list(populations), max(each.year for each in contracts)


def _check_terms(contract: Forward, vintage: Vintage) -> None:
    if contract.agreed is not None and len(contract.agreed) != len(contract.years):
        raise InputError(
            "invalid_option", f"fixed needs one rate for each year in which it pays: {span(contract.years)}."
        )
    if contract.first_year < vintage.years[0] or contract.year > vintage.years[-1] + LONGEST_TERM:
        raise InputError(
            "year_outside_index",
            f"The index has the years {span(vintage.years)}, and is quoted for {LONGEST_TERM} more. Choose "
            "years within those.",
        )
