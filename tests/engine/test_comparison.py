"""Fits side by side: each figure is what the fit gives alone, and nothing unlike passes as alike."""

from dataclasses import replace

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.core.notices import warning
from tests.support.surfaces import changed, men, noiseless, scaled, years_of

MEN = men((60, 89))
LC, CBD = kk.fit(MEN, kk.LeeCarter()), kk.fit(MEN, kk.CBD())
BOTH = kk.synthetic_dataset((60, 89), (1981, 2010)).select(["male", "female"])


def compare(fits, **options):
    return kk.compare(fits, simulations=50, **options)


def warned(result):
    return {each.code: each for each in result.notices if each.severity == "warning"}


def test_the_fits_alone_are_enough_and_give_what_each_verb_gives():
    result = kk.compare([LC, CBD])
    assert (result.options.age, result.options.interest_rate) == (65, 0.03)
    assert (result.ages, result.years) == ((65, 75, 85), (2010, 2020, 2030))
    assert [each.label for each in result.fits] == ["lee-carter", "cbd"]
    assert result.notices == ()
    for shown, fit in zip(result.fits, (LC, CBD), strict=True):
        annuity = kk.annuity(fit, age=65, interest_rate=0.03)
        assert (shown.annuity.mean, shown.annuity.quantiles) == (annuity.mean, annuity.quantiles)
        assert (shown.diagnostics, shown.statistics_group, shown.missing) == (fit.diagnostics, 1, ())
        rates = np.hstack([fit.rates()[:, -1:], kk.forecast(fit, horizon=20, levels=()).rates])
        assert shown.rates == pytest.approx(rates[5::10, ::10], rel=1e-12)
        tables = [kk.life_table(fit, year=year, levels=()) for year in result.years]
        assert shown.life_expectancy == pytest.approx([each.ex[5] for each in tables], rel=1e-12)
        assert f"{annuity.mean:.3f}" in str(result)


def test_fits_that_end_in_different_years_agree_on_rates_and_warn_of_their_annuities():
    def true(ages, years):
        return np.exp(-4.6 + 0.1 * (np.array(ages)[:, None] - 60) - 0.02 * (np.array(years) - 2000))

    ages, years = np.arange(60, 90), np.arange(1991, 2011)
    surface = noiseless(ages, years, true(ages, years))
    result = compare([kk.fit(years_of(surface, 1991, last), kk.LeeCarter()) for last in (2000, 2010)], term=2)
    assert [each.label for each in result.fits] == ["lee-carter 1991–2000", "lee-carter 1991–2010"]
    assert result.fits[0].life_expectancy == pytest.approx(result.fits[1].life_expectancy, rel=1e-6)
    for shown, start in zip(result.fits, (2001, 2011), strict=True):
        assert shown.rates == pytest.approx(true(result.ages, result.years), rel=1e-6)
        alive = np.exp(-np.cumsum(true([65, 66], [start, start + 1]).diagonal()))
        assert shown.annuity.central == pytest.approx(alive @ [1.03**-1, 1.03**-2], rel=1e-6)
        assert shown.annuity.valuation_year == start
    assert warned(result)["valuation_dates_differ"].years == (2001, 2011)


def test_the_options_reach_every_figure():
    shared = {"jump_off": "observed", "closure": "gompertz", "age": 70}
    contract = {"interest_rate": 0.01, "term": 30, "timing": "advance", "seed": 4, "uncertainty": "bootstrap"}
    contract["bootstrap"] = {"replicates": 10}
    [shown] = compare([LC], ages=[100], years=[2015], kind="cohort", **shared, **contract).fits
    assert shown.annuity.sd == kk.annuity(LC, simulations=50, **shared, **contract).sd
    cohort = kk.life_expectancy(LC, year_range=(2015, 2015), kind="cohort", levels=(), **shared)
    assert shown.life_expectancy.tolist() == cohort.ex.tolist()
    table = kk.life_table(LC, year=2015, levels=(), jump_off="observed", closure="gompertz")
    assert shown.rates.item() == pytest.approx(table.mx[40], rel=1e-12)


