"""Annuities with every feature, alone and in portfolios, against sums over single payments."""

import random
from collections import Counter
from functools import cache

import numpy as np
import openpyxl
import pytest

import kappakeep as kk
from kappakeep import portfolio, scenarios
from kappakeep.basis.fitted import FittedBasis
from kappakeep.files.annuitants import read_annuitants
from kappakeep.files.tables.file import File
from kappakeep.valuation.liability import liability_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.verbs import book_on
from tests.support.books import rows as rows_in
from tests.support.surfaces import men
from tests.support.valuations import payment_by_payment

SEXES = ["male", "female"]
JOINT = kk.fit(kk.synthetic_dataset((60, 89), (1981, 2010)).select(SEXES), kk.LiLee())
SINGLE = kk.fit(men((60, 89)), kk.LeeCarter())
CURVE = (0.01 + 0.03 * np.sqrt(np.arange(1, 71) / 70)).tolist()
OPTIONS = {"simulations": 2, "seed": 3, "yield_curve": CURVE}


@cache
def discount(time):
    before, after = ((1 + CURVE[year - 1]) ** -year for year in (int(time), int(time) + 1))
    return before * (after / before) ** (time % 1)


@cache
def surfaces(closure):
    """For each of two paths, each sex's rates."""
    options = {"horizon": 61, "age_range": (60, 120), "simulations": 2, "seed": 3, "closure": closure}
    paths = {sex: np.concatenate(list(scenarios(JOINT, population=sex, **options))) for sex in SEXES}
    return [{sex: paths[sex][path] for sex in SEXES} for path in range(2)]


def random_row(seed):
    draw = random.Random(seed)
    term = draw.choice([None, None, 1, 7, 40])
    row = {
        "amount": draw.uniform(1, 1000),
        "age": draw.randint(60, 89),
        "population": draw.choice(SEXES),
        "term": term,
        "deferral": draw.choice([0, 0, 3, 10]),
        "timing": draw.choice(["arrears", "advance"]),
        "frequency": draw.choice([1, 2, 4, 12]),
        "escalation": draw.choice([0, draw.uniform(0, 0.06)]),
        "guarantee": min(draw.choice([0, 1, 5, 30]), term or 30),
        "mortality_multiplier": draw.choice([1, 0.05, 1.7]),
    }
    spouse = {
        "reversion": draw.uniform(0.1, 1),
        "spouse_age": draw.randint(60, 89),
        "spouse_population": draw.choice(SEXES),
        "spouse_mortality_multiplier": draw.choice([1, 0.1]),
    }
    return row | draw.choice([{}, spouse, spouse])


@pytest.mark.parametrize("closure", ["kannisto", "coale-kisker", "gompertz"])
def test_any_combination_of_features_is_the_sum_of_its_payments(closure):
    paths = surfaces(closure)
    for seed in range(10):
        row = random_row(f"{closure} {seed}")
        values = [payment_by_payment(row, rates, discount)[0] / row["amount"] for rates in paths]
        del row["amount"]
        annuity = kk.annuity(JOINT, closure=closure, **row, **OPTIONS)
        assert annuity.histogram.edges[[0, -1]] == pytest.approx(sorted(values), rel=1e-11), row


def test_a_portfolio_is_the_sum_of_its_rows_payments():
    rows = [random_row(seed) for seed in range(60)] * 2
    result = portfolio(JOINT, rows, **OPTIONS)
    values, flows = np.zeros(2), Counter()
    for path, rates in enumerate(surfaces("kannisto")):
        for row in rows[:60]:
            value, yearly = payment_by_payment(row, rates, discount)
            values[path] += 2 * value
            flows.update(yearly)
    assert (result.mean, result.sd) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-10)
    assert result.cash_flows.mean == pytest.approx(
        [flows[year] for year in range(len(result.years))], abs=1e-8
    )
    assert result.cash_flows.mean.sum() == pytest.approx(flows.total(), rel=1e-12)
    assert (result.years[0], result.count, result.options.population) == (2011, 120, None)


def test_a_liability_can_be_valued_with_every_q_down_a_fifth():
    rows, options = [random_row(seed) for seed in range(8)], ValuationOptions(**OPTIONS)
    basis = FittedBasis(JOINT, options)
    liability = liability_of(basis, book_on(JOINT, rows, options), options)
    [rates] = basis.rates(*liability.points).simulate()
    expected = [
        sum(payment_by_payment(row, path, discount, 0.8)[0] for row in rows) for path in surfaces("kannisto")
    ]
    assert liability.present_values(rates, q_factor=0.8) == pytest.approx(expected, rel=1e-11)


def test_one_row_is_exactly_the_annuity():
    row, options = random_row(1) | {"amount": 1}, OPTIONS | {"simulations": 1100}
    whole = portfolio(JOINT, [row], **options)
    del row["amount"]
    single = kk.annuity(JOINT, **row, **options)
    for name in ("central", "mean", "sd", "quantiles", "value_at_risk", "expected_shortfall"):
        assert getattr(whole, name) == getattr(single, name)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"age": 121}, "age should be less than or equal to 120"),
        ({"frequency": 3}, "frequency should be 1, 2, 4 or 12, not 3"),
        ({"amount": float("nan")}, "amount should be a finite number"),
        ({"agee": 3}, "there is no field 'agee'"),
        ({"population": "men"}, "There is no population 'men'"),
        ({"reversion": 0.5, "spouse_age": 70}, "The fit has several populations; set spouse_population"),
        ({"term": None}, "yield_curve has 20 years"),
    ],
)
def test_a_bad_row_is_named(row, message):
    good = {"age": 65, "amount": 1, "term": 20}
    with pytest.raises(kk.InputError, match=rf"annuitants\[1\] \(id 'B7'\): {message}"):
        portfolio(JOINT, [good, good | row | {"id": "B7"}], population="male", yield_curve=CURVE[:20])


