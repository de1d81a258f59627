"""Whether the rows that were put together are one road, and those kept apart are not."""

from collections.abc import Iterator

import pandas as pd

from pavecore.quantities import counted, number
from pavecore.survey.as_read import NO_READING, AsRead
from pavecore.survey.columns import codes_of
from pavecore.survey.meaning.facts import SAME_LENGTH, disagreement, fixed_facts, sizes_among
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.headers import ROUTE
from pavecore.survey.meaning.identity import MIXED, is_row_number, like_an_id, names_a_piece, surely_names_sections
from pavecore.survey.meaning.issues import Answer, DataIssue, tenths
from pavecore.survey.meaning.vocabulary import says
from pavecore.survey.tables.places import route_columns, surveys_of
from pavecore.survey.tables.repeats import AVERAGED, REPEATED
from pavecore.survey.tables.visits import NO_SECTION

_FEW = 0.02
"""The share of the rows, or of the length, that may be put down to slips."""
_MANY = 0.15
_APART = Answer("They are different sections", settings={"same_id": "apart"})


def likely_ids(read: AsRead) -> list[str]:
    """The unused columns that name most roads once in a survey, and that the roads' facts do not belie."""
    rows = read.sample
    surveys = surveys_of(rows, read.mapping)

    def suits(values: pd.Series) -> bool:
        if values.count() < 0.9 * len(rows) or (values.dtype != object and (values % 1 > 0).any()):
            return False
        ids = codes_of(values)
        once = codes_of(ids, surveys).max() + 1 > 0.8 * len(rows)
        return bool(once and disagreement(rows, read.mapping.roles, ids)[0] <= MIXED)

    return sorted((column for column in read.spare if suits(rows[column])), key=lambda column: not like_an_id(column))


def issues(read: AsRead) -> Iterator[DataIssue]:
    roles = read.mapping.roles
    if "before" in roles:
        return
    found = _of_key(read, roles["section"]) if "section" in roles else _of_none(read)
    for subject, text, answers, agree in found:
        instead = (Answer(f"Name them by '{column}'", {"section": column}) for column in likely_ids(read)[:2])
        offered = answers if subject[0] == "no-id" else (*answers, *instead)
        yield DataIssue("sections", subject, text, offered, agree=agree)


_Found = Iterator[tuple[tuple[object, ...], str, tuple[Answer, ...], str]]


def _of_none(read: AsRead) -> _Found:
    """One survey of rows that differ in size or place needs no ID."""
    rows, roles = read.sample, read.mapping.roles
    facts = fixed_facts(rows, roles) + [roles[role] for role in ("from", "geometry") if role in roles]
    several = any(survey.value_counts(normalize=True).max() < 0.9 for _, survey in read.surveys())
    alike = not facts or rows.duplicated(facts).mean() > MIXED
    if (several or alike) and not read.by_hand("section"):
        text = (
            f"No column was found that names a section, so each of the {len(read.table):,} rows is taken as a section "
            "of its own. If a road has several rows, the network is too long and its history is lost."
        )
        yield ("no-key", several), text, (), "Each row is its own section"


