"""The console behind a proxy's prefix, with each role's key, and with another team's."""

from contextlib import contextmanager

import httpx
import pytest
from playwright.sync_api import expect

from tests.console.conftest import new_tab
from tests.service.support import bearer, inline
from tests.support.proxies import nginx

pytestmark = pytest.mark.sweep

PHONE = {"width": 390, "height": 800}


@contextmanager
def tab_with(browser, url, headers):
    with httpx.Client(base_url=url, headers=headers, trust_env=False) as http, new_tab(browser, http) as tab:
        tab.page.add_init_script(f"sessionStorage.setItem('kappakeep.key', '{tab.key}')")
        yield tab, http
        assert tab.errors == []


def settled(tab, address):
    """What a page's alerts say, once it has all that it asked for."""
    tab.page.evaluate("document.querySelector('main').replaceChildren()")
    tab.open(address.removeprefix("#"))
    tab.page.locator("main h1").wait_for()
    expect(tab.page.locator(".waiting, .progress")).to_have_count(0)
    assert tab.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], address
    return tab.page.get_by_role("alert").all_inner_texts()


def links(tab, selector):
    return [each.get_attribute("href") for each in tab.page.locator(selector).all()]


@pytest.mark.parametrize("role", ["reader", "analyst", "publisher"])
def test_every_page_opens_under_a_prefix_or_says_which_role_it_needs(
    browser, http, database_url, tmp_path, role
):
    """A request outside the prefix is an error of the tab."""
    location = f"location /under/ {{ proxy_pass {str(http.base_url).rstrip('/')}/; }}"
    fit = f"#/fits/{http.get('/v1/indexes/demo').json()['fit_id']}"
    with (
        nginx(tmp_path, location) as proxy,
        tab_with(browser, f"{proxy}/under", bearer(database_url, role)) as (tab, _),
    ):
        tab.page.set_viewport_size(PHONE)
        tab.open("/nowhere")
        tab.heading("Not found").wait_for()
        alerts = {address: settled(tab, address) for address in links(tab, ".sidebar nav a")}
        for page in (fit, "#/indexes/synthetic-national"):
            alerts[page] = settled(tab, page)
            alerts |= {address: settled(tab, address) for address in links(tab, ".tabs a")[1:]}
        assert len(alerts) > 25
        assert f"'{proxy}/under/v1/indexes/synthetic-national/" in tab.copied_curl(tab.page)
        refused = {address for address, texts in alerts.items() if texts}
        assert all("This needs the role" in text for texts in alerts.values() for text in texts), alerts
        approval = "#/indexes/synthetic-national/approval"
        if role == "reader":
            assert {approval, "#/audit", "#/books", f"{fit}/annuity"} <= refused
            assert not refused & {"#/", fit, "#/indexes/synthetic-national/quotes"}
        else:
            assert refused == ({approval} if role == "analyst" else set())
        if refused:
            tab.claim_refusals(403)


def test_another_teams_index_can_be_read_and_forked_but_not_changed(browser, http, database_url):
    key = bearer(database_url, "publisher", "Hedging desk", "Annuities")
    with tab_with(browser, http.base_url, key) as (tab, theirs):
        tab.open("/indexes/demo/publications")
        tab.input("Month").fill("3")
        tab.input("Day").fill("1")
        tab.press("Set the date")
        expect(tab.page.get_by_role("alert")).to_contain_text("team")
        tab.claim_refusals(403)

        theirs.post("/v1/datasets", json=inline((2000, 2001)) | {"name": "Ours"}).raise_for_status()
        tab.page.reload()
        expect(tab.page.get_by_text("Another team's: read only")).to_be_visible()
        expect(tab.page.locator("main form")).to_have_count(0)
        tabs = ["Vintages", "Publications", "Statements", "Quotes", "Verify"]
        expect(tab.page.locator(".tabs a")).to_have_text(tabs)
        tab.follow("Vintages")
        tab.follow("Parameters and projections")
        assert tab.facts("Record")["Data"] == "Deleted, or another team's"
        tab.follow("Forecast")
        expect(tab.card("Central death rate m at age 65")).to_contain_text("Observed")

        tab.open("/indexes/demo")
        tab.press("Fork from here")
        tab.input("Name of the new index").fill("our-fork")
        tab.press("Fork")
        expect(tab.page.get_by_role("link", name="Append a year")).to_be_visible()
        tab.follow("Audit")
        expect(tab.column("Entries", "Name")).to_contain_text(["our-fork", "Ours"])
        expect(tab.column("Entries", "Who").first).to_have_text("Hedging desk")
        tab.follow("Data")
        expect(tab.column("Stored datasets", "Stored")).to_contain_text(["by Hedging desk"])
