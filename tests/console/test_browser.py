"""The console in a real Chromium, against a real service. What it shows is checked against the API."""

import io
import json
import os
import re
import subprocess

import openpyxl
import pytest
from playwright.sync_api import expect

import kappakeep as kk
from tests.console.support import shown, write_table
from tests.support.real_data import hmd, needs_real_data

pytestmark = pytest.mark.sweep

HOSTILE = "<img src=x onerror=alert(1)> it's $HOME"


@pytest.fixture(scope="module")
def demo(http):
    return http.get("/v1/indexes/demo").json()


def run_in_shell(command, key, folder=None):
    environment = os.environ | {"KAPPAKEEP_API_KEY": key, "no_proxy": "*"}
    done = subprocess.run(["sh", "-c", command], env=environment, cwd=folder, capture_output=True, check=True)
    return json.loads(done.stdout)


def test_from_files_to_an_annuity_and_an_appended_year(console, http, tmp_path):
    data = kk.synthetic_dataset(year_range=(1991, 2020), seed=3)
    dataset_id = upload(console, http, data, tmp_path)
    fit_id = fit_men(console, data)
    assert console.facts("Record")["Data"] == "Jo's data"
    value_an_annuity(console, http, fit_id)
    look_at_the_fans(console)
    create_an_index(console, dataset_id)
    append_a_year(console, http)


def upload(console, http, data, folder):
    before = http.get("/v1/datasets").json()["total"]
    files = [
        write_table(folder / f"""Jo's "{name}"; 1,2.csv""", data, name) for name in ("exposures", "deaths")
    ]
    console.open("/data")
    console.input("Name").fill("Jo's data")
    console.drop(files, console.page.get_by_text("Drop files here"))
    expect(console.figure("Years")).to_have_text("1991–2020")
    assert http.get("/v1/datasets").json()["total"] == before

    console.press("Store this dataset")
    dataset_id = console.id_in_address("data")
    console.chart("Deaths ÷ central exposure by age and year")
    stored = http.get(f"/v1/datasets/{dataset_id}").json()
    again = run_in_shell(console.copied_curl(console.card("Record")), console.key, folder)
    assert again["id"] != dataset_id
    assert again["data_sha256"] == stored["data_sha256"]
    return dataset_id


def fit_men(console, data):
    console.follow("Fit a model")
    console.input("female").uncheck()
    console.input("male").check()
    console.input("Ages to").fill("85")
    console.input("Model").select_option("APC")
    console.press("Fit")
    expected = kk.fit(data.select("male", age_range=(60, 85)), kk.APC())
    expect(console.figure("Deviance")).to_have_text(shown(expected.diagnostics.deviance, 1))
    console.chart("γ by year of birth")
    console.chart("Scaled deviance residual by age and year")
    workbook = console.download("Excel", console.page.locator(".page-header"))
    assert openpyxl.load_workbook(io.BytesIO(workbook)).sheetnames
    return console.id_in_address("fits")


def value_an_annuity(console, http, fit_id):
    console.follow("Annuity")
    console.chart("Distribution of present value of 1 a year")
    console.input("Age").fill("70")
    console.input("Interest rate").fill("4.1")
    console.input("Interest rate").press("Enter")
    path, request = f"/v1/fits/{fit_id}/annuity", {"age": 70, "interest_rate": 0.041}
    expected = http.post(path, json=request).json()
    expect(console.figure("Mean")).to_have_text(shown(expected["mean"], 4))

    console.page.reload()
    expect(console.figure("Central value")).to_have_text(shown(expected["central"], 4))
    result = console.card("Distribution of the value")
    assert json.loads(console.download("JSON", result)) == expected
    histogram = http.post(f"{path}?format=csv&table=histogram", json=request)
    assert console.download_table("Histogram", result) == histogram.content


