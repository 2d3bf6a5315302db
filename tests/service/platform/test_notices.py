"""Notices through storage, and those of what release 0.1.0 stored."""

import csv
import io
import json

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.core.work import Part, unwatched
from kappakeep.evaluation.backtesting.options import BacktestOptions
from kappakeep.evaluation.backtesting.running import BacktestWork
from kappakeep_service.cli.printing import show
from kappakeep_service.platform.notices.old_notes import recognised
from kappakeep_service.platform.notices.stored import with_notices
from tests.service.support import as_json, checked, inline, run_job, synthetic, years
from tests.support.notices import ROOT, codes, documented
from tests.support.surfaces import noiseless, scaled, years_of

# The code, the severity and an instance of every wording in that release's source.
OLD = [
    line.split("\t")
    for line in (ROOT / "tests" / "fixtures" / "notes-0.1.0.tsv").read_text(encoding="utf-8").splitlines()
]


def test_every_note_that_the_first_release_wrote_is_recognised():
    assert [[it.code, it.severity, it.message] for it in (recognised(note) for *_, note in OLD)] == OLD
    assert {(code, severity) for code, severity, _ in OLD} <= set(documented())


@pytest.mark.parametrize(
    ("note", "ages", "years"),
    [
        ("At age 70, 71 there is no usable death rate in 2004, so the projection jumps.", (70, 71), (2004,)),
        ("a.csv: skipped the open age groups 80+, 85+, since the file's ages go on to 99.", (80, 85), ()),
        ("There are no deaths at age 1, 2, 3, 4, 5, 6, 7, 8 and 2 more: do not rely on rates there.", (), ()),
    ],
)
def test_an_old_note_gives_its_ages_and_years_only_if_it_lists_them_all(note, ages, years):
    notice = recognised(note)
    assert (notice.code != "plain_note", notice.ages, notice.years) == (True, ages, years)


def test_a_backtest_that_the_first_release_began_or_finished_has_its_notices():
    data = synthetic().select("male", (70, 79), (1991, 2010))
    work = BacktestWork(data, [kk.APC()], BacktestOptions(origin_range=(2009, 2009), horizon=1))
    parts = [work.run_part(number, unwatched) for number in range(work.parts)]
    old = json.loads(json.dumps([part.facts for part in parts]))
    for remarks in (each for facts in old for each in facts["remarks"].values()):
        remarks["notes"] = [each["message"] for each in remarks.pop("notices")]
    [model] = work.combine(
        [Part(it.arrays, with_notices(facts)) for it, facts in zip(parts, old, strict=True)]
    ).models
    assert model.notices_by_origin == work.combine(parts).models[0].notices_by_origin

    result = {"models": [{"by_origin": {}, "notes_by_origin": {"2009": model.notes_by_origin[2009]}}]}
    [shown] = with_notices(result)["models"]
    assert codes(shown["notices_by_origin"]["2009"]) == ["cohorts_without_gamma", "gamma_projected"]


def test_a_population_named_notes_is_not_taken_for_them():
    assert with_notices({"scores": {"notes": [0.5]}}) == {"scores": {"notes": [0.5]}}


@pytest.fixture(scope="module")
def mixed(api):
    """Data whose country changes its name in 1990, by years."""
    data = inline((1981, 2003), (65, 84))
    lines = [
        f"{'AB'[year >= 1990]},{year},{age},{data['deaths'][x][t]},{data['exposures'][x][t]}\n"
        for t, year in enumerate(data["years"])
        for x, age in enumerate(data["ages"])
    ]
    dataset = api.upload({"file": ("data.csv", "country,year,age,deaths,exposures\n" + "".join(lines))})
    assert codes(dataset["notices"])[:2] == ["mixed_places", "source_read"]
    return lambda *years: {"data": {"dataset_id": dataset["id"], "year_range": years}}


def test_a_datasets_warning_heads_all_that_is_built_on_it(api, mixed, capsys):
    fit = api.post("/v1/fits", mixed(1981, 2000) | {"model": {"type": "apc"}}, 201)
    path, few = f"/v1/fits/{fit['id']}", {"horizon": 2, "simulations": 10}
    job = api.client.post(f"{path}/forecast", json=few, headers={"Prefer": "respond-async"})
    documents = [api.get(path + route) for route in ("", "/rates", "/residuals", "/measures")]
    for document in [*documents, api.get("/v1/fits")["items"][0], run_job(api.client, job)["result"]]:
        assert document["notices"][0] == fit["notices"][0]
        assert document["notes"] == [each["message"] for each in document["notices"]]

    header = json.loads(api.client.post(f"{path}/scenarios", json=few).headers["Scenario-Conventions"])
    assert header["notices"][0] == {"code": "mixed_places", "severity": "warning"}
    table = csv.reader(io.StringIO(api.client.get(f"{path}?format=csv&table=summary").text))
    assert list(table)[1] == ["warning.mixed_places", fit["notes"][0]]
    show(fit, "fit", as_json=False)
    assert capsys.readouterr().err == f"[mixed_places] {fit['notes'][0]}\n"


def test_a_warning_on_staged_data_reaches_the_publication_and_later_vintages(api, index, mixed):
    staged = checked(api.client.put(f"{index}/staged", json=mixed(2001, 2001)), 200)
    vintages = [api.post(f"{index}/staged/publish", None, 201), api.post(f"{index}/years", years(2002), 201)]
    later = [api.get(f"{index}/{route}") for route in ("publications/3", "vintages/3/refit")]
    for document in [staged["preview"], *vintages, *later]:
        assert codes(document["notices"]) == ["mixed_places"]


def test_the_checks_warnings_arrive_on_every_route(api, name):
    """Improvement stopped in 1995, which a random walk does not see, and 1985 is a shock."""
    ages, every = np.arange(60, 90), np.arange(1981, 2011)
    change = -0.06 * np.minimum(every - 1995, 0) + 0.3 * (every == 1985)
    surface = noiseless(ages, every, np.exp(-4.6 + 0.1 * (ages[:, None] - 60) + change))
    request = {"data": as_json(surface), "model": {"type": "lee-carter"}}
    fit, few = api.post("/v1/fits", request, 201), {"simulations": 10}
    assert codes(fit["notices"])[0] == "possible_shock_year"
    for route, body in {
        "forecast": {"horizon": 20},
        "annuity": {"age": 65, "interest_rate": 0.03},
        "life-table": {"cohort": 1946},
        "portfolio": {"annuitants": [{"age": 65, "amount": 1}], "interest_rate": 0.03},
    }.items():
        notices = api.post(f"/v1/fits/{fit['id']}/{route}", body | few)["notices"]
        assert set(codes(notices[:2])) == {"possible_shock_year", "far_from_trend"}, route

    calm = synthetic().surface("male").select((65, 84), (1981, 2001))
    api.post("/v1/indexes", request | {"name": name, "data": as_json(years_of(calm, 1981, 2000))}, 201)
    odd = as_json(years_of(scaled(calm, 2001, deaths=1.13), 2001))
    [surprise, notice, *_] = api.post(f"/v1/indexes/{name}/years", {"data": odd}, 201)["notices"]
    assert (surprise["code"], surprise["years"]) == ("surprising_year", [2001])
    assert (notice["code"], notice["years"]) == ("possible_shock_year", [2001])
