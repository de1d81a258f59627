"""The Life-cycle cost page: the designs and strategies for the road set up under Explore, and what each costs."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from pavecore.charts.life_cycle import cheapest_answer, costs_table, risks_table, strategy_charts
from pavecore.errors import InputError
from pavecore.panel.content import Card, pack
from pavecore.planning.money import LANES
from pavecore.planning.road import Appraisal, chances_cheapest
from pavecore.planning.road_settings import RoadUsers
from pavecore.quantities import LAST_YEAR
from pavecore.sets.controls import controls
from pavecore.study.costing import Costing
from pavecore.study.goal import design_study
from pavecore.ui.costing import base_price_boxes, later_work_box
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import number_box, open_tab
from pavecore.ui.limits import limits_menu
from pavecore.ui.panel import show_charts, show_panel
from pavecore.ui.project import project_menu, show_design_check, show_design_models
from pavecore.ui.views.plan.settings import number_setting, setting
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.views.plan.tables import edit_strategies, edit_treatments
from pavecore.ui.widgets import bound, explained, literal, show_answer, show_table
from pavecore.ui.workspace import Workspace, workspace


def _costing(space: Workspace) -> Costing:
    planning, study = planning_of(space), space.study
    depends_on = (study.models, study.values, study.pins, study.pin_models, study.system, study.project, planning)
    return space.remembered("costing", depends_on, lambda: Costing(design_study(study)))


def _panel(space: Workspace, large: bool) -> None:
    costing = _costing(space)
    pricing, appraisals = costing.pricing, costing.strategies
    cards = [
        Card(
            f"strategy-{index}",
            each.alternative.name.replace("{", "(").replace("}", ")"),
            [pricing.money(each.costs.total)],
            ["Not ranked" if each.unranked else f"{chance:.0%} chance of being cheapest"],
            each.unranked,
        )
        for index, (each, chance) in enumerate(
            zip(appraisals, chances_cheapest(appraisals, costing.planning), strict=True)
        )
    ]
    show_panel("road", pack(strategy_charts(costing.view, appraisals, pricing), cards=cards), large=large)


def present(space: Workspace) -> None:
    _panel(space, large=True)


def view() -> None:
    space = workspace()
    with toolbar():
        st.caption("For the road under Explore." if space.study.pins else "Pin designs under Explore to compare them.")
        project_menu(space)
        limits_menu(space)
    answer, tabs = st.container(), ({"Designs compared": _designs} if space.study.pins else {}) | _TABS
    with answer:
        show_design_models(space, _costing(space).study)
        for text in _costing(space).left_out():
            st.warning(literal(f"{text} Choose another treatment for them under Strategies and costs."))
    with open_tab("designs-tab" if space.study.pins else "road-tab", list(tabs)) as name:
        with answer, suppress(InputError):  # the tab says what is wrong
            costing = _costing(space)
            of_designs = tabs[name] is _designs
            show_answer(
                costing.designs_answer()
                if of_designs
                else cheapest_answer(costing.strategies, costing.pricing, "strategy")
            )
        tabs[name](space)


def _tables(costing: Costing, appraisals: Sequence[Appraisal], heading: str) -> None:
    show_table(costs_table(appraisals, costing.pricing, heading))
    show_table(risks_table(appraisals, costing.pricing, heading))


def _designs(space: Workspace) -> None:
    costing = _costing(space)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        later_work_box(space)
        st.caption(literal(costing.later_text()))
    show_table(costing.designs_table())
    show_charts("designs", [costing.designs_chart()])
    st.caption(literal(" ".join([costing.check.goal_text(), *costing.notes(costing.designs)])))


def _results(space: Workspace) -> None:
    costing = _costing(space)
    if costing.later:
        st.caption(
            literal(
                f"These are for the design on the sliders. Table of cases and the memo follow each design with "
                f"“{costing.later.name}”."
            )
        )
    _panel(space, large=False)
    show_design_check(space)
    _tables(costing, costing.strategies, "Strategy")
    st.caption(literal(" ".join(costing.notes(costing.strategies))))


def _road_users(space: Workspace) -> None:
    planning, lane = planning_of(space), LANES[space.study.system]
    users, distance = planning.road_users, lane.name.removeprefix("lane-")
    bound(
        st.toggle,
        "Show user costs",
        users is not None,
        lambda on: change(space, "road_users", RoadUsers() if on else None),
        help="What roughness adds to fuel, tires and repairs. It is shown apart, and plays no part in the ranking.",
    )
    if users is None:
        return

    def typed(name: str, value: float) -> None:
        change(space, "road_users", {**dict(planning_of(space).road_users or ()), name: value})

    st.caption(
        literal(f"Running costs are in {planning.currency} per {distance} on a smooth road. Defaults are examples.")
    )
    labels = {"vehicles_a_day": "Vehicles per day, one lane", "trucks_percent": "Trucks (%)"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, value in users:
            if name in labels:
                number_box(labels[name], value, partial(typed, name), units=("%",), width=140)
            else:
                label, units = name.replace("_", " ").replace("tyres", "tires").capitalize(), (planning.currency,)
                number_box(label, value, partial(typed, name), 1 / lane.lane_km, units=units, money=True, width=140)


def _settings(space: Workspace) -> None:
    planning, lane = planning_of(space), LANES[space.study.system]
    st.markdown("**Strategies.** Rows with the same name are one strategy, so a strategy can mix treatments.")
    edit_strategies(space)
    st.markdown("**Treatments**")
    edit_treatments(space)
    box = partial(setting, space, st.number_input, width=170)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        box("Analysis period (years)", "years", min_value=1, max_value=LAST_YEAR)
        number_setting(space, "Discount rate (%)", "discount_percent")
        number_setting(
            space,
            "Highest probability of poor (%)",
            "most_poor_percent",
            width=210,
            help="The minimum condition. A strategy that passes this, or the IRI limit under Limits, is not ranked.",
        )
        number_setting(
            space,
            f"Patching a cracked {lane.name} ({literal(planning.currency)} per year)",
            "patching_cost",
            1 / lane.lane_km,
            key="patching",
            units=(planning.currency,),
            money=True,
            width=300,
            help="Paid every year from cracking until resurfacing. The default is an example.",
        )
    if (base := controls(space.study.models)["base_type"]).slots:
        st.markdown("**Bases**")
        base_price_boxes(space, base.levels)
    _road_users(space)
    with explained():
        _tables(_costing(space), _costing(space).strategies, "Strategy")


_TABS = {"Strategies compared": _results, "Strategies and costs": _settings}
