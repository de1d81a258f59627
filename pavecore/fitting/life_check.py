"""Checking a model's median life against the straight line through the survey's own readings."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.fitting.calibration import paired_changes
from pavecore.models.core.also_life import LIFE_YEARS
from pavecore.models.core.measure_model import MeasureModel
from pavecore.projection.estimate import Z_90
from pavecore.projection.sections import conditions_for
from pavecore.quantities import QUANTITIES
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.validation.splits import sample_of

_TOLERATED_RATIO, _SLOWEST = 1.5, 0.02
_BANDS, _FEWEST_CHANGES, _MOST_VISITS = 5, 20, 20_000


class LifeEstimates(NamedTuple):
    """Three estimates of the years from a new surface until poor condition, for the survey's typical road."""

    model: float
    straight: float
    """The life at the mean yearly change of untreated roads."""
    curved: float
    """The life at the yearly change that the readings show in each band of condition."""

    @property
    def agree(self) -> bool:
        """Whether the model's life is near the straight line's, or the readings show the curvature that it needs."""
        model, straight, curved = np.minimum(np.nan_to_num(self, nan=np.inf), LIFE_YEARS[0, -1])
        return bool(min(straight, curved) / _TOLERATED_RATIO <= model <= max(straight, curved) * _TOLERATED_RATIO)

    @property
    def variance(self) -> float:
        """The variance of log life that comes from not knowing the curve's shape.

        It is set so that the model's 90% interval just reaches the life that the readings give with no model.
        """
        return float((np.log(self.model / self.curved) / Z_90) ** 2)


def _rate_in_band(pairs: pd.DataFrame, usual: float) -> float:
    """Return a band's mean yearly change, moved toward the `usual` one unless it clearly differs. NaN if unknown."""
    if len(pairs) < _FEWEST_CHANGES:
        return np.nan
    difference = pairs["_observed"].sum() / pairs["_gap"].sum() - usual
    residuals = (pairs["_observed"] - (usual + difference) * pairs["_gap"]).groupby(pairs["_section"]).sum()
    error = np.sqrt((residuals**2).sum()) / pairs["_gap"].sum()
    rate = usual + difference * max(1 - (2 * error / difference) ** 2, 0) if difference else usual
    return usual * max(rate / usual, _SLOWEST)


def _years_through_bands(pairs: pd.DataFrame, new: float, poor: float, usual: float, in_grades: bool) -> float:
    """Add up the time to cross each band of condition. A band with few readings takes the rate of the one before it.

    Each change is placed by the midpoint of its two readings, so that reading errors do not pass for curvature. On a
    scale of whole grades, each grade is a band.
    """
    start, count = (round(new), int(np.ceil(abs(poor - round(new))))) if in_grades else (new, _BANDS)
    width = np.sign(poor - new) if in_grades else (poor - new) / count
    band = np.floor((pairs["_level"] - pairs["_change"] / 2 - start) / width).clip(lower=0)
    rates = pd.Series([_rate_in_band(pairs[band == each], usual) for each in range(max(count, 1))])
    return float(((poor - new) / rates.ffill().fillna(usual)).mean())


def lives_compared(model: MeasureModel, survey: Survey, new_surface: Scenario) -> LifeEstimates | None:
    """Return the three lives, or None if the readings give no straight line.

    Cracking has none, because it stays near zero until it starts, and it is that onset which ends a life.
    """
    survey, measure, scale = sample_of(survey, _MOST_VISITS), model.measure, model.state_scale
    if measure.name == "cracking" or len(model.readings_in(survey).changes) < _FEWEST_CHANGES:
        return None
    pairs = paired_changes(model, survey)
    for item in (item for item in model.design.inputs if item.levels and item.column in pairs):
        own = pairs[pairs[item.column] == new_surface.get(item.name, item.default)]
        pairs = own if len(own) >= _FEWEST_CHANGES else pairs
    poor = float(scale.edges[-scale.graded("poor")]) if scale else QUANTITIES[measure.limit].typical
    new, usual = float(new_surface.get(measure.start, model.new_level)), pairs["_observed"].sum() / pairs["_gap"].sum()
    if not (poor - new) * usual > 0:
        return None
    curved = _years_through_bands(pairs, new, poor, usual, in_grades=bool(scale and not scale.cuts))
    model = model.with_life()
    road = conditions_for(model, [complete(ModelSet.of(model), new_surface | {"traffic_growth": 0.0})])
    life = model.predict(model.params, road, np.zeros((1, 1))).get("median_life", np.full((1, 1), np.nan))
    return LifeEstimates(float(life[0, 0]), (poor - new) / usual, curved)
