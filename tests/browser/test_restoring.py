"""Work outlasts a closed tab and a killed server, and only its own browser can have it back."""

import os
import sys
import time
from urllib.parse import urlsplit

from playwright.sync_api import expect

from pavecore.study.file import read_study
from pavecore.ui.places import PLACES
from tests.browser.driver import serving
from tests.browser.relay import relayed
from tests.ui.surveys import ALL_YEARS

MINE = {"name": "mine.csv", "mimeType": "text/csv", "buffer": ALL_YEARS.to_csv(index=False).encode()}


def fitted(user):
    user.upload(MINE)
    user.click("Fit my data")
    user.sees("These models are now in use")
    return user


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def assert_own_fit_in_use(user):
    user.sees("Data: mine.csv")
    expect(user.page.get_by_role("button", name="Models: Fitted to mine.csv")).to_be_visible()


def test_on_ones_own_computer_work_outlasts_the_tab_and_the_server(visit, tmp_path):
    env = os.environ | {"PAVECORE_DATA_DIR": str(tmp_path)}
    with serving(env=env) as (address, server):
        user = fitted(visit("data", at=address))
        user.go("Explore")
        user.click("Pin")
        expect(user.page.get_by_role("button", name="Undo").first).to_be_enabled()
        until(lambda: any("pinned" in path.read_text() for path in tmp_path.rglob("study.json")))
        before = read_study(user.download("Save").read_bytes(), "before")
        server.kill()
    with serving(env=env, port=urlsplit(address).port) as (_, server):
        user.sees("Your work in this tab was restored")
        assert_own_fit_in_use(user)
        assert not user.asks_before_closing()
        assert visit(at=address).page.get_by_role("button", name="Restore").count() == 0
        server.kill()
    with serving(env=env) as (user.address, _):  # on another port
        user.reopen()
        user.sees("the survey mine.csv, 1 fit and 1 pinned scenario")
        user.click("Restore")
        assert read_study(user.download("Save").read_bytes(), "after") == before

        user.go("Share")
        user.page.get_by_text("Save my work as it changes").click()
        user.settle()
        user.click("Delete all saved work")
        user.click("Delete all permanently")
        user.type("Title", "Not for the disk")
        assert user.asks_before_closing()
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["off"]


def test_a_host_writes_nothing_holds_work_for_its_own_browser_and_says_when_it_is_gone(visit, tmp_path):
    """The browser is on the server's own computer, as it seems to be behind a port forwarder."""
    env = os.environ | {"PAVECORE_DATA_DIR": str(tmp_path)}
    with serving((sys.executable, "-m", "pavecore", "--shared", "--no-browser", "--port"), env=env) as (
        address,
        server,
    ):
        user = visit("data", at=address)
        assert not user.asks_before_closing()
        assert fitted(user).asks_before_closing()
        user.download("Save")
        user.settle()
        assert not user.asks_before_closing()
        user.reopen()
        user.sees("is saved: the survey mine.csv and 1 fit")
        assert visit(at=address).page.get_by_role("button", name="Restore").count() == 0
        user.click("Restore")
        assert_own_fit_in_use(user)
        server.kill()
    with serving(env=env | {"PAVECORE_KEEP_SECONDS": "1", "PAVECORE_AUTOSAVE": "off"}, port=urlsplit(address).port):
        user.sees("Your earlier work has expired")
        user.go("My data")
        user.upload(MINE)
        user.reopen(after=3)
        user.sees("Your earlier work has expired. This server holds it for 1 second")
        user.reopen()
        expect(user.page.get_by_text("has expired")).to_have_count(0)
    assert list(tmp_path.iterdir()) == []


def test_every_page_comes_back_with_the_users_own_fit_after_its_session_is_dropped(visit):
    env = os.environ | {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "0"}
    with serving(env=env) as (address, _), relayed(address) as (through, relay):
        user = fitted(visit("data", at=through))
        app = user.page.get_by_test_id("stApp")
        for place, page in [(each.title, title) for each in PLACES for title in each.pages.values()]:
            user.go(*([page] if user.page.get_by_role("link", name=page, exact=True).count() else [place]))
            expect(user.page).to_have_title(f"{page} · pavecore")
            with user.in_a_new_session():
                relay.up = False
                expect(app).not_to_have_attribute("data-test-connection-state", "CONNECTED")
                relay.up = True
            assert user.page.get_by_test_id("stException").count() == 0, page
            if page == "Present":  # it shows no file names, so the fit is looked for on the page after
                user.sees("Data: your survey")
            else:
                assert_own_fit_in_use(user)
