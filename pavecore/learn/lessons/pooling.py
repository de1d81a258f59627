"""This lesson shows Simpson's paradox: thick overlays last longer on every road, but mostly go on the busy ones."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart
from pavecore.fitting.one_family import fit_model
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned
from pavecore.quantities import System
from pavecore.survey import Survey
from pavecore.types import Array

OVERLAYS = {"us": (2, 4, "in"), "metric": (50, 100, "mm")}
"""These are the thicknesses of a thin and a thick overlay, with their unit. They are round in each system."""
_ROADS, _SHAPE = 6000, 4.0
_QUIET_LIFE, _BUSY_LIFE = 14.0, 7.0
"""These are the mean lives of a thin overlay, in years."""
_THICK_GAIN = 0.3
_TO_BUSY = Slider("to_busy", "Thick overlays that go on busy roads", "%", 50, 50, 90, 2)


class MeanLives(NamedTuple):
    """Each array holds the mean life of the thin overlays, and then that of the thick ones."""

    quiet: Array
    busy: Array
    pooled: Array
    fitted_gain: float
    """This is the share of life that a thick overlay adds, according to a Weibull fit that allows for traffic."""

    @property
    def pooled_gain(self) -> float:
        return self.pooled[1] / self.pooled[0] - 1


@cache
def mean_lives(to_busy: float) -> MeanLives:
    """Simulate a network in which half of the roads are busy and half of the overlays are thick.

    Of the thick overlays, `to_busy` percent are on busy roads.
    """
    scatter, half = np.random.default_rng(3).weibull(_SHAPE, _ROADS), _ROADS // 2
    thick, position = np.divmod(np.arange(_ROADS), half)
    busy = position < half * np.where(thick, to_busy, 100 - to_busy) / 100
    life = np.where(busy, _BUSY_LIFE, _QUIET_LIFE) * (1 + _THICK_GAIN * thick) * scatter / scatter.mean()
    roads = pd.DataFrame({"time": life, "event": 1.0, "thick": thick * 1.0, "busy": busy * 1.0})
    fit = fit_model(Survey.from_table("simulated", roads), "weibull", "thick + busy")
    on_quiet, on_busy, pooled = (
        group.groupby("thick")["time"].mean().to_numpy() for group in (roads[~busy], roads[busy], roads)
    )
    return MeanLives(on_quiet, on_busy, pooled, np.expm1(fit.estimates[fit.names.index("thick")]))


def _gain_text(gain: float) -> str:
    return f"{abs(gain):.0%} {'longer' if gain > 0 else 'shorter'}"


def _draw(frames: Sequence[SliderValues], system: System) -> Drawing:
    lives, (thin, thick, unit) = [mean_lives(values["to_busy"]) for values in frames], OVERLAYS[system]
    x = np.array([thin, thick], dtype=float)
    series = [
        animated_line("Quiet roads", x, [each.quiet for each in lives], colors.nth(1), style="dashed"),
        animated_line("Busy roads", x, [each.busy for each in lives], colors.nth(2), style="dashed"),
        animated_line("Pooled", x, [each.pooled for each in lives], colors.MAIN),
    ]
    source = f"SIMULATED. {_ROADS:,} roads, on which a thick overlay truly lasts {_gain_text(_THICK_GAIN)}"
    axes = f"Overlay thickness ({unit})", "Mean life (years)"
    return Drawing(
        [Chart("pooled", "Thin and thick overlays", *axes, series, source, y_range=(5, 20))],
        [
            Readout("pooled", "Life of thick overlays, pooled", [_gain_text(each.pooled_gain) for each in lives]),
            Readout("fitted", "Allowing for traffic", [_gain_text(each.fitted_gain) for each in lives]),
        ],
    )


def _calculation(values: SliderValues, system: System) -> list[WorkedStep]:
    lives, share, (thin, thick, unit) = mean_lives(values["to_busy"]), values["to_busy"] / 100, OVERLAYS[system]

    def pooled(name: str, index: int, busy: float) -> str:
        weighted = f"{busy:.2f}({lives.busy[index]:.2f}) + {1 - busy:.2f}({lives.quiet[index]:.2f})"
        return aligned(rf"\bar t_\text{{{name}}}", weighted, rf"{lives.pooled[index]:.2f} \text{{ years}}")

    ratios = r" \\ ".join(
        rf"\text{{{name}}} &\quad {means[1]:.2f} / {means[0]:.2f} = {means[1] / means[0]:.2f}"
        for name, means in (("Busy roads", lives.busy), ("Quiet roads", lives.quiet), ("Pooled", lives.pooled))
    )
    return [
        WorkedStep(
            "A pooled mean is weighted by the share $w$ on busy roads.",
            r"\bar t = w\,\bar t_\text{busy} + (1 - w)\,\bar t_\text{quiet}",
        ),
        WorkedStep(f"The thick overlays ({thick} {unit}) have $w = {share:.2f}$.", pooled("thick", 1, share)),
        WorkedStep(f"The thin overlays ({thin} {unit}) have $w = {1 - share:.2f}$.", pooled("thin", 0, 1 - share)),
        WorkedStep("Now divide the thick life by the thin life.", rf"\begin{{aligned}} {ratios} \end{{aligned}}"),
    ]


def _answer(_: System) -> str:
    lives = mean_lives(_TO_BUSY.high)
    return (
        "No. The pooled figures mostly compare thick overlays on busy roads with thin ones on quiet roads. On busy "
        f"roads, thick overlays last {lives.busy[1]:.1f} years and thin ones {lives.busy[0]:.1f}. On quiet roads, they "
        f"last {lives.quiet[1]:.1f} and {lives.quiet[0]:.1f} years. A model can allow for traffic, but only if traffic "
        "is in your data."
    )


LESSON = Lesson(
    title="Why pooled data can reverse an effect",
    short_title="Pooled data",
    lead="Thick overlays can last longer on every kind of road, and still look worse in the agency's averages.",
    explanation="Engineers do not choose thickness by tossing a coin. They put thick overlays on busy roads, which "
    "wear out sooner. Traffic is therefore a **confounding variable**.\n\n"
    "If you pool all of the roads into one average, thickness takes the blame for what the traffic did. When that "
    "reverses the effect, it is known as **Simpson's paradox**.",
    demo=Demo("pooling", (_TO_BUSY,), _draw, has_units=True),
    calculation=_calculation,
    exercise=f"Drag from {_TO_BUSY.low:g}%, which is a coin toss, up to {_TO_BUSY.high:g}%. Where does the pooled line "
    "start to slope the wrong way?",
    question=f"At {_TO_BUSY.high:g}%, the agency's thick overlays crack sooner on average than its thin ones. Should "
    "it lay thinner overlays?",
    answer=_answer,
)
