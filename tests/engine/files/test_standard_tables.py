"""Tables and scales: every layout gives the same numbers, and what is unsettled is asked about."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.files.assumptions.xtbml_writer import xtbml_of
from kappakeep.files.tables.file import File
from tests.engine.files.writing import text_file, xlsx
from tests.support.notices import codes
from tests.support.real_data import SHARED, needs_real_data
from validation.xtbml_sweep import outcome, plain_tables

REAL = SHARED / "data" / "tables"
AGES = list(range(40, 101))
Q = {age: float(f"{0.001 * 1.1 ** (age - 40):.4g}") for age in range(30, 111)}
SCALE = {age: round(0.015 * min(1, (100 - age) / 20), 5) for age in AGES}


def lines(head, row, ages=AGES):
    return text_file("\n".join([head, *(row(age) for age in ages), ""]))


def table_xml(axes, values, description=""):
    def axis(values):
        if isinstance(next(iter(values.values())), dict):
            return "".join(f'<Axis t="{label}">{axis(row)}</Axis>' for label, row in values.items())
        return "<Axis>" + "".join(f'<Y t=" {t} ">{value}</Y>' for t, value in values.items()) + "</Axis>"

    named = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
    about = f"<MetaData><TableDescription>{description}</TableDescription>{named}</MetaData>"
    return f"<Table>{about}<Values>{axis(values)}</Values></Table>"


def xml(*tables, content="Annuitant Mortality", name="Made up", before=""):
    head = f"<ContentType>{content}</ContentType><TableName>{name}</TableName><Comments>Of 2012</Comments>"
    body = f"<XTbML><ContentClassification>{head}</ContentClassification>{''.join(tables)}</XTbML>"
    return File("t.xml", f'\ufeff<?xml version="1.0" encoding="utf-8"?>{before}{body}'.encode())


BY_AGE = table_xml(["Age"], {age: Q[age] for age in AGES})


def select_rate(issue, duration, period):
    """Selection wears off evenly."""
    return round(Q[issue + duration] * (0.5 + 0.5 * (duration + 1) / (period + 1)), 7)


def select_xml(period, by, description=""):
    rows = {
        age: {d + 1: select_rate(age - d * (by == "attained"), d, period) for d in range(period)}
        for age in range(40, 81)
    }
    ultimate = {age - period * (by == "issue_throughout"): Q[age] for age in AGES}
    return xml(table_xml(["Age", "Duation"], rows, description), table_xml(["Age"], ultimate))


def refusal(file, **options):
    with pytest.raises(kk.InputError) as raised:
        kk.read_table(file, **options)
    return raised.value


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (xml(BY_AGE), {}),
        (File("t.xml", xml(BY_AGE).content.decode("utf-8-sig").encode("utf-16")), {}),
        (xml(table_xml(["Age"], {38: "", 39: " "} | {x: f"{Q[x]:E}" for x in AGES} | {101: 0})), {}),
        (xml(table_xml(["Age"], {1: 0.5}, "Employee"), BY_AGE), {"part": "2"}),
        (lines("age,qx", lambda x: f"{x},{Q[x]}"), {}),
        (lines("", lambda x: f"{x}\t{Q[x]}", AGES[::-1]), {}),
        (lines("Sterbetafel, Männer\n\nAlter;q", lambda x: f"{x};{Q[x]}".replace(".", ",")), {}),
        (lines('"","age","q"', lambda x: f'"{x - 39}",{x},{Q[x]}'), {}),
        (lines('"age" "q"', lambda x: f'"{x - 39}" {x} {Q[x]}'), {}),
        (lines(",Ikä,Miehet", lambda x: f"{x - 40},{x},{Q[x]}"), {}),
        (lines("x,lx,dx,q(x),ex", lambda x: f"{x},{9000 - x},1,{Q[x]},12.5"), {}),
        (lines("age,year,mx,qx", lambda x: f"{x},{1950 + x},0.5,{Q[x]}"), {}),
        (lines("Age,1000qx", lambda x: f"{x},{Q[x] * 1000:.4g}"), {}),
        (lines("Rates per 1000\nAge,Male", lambda x: f"{x},{Q[x] * 1000:.4g}"), {}),
        (lines("Age,Male", lambda x: f"{x},{Q[x] * 100:.4g}%"), {}),
        (lines("Age,Male", lambda x: f"{x},{Q[x] * 100:.4g}"), {"unit": "percent"}),
        (lines("Age,80% male", lambda x: f"{x},{Q[x]}"), {}),
        (lines("Age,Female,Male", lambda x: f"{x},0.5,{Q[x]}"), {"part": "male"}),
        (lines(",Staff,,Retired,\nAge,F,M,F,M", lambda x: f"{x},.5,.5,.5,{Q[x]}"), {"part": "M retired"}),
        (lines("Age,A,,Age,B", lambda x: f"{x - 9},0.5,,{x},{Q[x]}"), {"part": 2}),
        (lines("Age,A,B", lambda x: f"{x},0.5,{Q[x] if x > 39 else ''}", range(30, 101)), {"part": "B"}),
        (lines("Age,A,B,C", lambda x: f"{x},,{Q[x]},0.5"), {"part": 2}),
        (lines(", A, B\nAge, q, q", lambda x: f"{x}, 0.5, {Q[x]}"), {"part": "B"}),
        (lines("sex,age,q", lambda x: f"F,{x},0.5\nM,{x},{Q[x]}"), {"part": "M"}),
        (lines("Women\nAge,q\n40,.1\n41,.2\n\nMen\nAge,q", lambda x: f"{x},{Q[x]}"), {"part": "men"}),
        (lines("Age,q", lambda x: f"{x},{Q[x]}" + "\nPage two\nAge,q" * (x == 70)), {}),
        (lines("Table # ,1\nRow\\Column,1", lambda x: f"{x},{Q[x]}"), {}),
        (text_file(f"age,{str(AGES)[1:-1]}\nq,{','.join(str(Q[x]) for x in AGES)}"), {}),
    ],
)
def test_a_table_by_age_in_any_layout(file, options):
    table = kk.read_table(file, **options)
    assert (table.kind, table.years, table.ages.tolist()) == ("mortality", None, AGES)
    assert table.rates.tolist() == [Q[age] for age in AGES]
    assert "table_not_closed" in codes(table.notices)


YEARS = [2024, 2025, 2026]
CELLS = {x: {year: round(SCALE[x] - (year - 2024) / 200, 5) for year in YEARS} for x in AGES}


def across(age, joint=","):
    return joint.join(map(str, CELLS[age].values()))


@pytest.mark.parametrize(
    "file",
    [
        xml(table_xml(["Age", "Year"], CELLS), content="Projection Scale"),
        xml(table_xml(["Year", "Age"], CELLS), content="Projection Scale"),
        xml(table_xml(["Year", "Age"], {y: {x: CELLS[x][y] for x in AGES} for y in YEARS}), content=""),
        lines("age,2024,2025,2026", lambda x: f"{x},{across(x)}"),
        lines("Ikä,2024,2025,2026+", lambda x: f"{'≤ ' * (x == 40)}{x},{across(x)}"),
        lines("age,2024,2025,2026,2027\n,p.a.,p.a.,p.a.,p.a.", lambda x: f"{x},{across(x)},"),
        lines("X2024 X2025 X2026", lambda x: f"{x} {across(x, ' ')}"),
        lines("Age\\Year,i_2024,i_2025,i_2026", lambda x: f"{x},{across(x)}"),
        lines(
            f"year,{str(AGES)[1:-1]}", lambda y: ",".join([str(y), *(str(CELLS[x][y]) for x in AGES)]), YEARS
        ),
        lines("year,age,rate", lambda x: "\n".join(f"{y},{x},{rate}" for y, rate in CELLS[x].items())),
        xlsx(
            {
                "About": [["Made up"]],
                "Men": [["Scale"], [None, *YEARS], *([x, *CELLS[x].values()] for x in AGES)],
            }
        ),
    ],
)
def test_a_scale_by_age_and_year_in_any_layout(file):
    table = kk.read_table(file)
    assert (table.kind, table.ages.tolist(), table.years.tolist()) == ("improvement", AGES, YEARS)
    assert table.rates.tolist() == [list(CELLS[age].values()) for age in AGES]


def wide_select(head, by, last=lambda age: ""):
    def row(x):
        if by == "attained":
            return f"{x},{select_rate(x, 0, 2)},{select_rate(x - 1, 1, 2)},{Q[x]}"
        return f"{x},{select_rate(x, 0, 2)},{select_rate(x, 1, 2)},{Q[x + 2]}{last(x)}"

    return lines(head, row)


@pytest.mark.parametrize(
    ("file", "period", "answer"),
    [
        (select_xml(10, "issue"), 10, None),
        (select_xml(1, "issue"), 1, None),
        (select_xml(2, "attained", "values of q[x-t]+t"), 2, None),
        (select_xml(2, "issue"), 2, "issue"),
        (select_xml(2, "attained"), 2, "attained"),
        (select_xml(10, "attained"), 10, "attained"),
        (select_xml(15, "issue_throughout"), 15, "issue_throughout"),
        (wide_select("Age,Duration 0,Duration 1,Durations 2+", "attained"), 2, "attained"),
        (wide_select("x,q[x],q[x]+1,qx+2", "issue"), 2, "issue_throughout"),
        (wide_select("Iss. Age,1,2,Ult.,Att. Age", "issue", lambda age: f",{age + 2}"), 2, None),
    ],
)
def test_select_rates_end_up_by_issue_age_and_are_asked_about_unless_proved(file, period, answer):
    if answer:
        assert refusal(file).code == "ambiguous_select_ages"
    table = kk.read_table(file, select_by=answer)
    assert table.select.rates[table.select.ages == 60].tolist() == [
        [select_rate(60, d, period) for d in range(period)]
    ]
    assert table.rates[table.ages == 70] == Q[70]
    assert "select_ages_doubtful" not in codes(table.notices)
    ultimate = kk.read_table(file, part="ultimate", select_by=answer)
    assert (ultimate.select, ultimate.ages.tolist()) == (None, table.ages.tolist())


def test_ultimate_rates_that_are_years_out_are_not_read_unasked_and_a_wrong_answer_is_doubted():
    assert refusal(select_xml(15, "issue_throughout"), part=2).code == "ambiguous_select_ages"
    assert kk.read_table(select_xml(2, "attained"), part=2).select is None
    assert (
        kk.read_table(select_xml(10, "issue"), select_by="attained").notices[0].code == "select_ages_doubtful"
    )


def test_select_and_ultimate_blocks_as_the_society_of_actuaries_exports_them():
    select = [f"{x}," + ",".join(str(select_rate(x, d, 10)) for d in range(10)) for x in range(40, 81)]
    head = "\n".join(
        ["Table Name:,Ours", "Row\\Column,1,2,3,4,5,6,7,8,9,10", *select, "", "Table # ,2", "Row\\Column,1"]
    )
    table = kk.read_table(lines(head, lambda x: f"{x},{Q[x]}"))
    assert (table.select.rates[20, 9], table.rates[30]) == (select_rate(60, 9, 10), Q[70])


def test_years_of_birth_become_calendar_years():
    file = lines("Generation table\nage,1960,1961", lambda x: f"{x},{Q[x]},{Q[x] / 2}")
    assert refusal(file).code == "ambiguous_years"
    assert kk.read_table(file, cohort=False).years.tolist() == [1960, 1961]
    table = kk.read_table(file, cohort=True)
    assert (table.years[0], table.years[-1]) == (2000, 2061)
    assert table.rates[65 - 40, 24:28].tolist() == [Q[65], Q[65], Q[65] / 2, Q[65] / 2]


@pytest.mark.parametrize(
    ("heading", "sign", "form", "expected"),
    [("rate", -1, "change", 0.015), ("Trend", 1, "exponent", 1 - np.exp(-0.015))],
)
def test_a_scale_in_another_convention_is_asked_about(heading, sign, form, expected):
    file = lines(f"age,{heading}", lambda x: f"{x},{sign * SCALE[x]}")
    assert refusal(file).code == "ambiguous_scale"
    assert kk.read_table(file, scale_as=form).rates[0] == pytest.approx(expected, abs=1e-16)


def faulty(age, text):
    return lines("age,qx", lambda x: text if x == age else f"{x},{Q[x]}")


ABRIDGED = xml(table_xml(["Age"], {0: 0.1, 1: 0.05}), table_xml(["Age"], {5: 0.01, 10: 0.01, 15: 0.02}))


@pytest.mark.parametrize(
    ("file", "options", "code", "words"),
    [
        (xml(BY_AGE, before='<!DOCTYPE XTbML [<!ENTITY a "b">]>'), {}, "unsafe_xml", "DOCTYPE"),
        (File("t.xml", xml(BY_AGE).content[:-30]), {}, "invalid_xml", "well-formed"),
        (text_file("<!DOCTYPE html><html></html>"), {}, "html_page", "HTML"),
        (xml(), {}, "no_table", "<Table>"),
        (xml(BY_AGE, content="Termination Voluntary"), {"kind": "mortality"}, "not_mortality", "Termination"),
        (xml(BY_AGE, name="Adjustment Factors"), {}, "not_mortality", "adjustment factors"),
        (xml(BY_AGE), {"kind": "improvement"}, "wrong_kind", "kind to 'mortality'"),
        (xml(BY_AGE, BY_AGE), {}, "ambiguous_part", "1 'Made up', 2 'Made up'"),
        (xml(BY_AGE), {"part": 0}, "unknown_part", "1 'Made up'"),
        (xml(table_xml(["Month", "Age"], {1: {60: 0.1}})), {}, "not_by_age", "month"),
        (xml(table_xml(["Age", "Duration"], {60: {1: 0.1}})), {}, "no_ultimate_rates", "no ultimate"),
        (xml(table_xml(["Age"], {60: "0,1"})), {}, "invalid_number", "age 60"),
        (ABRIDGED, {"part": 1}, "age_groups", "age groups"),
        (ABRIDGED, {"part": 2}, "age_groups", "from 5 to 10"),
        (lines("age,q", lambda x: f"{x}-{x + 4},0.1", AGES[::5]), {}, "age_groups", "'40-44'"),
        (lines("Age in months,q", lambda x: f"{x},{Q[x]}"), {}, "not_by_age", "months"),
        (lines("Duration,q", lambda x: f"{x},{Q[x]}"), {}, "not_by_age", "Duration"),
        (lines("age,lapse rate", lambda x: f"{x},0.05"), {"kind": "mortality"}, "not_mortality", "lapse"),
        (lines("age,mx", lambda x: f"{x},{Q[x]}"), {}, "not_probabilities", "exp"),
        (lines("age,Men", lambda x: f"{x},{1 - (x - 40) / 70}"), {}, "not_probabilities", "survivors"),
        (lines("age,Men", lambda x: f"{x},{Q[x] * 1000}"), {}, "invalid_rate", "line 3, column 2"),
        (lines("age,Men", lambda x: f"{x},{Q[x] * 100}", AGES[:22]), {}, "ambiguous_unit", "unit"),
        (lines("age,Men", lambda x: f"{x},{SCALE[x] * 100}"), {}, "implausible_improvement", "unit"),
        (lines("age,Men", lambda x: f"{x},{SCALE[x]}"), {"kind": "mortality"}, "wrong_kind", "fall with age"),
        (
            lines("age,Men", lambda x: f"{x},{Q[x]}", AGES[:30]),
            {"kind": "improvement"},
            "wrong_kind",
            "as q does",
        ),
        (lines("age,Men", lambda x: f"{x},0.02"), {}, "ambiguous_kind", "Set kind"),
        (lines("age,2020,2025", lambda x: f"{x},{Q[x]},{Q[x]}"), {"part": 1}, "gap_in_table", "2020 to 2025"),
        (faulty(50, "50,-0.01"), {}, "invalid_rate", "line 12, column 2: the rate at age 50"),
        (faulty(50, "50,"), {}, "missing_rate", "line 12"),
        (faulty(50, ""), {}, "gap_in_table", "49 to 51"),
        (faulty(50, "49,0.5"), {}, "duplicate_rate", "line 12"),
        (faulty(50, "5O,0.01"), {}, "invalid_label", "line 12, column 1"),
        (faulty(100, "1OO,1"), {}, "invalid_label", "line 62, column 1"),
        (faulty(50, "50,O.01"), {}, "invalid_number", "line 12"),
        (faulty(50, "50,0,01"), {}, "ragged_row", "line 12"),
        (faulty(50, "50,1%"), {}, "ambiguous_unit", "line 2"),
    ],
)
def test_a_file_is_refused_with_its_cause(file, options, code, words):
    error = refusal(file, **options)
    assert (error.code, words in error.detail) == (code, True), error.detail


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"kind": "lapse"}, "kind is 'lapse'"),
        ({"ages": [60.5, 61.5]}, "whole numbers"),
        ({"ages": [61, 60]}, "60 after 61"),
        ({"rates": [0.01]}, r"shape \(1,\), not \(2,\)"),
        ({"rates": [[0.01], [0.01, 0.02]]}, "rows of one length"),
        ({"rates": [[0.01, 0.01], [0.01, 1.2]], "years": [2020, 2021]}, "age 61 in 2021 is 1.2"),
        ({"kind": "improvement", "rates": [1.5, 1.5]}, "age 60 is 1.5.* 0.015"),
        ({"select": {"ages": [60], "rates": [[0.1, 2]]}}, "year 2 after selection at age 60"),
        ({"select": {"ages": [60], "rates": [0.1]}}, "a row for each age"),
        ({"kind": "improvement", "select": {"ages": [60], "rates": [[0.1]]}}, "Only a mortality table"),
    ],
)
def test_numbers_that_are_no_table_are_refused(given, message):
    with pytest.raises(kk.InputError, match=message):
        kk.create_table(**{"kind": "mortality", "ages": [60, 61], "rates": [0.01, 0.02]} | given)


def test_a_scale_may_rise_with_age():
    assert kk.create_table("improvement", AGES, np.linspace(0.001, 0.02, len(AGES))).notices == ()


def test_the_files_own_words_are_kept_and_its_assumptions_told():
    table = kk.read_table(xml(BY_AGE, name="Annuitants, ANB"))
    assert (table.name, table.description) == ("Annuitants, ANB", "Of 2012")
    assert "age_nearest_birthday" in codes(table.notices)
    assert "rates_taken_as_q" in codes(kk.read_table(lines("age,rate", lambda x: f"{x},{Q[x]}")).notices)
    assert "empty_rates" in codes(kk.read_table(faulty(40, "40,NA")).notices)
    assert kk.create_table("mortality", AGES, [0.015] * len(AGES)).notices[0].code == "implausible_mortality"


@pytest.mark.parametrize("shape", ["by age", "by year", "select"])
def test_xtbml_comes_back_bit_for_bit(shape):
    noise = 1 + np.random.default_rng(0).random((len(AGES), 3)) / 1000
    rates = np.array([Q[age] for age in AGES])[:, None] * noise
    select = {"ages": AGES[:2], "rates": [[0.0001, None], [1e-4 / 3, 0.0002]]} if shape == "select" else None
    given = (rates, YEARS) if shape == "by year" else (rates[:, 0], None)
    table = kk.create_table("mortality", AGES, *given, select=select, name="Cohort <model> & co\x01")
    written = xtbml_of(table)
    back = kk.read_table(File("out.xml", written))
    assert (back.name, back.rates.tobytes()) == ("Cohort <model> & co", table.rates.tobytes())
    assert list(plain_tables(written.decode())[-1].values()) == table.rates.ravel().tolist()
    assert not select or back.select.rates.tobytes() == table.select.rates.tobytes()


@needs_real_data
def test_real_xtbml_agrees_with_a_plain_reading():
    for number in (958, 2360, 2583, 2798, 3123, 3252, 3531):
        plain = plain_tables((path := REAL / f"t{number}.xml").read_text(encoding="utf-8"))
        kind = "improvement" if number in (2583, 2798) else "mortality"
        found = [outcome(path, plain, kind, part) for part in range(1, len(plain) + 1)]
        assert found == (["read, given select_by", "read"] if number == 2360 else ["read"] * len(plain))
    # The CMI prints q[60] = 0.005774, q[60]+1 = 0.008680 and q62 = 0.010112.
    am92 = kk.read_table(REAL / "t2360.xml", select_by="attained")
    assert [*am92.select.rates[am92.select.ages == 60][0], *am92.rates[am92.ages == 62]] == [
        0.005774,
        0.00868,
        0.010112,
    ]


@needs_real_data
@pytest.mark.parametrize(
    ("name", "columns"),
    [("Germany_Annuities_DAV2004R", range(1, 13)), ("USA_Annuities_2012IAM", (1, 2, 3, 4, 5, 6, 8, 9))],
)
def test_real_files_with_headers_of_several_rows(name, columns):
    plain = np.loadtxt(
        path := REAL / f"{name}.csv", delimiter=",", skiprows=4, usecols=columns, encoding="utf-8"
    )
    assert f"holds {len(columns)} tables" in refusal(path).detail
    for part, rates in enumerate(plain.T, 1):
        table = kk.read_table(path, part=part)
        assert table.kind == ("improvement" if "G2" in table.name else "mortality")
        assert table.rates.tolist() == (rates[:-1] if "Bestand" in table.name else rates).tolist()


@needs_real_data
def test_a_real_scale_with_years_across():
    plain = np.loadtxt(REAL / "mp2021_male.csv", delimiter=",", skiprows=1)
    assert kk.read_table(REAL / "mp2021_male.csv").rates.tolist() == plain[:, 1:].tolist()
