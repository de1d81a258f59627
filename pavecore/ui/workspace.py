"""One visitor's work. It lives in their own Streamlit session, so it outlasts page changes and nobody else sees it."""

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
from pavecore.study.study import Study
from pavecore.survey import Survey, SurveyMapping
from pavecore.survey.survey import load_again
from pavecore.types import Progress
from pavecore.ui.describing import step_name
from pavecore.ui.history import History, Work
from pavecore.ui.widgets import progress_bar

T = TypeVar("T")


class Reading(NamedTuple):
    """Some or all of the open survey's files, waiting to be read again, or why they could not be."""

    files: Files
    given: SurveyMapping | None
    """None for the user's settings that still apply."""
    doing: str
    problem: InputError | None = None


def new_name() -> str:
    return secrets.token_hex(12)


@dataclass
class Workspace:
    study: Study = field(default_factory=Study)
    survey: Survey | None = None
    files: Files = field(default_factory=list)
    """As uploaded."""
    fitted_files: Mapping[str, bytes] = field(default_factory=dict)
    """Those that the fits came from, by SHA-256."""
    life_table: Survey | None = None
    """The Expected life calculator's upload."""
    inputs: dict[str, Any] = field(default_factory=dict)
    """What the user has set that is no part of the study: see `inputs.py`."""
    name: str = field(default_factory=new_name)
    """Under which the work is saved automatically. Another survey or study gets another, so as not to overwrite it."""

    history: History = field(default_factory=History)
    reading: Reading | None = None
    upload: Any = None
    """New files on their way in: see `views/my_data/files.py`."""
    address: dict[str, str] = field(default_factory=dict)
    """The query last put in the address bar: see `links.py`."""
    in_a_file: Work | None = None
    """The work as it was last saved by the user, or opened."""
    on_change: Callable[[], None] | None = None
    _doing: list[str] | None = None
    """The names given to the step that is under way."""
    _turn: Any = field(default_factory=RLock)
    """A run that has been told to stop may still be under way when the next begins."""
    _remembered: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def copy(self) -> Self:
        """One that can change without changing this."""
        return replace(self, inputs=dict(self.inputs), on_change=None, _doing=None, _remembered=dict(self._remembered))

    def work(self) -> Work:
        return Work(*(getattr(self, name) for name in Work._fields))._replace(inputs=dict(self.inputs))

    def saved(self, with_data: bool = True) -> Saved:
        """What a study file holds."""
        if not with_data:
            return Saved(self.study, [], [])
        named = {digest: name for origin in self.study.origins.values() for name, digest in origin.files}
        in_use = [data for _, data in self.files]
        earlier = [(named[key], data) for key, data in self.fitted_files.items() if key in named and data not in in_use]
        return Saved(self.study, self.files, earlier)

    def in_header(self) -> tuple[int, ...]:
        """Changes whenever something that the header shows does, besides Undo and Redo."""
        return id(self.survey), id(self.study.models)

    @contextmanager
    def step(self, doing: str = "") -> Iterator[None]:
        """Whatever the user changes is changed inside this, and is then one step to undo.

        Steps inside a step are part of it, and the last name given names it. Inputs outside the study make a step
        only if it has a name, so that opening a tab or a fold is none.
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

    def _record(self, before: Work, doing: str) -> None:
        after = self.work()
        inputs = after.inputs.keys() != before.inputs.keys() or not all(
            _same(value, after.inputs[key]) for key, value in before.inputs.items()
        )
        if not after.saves_as(before) or after.life_table is not before.life_table or (inputs and doing):
            self.history = self.history.after(doing or step_name(before.study, after.study), before)
            self.changed()

    def name_step(self, doing: str) -> None:
        """Name the step under way, whatever its parts were named."""
        with self.step(doing):
            pass

    def undo(self) -> None:
        if self.history.to_undo:  # a double click may ask for one too many
            self._go_to(self.history.to_undo[-1].work, self.history.undone(self.work()))

    def redo(self) -> None:
        if self.history.to_redo:
            self._go_to(self.history.to_redo[-1].work, self.history.redone(self.work()))

    def _go_to(self, work: Work, history: History) -> None:
        self.take(work)
        self.history = history
        self.changed()

    def changed(self) -> None:
        if self.on_change:
            self.on_change()

    def take(self, work: Work) -> None:
        """In place of all that it holds."""
        if work.survey is None and work.files and work.study.mapping:
            work = work._replace(survey=load_again(work.files, work.study.mapping))
        vars(self).update(work._asdict(), inputs=dict(work.inputs), reading=None, upload=None)

    def update(self, **changes: Any) -> None:
        self.study = self.study.changed(**changes)

    def use_survey(self, survey: Survey) -> None:
        self.survey = survey
        self.update(mapping=survey.mapping)

    def hold_fitted_files(self) -> None:
        """Hold on to any of the open files that a fit came from."""
        wanted = {digest for origin in self.study.origins.values() for _, digest in origin.files} - set(
            self.fitted_files
        )
        if wanted:
            self.fitted_files = {**self.fitted_files, **by_digest(self.files, wanted)}

    def keep(self, models: ModelSet) -> ModelSet:
        """Add to the user's own models. Gives them as kept: numbered, if other models have their title."""
        offered, title, numbers = self.offered(), models.title, count(2)
        while offered.get(models.title, models) != models:
            models = models.model_copy(update={"title": f"{title} ({next(numbers)})"})
        if models.title not in offered:
            self.update(library=(*self.study.library, models))
        return models

    def offered(self) -> dict[str, ModelSet]:
        """The built-in sets and the user's own, by title."""
        return {models.title: models for models in (*map(preset, preset_names()), *self.study.library)}

    def uses_built_in(self) -> bool:
        return any(self.study.models == preset(name) for name in preset_names())

    def remembered(self, name: str, depends_on: tuple[Any, ...], compute: Callable[[], T], doing: str = "") -> T:
        """The last result under this name, worked out again only if what it depends on has changed.

        `doing` is shown meanwhile, for one step that is slow on a large survey.
        """
        found = self.recall(name, depends_on)
        if found is None:
            with st.spinner(doing) if doing else nullcontext():
                found = compute()
            self._remembered[name] = (depends_on, found)
        return found

    def remembered_long(self, name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T:
        """The same for work of many steps, which shows its progress and can be cancelled."""

        def compute() -> T:
            with progress_bar(f"cancel {name}") as progress:
                return work(progress)

        return self.remembered(name, depends_on, compute)

    def forget(self, name: str) -> None:
        """Drop the result under this name, so that it is worked out again."""
        self._remembered.pop(name, None)

    def recall(self, name: str, depends_on: tuple[Any, ...]) -> Any:
        """The result under this name if it is still current, or None."""
        earlier, result = self._remembered.get(name, (None, None))
        return result if earlier is not None and all(map(_same, earlier, depends_on)) else None


def _same(one: Any, other: Any) -> bool:
    """Plain values by equality, and large frozen objects by identity."""
    return one is other or (isinstance(one, str | float | int | tuple | list | dict) and one == other)


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    return st.session_state["workspace"]
