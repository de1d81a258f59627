"""Checks that rows are put together into the right sections, and that each has the date of its survey."""

from collections.abc import Iterator

from pavecore.quantities import counted, number
from pavecore.survey.as_read import NO_READING, AsRead
from pavecore.survey.checks.rivals import alternatives, using
from pavecore.survey.meaning.headers import is_row_number
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, NumberField, quoted, tenths
from pavecore.survey.meaning.levels import FAIR, FEW, HALF, LIKELY, MOST, SOME, STRONG
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SURVEY_YEAR
from pavecore.survey.meaning.vocabulary import YEAR
from pavecore.survey.tables.places import route_columns, surveys_of
from pavecore.survey.tables.repeats import AVERAGED, OTHER_LENGTH, OVERRULED, REPEATED
from pavecore.survey.tables.shared_ids import measured_columns
from pavecore.survey.tables.visits import NEGATIVE_AGE, NO_AGE, NO_DATE, NO_SECTION

_Found = Iterator[tuple[tuple[object, ...], str, tuple[IssueAnswer, ...], str]]
"""Each issue's subject, text, own answers and label for agreeing."""


def issues(read: AsRead) -> Iterator[DataIssue]:
    roles = read.mapping.roles
    if "before" in roles:
        return
    for subject, text, answers, agree in _of_key(read, roles["section"]) if "section" in roles else _of_no_key(read):
        offered = {each.label: each for each in (*answers, *alternatives(read, "section"))}
        yield DataIssue("sections", subject, text, tuple(offered.values()), agree=agree, role="section")
    yield from _of_dates(read) if "_clock" in read.sample else _of_no_dates(read)


def _of_no_key(read: AsRead) -> _Found:
    """Ask about a missing section ID. A single survey whose rows differ in size or place needs none."""
    rows, roles = read.sample, read.mapping.roles
    facts = [roles[role] for role in ("length", "area", "street", "from_street", "from", "geometry") if role in roles]
    several = any(survey.value_counts(normalize=True).max() < MOST for _, survey in read.surveys())
    alike = "_year" not in rows and (not facts or rows.duplicated(facts).mean() > HALF)
    headed = [name for name, weight in read.best.evidence.claims("section").items() if weight >= STRONG][:1]
    if not read.by_hand("section") and (several or alike or headed):
        text = (
            f"No section ID was found, so each of the {len(read.table):,} rows is taken as a section of its own. "
            "If a road has several rows, the network is too long and that road's history is lost."
        )
        answers = tuple(using("section", {"section": name}) for name in headed)
        yield ("no-key", several), text, answers, "Each row is its own section"


def _of_key(read: AsRead, key: str) -> _Found:
    rows, status, columns = read.sample, read.row_status["status"], role_columns(read.table, key)
    by_position, guessed = route_columns(read.table, read.mapping) is not None, not read.by_hand("section")
    lost = status == NO_SECTION
    if (blank := lost | (read.table[columns[0]].isna() & (status != NO_READING) & (not by_position))).any():
        meters = read.row_status["meters"][lost]
        size = f", which come to {number(meters.sum() / 1000)} km" if meters.count() else ""
        text = f"'{key}' is blank in {counted(blank.sum(), 'row')}. " + (
            f"Fits and plans leave out {lost.sum():,} of them{size}."
            if lost.any()
            else "They are kept as sections of their own, and are matched between surveys by their lengths."
        )
        yield ("no-id", key, lost.any(), tenths(blank.mean())), text, (), "Continue"
    weight = max(read.best.evidence.headers[name].get("section", 0) for name in columns)
    named = by_position or not guessed or weight >= LIKELY
    apart, together = IssueAnswer("They are different sections", settings={"same_id": "apart"}), "They are one section"
    if guessed and (share := (status == REPEATED).mean()) > (SOME if named else FEW):
        text = (
            f"{counted((status == REPEATED).sum(), 'row')} repeat the '{key}', date and reading of another row, and "
            "are counted once. If they are different pieces of road, the network is too short."
        )
        own = (IssueAnswer("Each row is its own section", {"section": ""}),) * (len(read.stacked) == 1)
        yield ("repeated", key, tenths(share)), text, own, "They are repeats"
    merged = status.isin([AVERAGED, OTHER_LENGTH]).mean() if "_clock" in rows else 0
    if read.mapping.same_id != "together" and merged > FEW * (1 if named else SOME):
        text = (
            f"{merged:.0%} of the rows have the '{key}' and date of another row, but a different reading or length. "
            "They are averaged. If they are separate lanes, directions or blocks, the network is too short."
        )
        yield ("averaged", key, tenths(merged)), text, (apart,), together
    elif "_length" in rows and not by_position:
        each = rows["_length"].groupby([rows["_id"], surveys_of(rows, read.mapping)])
        kept, whole = each.last().sum(), each.sum().where(each.min() < MOST * each.max(), each.last()).sum()
        if whole - kept > FEW * whole:
            text = (
                f"Some rows of one survey share a '{key}' but differ in length. Taking them as one section leaves out "
                f"{1 - kept / whole:.0%} of the length in the files."
            )
            yield ("shorter", key, tenths(1 - kept / whole)), text, (apart,), together
    # A key that is made of a road's facts breaks wherever one of those facts is corrected.
    surveys = rows["_file"] if len(read.stacked) > 1 else surveys_of(rows, read.mapping)
    unmatched = 1 - rows["_id"].groupby(surveys).nunique().max() / rows["_id"].nunique()
    if not (named or weight > FAIR) and (unmatched > FEW * HALF * HALF or any(map(is_row_number, columns))):
        text = f"No column is headed as a section ID, so rows are matched by '{key}', which may mismatch some roads."
        yield ("made-key", key), text, (), "That is right"


