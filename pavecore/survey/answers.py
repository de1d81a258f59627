"""Applies answers to a survey's data issues, words them for the command line, and saves them in a file."""

import json
import shlex
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES, System, counted
from pavecore.survey.meaning.headers import MEASUREMENTS
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer
from pavecore.survey.meaning.lookup import role_columns, roles_present
from pavecore.survey.meaning.mapping import ByHand, InFile, PavementFinding, SurveyMapping, option
from pavecore.survey.meaning.measures import role_quantity
from pavecore.survey.overview import distance
from pavecore.survey.survey import PREVIEW_ROWS, Survey

FORMAT, VERSION = "pavecore-answers", 1
READ_AGAIN = {"sheet", "encoding", "decimal", "stack", "join", "join_key", "leave_out", "file_years"}
READ_AGAIN |= {"new_surface", "work_done"}
"""The settings that decide how files become one table."""


def agreeing(issue: DataIssue) -> IssueAnswer:
    return IssueAnswer(issue.agree, settings={"confirmed": [issue.key]})


def own_answers(mapping: SurveyMapping) -> SurveyMapping:
    """Return a mapping without its guesses, which are made afresh for whatever files it is used on."""
    named = {*mapping.by_hand.roles, *mapping.roles_in_files}
    measures = {c: each for c, each in mapping.measures.items() if each.quantity in mapping.by_hand.quantities}
    roles = {role: mapping.roles.get(role, "") for role in sorted(named)}
    scale = "auto" if mapping.rating_scale == "words" else mapping.rating_scale  # The reader sets that one.
    fresh = {"assumed": {}, "pavement_found": PavementFinding(), "rating_scale": scale}
    return mapping.changed({"roles": roles, "measures": measures, **fresh})


def _applied(survey: Survey, answer: IssueAnswer) -> Survey:
    """Make those of an answer's changes that need no second reading of the files."""
    mapping, settings = survey.mapping, dict(answer.settings)
    for name in settings.keys() & {"confirmed", "leave_out"}:
        settings[name] = list(dict.fromkeys([*getattr(mapping, name), *settings[name]]))
    if "file_years" in settings:
        settings["file_years"] = mapping.file_years | settings["file_years"]
    survey = survey.changed(**settings) if settings else survey
    found = roles_present(survey.table, answer.roles)
    return (survey.with_role_changes(found) if found else survey).with_units(answer.units)


def effect(survey: Survey, answer: IssueAnswer, system: System = "metric") -> str:
    """Say what an answer gives, as in "2,170 sections, 310 km, 4 surveys, average PCI 71"."""
    if name := next(iter(answer.settings.get("leave_out", ())), None):
        return f"without its {counted(next(file.rows for file in survey.files if file.name == name), 'row')}"
    if answer.file or answer.settings.keys() & READ_AGAIN or roles_present(survey.table, answer.roles) != answer.roles:
        return "the files are read again"
    if (found := survey.outcome(lambda each: _applied(each, answer))) is None:
        return "another question follows"
    about = "about " * (len(survey.table) > PREVIEW_ROWS)
    if "lives" in found.means:
        return f"{about}{found.readings:,.0f} lives, {found.age:.0%} failed, {found.means['lives']}"
    parts = [about + counted(round(found.sections), "section"), *filter(None, [distance(found.km, system)])]
    shown = [found.means[role] for role in answer.roles if role in found.means] or list(found.means.values())[:1]
    return ", ".join([*parts, counted(found.surveys, "survey"), *shown])


def answered(survey: Survey, answer: IssueAnswer) -> Survey | SurveyMapping:
    """Return the survey with this answer, or else the mapping with which its files must be read again."""
    if answer.file:
        return own_answers(_for_one_file(survey, answer))
    mapping, settings, found = survey.mapping, answer.settings, roles_present(survey.table, answer.roles)
    survey = _applied(survey, answer)
    as_text = "section" in found and found["section"] in survey.table.select_dtypes("number")
    # The key is found by the dates, and those by the measure, so what was guessed without them is guessed again.
    essential = any(found.keys() & kind and not mapping.roles.keys() & kind for kind in ({"date"}, MEASUREMENTS))
    moved = found.keys() != answer.roles.keys() or (found and survey.parts)
    if not (settings.keys() & READ_AGAIN or as_text or essential or moved):
        return survey
    given = own_answers(survey.mapping)
    in_files = {
        name: InFile(roles={r: c for r, c in each.roles.items() if r not in answer.roles}, units=each.units)
        for name, each in given.in_files.items()
    }
    by_hand = ByHand(
        roles={role: mapping.roles.get(role, "") for role in answer.roles} | given.by_hand.roles,
        quantities=given.by_hand.quantities,
    )
    return given.changed({"roles": given.roles | dict(answer.roles), "in_files": in_files, "by_hand": by_hand})


