"""The sampler's moves, against dense algebra and against the prior that they must preserve."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import invgamma, multivariate_normal, norm

from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.chain import sweep
from kappakeep.models.bayesian.smoother import Smoother
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.solvers.mixing import effective_sample_size

AGES, YEARS = 3, 5
CASES = [(1, False), (1, True), (2, False), (2, True)]


def weights_with_gaps(populations):
    weights = np.ones((populations, AGES, YEARS))
    weights[0, 1, 0] = weights[:, :, 3] = 0
    return weights


def recursion(persistence):
    """The matrices that give a series from its first value followed by each year's step and innovation."""
    lags = np.subtract.outer(np.arange(YEARS), np.arange(YEARS))
    return np.tril(np.asarray(persistence)[..., None, None] ** np.abs(lags))


def dense_prior(state, stochastic):
    """The mean and covariance of the states, series by series, from the recursions themselves."""
    count = len(state.factors)
    transform = block_diag(*recursion([*state.persistence, *[1.0] * stochastic]))
    means = np.zeros((count + stochastic, YEARS))
    means[stochastic:count, 1:] = state.steps[stochastic:, :1]
    variances = np.repeat(state.variances[:, None], YEARS, axis=1)
    variances[:count, 0], variances[count:, 0] = priors.FIRST_VARIANCE, priors.VARIANCE
    if stochastic:
        transform[:YEARS, -YEARS:] = recursion(1.0) @ np.eye(YEARS, k=-1) @ recursion(1.0)
    return transform @ means.ravel(), transform * variances.ravel() @ transform.T


def dense_posterior(problem, state):
    """The mean, the covariance and the log evidence, through the covariance of all the cells."""
    mean, covariance = dense_prior(state, problem.stochastic)
    cells, count = np.argwhere(problem.weights > 0), len(state.factors)
    design = np.zeros((len(cells), len(mean)))
    for row, (i, x, t) in enumerate(cells):
        for factor in {0, min(i + 1, count - 1)}:
            design[row, factor * YEARS + t] = state.loadings[factor, x]
    # Each factor's sum is one more observation, of 0 and with no error.
    design = np.vstack([design, np.kron(np.eye(count, len(state.variances)), problem.ordinary)])
    seen = np.pad((problem.log_rates - state.alpha[..., None])[problem.weights > 0], (0, count))
    errors = np.pad(state.noise[cells[:, 0]] / problem.weights[problem.weights > 0], (0, count))
    total = design @ covariance @ design.T + np.diag(errors)
    gain = np.linalg.solve(total, design @ covariance).T
    evidence = multivariate_normal(design @ mean, total).logpdf(seen)
    return mean + gain @ (seen - design @ mean), covariance - gain @ design @ covariance, evidence


def from_prior(populations, stochastic, count, random):
    """Independent draws: Table 1 and the recursions, given that each factor sums to 0."""
    factors, tries = populations + (populations > 1), 40 * count
    spread = np.sqrt(priors.VARIANCE)
    persistence = norm.ppf(random.uniform(*norm.cdf([-1, 1], 0, spread), (tries, factors)), 0, spread)
    persistence[:, 0] = 1
    variances = priors.SCALE / random.standard_gamma(priors.SHAPE, (tries, factors + stochastic))
    steps = np.repeat(random.normal(0, spread, (tries, factors, 1)), YEARS, axis=2)
    if stochastic:
        steps[:, 0, 1:] += random.normal(0, np.sqrt(variances[:, -1:]), (tries, YEARS - 1)).cumsum(axis=1)
    means, scatter = np.roll(steps, 1, axis=2), np.repeat(variances[:, :factors, None], YEARS, axis=2)
    means[..., 0], scatter[..., 0] = 0, priors.FIRST_VARIANCE
    transform = recursion(persistence)
    summed = weights_with_gaps(1).any(axis=(0, 1)) @ transform
    total = (summed**2 * scatter).sum(axis=2)
    inputs = random.normal(means, np.sqrt(scatter))
    inputs -= scatter * summed * ((summed * inputs).sum(axis=2) / total)[..., None]
    density = norm.pdf(0, (summed * means).sum(axis=2), np.sqrt(total)).prod(axis=1)
    loadings = random.standard_normal((tries, factors, AGES))
    loadings[:, 0] /= loadings[:, 0].sum(axis=1, keepdims=True)
    loadings[:, 1:] /= np.abs(loadings[:, 1:]).sum(axis=2, keepdims=True)
    alpha = random.normal(0, spread, (tries, populations, AGES))
    noise = priors.SCALE / random.standard_gamma(priors.SHAPE, (tries, populations))
    drawn = State(alpha, loadings, np.matvec(transform, inputs), steps, persistence, variances, noise)
    return drawn.at(random.choice(tries, count, p=density / density.sum()))


