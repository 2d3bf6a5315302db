"""Curves against EIOPA's published figures, their own defining equations, and prices at par."""

import json

import numpy as np
import pytest

import kappakeep as kk
from tests.engine.files.writing import text_file, xlsx
from tests.support.notices import codes
from tests.support.real_data import SHARED, needs_real_data

# The euro at the end of 2025, from EIOPA.
SWAPS = {
    1: 0.02176,
    2: 0.022621,
    3: 0.023795,
    4: 0.0248,
    5: 0.02569,
    6: 0.02651,
    7: 0.02732,
    8: 0.028,
    9: 0.028631,
    10: 0.02927,
    11: 0.02979,
    12: 0.03027,
    13: 0.030779,
    15: 0.03143,
    20: 0.03233,
    25: 0.0325,
    30: 0.032431,
    40: 0.03206,
    50: 0.03131,
}
TO_20 = {term: rate for term, rate in SWAPS.items() if term <= 20}
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
METHODS = [{}, {"extrapolation": "smith-wilson", "ufr": 0.033}, {"extrapolation": "eiopa-2027", "ufr": 0.033}]
EIOPA = SHARED / "data" / "tables" / "eiopa_eur_spot.csv"


def printed(curve, maturities):
    return [round(rate, 5) for rate in curve.spots([float(each) for each in maturities]).tolist()]


def heart(times, dates, alpha):
    low, high = np.minimum.outer(times, dates), np.maximum.outer(times, dates)
    return alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)


def test_smith_wilson_gives_eiopas_alpha_and_spot_rates_from_swaps():
    curve = kk.create_curve(
        swap_rates=TO_20, cra=0.001, extrapolation={"method": "smith-wilson", "ufr": 0.033}
    )
    assert (curve.alpha, curve.extrapolation.convergence_point) == (0.073632, 60)
    published = [0.02076, 0.02863, 0.03209, 0.03285, 0.03311, 0.03308, 0.03305]
    assert printed(curve, [1, 10, 20, 30, 60, 100, 150]) == published


def test_the_method_of_2027_gives_the_published_llfr_and_spot_rates():
    curve = kk.create_curve(
        swap_rates=SWAPS, cra=0.001, extrapolation="2027", ufr=0.033, alpha=0.11, fsp=20, llfr_weights=WEIGHTS
    )
    assert curve.llfr == pytest.approx(0.03224887127830391, abs=1e-15)
    assert printed(curve, [1, 20, 50, 60, 150]) == [0.02076, 0.03209, 0.0326, 0.03266, 0.03287]
    assert "method_second_hand" in codes(curve.notices)
    [forward] = np.diff(-np.log(curve.discounts(np.array([31.3 - 1e-4, 31.3 + 1e-4])))) / 2e-4
    assert forward == pytest.approx(np.log(1.033) + (curve.llfr - np.log(1.033)) * np.exp(-0.11 * 11.3), 1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [0, -0.03])
def test_every_liquid_swap_is_at_par(method, shift):
    swaps = {term: rate + shift for term, rate in TO_20.items()}
    curve = kk.create_curve(swap_rates=swaps, cra=0.001, **method)
    for term, rate in swaps.items():
        discounts = curve.discounts(np.arange(1.0, term + 1))
        assert (rate - 0.001) * discounts.sum() + discounts[-1] == pytest.approx(1, abs=1e-11)


def test_smith_wilson_is_its_formula_at_any_time_and_alpha_is_the_least():
    dates, rates, omega = np.array([0.5, 2, 7, 20]), np.array([0.01, 0.012, 0.02, 0.021]), np.log(1.04)
    times = np.append(np.random.default_rng(1).uniform(0, 130, 200), [0, *dates])

    def plain(times, alpha):
        weights = np.linalg.solve(
            heart(dates, dates, alpha), (1 + rates) ** -dates * np.exp(omega * dates) - 1
        )
        return np.exp(-omega * times) * (1 + heart(times, dates, alpha) @ weights)

    def gap(alpha):
        return abs(np.diff(-np.log(plain(np.array([69.999, 70.001]), alpha)))[0] / 0.002 - omega)

    curve = kk.create_curve(rates, dates, extrapolation="Smith–Wilson", ufr=0.04, convergence_point=70)
    assert curve.discounts(times) == pytest.approx(plain(times, curve.alpha), rel=1e-11)
    assert gap(curve.alpha) <= 1e-4 < gap(curve.alpha - 1e-6)
    assert kk.create_curve([0.04] * 5, extrapolation="smith-wilson", ufr=0.04).alpha == 0.05


