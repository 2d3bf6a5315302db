"""From the chains' draws to a fit, and the parts of it that are read back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import info
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit
from kappakeep.models.bayesian import cautions
from kappakeep.models.bayesian.cells import Observations
from kappakeep.models.bayesian.options import ChainOptions
from kappakeep.models.bayesian.regressions import squared_errors
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.models.common.jump_off import last_of
from kappakeep.models.diagnostics import Diagnostics
from kappakeep.models.family.populations import diagnose_all, own
from kappakeep.models.parameters import ParameterInterval, Parameters
from kappakeep.projection.options import bounds_of
from kappakeep.solvers.mixing import effective_sample_size, r_hat

_LEVELS = (0.8, 0.95)
# A fit stores as many draws as go into 4 MB, within these bounds.
_STORED_VALUES, _FEWEST_STORED, _MOST_STORED = 500_000, 250, 1000
_READING_NOTICE = info(
    "posterior_medians",
    "Parameters are posterior medians. dic is that of the normal errors on ln m. The log-likelihood, "
    "deviance, AIC, BIC and residuals are Poisson ones at the fitted rates, as for the other models.",
)


def summarise(
    model: ChainOptions,
    data: Dataset,
    shock_years: tuple[int, ...],
    observations: Observations,
    draws: State,
) -> Fit:
    """`draws` are those of each chain in turn."""
    problem, draws = observations.ordinary, _aligned(draws)
    probabilities = [0.5, *bounds_of(_LEVELS)]
    # Sorting first is quicker than selecting ten ranks.
    age, period = (
        np.quantile(np.sort(np.hstack(each), axis=0), probabilities, axis=0)
        for each in ((draws.alpha, draws.loadings), (draws.factors, draws.steps[:, :1]))
    )
    log_rates = _mean_log_rates(problem, draws)
    diagnostics = _diagnostics(model, observations, draws, log_rates)
    return Fit(
        model=model,
        data=data,
        parameters=_named(data, age[0], period[0]),
        internals={
            "log_rates": log_rates,
            "age_bounds": age[1:],
            "period_bounds": period[1:],
            "ordinary_years": problem.ordinary.astype(np.float64),
            **vars(_stored(draws, last_of(problem.ordinary))),
        },
        shock_years=shock_years,
        diagnostics=diagnostics,
        notices=(
            *cautions.mixing_notices(diagnostics),
            *data.notices,
            *observations.notices(),
            *cautions.dynamics_notices(data, draws),
            *cautions.trend_notices(data, draws),
            *cautions.noise_notices(problem, draws),
            _READING_NOTICE,
        ),
    )


def stored_draws(fit: Fit) -> State:
    """Their factors and steps are those of the last ordinary year alone."""
    return State(**{name: fit.internals[name] for name in State.__dataclass_fields__})


def credible_intervals(fit: Fit) -> Sequence[ParameterInterval]:
    pairs = zip(fit.internals["age_bounds"], fit.internals["period_bounds"], strict=True)
    bounds = [_named(fit.data, age, period) for age, period in pairs]
    return [ParameterInterval(*each) for each in zip(_LEVELS, bounds[::2], bounds[1::2], strict=True)]


def period_names(data: Dataset) -> list[str]:
    return ["kappa", *_own_names("kappa", data), "drift"]


def _own_names(series: str, data: Dataset) -> list[str]:
    return [own(series, name) for name in data.populations] if len(data.populations) > 1 else []


def _named(data: Dataset, age: Floats, period: Floats) -> Parameters:
    age_names = [*(_own_names("alpha", data) or ["alpha"]), "beta", *_own_names("beta", data)]
    return Parameters(
        dict(zip(age_names, age, strict=True)), dict(zip(period_names(data), period, strict=True))
    )


def _aligned(draws: State) -> State:
    """−β with −κ fits as β with κ does. Turn every draw to face the same way, in which Σβ is positive."""
    signs = np.ones((*draws.persistence.shape, 1))
    for factor in range(1, signs.shape[1]):
        loadings = draws.loadings[:, factor]
        axis = np.linalg.eigh(loadings.T @ loadings).eigenvectors[:, -1]
        signs[:, factor, 0] = np.copysign(1, loadings @ axis * np.copysign(1, axis.sum()))
    return replace(
        draws, loadings=signs * draws.loadings, factors=signs * draws.factors, steps=signs * draws.steps
    )


def _mean_log_rates(problem: Problem, draws: State) -> Floats:
    """Not the predictor at the medians: B and β trade off, so their medians need not fit together."""
    terms = draws.loadings.transpose(1, 2, 0) @ draws.factors.transpose(1, 0, 2) / len(draws.alpha)
    return np.asarray(draws.alpha.mean(axis=0)[:, :, None] + terms[problem.members].sum(axis=1))


def _stored(draws: State, year: int) -> State:
    size = draws.alpha[0].size + draws.loadings[0].size
    count = min(max(_STORED_VALUES // size, _FEWEST_STORED), _MOST_STORED, len(draws.alpha))
    latest = replace(draws, factors=draws.factors[..., [year]], steps=draws.steps[..., [year]])
    return latest.at(np.arange(count) * len(draws.alpha) // count)


def _diagnostics(
    model: ChainOptions, observations: Observations, draws: State, log_rates: Floats
) -> Diagnostics:
    problem = observations.ordinary
    squares = [squared_errors(problem, draws.at(n).log_rates(problem)) for n in range(len(draws.alpha))]
    mean = _deviance(problem, np.array(squares), draws.noise)
    effective = mean - _deviance(problem, squared_errors(problem, log_rates), draws.noise.mean(axis=0))
    count = effective + draws.factors.shape[1] * int(observations.shocks.ordinary.sum())

    terms = draws.loadings * draws.factors[..., [last_of(problem.ordinary)]]
    latest = (draws.alpha + terms[:, problem.members].sum(axis=2)).reshape(
        model.chains, -1, draws.alpha[0].size
    )
    drift = draws.steps[:, 0, : None if problem.stochastic else 1].reshape(*latest.shape[:2], -1)
    worst = max(float(r_hat(watched).max()) for watched in (latest, drift))
    least = min(float(effective_sample_size(watched).min()) for watched in (latest, drift))
    return replace(
        diagnose_all(observations.layouts, list(np.exp(log_rates)), count, model.chains * model.draws, False),
        converged=worst < cautions.MOST_R_HAT and least > cautions.FEWEST_EFFECTIVE,
        dic=mean + effective,
        r_hat=worst,
        effective_sample_size=least,
    )


def _deviance(problem: Problem, squares: Floats, noise: Floats) -> float:
    """Of one draw, or the mean of several."""
    return float((squares / noise + problem.counts * np.log(2 * np.pi * noise)).sum(axis=-1).mean())
