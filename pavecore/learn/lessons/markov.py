"""This lesson forecasts a network's condition from a transition matrix that the student edits."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.formulas import STATES, forecast_shares
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned, bracketed
from pavecore.quantities import System
from pavecore.types import Array

_YEARS = 30
_ON_SLIDERS = {(0, 1): 10, (1, 2): 20, (2, 0): 0}
TRANSITIONS = {
    (a, b): Slider(
        f"{STATES[a]}_{STATES[b]}".lower(), f"{STATES[a]} to {STATES[b]}", "%", _ON_SLIDERS.get((a, b), 0), 0, 100
    )
    for a, b in permutations(range(len(STATES)), 2)
}
"""These inputs set the percentage of roads that change state in a year, by the row and column of the matrix."""


def percentages(values: SliderValues) -> Array:
    """Return the transition matrix in percent, indexed as [from, to]. Roads that do not move fill its diagonal."""
    moves = np.zeros((len(STATES), len(STATES)))
    for cell, slider in TRANSITIONS.items():
        moves[cell] = values[slider.name]
    return moves + np.diag(100 - moves.sum(axis=1))


def shares(values: SliderValues) -> Array:
    """Forecast the shares of a network that is all Good in year 0. The result is indexed as [year, state]."""
    return forecast_shares(np.eye(len(STATES))[0], percentages(values) / 100, _YEARS)


def shares_chart(title: str, forecasts: Array, source: str) -> Chart:
    """Draw a line for each state, from `forecasts` that are indexed as [frame, year, state]."""
    years = np.arange(float(forecasts.shape[1]))
    series = [
        animated_line(state, years, forecasts[..., index], color)
        for index, (state, color) in enumerate(zip(STATES, colors.state_colors(len(STATES)), strict=True))
    ]
    return Chart("shares", title, "Years from now", "Share of roads", series, source, percent=True, y_range=(0, 1.02))


def _conflict(values: SliderValues) -> str:
    for state, staying in zip(STATES, np.diag(percentages(values)), strict=True):
        if staying < 0:
            return (
                f"That would move {100 - staying:g}% of the {state} roads, but a row must add up to 100%. Lower the "
                "row's other percentage first."
            )
    return ""


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    forecasts = np.array([shares(values) for values in frames])
    return Drawing(
        [shares_chart("A network that starts new", forecasts, "ILLUSTRATIVE. The matrix is made up")],
        [
            Readout(f"poor-{year}", f"Poor after {year} years", [f"{share:.1%}" for share in forecasts[:, year, -1]])
            for year in (2, 10, _YEARS)
        ],
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    matrix, forecast = percentages(values) / 100, shares(values)
    products = " + ".join(f"{share:g}({entry:g})" for share, entry in zip(forecast[1], matrix[:, 1], strict=True))
    return [
        WorkedStep(
            "The rows and columns of the **transition matrix** are Good, Fair and Poor.", f"P = {bracketed(matrix, 2)}"
        ),
        WorkedStep(
            "Multiplying the shares $\\pi$ by $P$ moves them on one year. All roads start Good.",
            r"\begin{aligned} "
            rf"\pi_1 &= \pi_0 P = {bracketed(forecast[1], 3)} \\ \pi_2 &= \pi_1 P = {bracketed(forecast[2], 3)} \\ "
            rf"\pi_{{10}} &= \pi_0 P^{{10}} = {bracketed(forecast[10], 3)} \end{{aligned}}",
        ),
        WorkedStep(
            "For example, the share that is Fair in year 2 is $\\pi_1$ times the Fair column.",
            aligned(r"\pi_{2,F}", products, f"{forecast[2, 1]:.3f}"),
        ),
    ]


def _answer(_: System) -> str:
    roads = 100 * shares(LESSON.demo.defaults)
    return (
        f"{roads[2, 2]:.0f} roads are Poor. In the first year, {roads[1, 1]:.0f} of the 100 become Fair. In the "
        f"second, {_ON_SLIDERS[1, 2]}% of those {roads[1, 1]:.0f} become Poor. The chart repeats that calculation for "
        "every year."
    )


LESSON = Lesson(
    title="Forecasting with a Markov chain",
    short_title="Transition matrix",
    lead="If you know what share of roads change condition in one year, you can forecast every year after it.",
    explanation="Each row of the **transition matrix** says where the roads in one condition state will be a year "
    "later. Those that do not move stay as they are, so each row adds up to 100%. You can type any entry here.",
    demo=Demo(
        "markov",
        tuple(TRANSITIONS[cell] for cell in _ON_SLIDERS),
        _draw,
        _conflict,
        tuple(slider for cell, slider in TRANSITIONS.items() if cell not in _ON_SLIDERS),
    ),
    calculation=_calculation,
    exercise="Repair some roads by dragging **Poor to Good** up to 10%. The network settles into a steady state. How "
    "many roads enter and leave Poor each year once it has?",
    question=f"Each year, {_ON_SLIDERS[0, 1]}% of Good roads become Fair, and {_ON_SLIDERS[1, 2]}% of Fair roads "
    "become Poor. Of 100 Good roads, how many are Poor after two years?",
    answer=_answer,
)
