"""What every Markov model of condition yields."""

from typing import ClassVar

import numpy as np

from pavecore.errors import InputError
from pavecore.models.conditions import Conditions
from pavecore.models.model import Model, Scale, Slot, percent_text
from pavecore.quantities import System
from pavecore.survey import StateScale
from pavecore.types import Array


class ChainModel(Model):
    slot: ClassVar[Slot] = "condition"
    scales: ClassVar[dict[str, Scale]] = {"states": "share", "rating": "linear"}

    scale: StateScale

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """[variant, pavement, moment, state]."""
        raise NotImplementedError

    def responds_to(self) -> set[str]:
        return super().responds_to() | {"start_state"}

    def start(self, conditions: Conditions, variants: int, pavements: int) -> Array:
        """Today's shares: [state, variant, pavement]."""
        state, count = conditions.get("start_state", 1)[:, 0], len(self.scale.labels)
        if (state > count).any() or (state % 1).any():
            raise InputError(f"'start_state' must be a whole number from 1 to {count}.")
        return (np.arange(1, count + 1)[:, None, None] == state) * np.ones((variants, pavements))

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        shares = self.shares(params, conditions, years)
        return {"states": shares, "rating": shares @ np.array(self.scale.ratings)}

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "faster", "slower", "decline")
