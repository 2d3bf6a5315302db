"""Each member's value, against a plain valuation and published annuities."""

from datetime import date
from functools import cache

import numpy as np
import pytest

import kappakeep as kk
from tests.support.plain_valuation import add_months, plain_value, random_members
from tests.support.real_data import SHARED, needs_real_data, reference
from tests.support.rough_basis import q, rough_basis

BASIS, TODAY = rough_basis(), date(2025, 12, 31)


def values(members, today=TODAY, basis=BASIS, as_of=None, **options):
    book = kk.create_book(members, as_of=as_of)
    return kk.value(book, basis, valuation_date=today, **{"interest_rate": 0.03} | options).values


@pytest.mark.parametrize(
    ("today", "within_year"),
    [
        (TODAY, "constant-force"),
        (date(2024, 2, 29), "constant-force"),
        (date(2026, 1, 1), "constant-force"),
        (date(2025, 6, 30), "uniform"),
    ],
)
def test_members_are_worth_what_a_plain_valuation_says(today, within_year):
    members = random_members(30, today, seed=today.year + today.month)
    expected = [plain_value(each, q, today, lambda t: 1.03**-t, within_year == "uniform") for each in members]
    np.testing.assert_allclose(values(members, today, within_year=within_year), expected, rtol=1e-9)


def test_an_age_is_the_same_as_its_date_of_birth():
    pension = {"sex": "male", "amount": 1, "frequency": 12, "reversion": 0.5, "pension_age": 65}
    born = {"date_of_birth": date(1965, 12, 31), "spouse_date_of_birth": date(1968, 12, 31)}
    expected = values([pension | born])
    assert values([pension | {"age": 60, "spouse_age": 57}]) == pytest.approx(expected, rel=1e-12)
    assert values([pension | {"age": 60, "spouse_age_difference": -3}]) == pytest.approx(expected, rel=1e-12)
    earlier = values([pension | {"age": 58, "spouse_age": 55}], as_of=date(2023, 12, 31))
    assert earlier == pytest.approx(expected, rel=1e-12)


def test_an_age_with_a_fraction_is_within_a_day_of_its_date_of_birth():
    rows = [{"age": 70 + 146 / 365}, {"date_of_birth": date(1955, 8, 7)}, {"date_of_birth": date(1955, 8, 8)}]
    fraction, same, a_day_younger = values([{"sex": "female", "frequency": 12} | each for each in rows])
    assert abs(fraction - same) < (a_day_younger - same) / 2


def test_a_part_used_guarantee_is_what_is_left_of_it():
    member = {"sex": "male", "age": 85, "frequency": 12, "escalation": 0.03}
    used = member | {"start_date": add_months(TODAY, -72), "guarantee": 10, "term": 20}
    left, same = values([member | {"guarantee": 4, "term": 14}, used])
    assert left == pytest.approx(same, rel=1e-12)


@pytest.mark.parametrize(("timing", "sign"), [("advance", -1), ("arrears", 1)])
def test_woolhouse_moves_the_yearly_annuity_by_the_first_pure_endowment(timing, sign):
    member = {"sex": "male", "age": 58, "deferral": 4, "timing": timing}
    rows = [member, member | {"frequency": 12}, member | {"timing": "advance", "term": 1}]
    yearly, monthly, endowment = values(rows, within_year="woolhouse")
    assert monthly == pytest.approx(yearly + sign * 11 / 24 * endowment, rel=1e-6)


def test_woolhouse_is_near_the_other_methods_with_every_feature():
    members = [each for each in random_members(300, TODAY, 5) if each["date_of_birth"].year > 1945]
    np.testing.assert_allclose(values(members, within_year="woolhouse"), values(members), rtol=0.01)


def test_a_members_tranches_add_up_and_are_one_life():
    member = {"id": "A", "sex": "male", "age": 70.3, "frequency": 12, "reversion": 0.5, "spouse_age": 66}
    whole, parts, strangers = (
        kk.value(kk.create_book(rows), BASIS, valuation_date=TODAY, interest_rate=0.03)
        for rows in (
            [member | {"amount": 300}],
            [member | {"amount": 100}, member | {"id": "B", "amount": 0}, member | {"amount": 200}],
            [member | {"amount": 100}, member | {"id": "B", "amount": 200}],
        )
    )
    np.testing.assert_allclose(parts.values, whole.best_estimate * np.array([1, 0, 2]) / 3)
    assert (parts.count, parts.lives, parts.chance_sd) == (3, 2, pytest.approx(whole.chance_sd))
    assert strangers.chance_sd == pytest.approx(whole.chance_sd * 5**0.5 / 3)


def test_those_who_left_or_have_yet_to_enter_are_not_valued():
    dates = [{}, {"exit_date": TODAY}, {"exit_date": date(2025, 12, 30)}, {"entry_date": date(2026, 1, 1)}]
    found = values([{"sex": "male", "date_of_birth": "1950-01-01"} | each for each in dates])
    assert found[0] == found[1] > 0 == found[2] == found[3]


