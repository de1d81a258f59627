"""The interface of every model of a measure that is read as an amount: IRI, rutting or faulting."""

from pavecore.models.core.also_life import AlsoLife
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.types import Array


class LevelModel(MeasureModel, AlsoLife):
    """Levels are in the measure's base unit.

    `predict` gives the median curve under the measure's name, and the years until that passes its limit as
    `years_to_NAME_limit`. What is known of a pavement today is in its conditions: the measure's `start` and `drift`,
    and the values `from_readings`. Without the last, its level is known exactly and its pace is as uncertain as a new
    surface's.
    """

    @property
    def failure(self) -> str:
        return f"the {self.measure.noun} limit"

    @property
    def set_back_by_seals(self) -> bool:
        return self.measure.sealed

    @property
    def has_own_start(self) -> bool:
        return True

    def graded(self, params: Array, conditions: Conditions, years: Array, limits: tuple[float, ...]) -> Array:
        """Return the expected level and then the probability of exceeding each limit, along the last axis.

        The result is shaped [variant, pavement, moment, part].
        """
        raise NotImplementedError
