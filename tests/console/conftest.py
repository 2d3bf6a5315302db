import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.support import Console
from tests.support.processes import PATIENCE, Service

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
DESKTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up(f"The console's tests need one of {', '.join(BROWSERS)} on the PATH.")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="package")
def database_url(browser, postgres):
    return postgres.create_database()


@pytest.fixture(scope="package")
def http(database_url):
    """A client, with a key, of a service that needs one. With no browser, the service is not started."""
    with Service("--demo", environment={"KAPPAKEEP_DATABASE_URL": database_url}, workers=1) as service:
        yield service.ready_with_key(database_url)


@contextmanager
def new_tab(browser, http):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"], viewport=DESKTOP) as context:
        yield Console(context.new_page(), http)


@pytest.fixture
def stranger(browser, http):
    """A tab that has no key."""
    with new_tab(browser, http) as tab:
        yield tab
        assert tab.errors == []


@pytest.fixture(scope="package")
def shared_tab(browser, http):
    """Loading the console takes longer than most tests, so they take turns in one tab."""
    with new_tab(browser, http) as tab:
        tab.page.add_init_script(f"sessionStorage.setItem('kappakeep.key', '{tab.key}')")
        yield tab


@pytest.fixture
def console(shared_tab):
    """A tab with a key. Any error in its console that the test does not claim fails the test."""
    yield shared_tab
    shared_tab.open("/between-tests")
    shared_tab.heading("Not found").wait_for()
    shared_tab.page.unroute_all()
    shared_tab.page.set_viewport_size(DESKTOP)
    errors, shared_tab.errors = shared_tab.errors, []
    assert errors == []
