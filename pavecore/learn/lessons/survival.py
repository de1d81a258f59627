"""This lesson introduces survival and hazard with a Weibull life, whose hazard rate rises as roads wear out."""

from collections.abc import Sequence

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart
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

_AGES = np.arange(0, 20.1, 0.25)
_OVERLAYS, _YOUNG, _OLD = 1000, 8, 18
_SLIDERS = (
    Slider("age", "Age t", "years", 8, 1, 20),
    Slider("scale", "Scale η", "years", 12, 10, 20, 0.5),
    Slider("shape", "Shape β", "", 2.5, 1, 4, 0.1),
)


def _life(values: SliderValues) -> Weibull:
    return Weibull(values["scale"], values["shape"])


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    lives, ages = [_life(values) for values in frames], [values["age"] for values in frames]
    survival = animated_line("Survival", _AGES, [life.survival(_AGES) for life in lives], colors.MAIN)
    hazard = animated_line("Hazard", _AGES, [life.hazard(_AGES) for life in lives], colors.MAIN)
    source, top = "ILLUSTRATIVE. The Weibull parameters are made up", max(0.5, 1.05 * hazard.y.max())
    pairs = list(zip(lives, ages, strict=True))
    return Drawing(
        [
            survival_chart("survival", "Survival", [survival, age_marker(ages, 0, 1)], source),
            Chart("hazard", "Hazard", AGE, HAZARD, [hazard, age_marker(ages, 0, top)], source, y_range=(0, top)),
        ],
        [
            Readout("survival", "Survival probability", [f"{life.survival(age):.1%}" for life, age in pairs]),
            Readout("hazard", HAZARD, [f"{life.hazard(age):.3f}" for life, age in pairs]),
            Readout("median", "Median life", [f"{life.median:.1f} years" for life in lives]),
        ],
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    life, age = _life(values), values["age"]
    t, eta, beta = f"{age:g}", f"{life.scale:g}", f"{life.shape:g}"
    return [
        WorkedStep(
            f"The **survival probability** is the share of overlays still uncracked at age $t = {t}$.",
            aligned(
                "S(t)",
                r"\exp\left[-(t/\eta)^{\beta}\right]",
                rf"\exp\left[-({t}/{eta})^{{{beta}}}\right] = {life.survival(age):.3f}",
            ),
        ),
        WorkedStep(
            "The **hazard rate** is how fast those survivors are cracking, per year.",
            aligned(
                "h(t)",
                r"(\beta/\eta)\,(t/\eta)^{\beta - 1}",
                rf"({beta}/{eta})\,({t}/{eta})^{{{life.shape - 1:g}}} = {life.hazard(age):.3f}",
            ),
        ),
        WorkedStep(
            "The **median life** is the age at which $S(t) = 0.5$.",
            aligned(
                "t_{50}",
                r"\eta\,(\ln 2)^{1/\beta}",
                rf"{eta}\,(0.693)^{{1/{beta}}} = {life.median:.1f} \text{{ years}}",
            ),
        ),
    ]


def _answer(_: System) -> str:
    life = _life(LESSON.demo.defaults)

    def next_year(age: int) -> str:
        now, later = (round(_OVERLAYS * life.survival(each)) for each in (age, age + 1))
        return f"At age {age}, {now - later} of the {now} survivors crack within a year, or {1 - later / now:.0%}."

    return (
        f"No. Fewer crack only because fewer are left. {next_year(_YOUNG)} {next_year(_OLD)} To judge a road that is "
        "uncracked today, read the hazard rate."
    )


LESSON = Lesson(
    title="Survival and hazard",
    short_title="Wear-out",
    lead="Overlays that are laid on the same day crack at different ages. A Weibull distribution describes when.",
    explanation="A road's life ends when it reaches a chosen limit, such as 5% of its area cracked. The **survival "
    "curve** follows all of the roads, so it can only fall. The **hazard rate** looks only at those that are left, so "
    "it can rise or fall.\n\n"
    "The **scale** $\\eta$ is the age by which 63% have cracked. The **shape** $\\beta$ says how age matters. Above 1, "
    "the hazard rate rises with age, which is **wear-out**. At 1, an old road is no more likely to crack than a new "
    "one.",
    demo=Demo("survival", _SLIDERS, _draw),
    calculation=_calculation,
    exercise="Drag the age until half of the overlays have cracked, and compare it with the median life. Then drag "
    "the shape down to 1. What happens to the hazard rate?",
    question=f"Of {_OVERLAYS:,} overlays with a scale of {_SLIDERS[1].default:g} years and a shape of "
    f"{_SLIDERS[2].default:g}, far fewer crack at age {_OLD} than at age {_YOUNG}. Is an uncracked {_OLD}-year-old "
    f"overlay therefore safer than an uncracked {_YOUNG}-year-old one?",
    answer=_answer,
)
