"""Makes a table of one scenario's curves."""

import pandas as pd

from pavecore.scenario.forecast import forecast
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.types import Array


def curve_table(models: ModelSet, values: Scenario) -> pd.DataFrame:
    """Return the curves by year, in base units. Each is followed by its 90% limits, and state 1 is the best."""
    result, columns = forecast(models, [values]), dict[str, Array]()
    for name, estimate in result.outputs.items():
        parts = dict(zip(("", "_low", "_high"), (estimate.value, *(estimate.band or ())), strict=False))
        if estimate.value.ndim == 2:
            columns |= {name + end: part[0] for end, part in parts.items()}
        elif estimate.value.ndim == 3:
            for state in range(estimate.value.shape[2]):
                columns |= {f"state_{state + 1}{end}": part[0, :, state] for end, part in parts.items()}
    return pd.DataFrame(columns, pd.Index(result.years, name="year"))
