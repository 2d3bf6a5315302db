"""The service's limits, and its choice of a job, go by what a gzip or a zip unpacks to."""

import gzip

from kappakeep.files.tables.file import streamed
from kappakeep_service.resources.books import operations
from tests.engine.files.writing import xlsx
from tests.service.support import checked, configure, inline, run_job

MEMBERS = "age,amount,notes\n" + f"70,10,{'x' * 1000}\n" * 60


def test_limits_hold_for_what_is_unpacked(api, monkeypatch):
    monkeypatch.setattr(operations, "_QUICK_TEXT", 50_000)
    client = api.client
    configure(monkeypatch, client, max_body_bytes=50_000, max_book_bytes=100_000)

    def upload(route, text):
        files = {"file": ("a.csv.gz", gzip.compress(text.encode()))}
        options = {"options": '{"interest_rate": 0.03}'} if "portfolio" in route else {}
        return client.post(f"/v1/{route}/upload", files=files, data=options)

    book = run_job(client, upload("books", MEMBERS))["result"]
    assert (book["count"], book["total_amount"]) == (60, 600)
    assert "100,000 bytes once it is unpacked" in checked(upload("books", MEMBERS * 2), 422)["detail"]

    fit = checked(client.post("/v1/fits", json={"data": inline((2000, 2012), (60, 75))}), 201)
    for route, text in (
        ("tables", "age,qx\n60,0.01\n61,0.02\n"),
        ("curves", "maturity,spot\n1,0.01\n2,0.02\n"),
    ):
        checked(upload(route, text), 201)
    for route in ("tables", "curves", f"fits/{fit['id']}/portfolio"):
        assert "50,000 bytes once it is unpacked" in checked(upload(route, MEMBERS), 422)["detail"]


def test_a_small_workbook_that_expands_far_is_a_job(monkeypatch):
    monkeypatch.setattr(operations, "_QUICK_EXPANDED", 40_000)
    small, large = (xlsx({"Members": [["age"], *[[70]] * rows]}) for rows in (1, 1000))
    assert len(large.content) < 40_000
    assert [operations.is_quick(streamed(each)) for each in (small, large)] == [True, False]
