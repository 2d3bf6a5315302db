"""The default model in the console. What it shows is checked against the library."""

import numpy as np
import pytest
from playwright.sync_api import expect

import kappakeep as kk
from tests.console.support import shown, stored

pytestmark = pytest.mark.sweep

DATA = kk.synthetic_dataset((60, 89), (1993, 2022))


@pytest.fixture(scope="module")
def dataset_id(http):
    return stored(http, DATA)


def test_a_fit_takes_judgements_in_per_cent_and_shows_each_population_in_plain_words(console, dataset_id):
    console.open(f"/new-fit?data.dataset_id={dataset_id}")
    expect(console.page.get_by_text("Blank means the usual ones: 2020–2022 for Adaptive")).to_be_visible()
    console.input("female").check()
    console.input("male").check()
    console.page.get_by_text("Model options").click()
    expect(console.page.locator("details input")).to_have_count(5)
    console.input("Long-run improvement").fill("1.25")
    console.input("Excess left after a year").fill("50")
    console.input("Excess that lasts").fill("10")
    console.input("Gap to the reference closed each year").fill("0")
    console.press("Fit")
    record = console.facts("Record")
    assert (record["Shock years"], record["Settings"]) == ("2020, 2021, 2022", "convergence = 0")

    model = kk.Adaptive(long_run_improvement=0.0125, excess_retention=0.5, lasting_excess=0.1)
    parameters = kk.fit(DATA, model).parameters
    with console.page.expect_event("framenavigated"):
        console.page.locator("select[name=shown]").select_option(last := list(DATA.populations)[-1])
    for title, value in {
        "Current improvement by age": parameters.age[f"current_improvement.{last}"][-1],
        "Long-run improvement by age": 0.0125 * (110 - 89) / (110 - 85),
        "Cohort effects": np.expm1(parameters.cohort[f"gamma.{last}"][-1]),
        "Excess mortality by year": np.expm1(parameters.period[f"excess.{last}"][-1]),
    }.items():
        card = console.card(title)
        expect(card.locator("canvas")).to_be_visible()
        card.get_by_role("img").press("ArrowLeft")
        expect(card.locator(".tooltip b").first).to_have_text(f"{shown(100 * value, 2)}%")
        expect(card.locator(".tooltip")).to_contain_text("95% interval")

    console.follow("Forecast")
    console.heading("Excess mortality by year").wait_for()
    expect(console.input("Seed")).to_have_count(1)
    for refused in ("Uncertainty", "Look back", "Bootstrap replicates"):
        expect(console.input(refused)).to_have_count(0)


def test_shock_years_are_the_usual_ones_or_those_typed_or_none(console, dataset_id):
    for typed, expected in {"2003, 2020 – 2021": "2003, 2020, 2021", "None": "None"}.items():
        console.open(f"/new-fit?data.dataset_id={dataset_id}")
        console.input("Shock years").fill(typed)
        console.press("Fit")
        assert console.facts("Record")["Shock years"] == expected
    console.heading("Trend").wait_for()
    expect(console.heading("Excess mortality by year")).to_have_count(0)
    console.page.go_back()
    expect(console.input("Shock years")).to_have_value("none")

    console.input("Shock years").fill("2022-2020")
    console.press("Fit")
    expect(console.input("Shock years")).to_have_attribute("aria-invalid", "true")
    console.claim_refusals(422)


def test_a_backtest_stops_short_of_the_pandemic_and_offers_what_all_its_models_take(console, dataset_id):
    console.open(f"/backtests?data.dataset_id={dataset_id}")
    expect(console.input("Model 1")).to_have_value("Adaptive")
    assert sum(int(console.input(name).input_value()) for name in ("Origins to", "Horizon")) == 2019
    expect(console.input("Look back")).to_have_count(0)
    console.page.get_by_text("Projection", exact=True).click()
    console.input("Seed").fill("7")
    console.input("Model 1").select_option("M7")
    expect(console.input("Look back")).to_be_visible()
    expect(console.input("Seed")).to_have_value("7")


def test_a_random_walk_shows_its_drift_and_volatility(console, http, dataset_id):
    request = {"data": {"dataset_id": dataset_id, "population": "male"}, "model": {"type": "lee-carter"}}
    fit = http.post("/v1/fits", json=request).json()
    console.open(f"/fits/{fit['id']}/forecast")
    cells = console.card("Drift and volatility").locator("td")
    expect(cells.first).to_have_text("κ")
    steps = np.diff(fit["parameters"]["period"]["kappa"])
    drift, volatility = (float(text.replace("−", "-")) for text in cells.all_inner_texts()[1:])
    assert (drift, volatility) == pytest.approx((steps.mean(), steps.std(ddof=1)), rel=1e-3)
