import json
import re
from pathlib import Path

from kappakeep_service.demo import load_demo
from tests.promises.test_releases import RELEASES, recorded
from tests.service.support import Api, start

ROOT = Path(__file__).parents[2]


def operations(api):
    paths = api.get("/openapi.json")["paths"]
    return [(method, path, operation) for path in paths for method, operation in paths[path].items()]


def test_the_committed_description_is_current(api):
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))
    assert api.get("/openapi.json") == committed, "Run scripts/openapi."


def test_every_response_is_typed(api):
    schemas = api.get("/openapi.json")["components"]["schemas"]
    for _, path, operation in operations(api):
        for status, response in operation["responses"].items():
            if status in ("204", "304"):
                continue
            if status >= "400":
                assert list(response["content"]) == ["application/problem+json"], path
            for media_type, content in response["content"].items():
                assert content["schema"], path
                if media_type.endswith("json"):
                    assert content["schema"]["$ref"].rpartition("/")[2] in schemas


def test_the_manual_lists_every_route(api):
    manual = re.sub(r"\{\w+}", "{}", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    for method, path, _ in operations(api):
        assert f"`{method.upper()} {re.sub(r'{[a-z_]+}', '{}', path)}`" in manual


def test_every_example_works_on_the_demo(postgres):
    url = postgres.create_database()
    with start(url, outbound_hosts="hooks.example.com") as client:
        api = Api(client)
        load_demo(url)
        load_demo(url)
        [dataset], demo = api.get("/v1/datasets?name=demo")["items"], api.get("/v1/indexes/demo")
        assert "synthetic" in " ".join(dataset["notes"]).lower()
        assert (demo["vintage"], demo["model"]["type"]) == (4, "renshaw-haberman")

        table = api.post("/v1/tables", {"kind": "mortality", "ages": [99, 100], "rates": [0.3, 0.4]}, 201)
        [basis], [book] = (api.get(f"/v1/{each}?name=demo")["items"] for each in ("bases", "books"))
        ids = {"dataset_id": dataset["id"], "fit_id": demo["fit_id"], "table_id": table["id"]}
        ids |= {"basis_id": basis["id"], "book_id": book["id"]}
        valuation = {"valuation_date": "2020-01-01", "interest_rate": 0.03, "simulations": 1000}
        valuation |= {name: ids[name] for name in ("basis_id", "book_id")}
        ids["valuation_id"] = api.post("/v1/valuations", valuation, 201)["id"]

        for method, path, operation in operations(api):
            body = operation.get("requestBody", {}).get("content", {}).get("application/json")
            for example in body["examples"].values() if body else ():
                text = json.dumps(example["value"])
                request = json.loads(re.sub("[A-Z]+_ID", lambda found: ids[found[0].lower()], text))
                response = client.request(method, path.format(**ids, name="demo", number=1), json=request)
                assert response.is_success, response.text
                if path.endswith("/staged"):
                    ids["staged_id"] = response.json()["sha256"]


def test_the_docs_page_loads_nothing_from_the_internet(api):
    page = api.client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page
    assert [api.client.get(asset).status_code for asset in assets] == [200] * 3


def test_json_is_the_first_media_type_since_generated_clients_expect_the_first(api):
    for _, path, operation in operations(api):
        for response in operation["responses"].values():
            assert "application/json" not in list(response.get("content", ()))[1:], path


def test_schemas_keep_their_names_and_no_two_share_one(api):
    """Generated clients name their classes so. `platform/web/description.py` renames those that clash."""
    schemas = api.get("/openapi.json")["components"]["schemas"]
    assert [name for name in schemas if name.startswith("kappakeep")] == []
    for release in RELEASES:
        assert recorded(release, "openapi")["components"]["schemas"].keys() - schemas.keys() == set()


def test_other_requests_are_answered_while_the_description_is_made(database_url, monkeypatch):
    def generate(**_):
        health.append(client.get("/health/live").status_code)
        return {"components": {"schemas": {}}, "paths": {}}

    health = []
    monkeypatch.setattr("fastapi.applications.get_openapi", generate)
    with start(database_url) as client:
        assert (client.get("/openapi.json").json()["paths"], health) == ({}, [200])
