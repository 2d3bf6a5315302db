import csv
import hashlib
import io
import json
import re

import psycopg
import pytest

from kappakeep.core.errors import ConflictError, InputError
from kappakeep.models.registry import MODELS
from kappakeep_service.resources.publications import canonical
from kappakeep_service.resources.publications.rendering import Cache, Rendered
from kappakeep_service.resources.publications.verifying import verify
from tests.service.support import bits, checked, inline

AGES = (65, 84)


def append(api, index, year):
    return api.post(f"{index}/years", {"data": inline((year, year), AGES)}, 201)


def download(api, index):
    numbers = range(1, api.get(index)["vintage"] + 1)
    return {f"{index}/{n}": api.client.get(f"{index}/publications/{n}").content for n in numbers}


@pytest.fixture(scope="module")
def chain(api):
    """The documents of three vintages."""
    request = {"name": "chained", "data": inline((1981, 2000), AGES), "model": {"type": "lee-carter"}}
    api.post("/v1/indexes", request, 201)
    for year in (2001, 2002):
        append(api, "/v1/indexes/chained", year)
    return list(download(api, "/v1/indexes/chained").values())


def check(documents):
    return verify({f"file {n}": json.dumps(each, indent=1).encode() for n, each in enumerate(documents)})


def rehashed(documents):
    """What a forger would do after an edit."""
    for before, document in zip([None, *documents], documents, strict=False):
        document["previous_sha256"] = before and before["sha256"]
        document["sha256"] = canonical.digest(document)
    return documents


def test_a_publication_holds_the_vintage_and_stays_the_same(api, index, name):
    first = api.client.get(f"{index}/publications/latest").content
    vintage = append(api, index, 2001)
    second, fit = api.get(f"{index}/publications/latest"), api.get(f"/v1/fits/{vintage['fit_id']}")

    assert api.client.get(f"{index}/publications/1").content == first
    assert (second["index"], second["vintage"], second["years"]) == (name, 2, vintage["years"])
    assert bits(second["period"]["kappa"]) == bits(vintage["period"]["kappa"])
    assert second["age_parameters"] == fit["parameters"]["age"]
    assert (second["data_sha256"], second["method"]["model"]) == (vintage["data_sha256"], vintage["model"])
    links = [(each["previous_sha256"], each["sha256"]) for each in api.get(f"{index}/publications")["items"]]
    assert links == [(None, json.loads(first)["sha256"]), (links[0][1], second["sha256"])]


def test_the_hash_is_that_of_the_served_bytes_without_their_own_hash(chain):
    for content in chain:
        own = re.search(rb',"sha256":"(\w+)"(?=,"vintage":\d+,"years")', content)
        assert hashlib.sha256(content.replace(own[0], b"")).hexdigest() == own[1].decode()


def test_numbers_are_written_as_rfc_8785_says_and_read_back():
    written = b'{"a":[1,1e-7,0.000001,100000000000000000000,1e+21,333333333.3333333],"\xce\xba":null}'
    assert canonical.write({"κ": None, "a": [1.0, 1e-7, 1e-6, 1e20, 1e21, 333333333.33333329]}) == written
    assert canonical.write(canonical.read(written)) == written


@pytest.mark.parametrize("model", [each for each in MODELS if "index" in each.supports])
def test_csv_holds_the_same_numbers_as_json(api, name, dataset_id, model):
    populations = ["male", "female"] if model.joint else ["male"]
    data = {
        "dataset_id": dataset_id,
        "populations": populations,
        "age_range": AGES,
        "year_range": [1991, 2010],
    }
    api.post("/v1/indexes", {"name": name, "data": data, "model": {"type": model().type}}, 201)
    path = f"/v1/indexes/{name}/publications/1"
    document, response = api.get(path), api.client.get(f"{path}?format=csv")
    assert response.headers["content-type"].startswith("text/csv")
    for accept in ("text/csv", "application/json;q=0.5, text/csv"):
        assert api.client.get(path, headers={"Accept": accept}).content == response.content

    table = csv.DictReader(io.StringIO(response.text))
    found = {(row["series"], int(row["year"] or row["age"])): float(row["value"]) for row in table}
    assert found == {
        (series, label): value
        for group, axis in (("period", "years"), ("age_parameters", "ages"))
        for series, values in document[group].items()
        for label, value in zip(document[axis], values, strict=True)
    }


