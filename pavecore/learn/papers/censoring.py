"""The censoring demonstration: the same simulated roads, watched for a shorter or a longer time."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series, Style
from pavecore.models.fitting import fit_model
from pavecore.survey import Survey
from pavecore.types import Array

ROADS, SHAPE, MEAN_LIFE = 2000, 2.5, 12.0
LENGTHS = np.arange(6.0, 31)
_SOURCE = f"SIMULATED. {ROADS:,} roads with a Weibull life of mean {MEAN_LIFE:g} years"


class Demonstration(NamedTuple):
    """By study length: the share cracked, each estimate of mean life, and each survival curve over `ages`."""

    cracked: Array
    means: dict[str, Array]
    ages: Array
    curves: dict[str, Array]


@cache
def demonstration() -> Demonstration:
    scale, ages = MEAN_LIFE / scipy.special.gamma(1 + 1 / SHAPE), np.arange(0, 30.1, 0.5)
    lives = scale * np.random.default_rng(11).weibull(SHAPE, ROADS)
    fits = []
    for length in LENGTHS:
        seen = pd.DataFrame({"time": np.minimum(lives, length), "event": (lives <= length) * 1.0})
        fits.append(np.exp(fit_model(Survey.from_table("simulated", seen), "weibull").estimates))
    scales, shapes = np.array(fits).T[..., None]
    cracked = [lives[lives <= length] for length in LENGTHS]
    means = {
        "Survival model": (scales * scipy.special.gamma(1 + 1 / shapes))[:, 0],
        "Cracked roads only": np.array([each.mean() for each in cracked]),
        "Truth": np.full(len(LENGTHS), MEAN_LIFE),
    }
    curves = {
        "Survival model": np.exp(-((ages / scales) ** shapes)),
        "Cracked roads only": np.array([(each > ages[:, None]).mean(axis=1) for each in cracked]),
        "Truth": np.tile(np.exp(-((ages / scale) ** SHAPE)), (len(LENGTHS), 1)),
    }
    return Demonstration(np.array([len(each) / ROADS for each in cracked]), means, ages, curves)


def censoring_charts(order: Array) -> list[Chart]:
    """`order` indexes LENGTHS: the length shown, then that of each frame."""
    demo, survival, drift = demonstration(), [], []
    for (name, curves), colour in zip(demo.curves.items(), (colours.MAIN, colours.POOR, colours.OBSERVED), strict=True):
        style: Style = "dashed" if name == "Truth" else "line"
        survival.append(
            Series(name, demo.ages, curves[order[0]], colour=colour, style=style, frames=curves[None, order])
        )
        drift.append(Series(name, LENGTHS, demo.means[name], colour=colour, style=style))
    return [
        Chart(
            "demo-survival",
            "Survival as each method sees it",
            "Age (years)",
            "Still sound",
            survival,
            _SOURCE,
            percent=True,
            y_range=(0, 1.02),
        ),
        Chart(
            "demo-drift",
            "Mean life against study length",
            "Length of the study (years)",
            "Mean life (years)",
            drift,
            _SOURCE,
            y_range=(0, 15),
        ),
    ]
