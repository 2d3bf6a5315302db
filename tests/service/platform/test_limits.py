import asyncio
import json
import tracemalloc
from unittest import mock

import httpx
import numpy as np
import pytest
from fastapi.exceptions import RequestValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from kappakeep_service.platform import limits
from kappakeep_service.platform.web import bodies, outline
from kappakeep_service.resources.portfolios.schemas import NewPortfolio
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


@pytest.fixture
def parsed(monkeypatch):
    """The length of each text that is parsed."""
    lengths, load = [], bodies._load
    monkeypatch.setattr(bodies, "_load", lambda text, **how: lengths.append(len(text)) or load(text, **how))
    return lengths


def many(item, count):
    return f"[{','.join([item] * count)}]"


def matrices(ages, years, cells):
    return f'{{"ages": {many("1", ages)}, "years": {many("1", years)}, "deaths": [{many("1", cells)}]}}'


ROW = '{"age":65,"amount":1}'
NESTED = f"[{many('0', 500)}]"
PAST_A_LIMIT = {
    "rows": ("fits/any/portfolio", lambda: f'{{"annuitants": {many("0", 250_001)}}}', "not 250001"),
    "cells": ("fits", lambda: f'{{"data": {matrices(1001, 1000, 130_000)}}}', "1,001,000 cells"),
    "years": ("datasets", lambda: matrices(1, 1001, 130_000), "1,001 years"),
    "matrix": ("datasets", lambda: matrices(1, 1, 1_000_001), "deaths has 1,000,001 cells"),
    "lists": ("datasets", lambda: f'{{"deaths": {many("[]", 130_000)}}}', "120,000 values besides"),
    "field": ("fits", lambda: f'{{"shock_years": {many("0", 130_000)}}}', "120,000 values besides"),
    "deep": ("books", lambda: f'{{"members": {many(NESTED, 300)}}}', "120,000 values besides"),
    "wide": ("books", lambda: f'{{"members": [{many("0", 130_000)}]}}', "120,000 values besides"),
    "cut": ("books", lambda: f'{{"members": {many(ROW, 50_000)}', "cut short"),
    "option": (
        "fits/any/portfolio",
        lambda: f'{{"annuitants": {many(ROW, 50_000)}, "interest_rate": 0, "simulations": 1000001}}',
        "simulations should be less than or equal to 1000000",
    ),
}


@pytest.mark.parametrize(("path", "text", "words"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_large_body_past_a_limit_is_refused_unbuilt(api, parsed, path, text, words):
    answer = api.client.post(f"/v1/{path}", content=text(), headers={"Content-Type": "application/json"})
    assert words in answer.json()["detail"]
    assert max(parsed, default=0) < 5000


def test_large_bodies_within_the_limits_are_read_whole(api, monkeypatch):
    monkeypatch.setattr(limits, "MOST_OTHER_VALUES", 200)
    members = [{"age": 65, "amount": 2, "note": f'\\"],[{{{n}\\'} for n in range(300)]
    assert api.post("/v1/books", {"members": members, "labels": ["note"]}, 201)["total_amount"] == 600
    members[250]["age"] = "old"
    assert "members[250]" in api.post("/v1/books", {"members": members}, 422)["detail"]
    assert len(api.post("/v1/datasets", inline((2000, 2019)), 201)["years"]) == 20
    text = json.dumps({"members": members}, indent=0) + "x"
    assert "line 1504" in api.post_text("/v1/books", text, 400)["detail"]


def test_only_the_first_bad_rows_are_described():
    with pytest.raises(RequestValidationError) as caught:
        bodies.parse_body(NewPortfolio, f'{{"interest_rate": 0, "annuitants": {many("0", 5000)}}}'.encode())
    assert len(caught.value.errors()) == 100


TEXTS = st.text('a,[]{}":\\é', max_size=4)
VALUES = st.recursive(st.integers(0, 9) | TEXTS, lambda each: st.lists(each) | st.dictionaries(TEXTS, each))


@pytest.mark.sweep
@settings(max_examples=40, deadline=None, database=None, derandomize=True)
@given(st.dictionaries(st.text("ab,[", max_size=3), VALUES, min_size=1), st.sampled_from([None, 1]))
def test_an_outline_has_the_sizes_that_parsing_finds(body, indent):
    text = json.dumps(body, indent=indent, ensure_ascii=False).encode()
    with mock.patch.object(outline, "_AT_ONCE", 7):
        found = outline.outline_of(text, len(text))
    sizes = {name: max(len(value), 1) for name, value in body.items() if isinstance(value, list | dict)}
    assert (found.size, {name: each.size for name, each in found.fields.items()}) == (len(body), sizes)
