"""The charts, figures and sentences that show what a budget buys for a network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series, Style
from pavecore.charts.forecasts import LIVE
from pavecore.charts.planning import source_of
from pavecore.planning.money import amount_text, money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import Answer, Waiting
from pavecore.planning.settings import Planning
from pavecore.planning.solver.constraints import STEADY_SWING
from pavecore.planning.solver.problem import Plan
from pavecore.planning.solver.relaxation import STEADY_COST
from pavecore.projection.scale import ConditionScale
from pavecore.sets.grades import GRADES
from pavecore.types import Array

NO_WORK = "No work"
GRADE_COLOURS = {"good": colours.GOOD, "fair": colours.FAIR, "poor": colours.POOR}
_WORK_COLOURS = (
    "#A6A6D8",
    "#E8B4A0",
    "#56B4E9",
    "#CC79A7",
    "#0072B2",
    "#6A3D9A",
    "#8C5A2B",
    "#2AA5A5",
    "#B5B5B5",
    "#6E6E6E",
    "#3B4A6B",
)
"""None of these colors is used for a condition grade."""


def work_colour(index: int) -> str:
    """Return the color of the treatment at this position in the treatments table."""
    return _WORK_COLOURS[index % len(_WORK_COLOURS)]


class Outlook(NamedTuple):
    """The plans for one budget."""

    budget: float
    optimal: Plan
    worst_first: Plan
    nothing: Plan
    steady: bool

    @classmethod
    def of(cls, budgeting: Budgeting, budget: float) -> "Outlook":
        best = budgeting.solution(budget)
        return cls(budget, best.plan, budgeting.worst_first(budget), budgeting.problem.nothing, best.steady)


def year_text(planning: Planning, year: int) -> str:
    """Return the name of a year of the plan, which is counted from 1."""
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
    """Describe an annual budget with its 90% interval."""
    others = ", in the years with no budget of their own" if planning.budgets else ""
    return f"{money_text(answer.value, planning.currency)} a year{others} ({range_text(answer)})"


def holding_text(budgeting: Budgeting, answer: Answer) -> str:
    planning, condition = budgeting.planning, budgeting.condition
    today = f"today's mean {condition.name} of {score_text(condition, budgeting.problem.nothing.score[0])}"
    end = year_text(planning, planning.network_years)
    if np.isinf(answer.value):
        return f"No budget holds {today} through {end}, with the treatments and rules as they are."
    if not answer.value:
        return f"It takes no {'further ' if planning.budgets else ''}money to hold {today} through {end}."
    poor = budgeting.optimal(answer.value).poor
    drift = f" Poor roads then go from {poor[0]:.0%} to {poor[-1]:.0%}." if abs(poor[-1] - poor[0]) >= 0.015 else ""
    assumed = "ASSUMED CURVE. " if "assumed" in condition.model.status else ""
    return f"{assumed}Holding {today}, on average, through {end} takes {budget_text(planning, answer)}.{drift}"


def waiting_text(budgeting: Budgeting, waiting: Waiting) -> str:
    condition, today, added = budgeting.condition, budgeting.problem.nothing, waiting.backlog_added
    backlog = ""
    if budgeting.has_backlog:
        backlog = (
            f" adds {money_text(added.value, budgeting.planning.currency)} to the backlog ({range_text(added)}), and"
        )
    return (
        f"Doing no work for {waiting.years} years{backlog} takes the mean {condition.name} from "
        f"{score_text(condition, today.score[0])} to {score_text(condition, waiting.score)}. Poor roads go from "
        f"{today.poor[0]:.0%} to {waiting.poor:.0%}."
    )


STEADY_MEANS = (
    f"A steady plan keeps each treatment's share of the budget within {100 * STEADY_SWING:.0f} points from year to "
    f"year, and its condition from dipping. It is the default where it costs under {STEADY_COST:.0%} of the gain."
)


def steady_text(steady: bool, cost: float) -> str:
    share = "under 0.1%" if cost < 0.001 else f"{cost:.1%}"
    return f"Steady work costs {share} of the gain." if steady else f"Steady work would cost {share} of the gain."


def calendar(planning: Planning) -> tuple[Array, str]:
    """Return the times of a plan's results, and the label of their axis."""
    first = planning.network and planning.network.first_year
    return (first or 0) + np.arange(planning.network_years + 1.0), "Start of year" if first else "Years from today"


def _span(series: Sequence[Series], from_zero: bool = True) -> tuple[float, float]:
    drawn = np.concatenate([np.ravel(each.y if each.frames is None else each.frames) for each in series])
    low, high = 0 if from_zero else drawn.min(), max(drawn.max(), 1e-3)
    return low if from_zero else low - 0.05 * (high - low), high + 0.05 * (high - low)


def _moving(name: str, x: Array, frames: Sequence[Array], colour: str, style: Style = "line") -> Series:
    stacked = np.array(frames)
    return Series(name, x, stacked[0], colour=colour, style=style, frames=stacked[None] if len(frames) > 1 else None)


