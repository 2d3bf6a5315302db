"""Stored valuations over HTTP. With one q at every age, a pension's value is a geometric series."""

import csv
import io
import json
import re
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import httpx
import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from kappakeep.book.texts import distinct
from kappakeep.valuation.book_value import BookValuation
from kappakeep.valuation.change import Change
from kappakeep_service.cli import app
from kappakeep_service.cli.client import CommandError
from kappakeep_service.resources.valuations import downloads
from tests.service.support import Api, checked, inline, run_job
from tests.support.workers import finished, working
from tests.system.test_manual import ROOT, blocks

Q, RATE, TERM = 0.05, 0.03, 10
HOSTILE = '=1+1"><script>alert(1)</script>'
MEMBERS = [
    {
        "id": f"SECRET-{n}",
        "date_of_birth": f"195{n}-01-01",
        "amount": 100 + n,
        "term": TERM,
        "scheme": HOSTILE,
    }
    for n in range(6)
]
# Five tranches are still one person.
MEMBERS += [MEMBERS[0] | {"id": "=SECRET", "scheme": "SECRET NAME"}] * 5
ANNUITY = sum(((1 - Q) / (1 + RATE)) ** t for t in range(1, TERM + 1))
VALUES = [each["amount"] * ANNUITY for each in MEMBERS]
ASYNC = {"Prefer": "respond-async"}


def store(api, members=MEMBERS, **basis):
    table = api.post(
        "/v1/tables", {"name": "Flat", "kind": "mortality", "ages": [*range(50, 121)], "rates": [Q] * 71}, 201
    )
    return {
        "book_id": api.post("/v1/books", {"name": "Staff", "members": members}, 201)["id"],
        "basis_id": api.post("/v1/bases", {"base": {"table_id": table["id"]}} | basis, 201)["id"],
        "valuation_date": "2025-01-01",
        "interest_rate": RATE,
        "group_by": "scheme",
    }


@pytest.fixture(scope="module")
def request_(api):
    return store(api) | {"name": HOSTILE}


@pytest.fixture(scope="module")
def valuation(api, request_):
    return api.post("/v1/valuations", request_, 201)


@pytest.fixture(scope="module")
def path(valuation):
    return f"/v1/valuations/{valuation['id']}"


def sheets_of(response):
    assert response.status_code == 200, response.text
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} <= {"s", "n"}
    return {sheet.title: list(sheet.values)[1:] for sheet in book}


def test_a_valuation_has_its_results_and_its_inputs(api, request_, valuation, path):
    assert valuation["best_estimate"] == pytest.approx(sum(VALUES), rel=1e-9)
    assert (valuation["count"], valuation["lives"], valuation["total_amount"]) == (11, 7, 1115)
    assert valuation["cash_flows"][:TERM] == pytest.approx([1115 * (1 - Q) ** t for t in range(1, TERM + 1)])
    groups = {each["labels"]["scheme"]: each["best_estimate"] for each in valuation["groups"]}
    assert groups == pytest.approx({HOSTILE: sum(VALUES[:6]), "SECRET NAME": sum(VALUES[6:])})
    book = api.get(f"/v1/books/{request_['book_id']}")
    assert valuation["inputs"]["book"] == {"id": book["id"], "name": "Staff", "sha256": book["sha256"]}
    assert api.get(path) == valuation
    assert valuation["id"] in [each["id"] for each in api.get("/v1/valuations?limit=500")["items"]]
    for used in (f"books/{book['id']}", f"bases/{request_['basis_id']}"):
        assert valuation["id"] in api.delete(f"/v1/{used}", 409)["detail"]
    assert "SECRET NAME,5.0,500.0," in api.client.get(f"{path}?table=groups").text


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"interest_rate": None}, 422, "either interest_rate or curve_id"),
        ({"interest_rate": None, "curve_id": "x"}, 404, "no curve"),
        ({"book_id": "x"}, 404, "no book"),
        ({"group_by": "schem"}, 422, "no label 'schem'"),
    ],
)
def test_a_bad_request_makes_no_job(api, request_, change, status, words):
    assert (
        words
        in checked(api.client.post("/v1/valuations", json=request_ | change, headers=ASYNC), status)["detail"]
    )


