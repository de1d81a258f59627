"""The index model of a rating. It also gives the share of roads in each condition state, as a Markov chain does."""

from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.also_life import LIFE_SCALES, LIFE_YEARS, life_outputs
from pavecore.models.core.model import Scale
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.index import curve
from pavecore.models.index.axis import Axis, axis_of
from pavecore.models.index.base import Index
from pavecore.survey import Survey
from pavecore.types import Array


def _outputs(mean_and_worse: Array) -> dict[str, Array]:
    states = np.maximum(-np.diff(mean_and_worse[..., 1:], prepend=1, append=0), 0)
    return {"states": states, "rating": mean_and_worse[..., 0]}


class RatingIndex(Index, ChainModel):  # type: ignore[override]
    """An index model of a rating.

    A road starts from `start_rating` if its conditions have one. Otherwise it starts from the middle of `start_state`,
    or of each state in `shares`, but never above the level of a new surface, which may be below the top of the scale.
    """

    measures: ClassVar[tuple[str, ...]] = ("rating",)
    scales: ClassVar[dict[str, Scale]] = ChainModel.scales | LIFE_SCALES

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if not self.axis.span or (np.diff(self.scale.cuts or self.scale.ratings) * self.axis.span <= 0).any():
            raise InputError("The ratings of an index model's scale must run from the best to the worst.")

    @cached_property
    def axis(self) -> Axis:
        return axis_of(self.measure, self.scale)

    @property
    def from_readings(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*ChainModel.from_readings, self.measure.start, self.measure.drift, *self.filter_names)

    def responds_to(self) -> set[str]:
        return super().responds_to() | ({"poor_states"} if self.gives_life else set())

    def _starts(self, conditions: Conditions) -> list[tuple[Array, Conditions]]:
        """Return each level that roads may start from, as its probability [pavement] and its conditions."""
        name, ratings = self.measure.start, np.array(self.scale.ratings)
        if name in conditions.values:
            return [(np.ones(1), conditions)]
        chances = self.start(conditions, 1, 1)[:, 0]
        levels = np.where(np.arange(len(ratings)) > self.new_state, ratings, self.new_level)
        if "shares" in conditions.values:
            pairs = zip(chances, levels, strict=True)
            return [(each, conditions.but(**{name: np.array([[level]])})) for each, level in pairs if each.any()]
        return [(np.ones(1), conditions.but(**{name: (levels @ chances)[:, None]}))]

    @property
    def new_state(self) -> int:
        return int(self.scale.states(np.array([self.new_level]))[0])

    def mean_and_worse(self, params: Array, conditions: Conditions, years: Array, edges: Array) -> Array:
        """Return the mean rating and then the probability of being past each edge, as [variant, pavement, moment,
        part].
        """
        found: Array = np.zeros(1)
        for chance, start in self._starts(conditions):
            path = self._spread(params, start, years)
            parts = np.broadcast_arrays(self._mean(path), *(self._over(path, edge) for edge in edges))
            found = found + chance[:, None, None] * np.stack(parts, axis=-1)
        return found

    def years_from_new(self, conditions: Conditions) -> Array:
        """Return the years that each pavement would take to wear from new to its present level, at today's rate."""
        found: Array = np.zeros(1)
        for chance, start in self._starts(conditions):
            worn, speed = self._worn(start)[1:]
            found = found + chance * (worn / speed)[:, 0]
        return found

    def _worn(self, start: Conditions) -> tuple[Array, Array, Array]:
        """Return the curve's power, a road's distance along it from new, and its yearly advance, each as
        [pavement, 1].
        """
        path = self._path(self.params, start, np.array([[0.0, 1.0]]))
        now, then, power = path.position[0, :, :1], path.position[0, :, 1:], path.power[0]
        worn = np.maximum(now - curve.position(self.axis.wear(np.array(self.new_level)), power), 0)
        return power, worn, np.maximum(then - now, 1e-9)

    def _back(self, start: Conditions, years: Array) -> Conditions:
        """Return the conditions at the level of negative `years`, before today. No road goes back beyond new."""
        power, worn, speed = self._worn(start)
        now = curve.position(self.axis.wear(start[self.measure.start]), power)
        level = self.axis.level(curve.wear_at(now - np.minimum(-years * speed, worn), power))
        return start.but(**{self.measure.start: level})

    def before(self, conditions: Conditions, years: Array, edges: Array) -> Array:
        """Return the parts of `mean_and_worse`, without the variant axis, for negative `years` before today."""
        found: Array = np.zeros(1)
        for chance, start in self._starts(conditions):
            back = self.mean_and_worse(self.params, self._back(start, years), np.zeros((1, 1)), edges)[0]
            found = found + chance[:, None, None] * back
        return found

    def shares_before(self, conditions: Conditions, years: Array) -> Array:
        return self.earlier(conditions, years)["states"]

    def earlier(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        return _outputs(self.before(conditions, years, self.scale.edges))

    def after_seal(self, conditions: Conditions, years: float) -> dict[str, Array]:
        level = self._back(conditions, np.array([-years]))[self.measure.start][:, 0]
        return super().after_seal(conditions, years) | {self.measure.start: level}

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        return _outputs(self.mean_and_worse(params, conditions, years, self.scale.edges))["states"]

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        outputs = _outputs(self.mean_and_worse(params, conditions, years, self.scale.edges))
        if not self.gives_life:
            return outputs
        poor = int(conditions.get("poor_states", self.scale.graded("poor"))[0, 0])
        sound = max(len(self.scale.labels) - poor, 1)
        whole = 1 - self.mean_and_worse(params, conditions, LIFE_YEARS, self.scale.edges[[sound - 1]])[..., 1]
        return outputs | life_outputs(outputs["states"][..., :sound].sum(axis=-1).clip(0, 1), years, whole)

    def figures(self) -> dict[str, Any]:
        """Add the equivalent transition rates of a Markov chain: each state's yearly change divided by its width."""
        widths = np.diff(self.scale.cuts)[:-1] if self.scale.cuts else np.diff(self.scale.ratings)
        return super().figures() | {"rates": (self.usual_change(np.array(self.scale.ratings[:-1])) / widths).tolist()}

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        own = super().carried(conditions, years) if self.measure.start in conditions.values else {}
        return ChainModel.carried(self, conditions, years) | own

    def new_surface(self) -> dict[str, float]:
        """Return no values, because the best starting state already stands for a new surface."""
        return {}

    @property
    def outdated(self) -> str:
        if self.mean_beyond is None:
            return super().outdated
        return (
            "This model was fitted by an earlier release. Once many roads are near the bottom of the scale, its mean "
            "rating is lower than its state shares imply. Fit the survey again to correct that."
        )

    def on_scale_of(self, survey: Survey) -> Self:
        """Return a copy on the survey's rating scale. Wear is a share of the scale, so the curve carries over."""
        return self.revised(scale=survey.scale) if "rating" in survey.mapping.roles else self

    def reading_shares(self, conditions: Conditions, years: Array) -> Array:
        wear, sd = (each[..., None] for each in self.reading_sd(conditions, years))
        return np.diff(self.errors_shape.below((self.axis.wear(self.scale.edges) - wear) / sd), prepend=0, append=1)

    def next_shares(self, conditions: Conditions, pairs: pd.DataFrame) -> Array:
        middles = np.array(self.scale.ratings)[pairs[["_from"]].to_numpy()]
        return super().next_shares(conditions.but(**{self.measure.start: middles}), pairs)
