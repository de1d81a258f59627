"""The lessons on censoring observe these same simulated roads in different ways, and fit a Weibull model to them."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Series
from pavecore.fitting.one_family import fit_model
from pavecore.learn.demo import Readout
from pavecore.learn.formulas import Weibull
from pavecore.survey import Survey
from pavecore.types import Array

ROADS, MEAN_LIFE = 5000, 12.0
TRUE_LIFE = Weibull(MEAN_LIFE / Weibull(1, 2.5).mean, 2.5)
SOURCE = f"SIMULATED. {ROADS:,} roads with Weibull lives"


@cache
def true_lives() -> Array:
    """Return the age at which each road really cracks, in years."""
    return TRUE_LIFE.scale * np.random.default_rng(11).weibull(TRUE_LIFE.shape, ROADS)


def true_curve(ages: Array) -> Series:
    return Series("Truth", ages, TRUE_LIFE.survival(ages), color=colors.OBSERVED, style="dashed")


def share_surviving(lives: Array, ages: Array) -> Array:
    return (lives > ages[:, None]).mean(axis=1)


def fit_weibull(records: pd.DataFrame) -> Weibull:
    """Fit a table of lives with the dashboard's own Weibull model. An `entry` column marks records that start late."""
    options = {"entry": "late"} if "entry" in records else {}
    return Weibull(*np.exp(fit_model(Survey.from_table("simulated", records), "weibull", options=options).estimates))


def mean_life_readouts(label: str, ages: Sequence[Array], fits: Sequence[Weibull]) -> list[Readout]:
    """Set the plain average of some ages, under this label, beside the fitted and true mean lives in each frame."""
    return [
        Readout("naive", label, [f"{each.mean():.1f} years" for each in ages]),
        Readout("fitted", "Mean from the Weibull fit", [f"{fit.mean:.1f} years" for fit in fits]),
        Readout("truth", "True mean life", [f"{MEAN_LIFE:.1f} years"]),
    ]
