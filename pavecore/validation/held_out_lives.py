"""The held-out lives of one split, and each method's probability that they fail within a set time."""

from functools import cached_property

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import matched
from pavecore.models.life.rows import life_table
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.measurements import yearly_counts
from pavecore.types import Array
from pavecore.validation.nonparametric import kaplan_meier
from pavecore.validation.splits import Split

AVERAGE_SURVIVAL = "average survival curve"
"""The name of the simple method: one Kaplan-Meier curve for every road."""


def surveyed_again(survey: Survey) -> bool:
    """Return whether a fifth of the surfaces had their cracking measured twice, so lives can count from the first."""
    rows = survey.visits.rows
    return "_cracking" not in rows or (rows.loc[rows["_cracking"].notna(), "_life"].value_counts() > 1).mean() > 0.2


def enters_late(survey: Survey) -> bool:
    """Return whether lives can be counted from when they were first watched, and not from when they were new."""
    return "entry" in survey.mapping.roles if survey.is_ready_table else surveyed_again(survey)


def lives_of(survey: Survey, in_loads: bool = False, late: bool | None = None) -> Derived:
    """Return a survey's lives with their interval censoring, and with late entry wherever the survey allows it."""
    entry = "late" if (enters_late(survey) if late is None else late) else "new"
    return life_table(survey, {"censoring": "interval", "time": "traffic" if in_loads else "years", "entry": entry})


def _midpoints(lives: pd.DataFrame) -> pd.Series:
    """Date each failure midway between its two surveys."""
    return ((lives["_lower"] + lives["_upper"]) / 2).where(lives["_event"], lives["_lower"])


class HeldOutLives:
    """The held-out lives. Each case is a surface that had not failed by the end of training, and was observed later.

    Its `observed` value is 1 if it failed within the `horizon`, which by default is about the median time observed.
    Surfaces that were censored before then have a `weight` of 0, and the others stand in for them (inverse probability
    of censoring weights).
    """

    def __init__(self, split: Split, in_loads: bool = False, horizon: float | None = None) -> None:
        self.split, self.in_loads, self.late = split, in_loads, enters_late(split.survey)
        watched = (self._lives.rows["_time"] - self._lives.rows["_start"]).median()
        self.horizon = horizon or (float(f"{watched:.{1 if watched < 10 else 2}g}") if watched > 0 else 1.0)

    @cached_property
    def _lives(self) -> Derived:
        survey, trains = self.split.survey, self.split.trains
        table, visits = lives_of(survey, self.in_loads, self.late), survey.visits.rows
        if traffic := table.column_of("traffic"):  # The mean traffic over a life is not known at its start.
            first = yearly_counts(survey.visits, traffic).groupby(visits["_life"]).first()
            table = table.adding(**{traffic: table.rows["_life"].map(first)})
        if not trains.any():
            return table
        time = "_load_time" if self.in_loads and "_load_time" in table.rows else "_time"
        seen = self.split.training.lives.rows.drop_duplicates("_life").set_index("_life")
        start = np.fmax(table.rows["_life"].map(seen[time]), table.rows["_start"])
        settled = table.rows["_life"].map(seen["_event"]).eq(True) | (table.rows["_time"] <= start)
        table = table.adding(_start=start, _lower=table.rows["_lower"].clip(lower=start))
        return table.without(settled, "nothing more to forecast")

    @cached_property
    def cases(self) -> pd.DataFrame:
        rows = self._lives.rows
        ended, failed = _midpoints(rows) - rows["_start"], rows["_event"].astype(bool)
        observed = failed & (ended <= self.horizon)
        in_view = kaplan_meier(ended, ~failed).at(np.minimum(ended, self.horizon) - 1e-9)
        weight = (observed | (ended >= self.horizon)) / np.maximum(in_view, 0.02)
        columns = {"section": rows["_section"], "observed": observed.astype(float), "weight": weight}
        watched = {"watched": rows["_time"] - rows["_start"], "ended": ended, "failed": failed, "horizon": self.horizon}
        return pd.DataFrame(columns | watched)

    @cached_property
    def _times(self) -> Array:
        rows = self._lives.rows
        return np.column_stack([rows["_start"], rows["_start"] + self.horizon, rows["_lower"], rows["_time"]])

    def simple_forecasts(self) -> dict[str, pd.DataFrame]:
        lives = lives_of(self.split.training, self.in_loads, self.late).rows
        curve = kaplan_meier(_midpoints(lives), lives["_event"], lives["_start"])
        return {AVERAGE_SURVIVAL: self._probabilities(curve.at(self._times))[["expected"]]}

    def forecast(self, model: Model) -> pd.DataFrame:
        """Forecast the cases by a model. A surface that lacks one of its covariates is forecast as the default road."""
        if model.counts_loads != self.in_loads and not self.split.survey.is_ready_table:
            raise InputError("Lives in traffic loads and lives in years cannot be scored together.")
        if model.cracking_threshold not in (None, self.split.survey.mapping.threshold):
            raise InputError(f"Its lives end at {model.cracking_threshold:g}% cracking, and the survey's do not.")
        survival, sample = np.ones(self._times.shape), matched(model, self._lives)
        known = self._lives.rows.index.isin(sample.rows.index)
        for rows, conditions in ((known, sample.conditions), (~known, model.design.defaults())):
            if rows.any():
                survival[rows] = model.steady_survival(conditions, self._times[rows])
        return self._probabilities(survival)

    def _probabilities(self, survival: Array) -> pd.DataFrame:
        """Return the probability of failing by the horizon, and by each end of the interval in which it did fail."""
        survival = survival.clip(1e-12)
        expected, by_lower, by_upper = (1 - survival[:, 1:] / survival[:, :1]).T
        columns = {"expected": expected, "model_alone": expected, "by_lower": by_lower}
        return pd.DataFrame(columns | {"by_upper": np.where(self.cases["failed"], by_upper, np.inf)}, self.cases.index)
