"""The likelihood of pairs of states under the continuous-time chain, with its exact derivatives."""

import numpy as np

from pavecore.models.condition.birth_chain import log_jump
from pavecore.models.condition.unseen import unseen_moves
from pavecore.models.core.design import Design
from pavecore.models.core.family import Job
from pavecore.models.core.likelihood import Evaluation
from pavecore.models.core.results import Finding
from pavecore.survey import StateScale
from pavecore.types import Array

NEVER = -60.0
"""The log rate that is given to a transition that was never observed."""
_BATCH = 16_000
"""Rows are processed in batches of this size, so that they stay in the processor's cache."""


def parameter_names(design: Design, moves: int, shared: bool) -> list[str]:
    steps, columns = [f"{move + 1}>{move + 2}" for move in range(moves)], [column.name for column in design.columns]
    slopes = columns if shared else [f"{name} ({step})" for step in steps for name in columns]
    return [*(f"log rate ({step})" for step in steps), *slopes, "phi"]


def log_span(start: Array, end: Array, power: float) -> tuple[Array, Array, Array]:
    """Return log u between two ages, and its first two derivatives with respect to phi, which is `power` - 1."""
    log_end = np.log(end)
    # With r = log(tau / t), u = t^power (1 - e^(power r)) / power. A start at age 0 is the limit of very low r.
    ratio = np.log(np.maximum(start, 1e-300)) - log_end
    left = -np.expm1(power * ratio)
    odds = (1 - left) / left
    slope, bend = log_end - ratio * odds - 1 / power, 1 / power**2 - ratio**2 * odds / left
    return power * log_end + np.log(left / power), slope, bend


