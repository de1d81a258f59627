"""What the planning pages share: the plan's settings, and the network and its budgets as last worked out."""

from typing import Any, NamedTuple

import streamlit as st

from pavecore.charts.programme import plan_notes
from pavecore.errors import InputError
from pavecore.models.core.survey_inputs import on_scale
from pavecore.planning.money import LANES
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import holding_margin, least_budget, usual_budget
from pavecore.planning.settings import FOR_ONE_ROAD, Network, Planning
from pavecore.planning.stock.condition import Condition, chain_of
from pavecore.planning.stock.inventory import Inventory, inventory_of
from pavecore.planning.stock.kinds import network_of
from pavecore.planning.stock.town import TOWN, simulated_town
from pavecore.types import Progress
from pavecore.ui.header import toolbar
from pavecore.ui.limits import limits_menu
from pavecore.ui.views.my_data.learnt import offer_fit
from pavecore.ui.widgets import explained, literal
from pavecore.ui.workspace import Workspace


def planning_of(space: Workspace) -> Planning:
    """Opening a planning page makes the plans part of the study."""
    if space.study.planning is None:
        space.update(planning=Planning())
    assert space.study.planning
    return space.study.planning


def change(space: Workspace, field: str, value: Any) -> None:
    planning = planning_of(space).changed({field: value})
    with space.step():
        space.update(planning=planning)


def _follow(space: Workspace, network: Network | None) -> None:
    """It follows from the survey, so this is no step of the user's."""
    space.update(planning=planning_of(space).changed({"network": network}))


def settings_but(planning: Planning, *ignored: str) -> tuple[Any, ...]:
    """The settings that a network's plan depends on."""
    return tuple(value for name, value in planning if name not in {*FOR_ONE_ROAD, "priced_by", *ignored})


def top_row(space: Workspace) -> Any:
    """Gives the place for a line on what is being planned for."""
    planning_of(space)
    with toolbar():
        line = st.empty()
        limits_menu(space)
    return line


def need_suitable_models(space: Workspace) -> None:
    """Offer the one-click fit if the survey has had none, and end the page there if the models cannot grade it."""
    survey, models = space.survey, space.study.models
    unsuited = False
    if survey and survey.mapping.roles.keys() & {"rating", "state", "cracking"}:
        try:
            on_scale(survey, chain_of(models).scale)
        except InputError:
            unsuited = True
    with st.container(), explained():
        offer_fit(space, always=unsuited)
    if unsuited:
        st.stop()
    chain_of(models)


def sections_of(space: Workspace) -> Inventory:
    """The open survey's, or else the simulated town's."""
    survey, models, planning = space.survey, space.study.models, planning_of(space)
    chain_of(models)
    depends_on = (survey, models, planning.lanes, planning.first_year)
    if survey is None:
        if planning.network and planning.network.from_survey and not planning.network.source.startswith(TOWN):
            raise InputError("This study was saved without its survey. Upload the survey again to list its sections.")
        return space.remembered("sections", depends_on, lambda: simulated_town(models, planning))
    seals = [(each.name, each.years_gained) for each in planning.treatments]
    return space.remembered_long(
        "sections", (*depends_on, seals), lambda progress: inventory_of(models, survey, planning, progress)
    )


def surveyed_network(space: Workspace) -> Network:
    sections = sections_of(space)
    return space.remembered("network", (sections,), lambda: network_of(space.study.models, sections), "Grouping roads")


def network_in_use(space: Workspace) -> Network:
    """It follows the sections, unless the user has typed shares or the study came with a network but no survey."""
    network = planning_of(space).network
    saved = network and space.survey is None and not network.source.startswith(TOWN)
    if network and (saved or not network.from_survey):
        return network
    try:
        found = surveyed_network(space)
    except InputError:
        _follow(space, None)
        raise
    if found is not network:
        _follow(space, found)
    return found


class Budgets(NamedTuple):
    budgeting: Budgeting
    holding: float
    """The budget that holds today's condition."""

    def chosen(self, planning: Planning) -> float:
        return usual_budget(self.budgeting, self.holding) if planning.budget is None else planning.budget


def budgets_of(space: Workspace, network: Network) -> Budgets:
    study, planning = space.study, planning_of(space).changed({"network": network})

    def work(progress: Progress) -> Budgets:
        budgeting = Budgeting(study.models, study.values, planning)
        return Budgets(budgeting, least_budget(budgeting, holding_margin, progress))

    depends_on = (study.models, study.values, settings_but(planning, "budget", "decisions", "shortest_project"))
    return space.remembered_long(f"budgets {network.from_survey}", depends_on, work)


def network_line(space: Workspace, network: Network) -> str:
    """The size, and the first clause of where it came from."""
    brief = network.source.split(", sized by")[0].split(", made up")[0].split(", each taken")[0]
    flags = "**Example prices.** " * planning_of(space).has_example_costs
    repeated = sections_of(space).repeated if space.survey and network.from_survey else 0
    flags += f"**{repeated:.0%} of the area may be listed twice.** " * bool(repeated)
    return f"{flags}{LANES[space.study.system].show(network.lane_km)}: {literal(brief)}."


def show_notes(space: Workspace, condition: Condition, source: str, warnings: tuple[str, ...] = ()) -> None:
    notes = plan_notes(condition, planning_of(space), source, space.study.system)
    st.markdown("**What this rests on**\n" + "\n".join(f"- {literal(note)}" for note in (*notes, *warnings)))
