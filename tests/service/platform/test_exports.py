"""CSV and workbooks, read back by other libraries and compared with the JSON."""

import csv
import io
import re
from uuid import uuid4

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from kappakeep_service.platform.exports.delimited import as_csv
from kappakeep_service.platform.exports.layouts import tables_of
from kappakeep_service.platform.jobs.kinds import KINDS
from kappakeep_service.resources.workbooks import sheets
from tests.service.support import bits, checked, inline, start
from tests.support.workers import finished, working

CSV = {"Accept": "text/csv"}
DATA = inline((1991, 2010), (80, 89))
NEW_FIT = {"data": DATA, "model": {"type": "lee-carter"}}
FEW = {"simulations": 20}
BOOK = {"interest_rate": 0.03, "annuitants": [{"age": 80, "amount": 100}]} | FEW
NAMES = ["=1+1", "+x", "@x", "-2+3", "\t=A1", 'a,"b"\r\nc', "\x01bell\x07", "männlich", "007", "<r>x</r>"]
AWKWARD = {"ages": DATA["ages"], "years": DATA["years"]} | {
    "populations": {
        name: {
            "deaths": [[cell + 40 * n for cell in row] for row in DATA["deaths"]],
            "exposures": DATA["exposures"],
        }
        for n, name in enumerate(NAMES)
    }
}


def rows(response, status=200):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(response.text, newline="")))


def column(table, heading, **where):
    return [float(row[heading]) for row in table if where.items() <= row.items()]


def sheets_of(response):
    assert response.status_code == 200, response.text
    book = CalamineWorkbook.from_filelike(io.BytesIO(response.content))
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {
        name: [dict(zip(head, row, strict=True)) for row in body] for name, (head, *body) in tables.items()
    }


@pytest.fixture(scope="module")
def fit(api):
    return "/v1/fits/" + api.post("/v1/fits", NEW_FIT | {"model": {"type": "apc"}}, 201)["id"]


@pytest.fixture(scope="module")
def own(postgres):
    """A service whose jobs wait until a test starts a worker."""
    url = postgres.create_database()
    with start(url) as client:
        yield client, url


def test_a_forecast_is_a_long_table_of_the_same_numbers(api, fit):
    request = {"horizon": 3, "levels": [0.57, 0.995]}
    forecast = api.post(f"{fit}/forecast", request)
    table = rows(api.client.post(f"{fit}/forecast", json=request, headers=CSV))
    assert list(table[0]) == ["age", "year", "rate", "lower_57", "upper_57", "lower_99.5", "upper_99.5"]
    assert column(table, "year", age="82") == forecast["years"]
    assert column(table, "rate", age="82") == forecast["rates"][2]
    assert bits(column(table, "upper_99.5")) == bits(forecast["intervals"][1]["upper"])

    period = rows(api.client.post(f"{fit}/forecast?table=period", json=request))
    assert column(period, "lower_57", series="kappa") == forecast["intervals"][0]["period_lower"]["kappa"]


def test_each_parameter_stands_beside_its_age_year_or_cohort(api, fit):
    document, table = api.get(fit), rows(api.client.get(fit, headers=CSV))
    for group, name, axis in [
        ("age", "alpha", "age"),
        ("period", "kappa", "year"),
        ("cohort", "gamma", "cohort"),
    ]:
        assert column(table, axis, series=name) == document[f"{axis}s"]
        assert column(table, "value", series=name) == document["parameters"][group][name]
    assert (table[0]["year"], table[0]["cohort"]) == ("", "")


@pytest.mark.parametrize(
    ("route", "body", "table", "heading", "expected"),
    [
        ("rates", None, "rates", "rate", lambda d: d["rates"]),
        ("measures", None, "measures", "mape", lambda d: [d["measures"]["mape"]]),
        ("measures", None, "by_age", "sse", lambda d: [each["sse"] for each in d["by_age"].values()]),
        ("measures", None, "by_age_band", "last_age", lambda d: [89]),
        ("survivor-index", {"age": 80} | FEW, "survival", "quantile_0.025",
         lambda d: d["quantiles"]["0.025"]),
        ("survivor-index", {"age": 80, "include_paths": True} | FEW, "paths", "value", lambda d: d["paths"]),
        ("life-table", {"year": 2012} | FEW, "life_table", "qx", lambda d: d["qx"]),
        ("life-expectancy", {"age": 80, "year_range": [2009, 2012]} | FEW, "life_expectancy", "ex_upper_95",
         lambda d: d["intervals"][-1]["upper"]),
        ("portfolio", BOOK, "cash_flows", "mean", lambda d: d["cash_flows"]["mean"]),
        ("portfolio", BOOK, "histogram", "upper", lambda d: d["histogram"]["edges"][1:]),
    ],
)  # fmt: skip
def test_a_table_holds_the_documents_numbers(api, fit, route, body, table, heading, expected):
    method = "POST" if body else "GET"
    document = checked(api.client.request(method, f"{fit}/{route}", json=body), 200)
    sent = api.client.request(method, f"{fit}/{route}?format=csv&table={table}", json=body)
    assert bits(column(rows(sent), heading)) == bits(expected(document))
    assert sent.headers["content-disposition"] == f'attachment; filename="{table}.csv"'


