"""Every button for a warning on a fit. The warnings are planted in real answers, and the rest is real."""

import pytest
from playwright.sync_api import expect

import kappakeep as kk
from tests.console.remedies import advice
from tests.console.support import stored

pytestmark = pytest.mark.sweep

LINE = {"model": {"type": "cbd"}}
BORROWING = {"model": {"type": "adaptive", "reference": ["female"]}}
# Each warning's fit, its ages or years, its button, and what then differs in the fit or in the request.
REFITS = {
    "ages_without_deaths": (LINE, {"ages": [61, 74]}, "Refit at ages 62–73", {"ages": list(range(62, 74))}),
    "low_top_age": (LINE, {}, "Refit at ages 60–79", {"ages": list(range(60, 80))}),
    "trend_reverses": (LINE, {}, "Refit with the adaptive model", {"shock_years": [2020, 2021, 2022]}),
    "risk_spans_shock_years": (
        BORROWING,
        {"years": [2020, 2021, 2022]},
        "Refit up to 2019",
        {"years": list(range(2003, 2020)), "shock_years": []},
    ),
    "risk_with_reference": (BORROWING, {}, "Refit with no reference", {"reference": []}),
    "advantage_fades": (BORROWING, {}, "Refit with a gap that lasts", {"convergence": 0}),
}
SETTINGS = {
    "last_years_missed": ("Start from the observed rates", "Jump-off", "Observed"),
    "noisy_kappa": ("Use ARIMA(0,1,1)", "ARIMA order", "0, 1, 1"),
}


@pytest.fixture(scope="module")
def dataset_id(http):
    return stored(http, kk.synthetic_dataset((60, 79), (2003, 2022)))


def opened_with(console, http, dataset_id, request, code, **more):
    populations = ["male", "female"] if request is BORROWING else ["male"]
    data = {"dataset_id": dataset_id, "populations": populations, "age_range": [60, 74]}
    fit = http.post("/v1/fits", json=request | {"data": data}).raise_for_status().json()
    path = f"/fits/{fit['id']}/survivor-index"
    notice = {"code": code, "severity": "warning", "message": "Planted.", "ages": [], "years": []} | more

    def plant(route):
        route.fulfill(json=route.fetch().json() | {"notices": [notice]})

    console.page.route(f"**/v1{path}", plant, times=1)
    console.open(f"{path}?term=2&simulations=100")
    return fit


@pytest.mark.parametrize("code", REFITS)
def test_a_refit_changes_what_its_button_says_and_no_more(console, http, dataset_id, code):
    request, more, label, changes = REFITS[code]
    fit = opened_with(console, http, dataset_id, request, code, **more)
    console.press(label)
    console.page.wait_for_url(lambda url: fit["id"] not in url)
    refit = http.get(f"/v1/fits/{console.id_in_address('fits')}").json()

    def traits(each):
        model = each["model"] if code != "trend_reverses" else {}
        options = model | model.get("settings", {}) | {"settings": None}
        return {name: each[name] for name in ("ages", "years", "populations", "shock_years")} | options

    assert traits(refit) == traits(fit) | changes
    assert console.facts("Conventions used")["Simulations"] == "100"


@pytest.mark.parametrize("code", SETTINGS)
def test_an_option_is_set_and_the_result_follows(console, http, dataset_id, code):
    label, convention, value = SETTINGS[code]
    opened_with(console, http, dataset_id, LINE, code)
    console.press(label)
    expect(console.page.get_by_text("Planted.")).to_have_count(0)
    assert console.facts("Conventions used")[convention] == value


def test_a_doubted_fit_is_set_beside_an_adaptive_one(console, http, dataset_id):
    opened_with(console, http, dataset_id, LINE, "far_from_trend")
    console.press("Compare with Adaptive")
    expect(console.column("Statistics", "Fit")).to_contain_text(["CBD", "Adaptive"])


def test_every_button_is_for_a_warning_that_the_manual_lists(console):
    console.open("/")
    codes = console.page.evaluate(
        "import('./console/js/pages/fit/remedies.js').then((it) => Object.keys(it.remediesFor({})))"
    )
    assert {*REFITS, *SETTINGS} < set(codes) <= set(advice())
