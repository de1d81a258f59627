"""This lesson sets a constant transition probability beside roads that wear out, to show what a chain gets wrong."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.learn.demo import AGE, Demo, Drawing, Readout, Slider, SliderValues, age_marker, animated_line
from pavecore.learn.formulas import Weibull
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned
from pavecore.quantities import System
from pavecore.types import Array

_LEAVING = 0.1
"""This share of all Good roads leaves Good each year, whatever the shape of their lives."""
_AGES = np.arange(16.0)
_YOUNG, _OLD = 2, 14
_SLIDERS = (Slider("age", "Age t", "years", _YOUNG, 0, 15), Slider("shape", "Wear-out shape β", "", 3, 1, 3, 0.1))


@cache
def time_in_good(shape: float) -> Weibull:
    """Find the Weibull distribution of this shape for which counting transitions would give `_LEAVING`.

    A road is rated Good at S(0) + S(1) + ... annual surveys on average, and it leaves Good once.
    """
    surveys = np.arange(400.0)
    scale = scipy.optimize.brentq(lambda scale: Weibull(scale, shape).survival(surveys).sum() - 1 / _LEAVING, 1, 50)
    return Weibull(scale, shape)


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    lives, ages = [time_in_good(values["shape"]) for values in frames], [values["age"] for values in frames]

    def chart(key: str, title: str, label: str, actual: list[Array], chain: Array, top: float) -> Chart:
        series = [
            animated_line("Roads that wear out", _AGES, actual, colors.MAIN),
            Series("Markov chain", _AGES, chain, color=colors.nth(1), style="dashed"),
            age_marker(ages, 0, top),
        ]
        source = "ILLUSTRATIVE. The time in Good is a made-up Weibull"
        return Chart(key, title, AGE, label, series, source, percent=True, y_range=(0, top))

    leaving, good = [life.failure_within(1, _AGES) for life in lives], [life.survival(_AGES) for life in lives]
    pairs = list(zip(lives, ages, strict=True))
    return Drawing(
        [
            chart("leaving", "Leaving Good within a year", "Probability", leaving, np.full(len(_AGES), _LEAVING), 0.5),
            chart("good", "Roads still Good", "Share of roads", good, (1 - _LEAVING) ** _AGES, 1.02),
        ],
        [
            Readout("leaving", "Leaving Good, actual", [f"{life.failure_within(1, age):.1%}" for life, age in pairs]),
            Readout("leaving-chain", "Leaving Good, Markov", [f"{_LEAVING:.1%}"]),
            Readout("good", "Still Good, actual", [f"{life.survival(age):.1%}" for life, age in pairs]),
            Readout("good-chain", "Still Good, Markov", [f"{(1 - _LEAVING) ** age:.1%}" for age in ages]),
        ],
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    life, age = time_in_good(values["shape"]), values["age"]
    now, later = life.survival(age), life.survival(age + 1)
    return [
        WorkedStep(
            f"Counting Good roads of all ages gives $p = {_LEAVING:.2f}$ per year. The chain applies it at every age.",
            aligned(r"S_\text{Markov}", "(1 - p)^t", f"{1 - _LEAVING:.2f}^{{{age:g}}} = {(1 - _LEAVING) ** age:.3f}"),
        ),
        WorkedStep(
            "The roads actually stay Good for a Weibull time with the same average.",
            aligned(
                "S(t)",
                r"\exp\left[-(t/\eta)^{\beta}\right]",
                rf"\exp\left[-({age:g}/{life.scale:.2f})^{{{life.shape:g}}}\right] = {now:.3f}",
            ),
        ),
        WorkedStep(
            "Their probability of leaving Good within a year is therefore:",
            aligned("p(t)", "1 - S(t + 1)/S(t)", f"1 - {later:.4f}/{now:.4f} = {1 - later / now:.3f}"),
        ),
    ]


def _answer(_: System) -> str:
    young, old = (100 * time_in_good(_SLIDERS[1].default).failure_within(1, age) for age in (_YOUNG, _OLD))
    return (
        f"The chain expects {100 * _LEAVING:.0f} in each district. In fact, about {young:.0f} will drop in the young "
        f"district and {old:.0f} in the old one. A budget that is based on the chain would send money to the young "
        "district too early, and leave the old one short."
    )


LESSON = Lesson(
    title="What the memoryless assumption gets wrong",
    short_title="Memoryless",
    lead="A single matrix gives a new Good road and an old Good road the same probability of dropping.",
    explanation="A Markov chain is **memoryless**: next year's state depends only on this year's state, and not on "
    "how long the road has been in it. With one matrix, that means a constant hazard rate.\n\n"
    "If roads wear out, the chain is right on average, but too pessimistic about new roads and too optimistic about "
    "old ones. The usual remedy is a **non-homogeneous** chain, whose matrix changes with age. Abaza's paper, under "
    "Papers, builds one.",
    demo=Demo("memoryless", _SLIDERS, _draw),
    calculation=_calculation,
    exercise="Find the age at which the chain's probability of leaving Good is about right. Then drag the shape down "
    "to 1. Why do the curves now agree?",
    question=f"Two districts each have 100 Good roads, which are {_YOUNG} years old in one and {_OLD} years old in the "
    f"other. With a shape of {_SLIDERS[1].default:g}, how many will leave Good next year in each, and how many does "
    "the chain expect?",
    answer=_answer,
)
