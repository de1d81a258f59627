"""Survival and hazard: a thousand overlays of the built-in LTPP model, followed year by year."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series
from pavecore.charts.planning import plain_source
from pavecore.learn.demo import Demo, Drawing, Readout, Slider, SliderValues, animated_line
from pavecore.learn.lessons.lesson import Lesson
from pavecore.quantities import System
from pavecore.scenario.forecast import forecast
from pavecore.sets.presets import preset
from pavecore.sets.values import complete
from pavecore.types import Array

_MODELS, _ROADS, _OLDEST = "ltpp-overlays", 1000, 20
_AGES = np.arange(_OLDEST + 1.0)
_YOUNG, _OLD = 2, 15


class Cohort(NamedTuple):
    """By age from 0: the share still sound, and the share of those that crack in the next year."""

    sound: Array
    hazard: Array

    def left(self, age: int) -> int:
        return round(_ROADS * self.sound[age])

    def cracking(self, age: int) -> int:
        return round(_ROADS * self.sound[age] * self.hazard[age])


@cache
def cohort() -> Cohort:
    models = preset(_MODELS)
    found = forecast(models, [complete(models, {})], _OLDEST + 1, bands=False)
    sound = np.interp(np.arange(_OLDEST + 2), found.years, found.outputs["survival"].value[0])
    return Cohort(sound[:-1], 1 - sound[1:] / sound[:-1])


def _draw(settings: Sequence[SliderValues], _: System) -> Drawing:
    roads, ages = cohort(), [int(setting["age"]) for setting in settings]
    source = plain_source(preset(_MODELS).models[0])

    def chart(key: str, title: str, label: str, curve: Array, top: float) -> Chart:
        so_far = [np.where(age >= _AGES, curve, np.nan) for age in ages]
        series = [
            Series("Every age", _AGES, curve, colour=colours.OBSERVED, style="dashed", legend=False),
            animated_line("So far", _AGES, so_far, colours.MAIN),
        ]
        return Chart(key, title, "Age (years)", label, series, source, percent=True, y_range=(0, top))

    return Drawing(
        [
            chart("sound", "Survival", "Still sound", roads.sound, 1.02),
            chart("risk", "Hazard", "Crack within a year", roads.hazard, 1.2 * roads.hazard.max()),
        ],
        [
            Readout("sound", f"Still sound, of {_ROADS:,}", [f"{roads.left(age)} roads" for age in ages]),
            Readout("cracking", "Crack in the next year", [f"{roads.cracking(age)} of them" for age in ages]),
            Readout("hazard", "So the hazard is", [f"{roads.hazard[age]:.0%} a year" for age in ages]),
        ],
    )


def _answer() -> str:
    roads = cohort()
    young, old = (
        f"{roads.cracking(age)} crack out of {roads.left(age)}, which is {roads.hazard[age]:.0%}"
        for age in (_YOUNG, _OLD)
    )
    return (
        f"No. Fewer crack only because fewer are left. At age {_YOUNG}, {young}. At age {_OLD}, {old}. To judge the "
        "risk to a road that is sound today, read the hazard."
    )


LESSON = Lesson(
    title="Survival and hazard",
    short_title="Survival",
    lead=f"Lay {_ROADS:,} overlays on the same day, and they will not all crack on the same day.",
    idea="**Survival** is the share of the roads that are still sound at each age, which here means under 5% "
    "cracked. It can only fall.\n\n"
    "**Hazard** looks only at the roads that are still sound, and asks what share of them will crack in the next "
    "year. Here it rises, and then eases because the roads that are left are the most durable ones.",
    demo=Demo("survival", (Slider("age", "Age of the overlays", "years", 5, 1, _OLDEST),), _draw),
    to_try="Drag the age until about half of the roads are still sound. That age is the **median life**.",
    question=f"Far fewer of the {_ROADS:,} roads crack at age {_OLD} than at age {_YOUNG}. So is a sound "
    f"{_OLD}-year-old road safer than a sound {_YOUNG}-year-old one?",
    answer=_answer,
)
