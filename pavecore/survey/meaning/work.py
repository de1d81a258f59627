"""Decides which kinds of work lay a new surface, and which statuses mean that work was done."""

import re
from collections.abc import Iterable

from pavecore.survey.meaning.mapping import SurveyMapping, option

_RENEWAL = re.compile(
    r"(?i)overlay|reconstr|resurfac|repav|rehab|mill|inlay|new construction|recla[im]|recycl|rubbli[sz]|whitetop"
    r"|\b(fdr|cir|hir|cipr|hipr|ccpr|ovly?)\b|recap|sobrecarpeta|refuerzo|refor[cç]o|fresa|rechargement|erneuerung"
)
_ELSEWHERE = re.compile(r"(?i)^(\w+ )?(shoulder|sidewalk|curb|kerb|guardrail|culvert)|^((?!overlay).)*patch(ing)?$")
_NOT_DONE = re.compile(
    r"(?i)cancel|reject|\bplan|propos|schedul|defer|postpon|pending|future|program|hold|void|withdr|abandon|denied|draft"
    r"|\bbid|tender|design|progress|ongoing|underway|under const|approved|award|budget|funded|recommend|request"
    r"|candidate|incomplete|\b(not|no|n|false|open)\b|previst|anulad|annul|geplant|storniert"
)
_DONE = re.compile(
    r"(?i)complet|done|finish|closed|built|constructed|accepted|final|paved|\b(yes|y|true)\b|conclu|termin|e[jx]ecut"
    r"|réalis|fertig|abgeschlossen"
)
_DEPTHS = {
    "rebuild": re.compile(r"(?i)reconstr|rebuil|new construction|recla[im]|rubbli[sz]|\bfdr\b"),
    "milled": re.compile(r"(?i)mill|inlay|fresa|recycl|\b(cir|hir|cipr|hipr|ccpr)\b"),
}
LAST_RENEWAL = "last_renewal"
"""The column for the work that laid each surface. It is added where the records name several kinds."""
NOT_RECORDED = "not recorded"


def depth_of(renewal: str) -> str:
    """Classify a renewal by its name as "rebuild", "milled" or "overlay"."""
    return next((depth for depth, pattern in _DEPTHS.items() if pattern.search(renewal)), "overlay")


def renewals(kinds: Iterable[str], mapping: SurveyMapping) -> list[str]:
    """Return the kinds of work that lay a new surface, by the setting `new_surface` or else by their names."""
    if mapping.new_surface:
        listed = {kind.casefold() for kind in mapping.new_surface}
        return [kind for kind in kinds if kind.casefold() in listed]
    return [kind for kind in kinds if _RENEWAL.search(kind) and not _ELSEWHERE.search(kind)]


def was_done(status: str, mapping: SurveyMapping) -> bool | None:
    """Return whether a status means done, by the setting `work_done` or else by its words. None means unclear."""
    if mapping.work_done:
        return status.casefold() in {each.casefold() for each in mapping.work_done}
    return False if _NOT_DONE.search(status) else True if _DONE.search(status) else None


def kinds_of_work(kinds: Iterable[str], mapping: SurveyMapping) -> str:
    """Say which kinds of work count as a new surface and which as maintenance."""
    names = sorted(kinds)
    new = renewals(names, mapping)
    renewing, other = (
        ", ".join(f"'{kind}'" for kind in some[:30]) + (", ..." if len(some) > 30 else "") or "none"
        for some in (new, [kind for kind in names if kind not in new])
    )
    return (
        f"Work that lays a new surface: {renewing}. Maintenance: {other}. Set {option('new_surface')} to change that."
    )
