"""Splitting age groups, against a general optimiser, known curves, and real data that is grouped first."""

import numpy as np
import pytest
from scipy.optimize import minimize

import kappakeep as kk
from kappakeep.data.composite_link import Sums, linearised, scored, spread_of
from kappakeep.data.ungrouping import Grouped, ungrouped
from tests.support.notices import codes, warned
from tests.support.real_data import hmd, needs_real_data
from validation.ungrouping import AGE_RANGES, annuity, first_ages, regrouped, values

AGES, YEARS, FIVES = np.arange(111), np.arange(2001, 2013), first_ages()
OLD = 1 / (1 + np.exp(0.115 * (102 - AGES)))
FALLS = np.outer(np.interp(AGES, [70, 95], [0.01, 0]), YEARS - 2001)
RATES = (OLD + 2e-4 + 0.004 * (AGES == 0))[:, None] * np.exp(-FALLS)
EXPOSURES = 1e5 * np.exp(RATES / 2 - np.cumsum(RATES, axis=0) - 0.01 * AGES[:, None])
DEATHS = RATES * EXPOSURES


def grouped(values, firsts=FIVES, last_age=None):
    firsts = np.array(firsts)
    return Grouped(firsts, last_age, np.add.reduceat(values[: last_age and last_age + 1], firsts))


def split(deaths=DEATHS, exposures=EXPOSURES, firsts=FIVES, years=YEARS):
    return ungrouped(grouped(deaths, firsts), grouped(exposures, firsts), years)


def dataset(years=slice(None)):
    surface, notices = split(DEATHS[:, years], EXPOSURES[:, years], years=YEARS[years])
    return kk.Dataset({"male": surface}, notices=notices)


def test_scoring_finds_the_maximum_of_the_penalised_poisson_likelihood():
    counts, starts, offset = np.array([3.0, 0, 40, 25]), np.array([0, 2, 5, 9]), np.linspace(1, 4, 12)

    def loss(eta):
        means = np.add.reduceat(offset * np.exp(eta), starts)
        penalty = 0.01 * eta @ eta + 5 * (np.diff(eta, 2) ** 2).sum()
        return (means - counts * np.log(means)).sum() + penalty / 2

    sums, eta = Sums(starts, np.diff(starts, append=12), counts[None]), np.zeros((1, 12))
    spread = spread_of(np.full(12, 0.01), np.zeros(12), np.full(12, 5.0))
    for _ in range(50):
        design, residuals = linearised(sums, offset * np.exp(eta))
        [eta] = scored([eta], [design], [spread], residuals)
    assert eta[0] == pytest.approx(minimize(loss, np.zeros(12), jac="3-point", tol=1e-9).x, abs=1e-4)


@pytest.mark.parametrize(
    ("for_deaths", "for_exposures"),
    [
        (FIVES, FIVES),
        (FIVES, AGES),
        (AGES[:101], FIVES),
        (first_ages(85, 10), first_ages(100)),
        (first_ages(110), first_ages(110)),
        (AGES[:91], AGES[:96]),
    ],
)
def test_totals_are_kept_and_a_smooth_curve_is_found(for_deaths, for_exposures):
    deaths, exposures = grouped(DEATHS, for_deaths), grouped(EXPOSURES, for_exposures)
    surface, notices = ungrouped(deaths, exposures, YEARS)
    assert (surface.ages.tolist(), surface.open_age, codes(notices)) == (AGES.tolist(), True, ["ungrouped"])
    assert np.add.reduceat(surface.deaths, for_deaths) == pytest.approx(deaths.values, rel=1e-12)
    assert np.add.reduceat(surface.exposures, for_exposures) == pytest.approx(exposures.values, rel=1e-12)
    # Flat rates within five years would be a quarter out.
    assert surface.rates[40:90] == pytest.approx(RATES[40:90], rel=0.04)
    assert surface.rates[90:100] == pytest.approx(RATES[90:100], rel=0.1)


