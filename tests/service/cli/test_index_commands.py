"""`kappakeep index`, calling the service in this process."""

import json

import httpx
import pytest
from typer.testing import CliRunner

from kappakeep_service.cli import app, job
from kappakeep_service.cli.client import CommandError
from kappakeep_service.resources.fits import effort
from tests.service.support import checked, run_job
from tests.system.jobs import hmd_text


@pytest.fixture
def publish(api, index, name, monkeypatch, tmp_path):
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)
    files = []
    for quantity in ("deaths", "exposures"):
        (tmp_path / quantity).write_text(hmd_text(quantity))
        files += [f"--{quantity}", str(tmp_path / quantity)]

    def run(*options):
        line = ["index", "publish", name, *files, "--years", "2001", *options]
        return CliRunner().invoke(app, line, catch_exceptions=False)

    return run


def test_staging_leaves_no_upload_for_a_reader_to_find(api, index, publish, dataset_id):
    datasets = api.get("/v1/datasets")
    preview = json.loads(publish("--stage").stdout)
    assert api.get("/v1/datasets") == datasets
    assert preview["dataset_ids"] == [dataset_id]
    assert api.post(f"{index}/staged/publish", None, 201) | {"fit_id": None, "created_at": None} == preview


def test_staging_says_when_the_data_goes_out_and_can_be_run_again_afterwards(api, index, publish):
    assert "has no yearly date" in publish("--stage").stderr
    for year, prospect in ((2900, "It is due at 2900-03-01"), (2020, "published at once")):
        checked(api.client.put(f"{index}/schedule", json={"month": 3, "day": 1, "first_year": year}), 200)
        assert prospect in publish("--stage").stderr
    published = api.post(f"{index}/staged/publish", None, 201)
    api.delete(f"{index}/schedule")
    again = publish("--stage")
    assert json.loads(again.stdout) == published
    assert "Already published" in again.stderr


def test_a_large_write_is_followed_to_the_end_of_its_job(api, index, publish, monkeypatch):
    def next_state(_, job_id):
        accepted = httpx.Response(202, json={"id": job_id}, headers={"Location": f"/v1/jobs/{job_id}"})
        return run_job(api.client, accepted)

    monkeypatch.setattr(effort, "MOST_DIRECT_CELLS", 0)
    monkeypatch.setattr(job, "_next_state", next_state)
    result = publish()
    assert json.loads(result.stdout) == api.get(f"{index}/vintages/2")
    assert "Published vintage 2" in result.stderr
    assert "Already published" in publish().stderr


@pytest.mark.parametrize(("flags", "expected"), [([], [2020]), (["--no-shock-years"], [])])
def test_the_usual_shock_years_can_be_declined(api, name, dataset_id, monkeypatch, flags, expected):
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)

    def shocks(command, index_name, years):
        line = ["index", command, index_name, "--dataset", dataset_id, "--population", "male", *flags]
        return json.loads(CliRunner().invoke(app, [*line, "--years", years]).stdout)["shock_years"]

    assert shocks("create", f"{name}-whole", "2010-2020") == expected
    assert shocks("create", name, "2010-2019") == []
    assert shocks("publish", name, "2020") == expected


def test_shock_years_cannot_be_both_named_and_declined(publish):
    with pytest.raises(CommandError, match="not both"):
        publish("--shock-year", "2001", "--no-shock-years")
