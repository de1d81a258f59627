"""Snapshots of a visitor's work, and the history of them that Undo and Redo move through."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from pavecore.study.file import Files
from pavecore.study.study import Study
from pavecore.survey import Survey

MOST_STEPS = 200
MOST_SURVEYS = 3
"""Only this many surveys are kept as tables, since one can take gigabytes. Older ones are reread from their files."""
MOST_BYTES = 100 * 10**6
"""Older steps are dropped once the replaced files pass this size. The last files that were replaced always stay."""


class Snapshot(NamedTuple):
    """A snapshot of the fields of a `Workspace` that Undo restores."""

    study: Study
    survey: Survey | None
    files: Files
    fitted_files: Mapping[str, bytes]
    life_table: Survey | None
    inputs: dict[str, Any]
    name: str

    def saves_as(self, other: "Snapshot") -> bool:
        """Return whether two snapshots would give the same study file."""
        return (self.study, self.files) == (other.study, other.files)


class UndoStep(NamedTuple):
    text: str
    """What was done, such as "Opening a.json"."""
    work: Snapshot
    """The work that undoing or redoing this step restores."""


@dataclass(frozen=True)
class History:
    to_undo: tuple[UndoStep, ...] = ()
    to_redo: tuple[UndoStep, ...] = ()

    def after(self, text: str, before: Snapshot) -> Self:
        """Return the history with one more step to undo. The steps to redo are kept, because they may hold work too."""
        return replace(self, to_undo=_with(self.to_undo, UndoStep(text, before)))

    def undone(self, now: Snapshot) -> Self:
        *earlier, step = self.to_undo
        return replace(self, to_undo=tuple(earlier), to_redo=_with(self.to_redo, UndoStep(step.text, now)))

    def redone(self, now: Snapshot) -> Self:
        *earlier, step = self.to_redo
        return replace(self, to_redo=tuple(earlier), to_undo=_with(self.to_undo, UndoStep(step.text, now)))


def _with(steps: tuple[UndoStep, ...], step: UndoStep) -> tuple[UndoStep, ...]:
    kept: list[UndoStep] = []
    surveys: set[int] = set()
    sizes: dict[int, int] = {}
    for text, work in reversed((*steps, step)[-MOST_STEPS:]):
        if work.files:
            surveys |= {id(work.survey)} if work.survey else set()
            work = work._replace(survey=None) if len(surveys) > MOST_SURVEYS else work
        held = sum(sizes.values())
        # The files of the latest step do not count toward the limit.
        sizes |= {id(data): len(data) if kept else 0 for _, data in work.files if id(data) not in sizes}
        if held > MOST_BYTES:
            break
        kept.append(UndoStep(text, work))
    return tuple(reversed(kept))
