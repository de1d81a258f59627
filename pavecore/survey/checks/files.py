"""Whether each file and each survey adds what it should: readings, of the same roads, along the same length."""

from collections.abc import Iterator

import pandas as pd

from pavecore.quantities import counted
from pavecore.survey.as_read import USED, AsRead
from pavecore.survey.checks.comparing import FEWEST
from pavecore.survey.meaning.issues import Answer, DataIssue, tenths
from pavecore.survey.meaning.vocabulary import YEAR, without_year
from pavecore.survey.tables.shared_ids import measured_columns
from pavecore.survey.tables.visits import CHOSEN_OUT, NO_DATE

_NEXT_TO_NONE = 0.02
_UNMATCHED = {"file": 0.1, "year": 0.5}
"""The share of a survey's sections that may be in no other. A year of a longer record may be one part of a cycle."""
_SHRUNK = 0.8


def issues(read: AsRead) -> Iterator[DataIssue]:
    yield from _adding_nothing(read)
    yield from _joined_surveys(read)
    if "section" not in read.mapping.roles:
        return
    rows = read.sample
    for kind, survey in read.surveys():
        if kind == "file":
            yield from _strangers(read)
            survey = _by_year(read)
        size = rows["_length"].fillna(rows["_length"].median()) if "_length" in rows else pd.Series(1.0, rows.index)
        seen = size.groupby([rows["_id"], survey]).last().unstack()
        order = rows.get("_year", size * 0).groupby(survey).median().sort_values(kind="stable").index
        seen = seen.reindex(columns=order).dropna(axis=1, how="all")
        seen = seen.loc[:, seen.count() >= max(FEWEST, seen.count().max() / 10 if kind == "year" else 0)]
        if seen.shape[1] > 1:
            yield from _unmatched(read, kind, seen)
            yield from _shrunk(read, kind, seen) if kind == "file" or read.panels else ()


def _leaving_out(read: AsRead, *names: str) -> tuple[Answer, ...]:
    files = [file.name for file in read.files]
    return tuple(Answer(f"Leave out {name}", settings={"leave_out": [name]}) for name in names if name in files)


def _adding_nothing(read: AsRead) -> Iterator[DataIssue]:
    if len(read.stacked) < 2 or not measured_columns(read.table, read.mapping):
        return
    counts = read.row_status.groupby(["file", "status"], observed=True).size()
    for file in (file for file in read.stacked if file.number in counts):
        own = counts[file.number]
        own = own[[not str(why).startswith(CHOSEN_OUT) for why in own.index]]
        if len(own) and own.get(USED, 0) <= _NEXT_TO_NONE * own.sum() and (why := own.idxmax()) != NO_DATE:
            some = f"only {counted(own[USED], 'reading')}" if own.get(USED, 0) else "no readings"
            text = f"{file.name} adds {some}. Of its {file.rows:,} rows, {own[why]:,} are left out: {why}."
            yield DataIssue(
                "files", ("adds-nothing", file.name), text, _leaving_out(read, file.name), agree="As expected"
            )


def _joined_surveys(read: AsRead) -> Iterator[DataIssue]:
    """A file that is named as the surveys are, but for its year, and was only joined to them."""
    names = {without_year(file.name) for file in read.stacked if YEAR.search(file.name)}
    for file in (file for file in read.files if file.how == "join" and file.name not in read.mapping.join):
        if without_year(file.name) in names:
            text = (
                f"{file.name} is named as another year's survey, but no measure was found in it. It adds no readings."
            )
            answer = Answer("It is a survey", settings={"stack": [*(each.name for each in read.stacked), file.name]})
            yield DataIssue(
                "measure", ("joined", file.name), text, (answer, *_leaving_out(read, file.name)), agree="As expected"
            )


