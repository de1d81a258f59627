"""An engineer's say over the programme: committing, moving and excluding work."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from pavecore.planning.programme import Programme
from pavecore.planning.projects import limits_of, names_of
from pavecore.planning.settings import Decision
from pavecore.sets.treatments import find_treatment
from pavecore.study.plans import Plans
from pavecore.ui.inputs import keep_input, kept, kept_choice
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.widgets import action, explained, literal
from pavecore.ui.workspace import Workspace

_MOST_FOUND = 300
_CHOSEN = "Sections"


def _decide(space: Workspace, decisions: list[Decision], freed: Iterable[tuple[str, int]] = ()) -> None:
    """They replace earlier ones that they contradict, and those for the sections and years that are `freed`."""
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


def _decide_found(space: Workspace, decisions: list[Decision]) -> None:
    """The sections leave the box, so that the next decision is not made for them too."""
    _decide(space, decisions)
    keep_input(_CHOSEN, [])


def _change_treatment(space: Workspace, ticked: list[Decision], name: str) -> None:
    for field in ("decisions", "decisions_outside"):
        earlier = getattr(planning_of(space), field)
        change(
            space, field, [each.model_copy(update={"treatment": name}) if each in ticked else each for each in earlier]
        )


def overrule(space: Workspace, programme: Programme, projects: pd.DataFrame) -> None:
    """The buttons for projects that are ticked in the list."""
    if projects.empty:
        return
    work = projects.explode("sections")[["sections", "year", "treatment_id"]].to_numpy().tolist()
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(f"{len(projects)} ticked", width="content")
        as_listed = [Decision(section=section, year=year, treatment=name) for section, year, name in work]
        st.button("Commit", on_click=action(_decide, space, as_listed), type="primary")
        st.button("Exclude", on_click=action(_decide, space, [Decision(section=section) for section, *_ in work]))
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
        st.button("Move to that year", on_click=action(_decide, space, moved, [(row[0], row[1]) for row in work]))
        name = _choose_treatment(space, "Treatment to give")
        given = [Decision(section=section, year=year, treatment=name) for section, year, _ in work]
        st.button("Give that treatment", on_click=action(_decide, space, given))


def _add(space: Workspace, places: pd.Series, years: dict[int, str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        text = kept(st.text_input, "Find a street or section", "", width=200).strip().casefold()
        found = places.index[places.str.casefold().str.contains(text, regex=False)][:_MOST_FOUND]
        offered = list(dict.fromkeys([*(each for each in space.inputs.get(_CHOSEN, ()) if each in places), *found]))
        chosen = kept(st.multiselect, _CHOSEN, [], options=offered, format_func=places.get, width=380)
        year = kept_choice("In", years, format_func=years.get, width=110)
        name = _choose_treatment(space, "Work", shown=True)
        committed = [Decision(section=section, year=year, treatment=name) for section in chosen]
        st.button("Commit", on_click=action(_decide_found, space, committed), type="primary", disabled=not chosen)
        excluded = [Decision(section=section) for section in chosen]
        st.button("Exclude", on_click=action(_decide_found, space, excluded), disabled=not chosen)


def edit_decisions(space: Workspace, plans: Plans) -> None:
    planning, places = planning_of(space), pd.Series(dtype=object)
    first = planning.counted_from or 1
    with explained():
        inventory = plans.inventory
        sections, first = inventory.sections.sort_values(["street", "run", "place"]), inventory.first_year or 1
        where = (names_of(sections) + ", " + limits_of(sections, space.study.system)).str.removesuffix(", ")
        places = where.where(where == sections["section"], where + " (" + sections["section"] + ")")
        places = places.set_axis(sections["section"])
        _add(space, places, {year + 1: str(first + year) for year in range(planning.network_years)})
    st.caption(
        "The rest is replanned round your decisions. Committed work is done whatever the road's condition, and nothing "
        "else is planned on that section before it. An excluded section gets no work."
    )
    years = [str(first + each.year - 1) if each.year else "" for each in planning.decisions]
    years += [f"{each.year} (outside the plan)" for each in planning.decisions_outside]
    if decisions := [*planning.decisions, *planning.decisions_outside]:
        table = pd.DataFrame(
            {
                "Section": places.get(each.section, each.section),
                "Year": year,
                "Work": getattr(
                    find_treatment(planning.treatments, each.treatment), "name", each.treatment or "Excluded"
                ),
            }
            for each, year in zip(decisions, years, strict=True)
        )
        key = f"decisions {hash(tuple(decisions))}"
        rows = st.dataframe(table, hide_index=True, on_select="rerun", key=key).selection.rows
        label = f"Release the {len(rows)} ticked" if rows else "Release all"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.button(literal(label), on_click=action(_release, space, [decisions[row] for row in rows] or decisions))
            ticked, name = (
                [decisions[row] for row in rows if decisions[row].year],
                _choose_treatment(space, "Other treatment"),
            )
            st.button(
                "Give the ticked that treatment",
                on_click=action(_change_treatment, space, ticked, name),
                disabled=not ticked,
            )
