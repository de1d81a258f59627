"""Which sections are asphalt and which concrete, so that each gets treatments and limits that suit it."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, cast

import pandas as pd

from pavecore.planning.settings import Pavement
from pavecore.quantities import counted
from pavecore.survey.meaning.mapping import PAVEMENTS
from pavecore.survey.meaning.pavement import _TYPE_COLUMN, _named
from pavecore.survey.meaning.vocabulary import says, words

ON_ASPHALT: Pavement = "asphalt"
JOINTED: Pavement = "jointed concrete"
CONTINUOUS: Pavement = "continuously reinforced concrete"
OTHER: Pavement = "other"
_MORE_WORDS: dict[Pavement, str] = {
    OTHER: r"gravel|dirt|earth|unpaved|unsurfaced|brick|cobble\w*|pavers?|setts?",
    ON_ASPHALT: r"aac|apc|bst|chip\w*|seal\w*|blacktop|macadam|tarmac",
    JOINTED: r"portland|cement|conc|jpc\w*|jrc\w*",
}
_HPMS: dict[str, Pavement] = {
    "1": OTHER,
    **dict.fromkeys(["2", "6", "7", "8"], ON_ASPHALT),
    **dict.fromkeys(["3", "4", "9", "10"], JOINTED),
    "5": CONTINUOUS,
}
"""The codes of HPMS's item SURFACE_TYPE."""
_MOST_VALUES = 30


class Pavements(NamedTuple):
    column: str
    """The column of surface types. It is empty if the survey has none."""
    kinds: dict[str, Pavement]
    """The pavement type of each of that column's values that is understood."""
    usual: Pavement
    """The pavement type of every other section."""


def _by_words(value: str) -> Pavement | None:
    """Recognize a pavement type from its name. If the name lists layers, the top one decides."""
    top = re.split(r"(?i) over | on |/", value)[0]
    if kind := _named(top):
        return cast(Pavement, PAVEMENTS[kind])
    return next((kind for kind, names in _MORE_WORDS.items() if re.search(rf"(^|_)({names})(_|$)", words(top))), None)


def _by_codes(column: str, values: Iterable[str]) -> dict[str, Pavement]:
    """Recognize HPMS's numbers, or short codes that begin with A or B for asphalt and with C or P for concrete."""
    codes = set(values)
    if words(column) == "surface_type" and codes <= {*_HPMS, "11"} and codes & {"6", "7", "8"}:
        return {code: _HPMS[code] for code in codes & _HPMS.keys()}
    initials = {code[0].upper() for code in codes}
    if not all(code.isalpha() and len(code) <= 4 for code in codes) or not initials & set("AB"):
        return {}
    if initials >= set("CP"):  # as in StreetSaver, where C is asphalt on concrete
        return {code: JOINTED for code in codes if code.upper() == "P"}
    lettered = initials <= set("ABCP") and initials & set("CP")
    return {code: ON_ASPHALT if code[0].upper() in "AB" else JOINTED for code in codes} if lettered else {}


def pavements_of(
    values: Mapping[str, list[str]], families: Iterable[str], usual: str, column: str, given: Mapping[str, Pavement]
) -> Pavements:
    """Interpret the column of surface types, given each column's `values`.

    If no `column` is named, the candidates are those headed as a surface type and the models' `families`. The one
    with the largest share of understood values is used.
    """

    def read(name: str) -> Pavements:
        headed = name == column or says(name, _TYPE_COLUMN)
        named = {value: kind for value in values[name] if (kind := _by_words(value))}
        found = (_by_codes(name, values[name]) if headed else {}) | named
        return Pavements(name, found | {key: given[key] for key in values[name] if key in given}, cast(Pavement, usual))

    if column in values:
        return read(column)
    tried = [read(name) for name in values if says(name, _TYPE_COLUMN) or name in families]
    tried = [each for each in tried if 0 < len(values[each.column]) <= _MOST_VALUES]
    tried = [each for each in tried if each.kinds or says(each.column, _TYPE_COLUMN)]
    none = Pavements("", {}, cast(Pavement, usual))
    return max(tried, key=lambda each: len(each.kinds) / len(values[each.column]), default=none)


def pavement_notes(found: Pavements, labels: pd.Series) -> list[str]:
    """Say which of the sections' `labels` were taken as other than asphalt, and which were not understood."""
    counts, parts = labels.value_counts(), []
    for name, wanted in (("concrete", (JOINTED, CONTINUOUS)), ("neither asphalt nor concrete", (OTHER,))):
        if own := [value for value in counts.index if found.kinds.get(value) in wanted]:
            parts.append(f"{name} for {', '.join(own)} ({counted(int(counts[own].sum()), 'section')})")
    unknown = [value for value in counts.index if value not in found.kinds]
    if unknown and (parts or len(unknown) > 1):
        parts.append(f"{found.usual} for {', '.join(unknown[:8])}, which could not be told")
    if not parts:
        return []
    return [f"By '{found.column}', the pavement is taken to be {'; '.join(parts)}."]
