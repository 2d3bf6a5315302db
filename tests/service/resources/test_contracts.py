"""Quotes, settlements, capital and hedges over HTTP."""

import csv
import io

import numpy as np
import pytest

from tests.service.support import bits, checked, inline, run_job, years

Q = {"type": "q-forward", "age": 70, "year": 2001}
SWAP = {"type": "swap", "age": 66, "start_year": 2001, "year": 2010}


def valued(api, fit_id):
    book = api.post("/v1/books", {"members": [{"age": 66, "amount": 100, "term": 10, "count": 50}]}, 201)
    basis = api.post("/v1/bases", {"base": {"fit_id": fit_id}}, 201)
    request = {"book_id": book["id"], "basis_id": basis["id"], "simulations": 200}
    return api.post("/v1/valuations", request | {"valuation_date": "2001-01-01", "interest_rate": 0.03}, 201)


def table(api, path):
    return list(csv.DictReader(io.StringIO(api.client.get(path).text)))


def test_a_quote_becomes_a_settlement_that_the_publication_holds_and_nothing_moves(api, index, name):
    request = {"contracts": [Q, SWAP], "sharpe_ratio": 0.25, "simulations": 100}
    struck = api.post(f"{index}/quotes", request)
    assert [(each["settlement"], len(each["legs"])) for each in struck["quotes"]] == [(None, 0), (None, 10)]
    second = api.post(f"{index}/years", years(2001), 201)
    revised = inline((2001, 2002), (65, 84))
    revised["deaths"][5][0] *= 1.1
    api.post(f"{index}/years", {"data": revised, "revisions": "accept"}, 201)

    fitted = api.get(f"/v1/fits/{second['fit_id']}/rates?measure=q")["rates"]
    published = [api.get(f"{index}/publications/{n}")["death_probabilities"] for n in (1, 2, 3)]
    assert [each["years"] for each in published] == [[*range(1981, 2001)], [2001], [2002]]
    assert bits(published[1]["q"]["male"]) == bits(np.array(fitted)[:, -1:])
    api.post(f"{index}/vintages/2/fork", {"name": f"{name}-fork"}, 201)
    for path in (index, f"{index}-fork"):
        q, swap = api.post(f"{path}/quotes", request | {"contracts": [Q | {"fixed": 0.03}, SWAP]})["quotes"]
        assert (q["settlement"], q["payoff"], q["fixed"]) == (fitted[5][-1], 0.03 - fitted[5][-1], None)
        assert swap["legs"][0]["settlement"] == 1 - fitted[1][-1]
    assert api.post(f"{index}/quotes", request | {"vintage": 1}) == struck

    rows = csv.DictReader(io.StringIO(api.client.post(f"{index}/quotes?format=csv", json=request).text))
    assert [(each["type"], each["settlement"]) for each in rows] == [
        ("q-forward", str(fitted[5][-1])),
        ("swap", ""),
    ]
    assert api.post(f"{index}/quotes", {"contracts": [Q | {"age": 90}]}, 422)["code"] == "age_outside_index"
    assert (
        api.post(f"{index}/quotes", {"contracts": [{"type": "k-forward"}]}, 422)["detail"]
        == "contracts[0].year is required."
    )
    assert api.post("/v1/indexes/none/quotes", request, 404)["code"] == "index_not_found"


def test_capital_and_a_hedge_of_a_stored_valuation(api, index, name):
    valuation = valued(api, api.get(index)["fit_id"])
    path, few = f"/v1/valuations/{valuation['id']}", {"recalibrations": 20}
    job = run_job(api.client, api.client.post(f"{path}/capital", json=few))
    capital = job["result"]
    assert capital["distribution"] == valuation["distribution"]
    assert 0 < capital["one_year"]["trend"]["amount"] < capital["run_off"]["trend"]["amount"]
    assert capital["solvency_ii"]["amount"] == pytest.approx(valuation["sensitivities"][0]["amount"])
    assert len(table(api, f"/v1/jobs/{job['id']}/result?format=csv")) == 7

    accepted = api.client.post(f"{path}/hedge", json=few | {"index": name, "contracts": [SWAP]})
    # A year that is published while the job waits does not change what was asked.
    api.post(f"{index}/years", years(2001), 201)
    job = run_job(api.client, accepted)
    hedge = job["result"]
    assert hedge["before"] == {field: capital[field] for field in hedge["before"]}
    assert (*hedge["notionals"], hedge["trend_effectiveness"], hedge["vintage"]) == pytest.approx(
        (5000, 1, 1)
    )
    [row] = table(api, f"/v1/jobs/{job['id']}/result?format=csv")
    assert (row["type"], float(row["notional"])) == ("swap", hedge["notionals"][0])

    chosen = api.client.post(f"{path}/hedge", json={"index": name, "contracts": 2, "recalibrations": 0})
    assert len(run_job(api.client, chosen)["result"]["notionals"]) == 2
    women = api.post("/v1/fits", {"data": inline((1981, 2000), (65, 84), "female")}, 201)
    refused = api.post(f"/v1/valuations/{valued(api, women['id'])['id']}/hedge", {"index": name}, 422)
    assert refused["code"] == "basis_risk_unknown"
    api.delete(f"/v1/books/{valuation['book_id']}/members")
    assert api.post(f"{path}/capital", {}, 409)["code"] == "book_erased"


def test_a_reader_can_quote_but_not_hedge(keyed, key_of):
    request = {"name": "quoted", "data": inline((1981, 2000), (65, 84)), "model": {"type": "lee-carter"}}
    checked(keyed.post("/v1/indexes", json=request, headers=key_of["publisher"]), 201)
    quoted = keyed.post("/v1/indexes/quoted/quotes", json={"contracts": [Q]}, headers=key_of["reader"])
    assert checked(quoted, 200)["last_year"] == 2000
    for route in ("hedge", "capital"):
        checked(keyed.post(f"/v1/valuations/any/{route}", json={}, headers=key_of["reader"]), 403)
