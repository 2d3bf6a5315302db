"""Every registered model, through every route that it claims to support, and refused by the others."""

import numpy as np
import pytest

from kappakeep.models.registry import MODELS
from tests.service.support import checked, inline, start
from tests.support.workers import finished, working

AGES = (65, 79)
CHAINS = {"chains": 2, "draws": 100, "warmup": 100}
SMALL = {"bayesian-acf": CHAINS, "bayesian-lee-carter": CHAINS, "cohort-lee-carter": {"replicates": 20}}
ROWS = {"interest_rate": 0.03, "annuitants": [{"age": 70, "amount": 1, "term": 10}]}
FEW = {"population": "male", "simulations": 20}
POSTS = {
    "forecast": {"horizon": 5, **FEW},
    "survivor-index": {"age": 70, "term": 10, **FEW},
    "annuity": {"age": 70, "term": 10, "interest_rate": 0.03, **FEW},
    "life-table": {"cohort": 1941, **FEW},
    "portfolio": ROWS | FEW,
    "one-year-var": ROWS | FEW,
    "bootstrap": {"replicates": 10},
}


@pytest.fixture(scope="module")
def client(postgres):
    """On a database of its own, so that its worker takes no other test's job."""
    url = postgres.create_database()
    with start(url) as client, working(url):
        yield client


def answer(client, path, body):
    response = client.post(path, json=body)
    if response.status_code != 202:
        assert response.status_code in (200, 201), response.text
        return response.json()
    job = finished(client, response)
    assert job["status"] == "succeeded", job["error"]
    return job["result"]


def data(kind, first=1986, last=2010):
    each = {sex: inline((first, last), AGES, sex) for sex in ("male", "female")[: 1 + kind.joint]}
    populations = {sex: {key: one[key] for key in ("deaths", "exposures")} for sex, one in each.items()}
    return {"ages": each["male"]["ages"], "years": each["male"]["years"], "populations": populations}


@pytest.mark.parametrize("kind", MODELS, ids=lambda kind: kind.model_fields["type"].default)
def test_every_route(client, kind):
    name = kind.model_fields["type"].default
    [claimed] = [
        set(each["supports"]) for each in client.get("/v1/models").json()["models"] if each["type"] == name
    ]
    assert claimed - set(POSTS) <= {"fit", "residuals", "scenarios", "backtest", "index"}
    request = {"data": data(kind), "model": {"type": name} | SMALL.get(name, {})}
    fit = f"/v1/fits/{answer(client, '/v1/fits', request)['id']}"

    observed = np.divide(*request["data"]["populations"]["male"].values())
    rates = np.array(checked(client.get(f"{fit}/rates?population=male"), 200)["rates"])
    assert np.median(np.abs(rates / observed[:, -rates.shape[1] :] - 1)) < 0.05
    assert np.shape(checked(client.get(f"{fit}/residuals?population=male"), 200)["residuals"]) == rates.shape

    results = {
        route: answer(client, f"{fit}/{route}", body) for route, body in POSTS.items() if route in claimed
    }
    for route in set(POSTS) - claimed:
        assert checked(client.post(f"{fit}/{route}", json=POSTS[route]), 422)["code"] == "unsupported"
    check_agreement(results, observed)
    check_echo(client, fit, kind, results["annuity"])
    assert client.post(f"{fit}/scenarios", json={"horizon": 2, **FEW}).text.count("\n") == 1 + 20 * 15
    if "bootstrap" in claimed:
        body = POSTS["annuity"] | {"uncertainty": "bootstrap", "bootstrap": {"replicates": 10}}
        assert answer(client, f"{fit}/annuity", body)["central"] == pytest.approx(
            results["annuity"]["central"]
        )

    backtest = {
        "data": request["data"],
        "models": [request["model"]],
        "origin_range": [2008, 2008],
        "horizon": 2,
    }
    assert (
        answer(client, "/v1/backtests", backtest | {"simulations": 100})["models"][0]["measures"]["mape"]
        < 0.1
    )

    if "index" not in claimed:
        assert (
            "cannot back an index"
            in checked(client.post("/v1/indexes", json=request | {"name": name}), 422)["detail"]
        )
        return
    first = answer(client, "/v1/indexes", request | {"name": name})
    second = answer(client, f"/v1/indexes/{name}/years", {"data": data(kind, 2011, 2011)})
    assert {series: values[:-1] for series, values in second["period"].items()} == first["period"]


def check_echo(client, fit, kind, annuity):
    """A result names only the conventions that apply, and they can be sent again."""
    echoed = annuity["uncertainty"], annuity["dynamics"]["period"]
    own = kind.model_fields["type"].default in ("adaptive", "p-spline", "bayesian-acf", "bayesian-lee-carter")
    assert echoed == ((None, None) if own else ("drift", "random-walk"))
    for conventions in (
        {name: annuity[name] for name in ("uncertainty", "dynamics")},
        {"uncertainty": None, "dynamics": {"period": None}},
    ):
        assert answer(client, f"{fit}/annuity", POSTS["annuity"] | conventions) == annuity
    if own:
        body = POSTS["forecast"] | {"dynamics": {"period": "arima"}}
        refused = client.post(f"{fit}/forecast", json=body, headers={"Prefer": "respond-async"})
        assert checked(refused, 422)["code"] == "invalid_option"


def check_agreement(results, observed):
    """The routes describe one future."""
    forecast = np.array(results["forecast"]["rates"])
    assert forecast[:, 0] == pytest.approx(observed[:, -1], rel=0.2)
    survival = np.array(results["survivor-index"]["central"])
    assert survival[:5] == pytest.approx(np.exp(-np.diag(forecast[5:]).cumsum()))
    assert results["life-table"]["mx"][5:10] == pytest.approx(np.diag(forecast[5:]))
    value = results["annuity"]["central"]
    assert value == pytest.approx(survival @ 1.03 ** -np.arange(1.0, 11))
    assert results["portfolio"]["mean"] == pytest.approx(results["annuity"]["mean"])
    if "one-year-var" in results:
        assert results["one-year-var"]["best_estimate"] == pytest.approx(value)
