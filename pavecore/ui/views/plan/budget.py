"""The Budget page: what it takes to hold a network's condition, and what any yearly budget buys."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pavecore.charts.budget import (
    budget_text,
    holding_text,
    waiting_text,
    year_text,
)
from pavecore.errors import InputError
from pavecore.exports.csv_file import csv_bytes
from pavecore.panel.budget import budget_content, outlooks
from pavecore.panel.content import pack
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import (
    Answer,
    budget_stops,
    cost_of_waiting,
    to_clear_backlog,
    to_limit_poor,
    to_reach,
)
from pavecore.planning.settings import EXAMPLE_COSTS, Aim
from pavecore.planning.stock.risk import ranked_sections
from pavecore.quantities import LAST_YEAR, read_number
from pavecore.study.plans import Plans
from pavecore.ui.downloads import download_button
from pavecore.ui.inputs import kept, kept_amount, kept_choice, open_tab
from pavecore.ui.panel import show_panel
from pavecore.ui.views.plan.settings import edit_settings, type_shares
from pavecore.ui.views.plan.shared import (
    change,
    need_suitable_models,
    network_line,
    planning_of,
    plans_of,
    show_left_out,
    show_notes,
    top_row,
)
from pavecore.ui.views.plan.tables import budget_units
from pavecore.ui.widgets import explained, literal, show_answer
from pavecore.ui.workspace import Workspace, workspace

_CHANCES = {"chance_poor": "Chance of being poor", "chance_cracking": "Chance of cracking, if still sound"}
_SETTINGS = "Prices and settings"
_HOLDING = "To hold today's condition is to be as good as today on average over the plan, and at its end."


def view() -> None:
    space = workspace()
    summary = top_row(space)
    need_suitable_models(space)
    plans, network, holding, answer = plans_of(space), None, None, st.container()
    with answer, explained():
        summary.caption(network_line(plans, network := plans.network))
    with open_tab("network-tab", [*_TABS, _SETTINGS]) as name:
        if name == _SETTINGS:  # drawn first, so that it is in reach if the plan fails or is cancelled
            edit_settings(space)
            type_shares(space)
        if network:
            with answer, explained():
                show_answer(holding_text(plans.budgeting, holding := plans.holding))
                _remarks(plans)
        if holding and name in _TABS:
            _TABS[name](space, plans)


def _remarks(plans: Plans) -> None:
    if plans.programme_only:
        st.caption(literal(plans.programme_only))
    show_left_out(plans)


def _panel(space: Workspace, plans: Plans, large: bool = False) -> None:
    planning, budgeting = planning_of(space), plans.budgeting
    stops, budget = budget_stops(plans.usual_budget), plans.budget

    with st.container():
        frames = space.remembered_long("outlooks", (budgeting,), partial(outlooks, budgeting, stops))

    def changed(values: Mapping[str, Any]) -> None:
        given = values["budget"]
        if isinstance(given, str):
            try:
                given = round(read_number(given, *budget_units(planning)) * 1e6, 2)
            except InputError:
                raise InputError(f"The budget must be a number of millions, such as 2.5, not '{given}'.") from None
        change(space, "budget", given)

    show_panel("network", pack(*budget_content(budgeting, budget, frames)), changed, large=large)


def present(space: Workspace) -> None:
    _panel(space, plans := plans_of(space), large=True)
    _remarks(plans)


def _budget(space: Workspace, plans: Plans) -> None:
    _panel(space, plans)
    show_notes(space, plans.budgeting.condition, plans.network.source, (*plans.warnings, _HOLDING))


def _say(space: Workspace, answer: Answer) -> None:
    if np.isinf(answer.value):
        st.warning("No budget does, with the treatments and rules as they are. Ease the target, or allow more time.")
    elif answer.value:
        st.success(f"It takes **{literal(budget_text(planning_of(space), answer))}**.")
    else:
        st.success("It takes no money: that is so with no further work.")


def _reach(space: Workspace, budgeting: Budgeting, aim: Aim, target: float, by: int) -> None:
    aimed, planning = budgeting, budgeting.planning
    if aim != planning.aim:
        aimed = space.remembered(
            "aimed",
            (budgeting,),
            lambda: Budgeting(
                budgeting.models, budgeting.chosen, planning.changed({"aim": aim}), budgeting.condition.system
            ),
        )
    ask, value = (to_limit_poor, target / 100) if aim == "poor" else (to_reach, target)
    _say(space, space.remembered_long("target", (aimed, value, by), lambda told: ask(aimed, value, by, told)))
    if aimed is not budgeting:
        st.caption(f"That money is spent with this target in view. To chart it, change the aim under {_SETTINGS}.")


def _targets(space: Workspace, plans: Plans) -> None:
    budgeting, planning = plans.budgeting, plans.budgeting.planning
    condition, years = budgeting.condition, range(1, planning.network_years + 1)

    def year(label: str, default: int) -> int:
        chosen = min(default, len(years))
        return kept_choice(label, years, chosen, format_func=lambda each: year_text(planning, each), width=170)

    with st.container(border=True), explained():
        aims = {"condition": f"Raise the mean {condition.name} to", "poor": "Keep the poor share at or under"}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            aim = kept_choice("Reach a target", aims, format_func=aims.get, width=290)
            if aim == "poor":
                label, usual, ends = "Target (%)", 10.0, [0.0, 100.0]
            else:
                usual = round(float(condition.shown(min(budgeting.problem.nothing.score[0] + 0.05, 1))), 1)
                label, ends = f"Target {condition.name}", sorted(map(float, condition.ends))
            target = kept_amount(label, usual, 1, label, ends, units=("%",), width=190)
            by = year("From the end of", 5)
        if target is not None:
            _reach(space, budgeting, aim, target, by)
    with st.container(border=True), explained():
        by = year("Clear the backlog by", len(years))
        _say(space, space.remembered("clear", (budgeting, by), lambda: to_clear_backlog(budgeting, by)))
        backlog = money_text(float(budgeting.backlog(budgeting.problem.nothing.poor[0])), planning.currency)
        st.caption(
            literal(
                f"Resurfacing every road that is poor today ({condition.poor_means}) would cost {backlog}, and "
                "more turn poor each year. This budget goes to poor roads alone, as surveys find them."
            )
        )
    with st.container(border=True):
        st.markdown(f"**The cost of waiting.** {literal(waiting_text(budgeting, cost_of_waiting(budgeting)))}")
    st.caption(
        f"{EXAMPLE_COSTS * planning.has_example_costs} The likely range (90%) allows for how unsure the fitted model "
        "and the seals' effects are. It does not allow for wrong prices."
    )


def _sections(space: Workspace, plans: Plans) -> None:
    study, sections = space.study, plans.inventory
    years = kept(st.number_input, "After so many years with no work", 5, min_value=1, max_value=LAST_YEAR, width=300)
    ranked: pd.DataFrame = space.remembered(
        "ranked",
        (sections, study.values, years),
        lambda: ranked_sections(study.models, sections, study.values, years),
        "Forecasting each section",
    )
    if "chance_cracking" in ranked and kept(st.toggle, "Rank by the chance of cracking instead", False):
        ranked = ranked.sort_values("chance_cracking", ascending=False, kind="stable")
    download_button("Download the list", partial(csv_bytes, ranked), "sections_by_risk.csv", type="primary")
    headings = {
        name: st.column_config.NumberColumn(_CHANCES[name], format="percent")
        if name in _CHANCES
        else name.replace("_", " ").capitalize()
        for name in ranked
    }
    st.dataframe(ranked.head(1000).round(3), column_config=headings, hide_index=True, placeholder="")
    st.caption(f"Poor is {literal(plans.budgeting.condition.poor_means)}. The first 1,000 sections are shown.")


_TABS = {"What it buys": _budget, "Targets": _targets, "Sections at risk": _sections}
