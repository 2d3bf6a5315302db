import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import LinearConstraint, isotonic_regression, minimize

import kappakeep as kk
from kappakeep.models.gompertz import Gompertz
from kappakeep.models.hermite.model import Hermite
from kappakeep.projection.ordered import in_order
from tests.support.populations import paths, sexes
from tests.support.surfaces import changed, men, noiseless

AGES, YEARS = np.arange(60, 72), np.arange(2001, 2011)


def spline(alpha, omega, s0=0.0, s1=0.0):
    return CubicHermiteSpline([0, 1], [alpha, omega], [s0, s1])(np.linspace(0, 1, len(AGES)))


def close(names="abc", gap=0.02, seed=0):
    """Populations so near each other that noise often reverses their order."""
    generator, surfaces = np.random.default_rng(seed), {}
    trend = generator.normal(-0.02, 0.02, len(YEARS)).cumsum()
    for rank, name in enumerate(names):
        exposures = np.full((len(AGES), len(YEARS)), 5000.0 * (rank + 1))
        rates = np.exp(spline(-4, -3, 1, 1)[:, None] + trend - gap * rank)
        surfaces[name] = kk.Surface(AGES, YEARS, generator.poisson(exposures * rates), exposures)
    return kk.Dataset(surfaces)


def falls(values):
    return (np.diff(values, axis=0) <= 0).all()


@pytest.mark.parametrize(("variant", "gradients"), [(1, []), (2, ["s0"]), (3, ["s1"]), (4, ["s0", "s1"])])
def test_each_variant_recovers_the_ends_and_gradients_of_a_spline(variant, gradients):
    t = np.arange(len(YEARS))
    known = {"alpha": -4.5 - 0.02 * t, "omega": -3 - 0.01 * t, "s0": 1 + 0.03 * t, "s1": 2 - 0.05 * t}
    known = {name: known[name] for name in ("alpha", "omega", *gradients)}
    curves = [spline(**{name: series[i] for name, series in known.items()}) for i in t]
    fit = kk.fit(noiseless(AGES, YEARS, np.exp(curves).T), Hermite(variant=variant))
    assert list(fit.parameters.period) == list(known)
    np.testing.assert_allclose(list(fit.parameters.period.values()), list(known.values()), atol=1e-8)
    assert fit.diagnostics.parameters == len(known) * len(YEARS)


def test_gompertz_recovers_its_line_and_is_cbd_with_the_log_link():
    k1, k2 = -10 - 0.05 * (YEARS - 2000), 0.09 + 0.0004 * (YEARS - 2000)
    fit = kk.fit(noiseless(AGES, YEARS, np.exp(k1 + k2 * AGES[:, None])), Gompertz())
    np.testing.assert_allclose([fit.parameters.period["k1"], fit.parameters.period["k2"]], [k1, k2], 1e-8)
    ours, cbd = (kk.forecast(kk.fit(men(), model), horizon=20) for model in (Gompertz(), kk.CBD(link="log")))
    np.testing.assert_allclose(ours.intervals[1].upper, cbd.intervals[1].upper, 1e-7)


@pytest.mark.parametrize("populations", ["male", None])
def test_too_few_ages_are_refused_with_an_alternative(populations):
    with pytest.raises(kk.InputError, match=r"at least 5 ages.*60–62.*gompertz") as caught:
        kk.fit(sexes().select(populations, (60, 62)), Hermite(variant=1))
    assert caught.value.code == "too_few_ages"


