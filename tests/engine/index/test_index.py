"""The new-data-invariant index, in the library."""

import copy

import numpy as np
import pytest
from scipy import optimize, stats

import kappakeep as kk
from kappakeep.index.appending import check_repeat
from tests.support.surfaces import changed, men, scaled, years_of

SURFACE = men(year_range=(1976, 2010))
BASE = years_of(SURFACE, 1976, 2005)
FIRST = kk.create_index(BASE, kk.LeeCarter())
NEXT = years_of(SURFACE, 2006)
DROP = {"edge_cohorts": 3, "edge_cohort_cells": "drop"}
KEEPS = [
    (kk.LeeCarter(), ["kappa"]),
    (kk.LeeCarter(), ["kappa", "beta"]),
    (kk.LeeCarter(factors=2), ["kappa"]),
    (kk.APC(), ["kappa"]),
    (kk.APC(), ["kappa", "gamma"]),
    (kk.APC(**DROP), ["kappa"]),
    (kk.RenshawHaberman(), ["kappa"]),
    (kk.RenshawHaberman(), ["kappa", "alpha"]),
    (kk.RenshawHaberman(), ["kappa", "alpha", "gamma"]),
    (kk.RenshawHaberman(**DROP), ["kappa"]),
    (kk.CBD(), ["kappa"]),
]


@pytest.mark.parametrize(
    ("model", "keep"), KEEPS, ids=lambda each: getattr(each, "type", None) or "+".join(each)
)
@pytest.mark.parametrize(("window", "shock"), [(None, None), (30, 2008)])
def test_what_is_kept_never_moves_by_a_bit_and_the_rest_does(model, keep, window, shock):
    vintage = kk.create_index(BASE, model, keep, window=window)
    for year in range(2006, 2011):
        before = vintage
        vintage = kk.append(before, years_of(SURFACE, year), shock_years=[year] * (year == shock))
        old, new = before.fit.parameters, vintage.fit.parameters
        for name, series in before.period.items():
            assert vintage.period[name][:-1].tobytes() == series.tobytes()
            assert new.period[name].tobytes() == vintage.period[name][-len(vintage.fit.years) :].tobytes()
        for name, series in old.age.items():
            assert (new.age[name].tobytes() == series.tobytes()) == (name in keep)
        if "gamma" in keep:
            gamma = dict(zip(vintage.fit.cohorts, new.cohort["gamma"], strict=True))
            stored = zip(before.fit.cohorts, old.cohort["gamma"], strict=True)
            assert all(gamma[born] == value for born, value in stored if value and born in gamma)
    assert (vintage.number, len(vintage.years), len(vintage.fit.years)) == (6, 35, window or 35)
    kept_at_the_old_edge = 5 if window and "gamma" in keep else 0
    assert (
        vintage.fit.diagnostics.parameters
        == kk.full_refit(vintage).diagnostics.parameters + kept_at_the_old_edge
    )
    assert vintage.fit.diagnostics.mape < 0.04


def test_a_recalibration_is_the_maximum_that_a_general_optimiser_finds():
    surface = men((60, 65), (1996, 2007), births=5000)
    first = kk.create_index(years_of(surface, 1996, 2005), kk.LeeCarter())
    second = kk.append(first, years_of(surface, 2006, 2007))

    def loss(theta):
        kappa = np.concatenate([first.period["kappa"], theta[12:]])
        mean = surface.exposures * np.exp(theta[:6, None] + np.outer(theta[6:12], kappa))
        return -stats.poisson.logpmf(surface.deaths, mean).sum()

    best = optimize.minimize(loss, [*[-4.0] * 6, *[1 / 6] * 6, 0, 0])
    assert second.fit.diagnostics.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert second.period["kappa"][-2:] == pytest.approx(best.x[12:], abs=1e-4)


def test_cbd_is_invariant_as_it_stands():
    vintage = kk.append(kk.create_index(BASE, kk.CBD()), SURFACE)
    for name, series in kk.full_refit(vintage).parameters.period.items():
        assert vintage.period[name] == pytest.approx(series, rel=1e-9)


@pytest.mark.parametrize("model", [kk.LeeCarter(), kk.RenshawHaberman()], ids=lambda model: model.type)
def test_a_shock_year_gets_its_own_kappa_and_moves_nothing_else(model):
    vintages = []
    for size in (1.0, 1.3):
        vintage = kk.append(kk.create_index(BASE, model), scaled(NEXT, 2006, deaths=size), shock_years=[2006])
        vintages.append(kk.append(vintage, years_of(SURFACE, 2007)))
    mild, severe = vintages
    assert (severe.period["kappa"][-2] - mild.period["kappa"][-2]) / 20 == pytest.approx(np.log(1.3), rel=0.1)
    assert severe.period["kappa"][-1] == mild.period["kappa"][-1]
    assert np.array_equal(*(kk.forecast(each.fit, horizon=5).intervals[0].upper for each in vintages))
    assert severe.fit.shock_years == (2006,)


def test_years_that_left_the_window_have_no_say():
    first = kk.create_index(BASE, kk.LeeCarter(), window=30)
    release = years_of(SURFACE, 1976, 2006)
    fits = [kk.append(first, each, "accept").fit for each in (release, scaled(release, 1976, deaths=1.05))]
    assert np.array_equal(fits[0].rates(), fits[1].rates())
    assert fits[0].years[0] == 1977


