"""The home page: drag the sliders and watch the curves."""

import pandas as pd
import streamlit as st

from pavecore.charts.forecasts import KINDS, available
from pavecore.models.core.model import SLOTS, Slot
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.matrix import transition_matrix
from pavecore.sets.model_set import ModelSet
from pavecore.study.opinions import with_second_opinions
from pavecore.summaries.models import provenance
from pavecore.ui.findings import show_model, show_verdict
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept
from pavecore.ui.keeper import KEEPER
from pavecore.ui.limits import chosen_limits, limits_menu
from pavecore.ui.places import page_path
from pavecore.ui.project import project_menu, show_design_check
from pavecore.ui.source_name import ask_source_name
from pavecore.ui.typical_road import show_typical_road
from pavecore.ui.undo import UNDO_BUTTONS, announce, undoable
from pavecore.ui.views.explore.live import show_live
from pavecore.ui.views.explore.pins import show_comparison
from pavecore.ui.views.my_data.running import offer_fit
from pavecore.ui.widgets import action, bound, explained, menu, restated, show_complaint
from pavecore.ui.workspace import Workspace, workspace
from pavecore.validation.verdict import verdict_on

_BELOW = "below the header"
_SLOT_LABELS = {
    "life": "Survival and hazard from",
    "condition": "Condition states from",
    "roughness": "Roughness from",
    "cracking": "Expected cracking from",
}


def view() -> None:
    space = workspace()
    # The panel comes first in the document, and the style sheet moves the toolbar above it.
    panel = st.container()
    with toolbar():
        if space.survey is None:
            st.page_link(page_path("data"), label="Use your own surveys", icon=":material/upload:")
        project_menu(space)
        st.button(
            "Second opinions",
            on_click=action(_ask_for_opinions, space, doing="Asking for second opinions"),
            type="tertiary",
            help="Pins this road under LTPP, AASHTO and your own fit.",
        )
        _choose_view(space)
        limits_menu(space, with_year=True)
        st.button("Reset sliders", on_click=_reset_sliders, args=(space,), type="tertiary")
    with panel:
        with st.container(), explained():
            offer_fit(space)
            show_typical_road(space)
        _below_the_header(_above(space))


def _above(space: Workspace) -> tuple[object, ...]:
    return space.in_header(), chosen_limits(space)


def _ask_for_opinions(space: Workspace) -> None:
    space.study = with_second_opinions(space.study)


def _reset_sliders(space: Workspace) -> None:
    with undoable(space, "Resetting the sliders"):
        study = space.study.with_road({})
        space.study = study.changed(values={name: value for name, value in study.values.items() if name != "horizon"})


@st.fragment(key=_BELOW)
def _below_the_header(shown: tuple[object, ...]) -> None:
    """Draw the page's body. Releasing a slider reruns only this and Undo, unless the header or toolbar changes."""
    space = workspace()
    if _above(space) != shown:
        st.rerun()
    announce()
    show_complaint()
    with explained():
        show_live(space, space.study.chart_keys(), redraws=(_BELOW, UNDO_BUTTONS, KEEPER))
        show_design_check(space)
        show_comparison(space)
        _about(space)


def _choose_view(space: Workspace) -> None:
    study = space.study
    with menu("Charts", "charts menu", type="tertiary"):
        bound(
            st.multiselect,
            "Charts shown",
            study.chart_keys(),
            lambda keys: space.update(charts=tuple(keys)),
            options=available(study.models),
            format_func=lambda key: KINDS[key].name,
            max_selections=4,
        )
        bound(st.toggle, "Show the 90% interval as a band", study.bands, lambda bands: space.update(bands=bands))
        ask_source_name(space)
        for slot in SLOTS:
            _choose_slot(space, slot)


def _choose_slot(space: Workspace, slot: Slot) -> None:
    current = space.study.models
    offered = {title: models for title, models in space.offered().items() if models.get(slot)}
    title = next((title for title, models in offered.items() if models.get(slot) == current.get(slot)), None)

    def take(title: str) -> None:
        one = ModelSet(title=title, models=(offered[title][slot],))
        with undoable(space, f"Taking a model from {title}"):
            space.study = space.study.with_models(current.with_models_of(one, "Mixed models"))

    if offered:
        bound(
            st.selectbox,
            _SLOT_LABELS.get(slot, f"{slot.capitalize()} from"),
            title,
            take,
            options=list(offered),
            placeholder="Choose a model",
        )


def _about(space: Workspace) -> None:
    models = space.study.models
    st.subheader("About these models", anchor=False)
    if not space.uses_built_in():
        show_verdict(models)
    if models.description:
        st.write(restated(models.description))
    for model in models.models:
        title = restated(f"{provenance(model)}. {verdict_on([model]).text}")
        # Drawn only when open, or every release of a slider would wait for these tables.
        if (details := st.expander(title, key=f"about {model.slot}", on_change="rerun")).open:
            with details:
                show_model(model, space.study.system, space.study.what_if().values)
    chain = models.get("condition")
    if chain and (details := st.expander("Transition matrix for one year", key="matrix", on_change="rerun")).open:
        with details, explained():
            year = kept(st.number_input, "Year of the forecast", 1, min_value=1, max_value=LAST_YEAR, width=200)
            matrix = transition_matrix(chain, space.study.what_if().values, year)
            st.caption("Each cell is the probability of moving from its row's state to its column's state.")
            st.dataframe(pd.DataFrame(matrix, chain.scale.labels, chain.scale.labels).round(3))
