"""A table of 1,000 cases, with their life-cycle costs."""

import statistics
import timeit

import numpy as np

import pavecore

_VARY = {
    "overlay_thickness": np.linspace(30, 120, 10),
    "traffic": np.linspace(5e4, 5e5, 10),
    "traffic_growth": np.linspace(0, 4.5, 10),
}


def measure(real_data):
    for name in ("ltpp-overlays", "aashto-1993"):
        seconds = statistics.median(timeit.repeat(lambda name=name: pavecore.compare(name, _VARY), number=1, repeat=5))
        yield f"1,000 cases on `{name}`", f"{seconds:.1f} s", "", "2 s", seconds <= 2
