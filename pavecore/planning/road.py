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
    """Expected present values."""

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
    """Why it is not ranked, if it is not."""


def discount_factors(planning: Planning) -> Array:
    """For the start of each year, and then for the end of the last."""
    return (1 + planning.discount_percent / 100) ** -np.arange(planning.years + 1.0)


def _costs(alternative: Alternative, first: FirstCost, planning: Planning) -> Costs:
    """At the end, the last surface keeps the share of its cost that is left of its service life."""
    discount, surfaces = discount_factors(planning), alternative.surfaces
    left = max(1 - (planning.years - alternative.last_laid) / max(alternative.service_life, 1e-9), 0)
    return Costs(
        first,
        float(sum(treatment.cost * discount[year] for year, treatment in alternative.work)),
        float(planning.patching_cost * alternative.failed @ discount[:-1]),
        float((surfaces[-1].treatment.cost if surfaces else first.total) * left * discount[-1]),
    )


def simulated_costs(appraisal: Appraisal, planning: Planning) -> Array:
    """Of single roads, whose surfaces crack sooner or later. Every alternative meets the same roads."""
    alternative, costs, _ = appraisal
    surface = np.searchsorted([each.year for each in alternative.surfaces], np.arange(planning.years), "right")
    draws = np.random.default_rng(planning.seed).random((surface[-1] + 1, DRAWS))
    patching = planning.patching_cost * discount_factors(planning)[:-1] @ (alternative.failed[:, None] > draws[surface])
    return costs.total - costs.patching + patching


def chances_cheapest(appraisals: Sequence[Appraisal], planning: Planning) -> Array:
    """Among those that are ranked. Ties are shared."""
    totals = np.array([simulated_costs(each, planning) + (np.inf if each.unranked else 0) for each in appraisals])
    cheapest = np.isclose(totals, totals.min(axis=0)) & np.isfinite(totals)
    return (cheapest / np.maximum(cheapest.sum(axis=0), 1)).mean(axis=1)


def annual_factor(planning: Planning) -> float:
    """Turns a present cost into the equal payment at the end of each year."""
    rate = planning.discount_percent / 100
    return rate / (1 - (1 + rate) ** -planning.years) if rate else 1 / planning.years


def users_cost(alternative: Alternative, planning: Planning) -> float | None:
    """The present value of roughness to those who drive on it. None if it is not asked for or not forecast."""
    if planning.road_users is None or "iri" not in alternative.curves:
        return None
    years, yearly = np.array(alternative.years), extra_a_year(np.array(alternative.curves["iri"]), planning.road_users)
    return float(np.trapezoid(yearly * (1 + planning.discount_percent / 100) ** -years, years))


def _falls_short(alternative: Alternative, planning: Planning) -> str:
    """How it fails to keep the minimum condition. A road may begin below that, if it is treated at once."""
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
    """Doing nothing, then each strategy, in place of any treatment that the scenario has."""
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
    """Each has its own treatment, if any, then the `later` work. Only those `drawn` are held to a minimum."""
    rules, models, alternatives = _rules(later, planning), planning.applied_to(models), []
    for name, values in designs.items():
        treatment = treatment_in(models, values)
        planned = Work(round(float(values["treatment_year"])), treatment) if treatment else None
        alternatives.append(Alternative(name, values, rules, planned))
    return _appraised(models, planning, alternatives, base_prices, drawn=drawn)
