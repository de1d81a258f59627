"""Inventory, traffic, climate and work history, joined to the surveys of their sections."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.survey.columns import labels
from pavecore.survey.meaning.dates import date_columns
from pavecore.survey.meaning.guess import RENEWAL, header_roles, role_columns, words
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.reading.sheet import Sheet
from pavecore.survey.reading.stack import plain_id, sheet_roles


def _keys(survey: Sheet, other: Sheet, mapping: SurveyMapping) -> tuple[list[str], list[str]]:
    """The matching columns of each: the section's, or else those they share by name, such as a district."""
    own, theirs = sheet_roles(survey, mapping), sheet_roles(other, mapping)
    by_words = {words(column): column for column in other.table.columns}
    section = role_columns(survey.table, own["section"]) if "section" in own else []
    if section and all(words(column) in by_words for column in section):
        return section, [by_words[words(column)] for column in section]
    if len(section) == 1 and theirs.get("section") in other.table:
        return section, [theirs["section"]]
    shared = [c for c in survey.table.columns if words(c) in by_words and "date" not in header_roles([c])]
    if not shared:
        raise InputError(
            f"{other.name} has no condition measurements, and no section ID or other column in common with the "
            "surveys. Add the section ID to it, or leave it out."
        )
    return shared, [by_words[words(column)] for column in shared]


def _key(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    first, *rest = (plain_id(table[column]).astype(object) for column in columns)
    return (first.str.cat(rest, sep="\t") if rest else first).rename("_key")


def joined(survey: Sheet, other: Sheet, mapping: SurveyMapping) -> Sheet:
    left, right = _keys(survey, other, mapping)
    key, their_key = _key(survey.table, left), _key(other.table, right)
    matched = key.isin(their_key.dropna())
    if not matched.any():
        raise InputError(
            f"No value of '{'+'.join(right)}' in {other.name} (such as '{their_key.iloc[0]}') matches one in the "
            f"surveys (such as '{key.iloc[0]}'). Write the IDs the same way in both."
        )
    roles, own_roles = sheet_roles(other, mapping), sheet_roles(survey, mapping)
    facts = other.table.drop(columns=right).assign(_key=their_key).dropna(subset="_key")
    when = roles.get("date") or (roles.get("surface_date") if facts["_key"].duplicated().any() else None)
    flags = list(other.flags)
    if when and "date" in own_roles:
        dates = {"survey": survey.table[own_roles["date"]], "fact": facts[when]}
        found = date_columns(dates, mapping)[0]
        visits = pd.DataFrame({"_key": key, "_when": found["survey"]}).dropna().sort_values("_when", kind="stable")
        facts = facts.drop(columns=when).assign(_when=found["fact"]).dropna(subset="_when").sort_values("_when")
        is_history = "work" in roles or when == roles.get("surface_date")
        added = (
            _work_history(visits, facts, roles.get("work"))
            if is_history
            else _as_of(visits, facts, "nearest").drop(columns="_when")
        )
    else:
        distinct = facts.drop_duplicates()
        if clashes := int(distinct["_key"].duplicated().sum()):
            example = distinct["_key"][distinct["_key"].duplicated()].iloc[0]
            raise InputError(
                f"{other.name} has {clashes:,} more rows than sections ('{example}' is there twice, with different "
                "values). Keep one row a section, or add a year column."
            )
        added = distinct.set_index("_key").reindex(key).set_axis(key.index)
    table = survey.table.copy(deep=False)
    for column in added.columns.drop("_key", errors="ignore"):
        table[column] = table[column].fillna(added[column]) if column in table else added[column]
    note = f"{other.name} was joined by '{'+'.join(left)}'; {(~matched).sum():,} survey rows have no match in it."
    return Sheet(survey.name, table, [*survey.notes, *other.notes, note], survey.flags + flags)


def _as_of(visits: pd.DataFrame, facts: pd.DataFrame, direction: str) -> pd.DataFrame:
    return pd.merge_asof(visits, facts, on="_when", by="_key", direction=direction).set_axis(visits.index)


def _work_history(visits: pd.DataFrame, jobs: pd.DataFrame, work: str | None) -> pd.DataFrame:
    """The last new surface before each visit, with its own columns, and any work since the visit before."""
    kind = labels(jobs[work]).fillna("work") if work else pd.Series("overlay", jobs.index)
    renewals = jobs[kind.str.contains(RENEWAL)].drop(columns=work or [])
    added = _as_of(visits, renewals.assign(surface_date=renewals["_when"].dt.strftime("%Y-%m-%d")), "backward")
    latest = _as_of(visits, jobs[["_key", "_when"]].assign(kind=kind, done=jobs["_when"]), "backward")
    previous = visits.groupby("_key")["_when"].shift()
    added["work_since_last_survey"] = latest["kind"].where(latest["done"] > previous, np.nan)
    return added.drop(columns=["_when"] if len(renewals) else ["_when", "surface_date"])
