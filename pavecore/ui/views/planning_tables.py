"""The editable tables of treatments and strategies, in the units on show."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import pandas as pd
import streamlit as st
from streamlit import column_config

from pavecore.charts.planning import LANES
from pavecore.planning.settings import EXAMPLE_COSTS, Planning
from pavecore.quantities import QUANTITIES
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import explained
from pavecore.ui.workspace import Workspace

TRIGGERS = {
    "year": "In year",
    "iri": "Before IRI passes",
    "cracking": "Before the chance of cracking (%) passes",
    "poor": "Before the chance of being poor (%) passes",
}


def planning_of(space: Workspace) -> Planning:
    """Opening a planning page makes the plans part of the study."""
    if space.study.planning is None:
        space.update(planning=Planning())
    assert space.study.planning
    return space.study.planning


def change(space: Workspace, field: str, value: Any) -> None:
    space.update(planning=planning_of(space).changed({field: value}))


def _edit(
    space: Workspace,
    field: str,
    shown: pd.DataFrame,
    config: dict[str, Any],
    stored: Callable[[pd.DataFrame], pd.DataFrame],
) -> None:
    """A table that is not yet valid is kept as a draft with its message, and the study keeps the last one that was.

    The editor holds edits to the table it began with. Once it has left the screen, it begins again with the draft.
    """
    name = f"{field} {shown.to_json()}"
    start, draft = space.inputs.get(name, (shown, shown))
    if f"{field} {start.to_json()}" not in st.session_state:
        start = draft.reset_index(drop=True)
    edited = st.data_editor(
        start,
        column_config=config,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        key=f"{field} {start.to_json()}",
    )
    space.inputs[name] = (start, edited)
    if not edited.equals(shown):
        with explained():
            before = getattr(planning_of(space), field)
            rows = stored(edited.dropna(how="all")).to_dict("records")
            with undoable(space, f"Deleting {field}") if len(rows) < len(before) else nullcontext():
                change(space, field, [{key: value for key, value in row.items() if not pd.isna(value)} for row in rows])
            if getattr(planning_of(space), field) != before:
                del space.inputs[name]
                st.rerun()


def edit_treatments(space: Workspace) -> None:
    planning, system = planning_of(space), space.study.system
    lane, length, iri = (
        LANES[system],
        QUANTITIES["overlay_thickness"].shown_in(system),
        QUANTITIES["start_iri"].shown_in(system),
    )
    factors = {
        "fixed_cost": lane.km,
        "cost_per_mm": lane.km * length.factor,
        "thickness": 1 / length.factor,
        "iri_after": 1 / iri.factor,
    }

    def scaled(table: pd.DataFrame, power: int) -> pd.DataFrame:
        return table.assign(
            **{name: (table[name].astype(float) * factor**power).round(9) for name, factor in factors.items()}
        )

    number = column_config.NumberColumn
    config = {
        "name": column_config.TextColumn("Treatment"),
        "fixed_cost": number(f"Fixed cost a {lane.name}", format="%,.0f"),
        "cost_per_mm": number(f"Plus for each {length.label}", format="%,.0f"),
        "thickness": number(
            f"Thickness ({length.label})",
            format="%.3g",
            help="Above 0 it lays a new surface: age 0, the best state, no cracks.",
        ),
        "years_younger": number("Years younger"),
        "states_better": number("States better", step=1),
        "iri_after": number(
            f"IRI after ({iri.label})",
            format="%.3g",
            help="Blank: unchanged or, on a new surface, estimated from the surveys.",
        ),
        "treats_poor": column_config.CheckboxColumn(
            "Suits poor roads", default=True, help="Whether a network plan may use it on them."
        ),
    }
    if planning.has_example_costs:
        st.caption(EXAMPLE_COSTS)
    _edit(
        space,
        "treatments",
        scaled(pd.DataFrame(map(dict, planning.treatments)), 1),
        config,
        lambda table: scaled(table, -1),
    )


def edit_strategies(space: Workspace) -> None:
    planning, iri = planning_of(space), QUANTITIES["start_iri"].shown_in(space.study.system)

    def scaled(table: pd.DataFrame, factor: float) -> pd.DataFrame:
        return table.assign(
            at=(table["at"].astype(float) * (table["trigger"] == "iri").map({True: factor, False: 1})).round(9)
        )

    config = {
        "name": column_config.TextColumn("Strategy"),
        "treatment": column_config.SelectboxColumn(
            "Treatment", options=[treatment.name for treatment in planning.treatments]
        ),
        "trigger": column_config.SelectboxColumn(
            "When", options=list(TRIGGERS), format_func=lambda key: TRIGGERS[str(key)], width="large"
        ),
        "at": column_config.NumberColumn(f"Year, IRI ({iri.label}) or %", format="%.4g"),
        "every": column_config.NumberColumn(
            "Then every so many years", step=1, help="0 for once. A trigger acts as often as needed."
        ),
    }
    table = pd.DataFrame(map(dict, planning.strategies), columns=list(config))
    _edit(space, "strategies", scaled(table, 1 / iri.factor), config, lambda edited: scaled(edited, iri.factor))
