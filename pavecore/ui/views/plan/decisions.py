"""An engineer's say over the programme: committing, moving and excluding work."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from pavecore.planning.programme import Programme
from pavecore.planning.projects import limits_of, names_of
from pavecore.planning.settings import Decision
from pavecore.sets.treatments import find_treatment
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, planning_of, plans_of
from pavecore.ui.widgets import action, explained, literal
from pavecore.ui.workspace import Workspace

_MOST_FOUND = 300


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


def _add(space: Workspace, places: pd.Series, years: dict[int, str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        text = kept(st.text_input, "Find a street or section", "", width=200).strip().casefold()
        found = places[places.str.casefold().str.contains(text, regex=False)].head(_MOST_FOUND)
        chosen = kept(st.multiselect, "Sections", [], options=list(found.index), format_func=found.get, width=380)
        year = kept_choice("In", years, format_func=years.get, width=110)
        names = {each.id: each.name for each in planning_of(space).treatments}
        name = kept_choice("Work", names, format_func=names.get, width=180)
        committed = [Decision(section=section, year=year, treatment=name) for section in chosen]
        st.button("Commit", on_click=action(_decide, space, committed), type="primary", disabled=not chosen)
        excluded = [Decision(section=section) for section in chosen]
        st.button("Exclude", on_click=action(_decide, space, excluded), disabled=not chosen)


def edit_decisions(space: Workspace) -> None:
    planning, places = planning_of(space), pd.Series(dtype=object)
    first = planning.counted_from or 1
    with explained():
        inventory = plans_of(space).inventory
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
        st.button(literal(label), on_click=action(_release, space, [decisions[row] for row in rows] or decisions))
