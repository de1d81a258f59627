"""This module puts together one student's homework, and lays out its problem set and its answer key."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from string import ascii_lowercase
from typing import Literal, NamedTuple

from pavecore.learn.homework import hand_problems
from pavecore.learn.homework.problem import HomeworkProblem, Random, Table
from pavecore.learn.homework.survey_problems import SimulatedSurvey, simulate_survey, survey_problems
from pavecore.quantities import System

_BY_HAND = (
    hand_problems.weibull_problem,
    hand_problems.kaplan_meier_problem,
    hand_problems.markov_problem,
    hand_problems.pooling_problem,
    hand_problems.budget_problem,
)
_TITLE = "Pavement performance models"
_MARKUP = re.compile(r"\*\*(?P<b>.+?)\*\*|\^\{(?P<sup>.+?)\}|_\{(?P<sub>.+?)\}")


class Paragraph(NamedTuple):
    text: str
    style: Literal["title", "heading", "body", "indented"] = "body"

    def runs(self) -> Iterator[tuple[str, str]]:
        """Split the text at its markup. Each piece comes with its HTML tag, which is empty for plain text."""
        end = 0
        for found in _MARKUP.finditer(self.text):
            yield self.text[end : found.start()], ""
            yield found[str(found.lastgroup)], str(found.lastgroup)
            end = found.end()
        yield self.text[end:], ""


Document = list[Paragraph | Table]
"""The screen and the Word file are both drawn from one of these, so they cannot differ."""


@dataclass(frozen=True)
class Assignment:
    """An assignment is one student's homework. Its numbers depend on the class's seed and on its own number.

    The problem set shows only the number, so that a student cannot make the answer key from it.
    """

    seed: int
    number: int
    system: System

    def _random(self, stream: int) -> Random:
        """Start a separate stream for each problem, so that a change to one problem leaves the others as they were."""
        return Random([self.seed, self.number, stream])

    @property
    def version(self) -> str:
        """Return a short code that matches a key to its problem set, without revealing the seed."""
        return sha256(f"{self.seed} {self.system}".encode()).hexdigest()[:4].upper()

    @property
    def survey_name(self) -> str:
        return f"survey_{self.number}.csv"

    @cached_property
    def survey(self) -> SimulatedSurvey:
        return simulate_survey(self._random(0), self.system)

    @cached_property
    def problems(self) -> list[HomeworkProblem]:
        by_hand = [make(self._random(stream), self.system) for stream, make in enumerate(_BY_HAND, start=1)]
        return by_hand + survey_problems(self._random(len(by_hand) + 1), self.survey, self.survey_name)

    def problem_set(self) -> Document:
        document: Document = [
            Paragraph(f"{_TITLE}: problem set {self.number}, version {self.version}", "title"),
            Paragraph("Name: " + "_" * 40),
            Paragraph(
                f"This assignment is worth {sum(problem.points for problem in self.problems)} points. Do problems 1 to "
                f"{len(_BY_HAND)} by hand, and show your work. The rest need the pavecore dashboard and the file "
                f"{self.survey_name}. Give probabilities to three decimal places, and lives to a tenth of a year. Each "
                "student has different numbers, and all of the data and prices are made up."
            ),
        ]
        for heading, problem in self._headed_problems():
            document += [heading, *(Paragraph(x) if isinstance(x, str) else x for x in problem.statement)]
            document += [
                Paragraph(f"({letter}) {part.question} [{part.points}\u00a0points]", "indented")
                for letter, part in zip(ascii_lowercase, problem.parts, strict=False)
            ]
        return document

    def answer_key(self) -> Document:
        document: Document = [
            Paragraph(f"Answer key for problem set {self.number}, version {self.version}", "title"),
            Paragraph(
                f"To make this set again, use seed {self.seed} with {'US' if self.system == 'us' else 'metric'} units. "
                "Keep the seed from students. Accept differences in the last digit, which come from rounding."
            ),
        ]
        for heading, problem in self._headed_problems():
            document.append(heading)
            for letter, part in zip(ascii_lowercase, problem.parts, strict=False):
                document.append(Paragraph(f"({letter}) **{part.answer}** [{part.points}\u00a0points]"))
                document += [Paragraph(x, "indented") if isinstance(x, str) else x for x in part.solution]
        return document

    def _headed_problems(self) -> Iterator[tuple[Paragraph, HomeworkProblem]]:
        for number, problem in enumerate(self.problems, start=1):
            yield Paragraph(f"{number}. {problem.title} ({problem.points} points)", "heading"), problem
