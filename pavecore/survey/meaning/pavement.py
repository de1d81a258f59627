"""Finds the kind of pavement that a survey covers, which sets how much cracking is poor."""

import re

import pandas as pd

from pavecore.quantities import number
from pavecore.quantities.measures import CRACKING_POOR
from pavecore.survey.columns import labels
from pavecore.survey.meaning.lookup import role_columns, roles_present
from pavecore.survey.meaning.mapping import PAVEMENTS, Pavement, PavementFinding, SurveyMapping, option
from pavecore.survey.meaning.vocabulary import says, words

_TYPE_COLUMN = r"^(surf|surface|pave|pavement|pvmt)_?(type|family|kind|material)?$"
# The first that fits names it, so an asphalt overlay of concrete is asphalt.
_NAMES: dict[Pavement, str] = {
    "asphalt": r"asphalt\w*|bitum\w*|flexible|composite|acp?|hma",
    "continuous": r"crcp?|continuous\w*",
    "jointed": r"j[pr]?c[pc]|jointed|pccp?|concrete|rigid",
}


def _named(text: str) -> Pavement | None:
    return next((kind for kind, names in _NAMES.items() if re.search(rf"(^|_)({names})(_|$)", words(text))), None)


def pavement_found(table: pd.DataFrame, mapping: SurveyMapping) -> PavementFinding:
    """Find the pavement from the cracking's header, or else the commonest surface type, or else any faulting."""
    roles = {role: role_columns(table, each) for role, each in roles_present(table, mapping.roles).items() if each}
    if "cracking" not in roles:
        return PavementFinding()
    if kind := _named(header := roles["cracking"][0]):
        return PavementFinding(kind=kind, why=f"'{header}' says so")
    rows = table.iloc[:: 1 + len(table) // 20_000]
    for name, wanted in mapping.where.items():
        if column := roles_present(table, {"": name}).get(""):
            rows = rows[labels(rows[column]).astype(str).str.casefold().isin([each.casefold() for each in wanted])]
    for column in (c for c in rows.select_dtypes(object) if says(c, _TYPE_COLUMN)):
        counts = rows[column].value_counts()
        kinds = counts.groupby([_named(str(text)) or "" for text in counts.index]).sum()
        if len(kinds) and (kind := kinds.idxmax()):
            return PavementFinding(kind=kind, why=f"'{column}' says so in {kinds.max() / kinds.sum():.0%} of rows")
    faulted, rutted = (
        (rows[roles.get(role, [])].apply(pd.to_numeric, errors="coerce") > 0).any(axis=1).sum()
        for role in ("faulting", "rutting")
    )
    if faulted > rutted:
        return PavementFinding(kind="jointed", why=f"it has faulting, in '{roles['faulting'][0]}'")
    return PavementFinding()


def cracking_poor(mapping: SurveyMapping) -> float:
    """Return the percentage over which cracking is poor."""
    return CRACKING_POOR[mapping.pavement_kind]


def pavement_note(mapping: SurveyMapping) -> str:
    """Say which pavement is assumed and why. The note is empty if nothing says that it is other than asphalt."""
    why = mapping.pavement_found.why if mapping.pavement == "auto" else "as set"
    if not why or "cracking" not in mapping.roles:
        return ""
    others = " or ".join(word for word, kind in PAVEMENTS.items() if kind != mapping.pavement_kind)
    return (
        f"The pavement is taken to be {mapping.pavement_kind} ({why}), so cracking is poor over "
        f"{number(cracking_poor(mapping))}%."
        + (f" If it is not, set {option('pavement')} to {others}." if why != "as set" else "")
    )