def _by_year(read: AsRead) -> pd.Series:
    """Files of one year are one survey, such as a file for each district or for each measure."""
    rows = read.sample
    files = rows["_file"].where(~rows["_file"].isin(read.panels))
    years = (rows["_year"].groupby(files).median() // 1).dropna() if "_year" in rows else pd.Series(dtype=float)
    names = {name: name if (years == year).sum() == 1 else f"the {year:.0f} survey" for name, year in years.items()}
    return files.map(names)


def _strangers(read: AsRead) -> Iterator[DataIssue]:
    """Files that have no section in common, where no year tells whether they should."""
    rows, surveys = read.sample, _by_year(read)
    if surveys.nunique() > 1 and not read.panels:
        return
    shared = (rows["_file"].groupby(rows["_id"]).transform("nunique") > 1).groupby(rows["_file"]).mean()
    for name in shared.index[shared < _UNMATCHED["file"]]:
        own = rows["_file"] == name
        if read.panels or _same_lengths(rows.get("_length"), own):
            two = list(shared.index) if len(shared) == 2 else [name]
            text = (
                f"{two[0]} has no section in common with {two[1] if two[1:] else 'the other files'}, so they are taken "
                "as different roads. If they are the same roads under other IDs, each is counted twice."
            )
            yield DataIssue(
                "files", ("strangers", two[0]), text, _leaving_out(read, *two), agree="They are other roads"
            )


def _same_lengths(lengths: pd.Series | None, own: pd.Series) -> bool:
    """Whether the lengths of some rows are those of the rest, far beyond chance."""
    if lengths is None:
        return False
    ours, theirs = (lengths[rows].round(1).value_counts() for rows in (own, ~own))
    common = pd.concat([ours, theirs], axis=1).fillna(0).min(axis=1).sum()
    return len(ours) >= FEWEST and bool(common > 0.9 * ours.sum()) and len(ours) > 0.2 * ours.sum()


def _unmatched(read: AsRead, kind: str, seen: pd.DataFrame) -> Iterator[DataIssue]:
    """`seen` has a row for each section and a column for each survey. A network may grow or shrink, but a survey with
    many new sections and as many missing has probably named them anew."""
    there = seen.notna()
    times = there.sum(axis=1)
    if kind == "year" and (times > 1).mean() < 0.1:  # one inventory, inspected over some years
        sizes, lengths = there.sum(), read.sample.get("_length")
        last = read.sample["_id"].isin(seen.index[there.iloc[:, -1]])
        if sizes.min() < 0.95 * sizes.max() if lengths is None else not _same_lengths(lengths, last):
            return
    for name in seen.columns[::-1]:
        own, elsewhere = there[name], times - there[name] > 0
        share = min((~elsewhere)[own].mean(), (~own)[elsewhere].mean())
        if share > _UNMATCHED[kind]:
            text = (
                f"{(~elsewhere)[own].mean():.0%} of the sections in {name} are in no other survey, and it lacks "
                f"{(~own)[elsewhere].mean():.0%} of theirs. They are taken as different roads. If the IDs changed, "
                "those roads are counted twice and their histories are lost."
            )
            answers = _leaving_out(read, name)
            yield DataIssue("files", ("matches-none", name, tenths(share)), text, answers, agree="They are other roads")
            return


def _shrunk(read: AsRead, kind: str, seen: pd.DataFrame) -> Iterator[DataIssue]:
    """Only where the surveys before it were each of nearly all the roads known by then."""
    for position in range(1, seen.shape[1]) if kind == "file" else [seen.shape[1] - 1]:
        name, earlier = seen.columns[position], seen.iloc[:, :position]
        whole, own = earlier.ffill(axis=1).iloc[:, -1].sum(), seen[name].sum()
        if own < _SHRUNK * whole and earlier.sum().tail(3).median() > 0.9 * whole:
            what = "length" if "_length" in read.sample else "sections"
            text = (
                f"The network shrinks: {name} covers {own / whole:.0%} of the {what} of the surveys before it. The "
                "missing sections stay in the network, and are forecast from their earlier readings."
            )
            yield DataIssue("files", ("shrinks", name, tenths(own / whole)), text, agree="It was a partial survey")
