"""What treatments were measured to do, against untreated sections of the same road."""

from functools import cache
from typing import NamedTuple

from pydantic import Field, TypeAdapter

from pavecore.resources import DATA
from pavecore.types import Frozen

NO_TREATMENT = "None"


class Ranged(NamedTuple):
    """An estimate with its 90% limits."""

    value: float
    low: float
    high: float


class MeasuredTreatment(Frozen):
    name: str
    source: str
    sites: int
    thickness: float = Field(default=0, ge=0)
    """mm. Above 0 it lays a new surface."""
    milled: bool = False
    years_gained: Ranged = Ranged(0, 0, 0)
    """By a seal: how many years of an untreated road's cracking it saved. It is 0 if no period showed a saving."""
    years_gained_if_sound: Ranged = Ranged(0, 0, 0)
    """The same where the road had under 5% cracking beforehand."""
    iri_constant: float = 0.0
    iri_kept: float = 1.0
    """IRI afterwards is the constant, in m/km, plus this share of the IRI before."""
    differences: dict[str, Ranged] = Field(default_factory=dict)
    """From the untreated section, by measure and period: cracking in percentage points, and IRI in m/km."""

    def iri_after(self, before: float) -> float:
        """A treatment never makes a road rougher."""
        return min(before, self.iri_constant + self.iri_kept * before)


TREATMENTS_FILE = TypeAdapter(tuple[MeasuredTreatment, ...])


@cache
def measured_treatments() -> tuple[MeasuredTreatment, ...]:
    return TREATMENTS_FILE.validate_json((DATA / "treatments.json").read_bytes())
