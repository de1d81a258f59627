"""The home page. Expected curves are those of `pavecore predict`."""

import pytest
from playwright.sync_api import expect

import pavecore


def predicted(**values):
    return pavecore.predict("ltpp-overlays", values)


def test_opens_with_curves_and_everything_fits_the_screen(visit):
    user = visit()
    user.assert_shows(predicted())
    for part in user.page.locator(".pv-chart, .pv-knob, .pv-card").all():
        box = part.bounding_box()
        assert box["y"] + box["height"] <= 768
        assert box["x"] + box["width"] <= 1366


def test_curves_follow_the_mouse_before_it_is_released(visit):
    user = visit()
    user.drawn("iri")
    axes = user.axes("hazard")
    thickness = user.hold("overlay_thickness", 0.23, 0.8)
    assert thickness > 100
    user.assert_shows(predicted(overlay_thickness=thickness))
    assert user.axes("hazard") == axes
    user.release()
    user.assert_shows(predicted(overlay_thickness=thickness))


def test_a_second_drag_straight_after_the_first_never_shows_stale_curves(visit):
    user = visit()
    user.drawn("iri")
    thickness = user.hold("overlay_thickness", 0.23, 0.7)
    user.page.mouse.up()
    growth = user.hold("traffic_growth", 0.33, 0.9)
    expect(user.page.locator(".pv-waiting")).to_have_count(0)
    user.assert_shows(predicted(overlay_thickness=thickness, traffic_growth=growth))
    user.release()


def test_arrow_keys(visit):
    user = visit()
    user.page.get_by_role("slider", name="Overlay thickness").focus()
    for _ in range(3):
        user.page.keyboard.press("ArrowRight")
    user.next_paint()
    user.assert_shows(predicted(overlay_thickness=65))


def test_touch(visit):
    user = visit(has_touch=True)
    user.drawn("iri")
    touch = user.context.new_cdp_session(user.page)
    for kind, share in (("touchStart", 0.23), ("touchMove", 0.4), ("touchMove", 0.6), ("touchMove", 0.8)):
        x, y = user.slider_point("overlay_thickness", share)
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        user.next_paint()
    thickness = float(user.knob("overlay_thickness").input_value())
    assert thickness > 100
    user.assert_shows(predicted(overlay_thickness=thickness))


def test_zoom_survives_a_drag(visit):
    user = visit()
    user.drawn("survival")
    box = user.page.locator("[data-chart=survival] .nsewdrag").bounding_box()
    user.page.mouse.move(box["x"] + 40, box["y"] + 20)
    user.page.mouse.down()
    user.page.mouse.move(box["x"] + 220, box["y"] + 130, steps=5)
    user.page.mouse.up()
    expect(user.page.get_by_role("button", name="Reset zoom")).to_be_visible()
    zoomed = user.axes("survival")
    assert zoomed[0][1] < 20
    user.hold("overlay_thickness", 0.23, 0.6)
    user.release()
    assert user.axes("survival") == zoomed


def test_choices_typed_values_and_units_survive_a_page_change(visit):
    user = visit()
    user.page.get_by_role("combobox", name="Climate").select_option("dry-no-freeze")
    user.page.get_by_role("combobox", name="Base type").select_option("cement-treated")
    user.click("US", "radio")
    user.type("Overlay thickness, typed in in", 3.1)
    user.sees("IRI (in/mi)")
    user.go("Data")
    user.click("Metric", "radio")
    user.go("What if")
    expect(user.knob("overlay_thickness")).to_have_value("78.7")
    user.assert_shows(predicted(climate="dry-no-freeze", base_type="cement-treated", overlay_thickness="3.1 in"))


def test_a_bad_typed_value_is_explained_and_changes_nothing(visit):
    user = visit()
    user.type("Overlay thickness, typed", "lots")
    user.sees("must be a number")
    expect(user.knob("overlay_thickness")).to_have_value("50")
    user.assert_shows(predicted())


def test_the_horizon_moves_the_axis_while_held(visit):
    user = visit()
    user.drawn("iri")
    horizon = user.hold("horizon", 0.44, 0.9)
    assert user.axes("iri")[0] == pytest.approx([0, horizon])
    user.release()
    user.assert_shows(predicted(horizon=horizon))


def test_after_a_drag_hover_and_the_years_past_the_horizon_are_the_new_scenarios(visit):
    user = visit()
    user.drawn("survival")
    thickness = user.hold("overlay_thickness", 0.23, 0.4)
    user.release()
    horizon = user.hold("horizon", 0.44, 0.9)
    user.assert_shows(predicted(overlay_thickness=thickness, horizon=horizon))
    user.release()
    thickness = user.hold("overlay_thickness", 0.4, 0.6)
    user.release()
    box = user.page.locator("[data-chart=survival] .nsewdrag").bounding_box()
    user.page.mouse.move(box["x"] + box["width"] * 10 / horizon, box["y"] + 40)
    result = predicted(overlay_thickness=thickness)
    share = result["survival"][result["years"].index(10)]
    expect(user.page.locator("[data-chart=survival] .hoverlayer")).to_contain_text(
        f"{100 * share:.1f}".removesuffix(".0")
    )


def test_a_limit_typed_on_a_card_reaches_the_limits_menu(visit):
    user = visit()
    user.type("IRI is poor over, typed", 3.5)
    user.click("Limits")
    expect(user.page.get_by_role("spinbutton", name="IRI is poor over")).to_have_value("3.5")
