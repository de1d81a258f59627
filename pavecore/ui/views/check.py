"""The Check page: does a model deserve trust, which family is best, and can local data improve a built-in one?"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pavecore.charts.surveys import history_charts
from pavecore.charts.validation import update_chart, validation_charts
from pavecore.models.checks.comparison import compare
from pavecore.models.checks.scoring import SCORERS, scorer_for
from pavecore.models.checks.validation import Validation, backtest, cross_validate, folds_by, score_unchanged
from pavecore.models.core.model import Model
from pavecore.models.registry import FAMILIES, title_of
from pavecore.scenario.fitted.local import updated
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.presets import preset, preset_names
from pavecore.scenario.sections import latest_surveys, section_scenario, typical_values
from pavecore.summaries import provenance
from pavecore.survey import Survey
from pavecore.types import Progress
from pavecore.ui.findings import show_model
from pavecore.ui.inputs import kept, kept_choice, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.shell import header, page_path, send_to_what_if
from pavecore.ui.undo import undoable
from pavecore.ui.views.data_reading import needs_survey
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import Workspace, workspace

T = TypeVar("T")
_MEANINGS = (
    "Brier score: the mean squared error of the chances given. Concordance: how often the road forecast to fail first "
    "did. Log score: the mean log of the chance given to the state then found. Coverage: how many outcomes fell inside "
    "the range forecast for nine in ten single roads."
)


def view() -> None:
    space = workspace()
    header("Check")
    if survey := needs_survey(space):
        with open_tab("check-tab", list(_TABS)) as name:
            _TABS[name](space, survey)


def _on_request(space: Workspace, label: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T | None:
    """Long work starts at a click, and its result stays until what it depends on changes."""
    if st.button(label, type="primary"):
        return space.remembered_long(label, depends_on, work)
    return space.recall(label, depends_on)


def _own_model(space: Workspace) -> Model | None:
    own = {
        f"{title_of(m)} ({models.title})": m
        for models in reversed(space.study.library)
        for m in models.models
        if m.record and m.record.options and m.slot in SCORERS
    }
    if not own:
        st.page_link(page_path("fit"), label="Fit a model first", icon=":material/arrow_forward:")
        return None
    return own[kept_choice("Your model", own, width=480)]


def _built_in(key: str, wanted: Callable[[Model], bool]) -> Model:
    offered = {provenance(model): model for name in preset_names() for model in preset(name).models if wanted(model)}
    return offered[kept_choice("Built-in model", offered, key=key, width=520)]


def _whole(survey: Survey) -> dict[str, str]:
    return {"Each fifth of the sections": "section"} | (
        {"Each fifth of the groups": "group"} if "group" in survey.mapping.roles else {}
    )


def _show_validation(space: Workspace, validation: Validation) -> None:
    scores, scorer = validation.scores(), scorer_for(validation.model)
    better = (scores[0].model < scores[0].naive) == (scores[0].best == "lower")
    text = (
        f"On {len(validation.rows):,} forecasts the model {'beats' if better else 'does not beat'} the naive one: "
        f"{scorer.naive}."
    )
    (st.success if better else st.warning)(text)
    for note in validation.notes:
        st.caption(literal(note))
    table, picture = st.columns(2, gap="large")
    with table:
        show_table([{"Score": s.name, "Model": s.model, "Naive": s.naive, "Best is": s.best} for s in scores])
        st.caption(_MEANINGS)
    with picture:
        show_charts("calibration", validation_charts(validation, space.study.system))


def _validate(space: Workspace, survey: Survey) -> None:
    st.caption("Fit again with some of the data held back, and see how well that fit forecasts them.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not (model := _own_model(space)):
            return
        years, splits = survey.visits.rows.get("_year"), _whole(survey)
        split = kept_choice("Held back", [*splits, *["Later years (backtest)"] * (years is not None)], width=240)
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

    def work(progress: Progress) -> Validation:
        if split in splits:
            return cross_validate(model, survey, folds_by(survey, splits[split]), progress)
        return backtest(model, survey, year, progress)

    if validation := _on_request(space, "Validate", (model, survey, split, year), work):
        _show_validation(space, validation)


def _compare(space: Workspace, survey: Survey) -> None:
    st.caption("Try your model's covariates in each rival family, on roads that the fits did not see.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not (model := _own_model(space)):
            return
        by = _whole(survey)[kept_choice("Held back", _whole(survey), key="held back to compare", width=240)]
    result = _on_request(
        space, "Compare", (model, survey, by), lambda progress: compare(model, survey, folds_by(survey, by), progress)
    )
    if result:
        st.success(literal(result.recommendation))
        show_table(result.table)
        for note in [*result.notes, _MEANINGS]:
            st.caption(literal(note))
        if st.button("Send the recommended model to the what-if page"):
            send_to_what_if(ModelSet(title=f"Recommended for {survey.name}", models=(result.best,)))


def _update(space: Workspace, survey: Survey) -> None:
    st.caption("With few sections of your own, start from a built-in model and let your surveys pull it towards them.")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        model = _built_in("model to update", lambda model: FAMILIES[model.family].updates)
        weight = kept(
            st.select_slider,
            "How much the built-in model counts",
            100,
            options=[1, 2, 5, 10, 20, 50, 100],
            format_func="{}%".format,
            width=320,
        )
    with st.container():
        result = space.remembered_long("update", (model, survey, weight), partial(updated, model, survey, weight / 100))
    models = ModelSet(title=f"{title_of(model)} updated with {survey.name}", models=(result.combined,))
    values = space.remembered(
        "typical road",
        (model, survey),
        lambda: typical_values(models, latest_surveys(survey)) | {"age": 0.0},
        "Finding each section's last survey",
    )
    show_charts("update", [update_chart(result, values, space.study.system)], height=380)
    if st.button("Send the combined model to the what-if page", type="primary"):
        send_to_what_if(models)
    for note in ["The curves are for this survey's typical road.", *result.notes]:
        st.caption(literal(note))
    show_model(result.combined, space.study.system)


def _score(space: Workspace, survey: Survey) -> None:
    st.caption("See how well a built-in model forecasts your roads just as it is.")
    model = _built_in("model to score", lambda model: model.slot in SCORERS)
    if validation := _on_request(space, "Score it unchanged", (model, survey), partial(score_unchanged, model, survey)):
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
            space.update(values=values)
        st.switch_page(page_path("what_if"))


_TABS = {
    "Validate": _validate,
    "Compare families": _compare,
    "Update a built-in model": _update,
    "Score a built-in model": _score,
    "One section's history": _section,
}
