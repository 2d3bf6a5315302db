"""The survivor index: the share of a cohort that is still alive."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kappakeep.basis.closure import LAST_AGE
from kappakeep.core.arrays import Floats, Ints, accumulate
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import project, with_defaults
from kappakeep.models.base import Fit
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.diagonal import CohortOptions, diagonal
from kappakeep.valuation.spread import Spread, spread
from kappakeep.valuation.targets import valuation_date_note
from kappakeep.valuation.variance_split import VarianceSplit, process_only, split


class SurvivorOptions(CohortOptions):
    include_paths: bool = False
    """Also return every simulated path."""

    @property
    def year_count(self) -> int:
        return self.term or LAST_AGE + 1 - self.age


@dataclass(frozen=True, eq=False)
class SurvivorIndex(Spread):
    """Each value is for the end of its year. `paths` is `[path, year]`."""

    years: Ints
    paths: Floats | None
    variance: VarianceSplit[Floats] | None
    options: SurvivorOptions
    notes: tuple[str, ...]


def survivor_index(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> SurvivorIndex:
    """S(x, t) = ∏ (1 − q at age x + i in year T + 1 + i) over i < t, where T is the last fitted year.

    The options are the fields of `SurvivorOptions`. `central` is the value on the path with no shocks.
    """
    chosen = with_defaults(fit, SurvivorOptions(**options))
    term, targets = chosen.year_count, diagonal(fit, chosen)
    projection = project(fit, max(len(targets), 1), chosen, progress)

    def survival(cell_rates: Floats) -> Floats:
        alive = np.zeros((term, cell_rates.shape[1]))
        alive[: len(targets)] = np.exp(accumulate(np.add, -targets.rates(cell_rates)))
        return alive

    def simulate() -> Iterator[Floats]:
        return map(survival, projection.simulate(targets.cells, chosen.seed, chosen.simulations))

    rows, paths = whole_rows(simulate, term, chosen.simulations, progress), None
    if chosen.include_paths:
        paths = np.array([row.copy() for row in rows]).T
        rows = iter(paths.T)
    central = survival(projection.central(targets.cells)[:, None])[:, 0]
    found = spread(central, rows, chosen.quantiles)
    plain = process_only(chosen.model_copy(update={"include_paths": False}))
    return SurvivorIndex(
        **vars(found),
        variance=split(found.sd, survivor_index(fit, **plain).sd) if plain else None,
        years=fit.years[-1] + np.arange(1, term + 1),
        paths=paths,
        options=chosen,
        notes=(*projection.notes, valuation_date_note(fit), *targets.notes),
    )
