"""Converts the arguments of the public functions: models, files and options."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from pavecore.api.models import Models
from pavecore.errors import InputError, unknown
from pavecore.fitting.borrowing import with_borrowed
from pavecore.fitting.typical_road import TYPICAL_OPTIONS
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_file, preset_names
from pavecore.survey import Survey, SurveyMapping, load_survey
from pavecore.survey.answers import read_answers
from pavecore.survey.meaning.mapping import SETTINGS, ByHand
from pavecore.survey.reading import read_source
from pavecore.wildcards import is_pattern, matching, one_matching

Data: TypeAlias = str | Path | Sequence[str | Path] | pd.DataFrame | pd.Series
"""One survey file, several files, or a table in memory. A file name may have wildcards, as in `*.csv`."""
UNIT = "unit."
"""An option `unit.COLUMN` states that column's unit."""
ANSWERS = "answers"
"""The option that names a file of answers, as saved from My data."""


def named(given: Mapping[str, Any] | pd.Series | None) -> dict[str, Any]:
    return {} if given is None else dict(given)


def _files(data: str | Path | Sequence[str | Path]) -> list[str | Path]:
    names: Any = data if pd.api.types.is_list_like(data) else [data]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError(
            "Give the data as a file name, a list of file names, or one DataFrame. Use `pandas.concat` to "
            "combine tables."
        )
    return [file for name in names for file in matching(name)]


def input_files(model: Models | str | Path | None, *data: Data | Mapping[str, Any] | None) -> list[Path]:
    """Return the files behind a model and the other arguments, so that no output can overwrite them."""
    files = [file for each in data if isinstance(each, str | Path | Sequence) for file in _files(each)]
    if isinstance(model, Models):
        files += model._inputs
    elif model is not None:
        files.append(preset_file(str(model)) if str(model) in preset_names() else one_matching(model))
    return [Path(os.path.realpath(file)) for file in files]


def survey_of(
    data: Data,
    roles: Mapping[str, str] | None,
    where: Mapping[str, Any] | None,
    options: Mapping[str, Any] | None,
    read: Callable[[Sequence[str | Path], SurveyMapping], Survey] = load_survey,
) -> Survey:
    """Read the survey, applying those of the options that concern it."""
    roles, options = named(roles), named(options)
    if isinstance(data, pd.Series):  # A Series is either a column indexed by section and date, or one row.
        data = data.to_frame() if any(data.index.names) else data.to_frame().T.infer_objects()
    settings = {name: value for name, value in options.items() if name in SETTINGS}
    wanted = {c: [str(v) for v in (vs if pd.api.types.is_list_like(vs) else [vs])] for c, vs in named(where).items()}
    units = {name.removeprefix(UNIT): str(value) for name, value in options.items() if name.startswith(UNIT)}
    saved = SurveyMapping()
    if path := options.get(ANSWERS):
        if not isinstance(path, str | Path):
            raise InputError("The answers must be the name of a file that was saved from My data.")
        names = [] if isinstance(data, pd.DataFrame) else [Path(file).name for file in _files(data)]
        saved = read_answers(*read_source(one_matching(path)), names)
    by_hand = ByHand(roles=saved.by_hand.roles | dict.fromkeys(roles, ""), quantities=saved.by_hand.quantities)
    own = {"roles": saved.roles | roles, "where": saved.where | wanted, "by_hand": by_hand}
    given = saved.changed(own | settings)
    given = given.changed({"confirmed": [*saved.confirmed, *given.confirmed]})
    if isinstance(data, pd.DataFrame):
        return Survey.from_table("a table", data, given).with_units(units)
    return read(_files(data), given).with_units(units)


def for_family(options: Mapping[str, Any] | None) -> dict[str, Any]:
    own = (*SETTINGS, ANSWERS, *TYPICAL_OPTIONS)
    return {name: value for name, value in named(options).items() if name not in own and not name.startswith(UNIT)}


def only_survey_settings(options: Mapping[str, Any] | None) -> None:
    for name in [*for_family(options), *named(options).keys() & TYPICAL_OPTIONS.keys()]:
        raise unknown("setting of a survey called", name, SETTINGS)


def model_set(model: Models | str | Path, borrow: bool = False) -> ModelSet:
    if borrow:
        return with_borrowed(model_set(model), assume_more=True)
    if isinstance(model, Models):
        return model._set
    if str(model) in preset_names() or not (os.path.lexists(model) or Path(model).suffix or is_pattern(model)):
        return preset(str(model))
    name, content = read_source(one_matching(model))
    return ModelSet.from_json(content, name)