@pytest.mark.parametrize(
    "given",
    [
        {"spot_rates": {"3": 0.03, "1": 0.02}},
        {"spot_rates": [0.02, None, 0.03]},
        {"spot_rates": [[1, 0.02], [3, 0.03]]},
        {"spot_rates": [0, 0.02, 0.03], "maturities": [0, 1, 3]},
        {"spot_rates": {1: 0.02, 3: 0.03, 9: 0.07}, "last_liquid_point": 3},
    ],
)
def test_forward_rates_are_flat_in_gaps_and_beyond(given):
    forward = (1.03**3 / 1.02) ** 0.5
    growth = [1, 1.02**0.5, 1.02 * forward**0.25, 1.03**3, 1.03**3 * forward**97.5]
    assert 1 / kk.create_curve(**given).discounts(np.array([0, 0.5, 1.25, 3, 100.5])) == pytest.approx(
        growth, 1e-13
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "either spot_rates or swap_rates"),
        ({"spot_rates": [0.02], "swap_rates": [0.02]}, "either spot_rates"),
        ({"spot_rates": [0.2, 2.5]}, "maturity 2 is 2.5, which is 250%"),
        ({"spot_rates": [-0.55, -0.3]}, "maturity 1 is -0.55"),
        ({"spot_rates": {"1Y": 0.02}}, 'as in {"spot_rates"'),
        ({"spot_rates": [0.02], "maturities": [1, 2]}, "one rate for each"),
        ({"spot_rates": [0.02, 0.03], "maturities": [2, 2]}, "two rates"),
        ({"spot_rates": {360: 0.02}}, "maturity of 360"),
        ({"spot_rates": [None]}, "no rates"),
        ({"spot_rates": [0.02], "cra": 0.001}, "swap rates only"),
        ({"swap_rates": [0.02], "cra": 10}, "10 basis points"),
        ({"swap_rates": {0.5: 0.02}}, "yearly coupons"),
        ({"swap_rates": {20: 0.01, 21: 0.2}}, "No curve"),
        ({"spot_rates": [0.02], "ufr": 0.033}, "flat-forward takes no ufr"),
        ({"spot_rates": [0.02], "extrapolation": "smith-wilson"}, '"ufr": 0.033'),
        ({"spot_rates": [0.02], "extrapolation": "cubic"}, "use 'flat-forward'"),
        ({"spot_rates": [0.02], **METHODS[1], "ufr": 3.3}, "0.033 for 3.3%"),
        ({"spot_rates": [0.02], "extrapolation": {"method": "2027", "ufr": 0.03}, "ufr": 0.04}, "twice"),
        ({"spot_rates": [0.02] * 99, **METHODS[1], "convergence_point": 60}, "set last_liquid_point"),
        ({"spot_rates": [0.02], **METHODS[1], "convergence_point": 2}, "No alpha"),
        ({"swap_rates": TO_20, **METHODS[2], "llfr_weights": WEIGHTS}, "between the two"),
        ({"swap_rates": SWAPS, **METHODS[2], "llfr_weights": {20: 0.5}}, "add up to 1"),
    ],
)
def test_what_is_no_curve_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        kk.create_curve(**given)


def test_small_percentages_get_a_warning():
    assert kk.create_curve([0.1, 0.2, 0.3]).notices[0].code == "unusual_interest"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("maturity,rate\n0.5,-0.001\n2,0.02\n10,0.031\n", {}),
        ("0.5,-0.001\n2,0.02\n10,0.031\n", {}),
        ("Year end; final\n\nTenor;Spot\n6M;-0,1 %\n2Y;2%\n5Y;\n10Y;3,1%\nSource: us\n", {}),
        ("Term (months),Spot (%),Discount factor\n6,(0.1),1\n24,2,0.96\n120,3.1,0.73\n", {}),
        (
            "Date,6 Mo,2 Yr,10 Yr\n2024-12-31,1,2,3\n2025-12-31,-0.1,2,3.1\n",
            {"part": "2025-12-31", "unit": "percent"},
        ),
        ("ccy,term,rate\nUSD,2,.04\nUSD,10,.05\nEUR,.5,-.001\nEUR,2,.02\nEUR,10,.031\n", {"part": "eur"}),
    ],
)
def test_a_file_gives_the_curve_that_its_numbers_do(text, options):
    curve = kk.read_curve(text_file(text), **options)
    assert (curve.maturities.tolist(), curve.spot_rates.tolist()) == ([0.5, 2, 10], [-0.001, 0.02, 0.031])


