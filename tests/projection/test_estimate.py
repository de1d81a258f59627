import numpy as np
import pytest

from pavecore.projection.estimate import Z_90, Estimate


def band(value, deviation, scale):
    return np.ravel(Estimate(np.array([value]), np.array([[deviation]]), scale, np.zeros(1, dtype=int)).band)


@pytest.mark.parametrize("scale", ["share", "survival"])
@pytest.mark.parametrize("short_by", [1e-16, 1e-15, 1e-13])
def test_rounding_in_a_certain_share_makes_no_band(scale, short_by):
    """By hand: a road that is sound today is sound at year 0, whatever the parameters."""
    assert band(1 - short_by, 1e-11, scale) == pytest.approx([1, 1], abs=1e-12)


def test_a_tiny_value_keeps_its_band():
    """By hand: on the log scale the limits are the value times exp(-+ z se / value)."""
    assert band(1e-12, 1e-13, "log") * 1e12 == pytest.approx(np.exp([-0.1 * Z_90, 0.1 * Z_90]))
