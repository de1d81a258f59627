"""This module defines what a lesson holds, and helps to write its equations in LaTeX."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pavecore.learn.demo import Demo, SliderValues
from pavecore.quantities import System
from pavecore.types import Array


class WorkedStep(NamedTuple):
    """One step of a calculation has a sentence in Markdown, followed by an equation in LaTeX."""

    text: str
    equation: str


@dataclass(frozen=True)
class Lesson:
    """A lesson is one screen of teaching. Its texts are Markdown."""

    title: str
    short_title: str
    lead: str
    """This sentence stands above the demo, and says what it shows."""
    explanation: str
    demo: Demo
    calculation: Callable[[SliderValues, System], list[WorkedStep]]
    """This function writes out the lesson's equations with the sliders' values substituted."""
    exercise: str
    question: str
    answer: Callable[[System], str]
    """This function calculates its figures in the same way as the demo, so that the two always agree."""

    @property
    def slug(self) -> str:
        """Return the lesson's name in links. Teachers keep links, so slugs and sliders' names must not change."""
        return self.demo.key


def aligned(left: str, *equals: str) -> str:
    """Write a chain of equalities with one on each line, so that it fits a phone's screen."""
    return rf"\begin{{aligned}} {left} " + r" \\ ".join(f"&= {each}" for each in equals) + r" \end{aligned}"


def bracketed(values: Array, decimals: int) -> str:
    """Write a row vector or a matrix."""
    rows = (" & ".join(f"{value:.{decimals}f}" for value in row) for row in np.atleast_2d(values))
    return r"\begin{bmatrix} " + r" \\ ".join(rows) + r" \end{bmatrix}"


def grouped(amount: float) -> str:
    """Write a whole number with thousands separators. The braces keep LaTeX from adding a space after a comma."""
    return f"{amount:,.0f}".replace(",", "{,}")
