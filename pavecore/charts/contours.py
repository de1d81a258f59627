"""Contour maps of an outcome over two inputs."""

from collections.abc import Sequence
from html import escape

import pandas as pd

from pavecore.charts.chart import Chart, listed

_SHADES = ((0, "#00224E"), (0.5, "#575D6D"), (1, "#9A7D0A"))
"""A scale from blue to ocher, which color-blind readers can tell apart and which is dark enough for white labels."""


def contour_map(
    key: str,
    title: str,
    labels: Sequence[str],
    surface: pd.DataFrame,
    marker: Sequence[float],
    log: Sequence[bool] = (False, False),
) -> Chart:
    """Draw a contour map. `surface` has x in its columns and y in its index, and `labels` name x, y and the surface."""
    contour = {
        "type": "contour",
        "x": listed(surface.columns),
        "y": listed(surface.index),
        "z": [listed(row) for row in surface.to_numpy()],
        "colorscale": _SHADES,
        "contours": {"showlabels": True, "labelfont": {"color": "white", "size": 13}},
        "colorbar": {"title": {"text": escape(labels[2]), "side": "right"}, "thickness": 12},
        "line": {"color": "white", "width": 0.7},
        "hovertemplate": "%{x:,.4~r}, %{y:,.4~r}: %{z:,.3~r}<extra></extra>",
    }
    mark = {"color": "white", "size": 12, "line": {"color": "black", "width": 2}}
    here = {"type": "scatter", "mode": "markers", "x": [marker[0]], "y": [marker[1]], "marker": mark, "name": "Current"}
    axes = {name: {"type": "log" if logged else "linear"} for name, logged in zip(("xaxis", "yaxis"), log, strict=True)}
    numbers = (
        surface.rename_axis(index=labels[1], columns=labels[0]).stack(future_stack=True).rename(labels[2]).reset_index()
    )
    return Chart(
        key,
        title,
        labels[0],
        labels[1],
        custom=({"data": [contour, here], "layout": axes | {"hovermode": "closest"}}, numbers),
    )
