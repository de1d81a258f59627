"""Describes what a user has set about a survey, and carries it to other files where it still applies.

Guesses are never carried over, because the next file may be the one that corrects them.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from pavecore.errors import InputError, Question
from pavecore.quantities import AMOUNTS, QUANTITIES, number
from pavecore.survey.meaning.headers import MEASUREMENTS
from pavecore.survey.meaning.lookup import role_columns, roles_present
from pavecore.survey.meaning.mapping import ROLES, SETTINGS, SURVEY_YEAR, ByHand, SurveyMapping
from pavecore.survey.reading import Source
from pavecore.survey.survey import Survey, load_survey
from pavecore.types import Progress, no_progress

_IN_WORDS = {
    "threshold": "failure at {}% cracking",
    "other_thresholds": "failure also at {}",
    "bounds": "states divided at {}",
    "every": "one section in {}",
    "improvements": "improvement taken as {}",
    "sheet": "sheet {}",
    "stack": "stacking {}",
    "join": "joining {}",
    "leave_out": "leaving out {}",
    "file_years": "the year {}",
    "work_done": "work done if {}",
    "same_id": "rows with one ID kept {}",
    "missing_sections": "missing sections {}",
    "network_length": "a network of {} km",
    "join_key": "joined by {}",
    "new_surface": "a new surface after {}",
    "encoding": "{} text",
    "decimal": "decimal {}",
    "date_order": "{} dates",
    "cracking_unit": "cracking as {}",
    "pavement": "{} pavement",
    "life_unit": "lives in {}",
    "section_length": "sections of {} m",
    "rating_best": "a {} rating is best",
    "rating_range": "a scale with ends {}",
    "rating_scale": "the {} scale",
    "good_limit": "good from {}",
    "poor_limit": "poor from {}",
    "truck_percent": "{}% trucks",
    "truck_factor": "{} ESALs per truck",
    "lane_share": "{} of trucks in the design lane",
}
_OF_FILES = ("sheet", "encoding", "join_key", "new_surface", "work_done")
_OF_THE_ROADS = ("confirmed", "same_id", "missing_sections", "section_length", "network_length")
_ANSWERS = ("decimal", "date_order")
"""These settings are used again only if the new files raise the same question."""
_OF_STATES = ("bounds", "improvements")
_OF_A_ROLE = {
    "rating": ("rating_best", "rating_range", "rating_scale", "good_limit", "poor_limit", *_OF_STATES),
    "state": ("good_limit", "poor_limit", *_OF_STATES),
    "cracking": ("threshold", "other_thresholds", "cracking_unit", "pavement", "section_length", *_OF_STATES),
    **dict.fromkeys(AMOUNTS, ("improvements",)),
    **dict.fromkeys(("time", "lower"), ("life_unit",)),
    "aadt": ("truck_percent", "truck_factor", "lane_share"),
}
_MOST_RATIO = 1.5
"""Columns of one name whose values differ by more than this factor may be in other units, or on another scale."""


def _settings(mapping: SurveyMapping, names: Sequence[str] = SETTINGS) -> dict[str, Any]:
    """Return the settings that are not at their defaults, apart from the scale of words, which the reader sets."""
    blank = SurveyMapping()
    found = {name: getattr(mapping, name) for name in names if getattr(mapping, name) != getattr(blank, name)}
    return {name: value for name, value in found.items() if (name, value) != ("rating_scale", "words")}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{_text(limit)} of '{column}'" for column, limit in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return number(value) if isinstance(value, float) else str(value)


def filter_in_words(mapping: SurveyMapping) -> list[str]:
    return [f"only {column} {' or '.join(values)}" for column, values in mapping.where.items()]


def settings_in_words(mapping: SurveyMapping) -> list[str]:
    """Return a phrase for each thing that the user set, the filter first."""
    told = filter_in_words(mapping)
    told += [_IN_WORDS[name].format(_text(value)) for name, value in _settings(mapping).items() if name != "confirmed"]
    for name, own in mapping.in_files.items():
        told += [
            f"{f'{column!r}' if column else 'no column'} as {ROLES[role]} in {name}"
            for role, column in own.roles.items()
        ]
    for role in dict.fromkeys(role for own in mapping.in_files.values() for role in own.units):
        told.append(f"each file's own unit for {ROLES[role]}")
    for role in mapping.by_hand.roles:
        column = mapping.roles.get(role)
        told.append(f"'{column}' as {ROLES[role]}" if column else f"no column as {ROLES[role]}")
    columns = {measure.quantity: column for column, measure in mapping.measures.items()}
    for name in mapping.by_hand.quantities:
        quantity, column = QUANTITIES[name], columns.get(name)
        if column is None:
            told.append(f"no column for {quantity.phrase}")
        else:
            unit = quantity.unit(mapping.measures[column].unit).label
            told.append(f"'{column}' in {unit}" if len(quantity.units) > 1 else f"'{column}' as {quantity.phrase}")
    return told


def load_like(
    sources: Sequence[Source],
    earlier: SurveyMapping | None,
    progress: Progress = no_progress,
    *,
    replacing: Survey | None = None,
    answers: Mapping[str, Any] | None = None,
) -> Survey:
    """Read files with the user's earlier settings, as far as the files have the columns for them.

    If the files are `replacing` another survey, its filter is dropped, and so are units and scales that do not suit
    the new values. `answers` are settings that were given for these files.
    """
    given = SurveyMapping().changed(answers or {})
    if earlier is None:
        return load_survey(sources, given, progress)
    survey = _read(sources, earlier, given, replacing is None, progress)
    by_hand = _columns_by_hand(survey, earlier, replacing)
    if by_hand["by_hand"] != ByHand():
        with suppress(InputError):  # Read again, because roles decide how files are stacked and which cells are text.
            read_as = _settings(survey.mapping)
            named = {role: survey.mapping.roles.get(role, "") for role in survey.mapping.roles_in_files}
            by_hand |= {"in_files": survey.mapping.in_files, "roles": named | by_hand["roles"]}
            survey = load_survey(sources, given.changed(read_as | by_hand), progress)
    groups = [
        _settings(earlier, names)
        for role, names in _OF_A_ROLE.items()
        if role in earlier.roles and _same_column(survey, role, earlier, replacing)
    ]
    if replacing is None:
        groups += [_settings(earlier, names) for names in (["where"], ["every"], _OF_THE_ROADS)]
    for group in filter(None, groups):
        with suppress(InputError):
            tried = survey.changed(**group | dict(answers or {}))
            _ = tried.scale if group.keys() & set(_OF_A_ROLE["rating"][:-1]) else tried.visits
            survey = tried
    return survey


def _read(
    sources: Sequence[Source], earlier: SurveyMapping, given: SurveyMapping, same: bool, progress: Progress
) -> Survey:
    """Read files in the earlier way if that finds the same measurements, and otherwise afresh."""
    by_name = ("stack", "join", "leave_out", "file_years") if same else ()
    of_files = _settings(earlier, (*_OF_FILES, *by_name)) | _settings(given)
    if same and earlier.in_files:
        named = {role: earlier.roles[role] for role in earlier.roles_in_files if role in earlier.roles}
        of_files |= {"in_files": earlier.in_files, "roles": named}
    answers = {name: value for name, value in _settings(earlier, _ANSWERS).items() if name not in of_files}
    measured = {role: column for role, column in earlier.roles.items() if role in MEASUREMENTS}
    while True:
        survey = None
        try:
            survey = load_survey(sources, given.changed(of_files), progress)
            if "date_order" in answers:
                _ = survey.visits
        except Question as question:
            if question.setting in answers:
                of_files[question.setting] = answers.pop(question.setting)
                continue
            if survey is None and of_files == _settings(given):
                raise
        except InputError:
            if survey is None and of_files == _settings(given):
                raise
        if survey and (of_files == _settings(given) or roles_present(survey.table, measured).keys() == measured.keys()):
            return survey
        of_files, answers = _settings(given), {}


def _columns_by_hand(survey: Survey, earlier: SurveyMapping, replacing: Survey | None) -> dict[str, Any]:
    """Return the user's roles and quantities that still apply. A cleared role stays so if the guess is the same."""
    marked = earlier.by_hand.roles
    roles = roles_present(survey.table, {role: earlier.roles[role] for role in marked if role in earlier.roles})
    emptied = [role for role in marked if role not in earlier.roles and survey.mapping.roles.get(role) == marked[role]]
    roles |= dict.fromkeys(emptied, "")
    if "date" in marked and earlier.roles.get("date") == SURVEY_YEAR and replacing is None:
        roles["date"] = SURVEY_YEAR  # It is added when it is asked for.
    measures = {
        column: measure
        for column, measure in earlier.measures.items()
        if measure.quantity in earlier.by_hand.quantities and _like_values(survey, column, replacing)
    }
    removed = set(earlier.by_hand.quantities) - {measure.quantity for measure in earlier.measures.values()}
    by_hand = ByHand(
        roles={role: survey.mapping.roles.get(role, "") for role in roles},
        quantities=(*(measure.quantity for measure in measures.values()), *(() if replacing else sorted(removed))),
    )
    return {"roles": roles, "measures": measures, "by_hand": by_hand}


def _same_column(survey: Survey, role: str, earlier: SurveyMapping, replacing: Survey | None) -> bool:
    column = roles_present(survey.table, {role: earlier.roles[role]}).get(role)
    if column is None or column != survey.mapping.roles.get(role):
        return False
    return role != "rating" or _like_values(survey, earlier.roles[role], replacing)


def _like_values(survey: Survey, column: str, replacing: Survey | None) -> bool:
    """Return whether the survey has a column, with values of about the size that they had in the other survey."""
    if not roles_present(survey.table, {"": column}):
        return False
    if replacing is None:
        return True
    sizes = [
        pd.to_numeric(each.table[role_columns(each.table, column)[0]], errors="coerce").abs().quantile(0.9)
        for each in (survey, replacing)
    ]
    return bool(pd.isna(sizes).all() or (pd.notna(sizes).all() and max(sizes) <= _MOST_RATIO * min(sizes)))
