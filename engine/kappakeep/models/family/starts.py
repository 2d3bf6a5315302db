"""Where the solver starts. With a cohort term the likelihood has several optima, so this decides which."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from kappakeep.core.arrays import Floats
from kappakeep.models.family.declaration import Age, Cohort, Declared, Period, loading_name
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.posing import held_terms, normalised, parameters_of, pose
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.newton import solve
from kappakeep.solvers.terms import predictor

Values = dict[str, Floats]

_STEPS_AT_CONSTANT_LOADING = 3
_RESTART_SEED = 0
_MIRRORED_SHARE = 3.0


def first_start(declared: Sequence[Declared], layout: Layout, likelihood: Likelihood) -> Values:
    """Least squares; and for a bilinear model with cohorts, the fit without them and then a few steps with
    their loadings flat. That leads to the optimum of Mok et al. (2024), in which κ carries the trend."""
    values = _least_squares(declared, layout, likelihood)
    periods = [term for term in declared if not isinstance(term, Cohort)]
    if len(periods) == len(declared) or all(isinstance(t, Age) or not loading_name(t) for t in declared):
        return values
    values = _after(periods, layout, likelihood, values, steps=20)
    flat = [
        replace(term, loading=1 / len(layout.weights))
        if isinstance(term, Cohort) and loading_name(term)
        else term
        for term in declared
    ]
    return _after(flat, layout, likelihood, values, _STEPS_AT_CONSTANT_LOADING)


def restarts(declared: Sequence[Declared], layout: Layout, start: Values, count: int) -> Iterator[Values]:
    """`start` with seeded noise for γ, as large as κ, and for its loading. Smooth variations find less."""
    generator, ages = np.random.default_rng(_RESTART_SEED), len(layout.weights)
    size = max(start[term.name].std() for term in declared if isinstance(term, Period))
    for _ in range(count):
        values = dict(start)
        for term in declared:
            if isinstance(term, Cohort):
                values[term.name] = np.where(
                    layout.has_gamma, generator.normal(0, size, len(layout.has_gamma)), 0.0
                )
                if name := loading_name(term):
                    values[name] = generator.normal(1, 1, ages) / ages
        yield values


def mirrored(declared: Sequence[Declared], layout: Layout, likelihood: Likelihood) -> Values:
    """A start with flat loadings in which κ runs against the trend, and γ more than makes up for it.

    The solver cannot cross from one side to the other, so a runaway on one may hide an optimum on this one.
    """
    ages, years = layout.weights.shape
    values = _least_squares(declared, layout, likelihood)
    times, births = np.arange(years) - (years - 1) / 2, np.arange(ages + years - 1) - (ages + years - 2) / 2
    kappa = next(values[term.name] for term in declared if isinstance(term, Period))
    handed = _MIRRORED_SHARE * (kappa @ times) / (times @ times)
    for term in declared:
        if isinstance(term, Age):
            values[term.name] = values[term.name] + handed * (np.arange(ages) - (ages - 1) / 2) / ages
            continue
        values[term.name] = (
            kappa - handed * times if isinstance(term, Period) else handed * births * layout.has_gamma
        )
        if name := loading_name(term):
            values[name] = np.full(ages, 1 / ages)
    return values


def _after(
    declared: Sequence[Declared], layout: Layout, likelihood: Likelihood, values: Values, steps: int
) -> Values:
    solution = solve(pose(declared, layout, values), likelihood, most_steps=steps)
    return values | parameters_of(declared, normalised(solution.terms)).by_name


def _least_squares(declared: Sequence[Declared], layout: Layout, likelihood: Likelihood) -> Values:
    """The age means, then a regression for the fixed loadings, then principal components for the others."""
    values: Values = {}
    crude, precision = likelihood.crude_predictor()
    used = precision > 0
    for term in declared:
        if isinstance(term, Age):
            times = used * np.asarray(term.times)
            values[term.name] = (crude * times).sum(axis=1) / np.maximum((times**2).sum(axis=1), 1e-300)
            crude = crude - values[term.name][:, None] * times
    periods = [term for term in declared if isinstance(term, Period)]
    if fixed := [term for term in periods if not loading_name(term)]:
        values |= regress_years(fixed, values, crude, precision)
        crude = crude - predictor(held_terms(fixed, values, *crude.shape), crude.shape[1])
    if free := [term for term in periods if loading_name(term)]:
        # Weighting the ages keeps the noise of those with few deaths out of the leading components.
        size = np.sqrt(precision.mean(axis=1, keepdims=True))
        rows = crude * used * size
        leading = len(rows) - len(free), len(rows) - 1
        components = eigh(rows @ rows.T, subset_by_index=leading, check_finite=False)[1][:, ::-1]
        for term, component in zip(free, components.T, strict=True):
            loading = component / size[:, 0]
            scale = np.abs(loading).sum() * (1 if loading.sum() >= 0 else -1)
            values[str(term.loading)], values[term.name] = loading / scale, component @ rows * scale
    return values


def regress_years(periods: Sequence[Period], values: Values, target: Floats, precision: Floats) -> Values:
    """Each year's weighted least-squares κ, given the loadings; 0 in a year that has no weight."""
    loadings = np.stack([term.loading for term in held_terms(periods, values, *target.shape)])
    weighted = loadings * precision.T[:, None]
    normal = weighted @ loadings.T
    # The tiny ridge leaves a singular year to the solver, which reports it.
    normal += np.eye(len(periods)) * (1e-12 * normal + 1e-300)
    series = np.linalg.solve(normal, weighted @ target.T[:, :, None])[:, :, 0].astype(np.float64)
    return {term.name: series[:, k] for k, term in enumerate(periods)}
