"""The user's fits, each with the survey and settings that it came from."""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from pavecore.fitting.borrowing import with_borrowed, without_borrowed
from pavecore.fitting.typical_road import surveyed_road, with_typical_road
from pavecore.sets.model_set import ModelSet
from pavecore.sets.typical_road import TypicalRoad
from pavecore.study.file import Files
from pavecore.study.fits import ONE_CLICK, FitOrigin, digests, fit_title
from pavecore.survey import Survey
from pavecore.survey.survey import load_again
from pavecore.survey.user_settings import settings_in_words
from pavecore.ui.typical_road import with_assumed_overlay
from pavecore.ui.undo import undoable, use_own_models
from pavecore.ui.views.my_data.files import use_files
from pavecore.ui.widgets import action, literal
from pavecore.ui.workspace import Workspace


class OwnFit(NamedTuple):
    models: ModelSet
    origin: FitOrigin

    @property
    def whole(self) -> bool:
        """Whether this is the automatic fit, and not a fit of one model family."""
        return self.origin.method == ONE_CLICK


def origin_of(
    space: Workspace, survey: Survey, method: str = ONE_CLICK, choices: Sequence[str] = (), skipped: Sequence[str] = ()
) -> FitOrigin:
    """Record the files, mapping and choices of a fit to the open survey."""
    return FitOrigin(
        survey=survey.name,
        files=digests(space.files),
        mapping=survey.mapping,
        method=method,
        choices=tuple(choices),
        skipped=tuple(skipped),
    )


def typical_road_for(space: Workspace) -> TypicalRoad:
    """Return the open survey's typical road, or the one that the user gave for a fit of any of the same files."""
    files = {*space.remembered("digests", (space.files,), lambda: digests(space.files))}
    for fit in reversed(own_fits(space)):
        if files & {*fit.origin.files} and "user" in fit.models.typical_road.sources.values():
            return fit.models.typical_road
    return with_assumed_overlay(space, surveyed_road(space.survey) if space.survey else TypicalRoad())


def use_fit(space: Workspace, models: ModelSet, origin: FitOrigin) -> None:
    """Give a fit all four controls, keep it under its own title and put it in use. No fit is kept twice."""
    road = models.typical_road if models.typical_road != TypicalRoad() else typical_road_for(space)
    models = with_borrowed(with_typical_road(models, road))
    same = (fit for fit in own_fits(space) if fit.origin == origin and fit.models.models == models.models)
    titled = models.model_copy(update={"title": fit_title(origin, space.study.origins, len(space.study.origins) + 1)})
    with undoable(space, f"Fitting {origin.survey}"):
        models = use_own_models(space, next((fit.models for fit in same), titled), alone=origin.method == ONE_CLICK)
        space.update(origins=space.study.origins | {models.title: origin})
        space.hold_fitted_files()
        space.name_step(f"Fitting {origin.survey}")


def own_fits(space: Workspace) -> list[OwnFit]:
    """Return the user's own fits, oldest first."""
    origins = space.study.origins
    return [OwnFit(models, origins[models.title]) for models in space.study.library if models.title in origins]


def fit_in_use(space: Workspace) -> OwnFit | None:
    """Return the fit that the charts use. If they use several, return the latest."""
    fits = own_fits(space)[::-1]
    named = (fit for fit in fits if fit.models.title == space.study.models.title)
    return next(named, next((fit for fit in fits if is_in_use(space, fit.models)), None))


def is_in_use(space: Workspace, models: ModelSet) -> bool:
    """Return whether the charts use all of these models, ignoring any borrowed effects."""
    current = without_borrowed(space.study.models).models
    return all(model in current for model in without_borrowed(models).models)


def _files_of(space: Workspace, fit: OwnFit) -> Files | None:
    held = space.fitted_files
    known = all(digest in held for _, digest in fit.origin.files)
    return [(name, held[digest]) for name, digest in fit.origin.files] if known else None


def is_of_open_survey(space: Workspace, fit: OwnFit) -> bool:
    return space.survey is not None and (_files_of(space, fit), fit.origin.mapping) == (
        space.files,
        space.survey.mapping,
    )


def is_out_of_date(space: Workspace, fit: OwnFit) -> bool:
    """Return whether the open survey's files or settings differ from the fit's. Confirming a guess changes nothing."""
    if space.survey is None or is_of_open_survey(space, fit):
        return False
    then, now = (each.model_copy(update={"confirmed": ()}) for each in (fit.origin.mapping, space.survey.mapping))
    return then != now or fit.origin.files != space.remembered("digests", (space.files,), lambda: digests(space.files))


def survey_of(space: Workspace, fit: OwnFit) -> Survey | None:
    """Return a fit's survey as it was when fitted, or None if the study was saved without its files."""
    if is_of_open_survey(space, fit):
        return space.survey
    if not (files := _files_of(space, fit)):
        return None
    doing = f"Reading {literal(fit.origin.survey)} again"
    return space.remembered("fitted survey", (fit.origin,), lambda: load_again(files, fit.origin.mapping), doing)


def described(origin: FitOrigin) -> str:
    told = settings_in_words(origin.mapping)
    return f"{origin.survey} ({'; '.join(told)})" if told else origin.survey


def show_origin(space: Workspace, fit: OwnFit) -> None:
    """Say what a fit came from, if that is not what is open now."""
    if is_of_open_survey(space, fit):
        return
    survey, files = survey_of(space, fit), _files_of(space, fit)
    text = f"These results come from a fit to {described(fit.origin)}."
    with st.container(horizontal=True, vertical_alignment="center"):
        if survey and files:
            st.info(literal(f"{text} The open survey has different files or settings."))
            same_roads = any(file in space.files for file in files)
            back = action(use_files, space, f"Going back to {survey.name}", files, survey, same_roads)
            st.button("Reopen that survey", on_click=back)
        else:
            st.info(literal(f"{text} Upload the same files again to see it against the data."))
