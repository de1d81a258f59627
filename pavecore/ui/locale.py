"""Choosing the units that a new visitor starts in."""

from pavecore.quantities import System

_CUSTOMARY = {"US", "AS", "GU", "MP", "PR", "VI"}
"""The region codes of the United States and its territories."""


def system_for(locale: str | None) -> System:
    """Return the unit system for a browser's locale, such as "en-US". A locale with no region is metric."""
    return "us" if _CUSTOMARY & set((locale or "").upper().replace("_", "-").split("-")[1:]) else "metric"
