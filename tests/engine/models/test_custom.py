"""Models that a user declares."""

import numpy as np
import pytest
from pydantic import ValidationError

import kappakeep as kk
from kappakeep.models.custom import CustomModel
from kappakeep.models.family.declaration import Age, Cohort, NoTrend, Period
from tests.support.surfaces import changed, men, noiseless, years_of

SURFACE = men()
LEVEL, LINE = [NoTrend()], [NoTrend(0), NoTrend(1)]


@pytest.mark.parametrize(
    ("custom", "built_in"),
    [
        (CustomModel(predictor=[Age("alpha"), Period("kappa", "beta", LEVEL)]), kk.LeeCarter()),
        (
            CustomModel(predictor=[Age("a"), Period("k", 1, LEVEL), Cohort("g", 1, LINE)]),
            kk.APC(edge_cohorts=3, edge_cohort_cells="drop"),
        ),
        (
            CustomModel(
                predictor=[Period("k1"), Period("k2", lambda x: x - 70), Cohort("g", 1, LINE)],
                link="logit",
                likelihood="binomial",
                joint_trends=True,
            ),
            kk.M6(likelihood="binomial"),
        ),
    ],
    ids=["lee-carter", "apc", "m6"],
)
def test_a_declared_model_is_the_built_in_one_in_fits_forecasts_and_indexes(custom, built_in):
    ours, theirs = (
        kk.append(kk.create_index(years_of(SURFACE, 1981, 2008), model), SURFACE).fit
        for model in (custom, built_in)
    )
    assert ours.diagnostics.bic == pytest.approx(theirs.diagnostics.bic)
    ours, theirs = (kk.forecast(fit, horizon=10) for fit in (ours, theirs))
    assert ours.intervals[0].upper == pytest.approx(theirs.intervals[0].upper)
    assert ours.options == theirs.options


def test_a_known_function_of_the_year_is_recovered_and_goes_on():
    ages, years = np.arange(60, 70), np.arange(1981, 2021)
    terms = [
        Age("alpha"),
        Age("bend", lambda t: t**2),
        Period("kappa", lambda x: x - 55, [NoTrend(0), NoTrend(2)]),
    ]
    bent = np.exp(0.1 * ages[:, None] - 10 - 0.02 * (years - 1995.5) * (ages[:, None] - 55) / 10)
    bent *= np.exp(-1e-5 * np.outer(ages - 50, (years - 1995.5) ** 2))
    fit = kk.fit(noiseless(ages, years[:30], bent[:, :30]), CustomModel(predictor=terms))
    assert fit.parameters.age["bend"] == pytest.approx(-1e-5 * (ages - 50))
    assert kk.forecast(fit, horizon=10).rates == pytest.approx(bent[:, 30:])


def test_a_known_and_an_estimated_loading_have_one_set_of_parameters():
    model = CustomModel(predictor=[Age("alpha"), Period("level", 1, LEVEL), Period("kappa", "beta", LEVEL)])
    fit = kk.fit(SURFACE, model)
    alpha, beta, level, kappa = fit.parameters.by_name.values()
    assert (beta.sum(), level @ kappa, level.sum(), kappa.sum()) == pytest.approx((1, 0, 0, 0), abs=1e-9)
    fitted = SURFACE.exposures * np.exp(alpha[:, None] + level + np.outer(beta, kappa))
    assert fitted.sum(axis=0) == pytest.approx(SURFACE.deaths.sum(axis=0))
    assert fitted @ kappa == pytest.approx(SURFACE.deaths @ kappa, rel=1e-6)
    assert fit.diagnostics.parameters == 20 + 20 + 30 + 30 - 4


@pytest.mark.parametrize(
    ("terms", "loose"),
    [
        ([Age("alpha"), Period("kappa")], "alpha, kappa"),
        ([Age("alpha"), Period("kappa", "beta")], "alpha, "),
        ([Age("alpha"), Age("more"), Period("kappa", 1, LEVEL)], "alpha, more"),
        ([Age("alpha"), Period("kappa", 1, LEVEL), Cohort("gamma", 1, LEVEL)], "alpha, kappa, gamma"),
        ([Period("k1"), Period("k2", lambda x: x), Period("k3", lambda x: 70 - x)], "k1, k2, k3"),
        ([Period("k1"), Period("k2", 0)], "k2"),
    ],
)
def test_a_model_that_is_not_identified_is_refused_by_name(terms, loose):
    with pytest.raises(kk.InputError, match=f": {loose}.*can change") as raised:
        kk.fit(SURFACE, CustomModel(predictor=terms))
    assert raised.value.code == "not_identified"


def test_holes_that_unsettle_a_sound_model_give_no_arbitrary_fit():
    apart = (SURFACE.ages[:, None] < 70) == (SURFACE.years < 1996)
    model = CustomModel(predictor=[Age("alpha"), Period("kappa", 1, LEVEL)])
    with pytest.raises(kk.ConvergenceError, match="no single one"):
        kk.fit(changed(SURFACE, weights=1.0 * apart), model)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ([Age("alpha")], "no Period"),
        ([Age("a"), Period("k", "a")], "named a"),
        ([Age("kappa"), Period("k")], "period series"),
        ([Period("k", "")], "empty name"),
        ([Period("k", 1, NoTrend())], "list of NoTrend"),
        ([Period("k", 1, [NoTrend(), NoTrend()])], "different degrees"),
        (["alpha"], "instance of Age"),
    ],
)
def test_a_faulty_declaration_is_refused_at_once(terms, cause):
    with pytest.raises(ValidationError, match=cause):
        CustomModel(predictor=terms)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ([Period("k", np.ones(7))], "each of the 20 ages"),
        ([Period("k", lambda x: np.where(x > 70, np.nan, 1))], "finite"),
        ([Age("a"), Period("k1", 1, LINE), Period("k2", "b", LEVEL)], "every NoTrend"),
    ],
)
def test_a_declaration_that_does_not_suit_is_refused_by_the_fit(terms, cause):
    with pytest.raises(kk.InputError, match=cause) as raised:
        kk.fit(SURFACE, CustomModel(predictor=terms))
    assert raised.value.code == "invalid_model"


def test_the_analysis_of_one_model_is_not_taken_for_another():
    kk.fit(SURFACE, CustomModel(predictor=[Period("k1"), Period("k2", lambda x: x)]))
    with pytest.raises(kk.InputError, match="not identified"):
        kk.fit(SURFACE, CustomModel(predictor=[Period("k1"), Period("k2", lambda x: x**0)]))
