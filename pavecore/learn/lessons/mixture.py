"""This lesson mixes weak and strong roads, to show that a network's hazard rate can fall while every road wears out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.learn.demo import (
    AGE,
    HAZARD,
    Demo,
    Drawing,
    Readout,
    Slider,
    SliderValues,
    age_marker,
    animated_line,
    survival_chart,
)
from pavecore.learn.formulas import Weibull
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned
from pavecore.quantities import System

_WEAK, _STRONG = Weibull(5, 3), Weibull(15, 3)
_AGES = np.arange(0, 15.1, 0.25)
_EARLY, _LATE = 5, 9
_SLIDERS = (Slider("weak", "Weak roads when new", "%", 50, 0, 80, 5), Slider("age", "Age t", "years", _EARLY, 1, 15))


class Mixture(NamedTuple):
    """A mixture is a network in which a share of the new roads, from 0 to 1, is weak and the rest are strong."""

    weak_share: float

    def survival(self, age: Any) -> Any:
        return self.weak_share * _WEAK.survival(age) + (1 - self.weak_share) * _STRONG.survival(age)

    def weak_among_survivors(self, age: Any) -> Any:
        return self.weak_share * _WEAK.survival(age) / self.survival(age)

    def hazard(self, age: Any) -> Any:
        weak = self.weak_among_survivors(age)
        return weak * _WEAK.hazard(age) + (1 - weak) * _STRONG.hazard(age)


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    networks, ages = [Mixture(values["weak"] / 100) for values in frames], [values["age"] for values in frames]

    def lines(curve: str, top: float) -> list[Series]:
        return [
            animated_line("All roads", _AGES, [getattr(each, curve)(_AGES) for each in networks], colors.MAIN),
            Series("Weak", _AGES, getattr(_WEAK, curve)(_AGES), color=colors.nth(1), style="dashed"),
            Series("Strong", _AGES, getattr(_STRONG, curve)(_AGES), color=colors.nth(2), style="dashed"),
            age_marker(ages, 0, top),
        ]

    source, pairs = "ILLUSTRATIVE. Both kinds of road are made up", list(zip(networks, ages, strict=True))
    return Drawing(
        [
            Chart("hazard", "Hazard", AGE, HAZARD, lines("hazard", 0.45), source, y_range=(0, 0.45)),
            survival_chart("survival", "Survival", lines("survival", 1), source),
        ],
        [
            Readout("hazard", HAZARD, [f"{each.hazard(age):.3f}" for each, age in pairs]),
            Readout("survival", "Survival probability", [f"{each.survival(age):.1%}" for each, age in pairs]),
            Readout("weak", "Survivors that are weak", [f"{each.weak_among_survivors(t):.1%}" for each, t in pairs]),
        ],
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    network, age = Mixture(values["weak"] / 100), values["age"]
    p, survival, weak = network.weak_share, network.survival(age), network.weak_among_survivors(age)
    return [
        WorkedStep(
            f"A share $p$ of new roads is weak ($\\eta = {_WEAK.scale}$), and the rest are strong ($\\eta = "
            f"{_STRONG.scale}$). Both have $\\beta = {_WEAK.shape}$. At age $t = {age:g}$:",
            aligned(
                "S",
                r"p\,S_\text{weak} + (1 - p)\,S_\text{strong}",
                f"{p:.2f}({_WEAK.survival(age):.3f}) + {1 - p:.2f}({_STRONG.survival(age):.3f})",
                f"{survival:.3f}",
            ),
        ),
        WorkedStep(
            "The weak roads' share $w$ of the survivors falls with age.",
            aligned("w", r"p\,S_\text{weak} / S", f"{p:.2f}({_WEAK.survival(age):.3f}) / {survival:.3f} = {weak:.3f}"),
        ),
        WorkedStep(
            "The network's hazard rate is the average over the survivors.",
            aligned(
                "h",
                r"w\,h_\text{weak} + (1 - w)\,h_\text{strong}",
                f"{weak:.3f}({_WEAK.hazard(age):.3f}) + {1 - weak:.3f}({_STRONG.hazard(age):.3f})",
                rf"{network.hazard(age):.3f} \text{{ per year}}",
            ),
        ),
    ]


def _answer(_: System) -> str:
    network = Mixture(_SLIDERS[0].default / 100)
    return (
        f"No. Even a strong road's hazard rate rises, from {_STRONG.hazard(_EARLY):.3f} to {_STRONG.hazard(_LATE):.3f} "
        f"per year. The network's falls from {network.hazard(_EARLY):.3f} to {network.hazard(_LATE):.3f} because the "
        f"mix changes. Weak roads are {network.weak_among_survivors(_EARLY):.1%} of the survivors at age {_EARLY}, but "
        f"only {network.weak_among_survivors(_LATE):.1%} at age {_LATE}."
    )


LESSON = Lesson(
    title="A mixture of weak and strong roads",
    short_title="Mixture",
    lead="Every road wears out, and yet the hazard rate of a whole network can fall for years.",
    explanation="Roads that look the same in the records differ in compaction, drainage and much else. The weak ones "
    "crack first, so the survivors are increasingly the strong ones.\n\n"
    "This unrecorded difference is called **frailty**, or unobserved heterogeneity. It is one reason why a hazard "
    "rate that is fitted to real roads, such as the LTPP overlays in Explore, can level off or fall.",
    demo=Demo("mixture", _SLIDERS, _draw),
    calculation=_calculation,
    exercise="Drag the share of weak roads to 0%, which leaves plain wear-out. Then raise it. How many weak roads "
    "does it take to make the hazard rate dip?",
    question=f"When {_SLIDERS[0].default:g}% of new roads are weak, the hazard rate is lower at age {_LATE} than at "
    f"age {_EARLY}. Has any road become less likely to crack?",
    answer=_answer,
)
