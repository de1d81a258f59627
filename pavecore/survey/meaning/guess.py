"""Searches for the best interpretation of a table, by deciding its kind and then scoring whole sets of roles."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import unknown
from pavecore.quantities import MEASURES
from pavecore.survey.meaning.headers import DESCRIPTIVE, SIZES
from pavecore.survey.meaning.kinds import CONDITION, KINDS, before_and_after, kind_of_roles, kind_scores, overruled
from pavecore.survey.meaning.layouts import FixedRoles, key_parts, keyed_layouts, unkeyed_layouts
from pavecore.survey.meaning.levels import BEAM, DECISIVE, FAIR, FEW, HALF, LIKELY, STRONG, WEAK
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import ROLES, SURVEY_YEAR
from pavecore.survey.meaning.scoring import Layout, TableEvidence
from pavecore.survey.meaning.values import whole_sections
from pavecore.survey.meaning.vocabulary import YEAR

_SAMPLE_ROWS = 8000
_ESSENTIAL = {*CONDITION, "time", "lower", "response"}
_CONTESTED = (*CONDITION, "surface_date", "length", "time", "event", "censored")
"""The roles, apart from the key and the date, whose runners-up are scored too."""
_EXCLUSIVE = {"state": "rating", "rating": "state", "event": "censored", "censored": "event"}


class Interpretation(NamedTuple):
    """One choice of columns for all the roles. If two headers are taken as `swapped`, that maps each to the other."""

    score: float
    roles: dict[str, str]
    layout: Layout
    evidence: TableEvidence
    swapped: Mapping[str, str] = {}


def guess_roles(table: pd.DataFrame, given: Mapping[str, str], keyed: bool = True) -> dict[str, str]:
    """Return the given roles and a guess at the others. Unless it is `keyed`, the guess is quick and has no key."""
    if keyed:
        return RoleSearch(table, given).candidates[0].roles
    search = RoleSearch(table.iloc[:: 1 + len(table) * BEAM // _SAMPLE_ROWS], {**given, "section": ""})
    evidence, kind = search.evidence, next(iter(search.kinds))
    return search.scored(evidence, kind, unkeyed_layouts(evidence, search.rules, kind))[0].roles


class RoleSearch:
    """The interpretations of one table that keep the given roles. An empty name leaves a role unfilled."""

    def __init__(self, table: pd.DataFrame, given: Mapping[str, str]) -> None:
        for role in given.keys() - ROLES.keys():
            raise unknown("role", role, ROLES)
        self.table, self.given = table, dict(given)
        fixed = {role: tuple(role_columns(table, name)) for role, name in given.items() if name}
        if not kind_of_roles(fixed) and "before" not in given:
            fixed |= {r: (c,) for r, c in before_and_after(table).items() if r not in given and c not in given.values()}
        present = set(fixed)
        if present >= {"group", "time"}:
            present |= {role for role in ROLES.keys() - given.keys() if self.evidence.claims(role)}
        if present & {"state", "response"} and not present & {"event", "censored"}:
            # In a ready table of states or changes, `group` may name the section and `time` its age.
            if "group" in fixed and "section" not in given and not self.evidence.claims("section"):
                fixed["section"] = fixed["group"]
            if "time" in fixed and not fixed.keys() & {"age", "date"}:
                fixed["age"] = fixed.pop("time")
        taken = {name for role in fixed if role != "group" for name in fixed[role]}
        self.rules = FixedRoles(fixed, {*given, *fixed, *overruled(fixed)}, taken)
        self.fixed = {role: "+".join(columns) for role, columns in fixed.items()}

    @cached_property
    def evidence(self) -> TableEvidence:
        return TableEvidence(whole_sections(self.table, _SAMPLE_ROWS))

    @cached_property
    def kinds(self) -> dict[str, float]:
        """The kinds of table that the headers and values allow, with their scores, best first."""

        def best(*roles: str) -> float:
            options = (
                (r, c) for each in roles for r in (each, f"{each} part") for c in self.rules.options(evidence, r)
            )
            return max([0, *(STRONG if role in self.fixed else evidence.alone(role, name) for role, name in options)])

        if kind := kind_of_roles(self.fixed):
            return {kind: 0}
        evidence = self.evidence
        scores = sorted(kind_scores(best).items(), key=lambda item: -item[1])
        return {kind: score for kind, score in scores if score and scores[0][1] - score < STRONG} or {"readings": 0}

    @cached_property
    def candidates(self) -> list[Interpretation]:
        """The interpretations that were tried, best first."""
        evidence = self.evidence
        if self.rules.closed >= ROLES.keys() or self.table.empty:
            return [Interpretation(0, self.fixed, Layout(), evidence)]
        by_kind, scores = {kind: self._of_kind(evidence, kind) for kind in self.kinds}, dict(self.kinds)
        for kind, (best, *_) in by_kind.items():  # Sections that are followed through time speak against lives.
            scores[kind] += STRONG * evidence.links(best.layout).linked * bool(best.layout.when)
        found = by_kind.pop(kind := max(scores, key=scores.__getitem__))
        found += [
            each[0]._replace(score=found[0].score + scores[k] - scores[kind] - FEW) for k, each in by_kind.items()
        ]
        for one, other, cost in list(self._swaps(found[0])) if kind == "readings" else ():
            best = self._of_kind(evidence.but({one: evidence.headers[other], other: evidence.headers[one]}), kind)[0]
            used = {name for each in best.roles.values() for name in each.split("+")}
            used |= {*best.evidence.claims("date")}  # The files' names may give the same dates.
            if {one, other} <= used and best.score > found[0].score + WEAK:
                found.append(best._replace(score=best.score - cost, swapped={one: other, other: one}))
        found.sort(key=lambda each: -each.score)
        if not (found[0].roles.keys() & _ESSENTIAL or "rating" in self.rules.closed):
            falling = [c for c in evidence.nameless if c not in self.rules.taken and evidence.falls(c, found[0].layout)]
            if len(falling) == 1:
                return self._of_kind(evidence.but({falling[0]: {"rating": FAIR}}), "readings")
        return found

    def _swaps(self, best: Interpretation) -> Iterator[tuple[str, str, float]]:
        """Yield two columns whose headers may be swapped, and the cost of supposing so.

        Each must suit the other's role, and at least one must be at odds with its own header.
        """
        evidence, layout, sizes_differ = self.evidence, best.layout, self.evidence.of_sizes(best.roles) < 0

        def at_odds(role: str, name: str) -> bool:
            if role == "section":
                mixed = evidence.links(layout._replace(key=(name,))).repeats > HALF and not evidence.has(name, "route")
                return mixed or evidence[name].fit(role) < 0
            if role in ("from", "to"):
                return True  # Whether another column would serve better is left to `suits`.
            score = evidence.of_role(role, name, layout) + evidence.emptiness(role, name)
            return score < evidence.headers[name][role] - FAIR or (sizes_differ and role in SIZES)

        def suits(role: str, old: str, new: str) -> bool:
            ends = list(evidence.claims({"from": "to", "to": "from"}.get(role, "")))[:1]
            meets = any(evidence.meeting(new, end) > max(evidence.meeting(old, end), WEAK) for end in ends)
            return evidence[new].fit(role) > -WEAK and (meets or role not in ("from", "to"))

        roles = [role for role in ("section", "date", *MEASURES, *SIZES, "to") if role not in self.rules.closed]
        free = [name for name in evidence.rows if name not in (*self.rules.taken, SURVEY_YEAR) and evidence[name].count]
        clearest = {role: max([FAIR, *(evidence.headers[name].get(role, 0) for name in free)]) for role in roles}
        odd = {(r, c): int(at_odds(r, c)) for r in roles for c in free if evidence.headers[c].get(r) == clearest[r]}
        for (role, one), (its_role, other) in combinations(odd, 2):
            count, unlike = odd[role, one] + odd[its_role, other], role != its_role and {role, its_role} - {*MEASURES}
            if count and unlike and one != other and suits(role, one, other) and suits(its_role, other, one):
                yield one, other, STRONG + HALF - FAIR * count

    def _of_kind(self, evidence: TableEvidence, kind: str) -> list[Interpretation]:
        """Return interpretations of one kind, best first. Keys of unknown name are tried only as a last resort."""
        rules, found = self.rules, list[Interpretation]()
        starts = unkeyed_layouts(evidence, rules, kind)
        for parts in key_parts(evidence, rules):
            layouts = {each for start in starts for each in keyed_layouts(evidence, rules, kind, start, parts)}
            found = self.scored(evidence, kind, sorted(layouts))
            if "section" in rules.closed or evidence.is_sound(found[0].layout):
                break
        roles = found[0].roles
        # Until a measure is found, little tells the best layouts apart.
        leading = [each.layout for each in found[: 1 if roles.keys() & _ESSENTIAL else BEAM]]
        vague = [c for c, weight in evidence.claims("date").items() if weight < LIKELY]
        for role in (role for role in _CONTESTED if role in KINDS[kind] - rules.closed):
            rivals = [*evidence.claims(role), *(vague if role == "surface_date" and "date" in roles else ())]
            for layout, name in product(leading, rivals[: BEAM + 1]):
                if name not in (*rules.taken, *layout.key, layout.when, *roles.get(role, "").split("+")):
                    found.append(self._completed(evidence, kind, layout, (role, name)))
        return sorted(found, key=lambda each: -each.score)

    def scored(self, evidence: TableEvidence, kind: str, layouts: list[Layout]) -> list[Interpretation]:
        """Return the best interpretation for each layout, best first."""
        return sorted((self._completed(evidence, kind, layout) for layout in layouts), key=lambda each: -each.score)

    def _completed(
        self, evidence: TableEvidence, kind: str, layout: Layout, forced: tuple[str, ...] = ()
    ) -> Interpretation:
        """Give each remaining role to the column that scores best for it, after any `forced` role and column."""
        roles = dict(zip(("from", "to"), layout.limits, strict=False)) | {"section": "+".join(layout.key)}
        score = evidence.of_layout(layout, kind) + (evidence.of_limits(layout.limits, layout) if layout.limits else 0)
        if layout.when:
            role = "date" if layout.when in self.rules.options(evidence, "date") else "age"
            roles[role] = layout.when
            score += 0 if role in self.fixed else evidence.of_role(role, layout.when, layout)
        roles, used = roles | self.fixed, {*self.rules.taken, *layout.limits, layout.when}
        wanted = (
            KINDS[kind] - self.rules.closed - {"date", "from", "to", *roles} - ({"age"} if not layout.when else {""})
        )
        options = {(r, c) for role in wanted for r in (role, f"{role} part") for c in evidence.claims(r)} | {forced}
        offers = {
            (role, name): evidence.of_role(role, name, layout)
            for role, name in filter(None, options)
            if name not in used and (name not in layout.key or role in (*DESCRIPTIVE, "group"))
        }
        for offer in sorted(offers, key=lambda o: (o != forced, -offers[o], _later_first(o[1]), o)):
            (offered, name), role = offer, offer[0].removesuffix(" part")
            needed = role in _ESSENTIAL and not roles.keys() & _ESSENTIAL
            weight = offers[offer] + (needed and (DECISIVE if name == evidence.only_measure else STRONG))
            if (weight > 0 or offer == forced) and name not in used and not roles.keys() & {role, _EXCLUSIVE.get(role)}:
                others = [c for c in evidence.rows if (offered, c) in offers and c not in used]
                names = others if offered != role else [name]
                if role == "surface_date" and offer != forced:
                    names = _latest(
                        evidence, [name, *sorted(c for c in others if offers[role, c] > WEAK and c != name)]
                    )
                roles[role], used, score = "+".join(names), used | set(names), score + weight
        if "age" in roles and roles.keys() & {"state", "response"}:
            score += WEAK  # A ready table needs an age, so there even a column headed `time` is taken for it.
        if ("lower" in roles) != ("upper" in roles):
            roles |= dict.fromkeys({"lower", "upper"} - self.fixed.keys(), "")
        return Interpretation(
            score + evidence.of_sizes(roles), {r: roles[r] for r in ROLES if roles.get(r)}, layout, evidence
        )


def _later_first(header: str) -> int:
    return -int(max(YEAR.findall(header), default=0))


def _latest(evidence: TableEvidence, names: list[str]) -> list[str]:
    """Keep the columns of paving dates that are the latest in some row, such as the years built and resurfaced."""
    years = np.nan_to_num([evidence[name].years for name in names])
    latest = set(years.argmax(axis=0)[years.max(axis=0) > 0])
    return [name for index, name in enumerate(names) if index in latest] or names[:1]
