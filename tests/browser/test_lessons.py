"""The five lessons, on a phone."""

import numpy as np
from playwright.sync_api import expect

from pavecore.learn.lessons import LESSONS


def drag(user, picture):
    """Before the slider is let go, the first chart and the figures are Python's. Slider and chart are both in view."""
    slider = picture.sliders[0]
    chart = picture.draw([picture.defaults], "metric").charts[0]
    user.drawn(chart.key)
    user.assert_in_view(f"[data-knob={slider.name}]", f"[data-chart={chart.key}]")
    value = user.hold(slider.name, 0.3, 0.8)
    assert value != slider.default
    expected = picture.draw([picture.changed(picture.defaults, {slider.name: value})], "metric")
    for (_, y), series in zip(user.drawn(chart.key), expected.charts[0].series, strict=True):
        np.testing.assert_allclose(y, series.y[np.isfinite(series.y)], atol=0.003 * chart.y_range[1])
    assert [user.card(each.key).inner_text() for each in expected.readouts] == [r.texts[0] for r in expected.readouts]
    user.release()
    return value


def test_a_student_follows_a_link_and_takes_every_lesson(visit):
    user, dragged = visit("lessons?lesson=markov", size=(390, 844)), {}
    expect(user.page.get_by_text(LESSONS["markov"].answer())).to_have_count(0)
    user.page.get_by_text("Show the answer").click()
    user.sees(LESSONS["markov"].answer())
    user.type("Good to Poor, % a year", 95)
    user.sees("That would move 105% of the Good roads")
    expect(user.page.get_by_label("Good to Poor, % a year")).to_have_value("0")

    for slug, lesson in LESSONS.items():
        user.click(lesson.short_title, "radio")
        expect(user.page).to_have_url(f"{user.address}/lessons?lesson={slug}")
        dragged[slug] = drag(user, lesson.demo)

    user.open("lessons?lesson=markov")
    expect(user.page.get_by_label("Good to Fair, % a year")).to_have_value(f"{dragged['markov']:g}")
