"""Defines condition scales: their states, and which of those count as good and poor.

A scale does not depend on the data, so a network with no poor roads still has a poor state.
"""

import re
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.quantities import number
from pavecore.survey.meaning.grades import GradeColumn, GradeCut
from pavecore.survey.meaning.levels import OVERSHOOT
from pavecore.survey.meaning.mapping import SurveyMapping, option
from pavecore.survey.meaning.pavement import cracking_poor
from pavecore.survey.meaning.vocabulary import words
from pavecore.types import Array, Frozen

MOST_STATES = 20
NO_RULE = "the worst three tenths of the scale, which is no agency's rule"
CRACKING_BOUNDS = (5.0, 10.0)
"""23 CFR 490.313 calls cracking good under 5%, and 10% splits the fair band. The limit of poor is the last."""


class Standard(NamedTuple):
    """A published scale on which high is best. Ratings of `poor` or less are poor; `good` begins the good ones."""

    title: str
    header: str
    ends: tuple[float, float]
    whole: bool
    good: float
    poor: float
    source: str
    names: tuple[str, ...] = ()
    """The words that its ratings stand for, from 1 up."""
    good_on_edge: bool = False
    """Whether a reading of exactly `good` is good, on a scale that is cut into bands."""


STANDARDS = {
    "pci": Standard("PCI", "pci", (0, 100), False, 70, 55, "ASTM D6433, with 'satisfactory' counted as good"),
    "paser": Standard("PASER", "paser", (1, 10), True, 6, 3, "the Asphalt PASER Manual (Wisconsin, 2002)"),
    "psi": Standard("PSI", "psi|psr", (0, 5), False, 4, 2, "23 CFR 490.313's limits for PSR", good_on_edge=True),
    "nbi": Standard(
        "bridge", "nbi|deck|(dk|deck)_?rating|(super|sub)structure|culvert", (0, 9), True, 7, 4, "23 CFR 490.409"
    ),
    "words": Standard(
        "graded", "(?!)", (2, 4), True, 4, 2, "the file's own words", ("very poor", "poor", "fair", "good", "very good")
    ),
}


class StateScale(Frozen):
    """The meaning of a chain's states, best first."""

    measure: str
    """The name of what is graded, as it appears in a sentence."""
    labels: tuple[str, ...]
    ratings: tuple[float, ...]
    """The number that stands for each state in a mean rating."""
    bounds: tuple[float, ...] = ()
    """The percentages between the states, if they are bands of cracking."""
    cuts: tuple[float, ...] = ()
    """The ratings at the edges of the states, including the scale's two ends, if they are bands of a rating."""
    slack: tuple[float, ...] = ()
    """Half a step of the readings for each cut that belongs to the higher band, and 0 for the other cuts."""
    good: int | None = None
    """The number of states that are good, or None for three tenths of them. Cracking is graded by its bounds."""
    poor: int | None = None
    basis: str = ""
    """A sentence on what the scale was taken to be, and where its limits come from."""

    def model_post_init(self, context: object) -> None:
        count = len(self.labels)
        edges = len(self.bounds) in (0, count - 1) and len(self.cuts) in (0, count + 1)
        edges = edges and len(self.slack) in (0, len(self.cuts) - 2)
        graded = all(states is None or 1 <= states < count for states in (self.good, self.poor))
        if not (2 <= count == len(self.ratings) and edges and graded):
            raise InputError("A condition scale needs two or more states, each with a label and a rating.")

    def graded(self, grade: str) -> int:
        """Return how many states are "good", or "poor", unless a scenario says otherwise."""
        return getattr(self, grade) or max(1, round(0.3 * len(self.labels)))

    @cached_property
    def widths(self) -> Array:
        """The width of each state, as a share of the median width."""
        edges = self.cuts or ((0, *self.bounds, 2 * self.bounds[-1]) if self.bounds else range(len(self.labels) + 1))
        widths = np.maximum(np.abs(np.diff(edges)), 1e-3)
        return widths / np.median(widths)

    @property
    def edges(self) -> Array:
        """The ratings between its states, best first."""
        return np.array(self.cuts[1:-1] or np.convolve(self.ratings, [0.5, 0.5], "valid")) - np.array(self.slack or 0)

    @property
    def middles(self) -> Array:
        """The middles of its bands of cracking. The last band is taken to end at twice its lower bound."""
        return np.convolve([0, *self.bounds, 2 * self.bounds[-1]], [0.5, 0.5], "valid")

    def worst(self, count: int) -> str:
        """Describe the worst `count` states, as in "cracking over 20%" or "rating 3 or worse"."""
        if self.slack and count < len(self.labels) and self.slack[-count] and self.cuts[0] > self.cuts[-1]:
            return f"rating under {number(self.cuts[-count - 1])}"
        first = f"rating {number(self.cuts[-count - 1])}" if self.cuts else self.labels[-count]
        named = first if first.startswith(self.measure) else f"{self.measure} {first.removeprefix('rating ')}"
        return f"{named} or worse" if count > 1 or self.cuts else named

    def best(self, count: int) -> str:
        """Describe the best `count` states, as in "rating 8 or better"."""
        if self.slack and count < len(self.labels) and self.slack[count - 1] and self.cuts[0] > self.cuts[-1]:
            return f"rating {number(self.cuts[count])} or better"
        last = f"better than {number(self.cuts[count])}" if self.cuts else self.labels[count - 1]
        named = last if last.startswith(self.measure) else f"{self.measure} {last}"
        return f"{named} or better" if count > 1 and not self.cuts else named

    def states(self, values: Array) -> Array:
        """Return each value's state, where 0 is the best and NaN means that nothing was measured.

        A rating on a cut with no slack belongs to the lower band. As in the federal rule, cracking on the first bound
        belongs to the worse state, and on the others to the better.
        """
        if self.bounds:
            found = (values >= self.bounds[0]) + np.searchsorted(self.bounds[1:], values)
        else:
            rising = np.searchsorted(np.sort(self.edges), values)
            found = rising if self.ratings[0] < self.ratings[-1] else len(self.ratings) - 1 - rising
        return np.where(np.isnan(values), np.nan, found)


