"""The index model of a rating. It also answers as a chain does, by the share of its level in each state."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.also_life import LIFE_SCALES, LIFE_YEARS, life_outputs
from pavecore.models.core.model import Scale
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.index.axis import Axis, axis_of
from pavecore.models.index.base import Index
from pavecore.survey import Survey
from pavecore.types import Array


class RatingIndex(Index, ChainModel):  # type: ignore[override]
    """A road starts from `start_rating` if its conditions have that, or else from the middle of each state in `shares`,
    or else from `start_state`. The last is never better than a new surface, which need not reach the top of the scale.
    """

    measures: ClassVar[tuple[str, ...]] = ("rating",)
    scales: ClassVar[dict[str, Scale]] = ChainModel.scales | LIFE_SCALES
    failure: ClassVar[str] = "poor condition"
    threshold: ClassVar[None] = None
    """No cracking ends its life."""

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if not self.axis.span or (np.diff(self.scale.cuts or self.scale.ratings) * self.axis.span <= 0).any():
            raise InputError("The ratings of an index model's scale must run from the best to the worst.")

    @cached_property
    def axis(self) -> Axis:
        return axis_of(self.measure, self.scale)

    @property
    def from_readings(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*ChainModel.from_readings, self.measure.start, self.measure.drift, *self.unsure)

    def responds_to(self) -> set[str]:
        return super().responds_to() | ({"poor_states"} if self.gives_life else set())

    def _starts(self, conditions: Conditions) -> list[tuple[Array, Conditions]]:
        """The levels that roads may be at, each with its chance [pavement]."""
        name, ratings = self.measure.start, np.array(self.scale.ratings)
        if name in conditions.values:
            return [(np.ones(1), conditions)]
        chances = self.start(conditions, 1, 1)[:, 0]
        if "shares" in conditions.values:
            pairs = zip(chances, ratings, strict=True)
            return [(each, conditions.but(**{name: np.array([[level]])})) for each, level in pairs if each.any()]
        levels = np.where(self.axis.wear(ratings) > self.axis.wear(np.array(self.new_level)), ratings, self.new_level)
        levels[0] = self.new_level
        return [(np.ones(1), conditions.but(**{name: (levels @ chances)[:, None]}))]

    def _worse(self, params: Array, conditions: Conditions, years: Array, edges: Array) -> Array:
        """[variant, pavement, moment, edge]: the chance of being past each."""
        found: Array = np.zeros(1)
        for chance, start in self._starts(conditions):
            path = self._path(params, start, years)
            found = found + chance[:, None, None] * np.stack([self._over(path, edge) for edge in edges], axis=-1)
        return found

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        return np.maximum(-np.diff(self._worse(params, conditions, years, self.scale.edges), prepend=1, append=0), 0)

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        outputs = self._outputs(self.shares(params, conditions, years))
        if not self.gives_life:
            return outputs
        poor = int(conditions.get("poor_states", self.scale.graded("poor"))[0, 0])
        sound = max(len(self.scale.labels) - poor, 1)
        whole = 1 - self._worse(params, conditions, LIFE_YEARS, self.scale.edges[[sound - 1]])[..., 0]
        return outputs | life_outputs(outputs["states"][..., :sound].sum(axis=-1).clip(0, 1), years, whole)

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        own = super().carried(conditions, years) if self.measure.start in conditions.values else {}
        return ChainModel.carried(self, conditions, years) | own

    def next_readings(self, survey: Survey) -> pd.DataFrame:
        """For each visit, the chance of its reading being in each state, given the surface's earlier ones."""
        known = self.readings(survey)
        later = np.flatnonzero(np.diff(known["_life"]) == 0) + 1
        gap = (known["_clock"][later] - known["_clock"][later - 1])[:, None]
        wear, sd = self.reading_sd(known.conditions.of_rows(later - 1), gap)
        shift = (self.axis.wear(known["_level"]) - known["_wear"])[later, None]
        better = self.errors_shape.below((self.axis.wear(self.scale.edges) - wear - shift) / sd)
        return pd.DataFrame(np.diff(better, prepend=0, append=1), known.rows.index[later])

    def next_shares(self, conditions: Conditions, pairs: pd.DataFrame) -> Array:
        middles = np.array(self.scale.ratings)[pairs[["_from"]].to_numpy()]
        return super().next_shares(conditions.but(**{self.measure.start: middles}), pairs)
