"""A work program, which gives each section its treatments and their years within each year's budget."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError, unknown
from pavecore.planning.decisions import check_intervals, fixed_work
from pavecore.planning.money import money_text, with_currency
from pavecore.planning.problem_setup import build_problem, in_climate, in_scenario, projected, solve_to_minimums
from pavecore.planning.settings import Planning
from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.problem import Pieces, Plan, Problem
from pavecore.planning.solver.ranking import ranked
from pavecore.planning.solver.relaxation import STEADY_COST, Relaxation, Relaxations
from pavecore.planning.solver.rounding import TOLERANCE, Rounded, best_whole, is_tiny
from pavecore.planning.stock.cohorts import cluster_roads, set_apart
from pavecore.planning.stock.curves import A_YEAR, TODAY, curves_of, forecast_untreated
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.membership import grouped_roads
from pavecore.planning.stock.roads import Roads
from pavecore.planning.stock.streets import stretches
from pavecore.projection.scale import POOR, SCORE, ConditionScale
from pavecore.projection.surface import Surface
from pavecore.quantities import System
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey.columns import codes_of
from pavecore.types import Array, Progress, no_progress, stage

_GROUPS = 80
_CLEARLY = 1.25
"""If a level mix costs this many times the limit in a sample of the roads, it is not tried on all of them."""


class Rival(NamedTuple):
    """The work that a rule of thumb chooses with the same money."""

    work: Array
    gain: float


@dataclass(frozen=True, eq=False)
class Programme:
    inventory: Inventory
    planning: Planning
    condition: ConditionScale
    problem: Problem
    """The problem by section, even if the sections were planned in longer stretches."""
    budgets: Array
    work: Array
    readings: Array
    """The condition as [SCORE, POOR or GOOD; year; road], at the start of each year and at the plan's end."""
    plan: Plan
    worst_first: Rival
    benefit_cost: Rival
    bound: float
    """No plan under the same rules and budgets gains more."""
    present: Surface
    roads: Roads
    steady: bool
    steady_cost: float | None
    """The share of the benefit that a level treatment mix loses. It is None if no such program was tried."""

    @cached_property
    def readings_worst_first(self) -> Array:
        return projected(self.present, self.problem, self.problem.whole(self.worst_first.work))

    @cached_property
    def plan_worst_first(self) -> Plan:
        work, gain = self.worst_first
        return self.problem.followed(self.problem.whole(work), self.readings_worst_first)._replace(gain=gain)

    @property
    def gap(self) -> float:
        """The share of the bound that the plan does not reach."""
        return max(1 - self.plan.gain / self.bound, 0.0) if self.bound > 1e-9 else 0.0

    def remarks(self) -> list[str]:
        """Explain why there is no work or unspent money, and why a setting had no effect."""
        found, planning = [], self.planning
        if not self.budgets.any():
            found.append("The budget is 0, so no work is planned.")
        elif not self.work.any():
            found.append("No work is planned: no section that a treatment suits can be done within a year's budget.")
        elif self.plan.spent.sum() < 0.9 * self.budgets.sum():
            found.append(
                f"{money_text(self.budgets.sum() - self.plan.spent.sum(), planning.currency)} of the budget is not "
                "spent: in some years no more work both suits a section and fits."
            )
        poor = self.problem.lane_km * (self.problem.curves.values[POOR, TODAY] >= 0.5)
        if self.work.any() and planning.aim == "condition" and poor @ self.work.any(axis=0) < 0.1 * poor.sum():
            found.append(
                "Most roads that are poor today get no work, since the same money gains more on better ones. To "
                "change that, commit them, or set Aim to Fewest poor roads."
            )
        if planning.by_traffic and not self.inventory.has_traffic:
            found.append("The survey has no traffic, so every road counts alike.")
        if planning.shortest_project and self.inventory.sections["run"].is_unique:
            found.append("The survey does not show which sections are neighbors, so none could be joined.")
        return found

    def year_name(self, year: int) -> int:
        """Convert a year of the plan, counted from 1, to a calendar year if the plan has dates."""
        return year if self.inventory.first_year is None else self.inventory.first_year + year - 1

    def year_text(self, year: int) -> str:
        return f"year {year}" if self.inventory.first_year is None else str(self.year_name(year))