def look_at_the_fans(console):
    for tab, chart in {
        "Forecast": "Central death rate m by year",
        "Life expectancy": "Complete life expectancy, years by year",
        "Survivor index": "Share alive at the end of the year by year",
    }.items():
        console.follow(tab)
        console.chart(chart).press("ArrowLeft")
        expect(console.page.locator(".tooltip")).to_contain_text("95% interval")


def create_an_index(console, dataset_id):
    console.open(f"/data/{dataset_id}")
    console.follow("Create an index")
    console.input("Name").fill("pensioners")
    console.input("Years to").fill("2019")
    console.input("Model").select_option("Lee–Carter")
    console.press("Create the index")
    expect(console.figure("Vintage")).to_have_text("1")


def append_a_year(console, http):
    console.follow("Append a year")
    console.press("Preview")
    console.press("Publish vintage 2")
    assert http.get("/v1/indexes/pensioners").json()["vintage"] == 1
    console.press("Publish vintage 2", console.page.get_by_role("dialog"))
    console.chart("Change in κ by year")

    index = http.get("/v1/indexes/pensioners").json()
    assert number_in(console.figure("κ for 2020")) == pytest.approx(index["period"]["kappa"][-1], rel=1e-5)
    expect(console.figure("Largest restatement, as published")).to_have_text("0")
    first, second = (http.get(f"/v1/indexes/pensioners/vintages/{n}/refit").json() for n in (1, 2))
    pairs = zip(first["period"]["kappa"], second["period"]["kappa"][:-1], strict=True)
    largest = max(abs(old - new) for old, new in pairs)
    assert number_in(console.figure("Largest restatement, under full refits")) == pytest.approx(
        largest, rel=5e-3
    )

    console.follow("Publications")
    latest = console.card("Published documents").get_by_role("row").nth(1)
    assert console.download("JSON", latest) == http.get("/v1/indexes/pensioners/publications/2").content


def number_in(figure):
    return float(figure.inner_text().replace("−", "-"))


def test_it_asks_for_a_key_and_then_shows_the_demo(stranger):
    stranger.open("/")
    dialog = stranger.page.get_by_role("dialog")
    expect(dialog).to_contain_text("This route needs a key")
    stranger.input("Key").fill("wrong")
    stranger.page.keyboard.press("Enter")
    expect(dialog).to_contain_text("The key is unknown or revoked")
    stranger.input("Key").fill(stranger.key)
    stranger.page.keyboard.press("Enter")

    expect(stranger.heading("Index demo")).to_be_visible()
    stranger.chart("Change in κ by year")
    assert stranger.page.evaluate("[Object.values(sessionStorage), localStorage.length]") == [
        [stranger.key],
        0,
    ]
    stranger.claim_refusals(401)


def test_a_refusal_is_shown_beside_its_field_and_names_it_by_its_label(console, http, demo):
    path = f"/fits/{demo['fit_id']}/annuity"

    def refusal(**changes):
        return http.post(f"/v1{path}", json={"age": 65, "interest_rate": 0.04} | changes).json()["detail"]

    console.open(f"{path}?age=130")
    words = refusal(age=130).split(maxsplit=1)[1]
    expect(console.input("Age")).to_have_accessible_description(re.compile(re.escape(words)))

    console.input("Age").fill("65")
    console.page.get_by_text("Projection", exact=True).click()
    console.input("Look back").fill("ten")
    console.page.get_by_text("Projection", exact=True).click()
    console.press("Calculate")
    words = refusal(dynamics={"lookback": "ten"}).replace("dynamics.lookback", "“Look back”")
    expect(console.page.get_by_role("alert")).to_have_text(words)
    expect(console.input("Look back")).to_be_focused()
    expect(console.input("Age")).not_to_have_attribute("aria-invalid", "true")
    console.claim_refusals(422)


