"""A work program as a workbook, a CSV file or a map."""

import json
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pavecore.charts.groups import yearly_groups_table
from pavecore.charts.planning import treatments_table
from pavecore.charts.programme import cost_heading, plan_notes, quality_text, steadiness, work_table, years_table
from pavecore.errors import InputError
from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.exports.sheets import tables_workbook
from pavecore.planning.groups import group_name
from pavecore.planning.money import priced_for
from pavecore.planning.programme import Programme
from pavecore.planning.projects import section_work
from pavecore.planning.settings import Planning
from pavecore.planning.stock.membership import values_in
from pavecore.planning.stock.streets import shapes_of
from pavecore.quantities import AMOUNTS, System
from pavecore.study.fundings import programme_groups_table
from pavecore.study.plan_inputs import decisions_table, rules_text, section_labels
from pavecore.study.plans import Plans
from pavecore.types import plain

PROGRAMME_SUFFIXES = (".xlsx", ".csv", ".geojson")


def _geojson(programme: Programme, geometry: pd.Series, table: pd.DataFrame, notes: list[str]) -> bytes:
    import shapely

    if programme.inventory.sections["geometry"].isna().all():
        raise InputError("The survey has no lines or coordinates, so there is no map. Save a .xlsx or .csv file.")
    shapes = shapes_of(geometry)
    if np.abs(shapely.get_coordinates(shapes)).max(initial=0) > 180:
        notes = ["Coordinates are the survey's own, not degrees: give this layer the survey's projection.", *notes]
    features = [
        {"type": "Feature", "geometry": shape and json.loads(shape), "properties": row}
        for shape, row in zip(shapely.to_geojson(shapes), plain(table.to_dict("records")), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "notes": notes, "features": features}, allow_nan=False).encode()


def prices_table(planning: Planning, system: System) -> pd.DataFrame:
    """Tabulate the treatments with all of their prices and rules."""
    size, table = priced_for(planning, system), treatments_table(planning, system)
    table["Families"] = [", ".join(each.families) or "all" for each in planning.treatments]
    for name in dict.fromkeys(name for each in planning.treatments for name in each.class_prices if planning.price_by):
        prices = [each.class_prices.get(name, each.cost) * size.lane_km for each in planning.treatments]
        table[f"Price where '{planning.price_by}' is {group_name(name)}"] = np.round(prices, 2)
    return table


def _points(programme: Programme) -> str:
    """Return the unit of the plan's measure: that of an amount such as IRI, or else the name of the index."""
    condition = programme.condition
    return condition.unit if condition.measure in AMOUNTS else condition.name.removeprefix("condition ")


def work_on_screen(plans: Plans, rows: pd.DataFrame, filtered: str = "") -> ResultTable:
    """Return the dashboard's list of projects or sections. `filtered` says which were kept, if not all."""
    programme = plans.programme
    table, unit = work_table(programme, rows, plans.study.system), _points(programme)
    ahead = [name for name in table if name.startswith("After ") and name.endswith((", no work", ", as planned"))]
    now = table.columns[table.columns.get_loc(cost_heading(programme)) + 1]
    sizes = [cost_heading(programme), *(name for name in table if name.startswith(("Area (", "Length (")))]
    return ResultTable.of(
        table,
        units=dict.fromkeys(("Project", "Year", now), NO_UNIT) | dict.fromkeys(("Last reading", *ahead), unit),
        decimals=dict.fromkeys(sizes, 0) | dict.fromkeys((now, *ahead), programme.condition.decimals[1]),
        only_in_file=("Project", "Label"),
        marks={"In doubt": " ".join(plans.section_doubts), "Filter": filtered},
    )