def test_a_summary_has_figures_conventions_and_notes(api, fit):
    request = {"age": 80, "interest_rate": -0.01} | FEW
    annuity = api.post(f"{fit}/annuity", request)
    table = rows(api.client.post(f"{fit}/annuity", json=request, headers=CSV))
    values = {row["name"]: row["value"] for row in table}
    assert (float(values["mean"]), values["interest_rate"], values["term"]) == (annuity["mean"], "-0.01", "")
    assert float(values["quantiles.0.025"]) == annuity["quantiles"]["0.025"]
    assert [row["value"] for row in table if row["name"] == "notes"] == annuity["notes"] != []


def test_downloaded_data_uploads_as_the_same_dataset(api):
    deaths = [[None, *DATA["deaths"][0][1:]], *DATA["deaths"][1:]]
    stored = api.post(
        "/v1/datasets", DATA | {"deaths": deaths, "open_age": True, "exposure_type": "initial"}, 201
    )
    sent = api.client.get(f"/v1/datasets/{stored['id']}/data?format=csv")
    assert rows(sent)[0]["deaths"] == ""
    assert api.upload({"file": sent.content})["data_sha256"] == stored["data_sha256"]


def test_an_index_and_its_vintages(api, index):
    vintage = api.get(index)
    for path in (index, f"{index}/vintages/1", f"{index}/vintages/1/refit"):
        assert column(rows(api.client.get(path, headers=CSV)), "value") == vintage["period"]["kappa"]
    [row] = rows(api.client.get(f"{index}/vintages", headers=CSV))
    assert (row["last_year"], float(row["bic"])) == ("2000", vintage["diagnostics"]["bic"])


@pytest.mark.parametrize(
    ("accept", "query", "with_table", "without"),
    [
        ("text/csv", "", "text/csv", "application/problem+json"),
        ("*/*", "?format=csv", "text/csv", "application/problem+json"),
        ("text/csv", "?format=json", "application/json", "application/json"),
        ("application/json;q=0.5, Text/CSV", "", "text/csv", "application/json"),
        ("text/csv; q=0.5, */*", "", "application/json", "application/json"),
        ("text/csv;q=0", "", "application/json", "application/json"),
    ],
)
def test_the_query_and_then_accept_choose_the_format(api, fit, accept, query, with_table, without):
    tabular, other = (
        api.client.get(path + query, headers={"Accept": accept}) for path in (fit, "/v1/models")
    )
    assert tabular.headers["content-type"].startswith(with_table)
    assert tabular.headers["vary"] == "Accept"
    assert other.headers["content-type"] == without


def test_a_format_that_cannot_be_had_is_refused_before_any_work(api, fit, stores_nothing):
    assert api.post("/v1/datasets?format=csv", DATA, 406)["code"] == "not_acceptable"
    assert "parameters, summary" in api.post("/v1/fits?format=csv&table=rates", NEW_FIT, 422)["detail"]
    assert "only to CSV" in api.post("/v1/fits?format=json&table=summary", NEW_FIT, 422)["detail"]
    assert "'json' or 'csv'" in api.post("/v1/fits?format=xml", NEW_FIT, 422)["detail"]
    request = {"age": 80} | FEW
    assert "include_paths" in api.post(f"{fit}/survivor-index?format=csv&table=paths", request, 422)["detail"]


def test_a_retry_may_ask_for_another_format(api):
    key = {"Idempotency-Key": str(uuid4())}
    first = api.client.post("/v1/fits?format=csv", json=NEW_FIT, headers=key)
    again = api.client.post("/v1/fits", json=NEW_FIT, headers=key | CSV)
    document = checked(api.client.post("/v1/fits", json=NEW_FIT, headers=key), 201)
    assert (again.content, again.headers["idempotency-replayed"]) == (first.content, "true")
    assert first.headers["location"] == f"/v1/fits/{document['id']}"
    assert column(rows(first, 201), "value", series="kappa") == document["parameters"]["period"]["kappa"]


def test_a_jobs_result_comes_in_either_format(own):
    client, url = own
    request = {"data": DATA, "models": [{"type": "lee-carter"}], "origin_range": [2007, 2008], "horizon": 2}
    later = {"Prefer": "respond-async"}
    accepted = client.post("/v1/backtests", json=request, headers=CSV)
    failing = client.post("/v1/fits", json=NEW_FIT | {"data": inline((2000, 2000))}, headers=later)
    path = f"/v1/jobs/{checked(accepted, 202)['id']}/result"
    assert checked(client.get(path), 409)["code"] == "no_result"
    with working(url):
        result, error = finished(client, accepted)["result"], finished(client, failing)["error"]

    assert checked(client.get(path), 200) == result
    assert checked(client.get(failing.headers["location"] + "/result"), 422)["detail"] == error["detail"]
    tables = {name: rows(client.get(f"{path}?format=csv&table={name}")) for name in tables_of("backtest")}
    [model] = result["models"]
    assert column(tables["measures"], "crps", model=model["label"]) == [model["measures"]["crps"]]
    assert column(tables["by_horizon"], "mape", horizon="2") == [model["by_horizon"]["2"]["mape"]]
    assert (tables["failures"], tables["rankings"][0]["model"]) == ([], model["label"])


