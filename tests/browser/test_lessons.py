"""A student takes every lesson on a phone."""

import numpy as np
from playwright.sync_api import expect

from pavecore.learn.lessons import LESSONS, TOPICS, numbered_title

PHONE = (375, 667)


def drag(user, demo):
    """Drag the first slider, and check that the charts and results follow it before it is released."""
    slider, charts = demo.sliders[0], demo.draw([demo.defaults], "metric").charts
    user.drawn(charts[-1].key)
    user.page.locator(".pv-panel").evaluate("(panel) => panel.scrollIntoView({ block: 'end' })")
    user.assert_in_view(".pv-knob", ".pv-card", ".pv-chart")
    value = user.hold(slider.name, 0.3, 0.8)
    assert value != slider.default
    expected = demo.draw([demo.changed(demo.defaults, {slider.name: value})], "metric")
    for chart in expected.charts:
        lines = [series for series in chart.series if series.style not in ("points", "marked")]
        for (x, y), series in zip(user.drawn(chart.key), lines, strict=True):
            if series.frames is not None:
                np.testing.assert_allclose(x, series.x[np.isfinite(series.y)], atol=0.05)
                np.testing.assert_allclose(y, series.y[np.isfinite(series.y)], atol=0.003 * chart.y_range[1])
    assert [user.card(each.key).inner_text() for each in expected.readouts] == [r.texts[0] for r in expected.readouts]
    expect(user.page.locator(".st-key-calculation")).to_have_css("opacity", "0.3")
    user.release()
    return value


def assert_equations_shown(user, lesson, values):
    """Check that the equations have the sliders' numbers, are typeset, and fit the width of the screen."""
    equations = user.page.locator(".st-key-calculation .katex-display")
    expect(equations.locator("annotation")).to_have_text(
        [step.equation for step in lesson.calculation(values, "metric")]
    )
    expect(user.page.locator(".st-key-calculation")).to_have_css("opacity", "1")
    expect(user.page.locator(".katex-error")).to_have_count(0)
    assert (
        max(equations.locator(".base").evaluate_all("(all) => all.map((x) => x.getBoundingClientRect().right)")) < 375
    )


def test_a_student_follows_a_link_and_takes_every_lesson(visit, assert_accessible):
    user, dragged = visit("lessons?lesson=markov&fair_poor=35", size=PHONE), {}
    expect(user.knob("fair_poor")).to_have_value("35")
    user.assert_in_view(".pv-knob", ".pv-card")
    answer = LESSONS["markov"].answer("metric")
    expect(user.page.get_by_text(answer)).to_have_count(0)
    user.page.get_by_text("Show the answer").click()
    user.sees(answer)
    assert_accessible(user)
    user.type("Good to Poor, % per year", 95)
    user.sees("That would move 105% of the Good roads")
    expect(user.page.get_by_label("Good to Poor, % per year")).to_have_value("0")
    user.type("Fair to Poor, % per year", 20)

    for topic, lessons in TOPICS.items():
        user.click(topic, "radio")
        for lesson in lessons:
            if lesson is not lessons[0]:
                user.click(numbered_title(lesson), "radio")
            name, dragged[lesson.slug] = lesson.demo.sliders[0].name, drag(user, lesson.demo)
            assert_equations_shown(user, lesson, lesson.demo.defaults | {name: dragged[lesson.slug]})
            assert f"/lessons?lesson={lesson.slug}&{name}={dragged[lesson.slug]:g}" in user.page.url

    user.open("lessons?lesson=markov")
    expect(user.page.get_by_label("Good to Fair, % per year")).to_have_value(f"{dragged['markov']:g}")
    user.open("lessons?lesson=markov&good_fair=15")
    user.settle()
    expect(user.page.get_by_label("Good to Fair, % per year")).to_have_value("15")
    user.click("Link to this lesson")
    expect(user.page.locator("code")).to_have_text(user.page.url)
