"""From a prediction and what was observed to sums over cells, and from those sums to measures."""

import math
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Flags, Floats
from kappakeep.data.surface import Surface, weights_without
from kappakeep.evaluation.backtesting.options import BacktestOptions
from kappakeep.evaluation.backtesting.prediction import Prediction
from kappakeep.evaluation.noise import LogNormalNoise, PoissonNoise
from kappakeep.evaluation.point_errors import PointErrors, point_errors, ratio
from kappakeep.evaluation.predictive import Predictive, coverage, crps

SUMS = (
    *PointErrors._fields,
    *("unexplained", "naive", "unexplained_log", "naive_log"),
    *("coverage", "crps", "log_score"),
)
"""What lies along the first axis of every array of sums."""

_CELLS_AT_ONCE = 64


@dataclass(frozen=True)
class Measures:
    """The sums of squared (`sspe`) and of absolute percentage (`sappe`) prediction errors of m, and the
    explanation ratio `r`; with a last `l`, the same of ln m. `crps` and `log_score` are means, on the scale
    of ln m. Percentages are fractions. A measure with no cell to judge is null."""

    cells: int
    rmse_log: float | None
    mape: float | None
    sspe: float | None
    sspel: float | None
    sappe: float | None
    sappel: float | None
    r: float | None
    rl: float | None
    coverage: float | None
    crps: float | None
    log_score: float | None


def score(prediction: Prediction, observed: Surface, options: BacktestOptions) -> Floats:
    """`[sum, age, year]`, with 0 in the cells that are not scored."""
    used = weights_without(observed, options.shock_years or ()) > 0
    errors = point_errors(observed.rates, used, prediction.rates, prediction.log_rates)
    return np.stack(
        [
            *errors,
            *_explained(errors, observed.rates, used, prediction.naive_rates[:, None]),
            *_probabilistic(prediction, observed, used, options.level),
        ]
    )


def measures_of(totals: Floats) -> Measures:
    """`totals` is `[sum]`."""
    sums = dict(zip(SUMS, totals.tolist(), strict=True))
    cells, with_deaths = sums["cells"], sums["cells_with_deaths"]
    return Measures(
        cells=int(cells),
        rmse_log=math.sqrt(sums["squared_log"] / with_deaths) if with_deaths else None,
        mape=ratio(sums["percentage"], with_deaths),
        sspe=sums["squared"] if cells else None,
        sspel=sums["squared_log"] if with_deaths else None,
        sappe=sums["percentage"] if with_deaths else None,
        sappel=sums["percentage_log"] if with_deaths else None,
        r=ratio(sums["naive"] - sums["unexplained"], sums["naive"]),
        rl=ratio(sums["naive_log"] - sums["unexplained_log"], sums["naive_log"]),
        coverage=ratio(sums["coverage"], cells),
        crps=ratio(sums["crps"], cells),
        log_score=ratio(sums["log_score"], cells),
    )


def _explained(errors: PointErrors, observed: Floats, used: Flags, naive_rates: Floats) -> list[Floats]:
    """The two sides of each explanation ratio, over the cells in which both are defined."""
    has_log = naive_rates > 0
    naive = point_errors(
        observed, used & ~np.isnan(naive_rates), naive_rates, np.log(np.where(has_log, naive_rates, 1.0))
    )
    return [
        errors.squared * naive.cells,
        naive.squared,
        errors.squared_log * has_log,
        naive.squared_log * has_log,
    ]


def _probabilistic(prediction: Prediction, observed: Surface, used: Flags, level: float) -> Floats:
    scores, (all_ages, all_years) = np.zeros((3, *used.shape)), np.nonzero(used)
    exposures, sd = observed.central_exposures, prediction.noise_sd
    for first in range(0, len(all_ages), _CELLS_AT_ONCE):
        x, t = (positions[first : first + _CELLS_AT_ONCE] for positions in (all_ages, all_years))
        predictive = Predictive(
            prediction.log_quantiles[x, t] + np.log(exposures[x, t, None]),
            PoissonNoise() if sd is None else LogNormalNoise(sd[x, None]),
        )
        sample, deaths = predictive.sample(), observed.deaths[x, t]
        scores[:, x, t] = coverage(sample, deaths, level), crps(sample, deaths), predictive.log_score(deaths)
    return scores
