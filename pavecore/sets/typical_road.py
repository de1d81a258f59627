"""The typical road of a survey. The controls start from it, and borrowed effects are differences from it."""

from typing import Literal

from pydantic import Field

from pavecore.types import Frozen, Value

Surface = Literal["asphalt", "concrete", "structure"]
TRAITS = ("climate", "overlay_thickness", "base_type")
"""What a user is asked about the typical road, if the survey does not say."""


class TypicalRoad(Frozen):
    surface: Surface = "asphalt"
    """What was surveyed. A structure is a bridge or a culvert."""
    values: dict[str, Value] = Field(default_factory=dict)
    """Those of its inputs that are known, in base units. The rest are assumed to be the built-in road's."""
    sources: dict[str, Literal["survey", "user"]] = Field(default_factory=dict)
    """Where each of the `TRAITS` that is known came from."""
