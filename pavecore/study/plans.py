"""From a study to its plans, for the screens, the exports and the API. Each part is worked out when first needed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.calendar_years import outside_notes, starting_in
from pavecore.planning.network import Budgeting
from pavecore.planning.programme import Planner, Programme
from pavecore.planning.projects import project_list, section_work
from pavecore.planning.questions import Answer, holding_margin, least_budget, usual_budget, with_range
from pavecore.planning.settings import FOR_DATES, FOR_ONE_ROAD, Network, Planning
from pavecore.planning.stock.inventory import Inventory, inventory_of
from pavecore.planning.stock.kinds import network_of
from pavecore.planning.stock.town import simulated_town
from pavecore.projection.effects import years_gained
from pavecore.projection.scale import ConditionScale, scaled_slots
from pavecore.study.study import Study
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage

T = TypeVar("T")
_STAGES = {"sections": "Sections", "choices": "Choices", "programme": "Programme"}
"""The parts of a programme, in order."""


class Keeper(Protocol):
    """Gives the result of `work`, or that of earlier work of this name if what it depends on is the same."""

    def __call__(self, name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T: ...


class Budgets(NamedTuple):
    budgeting: Budgeting
    holding: float
    """The budget that holds today's condition."""


@dataclass(frozen=True, eq=False)
class Plans:
    """A part that cannot be worked out raises InputError."""

    study: Study
    survey: Survey | None = None
    keeper: Keeper | None = None
    """Holds results from one study to the next, and shows their progress."""
    progress: Progress = no_progress
    """Of the programme, where there is no keeper."""

    def _part(self, name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T:
        def attempt(progress: Progress) -> T | InputError:
            try:
                return work(progress)
            except InputError as error:  # kept too, as it may have been slow to find
                return error.with_traceback(None)

        if self.keeper:
            found = self.keeper(name, depends_on, attempt)
        elif name in _STAGES:
            found = attempt(stage(self.progress, list(_STAGES).index(name), len(_STAGES), _STAGES[name]))
        else:
            found = attempt(no_progress)
        if isinstance(found, InputError):
            raise found.with_traceback(None)
        return found

    @cached_property
    def _given(self) -> Planning:
        return self.study.planning or Planning()

    @property
    def _typed(self) -> Network | None:
        network = self._given.network
        return network if network and not network.from_survey else None

    @property
    def _saved(self) -> Network | None:
        """A study saved without its survey still has its network, but no sections."""
        network = self._given.network
        return network if network and network.from_survey and not network.is_town and self.survey is None else None

    @cached_property
    def inventory(self) -> Inventory:
        """The survey's sections, or else the simulated town's."""
        survey, models, planning = self.survey, self.study.models, self._given
        if self._saved:
            raise InputError("This study was saved without its survey. Upload the survey again to list its sections.")
        depends_on = (survey, models, planning.lanes, planning.first_year, planning.measure)
        if survey is None:
            return self._part("town", depends_on, lambda _: simulated_town(models, planning))
        seals = [(each.id, each.name, years_gained(models, each)) for each in planning.treatments]
        return self._part("sections", (*depends_on, seals), partial(inventory_of, models, survey, planning))

    @cached_property
    def planning(self) -> Planning:
        """The study's settings, with their years counted from the plan's first."""
        first = self._saved.first_year if self._saved else self._given.first_year
        if self.survey:
            try:
                first = self.inventory.first_year
            except InputError:
                first = None
        return starting_in(self._given, first)

    @cached_property
    def surveyed(self) -> Network:
        """The network of the sections."""
        inventory = self.inventory

        def work(progress: Progress) -> Network:
            progress(0.0, "Grouping roads")
            return network_of(self.study.models, inventory)

        return self._part("network", (inventory,), work)

    @cached_property
    def network(self) -> Network:
        """The one that budgets are for. It follows the sections, unless it was typed or they were not saved."""
        if typed := self._typed:
            dated = self.survey is not None or self._given.first_year is not None
            return typed.model_copy(update={"first_year": self.planning.counted_from if dated else None})
        return self._saved or self.surveyed

    @property
    def has_sections(self) -> bool:
        """Whether `network` is that of `inventory`."""
        return not (self._typed or self._saved)

    def _shown_in(self, slot: str) -> str:
        """A change of units is worth planning again only for a measure that has one."""
        return ConditionScale.of(self.study.models, {}, slot, self.study.system).unit

    def _budgets_for(self, network: Network) -> Budgets:
        study, planning = self.study, self.planning.changed({"network": network})

        def work(progress: Progress) -> Budgets:
            budgeting = Budgeting(study.models, study.values, planning, study.system)
            return Budgets(budgeting, least_budget(budgeting, holding_margin, progress))

        settings = _settings_but(planning, "budget", "decisions", "shortest_project")
        depends_on = (study.models, study.values, settings, self._shown_in(network.slot))
        return self._part(f"budgets {network.from_survey}", depends_on, work)

    @cached_property
    def _budgets(self) -> Budgets:
        return self._budgets_for(self.network)

    @property
    def budgeting(self) -> Budgeting:
        return self._budgets.budgeting

    @cached_property
    def holding(self) -> Answer:
        """The budget that holds today's condition, with its range."""
        budgeting, holding = self._budgets
        return self._part("holding", (budgeting,), partial(with_range, budgeting, holding_margin, holding))

    @property
    def usual_budget(self) -> float:
        return usual_budget(*self._budgets)

    @property
    def budget(self) -> float:
        """The user's, or else the usual one."""
        return self.usual_budget if self._given.budget is None else self._given.budget

    @cached_property
    def programme_budget(self) -> float:
        """A programme is for the sections, even where shares have been typed."""
        if self._given.budget is None and not self.has_sections:
            return usual_budget(*self._budgets_for(self.surveyed))
        return self.budget

    @cached_property
    def programme(self) -> Programme:
        study, planning, inventory = self.study, self.planning, self.inventory
        budgets = planning.yearly(self.programme_budget)
        settings = _settings_but(planning, "network", "budget", "budgets")
        prepare = partial(Planner, study.models, study.values, inventory, planning, system=study.system)
        planner = self._part("choices", (inventory, study.values, settings, self._shown_in(inventory.slot)), prepare)
        return self._part("programme", (planner, budgets.tolist()), partial(planner.programme, budgets))

    @cached_property
    def projects(self) -> pd.DataFrame:
        programme = self.programme
        return self._part("projects", (programme,), lambda _: project_list(programme, section_work(programme)))

    @cached_property
    def reports_network(self) -> bool:
        """Whether the exports speak of it.

        Opening Plan shows a simulated town, which counts only once it is given a budget. An open survey counts unless
        the user has been comparing designs and never opened Plan.
        """
        study, network = self.study, self._given.network
        if own := self._typed or self._saved:
            usable = own.slot in scaled_slots(study.models)
            return usable and len(own.shares) == len(ConditionScale.of(study.models, {}, own.slot).labels)
        if (study.planning or not study.pins) if self.survey else (network and self._given.budget is not None):
            with suppress(InputError):  # these models cannot grade its roads
                return bool(self.inventory)
        return False

    @property
    def reports_programme(self) -> bool:
        return self.reports_network and self.has_sections

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the sections of `network`."""
        return self.inventory.warnings if self.has_sections else ()

    @property
    def left_out(self) -> list[str]:
        """Commitments and yearly budgets that lie outside the plan's years, in words."""
        return outside_notes(self.planning)

    @property
    def programme_only(self) -> str:
        """Says what the programme keeps to and the network's budgets do not. Empty if there is nothing."""
        rules = {"your decisions": self.planning.decisions, "the shortest project": self.planning.shortest_project}
        named = " and ".join(name for name, given in rules.items() if given)
        return (
            f"The network's budgets are worked out without {named}, which only the work programme keeps to."
            if named
            else ""
        )


def _settings_but(planning: Planning, *ignored: str) -> tuple[Any, ...]:
    """The settings that a network's plan depends on."""
    return tuple(value for name, value in planning if name not in {*FOR_ONE_ROAD, *FOR_DATES, "priced_by", *ignored})
