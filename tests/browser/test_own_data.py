"""The main path: upload a city's surveys, fit them, and drag all four controls."""

import numpy as np
from playwright.sync_api import expect

import pavecore
from pavecore.api import Models
from pavecore.fitting.borrowing import without_borrowed
from pavecore.study.file import read_study

CHARTS = ("survival", "hazard", "states", "rating")


def curves_of(user):
    """Return the heights of each chart's lines, as they are drawn."""
    return {chart: np.concatenate([line[1, :61] for line in user.drawn(chart)]) for chart in CHARTS}


def assert_all_moved(user, before):
    for chart, heights in curves_of(user).items():
        assert np.abs(heights - before[chart]).max() > 0.004 * before[chart].max(), chart


def test_an_american_browser_opens_on_round_inches_unless_a_link_says_otherwise(visit):
    user = visit(locale="en-US")
    expect(user.knob("overlay_thickness")).to_have_value("2")
    user.type("Overlay thickness, typed", 3)
    user.click("Metric", "radio")
    expect(user.knob("overlay_thickness")).to_have_value("76.2")
    expect(visit("?preset=ltpp-overlays&units=metric", locale="en-US").knob("overlay_thickness")).to_have_value("50")


def test_san_diego_has_four_controls_that_start_from_its_own_typical_road(visit, real_data):
    user = visit("data")
    user.page.set_default_timeout(120_000)  # Reading and fitting 60,000 rows is slow on a busy machine.
    user.upload(*sorted((real_data / "agency" / "san_diego").glob("*.csv")))
    user.click("Fit my data")
    user.click("Ask what if")
    models = read_study(user.download("Save").read_bytes(), "study")[0].models
    fitted = f"{pavecore.predict(Models(without_borrowed(models)))['median_life']:.1f} years"
    life = user.card("median_life")
    expect(life).to_have_text(fitted)
    user.sees("(assumed)")
    badges = [
        user.page.locator(f"[data-knob={name}] .pv-badge").inner_text()
        for name in ("overlay_thickness", "base_type", "climate", "traffic_growth")
    ]
    assert badges == ["borrowed", "borrowed", "borrowed", "assumed"]

    user.click("Set your typical road")
    user.page.get_by_role("combobox", name="Your climate").click()
    user.click("dry, no freeze", "option")
    user.type("Usual overlay", 60)
    user.page.keyboard.press("Escape")
    expect(user.page.get_by_role("radio", name="dry, no freeze")).to_be_checked()
    expect(user.knob("overlay_thickness")).to_have_value("60")
    expect(life).to_have_text(fitted)

    for name in ("overlay_thickness", "warming", "precipitation_change", "traffic_growth"):
        before = curves_of(user)
        user.hold(name, 0.5, 1 if name == "precipitation_change" else 0.9)
        assert not user.page.locator(".pv-waiting").count()
        assert_all_moved(user, before)  # The button is still down, so the server has heard nothing.
        user.release()
    for choice in ("asphalt-treated", "wet, freeze"):
        before = curves_of(user)
        user.click(choice, "radio")
        assert_all_moved(user, before)

    user.page.get_by_role("button", name="Pin to compare").dblclick()
    user.settle()
    expect(user.page.locator(".pv-chip")).to_have_count(1)
    user.click("Reset sliders")
    expect(life).to_have_text(fitted)
