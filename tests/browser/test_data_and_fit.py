import pytest
from playwright.sync_api import expect

import pavecore
from pavecore.ui.shell import PAGES
from tests.browser.driver import serving


def test_ltpp_from_upload_to_dragged_curves(visit, real_data):
    user = visit("data")
    user.upload(real_data / "ltpp_flexible.csv")
    user.sees("Of 2,095 surfaces, 1,187 cracked (372 before their first survey)")
    user.click("Surface lives", "tab")
    user.sees("no cracking measured on that visit")
    user.pick("Filter rows by", "surface_type")
    user.pick("Keep surface", "overlay")
    user.sees("10,669 are in use")
    user.go("Fit")
    user.click("Fit this model")
    user.sees("25 mm more overlay: 11% longer life, 4 to 19%")
    user.sees("Survival: model against data")
    user.click("Fit all four charts")
    saved = user.download("Save model file")
    user.click("Send to the what-if page")
    user.drawn("iri")
    thickness = user.hold("overlay_thickness", 0.3, 0.8)
    user.assert_shows(pavecore.predict(saved, {"overlay_thickness": thickness}))
    user.release()
    user.go("Data")
    user.sees("10,669 are in use")


def test_a_bad_upload_keeps_the_survey_and_no_other_visitor_sees_it(visit):
    user = visit("data")
    user.click("Try a simulated survey")
    for tab in ("Section histories", "IRI increments", "State transitions", "File and rows", "Readiness"):
        user.click(tab, "tab")
    user.upload({"name": "empty.csv", "mimeType": "text/csv", "buffer": b"section,date\n"})
    user.sees("empty.csv has no rows")
    user.sees("This survey is SIMULATED")
    expect(visit("data").page.get_by_text("SIMULATED", exact=False).filter(has_text="This survey")).to_have_count(0)


def test_a_long_fit_can_be_cancelled_and_keeps_the_last_one(visit):
    user = visit("fit")
    user.click("Try a simulated survey")
    user.click("Fit this model")
    user.pick("Family", "Weibull with frailty")
    user.page.get_by_text("Options", exact=True).click()
    user.type("Draws a chain", 100_000)
    user.page.get_by_role("button", name="Fit this model").click()
    user.sees("Sampling")
    user.click("Cancel")
    user.click("US", "radio")
    expect(user.page.get_by_role("button", name="Cancel")).to_have_count(0)
    user.sees("Weibull fit 1")
    user.sees("1 in more overlay")


def test_a_link_straight_to_a_page_works_on_a_server_just_started(visit):
    with serving() as (fresh, _):
        user = visit("fit", at=fresh)
        user.sees("This page needs a survey")
        user.go("What if")
        assert len(user.drawn("states")) == 4


@pytest.mark.parametrize("name", list(PAGES)[1:])
def test_every_page_opens_from_a_link(visit, name):
    user = visit(name)
    assert user.page.url.split("?")[0].endswith(name)
    expect(user.page.locator("[data-testid=stMain] h3, .pv-panel").first).to_be_visible()
