"""The table of treatments, and one road's charts and tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.forecasts import WhatIf
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.planning.money import LANES, priced_for
from pavecore.planning.road import Appraisal, annual_factor, users_cost
from pavecore.planning.settings import Planning
from pavecore.quantities import QUANTITIES, System
from pavecore.sets.grades import GRADES, failure_name
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.models import provenance


def plain_source(model: Model) -> str:
    """Its data and its labels. Those who plan need not know the family, which Explore and the report name."""
    return provenance(model).replace(f"{title_of(model)}: ", "From ", 1)


def source_of(models: ModelSet, planning: Planning, slot: Any) -> str:
    model = models.get(slot)
    return ("EXAMPLE PRICES. " if planning.has_example_costs else "") + (plain_source(model) if model else models.title)


def _colour(index: int) -> str:
    """Doing nothing is grey on every planning chart."""
    return colours.nth(index - 1) if index else colours.OBSERVED


def treatments_table(planning: Planning, system: System) -> pd.DataFrame:
    size, length = priced_for(planning, system), QUANTITIES["overlay_thickness"].shown_in(system)
    return pd.DataFrame(
        {
            "Treatment": each.name,
            f"Price ({planning.currency} a {size.name})": round(each.cost * size.lane_km, 2),
            f"Thickness ({length.label})": round(each.thickness / length.factor, 2),
            "Years gained": each.years_gained or each.years_younger,
            "Suits": ", ".join(grade for grade in GRADES if getattr(each, f"treats_{grade}"))
            + "".join(
                f"; {word} {end:g}" for word, end in (("from", each.lowest), ("up to", each.highest)) if end is not None
            ),
            "Years until more work": each.interval,
            "Most repeats": each.repeats or "no limit",
            "Effect": f"Measured: {each.measured.source}"
            if each.measured
            else "Assumed"
            if each.is_assumed
            else "As typed",
            "Price is": "An example" if each.has_example_price else "As typed",
        }
        for each in planning.treatments
    )


def road_table(appraisals: Sequence[Appraisal], planning: Planning, system: System) -> pd.DataFrame:
    """Money is in the plan's currency, for a lane-km or a lane-mile."""
    lane = LANES[system]

    def money(amount: float) -> str:
        return f"{round(amount * lane.lane_km, -2):,.0f}"

    table = pd.DataFrame(
        {
            "Strategy": course.name,
            "Treated in years": ", ".join(map(str, course.treated)) or "never",
            f"Present cost ({planning.currency} a {lane.name})": money(costs.total.mean()),
            "Nine roads in ten": " to ".join(map(money, np.quantile(costs.total, [0.05, 0.95]))),
            "Equivalent a year": money(costs.total.mean() * annual_factor(planning)),
            "Treatments": money(costs.treatments),
            "Patching": money(costs.patching.mean()),
            "Remaining value": money(costs.remaining.mean()),
            "Chance cheapest": f"Not ranked: {unranked}" if unranked else f"{chance:.0%}",
            "Time spent poor": f"{np.trapezoid(course.curves['poor'], course.years) / planning.years:.0%}"
            if "poor" in course.curves
            else "",
        }
        for course, costs, chance, unranked in appraisals
    )
    users = [cost for each in appraisals if (cost := users_cost(each.course, planning)) is not None]
    return table.assign(**{"Road users, besides": list(map(money, users))}) if users else table


def road_answer(appraisals: Sequence[Appraisal], planning: Planning, system: System) -> str:
    lane, ranked = LANES[system], [each for each in appraisals if not each.unranked]
    if not ranked:
        return "No strategy keeps the minimum condition, so none is ranked. Treat sooner, or ease the minimum."
    best = min(ranked, key=lambda each: each.costs.total.mean())
    cost = f"{round(best.costs.total.mean() * lane.lane_km, -2):,.0f} {planning.currency} a {lane.name}"
    which = "is the only strategy" if len(ranked) == 1 else "is the cheapest strategy"
    return f"'{best.course.name}' {which} that keeps the minimum condition: {cost} over {planning.years} years."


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
    if life is view.models.get("condition") and life and not life.threshold:  # life ends at poor: the same curves
        del kinds["cracking"]
    charts = []
    for key, (title, label, factor, slot) in kinds.items():
        if view.models.get(slot):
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
            source = source_of(view.models, planning, slot)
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
        Series(a.course.name, lane.lane_km * np.quantile(a.costs.total, shares), shares, colour=_colour(i))
        for i, a in enumerate(appraisals)
    ]
    source = source_of(view.models, planning, "life" if life else "condition")
    return [
        *charts,
        Chart(
            "road-cost",
            "Spread of cost among simulated roads",
            f"Present cost ({planning.currency} a {lane.name})",
            "Share costing less",
            spread,
            source,
            percent=True,
        ),
    ]