def spending_bars(planning: Planning, years: Array, plans: Sequence[Plan]) -> list[Series]:
    """Return the first plan's spending in millions, with the others as frames. Minor treatments get no legend entry."""
    spent = np.array([plan.spent[1:] for plan in plans]) / 1e6
    shares = spent.sum(axis=1) / np.maximum(spent.sum(axis=(1, 2)), 1e-12)[:, None]
    keyed = (shares[0] >= 0.02).tolist()
    return [
        replace(_moving(each.name, years, list(spent[..., index]), work_colour(index), "bars"), legend=keyed[index])
        for index, each in enumerate(planning.treatments)
        if shares[:, index].max() > 1e-6
    ]


def spending_title(bars: Sequence[Series]) -> str:
    """Return the chart's title, which names the treatment if there is only one and so no legend."""
    named = [each.name for each in bars if each.legend]
    return f"Spending: {named[0]}" if len(named) == 1 else "Spending by treatment"


def network_charts(
    budgeting: Budgeting, outlooks: Sequence[Outlook], pins: Mapping[str, Plan] = {}
) -> dict[str, Chart]:
    """Return the charts of a budget, by subject.

    The first outlook is drawn, and the others are the frames of the sliders. Pinned plans replace the worst-first line.
    """
    planning, condition = budgeting.planning, budgeting.condition
    assert planning.network
    (years, when), source = calendar(planning), source_of(budgeting.models, planning, condition.slot)
    source = f"SURVEY IN DOUBT. {source}" if planning.network.doubts else source
    source = f"SIMULATED NETWORK. {source}" if planning.network.simulated else source

    def lines(key: str, title: str, label: str, curve: Callable[[Plan], Array], from_zero: bool = True) -> Chart:
        series = [_moving(NO_WORK, years, [curve(each.nothing) for each in outlooks], colours.OBSERVED, "dashed")]
        if not pins:
            series.append(_moving("Worst first", years, [curve(each.worst_first) for each in outlooks], colours.nth(1)))
        best = _moving(LIVE if pins else "Best plan", years, [curve(o.optimal) for o in outlooks], colours.MAIN)
        series.append(replace(best, leaves_trace=True))
        for (name, plan), (colour, dash) in zip(pins.items(), colours.PINS, strict=False):
            series.append(Series(name, years, curve(plan), colour=colour, style="dashed", dash=dash))
        return Chart(f"network-{key}", title, when, label, series, source, y_range=_span(series, from_zero))

    name, money, area = f"Mean {condition.name}", f"Million {planning.currency}", "Share of area"
    today = (Limit("today", float(condition.shown(outlooks[0].nothing.score[0])), colours.OBSERVED),)
    found = {
        "condition": replace(
            lines("condition", name, name, lambda plan: condition.shown(plan.score), False), limits=today
        ),
        "poor": replace(lines("poor", "Share poor", area, lambda plan: plan.poor), percent=True),
    }
    if budgeting.has_backlog:
        found["backlog"] = lines("backlog", "Backlog, at today's prices", money, lambda plan: plan.backlog / 1e6)
    dated = bool(planning.network.first_year)
    bars = spending_bars(planning, years[:-1] if dated else years[1:], [each.optimal for each in outlooks])
    most = max(1e-3, *(outlook.optimal.spent.sum(axis=1).max() / 1e6 for outlook in outlooks))
    year = "Year" if dated else "Year of the plan"
    found["spending"] = Chart(
        "network-spending", spending_title(bars), year, money, bars, source, y_range=(0, 1.05 * most)
    )
    shares = [
        _moving(grade.title(), years, [each.optimal.shares[grade] for each in outlooks], colour, "area")
        for grade, colour in zip(GRADES, colours.area_colours(GRADES), strict=True)
    ]
    found["shares"] = Chart(
        "network-shares", "Good, fair and poor", when, area, shares, source, percent=True, y_range=(0, 1)
    )
    return found


def network_figures(budgeting: Budgeting, outlook: Outlook) -> dict[str, tuple[str, str]]:
    """Return the headline figures by label, each with the text of what it should be compared with."""
    planning, condition, best, worst = budgeting.planning, budgeting.condition, outlook.optimal, outlook.worst_first
    end = year_text(planning, planning.network_years)
    today, others = score_text(condition, best.score[0]), score_text(condition, worst.score[-1])
    found = {
        f"Mean {condition.name} after {end}": (
            score_text(condition, best.score[-1]),
            f"{today} today; {others} by worst first",
        ),
        f"Poor after {end}": (f"{best.poor[-1]:.1%}", f"{best.poor[0]:.1%} today; {worst.poor[-1]:.1%} by worst first"),
    }
    if budgeting.has_backlog:
        then = (amount_text(best.backlog[-1]), f"{amount_text(best.backlog[0])} today")
        found[f"Backlog after {end} ({planning.currency})"] = then
    spent = amount_text(best.spent.sum() / planning.network_years)
    return found | {
        f"Spent a year ({planning.currency})": (spent, "in a steady mix" if outlook.steady else "on average")
    }
