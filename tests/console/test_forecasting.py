"""Lists, remedies, charts and the newer pages for fits. What they show is checked against the library."""

import io
import re

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

import kappakeep as kk
from tests.console.support import shown, stored

pytestmark = pytest.mark.sweep

CALM = kk.synthetic_dataset((60, 89), (1983, 2022))
MEN = CALM.surface("male")
DEATHS = np.round(MEN.deaths * np.where(CALM.years == 2020, 1.25, 1))
SHOCKED = kk.Dataset({"male": kk.Surface(MEN.ages, MEN.years, DEATHS, MEN.exposures)})
ANNUITY = {"age": 65, "interest_rate": 0.04}
HISTOGRAM = "Distribution of present value of 1 a year"


@pytest.fixture(scope="module")
def calm(http):
    return stored(http, CALM, "Calm")


def fitted(http, dataset_id, model, name=None, **selection):
    request = {"name": name, "data": {"dataset_id": dataset_id} | selection, "model": {"type": model}}
    return http.post("/v1/fits", json=request).raise_for_status().json()["id"]


@pytest.fixture(scope="module")
def men(http, calm):
    return fitted(http, calm, "lee-carter", "Calm men", population="male")


def test_a_list_sorts_and_filters_all_that_is_stored(console, http, calm):
    for last in range(1993, 2023):
        fitted(http, calm, "cbd", f"Listed {last - 1992}", population="female", year_range=[1983, last])
    console.open("/fits")
    console.input("Filter").fill("listed")
    names = console.column("Stored fits", "Fit").get_by_role("link")
    expect(names).to_have_text([f"Listed {n}" for n in range(30, 5, -1)])
    console.press("BIC")
    expect(names.first).to_have_text("Listed 1")
    console.press("Fit")
    console.press("Next")
    console.page.reload()
    expect(names).to_have_text([f"Listed {n}" for n in range(26, 31)])
    console.input("Filter").fill("listed male")
    expect(console.page.get_by_text("Nothing matches.")).to_be_visible()

    console.input("Filter").fill("demo vintage 2")
    expect(names.first).to_have_text("demo, vintage 1")
    expect(console.column("Stored fits", "Index").first).to_have_text("demo")
    console.input("Filter").fill("")
    assert not re.search(r"\b[0-9a-f]{8}\b", console.page.locator("main").inner_text())


def test_one_click_refits_with_the_shock_years_and_keeps_the_inputs(console, http):
    fit_id = fitted(http, stored(http, SHOCKED, "Shocked"), "lee-carter")
    console.open(f"/fits/{fit_id}/annuity?age=70")
    expect(console.heading("Lee–Carter, Shocked male, 60–89, 1983–2022")).to_be_visible()
    warning = console.page.locator("[data-code=possible_shock_year]")
    expect(warning).to_contain_text("What to do: Check the data, and name those years in “Shock years”")
    console.press("Refit with 2020 as a shock year")
    expected = kk.annuity(kk.fit(SHOCKED, kk.LeeCarter(), shock_years=[2020]), age=70, interest_rate=0.04)
    expect(console.figure("Mean")).to_have_text(shown(expected.mean, 4))
    expect(warning).to_have_count(0)
    console.page.go_back()
    expect(warning).to_be_visible()


def test_a_backtest_that_scored_the_pandemic_is_run_again_without_it(console, calm):
    console.open(f"/backtests?data.dataset_id={calm}&origin_range=[2017,2018]&horizon=3&models.0.type=cbd")
    console.press("Run the backtest")
    console.press("Leave 2020–2021 out of the scores")
    expect(console.input("Shock years")).to_have_value("2020, 2021")
    expect(console.card("Scores")).to_contain_text("1–2 years ahead")


