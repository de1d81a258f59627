"""A consultant's study of one overlay, from the first screen to the memo."""

import re
from functools import partial

import docx
import numpy as np
import pytest
from playwright.sync_api import expect

import pavecore

CHARTS = ("survival", "hazard", "states", "iri")
VISIBLE = 4
"""Pixels."""


def heights(user):
    """Of each chart's lines above its axis, in pixels and by year."""
    found = {}
    for chart in CHARTS:
        (low, high), box = user.axes(chart)[1], user.page.locator(f"[data-chart={chart}] .nsewdrag").bounding_box()
        lines = np.array([np.interp(np.arange(26), x, y) for x, y in user.drawn(chart)])
        found[chart] = lines, box["height"] / (high - low)
    return found


@pytest.mark.parametrize("link", ["", "?preset=aashto-1993"])
def test_each_of_the_four_controls_visibly_moves_all_four_charts(visit, link):
    user = visit(link)
    user.drawn("iri")
    for name in ("base_type", "climate", "traffic_growth", "overlay_thickness"):
        seen = []
        if choices := user.page.locator(f"[data-knob={name}]").get_by_role("radio").all():
            for choice in reversed(choices):
                choice.click()
                user.settle()
                seen.append(heights(user))
        else:
            for end in (0, 1):
                user.hold(name, 0.4, end)
                seen.append(heights(user))
                user.page.mouse.move(*user.slider_point(name, 0.33))
                user.release()
        for chart in CHARTS:
            lines, scale = np.array([each[chart][0] for each in seen]), min(each[chart][1] for each in seen)
            assert np.ptp(lines, axis=0).max() * scale >= VISIBLE, (name, chart)


def test_an_overlay_in_ohio_is_designed_in_us_units_and_reaches_a_memo_in_twenty_actions(visit, assert_accessible):
    user = visit(size=(1280, 800))
    road = {"Length (mi)": 2.4, "AADT, both ways": "6,500", "Trucks (%)": 9, "Traffic growth (%)": 2}
    road |= {"Existing asphalt (in)": 5, "Base thickness (in)": 8}
    road |= {"Cracking before overlay (%)": 25, "IRI before overlay (in/mi)": 150}
    actions = [
        lambda: user.click("US", "radio"),
        lambda: user.click("Your project"),
        *(partial(user.type, label, value) for label, value in road.items()),
        lambda: (user.page.keyboard.press("Escape"), user.settle()),
        lambda: user.go("Table of cases"),
        lambda: user.click("Put case 5 on the sliders"),
        lambda: user.click("Pin the cheapest"),
        lambda: user.type("Project", "Main Street"),
        lambda: user.type("Client", "The city"),
        lambda: user.page.get_by_role("textbox", name="Your recommendation").fill("Lay 4 in."),
        lambda: user.download("Memo for Word"),
    ]
    memo = docx.Document(str([action() for action in actions][-1]))
    assert max(len(actions), user.clicks) <= 20
    text = "\n".join(each.text for each in memo.paragraphs)
    # tests/study/test_design.py calculates these figures by hand.
    assert all(part in text for part in ("Main Street", "The city", "Lay 4 in.", "1,169,020 ESALs", "3.99", "4.13"))
    assert "Warning" not in text and not re.search(r"\b(mm|km|MPa)\b", text)
    assert_accessible(user)

    cost = re.search(r"over 30 years is \$?([\d,]+)", text)[1]
    user.go("Plan", "Life-cycle cost")
    expect(user.page.get_by_role("row").filter(has_text="Case 5")).to_contain_text(cost)
    user.go("Explore", "Solve backward")
    user.sees("3.7 in")
    user.go("What if")
    user.click("Second opinions")
    same = {"traffic": 106_762.5, "old_asphalt": "over 10% cracked", "overlay_thickness": "4 in"}
    life = pavecore.predict("aashto-1993", same | {"asphalt_thickness": "5 in", "base_thickness": "8 in"})
    expect(user.chip("AASHTO")).to_contain_text(f"{life['median_life']:.1f} years")


def test_the_first_screen_chooses_what_ends_a_life(visit):
    user = visit()
    user.assert_shows(pavecore.predict("ltpp-overlays", {"failure_criterion": "poor"}))
    expect(user.card("time_to_first_cracking")).to_have_text("6.9 years")
    user.click("Life ends at")
    user.page.get_by_test_id("stPopoverBody").get_by_text("First cracking", exact=True).click()
    user.settle()
    user.assert_shows(pavecore.predict("ltpp-overlays"))
    user.page.keyboard.press("Escape")
    user.click("Undo")
    user.click("Reset sliders")  # The closed menu must not send its old choice back.
    expect(user.card("median_life")).to_have_text("11.4 years")


def test_the_table_of_cases_rounds_a_life_as_explore_does(visit):
    life = pavecore.predict("ltpp-overlays", {"overlay_thickness": 150})["service_life"]
    assert round(life, 1) > life  # so cutting it short would show
    cell = visit("cases").page.locator("[data-testid=stDataFrame] tbody tr").nth(8).locator("td").nth(6)
    assert round(float(cell.text_content()), 1) == round(life, 1)


def test_on_a_phone_every_bar_of_the_sensitivity_has_its_name(visit):
    user = visit("sensitivity?preset=ltpp-overlays&overlay_thickness=90", size=(390, 844), is_mobile=True)
    plot = user.page.locator(".pv-plot").first
    expect(plot.locator(".ytick")).to_have_count(plot.evaluate("(plot) => plot.data[0].y.length"))
    assert "overlay_thickness=90" in user.page.url