def test_single_ages_stay_as_they_came_and_the_warning_names_only_the_others():
    surface, [notice] = split(firsts=AGES[:101])
    assert np.array_equal([surface.deaths[:100], surface.exposures[:100]], [DEATHS[:100], EXPOSURES[:100]])
    assert notice.ages == tuple(range(100, 111))
    assert "cohorts_not_in_data" not in warned(
        kk.fit(kk.Dataset({"male": surface}, notices=[notice]).select(age_range=(60, 79)), kk.APC())
    )
    surface, notices = split(firsts=AGES)
    assert np.array_equal(surface.deaths, DEATHS)
    assert notices == ()


def test_infants_stand_apart_and_childhood_rates_fall():
    surface, _ = split()
    assert np.array_equal(surface.deaths[0], DEATHS[0])
    assert (np.diff(surface.rates[:4], axis=0) < 0).all()
    together, _ = split(firsts=range(0, 90, 5))
    assert together.deaths[0] == pytest.approx(DEATHS[0], rel=0.15)


def test_an_open_groups_people_die_out_at_the_pace_of_its_rates():
    surface, _ = split()
    assert (np.diff(surface.rates[85:109], axis=0) > 0).all()
    assert (-np.diff(np.log(surface.exposures[85:]), axis=0) > 0.9 * surface.rates[85:-1]).all()


def test_a_year_has_the_same_bits_in_any_company():
    noisy = np.random.default_rng(0).poisson(np.tile(DEATHS, 3) / 20) * 1.0
    whole, notices = split(noisy, np.tile(EXPOSURES, 3) / 20, years=np.arange(36))
    for year in (0, 17, 35):
        alone, own = split(noisy[:, [year]], EXPOSURES[:, [year % 12]] / 20, years=[year])
        assert np.array_equal(alone.deaths[:, 0], whole.deaths[:, year])
        assert np.array_equal(alone.exposures[:, 0], whole.exposures[:, year])
        assert own == notices


def test_a_missing_group_stays_missing_and_an_empty_one_empty():
    deaths, exposures = DEATHS.copy(), EXPOSURES.copy()
    deaths[62, 0], deaths[10:15, 1], deaths[:, 2], exposures[:, 3] = np.nan, 0, 0, np.nan
    surface, _ = split(deaths, exposures)
    assert np.argwhere(np.isnan(surface.deaths)).tolist() == [[age, 0] for age in range(60, 65)]
    assert np.isnan(surface.exposures).sum(axis=0).tolist() == [0, 0, 0, 111, *[0] * 8]
    assert not surface.deaths[10:15, 1].any()
    assert not surface.deaths[:, 2].any()
    assert surface.rates[65:85, 0] == pytest.approx(RATES[65:85, 0], rel=0.02)


@pytest.mark.parametrize("for_deaths", [FIVES, AGES])
@pytest.mark.parametrize("for_exposures", [FIVES, AGES])
def test_no_more_die_than_were_alive_in_a_small_population(for_deaths, for_exposures):
    generator = np.random.default_rng(1)
    lives = generator.poisson(EXPOSURES / 5000) * 1.0
    died = generator.binomial(lives.astype(int), np.minimum(6 * RATES, 1)) * 1.0
    deaths, exposures = grouped(died, for_deaths), grouped(lives, for_exposures)
    surface, _ = ungrouped(deaths, exposures, YEARS, "initial")
    assert (surface.deaths <= surface.exposures).all()
    assert np.add.reduceat(surface.deaths, for_deaths) == pytest.approx(deaths.values)
    assert np.add.reduceat(surface.exposures, for_exposures) == pytest.approx(exposures.values)


