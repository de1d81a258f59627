"""The held-out readings of one split, and each method's forecasts of them."""

from functools import cached_property

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.survey_inputs import matched
from pavecore.projection.history import as_read_by, typical_values
from pavecore.projection.last_observations import LastObservations
from pavecore.projection.scale import ConditionScale
from pavecore.projection.section_forecasts import SectionForecasts, readings_ahead
from pavecore.sets.model_set import ModelSet
from pavecore.survey import StateScale, Survey
from pavecore.types import Array
from pavecore.validation.splits import FEWEST_HELD_OUT, Split, part_of

NO_CHANGE, MEAN_CHANGE, MEAN = "no change", "mean change", "the mean"
"""The names of the simple methods. The last is for a single survey, which has no earlier readings to start from."""
_FURTHEST_YEARS = 10


class HeldOutReadings:
    """Each case is a held-out reading, forecast from an earlier reading of the same run, which is its origin.

    The origin is the run's last reading in the training part. For a section that is held out whole, it is the middle
    reading of each surface. In a single survey, a road is forecast from its age, up to the `oldest` that is modeled.
    With `detailed`, forecasts also have the columns that only `validate` reports.
    """

    def __init__(self, split: Split, measure: str, oldest: float | None = None, detailed: bool = False) -> None:
        self.split, self.measure, self.oldest, self.detailed = split, measure, oldest or np.inf, detailed
        self.readings = split.survey.readings(measure)
        self.by_age = len(self.readings.changes) < FEWEST_HELD_OUT and "_age" in self.readings.rows

    @cached_property
    def _origins(self) -> pd.DataFrame:
        rows, visits = self.readings.rows, self.split.survey.visits.rows
        trained = rows.index.isin(visits.index[self.split.trains])
        unseen = rows[~rows["_section"].isin(visits["_section"][self.split.trains])]
        life = unseen.groupby("_life")["_life"]
        middles = unseen[life.cumcount() == (life.transform("size") - 1) // 2]
        return pd.concat([rows[trained].drop_duplicates("_life", keep="last"), middles])

    @cached_property
    def cases(self) -> pd.DataFrame:
        """The cases, with the `observed` reading on its origin's scale, the origin's `last` reading, and the `years`
        between the two."""
        rows = self.readings.rows
        rows = rows[rows.index.isin(self.split.survey.visits.rows.index[~self.split.trains])]
        if self.by_age:
            rows = rows[rows["_age"] <= self.oldest]
            return pd.DataFrame({"section": rows["_section"], "observed": rows["_level"], "years": rows["_age"]})
        origins = self._origins
        origins = origins.assign(origin=origins.index, _shift=self.readings.shift_of(origins)).set_index("_run")
        rows = rows[rows["_run"].isin(origins.index)]
        own = origins.loc[rows["_run"]].set_axis(rows.index)
        cases = pd.DataFrame(
            {
                "section": rows["_section"],
                "observed": rows["_level"] - self.readings.shift_of(rows) + own["_shift"],
                "years": (rows["_clock"] - own["_clock"]).round().astype(int),
                "last": own["_level"],
                "origin": own["origin"],
            }
        )
        return cases[cases["years"].between(1, _FURTHEST_YEARS)]

    def simple_forecasts(self) -> dict[str, pd.DataFrame]:
        """Forecast the cases by the methods that an agency could use with no model."""
        training, cases = self.split.training.readings(self.measure), self.cases
        if self.by_age:
            young = training.rows[training.rows["_age"] <= self.oldest]
            return {MEAN: pd.DataFrame({"expected": young["_level"].mean()}, cases.index)}
        later = cases["last"] + training.mean_change() * cases["years"]
        ends = self.readings.rows["_level"].agg(["min", "max"])
        return {
            NO_CHANGE: cases[["last"]].set_axis(["expected"], axis=1),
            MEAN_CHANGE: later.clip(*ends).to_frame("expected"),
        }

    @cached_property
    def _known(self) -> Survey:
        """The visits that a forecast may use: the training part, or else each surface's visits up to its origin."""
        visits, origins = self.split.survey.visits.rows, self._origins
        if self.split.trains[visits.index.get_indexer(self.cases["origin"])].all():
            return self.split.training
        origins = origins[origins.index.isin(self.cases["origin"])]
        return part_of(self.split.survey, visits["_clock"] <= visits["_life"].map(origins.set_index("_life")["_clock"]))

    def forecast(self, model: MeasureModel) -> pd.DataFrame:
        """Forecast the cases by a model that has seen only the training part."""
        if self.by_age:
            return self._from_new(model)
        found = self._from_origins(model, self._known)
        columns = {name: getattr(found, name) for name in ("expected", "low", "high", "model_alone")}
        if self.detailed and found.states is not None and model.state_scale:
            columns |= self._state_probabilities(found.states, model.state_scale)
        elif self.detailed:
            origins = part_of(self.split.survey, self.split.survey.visits.rows.index.isin(self.cases["origin"]))
            columns["without_history"] = self._from_origins(model, origins).expected
        return pd.DataFrame(columns, self.cases.index)

    def _from_origins(self, model: MeasureModel, known: Survey) -> SectionForecasts:
        survey, read = as_read_by(model, known)
        road, origins = pd.factorize(self.cases["origin"])
        visits = survey.visits.rows.assign(_read=read).loc[origins]
        never, time = pd.Series(np.nan, origins), visits.get("_year", visits["_clock"])
        age = visits.get("_age", never)
        found = LastObservations(visits["_read"], time, age, visits["_life"], never.notna(), never, never, time.max())
        models, table = ModelSet.of(model), survey.visits.with_rows(visits)
        scale = ConditionScale.of(models, typical_values(models, table) | {"traffic_growth": 0.0})
        return readings_ahead(scale, survey, found, table, road, self.cases["years"].to_numpy(), self.detailed)

    def _state_probabilities(self, shares: Array, scale: StateScale) -> dict[str, Array]:
        """Return the probability given to the state that was read, by the model and by the shares of past moves."""
        changes, cases = self.split.training.readings(self.measure).changes, self.cases
        levels = changes["_level"] - changes["_change"], changes["_level"], cases["last"], cases["observed"]
        before, after, last, observed = (scale.states(each.to_numpy()).astype(int) for each in levels)
        counts = np.full((len(scale.labels),) * 2, 0.5)
        np.add.at(counts, (before, after), 1)
        past_moves = (counts / counts.sum(axis=1, keepdims=True))[last, observed]
        return {"state_probability": shares[np.arange(len(cases)), observed], "past_moves": past_moves}

    def _from_new(self, model: MeasureModel) -> pd.DataFrame:
        """Forecast each road from its age. One that lacks a covariate of the model is forecast as the default road."""
        if not model.has_own_start:
            raise InputError("With only one survey, only the index model can forecast a road from its age.")
        table, found = (
            self.readings.with_covariates,
            pd.DataFrame(np.nan, self.cases.index, ["expected", "low", "high"]),
        )
        known = matched(model, table.with_rows(table.rows.loc[self.cases.index]))
        for rows, inputs in ((self.cases.index, model.design.defaults()), (known.rows.index, known.conditions)):
            new = inputs.but(**{model.measure.start: np.array([[model.new_level]])}, age=np.zeros((1, 1)))
            found.loc[rows] = np.hstack(model.reading_forecast(new, self.cases.loc[rows, ["years"]].to_numpy()))
        return found.assign(model_alone=found["expected"])
