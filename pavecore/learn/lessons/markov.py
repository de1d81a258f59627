"""A Markov matrix of three states. The student sets the moves, and what is left of each row stays where it is."""

from collections.abc import Sequence
from itertools import accumulate, permutations

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson
from pavecore.quantities import System
from pavecore.types import Array

STATES = ("Good", "Fair", "Poor")
_YEARS = 30
_DRAGGED = {(0, 1): 10, (1, 2): 20, (2, 0): 0}
MOVES = {
    (a, b): Slider(
        f"{STATES[a]}_{STATES[b]}".lower(), f"{STATES[a]} to {STATES[b]}", "%", _DRAGGED.get((a, b), 0), 0, 100
    )
    for a, b in permutations(range(len(STATES)), 2)
}
"""The yearly percentage that moves, by row and column."""


def matrix(setting: SliderValues) -> Array:
    """[from, to], in percent."""
    moves = np.zeros((len(STATES), len(STATES)))
    for cell, slider in MOVES.items():
        moves[cell] = setting[slider.name]
    return moves + np.diag(100 - moves.sum(axis=1))


def shares(setting: SliderValues) -> Array:
    """[year, state], for roads that are all good in year 0."""
    return np.array(list(accumulate([matrix(setting) / 100] * _YEARS, np.matmul, initial=np.eye(len(STATES))[0])))


def _objection(setting: SliderValues) -> str:
    for state, staying in zip(STATES, np.diag(matrix(setting)), strict=True):
        if staying < 0:
            return (
                f"That would move {100 - staying:g}% of the {state} roads, but a row must add up to 100%. Lower the "
                f"other move in the {state} row first. The matrix has been left as it was."
            )
    return ""


def _draw(settings: Sequence[SliderValues], _: System) -> Drawing:
    paths, years = np.array([shares(setting) for setting in settings]), np.arange(_YEARS + 1.0)
    series = [
        animated_line(state, years, paths[..., index], colour)
        for index, (state, colour) in enumerate(zip(STATES, colours.state_colours(len(STATES)), strict=True))
    ]
    title, source = "A network that starts new", "ILLUSTRATIVE. The matrix is made up"
    return Drawing(
        [Chart("shares", title, "Years", "Share of the roads", series, source, percent=True, y_range=(0, 1.02))],
        [
            Readout(f"poor-{year}", f"Poor after {year} years", [f"{share:.0%}" for share in paths[:, year, -1]])
            for year in (10, _YEARS)
        ],
    )


def _answer() -> str:
    path = 100 * shares(_PICTURE.defaults)
    return (
        f"{path[2, 2]:.0f} roads. In the first year, {path[1, 1]:.0f} of the 100 become Fair. In the second, "
        f"{_DRAGGED[1, 2]}% of those {path[1, 1]:.0f} become Poor. The picture repeats that sum for every year."
    )


_PICTURE = Demo(
    "markov",
    tuple(MOVES[cell] for cell in _DRAGGED),
    _draw,
    _objection,
    tuple(slider for cell, slider in MOVES.items() if cell not in _DRAGGED),
)
LESSON = Lesson(
    title="A Markov matrix",
    short_title="Markov",
    lead="Say what share of roads change condition in one year, and you can forecast every year after it.",
    idea="Each row of the **matrix** says where the roads in one condition will be a year later. Those that do not "
    "move stay as they are, so each row adds up to 100%. Type in the matrix, or drag a slider.",
    demo=_PICTURE,
    to_try="Repair some roads: drag **Poor to Good** up to 10%. The network stops getting worse, and settles.",
    question=f"Each year {_DRAGGED[0, 1]}% of Good roads become Fair, and {_DRAGGED[1, 2]}% of Fair roads become "
    "Poor. Of 100 Good roads, how many are Poor after two years?",
    answer=_answer,
)