def test_a_workbook_may_have_parameters_between_its_headings_and_its_rates():
    rows = [[None, "Menu", "Euro", "Sweden"], [None, "LLP", 20, 10], [None, "UFR", 3.3, 3.3], [None, "VA"]]
    rows += [[None, term, 0.02 + term / 1000, 0.01] for term in (1, 2, 3)]
    curve = kk.read_curve(xlsx({"Notes": [["Made up"]], "Spot": rows}), "Euro")
    assert curve.spot_rates.tolist() == [0.021, 0.022, 0.023]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maturity,rate\n1,2.1\n2,2.2\n", "line 2, column 2: .* set unit to 'percent'"),
        ("maturity,rate\n1,0.02\n2O,0.03\n30,0.03\n", "line 3, column 1: '2O' is not a maturity"),
        ("maturity,rate\n1,0.02\n20,0.03\n3O,0.03\n", "line 4, column 1: '3O' is not a maturity"),
        ("maturity,rate\n1O,0.02\n20,0.03\n30,0.03\n", "line 2, column 1: '1O' is not a maturity"),
        ("maturity,rate\n1,0,02\n2,0,03\n3,0,04\n", "decimal mark"),
        ("maturity,forward\n1,0.02\n2,0.03\n", "Send spot rates"),
        ("age,qx\n60,0.01\n61,0.02\n62,0.03\n", "Send spot rates"),
        ("Swap curve\nterm,rate\n1,0.02\n2,0.03\n", "Set kind"),
    ],
)
def test_a_file_that_is_no_curve_is_refused(text, message):
    with pytest.raises(kk.InputError, match=message):
        kk.read_curve(text_file(text))


def test_a_heading_says_that_rates_are_swaps():
    curve = kk.read_curve(text_file("term,swap_rate\n1,0.02\n2,0.03\n"))
    assert curve.spot_rates[1] == pytest.approx((1.03 / (1 - 0.03 / 1.02)) ** 0.5 - 1, abs=1e-15)


@needs_real_data
def test_all_150_of_eiopas_rates_come_from_the_swaps():
    curve = kk.create_curve(swap_rates=TO_20, cra=0.001, **METHODS[1])
    assert printed(curve, range(1, 151)) == np.loadtxt(EIOPA, delimiter=",", skiprows=1)[:, 4].tolist()


@needs_real_data
@pytest.mark.parametrize("number", range(4))
def test_eiopas_four_year_ends(number):
    case = json.loads((SHARED / "reference" / "valuation.json").read_text())["eiopa_smith_wilson"]["cases"][
        number
    ]
    ufr, alpha, dates = case["ufr_percent"] / 100, round(case["alpha_published"], 6), np.arange(1.0, 21)
    method = {"method": "smith-wilson", "ufr": ufr, "llp": case["llp"]}
    published = kk.read_curve(EIOPA, case["date"]).spot_rates

    prices = (1 + ufr) ** -dates * (1 + heart(dates, dates, alpha) @ case["Qb_published"])
    exact = kk.create_curve(prices ** (-1 / dates) - 1, extrapolation=method)
    assert (exact.alpha, exact.extrapolation.convergence_point) == (alpha, case["convergence_point"])
    assert printed(exact, case["spot_published"]) == list(case["spot_published"].values())
    assert np.abs(exact.spots() - published).max() == pytest.approx(case["max_error_from_Qb"], abs=1e-12)

    rounded = case["from_20_rounded_zero_rates"]
    assert 0 <= kk.read_curve(EIOPA, number + 1, extrapolation=method).alpha - rounded["alpha_solved"] < 1e-6
    given = kk.read_curve(EIOPA, number + 1, extrapolation=method, alpha=alpha)
    assert np.abs(given.spots() - published).max() == pytest.approx(
        rounded["max_error_given_alpha"], abs=1e-12
    )


def test_smith_wilson_takes_no_more_maturities_than_it_can_solve_for():
    with pytest.raises(kk.InputError, match="1,000 maturities"):
        kk.create_curve([0.02] * 1001, np.arange(1, 1002) / 20, extrapolation="smith-wilson", ufr=0.033)
