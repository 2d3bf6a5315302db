"""The bundle, and `kappakeep verify --recompute`."""

import hashlib
import json
import shutil
import struct
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import pytest

from kappakeep.models.registry import MODELS
from kappakeep_service.resources.bundles import layout
from kappakeep_service.resources.bundles.recomputing import TOLERANCE
from tests.service.support import inline
from tests.service.verifying import download, rewrite, run

AGES = (65, 84)
WOMEN = 'Frauen "Ü"'


def joint(first, last):
    men, women = (inline((first, last), AGES, sex) for sex in ("male", "female"))
    axes = {axis: men.pop(axis) and women.pop(axis) for axis in ("ages", "years")}
    return axes | {"populations": {"male": men, WOMEN: women}}


def awkward(first, last):
    return inline((first, last), AGES) | {"exposure_type": "initial", "open_age": True}


@pytest.fixture(scope="module")
def eventful(api):
    """An index to which everything happens."""
    start = awkward(1981, 1998)
    start["deaths"][2][3], start["deaths"][4][8] = None, -0.0
    data = {"dataset_id": api.post("/v1/datasets", start, 201)["id"], "age_range": AGES}
    request = {"name": "eventful", "data": data, "model": {"type": "renshaw-haberman"}, "window": 18}
    api.post("/v1/indexes", request | {"keep": ["kappa", "alpha"], "shock_years": [1982]}, 201)
    ignored, accepted, doubled = awkward(1997, 2001), awkward(2000, 2002), awkward(2003, 2003)
    ignored["deaths"][0][0] += 9
    accepted["deaths"][0][0] += 9
    doubled["deaths"][5][0] *= 2.5
    doubled["weights"] = [[0.5]] * 20
    for step in (
        {"data": awkward(1999, 1999)},
        {"data": ignored, "revisions": "ignore"},
        {"data": accepted, "revisions": "accept", "shock_years": [1999]},
        {"data": doubled, "confirm": True},
    ):
        api.post("/v1/indexes/eventful/years", step, 201)
    return "eventful"


@pytest.fixture
def folder(api, eventful, tmp_path):
    return download(api, eventful, tmp_path / "index")


def saved(api, name, path):
    path.write_bytes(api.client.get(f"/v1/indexes/{name}/bundle").content)
    return path


def hashes_by_the_manual(files):
    """docs/verifying.md, step by step, with nothing of kappakeep's or NumPy's."""
    held = {}
    for file in (json.loads(each.read_bytes()) for each in files):
        digest = hashlib.sha256()
        for each in file["populations"]:
            held.setdefault(each["name"], {}).update(each["years"])
            name = each["name"].replace("\\", "\\\\").replace('"', '\\"')
            name = "".join(letter if " " <= letter <= "~" else f"\\u{ord(letter):04x}" for letter in name)
            head = [f'"{name}"', *(file[x] for x in ("first_age", "last_age", "first_year", "last_year"))]
            head += [f'"{each["exposure_type"]}"', *(str(each[x]).lower() for x in ("open_age", "weighted"))]
            digest.update(f"[{', '.join(map(str, head))}]".encode("ascii"))
            for quantity in ["deaths", "exposures"] + ["weights"] * each["weighted"]:
                for x in range(file["last_age"] - file["first_age"] + 1):
                    for year in range(file["first_year"], file["last_year"] + 1):
                        value = held[each["name"]][str(year)][quantity][x]
                        digest.update(struct.pack("<d", -1 if value is None else value))
        yield digest.hexdigest()


def check_hashes(folder):
    published = [json.loads(file.read_bytes())["data_sha256"] for file in sorted(folder.glob("*.json"))]
    assert list(hashes_by_the_manual(sorted(folder.glob("data/*")))) == published


@pytest.mark.parametrize("model", [each for each in MODELS if "index" in each.supports])
def test_every_model_is_recomputed(api, name, model, tmp_path):
    data = joint if model.joint else lambda *years: inline(years, AGES)
    api.post("/v1/indexes", {"name": name, "data": data(2001, 2018), "model": {"type": model().type}}, 201)
    api.post(f"/v1/indexes/{name}/years", {"data": data(2019, 2020)}, 201)
    assert "Recomputed every kappa and death" in run("verify", download(api, name, tmp_path), "--recompute")
    check_hashes(tmp_path)


def test_an_eventful_index_and_its_fork_are_recomputed_from_their_zips(api, eventful, name, tmp_path):
    api.post(f"/v1/indexes/{eventful}/vintages/3/fork", {"name": name}, 201)
    api.post(f"/v1/indexes/{name}/years", {"data": awkward(2002, 2002)}, 201)
    for each in (eventful, name):
        assert "Recomputed every kappa" in run("verify", saved(api, each, tmp_path / "a.zip"), "--recompute")


