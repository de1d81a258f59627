"""The editable tables of treatments, strategies and budgets, in the units on show."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st
from streamlit import column_config

from pavecore.charts.budget import year_text
from pavecore.planning.money import AREAS, LANES, priced_for
from pavecore.planning.posing import effects_note
from pavecore.planning.settings import EXAMPLE_COSTS
from pavecore.quantities import QUANTITIES
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.widgets import bound, explained, literal
from pavecore.ui.workspace import Workspace

TRIGGERS = {
    "year": "In year",
    "iri": "Before IRI passes",
    "cracking": "Before the chance of cracking (%) passes",
    "poor": "Before the chance of being poor (%) passes",
}


def _edit(
    space: Workspace,
    field: str,
    shown: pd.DataFrame,
    config: dict[str, Any],
    stored: Callable[[pd.DataFrame], pd.DataFrame],
    gathered: Callable[[list[dict[str, Any]]], Any] = list,
    rows: Literal["dynamic", "fixed"] = "dynamic",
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
        num_rows=rows,
        hide_index=True,
        placeholder="",
        key=f"{field} {start.to_json()}",
    )
    space.inputs[name] = (start, edited)
    if not edited.equals(shown):
        with explained():
            before = getattr(planning_of(space), field)
            typed = stored(edited.dropna(how="all")).to_dict("records")
            now = gathered([{key: value for key, value in row.items() if not pd.isna(value)} for row in typed])
            with undoable(space, f"Deleting {field}") if len(now) < len(before) else nullcontext():
                change(space, field, now)
            if getattr(planning_of(space), field) != before:
                del space.inputs[name]
                st.rerun()


def _money_tools(space: Workspace) -> None:
    planning, system = planning_of(space), space.study.system
    sizes = {"lane": LANES[system].name, "area": AREAS[system].name}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        only_named = "It names the money, and converts nothing."
        bound(
            st.text_input, "Currency", planning.currency, partial(change, space, "currency"), width=110, help=only_named
        )
        by = partial(change, space, "priced_by")
        bound(
            st.selectbox,
            "Prices are for a",
            planning.priced_by,
            by,
            options=list(sizes),
            format_func=sizes.get,
            width=150,
        )
        st.caption(
            literal(f"{EXAMPLE_COSTS * planning.has_example_costs} {effects_note(planning)} A lane is 12 ft wide.")
        )


def edit_treatments(space: Workspace) -> None:
    _money_tools(space)
    planning, system = planning_of(space), space.study.system
    size = priced_for(planning, system)
    length, iri = (QUANTITIES[name].shown_in(system) for name in ("overlay_thickness", "start_iri"))
    factors = {
        "fixed_cost": size.lane_km,
        "cost_per_mm": size.lane_km * length.factor,
        "thickness": 1 / length.factor,
        "iri_after": 1 / iri.factor,
    }

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        blanks = table.astype(dict.fromkeys([*factors, "lowest", "highest", "repeats"], float))
        return blanks.assign(**{name: blanks[name] * factor for name, factor in factors.items()})

    def stored(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{name: (table[name].astype(float) / by).round(7) for name, by in factors.items()})

    number, tick = column_config.NumberColumn, column_config.CheckboxColumn
    price, unit = "%,.0f" if planning.priced_by == "lane" else "%,.2f", f"{planning.currency} a {size.name}"
    config = {
        "name": column_config.TextColumn("Treatment", pinned=True),
        "fixed_cost": number(f"Price ({unit})", format=price),
        "cost_per_mm": number(f"Plus, each {length.label}", format=price, help=f"Of thickness, in {literal(unit)}."),
        "thickness": number(f"Thick ({length.label})", format="%.3g", help="Above 0 it lays a new surface."),
        "milled": tick("Milled", default=False),
        "years_gained": number("Years gained", help="A seal puts the road back to how it was so many years before."),
        "treats_good": tick("Good", default=True, help="Whether it suits good roads."),
        "treats_fair": tick("Fair", default=True, help="Whether it suits fair roads."),
        "treats_poor": tick("Poor", default=True, help="Whether it suits poor roads."),
        "lowest": number("From", help="The lowest rating or score at which it is used. Blank for no limit."),
        "highest": number("Up to", help="The highest rating or score at which it is used. Blank for no limit."),
        "interval": number("Interval", step=1, help="Years from it until any more work on that road, at least."),
        "repeats": number("Repeats", step=1, help="The most seals on one surface, or overlays of this kind in a row."),
        "years_gained_sd": number("± years", help="The standard deviation of the years gained."),
        "iri_after": number(
            f"IRI after ({iri.label})", format="%.3g", help="Blank: as measured, or as the model has it."
        ),
    }
    if any(each.years_younger or each.states_better for each in planning.treatments):
        config |= {"years_younger": number("Years younger"), "states_better": number("States better", step=1)}
    _edit(space, "treatments", shown(pd.DataFrame(map(dict, planning.treatments))[list(config)]), config, stored)


def edit_budgets(space: Workspace) -> None:
    planning = planning_of(space)
    years = {year_text(planning, year).capitalize(): year for year in range(1, planning.network_years + 1)}
    st.markdown(literal(f"Years with a budget of their own (million {planning.currency}). Blank is the usual budget."))
    table = pd.DataFrame([{name: planning.budgets.get(year) for name, year in years.items()}], dtype=float) / 1e6

    def gathered(rows: list[dict[str, Any]]) -> dict[int, float]:
        return {years[name]: round(amount * 1e6, 2) for row in rows for name, amount in row.items()}

    config = {name: column_config.NumberColumn(min_value=0) for name in years}
    _edit(space, "budgets", table, config, lambda edited: edited, gathered, "fixed")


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
