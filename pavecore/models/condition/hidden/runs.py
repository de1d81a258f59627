"""The forward and backward passes of a hidden Markov chain over runs of readings.

Each step multiplies by exp(Q) through a rational approximation, exp(x) = Re sum_m w_m / (p_m - x). Q is bidiagonal, so
each term takes one sweep through the states. Unlike the series in `birth_chain`, the work does not grow with the rates,
which a random effect can make very large. Single precision halves the time, and gives probabilities that are accurate
to about 1e-5, or to 1e-4 for a jump across ten states.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.types import Array

_REAL, _COMPLEX = np.float32, np.complex64
_CELLS_AT_ONCE = 30_000
"""A batch holds at most this many states times runs times nodes, so that it stays in the processor's cache."""


_POLES = np.array([-3.033 + 9.068j, 0.543 + 6.28j, 2.525 + 3.712j, 3.439 + 1.229j])
"""One pole of each conjugate pair, placed by least squares to approximate exp on and near the negative axis."""


@cache
def _rational() -> tuple[Array, Array]:
    """Return the poles and their weights as column vectors."""
    x = -np.append(0, np.geomspace(1e-3, 1e5, 400))
    terms = 1 / (_POLES - x[:, None])
    real, imaginary = np.split(np.linalg.lstsq(np.hstack([terms.real, -terms.imag]), np.exp(x))[0], 2)
    return _POLES[:, None].astype(_COMPLEX), (real + 1j * imaginary)[:, None].astype(_COMPLEX)


class TransitionStep:
    """Multiplies by the transition matrix exp(Q), given the exit rates z [state - 1, column]."""

    def __init__(self, z: Array, room: Array) -> None:
        """`room` is complex scratch space of the length that `size` gives. No other step may be using it."""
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
        """Return exp(Q) times `later`, and the derivative of the step's likelihood with respect to each log z."""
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
    """A hidden chain's arrays. The z of a step is `by_step` [move, step] times `by_run` [move, run, node]."""

    by_step: Array
    by_run: Array
    errors: Array
    """The misclassification matrix, shaped [true state, state read]."""
    first_seen: Array
    """The distribution of the true state at the start of a run with late entry, shaped [state, run]."""


class ChainDerivatives(NamedTuple):
    """The derivatives of the logarithms of a Chain's arrays, with the parameters along a new first axis."""

    by_step: Array
    errors: Array


class PassResults(NamedTuple):
    """The results of the forward and backward passes. Each array is shaped [..., run, node]."""

    loglik: Array
    last: Array
    """The distribution of the true state at the last reading."""
    first: Array
    """The distribution of the true state at the start, given all the readings."""
    by_rate: Array
    """The derivative of the log-likelihood with respect to each transition's log rate."""
    by_step: Array
    by_error: Array


class Runs:
    def __init__(self, rows: pd.DataFrame) -> None:
        """Index rows from `survey.tables.histories`. In a table of pairs, each row is a run of one step."""
        first = rows["_first"].to_numpy() if "_first" in rows else np.ones(len(rows), dtype=bool)
        late = rows["_late"].to_numpy() if "_late" in rows else ~first
        self.heads, self.steps = np.flatnonzero(first), np.flatnonzero(~late)
        """`heads` holds the position of each run's first row, and `steps` the positions of the rows that end a step."""
        self.late, self.start = late[self.heads], rows["_from"].to_numpy()[self.heads]
        self.seen, self.run = rows["_to"].to_numpy()[self.steps], (np.cumsum(first) - 1)[self.steps]
        self.lengths = np.bincount(self.run, minlength=len(self.heads))
        self.offsets, self.longest_first = np.cumsum(self.lengths) - self.lengths, np.argsort(-self.lengths)
        self._room = np.empty(0, _COMPLEX)

    def passed(self, chain: Chain, slopes: ChainDerivatives | None = None, ahead: Array | None = None) -> PassResults:
        """Run the forward pass, and also the backward pass if `slopes` is given.

        If `ahead` [state, step, node] is given, it is filled with the distribution of the true state at each reading,
        given only the earlier readings.
        """
        chain = Chain(*(part.astype(_REAL) for part in chain))
        (moves, count, nodes), states = chain.by_run.shape, len(chain.errors)
        sizes = [len(part) for part in slopes] if slopes else [0, 0]
        by_run = [np.zeros((size, count, nodes), _REAL) for size in (states, states, moves, *sizes)]
        found = PassResults(np.zeros((count, nodes)), *by_run)
        batches = np.array_split(self.longest_first, 1 + count * nodes * states // _CELLS_AT_ONCE)
        # Reuse the scratch space, because allocating it for every step would cost as much as the arithmetic.
        if len(self._room) < (
            needed := TransitionStep.size(max(self.lengths[runs].sum() for runs in batches) * nodes * states)
        ):
            self._room = np.empty(needed, _COMPLEX)
        for runs in batches:
            # Each run has a column for each node. The longest runs come first, so the unfinished ones are a slice.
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
                    free[: TransitionStep.size(size * states)],
                    free[TransitionStep.size(size * states) :],
                )
                step = TransitionStep((chain.by_step.take(steps, 1) * factors[:, :size]).clip(1e-9, 1e9), room)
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
                parts = self._back(
                    start, first, late, trail, ChainDerivatives(*(part.astype(_REAL) for part in slopes))
                )
                for whole, part in zip(found[2:], parts, strict=True):
                    whole[:, runs] = part.reshape(len(part), len(runs), nodes)
        return found

    def _back(
        self,
        start: Array,
        first: Array,
        late: Array,
        trail: list[tuple[Array, TransitionStep, Array, Array]],
        slopes: ChainDerivatives,
    ) -> list[Array]:
        """Run the backward pass, and return `first`, `by_rate`, `by_step` and `by_error` for each column."""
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
