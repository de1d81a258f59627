"""Checks that the right columns are taken as condition, on the right scale, and that lives are read as intended."""

from collections.abc import Iterator

import numpy as np

from pavecore.quantities import MEASURES, number
from pavecore.survey.as_read import AsRead
from pavecore.survey.checks.comparing import comparisons
from pavecore.survey.checks.files import leaving_out
from pavecore.survey.checks.rivals import using
from pavecore.survey.meaning.grades import labels_of
from pavecore.survey.meaning.headers import MEASUREMENTS, concepts
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, NumberField, quoted, tenths
from pavecore.survey.meaning.levels import BEAM, CLOSE, ENOUGH, FAIR, HALF, SOME, WEAK
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.scales import named_standard, standard_of
from pavecore.survey.meaning.values import TOP_OF_AN_INDEX, correlation
from pavecore.survey.tables.lives import LIFE_UNITS, life_unit
from pavecore.survey.tables.ratings import UNRATED_CODES, direction
from pavecore.survey.tables.shared_ids import measured_columns

_LONGEST_LIFE = 100
"""No pavement's typical life is longer than this many years."""


def likely_measures(read: AsRead) -> dict[str, list[str]]:
    """Return the unused columns that are headed like a measure or behave like one, best first, with their roles."""
    evidence, layout, found = read.best.evidence, read.best.layout, []
    nameless, needed = evidence.nameless, not read.mapping.roles.keys() & MEASUREMENTS
    free = (MEASURES.keys() - read.mapping.roles.keys()) | ({"rating"} - read.mapping.by_hand.roles.keys())
    for name in (name for name in read.spare if evidence[name].numeric > HALF and len(evidence[name].distinct) > 2):
        headed = [role for role in MEASURES if name in evidence.claims(role)]
        graded = concepts(name)[0] - {"score"} == {"crack"} and evidence[name].fit("state") == 0
        rises = bool(evidence.links(layout).drift(evidence[name]) > (-SOME if needed else SOME))
        roles = [
            role for role in headed or ["rating", *["iri"] * rises] if role in free and not evidence[name].fit(role)
        ]
        score = evidence.as_condition(name, layout) + evidence.beside_others(name) + FAIR * bool(headed) + WEAK * needed
        if roles and (headed or graded or name in nameless) and score > HALF and np.nanmin(evidence[name].numbers) >= 0:
            found.append((-score, name, roles))
    return {name: roles for _, name, roles in sorted(found)}


def _using_others(read: AsRead, instead_of: str = "") -> tuple[IssueAnswer, ...]:
    found = list(likely_measures(read).items())[: BEAM + 1]
    return tuple(using(role, {instead_of or role: ""} | {role: name}) for name, roles in found for role in roles)


def missing(read: AsRead) -> Iterator[DataIssue]:
    """Ask for a measure of condition if none was found, and say why any likely column was passed over."""
    if not read.mapping.roles.keys() & MEASUREMENTS:
        likely = f"It may be {quoted(found, last='or')}." if (found := likely_measures(read)) else ""
        text = " ".join(
            filter(None, ["No column was recognized as a measure of condition.", read.refusals(*MEASURES), likely])
        )
        yield DataIssue("measure", ("no-measure",), text, _using_others(read), agree="", role="rating")


def issues(read: AsRead) -> Iterator[DataIssue]:
    roles, rows = read.mapping.roles, read.visits.rows
    for role in (role for role in MEASURES if role in roles):
        column = role_columns(read.table, roles[role])[0]
        yield from _unconfirmed(read, role, column)
        yield from _lacking_in_files(read, role, column)
        yield from _unrelated(read, role, column) if role != "cracking" else ()
        given = read.table[column].reindex(rows.index)
        share = (rows[f"_{role}"].isna() & ~given.isin(UNRATED_CODES))[given.notna()].mean()
        if share > SOME and rows[f"_{role}"].count() and column in read.visits.flagged() and "_row" not in rows:
            text = f"{share:.0%} of the readings are not used. {read.visits.flagged()[column]}"
            yield DataIssue("scale" if role == "rating" else "unit", ("off-scale", column, tenths(share)), text)
    if "rating" in roles and rows["_rating"].nunique() > 1:
        yield from _of_scale(read, roles["rating"])
    if roles.keys() & MEASUREMENTS and (unused := likely_measures(read)):
        text = f"These columns look like measures of condition, but are not used: {quoted(unused, ENOUGH)}."
        yield DataIssue("measure", ("unused", *unused), text, _using_others(read), agree="Leave unused", serious=False)


