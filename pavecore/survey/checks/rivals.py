"""Asks about a runner-up interpretation, but only if its score is close and it would change the result."""

from collections.abc import Callable, Iterator, Mapping

from pavecore.quantities import MEASURES
from pavecore.survey.as_read import AsRead, Totals
from pavecore.survey.meaning.issues import About, DataIssue, IssueAnswer
from pavecore.survey.meaning.levels import BEAM, CLOSE, FAIR, HALF, SOME, STRONG

_TOPICS: dict[str, tuple[About, str]] = {
    **dict.fromkeys(("time", "lower"), ("measure", "the life")),
    **dict.fromkeys(("event", "censored"), ("measure", "the failure flag")),
    "response": ("measure", "the annual change"),
    **{name: ("measure", f"the {each.noun}") for name, each in MEASURES.items()},
    "state": ("measure", "the condition state"),
    "section": ("sections", "the section ID"),
    "date": ("dates", "the survey date"),
    "length": ("sections", "the length"),
    "surface_date": ("dates", "the paving date"),
}
"""The roles that can change a result, most important first."""


def _main(role: str, changes: Mapping[str, str]) -> str:
    """Return the role that some changes fill in place of this one, such as a rating in place of lives."""
    same_topic = (
        other for other in _TOPICS if changes.get(other) and _TOPICS[other][0] == _TOPICS[role][0] == "measure"
    )
    return role if changes[role] else next(same_topic, role)


def using(role: str, changes: Mapping[str, str]) -> IssueAnswer:
    """Return the answer that makes these changes to the roles, labeled by what it does with one of them."""
    role = _main(role, changes)
    if role in ("event", "censored") and changes[role]:
        return IssueAnswer(f"A high '{changes[role]}' means {'failed' if role == 'event' else 'not failed'}", changes)
    none = "Each row is its own section" if role == "section" else f"No column is {_TOPICS[role][1]}"
    return IssueAnswer(f"Use '{changes[role]}' as {_TOPICS[role][1]}" if changes[role] else none, changes)


def _changes(read: AsRead, within: float) -> Iterator[dict[str, str]]:
    """Yield, the roles in which each interpretation differs from ours, if it scores within some margin of the best."""
    ours, candidates = read.mapping.roles, read.search.candidates
    key, links = set(read.best.layout.key), read.best.evidence.links
    for each in (each for each in candidates if each.score > candidates[0].score - within):
        theirs, other = links(each.layout), set(each.layout.key)
        worse = (
            theirs.repeats > links(read.best.layout).repeats and theirs.linked < links(read.best.layout).linked + SOME
        )
        if other != key and (
            worse or theirs.repeats > max(HALF, theirs.linked) or (within == CLOSE and key and other > key)
        ):
            continue  # Rows that our key fails to tell apart are asked about separately.
        yield {r: each.roles.get(r, "") for r in {**ours, **each.roles} if each.roles.get(r) != ours.get(r)}


def alternatives(read: AsRead, role: str) -> tuple[IssueAnswer, ...]:
    """Return answers that give a role to the other columns that are plausible for it."""
    found = {changes[role]: changes for changes in reversed([*_changes(read, STRONG + FAIR)]) if changes.get(role)}
    return tuple(using(role, changes) for changes in reversed(found.values()))[:BEAM]


def issues(read: AsRead, outcome_of: Callable[[Mapping[str, str]], Totals | None]) -> Iterator[DataIssue]:
    ours, seen, answers = read.mapping.roles, list[Totals | None](), dict[str, list[IssueAnswer]]()
    for changes in _changes(read, CLOSE):
        differing = [role for role in _TOPICS if role in changes]
        role = next((role for role in differing if role in ours), next(iter(differing), ""))
        if role and (role in ours or role not in (*MEASURES, "state")) and len(answers.get(role, ())) < BEAM:
            seen = seen or [outcome_of({})]
            if (outcome := outcome_of(changes)) and not any(map(outcome.is_like, seen)):
                seen.append(outcome)
                answers.setdefault(role, []).append(using(role, changes))
    for role in (role for role in _TOPICS if role in answers):
        (about, noun), used = _TOPICS[role], ours.get(role, "")
        others = [column for answer in answers[role] if (column := answer.roles[_main(role, answer.roles)])]
        assumed = f"'{used}' is used" if used else "No column is used"
        yield DataIssue(
            about,
            ("which", used, *others),
            f"Which column is {noun}? {assumed}, but the file could also be read with "
            f"{' or '.join(dict.fromkeys(f'{column!r}' for column in others)) or 'none'}, which changes the result.",
            tuple(answers[role]),
            agree=f"Keep '{used}'" if used else "Use none",
            role=role,
            of_size=role == "length",
            of_curves=role != "length",
            serious=bool(used) or role != "surface_date",
        )
