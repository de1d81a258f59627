"""Joins inventories, traffic, climate and work histories to the surveys of their sections."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.survey.columns import codes_of, labels, numbers
from pavecore.survey.meaning.dates import date_columns
from pavecore.survey.meaning.headers import (
    MEASUREMENTS,
    concepts,
    counts_jobs,
    is_row_number,
    quantity_named,
    suggestions,
)
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, tenths
from pavecore.survey.meaning.levels import HALF, SOME
from pavecore.survey.meaning.lookup import find_column, role_columns, roles_present
from pavecore.survey.meaning.mapping import ROLES, SurveyMapping, option
from pavecore.survey.meaning.units import named_unit
from pavecore.survey.meaning.vocabulary import terms
from pavecore.survey.meaning.work import kinds_of_work, renewals
from pavecore.survey.ranges import overlapping, stretches
from pavecore.survey.reading.matching import joint_id
from pavecore.survey.reading.one_file import sheet_roles
from pavecore.survey.reading.sheet import FileRead, Sheet
from pavecore.survey.reading.statuses import NOT_DONE, only_work_done

Roles = dict[str, str]

NO_MATCH = "matches no section in the surveys"
LATER_SURFACE, LATER_WORK, LATER_WORK_KIND = "later_surface_laid", "later_job_done", "later_job"
"""Columns for the last new surface, and the last work, after a section's last survey. Plans begin from these."""


class JoinError(InputError):
    """A file could not be joined to the surveys. Naming its key, in the setting `join_key`, may solve that."""


def _named_key(survey: Sheet, other: Sheet, mapping: SurveyMapping) -> dict[str, str]:
    for pair in filter(None, mapping.join_key.split(",")):
        ours, _, theirs = (side.strip() for side in pair.partition("="))
        if roles_present(other.table, {"": theirs or ours}):
            left, right = role_columns(survey.table, ours), role_columns(other.table, theirs or ours)
            if len(left) != len(right):
                raise JoinError(f"{option('join_key')} needs as many columns after '=' as before it, not '{pair}'.")
            return dict(zip(left, right, strict=True))
    return {}


def check_named_keys(others: list[Sheet], mapping: SurveyMapping) -> None:
    for pair in filter(None, mapping.join_key.split(",")) if others else ():
        for name in pair.rpartition("=")[2].split("+"):
            find_column(
                {column for other in others for column in other.table}, name.strip(), "column to join by called"
            )


def _places(sheet: Sheet, roles: Roles) -> dict[str, bool]:
    """Return the columns that could name a place, with whether each is headed as a section or a road."""
    found = {}
    for name, suggested in suggestions(sheet.table).items():
        is_label = "place" in suggested or not (
            set(suggested) - {"group"} or quantity_named(name) or is_row_number(name)
        )
        if is_label and name not in (roles.get("from"), roles.get("to")):
            found[name] = "section" in suggested
    return found


def _keys(survey: Sheet, other: Sheet, own: Roles, theirs: Roles, ranged: bool) -> dict[str, str]:
    """Return the matching columns of two tables: the candidate that matches the most places, and most of its own."""
    ours, places = _places(survey, own), _places(other, theirs)
    section = role_columns(survey.table, own["section"]) if "section" in own else []
    section = [name for name in section if not ranged or name not in (own["from"], own["to"])]
    by_words = {terms(name): name for name in other.table}
    shared = {name: by_words[terms(name)] for name in (*section, *ours) if terms(name) in by_words}

    def score(key: dict[str, str]) -> float:
        left = set(joint_id(survey.table, list(key)).dropna())
        right = set(joint_id(other.table, list(key.values())).dropna())
        share = len(left & right) / max(min(len(left), len(right)), 1)
        return len(left & right) * share * (1 + (list(key) == section))

    def twin(name: str) -> str:
        """Find the other table's column for one of the survey's. One of unknown name must hold most of its values."""
        free = [c for c in places if c not in shared.values() and (places[c] or not concepts(c)[0] - {"id", "name"})]
        fair = HALF * min(survey.table[name].nunique(), len(other.table))
        found = {c: score({name: c}) for c in free}
        return shared.get(name) or max(
            (c for c in free if places[c] or found[c] >= fair), key=found.__getitem__, default=""
        )

    named = [section, *([name] for name in ours if ours[name])]
    candidates = [{name: twin(name) for name in key} for key in named] + [shared, *({c: shared[c]} for c in shared)]
    candidates = [key for key in candidates if key and all(key.values()) and len(set(key.values())) == len(key)]
    if not (candidates or ranged):
        raise JoinError(
            f"{other.name} has no condition measurements, and no section ID or other column in common with the "
            f"surveys. Add the section ID to it, set {option('join_key')} to SURVEY_COLUMN=ITS_COLUMN, or leave it out."
        )
    return max(candidates, key=score, default={})


