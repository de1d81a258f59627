"""The Network page: what a yearly budget buys, and what a target costs."""

import re
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pavecore.charts.planning import (
    LANES,
    Outlook,
    budget_stops,
    chosen_budget,
    money_text,
    network_charts,
    network_figures,
)
from pavecore.errors import InputError
from pavecore.export.csv_file import csv_bytes
from pavecore.planning.inventory import network_of, ranked_sections
from pavecore.planning.network import Problem, chain_of, network_problem
from pavecore.planning.settings import EXAMPLE_COSTS
from pavecore.quantities import LAST_YEAR, number
from pavecore.scenario.grades import poor_means
from pavecore.summaries import provenance
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_amount, open_tab
from pavecore.ui.limits import limits_menu
from pavecore.ui.panel import Card, Knob, pack, show_panel
from pavecore.ui.places import page_path
from pavecore.ui.undo import undoable
from pavecore.ui.views.my_data.reading import needs_survey
from pavecore.ui.views.planning_tables import change, edit_treatments, planning_of
from pavecore.ui.widgets import action, bound, explained, literal, progress_bar
from pavecore.ui.workspace import Workspace, workspace

_DRAFT = "typed network"
"""Begins the keys of the shares and size that are typed but not yet in use."""
_CHANCES = {"chance_poor": "Chance of being poor", "chance_cracking": "Chance of cracking, if still sound"}


def view() -> None:
    space = workspace()
    with toolbar():
        limits_menu(space)
        summary = st.empty()
    chain_of(space.study.models)
    with explained():
        _follow_survey(space)
    if network := planning_of(space).network:
        lane = LANES[space.study.system]
        summary.caption(f"{lane.show(network.lane_km)}: {literal(network.source)}.")
    with open_tab("network-tab", list(_TABS)) as name:
        _TABS[name](space)


def _follow_survey(space: Workspace) -> None:
    """The network is the open survey's, taken again when it or the models change, until the user types shares."""
    survey, models, network = space.survey, space.study.models, planning_of(space).network
    lanes = planning_of(space).lanes
    if survey is not None and (network is None or network.from_survey):
        try:
            found = space.remembered(
                "network",
                (survey, models, lanes),
                lambda: network_of(models, survey, lanes),
                "Finding each section's last survey",
            )
        except InputError:
            change(space, "network", None)
            st.page_link(
                page_path("fit"),
                label="Fit this survey, send its models to the what-if page, and come back",
                icon=":material/arrow_forward:",
            )
            raise
        if found != network:
            change(space, "network", found)


def _solved(space: Workspace) -> tuple[Problem, dict[float, Outlook]]:
    """The problem and its plans so far, by budget. The budget itself is not part of the problem."""
    study, planning = space.study, planning_of(space)
    depends_on = (study.models, study.values, planning.treatments, [planning.network], planning.network_years)
    return space.remembered(
        "network problem", depends_on, lambda: (network_problem(study.models, study.values, planning), {})
    )


def _poor(space: Workspace) -> str:
    return poor_means(chain_of(space.study.models).scale, space.study.what_if().values)


def _panel(space: Workspace, large: bool) -> None:
    planning = planning_of(space)
    problem, outlooks = _solved(space)
    stops, budget = budget_stops(problem), chosen_budget(planning, problem)
    with st.container():
        if missing := [each for each in (budget, *stops) if each not in outlooks]:
            with progress_bar() as progress:
                for index, each in enumerate(missing):
                    progress(index / len(missing), f"Planning for {money_text(each)} a year")
                    outlooks[each] = Outlook.of(problem, each)
    frames = [outlooks[each] for each in (budget, *stops)]

    def changed(values: Mapping[str, Any]) -> None:
        given = values["budget"]
        if isinstance(given, str):
            if not (typed := re.fullmatch(r"(-?\d*\.?\d+)\s*(million)?", given)):
                raise InputError(f"The budget must be a number of millions, such as 2.5, not '{given}'.")
            given = float(typed[1]) * 1e6
        change(space, "budget", given)

    texts = [number(stop / 1e6) for stop in stops]
    knob = Knob(
        "budget",
        "Budget a year",
        budget,
        number(budget / 1e6),
        "million",
        (),
        stops,
        texts,
        list(range(1, len(frames))),
    )
    figures = [network_figures(frame) for frame in frames]
    meanings = (
        _poor(space),
        "the best use of this budget",
        "always mending the worst",
        "on average",
        "to treat all that is then poor",
    )
    cards = [
        Card(f"network-{i}", label, [each[label] for each in figures], [meaning] * len(figures))
        for i, (label, meaning) in enumerate(zip(figures[0], meanings, strict=True))
    ]
    show_panel(
        "network",
        pack(network_charts(space.study.models, planning, problem, frames), [knob], cards),
        changed,
        large=large,
    )


def present(space: Workspace) -> None:
    if planning_of(space).network is None:
        st.info("There is no network to show yet.")
        st.page_link(page_path("network"), label="Set up the network first", icon=":material/arrow_forward:")
    else:
        _panel(space, large=True)


