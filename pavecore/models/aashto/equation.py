"""The equation of the 1993 AASHTO Guide for Design of Pavement Structures, in its own units: psi and ESALs."""

import numpy as np
import scipy

from pavecore.types import Array

_LOSS_TO_FAILURE = 4.2 - 1.5
_IRI_DECAY = 0.26


def _scale_and_shape(structural_number: Array, modulus: Array) -> tuple[Array, Array]:
    """Return log10 of the ESALs that take PSI from 4.2 to 1.5, and the power of loads in the loss of PSI."""
    log_scale = 9.36 * np.log10(structural_number + 1) - 0.20 + 2.32 * np.log10(modulus) - 8.07
    return log_scale, 0.40 + 1094 / (structural_number + 1) ** 5.19


def median_loads(structural_number: Array, modulus: Array, psi_loss: Array) -> Array:
    """Return W, the ESALs that the median pavement carries before it loses that much PSI.

    log10 W = 9.36 log10(SN + 1) - 0.20 + log10(dPSI / 2.7) / (0.40 + 1094 / (SN + 1)^5.19) + 2.32 log10 MR - 8.07
    """
    log_scale, shape = _scale_and_shape(structural_number, modulus)
    return 10**log_scale * (np.maximum(psi_loss, 0) / _LOSS_TO_FAILURE) ** (1 / shape)


def psi_loss(structural_number: Array, modulus: Array, loads: Array) -> Array:
    """Return the PSI that the median pavement loses under these ESALs. This inverts `median_loads`."""
    log_scale, shape = _scale_and_shape(structural_number, modulus)
    return _LOSS_TO_FAILURE * (loads / 10**log_scale) ** shape


def design_loads(median: Array, reliability: Array | float, overall_sd: Array) -> Array:
    """Return the ESALs that a pavement carries with that probability, by adding the equation's term Z S0."""
    return median * 10 ** (-scipy.special.ndtri(reliability) * overall_sd)


def structural_number_for(
    loads: Array | float, modulus: Array | float, psi_loss: Array | float, reliability: float, overall_sd: Array | float
) -> Array:
    """Return the least structural number, to 0.001, that carries the loads with that probability.

    It is NaN where none up to 20 does.
    """
    loads, modulus, psi_loss, overall_sd = (
        each[..., None] for each in np.broadcast_arrays(loads, modulus, psi_loss, overall_sd)
    )
    found = np.zeros(loads.shape)
    for offsets in (np.arange(201) / 10, np.arange(-100, 1) / 1000):
        numbers = np.maximum(found + offsets, 0)
        carries = design_loads(median_loads(numbers, modulus, psi_loss), reliability, overall_sd) >= loads
        first = np.take_along_axis(numbers, carries.argmax(axis=-1, keepdims=True), -1)
        found = np.where(carries.any(axis=-1, keepdims=True), first, np.nan)
    return found[..., 0].round(3)


def effective_modulus(months: Array, moduli: Array) -> Array:
    """Return the effective modulus over the seasons on the last axis. Damage is proportional to MR^-2.32."""
    return ((months * moduli**-2.32).sum(axis=-1) / months.sum(axis=-1)) ** (-1 / 2.32)


def iri_at(psi: Array) -> Array:
    """Return IRI in m/km, by PSR = 5 exp(-0.26 IRI) (Al-Omari and Darter, Transportation Research Record 1435)."""
    return np.log(5 / psi) / _IRI_DECAY


def psi_at(iri: Array) -> Array:
    return 5 * np.exp(-_IRI_DECAY * iri)
