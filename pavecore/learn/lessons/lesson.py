"""What a lesson holds."""

from collections.abc import Callable
from dataclasses import dataclass

from pavecore.learn.demo import Demo


@dataclass(frozen=True)
class Lesson:
    """Its texts are Markdown."""

    title: str
    short_title: str
    lead: str
    """The point, in a sentence above the picture."""
    idea: str
    demo: Demo
    to_try: str
    question: str
    answer: Callable[[], str]
    """Its figures are worked out by the picture's own arithmetic."""