def test_too_many_distinct_lives_are_refused_and_repeated_ids_are_noted():
    rows = [{"id": 7, "age": 65, "amount": 1, "mortality_multiplier": 1 + i / 1e4} for i in range(2001)]
    with pytest.raises(kk.InputError, match="Round the multipliers"):
        portfolio(SINGLE, rows, **OPTIONS)
    assert "Several rows have the id '7'" in " ".join(portfolio(SINGLE, rows[:2], **OPTIONS).notes)


ROWS = [
    {"id": "007", "age": 65, "amount": 1234.5, "timing": "advance", "reversion": 0.5, "spouse_age": 62},
    {"id": "Zoë; Ltd, b", "age": 70, "amount": 900},
]
HEADINGS = ["ID", "Age", "Amount", "Timing", "Reversion", "Spouse age"]


def read(text, encoding="utf-8", **options):
    return read_annuitants(File("book.csv", text.encode(encoding)), **options)


@pytest.mark.parametrize(
    ("delimiter", "lines", "encoding"),
    [
        (",", '007,65,1234.5,advance,0.5,62\n"Zoë; Ltd, b",70,900,,,', "utf-8"),
        (",", '007,65.0,"1,234.50",advance,.5,62\r\n\r\nZoë; Ltd b,70,900,,,\r\n,,,,,\r\n', "utf-8-sig"),
        (";", '007;65;1.234,50;Advance;0,5;62\r\n"Zoë; Ltd, b";70;900;;;\r\n', "cp1252"),
        ("\t", "007\t65\t1 234,5\tadvance\t0,5\t62\nZoë; Ltd, b\t70\t900\t\t\t\n", "utf-16"),
    ],
)
def test_files_are_read_as_spreadsheets_save_them(delimiter, lines, encoding):
    found = rows_in(read(f"{delimiter.join(HEADINGS)}\n{lines}", encoding))
    assert [row | {"id": 0} for row in found] == [row | {"id": 0} for row in ROWS]
    assert (found[0]["id"], found[1]["id"][:8]) == ("007", "Zoë; Ltd")


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADINGS, *(list(row.values()) for row in ROWS)):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert rows_in(read_annuitants(tmp_path / "book.xlsx")) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,age,amount\nA,65,1\n\nB,195,1", r"book.csv, line 4 \(id 'B'\): age should be"),
        ("id,age,amount\nA,65,", r"line 2 \(id 'A'\): amount is required"),
        ("id,age,amount\nA,65,-3", r"line 2 \(id 'A'\): amount should be from 0 to 1e\+15, not -3"),
        ("age,amount,escalation\n65,1,3", "escalation should be from 0 to 0.5"),
        ("age,amount,term\n65,1,#N/A", "line 2: term should be a number, not '#N/A'"),
        ("age;amount\n65;1.200", "line 2, amount: '1.200' has either a decimal mark"),
        ("age;amount;escalation\n65;12.000;0.03", "line 2, amount: '12.000' has either a decimal mark"),
        ("age;amount;escalation\n65;900;0,03\n70;1,500;0", "line 3, amount: '1,500' has either"),
        ("age,amount,escalation\n65,12,000", "line 2: the cell under escalation looks like"),
        ("age,amount\n65,1\n66,1,200", "line 3: it has 3 cells"),
        ("age,amount,term\n65,1,5\n66,1", "line 3: it has 2 cells"),
        ("age,amount,escalaton\n65,1,0", "line 1: there is no field 'escalaton'"),
        ("age,amount,Age\n65,1,65", "'age' is repeated"),
        ("age,term\n65,1", "'amount' is missing"),
        ("age,amount\n", "has no rows"),
    ],
)
def test_a_bad_line_is_named(text, message):
    with pytest.raises(kk.InputError, match=message):
        portfolio(SINGLE, read(text), **OPTIONS)


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("age;amount;escalation\n65;12.000;0,03", [12_000]),
        ('age,amount,escalation\n65,"12,000",0.03', [12_000]),
        ("age;amount\n65;12.000\n70;1500.25", [12, 1500.25]),
        ("sep=;\nage;amount\n65;7,5", [7.5]),
    ],
)
def test_the_rest_of_a_file_can_settle_an_amount(text, amounts):
    assert read(text).numbers["amount"].tolist() == amounts


def test_decimal_settles_an_ambiguous_number():
    amounts = [read("age;amount\n65;1.200", decimal=mark).total_amount for mark in ("point", "comma")]
    assert amounts == [1.2, 1200]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("age,amount\n65,-3", "negative_value"),
        ("age,amount\n65,x", "invalid_number"),
        ("age;amount\n65;1.200", "ambiguous_number"),
        ("age,amount\n165,1", "invalid_annuitant"),
        ("age,ammount\n65,1", "invalid_annuitant"),
        ("age,amount\n" + "65,1\n" * 250_001, "too_many_annuitants"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_is_refused_with_the_codes_of_the_first_release(text, code):
    with pytest.raises(kk.InputError) as raised:
        read(text)
    assert raised.value.code == code