def _check_decisions(inventory: Inventory, planning: Planning) -> None:
    """Refuse a decision that the work program could not carry out."""
    sections = pd.Index(inventory.sections["section"])
    for decision in planning.decisions:
        name, year = decision.section, decision.year
        if name not in sections:
            if len(why := inventory.left_out.loc[inventory.left_out["section"] == name, "reason"]):
                raise InputError(f"Section '{name}' has {why.iloc[0]}, so it is not in the plan. Remove its decision.")
            raise unknown("section", name, sections[:2000])
        if (year or 0) > planning.network_years:
            raise InputError(f"Section '{name}' is committed for year {year}, after the plan ends. Plan more years.")


def _in_stretches(problem: Problem, stretch: Array) -> Problem:
    """Merge sections into stretches. Each has its sections' average condition, and their longest waiting period."""
    each, lane_km = np.arange(len(stretch)), np.bincount(stretch, problem.lane_km)
    first = np.unique(stretch, return_index=True)[1]
    mean = scipy.sparse.csr_array((problem.lane_km / lane_km[stretch], (stretch, each)))
    values = np.array([(mean @ part.T).T for part in problem.curves.values], dtype=np.float32)
    return replace(
        problem,
        curves=replace(problem.curves, values=values),
        lane_km=lane_km,
        weight=mean @ problem.weight,
        minimum_interval=pd.Series(problem.minimum_interval).groupby(stretch).max().to_numpy(),
        from_new=mean @ problem.from_new,
        fixed=problem.fixed[:, first],
        applies=problem.applies[:, first],
        prices=problem.prices[:, first],
        rules=tuple(rule._replace(members=rule.members[first]) for rule in problem.rules),
    )


class _Found(NamedTuple):
    """The result of a search. Its work is by section, and its gains are averages over area and time."""

    best: Rounded
    rivals: list[Rival]
    steady: bool
    steady_cost: float | None


class _Search:
    """The search for the best work under one set of decisions.

    Sections with different numbers in `apart` are never joined into one stretch.
    """

    def __init__(
        self, problem: Problem, sections: pd.DataFrame, apart: Array, shortest: float, progress: Progress
    ) -> None:
        self.stretch, order = np.arange(len(sections)), np.lexsort((sections["place"], sections["run"]))
        if shortest:
            same = codes_of(sections["run"], apart, *problem.fixed)[order]
            breaks = (np.diff(same) != 0) | (np.diff(sections["place"].to_numpy()[order]) != 1)
            run = np.append(0, np.cumsum(breaks))[np.argsort(order)]
            place, metres = sections["place"].to_numpy(), sections["metres"].to_numpy()
            self.stretch = stretches(run, place, metres, problem.curves.values[SCORE, TODAY], shortest)
            problem = _in_stretches(problem, self.stretch)
        self.order, self.first = pd.unique(self.stretch[order]), np.unique(self.stretch, return_index=True)[1]
        self.choices = Choices(problem, progress)
        check_intervals(self.choices, sections["section"], self.stretch)
        values, end = problem.curves.values, TODAY + A_YEAR * problem.years
        features = [*values[SCORE, [TODAY, end, -1]], values[POOR, TODAY] / 3, np.log(problem.weight) / 10]
        self.groups = cluster_roads(np.array(features), problem.lane_km, _GROUPS, apart[self.first])

    def run(
        self, budgets: Array, margins: Array, steady: bool | None, earlier: Rounded | None, progress: Progress
    ) -> _Found:
        """Find the work. If `steady` is None, the mix is level where that costs little, except in a tiny network."""
        choices, unit = self.choices, self.choices.problem.unit
        rivals = [ranked(choices, budgets, rule).work for rule in ("worst first", "benefit-cost")]
        gains = [float(choices.gain_of(work).sum()) for work in rivals]
        earlier = earlier and earlier._replace(work=earlier.work[:, self.first])

        last = stage(progress, 2, 3, "Rounding")

        def rounded(relaxation: Relaxation) -> Rounded:
            return best_whole(relaxation, self.order, rivals, earlier, last)

        relaxations = Relaxations(choices, self.groups, choices.within(budgets))
        free = relaxations.free(budgets, margins, TOLERANCE, stage(progress, 0, 3, "Optimizing"))
        freely, most, best, cost = cache(partial(rounded, free)), free.found.gain * (1 + TOLERANCE), None, None
        if steady is None and (sampled := relaxations.sampled_cost(budgets, margins)) > _CLEARLY * STEADY_COST:
            cost = sampled
        elif most > 0 and (steady or (steady is None and not is_tiny(choices, budgets))):
            mix = relaxations.steady(
                budgets, margins, TOLERANCE, progress=stage(progress, 1, 3, "Leveling the treatment mix")
            )
            assert mix
            if (cost := 1 - mix.found.gain / most) < STEADY_COST or steady:
                best = rounded(mix)
                if (cost := 1 - best.gain / most) >= STEADY_COST:
                    cost = 1 - best.gain / max(freely().gain, 1e-12)
                worse = best.gain < gains[0] and not choices.problem.rules
                worse |= bool(best.shortfall) and best.shortfall > freely().shortfall
                if not steady and (cost >= STEADY_COST or worse):
                    best = None
        is_steady, best = best is not None, best or freely()
        bound = best.bound
        if best.shortfall:  # the rates of rules that cannot be met give no useful bound
            _, limits, unruled = relaxations.without_rules(budgets, TOLERANCE)
            bound = max(min(bound, unruled.bound(limits)), best.gain)
        return _Found(
            best._replace(work=best.work[:, self.stretch], gain=best.gain * unit, bound=bound * unit),
            [Rival(work[:, self.stretch], gain * unit) for work, gain in zip(rivals, gains, strict=True)],
            is_steady,
            cost and max(cost, 0.0),
        )


