"""Period dynamics that give too much risk, or too little."""

import numpy as np

from kappakeep.core.notices import Notice, warning
from kappakeep.models.base import Fit
from kappakeep.models.plausibility.experience import Experience
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import Dynamics, ProjectionOptions

# Of the yearly change in the level of log rates. Noise below the first never matters, and above the second
# always does. Between them it matters if it is a large share of the variance.
_SLIGHT_NOISE, _GROSS_NOISE, _MOST_NOISE = 0.012, 0.04, 0.35


def noise_notices(seen: Experience, projection: Projection, dynamics: Dynamics) -> list[Notice]:
    """Each year's series have the sampling covariance (LᵀDL)⁻¹, for loadings L, and a change has twice that.

    It is judged on the level of the rates, weighted by deaths, since that is what moves a value.
    """
    if dynamics.period == "arima" and dynamics.order != (0, 1, 0):
        return []
    deaths = seen.deaths[:, -(dynamics.lookback or 0) :]
    yearly = deaths.shape[1] / (1 / np.maximum(deaths.sum(axis=0), 1)).sum()
    if 2 / yearly < _SLIGHT_NOISE**2 or (walks := projection.walks()) is None:
        return []
    loadings, mixing = walks
    shares = deaths.sum(axis=1) / max(deaths.sum(), 1e-300)
    level = shares @ loadings
    noise = 2 / yearly * level @ np.linalg.lstsq(loadings.T * shares @ loadings, level)[0]
    variance = ((level @ mixing) ** 2).sum()
    # Series that move far less than Poisson noise would make them were not fitted to counts of deaths.
    if variance < noise / 10 or noise < min(_MOST_NOISE * variance, _GROSS_NOISE**2):
        return []
    message = (
        f"with so few deaths, sampling noise alone moves κ's level of rates by {noise**0.5:.1%} a year, of "
        f"{variance**0.5:.1%} in all. A random walk takes it for lasting change, so intervals and values at "
        "risk are far too wide. The adaptive model filters it out, as do ARIMA dynamics of order [0, 1, 1]."
    )
    return [warning("noisy_kappa", message)]


def correlation_notices(fit: Fit, population: str, options: ProjectionOptions) -> list[Notice]:
    if options.dynamics.period != "independent-walks":
        return []
    cells, spreads = Cells.every(len(fit.ages), 1), []
    for period in ("independent-walks", "random-walk"):
        dynamics = options.dynamics.model_copy(update={"period": period})
        projection = fit.model.project(fit, population, 1, options.model_copy(update={"dynamics": dynamics}))
        lower, upper = projection.quantiles(cells, [0.25, 0.75]).rates
        spreads.append(np.log(upper / lower) + 1e-12)
    ratios = spreads[0] / spreads[1]
    if 2**-0.5 < (worst := ratios[np.abs(np.log(ratios)).argmax()]) < 2**0.5:
        return []
    message = (
        f"this model's period series move together, and independent walks make some intervals {worst:.2g} "
        "times as wide as their history supports. Use the default, 'random-walk'."
    )
    return [warning("correlation_lost", message)]
