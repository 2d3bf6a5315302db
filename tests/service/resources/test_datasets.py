import numpy as np
import pytest

from tests.service.support import bits, inline, synthetic

SMALL = {"ages": [60, 61], "years": [2000, 2001, 2002]}
COUNTS = {"deaths": [[1, 2, 3], [4, 5, 6]], "exposures": [[90, 91, 92], [80, 81, 82]]}


def hmd_text(title, quantity):
    men, women = (getattr(synthetic().surface(sex), quantity) for sex in ("male", "female"))
    rows = [
        f"{1961 + t:6} {60 + x:6} {women[x, t]:14.2f} {men[x, t]:14.2f} {women[x, t] + men[x, t]:14.2f}"
        for t in range(5)
        for x in range(30)
    ]
    return "\n".join([f"Synthetic, {title} (period 1x1)", "", "Year Age Female Male Total", *rows])


def test_numbers_come_back_bit_for_bit(api):
    deaths, exposures, weights = np.exp(np.random.default_rng(1).uniform(-60, 30, (3, 2, 3))).tolist()
    deaths[0] = [0.1 + 0.2, -0.0, None]
    sent = SMALL | {"deaths": deaths, "exposures": exposures, "weights": weights}
    response = api.client.post("/v1/datasets", json=sent)

    assert api.get(response.headers["location"]) == response.json()
    stored = api.get(response.headers["location"] + "/data")
    assert stored["deaths"][0][2] is None
    assert all(bits(stored[key]) == bits(sent[key]) for key in sent)
    assert api.post("/v1/datasets", stored, 201)["data_sha256"] == response.json()["data_sha256"]


def test_populations_keep_their_names_and_order(api):
    names = ["zebra's", "männlich", "a"]
    populations = {name: COUNTS | {"deaths": [[i] * 3] * 2} for i, name in enumerate(names)}
    dataset = api.post("/v1/datasets", SMALL | {"populations": populations, "exposure_type": "initial"}, 201)
    path = f"/v1/datasets/{dataset['id']}/data"

    assert dataset["populations"] == names
    stored = api.get(f"{path}?population=männlich")
    assert (stored["deaths"], stored["exposure_type"]) == ([[1] * 3] * 2, "initial")
    assert api.get(path, 422)["code"] == "population_required"
    assert api.get(f"{path}?population=other", 422)["code"] == "unknown_population"


def test_populations_combine_across_datasets(api, dataset_id):
    other = api.post("/v1/datasets", inline((1990, 2000), (70, 80), "female"), 201)["id"]
    combine = {"here": {"dataset_id": dataset_id, "population": "male"}, "there": {"dataset_id": other}}
    assert api.post("/v1/datasets", {"combine": combine}, 422)["code"] == "populations_differ"

    ranges = {"age_range": [70, 75], "year_range": [1995, 2000]}
    both = api.post("/v1/datasets", {"combine": combine} | ranges, 201)
    for name, sex in (("here", "male"), ("there", "female")):
        stored = api.get(f"/v1/datasets/{both['id']}/data?population={name}")
        assert stored["deaths"] == inline((1995, 2000), (70, 75), sex)["deaths"]


def test_hmd_files_upload(api):
    files = {"deaths": hmd_text("Deaths", "deaths"), "exposures": hmd_text("Exposure to risk", "exposures")}
    dataset = api.upload(files)
    assert dataset["populations"] == ["female", "male", "total"]
    stored = api.get(f"/v1/datasets/{dataset['id']}/data?population=male")
    np.testing.assert_allclose(stored["exposures"], inline((1961, 1965))["exposures"], rtol=0, atol=0.005)


def test_one_file_uploads_with_the_readers_options(api):
    rows = [f"{year},{age},{age - 50},5000" for year in (2000, 2001) for age in (60, 61)]
    file = ("both.csv", "\n".join(["year,age,deaths,exposure", *rows]))
    dataset = api.upload({"file": file, "exposure_kind": (None, "initial"), "sheet": (None, "")})
    stored = api.get(f"/v1/datasets/{dataset['id']}/data")
    assert (stored["deaths"], stored["exposure_type"]) == ([[10, 10], [11, 11]], "initial")


@pytest.mark.usefixtures("stores_nothing")
@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([("file", b"1"), ("decimal", (None, "dot"))], "decimal should be 'point' or 'comma'"),
        ([("file", b"1"), ("decimal", b"point")], "decimal should be"),
        ([("deaths", b"1")], "Send two files"),
        ([("deaths", b"1"), ("exposures", b"1"), ("file", b"1")], "Send two files"),
        ([("deaths", b"1"), ("exposure", b"1")], "no form field 'exposure'"),
        ([("deaths", b"1"), ("deaths", b"2"), ("exposures", b"1")], "'deaths' is repeated"),
        ([("deaths", (None, "Deaths.txt")), ("exposures", b"1")], "-F deaths=@FILE"),
        (
            [("deaths", ("login.html", b"<html>\0\xff")), ("exposures", ("login.html", b"<html>"))],
            "login.html",
        ),
    ],
)
def test_bad_uploads_are_refused(api, files, words):
    assert words in api.upload(files, 422)["detail"]


def test_lists_are_paged_newest_first(api):
    ids = [api.post("/v1/datasets", SMALL | COUNTS, 201)["id"] for _ in range(3)]
    first, second = api.get("/v1/datasets?limit=2"), api.get("/v1/datasets?limit=1&offset=2")
    assert [item["id"] for item in first["items"] + second["items"]] == ids[::-1]
    assert api.get(f"/v1/datasets?offset={first['total']}") == {"items": [], "total": first["total"]}


def test_numbers_are_deleted_with_the_last_thing_that_uses_them(api, sql):
    dataset = api.post("/v1/datasets", inline((1971, 1979), (61, 66)), 201)
    fit = api.post("/v1/fits", {"data": {"dataset_id": dataset["id"]}, "model": {"type": "lee-carter"}}, 201)
    residuals = api.get(f"/v1/fits/{fit['id']}/residuals")

    api.delete(f"/v1/datasets/{dataset['id']}")
    assert api.get(f"/v1/datasets/{dataset['id']}", 404)["code"] == "dataset_not_found"
    assert api.get(f"/v1/fits/{fit['id']}/residuals") == residuals

    api.delete(f"/v1/fits/{fit['id']}")
    assert api.delete(f"/v1/fits/{fit['id']}", 404)["code"] == "fit_not_found"
    assert sql.execute("SELECT FROM snapshots WHERE sha256 = %s", [fit["data_sha256"]]).rowcount == 0


def test_a_dry_run_shows_the_dataset_and_its_totals(api):
    rows = "2000,60,1,100\n2000,61,2,200\n2001,60,4,400\n2001,61,.,800\n2002,60,16,1600\n2002,61,32,.\n"
    file = {"file": ("both.csv", "year,age,deaths,exposure\n" + rows)}
    before = api.get("/v1/datasets")
    preview = api.upload(file | {"dry_run": (None, "true")}, 200)
    assert api.get("/v1/datasets") == before

    assert preview.pop("totals") == [
        {"population": "default", "year": 2000, "ages": 2, "deaths": 3, "exposures": 300},
        {"population": "default", "year": 2002, "ages": 1, "deaths": 16, "exposures": 1600},
    ]
    assert (preview.pop("missing_cells"), preview.pop("exposure_type")) == (2, "central")
    assert preview == api.upload(file) | {"id": None, "created_at": None}
