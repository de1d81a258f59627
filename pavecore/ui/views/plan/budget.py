"""The Budget page: what it takes to hold a network's condition, and what any yearly budget buys."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pavecore.charts.budget import STEADY_MEANS
from pavecore.charts.budget_answers import annual_text, holding_text
from pavecore.charts.groups import in_words
from pavecore.charts.planning import source_of
from pavecore.errors import InputError
from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.planning.stock.risk import ranked_sections
from pavecore.quantities import LAST_YEAR, counted
from pavecore.study.council import overlay_policy_answer
from pavecore.study.fundings import (
    FEDERAL_YEARS,
    federal_charts,
    federal_table,
    federal_text,
    fundings_table,
    network_groups_table,
)
from pavecore.study.plans import Plans
from pavecore.ui.downloads import show_result
from pavecore.ui.inputs import kept, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.typical_road import show_typical_road
from pavecore.ui.views.plan.council import show_council_questions
from pavecore.ui.views.plan.dates import show_start
from pavecore.ui.views.plan.groups import BY_GROUP, choose_column, edit_rules, show_groups, show_scenarios_by_group
from pavecore.ui.views.plan.live import show_budget_panel
from pavecore.ui.views.plan.settings import edit_settings, type_shares
from pavecore.ui.views.plan.shared import (
    ask_size,
    need_suitable_models,
    network_line,
    plans_of,
    show_doubts,
    show_left_out,
    show_notes,
    top_row,
)
from pavecore.ui.widgets import explained, literal, show_answer, show_table
from pavecore.ui.workspace import Workspace, workspace

_BUYS, _SETTINGS, _FEDERAL, _AT_RISK = "What it buys", "Prices and settings", "Federal measure", "Sections at risk"
_BACKLOG = (
    "The backlog is the cost of giving every poor road the cheapest new surface that suits it, at today's prices."
)
_HOLDING = (
    "The holding budget is the smallest one that keeps the starting condition, both on average over the plan's "
    "years and at its end. The headline gives any dip of more than 1% of the scale."
)


def view() -> None:
    space = workspace()
    summary = top_row(space)
    need_suitable_models(space)
    plans, network, answer = plans_of(space), None, st.container()
    if plans.waits_for_size:
        _without_money(space, plans)
        return
    with answer, explained():
        summary.caption(network_line(plans, network := plans.network))
    tabs = [name for name in (_BUYS, *_TABS, _SETTINGS) if name != _FEDERAL or plans.has_federal]
    with open_tab("network-tab", tabs) as name:
        if name == _SETTINGS:  # drawn first, so that it is in reach if the plan fails or is canceled
            edit_settings(space, plans)
            type_shares(space)
        results = st.container()
        if name == BY_GROUP and network:
            if not plans.has_sections:
                st.info(
                    "Groups need a survey's sections. This plan is for typed shares, or was saved without its survey."
                )
            else:
                with results:
                    chosen = choose_column(space, plans)
                if chosen:
                    edit_rules(space, plans)
        headline = partial(_headline, space, plans, answer, name != BY_GROUP)
        if network and name == _BUYS:
            with results:
                _budget(space, plans, headline)
        elif network and headline() and name in _TABS:
            with results:
                _TABS[name](space, plans)


def _headline(space: Workspace, plans: Plans, place: DeltaGenerator, of_rules: bool) -> bool:
    """Show the holding budget and the remarks on it. Return False, after saying why, if it cannot be calculated."""
    with place, explained():
        show_answer(holding_text(plans.budgeting, plans.holding))
        if policy := overlay_policy_answer(plans):
            st.markdown(literal(policy))
        show_start(space, plans)
        _remarks(plans, of_rules)
        if plans.has_sections:
            show_doubts(space, plans)
        return True
    return False


def _without_money(space: Workspace, plans: Plans) -> None:
    ask_size(space)
    with open_tab("unsized-tab", [_AT_RISK, "Type today's condition"]) as name:
        if name == _AT_RISK:
            _sections(space, plans)
        else:
            type_shares(space)


def _remarks(plans: Plans, of_rules: bool = True) -> None:
    if plans.programme_only:
        st.caption(literal(plans.programme_only))
    show_left_out(plans)
    for text in plans.rules_missed if of_rules else ():
        st.warning(literal(text), icon=":material/warning:")


def present(space: Workspace) -> None:
    if (plans := plans_of(space)).waits_for_size:
        ask_size(space)
        return
    finish = show_budget_panel(space, plans, large=True)
    _remarks(plans)
    finish()


def _budget(space: Workspace, plans: Plans, headline: Callable[[], bool]) -> None:
    """Draw the page. If the user chose a budget, its charts do not wait for the search for the holding budget."""
    if not (chosen := plans.planning.budget is not None) and not headline():
        return
    finish, condition = show_budget_panel(space, plans), plans.budgeting.condition
    if plans.pinned:
        st.subheader("Scenarios compared", anchor=False)
        show_table(in_words(fundings_table(plans), condition, plans.planning.currency))
    show_typical_road(space)
    show_notes(space, condition, plans.network.source, (*plans.warnings, _HOLDING, _BACKLOG, STEADY_MEANS))
    if chosen:
        with suppress(InputError):  # its progress is shown here, where it does not move the sliders
            _ = plans.holding, overlay_policy_answer(plans)
        headline()
    finish()


def _groups(space: Workspace, plans: Plans) -> None:
    if plans.by and plans.has_sections:
        if plans.pinned:
            show_scenarios_by_group(plans)
            st.subheader("The current scenario in detail", anchor=False)
        st.caption(
            literal(
                f"These figures are for {annual_text(plans.planning, plans.budget)}. Work on similar roads is shared "
                "among them by area. The work program picks whole sections, so its figures differ a little."
            )
        )
        show_groups(plans, partial(network_groups_table, plans), plans.budgeting.condition, plans.rules_missed)


def _federal(space: Workspace, plans: Plans) -> None:
    condition, notes = plans.budgeting.condition, plans.federal.notes(plans.budgeting.condition.name)
    with st.spinner("Forecasting each measure"):
        text, table = federal_text(plans), federal_table(plans)
    st.markdown(f"**{literal(text)}**")
    show_table(in_words(table, condition, plans.planning.currency))
    if plans.planning.network_years < FEDERAL_YEARS[-1]:
        st.caption(f"For later years, raise Years planned under {_SETTINGS}.")
    show_charts("federal", federal_charts(plans, source_of(plans.study.models, plans.planning, condition.slot)), 280)
    st.markdown("\n".join(f"- {literal(note)}" for note in notes))


def _sections(space: Workspace, plans: Plans) -> None:
    study, sections = space.study, plans.inventory
    years = kept(st.number_input, "Years with no work", 5, min_value=1, max_value=LAST_YEAR, width=300)
    ranked: pd.DataFrame = space.remembered(
        "ranked",
        (sections, plans.values, years),
        lambda: ranked_sections(study.models, sections, plans.values, years),
        "Forecasting each section",
    )
    if "chance_cracking" in ranked and kept(st.toggle, "Rank by the chance of cracking instead", False):
        ranked = ranked.sort_values("chance_cracking", ascending=False, kind="stable")
    table = _risk_table(ranked, years)
    show_result(table, "Download the list", "sections_by_risk.csv", button_in=st.container())
    st.caption(f"Poor is {literal(plans.budgeting.condition.poor_means)}.")


def _risk_table(ranked: pd.DataFrame, years: int) -> ResultTable:
    within = counted(years, "year")
    chances = {
        "chance_poor": f"Chance of being poor after {within} (%)",
        "chance_cracking": f"Chance of cracking within {within}, if not yet cracked (%)",
    }
    table = ranked.assign(**{name: 100 * ranked[name] for name in chances if name in ranked})
    table = table.rename(columns=lambda name: chances.get(name, name.replace("_", " ").capitalize()))
    if "Last survey" in table:
        table["Last survey"] = table["Last survey"].astype("Int64")
    units = dict.fromkeys(("Section", "Street", "Last survey"), NO_UNIT) | {"Age": "years"}
    return ResultTable.of(table, units=units, decimals=dict.fromkeys(("Age", *chances.values()), 1))


_TABS = {
    BY_GROUP: _groups,
    _FEDERAL: _federal,
    "Council questions": show_council_questions,
    _AT_RISK: _sections,
}
