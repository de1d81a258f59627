"""A fit's own test: some readings are held out, and forecast from the rest as the user's would be."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.fitting.steps import Steps, part_of
from pavecore.models.core.model import Finding, HeldOutTest, Model
from pavecore.models.core.survey_inputs import matched
from pavecore.models.index.base import Index
from pavecore.projection.readings import as_read_by, typical_values
from pavecore.projection.scale import ConditionScale
from pavecore.projection.section_forecasts import readings_ahead
from pavecore.projection.standing import Standing
from pavecore.quantities import AMOUNTS, MEASURES, number
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.survey.tables.measurements import amount_unit
from pavecore.types import Array

NO_CHANGE, MEAN_CHANGE, MEAN = "no change", "mean change", "the mean"
"""The simple methods. The second adds its family's mean change to the last reading, and the last is for one survey."""
_FEWEST, _FURTHEST = 20, 10
_LATEST = 0.3
"""The share of the changes that is held out, about."""
_FEW_COVERED = 0.75


class Forecasts(NamedTuple):
    expected: Array
    covered: float | None = None


def _latest(steps: Steps) -> tuple[pd.Series, str, bool]:
    """The rows to hold out, what to call them, and whether they are whole years."""
    rows, sections = steps.rows, pd.factorize(steps.rows["_section"])[0]
    if "_year" in rows and len(steps.changes):
        years, changed = rows["_calendar_year"], steps.changes["_calendar_year"]
        cut, last = changed.quantile(1 - _LATEST, interpolation="higher"), changed.max()
        if (changed < cut).mean() >= _LATEST and (changed >= cut).sum() >= _FEWEST:
            name = f"your {cut:.0f} survey" if cut == last else f"your {cut:.0f} to {last:.0f} surveys"
            return years >= cut, name, True
    third = pd.Series(np.random.default_rng(0).permutation(sections.max() + 1)[sections] % 3 == 0, rows.index)
    if len(steps.changes) < _FEWEST:
        return third, "a third of your sections", False
    return third & ~rows["_section"].duplicated(keep="last"), "the last reading of a third of your sections", False


