"""The planning pages' charts and tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.forecasts import WhatIf
from pavecore.planning.network import Plan, Problem
from pavecore.planning.road import Appraisal, annual_factor
from pavecore.planning.settings import Planning
from pavecore.quantities import QUANTITIES, System, number
from pavecore.scenario.grades import failure_name
from pavecore.scenario.model_set import ModelSet
from pavecore.summaries import provenance
from pavecore.types import Array


class Lane(NamedTuple):
    name: str
    km: float

    def show(self, lane_km: float) -> str:
        return f"{number(lane_km / self.km)} {self.name}{'s' * (self.km != 1)}"


LANES = {"metric": Lane("lane-km", 1.0), "us": Lane("lane-mile", 1.609344)}


def _source(models: ModelSet, planning: Planning, slot: Any) -> str:
    model = models.get(slot)
    return ("EXAMPLE COSTS. " if planning.has_example_costs else "") + (provenance(model) if model else models.title)


def _colour(index: int) -> str:
    """Doing nothing is grey on every planning chart."""
    return colours.nth(index - 1) if index else colours.OBSERVED


def road_table(appraisals: Sequence[Appraisal], planning: Planning, system: System) -> pd.DataFrame:
    lane = LANES[system]

    def money(amount: float) -> str:
        return f"{round(amount * lane.km, -2):,.0f}"

    return pd.DataFrame(
        {
            "Strategy": course.name,
            "Treated in years": ", ".join(map(str, course.treated)) or "never",
            f"Present cost a {lane.name}": money(costs.total.mean()),
            "Nine roads in ten": " to ".join(map(money, np.quantile(costs.total, [0.05, 0.95]))),
            "Equivalent a year": money(costs.total.mean() * annual_factor(planning)),
            "Treatments": money(costs.treatments),
            "Patching": money(costs.patching.mean()),
            "Remaining value": money(costs.remaining.mean()),
            "Chance cheapest": f"{chance:.0%}",
            "Time spent poor": f"{np.trapezoid(course.curves['poor'], course.years) / planning.years:.0%}"
            if "poor" in course.curves
            else "",
        }
        for course, costs, chance in appraisals
    )


def road_charts(view: WhatIf, appraisals: Sequence[Appraisal], planning: Planning) -> list[Chart]:
    unit, lane, life = QUANTITIES["start_iri"].shown_in(view.system), LANES[view.system], view.models.get("life")
    kinds = {
        "iri": ("Roughness", f"IRI ({unit.label})", 1 / unit.factor, "roughness"),
        "poor": ("Chance of being in poor condition", "Chance", 1, "condition"),
        "cracking": (
            f"Chance that the surface has reached {failure_name(life, view.values, view.system) if life else ''}",
            "Chance",
            1,
            "life",
        ),
    }
    charts = []
    for key, (title, label, factor, slot) in kinds.items():
        if view.models.get(slot):  # type: ignore[arg-type]
            series = [
                Series(
                    each.course.name, each.course.years, factor * np.array(each.course.curves[key]), colour=_colour(i)
                )
                for i, each in enumerate(appraisals)
            ]
            series = [
                *series[1:],
                replace(series[0], style="dashed"),
            ]  # doing nothing on top, since others follow it at first
            limit = [Limit("poor", factor * float(view.values["iri_limit"]), colours.POOR)] if key == "iri" else []
            source = _source(view.models, planning, slot)
            charts.append(
                Chart(
                    f"road-{key}",
                    title,
                    "Years from today",
                    label,
                    series,
                    source,
                    percent=key != "iri",
                    limits=tuple(limit),
                )
            )
    shares = np.linspace(0, 1, 101)
    spread = [
        Series(a.course.name, lane.km * np.quantile(a.costs.total, shares), shares, colour=_colour(i))
        for i, a in enumerate(appraisals)
    ]
    source = _source(view.models, planning, "life" if life else "condition")
    return [
        *charts,
        Chart(
            "road-cost",
            "Spread of cost among simulated roads",
            f"Present cost a {lane.name}",
            "Share costing less",
            spread,
            source,
            percent=True,
        ),
    ]


class Outlook(NamedTuple):
    """The plans for one budget."""

    budget: float
    optimal: Plan
    worst_first: Plan

    @classmethod
    def of(cls, problem: Problem, budget: float) -> "Outlook":
        return cls(budget, problem.optimal(budget), problem.worst_first(budget))


def budget_stops(problem: Problem) -> list[float]:
    """Round budgets from nothing to a little more than keeps the poor share near its least."""
    enough = problem.worst_first(float(problem.prices.max()))
    rough = max(2 * enough.spent.sum() / problem.years, 1e-3 * problem.prices.max(), 1.0) / 20
    step = min(size for size in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10]) if size >= rough)
    return (step * np.arange(np.ceil(20 * rough / step) + 1)).tolist()


def money_text(amount: float) -> str:
    return f"{number(amount / 1e6)} million" if amount >= 1e5 else f"{round(amount, -2):,.0f}"


def network_charts(models: ModelSet, planning: Planning, problem: Problem, outlooks: Sequence[Outlook]) -> list[Chart]:
    """The first outlook is drawn, and the rest are frames for the budget slider."""
    years, nothing = np.arange(problem.years + 1.0), problem.worst_first(0)
    simulated = planning.network is not None and planning.network.source.startswith("SIMULATED")
    source = "SIMULATED NETWORK. " * simulated + _source(models, planning, "condition")

    def line(name: str, colour: str, frames: Sequence[Array], skip: int = 0) -> Series:
        stacked = np.array(frames)[:, skip:]
        return Series(name, years[skip:], stacked[0], colour=colour, frames=stacked[None] if len(frames) > 1 else None)

    def by_plan(curve: str) -> list[Series]:
        def of(plan: Plan) -> Array:
            return plan.backlog / 1e6 if curve == "backlog" else plan.shares[curve]

        return [
            Series("Do nothing", years, of(nothing), colour=colours.OBSERVED, style="dashed"),
            line("Worst first", colours.nth(1), [of(each.worst_first) for each in outlooks]),
            line("Optimal", colours.MAIN, [of(each.optimal) for each in outlooks]),
        ]

    graded = {"good": colours.GOOD, "fair": colours.FAIR, "poor": colours.POOR}
    shares = [
        line(grade.title(), colour, [each.optimal.shares[grade] for each in outlooks])
        for grade, colour in graded.items()
    ]
    spending = [
        line(treatment.name, colours.nth(index + 2), [each.optimal.spent[:, index] / 1e6 for each in outlooks], 1)
        for index, treatment in enumerate(problem.treatments)
    ]
    most = 1.05 * max(*(each.optimal.spent.max() for each in outlooks), 1) / 1e6
    return [
        Chart(
            "network-poor",
            "Share poor under each plan",
            "Years",
            "Share of length",
            by_plan("poor"),
            source,
            percent=True,
            y_range=(0, 1.02),
        ),
        Chart(
            "network-shares",
            "Condition under the optimal plan",
            "Years",
            "Share of length",
            shares,
            source,
            percent=True,
            y_range=(0, 1.02),
        ),
        Chart(
            "network-spending", "Optimal spending by treatment", "Year", "Million", spending, source, y_range=(0, most)
        ),
        Chart(
            "network-backlog",
            "Backlog: the cost of treating every poor road",
            "Years",
            "Million",
            by_plan("backlog"),
            source,
            y_range=(0, 1.05 * max(nothing.backlog.max(), 1) / 1e6),
        ),
    ]


def network_figures(outlook: Outlook) -> dict[str, str]:
    last = len(outlook.optimal.backlog) - 1
    return {
        "Poor today": f"{outlook.optimal.shares['poor'][0]:.0%}",
        "Poor on average: optimal": f"{outlook.optimal.shares['poor'][1:].mean():.1%}",
        "Poor on average: worst first": f"{outlook.worst_first.shares['poor'][1:].mean():.1%}",
        "Optimal spending a year": money_text(outlook.optimal.spent.sum() / last),
        f"Backlog in year {last}": money_text(outlook.optimal.backlog[-1]),
    }


def chosen_budget(planning: Planning, problem: Problem) -> float:
    """The user's, or else a stop a third of the way along the slider."""
    stops = budget_stops(problem)
    return stops[len(stops) // 3] if planning.budget is None else planning.budget
