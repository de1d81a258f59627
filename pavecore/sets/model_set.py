"""A set of models, one for each kind of forecast, and the JSON file that holds it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self, overload

from pydantic import Field, SerializeAsAny, ValidationError, field_validator

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.after_overlay import AfterOverlay
from pavecore.models.core.also_life import AlsoLife
from pavecore.models.core.level import LevelModel
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.model import SLOTS, Model, Slot
from pavecore.models.life.base import LifeModel
from pavecore.models.registry import family_named
from pavecore.quantities import System
from pavecore.resources import write_file
from pavecore.sets.example_treatments import examples_from
from pavecore.sets.treatments import US_OVERLAY, USUAL_OVERLAY, Treatment
from pavecore.sets.typical_road import TypicalRoad
from pavecore.types import Frozen, Value

FORMAT = "pavecore-models"
VERSION = 4
"""Versions 2 and 4 only added fields, whose defaults mean what the earlier files meant. Version 3 changed how
treatments are held."""

GivesLife = LifeModel | AlsoLife
"""A model that can give survival and hazard."""


class ModelSet(Frozen):
    title: str
    description: str = ""
    models: tuple[SerializeAsAny[Model], ...] = Field(min_length=1)
    defaults: dict[str, Value] = Field(default_factory=dict)
    """The scenario it opens with, in base units, where that differs from the models' own defaults."""
    treatments: tuple[Treatment, ...] = ()
    """The treatments that a scenario may apply. They are saved with the set, so that a later release cannot change its
    curves.
    """
    usual_overlay: float = Field(default=USUAL_OVERLAY, ge=0, le=1000)
    """The thickness in mm that a model with no effect of thickness stands for. With 0, every overlay lasts equally
    long.
    """
    typical_road: TypicalRoad = TypicalRoad()
    """The typical road of the survey that the models were fitted to."""
    when_overlaid: "ModelSet | None" = None
    """The models for these roads once they are overlaid, if this set's own are for original surfaces."""

    @field_validator("models", mode="before")
    @classmethod
    def _as_their_families(cls, models: Any) -> Any:
        if not isinstance(models, list | tuple):
            return models
        return [
            family_named(str(model.get("family"))).model.model_validate(model) if isinstance(model, dict) else model
            for model in models
        ]

    @field_validator("treatments", mode="before")
    @classmethod
    def _from_format_2(cls, rows: Any) -> Any:
        """Format 2 held the experiments' results, with no prices or rules."""
        if isinstance(rows, list | tuple) and rows and all(isinstance(row, dict) and "id" not in row for row in rows):
            try:
                return examples_from(rows)
            except (LookupError, TypeError, ValueError, ArithmeticError):
                raise ValueError("a treatment's name, source or effect cannot be read") from None
        return rows

    @field_validator("models")
    @classmethod
    def _one_a_slot(cls, models: tuple[Model, ...]) -> tuple[Model, ...]:
        if len({model.slot for model in models}) < len(models):
            raise ValueError("a set may hold only one model of each kind")
        return tuple(sorted(models, key=lambda model: SLOTS.index(model.slot)))

    @overload
    def get(self, slot: Literal["life"]) -> GivesLife | None: ...

    @overload
    def get(self, slot: Literal["condition"]) -> ChainModel | None: ...

    @overload
    def get(self, slot: Slot) -> Model | None: ...

    def get(self, slot: Slot) -> Model | None:
        """Return the model that makes this kind of forecast. A life model goes before one that also gives life."""
        return next((model for model in self.models if slot in model.fills()), None)

    @overload
    def __getitem__(self, slot: Literal["life"]) -> GivesLife: ...

    @overload
    def __getitem__(self, slot: Literal["condition"]) -> ChainModel: ...

    @overload
    def __getitem__(self, slot: Slot) -> Model: ...

    def __getitem__(self, slot: Slot) -> Model:
        """Return the same as `get`, for a caller that knows that the set has such a model."""
        if (model := self.get(slot)) is None:
            raise InputError(f"'{self.title}' has no model of {slot}.")
        return model

    @classmethod
    def of(cls, *models: Model) -> Self:
        """Wrap some models in an untitled set, so that they can be projected."""
        return cls(title="", models=models)

    @property
    def chain(self) -> ChainModel | None:
        return self.get("condition")

    @property
    def chain_gives_life(self) -> bool:
        """Whether survival comes from the model of condition states."""
        return (life := self.get("life")) is not None and life.slot == "condition"

    @property
    def measure_models(self) -> dict[Slot, MeasureModel]:
        """The models that forecast a measure's readings. Plans use the first, unless they are told otherwise."""
        return {model.slot: model for model in self.models if isinstance(model, MeasureModel)}

    @property
    def level_models(self) -> dict[Slot, LevelModel]:
        """The models of IRI, rutting and faulting that take in readings."""
        return {model.slot: model for model in self.models if isinstance(model, LevelModel)}

    @property
    def overlay_smoothing(self) -> AfterOverlay | None:
        """The relation between IRI before and after an overlay, if the model of roughness has one."""
        return model.overlay_smoothing if (model := self.get("roughness")) else None

    @property
    def is_fitted(self) -> bool:
        """Whether any of them was fitted to a survey here, and not taken from a paper."""
        return any(model.record and model.record.options for model in self.models)

    def usual_overlay_in(self, system: System) -> float:
        """Return the usual overlay. It is a round 2 in for US units, unless a typical road has fixed it."""
        is_fixed = "overlay_thickness" in self.typical_road.values or any(model.borrowed for model in self.models)
        is_free = system == "us" and self.usual_overlay == USUAL_OVERLAY and not is_fixed
        return US_OVERLAY if is_free else self.usual_overlay

    def slots_of(self, model: Model) -> list[Slot]:
        """Return the forecasts that come from this model."""
        return [slot for slot in model.fills() if self.get(slot) is model]

    def with_models_of(self, other: "ModelSet", title: str) -> "ModelSet":
        """Return the other set's models, along with this set's for any slots that the other leaves empty."""
        kept = [model for model in self.models if other.get(model.slot) is None]
        if other.get("life"):  # so that the life chosen is the one shown
            kept = [model.with_life(False) for model in kept]
        defaults = {**self.defaults, **other.defaults}
        if not kept:
            return other.model_copy(update={"title": title, "description": ""})
        treatments = other.treatments or self.treatments
        road = other if other.typical_road.sources else self
        return ModelSet(
            title=title,
            models=(*other.models, *kept),
            defaults=defaults,
            treatments=treatments,
            usual_overlay=road.usual_overlay,
            typical_road=road.typical_road,
        )

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION, **self.model_dump(mode="json")}, indent=1)

    def save(self, path: str | Path) -> None:
        write_file(path, self.to_json().encode())

    @classmethod
    def from_json(cls, content: bytes | str, name: str) -> Self:
        return checked(cls, read_versioned(content, name, FORMAT, VERSION), name)


def is_model_file(content: bytes) -> bool:
    try:
        return json.loads(content)["format"] == FORMAT
    except (ValueError, RecursionError, LookupError, TypeError):
        return False


def read_versioned(content: bytes | str, name: str, kind: str, newest: int) -> dict[str, Any]:
    """Return the fields of a pavecore JSON file, after checking that it is of the right kind and not from a later
    release.
    """
    noun = kind.removeprefix("pavecore-").rstrip("s")
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is damaged, or is not a pavecore {noun} file: it is not valid JSON.") from None
    if not isinstance(fields, dict) or fields.pop("format", None) != kind:
        raise InputError(f"{name} is not a pavecore {noun} file. Choose a file that pavecore saved.")
    version = fields.pop("version", None)
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{name} is damaged: it has no format version.")
    if version > newest:
        raise InputError(
            f"{name} was saved by a newer pavecore (format {version}; this one reads up to {newest}). Update pavecore."
        )
    return fields


def checked(record: type[Frozen], fields: Mapping[str, Any], name: str) -> Any:
    try:
        return record.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        cause = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{name} is damaged at '{place}': {cause}. Use another copy, or make it again.") from None
