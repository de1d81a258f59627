"""What every model of a measure that is read as an amount yields: IRI, rutting or faulting."""

import pandas as pd

from pavecore.models.core.also_life import AlsoLife
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities import ConditionMeasure
from pavecore.survey import Survey
from pavecore.types import Array


class LevelModel(AlsoLife):
    """Levels are in the measure's base unit. `predict` gives the curve under the measure's name, and the years until
    it passes its limit as `years_to_NAME_limit`.

    What is known of a pavement today is in its conditions: the measure's `start` and `drift`, and those
    `from_readings`. Without the last, its level is known exactly, and its pace is as uncertain as a new surface's.
    """

    @property
    def measure(self) -> ConditionMeasure:
        raise NotImplementedError

    def take_in(self, survey: Survey) -> pd.DataFrame:
        """What is known of each surface at its last reading, by the visits' `_life`: a column for each such value."""
        raise NotImplementedError

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        """The same values [pavement], after `years` [pavement] with no work and no reading."""
        raise NotImplementedError

    def graded(self, params: Array, conditions: Conditions, years: Array, limits: tuple[float, ...]) -> Array:
        """[variant, pavement, moment, part]: the curve of `predict`, then the chance of being over each limit."""
        raise NotImplementedError

    def reading_mean(self, conditions: Conditions, years: Array) -> Array:
        """[pavement, moment]. Where errors are skewed it is worse than the curve, which is the median."""
        return self.graded(self.params, conditions, years, ())[0, ..., 0]

    def reading_range(self, conditions: Conditions, years: Array) -> tuple[Array, Array]:
        """The 5th and 95th percentiles of a reading [pavement, moment]. NaN where the model does not know its noise."""
        raise NotImplementedError
