"""Colours that mean the same on every page. They follow Okabe and Ito's colour-blind-safe palette."""

import numpy as np

MAIN = "#1F82C0"
"""The live scenario, or a fitted model."""
OBSERVED = "#8A8A8A"
OTHERS = ("#E69F00", "#CC79A7", "#009E73", "#D55E00", "#56B4E9", "#8A8A8A")
"""Pinned scenarios, groups or strategies, in order."""
GOOD, FAIR, POOR = "#009E73", "#E0B000", "#C2410C"
_EARLY = "#8FB8DE"


def _channels(colour: str) -> list[int]:
    return [int(colour[i : i + 2], 16) for i in (1, 3, 5)]


def translucent(colour: str, alpha: float) -> str:
    return f"rgba({','.join(map(str, _channels(colour)))},{alpha})"


def nth(index: int) -> str:
    return (MAIN, *OTHERS)[index % (len(OTHERS) + 1)]


def state_colours(count: int) -> list[str]:
    """From the best state to the worst."""
    anchors = np.array([_channels(colour) for colour in (GOOD, _EARLY, FAIR, POOR)])
    places = np.linspace(0, len(anchors) - 1, count)
    mixed = np.column_stack([np.interp(places, range(len(anchors)), channel) for channel in anchors.T])
    return ["#{:02X}{:02X}{:02X}".format(*colour) for colour in mixed.round().astype(int)]
