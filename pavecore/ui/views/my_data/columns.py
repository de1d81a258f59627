"""Lets the user confirm or correct what a survey's columns mean, and filter its rows."""

from functools import partial
from typing import Any

import streamlit as st

from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.summaries.setting_names import LABELS
from pavecore.survey import ROLES
from pavecore.survey.columns import labels
from pavecore.survey.meaning.headers import DESCRIPTIVE
from pavecore.survey.meaning.lookup import role_columns
from pavecore.ui.inputs import kept, number_box
from pavecore.ui.views.my_data.reading import change, current, length_box, setting, unit_box
from pavecore.ui.widgets import bound, explained, literal
from pavecore.ui.workspace import Reading, Workspace

_READY_TABLE_ROLES = ("time", "event", "censored", "lower", "upper", "entry", "state", "response")
_MOST_FILTER_VALUES = 300


def show_filter(space: Workspace) -> None:
    survey = current(space)
    where = survey.mapping.where

    def choices() -> dict[str, list[str]]:
        few = [c for c in survey.table.columns if 1 <= survey.table[c].head(50_000).nunique() <= _MOST_FILTER_VALUES]
        return {c: sorted(labels(survey.table[c].dropna().drop_duplicates())) for c in few}

    def keep(column: str, values: list[str]) -> None:
        change(space, "where", {c: v for c, v in (where | {column: tuple(values)}).items() if v})

    offered = space.remembered("filter choices", (survey.table,), choices)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        column = kept(
            st.selectbox, "Filter rows by", None, options=list(offered), index=None, placeholder="A column", width=220
        )
        for name in dict.fromkeys([*where, *filter(None, [column])]):
            bound(
                st.multiselect,
                f"Keep {literal(name)}",
                list(where.get(name, ())),
                partial(keep, name),
                options=offered.get(name, where.get(name)),
                placeholder="All values",
                width=300,
            )


def show_columns(space: Workspace) -> None:
    survey = current(space)
    st.caption("These are guesses from the headers and values. Check them: a wrong unit gives a wrong curve.")
    roles, units = st.columns(2, gap="large")
    with roles:
        st.markdown("**Roles**")
        _roles(space, [role for role in ROLES if role not in (*_READY_TABLE_ROLES, *DESCRIPTIVE)])
        with st.expander("Location and size", expanded=bool(DESCRIPTIVE & survey.mapping.roles.keys())):
            _roles(space, [role for role in ROLES if role in DESCRIPTIVE])
        ready = any(role in survey.mapping.roles for role in _READY_TABLE_ROLES)
        with st.expander("Roles for prepared tables of lives, states or changes", expanded=ready):
            _roles(space, list(_READY_TABLE_ROLES))
    with units:
        st.markdown("**Quantities and units**")
        _scales(space)
        _measures(space)


def _roles(space: Workspace, roles: list[str]) -> None:
    survey = current(space)
    given = survey.mapping.roles

    def assign(role: str, chosen: Any) -> None:
        column = "+".join(chosen) if isinstance(chosen, list) else chosen
        changed = current(space).with_roles({r: c for r, c in (given | {role: column}).items() if c})
        if role == "section" and space.files and any(changed.table[name].dtype != object for name in chosen):
            # The files are read again with the ID as text, so that 1.10 is not 1.1.
            space.reading = Reading(space.files, changed.mapping.fixed(), f"Changing “{ROLES[role]}”")
        else:
            space.use_survey(changed)

    columns = list(survey.table.columns)
    for role, place in zip(roles, st.columns(2) * len(roles), strict=False):
        if role in ("section", "surface_date", "cracking", *AMOUNTS):
            value: Any = role_columns(survey.table, given[role]) if role in given else []
            bound(place.multiselect, ROLES[role], value, partial(assign, role), options=columns, placeholder="None")
        else:
            options = list(dict.fromkeys([*columns, *filter(None, [given.get(role)])]))
            bound(
                place.selectbox,
                ROLES[role],
                given.get(role),
                partial(assign, role),
                options=options,
                index=None,
                placeholder="None",
            )


def _scales(space: Workspace) -> None:
    """Show the settings of the measures that need more than a unit."""
    mapping = current(space).mapping
    with st.container(horizontal=True):
        if "cracking" in mapping.roles:
            setting(space, "cracking_unit", "Lengths and areas are converted to percent.")
            setting(
                space,
                "pavement",
                "It sets how much cracking is poor. Concrete is 'jointed' or 'continuous'.",
            )
        if mapping.section_length or mapping.network_length or not mapping.roles.keys() & {"length", "to"}:
            for field in ("section_length", "network_length"):
                length_box(space, field, help="It is used where the files give a section no length.")
        if mapping.roles.keys() & {"time", "lower"}:
            setting(space, "life_unit", "'auto' uses the unit in the header, or else years.")
        if "rating" in mapping.roles:
            setting(space, "rating_best", "'auto' keeps a published scale's direction, or else follows the readings.")
            bound(
                st.text_input,
                LABELS["rating_range"],
                ", ".join(f"{end:g}" for end in mapping.rating_range),
                partial(change, space, "rating_range"),
                placeholder="Such as 1, 10",
                width=200,
            )
            setting(space, "rating_scale", "'auto' uses the column's name. 'nbi' is for bridges.")
            for field in ("good_limit", "poor_limit"):
                label, limit = LABELS[field], getattr(mapping, field)
                number_box(
                    label, limit, partial(change, space, field), may_be_blank=True, placeholder="Default", width=170
                )
        if "aadt" in mapping.roles and "traffic" not in mapping.roles:
            for field in ("truck_percent", "truck_factor", "lane_share"):
                number_box(LABELS[field], getattr(mapping, field), partial(change, space, field), width=170)

    if mapping.roles.keys() & {"rating", "state"}:
        with explained():
            st.caption(literal(current(space).scale.basis))


def _measures(space: Workspace) -> None:
    survey = current(space)
    measures = survey.mapping.measures

    def assign(quantity: str, column: str | None) -> None:
        space.use_survey(current(space).with_quantity(quantity, column))

    by_quantity = {measure.quantity: column for column, measure in measures.items()}
    names = [name for name, quantity in QUANTITIES.items() if quantity.header or name in by_quantity]
    places = {True: st.container(), False: st.expander("Quantities not found in this survey")}
    for name in names:
        quantity, column = QUANTITIES[name], by_quantity.get(name)
        left, right = places[column is not None].columns([2, 1], vertical_alignment="bottom")
        label = next((each.label for each in AMOUNTS.values() if each.start == name), quantity.label)
        bound(
            left.selectbox,
            label,
            column,
            partial(assign, name),
            key=f"column of {name}",
            options=list(survey.table.columns),
            index=None,
            placeholder="None",
        )
        if column and len(quantity.units) > 1:
            unit_box(space, right, column, f"Unit of {quantity.phrase}", label_visibility="collapsed")
