"""Books as people keep them: each file gives the rows that were meant, or a question."""

import csv
import io
from collections import Counter
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

import kappakeep as kk
from kappakeep.book import texts
from kappakeep.files.tables import columns
from kappakeep.files.tables.file import File, Stream
from tests.support import real_data
from tests.support.books import rows
from tests.support.notices import codes, warned

TWO = [{"id": "A1", "age": 70, "amount": 12000}, {"id": "A2", "age": 75.5, "amount": 4500.5}]
PLAIN = "id,age,amount\nA1,70,12000\nA2,75.5,4500.5\n"


def read(text, **options):
    return kk.read_book(File("book.csv", text.encode()), **options)


def column(field, cells, **options):
    """What some cells under one heading become. They belong to members born in 1950."""
    others = {"n": "1"} if field == "date_of_birth" else {"born": "1950-01-01"}
    lines = [[field, *others], *([cell, *others.values()] for cell in cells)]
    book = read("\n".join(map(";".join, lines)), **options)
    return [row.get(field) for row in rows(book)]


def refusal(text, **options):
    with pytest.raises(kk.InputError) as raised:
        read(text, **options)
    return raised.value


@pytest.mark.parametrize(
    "text",
    [
        "Pensions in payment, by age\nAt 31 December\n\n" + PLAIN + "\nSource: the payroll, May\n* unaudited",
        PLAIN + "Total,,16500.5",
        PLAIN + "Grand total,72.75,16501\nAverage,72.75,8250.25",
        PLAIN + ",,16500.5",
        PLAIN + ",72.75,16500.5",
        "id,age,amount\nTotal,,16500.5\nA1,70,12000\nTotal male,70,12000\nid,age,amount\nA2,75.5,4500.5",
        'Member No.,Attained age (years),Pension p.a. (£)\nA1,70,"£12,000"\nA2,75.5,"£ 4,500.50"',
        "sep=;\nPersonalnummer;Alter;Jahresrente;\nA1;70;12.000,- €;\nA2;75,5;4.500,50 EUR;",
        '"","id","age","amount","term"\n"1","A1",70,12000,NA\n"2","A2",75.5,4500.5,NA',
        '"id" "age" "amount"\n"4" "A1" 70 12000\n"9" "A2" 75.5 4500.5',
        "id,age,amount\nA1,70,12000,\nA2,75.5,4500.5,\n",
        "Member id   Age    Annual pension\nA1          70     12000\nA2          75.5   4500.5",
    ],
)
def test_clutter_and_signs_change_nothing(text):
    book = read(text)
    assert (rows(book), warned(book)) == (TWO, {})


def test_a_wrong_total_is_left_out_with_a_warning():
    book = read(PLAIN + "TOTAL:,,20000")
    assert rows(book) == TWO
    assert "line 4" in warned(book)["total_disagrees"].message


@pytest.mark.parametrize(
    "text",
    [
        "id,age,amount,employer\nA1,70,10,Shell\nA2,71,20,Total\nA3,72,30,Total",
        "id,age,amount\nA1,70,10\nSUM-002,71,20\nAnna Suma,72,35",
        "population,age,amount\nmale,70,10\nmale,71,20\ntotal,72,30",
        "employer,dob,amount\nShell,1950-01-01,10\nBP,1950-01-01,20\nTotal,1950-01-01,30",
    ],
)
def test_a_member_is_not_taken_for_a_total(text):
    assert read(text).size == 3


@pytest.mark.parametrize(
    "cell",
    [
        *("1950-03-12", "1950/3/12", "19500312", "12031950", "12/03/1950", "12.03.1950", "12-3-50"),
        *("12-Mar-1950", "12MAR1950:00:00:00", "March 12th, 1950", "Sunday, 12 March 1950", "1950-Mar-12"),
        *("12. März 1950", "12 mars 1950", "12 de marzo de 1950", "12 mrt 1950", "12 março 1950"),
        *("1950-03-12T00:00:00Z", "1950-03-12 00:00:00.000", "12/03/1950 12:00 AM", "18334", "18334,5"),
    ],
)
def test_a_date_is_read_in_any_spelling(cell):
    assert column("date_of_birth", [cell, "25/12/1940"], as_of="2025-12-31") == ["1950-03-12", "1940-12-25"]


def test_a_column_an_option_or_a_heading_settles_the_order_and_otherwise_it_is_asked():
    assert column("date_of_birth", ["03/12/1950", "12/25/1940"]) == ["1950-03-12", "1940-12-25"]
    assert column("date_of_birth", ["03/12/1950"], date_order="mdy") == ["1950-03-12"]
    assert column("date_of_birth", ["50-03-12"], date_order="ymd", as_of="2025-12-31") == ["1950-03-12"]
    assert rows(read("DOB (mm/dd/yyyy)\n03/12/1950")) == [{"date_of_birth": "1950-03-12"}]
    error = refusal("dob\n01/01/1950\n03/12/1950")
    assert (error.code, "line 3" in error.detail, "date_order" in error.detail) == (
        "ambiguous_date",
        True,
        True,
    )
    assert [each["line"] for each in refusal("dob\n13/01/1950\n01/13/1950\n14/01/1950").errors] == [3]


