"""Transition probabilities of a pure birth chain, which can only move to the next state, by uniformization.

Every term of the series is positive, so equal or nearly equal rates lose no precision. Throughout this module, `z` is a
state's exit rate multiplied by the elapsed time.
"""

import math

import numpy as np

from pavecore.types import Array

FASTEST = 200.0
"""Larger values of z are capped at this, because the state is then left at once in either case."""


def _terms_needed(largest: float) -> int:
    return int(largest + 7 * np.sqrt(largest) + 9)


def advance(shares: Array, z: Array) -> Array:
    """Return `shares` [state, ...] times exp(Q), where Q is the generator with the exit rates `z` [state - 1, ...]."""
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
    """Advance `shares` in place by one short step with the rates `z` times `factors`.

    The cost does not grow with the rates, because arrivals in a state are assumed to be spread evenly through the step.
    That is exact for the first state, and over half a year it changes no other share by more than about 0.005. If `z`
    has a rate for the last state too, whatever leaves that state is dropped.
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
    """Return the share left in the first state after each step of `z` [..., step], summed over quadrature nodes.

    `shares` and `factors` are shaped [node, ...]. Nothing enters the first state, so all steps are calculated at once.
    """
    accumulated = z.cumsum(axis=-1)
    total = np.zeros((*shares.shape[1:], z.shape[-1]))
    term = np.empty_like(total)
    for share, factor in zip(shares, factors, strict=True):
        np.exp(np.multiply(accumulated, -factor[..., None], out=term), out=term)
        total += np.multiply(term, share[..., None], out=term)
    return total


def log_jump(z: Array) -> tuple[Array, Array, Array]:
    """Return the log probability of moving from the first to the last of the states in `z` [state, row], and no
    further.

    The gradient [state, row] and Hessian [state, state, row] with respect to log z are returned too. The probability is
    the product of the rates passed and a divided difference of exp at -z. Its derivatives are divided differences that
    repeat one or two of the nodes.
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
    """Return the divided differences exp[nodes], exp[nodes, node i] and exp[nodes, node i, node j], for nodes >= 0."""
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