def years_on_screen(plans: Plans) -> ResultTable:
    """Return the dashboard's table of spending and condition in each year."""
    programme = plans.programme
    table, digits = years_table(programme), programme.condition.decimals[0]
    mean = f"Average {programme.condition.name} at its end"
    money = {name: 0 for name in table if name.endswith(f"({programme.planning.currency})")}
    return ResultTable.of(
        table,
        units={"Year": NO_UNIT, mean: NO_UNIT, "With no work": _points(programme)},
        decimals=money | {mean: digits, "With no work": digits, "Poor (%)": 1},
    )


def programme_file(plans: Plans, suffix: str) -> bytes:
    """Write the command line's file, whose headings are fixed so that programs can read it.

    A CSV file has a row for each project, a map has a feature for each section's work, and a workbook has both lists.
    """
    programme, system = plans.programme, plans.study.system
    projects = work_table(programme, plans.projects, system)
    if suffix == ".csv":
        doubts = {"In doubt": " ".join(plans.section_doubts)} if plans.section_doubts else {}
        return csv_bytes(projects.assign(**doubts))
    rows = section_work(programme)
    tables = {"Projects": projects, "Sections": work_table(programme, rows, system), "Years": years_table(programme)}
    return _with_notes(plans, suffix, tables, rows["geometry"], fixed_headings=True)


def listed_file(plans: Plans, suffix: str, projects: pd.DataFrame, filtered: str) -> bytes:
    """Write the dashboard's workbook or map of the projects that are on screen."""
    rows = section_work(plans.programme)
    rows = rows[rows["project"].isin(projects["project"])]
    tables = {
        "Projects": work_on_screen(plans, projects, filtered).rows,
        "Sections": work_on_screen(plans, rows, filtered).rows,
        "Years": years_on_screen(plans).rows,
    }
    first = f"{filtered} The sheets of years and groups are for the whole plan." if suffix == ".xlsx" else filtered
    return _with_notes(plans, suffix, tables, rows["geometry"], [first] if filtered else [])


def _released_heading(programme: Programme, heading: str) -> str:
    """Spell a heading as the command line's workbook always has, for the programs that read it."""
    name = programme.condition.name
    for shown, released in ((f"Average {name}", f"Mean {name}"), ("Annual spending (", "Spent a year (")):
        if heading.startswith(shown):
            return released + heading.removeprefix(shown)
    return heading


def _with_notes(
    plans: Plans,
    suffix: str,
    tables: dict[str, pd.DataFrame],
    geometry: pd.Series,
    first: Sequence[str] = (),
    fixed_headings: bool = False,
) -> bytes:
    programme, inventory = plans.programme, plans.programme.inventory
    notes = plan_notes(programme.condition, programme.planning, inventory.source, plans.study.system)
    remarks = [*steadiness(programme), *programme.remarks(), *plans.rules_missed_by_programme, *plans.left_out]
    if rules := rules_text(programme.planning, programme.condition):
        remarks.append(f"Group rules: {rules}.")
    notes = [*first, *plans.section_doubts, quality_text(programme), *remarks, *notes, *plans.programme_warnings]
    notes = list(dict.fromkeys(notes))
    if suffix == ".geojson":
        return _geojson(programme, geometry, tables["Sections"], notes)
    tables = tables | {"Treatments": prices_table(plans.planning, plans.study.system)}
    if plans.by:
        groups, currency = plans.programme_groups(values_in(inventory, plans.by)), plans.planning.currency
        tables["Groups"] = programme_groups_table(plans, start="today" if fixed_headings else "").round(2)
        tables["Groups by year"] = yearly_groups_table(
            plans.by, groups, programme.condition, programme.year_name(1), currency
        )
    if fixed_headings:
        released = partial(_released_heading, programme)
        tables |= {
            name: tables[name].rename(columns=released)
            for name in ("Years", "Groups", "Groups by year")
            if name in tables
        }
    elif programme.planning.decisions:
        tables["Decisions"] = decisions_table(plans.planning, section_labels(plans))
    if len(left_out := programme.inventory.left_out):
        tables["Left out"] = left_out[["section", "street", "reason"]].rename(columns=str.capitalize)
    return tables_workbook(tables, notes)