def _of_key(read: AsRead, key: str) -> _Found:
    rows, mapping = read.sample, read.mapping
    fate, columns = read.row_status["status"], role_columns(read.table, key)
    by_limits = route_columns(read.table, mapping) is not None
    blank = (fate == NO_SECTION) if by_limits else read.table[columns[0]].isna() & (fate != NO_READING)
    if blank.any():
        lost, metres = blank & (fate == NO_SECTION), read.row_status["metres"]
        text = f"'{key}' is blank in {counted(blank.sum(), 'row')}. "
        if lost.any():
            size = f", with {number(metres[lost].sum() / 1000)} km" if metres[lost].count() else ""
            text += f"Of those, {lost.sum():,} are left out of every fit and plan{size}."
        else:
            text += "They are kept as sections of their own, and followed from survey to survey by their lengths."
        yield ("no-id", key, lost.any(), tenths(blank.mean())), text, (), "Go on so"
    sure = by_limits or read.by_hand("section") or surely_names_sections(columns)
    slips = _FEW if sure else max(_FEW / 5, 3 / len(fate))
    named = sure or any(map(names_a_piece, columns))
    if not read.by_hand("section") and (share := (fate == REPEATED).mean()) > (_MANY if named else _FEW):
        text = (
            f"{counted((fate == REPEATED).sum(), 'row')} have the '{key}', date and reading of another, and are "
            "counted once. If they are different pieces of road, the network is too short."
        )
        own = Answer("Each row is its own section", {"section": ""})
        yield ("repeated", key, tenths(share)), text, () if len(read.stacked) > 1 else (own,), "They are repeats"
    together = Answer("They are readings of one section", settings={"same_id": "together"})
    if mapping.same_id != "together" and (share := (fate == AVERAGED).mean()) > slips:
        text = (
            f"{counted((fate == AVERAGED).sum(), 'row')} have the '{key}' and date of another, but another reading. "
            "They are averaged as one section. If they are lanes, directions or blocks, the network is too short."
        )
        yield ("averaged", key, tenths(share)), text, (_APART,), together.label
    if by_limits:
        yield from () if any(says(column, ROUTE) for column in columns) else _on_no_route(read, key)
        return
    if "_length" in rows:
        each = rows["_length"].groupby([rows["_id"], surveys_of(rows, mapping)])
        unlike = each.min() < (1 - SAME_LENGTH) * each.max()
        kept, whole = each.last().sum(), each.sum().where(unlike, each.last()).sum()
        if whole - kept > _FEW * whole:
            text = (
                f"Rows of one survey share a '{key}' but differ in length. Taking them as one section leaves out "
                f"{1 - kept / whole:.0%} of the length in the files."
            )
            yield ("shorter", key, tenths(1 - kept / whole)), text, (_APART,), together.label
            return
    share, fact = disagreement(rows, mapping.roles, rows["_id"].to_numpy())
    resized = fact in sizes_among([fact], rows, mapping.roles) and _one_ratio(read, fact)
    if share > MIXED and not resized:
        text = (
            f"Rows with one '{key}' are taken as one road, but {share:.0%} of them differ in '{fact}' from the row "
            "before. The IDs may have been dealt afresh."
        )
        yield ("facts", key, fact), text, (), "They are the same roads"
    elif not read.by_hand("section") and not any(map(names_a_piece, columns)) and not _is_exact(read, columns):
        text = f"No column is headed as a section's ID, so rows are matched by '{key}', and some match no other."
        yield ("made-key", key), text, (), "That is right"


def _on_no_route(read: AsRead, key: str) -> _Found:
    """Positions begin again on each route, so two routes look like one stretch that was surveyed twice in a year."""
    rows = read.sample
    if "_overlap" not in rows or "_clock" not in rows:
        return
    whole = rows[rows["_overlap"] > 0.6]
    dates = whole["_clock"].groupby([whole["_id"], surveys_of(whole, read.mapping)]).nunique()
    if (share := (dates > 1).mean()) > _FEW:
        text = (
            f"No column names the route, and {share:.0%} of the stretches have rows of two dates in one year. They are "
            "taken as one road. If they are on different routes, the network is too short."
        )
        yield ("no-route", key, tenths(share)), text, (), "They are one road"


def _one_ratio(read: AsRead, column: str) -> bool:
    """Whether a size changes by one factor for all, which is a matter of its unit."""
    rows = read.sample
    ratio = (rows[column] / rows[column].shift()).where(rows["_id"].diff() == 0).dropna()
    moved = ratio[(ratio - 1).abs() > SAME_LENGTH]
    moved = moved.where(moved > 1, 1 / moved)
    return bool(((moved / moved.median() - 1).abs() < 0.05).mean() > 0.8)


def _is_exact(read: AsRead, columns: list[str]) -> bool:
    """A key that is made of a road's facts breaks where one of them is corrected, so all its sections must recur."""
    rows, roles = read.sample, read.mapping.roles
    if not set(columns) & {roles.get("length"), roles.get("area")} and not any(map(is_row_number, columns)):
        return True
    surveys = codes_of(rows["_file"]) if len(read.stacked) > 1 else surveys_of(rows, read.mapping)
    return bool(rows["_id"].groupby(surveys).nunique().max() >= 0.995 * rows["_id"].nunique())
