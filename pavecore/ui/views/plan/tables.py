"""The editable tables of treatments, strategies and budgets, in the units on show."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from pavecore.errors import InputError
from pavecore.planning.calendar_years import year_text
from pavecore.planning.groups import group_name
from pavecore.planning.money import AREAS, LANES, as_meant, priced_for
from pavecore.planning.problem_setup import effects_note, example_note
from pavecore.planning.road_settings import MOST_STRATEGIES, Rule
from pavecore.planning.settings import Planning
from pavecore.quantities import QUANTITIES, Unit
from pavecore.ui.inputs import kept
from pavecore.ui.table_draft import Row, TableColumn
from pavecore.ui.table_editor import EditableTable, edit_table
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace

TRIGGERS = {
    "year": "In year",
    "age": "At the surface's age",
    "iri": "Before IRI passes",
    "cracking": "Before the chance of cracking (%) passes",
    "poor": "Before the chance of being poor (%) passes",
}
_CLASS = "price on "
"""The prefix of the fields that hold a price for one class of road."""


def _measured(field: str, heading: str, unit: Unit, meaning: str) -> TableColumn:
    return TableColumn(field, f"{heading} ({unit.label})", help=meaning, factor=unit.factor, units=(unit.label,))


def _money_tools(space: Workspace, choose_classes: Callable[[], Sequence[str]]) -> Sequence[str]:
    planning, system = planning_of(space), space.study.system
    sizes = {"lane": LANES[system].name, "area": AREAS[system].name}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        only_named = "This only labels the amounts. Nothing is converted."
        bound(
            st.text_input, "Currency", planning.currency, partial(change, space, "currency"), width=110, help=only_named
        )
        by = partial(change, space, "priced_by")
        bound(
            st.selectbox,
            "Prices are per",
            planning.priced_by,
            by,
            options=list(sizes),
            format_func=sizes.get,
            width=150,
        )
        classes = choose_classes()
    st.caption(literal(f"{effects_note(planning)} A lane is 12 ft wide."))
    return classes


def _priced(row: Row) -> Row:
    """Turn a row into a treatment. A typed unit price replaces both of its parts, unless one was typed with it."""
    fields = {
        name: value for name, value in row.items() if name not in ("cost", "as_held") and not name.startswith(_CLASS)
    }
    whole, fixed, per_mm = row.get("as_held", (None, None, None))
    if "cost" in row and row["cost"] != whole:
        each = 0.0 if row.get("cost_per_mm") == per_mm else row.get("cost_per_mm", 0.0)
        fields |= {"fixed_cost": row["cost"] - each * row.get("thickness", 0.0), "cost_per_mm": each}
    elif "fixed_cost" not in row:
        if fixed is None:
            raise InputError("It needs a unit price.")
        fields["fixed_cost"] = 0.0
    return fields | {
        "class_prices": {name.removeprefix(_CLASS): value for name, value in row.items() if name.startswith(_CLASS)}
    }


def _treatment_rows(space: Workspace) -> list[Row]:
    return [
        dict(each)
        | {
            "cost": each.cost,
            "as_held": [each.cost, each.fixed_cost, each.cost_per_mm],
            "families": ", ".join(each.families) or None,
        }
        | {_CLASS + name: price for name, price in each.class_prices.items()}
        for each in planning_of(space).treatments
    ]


def edit_treatments(space: Workspace, choose_classes: Callable[[], Sequence[str]] = tuple) -> None:
    """Draw the price table.

    `choose_classes` draws its own control, and returns the road classes that get a price column.
    """
    classes = _money_tools(space, choose_classes)
    planning, system = planning_of(space), space.study.system
    size = priced_for(planning, system)
    length, iri = (QUANTITIES[name].shown_in(system) for name in ("overlay_thickness", "start_iri"))
    price = partial(TableColumn, kind="money", units=(planning.currency,))
    tick, unit = partial(TableColumn, kind="tick", default=True), f"{planning.currency} per {size.name}"
    columns = [
        TableColumn("name", "Treatment", "text", required=True),
        _measured("thickness", "Thickness", length, "A treatment with a thickness lays a new surface."),
        price(
            "cost",
            f"Unit price ({unit})",
            factor=1 / size.lane_km,
            help="The price that a plan is charged. Typing it replaces the fixed cost and the cost per thickness.",
        ),
        *(
            price(
                _CLASS + name,
                f"On {group_name(name)}",
                factor=1 / size.lane_km,
                help=f"The unit price on those roads, in {unit}. Leave it blank to use the usual price.",
            )
            for name in classes
        ),
    ]
    rules = [
        price(
            "fixed_cost",
            "Fixed cost",
            factor=1 / size.lane_km,
            help=f"The part of the unit price that does not depend on thickness, in {unit}.",
        ),
        price(
            "cost_per_mm",
            f"Cost per {'inch' if system == 'us' else length.label}",
            factor=1 / (size.lane_km * length.factor),
            help=f"The part of the unit price that grows with thickness, in {unit}.",
        ),
        tick("milled", "Milled", default=False),
        tick("rebuilds", "Rebuilds", default=False, help="Whether it replaces the whole pavement."),
        TableColumn(
            "years_gained",
            "Years gained",
            help="A seal returns the road to the condition that it had this many years earlier.",
        ),
        TableColumn(
            "years_gained_if_good", "If good", help="The years gained on a road that is still good, if they differ."
        ),
        TableColumn(
            "families",
            "Pavement families",
            "text",
            help="Asphalt, concrete or the survey's own, separated by commas. Leave it blank for all.",
        ),
        tick("treats_good", "Good", help="Whether it suits good roads."),
        tick("treats_fair", "Fair", help="Whether it suits fair roads."),
        tick("treats_poor", "Poor", help="Whether it suits poor roads."),
        TableColumn(
            "lowest", "From", help="The lowest rating, score or metric amount at which it is used. Blank for no limit."
        ),
        TableColumn(
            "highest",
            "Up to",
            help="The highest rating, score or metric amount at which it is used. Blank for no limit.",
        ),
        TableColumn("interval", "Interval", help="The fewest years before any more work on that road."),
        TableColumn("repeats", "Repeats", help="The most seals on one surface, or overlays of this kind in a row."),
        TableColumn("years_gained_sd", "± years", help="The standard deviation of the years gained."),
        _measured("iri_after", "IRI after", iri, "Leave it blank to use the measured or the modeled IRI."),
    ]
    if any(each.years_younger or each.states_better for each in planning.treatments):
        rules += [TableColumn("years_younger", "Years younger"), TableColumn("states_better", "States better")]
    if any(each.lays_concrete for each in planning.treatments):
        rules.append(
            tick(
                "lays_concrete",
                "Lays concrete",
                default=False,
                help="The effects of asphalt thickness do not apply to it.",
            )
        )

    def write(rows: list[Row]) -> None:
        change(space, "treatments", list(map(_priced, rows)))

    if kept(st.toggle, "Show the rules and effects of each treatment", False):
        columns += rules
    edit_table(space, EditableTable("treatments", columns, partial(_treatment_rows, space), write, named_by="name"))
    if planning.has_example_costs:
        st.warning(literal(example_note(planning)), icon=":material/sell:")


def edit_budgets(space: Workspace) -> None:
    planning = planning_of(space)
    st.markdown(literal(f"Years with a budget of their own (million {planning.currency}). Blank is the usual budget."))
    columns = [
        TableColumn(str(year), year_text(planning, year).capitalize(), factor=1e6, units=budget_units(planning))
        for year in range(1, planning.network_years + 1)
    ]

    def read() -> list[Row]:
        return [{str(year): amount for year, amount in planning_of(space).budgets.items()}]

    def write(rows: list[Row]) -> None:
        change(space, "budgets", {int(year): as_meant(planning, amount) for year, amount in rows[0].items()})

    edit_table(space, EditableTable("budgets", columns, read, write))


def budget_units(planning: Planning) -> tuple[str, ...]:
    """Return the units that may be typed after a budget in millions."""
    return planning.currency, "million"


def edit_strategies(space: Workspace) -> None:
    planning, iri = planning_of(space), QUANTITIES["start_iri"].shown_in(space.study.system)
    treatments = {treatment.id: treatment.name for treatment in planning.treatments}
    columns = [
        TableColumn("name", "Strategy", "text", required=True),
        TableColumn("treatment", "Treatment", "choice", choices=treatments, required=True),
        TableColumn("trigger", "When", "choice", choices=TRIGGERS, required=True),
        TableColumn(
            "at",
            f"Year, age, IRI ({iri.label}) or %",
            factor=lambda row: iri.factor if row.get("trigger") == "iri" else 1.0,
            units=(iri.label, "%"),
            required=True,
        ),
        TableColumn(
            "every", "Repeat every (years)", help="Enter 0 to do it once. A rule based on condition repeats as needed."
        ),
    ]

    def read() -> list[Row]:
        return [
            {"name": each.name} | {field: getattr(rule, field) for field in Rule.model_fields}
            for each in planning_of(space).strategies
            for rule in each.rules
        ]

    def write(rows: list[Row]) -> None:
        named: dict[object, list[Row]] = {}
        for row in rows:
            named.setdefault(row.get("name"), []).append({field: row[field] for field in row if field != "name"})
        if len(named) > MOST_STRATEGIES:
            raise InputError(f"{MOST_STRATEGIES} strategies can be compared. Remove one first.")
        change(space, "strategies", [{"name": name, **first, "then": rest} for name, (first, *rest) in named.items()])

    edit_table(space, EditableTable("strategies", columns, read, write, named_by="name"))