def _unconfirmed(read: AsRead, role: str, column: str) -> Iterator[DataIssue]:
    """Ask about a guessed measure whose header and values together say little for it."""
    evidence, layout = read.best.evidence, read.best.layout
    guessed = column in evidence.claims(role) and not read.by_hand(role)
    if guessed and evidence.of_role(role, column, layout) < WEAK / CLOSE:
        noun, steady = MEASURES[role].noun, evidence.links(layout).moves(evidence[column]) < SOME
        why = "it hardly ever changes between surveys" if steady else "its values do not clearly behave like that"
        text = f"'{column}' is taken as the {noun} because of its header, but {why}."
        answers = _using_others(read, role)
        if len(read.mapping.roles.keys() & MEASUREMENTS) > 1:
            answers += (using(role, {role: ""}),)
        yield DataIssue("measure", ("steady", column), text, answers, role=role)


def _lacking_in_files(read: AsRead, role: str, column: str) -> Iterator[DataIssue]:
    """Ask about a file that lacks the other files' measure and has numbers of its own that could be it."""
    evidence, measured = read.best.evidence, set(measured_columns(read.table, read.mapping))
    for file in (file for file in read.stacked if column not in file.headers.values()):
        elsewhere = {name for other in read.stacked if other is not file for name in other.headers.values()}
        extra = {header: name for header, name in file.headers.items() if name in read.spare and name not in elsewhere}
        possible = {*evidence.nameless, *evidence.claims(role)}
        own = [header for header, name in extra.items() if name in possible and not evidence[name].fit(role)]
        if column in elsewhere and own and (len(extra) <= BEAM or not measured & {*file.headers.values()}):
            text = f"{file.name} lacks the '{column}' of the other files. It may be {quoted(own, last='or')}."
            answers = tuple(IssueAnswer(f"It is '{name}'", {role: name}, file=file.name) for name in own[:BEAM])
            yield DataIssue("measure", ("lacks", role, file.name), text, answers, agree="It was not measured")


def _unrelated(read: AsRead, role: str, column: str) -> Iterator[DataIssue]:
    """Ask about a survey whose readings do not follow the same sections' earlier ones."""
    found = [each for each in comparisons(read, column) if each.paired and len(each.later) > ENOUGH * BEAM]
    likeness = [correlation(each.earlier.rank().to_numpy(), each.later.rank().to_numpy()) for each in found]
    for each, own in zip(found, likeness, strict=True):
        if own < SOME and (each.is_file or np.nanmedian(likeness) > HALF) and role in ("rating", "iri"):
            text = (
                f"The readings of '{column}' in {each.name} do not follow the same sections' earlier readings. It may "
                "be another measure there, or the IDs may have changed."
            )
            yield DataIssue("measure", ("unrelated", each.name), text, leaving_out(read, each.name), role=role)
            return


