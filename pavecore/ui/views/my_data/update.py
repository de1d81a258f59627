"""The page on which a built-in model is calibrated to a small local survey."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pavecore.charts.updating import update_chart
from pavecore.errors import InputError
from pavecore.fitting.borrowing import with_borrowed
from pavecore.fitting.local import BUILT_IN, COMBINED, LOCAL, assumed_inputs, typical_road, updated
from pavecore.fitting.typical_road import with_typical_road
from pavecore.models.core.model import Model
from pavecore.models.registry import family_named, title_of
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import PCI_PRESET, preset, preset_names
from pavecore.summaries.models import provenance
from pavecore.survey import Survey
from pavecore.ui.findings import show_model
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.undo import undoable
from pavecore.ui.views.my_data.files import needs_survey
from pavecore.ui.views.my_data.fits import typical_road_for
from pavecore.ui.widgets import literal, restated
from pavecore.ui.workspace import Workspace, workspace

_TITLES = {COMBINED: "updated with", LOCAL: "fitted to", BUILT_IN: "as built in, for"}


def view() -> None:
    space = workspace()
    toolbar()
    if survey := needs_survey(space):
        _update(space, survey)


def choose_built_in(key: str, wanted: Callable[[Model], bool], rated: bool = False) -> Model:
    """Let the user select a built-in model. For a `rated` survey, the model of ratings is listed first."""
    offered: dict[str, Model] = {}
    names = sorted(preset_names(), key=lambda name: not (rated and name == PCI_PRESET))
    for model in (model for name in names for model in preset(name).models if wanted(model)):
        offered.setdefault(provenance(model), model)  # A model that several sets share is listed once.
    return offered[kept_choice("Built-in model", offered, key=key, width=520)]


def _update(space: Workspace, survey: Survey) -> None:
    st.caption("If you have few sections, start from a built-in model and calibrate it to your surveys.")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        rated = "rating" in survey.mapping.roles
        key = "model to update with ratings" if rated else "model to update"
        model = choose_built_in(key, lambda model: family_named(model.family).updates, rated)
        weight = kept(
            st.select_slider,
            "Weight of the built-in model",
            100,
            options=[1, 2, 5, 10, 20, 50, 100],
            format_func="{}%".format,
            width=320,
        )
    with st.container():
        try:
            work = partial(updated, model, survey, weight / 100)
            result = space.remembered_long("update", (model, survey, weight), work)
        except InputError as error:  # The page chose this model, so this is not the user's mistake.
            st.info(f"Your survey cannot update this model. {literal(error)}")
            return
    values = space.remembered(
        "typical road", (model, survey), partial(typical_road, model, survey), "Finding each section's last survey"
    )
    st.success(restated(result.conclusion.text))
    show_charts("update", [update_chart(result, values, space.study.system)], height=380)
    offered = {COMBINED: result.combined, LOCAL: result.local, BUILT_IN: result.prior}
    with st.container(horizontal=True):
        for name, each in offered.items():
            best = name == result.conclusion.use
            if each and st.button(f"Use the {name} model", type="primary" if best else "secondary"):
                title = f"{title_of(model)} {_TITLES[name]} {survey.name}"
                _use(space, model, ModelSet(title=title, models=(each,), defaults=assumed_inputs(model, survey)))
    for note in ["The curves are for this survey's typical road.", *result.notes]:
        st.caption(literal(note))
    show_model(result.combined, space.study.system)


def _use(space: Workspace, built_in: Model, models: ModelSet) -> None:
    # The rest of the set that it came from stays with it, unless the user has models of their own for that.
    source = next(each for each in map(preset, preset_names()) if built_in in each.models)
    rest = source if space.uses_built_in() else space.study.models
    chosen = rest.with_models_of(models.model_copy(update={"treatments": rest.treatments}), models.title)
    with undoable(space, "Changing the models"):
        space.update(models=space.keep(with_borrowed(with_typical_road(chosen, typical_road_for(space)))))
    st.switch_page(page_path(HOME))
