"""A new year's surprise, and the warning when it is large."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.index import appending
from kappakeep.models.registry import MODELS

AGES, YEARS = np.arange(60, 90), np.arange(1985, 2016)
ROWS = AGES[:, None]


def population(size=2e5, seed=1, amount=1):
    """Cohorts of uneven sizes, whose rates fall by 2% a year with 1% of noise."""
    generator = np.random.default_rng(seed)
    sizes = size * np.exp(generator.normal(0, 0.04, 60))[YEARS - ROWS - (YEARS[0] - AGES[-1])]
    base = 0.01 * np.exp(0.1 * (ROWS - 60))
    rates = base * np.exp(-0.02 * (YEARS - 1985) + generator.normal(0, 0.01, len(YEARS)))
    exposures = sizes * np.exp(-base / 0.1)
    return kk.Surface(AGES, YEARS, amount * generator.poisson(exposures * rates), amount * exposures)


WHOLE = population()


def part(first, last=None, whole=WHOLE):
    return whole.select(year_range=(first, last or first))


def scaled(surface, deaths=1.0, exposures=1.0):
    return replace(surface, deaths=surface.deaths * deaths, exposures=surface.exposures * exposures)


def warnings(vintage):
    found = [each for each in vintage.notices if each.code == "surprising_year"]
    assert [each.years for each in found] == [(each.year,) for each in vintage.surprise if each.large]
    json.dumps([asdict(each) for each in vintage.surprise], allow_nan=False)
    return found


@pytest.fixture(scope="module")
def index():
    return kk.create_index(part(1985, 2010), kk.LeeCarter())


NEXT = part(2011)
BAND = (ROWS >= 70) & (ROWS < 75)


def test_a_true_year_is_set_against_the_last_vintages_forecast(index):
    vintage = kk.append(index, NEXT)
    [found] = vintage.surprise
    expected = (kk.forecast(index.fit, horizon=1).rates * NEXT.exposures).sum()
    assert index.surprise == ()
    assert (found.year, found.actual_deaths) == (2011, NEXT.deaths.sum())
    assert found.expected_deaths == pytest.approx(expected)
    assert found.deaths_ratio == pytest.approx(NEXT.deaths.sum() / expected)
    assert found.exposure_ratio == pytest.approx(1)
    assert not warnings(vintage)


@pytest.mark.parametrize(
    ("sent", "words", "ages"),
    [
        (scaled(NEXT, 11 / 12), "late registrations", ()),
        (scaled(NEXT, 1.12), "belongs in shock_years", ()),
        (replace(part(2012), years=[2011]), "fit 2012 better than 2011", ()),
        (replace(NEXT, exposures=part(2010).exposures), "fit 2010 better than 2011", None),
        (replace(NEXT, deaths=part(2010).deaths), "exactly those of 2010", None),
        (scaled(NEXT, 1.05, 1.05), "Exposures are 5.0% above", ()),
        (scaled(NEXT, 1 + BAND / 2), "Deaths at ages 70–74", (70, 71, 72, 73, 74)),
        (scaled(NEXT, np.where(BAND, np.nan, 1)), "no usable cell", (70, 71, 72, 73, 74)),
    ],
)
def test_a_wrong_year_that_is_not_refused_warns_of_its_cause(index, sent, words, ages):
    vintage = kk.append(index, sent)
    [notice] = warnings(vintage)
    assert (notice.severity, notice.years) == ("warning", (2011,))
    assert words in notice.message
    assert ages in (None, notice.ages)
    assert notice not in vintage.fit.notices


def test_the_surprise_changes_no_kappa(index, monkeypatch):
    sent = scaled(NEXT, 11 / 12)
    measured = kk.append(index, sent)
    monkeypatch.setattr(appending, "surprises", lambda *_: ((), []))
    assert kk.append(index, sent).period["kappa"].tobytes() == measured.period["kappa"].tobytes()


def test_a_census_does_not_warn(index):
    assert not warnings(kk.append(index, scaled(NEXT, exposures=np.linspace(1, 0.97, 30)[:, None])))


def test_a_shock_year_warns_only_of_missing_or_extreme_deaths_and_is_no_yardstick_for_the_next(index):
    assert warnings(kk.append(index, scaled(NEXT, 11 / 12), shock_years=[2011]))
    shocked = kk.append(index, scaled(NEXT, 1.2), shock_years=[2011])
    assert shocked.surprise[0].deaths_score > 5
    assert not warnings(shocked)
    assert warnings(kk.append(index, scaled(NEXT, 1.5), shock_years=[2011]))
    assert not warnings(kk.append(shocked, part(2012)))
    named_later = kk.append(kk.append(index, scaled(NEXT, 1.12)), part(2012), shock_years=[2011])
    assert not warnings(named_later)


def test_of_several_years_and_populations_only_the_wrong_one_warns():
    other = population(seed=2)
    first = kk.create_index(kk.Dataset({"a": part(1985, 2010), "b": part(1985, 2010, other)}))
    sent = {"a": part(2011, 2014), "b": scaled(part(2011, 2014, other), np.array([1, 1, 11 / 12, 1]))}
    vintage = kk.append(first, kk.Dataset(sent))
    assert [(each.year, each.population) for each in vintage.surprise] == [
        (year, name) for year in range(2011, 2015) for name in "ab"
    ]
    [notice] = warnings(vintage)
    assert "2013 (b)" in notice.message


@pytest.mark.parametrize(("size", "amount"), [(2000, 1), (2000, 10_000)], ids=["lives", "amounts"])
def test_a_small_populations_scores_are_in_standard_deviations(size, amount):
    scores = []
    for seed in range(20):
        whole = population(size, seed, amount)
        first = kk.create_index(part(1985, 2010, whole), kk.CBD())
        scores += [
            each.deaths_score for each in kk.append(first, part(2011, 2015, whole), confirm=True).surprise
        ]
    assert 0.7 < np.std(scores) < 1.4
    assert abs(np.mean(scores)) < 0.3


@pytest.mark.parametrize("kind", [each for each in MODELS if "index" in each.supports])
def test_every_model_measures_a_window_of_initial_exposures_with_gaps_and_weights(kind):
    def awkward(seed, first, last):
        whole = population(seed=seed)
        deaths = np.where((ROWS + YEARS) % 47 == 0, np.nan, whole.deaths)
        weights = np.where(ROWS == 65, 0.5, np.ones(deaths.shape))
        return part(first, last, kk.Surface(AGES, YEARS, deaths, whole.initial_exposures, weights, "initial"))

    names = ["male", "female"][: 1 + kind.joint]
    stored, sent = (
        kk.Dataset({name: awkward(seed, *years) for seed, name in enumerate(names)})
        for years in ((1991, 2010), (2011, 2012))
    )
    vintage = kk.append(kk.create_index(stored, kind(), window=20), sent)
    warnings(vintage)
    assert [each.deaths_ratio for each in vintage.surprise] == pytest.approx([1] * 2 * len(names), abs=0.08)


def test_a_very_short_and_narrow_history_gives_what_can_be_measured():
    whole = population(50).select((80, 83))
    vintage = kk.append(kk.create_index(part(2008, 2010, whole), kk.CBD()), part(2011, whole=whole))
    [found] = vintage.surprise
    assert not warnings(vintage)
    assert found.deaths_score is not None
    assert (found.age_band_score, found.cohort_score) == (None, None)
