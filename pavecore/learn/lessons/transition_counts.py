"""This lesson estimates a transition matrix by counting the roads that changed state between two annual surveys."""

import math
from collections.abc import Sequence

import numpy as np

from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues
from pavecore.learn.formulas import STATES, forecast_shares, matrix_from_counts
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, bracketed
from pavecore.learn.lessons.markov import shares_chart
from pavecore.quantities import System
from pavecore.types import Array

_GOOD, _FAIR, _POOR = 240, 120, 40
"""These are the numbers of roads in each state at the first survey."""
_YEARS, _SMALL_TOWN = 20, 10
_SLIDERS = (
    Slider("good_fair", "Good to Fair", "roads", 30, 1, 80),
    Slider("good_poor", "Good to Poor", "roads", 6, 0, 20),
    Slider("fair_poor", "Fair to Poor", "roads", 24, 1, 60),
)


def counts(values: SliderValues) -> Array:
    """Return the number of roads in each pair of states, indexed as [first survey, second survey]."""
    good_fair, good_poor, fair_poor = (values[slider.name] for slider in _SLIDERS)
    return np.array(
        [[_GOOD - good_fair - good_poor, good_fair, good_poor], [0, _FAIR - fair_poor, fair_poor], [0, 0, _POOR]]
    )


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    tables = [counts(values) for values in frames]
    matrices = [matrix_from_counts(table) for table in tables]
    forecasts = np.array(
        [forecast_shares(n.sum(axis=0) / n.sum(), matrix, _YEARS) for n, matrix in zip(tables, matrices, strict=True)]
    )
    return Drawing(
        [shares_chart("Forecast from the second survey", forecasts, "ILLUSTRATIVE. The counts are made up")],
        [
            Readout("good-fair", "Probability of Good to Fair", [f"{matrix[0, 1]:.3f}" for matrix in matrices]),
            Readout("fair-poor", "Probability of Fair to Poor", [f"{matrix[1, 2]:.3f}" for matrix in matrices]),
            Readout("poor", "Poor after 10 years", [f"{share:.1%}" for share in forecasts[:, 10, -1]]),
        ],
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    table = counts(values)
    matrix = matrix_from_counts(table)
    headings = " & ".join(rf"\text{{{state}}}" for state in STATES)
    rows = r" \\ ".join(
        rf"\text{{{state}}} & " + " & ".join(f"{count:g}" for count in (*row, row.sum()))
        for state, row in zip(STATES, table, strict=True)
    )
    return [
        WorkedStep(
            "Count the roads by last year's state (rows) and this year's (columns).",
            rf"\begin{{array}}{{l|rrr|r}} & {headings} & n_i \\ \hline {rows} \end{{array}}",
        ),
        WorkedStep(
            "Divide each count by the total of its row.",
            rf"p_{{ij}} = \frac{{n_{{ij}}}}{{n_i}}, \quad p_{{GF}} = \frac{{{table[0, 1]:g}}}{{{_GOOD}}} = "
            f"{matrix[0, 1]:.3f}",
        ),
        WorkedStep("Doing that for every count gives the matrix.", f"P = {bracketed(matrix, 3)}"),
    ]


def _answer(_: System) -> str:
    p = _SLIDERS[2].default / _FAIR
    large, small = (math.sqrt(p * (1 - p) / roads) for roads in (_FAIR, _SMALL_TOWN))
    return (
        f"No. Both estimates are {p:.2f}, but the standard error is $\\sqrt{{p(1-p)/n}}$. That is {large:.3f} for "
        f"{_FAIR} roads, and {small:.3f} for {_SMALL_TOWN}. The town should pool several years of surveys, or borrow a "
        "matrix from a similar agency."
    )


LESSON = Lesson(
    title="Estimating the matrix from counts",
    short_title="Counting transitions",
    lead=f"Last year, a survey rated {_GOOD} roads Good, {_FAIR} Fair and {_POOR} Poor. Set how many have dropped "
    "since.",
    explanation="Two surveys of the same roads, one year apart, are enough to estimate a transition matrix. The share "
    "of each row that made a move is the **maximum likelihood estimate** of its probability.\n\n"
    "Leave out any road that was repaired between the surveys, so that the matrix describes deterioration alone. No "
    "road then leaves Poor, which is called an **absorbing state**.",
    demo=Demo("transition-counts", _SLIDERS, _draw),
    calculation=_calculation,
    exercise="Suppose that the raters were stricter this year, and put 10 more of the Good roads in Fair. How far "
    "does the 10-year forecast move?",
    question=f"Here, {_SLIDERS[2].default:g} of {_FAIR} Fair roads became Poor. In a small town, "
    f"{_SLIDERS[2].default * _SMALL_TOWN / _FAIR:g} of {_SMALL_TOWN} did. Should you trust the two estimates equally?",
    answer=_answer,
)
