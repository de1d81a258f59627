"""What the planning pages share: the plan's settings, and the study's plans as last calculated."""

from contextlib import suppress
from datetime import date
from typing import Any

import streamlit as st

from pavecore.charts.programme import plan_notes
from pavecore.errors import InputError
from pavecore.planning.money import LANES
from pavecore.planning.settings import Network, Planning
from pavecore.projection.history import measured_slots
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import MEASURES, counted
from pavecore.study.plans import Plans
from pavecore.ui.header import toolbar
from pavecore.ui.limits import limits_menu
from pavecore.ui.views.my_data.questions import ask_questions
from pavecore.ui.views.my_data.running import offer_fit
from pavecore.ui.widgets import explained, literal, restated
from pavecore.ui.workspace import Workspace


def planning_of(space: Workspace) -> Planning:
    """Opening a planning page makes the plans part of the study."""
    if space.study.planning is None:
        space.update(planning=space.study.plan_settings)
    assert space.study.planning
    return space.study.planning


def change(space: Workspace, field: str, value: Any) -> None:
    planning = planning_of(space).changed({field: value})
    with space.step():
        space.update(planning=planning)


def keep_budget(space: Workspace, shown: float) -> None:
    """Fix the budget at the one on show, so that the change that follows is tried with the same money."""
    if planning_of(space).budget is None:
        change(space, "budget", shown)


def plans_of(space: Workspace) -> Plans:
    """Return the study's plans. The study's years and network are updated to match, which is no step to undo."""
    planning_of(space)
    plans = Plans(space.study, space.survey, space.remembered_long, needs_size=True, this_year=date.today().year)
    network = None
    with suppress(InputError):  # the page says why when it asks for the network
        network = plans.network
    if (followed := plans.planning.changed({"network": network})) != planning_of(space):
        space.update(planning=followed)
    return plans


def top_row(space: Workspace) -> Any:
    """Draw the toolbar, and return the placeholder for a line that describes the network."""
    planning_of(space)
    with toolbar():
        line = st.empty()
        limits_menu(space)
    return line


def need_suitable_models(space: Workspace) -> None:
    """Offer the one-click fit if the survey has had none, and end the page there if the models cannot grade it."""
    survey, models = space.survey, space.study.models
    unsuited = False
    if survey and survey.mapping.roles.keys() & {"state", *MEASURES}:
        try:
            measured_slots(models, survey)
        except InputError:
            unsuited = True
    with st.container(), explained():
        offer_fit(space, always=unsuited)
    if unsuited:
        st.stop()
    ConditionScale.of(models, {})


def ask_size(space: Workspace) -> None:
    st.info("No money is shown until the network's size is known.", icon=":material/straighten:")
    ask_questions(space, ("sections", "unit"))


def show_doubts(space: Workspace, plans: Plans) -> None:
    if count := len(plans.section_doubts):
        label = f"{counted(count, 'question')} about the survey could change this plan"
        with st.expander(label, icon=":material/help:"):
            ask_questions(space)


def network_line(plans: Plans, network: Network) -> str:
    """Give the network's size and source, after any warning about its prices or its size."""
    flags = "**Example prices.** " if plans.planning.has_example_costs else ""
    if plans.survey and network.from_survey:
        repeated = plans.inventory.repeated
        flags += f"**{repeated:.0%} of the area may be listed twice.** " if repeated else ""
        flags += "**One lane assumed:** set lanes under Prices and settings. " if plans.inventory.one_lane else ""
    return (
        f"{flags}{LANES[plans.study.system].show(network.lane_km)}: {restated(network.short_source or network.source)}."
    )


def show_left_out(plans: Plans) -> None:
    for text in plans.left_out:
        st.warning(literal(text), icon=":material/event_busy:")


def show_notes(space: Workspace, condition: ConditionScale, source: str, warnings: tuple[str, ...] = ()) -> None:
    notes = plan_notes(condition, planning_of(space), source, space.study.system)
    st.markdown(
        "**Assumptions and sources**\n" + "\n".join(f"- {literal(note)}" for note in dict.fromkeys([*notes, *warnings]))
    )
