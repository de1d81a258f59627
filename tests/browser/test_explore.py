"""Explore. Expected curves are those of `pavecore predict`."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import pavecore
from pavecore.sets.presets import DEFAULT_PRESET
from tests.browser.driver import OPENING


def predicted(**values):
    return pavecore.predict(DEFAULT_PRESET, OPENING | values)


def life(**values):
    return f"{predicted(**values)['median_life']:.1f}"


def test_the_first_screen_follows_the_keys_and_the_mouse(visit):
    user = visit()
    user.assert_shows(predicted())
    user.assert_in_view(".pv-chart", ".pv-card", ".pv-answer", ".pv-side > .pv-knob", ".pv-section", ".pv-brand")
    first = user.page.eval_on_selector_all(".pv-side > .pv-knob", "knobs => knobs.map((knob) => knob.dataset.knob)")
    assert first[:6] == [
        "overlay_thickness",
        "base_type",
        "climate",
        "warming",
        "precipitation_change",
        "traffic_growth",
    ]

    focused = []
    for _ in range(5):
        user.page.keyboard.press("Tab")
        focused.append(user.page.evaluate("document.activeElement.ariaLabel"))
        if focused[-1] == "Overlay thickness":
            break
    assert focused[-1] == "Overlay thickness"
    for _ in range(3):
        user.page.keyboard.press("ArrowRight")
    user.next_paint()
    user.assert_shows(predicted(overlay_thickness=65))
    user.settle()

    began, axes = user.page.locator("[data-chart=survival] .js-line").get_attribute("d"), user.axes("hazard")
    thickness = user.hold("overlay_thickness", 0.35, 0.8)
    assert thickness > 100
    user.assert_shows(predicted(overlay_thickness=thickness))
    assert user.axes("hazard") == axes
    user.sees(f"before: {life(overlay_thickness=65)} years")
    faint = user.page.locator("[data-chart=survival] .pv-faint").get_attribute("d")
    start, trace = (np.array(re.findall(r"-?[\d.]+", path), float)[:80] for path in (began, faint))
    np.testing.assert_allclose(trace, start, atol=0.2)
    overlay, asphalt = (bar.bounding_box()["height"] for bar in user.page.locator(".pv-stack > *").all()[:2])
    assert overlay / asphalt == pytest.approx(thickness / float(user.knob("asphalt_thickness").input_value()), rel=0.05)

    user.page.mouse.up()  # a second drag straight after the first never shows stale curves
    growth = user.hold("traffic_growth", 0.33, 0.9)
    expect(user.page.locator(".pv-waiting")).to_have_count(0)
    user.assert_shows(predicted(overlay_thickness=thickness, traffic_growth=growth))
    user.release()
    user.assert_shows(predicted(overlay_thickness=thickness, traffic_growth=growth))

    box = user.page.locator("[data-chart=survival] .nsewdrag").bounding_box()
    user.page.mouse.move(box["x"] + 40, box["y"] + 20)
    user.page.mouse.down()
    user.page.mouse.move(box["x"] + 220, box["y"] + 130, steps=5)
    user.page.mouse.up()
    expect(user.page.get_by_role("button", name="Reset zoom")).to_be_visible()
    zoomed = user.axes("survival")
    assert zoomed[0][1] < 20
    user.hold("overlay_thickness", 0.8, 0.6)
    user.release()
    assert user.axes("survival") == zoomed


def test_folded_controls_the_horizon_and_typed_values(visit):
    user = visit()
    user.type("Overlay thickness, typed", "lots")
    user.sees("must be a number")
    expect(user.knob("overlay_thickness")).to_have_value("50")
    user.assert_shows(predicted())

    user.unfold("An older road")
    top = user.axes("iri")[1][1]
    rough = user.hold("start_iri", 0.2, 1)  # further than the axis had room for
    assert user.axes("iri")[1][1] >= user.drawn("iri")[0][1].max() > top
    user.release()

    thickness = user.hold("overlay_thickness", 0.23, 0.4)
    user.release()
    horizon = user.hold("horizon", 0.44, 0.9)
    assert user.axes("iri")[0] == pytest.approx([0, horizon])
    user.assert_shows(predicted(overlay_thickness=thickness, horizon=horizon, start_iri=rough))
    user.release()
    thickness = user.hold("overlay_thickness", 0.4, 0.6)
    user.release()
    box = user.page.locator("[data-chart=survival] .nsewdrag").bounding_box()
    user.page.mouse.move(box["x"] + box["width"] * 10 / horizon, box["y"] + 40)
    result = predicted(overlay_thickness=thickness)
    share = f"{100 * result['survival'][result['years'].index(10)]:.1f}".removesuffix(".0")
    expect(user.page.locator("[data-chart=survival] .hoverlayer")).to_contain_text(share)

    user.unfold("Milling")
    milled = user.page.get_by_role("switch", name="Milled first")
    milled.set_checked(now := not milled.is_checked())
    user.click("dry, no freeze", "radio")
    user.click("cement-treated", "radio")
    user.click("US", "radio")
    user.type("Overlay thickness, typed in in", 3.1)
    user.sees("IRI (in/mi)")
    user.go("My data")
    user.click("Metric", "radio")
    user.go("Explore")
    expect(user.knob("overlay_thickness")).to_have_value("78.7")
    expect(milled).to_be_visible()
    chosen = {"climate": "dry-no-freeze", "base_type": "cement-treated", "overlay_thickness": "3.1 in"}
    user.assert_shows(predicted(**chosen, milled=int(now), start_iri=rough, horizon=horizon))

    user.click("Reset sliders")
    user.page.get_by_role("combobox", name="Treatment").select_option("Chip seal")
    user.settle()
    year = user.hold("treatment_year", 0.32, 0.16)
    user.assert_shows(predicted(treatment="Chip seal", treatment_year=year))
    np.testing.assert_allclose(user.drawn("survival")[1][1], predicted()["survival"], atol=0.003)
    expect(user.answer()).to_contain_text(f"the chip seal {year:g} years after paving")
    user.release()

    user.type("IRI is poor over, typed", 3.5)
    user.click("Life ends at")
    expect(user.page.get_by_role("textbox", name="IRI is poor over (m/km)")).to_have_value("3.5")
    user.page.keyboard.press("Escape")
    user.use_models("Washington overlays")
    user.sees("Approximated from the report")
    user.unfold("More about the pavement")
    expect(user.page.get_by_role("slider", name="Share of years with maintenance")).to_be_visible()


def test_no_data_to_three_scenarios_compared_and_then_six(visit, assert_accessible):
    user = visit()
    user.drawn("iri")
    user.click("Pin to compare")
    pinned = user.drawn("survival")[1]
    thick = user.hold("overlay_thickness", 0.23, 0.7)
    user.assert_shows(predicted(overlay_thickness=thick))
    assert (user.drawn("survival")[1] == pinned).all()
    expect(user.chip("A")).to_contain_text(f"{float(life(overlay_thickness=thick)) - float(life()):.1f} years shorter")
    user.release()
    user.click("Pin to compare")
    user.click("asphalt-treated", "radio")
    assert user.clicks <= 6
    user.assert_shows(predicted(overlay_thickness=thick, base_type="asphalt-treated"))
    assert len(user.drawn("survival")) == 3
    expect(user.chip("A")).to_contain_text(re.compile(f"{life()} years.*50 mm, granular"))
    expect(user.chip("B")).to_contain_text(re.compile(f"{life(overlay_thickness=thick)} years.*{thick:g} mm, granular"))
    assert_accessible(user)

    for climate in ("wet, no freeze", "dry, freeze", "dry, no freeze", "wet, freeze"):  # faster than the server answers
        user.page.get_by_role("radio", name=climate).click()
        user.page.get_by_role("button", name="Pin to compare").click()
    expect(user.page.locator(".pv-chip")).to_have_count(6)
    user.type("Name of A", "<b>Thin</b>")
    user.assert_in_view(".pv-chip", ".pv-chart", ".pv-card")
    assert len({chip.inner_text() for chip in user.page.locator(".pv-inputs").all()}) == 6

    other = visit(user.page.url.rpartition("/")[2])
    other.sees("with “<b>Thin</b>”")
    np.testing.assert_allclose(other.drawn("survival"), user.drawn("survival"), atol=0.05)

    user.click("Remove F")
    user.page.reload()
    expect(user.page.locator(".pv-chip")).to_have_count(5)
    user.click("Undo")
    expect(user.page.locator(".pv-chip")).to_have_count(6)
    user.click("Go to B")
    user.assert_shows(predicted(overlay_thickness=thick))


def test_on_a_phone_in_the_dark_a_finger_moves_a_chart_in_view(visit, assert_accessible):
    user = visit(size=(390, 844), has_touch=True, is_mobile=True, color_scheme="dark")
    user.drawn("iri")
    user.assert_in_view("[data-knob=overlay_thickness]", "[data-chart=survival]", ".pv-answer", ".st-key-places a")
    touch = user.context.new_cdp_session(user.page)
    for kind, share in (("touchStart", 0.23), ("touchMove", 0.4), ("touchMove", 0.6), ("touchMove", 0.8)):
        x, y = user.slider_point("overlay_thickness", share)
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        user.next_paint()
    thickness = float(user.knob("overlay_thickness").input_value())
    assert thickness > 100
    user.assert_shows(predicted(overlay_thickness=thickness))
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    user.click("Pin to compare")
    assert_accessible(user)
    user.page.locator("[data-chart=iri]").evaluate("chart => chart.scrollIntoView()")
    user.assert_in_view("[data-knob=overlay_thickness]", "[data-chart=iri]")


def test_each_sensitivity_study_is_one_click(visit):
    user = visit("sensitivity")
    user.sees("What matters most")
    for tab, text in {
        "Response curves": "Overlay thickness (mm)",
        "The report's study": "All inputs together",
        "Two-way map": "traffic growth (%)",
    }.items():
        user.click(tab, "tab")
        user.sees(text)
    user.go("Solve backward")
    user.type("Design life (years)", 30)
    user.sees("more than 292 mm")  # as far as the data go
