"""Turns a study into its plans, for the screens, the exports and the API. Each part is calculated when needed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.calendar_years import outside_notes, starting_in, year_text
from pavecore.planning.federal import Federal, FederalShares, has_federal_measures
from pavecore.planning.groups import (
    GroupPlan,
    by_group,
    of_cohorts,
    of_programme,
    on_sections,
    rule_notes,
    sections_alone,
)
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting, Solution
from pavecore.planning.pins import OUTSIDE_CHANGES, as_pinned, name_for
from pavecore.planning.programme import Planner, Programme
from pavecore.planning.projects import project_list, section_work
from pavecore.planning.questions import (
    Answer,
    budget_stops,
    holding_margin,
    least_budget,
    usual_budget,
    with_range,
)
from pavecore.planning.settings import FOR_DATES, FOR_ONE_ROAD, FOR_THE_PAGES, Network, Planning
from pavecore.planning.solver.problem import Plan
from pavecore.planning.stock.cohorts import in_cohorts
from pavecore.planning.stock.inventory import Inventory, as_read_notes, inventory_of
from pavecore.planning.stock.membership import pavements_in, values_in
from pavecore.planning.stock.pavements import pavement_notes
from pavecore.planning.stock.town import simulated_town
from pavecore.planning.suitability import suitability_notes, with_concrete_examples
from pavecore.projection.effects import years_gained
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import counted, in_units, listed
from pavecore.sets.values import Scenario, complete
from pavecore.study.limits import limits_in
from pavecore.study.study import Study
from pavecore.survey import Survey
from pavecore.survey.meaning.lookup import find_column
from pavecore.types import Array, Progress, no_progress, stage

T = TypeVar("T")
_STAGES = {"sections": "Sections", "choices": "Choices", "programme": "Work program"}
"""The stages of a work program, in order."""
_MOST_SCENARIOS = 36
"""The plans of this many scenarios are remembered while the study changes."""


class Keeper(Protocol):
    """A cache that returns the result of `work`, or an earlier result of this name if its inputs are unchanged."""

    def __call__(self, name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T: ...


class Budgets(NamedTuple):
    budgeting: Budgeting
    holding: float
    """The budget that holds today's condition."""


class Funding(NamedTuple):
    """A named budget under one scenario's assumptions."""

    name: str
    budgeting: Budgeting
    budget: float

    @property
    def plan(self) -> Plan:
        return self.budgeting.optimal(self.budget)

    @property
    def holding_budget(self) -> float:
        return least_budget(self.budgeting, holding_margin)


