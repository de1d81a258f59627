"""Lists the candidate dates, limits and keys by which a table's rows could be arranged."""

from collections.abc import Iterator, Mapping
from itertools import permutations, product
from typing import NamedTuple

from pavecore.survey.meaning.headers import DESCRIPTIVE, quantity_named
from pavecore.survey.meaning.kinds import KINDS
from pavecore.survey.meaning.levels import BEAM, ENOUGH, FAIR, FEW, HALF, MOST, STRONG
from pavecore.survey.meaning.mapping import ROLES
from pavecore.survey.meaning.scoring import Layout, TableEvidence

_LONGEST_KEY = 5
_WIDEST_FIRST = ("state", "zone", "road|route", "section|asset|id", "lane")


class FixedRoles(NamedTuple):
    """What a search may not change: some roles' `columns`, the `closed` roles and the `taken` columns."""

    columns: Mapping[str, tuple[str, ...]]
    closed: set[str]
    taken: set[str]

    def options(self, evidence: TableEvidence, role: str) -> list[str]:
        """Return the columns that may take a role, best first."""
        if role in self.closed:
            return list(self.columns.get(role, ()))
        return [name for name in evidence.claims(role) if name not in self.taken]


def unkeyed_layouts(evidence: TableEvidence, given: FixedRoles, kind: str) -> list[Layout]:
    """Return each pairing of a candidate date or age with candidate limits."""
    times = [*given.options(evidence, "date")[: BEAM + 1], *given.options(evidence, "age")[:1], ""]
    if "date" in given.columns or "age" not in KINDS[kind]:
        times = [*given.columns.get("date", [""])]
    limits = [()] if "from" not in KINDS[kind] else _limits(evidence, given)
    if given.columns.keys() >= {"from", "to"}:
        limits = [given.columns["from"] + given.columns["to"]]
    return [Layout((), *each) for each in product(times, limits)]


def _limits(evidence: TableEvidence, given: FixedRoles) -> list[tuple[str, ...]]:
    """Return the best pairs of positions along a route, and () for none. Headed pairs are tried first."""
    starts, ends = given.options(evidence, "from"), given.options(evidence, "to")
    pairs = [pair for pair in product(starts, ends) if evidence.of_limits(pair) > 0]
    if not pairs and not given.closed & {"from", "to"}:
        free = [c for c in (*evidence.nameless, *starts, *ends) if evidence[c].numeric > MOST and c not in given.taken]
        free = [name for name in dict.fromkeys(free) if len(evidence[name].distinct) >= ENOUGH]
        rising = [(a, b) for a, b in permutations(free, 2) if (evidence[a].numbers < evidence[b].numbers).mean() > MOST]
        pairs = [pair for pair in rising if evidence.of_limits(pair) > 0]
    return [*sorted(pairs, key=evidence.of_limits, reverse=True)[:2], ()]


def key_parts(evidence: TableEvidence, given: FixedRoles) -> Iterator[list[str]]:
    """Yield the columns that are headed as places, and then all those that could be part of a key."""
    unfit = {*evidence.claims("to"), *given.taken, evidence.only_measure} - {*given.columns.get("street", ())}
    free = [name for name in sorted(evidence.rows) if name not in unfit and evidence[name].count]
    yield (places := [name for name in free if "place" in evidence.headers[name]])
    meant = {name for role in ROLES.keys() - DESCRIPTIVE - {"section", "group"} for name in evidence.claims(role)}
    meant |= {name for name in free if quantity_named(name) or evidence.has(name, "run|path|wheel|survey|date|year")}
    yield [name for name in free if name in (*places, *evidence.claims("length")) or name not in meant]


def keyed_layouts(
    evidence: TableEvidence, given: FixedRoles, kind: str, start: Layout, parts: list[str]
) -> Iterator[Layout]:
    """Yield the best keys for a date and limits. Each grows a column at a time from one of the best beginnings."""
    if "section" in given.closed:
        key = given.columns.get("section", ())  # A key that is given is matched exactly, even if it names both limits.
        exact = set(start.limits) <= set(key) and "from" not in given.columns
        yield Layout(key, start.when, () if exact else start.limits)
        return

    def score(layout: Layout) -> tuple[float, int]:
        return round(evidence.of_layout(layout, kind), ENOUGH), sum(evidence.has(name, "id") for name in layout.key)

    parts = [name for name in parts if name not in (start.when, *start.limits)]
    seeds = sorted((start._replace(key=(name,)) for name in parts), key=score, reverse=True)
    seeds = [*seeds[:2], *[seed for seed in seeds if seed.key[0] in evidence.claims("section")][:2]]
    yield start
    for seed in dict.fromkeys([*seeds, *[start._replace(key=start.limits)] * bool(start.limits)]):
        path = [seed]
        yield from path if evidence.claims("section").get(seed.key[0], 0) >= STRONG else ()
        while len(path[-1].key) < _LONGEST_KEY and (longer := list(_longer(evidence, path[-1], parts, kind))):
            path.append(max(longer, key=score))
        best = max(path, key=score)
        shorter = [best._replace(key=tuple(c for c in best.key if c != name)) for name in best.key if name in parts]
        best = max([*(each for each in shorter if each.key), best], key=score)  # An early column may now be needless.
        ids = (best._replace(key=(name,)) for name in best.key if evidence.claims("section").get(name, 0) > FAIR)
        yield next(
            (each for each in ids if not best.by_position and evidence.links(each).is_like(evidence.links(best))), best
        )


def _longer(evidence: TableEvidence, layout: Layout, parts: list[str], kind: str) -> Iterator[Layout]:
    """Yield the keys with one more column that tells rows apart, or that names a wider place and scores better."""

    def rank(name: str) -> tuple[int, list[bool], str]:
        place = layout.limits.index(name) if name in layout.limits else -1
        return place, [not evidence.has(name, concept) for concept in _WIDEST_FIRST], name

    repeats = evidence.links(layout).repeats
    # Rows that share an ID and differ in length are told apart later, so such a key needs no length.
    has_id = any(evidence.claims("section").get(name, 0) > FAIR for name in layout.key)
    for name in (
        name for name in parts if name not in layout.key and not (has_id and name in evidence.claims("length"))
    ):
        longer = layout._replace(key=tuple(sorted([*layout.key, name], key=rank)))
        splits = repeats > FEW * HALF and len(evidence[name].distinct) > 1 and evidence.links(longer).repeats < repeats
        wider = evidence.has(name, "state|road|route|lane" if layout.by_position else "state")
        if splits or (wider and evidence.of_layout(longer, kind) > evidence.of_layout(layout, kind)):
            yield longer