def _by_range(
    survey: Sheet, other: Sheet, facts: pd.DataFrame, key: pd.Series, own: Roles, theirs: Roles, is_history: bool
) -> tuple[pd.Series, pd.DataFrame]:
    """Return a key for each stretch in the surveys, and the facts that reach each stretch, with the fullest last.

    Work reaches a stretch if it covers at least half. Of other facts, each stretch takes the one that covers most.
    """
    routes = codes_of(pd.concat([key, facts["_key"]]))
    units = [
        sheet.known_units.get(roles["from"]) or named_unit(roles["from"], QUANTITIES["position"])
        for sheet, roles in ((survey, own), (other, theirs))
    ]
    ours, factor = (QUANTITIES["position"].unit(unit if all(units) else None).factor for unit in units)
    ends = [numbers(survey.table[own[role]]) for role in ("from", "to")]
    stretch = codes_of(routes[: len(key)], *ends)
    first = np.unique(stretch, return_index=True)[1]
    pairs = overlapping(
        stretches(routes[first], ends[0].iloc[first], ends[1].iloc[first]),
        stretches(routes[len(key) :], *(numbers(facts[theirs[role]]) * factor / ours for role in ("from", "to"))),
    ).sort_values("overlap", kind="stable")
    pairs = pairs[pairs["of_left"] > 0.499] if is_history else pairs
    reached = facts.iloc[pairs["right"]].assign(_key=pairs["left"].to_numpy())
    return pd.Series(stretch, key.index, name="_key"), reached.drop(columns=[theirs["from"], theirs["to"]])


