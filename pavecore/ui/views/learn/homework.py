"""The Homework page lets a teacher preview and download problem sets, surveys and answer keys for a class."""

from html import escape

import streamlit as st

from pavecore.exports.homework import handouts_zip, homework_file, survey_table
from pavecore.learn.homework.assignment import Assignment, Document, Paragraph
from pavecore.learn.homework.problem import Table
from pavecore.ui.downloads import download_button, show_result
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, open_tab
from pavecore.ui.workspace import workspace

_MOST_STUDENTS = 200
_PROBLEMS, _SURVEY, _KEY = "Problem set", "Survey", "Answer key"
_ICON = ":material/download:"
_TAGS = {"title": "h3", "heading": "h4", "body": "p", "indented": "p"}
_STYLE = """<style>
.pv-homework { max-width: 50rem; }
.pv-homework p { margin: 0 0 0.5em; overflow-wrap: anywhere; }
.pv-homework .indented { margin-left: 1.5em; }
.pv-homework table { margin-bottom: 0.8em; border-collapse: collapse; font-size: min(1em, 2.9vw); }
.pv-homework :is(th, td) { padding: 0.1em min(0.6em, 0.8vw); text-align: left; border: 1px solid #888; }
</style>"""


def view() -> None:
    space = workspace()
    system = space.study.system
    toolbar()
    settings, preview = st.columns([1, 2.3], gap="large")
    with settings:
        seed, students = _show_settings()
        assignments = [Assignment(seed, number, system) for number in range(1, students + 1)]
        download_button(
            "Handouts for the class (ZIP)",
            lambda: handouts_zip(assignments),
            "handouts.zip",
            icon=_ICON,
            type="primary",
        )
        download_button(
            "Answer keys for the class (Word)",
            lambda: homework_file(each.answer_key() for each in assignments),
            "answer_keys.docx",
            icon=_ICON,
        )
        number = kept(st.number_input, "Set to preview", 1, min_value=1, max_value=students)
    with preview:  # An assignment keeps its fits, so the previewed one is remembered from run to run.
        _show_assignment(space.remembered("homework", (seed, number, system), lambda: assignments[number - 1]))


def _show_settings() -> tuple[int, int]:
    """Describe the homework, and return the seed and the number of students that the teacher has chosen."""
    st.subheader("Homework", anchor=False)
    st.write(
        "Each student gets a problem set and a simulated survey with their own numbers. Five problems are done by "
        "hand, and two in this dashboard. The problems use the units that are selected in the header."
    )
    seed = kept(st.number_input, "Seed", 1, min_value=0, max_value=999_999_999)
    st.caption(
        "Choose your own seed, and write it down. Anyone who knows it can make the answer keys, so it is not printed "
        "on the handouts."
    )
    return seed, kept(st.number_input, "Number of students", 25, min_value=1, max_value=_MOST_STUDENTS)


def _show_assignment(assignment: Assignment) -> None:
    with open_tab("homework tab", [_PROBLEMS, _SURVEY, _KEY]) as tab:
        if tab == _SURVEY:
            table = survey_table(assignment)
            show_result(table, "Download this survey", assignment.survey_name, button_in=st.container())
            return
        document = assignment.problem_set() if tab == _PROBLEMS else assignment.answer_key()
        name = f"{tab.lower().replace(' ', '_')}_{assignment.number}.docx"
        download_button(f"Download this {tab.lower()}", lambda: homework_file([document]), name, icon=_ICON)
        st.html(_STYLE)
        st.html(_as_html(document))


def _as_html(document: Document) -> str:
    def paragraph(block: Paragraph) -> str:
        runs = "".join(f"<{tag}>{escape(text)}</{tag}>" if tag else escape(text) for text, tag in block.runs())
        return f'<{_TAGS[block.style]} class="{block.style}">{runs}</{_TAGS[block.style]}>'

    def table(block: Table) -> str:
        rows = [("th", block.headings), *(("td", row) for row in block.rows)]
        cells = ("".join(f"<{tag}>{escape(text)}</{tag}>" for text in row) for tag, row in rows)
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"

    blocks = (table(block) if isinstance(block, Table) else paragraph(block) for block in document)
    return f'<div class="pv-homework">{"".join(blocks)}</div>'
