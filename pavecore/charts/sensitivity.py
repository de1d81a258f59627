"""The sensitivity charts: the tornado, the response curves, the report's study around the mean, and the two-way map."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series, listed
from pavecore.charts.contours import contour_map
from pavecore.charts.forecasts import WhatIf
from pavecore.scenario.explaining.sensitivity import about_the_mean, evaluate, inputs_of, mean_pavement, sweep, tornado
from pavecore.scenario.outcomes import Outcome
from pavecore.sets.controls import Control
from pavecore.sets.values import Scenario
from pavecore.summaries.models import provenance
from pavecore.types import Array


def _axis(view: WhatIf, outcome: Outcome) -> str:
    return outcome.label(view.values, view.system) + (f" ({outcome.unit})" if outcome.unit else "")


def _input_axis(view: WhatIf, control: Control, values: Iterable[float]) -> tuple[str, Array]:
    unit = control.quantity.shown_in(view.system)
    return control.quantity.label + (f" ({unit.label})" if unit.label else ""), unit.from_base(np.array(list(values)))


def _logarithmic(control: Control) -> bool:
    return bool(control.quantity.slider and control.quantity.slider[2] == 0)


def _source(view: WhatIf, outcome: Outcome) -> str:
    model = view.models[outcome.slot]
    return provenance(model, borrowed=bool(model.borrowed))


def tornado_chart(view: WhatIf, outcome: Outcome) -> Chart:
    swings = tornado(view.models, view.values, outcome)
    now = evaluate(view.models, view.values, outcome, [{}])[0][0]
    ends = [[swing.control.show(end, view.system) for end in swing.ends] for swing in swings]
    names = [
        f"{swing.control.quantity.label}: {low} to {high}" for swing, (low, high) in zip(swings, ends, strict=True)
    ]
    results = np.array([swing.results for swing in swings]).reshape(-1, 2)
    base = now if np.isfinite(now) else 0.0
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "y": listed(names), "x": listed(each - base), "base": base}
        | {
            "marker": {"color": color},
            "text": listed(list(map(outcome.text, each))),
            "hoverinfo": "y+text",
            "textposition": "none",
        }
        for name, each, color in zip(
            ("At the first value", "At the second"), results.T, (colors.nth(1), colors.MAIN), strict=True
        )
    ]
    layout = {
        "barmode": "overlay",
        "showlegend": True,
        "hovermode": "closest",
        "yaxis": {"autorange": "reversed", "dtick": 1},
    }
    layout["legend"] = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    table = pd.DataFrame({"Input": names, "At the first value": results[:, 0], "At the second": results[:, 1]})
    unknown = (
        "A bar is missing where the outcome lies beyond the end of the forecast."
        if not np.isfinite(results).all()
        else ""
    )
    title = f"What matters most (now {outcome.text(now)})"
    return Chart(
        "tornado",
        title,
        _axis(view, outcome),
        source=_source(view, outcome),
        warnings=(unknown,),
        custom=({"data": bars, "layout": layout}, table),
    )


def response_charts(view: WhatIf, outcome: Outcome) -> list[Chart]:
    """Draw one small chart for each input, on a shared scale, with the ranges outside the data shaded."""
    charts = []
    for control in inputs_of(view.models, outcome):
        stops = control.amounts(view.system)
        levels = control.shared_levels()
        y, low, high = evaluate(
            view.models, view.values, outcome, [{control.name: each} for each in levels or stops], view.bands
        )
        chart = Chart(
            f"response-{control.name}", control.quantity.label, "", outcome.unit, source=_source(view, outcome)
        )
        if levels:
            charts.append(replace(chart, series=[Series(_axis(view, outcome), levels, y, low, high, style="points")]))
            continue
        label, x = _input_axis(view, control, stops)
        seen = _input_axis(view, control, control.data_range(view.values) or (stops[0], stops[-1]))[1]
        shaded = tuple((a, b) for a, b in ((x[0], seen[0]), (seen[1], x[-1])) if a < b)
        series = [Series(_axis(view, outcome), x, y, low, high)]
        charts.append(replace(chart, x_label=label, series=series, shaded=shaded, log_x=_logarithmic(control)))
    values = np.concatenate([[0.0], *(chart.series[0].y for chart in charts)])
    top = 1.25 * values[np.isfinite(values)].max()
    return [replace(chart, y_range=(0, top or 1.0)) for chart in charts]


def about_the_mean_charts(view: WhatIf, outcome: Outcome) -> list[Chart]:
    """Draw the report's Figures 9 to 21 and 26 to 30, which vary one input at a time around the mean pavement."""
    charts: list[Chart] = []
    together: list[Series] = []
    for control in inputs_of(view.models, outcome):
        by = next((item for item in control.inputs if item.depends_on), None)
        for chosen in [{str(by.depends_on): level} for level in by.spread_by_level] if by else [dict[str, str]()]:
            values = mean_pavement(view.models, view.values, dict(chosen))
            if not (points := about_the_mean(control, values)):
                continue
            changes: list[Scenario] = [{control.name: value} for value in points.values()]
            name, y = (
                ", ".join([control.quantity.label, *chosen.values()]),
                evaluate(view.models, values, outcome, changes)[0],
            )
            label, x = _input_axis(view, control, points.values())
            series = [Series(name, x, y), Series(name, x, y, style="points", legend=False)]
            chart = Chart(f"mean-{len(charts)}", name, label, _axis(view, outcome), series, _source(view, outcome))
            charts.append(_iri_curves(view, values, control, points, chart) if outcome.slot == "roughness" else chart)
            style = "line" if len(together) < 7 else "dashed"
            together.append(replace(Series(name, list(points), y, color=colors.nth(len(together))), style=style))  # type: ignore[arg-type]
    if not charts:
        return []
    return [
        Chart(
            "mean-all",
            "All inputs together",
            "Standard deviations from the mean",
            _axis(view, outcome),
            together,
            _source(view, outcome),
        ),
        *charts,
    ]


def _iri_curves(view: WhatIf, values: Scenario, control: Control, points: dict[int, float], chart: Chart) -> Chart:
    result = sweep(view.models, values, [{control.name: value} for value in points.values()], bands=False)
    iri = view.chart("iri")
    factor = iri.series[0].y[0] / view.result.outputs["iri"].value[0, 0]
    series = [
        Series(control.show(value, view.system), result.years, factor * curve, color=colors.nth(index))
        for index, (value, curve) in enumerate(zip(points.values(), result.outputs["iri"].value, strict=True))
    ]
    return replace(chart, x_label="Years", y_label=iri.y_label, series=series)


def two_way_chart(view: WhatIf, outcome: Outcome, across: Control, up: Control) -> Chart:
    pair = (across, up)
    stops = [control.amounts(view.system) for control in pair]
    changes: list[Scenario] = [{across.name: x, up.name: y} for y in stops[1] for x in stops[0]]
    surface = evaluate(view.models, view.values, outcome, changes)[0].reshape(len(stops[1]), len(stops[0]))
    (x_label, x), (y_label, y) = (_input_axis(view, control, each) for control, each in zip(pair, stops, strict=True))
    here = [_input_axis(view, control, [float(view.values[control.name])])[1][0] for control in pair]
    labels = (x_label, y_label, _axis(view, outcome))
    chart = contour_map("two-way", labels[2], labels, pd.DataFrame(surface, y, x), here, list(map(_logarithmic, pair)))
    return replace(chart, source=_source(view, outcome))
