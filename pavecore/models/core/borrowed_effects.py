"""Effects that a model takes from other roads, as a factor on how fast its own roads age."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.design import Design, Input
from pavecore.models.core.yearly_inputs import Conditions, climate_changes_for, in_changed_climate
from pavecore.types import Array, Frozen


class BorrowedEffects(Frozen):
    """A road ages exp(x.b) times as fast as the survey's typical road, where x is its difference from that road.

    The defaults of the design's inputs describe the typical road. The coefficients are saved with the model, so that a
    later release cannot change its curves.
    """

    design: Design
    estimates: tuple[float, ...]
    directions: tuple[tuple[float, ...], ...]
    """Independent steps of one standard deviation in the coefficients. See `Model.directions`."""
    held: tuple[str, ...] = ()
    """Climate inputs that only `warming` and `precipitation_change` move, because the model has its own effect of the
    climate and a named climate would otherwise count twice."""

    def model_post_init(self, context: Any) -> None:
        if {len(self.estimates), *map(len, self.directions)} != {len(self.design.columns)}:
            raise InputError("The borrowed effects do not match their terms.")

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        """The inputs that a scenario can set."""
        return tuple(item for item in self.design.inputs if item.name not in self.held)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names of all the scenario values that these effects respond to."""
        changes = climate_changes_for({item.name for item in self.design.inputs})
        return frozenset({*(item.name for item in self.inputs), *changes})

    def differences(self, values: Mapping[str, Array]) -> Array:
        """Return x as [road, column], given values as [road, 1]. A value that is left out is the typical road's."""
        typical = self.design.defaults()
        road = Conditions(in_changed_climate({**typical.values, **values}))
        found = self.design.matrix(road) - self.design.matrix(typical)
        return np.where(np.abs(found) < 1e-12, 0.0, found)
