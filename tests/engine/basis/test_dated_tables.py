"""Life tables, survival, scenarios and exports at any age and date, on bases and on fits."""

import math
from datetime import date, timedelta

import numpy as np
import pytest

import kappakeep as kk
from tests.support.bases import mp_2021, q_of, scale, soa, table
from tests.support.notices import codes
from tests.support.real_data import needs_real_data, reference
from tests.support.surfaces import men

BASIS = kk.create_basis(base={"table": table(), "year": 2012}, improvements=scale())
FEW = {"simulations": 20, "seed": 3}


@pytest.fixture(scope="module")
def fit():
    return kk.fit(men((60, 89)), kk.LeeCarter())


def day_by_day(age, start, years, uniform):
    """Survival to each anniversary on BASIS, and the time lived until the last."""
    anniversaries = [
        date(start.year + k, start.month, 28 if start.day == 29 and k % 4 else start.day)
        for k in range(years + 1)
    ]
    alive, lived, found = 1.0, 0.0, []
    for k in range(years):
        days = (anniversaries[k + 1] - anniversaries[k]).days
        for day in range(days):
            year = (anniversaries[k] + timedelta(day)).year
            low, high = age + k + day / days, age + k + (day + 1) / days
            birthday = min(math.floor(low) + 1, high)
            for a, b in ((low, birthday), (birthday, high)):
                q, before = float(q_of(x := math.floor(a))) * 0.98 ** (year - 2012), alive
                alive *= (1 - (b - x) * q) / (1 - (a - x) * q) if uniform else (1 - q) ** (b - a)
                lived += (b - a) * (before + alive) / 2
        found.append(alive)
    return found, lived


@pytest.mark.parametrize("within_year", ["constant-force", "uniform"])
@pytest.mark.parametrize(
    ("age", "start"),
    [
        (90, date(2025, 12, 31)),
        (90.4, date(2023, 1, 1)),
        (90.75, date(2024, 2, 29)),
        (90.1, date(2023, 7, 1)),
    ],
)
def test_survival_splits_at_birthdays_and_year_ends(age, start, within_year):
    options = {"age": age, "valuation_date": start, "within_year": within_year}
    alive, lived = day_by_day(age, start, 5, within_year == "uniform")
    index = kk.survivor_index(BASIS, term=5, **options)
    assert index.central == pytest.approx(alive, rel=1e-11)
    assert (index.sd == 0).all()
    assert index.years[0] == (date(start.year + 1, start.month, min(start.day, 28)) - timedelta(1)).year
    life = kk.life_table(BASIS, **options)
    assert life.ages[:2] == pytest.approx([age, age + 1])
    assert life.lx[1:6] / 100_000 == pytest.approx(alive, rel=1e-11)
    assert life.ex[0] - alive[-1] * life.ex[5] == pytest.approx(lived, rel=1e-7)
    assert kk.life_expectancy(BASIS, kind="cohort", **options).ex == pytest.approx(life.ex[:1])


def test_a_date_is_needed_only_where_it_matters():
    period = kk.life_table(BASIS, valuation_date="2025-12-31")
    assert period.qx[:-1] == pytest.approx(q_of(np.arange(50, 120)) * 0.98**13)
    assert period.qx.tolist() == kk.life_table(BASIS, year=2025).qx.tolist()
    cohort = kk.life_table(BASIS, cohort=1960, valuation_date="2025-01-01")
    assert (cohort.ages[0], cohort.ex[0]) == (65, kk.life_table(BASIS, cohort=1960).ex[15])
    for calculate in (kk.life_table, kk.life_expectancy, kk.survivor_index):
        with pytest.raises(kk.InputError, match="Give a valuation_date"):
            calculate(BASIS, age=65)
    still = kk.create_basis(base=table())
    assert kk.life_table(still).qx[15] == pytest.approx(0.01)
    assert kk.survivor_index(still, age=65).central[0] == pytest.approx(0.99)
    with pytest.raises(kk.InputError, match="outside the basis's ages, 50–120"):
        kk.life_table(still, age=49.5)


