"""The analysis of change: each cause falls in its own step."""

from datetime import date

import pytest

import kappakeep as kk
from tests.support.notices import warned
from tests.support.plain_valuation import lives_of, random_members
from tests.support.rough_basis import q, rough_basis

FIRST, SECOND = date(2024, 12, 31), date(2025, 12, 31)
BASIS = rough_basis()
MEMBER = {
    "sex": "male",
    "date_of_birth": date(1950, 4, 2),
    "start_date": date(2020, 12, 31),
    "timing": "advance",
}
TWO = [MEMBER | {"id": "A", "amount": 100}, MEMBER | {"id": "B", "amount": 300}]


def value(members, day, basis=BASIS, **options):
    return kk.value(kk.create_book(members), basis, valuation_date=day, **{"interest_rate": 0.03} | options)


def steps(earlier, later):
    found = kk.analyse_change(earlier, later)
    assert sum(each.amount for each in found.steps) == pytest.approx(
        later.best_estimate - earlier.best_estimate, abs=1e-6
    )
    return {each.name: each.amount for each in found.steps if each.amount}


@pytest.mark.parametrize(
    "later",
    [TWO[1:], [TWO[0] | {"exit_date": "2025-06-01", "exit_reason": "death"}, TWO[1]]],
    ids=["missing", "recorded"],
)
def test_a_year_passes_and_one_member_dies(later):
    earlier, after = value(TWO, FIRST), value(later, SECOND)
    dies = 1 - lives_of(MEMBER, q, FIRST)[0].survives(FIRST, SECOND)
    reserve = after.best_estimate / 300
    assert steps(earlier, after) == pytest.approx(
        {
            "interest": 0.03 * (earlier.best_estimate - 400),
            "expected_payments": -400,
            "deaths": (400 * dies - 100) * reserve,
        },
        rel=1e-5,
    )


def test_a_death_leaves_the_spouses_pension_and_the_guarantee():
    married = [TWO[0] | {"reversion": 0.5, "spouse_date_of_birth": date(1953, 1, 1), "guarantee": 8}, TWO[1]]
    widow = {"id": "A2", "sex": "female", "date_of_birth": date(1953, 1, 1), "start_date": date(2028, 12, 31)}
    certain = {"id": "A3", "term": 8, "guarantee": 8}
    basis = rough_basis(
        widowed=None,
        before_pension=None,
        base={"table": kk.create_table("mortality", range(20, 121), [0.05] * 101), "year": 2012},
    )
    later = [TWO[1], widow | {"amount": 50, "timing": "advance"}, TWO[0] | certain]
    found, spouses = (
        steps(value(married, FIRST, basis), value(later, SECOND, basis)),
        value(later, SECOND, basis).values[1],
    )
    # All that is left is that the spouse, who might have died in the year, did not.
    assert 0.03 * spouses < found["data"] < 0.05 * spouses


def test_expected_increases_and_retirements_are_no_change_of_data():
    before = [
        TWO[0] | {"escalation": 0.04},
        TWO[1] | {"start_date": date(2025, 3, 31), "guarantee": 5, "frequency": 12},
    ]
    later = [before[0] | {"amount": 104}, before[1]]
    assert "data" not in steps(value(before, FIRST), value(later, SECOND))


def test_a_new_member_and_a_transfer_are_changes_of_data():
    later = [
        TWO[0] | {"exit_date": "2025-06-01", "exit_reason": "transfer"},
        TWO[1],
        MEMBER | {"id": "C", "amount": 700},
    ]
    after = value(later, SECOND)
    assert steps(value(TWO, FIRST), after)["data"] == pytest.approx(0.6 * after.best_estimate)


def test_each_change_of_assumption_has_its_step():
    members, lighter, slower = (
        random_members(20, SECOND, 1),
        {"multiplier": 0.9},
        {"improvements": {"long_term_rate": 0}},
    )
    values = [
        value(members, SECOND),
        value(members, SECOND, rough_basis(**lighter)),
        value(members, SECOND, rough_basis(**lighter, **slower)),
        value(members, SECOND, rough_basis(**lighter, **slower), interest_rate=0.04),
    ]
    expected = {
        name: values[number + 1].best_estimate - values[number].best_estimate
        for number, name in enumerate(["base_table", "improvements", "curve"])
    }
    assert steps(values[0], values[-1]) == pytest.approx(expected)


