"""Work outlasts a refresh and a cut connection, and what replaces it can be taken back."""

import os
import re
from urllib.request import urlopen

from playwright.sync_api import expect

import pavecore
from pavecore.sets.presets import DEFAULT_PRESET
from tests.browser.driver import OPENING, serving
from tests.browser.relay import relayed

OWN = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"section,year,iri\nA,2001,1.1\nA,2003,1.3\n"}
KEEP_SECONDS = 8


def test_the_panel_outlasts_a_refresh_that_overtakes_its_loading(visit):
    user = visit()
    thickness = user.hold("overlay_thickness", 0.3, 0.8)
    user.release()
    user.page.evaluate("history.replaceState(null, '', '/')")  # so that only the kept work can bring it back
    held = []
    user.page.route("**/plotly.min.js", lambda route: held.append(route))
    with user.page.expect_request("**/plotly.min.js"):
        user.page.reload(wait_until="commit")
    user.sees("About these models")
    user.settle()  # the panel has now been asked for twice: for a new visitor, then with this one's work
    held[0].continue_()
    expect(user.knob("overlay_thickness")).to_have_value(f"{thickness:g}")
    user.settle()
    user.assert_shows(pavecore.predict(DEFAULT_PRESET, OPENING | {"overlay_thickness": thickness}))


def test_charts_appear_though_the_connection_was_cut_while_plotly_loaded(visit):
    user = visit("study")
    user.page.route("**/plotly.min.js", lambda route: route.abort(), times=3)
    user.open("")
    user.assert_shows(pavecore.predict(DEFAULT_PRESET, OPENING))


def test_an_idle_tab_keeps_its_work_when_its_connection_is_cut(visit):
    """After a short cut Streamlit still has the tab's session. After a longer one it begins another."""
    env = os.environ | {"PAVECORE_KEEP_SECONDS": str(KEEP_SECONDS), "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2"}
    with serving(env=env) as (address, _), relayed(address) as (through, relay):
        user = visit("data", at=through)
        user.upload(OWN)
        app = user.page.get_by_test_id("stApp")
        for seconds in (0, 2):
            relay.up = False
            expect(app).not_to_have_attribute("data-test-connection-state", "CONNECTED")
            user.page.wait_for_timeout(1000 * seconds)
            relay.up = True
            expect(app).to_have_attribute("data-test-connection-state", "CONNECTED")
            user.page.wait_for_timeout(1000 * (KEEP_SECONDS - seconds + 0.5))
            user.go("Choose a model" if seconds else "Columns and rows")
            user.sees("IRI increments" if seconds else "mine.csv: 2 rows")


def test_streamlit_keeps_no_copy_of_an_upload_whether_it_is_used_or_refused(visit):
    def uploaded_bytes():
        with urlopen(f"{address}/_stcore/metrics") as metrics:
            return sum(map(int, re.findall(r'"UploadedFileManager".*} (\d+)', metrics.read().decode())))

    with serving() as (address, _):
        user = visit("data", at=address)
        user.upload(OWN)
        user.upload(OWN | {"name": "photo.csv", "buffer": b"%PDF" * 1000})
        user.sees("photo.csv is not a table")
        assert uploaded_bytes() == 0
        user.sees("Data: mine.csv")


def test_an_upload_that_was_replaced_comes_back_even_after_a_refresh(visit):
    user = visit("data")
    user.upload(OWN)
    user.click("Try a simulated survey")
    user.sees("replaced the survey mine.csv")
    user.go("Columns and rows")
    user.click("File and rows", "tab")
    user.page.reload()
    user.sees("The first 1,000 rows")
    user.click("Undo")
    user.sees("mine.csv: 2 rows")
