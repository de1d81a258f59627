"""What a fit records besides its parameters: how it was made, its findings, and the result of its held-out test."""

from typing import Any, Literal

from pydantic import Field

from pavecore.types import Frozen, Value

Severity = Literal["serious", "caution", "note"]
SEVERITIES: tuple[Severity, ...] = ("serious", "caution", "note")
"""The severities of findings, most severe first."""


class Finding(Frozen):
    """Something that a user should know before trusting a fit."""

    severity: Severity
    text: str
    allowed_for: str = ""
    """A few words for the verdict, if this is a flaw of the survey that the fit allows for."""
    code: str = ""
    """Identifies the kind of finding, so that code never has to read the text."""
    term: str = ""
    """The name of the parameter that the finding is about, if there is one."""


class HeldOutTest(Frozen):
    """How well a fit, repeated without some of the survey's data, forecast those data."""

    held_out: str
    n: int
    unit: str
    rmse: dict[str, float]
    """The error of each model that was tried and of each simple method, in the survey's unit. For a model of life it
    is the error of the probability of failure, which is the square root of the Brier score."""
    chosen: str
    covered: float | None = None
    """The share of the held-out readings that lay within their 90% ranges."""
    passed: bool
    """True unless a simple method did clearly better."""
    text: str
    best_simple: str | None = None
    observed_change: float | None = None
    expected_change: float | None = None
    """The mean yearly change of untreated roads in the survey's unit, as observed and as the model expects it."""


class YearlyChange(Frozen):
    """The mean yearly change of one pavement family's untreated roads, in the measure's base unit."""

    family: str = ""
    """The pavement family's name. It is empty for all roads together."""
    count: int
    """The number of pairs of successive readings."""
    observed: float
    expected: float
    standard_error: float = Field(ge=0)
    """The sampling error of the difference between the two."""


class Repair(Frozen):
    """The level that the agency's own new surfaces reach: a rating, or an amount in its base unit."""

    work: str = ""
    """The kind of work, as the records name it. It is empty for all kinds together."""
    level: float = Field(ge=-1e9, le=1e9)
    count: int


class FitRecord(Frozen):
    """How a model was fitted."""

    n: int
    events: int | None = None
    loglik: float | None = None
    terms: str = ""
    options: dict[str, bool | int | Value] = Field(default_factory=dict)
    left_out: dict[str, int] = Field(default_factory=dict)
    oldest: float | None = None
    """The greatest age, or load carried, in the data."""
    prior: dict[str, Any] | None = None
    """For an updated model, the saved form of the model that it started from."""
    prior_weight: float = 1.0
    survey: str = ""
    """For an updated model, the name of the survey that updated it."""