def _year_of(name: str) -> NumberField:
    return NumberField(f"Year of {name}", "file_years", name)


def _of_no_dates(read: AsRead) -> Iterator[DataIssue]:
    rows, instead = read.sample, alternatives(read, "date")
    again = [rows["_id"][rows[column].notna()].duplicated().sum() for column in measured_columns(rows, read.mapping)]
    if (share := max(again, default=0) / max(len(rows), 1)) > FEW:
        text = (
            f"No column dates the surveys, yet {share:.0%} of the rows read a section again. Each section's last "
            f"row is taken as its present condition. {read.refusals('date')}"
        )
        years = tuple(_year_of(file.name) for file in read.stacked if read.stacked[1:])
        yield DataIssue("dates", ("undated", tenths(share)), text.strip(), instead, years, role="date")
    elif not read.by_hand("date") and (instead or read.refusals("date")):
        others = [answer.roles["date"] for answer in instead]
        text = (
            f"No column is taken as the survey date. {read.refusals('date') or f'There are dates in {quoted(others)}.'}"
        )
        yield DataIssue("dates", ("unused-dates", *others), text, instead, (), "Use none", "date", serious=not instead)


def _of_dates(read: AsRead) -> Iterator[DataIssue]:
    rows, roles, instead = read.row_status, read.mapping.roles, alternatives(read, "date")
    rows, column = rows[rows["status"] != NO_READING], roles.get("date") or roles["age"]
    undated, files = rows["status"].isin([NO_DATE, NO_AGE]), read.stacked if read.stacked[1:] else []
    for file in files:
        own, named = rows["file"] == file.number, YEAR.findall(file.name)[-1:]
        if own.any() and undated[own].all():
            text = f"{file.name} has no survey dates and no year in its name, so its readings are not used."
            leave = IssueAnswer("Leave it out", settings={"leave_out": [file.name]})
            yield DataIssue("dates", ("undated-file", file.name), text, (leave,), (_year_of(file.name),), agree="")
            undated &= ~own
        elif (
            named and rows["year"][own].count() and not (file.year or file.name in read.panels or read.by_hand("date"))
        ):
            low, high = rows["year"][own].quantile([FEW, 1 - FEW], interpolation="nearest").astype(int)
            if not low - 1 <= int(named[0]) <= high + 1:
                span = f"{low}" if low == high else f"{low} to {high}"
                text = f"{file.name} is named for {named[0]}, but '{column}' dates its rows {span}. The column is used."
                answer = IssueAnswer(
                    f"It was surveyed in {named[0]}", settings={"file_years": {file.name: int(named[0])}}
                )
                yield DataIssue("dates", ("name", file.name, column), text, (answer,), agree="The column is right")
    if undated.mean() > FEW:
        text = f"'{column}' is blank or cannot be read in {counted(undated.sum(), 'row')}, whose readings are not used."
        yield DataIssue("dates", ("no-date", column, tenths(undated.mean())), text, instead, (), "Continue", "date")
    negative = float(rows["status"].str.startswith(NEGATIVE_AGE).mean())
    if negative > SOME and "date" in roles and (laid := roles.get("surface_date")):
        text = f"In {negative:.0%} of the rows '{laid}' comes after '{column}', so those readings are not used."
        swap = (IssueAnswer("Swap the two", {"date": laid, "surface_date": column}),) * (
            negative > MOST and "+" not in laid
        )
        answers = (*swap, IssueAnswer(f"'{laid}' is not the paving date", {"surface_date": ""}))
        yield DataIssue("dates", ("laid-later", laid, tenths(negative)), text, answers, role="surface_date")
    if (share := (rows["status"] == OVERRULED).mean()) > FEW:
        text = (
            f"In {share:.0%} of the rows a later file gives a section another reading under the same '{column}'. Only "
            "the first file's reading is used. If those are new surveys, that column does not date them."
        )
        if column != SURVEY_YEAR and all(YEAR.search(file.name) for file in files):
            instead = (IssueAnswer("Date them by the years in the files' names", {"date": SURVEY_YEAR}), *instead)
        years = tuple(_year_of(file.name) for file in files if not instead)
        yield DataIssue("dates", ("same-date", column, tenths(share)), text, instead, years, role="date")
