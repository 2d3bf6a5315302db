"""Tables and curves over HTTP and from the command line."""

import json

import httpx
import numpy as np
import pytest
from typer.testing import CliRunner

import kappakeep as kk
from kappakeep_service.cli import app
from kappakeep_service.resources.curves import storage as curves
from kappakeep_service.resources.tables import storage as tables
from tests.service.support import bits, checked

BY_AGE = {"kind": "mortality", "ages": [60, 61, 62], "rates": [0.1 + 0.2, 1 / 3, 1]}
SWAPS = {"1": 0.021, "5": 0.026, "20": 0.032, "30": 0.031}


def upload(api, plural, text, status=201, **fields):
    return checked(
        api.client.post(f"/v1/{plural}/upload", files={"file": ("a.csv", text)}, data=fields), status
    )


@pytest.mark.parametrize(
    "body",
    [
        BY_AGE,
        BY_AGE | {"kind": "improvement", "rates": [0.01, 0.01, 0.01]},
        BY_AGE | {"years": [2030, 2031], "rates": [[0.1, 1e-5], [0.3, 0.2], [1, 1]]},
        BY_AGE | {"select": {"ages": [58, 59], "rates": [[None, 0.01], [0.02, 0.03]]}},
    ],
)
def test_a_table_is_stored_exactly_and_its_csv_uploads_as_the_same(api, body):
    stored = api.post("/v1/tables", body | {"name": "Ours"}, 201)
    assert stored | body == stored == api.get(f"/v1/tables/{stored['id']}")
    text = api.client.get(f"/v1/tables/{stored['id']}?format=csv").content
    again = upload(api, "tables", text, kind=body["kind"])
    assert (again["name"], again["sha256"]) == ("a", stored["sha256"])
    with api.client.app.state.database.begin() as connection:
        loaded = tables.load(connection, stored["id"])
    made = kk.create_table(**body, name="Ours")
    assert (repr(loaded), bits(loaded.rates), loaded.notices) == (repr(made), bits(made.rates), made.notices)


@pytest.mark.parametrize(
    "method",
    [
        {},
        {"extrapolation": "smith-wilson", "ufr": 0.033, "last_liquid_point": 20},
        {"extrapolation": {"method": "eiopa-2027", "ufr": 0.033, "llfr_weights": {"20": 0.4, "30": 0.6}}},
        {"extrapolation": "2027", "ufr": 0.033, "llfr_weights": {"20": 0.4, "30": 0.6}},
    ],
)
def test_a_curve_is_the_same_as_json_as_a_file_and_once_loaded(api, method):
    made = kk.create_curve(swap_rates=SWAPS, cra=0.001, **method)
    stored = api.post("/v1/curves", {"swap_rates": SWAPS, "cra": 0.001} | method, 201)
    assert (stored["spot_rates"], stored["alpha"], stored["llfr"]) == (
        made.spots().tolist(),
        made.alpha,
        made.llfr,
    )
    fields = {name: value if isinstance(value, str) else json.dumps(value) for name, value in method.items()}
    text = "\n".join(["term,rate", *(f"{term},{rate}" for term, rate in SWAPS.items())])
    assert upload(api, "curves", text, cra="0.001", **fields)["sha256"] == stored["sha256"]
    with api.client.app.state.database.begin() as connection:
        loaded, times = curves.load(connection, stored["id"]), np.arange(0, 120, 0.37)
    assert bits(loaded.discounts(times)) == bits(made.discounts(times))
    again = upload(api, "curves", api.client.get(f"/v1/curves/{stored['id']}?format=csv").content)
    assert again["liquid_spot_rates"] == stored["spot_rates"]


@pytest.mark.parametrize(
    ("plural", "body", "words"),
    [
        ("tables", BY_AGE | {"rates": {"60": 0.1}}, "as in [0.01, 0.02]"),
        ("tables", BY_AGE | {"rates": ["0.1", 0.2, 1]}, "as in [0.01, 0.02]"),
        ("curves", {"spot_rates": [{"term": 1, "rate": 0.02}]}, 'as in {"1": 0.021'),
        ("curves", {"rates": [2.1, 2.2]}, "0.025 for 2.5%"),
        ("curves", {"spot_rates": [0.02], "extrapolation": "linear"}, '{"method": "smith-wilson"'),
    ],
)
def test_a_refusal_shows_what_would_work(api, plural, body, words):
    assert words in api.post(f"/v1/{plural}", body, 422)["detail"]


def test_the_commands_upload_download_and_delete(api, monkeypatch, tmp_path):
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)

    def run(*line):
        return CliRunner().invoke(app, list(map(str, line)), catch_exceptions=False).stdout

    (table := tmp_path / "q.csv").write_text("age,qx,qy\n60,8,5\n61,9,6\n")
    (curve := tmp_path / "euro.csv").write_text("term,rate\n1,0.02\n20,0.03\n")
    run("table", "upload", table, "--part", "qy", "--unit", "per_mille", "--name", "Women")
    assert run("table", "rates", "Women").split() == ["age,qx", "60,0.005", "61,0.006"]
    run("curve", "upload", curve, "--extrapolation", "smith-wilson", "--ufr", 0.033, "--alpha", 0.1)
    assert json.loads(run("curve", "show", "euro"))["alpha"] == 0.1
    run("table", "delete", "Women")
    assert json.loads(run("table", "list", "--name", "Women"))["total"] == 0
