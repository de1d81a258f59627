"""The limits, the design life and the horizon belong to the study, and all other values describe one road."""

from pavecore.quantities import QUANTITIES
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario

LIMITS = {name for name, quantity in QUANTITIES.items() if quantity.group == "Limits"} | {"horizon"}
_COUNTS_OF_STATES = {"good_states", "poor_states"}


def limits_in(values: Scenario) -> Scenario:
    return {name: value for name, value in values.items() if name in LIMITS}


def road_in(values: Scenario) -> Scenario:
    return {name: value for name, value in values.items() if name not in LIMITS}


def carried_over(values: Scenario, old: ModelSet, new: ModelSet) -> Scenario:
    """Return the values that mean the same under new models. A count of states means nothing on another scale."""
    before, after = (chain and chain.scale.labels for chain in (old.get("condition"), new.get("condition")))
    return {name: value for name, value in values.items() if before == after or name not in _COUNTS_OF_STATES}
