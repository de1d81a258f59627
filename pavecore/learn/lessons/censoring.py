"""Censoring and late entry: the same simulated roads, on record for only a part of their lives."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series
from pavecore.fitting.one_family import fit_model
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson
from pavecore.quantities import System
from pavecore.survey import Survey
from pavecore.types import Array

_ROADS, _SHAPE, _MEAN_LIFE = 5000, 2.5, 12.0
_AGES = np.arange(0, 30.1, 0.5)
_START = Slider("start", "Age when records begin", "years", 0, 0, 10)
_LENGTH = Slider("length", "Length of the records", "years", 8, 6, 20)


class Lives(NamedTuple):
    """A mean life, and the share still sound at each age."""

    mean: float
    sound: Array


def _weibull(scale: float, shape: float) -> Lives:
    return Lives(scale * scipy.special.gamma(1 + 1 / shape), np.exp(-((_AGES / scale) ** shape)))


def _true_scale() -> float:
    return _MEAN_LIFE / _weibull(1, _SHAPE).mean


@cache
def estimates(start: float, length: float) -> tuple[Lives, Lives]:
    """From the cracks on record alone, and from a Weibull fit. Roads that cracked before `start` leave no trace."""
    lives, end = _true_scale() * np.random.default_rng(11).weibull(_SHAPE, _ROADS), start + length
    lives = lives[lives > start]
    cracked = lives[lives <= end]
    records = pd.DataFrame({"entry": start, "time": np.minimum(lives, end), "event": (lives <= end) * 1.0})
    fit = fit_model(Survey.from_table("simulated", records), "weibull", options={"entry": "late"})
    return Lives(cracked.mean(), (cracked > _AGES[:, None]).mean(axis=1)), _weibull(*np.exp(fit.estimates))


def _draw(settings: Sequence[SliderValues], _: System) -> Drawing:
    spans = [(setting["start"], setting["length"]) for setting in settings]
    naive, fitted = zip(*(estimates(*span) for span in spans), strict=True)
    on_record = [np.where((start <= _AGES) & (start + length >= _AGES), 1.05, np.nan) for start, length in spans]
    series = [
        animated_line("Cracked roads only", _AGES, [each.sound for each in naive], colours.POOR),
        animated_line("Survival model", _AGES, [each.sound for each in fitted], colours.MAIN),
        Series("Truth", _AGES, _weibull(_true_scale(), _SHAPE).sound, colour=colours.OBSERVED, style="dashed"),
        animated_line("Ages on record", _AGES, on_record, colours.nth(1)),
    ]
    title, source = "Survival, as each method sees it", f"SIMULATED. {_ROADS:,} roads, and a Weibull fit to them"
    return Drawing(
        [Chart("records", title, "Age (years)", "Still sound", series, source, percent=True, y_range=(0, 1.08))],
        [
            Readout("naive", "Life, from cracked roads", [f"{each.mean:.1f} years" for each in naive]),
            Readout("fitted", "Life, from the model", [f"{each.mean:.1f} years" for each in fitted]),
            Readout("truth", "True average life", [f"{_MEAN_LIFE:.1f} years"]),
        ],
    )


def _answer() -> str:
    naive, fitted = estimates(_START.high, _LENGTH.high)
    return (
        f"Too long: {naive.mean:.1f} years, when the truth is {_MEAN_LIFE:g}. The weak roads cracked before age "
        f"{_START.high:g} and were never recorded, so only the strong ones are averaged. The survival model is told "
        f"how old each road was when its record began, and gives {fitted.mean:.1f} years."
    )


LESSON = Lesson(
    title="Censoring, and records that start late",
    short_title="Censoring",
    lead="Average only the roads that were seen to crack, and you get the wrong life.",
    idea="When the records end, many roads are still sound. Their lives are **censored**: we know only that they last "
    "*at least* that long. Leave them out, and you average only the weak roads.\n\n"
    "A **survival model** counts the sound roads too. It also allows for records that start late, after some roads "
    "have already cracked and been resurfaced.",
    demo=Demo("censoring", (_LENGTH, _START), _draw),
    to_try=f"Drag the length of the records from {_LENGTH.low:g} years to {_LENGTH.high:g}. Which curve stays near "
    "the truth?",
    question=f"The records begin when the roads are {_START.high:g} years old, and run for {_LENGTH.high:g} years. You "
    "average the lives of the roads seen to crack. Is the result too short, too long or about right?",
    answer=_answer,
)