def test_two_digit_years_are_placed_by_what_is_possible_or_asked_about():
    at = {"as_of": "2025-12-31"}
    assert column("start_date", ["1-Jan-99", "1-Jan-15", "1-Jan-40"], **at) == [
        "1999-01-01",
        "2015-01-01",
        "2040-01-01",
    ]
    assert column("exit_date", ["1-Jan-99", "1-Jan-24", "31-Dec-9999"], **at) == [
        "1999-01-01",
        "2024-01-01",
        None,
    ]
    assert refusal("dob\n1-Jan-50\n1-Jan-24", **at).code == "ambiguous_century"
    assert column("date_of_birth", ["1-Jan-50", "1-Jan-24"], century=1900, **at) == [
        "1950-01-01",
        "1924-01-01",
    ]
    assert column("date_of_birth", ["1-Jan-50", "1-Jan-24"], century=2000, **at) == [
        "1950-01-01",
        "2024-01-01",
    ]


@pytest.mark.parametrize(
    "cell", ["1950", "70", "1950-03", "31/02/1950", "Mar-50", "500312", "00000000", "#N/A"]
)
def test_what_is_no_date_is_refused(cell):
    assert refusal(f"dob,amount\n{cell},1").counts == {"invalid_date": 1}


def test_a_date_against_the_given_order_is_refused():
    assert refusal("dob\n25/03/1950\n25031950", date_order="ymd").counts == {"invalid_date": 2}


def test_dates_that_a_foreign_spreadsheet_half_converted_draw_a_warning():
    cells = ["1950-03-12", "1951-01-02", "1952-11-05", "13/01/1950", "25/02/1951", "30/03/1952"]
    assert "dates_may_be_swapped" in warned(read("\n".join(["dob", *cells])))


@pytest.mark.parametrize("pair", ["M F", "m w", "H F", "M V", "H M", "Männlich weiblich", "Homme Femme"])
def test_sex_codes_are_read_by_the_whole_column(pair):
    assert column("sex", pair.split()) == ["male", "female"]


def test_doubtful_sex_codes_are_asked_about():
    for cells in ("1\n70,2", "H\n70,M\n70,F"):
        assert refusal(f"age,sex\n70,{cells}").code == "ambiguous_sex"
    assert column("sex", ["2", "1.0"], codes={"sex": {"1": "female", "2": "male"}}) == ["male", "female"]
    assert rows(read("age,sex,spouse_sex\n70,M,H"))[0] == {"age": 70, "sex": "female", "spouse_sex": "male"}


@pytest.mark.parametrize(
    ("headings", "cells", "meant"),
    [
        ("guarantee_months", "66", {"guarantee": 5.5}),
        ("Escalation", "1.1%", {"escalation": 0.011}),
        ("Escalation (%)", "3", {"escalation": 0.03}),
        ("Escalation (%)", "0.03", {"escalation": 0.03}),
        ("Spouse's DOB,Spouse %", "1953-01-31,50", {"spouse_date_of_birth": "1953-01-31", "reversion": 0.5}),
        ("dependant_age,dependant_pct", "63,0.50", {"spouse_age": 63, "reversion": 0.5}),
        ("PaymentFrequency,Timing", "Half-yearly,In advance", {"frequency": 2, "timing": "advance"}),
        ("mortality_multiplier", "1.025", {"mortality_multiplier": 1.025}),
        ("Date of death", "2020-05-01", {"exit_date": "2020-05-01", "exit_reason": "death"}),
        (
            "Status,exit_date",
            "Dead,2020-05-01",
            {"exit_date": "2020-05-01", "exit_reason": "death", "Status": "Dead"},
        ),
        ('id,""', "12.0,1", {"id": "12", "column 3": "1"}),
        ("status,exit_date", "Active,", {"status": "Active"}),
        ("point_id,policy_id,region", "1,007,NA", {"id": "007", "point_id": "1", "region": "NA"}),
    ],
)
def test_headings_and_units_are_understood(headings, cells, meant):
    assert rows(read(f"age,{headings}\n70,{cells}")) == [{"age": 70} | meant]


