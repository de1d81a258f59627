"""This lesson shows how dating a crack at the survey that finds it overstates life, and how a fit avoids that."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.learn.demo import Demo, Drawing, Slider, SliderValues, animated_line, survival_chart
from pavecore.learn.formulas import Weibull
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned
from pavecore.learn.lessons.simulated_lives import (
    SOURCE,
    fit_weibull,
    mean_life_readouts,
    share_surviving,
    true_curve,
    true_lives,
)
from pavecore.quantities import System
from pavecore.types import Array

_AGES = np.arange(301) / 10
_INTERVAL = Slider("interval", "Years between surveys", "", 4, 1, 6)
_EXAMPLE_LIFE = 8.5


class SurveyedLives(NamedTuple):
    first_seen: Array
    """These are the ages at which a survey first finds each road cracked."""
    fit: Weibull


@cache
def survey_every(interval: float) -> SurveyedLives:
    first_seen = interval * np.ceil(true_lives() / interval)
    return SurveyedLives(first_seen, fit_weibull(pd.DataFrame({"lower": first_seen - interval, "upper": first_seen})))


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    surveyed = [survey_every(values["interval"]) for values in frames]
    series = [
        animated_line(
            "Dated when first seen", _AGES, [share_surviving(each.first_seen, _AGES) for each in surveyed], colors.POOR
        ),
        animated_line("Weibull fit", _AGES, [each.fit.survival(_AGES) for each in surveyed], colors.MAIN),
        true_curve(_AGES),
    ]
    return Drawing(
        [survival_chart("intervals", "Survival by each method", series, SOURCE)],
        mean_life_readouts("Mean age first seen cracked", [x.first_seen for x in surveyed], [x.fit for x in surveyed]),
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    interval = values["interval"]
    first_seen, fit = survey_every(interval)
    lower = interval * (_EXAMPLE_LIFE // interval)
    upper = lower + interval
    before, after = (round(fit.survival(age), 3) for age in (lower, upper))
    return [
        WorkedStep(
            f"Suppose that a road cracks at age {_EXAMPLE_LIFE:g}. The surveys show only an interval for its life $T$.",
            rf"{lower:g} < T \le {upper:g}",
        ),
        WorkedStep(
            "On average, a crack is seen about half an interval $\\Delta$ late. Using midpoints takes that off again.",
            aligned(
                r"\bar t_\text{mid}",
                r"\bar t_\text{seen} - \Delta/2",
                rf"{first_seen.mean():.1f} - {interval:g}/2 = {first_seen.mean() - interval / 2:.1f} \text{{ years}}",
            ),
        ),
        WorkedStep(
            "A fit needs no date. This road's factor in the likelihood is the probability of cracking within its "
            f"interval. The best fit has $\\eta = {fit.scale:.2f}$ and $\\beta = {fit.shape:.2f}$.",
            aligned("L_i", f"S({lower:g}) - S({upper:g})", f"{before:.3f} - {after:.3f} = {before - after:.3f}"),
        ),
    ]


def _answer(_: System) -> str:
    often, seldom = survey_every(_INTERVAL.low), survey_every(_INTERVAL.high)
    return (
        f"No. The same roads are first seen cracked at {often.first_seen.mean():.1f} years on average with annual "
        f"surveys, and at {seldom.first_seen.mean():.1f} years with a survey every {_INTERVAL.high:g} years. Fits to "
        f"the intervals give {often.fit.mean:.1f} and {seldom.fit.mean:.1f} years."
    )


LESSON = Lesson(
    title="Roads that crack between surveys",
    short_title="Between surveys",
    lead="A survey finds a crack some time after it formed, so the fewer the surveys, the longer roads seem to last.",
    explanation="A life that is known only to have ended between two surveys is **interval-censored**. Nearly every "
    "life in a pavement management database is of this kind, or is right-censored.\n\n"
    "The midpoint is a good approximation for hand calculations, as long as the interval is short compared with the "
    "life. The dashboard's Weibull fit uses the intervals themselves.",
    demo=Demo("between-surveys", (_INTERVAL,), _draw),
    calculation=_calculation,
    exercise=f"Drag the years between surveys from {_INTERVAL.low:g} to {_INTERVAL.high:g}. At which ages does the "
    "staircase touch the truth, and why?",
    question=f"To save money, an agency goes from annual surveys to one every {_INTERVAL.high:g} years. Its database "
    "then shows overlays lasting more than two years longer. Have the overlays improved?",
    answer=_answer,
)