def _of_scale(read: AsRead, column: str) -> Iterator[DataIssue]:
    mapping, rows = read.mapping, read.visits.rows
    seen, found = np.sort(rows["_rating"].dropna().unique()), direction(rows, mapping)
    high, low = (IssueAnswer(f"{end.capitalize()} is best", settings={"rating_best": end}) for end in ("high", "low"))
    if not found.why:
        text = f"Is a high '{column}' good? Nothing in the file says, so it is assumed to be."
        yield DataIssue("scale", ("direction", column), text, (high, low), agree="")
    if found.against and mapping.improvements == "auto":
        text = (
            f"Why did the roads improve? A high '{column}' is taken as best, but {found.against}. Repairs, a new "
            "survey contractor or dates in the wrong order could each explain that."
        )
        answers: tuple[IssueAnswer, ...] = (
            IssueAnswer("They were repaired", settings={"improvements": "repair"}),
            low._replace(label="On our scale, low is best"),
        )
        yield DataIssue("scale", ("improved", column), text, answers, agree="The readings are right", role="date")
    named, unset = named_standard(column), mapping.rating_scale == "auto" and not mapping.rating_range
    if named and unset and not standard_of(seen, mapping):
        text = (
            f"'{column}' is headed as the {named.title} scale, which runs from {named.ends[0]} to {named.ends[1]}, but "
            f"its values run from {number(seen[0])} to {number(seen[-1])}. That scale's limits are not used."
        )
        answer = IssueAnswer(
            f"It is the {named.title} scale", settings={"rating_best": "high", "rating_range": named.ends}
        )
        answers = (answer,) * bool(seen[-1] <= named.ends[1])
        yield DataIssue("scale", ("off-standard", column), text, answers, agree="It is our own scale", role="rating")
    elif seen[-1] > TOP_OF_AN_INDEX and mapping.poor_limit is None and not labels_of(rows, rows["_rating"]):
        text = (
            f"Nothing says where poor begins for '{column}', whose scale has no known top. The worst three tenths of "
            f"its range, up to {number(seen[-1])}, are taken as poor, so a single reading can move that limit."
        )
        field = NumberField("Poor from a rating of", "poor_limit")
        yield DataIssue("scale", ("no-top", column), text, (), (field,), "Continue")


def of_lives(read: AsRead) -> Iterator[DataIssue]:
    """Ask about lives whose flag for failure is missing or unusual, or that are too long to be in years."""
    roles, evidence = read.mapping.roles, read.best.evidence
    column, flag = roles.get("time") or roles["lower"], roles.get("event") or roles.get("censored")
    flags = [c for c in read.spare if len(evidence[c].distinct) == 2 and evidence[c].fit("event") == 0]
    flags = sorted(
        (c for c in flags if not concepts(c)[0] - {"event", "status", "section"}), key=lambda c: not concepts(c)[0]
    )
    refused = read.refusals("event", "censored")
    if "upper" not in roles and not flag and (flags or refused) and not read.by_hand("event"):
        likely = f"{quoted(flags, last='or')} may mark the surfaces that are still in service." if flags else ""
        text = f"Every life is taken to end in failure. {refused or likely}"
        answers = tuple(using(role, {role: name}) for name in flags[:BEAM] for role in ("event", "censored"))
        yield DataIssue("measure", ("no-flag", *flags), text, answers, agree="They all failed", role="event")
    elif flag and np.nanmax([0, *evidence[flag].numbers]) == 2 and not read.by_hand("event") and "event" in roles:
        text = f"'{flag}' holds 1 and 2. As in R's survival package, 2 is taken as failed and 1 as censored."
        yield DataIssue("measure", ("flag", flag), text, (using("censored", {"event": "", "censored": flag}),))
    median = float(np.nanmedian([1, *evidence[column].numbers]))
    if median > _LONGEST_LIFE and read.mapping.life_unit == "auto" and life_unit(read.mapping) == "years":
        text = f"What unit is '{column}' in? It is taken as years, but its median of {number(median)} is too long."
        units = [unit for unit, years in LIFE_UNITS.items() if WEAK < median * years < _LONGEST_LIFE]
        answers = tuple(IssueAnswer(f"It is in {unit}", settings={"life_unit": unit}) for unit in units)
        if answers:  # Much larger numbers are loads, which the fit explains.
            yield DataIssue("unit", ("life-unit", column), text, answers, agree="Keep its numbers as they are")
