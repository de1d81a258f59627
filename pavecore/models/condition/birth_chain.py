"""Probabilities of a chain that only moves to the next state, by uniformisation.

Every term of the series is positive, so equal or nearly equal rates lose no digits. `z` is a rate times the time
spent: the expected number of moves out of a state if it were refilled at once.
"""

import math

import numpy as np

from pavecore.types import Array

FASTEST = 200.0
"""A greater z is taken as this. The state is left at once either way."""


def _terms_needed(largest: float) -> int:
    return int(largest + 7 * np.sqrt(largest) + 9)


def advance(shares: Array, z: Array) -> Array:
    """State shares [state, ...] after moving with z [state - 1, ...]: shares x exp(Q)."""
    z = np.minimum(z, FASTEST)
    largest = max(float(z.max()), 1e-300)
    moving, weight = z / largest, math.exp(-largest)
    term, total = shares.copy(), weight * shares
    leaving, arriving, flow = term[:-1], term[1:], np.empty_like(term[1:])
    for count in range(1, _terms_needed(largest)):
        weight *= largest / count
        if count > largest and weight < 1e-13:
            break
        np.multiply(leaving, moving, out=flow)
        leaving -= flow
        arriving += flow
        total += weight * term
    return total


def advance_briefly(shares: Array, z: Array, factors: Array) -> None:
    """In place, for a short step with z times `factors`, at a cost that does not grow with the rates.

    What enters a state is taken to arrive evenly through the step. That is exact for the first state, and over half a
    year moves no other share by more than about 0.005. Given a z for the last state too, what leaves it is dropped.
    """
    arriving: Array | None = None
    for share, each, factor in zip(shares, z, factors, strict=False):
        rate = -each * factor
        rate -= 1e-300
        change = np.expm1(rate)
        change *= share if arriving is None else share + arriving / rate
        share += change
        arriving = -change if arriving is None else arriving - change
    if len(shares) > len(z):
        shares[-1] += arriving


def staying(shares: Array, z: Array, factors: Array) -> Array:
    """The first state's share after each step of z [..., step], summed over shares and factors [node, ...].

    Nothing enters that state, so all steps can be taken at once.
    """
    accumulated = z.cumsum(axis=-1)
    total = np.zeros((*shares.shape[1:], z.shape[-1]))
    term = np.empty_like(total)
    for share, factor in zip(shares, factors, strict=True):
        np.exp(np.multiply(accumulated, -factor[..., None], out=term), out=term)
        total += np.multiply(term, share[..., None], out=term)
    return total


def log_jump(z: Array) -> tuple[Array, Array, Array]:
    """The log chance of passing from the first to the last of the states z [state, row], and no further.

    Also its gradient [state, row] and Hessian [state, state, row] in log z. The chance is the product of the
    rates passed and a divided difference of exp at -z, whose derivatives repeat one or two of its nodes.
    """
    z = np.minimum(z, FASTEST)
    size, count = z.shape
    if size == 1:
        return -z[0], -z, -z[None]
    value, first, second = np.empty(count), np.empty((size, count)), np.empty((size, size, count))
    largest = z.max(axis=0)
    batch = np.searchsorted([2, 8, 40], largest - z.min(axis=0))
    for rows in (np.flatnonzero(batch == label) for label in np.unique(batch)):
        for part in np.array_split(rows, 1 + len(rows) // 4000):
            value[part], first[:, part], second[..., part] = _divided_differences(largest[part] - z[:, part])
    elasticity = z * first / value
    diagonal = np.eye(size)[..., None]
    hessian = (
        (1 + diagonal) * z * z[:, None] * second / value - elasticity * elasticity[:, None] - diagonal * elasticity
    )
    gradient = -elasticity
    gradient[:-1] += 1
    return np.log(z[:-1]).sum(axis=0) - largest + np.log(value), gradient, hessian


def _divided_differences(nodes: Array) -> tuple[Array, Array, Array]:
    """exp[nodes], exp[nodes, node i] and exp[nodes, node i, node j], for nodes of zero or more."""
    size, count = nodes.shape
    chain, once, twice = np.zeros((size, count)), np.zeros((size, count)), np.zeros((size, size, count))
    chain[0] = 1
    value, first, second = np.zeros(count), once.copy(), twice.copy()
    for term in range(1, _terms_needed(nodes.max()) + size + 3):
        twice *= nodes
        twice += once[:, None]
        twice /= term
        once = (once * nodes + chain[-1]) / term
        chain[1:], chain[0] = (chain[1:] * nodes[1:] + chain[:-1]) / term, chain[0] * nodes[0] / term
        value += chain[-1]
        first += once
        second += twice
    return value, first, second
