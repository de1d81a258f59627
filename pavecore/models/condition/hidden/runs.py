"""The forward and backward passes of a hidden chain over runs of readings.

Each step multiplies by exp(Q) through a rational approximation, exp(x) = Re sum_m w_m / (p_m - x). Q has two diagonals,
so each term is one sweep through the states. Unlike the series of `birth_chain`, the work does not grow with the rates,
which a random effect can make very large. In single precision, which halves the time, chances are right to about 1e-5,
and to 1e-4 for a jump across ten states.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.types import Array

_REAL, _COMPLEX = np.float32, np.complex64
_CELLS_AT_ONCE = 30_000
"""States times runs times nodes, so that a step stays in the processor's cache."""


_POLES = np.array([-3.033 + 9.068j, 0.543 + 6.28j, 2.525 + 3.712j, 3.439 + 1.229j])
"""One of each conjugate pair, placed by least squares to approximate exp on and beside the negative axis."""


@cache
def _rational() -> tuple[Array, Array]:
    """The poles and their weights, as columns."""
    x = -np.append(0, np.geomspace(1e-3, 1e5, 400))
    terms = 1 / (_POLES - x[:, None])
    real, imaginary = np.split(np.linalg.lstsq(np.hstack([terms.real, -terms.imag]), np.exp(x))[0], 2)
    return _POLES[:, None].astype(_COMPLEX), (real + 1j * imaginary)[:, None].astype(_COMPLEX)


class Step:
    """exp(Q) for z [state - 1, column]."""

    def __init__(self, z: Array, room: Array) -> None:
        """`room` is complex scratch space, `size` long, that no other step is using."""
        poles = _rational()[0]
        self.z, (self.inverse, self.terms) = z, room.reshape(2, len(z) + 1, len(poles), -1)
        real = z[:, None] + poles.real
        size = real * real
        size += poles.imag**2
        np.divide(real, size, out=self.inverse.real[:-1])
        np.divide(-poles.imag, size, out=self.inverse.imag[:-1])
        self.inverse[-1] = 1 / poles
        self.onward = z.astype(_COMPLEX)

    @staticmethod
    def size(cells: int) -> int:
        return 2 * cells * len(_rational()[0])

    def forward(self, shares: Array) -> Array:
        found, shares = np.empty(shares.shape, _COMPLEX), shares.astype(_COMPLEX)
        for state, term in enumerate(self.terms):
            np.multiply(shares[state], _rational()[1], out=term)
            if state:
                term += self.terms[state - 1] * self.onward[state - 1]
            term *= self.inverse[state]
            term.sum(axis=0, out=found[state])
        return np.maximum(found.real, 0)

    def backward(self, later: Array) -> tuple[Array, Array]:
        """exp(Q) times `later`, and the derivative in each log z of the last shares times that."""
        terms, weights, later = self.inverse, _rational()[1], later.astype(_COMPLEX)
        found, adjoint = np.empty_like(later), np.empty_like(later[1:])
        terms[-1] *= later[-1]
        for state in reversed(range(len(later))):
            if state < len(adjoint):
                work = terms[state + 1] * self.onward[state]
                work += later[state]
                terms[state] *= work
                np.subtract(terms[state + 1], terms[state], out=work)
                work *= self.terms[state]
                work.sum(axis=0, out=adjoint[state])
            (terms[state] * weights).sum(axis=0, out=found[state])
        return np.maximum(found.real, 0), self.z * adjoint.real


class Chain(NamedTuple):
    """A step's z is `by_step` [move, step] times `by_run` [move, run, node]."""

    by_step: Array
    by_run: Array
    errors: Array
    """The chance of each reading: [true state, state read]."""
    first_seen: Array
    """The true states of runs that begin late: [state, run]."""


class Slopes(NamedTuple):
    """Derivatives of the logs of a Chain's arrays, each with an axis of parameters put first."""

    by_step: Array
    errors: Array


class Passed(NamedTuple):
    """Each is [..., run, node]."""

    loglik: Array
    last: Array
    """The true state at the last reading."""
    first: Array
    """The true state at the start, given all the readings."""
    by_rate: Array
    """The derivative in each move's log rate."""
    by_step: Array
    by_error: Array


