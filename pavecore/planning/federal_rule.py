"""How 23 CFR 490 prepares a survey for the federal measure: it rounds readings, omits bridges and counts lane-miles."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.membership import values_in
from pavecore.survey.meaning.vocabulary import says
from pavecore.types import Array

ROUNDED_TO = {"cracking": 1.0, "rutting": 0.254, "faulting": 0.254}
"""Section 490.311(b) rounds cracking to 1%, and rutting and faulting to 0.01 in (0.254 mm). It does not round IRI."""
_BRIDGE_COLUMNS = {
    r"^struct(ure)?_?(ty|typ|type)(_(code|cd|vn|desc))?$|^structure$": r"0*1(\.0*)?|(1\W+)?(section is a )?bridge",
    r"^((is|on)_?)?bridge(_(flag|ind|indicator|yn))?$": r"1(\.0*)?|y|yes|t|true|x|bridge",
}
"""The headers of columns that can mark a bridge, each with the values that do. HPMS's Structure_Type is 1 for a bridge.
Its codes 2 and 3 are tunnels and causeways, which the rule keeps."""


def rounded(measure: str, readings: Array) -> Array:
    """Round readings, given in the base unit, to the rule's precision. A reading that is halfway is rounded up."""
    if measure not in ROUNDED_TO:
        return readings
    steps = np.round(readings / ROUNDED_TO[measure], 4)  # Converting units must not move a reading off a halfway point.
    return np.floor(steps + 0.5) * ROUNDED_TO[measure]


def limits_before_rounding(measure: str, good: float, poor: float, readings: Array) -> tuple[float, float]:
    """Return the limits that grade a forecast amount as `good` and `poor` will grade it once it is read and rounded.

    `readings` are the survey's own. If most are whole millimeters, future ones are taken to be too. A rut of 4.6 mm is
    then read as 5 mm, which the rule rounds to 0.20 in, so it is not good.
    """
    if measure not in ROUNDED_TO:
        return good, poor
    limits, depths = np.array([good, poor]) + np.array([-0.5, 0.5]) * ROUNDED_TO[measure], readings[readings > 0]
    if 2 * np.isclose(depths, depths.round()).sum() > len(depths):
        limits = np.ceil(limits) - 0.5
    return float(limits[0]), float(limits[1])


class Bridges(NamedTuple):
    sections: Array
    """Whether each of the plan's sections is a bridge."""
    columns: list[str]
    """The survey's columns that mark them."""


def bridges_in(inventory: Inventory) -> Bridges:
    """Find the sections that 490.313(f) removes before any share is calculated."""
    found, columns = np.zeros(len(inventory.roads), bool), []
    for header, values in _BRIDGE_COLUMNS.items():
        for column in (column for column in inventory.columns if says(column, header)):
            marked = values_in(inventory, column).str.strip().str.fullmatch(values, case=False).to_numpy(bool)
            if marked.any():
                found |= marked
                columns.append(column)
    return Bridges(found, columns)


def through_lane_km(inventory: Inventory, rows: pd.DataFrame) -> Array:
    """Calculate each section's length times its lanes, from `rows`, which holds the plan's sections in order.

    A section with no lane count takes the median count. Where the survey gives no length or no lanes at all, the size
    that the plan uses stands in.
    """
    length, lanes = (rows.get(name, pd.Series(np.nan, rows.index)) for name in ("_length", "_lanes"))
    length, lanes = length.where(length > 0), lanes.where(lanes > 0)
    if not lanes.count():
        return inventory.roads.lane_km
    lane_km = (length / 1000 * lanes.fillna(lanes.median())).to_numpy(float)
    return np.where(np.isnan(lane_km), inventory.roads.lane_km, lane_km)