@pytest.mark.parametrize(
    ("data", "model", "cause"),
    [
        (scaled(MEN, 2000, deaths=1.01), kk.LeeCarter(), "different data"),
        (MEN.select((61, 89)), kk.LeeCarter(), "different data"),
        (changed(MEN, weights=np.full((30, 30), 0.5)), kk.LeeCarter(), "different cells"),
        (MEN, kk.APC(edge_cohort_cells="drop"), "different cells"),
        (MEN, kk.CBD(likelihood="binomial"), "different likelihoods (Poisson, Binomial)"),
        (MEN, kk.LeeCarter(estimator="svd"), "different likelihoods (Poisson, Gaussian)"),
    ],
)
def test_statistics_on_another_footing_are_set_apart(data, model, cause):
    renamed = kk.fit(kk.Dataset({"men": MEN}), kk.CBD())
    result = compare([LC, kk.fit(data, model), renamed])
    assert [each.statistics_group for each in result.fits] == [1, 2, 1]
    message = warned(result)["statistics_not_comparable"].message
    assert cause in message
    assert message.count("different") == 1


def test_a_figure_that_one_fit_cannot_give_is_missing_with_its_reason():
    late = kk.fit(MEN.select((70, 89), (1995, 2010)), kk.LeeCarter())
    result = compare({"all": LC, "late": late}, age=65, ages=[65, 75], years=[1990, 2020, 2500])
    whole, part = result.fits
    assert np.isnan(whole.rates).tolist() == [[False, False, True]] * 2
    assert np.isnan(whole.life_expectancy).tolist() == [False, False, True]
    assert np.isnan(part.rates).tolist() == [[True, True, True], [True, False, True]]
    assert (part.annuity, np.isnan(part.life_expectancy).all()) == (None, True)
    assert {(each.figure, each.code) for each in part.missing} == {
        ("annuity", "age_outside_fit"),
        ("life_expectancy", "age_outside_fit"),
        ("rates", "age_outside_fit"),
        ("rates", "year_outside_fit"),
    }
    assert "late lacks figures" in str(result)
    assert compare([LC, late]).options.age == 70


def test_an_option_that_one_model_refuses_spoils_only_its_own_figures():
    smooth = kk.fit(MEN.select((65, 76), (1999, 2010)), kk.PSpline())
    usual, refused = compare([LC, smooth], dynamics={"lookback": 10}).fits
    assert (usual.missing, refused.annuity, np.isnan(refused.rates).all()) == ((), None, True)
    assert {each.code for each in refused.missing} == {"invalid_option"}


def test_each_population_has_an_entry_unless_one_is_chosen():
    joint = kk.fit(BOTH, kk.LiLee())
    result = compare([joint])
    assert [each.population for each in result.fits] == ["male", "female"]
    assert [each.code for each in result.notices] == ["statistics_of_whole_fit"]
    women, alone = compare([joint, LC], population="female").fits
    assert women.rates[:, 0] == pytest.approx(joint.rates(population="female")[5::10, -1])
    assert (women.population, alone.population) == ("female", "default")


def test_the_warnings_of_a_fit_or_a_vintage_come_first():
    first = kk.create_index(years_of(MEN, 1981, 2009), kk.LeeCarter())
    second = kk.append(first, scaled(MEN, 2010, deaths=3), confirm=True)
    doubted = replace(CBD, notices=(warning("doubt", "this is doubtful."),))
    result = compare([first, second, doubted])
    assert result.fits[1].label == "lee-carter vintage 2 1981–2010"
    assert result.fits[1].notices[0] == second.notices[0]
    assert second.notices[0].severity == "warning"
    assert "vintage 2" in warned(result)[second.notices[0].code].message
    assert warned(result)["doubt"].message == "Warning: in cbd 1981–2010: this is doubtful."
    assert str(result).startswith("Warning: in ")


@pytest.mark.parametrize(
    ("fits", "options", "code"),
    [
        ([], {}, "invalid_option"),
        ([LC], {"age": 30}, "age_outside_fit"),
        ([LC], {"population": "women"}, "unknown_population"),
    ],
)
def test_a_request_that_no_fit_can_meet_is_refused(fits, options, code):
    with pytest.raises(kk.InputError) as raised:
        compare(fits, **options)
    assert raised.value.code == code
