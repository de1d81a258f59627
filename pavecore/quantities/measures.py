"""The measures of a road's condition. One that is read as an amount needs only its entry here and its header words."""

from dataclasses import dataclass

from pavecore.quantities import units
from pavecore.quantities.units import Unit


@dataclass(frozen=True)
class Amount:
    """How a measure that is read as an amount is stated. Numbers are in the base unit, and more is worse."""

    units: tuple[Unit, ...]
    """The base unit, then the US unit, then others."""
    new: float
    """Typical of a new surface."""
    good: float
    poor: float
    """Good is under the first, and poor over the second."""
    possible: tuple[float, float]
    slider: tuple[float, float, float]
    us_slider: tuple[float, float, float]
    digits: tuple[int, int]
    """Decimals shown in the metric and the US unit."""


@dataclass(frozen=True)
class ConditionMeasure:
    name: str
    """Of its role in a survey, and of its curve in a forecast."""
    noun: str
    """As named in a sentence."""
    slot: str
    """What a model of it fills in a set."""
    amount: Amount | None = None
    """None for one that is graded into states, on a scale that its model holds."""
    sealed: bool = False
    """Whether a seal sets it back. LTPP's seals did that to cracking and left IRI alone. The rest is assumed."""

    @property
    def label(self) -> str:
        return self.noun[0].upper() + self.noun[1:]

    # The names of its scenario values.
    @property
    def start(self) -> str:
        return f"start_{self.name}"

    @property
    def drift(self) -> str:
        """A section's own yearly growth beyond the model's."""
        return f"{self.name}_drift"

    @property
    def good(self) -> str:
        return f"{self.name}_good"

    @property
    def limit(self) -> str:
        return f"{self.name}_limit"


_INCH = 25.4
# The limits are those of 23 CFR 490.313.
# fmt: off
_ALL = (
    ConditionMeasure("rating", "rating", "condition", sealed=True),
    ConditionMeasure("cracking", "cracking", "cracking", sealed=True),
    ConditionMeasure("iri", "IRI", "roughness", Amount(
        units.ROUGHNESS, 1.0, 95 / 63.36, 170 / 63.36, (0.05, 25), (0.5, 3, 0.1), (30, 190, 5), (2, 0))),
    ConditionMeasure("rutting", "rutting", "rutting", Amount(
        units.LENGTH, 2.0, 0.2 * _INCH, 0.4 * _INCH, (0, 150), (0, 15, 0.5), (0, 0.6, 0.02), (1, 2))),
    ConditionMeasure("faulting", "faulting", "faulting", Amount(
        units.LENGTH, 0.25, 0.1 * _INCH, 0.15 * _INCH, (0, 75), (0, 6, 0.25), (0, 0.24, 0.01), (1, 2))),
)
# fmt: on

MEASURES = {measure.name: measure for measure in _ALL}
AMOUNTS = {name: measure for name, measure in MEASURES.items() if measure.amount}
CRACKING_POOR = {"asphalt": 20.0, "jointed concrete": 15.0, "continuously reinforced concrete": 10.0}
"""Percent, by kind of pavement. Under 5% is good on each."""
