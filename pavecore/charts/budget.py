"""The charts and headline figures of what a budget buys for a network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Limit, Series, Style
from pavecore.charts.forecasts import LIVE
from pavecore.charts.planning import source_of
from pavecore.planning.calendar_years import start_text, year_text
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.settings import Planning
from pavecore.planning.solver.constraints import STEADY_SWING
from pavecore.planning.solver.problem import Plan
from pavecore.planning.solver.relaxation import STEADY_COST
from pavecore.projection.scale import ConditionScale
from pavecore.sets.grades import GRADES
from pavecore.types import Array

NO_WORK = "No work"
_SOLID = "1px,0px"
GRADE_COLORS = {"good": colors.GOOD, "fair": colors.FAIR, "poor": colors.POOR}
_WORK_COLORS = (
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


def work_color(index: int) -> str:
    """Return the color of the treatment at this position in the treatments table."""
    return _WORK_COLORS[index % len(_WORK_COLORS)]


class Outlook(NamedTuple):
    """The plans for one budget."""

    budget: float
    optimal: Plan
    worst_first: Plan
    nothing: Plan
    steady: bool
    exact: bool = True
    """False for a slider's stop that was interpolated between two that were solved."""

    @classmethod
    def of(cls, budgeting: Budgeting, budget: float) -> "Outlook":
        best = budgeting.solution(budget)
        return cls(budget, best.plan, budgeting.worst_first(budget), budgeting.problem.nothing, best.steady)

    def toward(self, other: "Outlook", share: float) -> "Outlook":
        """Interpolate linearly between this scenario's results and another's."""

        def between(one: Plan, two: Plan) -> Plan:
            return Plan._make(a + share * (np.asarray(b) - a) for a, b in zip(map(np.asarray, one), two, strict=True))

        optimal, worst, nothing = map(between, self[1:4], other[1:4])
        return Outlook(self.budget, optimal, worst, nothing, (self if share < 0.5 else other).steady, False)


def score_text(condition: ConditionScale, score: float) -> str:
    return f"{condition.shown(score):.{condition.decimals[0]}f}"


STEADY_LABEL = "Level treatment mix"
STEADY_MEANS = (
    f"A level treatment mix keeps each treatment's share of the budget within {100 * STEADY_SWING:.0f} percentage "
    "points from year to year, and keeps condition from dipping where that is possible. It is the default where it "
    f"lowers the benefit by less than {STEADY_COST:.0%}."
)


def steady_text(steady: bool, cost: float) -> str:
    share = "less than 0.1%" if cost < 0.001 else f"{cost:.1%}"
    return f"Keeping the treatment mix level {'lowers' if steady else 'would lower'} the benefit by {share}."


def calendar(planning: Planning) -> tuple[Array, str]:
    """Return the times of a plan's results, and the label of their axis."""
    first = planning.network and planning.network.first_year
    return (first or 0) + np.arange(planning.network_years + 1.0), "Start of year" if first else "Years from today"


def _span(series: Sequence[Series], from_zero: bool = True) -> tuple[float, float]:
    drawn = np.concatenate([np.ravel(each.y if each.frames is None else each.frames) for each in series])
    low, high = 0 if from_zero else drawn.min(), max(drawn.max(), 1e-3)
    return low if from_zero else low - 0.05 * (high - low), high + 0.05 * (high - low)


def _moving(name: str, x: Array, frames: Sequence[Array], color: str, style: Style = "line") -> Series:
    stacked = np.array(frames)
    return Series(name, x, stacked[0], color=color, style=style, frames=stacked[None] if len(frames) > 1 else None)


def spending_bars(planning: Planning, years: Array, plans: Sequence[Plan]) -> list[Series]:
    """Return the first plan's spending in millions, with the others as frames. Minor treatments get no legend entry."""
    spent = np.array([plan.spent[1:] for plan in plans]) / 1e6
    shares = spent.sum(axis=1) / np.maximum(spent.sum(axis=(1, 2)), 1e-12)[:, None]
    keyed = (shares[0] >= 0.02).tolist()
    return [
        replace(_moving(each.name, years, list(spent[..., index]), work_color(index), "bars"), legend=keyed[index])
        for index, each in enumerate(planning.treatments)
        if shares[:, index].max() > 1e-6
    ]