def test_a_curve_that_moves_to_its_forward_rates_is_no_change():
    before, after = (
        kk.create_curve({1: 0.01, 2: (1.01 * 1.05) ** 0.5 - 1}),
        kk.create_curve({1: 0.05, 2: 0.05}),
    )
    earlier = value(TWO, FIRST, interest_rate=None, curve=before)
    found = steps(earlier, value(TWO, SECOND, interest_rate=None, curve=after))
    assert "curve" not in found
    assert found["interest"] == pytest.approx(0.01 * (earlier.best_estimate - 400))


def test_deaths_cannot_be_traced_without_ids_nor_time_run_backwards():
    unnamed = MEMBER | {"amount": 1}
    earlier, later = value([unnamed] * 3, FIRST), value([unnamed] * 2, SECOND)
    assert [each.code for each in kk.analyse_change(earlier, later).notices] == ["deaths_not_traced"]
    assert "deaths" not in steps(earlier, later)
    with pytest.raises(kk.InputError, match="Swap"):
        kk.analyse_change(later, earlier)


@pytest.mark.parametrize("within_year", ["constant-force", "uniform"])
@pytest.mark.parametrize("ids", [[{"id": "A"}, {"id": "B"}], [{}, {}]], ids=["by id", "by row"])
def test_a_death_between_birthdays_releases_the_whole_reserve(within_year, ids):
    before = [MEMBER | {"frequency": 12} | each for each in ids]
    later = [before[0] | {"exit_date": "2025-11-20", "exit_reason": "death"}, before[1]]
    found = steps(
        value(before, FIRST, within_year=within_year), value(later, SECOND, within_year=within_year)
    )
    assert found.keys() == {"interest", "expected_payments", "deaths"}


def test_a_widow_does_not_die_with_the_id_that_she_shares():
    widow = TWO[0] | {"sex": "female", "date_of_birth": date(1955, 1, 1)}
    long_dead = [TWO[0] | {"exit_date": "2021-06-01", "exit_reason": "death"}, widow]
    assert "data" not in steps(value(long_dead, FIRST), value(long_dead, SECOND))
    just_dead = [TWO[0] | {"exit_date": "2025-06-01", "exit_reason": "death"}, widow]
    assert "data" not in steps(value([TWO[0], widow], FIRST), value(just_dead, SECOND))


@pytest.mark.parametrize("recorded", [True, False])
def test_a_model_point_that_dies_as_expected_is_no_surprise(recorded):
    alive = 1000 * lives_of(MEMBER, q, FIRST)[0].survives(FIRST, SECOND)
    dead = TWO[0] | {"count": 1000 - alive, "exit_date": "2025-06-01", "exit_reason": "death"}
    later = value([TWO[0] | {"count": alive}, *[dead] * recorded], SECOND)
    assert steps(value([TWO[0] | {"count": 1000}], FIRST), later).keys() == {"interest", "expected_payments"}


def test_the_warnings_of_books_bases_and_curves_are_passed_on_and_say_whose_they_are():
    married = [TWO[0] | {"reversion": 0.5, "spouse_age_difference": -3}, TWO[1] | {"escalation": 0.2}]
    widowed = [married[0] | {"exit_date": "2025-06-01", "exit_reason": "death"}, married[1]]
    earlier = value(married, FIRST, interest_rate=None, curve=kk.create_curve({1: 0.2, 2: 0.2}))
    closed = kk.create_table("mortality", range(20, 96), [0.05] * 75 + [1])
    later = value(widowed, SECOND, kk.create_basis({sex: {"base": closed} for sex in ("male", "female")}))
    found = warned(kk.analyse_change(earlier, later))
    assert found.keys() == warned(earlier).keys() | warned(later).keys()
    assert {code: each.message.split(": ")[1] for code, each in found.items()} == {
        "unlikely_fraction": "in both valuations",
        "unusual_interest": "in the earlier valuation",
        "benefits_after_death": "in the later valuation",
        "table_closes_young": "in the later valuation",
    }


def test_a_warning_that_only_the_later_book_on_the_earlier_basis_has_is_given_too():
    flat = kk.create_table("mortality", range(20, 121), [0.05] * 100 + [1])
    earlier = value(TWO, FIRST, kk.create_basis({"male": {"base": flat}}))
    later = value([*TWO, MEMBER | {"id": "C", "sex": "female", "amount": 50}], SECOND)
    assert "other_sex" not in warned(earlier) | warned(later)
    assert "between the valuations" in warned(kk.analyse_change(earlier, later))["other_sex"].message
