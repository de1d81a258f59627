"""Tables with a row for each pair of surveys: a reading before, a reading after and the time between."""

import re

import pandas as pd

from pavecore.quantities import MEASURES
from pavecore.survey.meaning.headers import header_roles
from pavecore.survey.meaning.vocabulary import says, words

_BEFORE, _AFTER = "before|from|initial|start|previous|prev|first|1", "after|to|final|end|next|current|second|2"
_INTERVAL = (
    r"^((time|years?|yrs?|months?)_)?(interval|gap|elapsed|between|dt|delta_t)(_(years?|yrs?|months?))?$|^years$"
)
_MOST_STATES = 12


def _by_stem(table: pd.DataFrame, marks: str) -> dict[str, str]:
    """The columns with one of these words, by the rest of their header."""
    pattern = re.compile(rf"(^|_)({marks})(_|$)")
    return {pattern.sub("_", words(c)).strip("_"): c for c in table.columns if pattern.search(words(c))}


def before_and_after(table: pd.DataFrame) -> dict[str, str]:
    """The roles of such a table, whose measure is the later reading. Nothing for any other."""
    before, after = _by_stem(table, _BEFORE), _by_stem(table, _AFTER)
    stems = [stem for stem in before if stem in after]
    if not stems:
        return {}
    dated = next((stem for stem in stems if "date" in header_roles([stem])), None)
    rest = [column for column in table.columns if column not in (before.get(dated or "_"), after.get(dated or "_"))]
    interval = next((c for c in rest if says(c, _INTERVAL) and table[c].dtype != object), None)
    if not (interval or dated) or header_roles(rest) & {"date", "age"}:
        return {}
    when = {"interval": interval} if interval else {"interval": before[str(dated)], "date": after[str(dated)]}
    for stem in stems:
        values = table[[before[stem], after[stem]]].dropna()
        if values.select_dtypes("number").shape[1] < 2 or values.empty:
            continue
        role = next(iter(sorted(header_roles([stem]) & {*MEASURES, "state"})), None)
        if not stem and words(before[stem]) in ("before", "initial"):
            role = "state"
        if role == "state":  # states are whole numbers that rise as a road gets worse
            rising = (values.iloc[:, 1] - values.iloc[:, 0]).mean() >= 0
            role = "state" if rising and values.isin(range(_MOST_STATES + 1)).all(axis=None) else "rating"
        if role:
            return {role: after[stem], "before": before[stem], **when}
    return {}
