"""The description of a chart, from which its screen figure, workbook, report picture and table are all made."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, Literal

import numpy as np
import pandas as pd

from pavecore.charts.colors import MAIN, translucent
from pavecore.types import Array

Style = Literal["line", "dashed", "thin", "step", "points", "marked", "bars", "area"]
"""How a series is drawn. Areas are stacked with the first on top, and "marked" points are highlighted."""
Figure = dict[str, Any]
"""A figure in Plotly's JSON. Plain data is many times faster to build than plotly.graph_objects."""


@dataclass(frozen=True)
class Series:
    name: str
    x: Any
    y: Array
    low: Array | None = None
    high: Array | None = None
    color: str = MAIN
    style: Style = "line"
    legend: bool = True
    frames: Array | None = None
    """The values to draw while a slider is dragged, shaped [y (then low and high), frame, point]."""
    frames_x: Array | None = None
    """The x values of the frames, if they are not the first values of `x`."""
    dash: str = ""
    """The lengths of the dashes and gaps of a pinned scenario's line."""
    legend_name: str = ""
    """The name to show in the legend, if this series represents several there."""
    leaves_trace: bool = False
    """Whether a faint copy of the line stays in place when a drag begins."""
    point_texts: Sequence[str] = ()
    """A short text to print beside each point."""
    labels: Sequence[str] = ()
    """The hover text of each point."""


@dataclass(frozen=True)
class Limit:
    label: str
    y: float
    color: str


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    x_label: str = ""
    y_label: str = ""
    series: list[Series] = field(default_factory=list)
    source: str = ""
    """The model and data behind the chart. This text is shown wherever the chart is."""
    warnings: tuple[str, ...] = ("",)
    """The warning for the chart as it stands, followed by the warning for each frame."""
    percent: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    side_by_side: bool = False
    """Whether bars stand next to each other instead of being stacked."""
    legend_beside: bool = False
    """Whether the legend goes to the right of the plot, which suits many long names."""
    limits: tuple[Limit, ...] = ()
    shaded: tuple[tuple[float, float], ...] = ()
    """The ranges of x that lie outside the data."""
    custom: tuple[Figure, pd.DataFrame] | None = None
    """A figure and its numbers, for a chart that is not made of series."""

    def table(self) -> pd.DataFrame:
        """Return the chart's numbers, with a column per series if they share their x values, or else a row
        per point.
        """
        if self.custom:
            return self.custom[1]
        if not self.series:
            return pd.DataFrame()
        x = self.series[0].x
        if all(np.array_equal(series.x, x) for series in self.series):
            named = [(self.x_label, x), *((s.name + end, v) for s in self.series for end, v in _parts(s))]
            table = pd.DataFrame(dict(enumerate(values for _, values in named)))
            table.columns = [name for name, _ in named]
        else:
            table = pd.concat(
                pd.DataFrame({self.x_label: s.x, "Series": s.name, **{self.y_label + e: v for e, v in _parts(s)}})
                for s in self.series
            )
        return table[table.iloc[:, 0] <= self.x_range[1]] if self.x_range else table

    def drawn(self) -> list[Series]:
        """Return the series at the heights where they are drawn, with each area stacked on those after it."""
        drawn, below = [], None
        for series in reversed(self.series):
            if series.style == "area":
                y, frames = series.y, None if series.frames is None else series.frames[:1]
                if below is not None:
                    y, frames = y + below.y, None if frames is None else frames + below.frames
                series = below = replace(series, y=y, frames=frames, low=None, high=None)
            drawn.append(series)
        return drawn[::-1]

    def figure(self) -> Figure:
        stacked = any(series.style == "area" for series in self.series)
        layout: Figure = {
            "xaxis": {"title": {"text": _text(self.x_label), "standoff": 6}, "automargin": True, "zeroline": False},
            "yaxis": {"title": {"text": _text(self.y_label), "standoff": 6}, "automargin": True, "zeroline": False},
            "margin": {"l": 10, "r": 12, "t": 8, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}
            | ({"itemclick": False, "itemdoubleclick": False} if stacked else {}),
            "showlegend": sum(series.legend for series in self.series) > 1,
            "hovermode": "closest"
            if any(s.style in ("points", "marked", "thin") for s in self.series)
            else "x unified",
            "barmode": "group" if self.side_by_side else "relative",
            "shapes": [*(_shade(span, stacked) for span in self.shaded), *map(_rule, self.limits)],
        }
        layout["legend"] |= {"orientation": "v", "x": 1.01, "yanchor": "top"} if self.legend_beside else {}
        layout["xaxis"] |= {"range": self.x_range} if self.x_range else {}
        layout["xaxis"] |= {"type": "log"} if self.log_x else {}
        layout["yaxis"] |= {"range": self.y_range} if self.y_range else {}
        if self.limits and not self.y_range:  # leave room for each limit's label above its line
            layout["yaxis"]["autorangeoptions"] = {"include": [1.12 * limit.y for limit in self.limits]}
        layout["yaxis"] |= {"tickformat": ".1~%", "rangemode": "tozero"} if self.percent else {"hoverformat": ",.4~r"}
        if self.custom:
            own = self.custom[0]
            merged = {key: layout[key] | value for key, value in own["layout"].items() if key.endswith("axis")}
            return {"data": own["data"], "layout": layout | own["layout"] | merged}
        indexed = list(enumerate(self.drawn()))
        bands = [_band(i, series) for i, series in indexed if series.low is not None and series.style != "points"]
        return {"data": bands + [_trace(i, series, self.series[i].y) for i, series in indexed], "layout": layout}


