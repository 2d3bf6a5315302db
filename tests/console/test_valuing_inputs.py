"""Tables, curves, bases and books, entered in the browser and read back from the API."""

import csv
import io
from datetime import UTC, date, datetime

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.console.support import shown
from tests.console.test_valuing import choose, give_file, named, rows_in

pytestmark = pytest.mark.sweep


def stored(console, http, kind):
    return http.get(f"/v1/{kind}/{console.id_in_address(kind)}").json()


def test_a_file_of_two_tables_offers_each_and_the_next_file_starts_afresh(console, http):
    two = "age,men qx,women qx\n" + "".join(f"{60 + n},{0.01 * 1.1**n},{0.007 * 1.1**n}\n" for n in range(40))
    console.open("/tables")
    give_file(console, "two.csv", two)
    console.press("Store")
    console.press("women qx")
    assert stored(console, http, "tables")["rates"][0] == 0.007
    assert rows_in(console.card("Rates"))[0][:3] == ["60", "0.007000", "0.007700"]

    console.page.go_back()
    give_file(console, "others.csv", two)
    console.press("Store")
    expect(console.heading("Which one?")).to_be_visible()
    console.press("Remove")
    console.claim_refusals(422)


@pytest.mark.parametrize(
    ("path", "kind", "action"),
    [
        ("/tables", "tables", "Store"),
        ("/curves", "curves", "Store"),
        ("/new-book", "books", "Store this book"),
    ],
)
def test_each_example_file_uploads_with_no_warning(console, http, path, kind, action):
    console.open(path)
    with console.page.expect_download() as started:
        console.follow("Download a synthetic example")
    give_file(console, started.value.suggested_filename, started.value.path().read_bytes())
    console.press(action)
    made = stored(console, http, kind)
    assert made["name"].startswith("synthetic")
    assert [each for each in made["notices"] if each["severity"] == "warning"] == []


def test_typed_rates_are_in_per_cent_and_decimal_commas_are_refused(console, http):
    console.open("/curves")
    console.input("Or type the rates").fill("1: 2,1, 5: 2,5")
    console.press("Store")
    expect(console.page.locator(".field.invalid")).to_contain_text("Write them as in")
    console.input("Or type the rates").fill("1: 2.1, 10: 4.1")
    console.press("Store")
    curve = stored(console, http, "curves")
    assert curve["liquid_maturities"] == [1, 10]
    assert curve["liquid_spot_rates"] == pytest.approx([0.021, 0.041], abs=1e-15)
    expect(console.figure("10 years")).to_have_text("4.100%")


def test_the_form_sets_a_basis_of_two_sexes_and_a_copy_is_the_same(console, http):
    console.open("/new-basis")
    for whose, sex in (("Men's", "male"), ("Women's", "female")):
        choose(console, f"{whose} base rates", f"Synthetic {sex} pensioners 2020")
        choose(console, f"{whose} improvements", "Synthetic improvements")
    console.press("Store this basis")
    expect(console.input("Base year")).to_have_attribute("aria-invalid", "true")
    console.claim_refusals(422)
    console.input("Base year").fill("2020")
    console.input("Long-term rate").fill("1.75")
    console.input("Women's multiplier").fill("65: 90, 90: 105")
    choose(console, "Risk", "Fit: synthetic-national, vintage 1")

    console.input("Men's multiplier").fill("0.95")
    console.press("Store this basis")
    expect(console.heading("Do you mean 0.95%?")).to_be_visible()
    console.press("Go back")
    console.input("Men's multiplier").fill("95")
    console.press("Store this basis")

    basis = stored(console, http, "bases")
    men, women = (basis["populations"][sex] for sex in ("male", "female"))
    assert women["base"] == {
        "table_id": named(http, "tables", "Synthetic female pensioners 2020"),
        "year": 2020,
    }
    assert (men["multiplier"], women["multiplier"]) == (0.95, [[65, 0.9], [90, 1.05]])
    assert men["improvements"]["long_term_rate"] == women["improvements"]["long_term_rate"] == 0.0175
    assert women["risk"]["population"] == "female"

    year = datetime.now(UTC).year
    request = {"age": 65, "kind": "cohort", "population": "female", "year_range": [year, year]}
    [expectancy] = http.post(f"/v1/bases/{basis['id']}/life-expectancy", json=request).json()["ex"]
    assert rows_in(console.card("Life expectancy at 65"))[1][2] == shown(expectancy, 2)

    console.follow("Copy and change")
    console.press("Store this basis")
    copy = stored(console, http, "bases")
    assert (copy["id"] != basis["id"], copy["populations"]) == (True, basis["populations"])


