"""M6, M7, M8, Plat and APCI, against GLMs on design matrices that are written out here."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.linalg import orth
from scipy.special import logit

import kappakeep as kk
from tests.support.surfaces import changed, men, noiseless, scaled, years_of

SURFACE = men((60, 71), (1986, 2008))
BASE = years_of(SURFACE, 1986, 2005)
KEPT_EDGES = {"edge_cohorts": 4, "edge_cohort_cells": "keep"}
X = SURFACE.ages - 65.5
# The loadings of the κ, the loading of γ, how many polynomials in t go with each age, and γ's constraints.
FORMS = {
    "m6": ([X**0, X], X**0, 0, 2),
    "m7": ([X**0, X, X**2], X**0, 0, 3),
    "m8": ([X**0, X], 72.0 - SURFACE.ages, 0, 1),
    "plat": ([X**0, -X, np.maximum(-X, 0)], X**0, 1, 3),
    "apci": ([X**0], X**0, 2, 3),
}
KINDS = [kk.M6, kk.M7, kk.M8, kk.Plat, kk.APCI]
each_kind = pytest.mark.parametrize("kind", KINDS)


def on_log_scale(kind, **options):
    return kind(**options, **({"link": "log"} if "link" in kind.model_fields else {}))


def design(fit):
    """The used cells, and the blocks of columns, each with the name by which `keep` holds it."""
    periods, cohort, by_age, _ = FORMS[fit.model.type]
    x, t = np.nonzero(~np.isnan(kk.residuals(fit)))
    ages, years, cohorts = (np.eye(len(axis)) for axis in (fit.ages, fit.years, fit.cohorts))
    times = fit.years - 1995.5
    blocks = [(name, ages[x] * times[t, None] ** d) for d, name in enumerate(["alpha", "beta"][:by_age])]
    blocks += [("kappa", years[t] * loading[x, None]) for loading in periods]
    return (x, t), [*blocks, ("gamma", cohorts[t - x + 11] * cohort[x, None])]


def glm_deviance(fit, cells, columns, offset=0.0):
    surface = fit.data.surface()
    basis, offset = orth(columns), offset + np.log(surface.exposures[cells])
    glm = sm.GLM(surface.deaths[cells], basis, sm.families.Poisson(), offset=offset).fit(tol=1e-10)
    return glm.deviance, basis.shape[1]


@each_kind
@pytest.mark.parametrize("edge", [0, 3])
def test_the_fit_is_the_unconstrained_glm_and_p_is_its_rank(kind, edge):
    fit = kk.fit(BASE, on_log_scale(kind, edge_cohorts=edge))
    cells, blocks = design(fit)
    deviance, rank = glm_deviance(fit, cells, np.hstack([block for _, block in blocks]))
    assert (fit.diagnostics.deviance, fit.diagnostics.parameters) == (pytest.approx(deviance), rank)
    gamma = fit.parameters.cohort["gamma"][edge : 31 - edge]
    powers = np.vander(np.linspace(-1, 1, len(gamma)), FORMS[fit.model.type][3])
    assert gamma @ powers == pytest.approx(0, abs=1e-10)


@each_kind
def test_with_kept_edges_the_constraints_are_real_restrictions(kind):
    fit = kk.fit(BASE, on_log_scale(kind, **KEPT_EDGES))
    cells, (*blocks, (_, cohorts)) = design(fit)
    count = FORMS[fit.model.type][3]
    allowed = np.linalg.svd(np.vander(np.linspace(-1, 1, 23), count))[0][:, count:]
    columns = np.hstack([*(block for _, block in blocks), cohorts[:, 4:-4] @ allowed])
    deviance, rank = glm_deviance(fit, cells, columns)
    assert (fit.diagnostics.deviance, fit.diagnostics.parameters) == (pytest.approx(deviance), rank)


KEEPS = [
    *((kind, keep) for kind in KINDS for keep in ([], ["gamma"])),
    *((kind, keep) for kind in (kk.Plat, kk.APCI) for keep in (["alpha"], ["alpha", "gamma"])),
    *((kk.APCI, [*keep, "beta"]) for keep in ([], ["alpha"], ["gamma"], ["alpha", "gamma"])),
]
each_keep = pytest.mark.parametrize(
    ("kind", "keep"), KEEPS, ids=lambda each: getattr(each, "__name__", None) or "+".join(["kappa", *each])
)


@each_keep
def test_a_recalibration_is_restricted_by_nothing_but_what_it_keeps(kind, keep):
    first = kk.create_index(BASE, on_log_scale(kind), ["kappa", *keep])
    fit = kk.append(first, years_of(SURFACE, 2006)).fit
    cells, blocks = design(fit)
    new = {"kappa": slice(-1, None), "gamma": slice(-4, -3)}
    free = [
        block[:, new.get(name, slice(0))] if name in ["kappa", *keep] else block for name, block in blocks
    ]
    deviance, _ = glm_deviance(fit, cells, np.hstack(free), np.log(fit.rates()[cells]))
    assert fit.diagnostics.deviance == pytest.approx(deviance)


@each_keep
@pytest.mark.parametrize("edges", [{}, KEPT_EDGES], ids=["drop", "keep"])
def test_an_index_holds_what_it_keeps_through_a_window_a_shock_and_holes(kind, keep, edges):
    deaths = SURFACE.deaths.copy()
    deaths[4, 10], deaths[6, 20] = 0, np.nan
    surface = scaled(changed(SURFACE, deaths=deaths), 2007, deaths=1.2)
    first = vintage = kk.create_index(
        years_of(surface, 1986, 2005), kind(**edges), ["kappa", *keep], window=20
    )
    for year in (2006, 2007, 2008):
        vintage = kk.append(vintage, years_of(surface, year), shock_years=[2007] * (year == 2007))
    old, new = first.fit.parameters, vintage.fit.parameters
    for name, series in old.period.items():
        assert new.period[name][:17].tobytes() == series[3:].tobytes()
    for name, series in old.age.items():
        assert (new.age[name].tobytes() == series.tobytes()) == (name in keep)
    assert np.array_equal(new.cohort["gamma"][4:24], old.cohort["gamma"][7:27]) == ("gamma" in keep)
    assert vintage.fit.rates()[4:, -1] == pytest.approx(SURFACE.rates[4:, -1], rel=0.1)
    value = kk.annuity(vintage.fit, age=60, term=10, interest_rate=0, simulations=2).central
    assert value == pytest.approx(np.exp(-SURFACE.rates[:10, -1].cumsum()).sum(), rel=0.03)


def test_binomial_m7_is_a_logistic_regression():
    fit = kk.fit(BASE, kk.M7(likelihood="binomial"))
    cells, blocks = design(fit)
    outcomes = np.column_stack([BASE.deaths[cells], (BASE.exposures - BASE.deaths / 2)[cells]])
    glm = sm.GLM(outcomes, orth(np.hstack([block for _, block in blocks])), sm.families.Binomial()).fit()
    assert fit.rates("q")[cells] == pytest.approx(glm.mu, rel=1e-7)
    assert (fit.diagnostics.deviance, fit.diagnostics.aic) == pytest.approx((glm.deviance, glm.aic))


def test_a_dropped_cell_that_no_binomial_can_give_does_not_stop_a_forecast():
    deaths = BASE.deaths.copy()
    deaths[-1, 0] = 3 * BASE.exposures[-1, 0]
    fits = [kk.fit(each, kk.M6(likelihood="binomial")) for each in (BASE, changed(BASE, deaths=deaths))]
    assert np.array_equal(*(kk.forecast(fit, horizon=3).rates for fit in fits))


def steady(shape, speed=-0.02):
    """Rates that fall at a constant speed: 20 years to fit, and 15 more."""
    years = np.arange(1986, 2021)
    rates = np.exp((-4 + 0.1 * X + shape)[:, None] + np.outer(speed, years - 2000))
    return noiseless(SURFACE.ages, years, rates)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (kk.M6(link="log"), steady(0.004 * X**2, -0.02 + 0.001 * X)),
        (kk.M7(link="log"), steady(0.0005 * X**3, -0.02 + 0.0002 * X**2)),
        (kk.M8(link="log"), steady(0.004 * X**2)),
        (kk.Plat(), steady(0.1 * np.sin(X), -0.02 + 0.002 * np.maximum(-X, 0))),
        (kk.APCI(), steady(0.1 * np.sin(X), -0.02 + 0.01 * np.cos(X))),
    ],
    ids=lambda each: getattr(each, "type", ""),
)
@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_a_steady_trend_is_neither_lost_nor_counted_twice(model, truth, jump_off):
    fit = kk.fit(scaled(years_of(truth, 1986, 2005), 2005, deaths=1.2), model, shock_years=[2005])
    assert fit.rates()[:, :-1] == pytest.approx(truth.rates[:, :19], rel=1e-6)
    ahead = kk.forecast(fit, horizon=15, jump_off=jump_off).rates
    assert ahead == pytest.approx(truth.rates[:, 20:], rel=1e-5)

    vintage = kk.create_index(years_of(truth, 1986, 2005), model, window=20)
    vintage = kk.append(kk.append(vintage, years_of(truth, 2006, 2010)), years_of(truth, 2011))
    ahead = kk.forecast(vintage.fit, horizon=9, jump_off=jump_off).rates
    assert ahead == pytest.approx(truth.rates[:, 26:], rel=1e-5)


def test_apci_keeps_its_mean_year_in_every_vintage():
    vintage = kk.append(kk.create_index(BASE, kk.APCI(), window=20), years_of(SURFACE, 2006, 2008))
    fit, (x, t) = vintage.fit, (np.arange(3, 9), 10)
    alpha, beta, kappa, gamma = fit.parameters.by_name.values()
    assert "t̄ is 1995.5." in fit.notes
    eta = alpha[x] + beta[x] * (fit.years[t] - 1995.5) + kappa[t] + gamma[t - x + 11]
    assert fit.rates()[x, t] == pytest.approx(np.exp(eta))


@pytest.mark.parametrize("joint", [False, True])
def test_forecast_rates_follow_from_the_forecast_kappa_and_the_stored_gamma(joint):
    fit = kk.fit(BASE, kk.M6(joint_trends=joint))
    ahead = kk.forecast(fit, horizon=4, measure="q")
    eta = ahead.period["kappa1"] + 5.5 * ahead.period["kappa2"] + fit.parameters.cohort["gamma"][20:24]
    assert logit(ahead.rates[-1]) == pytest.approx(eta)
    kappa = fit.parameters.period["kappa1"]
    walk = kappa[-1] + np.diff(kappa).mean() * np.arange(1, 5)
    assert np.allclose(ahead.period["kappa1"], walk, rtol=1e-9) != joint


def test_a_living_cohort_with_no_data_takes_gamma_from_its_neighbours():
    born = BASE.years - BASE.ages[:, None]
    fit = kk.fit(changed(BASE, deaths=np.where(born == 1938, np.nan, BASE.deaths)), kk.APC(edge_cohorts=2))
    gamma = fit.parameters.cohort["gamma"].copy()
    assert gamma[23] == 0
    gamma[23] = gamma[[22, 24]].mean()
    ahead = kk.forecast(fit, horizon=1)
    eta = fit.parameters.age["alpha"][8] + (ahead.period["kappa"][0] + gamma[23]) / 12
    assert ahead.rates[8, 0] == pytest.approx(np.exp(eta))


@pytest.mark.parametrize(
    ("model", "ages", "code"), [(kk.M7(), (60, 62), "too_few_ages"), (kk.Plat(), (60, 63), "not_identified")]
)
def test_too_few_ages_are_refused(model, ages, code):
    with pytest.raises(kk.InputError, match="more ages") as raised:
        kk.fit(BASE.select(ages), model.model_copy(update={"edge_cohorts": 0}))
    assert raised.value.code == code
