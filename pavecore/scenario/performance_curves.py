"""Each pavement family's performance curve from a new surface, for each measure that a set of models forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, product

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.projection.project import Projection
from pavecore.projection.sections import Sections
from pavecore.projection.surface import STEP, Outputs, advance
from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES, System, number
from pavecore.scenario.forecast import forecast
from pavecore.sets.controls import controls
from pavecore.sets.grades import failure_name, grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, as_laid, complete, is_older
from pavecore.types import Array

OLDEST, MOST_FAMILIES = 40, 40
ALL_ROADS, SURVIVAL = "All roads", "survival"
_A_YEAR = round(1 / STEP)


@dataclass(frozen=True, eq=False)
class PerformanceCurve:
    """Arrays are by whole years of age from 0, in the unit shown."""

    measure: str
    """The name of the curve's measure in `MEASURES`, or SURVIVAL."""
    name: str
    """The measure's name with its unit."""
    family: str
    model: Model
    values: Scenario
    level: Array
    band: tuple[Array, Array] | None
    states: Sequence[str]
    """The names of the states, from best to worst. It is empty if the model does not say how roads differ."""
    shares: Array
    """The share of roads in each state, as [age, state]."""
    is_poor: Array
    """Whether each state is poor."""

    @property
    def poor(self) -> Array:
        return self.shares @ self.is_poor

    @property
    def years_until_poor(self) -> float:
        """The years until half of the roads are poor, or NaN if that does not happen within the curve."""
        return float(np.interp(0.5, self.poor, np.arange(len(self.poor)), right=np.nan)) if self.states else np.nan


class _InBands(Outputs):
    def __init__(self, model: LevelModel, edges: Array) -> None:
        self.model, self.edges = model, edges

    def models(self, models: ModelSet) -> list[Model]:
        return [self.model]

    def ahead(self, model: Model, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        over = self.model.graded(params, conditions, years, tuple(self.edges))[..., 1:]
        return {"states": np.maximum(-np.diff(over, prepend=1, append=0), 0)}


def _bands(models: ModelSet, model: LevelModel, values: Scenario, system: System) -> tuple[list[str], Array, Array]:
    """Divide the measure into seven bands, three of which are fair."""
    good, poor = (float(values[name]) for name in (model.measure.good, model.measure.limit))
    good = good if good < poor else poor / 2
    edges = np.array([max(good - (poor - good) / 3, good / 2), *np.linspace(good, poor, 4), poor + (poor - good) / 3])
    moments = STEP * np.arange(OLDEST * _A_YEAR + 1)
    surface = advance(models, Sections.of([as_laid(models, values)]), moments, _InBands(model, edges))
    shown = [number(each) for each in QUANTITIES[model.measure.start].shown_in(system).from_base(edges)]
    labels = [f"under {shown[0]}", *(f"{low} to {high}" for low, high in pairwise(shown)), f"over {shown[-1]}"]
    return labels, surface.curves["states"].stacked[0, 0, ::_A_YEAR], np.arange(7) >= 5


def _model_of(models: ModelSet, measure: str) -> Model | None:
    chain = models.chain
    if measure == SURVIVAL:
        life = models.get("life")
        return life if life and life.slot == "life" else None
    if chain and measure == ("cracking" if chain.scale.bounds else "rating"):
        return chain
    return None if measure == "rating" else models.get(MEASURES[measure].slot)


def _curve(
    models: ModelSet, measure: str, family: str, values: Scenario, found: Projection, system: System, called: str
) -> PerformanceCurve:
    model, chain, factor = _model_of(models, measure), models.chain, 1.0
    assert model
    if problem := found.problems.get(model.slot):
        raise InputError(problem)
    states, shares, is_poor = list[str](), np.zeros((OLDEST + 1, 0)), np.zeros(0, bool)
    estimate, name = found.outputs.get(measure), "Cracking (%)"
    if chain and model is chain:
        states, shares = list(chain.scale.labels), found.outputs["states"].value[0, ::_A_YEAR]
        is_poor, estimate = grades(chain.scale, values) == "poor", estimate or found.outputs["states"]
        if measure == "rating":
            name = chain.scale.measure if chain.scale.measure != "rating" else called or "Rating"
        elif estimate.value.ndim == 3:
            estimate = estimate.map(lambda each: each @ chain.band_means)
    assert estimate
    if measure == SURVIVAL:
        sound, failure = estimate.value[0, ::_A_YEAR], failure_name(models, values, system)
        states, shares, is_poor = ["sound", failure], np.column_stack([sound, 1 - sound]), np.array([False, True])
        name, factor = "Still sound (%)", 100.0
    elif measure in AMOUNTS:
        unit = QUANTITIES[AMOUNTS[measure].start].shown_in(system)
        name, factor = f"{AMOUNTS[measure].label} ({unit.label})", 1 / unit.factor
        if amount := models.level_models.get(model.slot):
            states, shares, is_poor = _bands(models, amount, values, system)
    level, *ends = (factor * each[0, ::_A_YEAR] for each in (estimate.value, *(estimate.band or ())))
    band = (ends[0], ends[1]) if ends else None
    return PerformanceCurve(measure, name, family, model, values, level, band, states, shares, is_poor)


def families_of(models: ModelSet, model: Model) -> dict[str, Scenario]:
    """Return the pavement families by name. They are the combinations of the levels of the model's user-defined
    columns.
    """
    own = [each for name, each in controls(models).items() if each.is_family and name in model.responds_to()]
    found: dict[str, Scenario] = {}
    for levels in islice(product(*(each.levels for each in own)), MOST_FAMILIES):
        pairs = list(zip(own, levels, strict=True))
        name = ", ".join(f"{each.quantity.label} {level}" for each, level in pairs)
        found[name or ALL_ROADS] = {each.name: level for each, level in pairs}
    return found


def performance_curves(
    models: ModelSet, chosen: Scenario, system: System = "metric", called: str = ""
) -> list[PerformanceCurve]:
    """Return the curves of the chosen road from new, with no work. `called` is the survey's own name for its rating."""
    unwanted = {"age", "start_state", "frailty", "treatment", *(each.drift for each in AMOUNTS.values())}
    if is_older(models, chosen):
        unwanted |= {each.start for each in AMOUNTS.values()}
    new = {name: value for name, value in chosen.items() if name not in unwanted} | {"age": 0.0, "target_year": 1.0}
    curves = []
    for measure in (*MEASURES, SURVIVAL):
        model = _model_of(models, measure)
        for family, levels in families_of(models, model).items() if model else ():
            values = complete(models, new | levels)
            curves.append(_curve(models, measure, family, values, forecast(models, [values], OLDEST), system, called))
    return curves
