"""Shows what a survey yields: its sections' histories, surface lives, IRI increments and state transitions."""

from functools import partial

import pandas as pd
import streamlit as st

from pavecore.charts.surveys import group_charts, history_charts
from pavecore.models.growth.iri import response_unit
from pavecore.quantities import number
from pavecore.summaries.setting_names import LABELS
from pavecore.survey import Derived
from pavecore.survey.tables.lives import censoring_counts
from pavecore.ui.inputs import kept
from pavecore.ui.panel import show_charts
from pavecore.ui.views.my_data.reading import change, current, setting, threshold_box
from pavecore.ui.widgets import bound, restated, show_left_out
from pavecore.ui.workspace import Workspace

_HEADINGS = {
    "_section": "Section",
    "_lower": "Age at last survey before failure",
    "_upper": "Age at first survey after failure",
    "_age": "Age (years)",
    "_gap": "Years between",
    "_from": "From",
    "_to": "To",
    "_response": "Change per year",
    "_worked": "Work between",
}


def _account(table: Derived, **headings: str) -> None:
    for note in table.notes:
        st.caption(restated(note))
    left, right = st.columns([2, 3], gap="large")
    with left:
        show_left_out(table.left_out)
    shown = table.rows[[column for column in _HEADINGS if column in table.rows]].head(1000)
    shown = shown.replace(float("inf"), float("nan")).rename(columns=_HEADINGS | headings).round(2)
    right.dataframe(shown, hide_index=True, height=240, placeholder="")


def _improvements(space: Workspace) -> None:
    meaning = (
        "With 'noise', an improvement stays in its surface's history. With 'repair', a new history starts from it. "
        "With 'auto', an improvement is a repair only if it is large and it lasts."
    )
    setting(space, "improvements", meaning)


def show_histories(space: Workspace) -> None:
    survey = current(space)
    busiest = survey.visits.rows["_section"].value_counts().index[:2000].tolist()
    sections = kept(
        st.multiselect,
        "Sections",
        busiest[:3],
        options=busiest,
        key=f"sections of {survey.name}",
        max_selections=7,
        accept_new_options=True,
    )
    charts = history_charts(survey, sections, space.study.system)
    if not charts:
        st.info("Histories need a date or an age, and a measurement. Set those roles under Columns.")
    show_charts("histories", charts)


def show_lives(space: Workspace) -> None:
    survey = current(space)
    mapping = survey.mapping
    with st.container(horizontal=True, vertical_alignment="bottom"):
        threshold_box(space)
        bound(
            st.text_input,
            LABELS["other_thresholds"],
            ", ".join(f"{column}:{limit:g}" for column, limit in mapping.other_thresholds.items()),
            lambda text: change(space, "other_thresholds", text.strip() or {}),
            placeholder="rut_mm:12",
            width=260,
        )
        bound(
            st.number_input,
            LABELS["every"],
            mapping.every,
            partial(change, space, "every"),
            min_value=1,
            help="The Washington report keeps every third section, because neighboring sections are alike.",
            width=180,
        )
    lives = survey.lives
    for place, (kind, count) in zip(st.columns(4), censoring_counts(lives.rows).items(), strict=True):
        place.metric(kind.capitalize(), f"{count:,}", border=True)
    _account(lives)
    categories = [column for column in lives.covariates if 1 < lives.rows[column].nunique() <= 100]
    column = kept(
        st.selectbox, "Compare survival by", None, options=categories, index=None, placeholder="A column", width=260
    )
    charts = space.remembered("groups", (survey, column), lambda: group_charts(survey, column), "Drawing survival")
    show_charts("groups", charts)


def show_increments(space: Workspace) -> None:
    _improvements(space)
    increments = current(space).increments
    rows = increments.rows
    figures = {
        "Increments": len(rows),
        "IRI fell": (rows["_response"] < 0).sum(),
        "With work recorded between": rows["_worked"].sum(),
    }
    for place, (label, count) in zip(st.columns(3), figures.items(), strict=True):
        place.metric(label, f"{count:,}", border=True)
    unit = response_unit(current(space))
    _account(increments, _from=f"From ({unit})", _to=f"To ({unit})", _response=f"Change per year ({unit})")


def show_transitions(space: Workspace) -> None:
    survey = current(space)
    bound(
        st.text_input,
        LABELS["bounds"],
        ", ".join(map(number, survey.mapping.bounds)),
        partial(change, space, "bounds"),
        placeholder="The scale's usual bounds",
        width=300,
        help="For example 5, 10, 20 for cracking, or 85, 70, 55, 40 for a rating.",
    )
    _improvements(space)
    transitions, names = survey.transitions, survey.scale.labels
    rows = transitions.rows
    st.markdown(f"**{len(rows):,} transitions**, from the state in each row to the state in each column")
    counts = pd.crosstab(rows["_from"], rows["_to"]).reindex(index=range(len(names)), columns=range(len(names)))
    st.dataframe(counts.fillna(0).astype(int).set_axis(names).set_axis(names, axis=1))
    _account(transitions.with_rows(rows.head(1000).assign(_from=lambda r: r["_from"] + 1, _to=lambda r: r["_to"] + 1)))