class Runs:
    def __init__(self, rows: pd.DataFrame) -> None:
        """Rows as in `survey.tables.histories`. A table of pairs is as many runs of one step."""
        first = rows["_first"].to_numpy() if "_first" in rows else np.ones(len(rows), dtype=bool)
        late = rows["_late"].to_numpy() if "_late" in rows else ~first
        self.heads, self.steps = np.flatnonzero(first), np.flatnonzero(~late)
        """The positions among the rows of each run's first, and of those that are a move in time."""
        self.late, self.start = late[self.heads], rows["_from"].to_numpy()[self.heads]
        self.seen, self.run = rows["_to"].to_numpy()[self.steps], (np.cumsum(first) - 1)[self.steps]
        self.lengths = np.bincount(self.run, minlength=len(self.heads))
        self.offsets, self.longest_first = np.cumsum(self.lengths) - self.lengths, np.argsort(-self.lengths)
        self._room = np.empty(0, _COMPLEX)

    def passed(self, chain: Chain, slopes: Slopes | None = None, ahead: Array | None = None) -> Passed:
        """With `slopes`, the backward pass is made too. `ahead` [state, step, node] is filled with the true state
        at each reading, given only those before it."""
        chain = Chain(*(part.astype(_REAL) for part in chain))
        (moves, count, nodes), states = chain.by_run.shape, len(chain.errors)
        sizes = [len(part) for part in slopes] if slopes else [0, 0]
        by_run = [np.zeros((size, count, nodes), _REAL) for size in (states, states, moves, *sizes)]
        found = Passed(np.zeros((count, nodes)), *by_run)
        batches = np.array_split(self.longest_first, 1 + count * nodes * states // _CELLS_AT_ONCE)
        # Fresh memory for every step would cost as much as the arithmetic.
        if len(self._room) < (needed := Step.size(max(self.lengths[runs].sum() for runs in batches) * nodes * states)):
            self._room = np.empty(needed, _COMPLEX)
        for runs in batches:
            # A column for each run at each node, the longest first, so that those still going are always the first.
            columns = runs.repeat(nodes)
            late, first, lengths = self.late[columns], self.start[columns], self.lengths[columns]
            start = np.where(late, chain.first_seen[:, columns] * chain.errors.take(first, 1), _is(first, states))
            loglik = np.log(start.sum(axis=0), dtype=float)
            start /= start.sum(axis=0)
            shares, factors = start.copy(), chain.by_run[:, runs].reshape(moves, -1)
            offsets, free, trail = self.offsets[columns], self._room, []
            for rank in range(lengths.max(initial=0)):
                size = int((lengths > rank).sum())
                steps, room, free = (
                    offsets[:size] + rank,
                    free[: Step.size(size * states)],
                    free[Step.size(size * states) :],
                )
                step = Step((chain.by_step.take(steps, 1) * factors[:, :size]).clip(1e-9, 1e9), room)
                read = chain.errors.take(self.seen[steps], 1)
                now = step.forward(shares[:, :size])
                if ahead is not None:
                    ahead[:, steps[::nodes]] = now.reshape(states, -1, nodes)
                now *= read
                chance = np.maximum(now.sum(axis=0), 1e-20)
                shares[:, :size] = now = now / chance
                loglik[:size] += np.log(chance)
                trail.append((steps, step, now, read / chance))
            found.loglik[runs], found.last[:, runs] = loglik.reshape(-1, nodes), shares.reshape(states, -1, nodes)
            if slopes:
                parts = self._back(start, first, late, trail, Slopes(*(part.astype(_REAL) for part in slopes)))
                for whole, part in zip(found[2:], parts, strict=True):
                    whole[:, runs] = part.reshape(len(part), len(runs), nodes)
        return found

    def _back(
        self, start: Array, first: Array, late: Array, trail: list[tuple[Array, Step, Array, Array]], slopes: Slopes
    ) -> list[Array]:
        """The last four fields of Passed, by column."""
        later = np.ones_like(start)
        sizes = (len(start) - 1, len(slopes.by_step), len(slopes.errors))
        by_rate, by_step, by_error = (np.zeros((size, len(first)), _REAL) for size in sizes)
        for steps, step, now, read in reversed(trail):
            own = slice(len(steps))
            by_error[:, own] += (slopes.errors.take(self.seen[steps], 2) * (now * later[:, own])).sum(axis=1)
            later[:, own], adjoint = step.backward(later[:, own] * read)
            by_rate[:, own] += adjoint
            by_step[:, own] += (slopes.by_step.take(steps, 2) * adjoint).sum(axis=1)
        by_error += (slopes.errors.take(first, 2) * (start * later)).sum(axis=1) * late
        return [start * later, by_rate, by_step, by_error]


def _is(state: Array, count: int) -> Array:
    return np.arange(count)[:, None] == state
