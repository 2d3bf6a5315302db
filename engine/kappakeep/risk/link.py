"""From a basis's paths to an index's values on the same paths.

The risk fit must hold the index's population, which is known by its data and not by its name. Its departures
from the central path then move the index's own central path, as they move the basis's.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kappakeep.basis.base import Points
from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.fitted import FittedBasis, FittedRates
from kappakeep.core.arrays import Floats, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.surface import Surface
from kappakeep.forecasting.from_fit import with_defaults_for_all
from kappakeep.index.ahead import Ahead, Values
from kappakeep.index.forwards import Forward, KForward, QForward, reach_of
from kappakeep.index.vintage import Vintage
from kappakeep.models.base import Fit
from kappakeep.projection.options import ProjectionOptions

# Two releases of one population's data differ by less than these shares of its deaths and its exposures.
_REVISIONS = np.array([0.005, 0.03])
_REMEDY = (
    "Fit the book's population and the index's together, give that fit to the basis as its risk, and value "
    "the book again."
)


class Source(NamedTuple):
    """A population of a risk fit."""

    fitted: FittedBasis
    population: str


def sources_of(basis: ComposedBasis, vintage: Vintage) -> dict[str, Source]:
    """For each population of the index that a risk fit holds. The basis's own populations come first."""
    own = [Source(*each) for each in basis.risk_sources().values()]
    every = [*own, *(Source(each.fitted, name) for each in own for name in each.fitted.populations)]
    found: dict[str, Source] = {}
    for source in dict.fromkeys(every):
        theirs = source.fitted.fit.data.surface(source.population)
        found |= {
            name: source
            for name, surface in vintage.data.populations.items()
            if name not in found and _is_same(surface, theirs)
        }
    return found