def test_a_table_s_q_at_birth_is_kept_and_a_multiplier_scales_every_q():
    assert kk.life_table(kk.create_basis(base=table(0))).qx[0] == pytest.approx(q_of(0), rel=1e-12)
    fit = kk.fit(men((60, 79)), kk.CBD())
    whole, light = (kk.life_table(fit, year=2010, age=0, multiplier=each) for each in (1, 0.8))
    assert light.qx == pytest.approx([*0.8 * whole.qx[:-1], 1], rel=1e-12)


def test_a_basis_of_a_fit_alone_gives_the_fit_s_numbers(fit):
    conventions = {"closure": "gompertz", "jump_off": "observed", "uncertainty": "process"}
    basis = kk.create_basis(base={"fit": fit} | conventions)
    for calculate, options, field in (
        (kk.life_table, {"cohort": 1950}, lambda it: it.intervals[0].upper),
        (kk.life_expectancy, {"age": 95.5, "year_range": (2005, 2015)}, lambda it: it.intervals[0].upper),
        (kk.survivor_index, {"age": 45}, lambda it: it.sd),
        (kk.annuity, {"age": 65, "interest_rate": 0.03}, lambda it: it.sd),
        (kk.scenarios, {"horizon": 3}, lambda it: next(iter(it))),
    ):
        own, theirs = calculate(basis, **options, **FEW), calculate(fit, **options, **FEW, **conventions)
        assert np.array_equal(field(own), field(theirs))
        assert (own.options, own.notices) == (theirs.options, theirs.notices)
    overruled = kk.life_table(basis, year=2010, closure="kannisto")
    assert overruled.qx.tolist() == kk.life_table(fit, year=2010).qx.tolist()


def test_a_later_date_on_a_fit_takes_that_year_s_rates_and_paths(fit):
    ahead = kk.forecast(fit, horizon=7).rates
    index = kk.survivor_index(fit, age=70, term=2, valuation_date="2016-01-01", **FEW)
    assert index.central == pytest.approx(np.exp(-np.cumsum([ahead[10, 5], ahead[11, 6]])))
    [later], [whole] = (
        kk.scenarios(fit, horizon=2, valuation_date="2016-06-30", **FEW),
        kk.scenarios(fit, horizon=7, **FEW),
    )
    assert later == pytest.approx(whole[:, :, 5:])
    assert kk.survivor_index(fit, age=119.5, **FEW).central.tolist() == [0, 0]


def test_an_export_is_the_same_basis_again(fit):
    exported = kk.rates(fit)
    assert exported.rates[:30, :30] == pytest.approx(fit.rates("q"))
    assert (exported.ages[-1], set(exported.rates[-1]), exported.years[-1]) == (120, {1}, 2150)
    again = kk.survivor_index(kk.create_basis(base=exported), age=60, valuation_date="2011-01-01")
    assert again.central == pytest.approx(kk.survivor_index(fit, age=60, **FEW).central, rel=1e-12)

    basis = kk.create_basis(base=table(), before_pension=table(20, 70, level=0.5))
    deferred = kk.rates(basis, state="before_pension", first_year=2030, last_year=2031)
    assert deferred.rates[[0, 50, 51], 1] == pytest.approx(q_of([20, 70, 71]) * [0.5, 0.5, 1])
    assert "no_risk" in codes(deferred.notices)


@needs_real_data
def test_the_soa_s_life_expectancies_are_met_to_the_printed_digit():
    cases = [each for each in reference("valuation.json")["soa_single_life"]["cases"] if not each["interest"]]
    assert len(cases) == 2
    for case in cases:
        populations = {
            sex: {
                "base": {"table": soa(retiree), "year": case["base_year"]},
                "before_pension": soa(employee),
                "improvements": mp_2021(sex) if case["scale"] == "MP-2021" else soa(3609 + (sex == "male")),
            }
            for sex, (employee, retiree) in case["table_ids"].items()
        }
        basis = kk.create_basis(populations, within_year="uniform")
        options = {"valuation_date": date(case["valuation_year"], 1, 1), "kind": "cohort", "pension_age": 62}
        for each in case["values"]:
            found = kk.life_expectancy(basis, age=each["age"], population=each["sex"], **options)
            assert found.ex == pytest.approx(found.curtate_ex + 0.5)
            assert round(found.ex[0], 2) == each["published"], each