def joined(survey: Sheet, other: Sheet, own: Roles, mapping: SurveyMapping) -> Sheet:
    """Join another table to a survey, whose roles are `own`."""
    if mapping.roles.keys() == ROLES.keys():  # A saved mapping's empty roles do not apply to this file.
        mapping = mapping.changed({"roles": {role: column for role, column in mapping.roles.items() if column}})
    file = other.as_read("join")
    other, undone = only_work_done(other, mapping, is_survey=False)
    left_out, flags = {NOT_DONE: undone}, survey.flags + other.flags
    if other.table.empty:
        files = (*survey.files, replace(file, left_out=left_out))
        return replace(survey, notes=survey.notes + other.notes, issues=survey.issues + other.issues, files=files)
    roles = sheet_roles(other, mapping.changed({"roles": mapping.roles | dict.fromkeys(MEASUREMENTS, "")}))
    if "surface_date" in roles:  # The year built does not date the jobs in a history.
        roles["surface_date"] = role_columns(other.table, roles["surface_date"])[0]
    work = None if counts_jobs(roles.get("work", "")) else roles.get("work")
    ranged = own.keys() & roles.keys() >= {"from", "to"}
    columns = _named_key(survey, other, mapping) or _keys(survey, other, own, roles, ranged)
    counter = roles.get("work") if not work and "date" not in roles else None
    if counter and counter in survey.table:  # Keep what holds for all of its construction numbers.
        columns[counter] = counter
    left, right = list(columns), list(columns.values())
    key, their_key = joint_id(survey.table, left), joint_id(other.table, right)
    facts = other.table.drop(columns=right).assign(_key=their_key).dropna(subset="_key")
    roles = {role: column for role, column in roles.items() if column not in right}
    work, ranged = work and roles.get("work"), ranged and roles.keys() >= {"from", "to"}
    when = roles.get("date") or (roles.get("surface_date") if facts["_key"].duplicated().any() else None)
    is_history = bool(when and (work or when == roles.get("surface_date")))
    examples = [repr(next(iter(each.dropna()), "")).replace("\\t", "+") for each in (their_key, key)]
    routes = key
    if ranged:
        key, facts = _by_range(survey, other, facts, key, own, roles, is_history)
        left.append(f"overlap of {own['from']} to {own['to']}")
    matched, notes = key.isin(facts["_key"]), []
    if not matched.any():
        raise JoinError(
            f"No value of '{'+'.join(right)}' in {other.name} (such as {examples[0]}) matches one in the surveys "
            f"(such as {examples[1]}){' over the same stretch' if ranged else ''}. Write the IDs the same way in both, "
            f"or name the columns with {option('join_key')}."
        )
    facts = facts[facts["_key"].isin(key)]
    left_out[NO_MATCH] = len(other.table) - (reached := facts.index.nunique())
    if when and "date" in own:
        found, unread = date_columns({"survey": survey.table[own["date"]], "fact": other.table[when]}, mapping)
        found["fact"] = found["fact"][facts.index]
        flags += [flag for flag in unread if flag[0] == when != own["date"]]
        visits = pd.DataFrame({"_key": key, "_when": found["survey"]}).dropna().sort_values("_when", kind="stable")
        facts = facts.drop(columns=when).assign(_when=found["fact"].to_numpy()).dropna(subset="_when")
        left_out["no date"] = reached - facts.index.nunique()
        if is_history:
            ahead = facts["_when"].dt.year > date.today().year
            facts, left_out[NOT_DONE] = facts[~ahead], undone + facts.index[ahead].nunique()
            notes += [f"Work in {other.name} that is dated after this year did not count."] if ahead.any() else []
            visits["_before"] = _survey_before(routes, visits["_when"]) if ranged else pd.NaT
            added = _work_history(visits, facts.sort_values("_when", kind="stable"), work, mapping)
            notes += [kinds_of_work(labels(facts[work]).dropna().unique(), mapping)] if work else []
        else:
            if not ranged and (again := facts.drop_duplicates().duplicated(["_key", "_when"]).sum()):
                by = roles.get("traffic") or roles.get("aadt")
                facts = facts.sort_values(by, na_position="first") if by else facts
                rule = f"largest '{by}'" if by else "last"
                notes.append(f"{other.name} repeats a section and date {again:,} times. The {rule} was taken.")
            facts = facts.drop_duplicates(["_key", "_when"], keep="last").sort_values("_when")
            added = _as_of(visits, facts, "nearest").drop(columns="_when")
    else:
        distinct = facts.drop_duplicates("_key" if ranged else None, keep="last")
        if clashes := int(distinct["_key"].duplicated().sum()):
            example = distinct["_key"][distinct["_key"].duplicated()].iloc[0]
            raise JoinError(
                f"{other.name} has {clashes:,} more rows than sections ('{example}' is there twice, with different "
                f"values). Keep one row per section, add a year column, or name the key with {option('join_key')}."
            )
        added = distinct.set_index("_key").reindex(key).set_axis(key.index)
    table = survey.table.copy(deep=False)
    for column in added.columns.drop("_key", errors="ignore"):
        table[column] = table[column].fillna(added[column]) if column in table else added[column]
    to = f" to its '{'+'.join(right)}'" if list(map(terms, columns)) != list(map(terms, right)) else ""
    note = f"{other.name} was joined by '{'+'.join(left)}'{to}; {(~matched).sum():,} survey rows have no match in it."
    file = replace(file, left_out={cause: count for cause, count in left_out.items() if count})
    is_work = is_history or bool(work)
    return replace(
        survey,
        table=table,
        notes=[*survey.notes, *other.notes, note, *notes],
        flags=flags,
        issues=[*survey.issues, *other.issues, *_issues(file, is_work, "date" in own, float((~matched).mean()))],
        files=(*survey.files, file),
    )