def test_members_come_in_pages_and_as_csv(api, path, monkeypatch):
    page = api.get(f"{path}/members?offset=5&limit=2")
    assert page["total"] == 11
    assert page["items"] == [{"id": MEMBERS[n]["id"], "value": pytest.approx(VALUES[n])} for n in (5, 6)]
    assert api.get(f"{path}/members?offset=99") == {"items": [], "total": 11}
    monkeypatch.setattr(downloads, "_BLOCK", 4)
    rows = list(
        csv.DictReader(io.StringIO(api.client.get(f"{path}/members", headers={"Accept": "text/csv"}).text))
    )
    assert [float(row["value"]) for row in rows] == [
        each["value"] for each in api.get(f"{path}/members")["items"]
    ]
    assert [row["id"] for row in rows[5:7]] == ["SECRET-5", "'=SECRET"]


def test_ids_that_are_missing_or_recur_far_apart_keep_their_rows(monkeypatch):
    monkeypatch.setattr(downloads, "_BLOCK", 2)
    ids = ["", "", "a", "b", "c", "d", "e", "a", "", "f"]
    text = b"".join(downloads.in_csv(distinct(ids), np.arange(10.0))).decode()
    assert text.split() == ["id,value", *(f"{each},{row}.0" for row, each in enumerate(ids))]


def test_the_workbook_spreads_members_over_sheets_and_keeps_text_as_text(api, valuation, path, monkeypatch):
    monkeypatch.setattr(downloads, "ROWS_A_SHEET", 8)
    sheets = sheets_of(api.client.get(f"{path}/workbook"))
    summary, inputs = dict(sheets["Summary"]), dict(sheets["Inputs"])
    assert (summary["name"], summary["best_estimate"]) == (HOSTILE, valuation["best_estimate"])
    assert (inputs["interest_rate"], inputs["table.name"]) == (RATE, "Flat")
    assert [row[1] for row in sheets["Cash flows"]] == valuation["cash_flows"]
    members = [tuple(each.values()) for each in api.get(f"{path}/members")["items"]]
    assert (sheets["Members"], sheets["Members 2"]) == (members[:8], members[8:])


def test_the_report_escapes_text_loads_nothing_and_names_nobody(api, path):
    page = api.client.get(f"{path}/report").text
    assert f"<dd>{sum(VALUES):,.2f}</dd>" in page
    assert "&lt;script&gt;" in page
    assert not re.search("<script|SECRET|src=|href=|url\\(|@import", page)


@pytest.fixture(scope="module")
def risky(api):
    """A fit that warns of its last year, as the basis's risk, and a curve."""
    data = inline((1995, 2020))
    data["deaths"] = [[*row[:-1], 1.2 * row[-1]] for row in data["deaths"]]
    fit = api.post("/v1/fits", {"data": data, "model": {"type": "cbd"}}, 201)
    curve = api.post("/v1/curves", {"spot_rates": {"1": RATE, "5": RATE}}, 201)
    request = store(api, risk={"fit_id": fit["id"]}) | {"interest_rate": None, "curve_id": curve["id"]}
    return request | {"simulations": 200, "group_by": ["scheme"]}


def test_workers_share_a_job_and_store_what_a_direct_answer_would(api, risky, database_url, monkeypatch):
    direct = api.post("/v1/valuations", risky, 201)
    assert direct["best_estimate"] == pytest.approx(sum(VALUES), rel=1e-9)
    monkeypatch.setattr(BookValuation, "is_quick", False)
    with working(database_url, 2):
        result = finished(api.client, api.client.post("/v1/valuations", json=risky))["result"]
    assert result == api.get(f"/v1/valuations/{result['id']}")
    assert result | {"id": direct["id"], "created_at": direct["created_at"]} == direct

    path = f"/v1/valuations/{direct['id']}"
    page = api.client.get(f"{path}/report").text
    assert direct["notices"][0]["severity"] == "warning"
    assert page.index('class="warnings"') < page.index("Best estimate")
    assert (
        len([ElementTree.fromstring(each) for each in re.findall("<svg viewBox.*?</svg>", page, re.S)]) == 3
    )
    risks = {name: row for name, *row in sheets_of(api.client.get(f"{path}/workbook"))["Distribution"]}
    assert risks["sd"] == [direct["distribution"][name]["sd"] for name in ("trend", "chance", "total")]
    assert api.delete(f"/v1/curves/{risky['curve_id']}", 409)["code"] == "curve_in_use"


