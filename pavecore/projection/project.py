"""Projecting the curves of some sections under a schedule of work."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from pavecore.models.core.model import Slot
from pavecore.projection.course import Course
from pavecore.projection.effects import years_from_new
from pavecore.projection.estimate import Estimate
from pavecore.projection.sections import Sections
from pavecore.projection.surface import Curve, Outputs, Surface, advance
from pavecore.quantities import LAST_YEAR
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.types import Array


class Schedule(NamedTuple):
    """Each road's work in order of time: [piece of work, road]."""

    years: Array
    """The time of each piece of work, in years from today."""
    work: Array
    """A treatment's place in its table, counted from 1, or 0 for none."""

    @classmethod
    def yearly(cls, work: Array) -> Self:
        """Make a schedule from work that is done at the start of each year, shaped [year, road]."""
        years = np.argsort(work == 0, axis=0, kind="stable")[: (work > 0).sum(axis=0).max(initial=0)]
        return cls(years.astype(float), np.take_along_axis(work, years, axis=0))


def follow(present: Surface, rows: Array, schedule: Schedule, treatments: Sequence[Treatment], span: float) -> Course:
    """Apply a schedule of work to some `rows` of the surface's roads."""
    course = Course(present, rows, span)
    for years, work in zip(*schedule, strict=True):
        for place in np.unique(work[work > 0]):
            roads = np.flatnonzero(work == place)
            course.treat(roads, years[roads], treatments[place - 1])
    return course


@dataclass(frozen=True)
class Projection:
    """With work, survival is the share of roads that are sound in a year, those made sound again included, and hazard
    is their risk. Median life and the years until a limit run until the curve passes it for the last time. Mean life
    counts all the years spent sound."""

    years: Array
    outputs: dict[str, Estimate] = field(default_factory=dict)
    """Curves are [road, year, ...] and single outcomes [road]."""
    problems: dict[Slot, str] = field(default_factory=dict)
    """Why a model could not forecast these roads."""


def project(
    models: ModelSet, sections: Sections, schedule: Schedule | None, years: Array, bands: bool = True
) -> Projection:
    """Return the roads' curves and outcomes. `years` rise from 0 by at most half a year, and reach the last of the
    work.
    """
    rows = np.flatnonzero(schedule.work.any(axis=0)) if schedule else np.zeros(0, int)
    work = [models.treatments[place - 1] for place in np.unique(schedule.work) if place] if schedule else []
    back = any(each.effect == "set back" for each in work) and bool(years_from_new(models, sections).any())
    present = advance(models, sections, years, Outputs(), bands, back)
    outputs = {name: _estimate(curve, len(present.years) - len(years)) for name, curve in present.curves.items()}
    if not (schedule and len(rows)):
        return Projection(years, outputs, present.problems)
    course = follow(present, rows, Schedule(*(each[:, rows] for each in schedule)), models.treatments, years[-1])
    for name, curve in present.curves.items():
        if curve.stacked.ndim > 2:
            outputs[name] = _with_rows(outputs[name], rows, course.curve(name, years[None]))
        elif name == "mean_life":
            outputs[name] = _with_rows(outputs[name], rows, course.years_sound())
        elif name == "median_life" or name.startswith("years_to_"):
            crossing = course.last_crossing(name)
            if curve.model.slot in models.level_models:
                crossing[0, crossing[0] > LAST_YEAR] = np.nan  # as it is with no work
            outputs[name] = _with_rows(outputs[name], rows, crossing)
    for kind in ("median", "mean"):
        if f"{kind}_traffic" in outputs:
            outputs[f"{kind}_traffic"] = _in_loads(present, outputs, kind, rows)
    return Projection(years, outputs, course.problems)


def _estimate(curve: Curve, skipped: int) -> Estimate:
    stacked = curve.stacked[:, :, skipped:] if curve.stacked.ndim > 2 else curve.stacked
    return Estimate(stacked[0][curve.cases], stacked[1:] if len(stacked) > 1 else None, curve.scale, curve.cases)


def _with_rows(estimate: Estimate, rows: Array, stacked: Array) -> Estimate:
    """Return the estimate with some roads replaced. The new rows may have more directions than the rest."""
    value, cases = estimate.value.copy(), estimate.cases.copy()
    value[rows] = stacked[0]
    if estimate.deviations is None:
        return Estimate(value, None, estimate.scale, cases)
    directions, known, *shape = estimate.deviations.shape
    deviations = np.zeros((len(stacked) - 1, known + len(rows), *shape))
    deviations[:directions, :known], deviations[:, known:] = estimate.deviations, stacked[1:]
    cases[rows] = known + np.arange(len(rows))
    return Estimate(value, deviations, estimate.scale, cases)


def _in_loads(present: Surface, outputs: dict[str, Estimate], kind: str, rows: Array) -> Estimate:
    """Scale a treated road's life in loads by the loads that it carries in its longer life."""
    years, loads = present.curves[f"{kind}_life"], present.curves[f"{kind}_traffic"]
    spans = np.column_stack([0 * rows, years.stacked[0, years.cases[rows]], outputs[f"{kind}_life"].value[rows]])
    with np.errstate(invalid="ignore", divide="ignore"):
        carried = present.sections.some(rows).conditions(years.model).carried(np.nan_to_num(spans, posinf=0))
        ratio = np.where(
            np.isfinite(spans).all(axis=1), (carried[:, 2] - carried[:, 0]) / (carried[:, 1] - carried[:, 0]), np.nan
        )
    ratio = np.where(spans[:, 1] == spans[:, 2], 1.0, ratio)
    return _with_rows(outputs[f"{kind}_traffic"], rows, loads.stacked[:, loads.cases[rows]] * ratio)
