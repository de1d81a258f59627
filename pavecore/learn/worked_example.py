"""The Excel macros' sums, worked for one road on a small illustrative table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series
from pavecore.learn.picture import Drawing, Picture, Readout, Setting, Slider, moving
from pavecore.models.life.appendix_b import expected_life
from pavecore.quantities import System

_STEP = 3
_SOUND = np.array([1, 0.97, 0.85, 0.62, 0.36, 0.15, 0.04, 0])
_AGES = _STEP * np.arange(len(_SOUND), dtype=float)
_RISK = Slider("risk", "Your road's risk of cracking", "× typical", 2, 0.2, 4, 0.1)
STORY = (
    f"An agency surveys its typical overlays every {_STEP} years, and knows the share still sound at each age. Your "
    "road carries more trucks, or fewer, so its risk of cracking is some multiple of theirs. How long will it last?"
)


def example_table() -> pd.DataFrame:
    """The example as the macro workbook lays it out, with a road of another risk on each row."""
    return pd.DataFrame({"t": _AGES[1:], "S0": _SOUND[1:], "Psi": [2, 0.5, 0.8, 1, 1.5, 3, 4]})


def survival_table(risk: float) -> pd.DataFrame:
    shares = {"Typical roads still sound": _SOUND, "Roads like yours": _SOUND**risk}
    return pd.DataFrame(
        {"Age (years)": _AGES.astype(int)} | {name: [f"{x:.0%}" for x in each] for name, each in shares.items()}
    )[1:]


def working(risk: float) -> list[str]:
    """The calculation, a sentence a step."""
    life, sound = expected_life(_AGES[1:], _SOUND[1:], np.array([risk])), _SOUND[1:] ** risk
    return [
        f"Raise each typical share to the power of the risk. At age {_AGES[3]:g}, {_SOUND[3]:g} to the power "
        f"{risk:g} is {sound[2]:.2f}.",
        f"Add up the new shares, and multiply by the {_STEP} years between surveys: {sound.sum():.2f} × {_STEP} = "
        f"{life.lower[0]:.1f} years. That is the life if roads crack just after a survey finds them sound.",
        f"If they crack just before the next survey, they last {_STEP} years more: {life.upper[0]:.1f} years.",
        f"The expected life is midway: {life.mean[0]:.1f} years.",
    ]


def _draw(settings: Sequence[Setting], _: System) -> Drawing:
    risks = np.array([setting["risk"] for setting in settings])
    life = expected_life(_AGES[1:], _SOUND[1:], risks)
    series = [
        moving("Roads like yours", _AGES, _SOUND ** risks[:, None], colours.MAIN),
        Series("Typical roads", _AGES, _SOUND, colour=colours.OBSERVED, style="dashed"),
    ]
    title, source = "Expected life is the area under the curve", "ILLUSTRATIVE. A made-up survey"
    chart = Chart("example", title, "Age (years)", "Still sound", series, source, percent=True, y_range=(0, 1.02))
    lives = {"mean": "Expected life", "lower": "Lower estimate", "upper": "Upper estimate"}
    return Drawing(
        [chart], [Readout(key, label, [f"{x:.1f} years" for x in getattr(life, key)]) for key, label in lives.items()]
    )


EXAMPLE = Picture("example", (_RISK,), _draw)
