"""Restating the metric figures in a sentence that was written without knowing the reader's units.

A fit's findings and a survey's notes are written once, and are then shown in either system.
"""

import re

from pavecore.quantities import units
from pavecore.quantities.units import System, Unit, number

_IN_US: dict[str, tuple[Unit, Unit]] = {
    "m/km": units.ROUGHNESS[:2],
    "cm/km": (units.ROUGHNESS[2], units.ROUGHNESS[1]),
    "°C-days": units.DEGREE_DAYS,
    "°C": units.TEMPERATURE,
    "mm": units.LENGTH[:2],
    "km": units.DISTANCE[2:],
    "m²": units.AREA[::2],
    "m": units.DISTANCE[:2],
}
_NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?"
_QUOTED = r"(?<!\w)'[^']*'(?!\w)|“[^”]*”"
_FIGURE = re.compile(rf"{_QUOTED}|({_NUMBER}(?:(?: to |–){_NUMBER})?) ({'|'.join(_IN_US)})(?![\w/²]|\.\w)")


def in_units(text: str, system: System) -> str:
    """Convert each figure such as "4,506 km" or "20 to 50 mm" to US units, unless it is part of a quoted name.

    A figure in °C is taken as a temperature, and not as a difference.
    """

    def restated(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        metric, us = _IN_US[found[2]]

        def converted(amount: re.Match[str]) -> str:
            return number(us.from_base(metric.to_base(float(amount[0].replace(",", "")))))

        return f"{re.sub(_NUMBER, converted, found[1])} {us.label}"

    return _FIGURE.sub(restated, text) if system == "us" else text
