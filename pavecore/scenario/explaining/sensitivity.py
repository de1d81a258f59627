"""How an outcome responds to each input."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.model import BY_LOAD
from pavecore.models.core.random_effects import OWN_EFFECT
from pavecore.projection.project import Projection
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.scenario.outcomes import Outcome
from pavecore.sets.controls import Control, base, controls, spread_for
from pavecore.sets.failure_criterion import extends_to_poor
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.values import CLIMATE, NAMED_CLIMATE, Scenario, applies, climate_slots, complete
from pavecore.types import Array, Value

DEVIATIONS = (-3, -1, 0, 1, 3)


def inputs_of(models: ModelSet, outcome: Outcome) -> list[Control]:
    """Return the controls that can change an outcome, except for its limits, a treatment and a random effect."""
    effect = OWN_EFFECT if models[outcome.slot].responds_to() >= OWN_EFFECT else ()
    found = [control for name, control in controls(models).items() if name not in (*effect, BY_LOAD)]
    return [c for c in found if outcome.slot in c.slots and c.quantity.group not in ("Limits", "Treatment")]


def sweep(models: ModelSet, values: Scenario, changes: Sequence[Scenario], bands: bool = True) -> Projection:
    result = forecast(models, [values | change for change in changes], bands=bands)
    if not result.outputs:
        raise InputError(" ".join(dict.fromkeys(result.problems.values())))
    return result


def evaluate(
    models: ModelSet, values: Scenario, outcome: Outcome, changes: Sequence[Scenario], bands: bool = False
) -> tuple[Array, Array | None, Array | None]:
    """Return the outcome and its limits under each change.

    Only the outcome's own model is run, unless a treatment or the failure criterion needs the others.
    """
    needed = (
        models if treatment_in(models, values) or extends_to_poor(models, values) else ModelSet.of(models[outcome.slot])
    )
    return outcome.of(sweep(needed, values, changes, bands))


class Swing(NamedTuple):
    control: Control
    ends: tuple[Value, Value]
    results: tuple[float, float]


def usual_ends(control: Control, values: Scenario) -> tuple[float, float]:
    """Return the low and high values of an input for the tornado chart.

    These are the data's 10th and 90th percentiles, or else its mean plus and minus one standard deviation, or else its
    range. With no data, they are one step to either side of the road's own value, or else the slider's ends.
    """
    stops, quantiles = control.amounts("metric"), control.quantiles()
    if quantiles and quantiles[2] < quantiles[-3]:
        return quantiles[2], quantiles[-3]
    within = [value for count, value in about_the_mean(control, values).items() if abs(count) <= 1]
    if len(within) > 1:
        return within[0], within[-1]
    if seen := control.data_range(values):
        return seen
    own, quantity = float(values[control.name]), control.quantity
    if control.name == "traffic":
        return own / 2, 2 * own
    if control.inputs and quantity.step:
        return max(own - quantity.step[0], min(own, stops[0])), min(own + quantity.step[0], max(own, stops[-1]))
    return stops[0], stops[-1]


def tornado(models: ModelSet, values: Scenario, outcome: Outcome) -> list[Swing]:
    """Move each input alone between its usual ends, or over its levels. The widest swing comes first.

    The figures of a climate go together, so the named climates are one input. A single figure has its own bar only if
    the model's data give its range.
    """
    swings, offered = [], inputs_of(models, outcome)
    if "climate" not in controls(models) and outcome.slot in climate_slots(models):
        offered.append(NAMED_CLIMATE)
    for control in offered:
        unused = (control.quantity.zero and not values[control.name]) or not applies(control.name, values)
        unranged = control.name in CLIMATE and not (control.data_range(values) or about_the_mean(control, values))
        if unused or unranged or control.quantity.group == "Today":
            continue
        own = control.shared_levels()
        tried: Sequence[Value] = own or usual_ends(control, values)
        changes: list[Scenario] = [
            dict(climates()[str(value)]) if control is NAMED_CLIMATE else {control.name: value} for value in tried
        ]
        results = evaluate(models, values, outcome, changes)[0]
        first, last = np.argsort(results)[[0, -1]] if own else (0, 1)
        swings.append(Swing(control, (tried[first], tried[last]), (results[first], results[last])))
    # An end beyond the forecast's reach makes a swing of unknown, and so great, width.
    return sorted(swings, key=lambda swing: -np.nan_to_num(abs(swing.results[1] - swing.results[0]), nan=np.inf))


def about_the_mean(control: Control, values: Scenario) -> dict[int, float]:
    """Return the input at its mean and at 1 and 3 standard deviations to either side, as in the report's Table 3.

    Impossible values are left out. The result is empty if the source gives no standard deviation.
    """
    for item in control.inputs:
        spread = spread_for(item, values)
        if spread.mean is not None and spread.sd and (spread.low, spread.high) != (0, 1):
            low, high = control.quantity.limits
            low = 0 if low == -np.inf and (spread.low or 0) >= 0 else low
            points = {count: base(item, spread.mean + count * spread.sd) for count in DEVIATIONS}
            return {count: value for count, value in points.items() if low <= value <= high}
    return {}


def mean_pavement(models: ModelSet, values: Scenario, chosen: Scenario) -> Scenario:
    """Return the scenario with every input that has a known mean set to that mean."""
    scenario = complete(models, values | chosen)
    means = {name: about_the_mean(control, scenario).get(0) for name, control in controls(models).items()}
    return scenario | {name: mean for name, mean in means.items() if mean is not None}
