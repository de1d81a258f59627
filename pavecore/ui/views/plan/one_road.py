"""The One road page: strategies for the road set up under Explore, and what each costs."""

import math
from contextlib import suppress
from functools import partial

import streamlit as st

from pavecore.charts.planning import road_answer, road_charts, road_table
from pavecore.errors import InputError
from pavecore.panel.content import Card, pack
from pavecore.planning import road_users
from pavecore.planning.money import LANES
from pavecore.planning.posing import effects_note
from pavecore.planning.road import Appraisal, appraise, cheapest_overlay
from pavecore.planning.road_settings import RoadUsers, Trigger
from pavecore.quantities import LAST_YEAR, QUANTITIES, number
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.ui.inputs import kept_amount, kept_choice, number_box, open_tab
from pavecore.ui.panel import show_panel
from pavecore.ui.views.plan.settings import number_setting, setting
from pavecore.ui.views.plan.shared import change, planning_of, top_row
from pavecore.ui.views.plan.tables import edit_strategies, edit_treatments
from pavecore.ui.widgets import bound, explained, literal, show_answer, show_table
from pavecore.ui.workspace import Workspace, workspace


def _appraisals(space: Workspace) -> list[Appraisal]:
    study, planning = space.study, planning_of(space)
    return space.remembered(
        "road", (study.models, study.values, planning), lambda: appraise(study.models, study.what_if().values, planning)
    )


def _panel(space: Workspace, large: bool) -> None:
    study, planning, appraisals = space.study, planning_of(space), _appraisals(space)
    lane = LANES[study.system]
    cards = [
        Card(
            f"strategy-{index}",
            each.course.name.replace("{", "(").replace("}", ")"),
            [f"{round(each.costs.total.mean() * lane.lane_km, -2):,.0f}"],
            [
                f"{planning.currency} a {lane.name}; "
                + ("not ranked" if each.unranked else f"{each.chance_cheapest:.0%} chance cheapest")
            ],
            each.unranked,
        )
        for index, each in enumerate(appraisals)
    ]
    show_panel("road", pack(road_charts(study.what_if(), appraisals, planning), cards=cards), large=large)


def present(space: Workspace) -> None:
    _panel(space, large=True)


def view() -> None:
    space = workspace()
    top_row(space).caption("Present costs for the road set up under Explore.")
    with st.container(), suppress(InputError):  # the tabs say what is wrong
        show_answer(road_answer(_appraisals(space), planning_of(space), space.study.system))
    with open_tab("road-tab", list(_TABS)) as name:
        _TABS[name](space)


def _results(space: Workspace) -> None:
    _panel(space, large=False)
    show_table(road_table(_appraisals(space), planning_of(space), space.study.system))
    planning, roughness = planning_of(space), space.study.models.get("roughness")
    used, models = (
        [each.course.treatment for each in _appraisals(space) if each.course.treatment],
        planning.applied_to(space.study.models),
    )
    notes = effect_notes(models, list(dict.fromkeys(used)), [model.slot for model in models.models], space.study.system)
    st.caption(literal(" ".join([effects_note(planning), *notes])))
    if roughness and any(each.effect == "new surface" and not (each.measured or each.iri_after) for each in used):
        fit = roughness.after_overlay
        st.caption(
            f"IRI after your own overlays is estimated from {fit.overlays:,} overlays in the model's survey."
            if fit
            else "The model's survey showed no overlays, so your own take the model's usual starting IRI."
        )
    if planning.road_users:
        st.caption(road_users.SOURCE if roughness else "Road users' costs need a model of roughness.")


def _road_users(space: Workspace) -> None:
    planning, lane = planning_of(space), LANES[space.study.system]
    users, distance = planning.road_users, lane.name.removeprefix("lane-")
    bound(
        st.toggle,
        "Show road users' costs",
        users is not None,
        lambda on: change(space, "road_users", RoadUsers() if on else None),
        help="What roughness adds to fuel, tyres and repairs. It is shown apart, and plays no part in the ranking.",
    )
    if users is None:
        return

    def typed(name: str, value: float) -> None:
        change(space, "road_users", {**dict(planning_of(space).road_users or ()), name: value})

    st.caption(
        literal(f"Running costs are in {planning.currency} a {distance} on a smooth road. Defaults are examples.")
    )
    labels = {"vehicles_a_day": "Vehicles a day, one lane", "trucks_percent": "Trucks (%)"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, value in users:
            if name in labels:
                number_box(labels[name], value, partial(typed, name), units=("%",), width=140)
            else:
                label, units = name.replace("_", " ").capitalize(), (planning.currency,)
                number_box(label, value, partial(typed, name), 1 / lane.lane_km, units=units, money=True, width=140)


def _settings(space: Workspace) -> None:
    planning, lane = planning_of(space), LANES[space.study.system]
    st.markdown("**Strategies** (up to four, beside doing nothing)")
    edit_strategies(space)
    st.markdown("**Treatments**")
    edit_treatments(space)
    box = partial(setting, space, st.number_input, width=170)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        box("Years counted", "years", min_value=1, max_value=LAST_YEAR)
        number_setting(space, "Discount rate (%)", "discount_percent")
        number_setting(
            space,
            "Most chance of poor (%)",
            "most_poor_percent",
            width=210,
            help="The minimum condition. A strategy that passes this, or the IRI limit under Limits, is not ranked.",
        )
        number_setting(
            space,
            f"Patching a cracked {lane.name} ({literal(planning.currency)} a year)",
            "patching_cost",
            1 / lane.lane_km,
            key="patching",
            units=(planning.currency,),
            money=True,
            width=300,
            help="Paid every year from cracking until resurfacing. The default is an example.",
        )
        box("Random seed", "seed", min_value=0, help="Another draws other roads. The costs should barely change.")
    _road_users(space)
    with explained():
        show_table(road_table(_appraisals(space), planning, space.study.system))


def _cheapest(space: Workspace) -> None:
    study, planning = space.study, planning_of(space)
    overlays = {each.id: each for each in planning.treatments if each.effect == "new surface"}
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
        limit = kept_amount("Under", usual, factor, f"hold {trigger} under", (0.1, math.inf), width=140)
        overlay = overlays[
            kept_choice("At the prices of", overlays, format_func=lambda key: overlays[key].name, width=220)
        ]
        asked = st.button("Find the cheapest", type="primary")
    if limit is None:
        return
    depends_on = (study.models, study.values, planning, trigger, limit, overlay)
    if asked:
        space.remembered_long(
            "cheapest",
            depends_on,
            lambda progress: [cheapest_overlay(study.models, view.values, planning, overlay, trigger, limit, progress)],
        )
    for best in space.recall("cheapest", depends_on) or ():
        if best is None:
            st.warning(
                f"No thickness of {literal(overlay.name.lower())} holds both that limit and the minimum condition, on "
                "roads that it suits. Ease either, or take the prices of another overlay."
            )
            return
        row = road_table([best], planning, study.system).drop(columns="Chance cheapest")
        thickness = QUANTITIES["overlay_thickness"].show(best.course.treatment.thickness, study.system)
        st.success(
            f"Lay **{thickness}** in year {row['Treated in years'][0]}."
            if best.course.treated
            else "Doing nothing holds that limit and the minimum condition."
        )
        show_table(row)
        show_panel("cheapest", pack(road_charts(view, [_appraisals(space)[0], best], planning)[:2]), height=320)


_TABS = {"Strategies compared": _results, "Strategies and costs": _settings, "Cheapest overlay": _cheapest}