def _parts(series: Series) -> list[tuple[str, Array]]:
    named = (("", series.y), (" (90% low)", series.low), (" (90% high)", series.high))
    return [(end, values) for end, values in named if values is not None]


def _text(text: str) -> str:
    """Escape a label, because Plotly would read markup in it."""
    return escape(text, quote=False)


def listed(values: Any) -> list[Any]:
    """Convert values to a JSON list, with None for any that is not finite and with labels escaped."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        return [_text(str(value)) for value in values]
    return array.tolist() if np.isfinite(array).all() else np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def _trace(index: int, series: Series, own: Array) -> Figure:
    """Return the Plotly trace of a series. `own` holds its values before stacking."""
    trace = {"name": _text(series.name), "x": listed(series.x), "y": listed(series.y), "showlegend": series.legend}
    # Without a uid, Plotly reuses a line's SVG group for a band when pins change, and leaves the old path in it.
    trace |= {"uid": f"{series.style}{index}", "hoverlabel": {"namelength": 40}}
    trace["meta"] = {"series": index, "leaves_trace": series.leaves_trace, "pinned": bool(series.dash)}
    if series.style == "area":
        label = _text(series.name).replace("%{", "% {")
        hover = {"customdata": listed(own), "hovertemplate": f"{label}: %{{customdata:.1%}}<extra></extra>"}
        line = {"color": "rgba(255,255,255,0.55)", "width": 0.6, "simplify": False}
        fill = {"type": "scatter", "mode": "lines", "line": line, "fill": "tozeroy", "fillcolor": series.color}
        return trace | hover | fill | {"name": _text(series.legend_name or series.name)}
    if series.style == "bars":
        return trace | {"type": "bar", "marker": {"color": series.color}}
    if series.labels:
        trace["hovertext"] = listed(series.labels)
    markers: Figure = {"type": "scatter", "mode": "markers"}
    if series.point_texts:
        markers |= {"mode": "markers+text", "text": listed(series.point_texts), "textposition": "top center"}
        markers |= {"cliponaxis": False, "hoverinfo": "x+y+text"}
    if series.style == "marked":
        marker = {"color": series.color, "size": 14, "symbol": "diamond", "line": {"color": "white", "width": 1}}
        return trace | markers | {"marker": marker}
    if series.style == "points":
        size = 7 if len(series.y) <= 100 else 4
        marker = {"color": series.color, "size": size, "opacity": 1 if size > 4 else 0.45}
        if series.low is not None and series.high is not None:
            reach = {"array": listed(series.high - series.y), "arrayminus": listed(series.y - series.low)}
            trace["error_y"] = reach | {"color": series.color, "thickness": 1, "width": 0}
        return trace | markers | {"marker": marker}
    line = {"color": series.color, "width": {"line": 2.8, "thin": 1.1}.get(series.style, 2), "simplify": False}
    line |= {
        "dash": series.dash or ("dash" if series.style == "dashed" else "solid"),
        "shape": "hv" if series.style == "step" else "linear",
    }
    return trace | {"type": "scatter", "mode": "lines", "line": line}


def _band(index: int, series: Series) -> Figure:
    x = listed(series.x)
    return {
        "type": "scatter",
        "mode": "none",
        "x": x + x[::-1],
        "y": listed(series.high) + listed(series.low)[::-1],
        "fill": "toself",
        "fillcolor": translucent(series.color, 0.09 if series.style == "dashed" else 0.18),
        "line": {"simplify": False},
        "hoverinfo": "skip",
        "showlegend": False,
        "uid": f"band{index}",
        "meta": {"series": index, "band": True},
    }


def _rule(limit: Limit) -> Figure:
    label = {"text": _text(limit.label), "textposition": "start", "yanchor": "bottom", "padding": 1}
    line = {"color": limit.color, "width": 1.3, "dash": "dot"}
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": limit.y,
        "y1": limit.y,
        "line": line,
        "label": label,
    }


def _shade(span: tuple[float, float], above: bool) -> Figure:
    place = {"yref": "paper", "y0": 0, "y1": 1, "x0": span[0], "x1": span[1], "layer": "above" if above else "below"}
    return place | {"type": "rect", "fillcolor": f"rgba(128,128,128,{0.3 if above else 0.16})", "line": {"width": 0}}
