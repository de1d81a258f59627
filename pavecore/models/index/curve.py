"""The deterioration curve of the index model, and the clock by which a road moves along it.

Wear is the distance from the best end of the scale (see `axis`). It grows by rate * size^power per year, where size is
(wear + 0.1) / 0.6. Its Box-Cox transform, which we call the position, therefore grows at a constant rate. The offset of
0.1 allows a reading of 0.
"""

import numpy as np

from pavecore.types import Array

_OFFSET, _MIDDLE = 0.1, 0.6
POWERS = (-2.0, 1.0)
"""The limits of the power. Above 1, wear would become infinite within a finite time."""


def size(wear: Array) -> Array:
    return np.maximum(wear + _OFFSET, _OFFSET / 2) / _MIDDLE


def position(wear: Array, power: Array) -> Array:
    exponent = _exponent(power)
    return _MIDDLE / exponent * np.expm1(exponent * np.log(size(wear)))


def wear_at(position: Array, power: Array) -> Array:
    exponent = _exponent(power)
    log_size = np.log1p(np.maximum(position * (exponent / _MIDDLE), -1 + 1e-12)) / exponent
    return _MIDDLE * np.exp(np.minimum(log_size, 8)) - _OFFSET


def _exponent(power: Array) -> Array:
    return np.where(np.abs(1 - power) < 1e-9, 1e-9, 1 - power)


def aged_years(age: Array, years: Array, aging: Array) -> Array:
    """Return the integral of ((1 + age) / 10)^aging over `years`, starting from `age`."""
    exponent = _exponent(-aging)
    return 10 / exponent * np.exp(exponent * np.log((1 + age) / 10)) * np.expm1(exponent * np.log1p(years / (1 + age)))
