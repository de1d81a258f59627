"""Builds the solver's problem from roads, a model and the user's settings, and projects the work that it chooses."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.overlay_policy import THINNEST_OVERLAY, added_thickness, models_under_policy, price_under_policy
from pavecore.planning.settings import EXAMPLE_COSTS, Group, GroupRule, Network, Planning
from pavecore.planning.solver.problem import FREE, GroupConstraint, Pieces, Problem
from pavecore.planning.stock.curves import TODAY, Curves, refuse
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.roads import Roads
from pavecore.projection.effects import years_from_new, years_gained
from pavecore.projection.project import Schedule, follow
from pavecore.projection.scale import READINGS, SCORE, ConditionScale
from pavecore.projection.surface import Surface
from pavecore.quantities import QUANTITIES, System, listed
from pavecore.scenario.explaining.assumptions import scenario_assumptions, typical_road_note
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.treatments import ASPHALT, Treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array

T = TypeVar("T")
_MOST_TRIES = 4


def planned_gain(condition: ConditionScale, treatment: Treatment) -> float:
    """Return the years that a seal gains on the roads that it suits."""
    only_good = not (treatment.treats_fair or treatment.treats_poor)
    return years_gained(condition.model_set, treatment, only_good) if condition.sealed else 0.0


def in_scenario(
    models: ModelSet, chosen: Scenario, planning: Planning, of: Network | Inventory, system: System
) -> ConditionScale:
    """Build the plan's condition scale. The survey's inputs override the scenario's, and the plan's climate both."""
    values = chosen | of.values | climates().get(planning.climate, {})
    return ConditionScale.of(models_under_policy(models, planning), values, of.slot, system, of.called)


def in_climate(roads: Roads, planning: Planning) -> Roads:
    """Drop the roads' own climates if the plan names one climate for all of them."""
    replaced = climates().get(planning.climate, {})
    return replace(roads, values={name: each for name, each in roads.values.items() if name not in replaced})


def _in_family(roads: Roads, name: str) -> Array:
    """Mark the roads of a pavement family. Roads of which nothing more is known count as asphalt."""
    return roads.members.get(Group("", name), np.full(len(roads), name.casefold() == ASPHALT))


def _prices(roads: Roads, planning: Planning) -> Array:
    usual = [price_under_policy(each.cost, each, planning) for each in planning.treatments]
    prices = np.outer([0, *usual], np.ones(len(roads)))
    for row, treatment in zip(prices[1:], planning.treatments, strict=True):
        for name, price in treatment.class_prices.items():
            if planning.price_by and (group := Group(planning.price_by, name)) in roads.members:
                row[roads.members[group]] = price_under_policy(price, treatment, planning)
    return prices


def rules_in_force(condition: ConditionScale, roads: Roads, planning: Planning) -> list[GroupRule]:
    """Return the rules whose groups have roads. A minimum condition that was set for another measure is dropped."""
    return [
        rule if rule.measure in ("", condition.measure) else rule.model_copy(update={"least_condition": None})
        for rule in planning.group_rules
        if rule.of in roads.members and roads.members[rule.of].any()
    ]


def check_least(condition: ConditionScale, least: float | None, group: str) -> None:
    if least is not None and not 0 <= condition.window(least) <= 1:
        low, high = sorted(condition.ends)
        raise InputError(
            f"The minimum condition of '{group}' must be an average {condition.name} from {low:g} to {high:g}."
        )


def _rule(condition: ConditionScale, roads: Roads, curves: Curves, years: int, rule: GroupRule) -> GroupConstraint:
    members, floors = roads.members[rule.of], np.full(years, -np.inf)
    if rule.least_condition is not None:
        check_least(condition, rule.least_condition, rule.group)
        floor = condition.window(rule.least_condition)
        today = np.average(curves.values[SCORE, TODAY, members], weights=roads.lane_km[members])
        floors[:-1], floors[-1] = min(today, floor), floor
    return GroupConstraint(members, rule.least_share_percent / 100, floors)


def build_problem(
    condition: ConditionScale, roads: Roads, curves: Curves, planning: Planning, divisible: bool = False
) -> Problem:
    treatments, years, everywhere = planning.treatments, planning.network_years, np.ones(len(roads), bool)
    windows = [
        sorted(map(condition.window, (-1e9 if t.lowest is None else t.lowest, 1e9 if t.highest is None else t.highest)))
        for t in treatments
    ]
    waits = np.fmax(planning.interval_after_overlay - roads.age, planning.interval_after_seal - roads.since_seal)
    weight, rules = (
        roads.traffic if planning.by_traffic else 1.0 * everywhere,
        rules_in_force(condition, roads, planning),
    )
    for rule in rules:
        weight = np.where(roads.members[rule.of], rule.weight, 1) * weight
    return Problem(
        curves=curves,
        treatments=treatments,
        gained=np.array([planned_gain(condition, each) for each in treatments]),
        windows=np.array(windows),
        applies=np.array(
            [np.any([_in_family(roads, n) for n in t.families] or [everywhere], axis=0) for t in treatments]
        ),
        prices=_prices(roads, planning),
        price_index=(1 + planning.inflation_percent / 100) ** np.arange(years),
        discount_factors=(1 + planning.discount_percent / 100) ** -np.arange(years + planning.years_after + 0.0),
        aim=planning.aim,
        lane_km=roads.lane_km,
        weight=weight / np.average(weight, weights=roads.lane_km),
        minimum_interval=np.round(np.fmax(waits, 0)),
        from_new=years_from_new(condition.model_set, roads.sections(condition.typical)),
        fixed=np.full((years, len(roads)), FREE, np.int8),
        rules=tuple(_rule(condition, roads, curves, years, rule) for rule in rules),
        divisible=divisible,
    )


