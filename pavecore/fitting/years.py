"""Widening a fit's bands for the doubt that comes of roads wearing faster in some years than in others."""

import numpy as np

from pavecore.fitting.steps import Steps
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.model import Finding, Model
from pavecore.models.index.base import Index
from pavecore.projection.estimate import Z_90
from pavecore.projection.project import project
from pavecore.projection.sections import Sections
from pavecore.quantities import number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete

_ASSUMED = 0.1**2
"""The variance of an index's log rate, where there are too few surveys to measure it."""
_FORM = 0.04**2
"""Otherwise this is added, since on simulated curves of other shapes an index's life is out by about so much."""
_MOST = 0.5**2


def _widened(model: Model, variance: float) -> Model:
    """With so much more variance in the logarithm of all its rates together."""
    rates, covariance = model.moves if isinstance(model, ContinuousChain) else 1, np.array(model.covariance)
    covariance[:rates, :rates] += variance
    return model.revised(covariance=covariance.tolist())


def _log_life(model: Model) -> tuple[float, float]:
    """Its median for the typical road, and the standard error of that. NaN if it is out of sight."""
    models = ModelSet(title="", models=(model.revised(gives_life=True),))
    life = project(models, Sections.of([complete(models, {})]), None, np.array([0, 0.5])).outputs.get("median_life")
    if life is None or life.band is None or not life.band[0][0] > 0:
        return np.nan, np.nan
    return np.log(life.value[0]), np.log(life.band[1][0] / life.band[0][0]) / (2 * Z_90)


def allowing_for_years(model: Model, steps: Steps, earlier: Model | None) -> Model:
    """`earlier` is the same fit without the latest surveys. If its range of life misses this one's, the bands are
    widened until they hold its median."""
    if not isinstance(model, Index | ContinuousChain) or model.covariance is None:
        return model
    measured = steps.doubt_between_years()
    assumed = (_ASSUMED if measured is None else _FORM) * isinstance(model, Index)
    whole = _widened(model, (measured or 0.0) + assumed)
    if earlier is None:
        return whole
    (life, se), (then, se_then) = _log_life(model), _log_life(earlier)
    if not abs(life - then) > Z_90 * (se + se_then):
        return whole
    se, per_variance = _log_life(whole)[1], (_log_life(_widened(model, 0.01))[1] ** 2 - se**2) / 0.01
    if not (wanted := (((life - then) / Z_90) ** 2 - se**2) / max(per_variance, 1e-9)) > 0:
        return whole
    text = (
        f"Without the latest surveys, median life comes out at {number(np.exp(then), 2)} years, and with them at "
        f"{number(np.exp(life), 2)}. The bands are widened for that."
    )
    return _widened(whole, min(wanted, _MOST)).revised(findings=(*model.findings, Finding(severity="note", text=text)))
