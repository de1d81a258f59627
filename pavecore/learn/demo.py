"""A demo is a set of charts and results that follow a few sliders. This module describes one without any screen."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.errors import InputError
from pavecore.quantities import System
from pavecore.types import Array

SliderValues = Mapping[str, float]
"""This holds a value for each of a demo's sliders, by the slider's name."""
AGE, SURVIVAL, HAZARD = "Age (years)", "Survival probability", "Hazard rate (per year)"
"""These are the axis labels that the teaching charts share."""


class Slider(NamedTuple):
    name: str
    label: str
    unit: str
    default: float
    low: float
    high: float
    step: float = 1

    @property
    def stops(self) -> list[float]:
        return np.arange(self.low, self.high + self.step / 2, self.step, dtype=float).round(6).tolist()

    def parse(self, given: object) -> float:
        """Return the stop that a number or some typed text stands for. The text may end with the unit."""
        try:
            value = float(str(given).removesuffix(self.unit).replace(",", "."))
        except ValueError:
            value = np.nan
        if value not in self.stops:
            raise InputError(
                f"'{self.label}' takes a number from {self.low:g} to {self.high:g}, in steps of {self.step:g}. "
                "The sliders were not changed."
            )
        return abs(value)  # A typed "-0" would otherwise keep its sign.


class Readout(NamedTuple):
    """A readout is a result that is shown on a card. It has a text for each frame, or one text for all of them."""

    key: str
    label: str
    texts: list[str]


class Drawing(NamedTuple):
    charts: list[Chart]
    readouts: list[Readout]


@dataclass(frozen=True)
class Demo:
    key: str
    sliders: tuple[Slider, ...]
    draw: Callable[[Sequence[SliderValues], System], Drawing]
    """This function draws the first set of values that it is given, and adds a frame for every set."""
    conflict: Callable[[SliderValues], str] = lambda _: ""
    """This function explains why some values cannot be used together. It returns an empty string if they can."""
    typed_only: tuple[Slider, ...] = ()
    """These inputs are typed elsewhere on the page, and have no slider on screen."""
    has_units: bool = False
    """This is true if the demo differs between US and metric units."""

    @property
    def defaults(self) -> SliderValues:
        return {slider.name: float(slider.default) for slider in self.sliders + self.typed_only}

    def changed(self, values: SliderValues, given: Mapping[str, Any]) -> SliderValues:
        """Return `values` with the dragged or typed ones in `given`. Raise `InputError` if they cannot be used."""
        known = {slider.name: slider for slider in self.sliders + self.typed_only}
        changed = {**values, **{name: known[name].parse(value) for name, value in given.items()}}
        if conflict := self.conflict(changed):
            raise InputError(conflict)
        return changed

    def reachable(self, values: SliderValues, slider: Slider) -> list[SliderValues]:
        """List every set of values that the user can reach by dragging this one slider."""
        candidates = ({**values, slider.name: stop} for stop in slider.stops)
        return [each for each in candidates if not self.conflict(each)]


def animated_line(name: str, x: Array, frames: Sequence[Array] | Array, color: str, **style: Any) -> Series:
    """Make a line that shows the first of its `frames`, and the others while a slider is dragged."""
    stacked = np.array(frames)
    return Series(name, x, stacked[0], color=color, frames=stacked[None], **style)


def age_marker(ages: Sequence[float], bottom: float, top: float) -> Series:
    """Make a vertical line that stands at one of these ages in each frame."""
    # The frames of a series share their x values, so each frame leaves out all of the points but its own two.
    grid = np.repeat(np.unique(ages), 2)
    frames = np.where(grid == np.array(ages)[:, None], np.resize([bottom, top], len(grid)), np.nan)
    x, y = np.array([ages[0]] * 2), np.array([bottom, top])
    return Series("Selected age", x, y, None, None, colors.OBSERVED, "thin", False, frames[None], grid)


def survival_chart(key: str, title: str, series: list[Series], source: str) -> Chart:
    return Chart(key, title, AGE, SURVIVAL, series, source, percent=True, y_range=(0, 1.08))
