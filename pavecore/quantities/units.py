"""Units of measure. The first unit of each kind is the base, in which scenarios hold their values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

System = Literal["metric", "us"]


@dataclass(frozen=True)
class Unit:
    """A unit, for which base = value * factor + offset. `pattern` finds it in a header whose words are
    joined by `_`.
    """

    label: str
    factor: float = 1.0
    offset: float = 0.0
    pattern: str = ""
    logarithmic: bool = False

    @property
    def is_base(self) -> bool:
        return (self.factor, self.offset, self.logarithmic) == (1, 0, False)

    def to_base(self, value: Any) -> Any:
        return np.exp(value) if self.logarithmic else value * self.factor + self.offset

    def from_base(self, value: Any) -> Any:
        return np.log(value) if self.logarithmic else (value - self.offset) / self.factor


LENGTH = (
    Unit("mm", pattern="mm|millimet[er]+s?"),
    Unit("in", 25.4, pattern="in|inch|inches"),
    Unit("cm", 10, pattern="cm|centimet[er]+s?"),
    Unit("ft", 304.8, pattern="ft|feet|foot"),
    Unit("dm", 100, pattern="dm"),
    Unit("m", 1000, pattern="m|met[er]+s?"),
)
DISTANCE = (
    Unit("m", pattern="m|mt|met[er]+s?"),
    Unit("ft", 0.3048, pattern="ft|feet|foot|lf"),
    Unit("km", 1000, pattern="kms?|kilomet[er]+s?|pk"),
    Unit("mi", 1609.344, pattern="mi|miles?|[be]?mp|mile_?(post|point)|log_?mile"),
)
AREA = (
    Unit("m²", pattern="m2|sq_?m|square_met[er]+s?"),
    Unit("ft²", 0.3048**2, pattern="ft2|sq_?ft|sf|square_feet"),
    Unit("yd²", 0.9144**2, pattern="yds?2|sq_?yds?|sy|square_yards?"),
)
TEMPERATURE = (Unit("°C", pattern="c|degc|celsius"), Unit("°F", 5 / 9, -160 / 9, pattern="f|degf|fahrenheit"))
TEMPERATURE_CHANGE = (Unit("°C"), Unit("°F", 5 / 9))
DEGREE_DAYS = (Unit("°C-days", pattern="c|degc"), Unit("°F-days", 5 / 9, pattern="f|degf"))
ROUGHNESS = (
    Unit("m/km", pattern="m_(per_)?km|mm_(per_)?m"),
    Unit("in/mi", 1 / 63.36, pattern="in(ch|ches)?_(per_)?mi(le)?"),
    Unit("cm/km", 0.01, pattern="cm_(per_)?km"),
)
LOADS = (
    Unit("ESALs"),
    Unit("thousand ESALs", 1e3, pattern="kesals?|thousands?|1000s?"),
    Unit("million ESALs", 1e6, pattern="mesals?|millions?"),
    Unit("ln ESALs", pattern="log|ln", logarithmic=True),
)
FORCE = (Unit("kN", pattern="k_?n"), Unit("kips", 4.4482216, pattern="kips?"))
PERCENT = (Unit("%", pattern="pct|percent"),)
YEARS = (Unit("years", pattern="years?|yrs?"), Unit("months", 1 / 12, pattern="months?"))
DAYS = (Unit("days"),)
NONE = (Unit(""),)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 survey" or "1,200 surveys"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalized(text: str) -> str:
    """Return text with a capital first letter. Unlike `str.capitalize`, this leaves initials such as IRI alone."""
    return text[:1].upper() + text[1:]


def listed(parts: Sequence[str], last: str = "and") -> str:
    """Join words as in "a, b and c"."""
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def number(value: float, digits: int = 3) -> str:
    """Format a number with about `digits` significant digits and thousands separators, avoiding an exponent."""
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value + 0:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
