"""Drops work that was canceled or is only planned, so that only finished work counts."""

from dataclasses import replace

import pandas as pd

from pavecore.quantities import counted
from pavecore.survey.columns import labels, text_columns
from pavecore.survey.meaning.headers import counts_jobs
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, quoted
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import says
from pavecore.survey.meaning.work import was_done
from pavecore.survey.reading.one_file import sheet_roles
from pavecore.survey.reading.sheet import Sheet

NOT_DONE = "work that was not done"
_OF_WORK = r"^(work|job|project|treatment|contract|construction)_(status|state|stage|phase)$"
_STATUS = r"(^|_)(status|stage|phase|estado|statut)$|^(is_)?(completed?|done)$"
_MOST_STATUSES = 30


def _status_column(sheet: Sheet, roles: dict[str, str], is_survey: bool) -> str | None:
    """Find the column of job statuses. In a survey, a bare "status" counts only if its words are those of work."""
    for column in (c for c in text_columns(sheet.table) if c not in roles.values()):
        if len(values := sheet.table[column].head(50_000).dropna().unique()) > _MOST_STATUSES:
            continue
        said = [was_done(str(value), SurveyMapping()) for value in values]
        worded = any(str(value).lower().startswith(("complet", "cancel")) for value in values) and False in said
        if says(column, _OF_WORK) or (says(column, _STATUS) and (worded or not is_survey)):
            return column
        if worded and not is_survey and said.count(None) < len(said) / 2:
            return column
    return None


def only_work_done(sheet: Sheet, mapping: SurveyMapping, is_survey: bool) -> tuple[Sheet, int]:
    """Return a table without its unfinished work, and the number of rows dropped. A survey keeps all its rows."""
    if not any(says(c, _STATUS) or says(c, _OF_WORK) for c in sheet.table.columns) and is_survey:
        return sheet, 0
    roles = sheet_roles(sheet, mapping)
    work = [roles[role] for role in ("work", "surface_date") if roles.get(role) in sheet.table]
    is_work = "work" in roles and not counts_jobs(roles["work"])
    if not (work and (column := _status_column(sheet, roles, is_survey))):
        return sheet, 0
    statuses = labels(sheet.table[column]).where(sheet.table[work].notna().any(axis=1))
    said = {str(status): was_done(str(status), mapping) for status in statuses.dropna().unique()}
    if not is_work and False not in said.values():  # In an inventory, the status is the road's own.
        return sheet, 0
    done, unclear = ([status for status in said if said[status] is verdict] for verdict in (True, None))
    counting = done or unclear
    undone: pd.Series = statuses.notna() & ~statuses.isin(counting)
    notes, issues = list(sheet.notes), list(sheet.issues)
    if undone.any():
        skipped = quoted(status for status in said if status not in counting)
        notes.append(
            f"{counted(int(undone.sum()), 'job')} in {sheet.name} did not count, marked {skipped} by '{column}'."
        )
    if unclear:
        choices = [[*done, *unclear]] if done else [[status] for status in unclear[:5]]
        text = (
            f"'{column}' in {sheet.name} has {quoted(unclear)}, which does not say whether the work was done. "
            f"It is taken as {'not done' if done else 'done'}."
        )
        answers = tuple(
            IssueAnswer(f"Count only {quoted(each)} as done", settings={"work_done": each}) for each in choices
        )
        issues.append(DataIssue("work", ("status", column, *sorted(unclear)), text, answers))
    if is_survey:
        table = sheet.table.assign(**{name: sheet.table[name].mask(undone) for name in work})
        return replace(sheet, table=table, notes=notes, issues=issues), 0
    table = sheet.table[~undone].drop(columns=column)
    return replace(sheet, table=table, notes=notes, issues=issues), int(undone.sum())
