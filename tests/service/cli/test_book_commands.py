"""`kappakeep book`, calling the service in this process."""

import json
from uuid import UUID

import httpx
import pytest
from typer.testing import CliRunner

from kappakeep_service.cli import app, job
from kappakeep_service.platform.jobs.parts import StoredPart
from kappakeep_service.platform.jobs.running import run_part
from kappakeep_service.resources.books import operations


@pytest.mark.parametrize("quick_bytes", [10_000, 0], ids=["directly", "as a job"])
def test_a_book_is_uploaded_shown_erased_and_deleted(api, monkeypatch, tmp_path, quick_bytes):
    def run(*line):
        return CliRunner().invoke(app, ["book", *line], catch_exceptions=False).stdout

    def after_the_work(_, job_id):
        database = api.client.app.state.database
        with database.connect().execution_options(isolation_level="AUTOCOMMIT") as reporter:
            run_part(database, reporter, StoredPart(UUID(job_id), 0), lambda: False)
        return api.get(f"/v1/jobs/{job_id}")

    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)
    monkeypatch.setattr(job, "_next_state", after_the_work)
    monkeypatch.setattr(operations, "_QUICK_TEXT", quick_bytes)
    (path := tmp_path / "book.csv").write_text("DOB,Sex,Rente,Terms\n01/02/1950,2,100,x\n")
    options = "--name mine --column monthly_amount=Rente --code sex:2=female --label Terms --date-order mdy"
    book = json.loads(run("upload", str(path), *options.split()))
    assert api.get(f"/v1/books/{book['id']}/members")["items"] == [
        {"sex": "female", "amount": 1200, "date_of_birth": "1950-01-02", "Terms": "x"}
    ]
    run("erase", "mine")
    assert json.loads(run("show", "mine")) == book | {"erased": True}
    run("delete", "mine")
    assert json.loads(run("list", "--name", "mine"))["total"] == 0
