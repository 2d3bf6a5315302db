"""What the two smoothed models promise alike."""

import json

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.core.work import Part
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from tests.support.surfaces import changed, men, scaled

both = pytest.mark.parametrize(
    "model", [kk.PSpline(), kk.CohortLeeCarter(replicates=10)], ids=lambda m: m.type
)


@both
def test_a_path_is_the_same_whatever_the_cells_and_the_horizon(model):
    fit = kk.fit(men(), model)
    short, long = (model.project(fit, "default", horizon, ProjectionOptions()) for horizon in (4, 60))
    few, many = Cells(np.array([0, 15]), np.array([3, 0])), Cells(np.array([7, 15, 0]), np.array([59, 0, 3]))
    np.testing.assert_allclose(short.central(few), long.central(many)[[2, 1]], rtol=1e-12)
    np.testing.assert_allclose(short.block(few, 5, 2), long.block(many, 5, 2)[[2, 1]], rtol=1e-12)
    assert not np.allclose(short.block(few, 5, 2), short.block(few, 6, 2))
    diagonal = kk.forecast(fit, horizon=40, levels=()).rates.diagonal(-5)
    survivors = kk.survivor_index(fit, age=65, term=15, simulations=2).central
    np.testing.assert_allclose(survivors, np.exp(-diagonal.cumsum()))


@both
def test_a_shock_year_has_no_influence_and_is_not_the_jump_off(model):
    plain, shocked = (kk.fit(each, model, [2010]) for each in (men(), scaled(men(), 2010, deaths=1.5)))
    first, second = (kk.forecast(fit, horizon=3, jump_off="observed", levels=()) for fit in (plain, shocked))
    np.testing.assert_array_equal(first.rates, second.rates)
    assert np.isnan(kk.residuals(shocked)[:, -1]).all()
    assert any("jumps off from 2009" in note for note in second.notes)


@both
def test_an_observed_jump_off_shifts_by_the_last_residual_where_there_is_one(model):
    deaths = men().deaths.copy()
    deaths[2, -1], deaths[9, -1] = 0, np.nan
    surface = changed(men(), deaths=deaths, weights=np.where(deaths == 0, 1e-3, 1))
    fit = kk.fit(surface, model)
    fitted, observed = (kk.forecast(fit, horizon=3, jump_off=j, levels=()) for j in ("fitted", "observed"))
    expected = np.where(deaths[:, -1] > 0, surface.rates[:, -1] / fit.rates()[:, -1], 1)
    np.testing.assert_allclose(observed.rates / fitted.rates, np.tile(expected[:, None], 3))
    assert any("age 62, 69" in note for note in observed.notes)


@both
def test_the_lambdas_that_a_fit_reports_reproduce_it(model):
    fit = kk.fit(men(), model)
    again = kk.fit(men(), model.model_copy(update=fit.diagnostics.smoothing))
    np.testing.assert_allclose(again.rates(), fit.rates(), rtol=1e-5)


@both
def test_an_index_is_refused_with_a_remedy(model):
    with pytest.raises(kk.InputError, match=r"cannot back an index.*lee-carter"):
        kk.create_index(men(), model)


@pytest.mark.parametrize(
    ("model", "surface"),
    [
        (kk.PSpline(knot_spacing=1, lambda_age=1, lambda_year=1), men((60, 80), (1880, 2010))),
        (kk.CohortLeeCarter(factors=2, replicates=5, outlier_years=()), men((60, 70))),
    ],
    ids=["p-spline", "cohort-lee-carter"],
)
def test_a_slow_fit_is_long_work_with_the_same_result(model, surface):
    data, shares = kk.Dataset({"male": surface}), []
    part = model.long_work(data, ()).run_part(0, shares.append)
    fit = model.long_work(data, ()).combine([Part(part.arrays, json.loads(json.dumps(part.facts)))])
    assert fit.diagnostics == kk.fit(data, model).diagnostics
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1
    assert type(model)().long_work(kk.Dataset({"male": men()}), ()) is None
