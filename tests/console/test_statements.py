"""Approving staged data, and what a reader is told of a correction."""

import pytest
from playwright.sync_api import expect

from tests.service.support import years
from tests.support.processes import publisher_key

pytestmark = pytest.mark.sweep


def test_a_second_publisher_approves_and_readers_see_a_correction(console, http, database_url):
    index, first = "/v1/indexes/stated", {"Authorization": f"Bearer {publisher_key(database_url)}"}
    request = years(1991, 2000, name="stated", model={"type": "cbd"}, requires_approval=True)
    http.post("/v1/indexes", json=request).raise_for_status()
    http.put(f"{index}/staged", json=years(2001), headers=first).raise_for_status()
    console.open("/indexes/stated/approval")
    console.confirm("Approve")
    console.confirm("Publish now")
    expect(console.figure("Vintage")).to_have_text("2")
    console.follow("Publications")
    expect(console.card("Audit trail")).to_contain_text("Approved")

    http.post(f"{index}/vintages/1/fork", json={"name": "stated-2"}).raise_for_status()
    statement = {"kind": "correction", "vintage": 2, "reason": "<b>Late</b> deaths.", "successor": "stated-2"}
    http.post(f"{index}/statements", json=statement).raise_for_status()
    console.open("/indexes")
    expect(
        console.page.get_by_role("row").filter(has_text="Correction").filter(has_text="stated")
    ).to_have_count(1)
    console.follow("stated")
    expect(console.page.locator(".callout.warning").first).to_contain_text("<b>Late</b> deaths.")
    console.follow("stated-2")
    expect(console.heading("Index stated-2")).to_be_visible()
    expect(console.page.get_by_text("Correction")).to_have_count(0)
