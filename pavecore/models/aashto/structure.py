"""A scenario's structural number and subgrade modulus. The tables hold typical values, for the engineer to check."""

from typing import NamedTuple

import numpy as np

from pavecore.models.aashto.equation import effective_modulus
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities import QUANTITIES
from pavecore.types import Array

BASES = {"granular": 0.14, "asphalt-treated": 0.30, "cement-treated": 0.20}
OLD_ASPHALT = {"almost uncracked": 0.38, "lightly cracked": 0.30, "over 10% cracked": 0.25, "severely cracked": 0.12}
"""The layer coefficients per inch of bases and of old asphalt."""
SOILS = {
    "very poor": (20_000, 1_500, 2_500, 4_000),
    "poor": (20_000, 1_500, 3_300, 4_900),
    "fair": (20_000, 2_000, 4_500, 6_500),
    "good": (20_000, 2_000, 6_000, 10_000),
    "very good": (20_000, 2_500, 8_000, 20_000),
}
"""Each soil's resilient modulus in psi when it is frozen, thawing, wet and dry."""
_MONTHS = np.array(
    [
        [(0, 0, 4, 8), (1, 0.5, 3, 7.5), (3, 1.5, 3, 4.5)],
        [(0, 0, 7.5, 4.5), (1, 0.5, 7, 3.5), (2.5, 1.5, 4, 4)],
    ]
)
"""The months of each of those seasons, by climate: [dry or wet; no freeze, freeze-thaw cycling or hard freeze]."""
WET_MM, FREEZE_C_DAYS = 508, (83, 500)
"""The limits at which a climate is wet, freezing and hard-freezing.

The first two are LTPP's, and the last is assumed.
"""
_WET_RANGE, _FREEZE_RANGES = WET_MM + np.array([-102, 102]), np.repeat(FREEZE_C_DAYS, 2) + np.array([-65, 65, -80, 80])
"""The seasons are interpolated over these ranges, so that a small change of climate never makes the life jump. The
ranges are as wide as they can be without reaching a named climate."""
_INCH = 25.4


def condition_at(cracking: float) -> str:
    """Return the condition class of old asphalt with this percent cracked. The worst class needs a known severity."""
    return list(OLD_ASPHALT)[0 if cracking < 1 else 1 if cracking <= 10 else 2]


def _looked_up(table: dict[str, float], levels: Array) -> Array:
    return np.select([levels == level for level in table], list(table.values()))


def _given_or(given: Array, otherwise: Array) -> Array:
    return np.where(given > 0, given, otherwise)


class Layer(NamedTuple):
    inches: Array
    coefficient: Array
    drainage: Array
    """The drainage coefficient, which is 1 for a bound layer."""

    @property
    def structural_number(self) -> Array:
        return self.inches * self.coefficient * self.drainage


def layers(road: Conditions) -> dict[str, Layer]:
    """Return the pavement's layers from the top down, with any milled asphalt removed."""
    old, bound = np.maximum(road["asphalt_thickness"] - road["milled"] * road["milled_depth"], 0), np.ones((1, 1))
    old_coefficient = _given_or(road["old_asphalt_coefficient"], _looked_up(OLD_ASPHALT, road["old_asphalt"]))
    base_coefficient = _given_or(road["base_coefficient"], _looked_up(BASES, road["base_type"]))
    base_drainage = np.where(road["base_type"] == "granular", road["drainage"], 1)
    return {
        "Overlay": Layer(road["overlay_thickness"] / _INCH, road["asphalt_coefficient"], bound),
        "Asphalt": Layer(old / _INCH, old_coefficient, bound),
        "Base": Layer(road["base_thickness"] / _INCH, base_coefficient, base_drainage),
        "Subbase": Layer(road["subbase_thickness"] / _INCH, road["subbase_coefficient"], road["drainage"]),
    }


def structural_number(road: Conditions) -> Array:
    """Return the structural number that was given, or else the sum of the layers' contributions."""
    total = sum((layer.structural_number for layer in layers(road).values()), np.zeros((1, 1)))
    return _given_or(road["structural_number"], total)


def subgrade_modulus(road: Conditions) -> Array:
    """Return the effective resilient modulus, in psi."""
    wet = np.interp(road["precipitation"], _WET_RANGE, (0, 1))[..., None]
    freeze = np.interp(road["freeze_index"], _FREEZE_RANGES, (0, 1, 1, 2))[..., None]
    weights = np.maximum(1 - np.abs(freeze - np.arange(3)), 0)
    months = (1 - wet) * (weights @ _MONTHS[0]) + wet * (weights @ _MONTHS[1])
    moduli = np.array(list(SOILS.values()), float)[_looked_up({n: i for i, n in enumerate(SOILS)}, road["soil"])]
    given = QUANTITIES["subgrade_modulus"].unit("psi").from_base(road["subgrade_modulus"])
    return _given_or(given, effective_modulus(months, moduli))
