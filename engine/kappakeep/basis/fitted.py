"""A fit as a basis: its own rates in the years of the data, its projection after them, at ages 0 to 120."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE, LONGEST_HORIZON, Basis, Forces, Points, Rates
from kappakeep.basis.bridge import Bridge, Centre
from kappakeep.basis.closure import ClosedCells, Closure, ClosureOptions, closure_of
from kappakeep.basis.observed import conversion_notices, observed_points
from kappakeep.core.arrays import Flags, Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices, info
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import prepared, project
from kappakeep.models.base import Fit, check_fit
from kappakeep.models.plausibility.checks import adaptive_for, from_age, rate_notices, yardstick_for
from kappakeep.models.plausibility.values import point_notices, value_notices
from kappakeep.projection.base import Projection
from kappakeep.projection.normal import Normal, together
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.ordered import in_order

_WEIGHING_AGES = 10


class FittedBasis(Basis):
    """`progress` hears only 0, which lets it cancel a bootstrap."""

    def __init__(
        self,
        fit: Fit,
        options: ClosureOptions,
        progress: Progress = unwatched,
        past_rates: Literal["fitted", "observed"] = "fitted",
    ) -> None:
        check_fit(fit)
        self.fit, self.options, self.past_rates, self._progress = fit, options, past_rates, progress
        self.populations, self.ages, self.years = list(fit.data.populations), fit.ages, fit.years
        self.simulations = options.simulations
        self._projections: dict[str, tuple[int, Projection]] = {}
        self._closures: dict[str, Closure] = {}

    def resolve(self, population: str | None) -> str:
        return self.fit.data.resolve(population)

    def check_age(self, age: float, noun: str = "Age") -> None:
        if not 0 <= age < LAST_AGE + 1:
            raise InputError("age_outside_fit", f"{noun} {age:g} is outside 0–{LAST_AGE}.")

    def check_year(self, year: int) -> None:
        if year < self.years[0]:
            raise InputError(
                "year_outside_fit",
                f"{year} is before the fitted years {span(self.years)}. Choose a later year.",
            )

    def rates(self, *wanted: Points) -> "FittedRates":
        return FittedRates(self, wanted)

    def forces(self, wanted: Points) -> Forces:
        population, ages, years = wanted
        known, forces = (
            (years >= self.years[0]) & (years < self.start + LONGEST_HORIZON),
            np.full(len(ages), np.nan),
        )
        rates = self.rates(Points(population, ages[known], years[known]))
        forces[known] = rates.central()[:, 0]
        return Forces(forces, notices=rates.notices)

    def with_paths(self, simulations: int, seed: int) -> "FittedBasis":
        options = self.options.model_copy(update={"simulations": simulations, "seed": seed})
        return FittedBasis(self.fit, options, self._progress, self.past_rates)

    def process_only(self) -> "FittedBasis | None":
        if self.options.uncertainty != "bootstrap":
            return None
        known = self.options.model_copy(update={"uncertainty": "process", "bootstrap": None})
        return FittedBasis(self.fit, known, past_rates=self.past_rates)

    def projection(self, population: str, horizon: int) -> Projection:
        """One that reaches at least that far."""
        if self._projections.get(population, (0,))[0] < horizon:
            self.fit = prepared(self.fit, self.options, self._progress)
            options = self.options
            if options.population != population:
                options = options.model_copy(update={"population": population})
            self._projections[population] = horizon, project(self.fit, horizon, options, self._progress)
        return self._projections[population][1]

    def closure(self, population: str) -> Closure:
        if population not in self._closures:
            fit, surface = self.fit, self.fit.data.surface(population)

            def bridge_from(base: Ints) -> Bridge:
                fitted = fit.rates(population=population)[base - self.ages[0]]
                return Bridge(surface, base, fitted, fit.shock_years)

            self._closures[population] = closure_of(surface, self.options, bridge_from)
        return self._closures[population]

    def cells(self, population: str, ages: Ints, years: Ints) -> ClosedCells:
        return ClosedCells.of(
            self.closure(population), population, int(self.ages[0]), ages, years - self.start
        )

    def past(self, population: str, wanted: ClosedCells) -> Floats:
        """`[point]`. The steps are negative, so they count back from the last column of a surface."""
        fitted = self.fit.rates(population=population)[wanted.cells]
        if (unknown := ~np.isfinite(fitted)).any():
            age, year = self.ages[wanted.cells.ages[unknown][0]], self.years[wanted.cells.steps[unknown][0]]
            raise InputError(
                "year_outside_fit",
                f"The model has no rate for age {age} in {year}. Choose another year or cohort.",
            )
        rates = wanted.rates(fitted[:, None])[:, 0]
        if self.past_rates == "observed":
            observed = self.fit.data.surface(population).rates[wanted.cells]
            if wanted.closure.name == "constant":
                # Holding the last rate smooths nothing, so it is the observed one that is held.
                rates = wanted.rates(np.where(observed > 0, observed, fitted)[:, None])[:, 0]
            own = observed[: len(wanted.own)]
            rates[wanted.own] = np.where(np.isnan(own), rates[wanted.own], own)
        return rates


class _Part(NamedTuple):
    """One population's points. Those that are `ahead` come from the projection, and the rest are `past`."""

    population: str
    ahead: Flags
    projected: ClosedCells
    past: Floats
    closure_notices: Notices

    def rates(self, cell_rates: Floats, centre: Centre | None) -> Floats:
        if not len(self.past):
            return self.projected.rates(cell_rates, centre)
        rates = np.empty((len(self.ahead), cell_rates.shape[1]))
        rates[~self.ahead], rates[self.ahead] = self.past[:, None], self.projected.rates(cell_rates, centre)
        return rates


