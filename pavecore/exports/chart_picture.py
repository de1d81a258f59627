"""Draws a chart as a picture, for a document that cannot run a script."""

import io
from typing import Any

import numpy as np

from pavecore.charts.chart import Chart, Series

WIDTH_INCHES = 6.6


def _plain(text: str) -> str:
    """Escape a label. Matplotlib reads text between dollar signs as math, and hides a label that begins with `_`."""
    return " " + text.replace("$", r"\$")


def _draw(axes: Any, series: Series, stacked: Any) -> Any:
    """Draw one series, and return `stacked`, the heights of the bars so far above and below zero."""
    x = [_plain(each) if isinstance(each, str) else each for each in series.x]
    style = {"color": series.color, "label": _plain(series.legend_name or series.name) if series.legend else None}
    if series.style == "bars":
        axes.bar(x, series.y, 0.6, np.where(series.y > 0, stacked[0], stacked[1]), **style)
        return stacked[0] + np.maximum(series.y, 0), stacked[1] + np.minimum(series.y, 0)
    if series.style == "area":
        axes.fill_between(x, series.y, linewidth=0, **style)
    elif series.style in ("points", "marked"):
        marker, size = ("D", 60) if series.style == "marked" else ("o", 18)
        axes.scatter(x, series.y, size, marker=marker, zorder=3, **style)
        for text, *point in zip(series.point_texts, x, series.y, strict=False):
            axes.annotate(_plain(text), point, (0, 6), textcoords="offset points", ha="center", size=7)
    else:
        dashes = [int(each.removesuffix("px")) / 2 for each in series.dash.split(",")] if series.dash else []
        axes.plot(x, series.y, linestyle=(0, dashes) if dashes else "--" if series.style == "dashed" else "-", **style)
        if series.low is not None:
            axes.fill_between(x, series.low, series.high, color=series.color, alpha=0.15, linewidth=0)
    return stacked


def chart_picture(chart: Chart) -> io.BytesIO:
    """Return a PNG picture of a chart that is made of series."""
    from matplotlib.figure import Figure  # slow to import, and needed for nothing else
    from matplotlib.ticker import PercentFormatter, StrMethodFormatter

    figure = Figure((WIDTH_INCHES, 3), layout="constrained")
    axes, stacked = figure.subplots(), (0.0, 0.0)
    for series in chart.drawn():
        stacked = _draw(axes, series, stacked)
    for limit in chart.limits:
        axes.axhline(limit.y, color=limit.color, linestyle=":", linewidth=1)
        axes.text(0.01, limit.y, _plain(limit.label), size=7, va="bottom", transform=axes.get_yaxis_transform())
    for start, end in chart.shaded:
        axes.axvspan(start, end, color="grey", alpha=0.15, linewidth=0)
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    if chart.x_range:
        axes.set_xlim(chart.x_range)
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    axes.set_xlabel(_plain(chart.x_label), size=9)
    axes.set_ylabel(_plain(chart.y_label), size=9)
    axes.yaxis.set_major_formatter(PercentFormatter(1) if chart.percent else StrMethodFormatter("{x:,.10g}"))
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    if len(chart.series) > 1:
        figure.legend(loc="outside upper left", ncols=4, fontsize=8, frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=170)
    return picture
