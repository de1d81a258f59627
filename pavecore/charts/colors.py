"""Colors that mean the same on every page. They follow Okabe and Ito's color-blind-safe palette."""

from collections.abc import Sequence

import numpy as np

from pavecore.types import Array

MAIN = "#1F82C0"
"""The color of the live scenario, or of a fitted model."""
OBSERVED = "#8A8A8A"
OTHERS = ("#E69F00", "#CC79A7", "#009E73", "#D55E00", "#56B4E9", "#8A8A8A")
"""The colors of further groups or strategies, in order."""
PINS = (
    ("#9B59D0", "9px,5px"),
    ("#E0409F", "2px,4px"),
    ("#C653C6", "12px,4px,2px,4px"),
    ("#6366F1", "4px,4px"),
    ("#B04F86", "18px,5px"),
    ("#0E96B4", "7px,3px,2px,3px,2px,3px"),
)
"""The color and dash pattern of each pinned scenario. None is the green, yellow or red of a condition state, and each
has a contrast of 3 to 1 on both the light and the dark theme.
"""
GOOD, FAIR, POOR = "#009E73", "#E0B000", "#C2410C"
_SHADES = {"good": ("#4DBD9C", "#A8E0CB"), "fair": ("#FBEFB5", "#F0CF5A"), "poor": ("#F2A477", "#DE7B50")}
"""The ends of each grade's range of area colors. They are pale, so that lines show on top of them."""


def _channels(color: str) -> list[int]:
    return [int(color[i : i + 2], 16) for i in (1, 3, 5)]


def translucent(color: str, alpha: float) -> str:
    return f"rgba({','.join(map(str, _channels(color)))},{alpha})"


def nth(index: int) -> str:
    return (MAIN, *OTHERS)[index % (len(OTHERS) + 1)]


def _between(anchors: Sequence[str], places: Array) -> list[str]:
    """Interpolate colors at `places`, which run from 0 at the first anchor to 1 at the last."""
    channels = np.array([_channels(color) for color in anchors]).T
    mixed = np.column_stack([np.interp(places, np.linspace(0, 1, len(anchors)), channel) for channel in channels])
    return ["#{:02X}{:02X}{:02X}".format(*color) for color in mixed.round().astype(int)]


def state_colors(count: int) -> list[str]:
    """Return line colors for the condition states, from best to worst."""
    return _between((GOOD, FAIR, POOR), np.linspace(0, 1, count))


def area_colors(grades: Sequence[str]) -> list[str]:
    """Return area colors for the condition states, from best to worst. Each is a shade of its grade's color."""
    counts = {grade: list(grades).count(grade) for grade in _SHADES}
    places = {
        grade: np.linspace(0, 1, count) if count != 1 else np.array([float(grade != "good")])
        for grade, count in counts.items()
    }
    return [color for grade, ends in _SHADES.items() for color in _between(ends, places[grade])]