def test_the_data_has_the_documented_hash_and_repeats_only_what_changed(folder):
    check_hashes(folder)
    files = [json.loads(file.read_bytes()) for file in sorted(folder.glob("data/*"))]
    years = [list(file["populations"][0]["years"]) for file in files]
    assert years[1:4] == [["1999"], ["2000", "2001"], ["2000", "2002"]]
    assert [files[-1]["populations"][0][each] for each in ("open_age", "weighted")] == [True, True]


def move_kappa(document, share=1.5):
    kappa = document["period"]["kappa"]
    kappa[3] += share * TOLERANCE * max(map(abs, kappa[:18]))


def move_q(document):
    if document["vintage"] == 3:
        document["death_probabilities"]["q"]["default"][4][1] *= 1 + 1.5 * TOLERANCE


def test_a_difference_within_the_tolerance_passes(folder):
    rewrite(folder, lambda document: move_kappa(document, 0.5))
    assert f"largest difference is {TOLERANCE / 2:.2g}" in run("verify", folder, "--recompute")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (move_kappa, "Vintage 1 gives kappa for 1984 as"),
        (move_q, "Vintage 3 gives q of 'default' at age 69 in 2001 as"),
        (lambda each: each["age_parameters"]["alpha"].reverse(), "Vintage 1 gives alpha at age"),
        (lambda each: each["age_parameters"]["alpha"].pop(), "other series"),
        (lambda each: each["method"].update(window=17 + each["vintage"]), "Vintage 2 states a method"),
        (lambda each: each["method"]["model"].update(novelty=1), "Vintage 1 cannot be recomputed"),
        (lambda each: each.update(ages=list(range(20))), "other ages"),
    ],
)
def test_a_rehashed_chain_that_its_data_does_not_give_fails(folder, edit, message):
    rewrite(folder, edit)
    run("verify", folder)
    assert message in run("verify", folder, "--recompute", status=1)


def test_data_that_is_changed_damaged_or_missing_is_named(folder):
    file = folder / "data" / "eventful-2.json"
    original = file.read_text()
    for old, new, status, message in [
        ('"deaths": [', '"deaths": [1', 1, "data of vintage 2 does not match"),
        ('"deaths": [', '"deaths": [1, ', 3, "one value for each age"),
        ('"1999"', '"1899"', 3, "it lacks '1999'"),
        ('"last_year": 1999', '"last_year": 9999', 3, "the limit is"),
        ("{", "[", 3, "is not a vintage's data"),
    ]:
        file.write_text(original.replace(old, new, 1))
        assert message in run("verify", folder, "--recompute", status=status)
    assert "starts from vintage 1" in run("verify", folder / "eventful-2.json", "--recompute", status=1)
    shutil.rmtree(folder / "data")
    assert "needs data/eventful-1.json" in run("verify", folder, "--recompute", status=1)


def test_a_zip_is_unpacked_within_limits(api, eventful, tmp_path, monkeypatch):
    path = saved(api, eventful, tmp_path / "a.zip")
    whole, files = path.read_bytes(), layout.unpacked(path)

    def zipped(more, method=ZIP_DEFLATED):
        with ZipFile(path, "w", method) as archive:
            for name, content in (files | more).items():
                archive.writestr(name, content)
        return path

    strays = ["../a.json", "/a.json", "data/../../a.json", "statements/../a.json", "data\\a.json"]
    assert layout.unpacked(zipped(dict.fromkeys(strays, b""))) == files
    assert "two files of one name" in run("verify", zipped({"Eventful-1.json": b""}), status=3)
    assert "deflate" in run("verify", zipped({}, ZIP_BZIP2), status=3)
    for damaged in (whole[:-30], whole[:100] + bytes(20) + whole[120:]):
        path.write_bytes(damaged)
        assert "is damaged" in run("verify", path, status=3)
    monkeypatch.setattr(layout, "MOST_BYTES", 10**6)
    assert "holds more than" in run("verify", zipped({"data/a.json": bytes(10**6)}), status=3)


def test_a_reader_may_ask_for_a_bundle(keyed, key_of):
    for name in ("nobody", "a%00b"):
        answer = keyed.get(f"/v1/indexes/{name}/bundle", headers=key_of["reader"])
        assert answer.json()["code"] == "index_not_found"


@pytest.mark.parametrize("lost", ["{0}-2.json", "statements/{0}/{0}-1.json"])
def test_a_download_fails_if_the_service_has_lost_a_document(api, index, name, tmp_path, lost):
    (path := download(api, name, tmp_path) / lost.format(name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{}")
    download(api, name, tmp_path, status=4)