def with_work(present: Surface, pieces: Pieces, alone: Array) -> Array:
    """Project the work on some pieces, as [SCORE, POOR or GOOD; year; piece].

    The values are for the start of each year, before its work, and for the plan's end. `alone` holds the same with no
    work, and is overwritten.
    """
    years, treated = len(pieces.work), np.flatnonzero(pieces.work.any(axis=0) & (pieces.lane_km > 0))
    if len(treated):
        schedule = Schedule.yearly(pieces.work[:, treated])
        course = follow(present, pieces.road[treated], schedule, present.models.treatments, years)
        refuse(course.problems)
        alone[..., treated] = course.curve(READINGS, np.arange(years + 1)[None], before_work=True)[0].T
    return alone


def projected(present: Surface, problem: Problem, pieces: Pieces) -> Array:
    return with_work(present, pieces, problem.alone[..., pieces.road])


def solve_to_minimums(
    present: Surface, problem: Problem, solve: Callable[[Array], tuple[Pieces, T]]
) -> tuple[Pieces, Array, T]:
    """Solve so that the projection meets every group's minimum condition.

    The solver's curves differ slightly from the projection. If that leaves a group short, the problem is solved again
    with the shortfall as a margin, shaped [rule, year]. Return the work, its projection and `solve`'s other result.
    """
    margins = np.zeros((len(problem.rules), problem.years))
    for attempt in range(_MOST_TRIES):
        pieces, rest = solve(margins)
        readings = projected(present, problem, pieces)
        if not (short := problem.shortfalls(pieces, readings)).any():
            break
        on_curves = problem.curves.values[:, problem.places(pieces.work), pieces.road]
        if problem.shortfalls(pieces, on_curves).max() > 1e-5:  # it cannot be met
            break
        margins += np.where(short > 0, short * 2**attempt + 1e-5, 0) + attempt * short.max(axis=1, keepdims=True)
    return pieces, readings, rest


def example_note(planning: Planning) -> str:
    """Name the prices that are still examples, or say that all of them are. It is empty if none is."""
    if all(
        each.example_price and np.isclose(each.cost, np.dot(each.example_price, (1, each.thickness)))
        for each in planning.treatments
    ):
        return EXAMPLE_COSTS
    names = []
    for each in planning.treatments:
        fixed, per_mm = each.example_parts
        if fixed and (per_mm or not each.cost_per_mm * each.thickness):
            names.append(each.name)
        elif fixed or per_mm:
            names.append(f"{each.name} ({'its fixed cost' if fixed else 'its cost for thickness'})")
    return (
        f"These prices are still EXAMPLES: {', '.join(names)}. Replace them before deciding anything." if names else ""
    )


def effects_note(planning: Planning) -> str:
    """Say which treatments' effects are measured, which are the user's and which are assumed."""
    sources = sorted({each.measured.source for each in planning.treatments if each.measured})
    measured = f"The years that seals add, and the roughness after overlays, were measured in {listed(sources)}."
    texts = [measured] if sources else []
    if own := [each.name for each in planning.treatments if not (each.measured or each.is_assumed)]:
        texts.append(f"The effects of {listed(own)} are as you entered them.")
    if assumed := [each.name for each in planning.treatments if each.is_assumed and not each.measured]:
        texts.append(f"The effects of {listed(assumed)} are ASSUMED, not measured.")
    return " ".join([*texts, "An overlay lasts as long as the model's new surfaces."])


def overlay_policy_text(extra: float, system: System) -> str:
    """Describe an overlay policy, as in "1 in thicker"."""
    if not extra:
        return "as listed"
    return f"{QUANTITIES['overlay_thickness'].show(abs(extra), system)} {'thicker' if extra > 0 else 'thinner'}"


def overlay_policy_note(planning: Planning, system: System) -> str:
    """Say what the overlay policy changes and how that is priced. It is empty if there is no policy."""
    if not planning.extra_overlay:
        return ""
    if not (changed := [each for each in planning.treatments if added_thickness(each, planning)]):
        return "The overlay policy changes nothing, because no treatment is an asphalt overlay that it can alter."
    text = f"Future overlays are {overlay_policy_text(planning.extra_overlay, system)} than listed"
    if planning.extra_overlay < 0:
        text += f", but no thinner than {QUANTITIES['overlay_thickness'].show(THINNEST_OVERLAY, system)}"
    text += ". That changes their life and their price, and leaves existing surfaces alone."
    if scaled := [each.name for each in changed if not each.cost_per_mm]:
        text += f" With no cost for thickness given, the price is scaled in proportion to it for {listed(scaled)}."
    return text


def assumptions(condition: ConditionScale, planning: Planning, system: System = "metric") -> list[str]:
    """List what every plan for a network assumes."""
    models = condition.model_set
    found = [example_note(planning)] if planning.has_example_costs else []
    found += [effects_note(planning), *effect_notes(models, models.treatments, [condition.slot], system)]
    found += [overlay_policy_note(planning, system), typical_road_note(models, system)]
    found += scenario_assumptions(condition.model, condition.typical)
    if planning.climate:
        found.append(f"From the start of the plan, every road is assumed to have the {planning.climate} climate.")
    if condition.model.directions is None:
        found.append("The model states no uncertainty, so a 90% interval allows only for the seals' effects.")
    return list(filter(None, found))
