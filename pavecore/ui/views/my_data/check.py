"""The Check page: does a model deserve trust, and which family is best?"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from pavecore.charts.surveys import history_charts
from pavecore.charts.validation import validation_charts
from pavecore.fitting.assumed import assumed_years
from pavecore.fitting.comparison import compare
from pavecore.fitting.folds import Validation, backtest, cross_validate, folds_by, score_unchanged
from pavecore.models.core.model import Model, Slot
from pavecore.models.registry import title_of
from pavecore.quantities import QUANTITIES, System
from pavecore.scenario.sections import section_scenario
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import Progress
from pavecore.ui.findings import show_verdicts
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.undo import undoable
from pavecore.ui.views.my_data.files import needs_survey
from pavecore.ui.views.my_data.fits import Fit, described, fit_in_use, origin_of, own_fits, survey_of, use_fit
from pavecore.ui.views.my_data.update import choose_built_in
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import Workspace, workspace
from pavecore.validation.scoring import SCORERS, Score, scorer_for

T = TypeVar("T")
_NO_FIGURE = "does not apply"
_MEANINGS = (
    "Brier score: the mean squared error of the chances given. Concordance: how often the road forecast to fail first "
    "did. Log score: the mean log of the chance given to the state then found. Coverage: how many outcomes fell inside "
    "the range forecast for nine in ten single roads."
)


def view() -> None:
    space = workspace()
    toolbar()
    if survey := needs_survey(space):
        with open_tab("check-tab", list(_TABS)) as name:
            _TABS[name](space, survey)


def _on_request(space: Workspace, label: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T | None:
    """Long work starts at a click, and its result stays until what it depends on changes."""
    if st.button(label, type="primary"):
        return space.remembered_long(label, depends_on, work)
    return space.recall(label, depends_on)


def _own_model(space: Workspace) -> tuple[Model, Fit | None] | None:
    """One of the user's, beginning with those in use; and its fit, where the study knows that."""
    fits, in_use = {fit.models.title: fit for fit in own_fits(space)}, fit_in_use(space)
    library = [*([in_use.models] if in_use else []), *reversed(space.study.library)]
    own = {
        f"{models.title}: {title_of(m)}": (m, fits.get(models.title))
        for models in library
        for m in models.models
        if m.record and m.record.options and m.slot in SCORERS
    }
    if not own and in_use and assumed_years(in_use.models):
        st.info("The curves in use are assumed, so there is no fit to test. Add another year's survey.")
        return None
    if not own:
        st.page_link(page_path("data"), label="Fit your data first", icon=":material/arrow_forward:")
        return None
    return own[kept_choice("Your model", own, key=f"model to check beside {space.study.models.title}", width=480)]


def _scored_on(space: Workspace, fit: Fit | None, survey: Survey) -> tuple[Survey, str]:
    """The survey and settings that a fit came from, or else the open ones; and a sentence that says which."""
    if fit and (own := survey_of(space, fit)):
        return own, f"Scored on what it was fitted to: {described(fit.origin)}."
    return survey, f"This study does not hold the survey that the model came from, so it is scored on {survey.name}."


def _judged_on(model: Model, key: str) -> Slot:
    """A chain of cracking forecasts life as well as states, and can be judged on either."""
    if scorer_for(model, "life") is scorer_for(model):
        return model.slot
    kinds = {"life": "Years until cracking", "condition": "Condition at the next survey"}
    return kept_choice("Judged on", kinds, format_func=kinds.get, key=key, width=260)


def _whole(survey: Survey) -> dict[str, str]:
    return {"Each fifth of the sections": "section"} | (
        {"Each fifth of the groups": "group"} if "group" in survey.mapping.roles else {}
    )


def _row(score: Score, system: System) -> dict[str, Any]:
    """In the units on show, and with a reason wherever there is no figure."""
    name, model, naive = score.name, score.model, score.naive
    if score.quantity:
        base, unit = QUANTITIES[score.quantity].units[0], QUANTITIES[score.quantity].shown_in(system)
        name, model, naive = name.replace(f"({base.label})", f"({unit.label})"), *map(unit.from_base, (model, naive))
    return {
        "Score": name,
        "Model": model if np.isfinite(model) else f"not known: {score.why_unknown}",
        "Naive": naive if np.isfinite(naive) else "gives no range",
        "Best is": score.best,
    }


