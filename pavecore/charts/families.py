"""Charts for particular model families: a frailty model's posterior, and a calibrated chain's error surface."""

from functools import singledispatch

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.charts.contours import contour_map
from pavecore.models.condition.abaza import mean_ratings
from pavecore.models.condition.discrete import DiscreteChain
from pavecore.models.core.family import Job
from pavecore.models.core.model import Model
from pavecore.models.life.frailty.model import Frailty
from pavecore.scenario.forecast import forecast
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete
from pavecore.types import Array


@singledispatch
def own_charts(model: Model, job: Job) -> list[Chart]:
    return []


def life_against_frailty(model: Frailty) -> Chart:
    """Draw Gao's Figure 3 for the model's default pavement."""
    models = ModelSet.of(model)
    frailties = np.arange(0, 41) / 10
    result = forecast(models, [complete(models, {"frailty": w}) for w in frailties], bands=False)
    name = "mean_life" if np.isfinite(result.outputs["mean_life"].value[0]) else "median_life"
    lives, x = result.outputs[name].value, frailties[2:]
    series = [
        Series("A section with that frailty", x, lives[2:]),
        Series("All sections together", x, np.full(len(x), lives[0]), color=colors.OBSERVED, style="dashed"),
    ]
    label = f"{name.replace('_', ' ').capitalize()} (years)"
    return Chart("life-frailty", "Life by frailty", "Frailty (1 is average)", label, series)


@own_charts.register
def _frailty(model: Frailty, job: Job) -> list[Chart]:
    charts = [life_against_frailty(model)]
    draws = np.array(model.draws)
    for index, name in reversed(
        list(enumerate([*model.names[:-2], "shape p", "frailty variance theta"] if draws.size else []))
    ):
        steps = np.arange(draws.shape[1])
        traces = [
            Series(f"Chain {i + 1}", steps, chain, color=colors.nth(i), style="thin")
            for i, chain in enumerate(draws[..., index])
        ]
        counts, edges = np.histogram(draws[..., index], 25)
        bars = [Series("Draws", (edges[1:] + edges[:-1]) / 2, counts, style="bars")]
        charts.append(Chart(f"posterior-{index}", f"Posterior of {name}", name, "Draws", bars))
        charts.append(Chart(f"trace-{index}", f"Trace of {name}", "Draw (thinned)", name, traces))
    return charts


def error_surface(model: DiscreteChain, ages: Array, ratings: Array) -> Chart:
    """Draw the sum of squared errors over A and B, with the first-year probabilities held fixed."""
    own = [float(model.design.by_column[name].default) for name in "AB"]
    a, b = (np.linspace(0, max(3, 1.3 * value), 41) for value in own)
    grid = {name: values.reshape(-1, 1) for name, values in zip("AB", np.meshgrid(a, b), strict=True)}
    errors = ((mean_ratings(model, ages, **grid) - ratings) ** 2).sum(axis=1).reshape(len(b), len(a))
    surface = pd.DataFrame(np.log10(np.maximum(errors, 1e-6)), b, a)
    return contour_map(
        "sse", "Squared error by A and B", ("Load exponent A", "Strength exponent B", "log10 SSE"), surface, own
    )


@own_charts.register
def _discrete(model: DiscreteChain, job: Job) -> list[Chart]:
    return [error_surface(model, job.sample["_age"], job.sample["_rating"])] if model.interpolated else []
