import asyncio
import tracemalloc

import httpx
import numpy as np
import pytest

from kappakeep_service.platform import limits
from tests.service.support import checked, inline

MOST_BYTES = 32 * 2**20
FILE_PART = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'


def send_without_end(app, path, headers, opening):
    """The response to a body that never ends, and how many bytes of it were taken."""
    taken = 0

    async def body():
        nonlocal taken
        yield opening
        while True:
            taken += 2**18
            yield b" " * 2**18

    async def send():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app), base_url="http://localhost"
        ) as client:
            return await client.post(path, content=body(), headers=headers)

    return asyncio.run(send()), taken


@pytest.mark.parametrize(
    ("path", "media_type", "opening"),
    [
        ("/v1/fits", "application/json", b"{"),
        ("/v1/datasets/upload", "multipart/form-data; boundary=x", FILE_PART),
    ],
    ids=["json", "form"],
)
def test_a_large_body_is_refused_without_being_held(api, path, media_type, opening):
    headers = {"Content-Type": media_type}
    declared = headers | {"Content-Length": str(MOST_BYTES + 1)}
    response, taken = send_without_end(api.client.app, path, declared, opening)
    assert (checked(response, 413)["code"], taken) == ("body_too_large", 0)

    tracemalloc.start()
    response, taken = send_without_end(api.client.app, path, headers, opening)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (checked(response, 413)["code"], taken) == ("body_too_large", MOST_BYTES)
    assert peak < MOST_BYTES / 4


@pytest.mark.parametrize("value", ["0,", "[],", "{},"])
def test_too_many_values_are_refused_before_they_are_parsed(api, value):
    # Parsing would find that the list is never closed.
    assert api.post_text("/v1/fits", "[" + value * 3_500_000, 413)["code"] == "too_many_values"


def populations(count, ages, years, matrix=()):
    counts = {"deaths": matrix, "exposures": matrix}
    axes = {"ages": list(range(ages)), "years": list(range(1751, 1751 + years))}
    return axes | {"populations": {f"p{number}": counts for number in range(count)}}


@pytest.mark.usefixtures("stores_nothing")
@pytest.mark.parametrize(
    ("data", "code"),
    [
        (populations(51, 2, 2), "too_many_populations"),
        (populations(34, 111, 270), "too_many_cells"),
        (populations(1, 2, 1001), "too_many_years"),
    ],
    ids=["populations", "cells", "years"],
)
def test_too_much_data_is_refused_on_any_route(api, data, code):
    assert api.post("/v1/datasets", data, 422)["code"] == code
    assert api.post("/v1/fits", {"data": data, "model": {"type": "cbd"}}, 422)["code"] == code


def test_data_as_large_as_swedens_is_taken_but_cannot_be_combined_past_the_limits(api):
    sweden = populations(3, 111, 270, np.full((111, 270), 12345.67).tolist())
    source = {"dataset_id": api.post("/v1/datasets", sweden, 201)["id"], "population": "p0"}
    for count, code in [(34, "too_many_cells"), (51, "too_many_populations")]:
        assert (
            api.post("/v1/datasets", {"combine": {str(n): source for n in range(count)}}, 422)["code"] == code
        )


def test_an_upload_is_held_to_the_same_limits(api, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 5)
    rows = [f"{year},{age},10,1000" for year in range(2000, 2003) for age in (60, 61)]
    file = "\n".join(["year,age,deaths,exposure", *rows])
    assert api.upload({"file": ("long.csv", file)}, 422)["code"] == "too_many_cells"


def test_horizon_and_paths_are_limited(api):
    fit = api.post("/v1/fits", {"data": inline((2000, 2010)), "model": {"type": "cbd"}}, 201)["id"]
    survivors = {"age": 61, "include_paths": True}
    for route, body, words in [
        ("forecast", {"horizon": 201}, "less than or equal to 200"),
        ("annuity", {"age": 65, "interest_rate": 0, "simulations": 10**6 + 1}, "equal to 1000000"),
        ("survivor-index", survivors | {"term": 30, "simulations": 100_001}, "simulations to 100,000 or"),
        ("survivor-index", survivors | {"simulations": 50_001}, "simulations to 50,000 or"),
    ]:
        assert words in api.post(f"/v1/fits/{fit}/{route}", body, 422)["detail"]