def observed(state, weights, stochastic, random):
    blank = Problem(weights * 0, weights, stochastic)
    log_rates = random.normal(state.log_rates(blank), np.sqrt(state.noise)[:, None, None])
    return replace(blank, log_rates=log_rates * (weights > 0))


@pytest.mark.parametrize(("populations", "stochastic"), [*CASES, (3, True)])
def test_the_smoother_agrees_with_a_dense_calculation(populations, stochastic):
    random = np.random.default_rng(0)
    state = from_prior(populations, stochastic, 1, random).at(0)
    weights = weights_with_gaps(populations) * random.uniform(0.5, 2, (populations, AGES, YEARS))
    problem, series = observed(state, weights, stochastic, random), len(state.variances)
    by_series = np.arange(YEARS * series).reshape(YEARS, series).T.ravel()
    gaps = []
    for variances in (state.variances, state.variances * random.uniform(1, 9, series)):
        normal, log_posterior = Smoother.of(problem, state).given(variances)
        mean, covariance, evidence = dense_posterior(problem, replace(state, variances=variances))
        centre = normal.at(np.zeros(len(mean)))
        root = np.array([normal.at(unit) - centre for unit in np.eye(len(mean))])[:, by_series]
        np.testing.assert_allclose(centre[by_series], mean, atol=1e-7)
        np.testing.assert_allclose(root.T @ root, covariance, atol=1e-7)
        prior = (invgamma.logpdf(variances, 2.1, scale=0.1) + np.log(variances)).sum()
        gaps.append(log_posterior - evidence - prior)
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-6)


def features(draws):
    """`[draw, feature]`: the unknowns themselves, their sizes, and the terms that they make."""
    terms = draws.loadings[..., :1] * draws.factors[..., -1:]
    parts = [*vars(replace(draws, persistence=draws.persistence[:, 1:])).values(), terms]
    values = np.hstack([part.reshape(len(part), -1) for part in parts])
    return np.hstack([values, np.abs(values)])


def geweke_scores(populations, stochastic, sweeps):
    """Geweke (2004): sweeps that alternate with fresh data keep the prior only if every move is exact."""
    random = np.random.default_rng(1)
    direct = from_prior(populations, stochastic, sweeps, random)
    weights, visited = weights_with_gaps(populations), []
    for number in range(sweeps):
        # B's prior has heavy tails, in which the data pin the state down. Fresh starts keep that brief.
        if number % 200 == 0:
            state = direct.at(number)
        visited.append(state := sweep(observed(state, weights, stochastic, random), state, random))
    chain = features(State(*(np.array([vars(each)[name] for each in visited]) for name in vars(state))))
    below = (chain < np.median(features(direct), axis=0)).mean(axis=0)
    return (below - 0.5) / np.sqrt(0.25 / effective_sample_size(chain[None]) + 0.25 / len(direct.alpha))


@pytest.mark.parametrize(("populations", "stochastic"), [(1, False), (2, True)])
def test_sweeps_leave_the_joint_distribution_as_it_is(populations, stochastic, monkeypatch):
    # With priors as strong as the data, a mistake in either shows, and the chain crosses the prior quickly.
    monkeypatch.setattr(priors, "VARIANCE", 0.05)
    monkeypatch.setattr(priors, "FIRST_VARIANCE", 0.1)
    assert np.abs(geweke_scores(populations, stochastic, 3000)).max() < 4
