"""What kind of table a file holds. The kind is decided first, and only its own roles are then looked for."""

import re
from collections.abc import Callable, Collection

import pandas as pd

from pavecore.quantities import MEASURES
from pavecore.survey.columns import text_columns
from pavecore.survey.meaning.headers import DESCRIPTIVE, bare_headers, header_roles
from pavecore.survey.meaning.levels import FAIR, WEAK
from pavecore.survey.meaning.values import MOST_STATES
from pavecore.survey.meaning.vocabulary import says, words

CONDITION = (*MEASURES, "state")
_OUTCOMES = {"time", "event", "censored", "lower", "upper", "entry"}
_OF_ANY_KIND = {"section", "group", "traffic", "aadt", "trucks", *DESCRIPTIVE} - {"from", "to"}
_OVER_TIME = {"date", "surface_date", "age", "work", *_OF_ANY_KIND}
KINDS = {
    "readings": {*CONDITION, "from", "to", *_OVER_TIME},
    "lives": _OUTCOMES | _OF_ANY_KIND,
    "changes": {"response", *_OVER_TIME},
    "pairs": {*CONDITION, "before", "interval", *_OF_ANY_KIND},
}
"""The roles that each kind allows. An inventory or a work history is a table of readings that lacks a measure."""
_USED_INSTEAD = {
    "time": {"lower", "upper"},
    "event": {"lower", "upper", "censored"},
    "censored": {"lower", "upper", "event"},
    "lower": {"time", "event", "censored"},
    "upper": {"time", "event", "censored"},
    "rating": {"state"},
    "cracking": {"state"},
    "state": {"rating"},
    "age": {"surface_date"},
}
"""For a role that the user sets, the roles that would be used in its place or would contradict it."""
_BEFORE, _AFTER = "before|from|initial|start|previous|prev|first|1", "after|to|final|end|next|current|second|2"
_INTERVAL = (
    r"^((time|years?|yrs?|months?)_)?(interval|gap|elapsed|between|dt|delta_t)(_(years?|yrs?|months?))?$|^years$"
)


def kind_of_roles(roles: Collection[str]) -> str | None:
    """Return the kind of table that some roles imply, or None if they suit any kind."""
    if "before" in roles or "response" in roles:
        return "pairs" if "before" in roles else "changes"
    if _OUTCOMES & set(roles) - ({"time"} if "state" in roles else set()):
        return "lives"
    return "readings" if set(CONDITION) & set(roles) else None


def overruled(chosen: Collection[str]) -> set[str]:
    """Return the roles that must not be guessed, because they would be used in place of the `chosen` ones."""
    kind = kind_of_roles(chosen)
    found = {*CONDITION, *_OUTCOMES, "response"} - KINDS[kind] if kind else set()
    return found.union(*(_USED_INSTEAD.get(role, ()) for role in chosen)) - set(chosen)


def kind_scores(best: Callable[..., float]) -> dict[str, float]:
    """Score each kind by its essential roles. `best` gives the best weight of any column for any of some roles."""
    when = best("date", "age")
    lives = [(best("time"), best("event", "censored")), (best("lower"), best("upper"))]
    measure = best(*CONDITION)
    # A ready table of changes often holds the IRI too, as a covariate. But dated readings give their own changes.
    for_changes = -FAIR if measure and best("date") else WEAK * (not best(*set(CONDITION) - {"iri"}))
    return {
        "readings": measure and measure + when,
        "lives": max(lives[0][0], *(one + other + FAIR for one, other in lives if one and other), 0),
        "changes": (change := best("response")) and change + best("age") + for_changes,
    }


def before_and_after(table: pd.DataFrame) -> dict[str, str]:
    """Return the roles of a table with a pair of surveys in each row, or nothing for any other table."""
    bare = bare_headers(table.columns)
    before, after = (
        {mark.sub("_", words(name)).strip("_"): column for column, name in bare.items() if mark.search(words(name))}
        for mark in (re.compile(rf"(^|_)({marks})(_|$)") for marks in (_BEFORE, _AFTER))
    )
    stems = [stem for stem in before if stem in after]
    dated = next((stem for stem in stems if "date" in header_roles([stem])), None)
    rest = [column for column in table.columns if column not in (before.get(dated or "_"), after.get(dated or "_"))]
    interval = next((c for c in rest if says(bare[c], _INTERVAL) and table[c].dtype != object), None)
    if not stems or not (interval or dated) or header_roles(c for c in rest if c != interval) & {"date", "age"}:
        return {}
    when = {"interval": interval} if interval else {"interval": before[str(dated)], "date": after[str(dated)]}
    for stem in stems:
        values = table[[before[stem], after[stem]]].dropna()
        if text_columns(values) or values.empty:
            continue
        role = max(header_roles([stem], 1) & set(CONDITION), default=None)
        if role == "state" or (not stem and words(bare[before[stem]]) in ("before", "initial")):
            rising = (values.iloc[:, 1] - values.iloc[:, 0]).mean() >= 0  # States rise as a road gets worse.
            role = "state" if rising and values.isin(range(MOST_STATES + 1)).all(axis=None) else "rating"
        if role:
            return {role: after[stem], "before": before[stem], **when}
    return {}
