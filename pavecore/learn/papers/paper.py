"""This module defines what the Papers page shows for one paper."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pavecore.charts.chart import Chart
from pavecore.charts.forecasts import WhatIf
from pavecore.sets.presets import preset
from pavecore.sets.values import complete, parse_values
from pavecore.summaries.models import prediction_summary


class ValueCheck(NamedTuple):
    """A value check sets a number from the paper beside the same number as pavecore computes it."""

    quantity: str
    printed: str
    """This is empty if the paper does not print the value."""
    computed: str
    note: str = ""


@dataclass(frozen=True)
class Paper:
    citation: str
    summary: str
    equations: tuple[str, ...]
    """The equations are written in LaTeX."""
    charts: list[Chart]
    checks: list[ValueCheck]
    errata: tuple[str, ...]
    """These are the paper's misprints, and other points that could mislead a reader."""
    presets: tuple[str, ...]
    """These are the names of the built-in model sets that come from the paper."""


def preset_scenario(name: str, **given: Any) -> WhatIf:
    """Set up a scenario for a built-in model set. Inputs that are not given keep their defaults."""
    models = preset(name)
    return WhatIf(models, complete(models, parse_values(models, given)))


def preset_prediction(name: str, **given: Any) -> dict[str, Any]:
    """Return a built-in model set's curves and results, in the form that `pavecore.predict` gives."""
    scenario = preset_scenario(name, **given)
    return prediction_summary(scenario.models, scenario.values)