def _needs_network(space: Workspace) -> bool:
    """Whether today's condition is known. If not, this shows the ways to give it."""
    if planning_of(space).network is None:
        needs_survey(space, "To plan a budget, upload a survey on the Data page, or type today's condition below.")
        _type_shares(space)
    return planning_of(space).network is not None


def _budget(space: Workspace) -> None:
    if _needs_network(space):
        _panel(space, large=False)


def _type_shares(space: Workspace) -> None:
    labels, lane, network = (
        chain_of(space.study.models).scale.labels,
        LANES[space.study.system],
        planning_of(space).network,
    )
    shares = network.shares if network and len(network.shares) == len(labels) else [1 / len(labels)] * len(labels)

    with st.container(border=True):
        measure = chain_of(space.study.models).scale.measure
        st.markdown(f"**Today's condition:** the share of the network (%) at each level of {literal(measure)}")
        with st.container(horizontal=True):
            typed = [
                kept(st.number_input, literal(label), round(100 * share, 2), key=f"{_DRAFT} {label}", width=110) / 100
                for label, share in zip(labels, shares, strict=True)
            ]
            size = network.lane_km if network else 100 * lane.km
            size = kept_amount(f"Size ({lane.name})", size, lane.km, _DRAFT, width=170)
        # Not a callback, which would miss a number that this same click commits.
        if st.button("Use these shares"):
            with explained():
                _replace_network(space, "Using the typed shares", {"shares": typed, "lane_km": size})
                st.rerun()


def _replace_network(space: Workspace, doing: str, network: dict[str, Any] | None) -> None:
    """With None it follows the survey again. Only typed shares are the user's own work."""
    earlier = planning_of(space).network
    with undoable(space, doing) if earlier and not earlier.from_survey else nullcontext():
        change(space, "network", network)
    space.inputs = {key: value for key, value in space.inputs.items() if not key.startswith(_DRAFT)}


def _settings(space: Workspace) -> None:
    planning = planning_of(space)
    edit_treatments(space)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.number_input,
            "Years planned",
            planning.network_years,
            partial(change, space, "network_years"),
            min_value=1,
            max_value=40,
            width=160,
        )
        if space.survey is not None:
            bound(
                st.number_input,
                "Lanes on each section",
                planning.lanes,
                partial(change, space, "lanes"),
                min_value=0.5,
                step=0.5,
                width=200,
            )
            from_survey = action(_replace_network, space, "Taking the shares from the survey", None)
            st.button("Take the shares from the survey", on_click=from_survey)
    _type_shares(space)


def _least(space: Workspace) -> None:
    if not _needs_network(space):
        return
    problem, _ = _solved(space)
    with st.container(horizontal=True):
        target = kept(
            st.number_input,
            "Keep the poor share at or under (%)",
            10.0,
            min_value=0.0,
            max_value=100.0,
            step=1.0,
            format="%g",
            width=280,
        )
        year = kept(
            st.number_input, "From this year on", min(5, problem.years), min_value=1, max_value=problem.years, width=170
        )
    budget = space.remembered(
        "least budget", (problem, target, year), lambda: [problem.least_budget(target / 100, year)], "Solving"
    )[0]
    if budget is None:
        st.warning(
            "No budget does: even with every road treated every year, more than that turns poor. Ease the target."
        )
    else:
        st.success(f"It takes **{money_text(budget)}** a year, spent with that target in view.")
        if planning_of(space).has_example_costs:
            st.warning(f"{EXAMPLE_COSTS} They are under Shares and costs.")
    st.caption(
        f"{literal(provenance(chain_of(space.study.models)))}. Poor is {literal(_poor(space))}. The Budget tab's "
        "optimal plan minimises the average over all years instead, so in a given year it may differ."
    )


def _sections(space: Workspace) -> None:
    if not (survey := needs_survey(space)):
        return
    study = space.study
    label = "Within so many years of each section's last survey"
    years = kept(st.number_input, label, 5, min_value=1, max_value=LAST_YEAR, width=380)
    ranked: pd.DataFrame = space.remembered(
        "ranked",
        (survey, study.models, study.values, years),
        lambda: ranked_sections(study.models, survey, study.values, years),
        "Forecasting each section",
    )
    if "chance_cracking" in ranked and kept(st.toggle, "Rank by the chance of cracking instead", False):
        ranked = ranked.sort_values("chance_cracking", ascending=False, kind="stable")
    st.download_button(
        "Download the list", lambda: csv_bytes(ranked), "sections_by_risk.csv", type="primary", on_click="ignore"
    )
    headings = {
        name: st.column_config.NumberColumn(_CHANCES[name], format="percent")
        if name in _CHANCES
        else name.replace("_", " ").capitalize()
        for name in ranked
    }
    st.dataframe(ranked.head(1000).round(3), column_config=headings, hide_index=True, placeholder="")
    st.caption(f"Poor is {literal(_poor(space))}. The first 1,000 sections are shown.")


_TABS = {"Budget": _budget, "Shares and costs": _settings, "Least budget": _least, "Sections at risk": _sections}
