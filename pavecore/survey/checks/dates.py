"""Whether each row is dated by its survey, and its surface by the right column."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import counted
from pavecore.survey.as_read import NO_READING, AsRead
from pavecore.survey.checks.comparing import as_numbers, rank_correlation
from pavecore.survey.meaning.dates import date_columns, holds_dates, surface_dates, survey_dates_among, without_zeros
from pavecore.survey.meaning.headers import WORK_DATE
from pavecore.survey.meaning.issues import Answer, DataIssue, NumberField, quoted, tenths
from pavecore.survey.meaning.mapping import SURVEY_YEAR
from pavecore.survey.meaning.vocabulary import YEAR, says
from pavecore.survey.reading import FileRead
from pavecore.survey.tables.repeats import AVERAGED, OVERRULED
from pavecore.survey.tables.shared_ids import measured_columns
from pavecore.survey.tables.visits import DAYS_A_YEAR, NEGATIVE_AGE, NO_AGE, NO_DATE

_FEW = 0.02
"""The share of the readings that may be lost to slips."""
_FEWEST_AGES = 40
_YEARS_APART = 3
"""A file may be named a year or two after its survey."""


def issues(read: AsRead) -> Iterator[DataIssue]:
    rows, roles = read.sample, read.mapping.roles
    others = survey_dates_among(read.table, read.spare)
    instead = tuple(Answer(f"Date them by '{column}'", {"date": column}) for column in others[:3])
    if "before" in roles:
        return
    if "_clock" not in rows:
        yield from _undated(read, others, instead)
        return
    yield from _lost(read, instead)
    if "date" not in roles:
        return
    yield from _unchanging(read, instead)
    yield from _dates_the_surface(read)
    for file in read.stacked:
        own = rows[rows["_file"] == file.name]
        if own["_year"].count() and not read.by_hand("date"):
            yield from _dated_by_name(read, file, own, others) if file.year else _against_name(read, file, own)
    if says(roles["date"], WORK_DATE) and not (read.by_hand("date") or read.panels):
        text = f"'{roles['date']}' is taken as the date of each survey, but its header says that it dates work."
        yield DataIssue(
            "dates", ("work-date", roles["date"]), text, (*instead, Answer("They have no dates", {"date": ""}))
        )
    if (ahead := (rows["_year"] >= date.today().year + 2).mean()) > _FEW:
        text = (
            f"{ahead:.0%} of the dates in '{roles['date']}' are in the future. They are taken as surveys all the same."
        )
        yield DataIssue("dates", ("future", roles["date"], tenths(ahead)), text, instead)


def _year_of(file: FileRead) -> NumberField:
    return NumberField(f"Year of {file.name}", "file_years", file.name)


def _undated(read: AsRead, others: list[str], instead: tuple[Answer, ...]) -> Iterator[DataIssue]:
    rows = read.sample
    again = [rows["_id"][rows[column].notna()].duplicated().sum() for column in measured_columns(rows, read.mapping)]
    if (share := max(again, default=0) / max(len(rows), 1)) > _FEW:
        text = (
            f"No column dates the surveys, yet {share:.0%} of the rows read a section again. Each section's last "
            "row is taken as its present condition."
        )
        blanks = tuple(map(_year_of, read.stacked)) if len(read.stacked) > 1 else ()
        yield DataIssue("dates", ("undated", tenths(share)), text, instead, blanks)
    elif others and not read.by_hand("date"):
        text = f"No column is taken as the survey date, though there are dates in {quoted(others)}."
        yield DataIssue("dates", ("unused-dates", *others), text, instead, agree="Those are not survey dates")


def _lost(read: AsRead, instead: tuple[Answer, ...]) -> Iterator[DataIssue]:
    statuses, roles = read.row_status[read.row_status["status"] != NO_READING], read.mapping.roles
    undated = statuses["status"].isin([NO_DATE, NO_AGE])
    for file in read.stacked if len(read.stacked) > 1 else ():
        if (own := statuses["file"] == file.number).any() and undated[own].all():
            text = f"{file.name} has no survey dates, and no year in its name, so its readings are not used."
            leave = Answer("Leave it out", settings={"leave_out": [file.name]})
            yield DataIssue("dates", ("undated-file", file.name), text, (leave,), (_year_of(file),), agree="")
            undated &= ~own
    if undated.sum() > _FEW * len(statuses):
        column = roles.get("date") or roles["age"]
        text = f"'{column}' is blank or cannot be read in {counted(undated.sum(), 'row')}, whose readings are not used."
        yield DataIssue("dates", ("no-date", column, tenths(undated.mean())), text, instead, agree="Go on without them")
    negative = statuses["status"].isin(
        [why for why in statuses["status"].cat.categories if why.startswith(NEGATIVE_AGE)]
    )
    if negative.mean() > 5 * _FEW and roles.keys() >= {"date", "surface_date"}:
        when, laid = roles["date"], roles["surface_date"]
        text = f"In {negative.mean():.0%} of the rows '{laid}' comes after '{when}', so those readings are not used."
        answers = (
            Answer("Swap the two", {"date": laid, "surface_date": when}),
            Answer(f"'{laid}' does not date the surface", {"surface_date": ""}),
        )
        yield DataIssue("dates", ("laid-later", laid, tenths(negative.mean())), text, answers)


def _unchanging(read: AsRead, instead: tuple[Answer, ...]) -> Iterator[DataIssue]:
    """Readings that change while their date does not."""
    fate, column = read.row_status["status"], read.mapping.roles["date"]
    if len(read.stacked) > 1 and all(YEAR.search(file.name) for file in read.stacked) and column != SURVEY_YEAR:
        instead = (Answer("Date them by the files' names", {"date": SURVEY_YEAR}), *instead)
    if (share := (fate == OVERRULED).mean()) > _FEW:
        text = (
            f"In {counted((fate == OVERRULED).sum(), 'row')} a later file gives a section another reading under the "
            f"same '{column}'. Only the first file's is used. If those are new surveys, that column does not date them."
        )
        years = tuple(map(_year_of, read.stacked)) if not instead and len(read.stacked) <= 4 else ()
        yield DataIssue("dates", ("same-date", column, tenths(share)), text, instead, years)
    if (share := (fate == AVERAGED).mean()) > 0.3 and not read.panels:
        text = f"'{column}' never changes for a section, though its readings do. They are averaged as one survey."
        yield DataIssue("dates", ("one-date", column), text, instead)


def _dates_the_surface(read: AsRead) -> Iterator[DataIssue]:
    """An unused column of past dates, the years since which say much more of condition than the age in use does."""
    rows, roles = read.sample, read.mapping.roles
    measured = measured_columns(rows, read.mapping)
    if not measured or read.by_hand("surface_date") or "age" in roles:
        return
    reading, found = as_numbers(rows, measured[0]), {}
    for column in (c for c in read.spare if holds_dates(without_zeros(rows[c]))):
        with suppress(InputError):  # a column that nobody chose need not be readable
            surveyed, laid, _ = surface_dates(rows, [column], read.mapping)
            age = (surveyed - laid).dt.days / DAYS_A_YEAR
            if age.count() >= _FEWEST_AGES and (age.dropna() > -1).mean() > 0.9 and age.median() > 2:
                found[column] = abs(rank_correlation(age, reading))
    own = abs(rank_correlation(rows["_age"], reading)) if "_age" in rows else 0.0
    if (best := max(found, key=found.__getitem__, default="")) and found[best] > max(0.4, own + 0.2):
        text = f"Condition goes with the years since '{best}', which may date the surface, but it is not used."
        text += f" '{roles['surface_date']}' is used instead." if "_age" in rows else ""
        answer = Answer(f"'{best}' dates the surface", {"surface_date": best})
        yield DataIssue("dates", ("laid", best), text, (answer,), agree="Leave unused", serious="_age" in rows)


def _against_name(read: AsRead, file: FileRead, rows: pd.DataFrame) -> Iterator[DataIssue]:
    named, column = [int(year) for year in YEAR.findall(file.name)], read.mapping.roles["date"]
    if not named or file.name in read.panels:
        return
    low, usual, high = (int(year) for year in rows["_year"].quantile([0.02, 0.5, 0.98], interpolation="nearest"))
    if all(abs(year - usual) >= _YEARS_APART or not low - 1 <= year <= high + 1 for year in named):
        span = f"{low}" if low == high else f"{low} to {high}"
        text = f"{file.name} is named for {named[-1]}, but '{column}' dates its rows {span}. The column is used."
        answer = Answer(f"It was surveyed in {named[-1]}", settings={"file_years": {file.name: named[-1]}})
        yield DataIssue("dates", ("name", file.name, column), text, (answer,), agree="The column is right")


def _stands_still(read: AsRead, column: str) -> bool:
    """Whether it keeps its value while a section's readings change, as no survey's date does."""
    rows, measured = read.sample, measured_columns(read.sample, read.mapping)
    if not measured:
        return False
    readings = rows[measured].fillna(-1)
    moved = (rows["_id"].diff() == 0) & (readings != readings.shift()).any(axis=1)
    return bool(moved.sum() >= 20 and (rows[column] == rows[column].shift())[moved].mean() > 0.8)


def _dated_by_name(read: AsRead, file: FileRead, rows: pd.DataFrame, others: list[str]) -> Iterator[DataIssue]:
    if any(name in file.name for name in read.mapping.file_years):
        return
    for column in (c for c in others if rows[c].count() > len(rows) / 2 and not _stands_still(read, c)):
        with suppress(InputError):  # a column that nobody chose need not be readable
            years = date_columns({"": rows[column]}, read.mapping)[0][""].dt.year
            if abs(years.median() - int(file.year or 0)) > 1:
                text = f"Surveys are dated by the years in their files' names, but '{column}' holds other dates."
                answer = Answer(f"Date them by '{column}'", {"date": column})
                yield DataIssue("dates", ("by-name", column), text, (answer,), agree="The names are right")