@pytest.mark.parametrize("variant", [1, 4])
def test_the_ordered_fit_meets_the_karush_kuhn_tucker_conditions(variant):
    data = close("abcd")
    fit = kk.fit(data, Hermite(variant=variant))
    errors = np.array([s.deaths - s.exposures * fit.rates(population=p) for p, s in data.populations.items()])
    for level, basis in (("alpha", spline(1, 0)), ("omega", spline(0, 1))):
        gaps = -np.diff([fit.parameters.period[f"{level}.{name}"] for name in "abcd"], axis=0)
        *multipliers, total = -(basis @ errors).cumsum(axis=0)
        assert gaps.min() == 0 < gaps.max()
        assert np.min(multipliers) > -1e-8
        np.testing.assert_allclose(np.where(gaps > 0, multipliers, 0), 0, atol=1e-8)
        np.testing.assert_allclose(total, 0, atol=1e-8)
    for basis in [spline(0, 0, 1, 0), spline(0, 0, 0, 1)][: variant // 2]:
        np.testing.assert_allclose(basis @ errors.sum(axis=0), 0, atol=1e-8)
    assert falls([fit.rates(population=name) for name in "abcd"])
    assert "would cross" in " ".join(fit.notes)


def test_a_general_constrained_optimiser_finds_the_same_curves():
    data = close()
    fit = kk.fit(data, Hermite())
    basis = np.array([spline(*unit) for unit in np.eye(4)]).T
    design = np.hstack([*(np.kron(np.eye(3), basis[:, [k]]) for k in (0, 1)), np.tile(basis[:, 2:], (3, 1))])
    order = LinearConstraint(-np.diff(np.eye(8), axis=0)[[0, 1, 3, 4]], 0, np.inf)

    def loss(values, deaths, exposures):
        expected = exposures * np.exp(design @ values)
        return (expected.sum() - deaths @ np.log(expected)) / 1e3, (expected - deaths) @ design / 1e3

    for t, ours in enumerate(np.array(list(fit.parameters.period.values())).T):
        cells = np.hstack([(s.deaths[:, t], s.exposures[:, t]) for s in data.populations.values()])
        start = np.repeat([-4.0, -3.0, 1.0], [3, 3, 2])
        found = minimize(loss, start, tuple(cells), "SLSQP", jac=True, constraints=order, tol=1e-14)
        np.testing.assert_allclose(ours, found.x, atol=1e-4)
        assert loss(ours, *cells)[0] <= found.fun + 1e-11


def test_a_list_that_runs_upwards_is_taken_that_way_and_says_so():
    down, up = (
        kk.fit(sexes().select(names), Hermite()) for names in (["male", "female"], ["female", "male"])
    )
    np.testing.assert_array_equal(up.rates(population="male"), down.rates(population="male"))
    assert "male ≥ female, as listed" in " ".join(down.notes)
    assert "male ≥ female, since the data shows" in " ".join(up.notes)
    ahead = [kk.forecast(fit, horizon=5, levels=[], population="female").rates for fit in (down, up)]
    np.testing.assert_allclose(*ahead, 1e-12)


def test_a_list_that_runs_neither_way_is_refused_with_the_order_to_use():
    with pytest.raises(kk.InputError, match="List them as a, b, c") as caught:
        kk.fit(close(gap=0.2).select(["c", "a", "b"]), Hermite())
    assert caught.value.code == "order_contradicted"


def test_an_index_keeps_its_first_direction():
    data = close("ba", gap=0.1).select(["a", "b"])
    first = kk.create_index(data.select(year_range=(2001, 2003)), Hermite())
    later = data.select(year_range=(2004, 2010))
    swapped = kk.Dataset({"a": later.surface("b"), "b": later.surface("a")})
    vintage = kk.append(first, swapped, confirm=True)
    assert falls([vintage.fit.rates(population=name) for name in "ba"])
    assert "would cross" in " ".join(vintage.notes)
    assert "a ≥ b" in " ".join(kk.full_refit(vintage).notes)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"jump_off": "observed", "uncertainty": "process"},
        {"dynamics": {"lookback": 5}},
        {"uncertainty": "bootstrap", "bootstrap": {"replicates": 20}},
    ],
)
def test_no_path_crosses(options):
    fit = kk.fit(close(), Hermite(), shock_years=[2010])
    simulated = [paths(fit, name, 30, **options) for name in "abc"]
    assert falls(simulated)
    assert 0.05 < (simulated[0] == simulated[1]).mean() < 0.95
    ahead = [kk.forecast(fit, horizon=30, simulations=100, population=name, **options) for name in "abc"]
    assert falls([each.rates for each in ahead])
    assert falls([each.intervals[1].upper for each in ahead])
    for level in ("alpha", "omega"):
        assert falls([ahead[0].period[f"{level}.{name}"] for name in "abc"])


