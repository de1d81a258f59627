"""Splits a plan's results by district, class or any other group of sections, so that they add up to the whole."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pavecore.planning.network import Budgeting, Solution
from pavecore.planning.problem_setup import in_climate, rules_in_force
from pavecore.planning.programme import Programme
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Pieces, Plan, Problem
from pavecore.planning.stock.curves import by_year, forecast_untreated
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.roads import Roads
from pavecore.projection.scale import POOR, SCORE, ConditionScale
from pavecore.quantities import counted, number
from pavecore.types import Array

_BEST = np.array([1.0, 0.0, 1.0])[:, None, None]
"""The readings of a perfect road."""

_ITEM = r"""(?:'[^']*'|"[^"]*"|\d+(?:\.\d+)?)"""
_LIST = rf"\[{_ITEM}(?:, ?{_ITEM})*\]"


class BySection(NamedTuple):
    readings: Array
    """The forecast condition, as [SCORE, POOR or GOOD; year from 0; section]."""
    spent: Array
    """The money spent, as [year from 1, section]."""
    cure_prices: Array


class GroupPlan(NamedTuple):
    lane_km: float
    plan: Plan
    """The group's results. All treatments share one column of `spent`, and `gain` is NaN."""


def of_programme(programme: Programme, work: Array, readings: Array) -> BySection:
    return BySection(readings, programme.problem.costs(work), programme.problem.cure_prices)


def sections_alone(budgeting: Budgeting, inventory: Inventory) -> Array:
    """Forecast each section's condition with no work, in this scenario."""
    years, roads = budgeting.problem.years, in_climate(inventory.roads, budgeting.planning)
    return by_year(forecast_untreated(budgeting.condition, roads, years), years)


def of_cohorts(budgeting: Budgeting, solution: Solution, kind: Array, lane_km: Array, alone: Array) -> BySection:
    """Share each cohort's work among its sections by area.

    Until a section gets a new surface, it stays as much better or worse than its cohort as it would with no work.
    """
    problem, (road, sizes, work) = budgeting.problem, solution.pieces
    kinds = len(problem.lane_km)
    of_pieces = scipy.sparse.csr_array(
        (sizes / problem.lane_km[road], (np.arange(len(road)), road)), (len(road), kinds)
    )
    of_sections = scipy.sparse.csr_array((lane_km / problem.lane_km[kind], (np.arange(len(kind)), kind)))
    lays = np.array([False, *(bool(each.thickness) for each in problem.treatments)])
    renewed = np.vstack([np.zeros(len(road), bool), lays[work].cumsum(axis=0) > 0])
    readings = []
    for planned, own, best in zip(solution.readings, alone, _BEST, strict=True):
        mean = ((own - best) @ of_sections)[:, kind]
        ratio = np.divide(own - best, mean, out=np.ones(mean.shape), where=np.abs(mean) > 1e-12)
        old, new = (((planned - best) * part) @ of_pieces for part in (~renewed, renewed))
        readings.append(best + old[:, kind] * ratio + new[:, kind])
    spent = problem.costs(work, road, np.ones(len(road))) @ of_pieces
    return BySection(np.array(readings), spent[:, kind] * lane_km, problem.cure_prices[kind])


def on_sections(pieces: Pieces, kind: Array, lane_km: Array) -> Pieces:
    """Convert the work on pieces of cohorts into work on pieces of their sections."""
    own = pd.DataFrame(
        {"kind": pieces.road, "share": pieces.lane_km / np.bincount(pieces.road, pieces.lane_km)[pieces.road]}
    )
    pairs = pd.DataFrame({"kind": kind}).reset_index(names="section").merge(own[own["share"] > 1e-9].reset_index())
    section = pairs["section"].to_numpy()
    return Pieces(section, lane_km[section] * pairs["share"].to_numpy(), pieces.work[:, pairs["index"]])


def group_name(value: str) -> str:
    """Show a list that a program wrote, such as ['4', '7'], ["4", "7"] or [4, 7], as 4, 7."""
    if not re.fullmatch(rf"{_LIST}(; {_LIST})*", value):
        return value
    lists = (re.findall(_ITEM, each[0]) for each in re.finditer(_LIST, value))
    return "; ".join(", ".join(item[1:-1] if item[0] in "'\"" else item for item in items) for items in lists)


def in_order(values: pd.Series) -> tuple[list[str], Array]:
    """Return the groups' names in order, and each section's position among them.

    Numbers sort as numbers, and groups that list several values come last.
    """
    codes, names = pd.factorize(values)
    padded = names.str.replace(r"\d+", lambda digits: digits[0].zfill(12), regex=True).str.casefold()
    order = np.lexsort((padded, names.str.contains(r"', '|; |^~")))
    return names[order].tolist(), np.argsort(order)[codes]


def by_group(found: BySection, lane_km: Array, values: pd.Series) -> dict[str, GroupPlan]:
    names, group = in_order(values)
    members = scipy.sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group)))
    sizes, spent = lane_km @ members, np.pad(found.spent @ members, ((1, 0), (0, 0)))
    score, poor, good = ((each * lane_km) @ members / sizes for each in found.readings)
    backlog = (found.readings[POOR] * lane_km * found.cure_prices) @ members
    return {
        name: GroupPlan(sizes[at], Plan(score[:, at], poor[:, at], good[:, at], spent[:, [at]], backlog[:, at], np.nan))
        for at, name in enumerate(names)
    }


def rule_notes(
    condition: ConditionScale,
    roads: Roads,
    planning: Planning,
    problem: Problem,
    pieces: Pieces,
    readings: Array,
    budgets: Array,
) -> list[str]:
    """Warn of each group rule that is not in force, or that the plan does not meet."""
    rules, found = rules_in_force(condition, roads, planning), []
    for given in planning.group_rules:
        name = group_name(given.group)
        if given.of not in [rule.of for rule in rules]:
            found.append(f"The rule for '{name}' is not used: no planned section has that in '{given.column}'.")
        elif given not in rules:
            found.append(f"The minimum condition of '{name}' is not used: it is of another measure.")
    costs, shortfalls = problem.costs(pieces.work, pieces.road, pieces.lane_km), problem.shortfalls(pieces, readings)
    for given, rule, short in zip(rules, problem.rules, shortfalls, strict=True):
        name = group_name(given.group)
        shares = np.divide(costs @ rule.members[pieces.road], budgets, out=np.ones(len(budgets)), where=budgets > 0)
        if missed := int((shares < rule.share - 1e-6).sum()):
            found.append(
                f"NOT MET: '{name}' gets under its minimum share of {number(100 * rule.share)}% in "
                f"{counted(missed, 'year')}, and as little as {np.floor(1000 * shares.min()) / 10:g}%. Too little of "
                "its work is due, or fits the budget and the other rules."
            )
        if short.max() > 1e-6:
            sizes, digits = pieces.lane_km * rule.members[pieces.road], condition.decimals[0] + 1
            year = int(short.argmax())
            reached, wanted = map(condition.shown, (readings[SCORE, 1 + year] @ sizes / sizes.sum(), rule.floors[year]))
            found.append(
                f"NOT MET: the average {condition.name} of '{name}' is {reached:.{digits}f} after year {year + 1} "
                f"of the plan, against the {wanted:.{digits}f} that its rule needs. The plan comes as near as it can."
            )
    return found
