"""How far a fit lies from the rates that it was fitted to (Santolino, 2023)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed, info, warnings_of
from kappakeep.core.public import public
from kappakeep.core.shown import Plotted
from kappakeep.data.surface import Range
from kappakeep.evaluation.age_bands import band_rows, checked_bands
from kappakeep.evaluation.point_errors import ZERO_CELLS, PointErrors, point_errors, ratio
from kappakeep.models.base import Fit, check_fit


@dataclass(frozen=True)
class InSampleMeasures:
    """The sums of squared errors (`sse`) and of absolute percentage errors (`sape`) of m, and with a last
    `l`, of ln m. Percentages are fractions. A measure with no cell to judge is null."""

    cells: int
    mape: float | None
    sse: float | None
    ssel: float | None
    sape: float | None
    sapel: float | None


@dataclass(frozen=True)
class FitMeasures(Noticed, Plotted):
    populations: tuple[str, ...]
    measures: InSampleMeasures
    by_age: Mapping[int, InSampleMeasures]
    by_age_band: Mapping[str, InSampleMeasures]


@public()
def fit_measures(
    fit: Fit, age_bands: Sequence[Range] | None = None, population: str | None = None
) -> FitMeasures:
    """Over the cells that the fit used, each counted once, in one population or by default in all of them.

    `age_bands` are inclusive ranges, by default the decades of age.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> round(kk.fit_measures(fit).measures.mape, 3)
    0.03
    """
    check_fit(fit)
    names = tuple(fit.data.populations) if population is None else (fit.data.resolve(population),)
    bands = band_rows(checked_bands(age_bands, fit.ages), fit.ages)
    by_age = np.sum([_errors(fit, name) for name in names], axis=(0, 3))
    total = PointErrors(*by_age.sum(axis=1))
    zeros = int(total.cells - total.cells_with_deaths)
    return FitMeasures(
        populations=names,
        measures=_measures(by_age),
        by_age={int(age): _measures(by_age[:, [x]]) for x, age in enumerate(fit.ages)},
        by_age_band={name: _measures(by_age[:, rows]) for name, rows in bands.items()},
        notices=(
            *warnings_of(fit.notices),
            *[info("zero_cells_not_scored", f"{zeros} cells have no deaths. {ZERO_CELLS}")] * bool(zeros),
        ),
    )


def _errors(fit: Fit, population: str) -> PointErrors:
    likelihood, rates = fit.model.likelihood_of(fit, population), fit.rates(population=population)
    observed = likelihood.saturated_rates()
    used = (likelihood.weights > 0) & np.isfinite(observed)
    return point_errors(observed, used, rates, likelihood.log_scale_estimates(rates))


def _measures(by_age: Floats) -> InSampleMeasures:
    sums = dict(zip(PointErrors._fields, by_age.sum(axis=1).tolist(), strict=True))
    cells, with_deaths = sums["cells"], sums["cells_with_deaths"]
    return InSampleMeasures(
        cells=int(cells),
        mape=ratio(sums["percentage"], with_deaths),
        sse=sums["squared"] if cells else None,
        ssel=sums["squared_log"] if with_deaths else None,
        sape=sums["percentage"] if with_deaths else None,
        sapel=sums["percentage_log"] if with_deaths else None,
    )