def test_bootstrap_replicates_keep_the_direction():
    data = close("ab", gap=0.2)
    reversed_deaths = {"a": data.surface("a").deaths[None] / 2, "b": data.surface("b").deaths[None]}
    [refit] = Hermite().refits(kk.fit(data, Hermite()), reversed_deaths)
    np.testing.assert_array_equal(refit.parameters.period["omega.a"], refit.parameters.period["omega.b"])


def test_the_order_leaves_alone_what_would_not_cross():
    fit = kk.fit(sexes(), Hermite())
    series = np.array([fit.parameters.period[name] for name in ("alpha.female", "omega.female", "s0", "s1")])
    basis = np.array([CubicHermiteSpline([0, 1], *u.reshape(2, 2))(np.linspace(0, 1, 20)) for u in np.eye(4)])
    changes = basis.T @ np.diff(series)
    expected = basis.T @ series[:, -1] + 5 * changes.mean(axis=1)
    ahead = kk.forecast(fit, horizon=5, levels=[], population="female")
    np.testing.assert_allclose(np.log(ahead.rates[:, -1]), expected, 1e-12)
    simulated = np.log(paths(fit, "female", 5, uncertainty="process")[:, -1])
    np.testing.assert_allclose(simulated.std(axis=1), np.sqrt(5) * changes.std(axis=1, ddof=1), 0.08)


def test_the_order_keeps_the_mean_log_rate_of_all_the_populations():
    data = close()
    fit, deaths = kk.fit(data, Hermite()), [surface.deaths.sum() for surface in data.populations.values()]
    alphas = np.array([fit.parameters.period[f"alpha.{name}"] for name in "abc"])
    mean = np.average(alphas, axis=0, weights=deaths)
    simulated = np.average([np.log(paths(fit, name, 30)[0, -1]) for name in "abc"], axis=0, weights=deaths)
    expected = mean[-1] + 30 * np.diff(mean).mean()
    assert simulated.mean() == pytest.approx(expected, abs=3 * simulated.std() / np.sqrt(len(simulated)))


def test_values_are_put_in_order_as_isotonic_regression_does():
    generator = np.random.default_rng(0)
    values, weights = generator.normal(size=(5, 200)), generator.uniform(0.1, 9, 5)
    ours = np.array([in_order(list(values), weights, rank) for rank in range(5)])
    theirs = [isotonic_regression(column, weights=weights, increasing=False).x for column in values.T]
    np.testing.assert_allclose(ours.T, theirs, atol=1e-14)
    assert falls(ours)


def test_independent_walks_are_refused_for_ordered_populations_only():
    options = {"horizon": 2, "dynamics": {"period": "independent-walks"}, "population": "male"}
    assert kk.forecast(kk.fit(sexes().select("male"), Hermite()), **options).rates.shape == (20, 2)
    with pytest.raises(kk.InputError, match="'random-walk' or 'arima'"):
        kk.forecast(kk.fit(sexes(), Hermite()), **options)


def test_a_year_with_no_finite_curves_is_named():
    data = close("ab")
    at_one_age = (AGES[:, None] == 65) | (YEARS != 2004)
    sparse = {name: changed(each, deaths=each.deaths * at_one_age) for name, each in data.populations.items()}
    with pytest.raises(kk.ConvergenceError, match="no finite estimate in 2004"):
        kk.fit(kk.Dataset(sparse), Hermite())
