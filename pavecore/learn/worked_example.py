"""This module works through the Excel macros' expected life for one road, using a small illustrative table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Series
from pavecore.learn.demo import (
    AGE,
    Demo,
    Drawing,
    Readout,
    Slider,
    SliderValues,
    animated_line,
    survival_chart,
)
from pavecore.models.life.appendix_b import expected_life
from pavecore.quantities import System

_SURVEY_INTERVAL = 3
_BASELINE = np.array([1, 0.97, 0.85, 0.62, 0.36, 0.15, 0.04, 0])
_AGES = _SURVEY_INTERVAL * np.arange(len(_BASELINE), dtype=float)
_HAZARD_RATIO = Slider("hazard_ratio", "Your road's hazard ratio", "× typical", 2, 0.2, 4, 0.1)
INTRODUCTION = (
    f"An agency surveys its typical overlays every {_SURVEY_INTERVAL} years, so it knows their survival probability, "
    "which is the share still uncracked at each age. Your road carries more trucks, or fewer, so its hazard rate is "
    "some multiple of theirs. That multiple is its hazard ratio. How long will your road last?"
)


def example_table() -> pd.DataFrame:
    """Lay out the example as the macro workbook does, with a different road's hazard ratio on each row."""
    return pd.DataFrame({"t": _AGES[1:], "S0": _BASELINE[1:], "Psi": [2, 0.5, 0.8, 1, 1.5, 3, 4]})


def survival_table(hazard_ratio: float) -> pd.DataFrame:
    """Tabulate the survival probability at each survey, for typical roads and for a road with this hazard ratio."""
    curves = {"Survival of typical roads": _BASELINE, "Survival of your road": _BASELINE**hazard_ratio}
    percentages = {name: [f"{share:.0%}" for share in curve] for name, curve in curves.items()}
    return pd.DataFrame({AGE: _AGES.astype(int)} | percentages)[1:]


def calculation_steps(hazard_ratio: float) -> list[str]:
    """Describe each step of the calculation, with its numbers."""
    life, survival = expected_life(_AGES[1:], _BASELINE[1:], np.array([hazard_ratio])), _BASELINE[1:] ** hazard_ratio
    return [
        f"Raise each typical survival probability to the power of the hazard ratio. At age {_AGES[3]:g}, "
        f"{_BASELINE[3]:g} to the power {hazard_ratio:g} is {survival[2]:.2f}.",
        f"Add up the results, and multiply by the {_SURVEY_INTERVAL} years between surveys: {survival.sum():.2f} × "
        f"{_SURVEY_INTERVAL} = {life.lower[0]:.1f} years. That is the life if roads crack just after the last survey "
        "that finds them uncracked.",
        f"If they crack just before the next survey, they last {_SURVEY_INTERVAL} years longer, or "
        f"{life.upper[0]:.1f} years.",
        f"The expected life is the average of the two, which is {life.mean[0]:.1f} years.",
    ]


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    ratios = np.array([values["hazard_ratio"] for values in frames])
    life = expected_life(_AGES[1:], _BASELINE[1:], ratios)
    series = [
        animated_line("Your road", _AGES, _BASELINE ** ratios[:, None], colors.MAIN),
        Series("Typical roads", _AGES, _BASELINE, color=colors.OBSERVED, style="dashed"),
    ]
    title, source = "Expected life is the area under the curve", "ILLUSTRATIVE. The survey is made up"
    chart = survival_chart("example", title, series, source)
    labels = {"mean": "Expected life", "lower": "Lower estimate", "upper": "Upper estimate"}
    return Drawing(
        [chart], [Readout(key, label, [f"{x:.1f} years" for x in getattr(life, key)]) for key, label in labels.items()]
    )


EXAMPLE = Demo("example", (_HAZARD_RATIO,), _draw)
