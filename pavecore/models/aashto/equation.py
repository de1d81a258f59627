"""The equation of the 1993 AASHTO Guide for Design of Pavement Structures, in its own units: psi and ESALs."""

import numpy as np
import scipy

from pavecore.types import Array

_LOSS_TO_FAILURE = 4.2 - 1.5
_IRI_DECAY = 0.26


def _scale_and_shape(structural_number: Array, modulus: Array) -> tuple[Array, Array]:
    """log10 of the ESALs that take PSI from 4.2 to 1.5, and the power of loads in the loss of PSI."""
    log_scale = 9.36 * np.log10(structural_number + 1) - 0.20 + 2.32 * np.log10(modulus) - 8.07
    return log_scale, 0.40 + 1094 / (structural_number + 1) ** 5.19


def median_loads(structural_number: Array, modulus: Array, psi_loss: Array) -> Array:
    """log10 W = 9.36 log10(SN + 1) - 0.20 + log10(dPSI / 2.7) / (0.40 + 1094 / (SN + 1)^5.19) + 2.32 log10 MR - 8.07"""
    log_scale, shape = _scale_and_shape(structural_number, modulus)
    return 10**log_scale * (np.maximum(psi_loss, 0) / _LOSS_TO_FAILURE) ** (1 / shape)


def psi_loss(structural_number: Array, modulus: Array, loads: Array) -> Array:
    """The inverse of `median_loads`."""
    log_scale, shape = _scale_and_shape(structural_number, modulus)
    return _LOSS_TO_FAILURE * (loads / 10**log_scale) ** shape


def design_loads(median: Array, reliability: Array | float, overall_sd: Array) -> Array:
    """Those carried with that probability: the equation's term Z S0."""
    return median * 10 ** (-scipy.special.ndtri(reliability) * overall_sd)


def structural_number_for(
    loads: float, modulus: float, psi_loss: float, reliability: float, overall_sd: float
) -> float:
    """The least that carries those loads with that probability. NaN if none up to 20 does."""
    numbers = np.arange(0, 20, 0.001)
    median = median_loads(numbers, np.array(modulus), np.array(psi_loss))
    carries = design_loads(median, reliability, np.array(overall_sd)) >= loads
    return float(numbers[carries.argmax()]) if carries.any() else np.nan


def effective_modulus(months: Array, moduli: Array) -> Array:
    """Over seasons on the last axis, each of which does damage in proportion to MR^-2.32."""
    return ((months * moduli**-2.32).sum(axis=-1) / months.sum(axis=-1)) ** (-1 / 2.32)


def iri_at(psi: Array) -> Array:
    """m/km, from PSR = 5 exp(-0.26 IRI) (Al-Omari and Darter, Transportation Research Record 1435)."""
    return np.log(5 / psi) / _IRI_DECAY


def psi_at(iri: Array) -> Array:
    return 5 * np.exp(-_IRI_DECAY * iri)
