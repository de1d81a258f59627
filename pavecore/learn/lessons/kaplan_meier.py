"""This lesson builds a Kaplan-Meier curve from a timeline of twelve roads, one step at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.learn.demo import (
    AGE,
    Demo,
    Drawing,
    Readout,
    Slider,
    SliderValues,
    age_marker,
    animated_line,
    survival_chart,
)
from pavecore.learn.formulas import Record, kaplan_meier, kaplan_meier_median
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned
from pavecore.quantities import System

ROADS = (
    Record(2, 4),
    Record(4),
    Record(4, 6),
    Record(6, 8),
    Record(6, 8),
    Record(8),
    Record(8),
    Record(8, 10),
    Record(10),
    Record(10, 12),
    Record(12, 14),
    Record(14),
)
ROWS = kaplan_meier(ROADS)
_SOURCE, _AGE_RANGE = "ILLUSTRATIVE. The twelve roads are made up", (0, 15)


def _timeline(ages: Sequence[float]) -> Chart:
    """Draw each road's life as a horizontal line, and mark the age that has been reached in each frame."""
    series = []
    for number, road in enumerate(ROADS, start=1):
        height = np.full(2, number)
        uncracked = np.array([0, road.last_uncracked])
        series.append(Series(f"Road {number}", uncracked, height, color=colors.OBSERVED, style="thin", legend=False))
        if road.cracked:
            between = np.array([road.last_uncracked, road.first_cracked])
            series.append(Series("Cracked between surveys", between, height, color=colors.nth(1), legend=number == 1))
    times, numbers = np.array([road.time for road in ROADS]), np.arange(1.0, len(ROADS) + 1)
    cracked, top = np.array([road.cracked for road in ROADS]), len(ROADS) + 0.7
    series += [
        Series("Midpoint", times[cracked], numbers[cracked], color=colors.POOR, style="marked", legend=False),
        Series("Censored", times[~cracked], numbers[~cracked], style="points"),
        age_marker(ages, 0.3, top),
    ]
    return Chart("timeline", "Twelve roads", AGE, "Road", series, _SOURCE, x_range=_AGE_RANGE, y_range=(0.3, top))


def _curve(steps: Sequence[int]) -> Chart:
    """Draw the curve as far as each frame's step. It has two points at each age, before and after any drop."""
    ages = np.repeat([0, *(row.age for row in ROWS)], 2)[1:]
    survival = np.repeat([1, *(row.survival for row in ROWS)], 2)[:-1]
    frames = [np.where(np.arange(len(ages)) <= 2 * step, survival, np.nan) for step in steps]
    series = [animated_line("Kaplan-Meier", ages, frames, colors.MAIN)]
    return replace(survival_chart("curve", "Kaplan-Meier curve", series, _SOURCE), x_range=_AGE_RANGE)


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    steps = [int(values["step"]) for values in frames]
    rows = [ROWS[step - 1] for step in steps]
    return Drawing(
        [_timeline([row.age for row in rows]), _curve(steps)],
        [
            Readout("age", "Age", [f"{row.age:g} years" for row in rows]),
            Readout("at-risk", "Roads at risk", [str(row.at_risk) for row in rows]),
            Readout("cracked", "Roads cracking", [str(row.cracked) for row in rows]),
            Readout("survival", "Survival probability", [f"{row.survival:.1%}" for row in rows]),
        ],
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    rows = ROWS[: int(values["step"])]
    row, before = rows[-1], rows[-2].survival if len(rows) > 1 else 1
    ending = [(number, road) for number, road in enumerate(ROADS, start=1) if road.time == row.age]
    names, road = " and ".join(str(number) for number, _road in ending), ending[0][1]
    subject, verb = (f"Roads {names}", "were") if len(ending) > 1 else (f"Road {names}", "was")
    if row.cracked:
        event = (
            f"{subject} cracked between the surveys at ages {road.last_uncracked:g} and {road.first_cracked:g}, so we "
            f"use the midpoint, {row.age:g}."
        )
    else:
        event = f"{subject} {verb} uncracked when last surveyed, at age {row.age:g}. Censoring lowers $n$, but not $S$."
    table = r" \\ ".join(f"{r.age:g} & {r.at_risk} & {r.cracked} & {r.censored} & {r.survival:.3f}" for r in rows)
    return [
        WorkedStep(
            f"{event} Of the $n$ roads at risk, $d$ crack.",
            aligned(
                f"S({row.age:g})",
                r"S_\text{before} \times (1 - d/n)",
                rf"{before:.3f} \times (1 - {row.cracked}/{row.at_risk}) = {row.survival:.3f}",
            ),
        ),
        WorkedStep(
            "Each step adds a row to the table.",
            rf"\begin{{array}}{{ccccc}} \text{{Age}} & n & d & \text{{Censored}} & S \\ \hline {table} \end{{array}}",
        ),
    ]


def _answer(_: System) -> str:
    cracked = [road for road in ROADS if road.cracked]
    return (
        f"The median life is {kaplan_meier_median(ROWS):g} years, where the curve first falls to 50% or below. The "
        f"{len(cracked)} cracked roads alone give only {kaplan_meier_median(kaplan_meier(cracked)):g} years, because "
        f"that discards all of the years that the other {len(ROADS) - len(cracked)} are known to have survived."
    )


LESSON = Lesson(
    title="The Kaplan-Meier curve, step by step",
    short_title="Kaplan-Meier",
    lead="Twelve roads were surveyed every two years. Follow them from new, and count those that are still at risk.",
    explanation="The **Kaplan-Meier** curve estimates survival without assuming any distribution. A road is **at "
    "risk** until it cracks or its record ends. At each age when roads crack, the curve is multiplied by the share of "
    "the roads at risk that did not.\n\n"
    "A **censored** road was paved too recently for us to have seen it crack. It counts for as long as it was "
    "observed. A survey never sees the moment of cracking either, so each diamond marks the midpoint between two "
    "surveys.",
    demo=Demo("kaplan-meier", (Slider("step", "Step", "", 1, 1, len(ROWS)),), _draw),
    calculation=_calculation,
    exercise="Before each step, count the roads at risk on the timeline and predict the next value. Why does one "
    "cracked road make a larger drop at age 11 than at age 3?",
    question="What is the median life of these roads? What would it be if you left out the censored ones?",
    answer=_answer,
)
