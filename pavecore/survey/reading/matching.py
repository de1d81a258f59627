"""Matches the columns of several files by one score, although their headers, order and units may differ."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from pavecore.survey.columns import labels
from pavecore.survey.meaning.headers import bare_headers, is_row_number, quantity_named, suggestions
from pavecore.survey.meaning.levels import ENOUGH, FAIR, HALF, SOME, WEAK
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.values import ColumnProfile, correlation
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.reading.one_file import NOT_USED
from pavecore.survey.reading.sheet import Sheet

_ROWS, _MATCH = 20_000, 0.7
"""The number of rows that are compared, and the likeness from which two columns count as one."""


def plain_id(ids: pd.Series) -> pd.Series:
    """Return IDs in the form in which they compare across files, since spreadsheets drop leading zeros."""
    codes, distinct = pd.factorize(labels(ids))
    plain = pd.Series(distinct, dtype=object).str.replace(r"^0+(?=\d+$)", "", regex=True).to_numpy()
    kept = plain if len(set(plain)) == len(plain) else distinct
    return pd.Series(np.array([*kept, np.nan], object)[codes], ids.index)


def joint_id(table: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Join several columns into one ID that compares across files."""
    first, *rest = [plain_id(table[column]).astype(object) for column in columns] or [pd.Series("", table.index)]
    return (first.str.cat(rest, sep="\t") if rest else first).rename("_key")