def test_a_basis_that_the_form_cannot_say_is_not_offered_for_copying(console, http):
    base = {"fit_id": named(http, "fits", "Synthetic men, CBD"), "closure": "gompertz"}
    console.open(f"/bases/{http.post('/v1/bases', json={'base': base}).json()['id']}")
    expect(console.card("Assumptions")).to_contain_text("Closure: Gompertz")
    expect(console.page.get_by_role("link", name="Copy and change")).to_have_count(0)


def test_a_basis_exports_the_population_that_is_on_show(console, http):
    basis_id = named(http, "bases", "Synthetic basis 2025")
    console.open(f"/bases/{basis_id}/rates?view.population=female&view.year=2030")
    women = http.get(f"/v1/bases/{basis_id}/rates?population=female&first_year=2030").json()["rates"]
    assert rows_in(console.card("Rates in 2030"))[0][1] == shown(women[0][0], 6)
    workbook = openpyxl.load_workbook(io.BytesIO(console.download("Excel", console.page)))
    cells = [cell for sheet in workbook for row in sheet.values for cell in row if isinstance(cell, float)]
    assert pytest.approx(women[0][0], rel=1e-14) in cells


EXTRACT = """Pensions in payment

Member No;Born;Gender;Pension;Escalation;Region
A1;05/03/1950;1;1.000,00;3%;"North; East"
A2;01/11/1944;2;{};2,5%;South
=A3;{};2;250,00;3%;South
"""


def test_a_book_is_mapped_shows_every_error_and_can_be_erased(console, http):
    console.open("/new-book")
    give_file(console, "members.csv", EXTRACT.format("-5,00", "never"))
    assert rows_in(console.card("Columns"))[-1][2] == "North; East · South · South"
    console.press("Store this book")
    expect(console.page.locator(".form-problem")).to_contain_text("Say under Columns what each holds.")
    choose(console, "What Pension holds", "Monthly amount")
    console.press("Store this book")
    errors = rows_in(console.card("4 errors"))
    assert [row[:3] for row in errors[2:]] == [["5", "A2", "Yearly amount"], ["6", "=A3", "Date of birth"]]
    assert "_" not in console.page.locator("main").inner_text()
    with console.page.expect_download() as started:
        console.follow("Download them")
    lines = list(csv.reader(started.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert (len(lines), lines[-1][1]) == (5, "'=A3")
    console.claim_refusals(422)

    choose(console, "Order of dates", "Day, month, year")
    console.page.locator("summary", has_text="Your codes").click()
    console.input("Codes for sex").fill("1=male, 2=female")
    console.follow("Jobs")
    console.heading("Jobs").wait_for()
    console.page.go_back()
    give_file(console, "members.csv", EXTRACT.format("500,50", "01/02/1949"))
    console.press("Store this book")
    book = stored(console, http, "books")
    assert (book["name"], book["total_amount"]) == ("members", 12 * 1750.5)
    assert rows_in(console.card("Members"))[0] == [
        "1",
        "A1",
        "1950-03-05",
        "male",
        "12,000.00",
        "3%",
        "North; East",
    ]

    console.press("Erase the rows")
    console.press("Erase the rows", console.page.get_by_role("dialog"))
    expect(console.heading("The rows have been erased")).to_be_visible()
    assert http.get(f"/v1/books/{book['id']}/members").status_code == 409


def test_a_workbook_is_previewed_and_can_be_read_again_with_other_columns(console, http):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["A title"], ["dob", None, "Premium", "Single"], [date(1950, 3, 25), None, 1200.5, 7]):
        workbook.active.append(row)
    workbook.save(content)
    console.open("/new-book")
    give_file(console, "members.xlsx", content.getvalue())
    assert [(row[0], row[2]) for row in rows_in(console.card("Columns"))[1:]] == [
        ("Premium", "1200.5"),
        ("Single", "7"),
    ]
    console.press("Store this book")
    first = stored(console, http, "books")

    console.press("Read the file again", console.page.locator("[data-code=no_amounts]"))
    console.press("Read the file again", console.page.get_by_role("dialog"))
    for heading in ("Premium", "Single"):
        choose(console, f"What {heading} holds", "Yearly amount")
    console.press("Store this book")
    expect(console.page.locator(".form-problem")).to_contain_text("cannot both hold")
    choose(console, "What Single holds", "Only a label")
    console.press("Store this book")
    assert stored(console, http, "books")["total_amount"] == 1200.5
    assert http.get(f"/v1/books/{first['id']}").status_code == 404
