"""Valuations, their change and capital, experience and hedges: the screen shows the API's numbers."""

import csv
import io
from contextlib import contextmanager

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.console.conftest import new_tab
from tests.console.support import shown
from tests.service.support import bearer
from tests.support.processes import wait_until

pytestmark = pytest.mark.sweep


def named(http, kind, name):
    """The demo's valuations are jobs, and may not be stored yet."""
    found = wait_until(
        lambda: http.get(f"/v1/{kind}", params={"name": name}).json()["items"], f"{name} is stored"
    )
    return found[0]["id"]


def choose(console, label, option):
    console.input(label).select_option(label=option)


def give_file(console, name, content):
    buffer = content.encode() if isinstance(content, str) else content
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": buffer}
    console.page.locator("input[type=file]").set_input_files(file)


def rows_in(card):
    rows = card.locator("tbody tr")
    rows.first.wait_for()
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")


def result_of(http, response):
    if response.status_code != 202:
        return response.json()
    return wait_until(lambda: http.get(response.headers["Location"]).json()["result"], "the job ends")


@pytest.fixture(scope="module")
def later(http):
    return http.get(f"/v1/valuations/{named(http, 'valuations', 'Synthetic scheme 2025')}").json()


def test_a_book_is_valued_and_each_tab_has_the_stored_figures(console, http):
    console.open("/new-valuation?simulations=200")
    choose(console, "Book", "Synthetic pensioners 2024")
    expect(console.input("Valuation date")).to_have_value("2024-12-31")
    choose(console, "Basis", "Synthetic basis 2024")
    console.page.locator("summary", has_text="Groups").click()
    console.input("section").check()
    console.input("Interest rate").fill("0.041")
    console.press("Value")
    console.press("Go back")
    console.input("Interest rate").fill("4.1")
    console.press("Value")
    valuation = http.get(f"/v1/valuations/{console.id_in_address('valuations')}").json()
    assert (valuation["name"], valuation["interest_rate"]) == (
        "Synthetic pensioners 2024 at 31 Dec 2024",
        0.041,
    )

    expect(console.figure("Best estimate")).to_have_text(shown(valuation["best_estimate"], 0))
    sensitivities = [shown(each["value"], 0) for each in valuation["sensitivities"]]
    assert [row[3] for row in rows_in(console.card("Sensitivities"))] == sensitivities
    assert shown(valuation["best_estimate"], 0) in console.download("Report", console.page).decode()

    console.follow("Distribution")
    console.chart("Distribution of present value")
    risks = [valuation["distribution"][part]["value_at_risk"] for part in ("trend", "chance", "total")]
    assert ["Value at risk, 99.5%", *(shown(each, 0) for each in risks)] in rows_in(
        console.card("By source of risk")
    )

    console.follow("Cash flows")
    first = [shown(valuation[name][0], 0) for name in ("cash_flows", "discounted_cash_flows")]
    assert rows_in(console.card("By year"))[0] == ["2025", *first]

    console.follow("Groups")
    groups = [(each["labels"]["section"], shown(each["best_estimate"], 0)) for each in valuation["groups"]]
    assert [(row[0], row[3]) for row in rows_in(console.card("Groups"))] == groups

    console.follow("Members")
    members = console.card("Each member's value")
    values = {
        row["id"]: float(row["value"])
        for row in csv.DictReader(console.download("CSV", members).decode("utf-8-sig").splitlines())
    }
    assert sum(values.values()) == pytest.approx(valuation["best_estimate"])
    console.press("Value", members)
    console.press("Value", members)
    largest = max(values, key=values.get)
    assert rows_in(members)[0][1:] == [largest, shown(values[largest], 2)]
    assert "Members" in openpyxl.load_workbook(io.BytesIO(console.download("Excel", members))).sheetnames


def test_the_change_shows_every_step(console, http, later):
    earlier = named(http, "valuations", "Synthetic scheme 2024")
    change = result_of(http, http.get(f"/v1/valuations/{later['id']}/change?from={earlier}"))
    console.open(f"/valuations/{later['id']}/change")
    choose(console, "From", "Synthetic scheme 2024")
    console.press("Analyse")
    amounts = [row[1].removeprefix("+") for row in rows_in(console.card("Steps"))]
    assert amounts == [shown(step["amount"], 0) for step in change["steps"]]
    console.chart("Steps from the earlier valuation to the later")


