"""What every Markov model of condition yields."""

from typing import ClassVar

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.model import Model, Scale, Slot, percent_text
from pavecore.models.core.yearly_inputs import Conditions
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
        return {"states": shares, "rating": np.einsum("...s,s", shares, self.scale.ratings)}

    def next_shares(self, conditions: Conditions, pairs: pd.DataFrame) -> Array:
        """For each pair of surveys, the chance of each state at the second, given the first: [pair, state]."""
        gap = pairs[["_gap"]].to_numpy()
        age = np.nan_to_num(pairs[["_age"]].to_numpy() - gap).clip(0) if "_age" in pairs else 0 * gap
        return self.shares(self.params, conditions.but(age=age, start_state=pairs[["_from"]].to_numpy() + 1), gap)[
            0, :, 0
        ]

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "faster", "slower", "decline")
