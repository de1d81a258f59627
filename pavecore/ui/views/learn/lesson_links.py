"""A lesson's link carries its slider positions, as in `lessons?lesson=markov&good_fair=15&fair_poor=20&poor_good=0`.

A link that names any slider resets the others to their defaults, so everyone who opens it sees the same thing. A link
that names none leaves the visitor's sliders where they were.
"""

from collections.abc import Mapping
from urllib.parse import urlencode

import streamlit as st

from pavecore.errors import InputError
from pavecore.learn.lessons import LESSONS
from pavecore.learn.lessons.lesson import Lesson
from pavecore.ui.inputs import keep_input
from pavecore.ui.views.learn.demo import set_sliders, slider_values
from pavecore.ui.widgets import complain
from pavecore.ui.workspace import workspace

OPEN_LESSON = "lesson"
"""This key of the workspace's inputs holds the slug of the lesson that is open."""


def lesson_query(lesson: Lesson) -> str:
    """Return the part of the lesson's link that follows the question mark."""
    demo, values = lesson.demo, slider_values(lesson.demo)
    named = [*demo.sliders, *(each for each in demo.typed_only if values[each.name] != each.default)]
    units = {"units": workspace().study.system} if demo.has_units else {}
    return urlencode({"lesson": lesson.slug} | {each.name: f"{values[each.name]:g}" for each in named} | units)


def follow_lesson_link() -> None:
    """Open the lesson that the session's first address names. A fault in the link is reported at the top of the page.

    After a refresh, the tab's earlier workspace replaces the new one, so the link is followed again in that one.
    """
    state = st.session_state
    if "lesson link" not in state:
        state["lesson link"] = st.query_params.to_dict() if "lesson" in st.query_params else {}
        if state["lesson link"]:
            st.query_params.clear()  # Streamlit would otherwise send this old address back after a lost connection.
    if state["lesson link"] and state.get("lesson link followed in") is not workspace():
        state["lesson link followed in"] = workspace()
        try:
            _follow(state["lesson link"])
        except InputError as error:
            complain(error)


def _follow(query: Mapping[str, str]) -> None:
    if (lesson := LESSONS.get(query["lesson"])) is None:
        raise InputError(f"There is no lesson called '{query['lesson'][:40]}'. Choose one of the lessons above.")
    keep_input(OPEN_LESSON, lesson.slug)
    space, defaults = workspace(), lesson.demo.defaults
    if query.get("units") in ("us", "metric") and query["units"] != space.study.system:
        with space.step():
            space.update(system=query["units"])
    if given := {name: text for name, text in query.items() if name in defaults}:
        try:
            set_sliders(lesson.demo, {**defaults, **given})
        except InputError as error:
            raise InputError(f"The slider positions in this link cannot be used. {error}") from error
