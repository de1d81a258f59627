"""Names, units and plausible ranges of physical quantities, stated once."""

from pavecore.quantities.catalog import LAST_YEAR, QUANTITIES, Quantity
from pavecore.quantities.measures import AMOUNTS, MEASURES, ConditionMeasure
from pavecore.quantities.sentences import in_units
from pavecore.quantities.typed import editable_number, read_number
from pavecore.quantities.units import System, Unit, capitalized, counted, listed, number

__all__ = [
    "AMOUNTS",
    "LAST_YEAR",
    "MEASURES",
    "QUANTITIES",
    "ConditionMeasure",
    "Quantity",
    "System",
    "Unit",
    "capitalized",
    "counted",
    "editable_number",
    "in_units",
    "listed",
    "number",
    "read_number",
]
