"""Rejecting staged data, statements, contracts, and checking a chain."""

import subprocess

import pytest
from playwright.sync_api import expect

from tests.console.support import shown
from tests.service.support import years
from tests.support.processes import KAPPAKEEP

pytestmark = pytest.mark.sweep


def created(http, name, **more):
    request = years(1991, 2000, name=name, model={"type": "lee-carter"}, **more)
    return http.post("/v1/indexes", json=request).raise_for_status().json()


def test_only_the_staged_data_that_is_on_the_screen_is_rejected(console, http):
    created(http, "doubted", requires_approval=True)
    path = "/v1/indexes/doubted/staged"
    http.put(path, json=years(2001)).raise_for_status()
    console.open("/indexes/doubted/approval")
    expect(console.card("Staged vintage 2")).to_contain_text("It adds 2001.")
    expect(console.page.get_by_role("button", name="Publish now")).to_have_count(0)
    console.confirm("Approve")
    expect(console.page.get_by_role("alert")).to_contain_text("publisher")
    console.press("Close")
    console.claim_refusals(403)

    http.put(path, json=years(2001, 2002)).raise_for_status()
    console.confirm("Reject")
    expect(console.page.get_by_role("alert")).to_contain_text("Other data has been staged since")
    assert http.get(path).status_code == 200
    console.page.reload()
    console.confirm("Reject")
    expect(console.heading("Nothing is staged")).to_be_visible()
    assert http.get(path).status_code == 404
    console.claim_refusals(404)


def test_a_statement_is_issued_only_once_it_is_confirmed(console, http):
    created(http, "ending")
    console.open("/indexes/ending/statements")
    console.input("Kind").select_option("Cessation")
    console.input("Reason").fill("The data is no longer collected.")
    console.press("Issue")
    console.press("Cancel")
    assert http.get("/v1/indexes/ending").json()["statements"] == []
    console.press("Issue")
    console.press("Issue the cessation")
    document = console.download("JSON", console.card("Issued statements"))
    assert document == http.get("/v1/indexes/ending/statements/1").content
    assert b"The data is no longer collected." in document


def test_a_forward_is_quoted_and_then_settled_on_the_published_rate(console, http):
    age = created(http, "traded")["ages"][3]
    contract = {"type": "q-forward", "age": age, "year": 2001}
    [quote] = http.post("/v1/indexes/traded/quotes", json={"contracts": [contract]}).json()["quotes"]
    console.open("/quotes")
    console.follow("traded")
    console.input("Age").fill(str(age))
    console.input("Year").fill("2001")
    console.input("Agreed rate").fill("2.5")
    console.press("Quote or settle")
    title = "Quotes and settlements"
    expect(console.card(title)).to_contain_text("Agreed at 2.5000%")
    expect(console.column(title, "Best estimate")).to_have_text(f"{shown(100 * quote['best_estimate'], 4)}%")

    http.post("/v1/indexes/traded/years", json=years(2001)).raise_for_status()
    [q] = http.get("/v1/indexes/traded/publications/2").json()["death_probabilities"]["q"].values()
    console.page.reload()
    expect(console.column(title, "Settlement")).to_have_text(f"{shown(100 * q[3][0], 4)}%")
    expect(console.column(title, "Payoff")).to_have_text(f"{shown(100 * (0.025 - q[3][0]), 4)}%")

    console.input("Contract 1").select_option("K-forward")
    expect(console.input("Agreed rate")).to_have_value("")
    console.press("Quote or settle")
    expect(console.card(title)).to_contain_text("K-forward, κ, 2001")
    kappa = http.get("/v1/indexes/traded").json()["period"]["kappa"][-1]
    settlement = console.column(title, "Settlement").inner_text()
    assert float(settlement.replace("−", "-")) == pytest.approx(kappa, rel=1e-5)


def test_a_chain_is_verified_and_its_bundle_passes_the_command(console, http, tmp_path):
    created(http, "chained")
    http.post("/v1/indexes/chained/years", json=years(2001)).raise_for_status()
    first, last = (each["sha256"] for each in http.get("/v1/indexes/chained/publications").json()["items"])
    console.open("/indexes/chained/verify")
    expect(console.page.locator(".callout.good")).to_contain_text(last)
    console.input("Last SHA-256").fill(first)
    console.press("Verify")
    expect(console.page.locator(".callout.error")).to_contain_text("That is the hash of vintage 1")

    (tmp_path / "chained.zip").write_bytes(console.download("Download the bundle", None))
    command = [KAPPAKEEP, "verify", tmp_path / "chained.zip", "--sha256", last, "--recompute"]
    assert "Recomputed" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
