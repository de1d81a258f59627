"""The Lessons page. Each lesson's link is `lessons?lesson=SLUG`."""

import streamlit as st

from pavecore.learn.lessons import LESSONS, markov
from pavecore.learn.lessons.lesson import Lesson
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import keep_input, kept
from pavecore.ui.views.learn.demo import show_demo
from pavecore.ui.views.learn.matrix import edit_matrix
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import workspace

_SLUGS = list(LESSONS)


def view() -> None:
    with toolbar():
        slug = _choose()
    lesson = LESSONS[slug]
    with st.container():
        if (asked := st.query_params.get("lesson", slug)) != slug:
            st.warning(f"There is no lesson called '{literal(asked[:40])}'. Choose one of those above.")
    st.subheader(lesson.title, anchor=False)
    st.write(lesson.lead)
    picture, words = st.columns([2, 1], gap="medium")
    with picture:
        show_demo(lesson.demo, height=400, address=f"lesson={slug}")
    with words:
        _teach(lesson)


def present(slug: str) -> None:
    """Only the lesson's live picture, in large type."""
    show_demo(LESSONS[slug].demo, height=None, large=True)


def _choose() -> str:
    """The lesson in the link, or else the one that was last open."""
    if (asked := st.query_params.get("lesson")) in LESSONS:
        keep_input("lesson", asked)
    slug = workspace().inputs.get("lesson", _SLUGS[0])
    bound(
        st.segmented_control,
        "Lesson",
        slug,
        lambda chosen: st.query_params.update(lesson=chosen),
        options=_SLUGS,
        format_func=lambda each: f"{_SLUGS.index(each) + 1} {LESSONS[each].short_title}",
        required=True,
        wrap=True,
        label_visibility="collapsed",
    )
    return slug


def _teach(lesson: Lesson) -> None:
    st.write(lesson.idea)
    if lesson is markov.LESSON:
        edit_matrix()
    st.write(f"**Try this.** {lesson.to_try}")
    st.write(f"**Question.** {lesson.question}")
    if kept(st.toggle, "Show the answer", False, key=f"answer {lesson.demo.key}"):
        st.info(lesson.answer())
