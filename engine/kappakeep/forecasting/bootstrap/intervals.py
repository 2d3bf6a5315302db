"""Bootstrap intervals for a fit's parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kappakeep.core.arrays import Ints
from kappakeep.core.notices import Noticed, info, warnings_of
from kappakeep.core.probabilities import Levels, OrQuantiles
from kappakeep.core.public import public
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.bootstrap.replicates import Bootstrap
from kappakeep.models.base import Fit, check_fit
from kappakeep.models.parameters import ParameterInterval, Parameters
from kappakeep.projection.options import BootstrapOptions, Seed


class ParameterRiskOptions(OrQuantiles, BootstrapOptions):
    seed: Seed = 0
    """The same seed gives the same replicates."""
    levels: Levels = (0.8, 0.95)
    """The probability within each central interval, as a fraction."""


@dataclass(frozen=True, eq=False)
class ParameterRisk(Noticed, Plotted):
    """`parameters` are those about which the replicates scatter. `failed` replicates are left out."""

    parameters: Parameters
    standard_errors: Parameters
    intervals: tuple[ParameterInterval, ...]
    failed: int
    options: ParameterRiskOptions
    ages: Ints
    years: Ints
    cohorts: Ints


@public(ParameterRiskOptions)
def bootstrap(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> ParameterRisk:
    """Standard errors and percentile intervals for every parameter, from refits to redrawn deaths.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.bootstrap(fit, replicates=20, levels=[0.9]).to_frame().columns[-3:].tolist()
    ['standard_error', 'lower_90', 'upper_90']
    """
    check_fit(fit)
    chosen = ParameterRiskOptions(**options)
    replicates = fit.replicates or Bootstrap(fit, chosen, chosen.seed).run(progress).replicates
    assert replicates is not None
    centre = replicates.centre.parameters
    drawn = {
        name: np.stack([each.parameters.by_name[name] for each in replicates.estimates])
        for name in centre.by_name
    }

    def summary(statistic: Any, *arguments: Any) -> Parameters:
        groups = (centre.age, centre.period, centre.cohort)
        return Parameters(
            *({name: statistic(drawn[name], *arguments, axis=0) for name in group} for group in groups)
        )

    notices = [*warnings_of(fit.notices), replicates.notice]
    if not all(np.allclose(fit.parameters.by_name[name], values) for name, values in centre.by_name.items()):
        notices.append(
            info(
                "intervals_of_refit",
                "The intervals are those of a refit with nothing held and nothing extreme, not of this fit.",
            )
        )
    intervals = tuple(
        ParameterInterval(level, summary(np.quantile, (1 - level) / 2), summary(np.quantile, (1 + level) / 2))
        for level in chosen.levels
    )
    axes = fit.ages, fit.years, fit.cohorts
    return ParameterRisk(
        centre, summary(np.std), intervals, replicates.failed, chosen, *axes, notices=tuple(notices)
    )