def test_inputs_survive_a_change_of_tab_and_back_undoes_a_calculation(console, men):
    fit = kk.fit(CALM.select("male"), kk.LeeCarter())
    console.open(f"/fits/{men}/annuity")
    console.chart(HISTOGRAM)
    expect(console.page.locator(".field:visible")).to_have_count(4)
    console.input("Age").fill("70")
    console.unfold("Projection")
    console.input("Closure").select_option("Gompertz")
    console.input("Seed").fill("7")
    console.press("Calculate")
    options = ANNUITY | {"closure": "gompertz", "seed": 7}
    expect(console.figure("Mean")).to_have_text(shown(kk.annuity(fit, **options | {"age": 70}).mean, 4))
    console.page.go_back()
    expect(console.figure("Mean")).to_have_text(shown(kk.annuity(fit, **ANNUITY).mean, 4))
    console.page.go_forward()
    expect(console.input("Age")).to_have_value("70")

    console.input("Age").fill("75")
    console.follow("Summary")
    console.heading("Record").wait_for()
    console.follow("Forecast")
    assert console.facts("Conventions used")["Seed"] == "7"
    console.follow("Life table")
    console.heading("Period life table for 2023").wait_for()
    assert console.facts("Conventions used")["Closure"] == "Gompertz"
    console.follow("Annuity")
    expect(console.figure("Mean")).to_have_text(shown(kk.annuity(fit, **options | {"age": 75}).mean, 4))


def test_what_is_typed_stays_with_its_own_page(console, calm):
    console.open("/fits")
    console.follow("Fit a model")
    console.input("Shock years").fill("2003")
    console.input("Name").press_sequentially("Half")
    console.page.go_back()
    console.heading("Stored fits").wait_for()
    assert console.page.url.endswith("#/fits")
    console.page.go_forward()
    expect(console.input("Shock years")).to_have_value("2003")


def test_excel_holds_the_result_on_the_screen_to_every_digit(console, http, calm):
    name = '=1+1, "men" <&> é'
    fit_id = fitted(http, calm, "lee-carter", name, population="male")
    console.open(f"/fits/{fit_id}/forecast?horizon=3")
    content = console.download("Excel", console.card("Central death rate m at age 65"))
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Summary", "Rates", "Period"]
    heading, *rows = book["Rates"].values
    rates = {row[:2]: row[heading.index("rate")] for row in rows}
    forecast = http.post(f"/v1/fits/{fit_id}/forecast", json={"horizon": 3}).json()
    assert heading[:2] == ("age", "year")
    assert [[rates[age, year] for year in (2023, 2024, 2025)] for age in range(60, 90)] == forecast["rates"]
    [cell] = [cell for row in book["Summary"] for cell in row if cell.value == name]
    assert cell.data_type == "s"


@pytest.mark.parametrize(
    ("address", "sheets"),
    [
        ("/fits/FIT/annuity", ["Summary", "Histogram"]),
        ("/fits/FIT/survivor-index", ["Summary", "Survival"]),
        ("/comparisons?index=demo&simulations=100", ["Summary", "Fits", "Rates", "Missing"]),
        ("/indexes/demo/quotes", ["Summary", "Quotes", "Legs"]),
    ],
)
def test_each_result_has_a_workbook_that_a_second_reader_opens(console, men, address, sheets):
    console.open(address.replace("FIT", men))
    book = CalamineWorkbook.from_filelike(io.BytesIO(console.download("Excel", None)))
    assert book.sheet_names == sheets
    assert all(len(book.get_sheet_by_name(name).to_python()) > 1 for name in sheets[:2])


def test_a_forecast_has_the_observed_rates_on_a_log_scale(console, men):
    console.open(f"/fits/{men}/forecast?view.age=70")
    script = "(chart) => [chart.getOption().yAxis[0].type, chart.getOption().series[0].data]"
    scale, points = console.drawn("Central death rate m by year", script)
    assert scale == "log"
    assert np.array(points) == pytest.approx(np.column_stack([MEN.years, MEN.rates[10]]), rel=1e-12)
    console.page.locator("select[name=scale]").select_option("Linear")
    expect(console.page.locator("select[name=scale]")).to_be_focused()
    console.page.reload()
    assert console.drawn("Central death rate m by year", script)[0] == "value"


def test_paired_charts_share_an_axis(console, http, calm):
    console.open(f"/fits/{fitted(http, calm, 'adaptive', population='male')}")
    script = "(chart) => [0, 0.02].map((value) => chart.convertToPixel({ yAxisIndex: 0 }, value))"
    current, long_run = (
        console.drawn("Improvement a year by age", script, console.card(f"{kind} improvement by age"))
        for kind in ("Current", "Long-run")
    )
    assert current == long_run


