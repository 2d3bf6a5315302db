"""What an actuary does with a running service, on synthetic data."""

from contextlib import contextmanager, suppress

import numpy as np
import psutil
import psycopg

from kappakeep.data.synthetic import synthetic_dataset
from tests.support.processes import is_gone, wait_until

INDEX = "/v1/indexes/men"

# A transaction has an id only once it has written something.
BLOCKED_WRITER = """
SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND backend_xid IS NOT NULL
"""


def rows(url, sql):
    with psycopg.connect(url) as connection:
        return connection.execute(sql).fetchall()


@contextmanager
def obstructing(url, table):
    """Whoever writes to the table stops there, in the middle of a transaction."""
    obstacle = psycopg.connect(url)
    try:
        obstacle.execute(f"LOCK TABLE {table} IN SHARE MODE")
        yield lambda: wait_until(lambda: rows(url, BLOCKED_WRITER), f"a write to {table} has begun")
    finally:
        obstacle.close()


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: all(map(is_gone, processes)), "they are dead")


def inline(first_year, last_year, scale=1.0):
    surface = synthetic_dataset().surface("male").select(year_range=(first_year, last_year))
    return {
        "ages": surface.ages.tolist(),
        "years": surface.years.tolist(),
        "deaths": (surface.deaths * scale).tolist(),
        "exposures": surface.exposures.tolist(),
    }


def answer(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def create_index(http, data, model="renshaw-haberman"):
    return answer(http.post("/v1/indexes", json={"name": "men", "data": data, "model": {"type": model}}), 201)


def append(http, data):
    return http.post(f"{INDEX}/years", json={"data": data})


def fit_later(http):
    request = {"data": inline(1991, 2010), "model": {"type": "lee-carter"}}
    return http.post("/v1/fits", json=request, headers={"Prefer": "respond-async"})


def kappa_bits(vintage):
    return [value.hex() for value in vintage["period"]["kappa"]]


def hmd_text(quantity):
    """Synthetic deaths or exposures, laid out as the Human Mortality Database lays them out."""
    dataset = synthetic_dataset()
    female, male = (getattr(dataset.surface(sex), quantity) for sex in ("female", "male"))
    title = {"deaths": "Deaths", "exposures": "Exposure to risk"}[quantity]
    rows = [
        f"{year} {age} {female[x, t]:.2f} {male[x, t]:.2f} {female[x, t] + male[x, t]:.2f}"
        for t, year in enumerate(dataset.years)
        for x, age in enumerate(dataset.ages)
    ]
    return "\n".join([f"Synthetic, {title} (period 1x1)", "", "Year Age Female Male Total", *rows, ""])


def do_the_main_job(http):
    """Upload, create an index, append a year, forecast, and value an annuity."""
    files = {quantity: (f"{quantity}.txt", hmd_text(quantity)) for quantity in ("deaths", "exposures")}
    dataset = answer(http.post("/v1/datasets/upload", files=files), 201)
    men = {"dataset_id": dataset["id"], "population": "male"}
    first = create_index(http, men | {"year_range": [1961, 2019]})
    second = answer(append(http, men | {"year_range": [2020, 2020]}), 201)
    assert kappa_bits(second)[:-1] == kappa_bits(first)

    fit = f"/v1/fits/{second['fit_id']}"
    forecast = answer(http.post(f"{fit}/forecast", json={"horizon": 10}))
    assert forecast["years"] == list(range(2021, 2031))
    latest = synthetic_dataset().surface("male").rates[:, -1]
    np.testing.assert_allclose(np.array(forecast["rates"])[:, 0], latest, rtol=0.2)

    terms = {"age": 65, "term": 20, "interest_rate": 0.03, "simulations": 200}
    annuity = answer(http.post(f"{fit}/annuity", json=terms))
    certain = (1 - 1.03**-20) / 0.03
    assert certain / 2 < annuity["central"] < certain
