import gzip

import pytest

from kappakeep_service.platform.web import compressing
from tests.service.support import inline


def sent(api, method, path, accepted, **options):
    """The headers, and the bytes as they cross the network."""
    with api.client.stream(method, path, headers={"Accept-Encoding": accepted}, **options) as response:
        assert response.status_code == 200
        return response.headers, b"".join(response.iter_raw())


@pytest.fixture(scope="module")
def fit(api):
    return (
        "/v1/fits/"
        + api.post("/v1/fits", {"data": inline((2000, 2010)), "model": {"type": "cbd"}}, 201)["id"]
    )


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("forecast", {"horizon": 50}),
        ("forecast?format=csv", {"horizon": 50}),
        ("scenarios", {"horizon": 20, "simulations": 100, "format": "csv"}),
    ],
)
def test_large_text_is_compressed_and_unpacks_to_the_same_bytes(api, fit, route, body):
    (plain_headers, plain), (headers, packed) = (
        sent(api, "POST", f"{fit}/{route}", accepted, json=body)
        for accepted in ("gzip;q=0", "br, GZIP;q=0.5")
    )
    assert gzip.decompress(packed) == plain
    assert len(packed) < 0.6 * len(plain)
    assert (plain_headers.get("Content-Encoding"), headers["Content-Encoding"]) == (None, "gzip")
    assert headers.get("Content-Length") == (None if route == "scenarios" else str(len(packed)))
    assert headers["Vary"] == plain_headers["Vary"]
    assert headers["Vary"].endswith("Accept-Encoding")


def test_small_answers_arrays_archives_and_publications_are_sent_as_they_are(api, fit, index, monkeypatch):
    assert "Content-Encoding" not in sent(api, "GET", "/health/live", "gzip")[0]
    monkeypatch.setattr(compressing, "_SMALLEST", 0)
    arrays = {"horizon": 20, "simulations": 100, "format": "npy"}
    for headers, content in [
        sent(api, "POST", f"{fit}/scenarios", "gzip", json=arrays),
        sent(api, "GET", f"{index}/bundle", "gzip"),
        sent(api, "GET", f"{index}/publications/1", "gzip"),
    ]:
        assert (headers.get("Content-Encoding"), int(headers["Content-Length"])) == (None, len(content))
    again = api.client.get(f"{index}/publications/1", headers={"If-None-Match": headers["ETag"]})
    assert again.status_code == 304
