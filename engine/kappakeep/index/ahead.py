"""The values that an index has yet to publish, path by path.

A model whose κ is a time series projects the published values themselves. A filter publishes its estimate
of a hidden state, so its paths of rates get Poisson noise and then go through it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError, KappakeepError
from kappakeep.core.notices import Notices, info, warning
from kappakeep.core.rates import bounded_rates, probabilities_of
from kappakeep.forecasting.from_fit import project
from kappakeep.index.appending import append
from kappakeep.index.history import year_after
from kappakeep.index.vintage import Vintage
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import BLOCK, OBSERVED_RATES, normals
from kappakeep.projection.readings import Reader, Readings, Regression, own_paths

# An age with fewer expected deaths than this tells nothing, and its noise would be infinite.
_FEWEST_DEATHS = 1e-6
# A block of paths holds several arrays of 8 kB for each.
_MOST_CELLS = 15_000
_NOTABLE = 0.01


@dataclass(frozen=True, eq=False)
class Values:
    """An index's values on some paths. Those that are published are the same on all."""

    vintage: Vintage
    paths: int
    period: Mapping[str, Floats]  # [step, path]
    q: Mapping[str, Floats]  # [age, step, path]

    def series(self, name: str, year: int) -> Floats:
        if (step := self._step(year)) < 0:
            return np.full(self.paths, self.vintage.period[name][step])
        return np.asarray(self.period[name][step])

    def dying(self, population: str, age: int, year: int) -> Floats:
        row = age - self.vintage.fit.ages[0]
        if (step := self._step(year)) < 0:
            return np.full(self.paths, self.vintage.death_probabilities[year][population][row])
        return np.asarray(self.q[population][row, step])

    def _step(self, year: int) -> int:
        return year - int(self.vintage.years[-1]) - 1


