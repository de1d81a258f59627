"""Files of one layout, in which a header was changed from one year to the next."""

from collections.abc import Sequence

import pandas as pd

from pavecore.quantities import QUANTITIES
from pavecore.survey.meaning.dates import holds_dates
from pavecore.survey.meaning.headers import header_roles
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import YEAR, says, without_year
from pavecore.survey.reading.sheet import Sheet
from pavecore.survey.reading.stack import plain_id

_ALIKE = 1.3
"""Two years' quartiles of one column differ by less than this factor."""


def with_like_headers(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """A header that means nothing gives way to one that names a role, if another year's file has that in the same
    place among the same columns, over like values."""
    found = list(sheets)
    for index, sheet in enumerate(found):
        if sheet.side or any(map(sheet.is_called, (*mapping.in_files, *mapping.join))):
            continue
        for other in found[:index][-2:] + found[index + 1 :][:2]:
            if names := _better_names(sheet, other, mapping):
                told = [
                    f"'{old}' in {sheet.name} was taken as '{new}', whose place it has in {other.name}."
                    for old, new in names.items()
                ]
                found[index] = sheet.renamed(names)
                found[index].notes = [*sheet.notes, *told]
                break
    return found


def _better_names(sheet: Sheet, other: Sheet, mapping: SurveyMapping) -> dict[str, str]:
    ours, theirs = sheet.table, other.table
    years = [YEAR.findall(each.name)[-1:] for each in (sheet, other)]
    if ours.shape[1] != theirs.shape[1] or not all(years) or years[0] == years[1]:
        return {}
    differing = {a: b for a, b in zip(ours, theirs, strict=True) if without_year(a) != without_year(b)}
    if len(differing) > max(1, ours.shape[1] / 3) or ours.shape[1] < 3:
        return {}
    return {
        old: new
        for old, new in differing.items()
        if old not in theirs and new not in ours and old not in mapping.roles.values()
        if header_roles([new]) and not _means_something(old) and _alike(ours[old], theirs[new])
    }


def _means_something(header: str) -> bool:
    named = any(each.header and says(header, each.header) for each in QUANTITIES.values())
    return named or bool(header_roles([header, without_year(header)]))


def _alike(one: pd.Series, other: pd.Series) -> bool:
    one, other = one.head(20_000).dropna(), other.head(20_000).dropna()
    if one.empty or other.empty:
        return False
    if holds_dates(one) or holds_dates(other):
        return holds_dates(one) and holds_dates(other)
    if object in (one.dtype, other.dtype):
        return bool(plain_id(one).isin(plain_id(other)).mean() > 0.8)
    quartiles = pd.concat([each.abs().quantile([0.5, 0.75, 0.9]) for each in (one, other)], axis=1)
    return bool((quartiles.max(axis=1) <= _ALIKE * quartiles.min(axis=1)).all())
