"""The Lessons page shows one lesson at a time, with its demo, its calculation and a question for the class."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from pavecore.learn.lessons import LESSONS, TOPICS, markov, numbered_title
from pavecore.learn.lessons.lesson import Lesson
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import keep_input, kept
from pavecore.ui.views.learn.demo import show_demo, slider_values
from pavecore.ui.views.learn.lesson_links import OPEN_LESSON, follow_lesson_link, lesson_query
from pavecore.ui.views.learn.matrix import edit_matrix
from pavecore.ui.widgets import action, show_complaint
from pavecore.ui.workspace import workspace

_STYLE = f"<style>{Path(__file__).with_suffix('.css').read_text(encoding='utf-8')}</style>"


def view() -> None:
    st.html(_STYLE)
    follow_lesson_link()
    show_complaint()
    lesson = LESSONS[workspace().inputs.get(OPEN_LESSON, next(iter(LESSONS)))]
    topic = next(lessons for lessons in TOPICS.values() if lesson in lessons)
    with toolbar():
        topics = {lessons[0].slug: f"{n} {title}" for n, (title, lessons) in enumerate(TOPICS.items(), start=1)}
        _choose(st.segmented_control, "Topic", topics, topic[0].slug)
    with st.container(horizontal=True, vertical_alignment="center", key="lesson-title"):
        st.subheader(lesson.title, anchor=False, width="stretch")
        if len(topic) > 1:
            _choose(st.pills, "Lesson", {each.slug: numbered_title(each) for each in topic}, lesson.slug)
    st.write(lesson.lead)
    with st.container(key="lesson"):
        left, right = st.columns([2, 1], gap="medium")
        with left:
            show_demo(lesson.demo, height=340, address=lesson_query(lesson))
            st.markdown(lesson.explanation)
            if lesson is markov.LESSON:
                edit_matrix()
        with right:
            _show_calculation(lesson)
            _show_questions(lesson)
            _show_link(lesson)


def present(slug: str) -> None:
    """Show a lesson's demo, calculation and questions in large type, for a projector."""
    st.html(_STYLE)
    with st.container(key="lesson-presented"):
        demo, calculation = st.columns([2, 1], gap="medium")
        with demo:
            show_demo(LESSONS[slug].demo, height=None, large=True)
        with calculation:
            _show_calculation(LESSONS[slug])
            _show_questions(LESSONS[slug])


def _choose(widget: Any, label: str, titles: Mapping[str, str], slug: str) -> None:
    """Offer lessons by their slugs. Opening one is navigation, so unlike a `bound` widget it leaves nothing to undo."""
    key = f"{label}-{next(iter(titles))}"
    st.session_state[key] = slug
    widget(
        label,
        list(titles),
        format_func=titles.get,
        key=key,
        on_change=action(lambda: keep_input(OPEN_LESSON, st.session_state[key])),
        required=True,
        wrap=True,
        label_visibility="collapsed",
    )


def _show_calculation(lesson: Lesson) -> None:
    with st.container(key="calculation", gap=None):
        for step in lesson.calculation(slider_values(lesson.demo), workspace().study.system):
            st.markdown(step.text)
            st.latex(step.equation)


def _show_questions(lesson: Lesson) -> None:
    with st.container(key="questions"):
        st.markdown(f"**Try this.** {lesson.exercise}")
        st.markdown(f"**Question.** {lesson.question}")
        if kept(st.toggle, "Show the answer", False, key=f"answer {lesson.slug}"):
            st.info(lesson.answer(workspace().study.system))


def _show_link(lesson: Lesson) -> None:
    with st.popover("Link to this lesson", icon=":material/link:", type="tertiary"):
        st.caption("This link opens the lesson with the sliders where they are now.")
        st.code(f"{st.context.url}?{lesson_query(lesson)}", language=None, wrap_lines=True)
