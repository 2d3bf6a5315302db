"""What a basis is made of. It names its inputs by id; the library gives an id to each object that it gets."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from kappakeep.basis.base import EARLIEST_YEAR, LAST_AGE, WithinYear
from kappakeep.basis.closure import ClosureName
from kappakeep.core.options import Options
from kappakeep.projection.options import Dynamics

CONVENTIONS = ("closure", "closure_age", "jump_off", "dynamics", "uncertainty")
"""The options of a fit's projection that a reference to it may set."""

_Year = Annotated[int, Field(ge=EARLIEST_YEAR, le=2400)]
_Age = Annotated[float, Field(ge=0, le=150)]
_Rate = Annotated[float, Field(ge=-0.1, le=0.1)]
_Factor = Annotated[float, Field(gt=0, le=20)]
_Period = Annotated[int, Field(ge=1, le=100)]
Pairs = tuple[tuple[float, float], ...]


def _rising(pairs: Pairs) -> Pairs:
    if any(one[0] >= other[0] for one, other in pairwise(pairs)):
        raise ValueError("give [age, value] pairs with the ages rising")
    return pairs


def _shape(value: object) -> str:
    return "by age" if isinstance(value, list | tuple) else "number"


_BY_AGE = Field(min_length=1, max_length=151), AfterValidator(_rising), Tag("by age")
_Rates = Annotated[
    Annotated[_Rate, Tag("number")] | Annotated[tuple[tuple[_Age, _Rate], ...], *_BY_AGE],
    Discriminator(_shape),
]
_Factors = Annotated[
    Annotated[_Factor, Tag("number")] | Annotated[tuple[tuple[_Age, _Factor], ...], *_BY_AGE],
    Discriminator(_shape),
]


class Reference(Options):
    fit_id: str | None = None
    population: str | None = None
    """The fit's. By default its only one, or the one that has the name of the basis's population."""
    closure: ClosureName | None = None
    """This and the next four are for a fit, and have the meanings and defaults of its own routes."""
    closure_age: int | None = Field(None, ge=71, le=LAST_AGE + 1)
    jump_off: Literal["fitted", "observed"] | None = None
    dynamics: Dynamics | None = None
    uncertainty: Literal["process", "drift"] | None = None

    @property
    def ids(self) -> list[str]:
        return [value for name, value in self if name.endswith("_id") and value is not None]

    @property
    def conventions(self) -> dict[str, Any]:
        """Those of `CONVENTIONS` that it sets."""
        return {name: value for name in CONVENTIONS if (value := getattr(self, name)) is not None}

    def _needs_a_source(self) -> bool:
        return True

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(self.ids) > 1 or (not self.ids and self._needs_a_source()):
            kinds = [name for name in ("table_id", "fit_id", "basis_id") if name in type(self).model_fields]
            raise ValueError(f"give {'one of ' * (len(kinds) > 1)}{', '.join(kinds)}")
        for name in CONVENTIONS if getattr(self, "basis_id", None) else ("population", *CONVENTIONS):
            if self.fit_id is None and getattr(self, name) is not None:
                raise ValueError(f"{name} applies only to a fit")
        return self


class RiskSource(Reference):
    """Each path scales the force of mortality by this fit's path over its central path."""


class BaseRates(Reference):
    """A mortality table, or a fit."""

    table_id: str | None = None
    year: _Year | None = None
    """The year whose rates the table gives, as 2012 for Pri-2012. Improvements need it. For a fit, or a table
    by year, improvements take over after this year, which by default is its last."""


class StateRates(BaseRates):
    """A table or a fit, which shares the population's improvements, multiplier and age shift; or a population
    of another basis, as it stands. A table with no `year` has that of the base."""

    basis_id: str | None = None


class Improvements(Reference):
    """A scale or a fit, either of which may converge to a long-term rate; or that rate alone."""

    table_id: str | None = None
    long_term_rate: _Rates | None = None
    """A fraction a year, which tapers to 0 from age 85 to 110; or `[age, rate]` pairs, joined by straight
    lines."""
    from_year: _Year | None = None
    """The last year that keeps its own improvement. By default, the scale's last or the data's."""
    period_years: _Period | None = None
    """How long convergence takes at each age: 10 by default."""
    cohort_years: _Period | None = None
    """How long it takes along each cohort: 20 by default."""
    cohort_share: float | None = Field(None, ge=0, le=1)
    """The weight of the cohorts in the blend of the two: 0.5 by default."""
    starting_slope: float | None = Field(None, ge=-0.01, le=0.01)
    """The yearly change of the improvement at `from_year`: 0 by default."""

    def _needs_a_source(self) -> bool:
        return self.long_term_rate is None

    @model_validator(mode="after")
    def _convergence_has_an_end(self) -> Self:
        for name in ("from_year", *CONVERGENCE):
            if self.long_term_rate is None and getattr(self, name) is not None:
                raise ValueError(f"{name} applies only with long_term_rate")
        return self


CONVERGENCE = {"period_years": 10, "cohort_years": 20, "cohort_share": 0.5, "starting_slope": 0.0}


class PopulationRates(Options):
    """Only `base` is required."""

    base: BaseRates | None = None
    """A mortality table with its year, or a fit."""
    improvements: Improvements | None = None
    """Without any, a table's rates hold in every year, and a fit brings its own forecast."""
    multiplier: _Factors = 1.0
    """It scales q: 0.95 is 95% of the table. `[age, value]` pairs are joined by straight lines."""
    age_shift: int = Field(0, ge=-30, le=30)
    """Added to the age at which the base is read: −1 is rated down a year."""
    before_pension: StateRates | None = None
    """For members whose pension has not started, and for any life below the base's first age."""
    widowed: StateRates | None = None
    """For a spouse once the member has died."""
    risk: RiskSource | None = None
    """Without it the rates are certain, unless the base is a fit that brings its own improvements."""

    @property
    def references(self) -> dict[str, Reference]:
        return {name: value for name, value in self if isinstance(value, Reference)}


def _named(value: Any) -> str:
    """A population may itself be called `base`, but then what is under that name has a base of its own."""
    if isinstance(value, PopulationRates):
        return "one"
    base = value.get("base") if isinstance(value, dict) else None
    return "one" if isinstance(base, dict) and "base" not in base else "by name"


_Name = Annotated[str, Field(min_length=1, max_length=100)]
_Populations = Annotated[
    Annotated[dict[_Name, PopulationRates], Field(min_length=1, max_length=50), Tag("by name")]
    | Annotated[PopulationRates, Tag("one")],
    Discriminator(_named),
]


class BasisOptions(PopulationRates):
    """A population's fields may stand at the top: for the only one, or for all that do not have their own."""

    populations: _Populations | None = None
    """By name, as `male` and `female`. A single one needs no name."""
    within_year: WithinYear = "constant-force"
    """How deaths fall between birthdays, for a calculation that does not say."""

    def each(self) -> dict[str | None, PopulationRates]:
        given = self.populations or PopulationRates()
        shared = {name: getattr(self, name) for name in PopulationRates.model_fields}
        return {
            name: own.model_copy(update={k: v for k, v in shared.items() if k not in own.model_fields_set})
            for name, own in (given.items() if isinstance(given, dict) else [(None, given)])
        }


class Definition(Options):
    """With every population named, and every default filled in."""

    populations: dict[str, PopulationRates]
    within_year: WithinYear

    @property
    def references(self) -> list[Reference]:
        return [each for population in self.populations.values() for each in population.references.values()]
