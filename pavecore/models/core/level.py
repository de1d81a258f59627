"""The interface of every model of a measure that is read as an amount: IRI, rutting or faulting."""

from pavecore.models.core.also_life import AlsoLife
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.types import Array


class LevelModel(MeasureModel, AlsoLife):
    """A model of IRI, rutting or faulting, with levels in the measure's base unit.

    `predict` returns the median curve under the measure's name, and the years until that curve passes its limit as
    `years_to_NAME_limit`. The conditions hold what is known of a pavement today: the measure's `start` and `drift`, and
    the `from_readings` values. Without those values, its level is known exactly and its rate of deterioration is as
    uncertain as a new surface's.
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
