"""Finding where a scenario lies outside the data that a model was fitted to."""

from collections.abc import Sequence

import numpy as np

from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import in_changed_climate
from pavecore.projection.clock import Clock
from pavecore.projection.sections import Sections, conditions_for
from pavecore.quantities import System, number
from pavecore.sets.controls import data_range
from pavecore.sets.values import Scenario


def extrapolation(model: Model, scenarios: Sequence[Scenario], system: System) -> list[str]:
    """Return a warning for each scenario, which is empty if the data cover it."""
    conditions = conditions_for(model, scenarios)
    if any(factor.log and factor.column == "age" for column in model.design.columns for factor in column.factors):
        conditions = conditions.but(age=conditions.age + 1)  # as in its first year; it may take the logarithm
    unusual = np.broadcast_to(model.design.unusual(conditions), len(scenarios))
    # Age and traffic carried grow through a forecast; `data_end` covers them.
    inputs = [item for item in model.inputs if not item.levels and item.name not in ("age", "cumulative_traffic")]
    ranges = [(item, item.name, data_range(item, scenarios[0])) for item in inputs]
    sentences = []
    for values, rare in zip(map(in_changed_climate, scenarios), unusual, strict=True):
        reasons = []
        for item, name, usual in ranges:
            data = "LTPP's data" if name in model.borrows else "the data"
            seen = data_range(item, values) if item.depends_on else usual
            if seen and not seen[0] - 1e-9 <= (value := float(values[name])) <= seen[1] + 1e-9:
                low, high = (item.physical.show(end, system) if item.physical else number(end) for end in seen)
                reasons.append(f"{item.phrase} is {'below' if value < seen[0] else 'above'} {data} ({low} to {high})")
            elif seen and name == "traffic" and name not in model.borrows:
                last = value * (1 + float(values["traffic_growth"]) / 100) ** (float(values["horizon"]) - 1)
                if not seen[0] - 1e-9 <= last <= seen[1] + 1e-9:
                    reasons.append("growth takes traffic outside the data")
        if rare and not reasons:
            reasons.append("the data rarely or never had this combination")
        sentences.append(f"Extrapolating: {'; '.join(reasons)}." if reasons else "")
    return sentences


def data_end(model: Model, values: Scenario) -> float | None:
    """Return the years from today after which the pavement is older, or has carried more loads, than any in
    the data.
    """
    end = model.data_end(conditions_for(model, [values]))
    if end is not None and (clock := Clock.of(model, Sections.of([values]))):
        end = clock.calendar(np.maximum(end, 0))
    return None if end is None else max(float(end[0, 0]), 0.0)
