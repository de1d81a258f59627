"""A consultant's study of one overlay, from the first screen to the memo."""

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


def test_an_ordinary_study_reaches_a_memo_in_fifteen_actions(visit, assert_accessible):
    user = visit()
    actions = [
        lambda: user.go("Table of cases"),
        lambda: user.type("Overlay thickness (mm)", "60, 90, 120"),
        lambda: user.type("Traffic growth a year (%)", "1, 2, 4"),
        lambda: user.pick("Inputs to vary", "Milled first"),
        lambda: user.pick("Inputs to vary", "Base type"),
        lambda: (user.page.get_by_text("cement-treated", exact=True).first.click(), user.settle()),
        lambda: user.type("Design life (years)", 9),
        lambda: user.click("Pin the cheapest"),
        lambda: user.type("Project", "Main Street"),
        lambda: user.type("Client", "The city"),
        lambda: user.type("Author", "The consulting engineer"),
        lambda: user.page.get_by_role("textbox", name="Your recommendation").fill("Lay 120 mm."),
        lambda: user.download("Memo for Word"),
    ]
    memo = docx.Document(str([action() for action in actions][-1]))
    assert max(len(actions), user.clicks) <= 15
    vary = {"overlay_thickness": [60, 90, 120], "traffic_growth": [1, 2, 4], "milled": [0, 1]}
    table = pavecore.compare("ltpp-overlays", vary | {"base_type": ["granular", "asphalt-treated"]}, {"target_year": 9})
    text = "\n".join(each.text for each in memo.paragraphs)
    assert all(part in text for part in ("Main Street", "The city", "Lay 120 mm.", table.attrs["answer"]))
    assert max(len(each.rows) for each in memo.tables) == 1 + 36
    assert_accessible(user)

    best = table[table["cheapest"] & (table["traffic_growth"] == 2)].iloc[0]
    user.go("Plan", "Life-cycle cost")
    row = user.page.get_by_role("row").filter(has_text=f"Case {best.name + 1}")
    expect(row).to_contain_text(f"{round(best['life_cycle_cost'], -2):,.0f}")

    user.go("Explore")
    user.click("Your project")
    user.type("AADT, both ways", "12,000")
    user.sees("175,200 ESALs a year")
    user.page.keyboard.press("Escape")
    user.click("Second opinions")
    same = {"traffic": 175_200, "old_asphalt": "over 10% cracked"}
    expect(user.chip("AASHTO")).to_contain_text(f"{pavecore.predict('aashto-1993', same)['median_life']:.1f} years")
    user.click("Go to AASHTO")
    user.go("Solve backwards")
    user.sees("Structural number:")


def test_the_table_of_cases_rounds_a_life_as_explore_does(visit):
    life = pavecore.predict("ltpp-overlays", {"overlay_thickness": 75})["median_life"]
    assert round(life, 1) > life  # so cutting it short would show
    cell = visit("cases").page.locator("[data-testid=stDataFrame] tbody tr").nth(4).locator("td").nth(3)
    assert round(float(cell.text_content()), 1) == round(life, 1)


def test_on_a_phone_every_bar_of_the_sensitivity_has_its_name(visit):
    user = visit("sensitivity?preset=ltpp-overlays&overlay_thickness=90", size=(390, 844), is_mobile=True)
    plot = user.page.locator(".pv-plot").first
    expect(plot.locator(".ytick")).to_have_count(plot.evaluate("(plot) => plot.data[0].y.length"))
    assert "overlay_thickness=90" in user.page.url