def test_revisions_are_rejected_ignored_or_accepted_and_kappa_stays():
    release = scaled(years_of(SURFACE, 1976, 2006), 1990, exposures=1.02)
    with pytest.raises(kk.ConflictError, match=r"age 60 in 1990 \(exposure"):
        kk.append(FIRST, release)
    plain, ignored, accepted = (
        kk.append(FIRST, NEXT),
        *(kk.append(FIRST, release, r) for r in ("ignore", "accept")),
    )
    assert np.array_equal(ignored.fit.rates(), plain.fit.rates())
    assert ignored.data.sha256 == plain.data.sha256
    assert np.array_equal(accepted.data.surface().exposures, release.exposures)
    assert (accepted.fit.parameters.age["alpha"] < plain.fit.parameters.age["alpha"]).all()
    assert accepted.period["kappa"][:-1].tobytes() == FIRST.period["kappa"].tobytes()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (kk.synthetic_dataset((60, 79), (1976, 2010)).select("female", None, (2006, 2006)), "Death rates"),
        (scaled(NEXT, 2006, exposures=1e-3), "0.001"),
        (scaled(NEXT, 2006, deaths=1e-3, exposures=1e-3), "Exposures"),
        (scaled(NEXT, 2006, deaths=0.75), "Death rates"),
        (scaled(NEXT, 2006, deaths=1.3), "shock_years"),
        (changed(NEXT, deaths=NEXT.exposures, exposures=NEXT.deaths), "Exposures"),
        (changed(years_of(SURFACE, 2005), years=[2006]), "copy of that for 2005"),
        (changed(NEXT, deaths=NEXT.deaths * np.where(NEXT.ages == 63, 5, 1)[:, None]), "age 63"),
        (changed(NEXT, deaths=np.where(NEXT.ages[:, None] > 65, np.nan, NEXT.deaths)), "lacks 14"),
    ],
)
def test_an_implausible_year_needs_confirming(data, cause):
    with pytest.raises(kk.InputError, match=cause) as raised:
        kk.append(FIRST, data)
    assert raised.value.code == "implausible_year"


def test_a_portfolio_whose_exposures_often_jump_needs_no_confirming():
    sizes = np.exp(np.random.default_rng(0).normal(0, 0.15, 35)) * np.where(SURFACE.years == 2006, 1.2, 1)
    jumpy = changed(SURFACE, deaths=SURFACE.deaths * sizes, exposures=SURFACE.exposures * sizes)
    assert kk.append(kk.create_index(years_of(jumpy, 1976, 2005), kk.LeeCarter()), jumpy).years[-1] == 2010
    with pytest.raises(kk.InputError, match="Exposures"):
        kk.append(FIRST, scaled(NEXT, 2006, deaths=1.1, exposures=1.1))


def test_ignored_years_count_against_the_data_only_if_most_are_far_off():
    release = years_of(SURFACE, 1990, 2006)
    assert kk.append(FIRST, scaled(release, 2000, deaths=3), "ignore").number == 2
    with pytest.raises(kk.InputError, match="16 of the 16 stored years"):
        kk.append(
            FIRST, changed(release, deaths=release.deaths * np.where(release.years < 2006, 1.3, 1)), "ignore"
        )


def test_a_confirmed_year_is_taken_with_a_note():
    assert "Confirmed" in kk.append(FIRST, scaled(NEXT, 2006, deaths=1.3), confirm=True).notes[0]


def test_accepting_a_whole_history_of_the_wrong_sex_is_implausible_too():
    women = kk.synthetic_dataset((60, 79), (1976, 2010)).select("female")
    with pytest.raises(kk.InputError, match="permanent"):
        kk.append(FIRST, women, "accept")


@pytest.mark.parametrize(
    ("attempt", "code"),
    [
        (lambda: kk.append(FIRST, years_of(SURFACE, 2007)), "gap_in_years"),
        (lambda: kk.append(FIRST, NEXT.select((60, 78))), "ages_differ"),
        (lambda: kk.append(FIRST, BASE), "no_new_year"),
        (lambda: kk.append(FIRST, NEXT, shock_years=[2020]), "invalid_shock_year"),
        (lambda: kk.append(FIRST, changed(NEXT, exposure_type="initial")), "exposure_type_differs"),
        (lambda: kk.append(FIRST, scaled(NEXT, 2006, deaths=np.nan), confirm=True), "empty_year"),
        (lambda: kk.create_index(BASE, kk.LeeCarter(), ["beta"]), "invalid_keep"),
        (lambda: kk.create_index(BASE, kk.LeeCarter(), ["kappa", "gamma"]), "invalid_keep"),
        (lambda: kk.create_index(BASE, kk.LeeCarter(), window=20), "invalid_window"),
    ],
)
def test_what_an_index_cannot_take_is_refused(attempt, code):
    with pytest.raises(kk.InputError) as raised:
        attempt()
    assert raised.value.code == code


def test_a_repeat_must_hold_the_stored_numbers():
    second = kk.append(FIRST, NEXT)
    restated = scaled(years_of(SURFACE, 1976, 2006), 1990, exposures=1.02)
    assert check_repeat(second, NEXT) is None
    assert check_repeat(second, restated, "ignore") is None
    for arguments in ((restated,), (scaled(NEXT, 2006, deaths=1.01), "ignore"), (NEXT, "reject", [2006])):
        with pytest.raises(kk.ConflictError, match="2006 is already stored"):
            check_repeat(second, *arguments)


def test_published_kappa_cannot_be_changed_in_a_vintage_or_in_its_copy():
    data = kk.synthetic_dataset((60, 69), (2000, 2010)).select("male")
    first = kk.create_index(data.select(year_range=(2000, 2009)), kk.LeeCarter())
    second = kk.append(first, data)
    for vintage in (first, second, copy.deepcopy(second)):
        for period in (vintage.period, vintage.fit.parameters.period):
            with pytest.raises(TypeError, match="cannot be changed"):
                period["kappa"] = period["kappa"] + 1
            with pytest.raises(ValueError, match="read-only"):
                period["kappa"][0] = 0