def test_a_bootstrap_and_a_one_year_value_at_risk(own):
    client, url = own
    fit = client.post("/v1/fits", json=NEW_FIT).headers["location"]
    requests = {"bootstrap": {"replicates": 10}, "one-year-var": BOOK | {"simulations": 200}}
    accepted = [client.post(f"{fit}/{route}", json=request) for route, request in requests.items()]
    with working(url):
        risk, capital = (finished(client, each)["result"] for each in accepted)
    parameters, figures = (
        rows(client.get(each.headers["location"] + "/result", headers=CSV)) for each in accepted
    )

    assert column(parameters, "standard_error", series="beta") == risk["standard_errors"]["age"]["beta"]
    assert column(parameters, "lower_95", series="kappa") == risk["intervals"][-1]["lower"]["period"]["kappa"]
    assert column(figures, "value", name="one_year.amount") == [capital["one_year"]["amount"]]


def test_the_description_shows_csv_and_every_kind_of_job_has_tables(api):
    operation = api.get("/openapi.json")["paths"]["/v1/fits/{fit_id}/forecast"]["post"]
    [table] = (each for each in operation["parameters"] if each["name"] == "table")
    assert table["schema"]["enum"] == ["rates", "period", "summary"]
    assert operation["responses"]["200"]["content"].keys() == {"application/json", "text/csv"}
    ours = [name for name, kind in KINDS.items() if kind.prepare.__module__.startswith("kappakeep_service")]
    assert "backtest" in ours
    assert [name for name in ours if not tables_of(name)] == [], "Declare them in exports/layouts.py."


def test_names_are_never_formulas_in_csv(api):
    marked = ["'=1+1", "'+x", "'@x", "'-2+3", "'\t'=A1", *NAMES[5:]]
    for table in ("groups", "scores", "tree"):
        sent = api.client.post(f"/v1/clusters?format=csv&table={table}", json={"data": AWKWARD, "groups": 2})
        assert {row["population"] for row in rows(sent)} == set(marked)


def test_no_way_of_splitting_csv_finds_a_formula():
    text = as_csv({"=name": ["a;=1", "a\n@b", ' "+1', "a\t-1", "a,=1", "\0=1"]}).decode()
    for delimiter in ",;\t":
        cells = [
            cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) for cell in row
        ]
        assert not [cell for cell in cells if re.match(r'[\s\0"]*[-=+@]', cell)]


def test_a_workbook_holds_a_fit_bit_for_bit(api, fit):
    document, book = api.get(fit), sheets_of(api.client.get(f"{fit}/workbook"))
    assert list(book) == ["Summary", "Parameters", "Data", "Fitted rates", "Residuals"]
    facts = {row["name"]: row["value"] for row in book["Summary"]}
    assert (facts["model.type"], facts["data_sha256"]) == ("apc", document["data_sha256"])
    assert (facts["diagnostics.bic"], facts["diagnostics.converged"]) == (
        document["diagnostics"]["bic"],
        True,
    )
    assert column(book["Parameters"], "value", series="gamma") == document["parameters"]["cohort"]["gamma"]
    assert bits(column(book["Data"], "exposures")) == bits(DATA["exposures"])
    rates = column(book["Fitted rates"], "q")
    assert bits(rates) == bits(api.get(f"{fit}/rates?measure=q")["rates"])
    assert any(float(f"{rate:.16g}") != rate for rate in rates)
    residuals = [cell for row in api.get(f"{fit}/residuals")["residuals"] for cell in row]
    assert [None if row["residual"] == "" else row["residual"] for row in book["Residuals"]] == residuals


def test_a_vintages_workbook_has_the_years_that_left_its_window(api, name):
    api.post("/v1/indexes", NEW_FIT | {"name": name, "window": 20}, 201)
    vintage = api.post(f"/v1/indexes/{name}/years", {"data": inline((2011, 2011), (80, 89))}, 201)
    sent = api.client.get(f"/v1/indexes/{name}/vintages/2/workbook")
    book = sheets_of(sent)
    assert sent.headers["content-disposition"] == f'attachment; filename="{name}-2.xlsx"'
    assert column(book["Index"], "value") == vintage["period"]["kappa"]
    assert [book[sheet][0]["year"] for sheet in ("Index", "Data", "Fitted rates")] == [1991, 1991, 1992]


def test_names_stay_text_in_a_workbook(api, monkeypatch):
    fit = api.post("/v1/fits", {"data": AWKWARD, "model": {"type": "li-lee"}}, 201)
    sent = api.client.get(f"/v1/fits/{fit['id']}/workbook")
    assert list(dict.fromkeys(row["population"] for row in sheets_of(sent)["Data"])) == NAMES
    book = openpyxl.load_workbook(io.BytesIO(sent.content))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "b"}

    monkeypatch.setattr(sheets, "MOST_CELLS", 1999)
    assert "as CSV" in api.get(f"/v1/fits/{fit['id']}/workbook", 422)["detail"]
