"""The roads of a plan: what the models know of each, with its size, its traffic and its recent work."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pavecore.planning.settings import Group
from pavecore.projection.sections import Sections
from pavecore.sets.values import Scenario
from pavecore.types import Array


@dataclass(frozen=True)
class Roads:
    """The roads of a plan. Each array has a row for each road."""

    values: Mapping[str, Array]
    """The roads' own inputs to the models, in base units, and what the models have inferred from their readings."""
    lane_km: Array
    age: Array
    """The age of each surface, or NaN if it is unknown."""
    traffic: Array
    """The traffic per lane, in any one unit."""
    since_seal: Array
    """The years since recorded work that laid no new surface, or NaN if there was none."""
    members: Mapping[Group, Array] = field(default_factory=dict)
    """Whether it is in each of the groups that the plan treats apart."""

    def __len__(self) -> int:
        return len(self.lane_km)

    def sections(self, typical: Scenario) -> Sections:
        ages = {"known_age": self.age, "age": np.where(np.isnan(self.age), typical["age"], self.age)}
        return Sections(typical, {**self.values, **ages}, len(self))
