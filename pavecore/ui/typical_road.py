"""The small form in which a user describes the typical surveyed road, and the offer to borrow effects."""

from functools import partial
from typing import Any, get_args

import streamlit as st

from pavecore.errors import InputError
from pavecore.fitting.borrowing import can_borrow, with_borrowed
from pavecore.fitting.typical_road import as_stated, with_typical_road
from pavecore.quantities import QUANTITIES, in_units, number
from pavecore.scenario.explaining.assumptions import borrowed_traits, typical_road_note
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.treatments import US_OVERLAY
from pavecore.sets.typical_road import Surface, TypicalRoad
from pavecore.sets.values import climate_name, climate_text, complete
from pavecore.ui.inputs import number_box
from pavecore.ui.widgets import action, bound, literal
from pavecore.ui.workspace import Workspace

_SURFACES = {"asphalt": "Asphalt roads", "concrete": "Concrete roads", "structure": "Bridges or other structures"}


def _use_road(space: Workspace, road: TypicalRoad) -> None:
    """Give the models in use this typical road, along with every other fit of the same survey."""
    study = space.study
    surveys = {title: origin.survey for title, origin in study.origins.items()}

    def revised(models: ModelSet) -> ModelSet:
        return with_borrowed(with_typical_road(models, road))

    def is_affected(models: ModelSet) -> bool:
        return models == study.models or surveys.get(models.title, "") == surveys.get(study.models.title)

    models = revised(study.models)
    if space.uses_built_in():
        models = models.model_copy(update={"title": f"{models.title}, with borrowed effects"})
    library = tuple(revised(each) if is_affected(each) else each for each in study.library)
    space.study = study.with_models(models).changed(library=library)


def with_assumed_overlay(space: Workspace, road: TypicalRoad) -> TypicalRoad:
    """In US units, assume a round 2 in for a typical overlay that is not known."""
    assumed = {"overlay_thickness": US_OVERLAY} if space.study.system == "us" else {}
    return road.model_copy(update={"values": assumed | road.values})


def borrow_effects(space: Workspace) -> None:
    """Give a built-in set, or one that an earlier release saved, the controls that it lacks."""
    with space.step("Borrowing LTPP's effects"):
        _use_road(space, with_assumed_overlay(space, space.study.models.typical_road))


def may_borrow(space: Workspace) -> bool:
    return space.remembered("may borrow", (space.study.models,), lambda: can_borrow(space.study.models))


def offer_effects(space: Workspace, lack: str) -> None:
    """Say that the models lack the effects that a page studies, and offer to borrow them."""
    if may_borrow(space):
        st.info(f"{lack} They can borrow the effects of thickness, base and climate from LTPP's overlays.")
        st.button("Borrow LTPP's effects", type="primary", on_click=action(borrow_effects, space))
    else:
        reason = typical_road_note(space.study.models, space.study.system)
        st.info(f"{lack} {reason} Choose other **Models** in the header, or fit a survey that records such inputs.")


def _state(space: Workspace, trait: str, value: Any) -> None:
    road = space.study.models.typical_road
    if value is None:
        return
    if trait == "overlay_thickness" and space.study.planning:  # The plan follows it from now on.
        space.update(planning=space.study.planning.changed({"usual_overlay": None}))
    try:
        road = road.model_copy(update={trait: value}) if trait == "surface" else as_stated(road, {trait: value})
    except InputError as error:
        raise InputError(in_units(str(error), space.study.system)) from None
    _use_road(space, road)


def _form(space: Workspace) -> None:
    models, unit = space.study.models, QUANTITIES["overlay_thickness"].shown_in(space.study.system)
    road, values, traits = models.typical_road, complete(models, {}), borrowed_traits(models)

    def choose(label: str, trait: str, value: Any, shown: str, **options: Any) -> None:
        """Draw one box. It stays empty until it is answered, so that choosing the assumed value confirms it."""
        answered = trait == "surface" or trait in road.sources
        placeholder = shown if answered else f"Assumed: {shown}"
        box, change = partial(st.selectbox, index=None), partial(_state, space, trait)
        bound(box, label, value if answered else None, change, placeholder=placeholder, **options)

    st.caption("The controls start from this road, where the curves are exactly those fitted to your survey.")
    if "climate" in traits:
        name = climate_name(values)
        shown = climate_text(name) if name else "From the survey"
        wet = QUANTITIES["precipitation"].show(508, space.study.system)
        meaning = f"Wet is over {wet} of precipitation per year. Freeze means that the ground freezes in winter."
        choose("Your climate", "climate", name, shown, options=list(climates()), format_func=climate_text, help=meaning)
    if "overlay_thickness" in traits:
        thickness = float(values["overlay_thickness"])
        number_box(
            f"Usual overlay ({unit.label})",
            thickness if "overlay_thickness" in road.sources else None,
            partial(_state, space, "overlay_thickness"),
            unit.factor,
            may_be_blank=True,
            units=(unit.label,),
            digits=3,
            placeholder=f"Assumed: {number(unit.from_base(thickness), 2)}",
        )
    if "base_type" in traits:
        base = str(values["base_type"])
        choose("Usual base", "base_type", base, base, options=list(controls(models)["base_type"].levels))
    choose("The survey is of", "surface", road.surface, "", options=list(get_args(Surface)), format_func=_SURFACES.get)


def show_typical_road(space: Workspace) -> None:
    """Show one line on what the borrowed effects are measured from, with the form one click away."""
    models = space.study.models
    if not (note := typical_road_note(models, space.study.system)):
        return
    unanswered = bool({*borrowed_traits(models)} - models.typical_road.sources.keys())
    with st.container(key="typical-road", horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"{':orange[:material/help:] ' if unanswered else ''}{literal(note)}", width="content")
        menu = st.popover("Set your typical road", type="tertiary", key="typical road menu", on_change="rerun")
    if menu.open:
        with menu, st.container(width=340):
            _form(space)
