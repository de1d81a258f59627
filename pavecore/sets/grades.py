"""Decides which condition states count as good, fair and poor."""

import re

import numpy as np

from pavecore.quantities import AMOUNTS, QUANTITIES, System
from pavecore.quantities.measures import ConditionMeasure
from pavecore.sets.failure_criterion import extends_to_poor
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import StateScale
from pavecore.types import Array

GRADES = ("good", "fair", "poor")


def federal_limits(values: Scenario) -> list[str]:
    """Return a note on where the default limits come from, if this scenario has any federal limits."""
    text = (
        "The default limits of good and poor are those of 23 CFR 490.313, taken one measure at a time. The federal "
        "overall rating combines several measures, and is given only under its own name, as the federal measure."
    )
    return [text] if values.keys() & {"cracking_poor", *(each.limit for each in AMOUNTS.values())} else []


def poor_means(scale: StateScale, values: Scenario) -> str:
    """Return the definition of poor, such as "cracking over 20%" or "rating 3 or worse"."""
    return scale.worst(int((grades(scale, values) == "poor").sum()))


def limit_name(measure: ConditionMeasure, values: Scenario, system: System) -> str:
    return f"{measure.noun} {QUANTITIES[measure.limit].show(float(values[measure.limit]), system)}"


def failure_name(models: ModelSet, values: Scenario, system: System) -> str:
    """Say what ends a life, as in "5% cracking", "rating 3 or worse" or "IRI 2.68 m/km"."""
    if extends_to_poor(models, values):
        return poor_means(models["condition"].scale, values)
    life = models["life"]
    if life.state_scale and not life.state_scale.bounds:
        return poor_means(life.state_scale, values)
    for measure in (measure for measure in AMOUNTS.values() if measure.slot == life.slot):
        return limit_name(measure, values, system)
    return f"PSI {float(values['terminal_psi']):g}" if "terminal_psi" in life.responds_to() else life.failure


def grades(scale: StateScale, values: Scenario) -> Array:
    """Grade each state. A band of cracking is good or poor only if all of it is, but the best and worst states always
    are.
    """
    count = len(scale.labels)
    if scale.bounds:
        good = np.array([*scale.bounds, np.inf]) <= float(values["cracking_good"])
        poor = np.array([0, *scale.bounds]) >= float(values["cracking_poor"])
    else:
        good = np.arange(count) < float(values["good_states"])
        poor = np.arange(count) >= count - float(values["poor_states"])
    found = np.where(poor, "poor", np.where(good, "good", "fair"))
    found[0], found[-1] = "good", "poor"
    return found


def grade_of_amounts(amounts: Array, good: float, poor: Array | float) -> Array:
    """Grade amounts as 0 (good), 1 (fair) or 2 (poor), or NaN if missing. An amount within rounding of a
    limit is fair.
    """
    return np.where(np.isnan(amounts), np.nan, 1 - (amounts < good * (1 - 1e-6)) + (amounts > poor * (1 + 1e-6)))


def with_rating_name(text: str, name: str) -> str:
    """Return a label or a sentence in which the rating has the survey's own name for it, if there is one."""
    return re.sub(r"\brating\b", lambda _: name, text) if name else text