def _show_validation(space: Workspace, validation: Validation) -> None:
    scores, scorer = validation.scores(), scorer_for(validation.model, validation.slot)
    better = validation.beats_naive()
    text = (
        f"On {'these ' if validation.model.check else ''}{len(validation.rows):,} forecasts the model "
        f"{'beats' if better else 'does not beat'} the naive one: {scorer.naive}."
    )
    (st.success if better else st.warning)(text)
    for note in validation.notes:
        st.caption(literal(note))
    table, picture = st.columns(2, gap="large")
    with table:
        show_table([_row(score, space.study.system) for score in scores])
        st.caption(_MEANINGS)
    with picture:
        show_charts("calibration", validation_charts(validation, space.study.system))


def _validate(space: Workspace, survey: Survey) -> None:
    st.caption("Fit again with some of the data held back, and see how well that fit forecasts them.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not (chosen := _own_model(space)):
            return
        model, (survey, which) = chosen[0], _scored_on(space, chosen[1], survey)
        years, splits = survey.visits.rows.get("_year"), _whole(survey)
        split = kept_choice(
            "Held back", [*splits, *(["Later years (backtest)"] if years is not None else [])], width=240
        )
        slot = _judged_on(model, "judged in folds") if split in splits else None
        year = (
            0
            if split in splits
            else kept(
                st.number_input,
                "Fit on surveys before",
                int(years.quantile(0.6)),
                key=f"backtest {survey.name}",
                width=190,
            )
        )
    show_verdicts([model])
    st.caption(literal(which))

    def work(progress: Progress) -> Validation:
        if split in splits:
            return cross_validate(model, survey, folds_by(survey, splits[split]), progress, slot)
        return backtest(model, survey, year, progress)

    if validation := _on_request(space, "Validate", (model, survey, split, year, slot), work):
        _show_validation(space, validation)


def _compare(space: Workspace, survey: Survey) -> None:
    st.caption("Try your model's covariates in each model type, on roads that the fits did not see.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not (chosen := _own_model(space)):
            return
        model, (survey, which) = chosen[0], _scored_on(space, chosen[1], survey)
        by = _whole(survey)[kept_choice("Held back", _whole(survey), key="held back to compare", width=240)]
    st.caption(literal(which))
    result = _on_request(
        space, "Compare", (model, survey, by), lambda progress: compare(model, survey, folds_by(survey, by), progress)
    )
    if result:
        st.success(literal(result.recommendation))
        show_table(
            [{name: _NO_FIGURE if pd.isna(cell) else cell for name, cell in row.items()} for row in result.table]
        )
        for note in [*result.notes, _MEANINGS]:
            st.caption(literal(note))
        if st.button("Use the recommended model"):
            origin = chosen[1].origin if chosen[1] and survey is not space.survey else origin_of(space, survey)
            origin = origin.model_copy(update={"method": f"Recommended {title_of(result.best)} fit", "skipped": ()})
            use_fit(space, ModelSet(title=origin.method, models=(result.best,)), origin)
            st.switch_page(page_path(HOME))


def _score(space: Workspace, survey: Survey) -> None:
    st.caption("See how well a built-in model forecasts your roads just as it is.")
    with st.container(horizontal=True):
        model = choose_built_in("model to score", lambda model: model.slot in SCORERS)
        slot = _judged_on(model, "judged unchanged")
    work = partial(score_unchanged, model, survey, slot=slot)
    if validation := _on_request(space, "Score it unchanged", (model, survey, slot), work):
        _show_validation(space, validation)


def _section(space: Workspace, survey: Survey) -> None:
    st.caption(
        f"Forecast one section from its last survey and its own history. Models: {literal(space.study.models.title)}."
    )
    sections = survey.visits.rows["_section"].value_counts().index[:2000].tolist()
    section = kept_choice("Section", sections, key=f"section of {survey.name}", accept_new_options=True, width=300)
    values, notes = section_scenario(space.study.models, survey, section)
    for note in notes:
        st.write(literal(note))
    show_charts("history", history_charts(survey, [section], space.study.system))
    if st.button("Forecast this section", type="primary"):
        with undoable(space, f"Forecasting {section}"):
            space.study = space.study.with_road(values)
        st.switch_page(page_path(HOME))


_TABS = {
    "Validate": _validate,
    "Compare model types": _compare,
    "Score a built-in model": _score,
    "One section's history": _section,
}