def test_a_backtest_shows_its_progress_and_can_be_cancelled(console, http, demo):
    # Far more work than can end before it is cancelled.
    console.open(f"/backtests?data.dataset_id={demo['dataset_ids'][0]}&origin_range=[1975,2019]&horizon=45")
    console.press("Run the backtest")
    console.page.wait_for_function("() => document.querySelector('progress')?.value > 0")
    console.press("Cancel")
    expect(console.heading("Cancelled")).to_be_visible()
    assert http.get("/v1/jobs").json()["items"][0]["status"] == "cancelled"

    console.input("Origins from").fill("2017")
    console.page.get_by_text("Windows and scoring").click()
    console.input("Refit every").fill("2")
    for position in (2, 0):
        console.page.get_by_role("button", name="Remove").nth(position).click()
    console.press("Run the backtest")
    console.chart("RMSE of ln m by years ahead")
    job_id = http.get("/v1/jobs").json()["items"][0]["id"]
    models = http.get(f"/v1/jobs/{job_id}").json()["result"]["models"]
    scores = console.card("Scores")
    expect(scores.locator("td:nth-child(1)")).to_have_text(["Lee–Carter", "CBD"])
    expect(scores.locator("td:nth-child(2)")).to_have_text(
        [shown(m["measures"]["rmse_log"], 4) for m in models]
    )
    best = min(models, key=lambda m: m["measures"]["rmse_log"])["measures"]
    advice = scores.locator("p", has_text="RMSE of ln m is")
    for words in ("Lee–Carter", "CBD", shown(best["rmse_log"], 4), f"{shown(100 * best['mape'], 2)}%"):
        expect(advice).to_contain_text(words)
    by_age = http.get(f"/v1/jobs/{job_id}/result?format=csv&table=by_age")
    assert console.download_table("By age", scores) == by_age.content

    console.follow("Jobs")
    console.page.get_by_role("link", name="Open").first.click()
    assert console.id_in_address("jobs") == job_id
    expect(scores).to_contain_text("origins 2017, 2019 · 1–3 years ahead")
    assert console.facts("Conventions used")["Refit every"] == "2 years"
    expect(console.input("Dataset")).to_have_count(0)
    assert console.download_table("By age", scores) == by_age.content


def test_a_name_stays_text_in_pages_tooltips_and_the_shell(console, http, demo):
    source = {"dataset_id": demo["dataset_ids"][0]}
    names = {HOSTILE: source | {"population": "male"}, "other": source | {"population": "female"}}
    dataset = http.post("/v1/datasets", json={"combine": names}).json()
    console.open(f"/new-fit?data.dataset_id={dataset['id']}&model.type=li-lee")
    console.input(HOSTILE).check()
    console.input("other").check()
    console.press("Fit")
    console.chart("α by age").hover()
    expect(console.page.locator(".tooltip")).to_contain_text(f"α ({HOSTILE})")
    expect(console.page.locator("main img")).to_have_count(0)

    console.follow("Annuity")
    console.input("Population").select_option(HOSTILE)
    console.press("Calculate")
    command = console.copied_curl(console.card("Distribution of the value"))
    assert console.key not in command
    annuity = run_in_shell(command, console.key)
    assert annuity["population"] == HOSTILE
    expect(console.figure("Mean")).to_have_text(shown(annuity["mean"], 4))


def test_no_page_is_wider_than_a_phone(console, demo):
    console.page.set_viewport_size({"width": 390, "height": 800})
    for path, heading in {
        "/data": "Stored datasets",
        "/fits": "Stored fits",
        f"/fits/{demo['fit_id']}": "Residuals",
        f"/fits/{demo['fit_id']}/life-table": "Period life table for 2020",
        "/backtests": "Design",
        "/indexes": "Published indexes",
        "/indexes/demo/publications": "Audit trail",
        "/nowhere": "Not found",
    }.items():
        console.open(path)
        expect(console.heading(heading)).to_be_visible()
        assert console.page.evaluate("document.documentElement.scrollWidth") == 390, path


