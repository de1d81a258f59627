"""These tests check that a lesson's link carries its sliders, and that released links still open."""

from urllib.parse import parse_qsl

import pytest

from pavecore.ui.workspace import Workspace
from tests.ui.session import Session


def opened(query, space=None):
    return Session(space or Workspace(), "lessons", dict(parse_qsl(query)))


def test_a_link_reproduces_the_sliders_over_the_visitors_own():
    teacher = opened("lesson=markov").act(good_fair=25, good_poor=5)
    link = teacher.shown()["address"]
    student = opened("lesson=markov&fair_good=7&poor_good=30")
    assert student.shown()["cards"] != teacher.shown()["cards"]
    student = opened(link, student.space)
    assert (student.shown()["address"], student.shown()["cards"]) == (link, teacher.shown()["cards"])
    assert "good_fair=30" in student.act(good_fair=30).run().shown()["address"]  # The link is followed only once.
    assert "good_fair=30" in opened("lesson=markov", student.space).shown()["address"]


@pytest.mark.parametrize("slug", ["survival", "censoring", "markov", "pooling", "worst-first"])
def test_a_released_link_opens_its_lesson_with_no_data(slug):
    session = opened(f"lesson={slug}&utm_source=mail")
    assert dict(parse_qsl(session.shown()["address"]))["lesson"] == slug
    assert session.app.latex and not session.app.error and session.space.survey is None


def test_a_link_carries_the_units_of_a_lesson_that_has_some():
    session = opened("lesson=pooling&to_busy=80&units=us")
    assert session.shown()["address"] == "lesson=pooling&to_busy=80&units=us"
    assert session.shown()["charts"][0]["columns"][0] == [2, 4]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("lesson=*nope*", "'*nope*'"),
        ("lesson=markov&good_fair=abc", "'Good to Fair'"),
        ("lesson=markov&good_fair=70&good_poor=70", "140%"),
    ],
)
def test_a_faulty_link_names_its_fault_and_still_shows_a_lesson(query, cause):
    session = opened(query)
    assert cause in session.texts("error")[0]
    assert session.shown()["knobs"][0]["value"] in (8, 10)
