"""Handles states that no surface was seen to leave.

If surfaces stayed in such a state for a long time, its rate is near 0. If few surfaces were ever in it, or they were
soon resurfaced, the data say nothing about it. It then takes the rate of the nearest state that was left. If all those
states have about the same rate, it takes the most typical rate or their mean.
"""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.models.core.family import Job
from pavecore.models.core.results import Finding
from pavecore.types import Array

_EXPECTED_MOVES = 3.0
"""A state's rate is near 0 if a neighbor's rate predicts this many exits, since seeing none has a probability of 5%."""


class UnseenMoves(NamedTuple):
    borrowed: dict[int, int]
    """Maps each state about which the data say nothing to the donor state whose rate it takes."""
    never: list[int]
    findings: list[Finding]
    alike: bool
    """Whether the states are bands of a rating whose rates of decline differ no more than chance would explain."""
    passes: Array
    """The number of observed exits from each state."""

    def donors(self, move: int) -> Array:
        """Return the weight of each state's log rate in the rate that this transition borrows."""
        return self.passes / self.passes.sum() if self.alike else np.eye(len(self.passes))[self.borrowed[move]]


def _mostly_resurfaced(job: Job, state: int) -> bool:
    visits = job.survey.visits.rows
    newest = visits["_life"].groupby(visits["_section"], sort=False).last()
    lives = np.unique(job.sample["_life"][job.sample["_to"] == state])
    return bool(len(lives) and np.isin(lives, newest).mean() < 0.5)


def unseen_moves(job: Job) -> UnseenMoves:
    sample, scale = job.sample, job.survey.scale
    before, after, gap, labels = sample["_from"], sample["_to"], sample["_gap"], scale.labels
    passes = np.array([((before <= move) & (move < after)).sum() for move in range(len(labels) - 1)])
    spent = np.bincount(before, gap / 2, len(labels)) + np.bincount(after, gap / 2, len(labels))
    left = np.flatnonzero(passes)
    paces = np.log(passes[left] * scale.widths[left] / np.maximum(spent[left], 0.1))
    apart = (paces - paces @ passes[left] / max(passes.sum(), 1)) ** 2
    alike = bool(scale.cuts and len(left) > 2 and scipy.special.chdtrc(len(left) - 1, apart @ passes[left]) > 0.05)
    found = UnseenMoves({}, [], [], alike, passes)
    for move in np.flatnonzero(passes == 0).tolist():
        nearest = int(left[(apart if alike else np.abs(left - move)).argmin()]) if len(left) else None
        telling = nearest is None or spent[move] * passes[nearest] > _EXPECTED_MOVES * spent[nearest]
        if nearest is None or (telling and not _mostly_resurfaced(job, move)):
            found.never.append(move)
        else:
            found.borrowed[move] = nearest
    for move in found.never:
        text = (
            f"No surface was seen to leave {labels[move]} in {spent[move]:,.0f} years of observation, so almost "
            "none does in the model. If roads get unrecorded repairs before they worsen, this overstates life."
        )
        if spent[move]:
            found.findings.append(Finding(severity="caution", text=text, code="state-never-left"))
    if found.borrowed:
        # A state beyond the poor limit, or beyond an absorbing state, affects neither the share poor nor the life.
        reached = min(found.borrowed) < min(found.never, default=len(labels))
        matters = reached and min(found.borrowed) < len(labels) - (1 if scale.bounds else scale.graded("poor"))
        text = (
            "The surveys cannot show how long roads stay in "
            f"{', '.join(labels[move] for move in found.borrowed)}, so another state's rate is assumed. Roads may "
            "turn poor sooner or later than shown. Add surveys of roads in that condition."
        )
        found.findings.append(Finding(severity="caution" if matters else "note", text=text))
    return found