def test_decimal_commas_in_a_list_are_refused_and_not_split(console, demo):
    console.open(f"/fits/{demo['fit_id']}/annuity?term=2&interest_rate=null&yield_curve=[0.02,0.03]")
    console.chart("Distribution of present value of 1 a year")

    def send(text):
        console.input("Yield curve").fill(text)
        with console.page.expect_response("**/annuity") as answered:
            console.press("Calculate")
        return answered.value.request.post_data_json["yield_curve"], answered.value.status

    assert send("2,3") == ([0.02, 0.03], 200)
    assert send("2.5, 2.6; 2.7") == ([0.025, 0.026, 0.027], 200)
    assert send("2,5 2,6") == (["2,5", "2,6"], 422)
    expect(console.input("Yield curve")).to_have_attribute("aria-invalid", "true")
    console.claim_refusals(422)


def test_a_link_to_something_unknown_gets_no_substitute(console, demo):
    console.open(f"/fits/{demo['fit_id']}/annuity?timing=Advance")
    expect(console.input("Timing")).to_have_attribute("aria-invalid", "true")
    console.claim_refusals(422)

    console.open("/new-fit?data.dataset_id=deleted")
    console.press("Fit")
    expect(console.page.get_by_role("alert")).to_contain_text("There is no dataset with the id 'deleted'")
    console.claim_refusals(404)


def test_an_index_is_offered_no_other_dataset_than_its_own(console, http, demo):
    surface = http.get(f"/v1/datasets/{demo['dataset_ids'][0]}/data?population=male").json()
    data = {name: surface[name] for name in ("ages", "years", "deaths", "exposures")}
    first = {name: [row[:10] for row in data[name]] for name in ("deaths", "exposures")}
    index = {"name": "inline", "data": data | first | {"years": data["years"][:10]}, "model": {"type": "cbd"}}
    http.post("/v1/indexes", json=index).raise_for_status()
    http.post("/v1/datasets", json=data).raise_for_status()
    console.open("/indexes/inline/append")
    console.press("Preview")
    expect(console.page.get_by_role("alert")).to_have_text("“Dataset” is required.")
    console.follow("Vintages")
    console.page.go_back()
    expect(console.input("Dataset")).to_have_value("Choose a dataset")
    console.claim_refusals(422)


def test_an_annuity_names_every_option_that_moved_it(console, demo):
    spouse = "reversion=0.5&spouse_age=62&spouse_mortality_multiplier=0.8"
    basis = "mortality_multiplier=1.1&dynamics.lookback=30&closure_age=85&simulations=100"
    console.open(f"/fits/{demo['fit_id']}/annuity?{spouse}&{basis}")
    used = console.facts("Conventions used")
    assert (used["Look back"], used["Closure age"], used["Seed"]) == ("30 years", "85", "0")
    expect(console.card("Distribution of the value")).to_contain_text(
        "on 110% of mortality, 50% to a spouse aged 62 (on 80% of mortality), at 4%"
    )
    expect(console.figure("Run-off VaR, 99.5%")).to_be_visible()


@pytest.mark.parametrize("dynamics", [None, {"period": None, "cohort": None}])
def test_conventions_that_do_not_apply_are_left_out(console, http, demo, dynamics):
    path = f"/fits/{demo['fit_id']}/survivor-index"
    result = http.post(f"/v1{path}", json={"age": 65, "term": 2, "simulations": 100}).json()
    result |= {"uncertainty": None, "dynamics": dynamics}
    console.page.route(f"**/v1{path}", lambda route: route.fulfill(json=result))
    console.open(path)
    assert list(console.facts("Conventions used")) == [
        "Population",
        "Jump-off",
        "Closure",
        "Simulations",
        "Seed",
    ]