def test_etags_spare_a_second_download_until_there_is_a_new_vintage(api, index):
    def get(tail, etag=""):
        return api.client.get(f"{index}/publications/{tail}", headers={"If-None-Match": etag})

    etag, csv_etag = get("1").headers["ETag"], get("1?format=csv").headers["ETag"]
    for tail, held in [("1", etag), ("latest", f'"other", W/{etag}'), ("1?format=csv", csv_etag), ("1", "*")]:
        assert (get(tail, held).status_code, get(tail, held).content) == (304, b"")
    assert get("1?format=csv", etag).status_code == get("1", csv_etag).status_code == 200
    assert checked(get("2"), 404)["code"] == "vintage_not_found"
    append(api, index, 2001)
    assert get("latest", etag).json()["vintage"] == get("2").json()["vintage"] == 2


@pytest.mark.parametrize(
    ("path", "status"),
    [("nobody/publications", 404), ("a%00b/publications/1", 404), ("chained/publications/first", 422)],
)
def test_what_does_not_exist_is_explained(api, path, status):
    assert api.get(f"/v1/indexes/{path}", status)["detail"]


def test_the_cache_drops_what_was_asked_for_longest_ago():
    cache = Cache(most_bytes=25)
    for number in (1, 2, 1, 3):
        if not cache.get(("a", number, "json")):
            cache.put(("a", number, "json"), Rendered(b"0123456789", "", ""))
    assert [bool(cache.get(("a", number, "json"))) for number in (1, 2, 3)] == [True, False, True]


@pytest.mark.parametrize("table", ["publications", "index_changes"])
def test_sql_cannot_change_the_record(chain, sql, table):
    for statement in (f"UPDATE {table} SET index_name = 'x'", f"DELETE FROM {table}", f"TRUNCATE {table}"):
        with pytest.raises(psycopg.errors.RestrictViolation):
            sql.execute(statement)


def test_a_chain_verifies_in_any_order_and_layout_and_from_any_start(chain):
    first, second, third = map(json.loads, chain)
    assert [each.vintage for each in check([third, first, second, first])] == [1, 2, 3]
    assert [each.vintage for each in check([third, second])] == [2, 3]


def test_a_fork_has_a_chain_of_its_own_that_names_its_source(api, chain):
    api.post("/v1/indexes/chained/vintages/2/fork", {"name": "forked"}, 201)
    append(api, "/v1/indexes/forked", 2002)
    files, source = download(api, "/v1/indexes/forked"), json.loads(chain[1])
    fork = verify(files)
    assert [each.forked_from.sha256 for each in fork] == [source["sha256"]] * 3
    assert fork[1].period == source["period"]
    with pytest.raises(ConflictError, match=r"several indexes \(chained, forked\)"):
        verify(files | {"other": chain[2]})


def test_an_edit_is_caught_however_many_hashes_are_recomputed(chain):
    documents = [json.loads(content) for content in chain]
    documents[2]["period"]["kappa"][4] *= 1 + 2**-52
    with pytest.raises(ConflictError, match="file 2 does not match its own sha256"):
        check(documents)
    with pytest.raises(ConflictError, match="vintages 2 and 3, kappa for 1985 changed"):
        check(rehashed(documents))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda last: last.update(years=last["years"][1:], period={"kappa": last["period"]["kappa"][1:]}),
            "dropped",
        ),
        (lambda last: last.update(period={"other": last["period"]["kappa"]}), "the series"),
        (
            lambda last: last.update(
                death_probabilities={"years": [2001, 2002], "q": {"default": [[0, 0]] * 20}}
            ),
            "other years than those that it adds",
        ),
        (lambda last: last.update(vintage=2), "two different documents for vintage 2"),
        (lambda last: last.update(vintage=4), "Vintage 3 is missing"),
    ],
)
def test_a_rehashed_chain_must_still_make_sense(chain, edit, message):
    documents = [json.loads(content) for content in chain]
    edit(documents[2])
    with pytest.raises(ConflictError, match=message):
        check(rehashed(documents))


def test_a_missing_or_replaced_link_is_caught(chain):
    first, second, third = map(json.loads, chain)
    with pytest.raises(ConflictError, match="Vintage 2 is missing"):
        check([first, third])
    second["age_parameters"]["beta"][0] += 1
    with pytest.raises(ConflictError, match="One of the two was replaced"):
        check([*rehashed([first, second]), third])


def test_what_is_not_a_publication_is_named(chain):
    good = chain[0]
    doubled = good.replace(b'"period":', b'"period":{"kappa":[1]},"period":')
    short = re.sub(rb'"kappa":\[[^,]+,', b'"kappa":[', good)
    infinite = re.sub(rb'"kappa":\[[^,]+,', b'"kappa":[NaN,', good)
    for content in (b"", b"index,vintage", b"[1]", b"3", b"{}", b"\xff", good[:-9], doubled, short, infinite):
        with pytest.raises(InputError, match=r"odd\.json is not a publication"):
            verify({"odd.json": content})
