"""The backup of each version in tests/fixtures, restored, migrated and read by this one."""

import gzip
import json

import numpy as np
import pytest

from kappakeep_service.platform.backups.archive import opened
from kappakeep_service.platform.backups.restoring import load
from kappakeep_service.platform.database.connection import known_revisions, revision, transaction
from kappakeep_service.resources.publications.verifying import verify
from tests.fixtures.make_backup import FOLDER
from tests.service.support import Api, bits, checked, start

VERSIONS = sorted(FOLDER.iterdir())


@pytest.fixture(scope="module", params=VERSIONS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture(scope="module")
def recorded(folder):
    return json.loads(gzip.decompress((folder / "answers.json.gz").read_bytes()))


@pytest.fixture(scope="module")
def restored(postgres, folder, recorded):
    url = postgres.create_database()
    with opened(folder / "backup.zip") as (archive, manifest):
        assert load(url, archive, manifest) == []
    with transaction(url) as connection:
        assert revision(connection) == known_revisions()[-1]
    with start(url) as client:
        checked(client.get("/v1/indexes"), 401)
        client.headers.update(recorded["key"])
        yield Api(client)


def as_recorded(now, then):
    """`now` without the fields that later versions have added."""
    if isinstance(then, dict):
        return {name: as_recorded(now[name], value) for name, value in then.items()}
    if isinstance(then, list):
        return [as_recorded(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_a_backup_reads_as_it_did_and_its_indexes_go_on(restored, recorded, folder):
    """One test, because the last step changes what the others read."""
    check_stored(restored, recorded["stored"])
    check_notices(restored, recorded["stored"])
    check_results(restored, recorded["forecasts"], "rates")
    redrawn = redrawn_annuities(recorded, folder.name)
    check_results(restored, {k: v for k, v in recorded["annuities"].items() if k not in redrawn}, "mean")
    check_same_distribution(restored, redrawn)
    for index, (request, preview) in recorded["next_years"].items():
        check_next_year(restored, index, request, preview, recorded["stored"][index])
        check_chain(restored, index, recorded["publications"][index])


def check_stored(api, stored):
    for path, then in stored.items():
        now = as_recorded(api.get(path), then)
        if "/fits/" in path:
            # A posterior's intervals are worked out from its stored draws at each reading.
            now, then = (each | {"intervals": len(each.get("intervals", ()))} for each in (now, then))
        # As text, floats are equal only if every bit is.
        assert json.dumps(now) == json.dumps(then), path


def noticed(document):
    """Every part of a document that has notes."""
    if isinstance(document, dict):
        yield from [document] if "notes" in document else []
        document = list(document.values())
    for each in document if isinstance(document, list) else ():
        yield from noticed(each)


def check_notices(api, stored):
    """0.1.0 stored only notes."""
    found = set()
    for each in noticed([api.get(path) for path in stored]):
        assert [notice["message"] for notice in each["notices"]] == each["notes"]
        found |= {(notice["code"], notice["severity"], *notice["years"]) for notice in each["notices"]}
    assert found >= {
        ("chains_not_mixed", "warning"),
        ("extreme_gamma", "info"),
        ("shock_years", "info", 2001),
    }
    assert ("plain_note", "info") not in found
    api.post("/v1/indexes/windowed/vintages/2/fork", {"name": "new-fork"}, 201)
    assert api.get("/v1/indexes/new-fork/publications/2")["notices"][0]["code"] == "shock_years"


def check_results(api, results, field):
    """A mean is of a few paths, so it also shows that a seed still gives the same ones."""
    for path, (request, value) in results.items():
        np.testing.assert_allclose(api.post(path, request)[field], value, rtol=1e-6, err_msg=path)


def redrawn_annuities(recorded, version):
    """0.1.0's P-spline paths depended on the processor. Its central rates are held like any others."""
    return {
        path: result
        for path, result in recorded["annuities"].items()
        if (version, recorded["stored"][path.removesuffix("/annuity")]["model"]["type"])
        == ("0.1.0", "p-spline")
    }


def check_same_distribution(api, annuities):
    """The recorded mean is of other paths, so it holds only to its own Monte Carlo error."""
    for path, (request, mean) in annuities.items():
        many = api.post(path, request | {"simulations": 4000})
        error = np.hypot(many["sd"] / np.sqrt(request["simulations"]), many["standard_error"])
        assert abs(mean - many["mean"]) < 3 * error, path


def check_next_year(api, index, request, preview, before):
    if "schedule" in before:
        vintage = api.post(f"{index}/staged/publish", None, 201)
        assert api.get(f"{index}/schedule")["due_at"][:4] == str(before["schedule"]["first_year"] + 1)
    else:
        vintage = api.post(f"{index}/years", request, 201)
    assert (vintage["vintage"], vintage["shock_years"]) == (before["vintage"] + 1, before["shock_years"])
    for series, values in before["period"].items():
        assert bits(vintage["period"][series][:-1]) == bits(values)
        assert vintage["period"][series][-1] == pytest.approx(preview[series][-1], rel=1e-6)


def check_chain(api, index, documents):
    """The old documents, and the one that this version has just added."""
    served = [api.client.get(f"{index}/publications/{n + 1}").content for n in range(len(documents) + 1)]
    assert served[:-1] == [document.encode() for document in documents]
    assert len(verify({str(n): content for n, content in enumerate(served)})) == len(served)
