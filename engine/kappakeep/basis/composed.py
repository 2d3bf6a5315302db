"""The actuary's own basis: tables and fits, put together as a definition says."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeVar, cast

import numpy as np

from kappakeep.basis.base import (
    EARLIEST_YEAR,
    LAST_AGE,
    LONGEST_HORIZON,
    Basis,
    Forces,
    Points,
    Rates,
    State,
)
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.definition import (
    CONVENTIONS,
    CONVERGENCE,
    BaseRates,
    Definition,
    Improvements,
    PopulationRates,
    Reference,
)
from kappakeep.basis.fitted import FittedBasis
from kappakeep.basis.improvements import Converging, Improvement, Scale, Steady, raised
from kappakeep.basis.population import (
    Borrowed,
    Forecast,
    ImprovedFit,
    ImprovedTable,
    Population,
    Rating,
    Source,
)
from kappakeep.basis.scaled import ScaledRates
from kappakeep.basis.table import Table
from kappakeep.basis.table_rates import TableRates
from kappakeep.basis.trend import Trend, fit_warnings
from kappakeep.core.arrays import Floats, Ints, listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Notices, in_order, info
from kappakeep.core.shown import Plotted
from kappakeep.forecasting.from_fit import with_defaults_for_all
from kappakeep.models.base import Fit

Inputs = Mapping[str, "Table | Fit | ComposedBasis"]

_ANY_YEAR = 2000
_Options = TypeVar("_Options", bound=ClosureOptions)


@dataclass(eq=False, repr=False)
class ComposedBasis(Basis, Plotted):
    """`cautions` are about the definition itself. Below age `until`, `rates` are those of `state`."""

    definition: Definition
    inputs: Inputs
    name: str | None = None
    cautions: Notices = ()
    paths: int = 10_000
    seed: int = 0
    past_rates: Literal["fitted", "observed"] = "fitted"
    state: State = "pensioner"
    until: int = LAST_AGE + 1
    _fitted: dict[object, FittedBasis] = field(default_factory=dict)
    _trends: dict[object, Trend] = field(default_factory=dict)

    def __post_init__(self) -> None:
        own = self.definition.populations
        self.populations, self.within_year = list(own), self.definition.within_year
        self._parts = {name: self._population(each) for name, each in own.items()}
        self._risks = {name: each.risk for name, each in own.items() if each.risk}
        self.has_risk = bool(self._risks)
        self.has_states = not all(each.is_a_forecast for each in self._parts.values())
        # Two equal paths give a certain result its distribution.
        self.simulations = self.paths if self._risks else 2
        self.ages = np.arange(min(each.ages[0] for each in self._parts.values()), LAST_AGE + 1)
        forecasts = [each.main.fitted for each in self._parts.values() if isinstance(each.main, Forecast)]
        first = max((int(each.years[0]) for each in forecasts), default=EARLIEST_YEAR)
        ends = [self._fit(each).start for each in self._risks.values()]
        ends = ends or [each.base.year for each in own.values() if each.base and each.base.year]
        self.years = np.arange(first, max(min(ends, default=_ANY_YEAR), first + 1))
        self.timeless = not self._risks and all(each.timeless for each in self._parts.values())
        self.needs_date = not self.timeless and (len(forecasts) < len(own) or len(set(ends)) > 1)

    @cached_property
    def notices(self) -> Notices:
        """Those that a valuation of lives of every age would carry."""
        found: list[Notice] = []
        for name, own in self.definition.populations.items():
            ages = np.arange(self.ages_of(name)[0], LAST_AGE)
            ends = [self._fit(each).start for each in own.references.values() if each.fit_id]
            first = max(ends, default=self.years_of(name)[0] + 1)
            wanted = Points(name, ages, first + ages - ages[0])
            found += [*self.forces(wanted).notices, *self._risky([wanted])[1]]
        return in_order(found)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(each.message for each in self.notices)

    def resolve(self, population: str | None) -> str:
        if population in self.populations or (population is None and len(self.populations) == 1):
            return population or self.populations[0]
        names = listed(self.populations, 20)
        if population is None:
            raise InputError(
                "population_required",
                f"The basis has several populations; set population to one of: {names}.",
            )
        raise InputError(
            "unknown_population", f"The basis has no population '{population}'; use one of: {names}."
        )

    def ages_of(self, population: str) -> Ints:
        return self._parts[population].ages

    def years_of(self, population: str) -> tuple[int, int]:
        first, last = super().years_of(population)
        base = self.definition.populations[population].base
        assert base is not None
        if (own := self.inputs[base.ids[0]].years) is None:
            return max(first, base.year or self.start), last
        return max(first, int(own[0])), max(last, int(own[-1]))

    def has_infant_rate(self, population: str) -> bool:
        return isinstance(self._parts[population].main, Forecast)

    def check_age(self, age: float, noun: str = "Age") -> None:
        """A population whose table starts later than the others' refuses its rates instead."""
        from_fit = any(each.base and each.base.fit_id for each in self.definition.populations.values())
        if not (first := 0 if from_fit else self.ages[0]) <= age < LAST_AGE + 1:
            raise InputError(
                "age_outside_basis", f"{noun} {age:g} is outside the basis's ages, {first}–{LAST_AGE}."
            )

    def forces(self, wanted: Points) -> Forces:
        forces = self._parts[wanted.population].forces(wanted.ages, wanted.years)
        certain = [] if self._risks else [info("no_risk", "The basis has no risk, so its rates are certain.")]
        return forces._replace(notices=(*self.cautions, *forces.notices, *certain))

    def risk(self, *wanted: Points) -> Rates | None:
        if not self._risks:
            return None
        risks, notices = self._risky(wanted)
        return ScaledRates(np.ones(sum(len(each.ages) for each in wanted)), risks, self.simulations, notices)

    def risk_sources(self) -> dict[str, tuple[FittedBasis, str]]:
        """For each population that has risk: its fit, and which of that fit's populations it follows."""
        fits = {name: self._fit(each) for name, each in self._risks.items()}
        return {name: (fit, fit.resolve(self._risks[name].population)) for name, fit in fits.items()}

    def rates(self, *wanted: Points) -> Rates:
        if (rates := self._as_fitted(wanted)) is not None:
            return rates
        forces, (risks, notices) = [], self._risky(wanted)
        for each in wanted:
            found = self.forces(each)
            forces.append(self._in_state(each, found))
            notices += found.notices
            if found.select is not None:
                notices += (info("ultimate_rates", "These are the select table's ultimate rates."),)
        return ScaledRates(np.concatenate(forces), risks, self.simulations, notices)

    def in_state(self, state: State, until: int = LAST_AGE + 1) -> "ComposedBasis":
        return replace(self, state=state, until=until)

    def with_paths(self, simulations: int, seed: int) -> "ComposedBasis":
        return replace(self, paths=simulations, seed=seed)

    def rated(self, years: int) -> "ComposedBasis":
        return self._changed(lambda own: own.model_copy(update={"age_shift": own.age_shift + years}))

    def with_long_term_rates(self, change: float) -> "ComposedBasis | None":
        def moved(own: PopulationRates) -> PopulationRates:
            if own.improvements is None or (rate := own.improvements.long_term_rate) is None:
                return own
            improvements = own.improvements.model_copy(update={"long_term_rate": raised(rate, change)})
            return own.model_copy(update={"improvements": improvements})

        return self._changed(moved) if self._has_long_term_rate() else None

    def with_improvements_of(self, other: Basis) -> "ComposedBasis":
        if not isinstance(other, ComposedBasis):
            return self
        theirs, populations, inputs = other.definition.populations, {}, {**other.inputs, **self.inputs}
        for name, own in self.definition.populations.items():
            model = theirs.get(name) or (next(iter(theirs.values())) if len(theirs) == 1 else own)
            populations[name] = _improved_as(own, model, inputs)
        definition = self.definition.model_copy(update={"populations": populations})
        return replace(self, definition=definition, inputs=inputs)

    def under(self, options: _Options) -> tuple["ComposedBasis", _Options]:
        """As a calculation's options have it, and those with what it leaves to the basis filled in.

        Any of `CONVENTIONS` that they give takes the place of that of every reference to a fit.
        """
        if options.uncertainty == "bootstrap":
            raise InputError("invalid_option", "A basis has no bootstrap. Use the fit's own route.")
        changes = {name: getattr(options, name) for name in CONVENTIONS if name in options.model_fields_set}

        def changed(own: PopulationRates) -> PopulationRates:
            fits = {
                name: each.model_copy(update=changes) for name, each in own.references.items() if each.fit_id
            }
            return own.model_copy(update=fits)

        past_rates = getattr(options, "past_rates", self.past_rates)
        basis = replace(self, paths=options.simulations, seed=options.seed, past_rates=past_rates)
        basis = basis._changed(changed) if changes else basis
        filled: dict[str, Any] = {"population": self.resolve(options.population), "uncertainty": None}
        own = basis.definition.populations[filled["population"]]
        if fit := own.risk or next((each for each in own.references.values() if each.fit_id), None):
            filled |= {name: getattr(basis._fit(fit).options, name) for name in CONVENTIONS}
        return basis, options.model_copy(update=filled)

    def _changed(self, change: Callable[[PopulationRates], PopulationRates]) -> "ComposedBasis":
        """In the bases whose rates it borrows, too."""
        populations = {name: change(each) for name, each in self.definition.populations.items()}
        inputs = {
            key: each._changed(change) if isinstance(each, ComposedBasis) else each
            for key, each in self.inputs.items()
        }
        return replace(
            self, definition=self.definition.model_copy(update={"populations": populations}), inputs=inputs
        )

    def _has_long_term_rate(self) -> bool:
        own = (getattr(each, "long_term_rate", None) is not None for each in self.definition.references)
        borrowed = (each for each in self.inputs.values() if isinstance(each, ComposedBasis))
        return any(own) or any(each._has_long_term_rate() for each in borrowed)

    def _in_state(self, wanted: Points, forces: Forces) -> Floats:
        own = getattr(forces, self.state)
        rates = forces.pensioner if own is None else np.where(wanted.ages < self.until, own, forces.pensioner)
        if (unknown := np.isnan(rates)).any():
            age, year = wanted.ages[unknown][0], wanted.years[unknown][0]
            first = self.ages_of(wanted.population)[0]
            if age < first and not self.has_infant_rate(wanted.population):
                raise InputError(
                    "age_outside_basis",
                    f"Age {age} is below the basis's first, {first}. A before_pension table can cover it.",
                )
            raise InputError(
                "year_outside_basis",
                f"The basis has no rate in {year}. A fit covers its years and the next {LONGEST_HORIZON}.",
            )
        return rates

    def _as_fitted(self, wanted: Sequence[Points]) -> Rates | None:
        """The fit's own rates, if the basis adds nothing to them."""
        fits, renamed = set(), []
        for each in wanted:
            main, risk = self._parts[each.population].main, self._risks.get(each.population)
            if not isinstance(main, Forecast) or main.rating != Rating(1, 0) or risk is None:
                return None
            if risk.population != main.population or self.state != "pensioner" or self.cautions:
                return None
            fits |= {main.fitted, self._fit(risk)}
            renamed.append(each._replace(population=main.population))
        return fits.pop().rates(*renamed) if len(fits) == 1 else None

    def _risky(self, wanted: Sequence[Points]) -> tuple[list[tuple[Ints, Rates]], Notices]:
        """The points that are after a risk fit's data, and that fit's rates there."""
        risks: list[tuple[Ints, Rates]] = []
        found, done = [], 0
        for name, ages, years in wanted:
            if (reference := self._risks.get(name)) is not None:
                fitted = self._fit(reference)
                if len(rows := np.flatnonzero(years >= fitted.start)):
                    ahead = years[rows].clip(max=fitted.start + LONGEST_HORIZON - 1)
                    points = Points(fitted.resolve(reference.population), ages[rows], ahead)
                    risks.append((done + rows, fitted.rates(points)))
                    # Its central path cancels, so how far that is from the trend does not matter.
                    found += [each for each in fit_warnings(fitted, points) if each.code != "far_from_trend"]
                message = (
                    f"From {fitted.start}, each path scales the force of mortality by that of the "
                    f"{fitted.fit.model.type} fit over its central path."
                )
                found.append(info("risk_from_fit", message))
            done += len(ages)
        return risks, tuple(found)

    def _fit(self, reference: Reference) -> FittedBasis:
        options = ClosureOptions(**reference.conventions, simulations=self.paths, seed=self.seed)
        if (key := (reference.fit_id, options, self.past_rates)) not in self._fitted:
            fit = cast(Fit, self.inputs[reference.ids[0]])
            self._fitted[key] = FittedBasis(
                fit, with_defaults_for_all(fit, options), past_rates=self.past_rates
            )
        return self._fitted[key]

    def _trend(self, reference: Reference) -> Trend:
        key = reference.fit_id, reference.population, *(getattr(reference, name) for name in CONVENTIONS)
        if key not in self._trends:
            fitted = self._fit(reference)
            self._trends[key] = Trend(fitted, fitted.resolve(reference.population))
        return self._trends[key]

    def _improvement(self, given: Improvements) -> Improvement:
        if not given.ids:
            return Steady(given.long_term_rate or 0.0)
        source = self._trend(given) if given.fit_id else Scale(cast(Table, self.inputs[given.ids[0]]))
        if given.long_term_rate is None or given.from_year is None:
            return source
        return Converging(
            source, given.long_term_rate, given.from_year, *(getattr(given, k) for k in CONVERGENCE)
        )

    def _population(self, own: PopulationRates) -> Population:
        assert own.base is not None
        rating = Rating(own.multiplier, own.age_shift)
        improvement = self._improvement(own.improvements) if own.improvements else None
        # Beside a fit that brings its own forecast, a state's table improves as that fit does.
        for_tables = improvement or (self._trend(own.base) if own.base.fit_id else None)

        def source(base: BaseRates) -> Source:
            given = self.inputs[base.ids[0]]
            if isinstance(given, ComposedBasis):
                return Borrowed(given, given.resolve(base.population))
            if isinstance(given, Table):
                return ImprovedTable(TableRates(given, base is own.base), base.year, for_tables, rating)
            fitted = self._fit(base)
            if improvement is None:
                return Forecast(fitted, fitted.resolve(base.population), rating)
            year = base.year or int(given.years[-1])
            return ImprovedFit(self._trend(base), year, improvement, rating)

        states = (source(each) if each else None for each in (own.before_pension, own.widowed))
        return Population(source(own.base), *states)


def _improved_as(own: PopulationRates, model: PopulationRates, inputs: Inputs) -> PopulationRates:
    """A table by year has no improvements apart from its rates, so they count as a change of table."""
    assert own.base is not None
    assert model.base is not None
    improvements, theirs = model.improvements, inputs[model.base.ids[0]].years
    is_its_trend = improvements and improvements.long_term_rate is None and improvements.ids == own.base.ids
    if is_its_trend and own.improvements is None:
        return own
    if improvements is None and model.base.ids != own.base.ids:
        if model.base.fit_id:
            improvements = Improvements(
                **{name: getattr(model.base, name) for name in Reference.model_fields}
            )
        elif theirs is not None:
            return own
        elif own.base.fit_id:
            improvements = Improvements(long_term_rate=0.0)
    year = own.base.year or model.base.year or (None if theirs is None else int(theirs[-1]))
    dated = {
        name: each.model_copy(update={"year": year})
        for name, each in own.references.items()
        if isinstance(each, BaseRates) and each.table_id and each.year is None
    }
    return own.model_copy(update=dated | {"improvements": improvements})
