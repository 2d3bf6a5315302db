"""What a study refuses, and what it warns of."""

import numpy as np
import pytest

import kappakeep as kk
from tests.support.bases import table
from tests.support.notices import codes

TABLE = kk.create_table("mortality", range(50, 121), [0.02] * 71)
BASIS = kk.create_basis(base=TABLE)
PERIOD = {"start": "2015-01-01", "end": "2020-01-01"}
LIVING = {"date_of_birth": "1945-01-01", "entry_date": "2010-01-01", "amount": 100}
DEAD = LIVING | {"exit_date": "2017-07-01", "exit_reason": "death"}
SOUND = [LIVING | {"count": 1000}]
SOUND += [
    DEAD | {"count": 3, "exit_date": f"{year}-{month:02}-15"}
    for year in range(2015, 2020)
    for month in (1, 3, 5, 8, 10, 12)
]


def study_of(rows, basis=BASIS, as_of=None, **options):
    return kk.analyse_experience(kk.create_book(rows, as_of=as_of), basis, **PERIOD | options)


def warnings(result):
    return {each.code for each in result.notices if each.severity == "warning"}


def test_a_sound_study_has_no_warning():
    study = study_of(SOUND)
    assert warnings(study) == warnings(study.basis) == set()
    assert {"exposure_method", "late_reports"} <= set(codes(study.notices))


def monthly(months, deaths, **fields):
    return [DEAD | fields | {"count": deaths, "exit_date": f"2019-{month:02}-01"} for month in months]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (SOUND, {"as_of": "2015-01-01"}),
        ([LIVING | {"count": 60_000}, *monthly(range(1, 13), 100)], {"start": "2019-01-01"}),
        (
            [
                LIVING | {"count": 60_000, "entry_date": "2019-10-01"},
                *monthly((10, 11, 12), 100, entry_date="2019-10-01"),
                LIVING,
            ],
            {},
        ),
    ],
    ids=["ages dated at the start", "deaths dated to the month", "a scheme that joins late in a year"],
)
def test_ordinary_books_have_no_warning(rows, options):
    assert warnings(study_of(rows, **options)) == set()


def test_each_population_is_judged_at_its_own_level():
    basis = kk.create_basis({"male": {}, "female": {}}, base=TABLE)
    men, women = {"sex": "male"}, {"sex": "female", "date_of_birth": "1930-01-01"}
    rows = [each | men for each in SOUND] + [each | women for each in (LIVING | {"count": 6000}, *SOUND[1:])]
    [found] = (each for each in study_of(rows, basis).notices if each.severity == "warning")
    assert (found.code, "15% of those expected for female" in found.message) == ("far_from_expected", True)


def test_a_tranche_that_ends_on_the_day_of_the_death_ends_by_it():
    rows = [DEAD | {"id": "A"}, DEAD | {"id": "A", "amount": 900, "exit_reason": "ceased"}]
    study = study_of(rows)
    assert (study.lives.actual, study.amounts.actual) == (1, 1000)


def test_a_model_point_is_split_by_how_and_when_its_lives_leave():
    rows = [LIVING | {"count": 90}, DEAD, DEAD | {"exit_date": "2018-07-01"}]
    rows += [DEAD | {"count": 4}, DEAD | {"count": 4, "exit_reason": "lapse"}]
    named, apart = study_of([each | {"id": "P"} for each in rows]), study_of(rows)
    assert (named.lives, named.amounts, named.amounts.actual) == (apart.lives, apart.amounts, 600)


@pytest.mark.parametrize(
    ("rows", "options", "code"),
    [
        ([LIVING], {}, "no_deaths_in_study"),
        ([LIVING, DEAD | {"exit_date": "2020-01-01"}], {}, "no_deaths_in_study"),
        ([*SOUND, LIVING | {"entry_date": None}], {}, "no_entry_date"),
        ([*SOUND, DEAD | {"exit_reason": None}], {}, "exits_without_reason"),
        ([*SOUND, DEAD | {"exit_reason": "D"}], {}, "exits_without_reason"),
        ([*SOUND, DEAD | {"entry_date": None, "start_date": "2019-01-01"}], {}, "no_entry_date"),
        (
            [each | {"date_of_birth": None, "entry_age": 65 + at % 2} for at, each in enumerate(SOUND)],
            {},
            "ages_taken_as_exact",
        ),
        ([each for each in SOUND if each.get("exit_date", "")[:4] != "2017"], {}, "deaths_missing"),
        ([*SOUND, DEAD | {"exit_date": "2039-01-01"}], {"end": "2022-01-01"}, "deaths_missing"),
        ([*SOUND, DEAD | {"amount": 0}], {}, "deaths_without_amount"),
        ([*SOUND, DEAD | {"escalation": 0.03}], {}, "amounts_at_different_dates"),
        (
            [*SOUND, LIVING | {"date_of_birth": None, "age": 70}],
            {"as_of": "2019-12-31"},
            "ages_taken_as_exact",
        ),
        (SOUND, {"as_of": "2019-12-20"}, "study_past_as_of"),
        (SOUND, {"start": "2013-01-01"}, "deaths_missing"),
        (SOUND, {"end": "2021-01-01", "shock_years": []}, "deaths_missing"),
        ([*SOUND, DEAD | {"exit_date": "2020-12-20"}], {"end": "2021-01-01"}, "pandemic_in_study"),
        ([*SOUND, LIVING | {"date_of_birth": "1990-01-01"}], {}, "exposure_without_rates"),
        ([*SOUND, LIVING | {"count": 9000}], {}, "far_from_expected"),
        ([*SOUND, LIVING | {"date_of_birth": "1925-01-01", "count": 600}], {}, "ratio_varies_by_age"),
    ],
)
def test_each_doubt_is_a_warning_that_stays_with_the_proposed_basis(rows, options, code):
    study = study_of(rows, **options)
    assert code in warnings(study)
    [carried] = (each for each in study.basis.notices if each.severity == "warning")
    assert (carried.code, code in carried.message) == ("doubtful_study", True)