def test_the_change_adds_up_to_the_stored_difference(api, request_, valuation, monkeypatch):
    later = api.post(
        "/v1/valuations", request_ | {"valuation_date": "2026-01-01", "interest_rate": 0.04}, 201
    )
    route = f"/v1/valuations/{later['id']}/change?from={valuation['id']}"
    change = api.get(route)
    steps = {each["name"]: each["amount"] for each in change["steps"]}
    assert sum(steps.values()) == pytest.approx(later["best_estimate"] - valuation["best_estimate"])
    assert (steps["interest"], steps["base_table"]) == (pytest.approx(RATE * sum(VALUES)), 0)
    assert run_job(api.client, api.client.get(route, headers=ASYNC))["result"] == change
    assert (
        api.get(f"/v1/valuations/{valuation['id']}/change?from={later['id']}", 422)["code"]
        == "dates_reversed"
    )

    combine = Change.combine
    monkeypatch.setattr(Change, "combine", lambda *given: replace(combine(*given), end=change["end"] - 7))
    other = api.get(route)
    assert (other["steps"][-1]["amount"], other["notices"][0]["code"]) == (pytest.approx(7), "engine_changed")


def test_a_reader_sees_totals_and_no_person(keyed, key_of, monkeypatch):
    monkeypatch.setattr(keyed, "headers", key_of["analyst"])
    accepted = keyed.post("/v1/valuations", json=store(Api(keyed)), headers=ASYNC)
    valuation = run_job(keyed, accepted)["result"]
    path = f"/v1/valuations/{valuation['id']}"
    monkeypatch.setattr(keyed, "headers", key_of["reader"])
    for refused in (f"{path}/members", f"{path}/workbook", accepted.headers["Location"]):
        checked(keyed.get(refused), 403)
    seen = checked(keyed.get(path), 200)
    assert seen["groups"] == [valuation["groups"][0], valuation["groups"][1] | {"labels": {}}]
    assert "SECRET" not in str([seen, sheets_of(keyed.get(f"{path}/workbook?members=false"))])


def test_erasure_leaves_totals_and_no_trace_of_a_person(api, sql, caplog):
    members = json.loads(json.dumps(MEMBERS).replace("SECRET", "ERASED"))
    request = store(api, members)
    with caplog.at_level("DEBUG", "kappakeep_service"):
        retried = api.client.post("/v1/valuations", json=request, headers={"Idempotency-Key": "erased"})
        run_job(api.client, api.client.post("/v1/valuations", json=request, headers=ASYNC))
    before = checked(retried, 201)
    path = f"/v1/valuations/{before['id']}"

    def tables_with_traces():
        names = [
            name for (name,) in sql.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        ]
        query = "SELECT 1 FROM {} row WHERE row::text ~ 'ERASED|" + b"ERASED".hex() + "'"
        return {name for name in names if sql.execute(query.format(name)).fetchone()}

    assert tables_with_traces() == {"book_columns", "valuation_members", "jobs", "idempotent_requests"}
    api.delete(f"/v1/books/{request['book_id']}/members")
    assert tables_with_traces() == set()
    assert "ERASED" not in caplog.text

    after = api.get(path)
    assert {name for name in before if before[name] != after[name]} == {
        "erased",
        "groups",
        "notices",
        "notes",
    }
    assert dict(sheets_of(api.client.get(f"{path}/workbook"))["Summary"])["members"] == "erased"
    assert "have since been erased" in api.client.get(f"{path}/report").text
    for route in ("members", f"change?from={before['id']}"):
        assert api.get(f"{path}/{route}", 409)["code"] == "book_erased"
    api.delete(path)
    api.get(path, 404)


def test_the_manuals_commands_run_and_take_names(api, monkeypatch, tmp_path):
    """The shell makes the files and notes each command, which then runs in this process."""
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)
    monkeypatch.chdir(tmp_path)
    noting = 'kappakeep() { printf "%q " "$@" >> commands; echo >> commands; }\n'
    subprocess.run(["bash", "-ec", noting + blocks(ROOT / "docs" / "valuations.md", "sh")[0]], check=True)

    def run(line):
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    *_, made, change = [run(line) for line in Path("commands").read_text().splitlines()]
    steps = {each["name"]: each["amount"] for each in json.loads(change)["steps"]}
    assert steps["deaths"] < 0 < steps["interest"]
    assert "<h1>2025</h1>" in Path("report.html").read_text()
    assert run("valuation show 2026") == made
    assert run("valuation members 2026").splitlines()[2] == "A2,0.0"
    run("valuation workbook 2026 book.xlsx --no-members")
    assert "Members" not in openpyxl.load_workbook("book.xlsx").sheetnames
    run("valuation delete 2026")
    assert json.loads(run("valuation list --name 2026"))["total"] == 0
    run("book upload 2026.csv --name 'Members 2025'")
    with pytest.raises(CommandError, match="2 books are named 'Members 2025', so give an id"):
        run("book show 'Members 2025'")