def test_a_doubtful_heading_is_used_only_when_told():
    text = "Wann,Monthly pension,amount\n1950-03-12,100,7"
    assert "columns" in refusal(text).detail
    assert '"monthly_amount": "Monthly pension"' in refusal("age,Monthly pension\n70,100").detail
    book = read(text, columns={"date_of_birth": "wann", "monthly_amount": "Monthly pension"})
    assert rows(book) == [{"date_of_birth": "1950-03-12", "amount": 1200, "amount (column 3)": "7"}]
    assert "'Wann' is date_of_birth; 'Monthly pension' is amount, times 12" in " ".join(book.notes)
    assert "doubtful_amount" in warned(
        read("age,Monthly pension\n70,100", columns={"amount": "Monthly pension"})
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PLAIN, {"columns": {"Pension": "amount"}}, 'write {"amount": "Pension"}'),
        (PLAIN, {"columns": {"amount": "Pension"}}, "no columns have that heading"),
        ("dob,Birth date\n1950-03-12,1950-03-12", {}, "'date_of_birth' is repeated"),
        ("age,amount,escalation\n70,1,3", {}, "for 3%, write 0.03"),
        ("age,amount,Escalation %\n70,1,0.5", {}, "a fraction or a percentage"),
        (PLAIN + ",73,16500.5", {}, "Remove it if it is a total"),
        ("age;amount\n70;5.5\n70;5,5", {}, "line 3: amount is '5,5', but the other numbers"),
        ("age,amount\n70,5%", {}, "a number, not '5%'"),
        ("age,amount\n70,£5\n70,€5", {}, "line 3: amount is in €"),
        ("id,age\n#N/A,70", {}, "a spreadsheet's error"),
        ("id,age,amount\nA1,70,5\nA2,,5", {}, "line 3 (id 'A2'): date_of_birth or age is required"),
        ('dob,amount,town\n1950-03-12,5,"Ely\n1951-03-12,6,Rye', {}, "line 2: it opens a quote"),
        ("age,amount,\n70,12,500\n71,900,", {}, "line 2: it has 3 cells"),
    ],
)
def test_a_refusal_names_the_cause(text, options, message):
    assert message in refusal(text, **options).detail


def test_every_error_comes_at_once_by_line():
    error = refusal(
        'Title\n\nid,dob,sex,amount\n"A\nB",1950-02-30,M,x\n\nC,1950-03-12,Q,-5\nD,1950-03-12,F\n'
    )
    found = [(each["line"], each["field"]) for each in error.errors]
    assert found == [(4, "date_of_birth"), (4, "amount"), (7, "amount"), (7, "sex"), (8, "row")]


def test_questions_about_whole_columns_come_once_each_beside_the_other_errors():
    error = refusal("dob,sex,amount,entry_date\n01/02/1950,1,5,1950-01-15\n03/04/1951,2,x,1951-03-15")
    assert error.counts == {"ambiguous_date": 1, "ambiguous_sex": 1, "invalid_number": 1}


def test_a_workbook_gives_its_dates_its_errors_and_the_sheet_with_members(tmp_path):
    workbook, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    workbook.active.append(["About this extract"])
    sheet = workbook.create_sheet("Members")
    for row in (
        [],
        [None, "DOB", "Annual pension", "term"],
        [None, date(1950, 3, 12), 1.234],
        [None, 18334, 2],
    ):
        sheet.append(row)
    workbook.save(path)
    book = kk.read_book(path)
    assert rows(book) == [{"date_of_birth": "1950-03-12", "amount": amount} for amount in (1.234, 2)]
    assert (book.place(1), "sheet_of_members" in codes(book.notices)) == (
        "book.xlsx, sheet 'Members', row 4",
        True,
    )
    sheet["D3"], sheet["D4"] = "#N/A", "=1+1"
    workbook.save(path)
    with pytest.raises(kk.InputError, match=r"row 3: term should be a number, not '#N/A'.*row 4: term"):
        kk.read_book(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_no_boundary_between_pieces_or_batches_shows(monkeypatch, encoding):
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", 7)
    monkeypatch.setattr(columns, "_MOST_REMEMBERED", 10)
    monkeypatch.setattr(texts, "_BATCH", 11)
    random = np.random.default_rng(1)
    meant = [
        {"id": f"M{number % 250}", "amount": int(random.integers(10**6)) / 100, "town": f"Town {number % 40}"}
        | {"date_of_birth": str(date(1940, 1, 1) + timedelta(number % 250 * 37))}
        for number in range(300)
    ]
    meant[-1]["town"] = "Liège"
    text = io.StringIO()
    csv.writer(text).writerows([meant[0], *(row.values() for row in meant)])
    content = text.getvalue().encode(encoding)
    pieces = [content[start : start + 301] for start in range(0, len(content), 301)]
    book = kk.read_book(Stream("book.csv", len(content), lambda: iter(pieces)))
    assert (rows(book), book.lines.tolist()) == (meant, list(range(2, 302)))
    assert (len(book.texts["id"].values), len(book.labels["town"].values)) == (250, 41)


@real_data.needs_real_data
def test_public_extracts_load():
    folder = real_data.SHARED / "data" / "books"
    with (folder / "actxps_census.csv").open() as file:
        truth = list(csv.DictReader(file))
    assert "age_undated" in warned(kk.read_book(folder / "actxps_census.csv"))
    census = kk.read_book(folder / "actxps_census.csv", columns={"entry_age": "age"})
    reasons = Counter(map(census.texts["exit_reason"].at, range(census.size)))
    assert [reasons[each] for each in (None, "death")] == [
        sum(row["status"] == each for row in truth) for each in ("Active", "Death")
    ]
    points = kk.read_book(folder / "lifelib_pension_annuity.csv")
    assert (points.size, points.total_amount, points.numbers["guarantee"].max()) == (10, 57757, 10)
    assert "'escalation_type'" in warned(points)["benefit_ignored"].message
