"""Bases that take their rates, their improvements or their risk from a fit."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.basis.base import Points
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.fitted import FittedBasis
from tests.support.bases import forces, q, q_of, scale, table
from tests.support.notices import codes, warned
from tests.support.surfaces import men, noiseless, scaled

BASE = {"table": table(), "year": 2005}
AGES = np.arange(60, 90)


@pytest.fixture(scope="module")
def fit():
    return kk.fit(men((60, 89)), kk.LeeCarter())


@pytest.fixture(scope="module")
def joint():
    return kk.fit(kk.synthetic_dataset((60, 89), (1991, 2010)), kk.LiLee())


def test_a_table_improves_as_the_fit_s_q_does(fit):
    basis = kk.create_basis(base=BASE, improvements=fit)
    fitted, ahead = fit.rates("q"), kk.forecast(fit, horizon=20, measure="q").rates
    assert q(basis, AGES, 2030) == pytest.approx(q_of(AGES) * ahead[:, -1] / fitted[:, -6])
    assert q(basis, AGES, 1990) == pytest.approx(q_of(AGES) * fitted[:, 9] / fitted[:, -6])
    observed = kk.create_basis(base=BASE, improvements={"fit": fit, "jump_off": "observed"})
    assert q(observed, AGES, 2030) == pytest.approx(q(basis, AGES, 2030))
    assert "fit_starts_late" in warned(forces(basis, 70, 1970))


@pytest.mark.parametrize(
    ("model", "shock_years"),
    [(kk.LeeCarter(), [2020, 2021, 2022]), (kk.LeeCarter(), None), (kk.Adaptive(), None)],
)
def test_a_pandemic_reaches_neither_later_rates_nor_the_start_of_a_convergence(model, shock_years):
    """Rates fall by 2% a year, but for an excess of 15% in the last three."""
    years = np.arange(1973, 2023)
    surface = noiseless(AGES, years, np.outer(q_of(AGES), 0.98 ** (years - 2005.0)))
    for year in (2020, 2021, 2022):
        surface = scaled(surface, year, deaths=1.15)
    fit = kk.fit(surface, model, shock_years)
    for base_year in (2015, 2021):
        given = {"fit": fit, "long_term_rate": 0.02}
        basis = kk.create_basis(base=BASE | {"year": base_year}, improvements=given)
        later = np.arange(2019, 2031)
        assert q(basis, 70, later) == pytest.approx(q_of(70) * 0.98 ** (later - base_year), rel=0.01)
        assert "shock_years_passed_over" in codes(forces(basis, 70, later).notices)


def test_a_base_fit_with_a_long_term_rate_converges_from_its_own_trend(fit):
    basis = kk.create_basis(base=fit, improvements={"long_term_rate": 0.03})
    assert q(basis, AGES, 2010) == pytest.approx(fit.rates("q")[:, -1])
    assert q(basis, 70, 2011) == pytest.approx(kk.forecast(fit, horizon=1, measure="q").rates[10], rel=0.001)
    assert q(basis, 70, 2041) / q(basis, 70, 2040) == pytest.approx(0.97)


def test_a_step_from_a_fit_s_trend_to_its_own_forecast_changes_no_improvements():
    adaptive = kk.fit(men((60, 89), (2001, 2021)))
    own, other = kk.create_basis(base=adaptive), kk.create_basis(base=BASE, improvements=adaptive)
    assert q(own.with_improvements_of(other), AGES, 2022).tolist() == q(own, AGES, 2022).tolist()
    assert kk.create_basis(base=adaptive, improvements={"long_term_rate": 0.01}).has_risk


def test_risk_scales_the_force_by_the_fit_s_path_over_its_central_path(joint):
    own = {"base": BASE, "improvements": scale(), "risk": joint}
    basis = kk.create_basis({"male": own, "female": own}).with_paths(30, seed=4)
    ages, years = np.array([70, 50, 70, 105]), np.array([2008, 2020, 2020, 2020])
    wanted = [Points(name, ages, years) for name in ("male", "female")]
    theirs = FittedBasis(joint, ClosureOptions(simulations=30, seed=4)).rates(*wanted)
    ratios = next(theirs.simulate()) / theirs.central()
    assert (ratios[0] == 1).all()
    assert ratios[1:4].std(axis=1).min() > 0.001
    rates, risk = basis.rates(*wanted), basis.risk(*wanted)
    assert next(risk.simulate()) / risk.central() == pytest.approx(ratios)
    assert rates.block(0)[:, :30] == pytest.approx(
        ratios * np.tile(forces(basis, ages, years, "male").pensioner, 2)[:, None]
    )
    assert not {code for code in warned(basis) if code.startswith("risk")}


def test_risk_that_is_not_estimated_jointly_is_warned_of(fit, joint):
    for risk, code in ((None, "risk_missing"), (fit, "risk_shared"), (joint, "risk_from_separate_fits")):
        basis = kk.create_basis({"male": {"risk": fit}, "female": {"risk": risk}}, base=BASE)
        assert code in warned(forces(basis, 70, 2020, "male"))


def test_a_fit_s_population_is_found_by_name_or_asked_for(joint):
    assert kk.create_basis(base=joint).populations == ["male", "female"]
    assert q(kk.create_basis({"Female": {"base": joint}}), AGES, 2010) == pytest.approx(
        joint.rates("q", "female")[:, -1]
    )
    with pytest.raises(kk.InputError, match=r"Set improvements\.population to one of: male, female"):
        kk.create_basis(base=BASE, improvements=joint)


def test_a_fit_has_no_rate_before_its_data_and_a_rating_moves_its_own(fit):
    basis = kk.create_basis(base=fit, multiplier=0.9, age_shift=1)
    assert q(basis, 70, [1980, 2010]) == pytest.approx([np.nan, 0.9 * fit.rates("q")[11, -1]], nan_ok=True)


def test_below_the_fitted_ages_rates_keep_the_level_and_the_paths_of_the_first(fit):
    basis = FittedBasis(fit, ClosureOptions(simulations=5))
    rates = basis.rates(Points("default", np.arange(121), np.full(121, 2020)))
    paths = np.log(next(rates.simulate()) / rates.central())
    assert paths[30] == pytest.approx(paths[60:65].mean(axis=0))
    assert 1 < rates.central()[60] / rates.central()[59] < 1.2
    assert rates.central()[60:90, 0] == pytest.approx(kk.forecast(fit, horizon=10).rates[:, -1])
    assert "far_below_fitted_ages" in warned(rates)
    assert "far_below_fitted_ages" not in warned(
        basis.forces(Points("default", np.array([40]), np.array([2020])))
    )
