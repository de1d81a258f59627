"""What the Papers page shows of one paper."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pavecore.charts.chart import Chart
from pavecore.charts.forecasts import WhatIf
from pavecore.sets.presets import preset
from pavecore.sets.values import complete, parse_values
from pavecore.summaries.models import prediction_summary


class Check(NamedTuple):
    what: str
    printed: str
    computed: str
    remark: str = ""


@dataclass(frozen=True)
class Paper:
    citation: str
    idea: str
    equations: tuple[str, ...]
    """In LaTeX."""
    charts: list[Chart]
    checks: list[Check]
    misprints: tuple[str, ...]
    presets: tuple[str, ...]


def scenario(name: str, **given: Any) -> WhatIf:
    models = preset(name)
    return WhatIf(models, complete(models, parse_values(models, given)))


def predicted(name: str, **given: Any) -> dict[str, Any]:
    view = scenario(name, **given)
    return prediction_summary(view.models, view.values)
