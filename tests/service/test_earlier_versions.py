"""The backup of each version in tests/fixtures, restored, migrated and read by this one."""

import gzip
import io
import json

import httpx
import numpy as np
import pytest
from scipy.special import expit, logit

from kappakeep_service.platform.backups.archive import opened
from kappakeep_service.platform.backups.restoring import load
from kappakeep_service.platform.database.connection import known_revisions, revision, transaction
from kappakeep_service.platform.signing import jws, key_files
from kappakeep_service.resources.publications.verifying import verify
from tests.fixtures import scheme
from tests.fixtures.make_backup import FOLDER
from tests.service.support import Api, bits, checked, run_job, start
from tests.service.verifying import download, run

VERSIONS = sorted(FOLDER.iterdir())


@pytest.fixture(scope="module", params=VERSIONS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture(scope="module")
def recorded(folder):
    return json.loads(gzip.decompress((folder / "answers.json.gz").read_bytes()))


@pytest.fixture(scope="module")
def key_file(tmp_path_factory):
    key_files.create(path := tmp_path_factory.mktemp("key") / "key.pem")
    return path


@pytest.fixture(scope="module")
def restored(postgres, folder, recorded, key_file):
    url = postgres.create_database()
    with opened(folder / "backup.zip") as (archive, manifest):
        assert load(url, archive, manifest) == []
    with transaction(url) as connection:
        assert revision(connection) == known_revisions()[-1]
    with start(url, signing_key_file=key_file) as client:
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


def test_a_backup_reads_as_it_did_and_its_indexes_go_on(restored, recorded, folder, key_file, tmp_path):
    """One test, because the last step changes what the others read."""
    check_stored(restored, recorded["stored"])
    check_notices(restored, recorded["stored"])
    check_results(restored, recorded["forecasts"], "rates")
    if folder.name == "0.1.0":
        check_corrected_annuities(restored, recorded)
    else:
        check_results(restored, recorded["annuities"], "mean")
        scheme.check_valuations(restored)
        check_other_team(restored, **recorded["other_team"])
    for index, (request, preview) in recorded["next_years"].items():
        check_next_year(restored, index, request, preview, recorded["stored"][index])
        check_chain(restored, index, recorded["publications"][index])
        check_settlements(restored, index)
        files = download(restored, index.rpartition("/")[2], tmp_path / index[1:])
        report = run("verify", files, "--recompute", "--key", jws.public(key_files.load(key_file)).kid)
        assert "Recomputed every kappa" in report


def check_stored(api, stored):
    for path, then in stored.items():
        now = as_recorded(api.get(path), then)
        if "/fits/" in path:
            # A posterior's intervals are worked out from its stored draws at each reading.
            now, then = (each | {"intervals": len(each.get("intervals", ()))} for each in (now, then))
        # As text, floats are equal only if every bit is.
        assert json.dumps(now) == json.dumps(then), path


def check_other_team(api, key, dataset, job):
    path = f"/v1/datasets/{dataset['id']}"
    api.get(path, 404)
    assert as_recorded(checked(api.client.get(path, headers=key), 200), dataset) == dataset
    accepted = httpx.Response(202, json=job, headers={"Location": f"/v1/jobs/{job['id']}"})
    assert run_job(api.client, accepted, key)["result"]["total_amount"] == 1000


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


def check_corrected_annuities(api, recorded):
    """Every fit of 0.1.0 ends below 85, from where its closure was wrong.

    Its closure, applied here to today's paths, still gives its answer. P-spline paths depended on the
    processor, so their recorded mean holds only to its own Monte Carlo error.
    """
    for path, (request, mean) in recorded["annuities"].items():
        fit = path.removesuffix("/annuity")
        ages, redrawn = (
            recorded["stored"][fit]["ages"],
            recorded["stored"][fit]["model"]["type"] == "p-spline",
        )
        rates = paths_to_120(api, fit, request, ages[0], 400 if redrawn else request["simulations"])
        now = api.post(path, request)
        assert "closure_from_pattern" in [notice["code"] for notice in now["notices"]]
        assert now["mean"] == pytest.approx(annuities(rates, request)[: request["simulations"]].mean()), path
        then = annuities(closed_by_kannisto_alone(rates, len(ages)), request)
        error = then.std() * np.sqrt(1 / len(then) + 1 / request["simulations"])
        assert then.mean() == pytest.approx(mean, abs=3 * error if redrawn else 1e-6 * mean), path


def paths_to_120(api, fit, request, first_age, simulations):
    """`[path, age, year]`."""
    body = {"population": request["population"], "simulations": simulations, "age_range": [first_age, 120]}
    response = api.client.post(f"{fit}/scenarios?format=npy", json=body | {"horizon": 120 - request["age"]})
    return np.load(io.BytesIO(response.content))


def closed_by_kannisto_alone(rates, own):
    """A line through the logits of the top ten of the `own` ages."""
    base, centred = logit(np.minimum(rates[:, own - 10 : own], 0.99)), np.arange(10) - 4.5
    slope = np.maximum(centred @ base / (centred @ centred), 0)[:, None]
    line = base.mean(axis=1, keepdims=True) + slope * (5.5 + np.arange(rates.shape[1] - own))[:, None]
    return np.hstack([rates[:, :own], np.maximum(expit(line), rates[:, own - 1 : own])])


def annuities(rates, request):
    """On each path of `[path, age, year]`, whose last age is 120."""
    years = np.arange(120 - request["age"])
    alive = np.exp(-rates[:, years - len(years) - 1, years].cumsum(axis=1))
    return alive @ (1 + request["interest_rate"]) ** -(years + 1.0)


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


def check_settlements(api, index):
    """Each vintage's last year settles on its own fit, whether or not its document holds the rates."""
    for each in api.get(f"{index}/vintages")["items"]:
        population = each["populations"][-1]
        q = api.get(f"/v1/fits/{each['fit_id']}/rates?measure=q&population={population}")
        contract = {
            "type": "q-forward",
            "age": q["ages"][3],
            "year": q["years"][-1],
            "population": population,
        }
        [settled] = api.post(f"{index}/quotes", {"contracts": [contract]})["quotes"]
        assert settled["settlement"] == q["rates"][3][-1]
