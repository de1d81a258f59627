"""The answers to questions about a budget, in sentences that a council can read."""

import numpy as np

from pavecore.charts.budget import score_text
from pavecore.planning.calendar_years import start_text, year_text
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import Answer, Waiting, unlimited_budget
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import SCORE
from pavecore.quantities import counted

HOLDING_TOLERANCE = 0.01
"""A plan holds condition in every year if it stays within this share of the scale, which is 1 point of PCI."""


def range_text(answer: Answer, currency: str) -> str:
    if answer.low is None or answer.high is None:
        return "no interval, because the model states no uncertainty"
    high = "or more" if np.isinf(answer.high) else f"to {money_text(answer.high, currency)}"
    return f"90% interval {money_text(answer.low, currency)} {high}"


def annual_text(planning: Planning, budget: float) -> str:
    """Write an annual budget, as in "$3.9M per year"."""
    others = " in the years without their own budget" if planning.budgets else ""
    return f"{money_text(budget, planning.currency)} per year{others}"


def budget_text(planning: Planning, answer: Answer) -> str:
    """Write a budget with its interval, as in "$3.9M per year (90% interval $3.7M to $4.1M)"."""
    return f"{annual_text(planning, answer.value)} ({range_text(answer, planning.currency)})"


def no_budget_reason(budgeting: Budgeting, wanted_score: float | None = None) -> str:
    """Say what unlimited money would achieve, and what stops it from doing more."""
    planning, condition, problem = budgeting.planning, budgeting.condition, budgeting.problem
    plan, area = budgeting.optimal(unlimited_budget(budgeting)), problem.lane_km / problem.lane_km.sum()
    unreachable = area @ (~problem.applies.any(axis=0) | (problem.fixed == 0).all(axis=0))
    starts = problem.curves.starts[problem.curves.starts > 0]
    when_new = (problem.curves.values[SCORE, starts] @ area).max(initial=-np.inf)
    if not len(budgeting.choices.open_work):
        cause = f"No treatment both suits these roads during the plan and improves their {condition.name}."
    elif unreachable >= 0.05:
        cause = f"{unreachable:.0%} of the area is excluded from work, or has no treatment for its pavement family."
    elif not len(starts):
        cause = "None of the treatments lays a new surface, and seals only slow the decline."
    elif wanted_score is not None and when_new < wanted_score:
        cause = f"Even a new surface starts at only {score_text(condition, when_new)}."
    else:
        cause = "Roads decline before the treatments' condition limits and waiting periods allow work on them."
    worst, end = (score_text(condition, each) for each in (plan.score[1:].min(), plan.score[-1]))
    return (
        f"{cause} With unlimited money, the average {condition.name} is {worst} in the worst year, and {end} with "
        f"{plan.poor[-1]:.0%} poor after {year_text(planning, planning.network_years)}."
    )


def holds_every_year(plan: Plan) -> bool:
    return bool(plan.score[0] - plan.score.min() <= HOLDING_TOLERANCE)


def _held_text(budgeting: Budgeting, plan: Plan) -> str:
    """Say whether the holding budget's plan holds in every year, and otherwise how far it dips."""
    condition, worst = budgeting.condition, int(plan.score.argmin())
    if holds_every_year(plan):
        tolerance = HOLDING_TOLERANCE * abs(condition.ends[1] - condition.ends[0])
        return f"It holds in every year, to within {tolerance:.2g} {'point' if tolerance == 1 else condition.unit}."
    return (
        f"It holds only on average: it {'dips' if condition.ends[1] > condition.ends[0] else 'rises'} to "
        f"{score_text(condition, plan.score[worst])} after {year_text(budgeting.planning, worst)} and ends at "
        f"{score_text(condition, plan.score[-1])}."
    )


def holding_text(budgeting: Budgeting, answer: Answer) -> str:
    planning, condition, start = budgeting.planning, budgeting.condition, budgeting.problem.nothing.score[0]
    level = f"the average {condition.name} at {score_text(condition, start)}"
    span = f"from {year_text(planning, 1)} " if start_text(planning) != "today" else ""
    span += f"through {year_text(planning, planning.network_years)}"
    assumed = "ASSUMED CURVE. " if "assumed" in condition.model.status else ""
    if np.isinf(answer.value):
        return f"{assumed}No budget holds {level} {span}. {no_budget_reason(budgeting, start)}"
    plan = budgeting.optimal(answer.value)
    further = "further " if planning.budgets or budgeting.committed_costs.any() else ""
    cost = budget_text(planning, answer) if answer.value else f"no {further}money"
    poor = plan.poor
    drift = f" Poor roads go from {poor[0]:.0%} to {poor[-1]:.0%}." if abs(poor[-1] - poor[0]) >= 0.015 else ""
    return f"{assumed}Holding {level} {span} takes {cost}. {_held_text(budgeting, plan)}{drift}"


def waiting_text(budgeting: Budgeting, waiting: Waiting) -> str:
    """Say what some years with no work at all would do."""
    condition, today, added = budgeting.condition, budgeting.problem.nothing, waiting.backlog_added
    currency, backlog = budgeting.planning.currency, ""
    if budgeting.has_backlog:
        backlog = f" adds {money_text(added.value, currency)} to the backlog ({range_text(added, currency)}), and"
    return (
        f"Doing no work for {counted(waiting.years, 'year')}{backlog} takes the average {condition.name} from "
        f"{score_text(condition, today.score[0])} to {score_text(condition, waiting.score)}. Poor roads go from "
        f"{today.poor[0]:.0%} to {waiting.poor:.0%}."
    )


def surveyed_text(budgeting: Budgeting) -> str:
    """Give the surveyed condition beside the estimate for the plan's first year. It is empty for an undated survey."""
    planning, condition, network = budgeting.planning, budgeting.condition, budgeting.planning.network
    if not (network and (found := network.surveyed) and network.first_year):
        return ""
    years = (
        f"in {found.last_year}"
        if found.first_year == found.last_year
        else f"in {found.first_year} to {found.last_year}"
    )
    text = (
        f"The survey found an average {condition.name} of {score_text(condition, found.score)} {years}. The estimate "
        f"for {network.first_year} is {score_text(condition, budgeting.problem.nothing.score[0])}"
    )
    if network.first_year <= found.last_year:
        return f"{text}."
    if offset := planning.wear_offset_percent:
        return f"{text}, assuming that work since {found.last_year} has made up for {offset:g}% of the wear."
    return f"{text}, assuming no work since then beyond any in the records."