@needs_real_data
def test_a_forecast_of_a_penalised_stand_in_is_not_joined_to_the_fitted_kappa(console, http):
    women = hmd("SWE").select("female", (60, 89), (1961, 2016))
    surface = women.surface("female")
    data = {name: getattr(surface, name).tolist() for name in ("ages", "years", "deaths", "exposures")}
    fit = http.post("/v1/fits", json={"data": data, "model": {"type": "renshaw-haberman"}}).json()
    console.open(f"/fits/{fit['id']}/forecast")
    legend = console.card("Period index κ").locator(".legend > span")
    expect(legend).to_have_text(["Central forecast", "80% interval", "95% interval"])


def test_a_warning_is_known_by_its_severity_and_not_its_wording(console, http):
    surface = kk.synthetic_dataset((0, 19), (1991, 2010)).surface("male")
    data = {name: getattr(surface, name).tolist() for name in ("ages", "years", "deaths", "exposures")}
    model = {"type": "p-spline", "lambda_age": 10, "lambda_year": 10}
    fit = http.post("/v1/fits", json={"data": data, "model": model}).json()
    console.open(f"/fits/{fit['id']}")
    expect(console.page.locator(".callout.warning li")).to_have_text([re.compile("^Splines cannot follow")])


def test_the_intervals_of_a_single_year_are_drawn(console, demo):
    def painted(levels):
        console.open(f"/fits/{demo['fit_id']}/forecast?horizon=1&levels={levels}")
        expect(console.card("Period index κ")).to_contain_text(f"{100 * levels[0]:g}% interval")
        return (
            console.chart("κ by year")
            .locator("canvas")
            .evaluate(
                """(canvas) => {
                const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
                // Only a band is both blue and faint.
                const isBand = (alpha, n) => n % 4 === 3 && alpha < 60 && data[n - 1] - data[n - 3] > 100;
                return data.filter(isBand).length;
            }"""
            )
        )

    assert painted([0.95]) > 2 * painted([0.01])


def test_a_preview_that_has_been_overtaken_cannot_be_published(console, http, demo):
    def years(first, last):
        return {"dataset_id": demo["dataset_ids"][0], "populations": ["male"], "year_range": [first, last]}

    index = {"name": "overtaken", "data": years(2000, 2010), "model": {"type": "cbd"}}
    http.post("/v1/indexes", json=index).raise_for_status()
    path, append = "/v1/indexes/overtaken/years", {"data": years(2011, 2011)}
    job = http.post(path, json=append | {"dry_run": True}, headers={"Prefer": "respond-async"}).json()
    console.open(f"/indexes/overtaken/append?job={job['id']}")
    console.heading("Preview of vintage 2").wait_for()

    http.post(path, json=append).raise_for_status()
    console.page.reload()
    expect(console.page.get_by_text("Vintage 2 has been published since this preview.")).to_be_visible()
    expect(console.page.get_by_role("button", name="Publish")).to_have_count(0)


def test_the_scale_of_a_heat_map_allows_for_cells_with_no_deaths(console, http):
    data = {
        "ages": [60, 61],
        "years": [2000, 2001],
        "deaths": [[0, 1], [2, 4]],
        "exposures": [[100, 100]] * 2,
    }
    console.open(f"/data/{http.post('/v1/datasets', json=data).json()['id']}")
    expect(console.page.locator(".marks > span").first).to_have_text("≤ 0.01")


def test_the_axis_of_a_single_year_stays_near_it(console, demo):
    console.open(f"/fits/{demo['fit_id']}/life-expectancy?year_range=[2030,2030]&simulations=100")
    year_at_the_middle = console.chart("Complete life expectancy, years by year").evaluate(
        """async (plot) => {
            const { getInstanceByDom } = await import("/console/vendor/echarts-6.1.0/echarts.esm.min.js");
            return getInstanceByDom(plot).convertFromPixel({ xAxisIndex: 0 }, plot.clientWidth / 2);
        }"""
    )
    assert round(year_at_the_middle) == 2030
