"""The interface that every fitted or published model has.

Callers ask a model what it can do, and never test its class. `LifeModel` adds what a model of life has, and
`MeasureModel` what a model of a measure's readings has.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator

from pavecore.errors import InputError
from pavecore.models.core.after_overlay import AfterOverlay
from pavecore.models.core.borrowed_effects import BorrowedEffects
from pavecore.models.core.combination import Combination
from pavecore.models.core.design import Column, Design, Input
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.results import Finding, FitRecord, HeldOutTest, Repair, YearlyChange
from pavecore.models.core.yearly_inputs import Conditions, climate_changes_for
from pavecore.quantities import MEASURES, System
from pavecore.survey import Derived, StateScale, Survey
from pavecore.types import Array, Frozen, Value, plain

Slot = str
"""The name of what a model forecasts: life, or a measure. A model set holds at most one model for each slot."""
SLOTS = tuple(dict.fromkeys(["life", "condition", "roughness", *(measure.slot for measure in MEASURES.values())]))
Scale = Literal["linear", "log", "share", "survival", "log-survival"]
"""The scale on which an output's uncertainty is taken to be normal."""
BY_LOAD = "growth_by_load"
"""The name of the scenario value that makes wear follow traffic loads, in a model that has a `reference_growth`."""
_STATUS_LABELS = {"reconstructed": "Approximated from the report"}
"""To an engineer, "reconstructed" means a rebuilt pavement, so that saved status is shown in other words."""
APPROXIMATED_BASELINE = "approximated-baseline"
"""The code of the finding that explains the status "reconstructed"."""
Table = list[dict[str, Any]]
"""A table of text and numbers, with one dictionary for each row."""


class Slope(NamedTuple):
    """A parameter that multiplies a column. `scope` says where it acts, if not everywhere."""

    column: Column
    position: int
    scope: str = ""


