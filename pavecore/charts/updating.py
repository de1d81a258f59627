"""The chart of a model before and after it is updated with local data."""

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.charts.forecasts import WhatIf
from pavecore.fitting.local import Updated
from pavecore.quantities import QUANTITIES, System
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.summaries.models import provenance

_SHOWN = {
    "life": ("survival", "survival", "Survival probability"),
    "condition": ("states", "poor", "Share poor"),
    "roughness": ("iri", "iri", ""),
}


def update_chart(result: Updated, values: Scenario, system: System) -> Chart:
    """Draw the built-in, local and combined curves for one scenario, with their bands."""
    key, output, label = _SHOWN[result.prior.slot]
    series = []
    named = {
        "Built-in": (result.prior, colors.OBSERVED),
        "Local only": (result.local, colors.nth(1)),
        "Combined": (result.combined, colors.MAIN),
    }
    for name, (model, color) in named.items():
        if model is not None:
            models = ModelSet(title=name, models=(model,))
            view = WhatIf(models, complete(models, values), system)
            if not view.result.problems:
                chart, estimate = view.chart(key), view.result.outputs[output]
                factor = 1 / QUANTITIES["start_iri"].shown_in(system).factor if output == "iri" else 1
                y, *band = (factor * part[0] for part in (estimate.value, *(estimate.band or ())))
                low, high = band or (None, None)
                series.append(
                    Series(name, view.result.years, y, low, high, color, "line" if name == "Combined" else "dashed")
                )
    return Chart(
        "update",
        "Built-in, local and combined",
        "Years",
        label or chart.y_label,
        series,
        provenance(result.combined),
        percent=chart.percent,
        x_range=chart.x_range,
        y_range=chart.y_range,
    )
