"""The measures of a road's condition. A new measure of an amount needs only an entry here and its header words."""

from dataclasses import dataclass

from pavecore.quantities import units
from pavecore.quantities.units import Unit


@dataclass(frozen=True)
class Amount:
    """The units and limits of a measure that is read as an amount. Numbers are in the base unit, and higher
    is worse.
    """

    units: tuple[Unit, ...]
    """The base unit, then the US unit, and then any others."""
    new: float
    """The typical value on a new surface."""
    good: float
    poor: float
    """A road is good below `good`, and poor above `poor`."""
    possible: tuple[float, float]
    slider: tuple[float, float, float]
    us_slider: tuple[float, float, float]
    digits: tuple[int, int]
    """The number of decimals shown in the metric unit and in the US unit."""


@dataclass(frozen=True)
class ConditionMeasure:
    name: str
    """The name of the measure's role in a survey, and of its curve in a forecast."""
    noun: str
    """The measure's name in a sentence."""
    slot: str
    """The slot that a model of this measure fills in a model set."""
    amount: Amount | None = None
    """This is None for a measure that is graded into states, whose scale is stored in its model."""
    sealed: bool = False
    """Whether a seal improves the measure. LTPP's seals improved cracking but not IRI, and the other values are
    assumed.
    """

    @property
    def label(self) -> str:
        return self.noun[0].upper() + self.noun[1:]

    # The next four properties are the names of the measure's scenario values.
    @property
    def start(self) -> str:
        return f"start_{self.name}"

    @property
    def drift(self) -> str:
        """The name of the value that holds a section's own yearly growth beyond the model's."""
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
"""The percent cracking above which each type of pavement is poor. Below 5% is good on every type."""