def test_a_refusal_names_labels_and_pages(console, calm):
    console.open(f"/new-fit?data.dataset_id={calm}&data.age_range=[60,120]")
    console.press("Fit")
    expect(console.page.get_by_role("alert").first).to_contain_text("“Ages”")
    assert "age_range" not in console.page.locator("main").inner_text()
    console.claim_refusals(422)
    console.open("/fits/gone")
    expect(console.page.get_by_role("alert")).to_contain_text("'gone'. The Fits page lists")
    console.claim_refusals(404)


def test_fits_are_compared_under_their_names(console, http, calm, men):
    fitted(http, calm, "cbd", "Calm line", population="male")
    console.open(f"/fits/{men}")
    console.follow("Compare")
    console.input("Calm line").check()
    console.press("Compare")
    fits = [kk.fit(CALM.select("male"), model) for model in (kk.LeeCarter(), kk.CBD())]
    title = "Annuity of 1 a year at age 65"
    expect(console.column(title, "Fit")).to_have_text(["Calm men", "Calm line"])
    means = [kk.annuity(fit, age=65, interest_rate=0.03).mean for fit in fits]
    expect(console.column(title, "Mean")).to_have_text([shown(mean, 4) for mean in means])
    expect(console.column(title, "Over the first").last).to_have_text(
        f"{shown(100 * (means[1] / means[0] - 1), 2)}%"
    )


def test_the_one_year_value_at_risk_is_a_job_that_can_be_opened_again(console, http, men):
    console.open(f"/fits/{men}/one-year-var?simulations=100&age=130")
    console.press("Calculate")
    expect(console.input("Age")).to_have_attribute("aria-invalid", "true")
    console.claim_refusals(422)
    console.input("Age").fill("70")
    console.press("Calculate")
    fit = kk.fit(CALM.select("male"), kk.LeeCarter())
    expected = kk.one_year_var(fit, [{"age": 70, "amount": 1}], interest_rate=0.04, simulations=100)
    share = f"{shown(100 * expected.one_year.share, 2)}%"
    expect(console.figure("One-year VaR, 99.5%")).to_have_text(share)
    console.follow("Jobs")
    console.page.get_by_role("link", name="Open").first.click()
    expect(console.page.get_by_role("link", name="Calm men")).to_be_visible()
    expect(console.figure("One-year VaR, 99.5%")).to_have_text(share)


def test_the_scenarios_that_are_drawn_are_the_first_of_those_downloaded(console, men):
    console.open(f"/fits/{men}/scenarios?horizon=5&simulations=200")
    paths = np.load(io.BytesIO(console.download("NumPy", console.card("The first 30 paths at age 65"))))
    assert paths.shape == (200, 30, 5)
    script = "(chart) => chart.getOption().series.slice(0, 30).map(({ data }) => data.map(([, y]) => y))"
    assert np.array(console.drawn("Central death rate m by year", script)) == pytest.approx(paths[:30, 5])


def test_populations_are_combined_and_then_clustered(console, http, calm):
    other = kk.synthetic_dataset((60, 89), (1991, 2022), seed=5)
    stored(http, other, "Other")
    console.open("/data")
    console.follow("Combine populations")
    console.input("Name").fill("Together")
    console.press("Add a population")
    for number, (dataset, sex) in enumerate([("Calm", "male"), ("Other", "male"), ("Calm", "male")], 1):
        console.input(f"Dataset {number}").select_option(dataset)
        console.input(f"Population {number}").select_option(sex)
    console.press("Store the dataset")
    expect(console.page.get_by_role("alert")).to_contain_text("Two populations are called 'Calm male'")
    console.input("Population 3").select_option("female")
    console.press("Store the dataset")
    together = console.id_in_address("data")
    surface = http.get(f"/v1/datasets/{together}/data", params={"population": "Other male"}).json()
    assert surface["deaths"] == other.surface("male").deaths.tolist()

    console.follow("Clusters")
    console.press("Cluster")
    expect(console.column("Groups", "Populations")).to_have_text(["Calm male, Other male", "Calm female"])
    console.chart("Tree of populations by distance in log rates")
    console.follow("Fit together")
    expect(console.input("Other male")).to_be_checked()
    expect(console.input("Calm female")).not_to_be_checked()
