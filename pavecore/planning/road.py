"""Life-cycle costs of one road's alternatives, and which of them keep its minimum condition.

Once a surface has cracked, it is patched every year until it is resurfaced. Money is for a lane-km.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pavecore.planning.first_cost import FirstCost, first_costs
from pavecore.planning.road_settings import Rule, Strategy
from pavecore.planning.road_users import extra_a_year
from pavecore.planning.settings import Planning
from pavecore.planning.strategies import Alternative, Work, play
from pavecore.scenario.forecast import treatment_in
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array

DRAWS = 4000
NOTHING = "Do nothing"


class Costs(NamedTuple):
    """The expected present value of each part of a life-cycle cost."""

    first: FirstCost
    treatments: float
    patching: float
    remaining: float

    @property
    def total(self) -> float:
        return self.first.total + self.treatments + self.patching - self.remaining


class Appraisal(NamedTuple):
    alternative: Alternative
    costs: Costs
    unranked: str = ""
    """The reason that the alternative is not ranked. It is empty for one that is."""


def discount_factors(planning: Planning) -> Array:
    """Return the discount factor for the start of each year, and then for the end of the last year."""
    return (1 + planning.discount_percent / 100) ** -np.arange(planning.years + 1.0)


def _costs(alternative: Alternative, first: FirstCost, planning: Planning) -> Costs:
    """Add up an alternative's costs. The last surface is credited with the share of its service life that remains."""
    discount, surfaces = discount_factors(planning), alternative.surfaces
    left = max(1 - (planning.years - alternative.last_laid) / max(alternative.service_life, 1e-9), 0)
    return Costs(
        first,
        float(sum(treatment.cost * discount[year] for year, treatment in alternative.work)),
        float(planning.patching_cost * alternative.failed @ discount[:-1]),
        float((surfaces[-1].treatment.cost if surfaces else first.total) * left * discount[-1]),
    )


def simulated_costs(appraisal: Appraisal, planning: Planning) -> Array:
    """Simulate the costs of single roads, whose surfaces crack at different ages.

    Every alternative uses the same random draws.
    """
    alternative, costs, _ = appraisal
    surface = np.searchsorted([each.year for each in alternative.surfaces], np.arange(planning.years), "right")
    draws = np.random.default_rng(planning.seed).random((surface[-1] + 1, DRAWS))
    patching = planning.patching_cost * discount_factors(planning)[:-1] @ (alternative.failed[:, None] > draws[surface])
    return costs.total - costs.patching + patching


def chances_cheapest(appraisals: Sequence[Appraisal], planning: Planning) -> Array:
    """Return the probability that each ranked alternative is the cheapest for a single road. Ties are shared."""
    totals = np.array([simulated_costs(each, planning) + (np.inf if each.unranked else 0) for each in appraisals])
    cheapest = np.isclose(totals, totals.min(axis=0)) & np.isfinite(totals)
    return (cheapest / np.maximum(cheapest.sum(axis=0), 1)).mean(axis=1)


def annual_factor(planning: Planning) -> float:
    """Return the factor that turns a present cost into an equal payment at the end of each year."""
    rate = planning.discount_percent / 100
    return rate / (1 - (1 + rate) ** -planning.years) if rate else 1 / planning.years


def users_cost(alternative: Alternative, planning: Planning) -> float | None:
    """Return the present value of what roughness costs road users, or None if that is not asked for or not forecast."""
    if planning.road_users is None or "iri" not in alternative.curves:
        return None
    years, yearly = np.array(alternative.years), extra_a_year(np.array(alternative.curves["iri"]), planning.road_users)
    return float(np.trapezoid(yearly * (1 + planning.discount_percent / 100) ** -years, years))


def _falls_short(alternative: Alternative, planning: Planning) -> str:
    """Say how an alternative fails to keep the minimum condition, or return an empty text.

    A road may begin below the minimum if it is treated at once.
    """
    most, curves = planning.most_poor_percent / 100, alternative.curves
    limits = {
        "poor": (most, f"over {most:.0%} likely to be poor"),
        "iri": (alternative.values.get("iri_limit"), "rougher than the IRI limit"),
    }
    if not curves.keys() & limits.keys():
        limits = {"cracking": (most, f"over {most:.0%} likely to be cracked")}
    for name in (name for name in limits if name in curves):
        limit, text = limits[name]
        passed = np.array(curves[name]) > float(limit or 0) + 1e-9
        passed[0] &= alternative.treated[:1] != [0]
        if passed.any():
            return f"{text} from year {np.ceil(alternative.years[passed.argmax()]):.0f}"
    return ""


def _appraised(
    models: ModelSet,
    planning: Planning,
    alternatives: list[Alternative],
    base_prices: Mapping[str, float] | None,
    drawn: bool = True,
) -> list[Appraisal]:
    models = planning.applied_to(models)
    first = first_costs(models, [each.values for each in alternatives], base_prices)
    return [
        Appraisal(each, _costs(each, cost, planning), each.misuse or _falls_short(each, planning))
        for each, cost in zip(play(models, planning.years, alternatives, drawn), first, strict=True)
    ]


def _rules(strategy: Strategy | None, planning: Planning) -> list[tuple[Rule, Treatment]]:
    return [(rule, planning.treatment(rule.treatment)) for rule in strategy.rules] if strategy else []


def appraise(
    models: ModelSet, values: Scenario, planning: Planning, base_prices: Mapping[str, float] | None = None
) -> list[Appraisal]:
    """Appraise doing nothing and then each strategy. They replace any treatment that the scenario has."""
    named = {each.name: each for each in planning.strategies}
    alternatives = [
        Alternative(name, values, _rules(each, planning)) for name, each in [(NOTHING, None), *named.items()]
    ]
    return _appraised(models, planning, alternatives, base_prices)


def appraise_designs(
    models: ModelSet,
    designs: Mapping[str, Scenario],
    planning: Planning,
    later: Strategy | None,
    base_prices: Mapping[str, float] | None = None,
    drawn: bool = True,
) -> list[Appraisal]:
    """Appraise each design, with its own treatment, if any, and then the `later` work.

    The minimum condition is checked only if the curves are `drawn`.
    """
    rules, models, alternatives = _rules(later, planning), planning.applied_to(models), []
    for name, values in designs.items():
        treatment = treatment_in(models, values)
        planned = Work(round(float(values["treatment_year"])), treatment) if treatment else None
        alternatives.append(Alternative(name, values, rules, planned))
    return _appraised(models, planning, alternatives, base_prices, drawn=drawn)