def test_the_last_payment_is_on_the_120th_birthday():
    rows = [{"age": 120, "timing": "advance"}, {"age": 120}, {"age": 119}, {"age": 119, "guarantee": 3}]
    expected = [1, 0, 1 - q("male", "pensioner", 119, 2026), 3]
    np.testing.assert_allclose(
        values([{"sex": "male"} | each for each in rows], date(2026, 1, 1), interest_rate=0), expected
    )


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ({"date_of_birth": "1905-01-01"}, "age_out_of_range", "over 120"),
        ({"date_of_birth": "1890-01-01"}, "date_out_of_range", "120 years"),
        ({"date_of_birth": "2026-01-01"}, "age_out_of_range", "not yet born"),
        ({"age": 12}, "age_outside_basis", "no rate"),
        ({"age": 21, "reversion": 1, "spouse_age_difference": -3}, "age_outside_basis", "no rate"),
        ({"age": 70, "sex": None}, "population_required", "male, female"),
        ({"age": 70, "population": "smokers"}, "unknown_population", "smokers"),
    ],
)
def test_a_member_who_cannot_be_valued_is_named(row, code, words):
    with pytest.raises(kk.InputError, match=f"^members.1. .id 'B'.: .*{words}") as raised:
        values([{"sex": "male", "age": 70}, {"id": "B", "sex": "male"} | row])
    assert raised.value.code == code


@cache
def table(name):
    files = {"MP-2017": (3481, 3482), "MP-2020": (3609, 3610)}
    if isinstance(name, tuple) and name[0] in files:
        return table(files[name[0]][name[1] == "male"])
    path = SHARED / "data" / "tables" / (f"t{name}.xml" if isinstance(name, int) else f"mp2021_{name[1]}.csv")
    return kk.read_table(
        path, "mortality" if isinstance(name, int) and name not in sum(files.values(), ()) else "improvement"
    )


@needs_real_data
def test_the_society_of_actuaries_annuities_to_the_printed_digit():
    cases = [each for each in reference("valuation.json")["soa_single_life"]["cases"] if each["interest"]]
    assert len(cases) == 7
    for case in cases:
        populations = {
            sex: {
                "base": {"table": table(retiree), "year": case["base_year"]},
                "before_pension": table(employee),
                "improvements": table((case["scale"], sex)),
            }
            for sex, (employee, retiree) in case["table_ids"].items()
        }
        pension = {"pension_age": 62, "frequency": 12, "timing": "advance"}
        members = [{"sex": each["sex"], "age": each["age"]} | pension for each in case["values"]]
        basis, today = (
            kk.create_basis(populations, within_year="woolhouse"),
            date(case["valuation_year"], 1, 1),
        )
        found = values(members, today, basis, interest_rate=case["interest"])
        before = (1 + case["interest"]) / (1 + (case["interest_before_62"] or case["interest"]))
        found *= [before ** max(62 - each["age"], 0) for each in members]
        assert found.round(4).tolist() == [each["published"] for each in case["values"]]


@needs_real_data
@pytest.mark.parametrize("approach", [0, 1, 2])
def test_the_society_of_actuaries_joint_annuities_to_the_printed_digit(approach):
    published = reference("valuation.json")["soa_joint_life"]["values"]
    populations = {}
    for sex, retiree, survivor in (("female", 3399, 3403), ("male", 3400, 3404)):
        own = {"base": {"table": table(retiree), "year": 2010}, "improvements": table(("MP-2017", sex))}
        spouses = [{}, {"widowed": table(survivor)}, {"base": {"table": table(survivor), "year": 2010}}]
        populations |= {
            sex: own,
            f"spouse of a {'man' if sex == 'female' else 'woman'}": own | spouses[approach],
        }
    members = [
        {"sex": each["member"], "age": each["age"], "spouse_age": each["spouse_age"], "reversion": 1}
        | {"spouse_population": f"spouse of a {'man' if each['member'] == 'male' else 'woman'}"}
        | {"frequency": 12, "timing": "advance"}
        for each in published
    ]
    basis = kk.create_basis(populations, within_year="woolhouse")
    found = values(members, date(2018, 1, 1), basis, interest_rate=0.05)
    assert found.round(4).tolist() == [each["published"][approach] for each in published]


def test_tranches_are_selected_at_the_earliest_start_in_any_order():
    first = {
        "id": "A",
        "sex": "male",
        "date_of_birth": date(1950, 9, 25),
        "amount": 9,
        "start_date": date(2015, 3, 31),
    }
    second = first | {"amount": 1, "start_date": date(2025, 6, 30)}
    assert values([second, first])[1] == pytest.approx(values([first])[0], rel=1e-12)
    assert values([first, second])[1] == pytest.approx(values([second, first])[0], rel=1e-12)


def test_a_spouse_born_long_after_the_start_is_paid_for_life():
    member = {"sex": "male", "date_of_birth": date(1925, 6, 1), "start_date": date(1965, 6, 1), "amount": 1}
    member |= {"reversion": 1, "spouse_date_of_birth": date(2004, 6, 1)}
    expected = plain_value(member, q, TODAY, lambda t: 1)
    assert values([member], interest_rate=0) == pytest.approx(expected, rel=1e-10)


def test_a_tables_closing_rate_ends_every_life_whatever_the_multiplier_or_stress():
    basis = kk.create_basis(base=kk.create_table("mortality", [103, 104, 105], [0.5, 0.5, 1]))
    book = kk.create_book([{"age": 105, "frequency": 12, "timing": "advance", "mortality_multiplier": 0.1}])
    found = kk.value(book, basis, valuation_date=TODAY, interest_rate=0)
    assert found.best_estimate == found.sensitivities[0].value == pytest.approx(1 / 12)
