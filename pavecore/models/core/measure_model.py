"""The interface of every model that forecasts the readings of a measure, such as PCI, cracking or IRI."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities.measures import ConditionMeasure
from pavecore.survey import Survey
from pavecore.survey.tables.measurements import MOST_CRACKING
from pavecore.survey.tables.readings import Readings
from pavecore.types import Array


class ReadingForecast(NamedTuple):
    """Forecast readings in the measure's base unit. Each array is shaped [pavement, moment]."""

    expected: Array
    low: Array
    high: Array
    """`low` and `high` are a reading's 5th and 95th percentiles. They are NaN if the model has no estimate of scatter.
    """


class MeasureModel(Model):
    """A model that gives the whole distribution of one measure, and so can forecast sections and drive a plan."""

    @property
    def measure(self) -> ConditionMeasure:
        raise NotImplementedError

    def readings_in(self, survey: Survey) -> Readings:
        """Return the survey's readings of this model's measure. Raises InputError if it has none."""
        return survey.readings(self.measure.name)

    def reading_forecast(self, conditions: Conditions, years: Array) -> ReadingForecast:
        """Forecast what a survey would read some years from today, with no work."""
        raise NotImplementedError

    def reading_shares(self, conditions: Conditions, years: Array) -> Array | None:
        """Return the probability that a reading falls in each condition state, or None if there are no states."""
        return None

    def expected_changes(self, survey: Survey) -> pd.Series:
        """Return the change that the model expects before each reading, given the same surface's earlier ones.

        The result has the readings table's labels, and leaves out the readings that the model cannot forecast.
        """
        raise NotImplementedError

    def observed_changes(self, survey: Survey) -> pd.Series:
        """Return each change of an untreated road, less any shift between surveys that this model allows for."""
        readings = self.readings_in(survey)
        shifts = np.diff(readings.shift_of(readings.rows), prepend=0) if self.removes_shifts else 0
        return readings.rows["_change"] - shifts

    def faster(self, log_factor: float, columns: Array | None = None) -> Self:
        """Return a copy whose roads all deteriorate exp(`log_factor`) times as fast.

        `columns` holds a further log factor for each column of the design, to change one pavement family's rate.
        """
        raise NotImplementedError

    @property
    def removes_shifts(self) -> bool:
        """Whether the model allows for a whole survey reading higher or lower than the others."""
        return False

    @property
    def has_own_start(self) -> bool:
        """Whether a road starts from a level on a continuous scale, and not from a condition state."""
        return False

    def take_in(self, survey: Survey) -> pd.DataFrame:
        """For a model that `has_own_start`, return what is known of each surface at its last reading, by `_life`."""
        raise NotImplementedError

    @property
    def new_level(self) -> float:
        """The reading of a new surface, in the measure's base unit."""
        raise NotImplementedError

    @property
    def estimates_new_level(self) -> bool:
        """Whether `new_level` is a fitted parameter."""
        return False

    @property
    def possible_levels(self) -> tuple[float, float]:
        """The lowest and highest readings that the measure can have."""
        if self.measure.amount:
            return self.measure.amount.possible
        assert self.state_scale
        marks = (0, MOST_CRACKING) if self.state_scale.bounds else self.state_scale.cuts or self.state_scale.ratings
        return min(marks), max(marks)

    def new_surface(self) -> dict[str, float]:
        """Return the scenario values that put a road at the condition that the agency's own new surfaces reach."""
        return {}

    def years_from_new(self, conditions: Conditions) -> Array:
        """For a rating that `has_own_start`, return the years that each pavement would take to reach its level."""
        raise NotImplementedError

    def at_known_level(self) -> dict[str, float]:
        """Return the values, among those `from_readings`, that say that a road's present level is known exactly."""
        return {}

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        """Return what is known of each pavement after its own number of `years` with no work and no reading."""
        raise NotImplementedError
