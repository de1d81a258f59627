"""Holds one visitor's work in their own Streamlit session, so it survives page changes and stays private."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from itertools import count
from threading import RLock
from typing import Any, NamedTuple, Self, TypeVar

import streamlit as st

from pavecore.errors import InputError
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.study.file import Files, Saved
from pavecore.study.fits import by_digest
from pavecore.study.study import Study, new_study
from pavecore.survey import Survey, SurveyMapping
from pavecore.survey.survey import load_again
from pavecore.types import Progress
from pavecore.ui.describing import step_name
from pavecore.ui.history import History, Snapshot
from pavecore.ui.locale import system_for
from pavecore.ui.widgets import progress_bar

T = TypeVar("T")


class Reading(NamedTuple):
    """A pending reread of some or all of the open survey's files, or the reason that it failed."""

    files: Files
    given: SurveyMapping | None
    """The settings to read with, or None to keep those of the user's settings that still apply."""
    doing: str
    problem: InputError | None = None


def new_name() -> str:
    return secrets.token_hex(12)


@dataclass
class Workspace:
    study: Study = field(default_factory=new_study)
    survey: Survey | None = None
    files: Files = field(default_factory=list)
    """The survey's files, exactly as they were uploaded."""
    fitted_files: Mapping[str, bytes] = field(default_factory=dict)
    """The files that the fits came from, by SHA-256."""
    life_table: Survey | None = None
    """The Expected life calculator's upload."""
    inputs: dict[str, Any] = field(default_factory=dict)
    """The user's inputs that are not part of the study. See `inputs.py`."""
    name: str = field(default_factory=new_name)
    """The name of the work's autosave. A new survey or study gets a new name, so that it does not overwrite the old
    one.
    """

    history: History = field(default_factory=History)
    reading: Reading | None = None
    upload: Any = None
    """The new files that are being read. See `views/my_data/files.py`."""
    address: dict[str, str] = field(default_factory=dict)
    """The query that was last put in the address bar. See `links.py`."""
    in_a_file: Snapshot | None = None
    """The work as the user last saved or opened it."""
    on_change: Callable[[], None] | None = None
    _doing: list[str] | None = None
    """The names given to the step that is under way."""
    _turn: Any = field(default_factory=RLock)
    """A lock, because a run that has been told to stop may still be running when the next one begins."""
    _remembered: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def copy(self) -> Self:
        """Return a copy that can be changed independently."""
        return replace(self, inputs=dict(self.inputs), on_change=None, _doing=None, _remembered=dict(self._remembered))

    def work(self) -> Snapshot:
        return Snapshot(*(getattr(self, name) for name in Snapshot._fields))._replace(inputs=dict(self.inputs))

    def saved(self, with_data: bool = True) -> Saved:
        """Return the contents of a study file."""
        if not with_data:
            return Saved(self.study, [], [])
        named = {digest: name for origin in self.study.origins.values() for name, digest in origin.files}
        in_use = [data for _, data in self.files]
        earlier = [(named[key], data) for key, data in self.fitted_files.items() if key in named and data not in in_use]
        return Saved(self.study, self.files, earlier)

    def in_header(self) -> tuple[int, ...]:
        """Return a key that changes whenever the header's content does, apart from Undo and Redo."""
        return id(self.survey), id(self.study.models)

    @contextmanager
    def step(self, doing: str = "") -> Iterator[None]:
        """Record everything that changes inside this block as one undo step.

        Nested steps are part of the outer one, which takes the last name given. Inputs outside the study make a step
        only if it is named, so that opening a tab or an expander is not a step.
        """
        with self._turn:
            if self._doing is not None:
                self._doing.append(doing)
                yield
                return
            before, self._doing = self.work(), [doing]
            try:
                yield
            finally:
                names, self._doing = list(filter(None, self._doing)), None
                self._record(before, names[-1] if names else "")

    def _record(self, before: Snapshot, doing: str) -> None:
        after = self.work()
        inputs = after.inputs.keys() != before.inputs.keys() or not all(
            _same(value, after.inputs[key]) for key, value in before.inputs.items()
        )
        if not after.saves_as(before) or after.life_table is not before.life_table or (inputs and doing):
            self.history = self.history.after(doing or step_name(before.study, after.study), before)
            self.changed()

    def name_step(self, doing: str) -> None:
        """Name the current step, overriding the names of its parts."""
        with self.step(doing):
            pass

    def undo(self) -> None:
        if self.history.to_undo:  # A double click may ask for one step too many.
            self._go_to(self.history.to_undo[-1].work, self.history.undone(self.work()))

    def redo(self) -> None:
        if self.history.to_redo:
            self._go_to(self.history.to_redo[-1].work, self.history.redone(self.work()))

    def _go_to(self, work: Snapshot, history: History) -> None:
        self.take(work)
        self.history = history
        self.changed()

    def changed(self) -> None:
        if self.on_change:
            self.on_change()

    def take(self, work: Snapshot) -> None:
        """Replace everything in the workspace with this work."""
        if work.survey is None and work.files and work.study.mapping:
            work = work._replace(survey=load_again(work.files, work.study.mapping))
        vars(self).update(work._asdict(), inputs=dict(work.inputs), reading=None, upload=None)

    def update(self, **changes: Any) -> None:
        self.study = self.study.changed(**changes)

    def use_survey(self, survey: Survey) -> None:
        self.survey = survey
        self.update(mapping=survey.mapping)

    def hold_fitted_files(self) -> None:
        """Keep a copy of each open file that a fit came from."""
        wanted = {digest for origin in self.study.origins.values() for _, digest in origin.files} - set(
            self.fitted_files
        )
        if wanted:
            self.fitted_files = {**self.fitted_files, **by_digest(self.files, wanted)}

    def keep(self, models: ModelSet) -> ModelSet:
        """Add models to the user's library and return them, with a number added if their title is already taken."""
        offered, title, numbers = self.offered(), models.title, count(2)
        while offered.get(models.title, models) != models:
            models = models.model_copy(update={"title": f"{title} ({next(numbers)})"})
        if models.title not in offered:
            self.update(library=(*self.study.library, models))
        return models

    def offered(self) -> dict[str, ModelSet]:
        """Return the built-in model sets and the user's own, by title."""
        return {models.title: models for models in (*map(preset, preset_names()), *self.study.library)}

    def uses_built_in(self) -> bool:
        return any(self.study.models == preset(name) for name in preset_names())

    def remembered(self, name: str, depends_on: tuple[Any, ...], compute: Callable[[], T], doing: str = "") -> T:
        """Return the cached result with this name, recalculating it only if `depends_on` has changed.

        `doing` is the text of a spinner, for a step that is slow on a large survey.
        """
        found = self.recall(name, depends_on)
        if found is None:
            with st.spinner(doing) if doing else nullcontext():
                found = compute()
            self._remembered[name] = (depends_on, found)
        return found

    def remembered_long(self, name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T:
        """Cache a result as `remembered` does, for long work that shows its progress and can be canceled."""

        def compute() -> T:
            with progress_bar(f"cancel {name}") as progress:
                return work(progress)

        return self.remembered(name, depends_on, compute)

    def forget(self, name: str) -> None:
        """Drop the cached result with this name, so that it is recalculated."""
        self._remembered.pop(name, None)

    def recall(self, name: str, depends_on: tuple[Any, ...]) -> Any:
        """Return the cached result with this name if it is still current, or else None."""
        earlier, result = self._remembered.get(name, (None, None))
        return result if earlier is not None and all(map(_same, earlier, depends_on)) else None


def _same(one: Any, other: Any) -> bool:
    """Compare plain values by equality, and large frozen objects by identity."""
    return one is other or (isinstance(one, str | float | int | tuple | list | dict) and one == other)


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(new_study().in_units(system_for(st.context.locale)))
    return st.session_state["workspace"]
