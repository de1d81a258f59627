"""Finding a survey's typical road: from its columns where it has them, and otherwise from what the user says."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES, number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, climates, preset
from pavecore.sets.typical_road import TRAITS, Surface, TypicalRoad
from pavecore.sets.values import Scenario, parse_values
from pavecore.survey import Survey
from pavecore.survey.columns import labels
from pavecore.survey.meaning.scales import STANDARDS, named_standard
from pavecore.survey.meaning.vocabulary import words

TYPICAL_OPTIONS = {f"typical_{name}": name for name in TRAITS}
"""The options of `fit`, and the trait that each one states."""
_THINNEST, _THICKEST = 10, 400
_AMOUNTS = ("overlay_thickness", "base_thickness", "traffic")
_BASES = {
    "cement-treated": r"cement\w*|ctb|lcb|concrete",
    "asphalt-treated": r"asphalt\w*|bitum\w*|p?atb|hma\w*",
    "granular": r"granular|gravel|aggregate|crushed|stone|unbound|gb|dgab",
}
_OF_STRUCTURES = r"bridges?|bci|nbi|deck|spans?|(super|sub)structure|culverts?"


def _has_word(text: str, pattern: str) -> bool:
    return bool(re.search(rf"(^|_)({pattern})(_|$)", words(text)))


def _surface(survey: Survey) -> Surface:
    """Bridges are known by the name of their rating, or by several columns that only a bridge would have."""
    mapping, roles = survey.mapping, survey.mapping.roles
    header = roles.get("rating") or roles.get("state", "")
    standard = STANDARDS.get(mapping.rating_scale) or named_standard(header)
    if standard is STANDARDS["nbi"]:
        return "structure"
    if header and not standard and not roles.keys() & {"iri", "rutting", "faulting", "cracking"}:
        columns = [name for name in survey.table if _has_word(name, _OF_STRUCTURES)]
        if _has_word(header, _OF_STRUCTURES) or len(columns) > 1:
            return "structure"
    only_faulting = "faulting" in roles and "rutting" not in roles
    return "concrete" if only_faulting or mapping.pavement_kind != "asphalt" else "asphalt"


def _commonest(cells: pd.Series, patterns: Mapping[str, str]) -> str | None:
    """Return the name whose pattern most of the cells match, provided that most cells match any."""
    counts = labels(cells.dropna()).astype(str).value_counts().head(50)
    names = [next((name for name, each in patterns.items() if _has_word(text, each)), "") for text in counts.index]
    by_name = counts.groupby(names).sum()
    return (str(by_name.idxmax()) or None) if len(by_name) else None


def _nearest_climate(known: Scenario) -> Scenario:
    """Fill in a climate's missing figures from the named climate that is most like the known ones."""
    table = pd.DataFrame(climates()).T
    distance = ((table[list(known)] - pd.Series(known)) / table[list(known)].std()).pow(2).sum(axis=1)
    return {**climates()[str(distance.idxmin())], **known}


def surveyed_road(survey: Survey) -> TypicalRoad:
    """Return the median of each input that the survey has a column for, or its most common value."""
    visits, figures, values = survey.visits, next(iter(climates().values())), Scenario()
    for name in (*_AMOUNTS, *figures):
        if column := visits.column_of(name):
            unit = QUANTITIES[name].unit(visits.measures[column].unit)
            amounts = unit.to_base(pd.to_numeric(visits.rows[column], errors="coerce").dropna())
            amounts = amounts[amounts > 0] if name in _AMOUNTS else amounts
            if len(amounts):
                values[name] = float(np.clip(amounts.median(), *QUANTITIES[name].limits))
    if (column := visits.column_of("base_type")) and (base := _commonest(visits.rows[column], _BASES)):
        values["base_type"] = base
    zones = {name: name.replace("-no-", "-non?_?").replace("-", "_") for name in climates()}
    for column in (name for name in visits.covariates if _has_word(name, r"climat\w+")):
        if zone := _commonest(visits.rows[column], zones):
            values = {**climates()[zone], **values}
    if climate := {name: values[name] for name in figures if name in values}:
        values |= _nearest_climate(climate)
    known = [name for name in TRAITS if name in values or (name == "climate" and climate)]
    return TypicalRoad(surface=_surface(survey), values=values, sources=dict.fromkeys(known, "survey"))


def as_stated(road: TypicalRoad, traits: Mapping[str, Any]) -> TypicalRoad:
    """Return the road with the `traits` that a user has stated, which are checked as a scenario's values are."""
    values = road.values.copy()
    for name, value in traits.items():
        try:
            values |= climates().get(str(value), {}) if name == "climate" else {}
            values |= parse_values(preset(DEFAULT_PRESET), {name: value})
        except InputError as error:
            raise InputError(f"Check the typical {name.replace('_', ' ')}. {error}") from None
    if "overlay_thickness" in traits and not _THINNEST <= float(values["overlay_thickness"]) <= _THICKEST:
        raise InputError(
            f"The typical overlay must be from {_THINNEST} to {_THICKEST} mm, not "
            f"{number(float(values['overlay_thickness']))} mm. Check the number and its unit."
        )
    return TypicalRoad(surface=road.surface, values=values, sources=road.sources | dict.fromkeys(traits, "user"))


def with_typical_road(models: ModelSet, road: TypicalRoad) -> ModelSet:
    """Record the typical road, and start the controls from whatever the user has stated about it."""
    stated = {name for name, source in road.sources.items() if source == "user"}
    stated |= next(iter(climates().values())).keys() if "climate" in stated else set()
    inputs = [item for model in models.models for item in model.design.inputs]
    unseen = {item.name for item in inputs if item.levels and road.values.get(item.name) not in item.levels}
    defaults = {name: value for name, value in road.values.items() if name in stated - unseen}
    usual = road.values.get("overlay_thickness", models.usual_overlay)
    return models.model_copy(
        update={"typical_road": road, "defaults": models.defaults | defaults, "usual_overlay": usual}
    )