class Link:
    """With `assume_same`, a population of the index that no risk fit holds moves as the basis's own does."""

    def __init__(
        self, basis: ComposedBasis, vintage: Vintage, contracts: Sequence[Forward], assume_same: bool
    ) -> None:
        found, self._own = sources_of(basis, vintage), basis.risk_sources()
        (populations, last_year), self._several = reach_of(contracts, vintage), len(basis.populations) > 1
        if not vintage.fit.model.estimates_apart:
            populations = list(vintage.data.populations)
        self._has_forwards = any(isinstance(each, KForward | QForward) for each in contracts)
        self._assumed = [name for name in populations if name not in found]
        if self._assumed and not assume_same:
            raise InputError(
                "basis_risk_unknown",
                "The basis's risk fit does not hold the deaths and exposures on which the contracts depend, "
                f"so nothing says how large the basis risk is. {_REMEDY} Or set "
                "assume_same_trend, which overstates what a hedge removes.",
            )
        first = next(iter(self._own.values()))
        self._sources = {name: found.get(name) or Source(*self._own.get(name, first)) for name in populations}
        fitted, *others = dict.fromkeys(each.fitted for each in self._sources.values())
        self._is_own_fit = not others and not self._assumed and _is_same_fit(fitted.fit, vintage.fit)
        shared = ["seed", "simulations", *(("dynamics", "uncertainty") if self._is_own_fit else ())]
        options = ProjectionOptions(**{name: getattr(fitted.options, name) for name in shared})
        self.ahead = Ahead(vintage, populations, last_year, with_defaults_for_all(vintage.fit, options))

    @cached_property
    def rates(self) -> list[FittedRates]:
        """The risk fits', at the index's ages in its years to come."""
        ages, years = np.meshgrid(self.ahead.vintage.fit.ages, self.ahead.years, indexing="ij")
        return [
            each.rates(Points(name, ages.ravel(), years.ravel())) for each, name in self._sources.values()
        ]

    def block(self, number: int) -> Values:
        if self._is_own_fit:
            return self.ahead.block(number)
        paths = [each.block(number) for each in self.rates]
        return self.ahead.following(self._departures(paths, [each.central() for each in self.rates]), number)

    def expected(self, seen: Sequence[Floats], usual: Sequence[Floats]) -> Values:
        """What is expected of the index if the `rates` are expected to be `seen`, and not as `usual`."""
        return self.ahead.following(self._departures(seen, usual))

    def nearest(self, valued: Sequence[str]) -> list[str]:
        """The index's populations from which those of the basis take their risk, or else that share a fit."""
        own = self._risks_of(valued).values()
        same = [name for name, each in self._sources.items() if any(_is_one(each, mine) for mine in own)]
        return same or [
            name
            for name, each in self._sources.items()
            if any(_is_same_fit(each.fitted.fit, mine.fitted.fit) for mine in own)
        ]

    def notices(self, valued: Sequence[str]) -> Iterator[Notice]:
        """`valued` are the basis's populations that the book has."""
        own = self._risks_of(valued)
        linked = [each.fitted.fit for name, each in self._sources.items() if name not in self._assumed]
        if apart := [
            name
            for name, each in own.items()
            if not linked or not all(_is_same_fit(each.fitted.fit, other) for other in linked)
        ]:
            yield warning(
                "basis_risk_assumed",
                f"the risk of {self._whose(apart)} is not fitted together with a contract's population, and "
                f"the two are made to move almost as one. The hedge will remove less than this shows. "
                f"{_REMEDY}",
            )
        elif self._assumed:
            yield warning(
                "basis_risk_assumed",
                f"the index's {listed(self._assumed)} is in no risk fit, and is made to move as the book's "
                f"population does. The hedge will remove less than this shows. {_REMEDY}",
            )
        same = [name for name in own if any(_is_one(own[name], each) for each in self._sources.values())]
        if same := [name for name in same if name not in apart]:
            yield info(
                "basis_risk_not_modelled",
                f"Basis risk is not modelled for {self._whose(same)}: the basis takes its risk from the "
                "index's own population, so they are taken to improve as that does. Any difference between "
                "the two stays unhedged, and is not in these figures.",
            )
        if joint := [name for name in own if name not in (*same, *apart)]:
            yield info(
                "basis_risk_from_joint_fit",
                f"The joint fit says how far the rates of {self._whose(joint)} can part from the index's. "
                "That basis risk is in what the hedge leaves.",
            )
        if not self._is_own_fit:
            yield info(
                "index_follows_risk_fit",
                "The basis's risk is not the index's latest fit, so the index is estimated on each of its "
                "paths, from Poisson deaths and with the index's age parameters as they stand.",
            )
        walks = (each.projections[0].walks() for each in self.rates)
        if self._has_forwards and any(each and each[0].shape[1] == 1 for each in walks):
            yield warning(
                "one_factor_risk",
                "the risk fit moves every age with one κ, so on its paths any age hedges any other. Real "
                "ages part, and the hedge will remove less. Measure it on an adaptive risk fit too.",
            )
        last = int(self.ahead.vintage.years[-1])
        for end in {int(each.fitted.years[-1]) for each in self._sources.values()} - {last}:
            years = np.arange(min(end, last), max(end, last)) + 1
            yield warning(
                "risk_and_index_end_apart",
                f"the index ends in {last} and the basis's risk fit in {end}, so one knows {span(years)} and "
                "the other does not. No contract can hedge that news, and neither the prices nor the capital "
                "allow for it. Use a risk fit and a vintage that end in the same year.",
                years=years,
            )

    def _risks_of(self, populations: Sequence[str]) -> dict[str, Source]:
        return {name: Source(*self._own[name]) for name in populations if name in self._own}

    def _whose(self, populations: Sequence[str]) -> str:
        return f"the book's {listed(populations)} lives" if self._several else "the book's lives"

    def _departures(self, rates: Sequence[Floats], centres: Sequence[Floats]) -> Mapping[str, Floats]:
        return {
            name: np.log(each / centre).reshape(-1, len(self.ahead.years), each.shape[1])
            for name, each, centre in zip(self._sources, rates, centres, strict=True)
        }


def _is_one(one: Source, other: Source) -> bool:
    return one.population == other.population and _is_same_fit(one.fitted.fit, other.fitted.fit)


def _is_same(one: Surface, other: Surface) -> bool:
    ages, years = np.intersect1d(one.ages, other.ages), np.intersect1d(one.years, other.years)
    if not len(ages) or not len(years):
        return False
    one, other = (each.select((ages[0], ages[-1]), (years[0], years[-1])) for each in (one, other))
    ours, theirs = (
        np.array([each.deaths, each.central_exposures])[:, one.observed & other.observed]
        for each in (one, other)
    )
    return bool((np.abs(ours - theirs).sum(axis=1) < _REVISIONS * ours.sum(axis=1)).all())


def _is_same_fit(one: Fit, other: Fit) -> bool:
    ours, theirs = one.parameters.by_name, other.parameters.by_name
    return (one.model, one.shock_years, one.data.sha256) == (
        other.model,
        other.shock_years,
        other.data.sha256,
    ) and all(np.array_equal(each, theirs[name]) for name, each in ours.items())
