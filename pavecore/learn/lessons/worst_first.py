"""Worst first against the Budget page's planner, on an illustrative network with the same money."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pavecore.charts import colours
from pavecore.charts.budget import Outlook
from pavecore.charts.chart import Chart, Series
from pavecore.charts.planning import source_of
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson
from pavecore.planning.money import LANES
from pavecore.planning.network import Budgeting
from pavecore.planning.settings import Network, Planning
from pavecore.planning.solver.problem import Plan
from pavecore.quantities import System
from pavecore.sets.presets import preset

_MODELS, _LANE_KM, _YEARS = "ltpp-overlays", 1000, 15
_BUDGET = Slider("budget", "Budget a year", "million USD", 4, 0, 8, 0.5)


@cache
def _planning() -> Planning:
    network = Network(shares=(0.4, 0.2, 0.2, 0.2), lane_km=_LANE_KM)
    return Planning(network=network, network_years=_YEARS, aim="poor", steady=False)


@cache
def outlooks() -> dict[float, Outlook]:
    """By millions a year."""
    budgeting = Budgeting(preset(_MODELS), {}, _planning())
    return {millions: Outlook.of(budgeting, millions * 1e6) for millions in _BUDGET.stops}


def treated(plan: Plan) -> float:
    """The share of the network that gets some work in an average year."""
    prices = np.array([treatment.cost for treatment in _planning().treatments])
    return (plan.spent / prices).sum() / _YEARS / _LANE_KM


def _draw(settings: Sequence[SliderValues], system: System) -> Drawing:
    found, years = [outlooks()[setting["budget"]] for setting in settings], np.arange(_YEARS + 1.0)
    worst, best = [each.worst_first for each in found], [each.optimal for each in found]
    series = [
        animated_line("Worst first", years, [plan.poor for plan in worst], colours.nth(1)),
        animated_line("Best plan", years, [plan.poor for plan in best], colours.MAIN),
        Series("Do nothing", years, outlooks()[0].optimal.poor, colour=colours.OBSERVED, style="dashed"),
    ]
    size, models = LANES[system].show(_LANE_KM), source_of(preset(_MODELS), _planning(), "condition")
    title, source = "The same money, spent two ways", f"ILLUSTRATIVE NETWORK. {size}. {models}"
    return Drawing(
        [Chart("poor", title, "Years", "Roads in poor condition", series, source, percent=True, y_range=(0, 0.85))],
        [
            Readout(key, f"{name}, after {_YEARS} years", [f"{plan.poor[-1]:.0%} poor" for plan in plans])
            for key, name, plans in (("worst", "Worst first", worst), ("best", "Best plan", best))
        ],
    )


def _answer() -> str:
    best, worst = outlooks()[_BUDGET.default].optimal, outlooks()[_BUDGET.default].worst_first
    overlay, seal = (_planning().treatment(name).cost for name in ("Mill and overlay", "Chip seal"))
    return (
        f"Poor roads cost the most to fix. At the example prices, milling and overlaying one poor road costs as much "
        f"as chip sealing {overlay / seal:.0f} fair ones. With {_BUDGET.default:g} million a year, worst first treats "
        f"{treated(worst):.0%} of the network each year, and the best plan treats {treated(best):.0%}. After {_YEARS} "
        f"years, worst first leaves {worst.poor[-1]:.0%} of the roads poor, and the best plan {best.poor[-1]:.0%}."
    )


LESSON = Lesson(
    title="Why worst-first loses",
    short_title="Worst first",
    lead="Fixing the worst roads first sounds sensible, but when money is short it leaves more roads poor.",
    idea="**Worst first** spends each year's money on new surfaces for the worst roads. Meanwhile the fair roads get "
    "nothing, and become poor in their turn.\n\nThe **best plan** has the same money. It is chosen to keep the fewest "
    "roads poor over the years, so it treats many roads while a cheap seal or a thin overlay will still do.",
    demo=Demo("worst-first", (_BUDGET,), _draw),
    to_try=f"Note where the best plan ends with {_BUDGET.default:g} million a year. Then raise the budget until worst "
    "first does as well.",
    question="Worst first spends every dollar on poor roads. Why does it end up with more of them?",
    answer=_answer,
)
