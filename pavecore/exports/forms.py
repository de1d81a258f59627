"""The kinds of file that a study can be exported as."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pavecore.errors import InputError, unknown
from pavecore.exports.curves_workbook import curves_workbook
from pavecore.exports.document import EXTRAS
from pavecore.exports.html_report import html_brief, html_report
from pavecore.exports.interactive import interactive_file
from pavecore.exports.memo import memo
from pavecore.exports.workbook import workbook
from pavecore.study.plans import Plans

MAP = "map"
SUFFIXES = dict.fromkeys(("interactive", "brief", "report"), ".html") | {
    "workbook": ".xlsx",
    "curves": ".xlsx",
    "memo": ".docx",
}
INCLUDED = dict.fromkeys(SUFFIXES, tuple[str, ...]()) | {
    "interactive": (MAP,),
    "report": (*EXTRAS,),
    "workbook": (*EXTRAS,),
}
"""The optional parts that each kind of file can include."""


def suffix_of(path: str | Path, offered: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in offered:
        raise InputError(f"'{Path(path).name}' must end in {', '.join(offered[:-1])} or {offered[-1]}.")
    return suffix


def exported(plans: Plans, form: str, include: Collection[str] = ()) -> bytes:
    if form not in SUFFIXES:
        raise unknown("form of export called", form, SUFFIXES)
    for name in (name for name in include if name not in INCLUDED[form]):
        offered = f"It can include: {', '.join(INCLUDED[form])}." if INCLUDED[form] else "It has no optional parts."
        raise InputError(f"The {form} form cannot include '{name}'. {offered}")
    if form == "curves":
        return curves_workbook(plans.study)
    if form == "workbook":
        return workbook(plans, include)
    if form == "memo":
        return memo(plans.study)
    if form == "interactive":
        return interactive_file(plans, MAP in include).encode()
    return (html_brief(plans) if form == "brief" else html_report(plans, include)).encode()
