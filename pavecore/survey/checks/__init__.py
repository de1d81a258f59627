"""Tests how a survey was interpreted against its own rows. Each module yields the data issues of one kind."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from pavecore.errors import InputError
from pavecore.survey.as_read import AsRead, Totals
from pavecore.survey.checks import files, measures, rivals, rows, sizes
from pavecore.survey.meaning.issues import DataIssue


def issues_in(read: AsRead, outcome_of: Callable[[Mapping[str, str]], Totals | None]) -> list[DataIssue]:
    """Return the open issues, most important first, because the answer to one often settles those after it.

    `outcome_of` gives the result of changing some roles. A ready table of lives or changes is not a network.
    """
    found, roles = [*measures.missing(read), *rivals.issues(read, outcome_of)], read.mapping.roles
    with suppress(InputError):  # A survey that cannot be used says why wherever it is used.
        _ = read.visits
        if roles.keys() & {"time", "lower"}:
            found += measures.of_lives(read)
        elif "response" not in roles:
            found += [issue for kind in (rows, files, measures, sizes) for issue in kind.issues(read)]
    return [_useful(issue, outcome_of) for index, issue in enumerate(found) if not _repeats(issue, found[:index])]


def _repeats(issue: DataIssue, earlier: list[DataIssue]) -> bool:
    """Return whether an issue adds nothing to the questions before it."""
    if issue.subject[0] == "no-key":
        return any(each.role == "section" for each in earlier)
    offered = {column for each in earlier for answer in each.answers for column in answer.roles.values()}
    own = {column for answer in issue.answers for column in answer.roles.values() if column}
    return not issue.serious and bool(own) and own <= offered


def _useful(issue: DataIssue, outcome_of: Callable[[Mapping[str, str]], Totals | None]) -> DataIssue:
    """Drop any other key that would give the same result as the one in use."""
    keys = [answer for answer in issue.answers if answer.roles.get("section")]
    now = outcome_of({}) if keys else None
    same = [answer for answer in keys if now and now.is_like(outcome_of(answer.roles))]
    return replace(issue, answers=tuple(answer for answer in issue.answers if answer not in same))