def test_ages_with_no_rate_or_a_closing_one_count_for_neither_side():
    closed = kk.create_table("mortality", range(50, 111), np.append(np.full(60, 0.02), 1))
    strays = [
        each | {"date_of_birth": born} for each in (LIVING, DEAD) for born in ("1990-01-01", "1897-01-01")
    ]
    study, sound = (study_of(rows, kk.create_basis(base=closed)) for rows in (SOUND + strays, SOUND))
    assert study.lives == sound.lives
    assert study.notices[0].ages == (*range(25, 30), 118, 119, 120)
    assert "15.0 years of exposure and 2 deaths" in study.notes[0]


def test_a_multiplier_stays_within_what_a_basis_allows():
    study = study_of([DEAD | {"count": 5000}], kk.create_basis(base=table(level=0.01), multiplier=2))
    assert (study.factors, "multiplier_limited" in warnings(study)) == ({"default": 10}, True)


def test_rates_that_the_multiplier_cannot_reach_and_an_undated_deferral_are_warned_of():
    study = study_of([*SOUND, LIVING | {"deferral": 3}], kk.create_basis(base=table(), before_pension=BASIS))
    assert warnings(study) == {"borrowed_rates_kept", "deferral_undated"}


def test_tranches_that_outlive_their_member_are_refused_by_line(tmp_path):
    path = tmp_path / "book.csv"
    text = """id,date_of_birth,amount,exit_date,exit_reason,count
A,1945-01-01,100,2017-07-01,death,1
A,1945-01-01,100,,,1
A,1945-01-01,100,2016-01-01,commuted,1
A,1948-01-01,50,,,1
B,1945-01-01,100,2018-01-02,death,1
B,1945-01-01,100,2018-01-01,death,1
C,1880-01-01,100,,,1
POINT,1945-01-01,100,2016-01-01,death,5
POINT,1945-01-01,100,,,5
"""
    path.write_text(text)
    with pytest.raises(
        kk.InputError, match="died on 2017-07-01 by line 2, but this row has no exit_date"
    ) as raised:
        kk.analyse_experience(kk.read_book(path), BASIS, **PERIOD)
    found = [(each["line"], each["id"], each["code"]) for each in raised.value.errors]
    assert found == [(3, "A", "contradiction"), (6, "B", "contradiction"), (8, "C", "out_of_range")]


def test_a_rows_own_contradictions_are_all_refused_when_the_book_is_made():
    rows = [
        DEAD | {"exit_date": "2009-12-31"},
        LIVING | {"entry_date": "1944-12-31"},
        DEAD | {"exit_date": None},
        DEAD | {"date_of_birth": "1845-01-01"},
        LIVING | {"entry_age": 55},
        LIVING | {"date_of_birth": None, "age": 5},
        DEAD | {"entry_age": 64, "exit_date": "2010-01-01"},
    ]
    with pytest.raises(kk.InputError) as raised:
        kk.create_book(rows, as_of="2020-01-01")
    fields = ["exit_date", "entry_date", "exit_date", "exit_date", "entry_age", "entry_date"]
    assert [(each["position"], each["field"]) for each in raised.value.errors] == list(enumerate(fields))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2001-01-01", "end": "2005-01-01"}, "Nobody is exposed"),
        ({"age_range": (20, 30)}, "Nobody is exposed"),
        ({"end": "2015-01-01"}, "end must be after start"),
        ({"age_range": (80, 70)}, "reversed"),
        ({"group_by": "region"}, "no label 'region'"),
        ({"population": "male"}, "no population 'male'"),
    ],
)
def test_a_study_that_cannot_be_made_says_why(options, message):
    with pytest.raises(ValueError, match=message):
        study_of(SOUND, **options)