class Planner:
    """Holds everything that does not depend on the budget, so that another budget is planned quickly.

    Decisions amend the program that there would be without them, so one decision does not reshuffle the list.
    """

    def __init__(
        self,
        models: ModelSet,
        chosen: Scenario,
        inventory: Inventory,
        planning: Planning,
        progress: Progress = no_progress,
        system: System = "metric",
    ) -> None:
        self.inventory, self.planning = inventory, planning
        self.condition = in_scenario(models, chosen, planning, inventory, system)
        self.roads = in_climate(grouped_roads(inventory, planning), planning)
        _check_decisions(inventory, planning)
        fixed, years = (
            fixed_work(inventory.sections["section"], planning),
            planning.network_years + planning.years_after,
        )
        self._present = forecast_untreated(
            self.condition, self.roads, years, progress=stage(progress, 0, 4, "Preparing")
        )
        (curves,) = curves_of(self._present, planning.network_years, stage(progress, 1, 4, "Preparing"))
        free, apart = build_problem(self.condition, self.roads, curves, planning), set_apart(self.roads)
        self.problem = replace(free, fixed=fixed)
        problems, progress = [free, self.problem] if planning.decisions else [free], stage(progress, 1, 2, "Preparing")
        self.searches = [
            _Search(
                problem,
                inventory.sections,
                apart,
                planning.shortest_project,
                stage(progress, index, len(problems), "Rules"),
            )
            for index, problem in enumerate(problems)
        ]

    def programme(self, budgets: Array, progress: Progress = no_progress) -> Programme:
        problem = self.problem
        committed = problem.costs(problem.committed).sum(axis=1)
        for year in np.flatnonzero(committed > budgets):
            first, currency, due = self.inventory.first_year, self.planning.currency, f"{committed[year]:,.0f}"
            raise InputError(
                f"The work committed for {f'year {year + 1}' if first is None else first + year} costs "
                f"{with_currency(due, currency)}, but that year's budget is {money_text(budgets[year], currency)}. "
                "Raise the budget, or move or release a project."
            )

        def solve(margins: Array) -> tuple[Pieces, _Found]:
            stages = [stage(progress, index, len(self.searches), "Work") for index in range(len(self.searches))]
            found = self.searches[0].run(budgets, margins, self.planning.steady, None, stages[0])
            if self.planning.decisions:  # they do not change whether it is steady
                amended = self.searches[1].run(budgets, margins, found.steady, found.best, stages[1])
                found = amended._replace(steady_cost=found.steady_cost)
            return problem.whole(found.best.work), found

        pieces, readings, (best, rivals, steady, cost) = solve_to_minimums(self._present, problem, solve)
        # The gain is the one that was optimized, which for stretches rests on their mean traffic.
        plan = problem.followed(pieces, readings)._replace(gain=best.gain)
        given = (self.inventory, self.planning, self.condition, problem, budgets, best.work, readings, plan)
        return Programme(*given, rivals[0], rivals[1], best.bound, self._present, self.roads, steady, cost)