def test_deaths_beyond_the_last_exposure_are_not_piled_on_the_ages_before_it():
    surface, notices = ungrouped(grouped(DEATHS), grouped(EXPOSURES, AGES[50:95], 94), YEARS)
    assert (surface.ages[0], surface.ages[-1], surface.open_age) == (50, 94, False)
    left_out = DEATHS[85:].sum(axis=0) - surface.deaths[-10:].sum(axis=0)
    # Nothing is known of the people above 94, so this is rough. Piling would leave none out.
    assert left_out == pytest.approx(DEATHS[95:].sum(axis=0), rel=0.2)
    assert codes(notices) == ["ungrouped", "group_cut"]


def test_coarse_groups_draw_a_warning():
    assert codes(split(firsts=first_ages(85, 10))[1]) == ["ungrouped", "coarse_age_groups"]
    assert codes(split(firsts=first_ages(80))[1]) == ["ungrouped", "coarse_age_groups"]
    for open_age, more in (80, []), (75, ["coarse_age_groups"]):
        notices = ungrouped(grouped(DEATHS, first_ages(open_age)), grouped(EXPOSURES, AGES), YEARS)[1]
        assert codes(notices) == ["ungrouped", *more]


@pytest.mark.parametrize(
    ("deaths", "code"),
    [
        (Grouped([60, 60], None, [[1], [1]]), "invalid_axis"),
        (Grouped([60, 70], 65, [[1], [1]]), "invalid_axis"),
        (Grouped([60, 700], None, [[1], [1]]), "invalid_axis"),
        (Grouped([], None, []), "invalid_axis"),
        (Grouped([60, 70], None, [[1]]), "wrong_shape"),
        (Grouped([60, 70], None, [[1], [-1]]), "negative_value"),
        (Grouped([0, 10], 19, [[1], [1]]), "no_overlap"),
    ],
)
def test_bad_groups_are_refused(deaths, code):
    with pytest.raises(kk.InputError) as raised:
        ungrouped(deaths, Grouped([60, 70], None, [[100], [100]]), [2000])
    assert raised.value.code == code


@pytest.mark.parametrize(
    ("model", "said"),
    [(kk.LeeCarter(), []), (kk.APC(), ["cohorts_not_in_data"]), (kk.Adaptive(), ["broad_cohorts_only"])],
)
def test_fits_values_and_vintages_remember(model, said):
    watched = "ungrouped", "cohorts_not_in_data", "broad_cohorts_only"
    first = kk.create_index(dataset(slice(-1)).select(age_range=(60, 79)), model)
    later = kk.append(first, dataset().select(age_range=(60, 79)))
    for fit in first.fit, later.fit:
        assert [each for each in codes(fit.notices) if each in watched] == ["ungrouped", *said]
    value = kk.annuity(later.fit, age=65, interest_rate=0.03, simulations=2)
    assert "ungrouped" in warned(value)
    assert ("cohorts_not_in_data" in warned(value)) == isinstance(model, kk.APC)


@needs_real_data
@pytest.mark.parametrize("both", [False, True])
def test_an_annuity_is_within_three_in_a_thousand_of_that_from_single_ages(both):
    """The United Kingdom took no part in choosing the smoothing, and its data ends in the pandemic."""
    real = hmd("GBR_NP").surface("male").select((0, 110), (1970, 2022))
    again = regrouped(real, FIVES, both)
    for model in kk.Adaptive(), kk.LeeCarter():
        found, truth = (annuity(each, model, (60, 89)).central for each in (again, real))
        assert found == pytest.approx(truth, rel=0.003)


@needs_real_data
@pytest.mark.sweep
@pytest.mark.parametrize("country", ["ESP", "GBR_NP", "ITA"])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_so_it_is_on_any_ages_in_large_countries_that_were_held_out(country, sex):
    whole = hmd(country).surface(sex)
    real = whole.select((0, 110), (1970, whole.years[-1]))
    truth, *found = values([real, *(regrouped(real, FIVES, both) for both in (False, True))], AGE_RANGES)
    assert np.abs(found - truth).max() < 0.3
