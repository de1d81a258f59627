"""This lesson spends the same budget on an illustrative network in two ways: worst first, and as the planner would."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pavecore.charts import colors
from pavecore.charts.budget import NO_WORK, Outlook
from pavecore.charts.chart import Chart, Series
from pavecore.charts.planning import source_of
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, grouped
from pavecore.planning.money import LANES
from pavecore.planning.network import Budgeting
from pavecore.planning.settings import Network, Planning
from pavecore.planning.solver.problem import Plan
from pavecore.quantities import System
from pavecore.sets.example_treatments import default_treatments
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment

_MODELS, _YEARS = "ltpp-overlays", 15
_SIZE = {"us": 600, "metric": 1000}
"""The network has this many lane-miles or lane-km."""
_OVERLAY, _SEAL = "Mill and overlay", "Chip seal"
_BUDGET = Slider("budget", "Annual budget ($M)", "", 4, 0, 8, 0.5)


def _with_round_price(treatment: Treatment, system: System) -> Treatment:
    """Round an example price to two significant digits per lane-mile or lane-km, so that students can work with it."""
    price = float(f"{treatment.cost * LANES[system].lane_km:.2g}") / LANES[system].lane_km
    return treatment.model_copy(update={"fixed_cost": price, "cost_per_mm": 0, "example_price": (price, 0)})


@cache
def _planning(system: System) -> Planning:
    network = Network(shares=(0.4, 0.2, 0.2, 0.2), lane_km=_SIZE[system] * LANES[system].lane_km)
    treatments = tuple(_with_round_price(each, system) for each in default_treatments())
    return Planning(network=network, treatments=treatments, network_years=_YEARS, aim="poor", steady=False)


def _price(name: str, system: System) -> float:
    return _planning(system).treatment(name).cost * LANES[system].lane_km


@cache
def outlooks(system: System) -> dict[float, Outlook]:
    """Return the plans for each annual budget on the slider, by that budget in millions of dollars."""
    budgeting = Budgeting(preset(_MODELS), {}, _planning(system))
    return {millions: Outlook.of(budgeting, millions * 1e6) for millions in _BUDGET.stops}


def share_treated(plan: Plan, system: System) -> float:
    """Calculate the share of the network that gets some work in an average year."""
    prices = np.array([_price(treatment.name, system) for treatment in _planning(system).treatments])
    return (plan.spent / prices).sum() / _YEARS / _SIZE[system]


def _draw(frames: Sequence[SliderValues], system: System) -> Drawing:
    plans, years = [outlooks(system)[values["budget"]] for values in frames], np.arange(_YEARS + 1.0)
    worst, best = [each.worst_first for each in plans], [each.optimal for each in plans]
    series = [
        animated_line("Worst first", years, [plan.poor for plan in worst], colors.nth(1)),
        animated_line("Optimized", years, [plan.poor for plan in best], colors.MAIN),
        Series(NO_WORK, years, plans[0].nothing.poor, color=colors.OBSERVED, style="dashed"),
    ]
    models = source_of(preset(_MODELS), _planning(system), "condition")
    source = f"ILLUSTRATIVE NETWORK. {_SIZE[system]:,} {LANES[system].plural}. {models}"
    labels = "The same money, spent two ways", "Years from now", "Roads in poor condition"
    return Drawing(
        [Chart("poor", *labels, series, source, percent=True, y_range=(0, 0.85))],
        [
            Readout(key, f"{name}, after {_YEARS} years", [f"{plan.poor[-1]:.0%} poor" for plan in each])
            for key, name, each in (("worst", "Worst first", worst), ("best", "Optimized", best))
        ],
    )


def _calculation(values: SliderValues, system: System) -> list[WorkedStep]:
    budget, size = values["budget"] * 1e6, LANES[system]
    overlay, seal = _price(_OVERLAY, system), _price(_SEAL, system)
    years = _planning(system).treatment(_SEAL).years_gained

    def bought(price: float) -> str:
        quotient = rf"\frac{{\${grouped(budget)}}}{{\${grouped(price)}}}"
        return rf"\frac{{B}}{{c}} = {quotient} = {budget / price:.1f} \text{{ {size.plural}}}"

    return [
        WorkedStep(
            f"Worst first mills and overlays poor roads. At a price $c$ per {size.name}, the budget $B$ covers "
            f"{budget / overlay / _SIZE[system]:.1%} of the network per year.",
            bought(overlay),
        ),
        WorkedStep(f"The same money would chip seal {budget / seal / _SIZE[system]:.1%} of it.", bought(seal)),
        WorkedStep(
            f"A chip seal adds about {years:g} years to a fair road. To buy years as cheaply, an overlay would have "
            "to last:",
            rf"{years:g} \times \frac{{\${grouped(overlay)}}}{{\${grouped(seal)}}} = {years * overlay / seal:.0f} "
            r"\text{ years}",
        ),
    ]


def _answer(system: System) -> str:
    plans = outlooks(system)[_BUDGET.default]
    best, worst = plans.optimal, plans.worst_first
    return (
        f"Poor roads cost the most to fix. At the example prices, milling and overlaying one poor road costs as much "
        f"as chip sealing {_price(_OVERLAY, system) / _price(_SEAL, system):.0f} fair ones. With "
        f"\\${_BUDGET.default:g}M per year, worst first treats {share_treated(worst, system):.0%} of the network each "
        f"year, and the optimized plan treats {share_treated(best, system):.0%}. After {_YEARS} years, they leave "
        f"{worst.poor[-1]:.0%} and {best.poor[-1]:.0%} of the roads poor."
    )


LESSON = Lesson(
    title="Why worst first loses",
    short_title="Worst first",
    lead="Fixing the worst roads first sounds sensible, but when money is short it leaves more roads poor.",
    explanation="**Worst first** spends each year's money on new surfaces for the worst roads. Meanwhile the fair "
    "roads get nothing, and they become poor in turn.\n\n"
    "The **optimized** plan has the same budget, and is chosen to keep the fewest roads poor over the years. It still "
    "resurfaces some poor roads, but it also pays for **preservation**, which treats roads while a seal or a thin "
    "overlay will still do.",
    demo=Demo("worst-first", (_BUDGET,), _draw, has_units=True),
    calculation=_calculation,
    exercise=f"Note where the optimized plan ends with \\${_BUDGET.default:g}M per year. Then raise the budget until "
    "worst first does as well.",
    question="Worst first spends every dollar on poor roads. Why does it end up with more of them?",
    answer=_answer,
)