def test_capital_survives_a_change_of_tab(console, http, later):
    capital = result_of(
        http, http.post(f"/v1/valuations/{later['id']}/capital", json={"recalibrations": 200})
    )
    console.open(f"/valuations/{later['id']}/capital?recalibrations=200")
    console.press("Calculate")
    expect(console.figure("One year, 99.5%")).to_have_text(shown(capital["one_year"]["total"]["amount"], 0))
    console.follow("Groups")
    console.card("Groups").wait_for()
    console.follow("Capital")
    expect(console.figure("Run-off, 99.5%")).to_have_text(shown(capital["run_off"]["total"]["amount"], 0))
    expect(console.input("Recalibrations")).to_have_value("200")


def test_a_hedge_starts_on_the_index_that_the_basis_takes_its_risk_from(console, http, later):
    request = {"index": "synthetic-national", "recalibrations": 0, "sharpe_ratio": 0.25}
    hedge = result_of(http, http.post(f"/v1/valuations/{later['id']}/hedge", json=request))
    console.open(f"/hedges?valuation_id={later['id']}&recalibrations=0&sharpe_ratio=0.25")
    console.press("Find the hedge")
    expect(console.figure("Expected cost")).to_have_text(shown(hedge["cost"], 0))
    assert [row[-1] for row in rows_in(console.card("Contracts"))] == [
        shown(each, 0) for each in hedge["notionals"]
    ]
    run_off = [shown(hedge[when]["run_off"]["total"]["amount"], 0) for when in ("before", "after")]
    assert rows_in(console.card("Capital"))[2][:3] == ["Run-off: together", *run_off]


def test_a_hedge_that_is_held_is_measured_at_its_own_rate_and_notional(console, http, later):
    contract = {
        "type": "q-forward",
        "population": "female",
        "age_range": [80, 89],
        "year": 2035,
        "fixed": 0.055,
    }
    request = {
        "index": "synthetic-national",
        "recalibrations": 0,
        "contracts": [contract],
        "notionals": [3e8],
    }
    hedge = result_of(http, http.post(f"/v1/valuations/{later['id']}/hedge", json=request))
    console.open(f"/hedges?valuation_id={later['id']}&recalibrations=0")
    choose(console, "Contracts", "Those that I list")
    choose(console, "Population", "female")
    for end, age in enumerate(["80", "89"]):
        console.input("Or the mean over ages").locator("input").nth(end).fill(age)
    for label, text in {"Year": "2035", "Agreed rate": "5.5", "Notional": "3e8"}.items():
        console.input(label).fill(text)
    console.press("Find the hedge")
    expect(console.figure("Expected cost")).to_have_text(shown(hedge["cost"], 0))
    expect(console.figure("Trend risk removed")).to_have_text(f"{hedge['trend_effectiveness']:.1%}")


def test_a_study_is_mended_in_a_click_and_stores_the_basis_that_it_shows(console, http):
    book_id, basis_id = (
        named(http, "books", "Synthetic pensioners 2025"),
        named(http, "bases", "Synthetic basis 2025"),
    )
    console.open(f"/experience?book_id={book_id}&basis_id={basis_id}&end=2027-01-01")
    console.press("Compare")
    console.press("End on 31 Dec 2025")
    expect(console.input("Up to, but not including")).to_have_value("2026-01-01")
    request = {"book_id": book_id, "basis_id": basis_id, "start": "2023-01-01", "end": "2026-01-01"}
    study = result_of(http, http.post("/v1/experiences", json=request))
    expect(console.figure("Actual ÷ expected, by amounts")).to_have_text(f"{study['amounts']['ratio']:.1%}")
    assert [row[3] for row in rows_in(console.card("Proposed basis"))] == [
        f"{each:.1%}" for each in study["factors"].values()
    ]

    console.input("Name of the new basis").fill("After the study")
    console.press("Store this basis")
    basis = http.get(f"/v1/bases/{console.id_in_address('bases')}").json()
    assert basis["name"] == "After the study"
    assert basis["populations"]["female"]["multiplier"] == pytest.approx(0.97 * study["factors"]["female"])