def cracking_scale(mapping: SurveyMapping) -> StateScale:
    bounds = sorted(set(mapping.bounds or (*CRACKING_BOUNDS, cracking_poor(mapping))))
    inner = [f"{number(low)}–{number(high)}%" for low, high in pairwise(bounds)]
    return StateScale(
        measure="cracking",
        labels=(f"under {number(bounds[0])}%", *inner, f"over {number(bounds[-1])}%"),
        ratings=tuple(range(1, len(bounds) + 2)),
        bounds=tuple(bounds),
    )


def state_scale(seen: Array, mapping: SurveyMapping) -> StateScale:
    """Build the scale of ready-made states, which count up from the best. `seen` holds their sorted values."""
    if not len(seen) or (seen % 1).any() or max(*seen, *mapping.rating_range, 1) - min(seen[0], 1) >= MOST_STATES:
        raise InputError(
            f"Column '{mapping.roles['state']}' must hold whole numbers for at most {MOST_STATES} states. "
            f"For a finer scale, give it the 'rating' role and set {option('bounds')}."
        )
    first = min(seen[0], 1)
    states = np.arange(first, max(seen[-1], first + 1, *mapping.rating_range) + 1)
    return _scale("state", states, False, None, mapping, _Limits(), [])


def named_standard(header: str) -> Standard | None:
    found = (each for each in STANDARDS.values() if re.search(rf"(^|_)({each.header})(_|\d|$)", words(header)))
    return next(found, None)


def standard_of(seen: Array, mapping: SurveyMapping) -> Standard | None:
    """Return the published scale that is set, or else the one that the header names if the values suit it."""
    if mapping.rating_scale != "auto":
        return STANDARDS.get(mapping.rating_scale)
    named, top = named_standard(mapping.roles["rating"]), max(mapping.rating_range or seen)
    # PASER has a five-point form for gravel and sealcoat, and some agencies keep a PCI out of ten.
    return named if named and named.ends[1] / 2 < top <= named.ends[1] * (1 if named.whole else OVERSHOOT) else None


class _Limits(NamedTuple):
    """The limits of good and poor, their source, and the cuts on which a rating belongs to the higher band."""

    good: float | None = None
    poor: float | None = None
    source: str = ""
    upward: tuple[float, ...] = ()


def _cut(limit: GradeCut, usual: float | None, top: float) -> float:
    """Return the standard's cut if it lies between two ratings, or else the roundest number that does."""
    low, high = sorted(limit)
    steps = (10 ** np.floor(np.log10(top)) * step for step in (0.1, 0.05, 0.01, 0.001))
    rounded = (round(float(np.ceil(round(low / step, 6)) * step), 9) for step in steps)
    return next((cut for cut in (usual, *rounded) if cut is not None and low <= cut <= high), low)


def _limits(standard: Standard | None, labels: GradeColumn | None, banded: bool, top: float) -> _Limits:
    """Return the limits of good and poor. The file's own grades take precedence over a standard."""
    usual = _Limits()
    if standard:
        usual = _Limits(standard.good, standard.poor, standard.source, (standard.good,) * standard.good_on_edge)
    if labels is None:
        return usual
    agreeing = (each for each in labels.good if usual.good is not None and each.worse < usual.good <= each.better)
    sides = {"good": next(agreeing, next(iter(labels.good), None)), "poor": labels.poor}
    found, upward = {"good": usual.good, "poor": usual.poor}, set(usual.upward)
    for grade, limit in sides.items():
        if limit and banded:
            found[grade] = cut = _cut(limit, found[grade], top)
            upward = upward | {cut} if cut == max(limit) else upward - {cut} if cut == min(limit) else upward
        elif limit:
            found[grade] = limit.better if grade == "good" else limit.worse
    source = f"the grades in '{labels.column}'" if labels.poor else usual.source
    return _Limits(found["good"], found["poor"], source, tuple(upward))