class Model(Frozen):
    """A fitted or published model. Its parameters are one coefficient per design column, and then the family's own."""

    slot: ClassVar[Slot]
    targets: ClassVar[tuple[str, ...]] = ()
    """What a fit of this class can forecast: "life", "state", or the names of measures."""
    wear_sign: ClassVar[int] = 1
    """The sign of a coefficient that speeds deterioration."""
    scales: ClassVar[dict[str, Scale]]
    """Maps each output of `predict` to the scale of its uncertainty."""
    sealed: ClassVar[bool] = True
    """Whether a seal moves a road back along this model's curves. A measure may override this."""
    from_readings: ClassVar[tuple[str, ...]] = ()
    """The names of the conditions that hold what a pavement's readings have shown. No slider sets them."""

    family: str
    source: str
    """The data or paper behind the parameters."""
    status: tuple[Literal["simulated", "reconstructed", "illustrative", "partly borrowed", "assumed"], ...] = ()
    """Labels that are shown wherever the model's curves are."""
    notes: tuple[str, ...] = ()
    design: Design = Design()
    names: tuple[str, ...]
    estimates: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...] | None = None
    printed_se: dict[str, float] = Field(default_factory=dict)
    """The standard errors printed in a paper. Without covariances, they give intervals for single effects but no bands.
    """
    record: FitRecord | None = None
    findings: tuple[Finding, ...] = ()
    check: HeldOutTest | None = None
    yearly_changes: tuple[YearlyChange, ...] = ()
    """The observed and expected change of untreated roads: first of all of them, and then of each pavement family."""
    combination: Combination | None = None
    """The other forecasts that a section's forecast is combined with. Only the automatic fit has them."""
    repairs: tuple[Repair, ...] = ()
    outlives_data: bool = False
    """Whether the median life lies too far beyond the survey's ages to be shown as the headline figure."""
    reference_growth: float | None = Field(default=None, ge=0, le=30)
    """The yearly traffic growth, in percent, that the curves assume. If it is set, other growth rates speed up or slow
    down the model's clock. See `projection/clock.py`.
    """
    borrowed: BorrowedEffects | None = None
    """Effects borrowed from other roads. The projection applies them to the clock, so this class's methods ignore them.
    """
    statistics: dict[str, float] = Field(default_factory=dict)
    """Results of the fit that prediction does not need, such as R-hat."""
    tables: dict[str, list[dict[str, int | float | str | None]]] = Field(default_factory=dict)

    @field_validator("tables", mode="before")
    @classmethod
    def _plain_cells(cls, tables: Any) -> Any:
        return plain(tables)

    def model_post_init(self, context: Any) -> None:
        size = len(self.estimates)
        square = self.covariance is None or {len(self.covariance), *map(len, self.covariance)} == {size}
        if not (square and size == len(self.names) == self.parameter_count()):
            raise InputError(f"The {self.family} model's parameters do not match its terms.")
        if any(row[index] < 0 for index, row in enumerate(self.covariance or ())):
            raise InputError(f"The {self.family} model has a negative variance.")

    def parameter_count(self) -> int:
        return len(self.design.columns)

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        """Return the model's outputs, shaped [variant, pavement, ...], for `params` [variant, parameter].

        A variant is one set of parameter values. `years` count from today, are shaped [pavement, moment], and increase
        along each row. Any pavement axis may have length 1.
        """
        raise NotImplementedError

    def earlier(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        """Return whichever curves [pavement, moment, ...] the model can give for negative `years`, before today."""
        return {}

    def effect_text(self, change: Array, system: System) -> str:
        """Describe a change in x.b, given as an estimate with its lower and upper limits. The limits may be NaN."""
        raise NotImplementedError

    @property
    def status_labels(self) -> list[str]:
        """The model's `status` as it is shown to a reader, such as SIMULATED."""
        return [_STATUS_LABELS.get(each, each.upper()) for each in self.status]

    @property
    def own_title(self) -> str:
        """A title to show in place of the family's, when the options make this a different kind of model."""
        return ""

    @property
    def state_scale(self) -> StateScale | None:
        """The scale of the model's condition states, or None if it has no states."""
        return None

    @property
    def cracking_threshold(self) -> float | None:
        """The percent cracking that ends a life, if this model counts life in that way."""
        return None

    @property
    def set_back_by_seals(self) -> bool:
        """Whether a seal puts a road back to an earlier point on this model's curves."""
        return self.sealed

    def effect_shared_by(self, survey: Survey) -> str | None:
        """Return what shares a random effect on life ("section", "group" or "project"), or None if there is none."""
        return None

    def effect_given(self, lives: Sample) -> dict[str, Value]:
        """Return the scenario values for the random effect that some lives share, given how long they lasted."""
        return {}

    @property
    def counts_loads(self) -> bool:
        """Whether the model measures life in traffic loads instead of years."""
        return False

    @property
    def overlay_smoothing(self) -> AfterOverlay | None:
        """The fitted relation between IRI before and after an overlay, or None if the model has none."""
        return None

    @property
    def outdated(self) -> str:
        """A warning, if the model was saved by an earlier release in a form that has since been corrected."""
        if "partly borrowed" not in self.status:
            return ""
        return (
            "An earlier release borrowed this model's effects. It assumed that the surveyed roads have 2 in "
            "overlays on a granular base in a wet-freeze climate. Fit the survey again to give your own typical road."
        )

    def with_life(self, gives_life: bool = True) -> Self:
        """Return a copy that does, or does not, also give survival and hazard. Not every model has the choice."""
        return self

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        """Return survival from new, [pavement, moment], on the model's own clock and with unchanging covariates."""
        raise InputError("This model does not forecast the years until cracking.")

    def on_scale_of(self, survey: Survey) -> Self:
        """Return a copy that is stated on the survey's own rating scale, if its curve carries over to other scales."""
        return self

    def form_options(self, survey: Survey) -> dict[str, str | int]:
        """Return the options with which its family fits a model of the same form to another survey."""
        return {}

    def in_own_units(self, table: Derived, survey: Survey) -> Derived:
        """Return the family's table for a survey, with the response converted to this model's unit for an update."""
        return table

    def kept_in_update(self, fitted: Self, rows: int) -> dict[str, Any]:
        """Return the fields that override those of `fitted`, which is this model after an update with `rows` rows."""
        return {}

    def fills(self) -> tuple[Slot, ...]:
        """Return every slot that the model can fill, including its own."""
        return (self.slot,)

    def figures(self) -> dict[str, Any]:
        """Return the family's results other than coefficients, such as `shape`."""
        return {}

    def responds_to(self) -> set[str]:
        """Return the names of the scenario values that change this model's outputs."""
        names = {item.name for item in self.design.inputs} | {"age"}
        names |= climate_changes_for(names)
        if names & {"traffic", "cumulative_traffic"}:
            names = names - {"cumulative_traffic"} | {"traffic", "traffic_growth"}
        return names if self.reference_growth is None else names | {"traffic_growth", BY_LOAD}

    @property
    def borrows(self) -> frozenset[str]:
        """The names of the scenario values that change the model's outputs through borrowed effects."""
        return self.borrowed.names if self.borrowed else frozenset()

    @property
    def inputs(self) -> tuple[Input, ...]:
        """The model's own inputs, followed by those of its borrowed effects."""
        return (*self.design.inputs, *(self.borrowed.inputs if self.borrowed else ()))

    def data_end(self, conditions: Conditions) -> Array | None:
        """Return the years from today at which each pavement becomes older than any in the data."""
        return None if self.record is None or self.record.oldest is None else self.record.oldest - conditions.age

    def slopes(self) -> Iterator[Slope]:
        return (Slope(column, index) for index, column in enumerate(self.design.columns))

    @cached_property
    def params(self) -> Array:
        """The estimates, shaped [variant, parameter] with a single variant."""
        return np.array([self.estimates], dtype=float)

    @cached_property
    def se(self) -> Array:
        """The standard error of each parameter, or NaN where it is unknown."""
        if self.covariance is None:
            return np.array([self.printed_se.get(name, np.nan) for name in self.names])
        return np.sqrt(np.diag(np.array(self.covariance).reshape(len(self.names), len(self.names))))

    @cached_property
    def directions(self) -> Array | None:
        """Independent steps of one standard deviation, shaped [direction, parameter].

        Their outer products sum to the covariance. This is None if the model has no covariance.
        """
        if self.covariance is None:
            return None
        scale = np.where(self.se > 0, self.se, 1.0)
        values, vectors = np.linalg.eigh(np.array(self.covariance) / np.outer(scale, scale))
        kept = values > 1e-14
        return (vectors[:, kept] * np.sqrt(values[kept])).T * scale

    def revised(self, **changes: Any) -> Self:
        """Return a copy with some fields replaced and no cached values."""
        return type(self)(**{name: getattr(self, name) for name in type(self).model_fields} | changes)


def percent_text(change: Array, more: str, less: str, subject: str) -> str:
    """Describe a log ratio and its limits as percentages, such as "11% longer life, 6 to 16%"."""
    middle, *limits = 100 * np.expm1(np.clip(change, -30, 30))
    sign, word = (1, more) if middle >= 0 else (-1, less)
    text = f"{_rounded(abs(middle))}% {word} {subject}"
    if np.isnan(limits).any():
        return text
    low, high = sorted(sign * limit for limit in limits)
    if low < 0:
        return f"{text}, from {_rounded(-low)}% {less if sign > 0 else more} to {_rounded(high)}% {word}"
    return f"{text}, {_rounded(low)} to {_rounded(high)}%"


def _rounded(percent: float) -> str:
    return f"{percent:,.{0 if percent >= 0.95 else 1}f}"
