"""Residuals of a fit."""

from typing import Literal

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.public import public
from kappakeep.models.base import Fit, check_fit

ResidualKind = Literal["deviance", "pearson"]


@public()
def residuals(fit: Fit, kind: ResidualKind = "deviance", population: str | None = None) -> Floats:
    """Scaled residuals, `[age, year]`, with NaN where a cell was left out of the fit.

    They are divided by the root of the dispersion, their sum of squares over n − p, so that their variance
    is (n − p) / n even where deaths vary more than the likelihood allows. For a picture or a table, use
    `fit.plot("residuals")` or `fit.to_frame("residuals")`.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.residuals(fit).shape
    (30, 60)
    """
    check_fit(fit)
    if kind not in ("deviance", "pearson"):
        raise InputError("invalid_option", f"kind is {kind!r}; use 'deviance' or 'pearson'.")
    wanted = fit.data.resolve(population)
    raw = {name: _unscaled(fit, name, kind) for name in fit.data.populations}
    freedom = fit.diagnostics.observations - fit.diagnostics.parameters
    squares = sum(float(np.nansum(cells**2)) for cells in raw.values())
    return raw[wanted] / (np.sqrt(squares / freedom) if freedom > 0 and squares > 0 else 1.0)


def _unscaled(fit: Fit, population: str, kind: ResidualKind) -> Floats:
    likelihood, rates = fit.model.likelihood_of(fit, population), fit.rates(population=population)
    mean, variance = likelihood.moments(rates)
    error = likelihood.deaths - mean
    if kind == "deviance":
        cells = np.sign(error) * np.sqrt(likelihood.deviances(rates))
    else:
        cells = np.divide(error, np.sqrt(variance), out=np.zeros_like(error), where=variance > 0)
    return np.where(likelihood.weights > 0, np.sqrt(likelihood.weights) * cells, np.nan)