@dataclass(frozen=True, eq=False)
class HeldOut:
    steps: Steps
    held: pd.Series
    name: str
    by_year: bool
    oldest: float | None
    """In one survey, the age up to which the curve is fitted."""

    @classmethod
    def of(cls, steps: Steps, oldest: float | None = None) -> Self:
        return cls(steps, *_latest(steps), oldest)

    @property
    def by_age(self) -> bool:
        """Whether there is one survey, so that a road is forecast from its age."""
        return len(self.steps.changes) < _FEWEST and "_age" in self.steps.rows

    @cached_property
    def seen(self) -> Survey:
        """Every visit before its section's first that is held out."""
        survey = self.steps.survey
        visits = survey.visits.rows
        late = pd.Series(visits.index.isin(self.held.index[self.held]), visits.index)
        return part_of(survey, ~late.groupby(visits["_section"], sort=False).cummax())

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The readings to forecast, each with the row of its run's `_origin` and the whole `_years` since."""
        rows = self.steps.rows
        if self.by_age:
            return rows[self.held & (rows["_age"] <= (self.oldest or np.inf))]
        last = rows[~self.held].drop_duplicates("_run", keep="last")
        origins = pd.DataFrame({"_origin": last.index, "_then": last["_clock"], "_last": last["_level"]})
        found = rows[self.held].join(origins.set_axis(last["_run"]), on="_run", how="inner")
        found = found.assign(_years=(found["_clock"] - found["_then"]).round().astype(int))
        return found[found["_years"].between(1, _FURTHEST)]

    @property
    def is_possible(self) -> bool:
        return len(self.pairs) >= _FEWEST

    def simple(self, families: list[str]) -> dict[str, Forecasts]:
        pairs, early = self.pairs, self.steps.only(~self.held)
        if self.by_age:
            mean = early.rows.loc[early.rows["_age"] <= (self.oldest or np.inf), "_level"].mean()
            return {MEAN: Forecasts(np.full(len(pairs), mean))}
        drift = pd.Series(early.drift, pairs.index)
        if families:
            # Each family has thirty years of the common change added, so that a small one leans on the rest.
            sums = early.changes.groupby(families)[["_change", "_gap"]].sum() + np.array([30 * early.drift, 30])
            own = (sums["_change"] / sums["_gap"]).rename("_drift")
            drift = pairs.join(own, on=families)["_drift"].fillna(drift)
        later = pairs["_last"] + self.steps.sign * drift * pairs["_years"]
        ends = self.steps.rows["_level"].agg(["min", "max"])
        return {NO_CHANGE: Forecasts(pairs["_last"].to_numpy()), MEAN_CHANGE: Forecasts(later.clip(*ends).to_numpy())}

    def forecasts(self, model: Model) -> Forecasts:
        """By a model that was fitted to what is `seen`."""
        pairs = self.pairs
        expected, low, high = self._from_new(model, pairs) if self.by_age else self._from_last(model, pairs)
        inside = (pairs["_level"] >= low - 1e-9) & (pairs["_level"] <= high + 1e-9)
        return Forecasts(expected, float(inside.mean()) if np.isfinite(low).all() else None)

    def _from_new(self, model: Model, pairs: pd.DataFrame) -> Array:
        """A road that lacks one of the model's covariates is forecast as the typical one."""
        if not isinstance(model, Index):
            raise InputError("Only the index model forecasts a road from its age alone.")
        survey, found = self.steps.survey, np.zeros((3, len(pairs)))
        table = survey.readings(self.steps.measure).with_covariates
        known = matched(model, table.with_rows(table.rows.loc[pairs.index]))
        for rows, inputs in ((pairs.index, model.design.defaults()), (known.rows.index, known.conditions)):
            new = inputs.but(**{model.measure.start: np.array([[model.new_level]])}, age=np.zeros((1, 1)))
            ages = pairs.loc[rows, ["_age"]].to_numpy()
            parts = model.reading_mean(new, ages), *model.reading_range(new, ages)
            found[:, pairs.index.get_indexer(rows)] = np.stack(parts)[..., 0]
        return found

    def _from_last(self, model: Model, pairs: pd.DataFrame) -> Array:
        survey, read = as_read_by(model, self.seen)
        road, origins = pd.factorize(pairs["_origin"])
        visits = survey.visits.rows
        visits = visits.assign(_read=read).loc[origins]
        never = pd.Series(np.nan, origins)
        read, clock, age, life = (
            visits.get(name, never) for name in ("_read", "_year" if "_year" in visits else "_clock", "_age", "_life")
        )
        found = Standing(read, clock, age, life, never.notna(), never, never, clock.max())
        models, table = ModelSet(title="", models=(model,)), survey.visits.with_rows(visits)
        scale = ConditionScale.of(models, typical_values(models, table) | {"traffic_growth": 0.0})
        return readings_ahead(scale, survey, found, table, road, pairs["_years"].to_numpy()).T[:3]

    def rmse(self, found: Forecasts) -> float:
        return float(np.sqrt(np.mean((found.expected - self.pairs["_level"]) ** 2)))

    def beats(self, one: Forecasts, other: Forecasts, margin: float = 0.02, errors: float = 2) -> bool:
        """By that share of the RMSE, and by so many standard errors, if that is more than rounding."""
        pairs = self.pairs
        gains = (other.expected - pairs["_level"]) ** 2 - (one.expected - pairs["_level"]) ** 2
        gains = gains.groupby(pairs["_section"]).sum()
        lower = self.rmse(other) - self.rmse(one) > max(margin * self.rmse(other), 0.005 * pairs["_level"].std())
        return bool(lower and gains.mean() > errors * gains.sem())

    def _unit(self) -> tuple[str, float]:
        """The survey's own, and how many of the base unit it is."""
        survey, name = self.steps.survey, self.steps.measure
        if name not in AMOUNTS:
            return "points", 1.0
        unit = amount_unit(survey.visits, survey.mapping, name)
        return unit.label, unit.factor

    def judged(self, model: Model, found: dict[str, Forecasts], chosen: str) -> Model:
        """The model with the result of its test. `found` has its forecasts as `chosen`, and the simple methods'."""
        unit, factor = self._unit()
        rmse = {name: round(self.rmse(each) / factor, 6) for name, each in found.items()}
        simple = [name for name in (NO_CHANGE, MEAN_CHANGE, MEAN) if name in found]
        better = [name for name in simple if self.beats(found[name], found[chosen])]
        rival = min(better, key=rmse.__getitem__, default=simple[0])
        against = {MEAN: "giving every road the mean", MEAN_CHANGE: "the last reading plus the mean change"}
        noun, own = MEASURES[self.steps.measure].noun, number(rmse[chosen], 2)
        text = (
            f"Tested on {self.name}: {noun} typically within {own} {unit.removesuffix('s') if own == '1' else unit}, "
            f"against {number(rmse[rival], 2)} for {against.get(rival, rival)}."
        )
        check = HeldOutTest(
            held_out=self.name,
            n=len(self.pairs),
            unit=unit,
            rmse=rmse,
            chosen=chosen,
            covered=found[chosen].covered,
            passed=not better,
            text=text,
        )
        lost = (
            f"{text} So a simple method forecasts your roads better than this model. Look in those surveys for a "
            "change of contractor or unit, or for work that is not recorded, before you plan single roads by it."
        )
        findings = [Finding(severity="caution", text=lost)] if better else []
        if check.covered is not None and check.covered + 1 / check.n**0.5 < _FEW_COVERED:
            narrow = f"Only {check.covered:.0%} of the held-out readings lay in their 90% ranges, which are too narrow."
            findings.append(Finding(severity="caution", text=f"{narrow} Allow more for single roads."))
        serious = sum(finding.severity == "serious" for finding in model.findings)
        return model.revised(check=check, findings=(*model.findings[:serious], *findings, *model.findings[serious:]))
