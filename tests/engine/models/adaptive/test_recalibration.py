"""The adaptive model as an index, and recalibrated for one-year risk."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.adaptive import history
from tests.support.notices import codes, warned
from tests.support.surfaces import changed, men, scaled, years_of

MEN = scaled(men((60, 79), (1991, 2023)), 2020, 1.15)


def same(one, other):
    return one.keys() == other.keys() and all(one[name].tobytes() == other[name].tobytes() for name in one)


def test_an_append_is_one_step_and_equals_a_full_refit(monkeypatch):
    vintage, steps, step = kk.create_index(years_of(MEN, 1991, 2018)), [], history.step
    monkeypatch.setattr(history, "step", lambda *given: steps.append(1) or step(*given))
    for year in range(2019, 2024):
        vintage = kk.append(vintage, years_of(MEN, year))
    assert len(steps) == 5
    whole = kk.fit(MEN)
    assert vintage.fit.shock_years == (2020, 2021, 2022)
    assert list(vintage.period) == ["kappa", "improvement"]
    assert same(vintage.fit.parameters.by_name, whole.parameters.by_name)
    assert same(vintage.fit.internals, whole.internals)
    assert vintage.fit.diagnostics == whole.diagnostics


@pytest.mark.parametrize(
    ("sent", "options", "window"),
    [
        (years_of(MEN, 2011), {"shock_years": [2009]}, None),
        (years_of(scaled(MEN, 2009, 1.04), 2005, 2011), {"revisions": "accept"}, None),
        (years_of(MEN, 2011), {}, 20),
    ],
    ids=["a year is renamed", "a year is restated", "a year leaves the window"],
)
def test_a_changed_past_refilters_the_state_and_leaves_published_values_alone(sent, options, window):
    first = kk.create_index(years_of(MEN, 1991, 2010), window=window)
    second = kk.append(first, sent, **options)
    refit = kk.full_refit(second)
    assert same({name: each[:-1] for name, each in second.period.items()}, first.period)
    assert second.period["kappa"][-1] == refit.parameters.period["kappa"][-1]
    assert second.period["kappa"][-2] != refit.parameters.period["kappa"][-2]
    assert same(second.fit.internals, refit.internals)
    assert "refiltered" in codes(second.notices)
    third = kk.append(second, years_of(MEN, 2012))
    assert same({name: each[:-1] for name, each in third.period.items()}, second.period)
    assert third.fit.parameters.period["kappa"][-3] == first.period["kappa"][-1]


def test_a_model_that_is_written_out_holds_every_setting():
    written = kk.Adaptive(settings={"current_years": 3}).model_dump(mode="json")
    assert written["settings"].keys() == type(kk.Adaptive().settings).model_fields.keys()
    assert kk.Adaptive(**written).settings.current_years == 3


def joint_data(exposure_type, exposure):
    data = kk.synthetic_dataset((70, 89), (2003, 2022))
    random, populations = np.random.default_rng(0), {}
    for name, each in data.populations.items():
        deaths, weights = random.poisson(each.rates * exposure), np.tile(np.linspace(0, 2, 20)[:, None], 20)
        exposures = np.full(deaths.shape, exposure)
        populations[name] = kk.Surface(each.ages, each.years, deaths, exposures, weights, exposure_type)
    return kk.Dataset(populations)


@pytest.mark.parametrize(
    ("exposure_type", "exposure", "model", "options"),
    [
        ("central", 1e5, {}, {}),
        ("initial", 1e3, {"reference": "female", "long_run_improvement": 0.01}, {"jump_off": "observed"}),
        ("central", 3, {}, {"keep": []}),
    ],
)
def test_recalibrating_all_scenarios_at_once_equals_refitting_each(
    exposure_type, exposure, model, options, monkeypatch
):
    fit = kk.fit(joint_data(exposure_type, exposure), kk.Adaptive(**model))
    rows = [{"age": 72, "amount": 1, "population": name, "term": 15} for name in ("male", "female")]
    options |= {"interest_rate": 0.03, "simulations": 12}
    together = kk.one_year_var(fit, rows, **options)
    monkeypatch.setattr(kk.Adaptive, "centrals_after", lambda *_: None)
    in_turn = kk.one_year_var(fit, rows, **options)
    assert together.revalued.sd > 0
    assert together.revalued.quantiles == pytest.approx(in_turn.revalued.quantiles, rel=1e-5)


def test_a_year_with_no_surprise_moves_nothing():
    capital = kk.one_year_var(kk.fit(MEN), [{"age": 65, "amount": 1}], interest_rate=0.03, simulations=1000)
    assert capital.recalibration_shift.share == pytest.approx(0, abs=1e-9)
    assert 0 < capital.one_year.amount < capital.run_off.amount


@pytest.mark.parametrize("gap", ["weights", "deaths"])
def test_next_year_has_data_although_the_last_had_none(gap):
    whole = years_of(MEN, 1991, 2019)
    kept = np.tile(whole.years < 2019, (20, 1))
    given = {"weights": kept * 1.0, "deaths": np.where(kept, whole.deaths, np.nan)}[gap]
    full, empty = (
        kk.one_year_var(kk.fit(each), [{"age": 65, "amount": 1}], interest_rate=0.03, simulations=300)
        for each in (whole, changed(whole, **{gap: given}))
    )
    assert full.revalued.sd < empty.revalued.sd < 2**0.5 * full.revalued.sd
    assert warned(empty)["risk_spans_shock_years"].years == (2019,)
