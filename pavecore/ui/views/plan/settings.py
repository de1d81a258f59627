"""The prices, rules and settings that the Budget page and the work program share."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any, get_args

import streamlit as st

from pavecore.charts.budget import STEADY_LABEL, STEADY_MEANS
from pavecore.errors import InputError
from pavecore.planning.money import LANES, money_text
from pavecore.planning.settings import MOST_YEARS, Pavement
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.membership import grouping_columns, pavements_in
from pavecore.projection.history import measured_slots
from pavecore.projection.scale import ConditionScale, slot_of
from pavecore.quantities import MEASURES, QUANTITIES
from pavecore.study.plan_inputs import AIMS
from pavecore.study.plans import Plans
from pavecore.ui.inputs import kept_amount, number_box
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.views.plan.tables import edit_budgets, edit_treatments
from pavecore.ui.widgets import action, bound, explained, literal
from pavecore.ui.workspace import Workspace

_DRAFT = "typed network"
"""Begins the keys of the shares and size that are typed but not yet in use."""
_STEADY = {"If it costs little": None, "Always": True, "Never": False}
_MOST_CLASSES = 12


def setting(space: Workspace, widget: Callable[..., Any], label: str, field: str, **options: Any) -> None:
    bound(widget, label, getattr(planning_of(space), field), partial(change, space, field), **options)


def number_setting(space: Workspace, label: str, field: str, factor: float = 1.0, **options: Any) -> bool:
    """Draw a box for a numeric setting that may have decimals."""
    options = {"width": 170, "units": ("%",) if field.endswith("_percent") else ()} | options
    return number_box(label, getattr(planning_of(space), field), partial(change, space, field), factor, **options)


def _classes(space: Workspace, inventory: Inventory | None) -> list[str]:
    """Let the user choose a column of road classes, and return the classes that may have their own prices."""
    planning = planning_of(space)
    few = (
        [name for name in grouping_columns(inventory) if len(inventory.few_values[name]) <= _MOST_CLASSES]
        if inventory
        else []
    )
    if columns := list(dict.fromkeys(filter(None, [planning.price_by, *few]))):
        options = {"options": ["", *columns], "format_func": lambda name: name or "Nothing: one price for all"}
        setting(space, st.selectbox, "Prices differ by", "price_by", width=260, **options)
    if not planning.price_by:
        return []
    surveyed = inventory.few_values.get(planning.price_by, []) if inventory else []
    return list(
        dict.fromkeys([*sorted(surveyed), *(name for each in planning.treatments for name in each.class_prices)])
    )


def _pavements(space: Workspace, inventory: Inventory) -> None:
    """Say which sections get the treatments for asphalt, and which get those for concrete."""
    column, kinds, usual = pavements_in(inventory, planning_of(space))
    columns = list(dict.fromkeys(filter(None, [column, *grouping_columns(inventory)])))
    if not columns or inventory.is_town:
        return

    def say(value: str, kind: str) -> None:
        change(space, "pavements", planning_of(space).pavements | {value: kind})

    with st.expander("Which sections are asphalt, and which concrete"), st.container(horizontal=True):
        options: dict[str, Any] = {"options": ["", *columns], "format_func": lambda name: name or "Find the column"}
        bound(
            st.selectbox, "Column of surface types", column, partial(change, space, "pavement_by"), width=230, **options
        )
        for value in inventory.few_values.get(column, []):
            options = {"options": get_args(Pavement), "key": f"pavement of {value}", "width": 230}
            bound(st.selectbox, literal(value), kinds.get(value, usual), partial(say, value), **options)


def edit_settings(space: Workspace, plans: Plans) -> None:
    inventory = None
    with suppress(InputError):  # the page says why
        inventory = plans.inventory
    planning, number = planning_of(space), partial(setting, space, st.number_input, width=170)
    edit_treatments(space, partial(_classes, space, inventory))
    if inventory:
        _pavements(space, inventory)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number("Years planned", "network_years", min_value=1, max_value=MOST_YEARS)
        bound(
            partial(st.number_input, value=None),
            "First year",
            planning.first_year or (planning.network and planning.network.first_year),
            partial(change, space, "first_year"),
            min_value=1900,
            max_value=2200,
            width=170,
            help="Leave it blank to start in the year in which you began this plan. "
            "Commitments and budgets keep their calendar years.",
        )
        number_setting(
            space,
            "Inflation (% per year)",
            "inflation_percent",
            help="Prices rise at this rate, and the budget does not.",
        )
        number_setting(
            space,
            "Discount rate (%)",
            "discount_percent",
            help="Condition in later years counts for less, at this rate.",
        )
        number(
            "Years valued after the plan",
            "years_after",
            min_value=0,
            max_value=20,
            help="What is left at the plan's end is valued by its condition over this many more years.",
        )
        number_setting(
            space,
            "Lanes on each section",
            "lanes",
            help="Leave it at 1 to use the survey's own lanes, widths or areas.",
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        setting(space, st.selectbox, "Aim", "aim", options=list(AIMS), format_func=AIMS.get, width=230)
        _choose_measure(space)
        steady = next(name for name, value in _STEADY.items() if value is planning.steady)
        options: dict[str, Any] = {"options": list(_STEADY), "key": "when steady", "help": STEADY_MEANS, "width": 170}
        bound(st.selectbox, STEADY_LABEL, steady, lambda name: change(space, "steady", _STEADY[name]), **options)
        overlaid = space.study.models.when_overlaid or space.study.models
        if any("overlay_thickness" not in model.responds_to() and model.set_back_by_seals for model in overlaid.models):
            unit = QUANTITIES["overlay_thickness"].shown_in(space.study.system)
            number_box(
                f"Your usual overlay ({unit.label})",
                planning.applied_to(space.study.models).usual_overlay,
                partial(change, space, "usual_overlay"),
                unit.factor,
                may_be_blank=True,
                units=(unit.label,),
                width=200,
                help="The model's new surfaces are taken to be this thick. With 0, all overlays have the same life.",
            )
        for work in ("overlay", "seal"):
            waits = f"Years from the last {work} in your records until the plan may do more on that road."
            number(f"Wait after a past {work}", f"interval_after_{work}", min_value=0, max_value=MOST_YEARS, help=waits)
        setting(
            space,
            st.toggle,
            "Weight roads by traffic",
            "by_traffic",
            help="Each road counts in proportion to its traffic per lane.",
        )
    edit_budgets(space)
    if outside := sorted(planning.budgets_outside.items()):
        amounts = ", ".join(f"{money_text(amount, planning.currency)} in {year}" for year, amount in outside)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(literal(f"Kept for years outside the plan: {amounts}."), width="content")
            st.button("Remove them", on_click=action(_remove_outside, space), type="tertiary")


def _choose_measure(space: Workspace) -> None:
    models, network = space.study.models, planning_of(space).network
    slots = list(models.measure_models)
    if space.survey:
        with suppress(InputError):
            slots = measured_slots(models, space.survey)
    names = {slot: ConditionScale.of(models, {}, slot).measure for slot in slots}
    if len(names) > 1 and (network is None or network.from_survey):
        chosen, labels = (
            names[slot_of(models, planning_of(space).measure, slots)],
            {n: MEASURES[n].label for n in names.values()},
        )
        bound(
            st.selectbox,
            "Plan by",
            chosen,
            partial(change, space, "measure"),
            options=list(labels),
            format_func=labels.get,
            width=150,
        )


def _remove_outside(space: Workspace) -> None:
    with undoable(space, "Removing the budgets outside the plan"):
        change(space, "budgets_outside", {})


def type_shares(space: Workspace) -> None:
    lane, network, models = LANES[space.study.system], planning_of(space).network, space.study.models
    scale = ConditionScale.of(models, {}, network.slot if network and network.slot in models.measure_models else "")
    count = len(scale.labels)
    shares = network.shares if network and len(network.shares) == count else [1 / count] * count
    with st.container(border=True):
        st.markdown(
            f"**Or type today's condition:** the share of area (%) at each level of {MEASURES[scale.measure].noun}"
        )
        with st.container(horizontal=True):
            typed = [
                kept_amount(literal(label), round(share, 4), 0.01, f"{_DRAFT} {label}", units=("%",), width=110)
                for label, share in zip(scale.labels, shares, strict=True)
            ]
            usual = network.lane_km if network else 100 * lane.lane_km
            size = kept_amount(f"Size ({lane.plural})", usual, lane.lane_km, _DRAFT, width=170)
        with st.container(horizontal=True):
            # Not a callback, which would miss a number that this same click commits.
            using = st.button("Use these shares")
            if network and not network.from_survey:
                source = "the survey" if space.survey else "the simulated town"
                back = action(_replace_network, space, f"Taking the shares from {source}", None)
                st.button(f"Take the shares from {source}", on_click=back)
        if using and None not in (*typed, size):
            with explained():
                _replace_network(
                    space, "Using the typed shares", {"shares": typed, "lane_km": size, "slot": scale.slot}
                )
                st.rerun()


def _replace_network(space: Workspace, doing: str, network: dict[str, Any] | None) -> None:
    """Use typed shares or, with None, the sections again. Replacing typed shares is announced, as they are lost."""
    earlier = planning_of(space).network
    with undoable(space, doing) if earlier and not earlier.from_survey else nullcontext():
        change(space, "network", network)
    space.inputs = {key: value for key, value in space.inputs.items() if not key.startswith(_DRAFT)}