def _issues(file: FileRead, is_work: bool, dated: bool, unmatched: float) -> list[DataIssue]:
    """Ask about a poor join. Most roads have had no work, so a history is judged by its own unmatched rows."""
    lost = sum(count for cause, count in file.left_out.items() if cause != NOT_DONE)
    answers = (IssueAnswer(f"Leave out {file.name}", settings={"leave_out": [file.name]}),)
    if file.side:
        return []
    if is_work and not dated:
        text = f"The surveys have no dates, so the work in {file.name} cannot be put before or after their readings."
        return [DataIssue("work", ("undated-work", file.name), text, answers)]
    if is_work and lost > SOME * file.rows:
        text = f"{lost:,} of the {file.rows:,} jobs in {file.name} match no section or have no date, and do not count."
        return [DataIssue("work", ("unmatched-work", file.name, tenths(lost / file.rows)), text, answers)]
    if not is_work and unmatched > SOME:
        text = f"{unmatched:.0%} of the surveys' rows have no match in {file.name}, so they lack its columns."
        return [DataIssue("files", ("unmatched", file.name, tenths(unmatched)), text, answers)]
    return []


def _as_of(visits: pd.DataFrame, facts: pd.DataFrame, direction: str) -> pd.DataFrame:
    return pd.merge_asof(visits, facts, on="_when", by="_key", direction=direction).set_axis(visits.index)


def _survey_before(routes: pd.Series, when: pd.Series) -> pd.Series:
    """Return when each row's route was last surveyed, at least half a year before. This serves for new limits."""
    visits = pd.DataFrame({"_key": routes[when.index].fillna(""), "_when": when - pd.Timedelta(days=182)})
    return _as_of(visits, visits.assign(_when=when, before=when), "backward")["before"]


def _work_history(visits: pd.DataFrame, jobs: pd.DataFrame, work: str | None, mapping: SurveyMapping) -> pd.DataFrame:
    """Return the last new surface before each visit, with its own columns, and the latest work up to it."""
    kind = labels(jobs[work]).fillna("work") if work else pd.Series("overlay", jobs.index)
    laid = jobs[kind.isin(renewals(kind.unique(), mapping)).to_numpy()].drop(columns=work) if work else jobs
    added = _as_of(visits, laid.assign(surface_date=laid["_when"].dt.strftime("%Y-%m-%d").to_numpy()), "backward")
    done = jobs[["_key", "_when"]].assign(kind=kind.to_numpy(), done=jobs["_when"].to_numpy())
    latest = _as_of(visits, done, "backward")
    previous = visits.groupby("_key")["_when"].shift().fillna(visits["_before"])
    added["work_since_last_survey"] = latest["kind"].where(latest["done"] > previous, np.nan)
    last = visits[["_key", "_when"]].drop_duplicates("_key", keep="last")
    for column, some in ((LATER_SURFACE, laid[["_key", "_when"]]), (LATER_WORK, done)):
        since = some.drop_duplicates("_key", keep="last").set_index("_key").reindex(last["_key"]).set_axis(last.index)
        if len(since := since[since["_when"] > last["_when"]]):
            added[column] = since["_when"].dt.strftime("%Y-%m-%d")
            added = added.assign(**{LATER_WORK_KIND: since["kind"]}) if "kind" in since else added
    return added.drop(columns=["_when", "_before"] if len(laid) else ["_when", "_before", "surface_date"])
