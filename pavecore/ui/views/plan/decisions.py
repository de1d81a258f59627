"""An engineer's decisions on the work program: committing, moving and excluding work."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from pavecore.errors import InputError
from pavecore.planning.projects import matches, names_of
from pavecore.planning.settings import Decision
from pavecore.study.plan_inputs import decisions_table, section_labels
from pavecore.study.plans import Plans
from pavecore.ui.inputs import keep_input, kept, kept_choice
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, keep_budget, planning_of
from pavecore.ui.widgets import action, explained, literal
from pavecore.ui.workspace import Workspace

_MOST_FOUND = 300
_CHOSEN = "Sections"


def _decide(space: Workspace, plans: Plans, decisions: list[Decision], freed: Iterable[tuple[str, int]] = ()) -> None:
    """Add decisions in place of those that they contradict, and of those for the `freed` sections and years."""
    with suppress(InputError):  # The holding budget follows decisions, and a new budget would reshuffle the list.
        keep_budget(space, plans.programme_budget)
    excluded = {each.section for each in decisions if each.year is None}
    replaced = {*freed, *((each.section, year) for each in decisions for year in (each.year, None))}
    earlier = planning_of(space).decisions
    kept_on = [each for each in earlier if each.section not in excluded and (each.section, each.year) not in replaced]
    change(space, "decisions", [*kept_on, *dict.fromkeys(decisions)])
    outside = planning_of(space).decisions_outside
    change(space, "decisions_outside", [each for each in outside if each.section not in excluded])


def _release(space: Workspace, unwanted: list[Decision]) -> None:
    with undoable(space, "Releasing decisions"):
        for field in ("decisions", "decisions_outside"):
            change(space, field, [each for each in getattr(planning_of(space), field) if each not in unwanted])


def _choose_treatment(space: Workspace, label: str, shown: bool = False) -> str:
    names = {each.id: each.name for each in planning_of(space).treatments}
    visibility = "visible" if shown else "collapsed"
    return kept_choice(label, names, format_func=names.get, label_visibility=visibility, width=200)


def _decide_found(space: Workspace, plans: Plans, decisions: list[Decision]) -> None:
    """Apply a decision to the selected sections, and clear the selection so that the next one does not affect them."""
    _decide(space, plans, decisions)
    keep_input(_CHOSEN, [])


def _change_treatment(space: Workspace, selected: list[Decision], name: str) -> None:
    for field in ("decisions", "decisions_outside"):
        earlier = getattr(planning_of(space), field)
        change(
            space,
            field,
            [each.model_copy(update={"treatment": name}) if each in selected else each for each in earlier],
        )


def overrule(space: Workspace, plans: Plans, projects: pd.DataFrame) -> None:
    """Show the buttons for the projects that are selected in the list."""
    if projects.empty:
        return
    programme = plans.programme
    work = projects.explode("sections")[["sections", "year", "treatment_id"]].to_numpy().tolist()
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(f"{len(projects)} selected", width="content")
        as_listed = [Decision(section=section, year=year, treatment=name) for section, year, name in work]
        st.button("Commit", on_click=action(_decide, space, plans, as_listed), type="primary")
        st.button(
            "Exclude", on_click=action(_decide, space, plans, [Decision(section=section) for section, *_ in work])
        )
        years = range(1, programme.problem.years + 1)
        to = kept_choice(
            "Year to move to",
            years,
            min(2, len(years)),
            format_func=lambda year: str(programme.year_name(year)),
            label_visibility="collapsed",
            width=110,
        )
        moved = [Decision(section=section, year=to, treatment=name) for section, _, name in work]
        st.button(
            "Move to that year", on_click=action(_decide, space, plans, moved, [(row[0], row[1]) for row in work])
        )
        name = _choose_treatment(space, "Treatment to give")
        given = [Decision(section=section, year=year, treatment=name) for section, year, _ in work]
        st.button("Give that treatment", on_click=action(_decide, space, plans, given))


def _add(space: Workspace, plans: Plans, places: pd.Series, years: dict[int, str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        text = kept(st.text_input, "Find a street or section", "", width=200)
        sections = plans.inventory.sections
        matching = sections["section"][matches(text, names_of(sections), sections["section"])]
        found = places.index[places.index.isin(matching)]
        offered = list(
            dict.fromkeys([*(each for each in space.inputs.get(_CHOSEN, ()) if each in places), *found[:_MOST_FOUND]])
        )
        # The labels name cross streets too, so the box's own filter may match only their beginning.
        options: dict[str, Any] = {"filter_mode": "prefix", "select_all": len(found) <= _MOST_FOUND, "width": 380}
        chosen = kept(st.multiselect, _CHOSEN, [], options=offered, format_func=places.get, **options)
        year = kept_choice("In", years, format_func=years.get, width=110)
        name = _choose_treatment(space, "Work", shown=True)
        committed = [Decision(section=section, year=year, treatment=name) for section in chosen]
        st.button(
            "Commit", on_click=action(_decide_found, space, plans, committed), type="primary", disabled=not chosen
        )
        excluded = [Decision(section=section) for section in chosen]
        st.button("Exclude", on_click=action(_decide_found, space, plans, excluded), disabled=not chosen)


def edit_decisions(space: Workspace, plans: Plans) -> None:
    planning, places = planning_of(space), pd.Series(dtype=object)
    with explained():
        places, first = section_labels(plans), plans.inventory.first_year or 1
        _add(space, plans, places, {year + 1: str(first + year) for year in range(planning.network_years)})
    st.caption(
        "The rest is replanned around your decisions. Committed work is done whatever the road's condition, and "
        "nothing else is planned on that section before it. An excluded section gets no work."
    )
    if decisions := [*planning.decisions, *planning.decisions_outside]:
        table = decisions_table(planning, places)
        key = f"decisions {hash(tuple(decisions))}"
        rows = st.dataframe(table, hide_index=True, on_select="rerun", key=key).selection.rows
        label = f"Release the {len(rows)} selected" if rows else "Release all"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.button(literal(label), on_click=action(_release, space, [decisions[row] for row in rows] or decisions))
            selected, name = (
                [decisions[row] for row in rows if decisions[row].year],
                _choose_treatment(space, "Other treatment"),
            )
            st.button(
                "Change the selected to that treatment",
                on_click=action(_change_treatment, space, selected, name),
                disabled=not selected,
            )
