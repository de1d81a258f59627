"""One visitor's work. It lives in their own Streamlit session, so it outlasts page changes and nobody else sees it."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple, Self, TypeVar

import streamlit as st

from pavecore.errors import InputError
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.presets import preset, preset_names
from pavecore.study.study import Study
from pavecore.survey import Survey, SurveyMapping
from pavecore.types import Progress
from pavecore.ui.widgets import progress_bar

T = TypeVar("T")


class LastFit(NamedTuple):
    """The last fit, and the survey that it came from."""

    models: ModelSet
    survey: Survey
    skipped: list[str]
    whole: bool
    """Whether it is the one-click fit, and not one family's."""


class Reading(NamedTuple):
    """Files waiting to be read with these settings (None for those of the last survey), or why they could not be."""

    files: list[tuple[str, bytes]]
    given: SurveyMapping | None = None
    problem: InputError | None = None


class Step(NamedTuple):
    """A replacement of work that can be taken back: a sentence on it, and the parts to restore, by field name."""

    text: str
    parts: dict[str, Any]


@dataclass
class Workspace:
    study: Study = field(default_factory=Study)
    survey: Survey | None = None
    files: list[tuple[str, bytes]] = field(default_factory=list)
    """As uploaded."""
    reading: Reading | None = None
    life_table: Survey | None = None
    """The Expected life calculator's upload."""
    last_fit: LastFit | None = None
    inputs: dict[str, Any] = field(default_factory=dict)
    """What the user has set that is no part of the study: see `inputs.py`."""
    address: dict[str, str] = field(default_factory=dict)
    """The query last put in the address bar: see `links.py`."""
    to_undo: tuple[Step, ...] = ()
    to_redo: tuple[Step, ...] = ()
    _remembered: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def copy(self) -> Self:
        """One that can change without changing this."""
        return replace(self, inputs=dict(self.inputs), _remembered=dict(self._remembered))

    def in_header(self) -> tuple[int, ...]:
        """Changes whenever something that the header shows does."""
        return tuple(map(id, (self.survey, self.study.models, self.to_undo)))

    def update(self, **changes: Any) -> None:
        self.study = self.study.changed(**changes)

    def open(self, study: Study, survey: Survey | None, files: list[tuple[str, bytes]]) -> None:
        """Begin afresh from a saved study. Only the way back is kept."""
        vars(self).update(vars(Workspace(study, survey, files, to_undo=self.to_undo, to_redo=self.to_redo)))

    def use_survey(self, survey: Survey) -> None:
        self.survey = survey
        self.update(mapping=survey.mapping)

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
