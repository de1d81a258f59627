"""Inventory, traffic, climate and work history, joined to the surveys of their sections."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.survey.columns import codes_of, labels, numbers
from pavecore.survey.meaning.dates import date_columns
from pavecore.survey.meaning.guess import find_column, role_columns, roles_present
from pavecore.survey.meaning.headers import JOB_COUNTER, ROUTE, SIZES, header_roles
from pavecore.survey.meaning.identity import is_row_number, like_an_id
from pavecore.survey.meaning.issues import Answer, DataIssue, tenths
from pavecore.survey.meaning.mapping import ROLES, SurveyMapping, option
from pavecore.survey.meaning.units import named_unit
from pavecore.survey.meaning.vocabulary import says, terms, words
from pavecore.survey.meaning.work import kinds_of_work, renewals
from pavecore.survey.ranges import overlapping, stretches
from pavecore.survey.reading.one_file import sheet_roles
from pavecore.survey.reading.sheet import FileRead, Sheet
from pavecore.survey.reading.stack import joint_id, plain_id
from pavecore.survey.reading.statuses import NOT_DONE, only_work_done

Roles = dict[str, str]
_NEVER_KEYS = {"date", "surface_date", "to", "lanes", "geometry", "work", *SIZES}

NO_MATCH = "matches no section in the surveys"
_MOST_UNMATCHED = 0.1
"""The share of a history's jobs, or of the surveys' rows, that may find no match and raise no issue."""
LATER_SURFACE, LATER_WORK, LATER_WORK_KIND = "later_surface_laid", "later_job_done", "later_job"
"""Columns for the last new surface, and the last work, after a section's last survey. Plans begin from these."""


def _named_key(survey: Sheet, other: Sheet, mapping: SurveyMapping) -> dict[str, str]:
    for pair in filter(None, mapping.join_key.split(",")):
        ours, _, theirs = (side.strip() for side in pair.partition("="))
        if roles_present(other.table, {"": theirs or ours}):
            left, right = role_columns(survey.table, ours), role_columns(other.table, theirs or ours)
            if len(left) != len(right):
                raise InputError(f"{option('join_key')} needs as many columns after '=' as before it, not '{pair}'.")
            return dict(zip(left, right, strict=True))
    return {}


def check_named_keys(others: list[Sheet], mapping: SurveyMapping) -> None:
    for pair in filter(None, mapping.join_key.split(",")) if others else ():
        for name in pair.rpartition("=")[2].split("+"):
            find_column(
                {column for other in others for column in other.table}, name.strip(), "column to join by called"
            )


def _twin(values: pd.Series, other: Sheet, likely: list[str]) -> str | None:
    """The column that holds these IDs: one of the likely ones, or else the one with most of them."""
    ids = set(plain_id(values).dropna())

    def share(column: str) -> float:
        theirs = set(plain_id(other.table[column]).dropna())
        return len(ids & theirs) / max(min(len(ids), len(theirs)), 1) * (len(theirs) >= min(len(ids) / 2, 20))

    if found := next((c for c in likely if not ids.isdisjoint(plain_id(other.table[c]))), None):
        return found
    named = [c for c in other.table if not is_row_number(c) and (like_an_id(c) or other.table[c].dtype == object)]
    best = max(named, key=share, default=None)
    return best if best and share(best) >= 0.5 else next(iter(likely), None)


def _keys(survey: Sheet, other: Sheet, own: Roles, theirs: Roles, ranged: bool) -> dict[str, str]:
    """The matching columns of each: the section's, or else those they share by name, such as a district."""
    by_words = {terms(column): column for column in other.table.columns}
    shared = {c: by_words[terms(c)] for c in survey.table.columns if terms(c) in by_words and not is_row_number(c)}
    section, their_section = (
        [c for c in role_columns(sheet.table, roles["section"]) if not ranged or c not in (roles["from"], roles["to"])]
        if "section" in roles
        else []
        for sheet, roles in ((survey, own), (other, theirs))
    )
    if section and all(column in shared for column in section):
        return {column: shared[column] for column in section}
    if ranged:
        routes = {c: shared[c] for c in shared if says(c, ROUTE) or c in section or shared[c] in their_section}
        names = [[c for c in sheet.table if says(c, ROUTE)] for sheet in (survey, other)]
        if routes or not any(names):
            return routes
        if names[0] and (twin := _twin(survey.table[names[0][0]], other, names[1])):
            return {names[0][0]: twin}
    elif len(unshared := [column for column in section if column not in shared]) == 1:
        likely = [c for c in their_section if c not in shared.values()]
        if twin := _twin(survey.table[unshared[0]], other, likely):
            return {column: shared.get(column, twin) for column in section}
    shared = {
        column: twin
        for column, twin in shared.items()
        if not header_roles([column]) & _NEVER_KEYS
        and not any(each.us_slider and each.header and says(column, each.header) for each in QUANTITIES.values())
    } | {column: twin for column, twin in shared.items() if column in section}
    if not shared:
        raise InputError(
            f"{other.name} has no condition measurements, and no section ID or other column in common with the "
            f"surveys. Add the section ID to it, set {option('join_key')} to SURVEY_COLUMN=ITS_COLUMN, or leave it out."
        )
    return shared


