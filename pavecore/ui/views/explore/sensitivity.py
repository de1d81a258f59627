"""The Sensitivity page: what matters most, and by how much."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from pavecore.charts.chart import Chart
from pavecore.charts.forecasts import WhatIf
from pavecore.charts.sensitivity import about_the_mean_charts, response_charts, tornado_chart, two_way_chart
from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.scenario.explaining.sensitivity import inputs_of
from pavecore.scenario.outcomes import Outcome, outcomes
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept_choice, open_tab
from pavecore.ui.links import address_of
from pavecore.ui.panel import show_charts
from pavecore.ui.typical_road import offer_effects
from pavecore.ui.workspace import workspace


def view() -> None:
    scenario = workspace().study.what_if().alone
    with toolbar():
        st.caption("For the road set up under What if.", width="content")
        outcome = choose_outcome(scenario)
    varied = {control.name for control in inputs_of(scenario.models, outcome) if control.quantity.group != "Today"}
    if varied <= {"traffic_growth"}:
        offer_effects(workspace(), "These models give every road the same forecast, whatever its design and climate.")
        if not varied:
            return
    with open_tab("sensitivity-tab", list(_TABS)) as name:
        _TABS[name](scenario, outcome)


def _show(key: str, charts: Sequence[Chart], height: int | None, columns: int = 2) -> None:
    show_charts(key, charts, height, columns, address_of(workspace()))


def choose_outcome(scenario: WhatIf) -> Outcome:
    offered = {each.name: each for each in outcomes(scenario.models, scenario.values, scenario.system)}
    offered = {name: replace(each, template=scenario.worded(each.template)) for name, each in offered.items()}
    labels = {name: each.label(scenario.values, scenario.system) for name, each in offered.items()}
    return offered[kept_choice("Outcome", offered, format_func=labels.get, label_visibility="collapsed", width=330)]


def tornado_of(scenario: WhatIf, outcome: Outcome) -> Chart:
    chart = tornado_chart(scenario, outcome)
    if chart.table().empty:
        raise InputError("This model has no inputs to vary. Fit one with covariates, or choose a built-in set.")
    return chart


def _tornado(scenario: WhatIf, outcome: Outcome) -> None:
    chart = tornado_of(scenario, outcome)
    st.caption(
        "One input at a time is set to the two values beside its name. They are its 10th and 90th percentiles in the "
        "data where those are known, and otherwise a step to either side of its current value."
    )
    _show("tornado", [chart], height=None)


def _responses(scenario: WhatIf, outcome: Outcome) -> None:
    st.caption("All charts share one scale, so a steeper line is a stronger effect. Gray areas are outside the data.")
    _show("responses", response_charts(scenario, outcome), height=250, columns=4)


def _about_the_mean(scenario: WhatIf, outcome: Outcome) -> None:
    st.caption(
        "The Washington report's own study (its Figures 9 to 21 and 26 to 30): each input at its mean and one and "
        "three standard deviations either side, with the others at their means. Impossible values are left out."
    )
    charts = about_the_mean_charts(scenario, outcome)
    if not charts:
        st.info("This model's source gives no standard deviations. The response curves cover its sliders instead.")
    _show("mean-all", charts[:1], height=420)
    _show("mean-each", charts[1:], height=270, columns=3)


def _two_way(scenario: WhatIf, outcome: Outcome) -> None:
    sliders = {control.quantity.label: control for control in inputs_of(scenario.models, outcome) if not control.levels}
    if len(sliders) < 2:
        raise InputError("A map needs two sliders that change this outcome. Choose another outcome or model.")
    growth = QUANTITIES["traffic_growth"].label
    with st.container(horizontal=True, vertical_alignment="bottom"):
        across = kept_choice("Across", sliders, width=260)
        others = [label for label in sliders if label != across]
        up = kept_choice("Up", others, growth if growth in others else None, width=260)
        st.caption("The dot is the road set up under What if.")
    _show("two-way", [two_way_chart(scenario, outcome, sliders[across], sliders[up])], height=None)


_TABS: dict[str, Callable[[WhatIf, Outcome], None]] = {
    "Tornado": _tornado,
    "Response curves": _responses,
    "The report's study": _about_the_mean,
    "Two-way map": _two_way,
}
