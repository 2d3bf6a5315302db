"""One Markov chain: where it starts, and one sweep through all the unknowns."""

from collections.abc import Iterator

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.regressions import draw_ages, draw_dynamics, draw_noise, squared_errors
from kappakeep.models.bayesian.ridges import trade_factors, trade_loadings
from kappakeep.models.bayesian.smoother import draw_states
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.solvers.signs import leading_signs

_OWN_PATTERNS = 3
_TRIAL_SWEEPS, _MOST_TRIALS = 24, 20


def sweep(problem: Problem, state: State, random: np.random.Generator) -> State:
    ridges = (trade_loadings, trade_factors) if len(state.factors) > 1 else ()
    for move in (draw_noise, draw_dynamics, draw_states, draw_ages, *ridges):
        state = move(problem, state, random)
    return state


def chain(problem: Problem, warmup: int, random: np.random.Generator) -> Iterator[State]:
    """The state after each sweep, without end. Only those after the first `warmup` are from the posterior.

    With own factors the posterior can have minor peaks that a chain never leaves. So up to half of the
    warm-up tries several starts for a few sweeps each, and the chain goes on from the one that fits best.
    """
    several = len(problem.weights) > 1
    trials = []
    for _ in range(min(max(warmup // (2 * _TRIAL_SWEEPS), 1), _MOST_TRIALS) if several else 1):
        state, misfits = _start(problem, random), []
        for _ in range(_TRIAL_SWEEPS):
            yield (state := sweep(problem, state, random))
            misfits.append(problem.counts @ np.log(squared_errors(problem, state.log_rates(problem))))
        trials.append((sum(misfits[_TRIAL_SWEEPS // 2 :]), state))
    _, state = min(trials, key=lambda trial: trial[0])
    while True:
        yield (state := sweep(problem, state, random))


def _start(problem: Problem, random: np.random.Generator) -> State:
    """K is the leading pattern of the populations' mean, and each κ a random blend of those that it leaves.

    The likelihood can have another peak, at which the own factors carry the trend and K a detail. That is not
    the model that Li and Lee mean, and its forecasts are not coherent, so no chain starts there.
    """
    alpha = problem.weighted.sum(axis=2) / problem.weights.sum(axis=2)
    centred = (problem.weights > 0) * (problem.log_rates - alpha[:, :, None])
    loadings, factors = _blend(centred.mean(axis=0, keepdims=True), 1, random)
    if len(centred) > 1:
        own_loadings, own_factors = _blend(centred - loadings.T * factors, _OWN_PATTERNS, random)
        loadings, factors = np.vstack([loadings, own_loadings]), np.vstack([factors, own_factors])
    size = priors.sizes(loadings)[:, None]
    factors = size * (factors - factors[:, problem.ordinary].mean(axis=1, keepdims=True))
    steps = np.zeros_like(factors)
    steps[0] = np.diff(factors[0]).mean()
    variances = np.ones(len(factors) + problem.stochastic)
    return State(
        alpha, loadings / size, factors, steps, np.ones(len(factors)), variances, np.ones(len(alpha))
    )


def _blend(surfaces: Floats, patterns: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    left, values, right = np.linalg.svd(surfaces, full_matrices=False)
    left, values, right = left[..., :patterns], values[:, :patterns], right[:, :patterns]
    shares = leading_signs(left.mT) * (values + 1e-9) * random.standard_normal(values.shape)
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    return np.matvec(left, shares), np.vecmat(shares * values, right)