def _by_range(
    survey: Sheet, other: Sheet, facts: pd.DataFrame, key: pd.Series, own: Roles, theirs: Roles, is_history: bool
) -> tuple[pd.Series, pd.DataFrame]:
    """A key for each stretch in the surveys, and the facts again for each stretch that they reach, the fullest last.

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
    """`own` holds the survey's roles."""
    if mapping.roles.keys() == ROLES.keys():  # a saved mapping: what the survey lacked says nothing of this file
        mapping = mapping.changed({"roles": {role: column for role, column in mapping.roles.items() if column}})
    file = other.as_read("join")
    other, undone = only_work_done(other, mapping, is_survey=False)
    left_out, flags = {NOT_DONE: undone}, survey.flags + other.flags
    if other.table.empty:
        files = (*survey.files, replace(file, left_out=left_out))
        return replace(survey, notes=survey.notes + other.notes, issues=survey.issues + other.issues, files=files)
    roles = sheet_roles(other, mapping)
    if "surface_date" in roles:  # a history has a row for each job, and the year built dates none of them
        roles["surface_date"] = role_columns(other.table, roles["surface_date"])[0]
    work = None if JOB_COUNTER.search(words(roles.get("work", ""))) else roles.get("work")
    ranged = own.keys() & roles.keys() >= {"from", "to"}
    columns = _named_key(survey, other, mapping) or _keys(survey, other, own, roles, ranged)
    counter = roles.get("work") if not work and "date" not in roles else None
    if counter and counter in survey.table:  # what is true of a section under each of its construction numbers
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
        raise InputError(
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
            raise InputError(
                f"{other.name} has {clashes:,} more rows than sections ('{example}' is there twice, with different "
                f"values). Keep one row a section, add a year column, or name the key with {option('join_key')}."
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
    """Most roads have had no work, so a history is judged by its own rows. Other files are by the surveys'."""
    lost = sum(count for cause, count in file.left_out.items() if cause != NOT_DONE)
    answers = (Answer(f"Leave out {file.name}", settings={"leave_out": [file.name]}),)
    if file.side:
        return []
    if is_work and not dated:
        text = f"The surveys have no dates, so the work in {file.name} cannot be put before or after their readings."
        return [DataIssue("work", ("undated-work", file.name), text, answers)]
    if is_work and lost > _MOST_UNMATCHED * file.rows:
        text = f"{lost:,} of the {file.rows:,} jobs in {file.name} match no section or have no date, and do not count."
        return [DataIssue("work", ("unmatched-work", file.name, tenths(lost / file.rows)), text, answers)]
    if not is_work and unmatched > _MOST_UNMATCHED:
        text = f"{unmatched:.0%} of the surveys' rows have no match in {file.name}, so they lack its columns."
        return [DataIssue("files", ("unmatched", file.name, tenths(unmatched)), text, answers)]
    return []


def _as_of(visits: pd.DataFrame, facts: pd.DataFrame, direction: str) -> pd.DataFrame:
    return pd.merge_asof(visits, facts, on="_when", by="_key", direction=direction).set_axis(visits.index)


def _survey_before(routes: pd.Series, when: pd.Series) -> pd.Series:
    """When each row's route was last surveyed, half a year or more before. It serves where the limits are new."""
    visits = pd.DataFrame({"_key": routes[when.index].fillna(""), "_when": when - pd.Timedelta(days=182)})
    return _as_of(visits, visits.assign(_when=when, before=when), "backward")["before"]


def _work_history(visits: pd.DataFrame, jobs: pd.DataFrame, work: str | None, mapping: SurveyMapping) -> pd.DataFrame:
    """The last new surface before each visit, with its own columns, and the latest work up to it."""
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