@pytest.mark.parametrize("kind", ["capital", "hedge", "change", "experience"])
def test_a_job_is_opened_with_the_figures_of_its_own_page(console, http, later, kind):
    path, quick = f"/v1/valuations/{later['id']}/{kind}", {"recalibrations": 0}
    study = {"book_id": later["book_id"], "basis_id": later["basis_id"]}
    study |= {"start": "2023-01-01", "end": "2026-01-01"}
    earlier = named(http, "valuations", "Synthetic scheme 2024")
    method, path, body, label, figure = {
        "capital": ("POST", path, quick, "Best estimate", lambda it: it["best_estimate"]),
        "hedge": (
            "POST",
            path,
            quick | {"index": "synthetic-national"},
            "Expected cost",
            lambda it: it["cost"],
        ),
        "change": ("GET", f"{path}?from={earlier}", None, "End", lambda it: it["end"]),
        "experience": ("POST", "/v1/experiences", study, "Deaths", lambda it: it["lives"]["actual"]),
    }[kind]
    job = http.request(method, path, json=body, headers={"Prefer": "respond-async"})
    result = result_of(http, job)
    console.open(f"/jobs/{job.json()['id']}")
    expect(console.figure(label)).to_have_text(shown(figure(result), 0))
    assert "Summary" in openpyxl.load_workbook(io.BytesIO(console.download("Excel", console.page))).sheetnames


def test_no_valuation_page_is_wider_than_a_phone_or_shows_an_id(console, http, later):
    console.page.set_viewport_size({"width": 390, "height": 800})
    pages = {
        "/tables": "Stored tables",
        f"/curves/{later['curve_id']}": "Spot rates",
        "/new-basis": "Assumptions",
        f"/bases/{later['basis_id']}": "Life expectancy at 65",
        f"/books/{later['book_id']}": "Members",
        "/valuations": "Stored valuations",
        f"/valuations/{later['id']}": "Sensitivities",
        "/experience": "Study",
        "/hedges": "Hedge",
    }
    for path, heading in pages.items():
        console.open(path)
        console.heading(heading).wait_for()
        assert console.page.evaluate("document.documentElement.scrollWidth") <= 390, path
        text = console.page.locator("main").inner_text()
        assert not any(later[name][:8] in text for name in ("id", "book_id", "basis_id", "curve_id")), path


def test_a_refusal_names_members_and_valuations_and_not_their_places_or_ids(console, http, later):
    book_id = named(http, "books", "demo")
    console.open(f"/new-valuation?book_id={book_id}&basis_id={later['basis_id']}&interest_rate=0.04")
    console.press("Value")
    expect(console.page.locator(".field.invalid")).to_contain_text("Member 'P001'; Member 'P002'")
    console.claim_refusals(422)
    console.open(f"/curves/{later['curve_id']}")
    console.press("Delete")
    console.press("Delete", console.page.get_by_role("dialog"))
    expect(console.page.get_by_role("alert")).to_contain_text("used by the valuation 'Synthetic scheme 2025'")
    console.claim_refusals(409)


@contextmanager
def tab_with(header, browser, http):
    with new_tab(browser, http) as tab:
        key = header["Authorization"].removeprefix("Bearer ")
        tab.page.add_init_script(f"sessionStorage.setItem('kappakeep.key', '{key}')")
        yield tab
        assert tab.errors == []


def test_a_reader_sees_a_valuation_and_gets_its_workbook(browser, http, database_url, later):
    with tab_with(bearer(database_url, "reader"), browser, http) as tab:
        tab.open("/valuations")
        tab.follow("Synthetic scheme 2025")
        expect(tab.figure("Best estimate")).to_have_text(shown(later["best_estimate"], 0))
        sheets = openpyxl.load_workbook(io.BytesIO(tab.download("Workbook", tab.page))).sheetnames
        assert ("Cash flows" in sheets, "Members" in sheets) == (True, False)


def test_a_team_with_nothing_stored_is_told_where_to_start(browser, http, database_url):
    pages = {
        "/tables": "No tables yet",
        "/curves": "No curves yet",
        "/bases": "No bases yet",
        "/books": "No books yet",
        "/valuations": "No valuations yet",
        "/new-valuation": "No book or basis yet",
        "/hedges": "No valuation",
        "/experience": "No book or basis yet",
    }
    with tab_with(bearer(database_url, "analyst", team="newcomers"), browser, http) as tab:
        for path, heading in pages.items():
            tab.open(path)
            expect(tab.page.locator(".empty h2")).to_contain_text(heading)
