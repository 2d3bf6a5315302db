"""Books from rows and from columns, and the checks that every book passes."""

import pickle
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import kappakeep as kk
from tests.support.books import rows
from tests.support.notices import codes, warned

GOOD = {"id": "A", "date_of_birth": "1950-03-12", "amount": 100}


def test_rows_columns_and_a_frame_give_one_book():
    expected = [
        {"id": "1", "sex": "male", "amount": 10, "date_of_birth": "1950-03-12", "frequency": 12, "team": "x"},
        {"id": "2", "sex": "female", "amount": 20.5, "age": 70.4, "frequency": 12},
    ]
    columns = {
        "id": np.array([1, 2]),
        "sex": ["M", " f "],
        "amount": np.array([10, 20.5]),
        "date_of_birth": np.array(["1950-03-12", "NaT"], "datetime64[ns]"),
        "age": [None, 70.4],
        "frequency": "monthly",
        "team": ["x", np.nan],
    }
    frame = pd.DataFrame(columns)
    for members in (expected, columns, frame, frame.convert_dtypes(), frame.to_dict("records")):
        assert rows(kk.create_book(members)) == expected


@pytest.mark.parametrize("born", [date(1950, 3, 12), datetime(1950, 3, 12, 23), "1950-03-12T10:00:00"])
def test_a_date_is_days_since_1970(born):
    book = kk.create_book([{"date_of_birth": born}])
    assert book.numbers["date_of_birth"].tolist() == [(date(1950, 3, 12) - date(1970, 1, 1)).days]
    assert (list(warned(book)), book.total_amount) == (["no_amounts"], 1)


@pytest.mark.parametrize(
    ("row", "field", "message"),
    [
        ({"amount": -1}, "amount", "from 0 to 1e+15, not -1"),
        ({"amount": None}, "amount", "amount is required"),
        ({"amount": True}, "amount", "a number, not True"),
        ({"amount": np.inf}, "amount", "not inf"),
        ({"date_of_birth": None}, "date_of_birth", "date_of_birth or age is required"),
        ({"date_of_birth": "01/02/1950"}, "date_of_birth", "a date, such as"),
        ({"date_of_birth": 18334}, "date_of_birth", "a date, such as"),
        ({"date_of_birth": "2026-01-01"}, "date_of_birth", "is after as_of"),
        ({"date_of_birth": "1900-01-01"}, "date_of_birth", "an age above 120"),
        ({"age": 70}, "age", "age is 70, but date_of_birth (1950-03-12) gives 75.8"),
        ({"escalation": 3}, "escalation", "for 3%, write 0.03"),
        ({"mortality_multiplier": 0}, "mortality_multiplier", "above 0"),
        ({"frequency": 3}, "frequency", "1, 2, 4 or 12"),
        ({"sex": "x"}, "sex", "'male' or 'female', not 'x'"),
        ({"timing": "late"}, "timing", "'arrears' or 'advance'"),
        ({"entry_date": "1949-01-01"}, "entry_date", "is before date_of_birth"),
        ({"start_date": "1949-01-01"}, "start_date", "is before date_of_birth"),
        ({"entry_date": "2020-01-02", "exit_date": "2020-01-01"}, "exit_date", "is before entry_date"),
        ({"exit_reason": "Died"}, "exit_date", "so exit_date is required"),
        ({"exit_reason": "surrender"}, "exit_date", "so exit_date is required"),
        ({"guarantee": 10, "term": 5}, "guarantee", "longer than term"),
        ({"age": 75, "deferral": 65}, "deferral", "not as an age"),
        ({"reversion": 0.5}, "reversion", "reversion needs spouse_age"),
        ({"spouse_age": 70}, "reversion", "spouse_age needs reversion"),
        ({"date_of_birth": None, "entry_age": 60}, "entry_date", "entry_age needs entry_date"),
        ({"region": ["N"]}, "region", "text or a number"),
    ],
)
def test_a_fault_is_reported_once_with_its_place(row, field, message):
    with pytest.raises(kk.InputError) as raised:
        kk.create_book([GOOD, GOOD | {"id": "B"} | row], as_of="2025-12-31")
    [error] = raised.value.errors
    assert (error["position"], error["id"], error["field"]) == (1, "B", field)
    assert message in error["message"]
    assert raised.value.detail == f"members[1] (id 'B'): {error['message']}."


def test_errors_are_listed_in_order_up_to_a_limit_and_all_are_counted():
    with pytest.raises(kk.InputError, match=r"9,000 errors\. members\[0\].*other 8,992") as raised:
        kk.create_book({"age": np.full(6000, 200), "amount": [np.nan, 1] * 3000})
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.total, error.counts) == (9000, {"out_of_range": 6000, "missing": 3000})
    assert [each["position"] for each in error.errors] == sorted([*range(6000), *range(0, 6000, 2)])[:5000]


@pytest.mark.parametrize(
    "name", ["ammount", "Amount", "escalaton", "date of birth", "gaurantee", "aeg", "terms"]
)
def test_a_name_close_to_a_field_is_refused_unless_it_is_called_a_label(name):
    with pytest.raises(kk.InputError, match=f"no field '{name}'"):
        kk.create_book([GOOD | {name: 1}])
    assert codes(kk.create_book([GOOD | {name: 1}], labels=[name]).notices) == ["labels"]


def test_ordinary_labels_pass_quietly():
    names = ["county", "country", "team", "wage", "account", "version", "spouse_name", "postcode", "scheme"]
    book = kk.create_book([GOOD | dict.fromkeys(names, "x")])
    assert (list(book.labels), warned(book)) == (names, {})


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ({"indexation": 0.03}, "benefit_ignored"),
        ({"dependant_pct": 0.5}, "benefit_ignored"),
        ({"escalation": 0.5}, "unlikely_fraction"),
        ({"status": "Deceased"}, "leavers_valued"),
        ({"exit_date": "2020-01-01", "exit_reason": "D"}, "no_deaths_in_book"),
        ({"spouse_age": 70}, "spouse_without_reversion"),
        ({"date_of_birth": "1951-03-12"}, "id_of_several_lives"),
    ],
)
def test_what_may_be_valued_wrongly_draws_a_warning(row, code):
    assert list(warned(kk.create_book([GOOD | {"reversion": 0}, GOOD | row]))) == [code]


@pytest.mark.parametrize(
    ("age", "entry", "born"),
    [(56, "2014-12-17", "1958-12-17"), (61, "2020-02-29", "1959-02-28"), (60.5, "2020-12-31", "1960-07-01")],
)
def test_an_age_at_entry_becomes_a_date_of_birth(age, entry, born):
    assert rows(kk.create_book([{"entry_age": age, "entry_date": entry}]))[0]["date_of_birth"] == born
