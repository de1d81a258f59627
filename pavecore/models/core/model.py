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
"""What a model forecasts: life, or a measure. A set of models holds at most one of each."""
SLOTS = tuple(dict.fromkeys(["life", "condition", "roughness", *(measure.slot for measure in MEASURES.values())]))
Scale = Literal["linear", "log", "share", "survival", "log-survival"]
"""The scale on which an output's uncertainty is taken to be normal."""
BY_LOAD = "growth_by_load"
"""The scenario's switch for a model that has a `reference_growth`."""
Table = list[dict[str, Any]]
"""Rows of text and numbers."""


class Slope(NamedTuple):
    """A parameter that multiplies a column. `scope` says where it acts, if not everywhere."""

    column: Column
    position: int
    scope: str = ""


class Model(Frozen):
    """The parameters begin with one coefficient for each column of the design; a family may add its own."""

    slot: ClassVar[Slot]
    targets: ClassVar[tuple[str, ...]] = ()
    """What a fit of this class can forecast: "life", "state", or the names of measures."""
    wear_sign: ClassVar[int] = 1
    """The sign of a coefficient that speeds deterioration."""
    scales: ClassVar[dict[str, Scale]]
    """Each output of `predict`, and its scale."""
    sealed: ClassVar[bool] = True
    """Whether a seal sets its curves back, unless its measure says otherwise."""
    from_readings: ClassVar[tuple[str, ...]] = ()
    """The names, in its conditions, of what readings have told of a pavement. No slider sets them."""

    family: str
    source: str
    """The data or paper behind the parameters."""
    status: tuple[Literal["simulated", "reconstructed", "illustrative", "partly borrowed", "assumed"], ...] = ()
    """Shown wherever the model's curves are."""
    notes: tuple[str, ...] = ()
    design: Design = Design()
    names: tuple[str, ...]
    estimates: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...] | None = None
    printed_se: dict[str, float] = Field(default_factory=dict)
    """A paper's standard errors. Without covariances they give intervals for single effects but no bands."""
    record: FitRecord | None = None
    findings: tuple[Finding, ...] = ()
    check: HeldOutTest | None = None
    yearly_changes: tuple[YearlyChange, ...] = ()
    """The observed and expected change of untreated roads: first of all of them, and then of each pavement family."""
    combination: Combination | None = None
    """The other forecasts that a section's forecast is combined with. Only the automatic fit has them."""
    repairs: tuple[Repair, ...] = ()
    outlives_data: bool = False
    """Whether its median life lies so far beyond what the survey saw that it may not be the headline."""
    reference_growth: float | None = Field(default=None, ge=0, le=30)
    """The yearly traffic growth, in percent, that its curves are for. Where it has one, other rates speed or slow its
    clock: see `projection/clock.py`."""
    borrowed: BorrowedEffects | None = None
    """Effects from other roads. They change its clock too, so its own methods know nothing of them."""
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
        """Outputs shaped [variant, pavement, ...] for `params` [variant, parameter].

        `years` count from today, are shaped [pavement, moment] and rise along each row. Any pavement axis may have
        length 1.
        """
        raise NotImplementedError

    def earlier(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        """Those curves [pavement, moment, ...] that it can give for some years before today, which are negative."""
        return {}

    def effect_text(self, change: Array, system: System) -> str:
        """In words, a change in x.b given as estimate, lower and upper limit. The limits may be NaN."""
        raise NotImplementedError

    @property
    def own_title(self) -> str:
        """A title to show in place of its family's, where its options make it another kind of model."""
        return ""

    @property
    def state_scale(self) -> StateScale | None:
        """The scale of its condition states, if it has states."""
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
        """Whether it measures life in traffic loads, and not in years."""
        return False

    @property
    def overlay_smoothing(self) -> AfterOverlay | None:
        """The fitted relation between IRI before and after an overlay, if it has one."""
        return None

    @property
    def outdated(self) -> str:
        """A warning, if the model was saved by an earlier release in a form that has since been corrected."""
        if "partly borrowed" not in self.status:
            return ""
        return (
            "An earlier release borrowed this model's effects. It assumed that the surveyed roads have 50 mm (2 in) "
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
        """Return its family's table for a survey with the response in this model's unit, so that it can be updated."""
        return table

    def kept_in_update(self, fitted: Self, rows: int) -> dict[str, Any]:
        """Return the fields that replace those of the model `fitted` when so many rows have updated this one."""
        return {}

    def fills(self) -> tuple[Slot, ...]:
        """What it can forecast, its own kind included."""
        return (self.slot,)

    def figures(self) -> dict[str, Any]:
        """The family's own results beside the coefficients, such as `shape`."""
        return {}

    def responds_to(self) -> set[str]:
        """The names of the scenario values that change this model's outputs."""
        names = {item.name for item in self.design.inputs} | {"age"}
        names |= climate_changes_for(names)
        if names & {"traffic", "cumulative_traffic"}:
            names = names - {"cumulative_traffic"} | {"traffic", "traffic_growth"}
        return names if self.reference_growth is None else names | {"traffic_growth", BY_LOAD}

    @property
    def borrows(self) -> frozenset[str]:
        """The names of the scenario values that change its outputs through borrowed effects."""
        return self.borrowed.names if self.borrowed else frozenset()

    @property
    def inputs(self) -> tuple[Input, ...]:
        """Its own inputs, and then those of its borrowed effects."""
        return (*self.design.inputs, *(self.borrowed.inputs if self.borrowed else ()))

    def data_end(self, conditions: Conditions) -> Array | None:
        """Years from today at which each pavement becomes older than any in the data."""
        return None if self.record is None or self.record.oldest is None else self.record.oldest - conditions.age

    def slopes(self) -> Iterator[Slope]:
        return (Slope(column, index) for index, column in enumerate(self.design.columns))

    @cached_property
    def params(self) -> Array:
        """The estimates as the only variant."""
        return np.array([self.estimates], dtype=float)

    @cached_property
    def se(self) -> Array:
        """NaN where unknown."""
        if self.covariance is None:
            return np.array([self.printed_se.get(name, np.nan) for name in self.names])
        return np.sqrt(np.diag(np.array(self.covariance).reshape(len(self.names), len(self.names))))

    @cached_property
    def directions(self) -> Array | None:
        """Independent steps of one standard deviation, [direction, parameter]; their outer products sum to the
        covariance. None where there is no covariance."""
        if self.covariance is None:
            return None
        scale = np.where(self.se > 0, self.se, 1.0)
        values, vectors = np.linalg.eigh(np.array(self.covariance) / np.outer(scale, scale))
        kept = values > 1e-14
        return (vectors[:, kept] * np.sqrt(values[kept])).T * scale

    def revised(self, **changes: Any) -> Self:
        """A copy with some fields replaced, and nothing cached carried over."""
        return type(self)(**{name: getattr(self, name) for name in type(self).model_fields} | changes)


def percent_text(change: Array, more: str, less: str, subject: str) -> str:
    """A log ratio with its limits, as in "11% longer life, 6 to 16%"."""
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