def spending_title(bars: Sequence[Series]) -> str:
    """Return the chart's title, which names the treatment if there is only one and so no legend."""
    named = [each.name for each in bars if each.legend]
    return f"Spending: {named[0]}" if len(named) == 1 else "Spending by treatment"


def network_charts(
    budgeting: Budgeting, outlooks: Sequence[Outlook], pins: Mapping[str, Plan] = {}, viewed: str = ""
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
        series = [_moving(NO_WORK, years, [curve(each.nothing) for each in outlooks], colors.OBSERVED, "dashed")]
        if not pins:
            series.append(_moving("Worst first", years, [curve(each.worst_first) for each in outlooks], colors.nth(1)))
        best = _moving(LIVE if pins else "Best plan", years, [curve(o.optimal) for o in outlooks], colors.MAIN)
        series.append(replace(best, leaves_trace=True))
        for (name, plan), (color, dash) in zip(pins.items(), colors.PINS, strict=False):
            series.append(
                Series(name, years, curve(plan), color=color, style="dashed", dash=_SOLID if name == viewed else dash)
            )
        return Chart(f"network-{key}", title, when, label, series, source, y_range=_span(series, from_zero))

    name, money, area = f"Average {condition.name}", f"Million {planning.currency}", "Share of area"
    today = (Limit("starting level", float(condition.shown(outlooks[0].nothing.score[0])), colors.OBSERVED),)
    found = {
        "condition": replace(
            lines("condition", name, name, lambda plan: condition.shown(plan.score), False), limits=today
        ),
        "poor": replace(lines("poor", "Roads in poor condition", area, lambda plan: plan.poor), percent=True),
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
        _moving(grade.title(), years, [each.optimal.shares[grade] for each in outlooks], color, "area")
        for grade, color in zip(GRADES, colors.area_colors(GRADES), strict=True)
    ]
    found["shares"] = Chart(
        "network-shares", "Good, fair and poor roads", when, area, shares, source, percent=True, y_range=(0, 1)
    )
    return found


def pinned_spending(chart: Chart, name: str, planning: Planning, plan: Plan) -> Chart:
    """Redraw the spending chart for a pinned scenario, whose treatments may differ from the current ones."""
    years = calendar(planning)[0]
    bars = spending_bars(planning, years[:-1] if years[0] else years[1:], [plan])
    top = max((chart.y_range or (0, 0))[1], 1.05 * plan.spent.sum(axis=1).max() / 1e6)
    return replace(chart, title=f"{spending_title(bars)}, in “{name}”", series=bars, y_range=(0, top))


def network_figures(budgeting: Budgeting, outlook: Outlook) -> dict[str, tuple[str, str]]:
    """Return each headline figure and the line under it, by label."""
    planning, condition, best, worst = budgeting.planning, budgeting.condition, outlook.optimal, outlook.worst_first
    start, end = start_text(planning), year_text(planning, planning.network_years)
    first, others = score_text(condition, best.score[0]), score_text(condition, worst.score[-1])
    found = {
        f"Average {condition.name} after {end}": (
            score_text(condition, best.score[-1]),
            f"{first} {start}; {others} by worst first",
        ),
        f"Poor after {end}": (
            f"{best.poor[-1]:.1%}",
            f"{best.poor[0]:.1%} {start}; {worst.poor[-1]:.1%} by worst first",
        ),
    }
    if budgeting.has_backlog:
        now, then = (money_text(best.backlog[year], planning.currency) for year in (0, -1))
        found[f"Backlog after {end}"] = (then, f"{now} {start}")
    spent = money_text(best.spent.sum() / planning.network_years, planning.currency)
    return found | {"Annual spending": (spent, "with a level mix" if outlook.steady else "on average")}
