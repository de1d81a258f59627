"""Simpson's paradox: simulated thick overlays last longer on every road, but go mostly on the busy ones."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.charts import colours
from pavecore.charts.chart import Chart
from pavecore.fitting.one_family import fit_model
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson
from pavecore.quantities import QUANTITIES, System
from pavecore.survey import Survey
from pavecore.types import Array

_ROADS, _SHAPE = 6000, 4.0
_THIN_MM, _THICK_MM = 50.0, 100.0
_QUIET_LIFE, _BUSY_LIFE, _THICK_GAIN = 14.0, 7.0, 0.3
"""The mean years that a thin overlay lasts, and the share that a thick one adds."""
_TO_BUSY = Slider("to_busy", "Thick overlays laid on busy roads", "%", 50, 50, 90, 2)


class Comparison(NamedTuple):
    """Mean lives of thin and of thick overlays."""

    quiet: Array
    busy: Array
    pooled: Array
    fitted_gain: float
    """What a thick overlay adds, by a Weibull fit that allows for traffic."""

    @property
    def pooled_gain(self) -> float:
        return self.pooled[1] / self.pooled[0] - 1


@cache
def comparison(to_busy: float) -> Comparison:
    """Half of the roads are busy and half of the overlays are thick. `to_busy` percent of those are on busy roads."""
    scatter, half = np.random.default_rng(3).weibull(_SHAPE, _ROADS), _ROADS // 2
    thick, place = np.divmod(np.arange(_ROADS), half)
    busy = place < half * np.where(thick, to_busy, 100 - to_busy) / 100
    life = np.where(busy, _BUSY_LIFE, _QUIET_LIFE) * (1 + _THICK_GAIN * thick) * scatter / scatter.mean()
    roads = pd.DataFrame({"time": life, "event": 1.0, "thick": thick * 1.0, "busy": busy * 1.0})
    fit = fit_model(Survey.from_table("simulated", roads), "weibull", "thick + busy")
    quiet, crowded, pooled = (
        each.groupby("thick")["time"].mean().to_numpy() for each in (roads[~busy], roads[busy], roads)
    )
    return Comparison(quiet, crowded, pooled, np.expm1(fit.estimates[fit.names.index("thick")]))


def _gain_text(gain: float) -> str:
    return f"{abs(gain):.0%} {'longer' if gain > 0 else 'shorter'}"


def _draw(settings: Sequence[SliderValues], system: System) -> Drawing:
    found, unit = [comparison(each["to_busy"]) for each in settings], QUANTITIES["overlay_thickness"].shown_in(system)
    x = unit.from_base(np.array([_THIN_MM, _THICK_MM]))
    series = [
        animated_line("Quiet roads", x, [each.quiet for each in found], colours.nth(1), style="dashed"),
        animated_line("Busy roads", x, [each.busy for each in found], colours.nth(2), style="dashed"),
        animated_line("All roads pooled", x, [each.pooled for each in found], colours.MAIN),
    ]
    source = f"SIMULATED. {_ROADS:,} roads, on which a thick overlay truly lasts {_gain_text(_THICK_GAIN)}"
    axes = f"Overlay thickness ({unit.label})", "Average life (years)"
    return Drawing(
        [Chart("pooled", "Thin overlays against thick", *axes, series, source, y_range=(5, 20))],
        [
            Readout("pooled", "Pooled, thick seems to last", [_gain_text(each.pooled_gain) for each in found]),
            Readout("fitted", "Allowing for traffic, it lasts", [_gain_text(each.fitted_gain) for each in found]),
        ],
    )


def _answer() -> str:
    found = comparison(_TO_BUSY.high)
    return (
        "No. The pooled figures compare thick overlays on busy roads with thin ones on quiet roads. Compare like with "
        f"like: on busy roads thick lasts {found.busy[1]:.1f} years against {found.busy[0]:.1f} for thin, and on quiet "
        f"roads {found.quiet[1]:.1f} against {found.quiet[0]:.1f}. A model can allow for traffic, but only if traffic "
        "is in your data."
    )


LESSON = Lesson(
    title="Why pooled data can reverse an effect",
    short_title="Pooled data",
    lead="Thick overlays can last longer on every kind of road, and still look worse in the agency's averages.",
    idea="Engineers do not choose thickness by tossing a coin. They put thick overlays on busy roads, which wear out "
    "sooner.\n\n**Pool** all the roads into one average, and thickness takes the blame for what the traffic did. This "
    "is known as Simpson's paradox.",
    demo=Demo("pooling", (_TO_BUSY,), _draw),
    to_try=f"Drag from {_TO_BUSY.low:g}%, a coin toss, up to {_TO_BUSY.high:g}%. Where does the pooled line start to "
    "slope the wrong way?",
    question=f"At {_TO_BUSY.high:g}%, the agency's thick overlays crack sooner on average than its thin ones. Should "
    "it lay thinner overlays?",
    answer=_answer,
)
