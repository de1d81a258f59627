"""Whether the right columns are taken as condition, and on the right scale."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, MEASURES, number
from pavecore.survey.as_read import AsRead
from pavecore.survey.checks.comparing import FEWEST, as_numbers, changes, rank_correlation, steps
from pavecore.survey.meaning.by_values import indexes_among
from pavecore.survey.meaning.dates import holds_dates
from pavecore.survey.meaning.grades import labels_of
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.headers import AMOUNT_WORDS, AN_INDEX, MEASUREMENTS, header_roles
from pavecore.survey.meaning.identity import like_an_id
from pavecore.survey.meaning.issues import Answer, DataIssue, NumberField, quoted, tenths
from pavecore.survey.meaning.scales import named_standard, standard_of
from pavecore.survey.meaning.vocabulary import says, terms
from pavecore.survey.tables.ratings import direction
from pavecore.survey.tables.shared_ids import measured_columns

_WORDS = {
    **{name: rf"(^|_)({said})(_|\d|$)" for name, said in AMOUNT_WORDS.items()},
    "cracking": r"crack",
    "rating": r"rating|score|(^|_)(condition|ride|distress|[a-z]{1,2}[cq]i)(_|$)",
}
"""A word in a header by which its column may be each measure."""
_SOMETHING_ELSE = (
    r"(^|_)(age|years?|date|cost|lat|lon|long|latitude|longitude|adt|aadt+|esals?|prev|previous|prior)(_|$)"
)
_MOST_NAMED = 3


def looks_like(column: str) -> str | None:
    return next((role for role, pattern in _WORDS.items() if re.search(pattern, terms(column))), None)


def likely_measures(read: AsRead) -> list[str]:
    """The unused columns that are headed like a measure of condition, or that behave like one."""
    rows = read.sample
    used = [as_numbers(rows, column) for column in measured_columns(rows, read.mapping)]
    numeric = [c for c in read.spare if rows[c].dtype != object and not like_an_id(c) and rows[c].nunique() > 2]
    numeric = [c for c in numeric if not re.search(_SOMETHING_ELSE, terms(c)) and not holds_dates(rows[c])]
    named = [c for c in numeric if (role := looks_like(c)) and (role == "rating" or role not in read.mapping.roles)]
    unnamed = [column for column in numeric if not looks_like(column) and rows[column].min() >= 0]
    return [*named, *(column for column in unnamed if _behaves(rows, rows[column], used))]


def _behaves(rows: pd.DataFrame, values: pd.Series, used: list[pd.Series]) -> bool:
    """Condition lasts from one survey to the next, drifts one way by uneven steps, and goes with other measures."""
    known = [each[values.notna()] for each in used]
    likeness = max((abs(rank_correlation(values[each.index], each)) for each in known), default=None)
    bounded = values.quantile(0.99) <= 100
    if len(pairs := changes(rows, values)) < 2 * FEWEST:
        return bounded if likeness is None else bounded and values.count() >= 30 and likeness > 0.6
    step = (pairs["after"] - pairs["before"]).round(6)
    moved = step[step != 0]
    if len(moved) < 0.2 * len(step) or (bounded and likeness is None):
        return len(moved) >= 0.2 * len(step)
    gaps = rows["_clock"].diff()[moved.index]
    counts_years = ((moved - gaps).abs() < 0.3).mean() > 0.7
    one_way = max((moved > 0).mean(), (moved < 0).mean()) > min(0.6, 0.53 + 1.5 / len(moved) ** 0.5)
    lasts = rank_correlation(pairs["before"], pairs["after"]) > 0.4
    return bool(one_way and lasts and not counts_years and (bounded or likeness is None or likeness > 0.3))


def _using(read: AsRead, columns: list[str]) -> tuple[Answer, ...]:
    """A distress that is given in a few whole grades is a rating, whatever it is named for."""
    graded = [c for c in columns if read.sample[c].dropna().isin(range(11)).mean() > 0.99 and read.sample[c].median()]
    roles = {c: "rating" if c in graded else looks_like(c) or "rating" for c in columns[:_MOST_NAMED]}
    return tuple(Answer(f"Use '{c}' as the {MEASURES[role].noun}", {role: c}) for c, role in roles.items())


def issues(read: AsRead) -> Iterator[DataIssue]:
    roles, unused = read.mapping.roles, likely_measures(read)
    if not roles.keys() & MEASUREMENTS:
        text = "No column was recognised as a measure of condition."
        text += f" It may be {quoted(unused, 6)}." if unused else ""
        yield DataIssue("measure", ("no-measure",), text, _using(read, unused), agree="")
        return
    if "rating" in roles:
        rivals = [c for c in read.spare if "rating" in header_roles([c]) and c in unused]
        rivals = list(dict.fromkeys([*indexes_among(read.sample, read.spare), *rivals]))
        unused = [column for column in unused if column not in rivals]
        if rivals and not read.by_hand("rating"):
            names = quoted([roles["rating"], *rivals], 6, "or")
            text = f"Which is the present condition: {names}? '{roles['rating']}' is used."
            agree = f"Keep '{roles['rating']}'"
            yield DataIssue("measure", ("which", roles["rating"], *rivals), text, _using(read, rivals), agree=agree)
        yield from _of_scale(read, roles["rating"])
        yield from _against_age(read, roles["rating"])
        yield from _one_value(read, roles["rating"], _using(read, unused))
    for role in (role for role in ("rating", *AMOUNTS) if role in roles):
        yield from _of_history(read, role_columns(read.table, roles[role])[0], _using(read, unused))
    yield from _mostly_junk(read)
    yield from _lacking_in_files(read)
    if unused:
        verb = "look like measures of condition, and are" if unused[1:] else "looks like a measure of condition, and is"
        text = f"{quoted(unused, 8)} {verb} not used."
        yield DataIssue("measure", ("unused", *unused), text, _using(read, unused), agree="Leave unused", serious=False)


def _lacking_in_files(read: AsRead) -> Iterator[DataIssue]:
    """A file that lacks a measure of the others, and has numbers of its own which might be that."""
    rows, roles = read.sample, read.mapping.roles
    for file in read.stacked if len(read.stacked) > 1 else ():
        elsewhere = {column for other in read.stacked if other is not file for column in other.headers.values()}
        own = {header: c for header, c in file.headers.items() if c in read.spare and c not in elsewhere}
        own = {header: c for header, c in own.items() if rows[c].dtype != object and rows[c].nunique() > 2}
        for role in (role for role in MEASURES if own and roles.get(role) in elsewhere):
            if roles[role] not in file.headers.values():
                text = f"{file.name} has no '{roles[role]}', as the other files do. It may be {quoted(own, 4, 'or')}."
                answers = tuple(Answer(f"It is '{c}'", {role: c}, file=file.name) for c in list(own)[:_MOST_NAMED])
                yield DataIssue("measure", ("lacks", role, file.name), text, answers, agree="It was not measured")


def _one_value(read: AsRead, column: str, instead: tuple[Answer, ...]) -> Iterator[DataIssue]:
    """An index out of 100 is spread over its scale, and gathers only at the ends."""
    ratings = read.visits.rows["_rating"].dropna()
    if len(ratings) < 100 or ratings.max() <= 20 or ratings.nunique() <= 12 or read.by_hand("rating"):
        return
    counts = ratings[(ratings > 0) & (ratings < 95)].value_counts()
    if len(counts) and (share := counts.iloc[0] / len(ratings)) > 0.3:
        text = (
            f"'{column}' is taken as condition, but {share:.0%} of its values are exactly {number(counts.index[0])}. "
            "That may be a default, or the column may hold something else."
        )
        yield DataIssue("measure", ("one-value", column), text, instead)


def _against_age(read: AsRead, column: str) -> Iterator[DataIssue]:
    """Condition goes with the age of the surface. A rating that does not is in issue if another column does."""
    rows = read.visits.rows
    if "_age" not in rows or read.by_hand("rating") or len(rows := rows.dropna(subset=["_age", "_rating"])) < 40:
        return
    rows = rows.iloc[:: 1 + len(rows) // 5000]
    if abs(rank_correlation(rows["_rating"], rows["_age"])) > 0.15:
        return
    named = role_columns(rows, read.mapping.roles["section"]) if "section" in read.mapping.roles else []
    others = {c: as_numbers(rows, c) for c in (*read.spare, *named) if c in rows and not says(c, _SOMETHING_ELSE)}
    bounded = {c: v for c, v in others.items() if v.between(0, 100).mean() > 0.9 and v.nunique() > 4}
    if better := [c for c, values in bounded.items() if -0.95 < rank_correlation(values, rows["_age"]) < -0.4]:
        text = f"'{column}' is taken as condition, but it does not fall with the surface's age, as '{better[0]}' does."
        yield DataIssue("measure", ("ageless", column), text, (Answer(f"Use '{better[0]}'", {"rating": better[0]}),))


def _mostly_junk(read: AsRead) -> Iterator[DataIssue]:
    """Readings that were taken as blank for being off the scale."""
    rows = read.visits.rows
    for role in (role for role in ("rating", "cracking", *AMOUNTS) if read.mapping.roles.get(role) in read.table):
        column = read.mapping.roles[role]
        given = read.table[column].reindex(rows.index).count() if "_row" not in rows else rows[column].count()
        if (share := 1 - rows[f"_{role}"].count() / max(given, 1)) > 0.1 and given and column in read.visits.flagged():
            text = f"{share:.0%} of the readings are not used. {read.visits.flagged()[column]}"
            yield DataIssue("scale" if role == "rating" else "unit", ("off-scale", column, tenths(share)), text)


def _of_history(read: AsRead, column: str, instead: tuple[Answer, ...]) -> Iterator[DataIssue]:
    rows = read.sample
    pairs = changes(rows, values := as_numbers(rows, column))
    if len(pairs) >= 4 * FEWEST and (pairs["before"] == pairs["after"]).mean() > 0.98:
        text = f"'{column}' is taken as condition, but it hardly ever changes from one survey to the next."
        yield DataIssue("measure", ("steady", column), text, instead)
        return
    found = [step for step in steps(read, values) if step.paired and len(step.later) >= 8 * FEWEST]
    likeness = [rank_correlation(step.earlier, step.later) if step.earlier.nunique() > 3 else 1.0 for step in found]
    for step, own in zip(found, likeness, strict=True):
        usual = float(np.median([each for each in likeness if each is not own] or [0.0]))
        if own < -0.4 or (own < 0.1 and (step.is_file or usual > 0.7)):
            text = (
                f"The readings of '{column}' in {step.name} {'run against' if own < -0.4 else 'bear no relation to'} "
                "the same sections' readings before it. It may be another measure there, or the IDs may have changed."
            )
            yield DataIssue("measure", ("unrelated", step.name), text)
            return


def _top(values: pd.Series) -> int:
    return next((top for top in (1, 5, 10, 100) if values.quantile(0.98) <= 1.1 * top), 1000)


def _of_scale(read: AsRead, column: str) -> Iterator[DataIssue]:
    mapping, rows = read.mapping, read.visits.rows
    seen = np.sort(rows["_rating"].dropna().unique())
    if len(seen) < 2:
        return
    low_is_best, why = direction(rows, mapping)
    if not why:
        text = f"Is a high '{column}' good? Nothing in the file tells, so it is taken to be."
        answers = tuple(Answer(f"{end.capitalize()} is best", settings={"rating_best": end}) for end in ("high", "low"))
        yield DataIssue("scale", ("direction", column), text, answers, agree="")
    named, unset = named_standard(column), mapping.rating_scale == "auto" and not mapping.rating_range
    if named and unset and (not standard_of(seen, mapping) or (low_is_best and mapping.rating_best == "auto")):
        text = (
            f"'{column}' is headed as the {named.title} scale, from {named.ends[1]} (best) to {named.ends[0]}, but its "
            f"values run from {number(seen[-1 if not low_is_best else 0])} (best) to "
            f"{number(seen[0 if not low_is_best else -1])}. That scale's limits of good and poor are not used."
        )
        answer = Answer(f"It is the {named.title} scale", settings={"rating_best": "high", "rating_range": named.ends})
        fits = seen[-1] <= named.ends[1]
        yield DataIssue("scale", ("off-standard", column), text, (answer,) if fits else (), agree="It is our own scale")
    elif unset and says(column, AN_INDEX) and (share := (rows["_rating"] > 110).mean()) > 0.1:
        text = f"'{column}' is headed as a condition index, but {share:.0%} of its values are far over 100."
        yield DataIssue("scale", ("off-standard", column), text, agree="It is our own scale")
    elif seen[-1] > 110 and mapping.poor_limit is None and not labels_of(rows, rows["_rating"]):
        text = (
            f"Nothing says where poor begins for '{column}', whose scale has no known top. The worst three tenths of "
            f"its range, up to {number(seen[-1])}, are taken as poor, so a single reading moves that limit."
        )
        yield DataIssue(
            "scale", ("no-top", column), text, (), (NumberField("Poor from a rating of", "poor_limit"),), "Go on so"
        )
    for step in steps(read, as_numbers(read.sample, column)):
        low, high = sorted((step.earlier.median(), step.later.median()))
        if _top(step.earlier) != _top(step.later) and high > 1.7 * low and (step.is_file or not low_is_best):
            text = (
                f"'{column}' has a median of {number(step.later.median())} in {step.name}, against "
                f"{number(step.earlier.median())} before it. It may be on another scale there, but is used as it is."
            )
            leave = (Answer(f"Leave out {step.name}", settings={"leave_out": [step.name]}),) if step.is_file else ()
            yield DataIssue("scale", ("rescaled", column, step.name), text, leave)
            return
