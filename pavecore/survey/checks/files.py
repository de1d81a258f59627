"""Checks that each file adds readings, and that each survey covers the same network as the others."""

from collections.abc import Iterator

import pandas as pd

from pavecore.quantities import counted
from pavecore.survey.as_read import USED, AsRead
from pavecore.survey.checks.comparing import FEWEST
from pavecore.survey.meaning.headers import concepts, header_roles, quantity_named
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, tenths
from pavecore.survey.meaning.levels import FEW, MOST, SOME
from pavecore.survey.meaning.vocabulary import YEAR
from pavecore.survey.tables.shared_ids import measured_columns
from pavecore.survey.tables.visits import CHOSEN_OUT, NO_DATE

_RETIRE = IssueAnswer("They are no longer in the network", settings={"missing_sections": "retired"})


def leaving_out(read: AsRead, name: str) -> tuple[IssueAnswer, ...]:
    """Return the answer that leaves out a survey, if that survey is one of several files."""
    is_file = read.files[1:] and any(file.name == name for file in read.files)
    return (IssueAnswer(f"Leave out {name}", settings={"leave_out": [name]}),) if is_file else ()


def issues(read: AsRead) -> Iterator[DataIssue]:
    counts = read.row_status.groupby(["file", "status"], observed=True).size()
    for file in read.stacked if read.stacked[1:] and measured_columns(read.table, read.mapping) else ():
        own = counts.get(file.number, counts.iloc[:0])
        own = own[[not str(why).startswith(CHOSEN_OUT) for why in own.index]]
        if len(own) and own.get(USED, 0) <= FEW * own.sum() and (why := own.idxmax()) != NO_DATE:
            text = f"{file.name} adds almost no readings. Of its {file.rows:,} rows, {own[why]:,} are left out: {why}."
            yield DataIssue(
                "files", ("adds-nothing", file.name), text, leaving_out(read, file.name), agree="As expected"
            )
    yield from _joined_surveys(read)
    if "section" in read.mapping.roles and read.missing_rule == "auto":
        yield from _missing(read) if len(read.absences.overdue) else _unmatched(read)


def _joined_surveys(read: AsRead) -> Iterator[DataIssue]:
    """Ask about a joined file that is named for a year of its own and has numbers that nothing explains."""
    years = {year for file in read.stacked for year in YEAR.findall(file.name)}
    for file in (file for file in read.files if file.how == "join" and file.name not in read.mapping.join):
        numeric = [c for c in file.headers.values() if c in read.spare and read.table[c].dtype != object]
        unexplained = [
            c for c in numeric if "rating" in header_roles([c], 1) or not (concepts(c)[0] or quantity_named(c))
        ]
        if unexplained and set(YEAR.findall(file.name)) - years:
            text = (
                f"{file.name} is named like another year's survey, but no measure was found in it. It adds no readings."
            )
            stack = IssueAnswer(
                "It is a survey", settings={"stack": [*(each.name for each in read.stacked), file.name]}
            )
            answers = (stack, *leaving_out(read, file.name))
            yield DataIssue("measure", ("joined", file.name), text, answers, agree="It is not a survey")


def _missing(read: AsRead) -> Iterator[DataIssue]:
    """Ask about sections that the latest surveys lack, unless the evidence for what became of them is clear."""
    (overdue, retired), count = read.absences, len(read.lengths)
    if len(retired) > FEW * count:
        text = (
            f"The latest surveys cover the network without {counted(len(retired), 'earlier section')}, which are taken "
            "as merged, split or retired. They inform the fit, but are not counted, planned or forecast."
        )
        keep = IssueAnswer("They are still in the network", settings={"missing_sections": "kept"})
        unsure = overdue["gap"][retired].isna().sum() > SOME * count  # Two surveys cannot rule out a rotation.
        yield DataIssue(
            "files", ("retired", tenths(len(retired) / count)), text, (keep,), of_curves=False, serious=bool(unsure)
        )
    waiting = overdue["last"].drop(retired).value_counts()
    if waiting.max() > 2 * SOME * count:
        text = (
            f"{counted(waiting.max(), 'section')} have not been surveyed since {waiting.idxmax():.0f}. They stay in "
            "the network, and are forecast from their earlier readings."
        )
        subject = ("shrinks", waiting.idxmax(), tenths(waiting.max() / count))
        yield DataIssue("files", subject, text, (_RETIRE,), agree="The later surveys were partial")
    elif retired.empty:
        yield from _unmatched(read)


def _unmatched(read: AsRead) -> Iterator[DataIssue]:
    """Ask about a survey that has many sections of its own and lacks as many. It may have renamed them."""
    rows = read.sample
    for kind, survey in read.surveys():
        times = survey.groupby(rows["_id"]).transform("nunique")
        years = rows.get("_calendar_year", times * 0).groupby(survey).median()
        for name in years.sort_values(ascending=False).index:
            inside = survey == name
            own, absent = inside & (times == 1), ~rows["_id"].isin(rows["_id"][inside]) & survey.notna()
            share = min(own.sum() / inside.sum(), absent.sum() / max((~inside).sum(), 1))
            yearly = kind == "file" and not read.panels and ((years - years[name]).abs() >= 1).sum() == len(years) - 1
            if own.sum() >= FEWEST and share > SOME and (yearly or _same_lengths(rows, own, absent)):
                text = (
                    f"{own.sum() / inside.sum():.0%} of the sections in {name} are in no other survey, and it lacks "
                    "many of theirs. They are taken as different roads. If only the IDs changed, they count twice."
                )
                retire = (_RETIRE._replace(label="Count only the latest survey's sections"),) * (years.nunique() > 1)
                subject, answers = ("matches-none", name, tenths(share)), retire + leaving_out(read, name)
                yield DataIssue("files", subject, text, answers, agree="They are different roads", role="section")
                return


def _same_lengths(rows: pd.DataFrame, one: pd.Series, other: pd.Series) -> bool:
    """Return whether two sets of rows have the same lengths, far more than chance would give."""
    if "_length" not in rows:
        return False
    ours, theirs = (rows[each].drop_duplicates("_id")["_length"].round(1).value_counts() for each in (one, other))
    common = pd.concat([ours, theirs], axis=1).fillna(0).min(axis=1).sum()
    return len(ours) > max(FEWEST, 2 * SOME * ours.sum()) and bool(common > MOST * max(ours.sum(), theirs.sum() / 2))