@dataclass(frozen=True, eq=False)
class Plans:
    """A study's plans. Any part that cannot be calculated raises InputError."""

    study: Study
    survey: Survey | None = None
    keeper: Keeper | None = None
    """The cache that holds results while the study changes, and shows their progress."""
    progress: Progress = no_progress
    """Where the work program reports its progress if there is no keeper."""
    needs_size: bool = False
    """Whether money waits until the network's size is known, as it does where the user can be asked."""
    this_year: int | None = None
    """The dashboard gives the calendar year, in which a new plan then starts. The commands start from the survey."""
    existing_roads: Scenario = field(default_factory=dict)
    """Inputs that a command gives for the roads as they are today, wherever the survey does not."""

    def part(self, name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T:
        """Return the result of `work`, which is remembered under this name while `depends_on` stays the same."""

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
        planning = self.study.plan_settings
        is_new = self.this_year and planning.planned_in is None and planning.counted_from is None
        return planning.changed({"planned_in": self.this_year}) if is_new else planning

    @cached_property
    def values(self) -> Scenario:
        """The scenario values that a plan uses: the limits, and the outside changes that act on every road.

        The rest of Explore's controls describe one design, which must not change the roads that exist.
        """
        own = self.study.values
        return self.existing_roads | limits_in(own) | {name: own[name] for name in own if name in OUTSIDE_CHANGES}

    @property
    def _typed(self) -> Network | None:
        network = self._given.network
        return network if network and not network.from_survey else None

    @property
    def _saved(self) -> Network | None:
        """The network of a study that was saved without its survey, and so has no sections."""
        network = self._given.network
        return network if network and network.from_survey and not network.is_town and self.survey is None else None

    @cached_property
    def inventory(self) -> Inventory:
        """The survey's sections, or else the simulated town's."""
        survey, models, planning = self.survey, self.study.models, self._given
        if self._saved:
            raise InputError("This study was saved without its survey. Upload the survey again to list its sections.")
        dates = (planning.first_year, planning.planned_in, planning.wear_offset_percent or 0)
        depends_on = (survey, models, planning.lanes, dates, planning.measure)
        if survey is None:
            return self.part("town", depends_on, lambda _: simulated_town(models, planning))
        seals = [(each.id, each.name, years_gained(models, each)) for each in planning.treatments]
        return self.part("sections", (*depends_on, seals), partial(inventory_of, models, survey, planning))

    @cached_property
    def planning(self) -> Planning:
        """The study's settings, with their years counted from the plan's first, and with treatments for its roads."""
        planning = self._given
        first = self._saved.first_year if self._saved else planning.start_year()
        if self.survey:
            try:
                first, planning = self.inventory.first_year, with_concrete_examples(planning, self.inventory)
            except InputError:
                first = None
        return starting_in(planning, first)

    @cached_property
    def _cohorts(self) -> tuple[Network, Array]:
        inventory, planning = self.inventory, self.planning

        def work(progress: Progress) -> tuple[Network, Array]:
            progress(0.0, "Grouping roads")
            network, kinds = in_cohorts(self.study.models, inventory, planning)
            return network.model_copy(update={"doubts": tuple(self.section_doubts)}), kinds

        apart = (planning.groups, planning.pavement_by, planning.pavements, planning.decisions)
        return self.part("network", (inventory, *apart), work)

    @property
    def surveyed(self) -> Network:
        """The network of the survey's sections, even if the user has typed other shares."""
        return self._cohorts[0]

    @cached_property
    def network(self) -> Network:
        """The network that budgets are for. It follows the sections, unless it was typed or they were not saved."""
        if typed := self._typed:
            dated = self.survey is not None or self._given.start_year() is not None
            return typed.model_copy(update={"first_year": self.planning.counted_from if dated else None})
        return self._saved or self.surveyed

    @property
    def has_sections(self) -> bool:
        """Whether `network` is that of `inventory`."""
        return not (self._typed or self._saved)

    def _shown_in(self, slot: str) -> str:
        """Return the unit of the plan's measure. A change of units needs a new plan only if this changes."""
        return ConditionScale.of(self.study.models, {}, slot, self.study.system).unit

    @cached_property
    def _scenarios(self) -> list[tuple[tuple[Any, ...], Budgeting]]:
        return self.part("scenarios", (self.study.models,), lambda _: [])

    def budgeting_for(self, planning: Planning, values: Scenario, network: Network | None = None) -> Budgeting:
        """Return the network's plans under these settings and values. Recent scenarios are remembered."""
        study, network = self.study, network or self.network
        planning = planning.changed({"network": network})
        settings = _settings_but(planning, "budget", "shortest_project", "by")
        key = (complete(study.models, values), settings, self._shown_in(network.slot))
        found = next((budgeting for known, budgeting in self._scenarios if known == key), None)
        found = found or Budgeting(study.models, values, planning, study.system)
        others = [each for each in self._scenarios if each[1] is not found]
        self._scenarios[:] = [(key, found), *others[: _MOST_SCENARIOS - 1]]
        return found

    def _budgets_for(self, network: Network) -> Budgets:
        budgeting = self.budgeting_for(self.planning, self.values, network)
        work = partial(least_budget, budgeting, holding_margin)
        return Budgets(budgeting, self.part(f"budgets {network.from_survey}", (budgeting,), work))

    @cached_property
    def _budgets(self) -> Budgets:
        return self._budgets_for(self.network)

    @cached_property
    def budgeting(self) -> Budgeting:
        return self.budgeting_for(self.planning, self.values)

    @cached_property
    def holding(self) -> Answer:
        """The budget that holds the starting condition, with its 90% interval."""
        budgeting, holding = self._budgets
        return self.part("holding", (budgeting,), partial(with_range, budgeting, holding_margin, holding))

    @property
    def usual_budget(self) -> float:
        return usual_budget(self.budgeting, self._budgets.holding)

    @cached_property
    def budget_stops(self) -> list[float]:
        """The budget slider's stops. They stay put as scenarios are tried, so that no chart waits for a search."""
        planning = self.planning
        network = (self.network.shares, self.network.lane_km)
        depends_on = (network, self.study.models, planning.treatments, planning.network_years)
        return self.part("budget stops", (depends_on,), lambda _: budget_stops(self.usual_budget))

    @property
    def budget(self) -> float:
        """The user's annual budget, or else the holding budget."""
        return self.usual_budget if self._given.budget is None else self._given.budget

    @cached_property
    def _pins(self) -> tuple[list[Funding], dict[str, str]]:
        planned, refused = [], {}
        for pin in self.planning.pins:
            try:
                budgeting = self.budgeting_for(*as_pinned(pin, self.planning, self.values))
                planned.append(Funding(pin.name, budgeting, pin.budget))
            except InputError as error:
                refused[pin.name] = str(error)
        return planned, refused

    @property
    def pinned(self) -> list[Funding]:
        return self._pins[0]

    @property
    def unusable_pins(self) -> dict[str, str]:
        """The reason for each pin whose own treatments or rules no longer suit the network or the decisions."""
        return self._pins[1]

    @property
    def current(self) -> Funding:
        """The current scenario, named as its pin would be. To a council, "current" would mean today's funding."""
        return Funding(
            name_for(self.budget, self.planning, self.values, self.study.system), self.budgeting, self.budget
        )

    @cached_property
    def fundings(self) -> list[Funding]:
        """The pinned scenarios, and then the current one unless it is among them."""
        current = self.current
        return self.pinned if any(each[1:] == current[1:] for each in self.pinned) else [*self.pinned, current]

    @cached_property
    def without_overlay_policy(self) -> Funding:
        return Funding("", self.budgeting_for(self.planning.changed({"extra_overlay": 0}), self.values), self.budget)

    @cached_property
    def without_rules(self) -> Budgeting:
        return self.budgeting_for(self.planning.changed({"group_rules": ()}), self.values)

    @cached_property
    def by(self) -> str:
        """The column that results are also given by. Empty if there is none, or the sections at hand lack it."""
        if self.planning.by and not self._saved:
            with suppress(InputError):
                return find_column(self.inventory.columns.columns, self.planning.by)
        return ""

    @cached_property
    def _alone(self) -> dict[Budgeting, Array]:
        return self.part("sections alone", (self.inventory, self.budgeting), lambda _: {})

    def groups(self, budgeting: Budgeting, solution: Solution, values: pd.Series) -> dict[str, GroupPlan]:
        """Split a plan for the network into groups, given each section's value."""
        if budgeting not in self._alone:
            self._alone[budgeting] = sections_alone(budgeting, self.inventory)
        lane_km = self.inventory.roads.lane_km
        return by_group(
            of_cohorts(budgeting, solution, self._cohorts[1], lane_km, self._alone[budgeting]), lane_km, values
        )

    def programme_groups(self, values: pd.Series) -> dict[str, GroupPlan]:
        programme = self.programme
        return by_group(of_programme(programme, programme.work, programme.readings), programme.problem.lane_km, values)

    @property
    def has_federal(self) -> bool:
        return self.survey is not None and self.has_sections and has_federal_measures(self.survey)

    @cached_property
    def federal(self) -> Federal:
        assert self.survey
        work = partial(Federal, self.study.models, self.survey, self.inventory, self.planning)
        return self.part("federal", (self.inventory, self.planning.pavement_by, self.planning.pavements), work)

    @cached_property
    def _federal_shares(self) -> dict[tuple[Budgeting, float | None], FederalShares]:
        return self.part("federal shares", (self.federal, self.budgeting, self._given.budget), lambda _: {})

    def federal_shares(self, budgeting: Budgeting, budget: float | None) -> FederalShares:
        """Forecast the federal measure under a budget's plan, or with no work if `budget` is None."""
        if (budgeting, budget) not in self._federal_shares:
            pieces = (budgeting.with_no_work if budget is None else budgeting.solution(budget)).pieces
            pieces = on_sections(pieces, self._cohorts[1], self.inventory.roads.lane_km)
            self._federal_shares[budgeting, budget] = self.federal.shares(budgeting.chosen, budgeting.planning, pieces)
        return self._federal_shares[budgeting, budget]

    @cached_property
    def programme_budget(self) -> float:
        """The work program's budget. It is for the sections, even where shares have been typed."""
        if self._given.budget is None and not self.has_sections:
            budgeting, holding = self._budgets_for(self.surveyed)
            return usual_budget(budgeting, holding)
        return self.budget

    @cached_property
    def programme(self) -> Programme:
        study, planning, inventory = self.study, self.planning, self.inventory
        budgets = planning.yearly(self.programme_budget)
        settings = _settings_but(planning, "network", "budget", "budgets")
        prepare = partial(Planner, study.models, self.values, inventory, planning, system=study.system)
        planner = self.part("choices", (inventory, self.values, settings, self._shown_in(inventory.slot)), prepare)
        return self.part("programme", (planner, budgets.tolist()), partial(planner.programme, budgets))

    @cached_property
    def projects(self) -> pd.DataFrame:
        programme = self.programme
        return self.part("projects", (programme,), lambda _: project_list(programme, section_work(programme)))

    @cached_property
    def reports_network(self) -> bool:
        """Whether the exports speak of it.

        Opening Plan shows a simulated town, which counts only once it is given a budget. An open survey counts unless
        the user has been comparing designs and never opened Plan.
        """
        study, network = self.study, self._given.network
        if own := self._typed or self._saved:
            usable = own.slot in study.models.measure_models
            return usable and len(own.shares) == len(ConditionScale.of(study.models, {}, own.slot).labels)
        if self.waits_for_size:
            return False
        if (study.planning or not study.pins) if self.survey else (network and self._given.budget is not None):
            with suppress(InputError):  # these models cannot grade its roads
                return bool(self.inventory)
        return False

    @property
    def reports_programme(self) -> bool:
        return self.reports_network and self.has_sections

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the network's sections and the treatments that suit them."""
        found = self.budgeting
        sections = self._section_warnings(found) if self.has_sections else self.network.doubts
        return (*sections, *suitability_notes(found.roads, self.planning, found.problem))

    def _section_warnings(self, plan: Budgeting | Programme) -> tuple[str, ...]:
        today = plan.problem.nothing
        read = as_read_notes(self.inventory, plan.condition, today.good[0], today.poor[0])
        found = pavements_in(self.inventory, self.planning)
        told = pavement_notes(found, values_in(self.inventory, found.column)) if found.column else []
        warnings = [in_units(text, self.study.system) for text in self.inventory.warnings]
        return (*self.section_doubts, *read, *warnings, *told)

    @property
    def programme_warnings(self) -> tuple[str, ...]:
        found = self.programme
        return (*self._section_warnings(found), *suitability_notes(found.roads, self.planning, found.problem))

    @property
    def rules_missed(self) -> list[str]:
        """Warnings of the group rules and budgets that the current scenario's plan does not meet."""
        return self.rules_missed_by(self.current)

    @staticmethod
    def rules_missed_by(funding: Funding) -> list[str]:
        _, budgeting, budget = funding
        planning, solution, budgets = budgeting.planning, budgeting.solution(budget), budgeting.planning.yearly(budget)
        given = (budgeting.condition, budgeting.roads, planning, budgeting.problem)
        found = rule_notes(*given, solution.pieces, solution.readings, budgets)
        if over := [
            f"{money_text(cost, planning.currency)} in {year_text(planning, year)}"
            for year, (cost, money) in enumerate(zip(budgeting.committed_costs, budgets, strict=True), start=1)
            if cost > money * (1 + 1e-6)
        ]:
            found.append(f"OVER BUDGET: the projects that you committed cost {listed(over)}. They are done anyway.")
        return found

    @property
    def rules_missed_by_programme(self) -> list[str]:
        found = self.programme
        given = (found.condition, found.roads, self.planning, found.problem)
        return rule_notes(*given, found.problem.whole(found.work), found.readings, found.budgets)

    @property
    def section_doubts(self) -> list[str]:
        """The survey's open data issues that could make a plan wrong."""
        issues = self.survey.issues if self.survey else ()
        return [in_units(issue.text, self.study.system) for issue in issues if issue.serious]

    @property
    def size_known(self) -> bool:
        """Whether the sections' lengths or areas are known."""
        return self.survey is None or self.survey.size_known

    @property
    def waits_for_size(self) -> bool:
        """Whether the network cannot be planned until its size is known."""
        return self.needs_size and self.has_sections and not self.size_known

    @property
    def left_out(self) -> list[str]:
        """Commitments and yearly budgets that lie outside the plan's years, in words."""
        return outside_notes(self.planning)

    @property
    def ignored_decisions(self) -> int:
        """The number of decisions that the network's budgets cannot follow, for want of their sections."""
        decisions, kinds = self.planning.decisions, self.network.kinds
        if not self.has_sections:
            return 0 if any(kind.decided_like for kind in kinds) else len(decisions)
        known = set(self.inventory.sections["section"]) if decisions else set()
        return sum(each.section not in known or (each.year or 0) > self.planning.network_years for each in decisions)

    @property
    def programme_only(self) -> str:
        """Say what the work program follows and the network's budgets do not. It is empty if there is nothing."""
        ignored = [f"{counted(self.ignored_decisions, 'decision')} outside this plan"] if self.ignored_decisions else []
        if self.planning.shortest_project:
            ignored.append("the shortest project, which applies only to the work program")
        return f"The network's budgets ignore {' and '.join(ignored)}." if ignored else ""


def _settings_but(planning: Planning, *ignored: str) -> tuple[Any, ...]:
    """Return the settings that a network's plan depends on, apart from those named."""
    return tuple(value for name, value in planning if name not in {*FOR_ONE_ROAD, *FOR_DATES, *FOR_THE_PAGES, *ignored})
