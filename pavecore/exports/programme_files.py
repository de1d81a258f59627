"""A work programme as a workbook, a CSV file or a map."""

import json

import numpy as np
import pandas as pd

from pavecore.charts.groups import yearly_groups_table
from pavecore.charts.planning import treatments_table
from pavecore.charts.programme import plan_notes, quality_text, steadiness, work_table, years_table
from pavecore.errors import InputError
from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.sheets import tables_workbook
from pavecore.planning.money import priced_for
from pavecore.planning.programme import Programme
from pavecore.planning.projects import section_work
from pavecore.planning.stock.membership import values_in
from pavecore.planning.stock.streets import shapes_of
from pavecore.study.fundings import programme_groups_table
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


def _treatments(plans: Plans) -> pd.DataFrame:
    planning, size = plans.planning, priced_for(plans.planning, plans.study.system)
    table = treatments_table(planning, plans.study.system)
    table["Families"] = [", ".join(each.families) or "all" for each in planning.treatments]
    for name in dict.fromkeys(name for each in planning.treatments for name in each.class_prices if planning.price_by):
        prices = [each.class_prices.get(name, each.cost) * size.lane_km for each in planning.treatments]
        table[f"Price where '{planning.price_by}' is {name}"] = np.round(prices, 2)
    return table


def programme_file(plans: Plans, suffix: str, only: pd.Series | None = None) -> bytes:
    """A CSV file has a row a project, a map a feature for each section's work, and a workbook both lists.

    `only` holds the numbers of the projects to keep.
    """
    programme, projects, system = plans.programme, plans.projects, plans.study.system
    rows, inventory = section_work(programme), programme.inventory
    notes = plan_notes(programme.condition, programme.planning, inventory.source, system)
    remarks = [*steadiness(programme), *programme.remarks(), *plans.rules_missed_by_programme, *plans.left_out]
    notes = [*plans.section_doubts, quality_text(programme), *remarks, *notes, *plans.programme_warnings]
    notes = list(dict.fromkeys(notes))
    if only is not None and len(only) < len(projects):
        notes.insert(0, f"The list was filtered to {len(only):,} of the programme's {len(projects):,} projects.")
        rows, projects = (each[each["project"].isin(only)] for each in (rows, projects))
    tables = {"Projects": work_table(programme, projects, system), "Sections": work_table(programme, rows, system)}
    if suffix == ".csv":
        doubts = {"In doubt": " ".join(plans.section_doubts)} if plans.section_doubts else {}
        return csv_bytes(tables["Projects"].assign(**doubts))
    if suffix == ".geojson":
        return _geojson(programme, rows["geometry"], tables["Sections"], notes)
    tables |= {"Years": years_table(programme), "Treatments": _treatments(plans)}
    if plans.by:
        groups, currency = plans.programme_groups(values_in(inventory, plans.by)), plans.planning.currency
        tables["Groups"] = programme_groups_table(plans).round(2)
        tables["Groups by year"] = yearly_groups_table(
            plans.by, groups, programme.condition, programme.year_name(1), currency
        )
    if len(left_out := programme.inventory.left_out):
        tables["Left out"] = left_out[["section", "street", "reason"]].rename(columns=str.capitalize)
    return tables_workbook(tables, notes)