class FileProfile:
    """What one file's columns mean by their headers, and a sample of their values."""

    def __init__(self, sheet: Sheet) -> None:
        self.rows = sheet.table.iloc[:: 1 + len(sheet.table) // _ROWS].drop(columns=sheet.table.filter(like=NOT_USED))
        self.roles, self.bare = suggestions(self.rows), bare_headers(self.rows)

    @cached_property
    def columns(self) -> dict[str, ColumnProfile]:
        return {name: ColumnProfile(self.rows[name]) for name in self.rows}

    def meaning(self, name: str) -> set[str]:
        """Return the roles that a header suggests most, or else the quantity that it names."""
        weights = {role: weight for role, weight in self.roles[name].items() if role != "place" and weight > WEAK}
        best = {role for role, weight in weights.items() if weight == max(weights.values())}
        return best or set(filter(None, ["row number" if is_row_number(name) else quantity_named(self.bare[name])]))


def _likeness(one: ColumnProfile, other: ColumnProfile) -> float:
    """Return how alike two columns' values are in kind and distribution, from 0 to 1."""
    if not (one.count and other.count) or one.is_dated or other.is_dated:
        return float(one.is_dated and other.is_dated)
    if min(one.numeric, other.numeric) > HALF:
        ours, theirs = (np.sort(each.numbers[np.isfinite(each.numbers)]) for each in (one, other))
        points = np.concatenate([ours, theirs])[:: 1 + len(ours) // ENOUGH**2]
        shares = [np.searchsorted(each, points, "right") / len(each) for each in (ours, theirs)]
        return 1 - float(np.abs(shares[0] - shares[1]).max())
    forms = [pd.Series(each.distinct[:_ROWS]).astype(str).str.replace(r"\d", "0", regex=True) for each in (one, other)]
    return float(min(forms[0].isin(forms[1]).mean(), forms[1].isin(forms[0]).mean()))


def _spelled_alike(one: str, other: str) -> bool:
    """Return whether two headers differ only by a slip. A number in them tells one item from the next."""
    one, other = (re.sub(r"(?<=_m|ft|yd)2", "", words(header)).replace("_", "") for header in (one, other))
    items = [[int(digits) for digits in re.findall(r"\d+", header)] for header in (one, other)]
    return items[0] == items[1] and difflib.SequenceMatcher(None, one, other).ratio() >= 1 - SOME


def matches(ours: FileProfile, theirs: FileProfile) -> dict[str, str]:
    """Pair one file's columns with another's, by their headers, their values and what each section reads in both."""
    shared = [name for name in ours.rows if name in theirs.rows]
    found = {c: c for c in shared if _likeness(ours.columns[c], theirs.columns[c]) >= HALF}
    left, right = ([name for name in each.rows if name not in found] for each in (ours, theirs))
    if not (left and right):
        return found
    key = [name for name in found if "place" in ours.roles[name]]
    ids = [joint_id(each.rows, key) for each in (ours, theirs)]

    def score(a: str, b: str) -> float:
        one, other, meanings = ours.columns[a], theirs.columns[b], (ours.meaning(a), theirs.meaning(b))
        alike = _likeness(one, other)
        if a == b:
            return _MATCH + SOME + HALF * alike
        swapped = a in shared and b in shared
        if not swapped and (meanings[0] & meanings[1] or _spelled_alike(ours.bare[a], theirs.bare[b])):
            return 0 if a in shared or b in shared else 1 + alike + SOME * sum(ours.roles[a].values())
        informative = min(len(one.distinct), len(other.distinct)) > 2 or one.is_dated or other.is_dated
        if not informative or not (swapped or bool(meanings[0]) != bool(meanings[1])):
            return 0
        means = [
            pd.Series(each.numbers).groupby(own.to_numpy()).mean() for each, own in zip((one, other), ids, strict=True)
        ]
        paired = pd.concat(means, axis=1).dropna().rank().to_numpy().T
        if paired.shape[1] >= max(HALF * ENOUGH, SOME * len(means[0])) and not (swapped or one.is_dated):
            alike = (alike + np.nan_to_num(correlation(*paired))) / 2
        places = [(list(each.rows).index(name), each.rows.shape[1]) for each, name in ((ours, a), (theirs, b))]
        return alike + 2 * SOME * ((places[0] == places[1]) + (len(left) == len(right) == 1))

    scores = np.array([[score(a, b) for b in right] for a in left])
    pairs = zip(*scipy.optimize.linear_sum_assignment(np.where(scores > _MATCH, scores, 0), maximize=True), strict=True)
    return found | {left[i]: right[j] for i, j in pairs if scores[i, j] > _MATCH}


def common_names(
    sheets: Sequence[Sheet], profiles: Sequence[FileProfile], mapping: SurveyMapping
) -> list[dict[str, str]]:
    """Return, for each file, the name that each of its columns has in the survey.

    A column takes the name that the mapping gives it, or else its first header that means something.
    """
    groups: list[dict[int, str]] = []
    for index, profile in enumerate(profiles):
        waiting = list(profile.rows)
        pinned = any(map(sheets[index].is_called, mapping.in_files))
        for earlier in range(index - 1, -1, -1):
            open_groups = {group[earlier]: group for group in groups if earlier in group and index not in group}
            for ours, theirs in matches(profile, profiles[earlier]).items() if waiting and open_groups else ():
                if pinned and ours in open_groups:  # The user has said what this file's columns are.
                    theirs = ours
                if ours in waiting and theirs in open_groups:
                    open_groups.pop(theirs)[index] = ours
                    waiting.remove(ours)
        groups += [{index: name} for name in waiting]
    named = {*mapping.measures, *(part for each in mapping.roles.values() for part in (each, *each.split("+")))}
    votes = Counter((name, number) for number, group in enumerate(groups) for name in group.values())
    owner = {name: number for (name, number), _ in reversed(votes.most_common())}
    found: list[dict[str, str]] = [{} for _ in profiles]
    for number, group in enumerate(groups):
        own = {name: profiles[index] for index, name in group.items() if owner[name] == number}
        ranks = {c: (c in named, max([0, *p.roles[c].values()]) > FAIR, bool(p.meaning(c))) for c, p in own.items()}
        name = max(ranks, key=ranks.__getitem__, default=None)
        for index, header in group.items():
            found[index][header] = name or f"{next(iter(group.values()))} ({number})"
    return found
