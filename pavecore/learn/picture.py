"""A picture that follows a few sliders, described without any screen."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pavecore.charts.chart import Chart, Series
from pavecore.errors import InputError
from pavecore.quantities import System
from pavecore.types import Array

Setting = Mapping[str, float]
"""A value for each slider, by name."""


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

    def read(self, given: object) -> float:
        """One of its stops, from a number or from typed text, which may end with the unit."""
        try:
            value = float(str(given).removesuffix(self.unit).replace(",", "."))
        except ValueError:
            value = np.nan
        if value not in self.stops:
            raise InputError(
                f"'{self.label}' takes a number from {self.low:g} to {self.high:g}, in steps of {self.step:g}. "
                "It has been left as it was."
            )
        return abs(value)


class Readout(NamedTuple):
    """A figure beside the charts, with its text for each setting."""

    key: str
    label: str
    texts: list[str]


class Drawing(NamedTuple):
    charts: list[Chart]
    readouts: list[Readout]


@dataclass(frozen=True)
class Picture:
    key: str
    sliders: tuple[Slider, ...]
    draw: Callable[[Sequence[Setting], System], Drawing]
    """Draws the first setting, with a frame for each of them."""
    objection: Callable[[Setting], str] = lambda _: ""
    """Why these values cannot go together, if they cannot."""
    typed_only: tuple[Slider, ...] = ()
    """Values that are set elsewhere than on a slider."""

    @property
    def defaults(self) -> Setting:
        return {slider.name: float(slider.default) for slider in self.sliders + self.typed_only}

    def changed(self, setting: Setting, given: Mapping[str, Any]) -> Setting:
        """The setting with some values dragged or typed anew, checked."""
        known = {slider.name: slider for slider in self.sliders + self.typed_only}
        changed = {**setting, **{name: known[name].read(value) for name, value in given.items()}}
        if objection := self.objection(changed):
            raise InputError(objection)
        return changed

    def reach(self, setting: Setting, slider: Slider) -> list[Setting]:
        """Every setting that this slider can be dragged to."""
        settings = ({**setting, slider.name: stop} for stop in slider.stops)
        return [each for each in settings if not self.objection(each)]


def moving(name: str, x: Array, frames: Sequence[Array] | Array, colour: str, **style: Any) -> Series:
    """A line with a frame for each setting."""
    stacked = np.array(frames)
    return Series(name, x, stacked[0], colour=colour, frames=stacked[None], **style)
