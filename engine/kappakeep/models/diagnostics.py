"""The in-sample figures that every fit reports."""

import math
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.solvers.likelihoods import Likelihood


@dataclass(frozen=True)
class Diagnostics:
    """`mape` is a fraction, over the cells with deaths. `penalised` marks the fallback from a runaway fit.

    For a smoothed model, `parameters` is the effective dimension and `smoothing` holds each λ. A sampled
    model has `dic`, and the worst split `r_hat` and `effective_sample_size` of what it watches.
    """

    log_likelihood: float
    deviance: float
    parameters: int | float
    observations: int
    aic: float
    bic: float
    mape: float
    converged: bool
    iterations: int
    penalised: bool
    smoothing: dict[str, float] | None = None
    outlier_years: list[int] | None = None
    dic: float | None = None
    r_hat: float | None = None
    effective_sample_size: float | None = None


def diagnose(
    likelihood: Likelihood, rates: Floats, parameters: float, iterations: int, penalised: bool = False
) -> Diagnostics:
    """The figures of a converged fit. The log-likelihood includes its constant, and no penalty."""
    observations = int(np.count_nonzero(likelihood.weights))
    log_likelihood = float(np.vdot(likelihood.weights, likelihood.log_likelihoods(rates)))
    observed = likelihood.saturated_rates()
    counted = (observed > 0) & np.isfinite(observed)
    return Diagnostics(
        log_likelihood=log_likelihood,
        deviance=float(np.vdot(likelihood.weights, likelihood.deviances(rates))),
        parameters=parameters,
        observations=observations,
        aic=-2 * log_likelihood + 2 * parameters,
        bic=-2 * log_likelihood + parameters * math.log(observations),
        mape=float(np.abs(rates[counted] / observed[counted] - 1).sum() / max(counted.sum(), 1)),
        converged=True,
        iterations=iterations,
        penalised=penalised,
    )
