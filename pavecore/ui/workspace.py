"""One visitor's work. It lives in their own Streamlit session, so it outlasts page changes and nobody else sees it."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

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
    """What the Fit page last produced, and from which survey."""

    models: ModelSet
    survey: Survey
    skipped: list[str]
    whole: bool
    """Whether it replaces the what-if page's models, or only takes its place among them."""


class Reading(NamedTuple):
    """Files waiting to be read with these settings (None for those of the last survey), or why they could not be."""

    files: list[tuple[str, bytes]]
    given: SurveyMapping | None = None
    problem: InputError | None = None


@dataclass
class Workspace:
    study: Study = field(default_factory=Study)
    survey: Survey | None = None
    files: list[tuple[str, bytes]] = field(default_factory=list)
    """As uploaded."""
    reading: Reading | None = None
    life_table: Survey | None = None
    """The Expected life page's upload."""
    last_fit: LastFit | None = None
    _remembered: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def update(self, **changes: Any) -> None:
        self.study = self.study.model_copy(update=changes)

    def use_survey(self, survey: Survey) -> None:
        self.survey = survey
        self.update(mapping=survey.mapping)

    def keep(self, models: ModelSet) -> None:
        """Add to the user's own models, in place of any of the same title."""
        self.update(library=(*(kept for kept in self.study.library if kept.title != models.title), models))

    def offered(self) -> dict[str, ModelSet]:
        """The built-in sets and the user's own, by title."""
        return {models.title: models for models in (*map(preset, preset_names()), *self.study.library)}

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
            with progress_bar() as progress:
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