class _Ranking(NamedTuple):
    """The `closed` points of one part, and the same points of the `others` in its ordered group."""

    part: int
    closed: Flags
    rank: int
    others: list[_Part]
    weights: Floats

    def ordered(self, own: Floats, others: Sequence[Floats]) -> Floats:
        return in_order([*others[: self.rank], own, *others[self.rank :]], self.weights, self.rank)


class FittedRates(Rates):
    """`parts` are those that were asked for, then any whose paths are needed to keep them in order."""

    def __init__(self, basis: FittedBasis, wanted: Sequence[Points]) -> None:
        self.basis, self._wanted = basis, wanted
        last = max(int(each.years.max()) if len(each.years) else basis.start for each in wanted)
        self.horizon = last + 1 - basis.start
        if self.horizon > LONGEST_HORIZON:
            raise InputError(
                "year_outside_fit",
                f"That needs rates for {last}, but a projection ends {LONGEST_HORIZON} years after the "
                f"data, in {basis.years[-1] + LONGEST_HORIZON}. Choose an earlier year or cohort.",
            )
        self._youngest = min(int(each.ages.min(initial=basis.ages[-1])) for each in wanted)
        self._asked = [self._part(*each) for each in wanted]
        order = basis.fit.model.order(basis.fit)
        self._every_path = order.every_path
        self._rankings = [
            self._ranking(number, points, closed, group)
            for number, points in enumerate(wanted)
            for group in order.groups
            if points.population in group
            and (closed := points.ages > min(basis.closure(name).last for name in group)).any()
        ]
        others = [part for each in self._rankings for part in each.others]
        self.parts = self._asked + (others if order.every_path else [])

    @cached_property
    def projections(self) -> list[Projection]:
        """One for each of `parts`."""
        return [self.basis.projection(part.population, max(self.horizon, 1)) for part in self.parts]

    @property
    def notices(self) -> Notices:
        found, start = self._assumed(), self.basis.start
        for (_, ages, years), part, usual in zip(self._wanted, self._asked, self._yardsticks(), strict=False):
            found += tuple(point_notices(ages, years - start, self._central(part)[:, 0], usual[:, 0], start))
        return found

    def valued(self, worth: Callable[[Floats], Floats]) -> tuple[Floats, Notices]:
        def adaptive() -> float:
            plain = self.basis.options.model_copy(update=dict(ProjectionOptions()))
            basis = FittedBasis(adaptive_for(self.basis.fit), plain)
            return float(worth(basis.rates(*self._wanted).central())[0, 0])

        found, usual = self._assumed(), self._yardsticks()
        if not usual:
            return worth(self.central())[:, 0], found
        own, rough = worth(np.hstack([self.central(), np.concatenate(usual)])).T
        return own, (*found, *value_notices(own[0], rough[0], adaptive))

    def _yardsticks(self) -> list[Floats]:
        """Each part's `[point, 1]`, through the same closure; none if there is nothing to judge."""
        found = []
        for part in self._asked:
            if self.horizon <= 0 or (yardstick := yardstick_for(self.basis.fit, part.population)) is None:
                return []
            cells = part.projected
            if cells.closure.bridge is not None:
                # The bridge would otherwise make up for an error in the model's level that this lacks.
                closure = replace(cells.closure, from_observed=True)
                part = part._replace(projected=replace(cells, closure=closure))
            found.append(part.rates(yardstick.rates(cells.cells)[:, None], None))
        return found

    @cached_property
    def _observed(self) -> list[Flags]:
        """For each part that was asked for, the points whose rates are observed; nothing if none can be."""
        basis = self.basis
        return [
            observed_points(basis.fit.data.surface(population), basis.closure(population).last, ages, years)
            for population, ages, years in (self._wanted if basis.past_rates == "observed" else ())
        ]

    @property
    def from_initial_exposures(self) -> Flags | None:
        flags = [
            seen & (self.basis.fit.data.surface(each.population).exposure_type == "initial")
            for each, seen in zip(self._wanted, self._observed, strict=False)
        ]
        return np.concatenate(flags) if any(each.any() for each in flags) else None

    def _assumed(self) -> Notices:
        fit, past = self.basis.fit, any(len(part.past) for part in self.parts)
        if self.horizon > 0:
            found = [notice for each in self.projections[: len(self._asked)] for notice in each.notices]
        else:
            observed = self.basis.past_rates == "observed"
            found = [
                notice for part in self._asked for notice in rate_notices(fit, part.population, observed)
            ]
        found = from_age(self._youngest, found)
        if past:
            message = (
                f"Rates up to {fit.years[-1]} are the {self.basis.past_rates} ones and are taken as known, "
                "so intervals reflect later years alone."
            )
            found.append(info("past_rates_known", message))
            for (population, ages, years), seen in zip(self._wanted, self._observed, strict=False):
                found += conversion_notices(fit.data.surface(population), ages[seen], years[seen])
        if self._rankings:
            paths = "a path" if self._every_path else "the central path"
            message = (
                f"Wherever the closure would take {paths} of the populations out of order, those concerned "
                "share the mean of their rates, weighted by their deaths."
            )
            found.append(info("closure_ordered", message))
        return (*found, *(notice for part in self._asked for notice in part.closure_notices))

    def central(self) -> Floats:
        rates = [self._central(part) for part in self._asked]
        for ranking, (_, ordered) in zip(self._rankings, self._central_order, strict=True):
            rates[ranking.part][ranking.closed] = ordered
        return np.concatenate(rates)

    def block(self, number: int) -> Floats:
        return self.closed(self.block_cells(number))

    def simulate(self) -> Iterator[Floats]:
        options = self.basis.options
        blocks = [
            projection.simulate(part.projected.cells, options.seed, options.simulations)
            for part, projection in zip(self.parts, self.projections, strict=True)
        ]
        return map(self.closed, zip(*blocks, strict=True))

    def normal(self) -> Normal | None:
        pairs = zip(self.parts, self.projections, strict=True)
        return together([projection.normal(part.projected.cells) for part, projection in pairs], self.closed)

    def central_cells(self) -> list[Floats]:
        """For each part, the model's own rates on the cells that it needs, before the closure."""
        pairs = zip(self.parts, self.projections, strict=True)
        return [projection.central(part.projected.cells)[:, None] for part, projection in pairs]

    def block_cells(self, number: int) -> list[Floats]:
        pairs, seed = zip(self.parts, self.projections, strict=True), self.basis.options.seed
        return [projection.block(part.projected.cells, seed, number) for part, projection in pairs]

    def closed(self, cell_rates: Sequence[Floats]) -> Floats:
        """From each part's `[cell, path]` to `[point, path]`."""
        rates = [
            part.rates(each, centre)
            for part, each, centre in zip(self.parts, cell_rates, self._centres, strict=True)
        ]
        rates, others = rates[: len(self._asked)], iter(rates[len(self._asked) :])
        for number, ranking in enumerate(self._rankings):
            own = rates[ranking.part][ranking.closed]
            if self._every_path:
                own = ranking.ordered(own, [next(others) for _ in ranking.others])
            else:
                free, ordered = self._central_order[number]
                own *= ordered / free
            rates[ranking.part][ranking.closed] = own
        return rates[0] if len(rates) == 1 else np.concatenate(rates)

    @cached_property
    def _centres(self) -> list[Centre | None]:
        return [part.projected.centre(each) for part, each in zip(self.parts, self.projections, strict=True)]

    @cached_property
    def _central_order(self) -> list[tuple[Floats, Floats]]:
        """For each ranking, the central path before it is put in order, and after."""
        found = []
        for ranking in self._rankings:
            free = self._central(self._asked[ranking.part])[ranking.closed]
            found.append((free, ranking.ordered(free, [self._central(part) for part in ranking.others])))
        return found

    def _central(self, part: _Part) -> Floats:
        if self.horizon <= 0:
            return part.past[:, None].copy()
        projection = self.basis.projection(part.population, self.horizon)
        return part.rates(
            projection.central(part.projected.cells)[:, None], part.projected.centre(projection)
        )

    def _ranking(self, number: int, points: Points, closed: Flags, group: Sequence[str]) -> _Ranking:
        ages, years = points.ages[closed], points.years[closed]
        others = [self._part(name, ages, years) for name in group if name != points.population]
        deaths = [self.basis.fit.data.surface(name).counts[0, -_WEIGHING_AGES:].sum() for name in group]
        return _Ranking(number, closed, group.index(points.population), others, np.maximum(deaths, 1.0))

    def _part(self, population: str, ages: Ints, years: Ints) -> _Part:
        basis, ahead = self.basis, years >= self.basis.start
        projected = basis.cells(population, ages[ahead], years[ahead])
        if ahead.all():
            return _Part(population, ahead, projected, np.empty(0), projected.notices)
        before = basis.cells(population, ages[~ahead], years[~ahead])
        notices = (*projected.notices, *before.notices)
        return _Part(population, ahead, projected, basis.past(population, before), notices)
