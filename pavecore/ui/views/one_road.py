"""The One road page: strategies for the what-if page's pavement, and what each costs."""

from functools import partial

import streamlit as st

from pavecore.charts.planning import LANES, road_charts, road_table
from pavecore.errors import InputError
from pavecore.planning.road import Appraisal, appraise, cheapest_overlay
from pavecore.planning.settings import Trigger
from pavecore.quantities import LAST_YEAR, QUANTITIES, number
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept_amount, kept_choice, open_tab
from pavecore.ui.limits import limits_menu
from pavecore.ui.panel import Card, pack, show_panel
from pavecore.ui.views.planning_tables import change, edit_strategies, edit_treatments, planning_of
from pavecore.ui.widgets import bound, explained, literal, show_table
from pavecore.ui.workspace import Workspace, workspace


def _appraisals(space: Workspace) -> list[Appraisal]:
    study, planning = space.study, planning_of(space)
    return space.remembered(
        "road", (study.models, study.values, planning), lambda: appraise(study.models, study.what_if().values, planning)
    )


def _panel(space: Workspace, large: bool) -> None:
    study, planning, appraisals = space.study, planning_of(space), _appraisals(space)
    table, lane = road_table(appraisals, planning, study.system), LANES[study.system].name
    cards = [
        Card(
            f"strategy-{i}",
            row["Strategy"].replace("{", "(").replace("}", ")"),
            [row[f"Present cost a {lane}"]],
            [f"a {lane}; {row['Chance cheapest']} chance cheapest"],
        )
        for i, row in table.iterrows()
    ]
    show_panel("road", pack(road_charts(study.what_if(), appraisals, planning), cards=cards), large=large)


def present(space: Workspace) -> None:
    _panel(space, large=True)


def view() -> None:
    space = workspace()
    planning_of(space)
    with toolbar():
        limits_menu(space)
        st.caption(f"Present costs for the what-if page's pavement. Models: {literal(space.study.models.title)}.")
    with open_tab("road-tab", list(_TABS)) as name:
        _TABS[name](space)


def _results(space: Workspace) -> None:
    _panel(space, large=False)
    show_table(road_table(_appraisals(space), planning_of(space), space.study.system))
    roughness = space.study.models.get("roughness")
    if roughness:
        fit = roughness.after_overlay
        st.caption(
            f"IRI after an overlay is estimated from {fit.overlays:,} overlays in the model's survey."
            if fit
            else "The model's survey showed no overlays, so a new surface takes the model's usual starting IRI."
        )


def _settings(space: Workspace) -> None:
    planning, lane = planning_of(space), LANES[space.study.system]
    st.markdown("**Strategies** (up to four, beside doing nothing)")
    edit_strategies(space)
    st.markdown("**Treatments**")
    edit_treatments(space)
    with st.container(horizontal=True):
        bound(
            st.number_input,
            "Years counted",
            planning.years,
            partial(change, space, "years"),
            min_value=1,
            max_value=LAST_YEAR,
            width=160,
        )
        bound(
            st.number_input,
            "Discount rate (%)",
            planning.discount_percent,
            partial(change, space, "discount_percent"),
            step=0.5,
            width=170,
        )
        bound(
            st.number_input,
            f"Patching a cracked {lane.name}, a year",
            planning.patching_cost * lane.km,
            lambda cost: change(space, "patching_cost", cost / lane.km),
            step=1000.0,
            format="%.0f",
            width=270,
            help="Paid every year from cracking until resurfacing. The default is an example.",
        )
        bound(
            st.number_input,
            "Random seed",
            planning.seed,
            partial(change, space, "seed"),
            min_value=0,
            width=150,
            help="Another number draws other simulated roads. The costs should barely change.",
        )
    with explained():
        show_table(road_table(_appraisals(space), planning, space.study.system))


def _cheapest(space: Workspace) -> None:
    study, planning = space.study, planning_of(space)
    overlays = {treatment.name: treatment for treatment in planning.treatments if treatment.thickness}
    if not overlays:
        raise InputError("No treatment has a thickness. Add an overlay under Strategies and costs.")
    view, iri = study.what_if(), QUANTITIES["start_iri"].shown_in(study.system)
    limits: dict[Trigger, str] = {
        "iri": f"IRI ({iri.label})",
        "poor": "the chance of being poor (%)",
        "cracking": "the chance of cracking (%)",
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trigger = kept_choice(
            "Hold",
            [key for key in limits if key in _appraisals(space)[0].course.curves],
            format_func=limits.__getitem__,
            width=280,
        )
        factor = iri.factor if trigger == "iri" else 1
        usual = factor * float(number(2 / factor, 2)) if trigger == "iri" else 40.0
        limit = kept_amount("Under", usual, factor, f"hold {trigger} under", min_value=0.1, width=140)
        overlay = overlays[kept_choice("At the prices of", overlays, width=220)]
        asked = st.button("Find the cheapest", type="primary")
    depends_on = (study.models, study.values, planning, trigger, limit, overlay)
    if asked:
        space.remembered_long(
            "cheapest",
            depends_on,
            lambda progress: [cheapest_overlay(study.models, view.values, planning, overlay, trigger, limit, progress)],
        )
    for best in space.recall("cheapest", depends_on) or ():
        if best is None:
            st.warning("No thickness in the slider's range holds that limit, even laid every year. Ease the limit.")
            return
        row = road_table([best], planning, study.system).drop(columns="Chance cheapest")
        thickness = QUANTITIES["overlay_thickness"].show(best.course.treatment.thickness, study.system)
        st.success(
            f"Lay **{thickness}** in year {row['Treated in years'][0]}."
            if best.course.treated
            else "Doing nothing holds that limit."
        )
        show_table(row)
        show_panel("cheapest", pack(road_charts(view, [_appraisals(space)[0], best], planning)[:2]), height=320)


_TABS = {"Strategies compared": _results, "Strategies and costs": _settings, "Cheapest overlay": _cheapest}
