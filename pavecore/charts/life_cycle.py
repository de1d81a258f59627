"""The tables, charts and summary sentence of a life-cycle cost analysis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.forecasts import WhatIf
from pavecore.charts.planning import source_of
from pavecore.planning.money import with_currency
from pavecore.planning.road import Appraisal, annual_factor, chances_cheapest, simulated_costs, users_cost
from pavecore.planning.settings import Planning
from pavecore.planning.strategies import Alternative
from pavecore.quantities import QUANTITIES, listed
from pavecore.quantities.number_text import NumberText
from pavecore.sets.failure_criterion import CRITERION, FIRST_CRACKING
from pavecore.sets.grades import failure_name


class Pricing(NamedTuple):
    """The amount of road for which costs are shown."""

    planning: Planning
    lane_km: float
    per: str
    """The words that follow a cost, such as "for the project"."""

    @property
    def unit(self) -> str:
        return f"{self.planning.currency} {self.per}"

    def figure(self, for_a_lane_km: float) -> NumberText:
        return NumberText.whole(round(for_a_lane_km * self.lane_km, -2) + 0)

    def money(self, for_a_lane_km: float) -> str:
        return with_currency(self.figure(for_a_lane_km), self.planning.currency)

    def text(self, for_a_lane_km: float) -> str:
        return f"{self.money(for_a_lane_km)} {self.per}"


def _color(index: int) -> str:
    """Return a strategy's color. Doing nothing is gray on every planning chart."""
    return colors.nth(index - 1) if index else colors.OBSERVED


def work_text(alternative: Alternative) -> str:
    """Describe a schedule of work, such as "Chip seal in years 4 and 19; Thick overlay in year 15"."""
    years: dict[str, list[str]] = {}
    for year, treatment in alternative.work:
        years.setdefault(treatment.name, []).append(str(year))
    return "; ".join(f"{name} in year{'s' * (len(each) > 1)} {listed(each)}" for name, each in years.items()) or "none"


def costs_table(appraisals: Sequence[Appraisal], pricing: Pricing, heading: str) -> pd.DataFrame:
    """Return the table of costs. The life-cycle cost is the sum of the three costs before it, minus the
    salvage value.
    """
    planning, figure = pricing.planning, pricing.figure
    table = pd.DataFrame(
        {
            heading: alternative.name,
            "Later work": work_text(alternative),
            "Initial cost": figure(costs.first.total),
            "Cost of later work": figure(costs.treatments),
            "Patching": figure(costs.patching),
            "Salvage value": figure(costs.remaining),
            f"Life-cycle cost ({pricing.unit})": figure(costs.total),
            "Equivalent annual cost": figure(costs.total * annual_factor(planning)),
        }
        for alternative, costs, _ in appraisals
    )
    users = [cost for each in appraisals if (cost := users_cost(each.alternative, planning)) is not None]
    return table.assign(**{"User costs": list(map(figure, users))}) if len(users) == len(table) else table


def risks_table(appraisals: Sequence[Appraisal], pricing: Pricing, heading: str, ends: bool = False) -> pd.DataFrame:
    """Return the table of cost ranges. With `ends`, each percentile also gets a numeric column for a workbook."""
    planning = pricing.planning

    def row(each: Appraisal, chance: float) -> dict[str, str]:
        low, high = np.quantile(simulated_costs(each, planning), [0.05, 0.95])
        found = {
            heading: each.alternative.name,
            "Cost of single roads, 5th to 95th percentile": f"{pricing.figure(low)} to {pricing.figure(high)}",
            "Chance cheapest": f"Not ranked: {each.unranked}" if each.unranked else NumberText.percent(chance),
        }
        if poor := each.alternative.curves.get("poor"):
            found["Time spent poor"] = NumberText.percent(np.trapezoid(poor, each.alternative.years) / planning.years)
        if ends:
            found[f"5th percentile ({pricing.unit})"] = pricing.figure(low)
            found[f"95th percentile ({pricing.unit})"] = pricing.figure(high)
        return found

    return pd.DataFrame(map(row, appraisals, chances_cheapest(appraisals, planning))).fillna("")


def cheapest_answer(appraisals: Sequence[Appraisal], pricing: Pricing, noun: str) -> str:
    if not (ranked := [each for each in appraisals if not each.unranked]):
        return f"No {noun} keeps the minimum condition, so none is ranked. Treat sooner, or ease the minimum."
    best = min(ranked, key=lambda each: each.costs.total)
    return (
        f"“{best.alternative.name}” is the {'only' if len(ranked) == 1 else 'cheapest'} {noun} that keeps the minimum "
        f"condition: {pricing.text(best.costs.total)} over {pricing.planning.years} years."
    )


def parts_chart(appraisals: Sequence[Appraisal], pricing: Pricing, source: str) -> Chart:
    names = [each.alternative.name for each in appraisals]
    amounts = pricing.lane_km * np.array(
        [(c.first.total, c.treatments, c.patching, -c.remaining) for _, c, _ in appraisals]
    )
    parts = ("Initial cost", "Later work", "Patching", "Salvage value")
    series = [Series(part, names, amounts[:, i], color=colors.nth(i), style="bars") for i, part in enumerate(parts)]
    series.append(Series("Life-cycle cost", names, amounts.sum(axis=1), color=colors.POOR, style="marked"))
    return Chart("cost-parts", "What each design costs", "Design", f"Present value ({pricing.unit})", series, source)


def strategy_charts(view: WhatIf, appraisals: Sequence[Appraisal], pricing: Pricing) -> list[Chart]:
    """Draw the charts that compare strategies. The first appraisal must be that of doing nothing."""
    unit, life, planning = QUANTITIES["start_iri"].shown_in(view.system), view.models.get("life"), pricing.planning
    failure = failure_name(view.models, view.values | {CRITERION: FIRST_CRACKING}, view.system) if life else ""
    kinds = {
        "iri": ("Roughness", f"IRI ({unit.label})", 1 / unit.factor, "roughness"),
        "poor": ("Chance of being in poor condition", "Chance", 1, "condition"),
        "cracking": (f"Chance that the surface has reached {failure}", "Chance", 1, "life"),
    }
    # This chart would repeat the one of poor condition.
    if life and view.models.chain_gives_life and not life.cracking_threshold:
        del kinds["cracking"]
    charts = []
    for key, (title, label, factor, slot) in kinds.items():
        if view.models.get(slot):
            nothing, *others = (
                Series(each.name, each.years, factor * np.array(each.curves[key]), color=_color(i))
                for i, (each, _, _) in enumerate(appraisals)
            )
            # Draw it on top, because the other curves start out along it.
            series = [*others, replace(nothing, style="dashed")]
            chart = Chart(
                f"road-{key}", title, "Years from today", label, series, source_of(view.models, planning, slot)
            )
            if key == "iri":
                charts.append(
                    replace(chart, limits=(Limit("poor", factor * float(view.values["iri_limit"]), colors.POOR),))
                )
            else:
                charts.append(replace(chart, percent=True))
    shares = np.linspace(0, 1, 101)
    spread = [
        Series(
            each.alternative.name,
            pricing.lane_km * np.quantile(simulated_costs(each, planning), shares),
            shares,
            color=_color(i),
        )
        for i, each in enumerate(appraisals)
    ]
    title, source = (
        "Spread of cost among simulated roads",
        source_of(view.models, planning, "life" if life else "condition"),
    )
    label = f"Life-cycle cost ({pricing.unit})"
    return [*charts, Chart("road-cost", title, label, "Share costing less", spread, source, percent=True)]
