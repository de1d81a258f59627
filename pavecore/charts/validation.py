"""Pictures of a validation, and of a model before and after it is updated with local data."""

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series
from pavecore.charts.fits import binned
from pavecore.charts.forecasts import WhatIf
from pavecore.fitting.folds import Validation
from pavecore.fitting.local import Updated
from pavecore.models.life.base import LifeModel
from pavecore.quantities import AMOUNTS, QUANTITIES, System, number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.summaries.models import provenance
from pavecore.validation.scoring import calibration

_SHOWN = {
    "life": ("survival", "survival", "Still sound"),
    "condition": ("states", "poor", "Share poor"),
    "roughness": ("iri", "iri", ""),
}


def validation_charts(validation: Validation, system: System) -> list[Chart]:
    rows, source = validation.rows, provenance(validation.model)
    if "horizon" in rows:  # forecasts of life, by a life model or a chain
        forecast, observed = calibration(rows)
        series = [
            Series("Fifths of the roads", 100 * forecast, 100 * observed, colour=colours.OBSERVED, style="points"),
            Series("A perfect forecast", [0, 100], np.array([0, 100])),
        ]
        model = validation.model
        clock = model.loads if isinstance(model, LifeModel) and model.clock != "years" else "years"
        title = f"Calibration: failed within {number(rows['horizon'].iloc[0])} {clock}"
        return [Chart("calibration", title, "Chance forecast (%)", "Share that failed (%)", series, source)]
    if measure := next((each for each in AMOUNTS.values() if each.slot == validation.model.slot), None):
        unit = QUANTITIES[measure.start].shown_in(system)
        forecast, observed = (unit.from_base((rows[name] - rows["same"]).to_numpy()) for name in ("model", "observed"))
        ends = np.quantile(forecast, [0.01, 0.99])
        series = [binned("Roads, in bins", forecast, observed), Series("A perfect forecast", ends, ends)]
        return [
            Chart(
                "calibration",
                f"Change in {measure.noun}: seen against forecast",
                f"Forecast ({unit.label})",
                f"Seen ({unit.label})",
                series,
                source,
            )
        ]
    return []


def update_chart(result: Updated, values: Scenario, system: System) -> Chart:
    """The three curves for one scenario, each with its band where it has one."""
    key, output, label = _SHOWN[result.prior.slot]
    series = []
    named = {
        "Built-in": (result.prior, colours.OBSERVED),
        "Local only": (result.local, colours.nth(1)),
        "Combined": (result.combined, colours.MAIN),
    }
    for name, (model, colour) in named.items():
        if model is not None:
            models = ModelSet(title=name, models=(model,))
            view = WhatIf(models, complete(models, values), system)
            if not view.result.problems:
                chart, estimate = view.chart(key), view.result.outputs[output]
                factor = 1 / QUANTITIES["start_iri"].shown_in(system).factor if output == "iri" else 1
                y, *band = (factor * part[0] for part in (estimate.value, *(estimate.band or ())))
                low, high = band or (None, None)
                series.append(
                    Series(name, view.result.years, y, low, high, colour, "line" if name == "Combined" else "dashed")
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