class Ahead:
    """The years after a vintage, up to `last_year`, for some of its populations."""

    def __init__(
        self, vintage: Vintage, populations: Sequence[str], last_year: int, options: ProjectionOptions
    ) -> None:
        self.vintage, self.populations, self.options = vintage, populations, options
        self.years = np.arange(vintage.years[-1] + 1, last_year + 1)
        self._cells = Cells.every(len(vintage.fit.ages), len(self.years))
        if (size := len(populations) * len(self._cells.ages)) > _MOST_CELLS:
            raise InputError(
                "too_many_cells",
                f"The contracts need {size:,} rates on each path (populations × the index's ages × years to "
                f"come), and the limit is {_MOST_CELLS:,}. Take fewer populations at once, or end sooner.",
            )

    @property
    def notices(self) -> Notices:
        if self._own_reader:
            message = (
                "The values to come are the filter's estimates, from Poisson deaths on the latest exposures. "
                "No path has a shock, though 2020–2022 are taken to be published as shock years."
            )
        else:
            message = (
                "The values to come are those of the model's forecast. Each later vintage estimates the age "
                "parameters again, which can move its q by more than this allows for."
            )
        found = (notice for each in self._projections.values() for notice in each.notices)
        return (*found, info("values_to_come", message))

    @property
    def cautions(self) -> Notices:
        """Unlike `notices`, these can take seconds to find."""
        if self._edge_effects is None:
            cause = "appending the central path fails, so what this cohort model will publish is unclear"
        elif (most := max(np.abs(each).max() for each in self._edge_effects.log_rates.values())) > _NOTABLE:
            cause = (
                "each vintage of this model treats its youngest cohorts apart, so its q is up to "
                f"{np.expm1(most):.0%} from the forecast. The best estimates allow for that"
            )
        else:
            return ()
        message = (
            f"{cause}. Their sd, and what a hedge removes, are rough. An adaptive index has no such edge."
        )
        return (warning("cohort_edge_in_index", message),)

    @cached_property
    def central(self) -> Values:
        if self._own_reader:
            return self.following(dict.fromkeys(self.populations, np.zeros((1, 1, 1))))
        period = {name: each[:, None] for name, each in self._first.period().items()}
        return self._values(Readings(period, self._centres))

    @cached_property
    def period_sds(self) -> dict[str, Floats]:
        """`[step]`, as far as a series is known to be normal about its `central` values."""
        return self._reader.period_sds()

    def block(self, number: int) -> Values:
        """On the fit's own paths."""
        paths = own_paths(self._projections, self._cells, self.options.seed, number)
        if self._own_reader:
            return self._values(self._reader.read(self._observed(paths.log_rates, number)))
        return self._values(paths)

    def following(self, departures: Mapping[str, Floats], block: int | None = None) -> Values:
        """Where ln m leaves the central path by `[age, step, path]`, with any block's Poisson noise."""
        true = {name: each + departures[name] for name, each in self._centres.items()}
        return self._values(self._reader.read(true if block is None else self._observed(true, block)))

    def _observed(self, true: Mapping[str, Floats], block: int) -> dict[str, Floats]:
        found, names = {}, list(self.vintage.data.populations)
        for name, each in true.items():
            # A year's draws follow those of the year before, so a longer horizon extends a path.
            purpose = OBSERVED_RATES + names.index(name)
            drawn = normals(self.options.seed, block, purpose, len(self._cells.ages))
            noise = drawn.reshape(len(self.years), -1, BLOCK).swapaxes(0, 1)[:, :, : each.shape[2]]
            found[name] = each + noise / np.sqrt(self._deaths[name][:, :, None])
        return found

    def _values(self, readings: Readings) -> Values:
        period, log_rates = (
            {name: each + moves[name] if moves else each for name, each in own.items()}
            for own, moves in zip(readings, self._edge_effects or Readings({}, {}), strict=True)
        )
        q = {name: probabilities_of(bounded_rates(each)) for name, each in log_rates.items()}
        return Values(self.vintage, q[self.populations[0]].shape[2], period, q)

    @cached_property
    def _edge_effects(self) -> Readings | None:
        """How far real appends of the central path lie from it, or None if one fails.

        A vintage has no γ for its youngest cohorts, where a forecast has. Other models publish the path.
        """
        vintage, [name, *_] = self.vintage, self.populations
        if self._own_reader or not vintage.fit.parameters.cohort:
            return Readings({}, dict.fromkeys(self.populations, np.zeros(1)))
        like, centre = year_after(vintage.fit.data.surface(name)), self._centres[name]
        for year, rates in zip(self.years, np.exp(centre).swapaxes(0, 1), strict=True):
            lived = like.exposures / (1 + rates / 2 * (like.exposure_type == "initial"))
            try:
                vintage = append(
                    vintage, replace(like, years=np.array([year]), deaths=rates * lived), confirm=True
                )
            except KappakeepError:
                return None
        q = np.transpose([vintage.death_probabilities[year][name] for year in self.years])[:, :, None]
        period = {
            key: (vintage.period[key][-len(each) :] - each)[:, None]
            for key, each in self._first.period().items()
        }
        return Readings(period, {name: np.log(-np.log1p(-q.clip(max=1 - 1e-15))) - centre})

    @cached_property
    def _projections(self) -> dict[str, Projection]:
        return {
            name: project(
                self.vintage.fit, len(self.years), self.options.model_copy(update={"population": name})
            )
            for name in self.populations
        }

    @property
    def _first(self) -> Projection:
        return self._projections[self.populations[0]]

    @cached_property
    def _centres(self) -> dict[str, Floats]:
        return {
            name: np.log(each.central(self._cells)).reshape(-1, len(self.years), 1)
            for name, each in self._projections.items()
        }

    @cached_property
    def _deaths(self) -> dict[str, Floats]:
        """`[age, step]`, weighted, on the central path."""
        data = self.vintage.fit.data
        return {
            name: np.maximum(np.exp(each[:, :, 0]) * year_after(data.surface(name)).counts[1], _FEWEST_DEATHS)
            for name, each in self._centres.items()
        }

    @cached_property
    def _own_reader(self) -> Reader | None:
        return self.vintage.fit.model.reader(self.vintage.fit, self._deaths)

    @cached_property
    def _reader(self) -> Reader:
        return self._own_reader or Regression(self._projections, self._centres, self._deaths, self._cells)
