"""Reads numbers as people type them, and formats numbers for editing."""

import math
import re
import unicodedata

from pavecore.errors import InputError
from pavecore.quantities.units import number

_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}(?P<mark>[,. '’])\d{3}(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](\d*))?")
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")


def read_number(typed: str, *units: str) -> float:
    """Read a number that may have a currency sign, one of `units`, thousands separators, and a decimal point or comma.

    A single comma before three digits separates thousands, as in "25,000", because that is how numbers are shown. A
    single point is always the decimal point.
    """
    text = "".join(each for each in typed.casefold().replace("−", "-") if unicodedata.category(each) != "Sc")
    for unit in units:
        text = text.strip().removeprefix(unit.casefold()).removesuffix(unit.casefold())
    text = " ".join(text.split())
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (text.count(".") == 1 and grouped["mark"] == "." and grouped[3] is None):
        text = f"{grouped[1].replace(grouped['mark'], '')}.{grouped[3] or ''}"
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        lack = f"'{typed.strip()}' is not a number" if typed.strip() else "This is blank"
        raise InputError(f"{lack}. Enter a number in digits.")
    return value


def editable_number(value: float, money: bool = False, digits: int = 4) -> str:
    """Format a value for an input box.

    A typed value comes back in full, without the rounding error of unit conversion. A value that was typed in other
    units, and so has no short form in these, is given to about `digits` significant digits.
    """
    short = math.isclose(float(f"{value:.9g}"), value, rel_tol=1e-14)
    if money and abs(value) >= (100 if short else 10):
        return f"{value:,.2f}".removesuffix(".00")
    text = number(value, 9 if short else digits)
    return f"{text}0" if money and re.search(r"\.\d$", text) else text
