"""Deaths that could as well have been observed."""

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.base import Fit
from kappakeep.projection.options import BootstrapKind

_NEWTON_STEPS = 6


def redraw(fit: Fit, kind: BootstrapKind, generator: np.random.Generator, count: int) -> dict[str, Floats]:
    """Each population's deaths, `[replicate, age, year]`. A cell that the fit left out stays as it is."""
    drawn = {}
    for name, surface in fit.data.populations.items():
        used = fit.model.likelihood_of(fit, name).weights > 0
        observed = surface.deaths[used]
        if kind == "semi-parametric":
            cells = generator.poisson(observed, (count, len(observed))).astype(np.float64)
        else:
            expected = (surface.central_exposures * fit.rates(population=name))[used]
            residuals = _residuals(observed, expected)
            cells = _deaths(generator.choice(residuals, (count, len(observed))), expected)
        if surface.exposure_type == "initial":
            cells = np.minimum(cells, surface.exposures[used])
        drawn[name] = np.repeat(surface.deaths[None], count, axis=0)
        drawn[name][:, used] = cells
    return drawn


def _residuals(deaths: Floats, expected: Floats) -> Floats:
    """Poisson deviance residuals."""
    logs = np.log(np.where(deaths > 0, deaths, expected) / expected)
    signed: Floats = np.sign(deaths - expected) * np.sqrt(
        2 * np.maximum(deaths * logs - deaths + expected, 0)
    )
    return signed


def _deaths(residuals: Floats, expected: Floats) -> Floats:
    """The deaths that have these residuals, or 0 if even that is too many.

    With D = u²·expected the residual is nearly linear in u, so Newton's method needs few steps.
    """
    target = residuals / np.sqrt(expected)
    possible = target > -np.sqrt(2)
    root = np.maximum(1 + target / 2, 0.1)
    for _ in range(_NEWTON_STEPS):
        reached = _residuals(root**2, np.ones(1))
        slope = np.divide(
            4 * root * np.log(root), reached, out=np.full_like(root, 2), where=np.abs(reached) > 1e-4
        )
        root = np.maximum(root - (reached - target) / slope, root / 4)
    return np.where(possible, root**2 * expected, 0.0)