def unit_in(survey: Survey, name: str, role: str) -> str | None:
    """Return the unit in which one of a survey's files gives a role's column."""
    mapping, file = survey.mapping, next(file for file in survey.files if file.name == name)
    measure = (
        mapping.measures.get(role_columns(survey.table, mapping.roles[role])[0]) if role in mapping.roles else None
    )
    if measure is None or not role_quantity(role):
        return None
    return file.units.get(role) or QUANTITIES[measure.quantity].unit(measure.unit).label


def _for_one_file(survey: Survey, answer: IssueAnswer) -> SurveyMapping:
    """Apply an answer to one file. Setting its unit also fixes the other files' units as they stand."""
    mapping, in_files = survey.mapping, dict(survey.mapping.in_files)
    own = in_files.get(answer.file, InFile())
    units = {role: unit for role, unit in own.units.items() if role not in answer.roles}
    in_files[answer.file] = InFile(roles=own.roles | dict(answer.roles), units=units)
    by_hand = mapping.by_hand
    for role, unit in answer.units.items():
        for file in (file for file in survey.files if file.how == "stack"):
            each = in_files.get(file.name, InFile())
            its = unit if file.name == answer.file else unit_in(survey, file.name, role) or each.units.get(role, "1")
            in_files[file.name] = InFile(roles=each.roles, units=each.units | {role: its})
        by_hand = ByHand(roles=by_hand.roles, quantities=tuple(set(by_hand.quantities) - {role_quantity(role)}))
    roles = {role: column for role, column in answer.roles.items() if column} | mapping.roles
    return mapping.changed({"in_files": in_files, "roles": roles, "by_hand": by_hand})


def _as_typed(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{key}:{item}" for key, item in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _flags(answer: IssueAnswer) -> str:
    given = [("--role", role, column) for role, column in answer.roles.items()]
    given += [("--option", f"unit.{column}", unit) for column, unit in answer.units.items()]
    for name, value in answer.settings.items():
        given.append(("--option", name, "/".join(value) if name == "sheet" else _as_typed(value)))
    texts = ((flag, f"{name}={value}") for flag, name, value in given)
    return " ".join(f'{flag} "{text}"' if shlex.quote(text) != text else f"{flag} {text}" for flag, text in texts)


def with_flags(survey: Survey, issue: DataIssue) -> str:
    """Return an issue's text, with the flags that answer it on the command line and what each gives."""
    ways = [f"{_flags(answer)} ({effect(survey, answer)})" for answer in issue.answers if not answer.file]
    ways += [f"--role {issue.role}=COLUMN"] if issue.role else []
    wanted = {"network_length": "KM", "section_length": "METERS", "poor_limit": "RATING"}
    for blank in issue.fields[:2]:
        ways.append(_flags(IssueAnswer("", settings={blank.setting: wanted.get(blank.setting, f"{blank.file}:YEAR")})))
    text = f"{issue.text} Answer with {' or '.join(ways)}." if ways else issue.text
    return f"{text} To agree, add {option('confirmed', issue.key)}." if issue.agree else text


def write_answers(mapping: SurveyMapping) -> str:
    own = own_answers(mapping).model_dump(mode="json", exclude_defaults=True)
    own.setdefault("by_hand", {})  # Without it, every named role would count as set by the user.
    return json.dumps({"format": FORMAT, "version": VERSION, **own}, indent=1, ensure_ascii=False)


def holds_answers(content: bytes) -> bool:
    return content.lstrip()[:1] == b"{" and f'"{FORMAT}"'.encode() in content[:200]


def read_answers(name: str, content: bytes, files: Iterable[str] = ()) -> SurveyMapping:
    """Read saved answers. Choices to stack or join are kept only for these `files`, since next year's names differ."""
    try:
        found = json.loads(content)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict) or found.pop("format", None) != FORMAT:
        raise InputError(f"{name} is not a file of answers. Save one with “Save these answers”, under My data.")
    if found.pop("version", None) != VERSION:
        raise InputError(f"{name} was saved by a later pavecore. Update pavecore, or save the answers again.")
    try:
        mapping = SurveyMapping.model_validate(found)
    except ValidationError as error:
        entry = " ".join(map(str, error.errors()[0]["loc"][:2]))
        raise InputError(f"{name} is damaged: its entry '{entry}' cannot be used. Save the answers again.") from None
    names = set(files)

    def is_here(part: str) -> bool:
        return part in names or any(each.lower().endswith(".zip") or part.startswith(f"{each} (") for each in names)

    return mapping.changed({how: list(filter(is_here, getattr(mapping, how))) for how in ("stack", "join")})
