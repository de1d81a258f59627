"""What a budget buys for a network: its charts, its figures and the answers in words."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.planning import source_of
from pavecore.planning.money import amount_text, money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import Answer, Waiting
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import ConditionScale
from pavecore.sets.grades import GRADES
from pavecore.types import Array

GRADE_COLOURS = {"good": colours.GOOD, "fair": colours.FAIR, "poor": colours.POOR}
_WORK_COLOURS = ("#A6A6D8", "#E8B4A0", "#56B4E9", "#CC79A7", "#0072B2", "#6A3D9A", "#8C5A2B", "#2AA5A5")
"""None is that of a grade."""


def work_colour(index: int) -> str:
    """Of the treatment at this place in the table."""
    return _WORK_COLOURS[index % len(_WORK_COLOURS)]


class Outlook(NamedTuple):
    """The plans for one budget."""

    budget: float
    optimal: Plan
    worst_first: Plan

    @classmethod
    def of(cls, budgeting: Budgeting, budget: float) -> "Outlook":
        return cls(budget, budgeting.optimal(budget), budgeting.worst_first(budget))


def year_text(planning: Planning, year: int) -> str:
    """A year of the plan, counted from 1."""
    first = planning.network and planning.network.first_year
    return str(first + year - 1) if first else f"year {year}"


def score_text(condition: ConditionScale, score: float) -> str:
    return f"{condition.shown(score):.{condition.decimals[0]}f}"


def range_text(answer: Answer) -> str:
    if answer.low is None or answer.high is None:
        return "no range, as the model states no uncertainty"
    if np.isinf(answer.high):
        return f"likely {amount_text(answer.low)} or more"
    return f"likely {amount_text(answer.low).removesuffix(' million')} to {amount_text(answer.high)}"


def budget_text(planning: Planning, answer: Answer) -> str:
    """As in "3.9 million USD a year (likely 3.7 to 4.1 million)"."""
    others = ", in the years with no budget of their own" * bool(planning.budgets)
    return f"{money_text(answer.value, planning.currency)} a year{others} ({range_text(answer)})"


def holding_text(budgeting: Budgeting, answer: Answer) -> str:
    planning, condition = budgeting.planning, budgeting.condition
    today = f"today's mean {condition.name} of {score_text(condition, budgeting.problem.nothing.score[0])}"
    end = year_text(planning, planning.network_years)
    if np.isinf(answer.value):
        return f"No budget holds {today} through {end}, with the treatments and rules as they are."
    if not answer.value:
        return f"It takes no {'further ' * bool(planning.budgets)}money to hold {today} through {end}."
    poor = budgeting.optimal(answer.value).poor
    drift = f" Poor roads then go from {poor[0]:.0%} to {poor[-1]:.0%}." * bool(abs(poor[-1] - poor[0]) >= 0.015)
    assumed = "ASSUMED CURVE. " * ("assumed" in condition.model.status)
    return f"{assumed}Holding {today}, on average, through {end} takes {budget_text(planning, answer)}.{drift}"


def waiting_text(budgeting: Budgeting, waiting: Waiting) -> str:
    condition, today, added = budgeting.condition, budgeting.problem.nothing, waiting.backlog_added
    backlog = ""
    if budgeting.cure is not None:
        backlog = (
            f" adds {money_text(added.value, budgeting.planning.currency)} to the backlog ({range_text(added)}), and"
        )
    return (
        f"Doing no work for {waiting.years} years{backlog} takes the mean {condition.name} from "
        f"{score_text(condition, today.score[0])} to {score_text(condition, waiting.score)}. Poor roads go from "
        f"{today.poor[0]:.0%} to {waiting.poor:.0%}."
    )


def network_charts(budgeting: Budgeting, outlooks: Sequence[Outlook]) -> list[Chart]:
    """The first outlook is drawn, and the rest are frames for the budget slider."""
    planning, condition, nothing = budgeting.planning, budgeting.condition, budgeting.problem.nothing
    assert planning.network
    years, first = np.arange(planning.network_years + 1.0), planning.network.first_year
    source = "SIMULATED NETWORK. " * planning.network.simulated + source_of(budgeting.models, planning, condition.slot)

    def line(name: str, colour: str, frames: Sequence[Array], x: Array = years) -> Series:
        stacked = np.array(frames)
        return Series(name, x, stacked[0], colour=colour, frames=stacked[None] if len(frames) > 1 else None)

    def by_plan(curve: Callable[[Plan], Array]) -> list[Series]:
        return [
            Series("Do nothing", years, curve(nothing), colour=colours.OBSERVED, style="dashed"),
            line("Worst first", colours.nth(1), [curve(each.worst_first) for each in outlooks]),
            line("Best plan", colours.MAIN, [curve(each.optimal) for each in outlooks]),
        ]

    def span(series: list[Series], from_zero: bool = True) -> tuple[float, float]:
        drawn = np.concatenate(
            [np.ravel(each.y if each.frames is None else each.frames) for each in series] or [np.zeros(1)]
        )
        low, high = 0 if from_zero else drawn.min(), max(drawn.max(), 1e-3)
        return low - 0.05 * (high - low) * (not from_zero), high + 0.05 * (high - low)

    mean, poor = by_plan(lambda plan: condition.shown(plan.score)), by_plan(lambda plan: plan.poor)
    shares = [
        replace(line(grade.title(), colour, [each.optimal.shares[grade] for each in outlooks]), style="area")
        for grade, colour in zip(GRADES, colours.area_colours(GRADES), strict=True)
    ]
    spending = [
        line(each.name, work_colour(index), [o.optimal.spent[1:, index] / 1e6 for o in outlooks], years[1:])
        for index, each in enumerate(planning.treatments)
        if any(outlook.optimal.spent[:, index].sum() > 0.002 * outlook.optimal.spent.sum() for outlook in outlooks)
    ]
    since, area = f"Years from {first or 'today'}", "Share of area"
    today = (Limit("today", float(condition.shown(nothing.score[0])), colours.OBSERVED),)
    name, money = f"Mean {condition.name}", f"Million {planning.currency}"
    return [
        Chart("network-condition", name, since, name, mean, source, y_range=span(mean, False), limits=today),
        Chart("network-poor", "Share poor", since, area, poor, source, percent=True, y_range=span(poor)),
        Chart(
            "network-shares",
            "Good, fair and poor in the best plan",
            since,
            area,
            shares,
            source,
            percent=True,
            y_range=(0, 1),
        ),
        Chart(
            "network-spending",
            "Spending in the best plan",
            "Year of the plan",
            money,
            spending,
            source,
            y_range=span(spending),
        ),
    ]


def network_figures(budgeting: Budgeting, outlook: Outlook) -> dict[str, tuple[str, str]]:
    """By label: a figure, and what to compare it with."""
    planning, condition, (_, best, worst) = budgeting.planning, budgeting.condition, outlook
    end, backlog = year_text(planning, planning.network_years), budgeting.backlog(best.poor)
    today, others = score_text(condition, best.score[0]), score_text(condition, worst.score[-1])
    found = {
        f"Mean {condition.name} after {end}": (
            score_text(condition, best.score[-1]),
            f"{today} today; {others} by worst first",
        ),
        f"Poor after {end}": (f"{best.poor[-1]:.1%}", f"{best.poor[0]:.1%} today; {worst.poor[-1]:.1%} by worst first"),
        f"Spent a year ({planning.currency})": (amount_text(best.spent.sum() / planning.network_years), "on average"),
    }
    if budgeting.cure is not None:
        then = (amount_text(backlog[-1]), f"{amount_text(backlog[0])} today, to resurface all poor roads")
        found[f"Backlog after {end} ({planning.currency})"] = then
    return found