def rating_scale(
    seen: Array, low_is_best: bool, mapping: SurveyMapping, labels: GradeColumn | None = None
) -> StateScale:
    """Build a scale with a state for each whole rating if it is short, or else for each tenth and each limit."""
    column = mapping.roles["rating"]
    if len(seen) < 2:
        raise InputError(f"Column '{column}' has fewer than two different values, so no states differ.")
    standard = None if low_is_best else standard_of(seen, mapping)
    whole = not (seen % 1).any() and (standard is None or standard.whole)
    low, high = sorted(mapping.rating_range or (standard.ends if standard else _ends(seen, whole, low_is_best)))
    low, high = min(low, seen[0]), max(high, seen[-1])
    banded = bool(mapping.bounds or not whole or high - low >= MOST_STATES)
    own = labels if labels and mapping.rating_scale == "auto" and labels.low_is_best == low_is_best else None
    usual = _limits(standard, own, banded, max(abs(high), 1))
    if banded:
        low, limits = min(low, 0), [mapping.good_limit, mapping.poor_limit]
        if not mapping.bounds:
            limits = [usual.good if limits[0] is None else limits[0], limits[1] or usual.poor]
        inner = [*(mapping.bounds or np.linspace(0, high, 11)[1:-1]), *(cut for cut in limits if cut is not None)]
        points = np.unique(np.round([low, high, *(cut for cut in inner if low < cut < high)], 9))
    else:
        points = np.arange(np.ceil(low), high + 1e-9)
    if not 2 <= len(points) - banded <= MOST_STATES:
        raise InputError(f"The scale of '{column}' must have 2 to {MOST_STATES} states. Check {option('bounds')}.")
    points = points if low_is_best else points[::-1]
    slack = np.isin(points[1:-1], usual.upward) * round(min(np.diff(seen).min(), high / 50) / 2, 9)
    return _scale("rating", points, banded, standard, mapping, usual, slack.tolist() if banded and slack.any() else [])


def _ends(seen: Array, whole: bool, low_is_best: bool) -> tuple[float, float]:
    """Return the ends of the shortest usual scale that holds the ratings.

    New roads reach the best end of a scale, so one that stops well short of a usual best end is taken as it stands.
    """
    top = next((top for top in (5, 10, 100) if seen[-1] <= top), seen[-1])
    if whole and seen[-1] <= MOST_STATES and (top == 100 or (not low_is_best and seen[-1] < 0.9 * top)):
        top = seen[-1]
    return min(seen[0], 1), top


def _scale(
    measure: str,
    points: Array,
    banded: bool,
    standard: Standard | None,
    mapping: SurveyMapping,
    usual: _Limits,
    slack: list[float],
) -> StateScale:
    """Build a scale from `points`, which are the states' ratings or the edges of their bands, best first."""
    ratings = (points[1:] + points[:-1]) / 2 if banded else points
    spans = [f"{number(min(ends))}–{number(max(ends))}" for ends in pairwise(points)]
    worse, counts = np.sign(points[-1] - points[0]), {}
    for grade, side in (("good", -1), ("poor", 1)):
        given = getattr(mapping, f"{grade}_limit")
        limit = getattr(usual, grade) if given is None else given
        count = 0 if limit is None else int((side * worse * (ratings - limit) >= 0).sum())
        if 0 < count < len(ratings):
            counts[grade] = count
        elif given is not None:
            ends = f"{number(points[0])} (best) to {number(points[-1])}"
            raise InputError(f"{option(f'{grade}_limit')} must lie inside the scale, {ends}, not at {number(given)}.")
    fields = {"measure": measure, "ratings": ratings.tolist(), "cuts": points.tolist() if banded else [], **counts}
    names = dict(enumerate(standard.names if standard else (), start=1))
    labels = spans if banded else [f"{measure} {names.get(each) or number(each)}" for each in ratings]
    scale = StateScale(labels=tuple(labels), slack=tuple(slack), **fields)
    if mapping.good_limit is not None and scale.graded("good") + scale.graded("poor") > len(ratings):
        raise InputError(f"{option('good_limit')} overlaps the poor ratings. Move it, or set {option('poor_limit')}.")
    if mapping.poor_limit is not None:
        source = "as set"
    elif usual.source and "poor" in counts:
        source = f"after {usual.source}"
    else:
        source = NO_RULE
    basis = (
        f"'{mapping.roles[measure]}' is taken as a {f'{standard.title} ' if standard else ''}scale from "
        f"{number(points[0])} (best) to {number(points[-1])}. Poor is {scale.worst(scale.graded('poor'))}, {source}."
    )
    return scale.model_copy(update={"basis": basis})