class ChainProblem:
    """The chain's likelihood, with parameters in the order of ContinuousChain. Those that cannot be estimated are
    fixed.
    """

    def __init__(self, job: Job, scale: StateScale, phi: float | None, shared: bool) -> None:
        sample = job.sample
        self.moves, width = len(scale.labels) - 1, sample.z.shape[1]
        self.start_state, self.end_state, self.gap = sample["_from"], sample["_to"], sample["_gap"]
        known_ages = "_age" in sample.rows and phi != 0
        self.end_age = sample["_age"] if known_ages else self.gap
        self.start_age = np.maximum(self.end_age - self.gap, 0)
        self.oldest = float(self.end_age.max()) if known_ages else None
        self.x = np.vstack([np.ones(len(self.gap)), sample.z.T])
        self.names = parameter_names(sample.design, self.moves, shared)
        # For each transition, `layout` holds the positions of the parameters that multiply the rows of x.
        first = self.moves + np.arange(self.moves)[:, None] * (0 if shared else width)
        self.layout = np.column_stack([np.arange(self.moves), first + np.arange(width)])

        self.fixed = np.full(len(self.names), np.nan)
        self.fixed[-1] = np.nan if phi is None else phi
        self.findings: list[Finding] = []
        self.donors: dict[int, Array] = {}
        self.widths = scale.widths
        self.passed = [(self.start_state <= move) & (move < self.end_state) for move in range(self.moves)]
        if job.prior is None:
            self._fix_unseen(job, scale, shared)
        self.free = np.isnan(self.fixed)
        self.free_names = [name for name, free in zip(self.names, self.free, strict=True) if free]
        self._unscale = np.eye(len(self.names))
        for move, indices in enumerate(self.layout):
            self._unscale[indices[1:], indices[1:]] = 1 / sample.scale
            self._unscale[move, indices[1:]] = -sample.center / sample.scale
        self.to_natural = self._unscale[np.ix_(self.free, self.free)]

        kind = self.start_state * (self.moves + 1) + self.end_state
        alike = [np.flatnonzero(kind == value) for value in np.unique(kind[self.start_state < self.moves])]
        self.groups = [part for rows in alike for part in np.array_split(rows, 1 + len(rows) // _BATCH)]
        self.group_x = [np.ascontiguousarray(self.x[:, rows]) for rows in self.groups]

    def _fix_unseen(self, job: Job, scale: StateScale, shared: bool) -> None:
        unseen = unseen_moves(job)
        self.findings, self.donors = unseen.findings, {move: unseen.donors(move) for move in unseen.borrowed}
        for move, passed in enumerate(self.passed):
            if not passed.any():
                self.fixed[move] = NEVER
            elif not (self.end_state == move).any():
                self.fixed[move] = np.log(10 / np.median(self.gap))
                here = scale.labels[move]
                text = (
                    f"No surface was found still in {here} at its next survey, so that state's rate is set very high."
                )
                self.findings.append(Finding(severity="caution", text=text))
            else:
                continue
            if not shared:
                self.fixed[self.layout[move, 1:]] = 0
        if not np.isnan(self.fixed[: self.moves]).any():
            self.fixed[np.isnan(self.fixed)] = 0
        if not any(passed.any() for passed in self.passed):
            text = "Nothing deteriorated between surveys, so every rate is 0 and aging cannot be estimated."
            self.findings = [Finding(severity="serious", text=text)]

    def start(self) -> Array:
        point = np.zeros(len(self.names))
        spent = self.gap / (self.end_state - self.start_state + 1)
        for move, passed in enumerate(self.passed):
            exposure = spent[passed | (self.end_state == move)].sum()
            point[move] = np.log((passed.sum() + 0.1) / (exposure + 0.1))
        if self.fixed[-1]:
            point[: self.moves] -= np.nan_to_num(self.fixed[-1]) * np.log(self.end_age.mean())
        return point[self.free]

    def whole(self, point: Array) -> Array:
        whole = self.fixed.copy()
        whole[self.free] = point
        return whole

    def complete(self, estimates: Array, covariance: Array) -> tuple[Array, Array]:
        """Return the estimates and covariance of all the parameters in natural units, given those of the free ones."""
        point = self.whole(np.linalg.solve(self.to_natural, estimates))
        back = self._unscale[:, self.free] @ np.linalg.inv(self.to_natural)
        point = self._unscale @ point
        for move, weights in self.donors.items():
            own = self.layout[move]
            point[own], back[own] = weights @ point[self.layout], np.tensordot(weights, back[self.layout], 1)
            point[move] += weights @ np.log(self.widths[:-1] / self.widths[move])
        return point, back @ covariance @ back.T

    def evaluate(self, point: Array) -> Evaluation:
        whole = self.whole(point)
        size = len(whole)
        if whole[-1] <= -0.99:
            return Evaluation(-np.inf, point, np.zeros((0, 0)), lambda: point)
        span, slope, bend = log_span(self.start_age, self.end_age, whole[-1] + 1)
        value, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        pieces = []
        for rows, x in zip(self.groups, self.group_x, strict=True):
            first, last = self.start_state[rows[0]], self.end_state[rows[0]]
            layout = self.layout[first : last + 1]
            z = np.exp(np.minimum(whole[layout] @ x + span[rows], 50))
            each, by_rate, curvature = log_jump(z if last < self.moves else np.vstack([z, np.zeros(len(rows))]))
            value += each.sum()
            # Each log z is linear in its transition's parameters, and `slope` is its derivative with respect to phi.
            wide, bent = np.vstack([x, slope[rows]]), bend[rows]
            indices = np.column_stack([layout, np.full(len(layout), size - 1)])
            for i, own in enumerate(indices):
                gradient[own] += wide @ by_rate[i]
                hessian[-1, -1] += by_rate[i] @ bent
                pieces.append((rows, own, x, by_rate[i]))
                for j, other in enumerate(indices):
                    hessian[np.ix_(own, other)] += (wide * curvature[i, j]) @ wide.T

        def scores() -> Array:
            by_row = np.zeros((len(self.gap), size))
            for rows, own, x, weight in pieces:
                by_row[np.ix_(rows, own)] += (np.vstack([x, slope[rows]]) * weight).T
            return by_row[:, self.free]

        return Evaluation(value, gradient[self.free], hessian[np.ix_(self.free, self.free)], scores)
