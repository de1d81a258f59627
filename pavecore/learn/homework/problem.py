"""This module defines a homework problem, and the random draws that give each student different numbers.

In any text here, `**x**` is bold, `^{x}` is a superscript and `_{x}` is a subscript.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Random = np.random.RandomState
"""NumPy has frozen this generator's stream, so a seed gives the same homework after an upgrade."""


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Part(NamedTuple):
    """A part is one lettered question of a problem, together with its entry in the answer key."""

    points: int
    question: str
    answer: str
    solution: Sequence[str | Table] = ()
    """These paragraphs and tables show how the answer is reached."""


class HomeworkProblem(NamedTuple):
    title: str
    statement: Sequence[str | Table]
    parts: Sequence[Part]

    @property
    def points(self) -> int:
        return sum(part.points for part in self.parts)


def draw(rng: Random, low: float, high: float, step: float = 1) -> float:
    """Pick one of the round numbers from `low` to `high`, both included, that are `step` apart."""
    return round(low + step * int(rng.randint(round((high - low) / step) + 1)), 6)
