"""This module redoes written arithmetic, as a student with a calculator would."""

import math
import re
from itertools import pairwise

_TO_PYTHON = (
    (r"\\text\{[^}]*\}|\\left|\\right|\\,|\\\$|\$|\{,\}|(?<=\d),(?=\d{3})", ""),
    (r"\\frac\{([^}]*)\}\{([^}]*)\}", r"(\1)/(\2)"),
    (r"\\times|×", "*"),
    (r"\\exp", "exp"),
    ("−", "-"),
    (r"\^", "**"),
    (r"[\[{]", "("),
    (r"[\]}]", ")"),
    (r"(?<=[\d)])\s*(?=\(|exp)", "*"),
    (r"(?<=[\d)]) [a-z][a-z -]*$", ""),
)


def _value(side):
    """Return the value of one side of an equation, or None if it holds a symbol."""
    side = side.strip()
    for pattern, replacement in _TO_PYTHON:
        side = re.sub(pattern, replacement, side).strip()
    return eval(side, {"exp": math.exp}) if re.fullmatch(r"(?:exp|[\d.+\-*/() ])+", side) else None


def equalities(text):
    """Find each calculation that is followed by its result, in LaTeX or plain text.

    Return the calculation, its value, the written result and one unit in that result's last place.
    """
    text = re.sub(r"\\\\ &=|&=", "=", re.sub(r"\\(begin|end)\{aligned\}", "", text))
    found = []
    for line in re.split(r"\\\\|\\quad|\n|; |: |, (?=\D)|\.(?: |$)", text):
        for left, right in pairwise(line.split("=")):
            result = re.fullmatch(r"\s*\$?(-?[\d,]+(?:\.(\d+))?)(?: \D*)?", right)
            if result and (value := _value(left)) is not None:
                found.append((left, value, float(result[1].replace(",", "")), 10.0 ** -len(result[2] or "")))
    return found


def assert_adds_up(text):
    """Check every calculation, allowing for its inputs having been rounded. Return how many there were."""
    found = equalities(text)
    assert [(left, value, written) for left, value, written, last in found if abs(value - written) > 1.51 * last] == []
    return len(found)
