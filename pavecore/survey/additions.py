"""Decides whether new files can serve as a survey, and whether they continue the open one or replace it."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

from pavecore.errors import InputError, Question
from pavecore.survey.meaning.headers import MEASUREMENTS
from pavecore.survey.meaning.levels import HALF, MOST, SOME
from pavecore.survey.meaning.vocabulary import without_year, words
from pavecore.survey.survey import Survey, load_survey
from pavecore.survey.user_settings import load_like
from pavecore.types import Progress, no_progress

Files = list[tuple[str, bytes]]
Relation = Literal["continues", "supersedes", "unrelated", "unclear"]


class Addition(NamedTuple):
    """New files, read alone and together with the open survey's. An attempt that failed is held as its error."""

    alone: Survey | InputError
    together: Survey | InputError | None
    """The old and new files as one survey, or None if combining them was not worth trying."""
    files: Files
    """The files that `together` was read from."""
    relation: Relation


def assess_addition(
    survey: Survey, files: Files, new: Files, answers: Mapping[str, Any], progress: Progress = no_progress
) -> Addition:
    """Decide how `new` files relate to the open survey and its `files`. The only error raised is a Question."""
    try:
        alone: Survey | InputError = load_like(new, survey.mapping, progress, replacing=survey, answers=answers)
    except Question:
        raise
    except InputError as error:
        alone = error.detached()
    fresh = [file for file in new if file not in files]
    corrected = len(files) > 1 and _corrects(files, fresh)
    whole = _swapped(files, fresh) if corrected else _added(files, fresh)
    if isinstance(alone, Survey) and not _may_combine(survey, alone):
        return Addition(alone, None, whole, "unrelated")
    try:
        together = load_like(whole, survey.mapping, progress, answers=answers)
    except InputError as error:
        related = isinstance(alone, Survey) and _alike(survey, alone) and not lacking(survey)
        return Addition(alone, error.detached(), whole, "unclear" if related else "unrelated")
    relation: Relation = "unclear"
    if corrected:
        relation = "unclear" if lacking(together) else "continues"
    elif _stacked(together) == _stacked(survey):  # It is an inventory, or a table of traffic or work.
        relation = "continues" if _meanings(together) - _meanings(survey) else "unclear"
    elif isinstance(alone, Survey):
        with suppress(InputError):
            relation = _by_counts(survey, alone, together)
    same_names = {name for name, _ in files} <= {name for name, _ in new}
    if relation == "unclear" and (same_names or lacking(survey)):
        relation = "unrelated"
    return Addition(alone, together, whole, relation)


def _corrects(files: Files, new: Files) -> bool:
    """Return whether the new files are corrected copies of those in use. Each year's export may have the same name."""
    namesakes = [file for file in files if file[0] in dict(new)]
    if len(namesakes) != len(new):
        return False
    try:
        old, other = load_survey(namesakes), load_survey(new)
        measured = old.mapping.roles.keys() & MEASUREMENTS
        if not measured <= other.mapping.roles.keys() or not _alike(old, other):
            return False
        return not measured or _by_counts(old, other, load_survey(_added(namesakes, new))) != "continues"
    except InputError:
        return False


def _swapped(files: Files, new: Files) -> Files:
    return [(name, dict(new).get(name, content)) for name, content in files]


def _added(files: Files, new: Files) -> Files:
    """Return the old files and the new ones, adding a number to any name that is taken."""
    found = dict(files)
    for name, content in new:
        path = PurePath(name)
        numbered = (name if n == 1 else f"{path.stem} ({n}){path.suffix}" for n in count(1))
        found[next(each for each in numbered if each not in found)] = content
    return [*files, *list(found.items())[len(dict(files)) :]]


def lacking(survey: Survey) -> str:
    """Return a sentence on what keeps a survey from being fitted, or "". An open question does not count."""
    roles, lacks = survey.mapping.roles.keys(), []
    if not roles & MEASUREMENTS:
        lacks.append("a measure of condition (a rating, cracking or IRI)")
    if not (roles & {"date", "age", "before"} or survey.is_ready_table):
        lacks.append("the survey date")
    if lacks:
        return f"{survey.name} has no column that was recognized as {', nor as '.join(lacks)}."
    try:
        _ = survey.visits
    except Question:
        pass
    except InputError as error:
        return f"{survey.name} cannot be used as it was read. {error}"
    return ""


def _may_combine(survey: Survey, new: Survey) -> bool:
    """Return whether the new files measure the same things or nothing, so that reading both together is worthwhile."""
    measured = new.mapping.roles.keys() & MEASUREMENTS
    if survey.simulated or new.simulated:
        return False
    return not measured or bool(measured & survey.mapping.roles.keys()) or _alike(survey, new)


def _by_counts(survey: Survey, new: Survey, both: Survey) -> Relation:
    (old_sections, old_visits), (new_sections, new_visits), (sections, visits) = map(_counts, (survey, new, both))
    shared = (old_sections + new_sections - sections) / min(old_sections, new_sections)
    if shared < HALF:
        same_keys = survey.mapping.roles.get("section") == new.mapping.roles.get("section")
        if not _alike(survey, new):
            return "unrelated"
        return "unclear" if same_keys or _stacked(survey) > 1 else "unrelated"  # It may be a district or a fix.
    if not _alike(survey, new):
        return "unclear"
    if old_visits + new_visits - visits >= MOST * old_visits:
        return "supersedes"
    return "continues" if visits - old_visits >= SOME * new_visits else "unclear"


def _counts(survey: Survey) -> tuple[int, int]:
    """Count the sections and visits, before any filter."""
    whole = survey.changed(where={}, every=1) if survey.mapping.where or survey.mapping.every > 1 else survey
    return max(len(whole.as_read.lengths), 1), len(whole.visits.rows)


def _stacked(survey: Survey) -> int:
    return sum(how == "stack" for _, how in survey.parts) or 1


def _meanings(survey: Survey) -> set[str]:
    return {*survey.mapping.roles, *(measure.quantity for measure in survey.mapping.measures.values())}


def _alike(one: Survey, other: Survey) -> bool:
    """Return whether most headers of the narrower table are in the other too."""
    ours, theirs = (
        {words(without_year(name) or name).replace("_", "") for name in each.table} for each in (one, other)
    )
    return len(ours & theirs) > HALF * min(len(ours), len(theirs))
