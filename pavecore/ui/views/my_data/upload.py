"""The page on which the user uploads a survey, confirms how it was read and fits it in one click."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from pavecore.errors import InputError, Question
from pavecore.quantities import counted
from pavecore.survey import Survey, SurveyMapping
from pavecore.survey.additions import lacking
from pavecore.survey.as_read import USED
from pavecore.survey.overview import decisions, losses, plain_reading
from pavecore.survey.tables.lives import censoring_counts
from pavecore.survey.tables.measurements import assumptions
from pavecore.survey.tables.repeats import HARMLESS
from pavecore.survey.user_settings import settings_in_words
from pavecore.ui.header import toolbar
from pavecore.ui.places import page_path
from pavecore.ui.views.my_data.confirming import show_confirmation
from pavecore.ui.views.my_data.files import offer_upload, read_upload, show_files
from pavecore.ui.views.my_data.fit_results import show_fit_results
from pavecore.ui.views.my_data.fits import fit_in_use, is_of_open_survey
from pavecore.ui.views.my_data.next_survey import show_next_survey
from pavecore.ui.views.my_data.questions import show_questions
from pavecore.ui.views.my_data.reading import ask, change, read_again
from pavecore.ui.views.my_data.running import fit_button
from pavecore.ui.widgets import action, explained, literal, restated, show_left_out
from pavecore.ui.workspace import Reading, Workspace, workspace


def view() -> None:
    space = workspace()
    toolbar()
    waiting, results, read, since, files, upload, by_eye, earlier = (st.container() for _ in range(8))
    with upload:
        offer_upload(space)
    with waiting:
        read_again(space)
        read_upload(space)
    with files:
        show_files(space)
    with read, explained():
        _show_survey(space)
    fit = fit_in_use(space)
    with by_eye:
        if space.survey and not space.survey.is_ready_table:
            show_confirmation(space, expanded=not (fit and is_of_open_survey(space, fit)))
    if fit:
        with results if is_of_open_survey(space, fit) else earlier, explained():
            show_fit_results(space, fit)
    with since, explained():
        show_next_survey(space)


def _show_survey(space: Workspace) -> None:
    if space.survey is None:
        _introduce()
        return
    try:
        _confirm(space, space.survey)
    except Question as question:
        ask(question, partial(change, space))
    except InputError:
        _show_settings(space, space.survey)
        st.page_link(page_path("columns"), label="Assign the columns", icon=":material/arrow_forward:")
        raise


def _show_settings(space: Workspace, survey: Survey) -> None:
    """List the settings that the user made, which may include some from an earlier upload."""

    def clear() -> None:
        space.reading = Reading(space.files, SurveyMapping(), "Clearing the survey's settings")

    if told := settings_in_words(survey.mapping):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**Your settings:** {restated('; '.join(told))}.", width="content")
            if space.files:
                st.button("Clear settings", on_click=action(clear), type="tertiary", icon=":material/restart_alt:")


def _introduce() -> None:
    st.subheader("How fast do your roads deteriorate?", anchor=False)
    st.markdown(
        "1. **Upload** your condition surveys as they are. A section ID, a date and one measurement (a rating, "
        "cracking or IRI) are enough.\n2. **Confirm** how they were read.\n3. **Fit** them in one click. Every curve "
        "and budget is then based on your own data."
    )


def _confirm(space: Workspace, survey: Survey) -> None:
    if survey.simulated:
        st.warning("This survey is SIMULATED. Its roads and its effects are made up.", icon=":material/science:")
    system = space.study.system
    reading, decided = space.remembered(
        "reading",
        (survey, system),
        lambda: (plain_reading(survey, system), decisions(survey)),
        "Sorting each section's surveys",
    )
    with st.container(border=True):
        st.markdown(f"#### {literal(reading)}", anchors=False)
        st.markdown(rows_in_use(survey))
        show_questions(space)
        _show_settings(space, survey)
        if lacks := lacking(survey):
            st.warning(literal(lacks), icon=":material/warning:")
        fit = fit_in_use(space)
        if not (fit and fit.whole and is_of_open_survey(space, fit)):
            if fit and fit.whole:
                st.caption("The models in use were fitted to another survey, or with other settings.")
            fit_button(space, survey)
    _account(survey, decided)


def rows_in_use(survey: Survey) -> str:
    """Return a Markdown summary of how many of the survey's rows and sections are in use."""
    statuses, used = survey.as_read.row_status["status"], survey.visits.rows["_section"].nunique()
    text = f"**{literal(survey.name)}**: {len(statuses):,} rows, of which {(statuses == USED).sum():,} are in use, on "
    text += f"{used:,} of the sections." if used < survey.section_count else f"{counted(used, 'section')}."
    if repeats := statuses.isin(HARMLESS).sum():
        text += f" Another {repeats:,} are duplicates."
    with suppress(InputError):
        lives, cracked, early, sound = censoring_counts(survey.lives.rows).values()
        text += (
            f" Of {counted(lives, 'surface')}, {cracked:,} cracked ({early:,} before their first survey) and "
            f"{sound:,} had not cracked by their last survey."
        )
    return text


def _account(survey: Survey, decided: list[str]) -> None:
    visits = survey.visits
    asked = assumptions(visits, survey.mapping)
    lost, flagged = losses(visits), replace(visits, flags=tuple(f for f in visits.flags if f[1] not in asked)).flagged()
    if flagged or lost:
        told = [f"{counted(sum(lost.values()), 'row')} left out"] if lost else []
        told += [f"{counted(len(flagged), 'column')} to check"] if flagged else []
        with st.expander("; ".join(told), icon=":material/warning:"):
            show_left_out(lost)
            for sentence in flagged.values():
                st.markdown(restated(sentence))
    harmless = [f"{counted(count, 'row')}: {why}." for why, count in visits.left_out.items() if why not in lost]
    if told := [*decided, *visits.notes, *harmless, *survey.notes]:
        with st.expander("How it was read", icon=":material/info:"):
            st.markdown("\n".join(f"- {restated(sentence)}" for sentence in told))
