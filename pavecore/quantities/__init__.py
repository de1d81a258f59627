"""Names, units and plausible ranges of physical quantities, stated once."""

from pavecore.quantities.catalogue import LAST_YEAR, QUANTITIES, Quantity
from pavecore.quantities.units import System, Unit, counted, number

__all__ = ["LAST_YEAR", "QUANTITIES", "Quantity", "System", "Unit", "counted", "number"]
