"""Checks that each size and reading is in the unit that it is taken in, and that the network's size is known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES, number
from pavecore.quantities.units import DISTANCE
from pavecore.survey.as_read import AsRead
from pavecore.survey.checks.comparing import SurveyPair, comparisons
from pavecore.survey.checks.files import leaving_out
from pavecore.survey.checks.rivals import using
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, NumberField, tenths
from pavecore.survey.meaning.levels import BEAM, ENOUGH, HALF, MOST, SOME
from pavecore.survey.meaning.lines import line_meters
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.units import is_credible, middle, named_unit
from pavecore.survey.tables.measurements import (
    LTPP_LENGTH,
    assumed_sizes,
    cracking_rests_on_size,
    is_ltpp,
    quantity_values,
)

_LENGTHS = (
    NumberField("Length of the whole network", "network_length"),
    NumberField("Length of each section", "section_length"),
)
_TOPS = (1, 5, 10, 100)
"""The usual tops of rating scales."""
_EITHER = {"iri": (7, 30), "rutting": (0.5, 1.2)}
"""The medians that would be unusual in both of a measure's common units."""
_JUMPS = {"rating": 1.7, "cracking": 30, **dict.fromkeys(AMOUNTS, 6), **dict.fromkeys(SIZES, 1 + SOME)}
"""The factor by which each role's values cannot change between surveys, unless their unit does."""
_RESCALINGS = [(one / other) for one in _TOPS for other in _TOPS if one != other]


def issues(read: AsRead) -> Iterator[DataIssue]:
    for role in (role for role in (*MEASURES, *SIZES) if role in read.mapping.roles):
        column = role_columns(read.table, read.mapping.roles[role])[0]
        of_curves = role not in SIZES or cracking_rests_on_size(read.places, read.mapping)
        found = [*_of_unit(read, role, column)] if column in read.mapping.measures else []
        if role not in SIZES or role == "width" or (role != "from" and "_overlap" not in read.sample):
            found += [issue for each in comparisons(read, column) if (issue := _jump(read, role, column, each))][:1]
        yield from (replace(issue, of_size=role in SIZES, of_curves=of_curves) for issue in found)
    yield from (replace(issue, of_size=True, of_curves=False) for issue in (*_disagreeing(read), *_unknown(read)))


def _other_units(read: AsRead, role: str, column: str) -> tuple[IssueAnswer, ...]:
    """Return an answer for each unit in which a column's typical value is credible."""
    quantity = scale = QUANTITIES[read.mapping.measures[column].quantity]
    values = read.numbers(column)
    if role == "from" and "to" in read.mapping.roles:
        scale, values = QUANTITIES["section_length"], (read.numbers(read.mapping.roles["to"]) - values).abs()
    units = [unit.label for unit in quantity.units if is_credible(middle(values), scale, unit.label)]
    return tuple(IssueAnswer(f"It is in {unit}", units={column: unit}) for unit in units[: BEAM + (role in SIZES)])


def _of_unit(read: AsRead, role: str, column: str) -> Iterator[DataIssue]:
    mapping, answers = read.mapping, _other_units(read, role, column)
    quantity, median = QUANTITIES[mapping.measures[column].quantity], middle(read.numbers(column))
    unit, (low, high) = quantity.unit(mapping.measures[column].unit).label, _EITHER.get(role, (0, 0))
    if column in assumed_sizes(read.places, mapping) or (column in mapping.assumed and role in (*AMOUNTS, "width")):
        text = f"What unit is '{column}' in? It is assumed to be in {unit}, because {mapping.assumed[column]}."
        yield DataIssue("unit", ("unit", column), text, answers, agree="")
    elif not is_credible(median, quantity, unit):
        text = f"'{column}' is taken as {quantity.phrase} in {unit}, but its median of {number(median)} is unlikely."
        yield DataIssue("unit", ("unlikely", column, unit), text, answers, role=role)
    elif low < median < high and not named_unit(column, quantity) and quantity.name not in mapping.by_hand.quantities:
        text = f"What unit is '{column}' in? Its median of {number(median)} is assumed to be in {unit}."
        both = tuple(IssueAnswer(f"It is in {each.label}", units={column: each.label}) for each in quantity.units[:2])
        yield DataIssue("unit", ("unit", column), text, both, agree="")


def _jump(read: AsRead, role: str, column: str, step: SurveyPair) -> DataIssue | None:
    """Ask about a survey whose values are a multiple of the earlier ones, as a change of unit or scale would give."""
    ratio = middle(step.later / step.earlier) if step.paired else middle(step.later) / (middle(step.earlier) or np.inf)
    most = _JUMPS[role] if step.paired or role not in SIZES else 1 / DISTANCE[1].factor - HALF
    if role == "rating":  # Another scale has another top.
        tops = [np.searchsorted(_TOPS, each.quantile(MOST) * MOST) for each in (step.earlier, step.later)]
        most = most if tops[0] != tops[1] and (step.is_file or read.mapping.rating_name) else np.inf
    if not ratio or max(ratio, 1 / ratio) <= most:
        return None
    text = (
        f"The values of '{column}' in {step.name} are {number(ratio)} times the earlier ones. They may be in another "
        "unit or on another scale there, but are taken as they stand."
    )
    rows = read.sample
    first = rows.get("_year", rows["_id"] * 0).groupby(rows["_file"], sort=False).median().idxmin()
    ratios = ((step.name, ratio), (first, 1 / ratio)) if step.is_file else ()
    if not (measure := read.mapping.measures.get(column)):
        scales = {name: min(_RESCALINGS, key=lambda each: abs(np.log(each * by))) for name, by in ratios}
        answers = tuple(
            IssueAnswer(f"Multiply the ratings in {name} by {by:g}", units={role: f"{by:g}"}, file=name)
            for name, by in scales.items()
            if role == "rating"
        )
        return DataIssue("scale", ("rescaled", column, step.name), text, answers + leaving_out(read, step.name))
    quantity = QUANTITIES[measure.quantity]
    factor = quantity.unit(measure.unit).factor
    answers = tuple(
        IssueAnswer(f"{name} is in {unit.label}", units={role: unit.label}, file=name)
        for name, by in ratios
        for unit in quantity.units
        if abs(unit.factor * by / factor - 1) < (SOME if role in SIZES else HALF)
    )
    return DataIssue("unit", ("changed-unit", column, step.name), text, answers or leaving_out(read, step.name))


def _disagreeing(read: AsRead) -> Iterator[DataIssue]:
    """Ask about a column of lengths that the area, the limits or the line on the map contradicts."""
    rows, roles = read.sample, read.mapping.roles
    table = read.places.with_rows(rows)
    length, width, area, start = (quantity_values(table, SIZES[role]) for role in ("length", "width", "area", "from"))
    if length is None:
        return
    column, witnesses = str(table.column_of("section_length")), {}
    if width is not None and area is not None:
        witnesses["its area over its width"] = area / width.where(width > 0)
    if start is not None and "to" in roles and roles["from"] not in read.mapping.assumed:
        first, last = (read.numbers(roles[role]) for role in ("from", "to"))
        witnesses["its limits"] = (last - first).abs() * middle(start / first)
    if "geometry" in roles:  # A line may be only a sketch, so it counts only where a wrong unit would explain it.
        ratio = middle(length / (drawn := line_meters(rows[roles["geometry"]].head(ENOUGH**3))))
        by_unit = any(
            abs(ratio * one.factor / other.factor - 1) < SOME * HALF for one in DISTANCE for other in DISTANCE
        )
        by_unit = by_unit and ((length / drawn / ratio - 1).abs().dropna() < SOME).mean() > HALF
        witnesses |= {"its line on the map": drawn} if by_unit else {}
    for name, witness in witnesses.items():
        if (ratio := middle(length / witness)) and abs(np.log(ratio)) > 2 * SOME:
            text = f"A section's '{column}' is typically {number(ratio)} times the length given by {name}. It is used."
            yield DataIssue(
                "unit", ("sizes-differ", column, name), text, _other_units(read, "length", column), role="length"
            )


def likely_lengths(read: AsRead) -> list[str]:
    """Return the unexplained columns of varied, positive numbers that stay the same for a section."""
    evidence = read.best.evidence
    links = evidence.links(read.best.layout)

    def suits(name: str) -> bool:
        column, values = evidence[name], pd.Series(evidence[name].numbers)
        varied = len(column.distinct) > min(ENOUGH, HALF * len(read.lengths)) and values.std() > SOME * values.mean()
        return varied and column.fit("length") == 0 and (values > 0).mean() > MOST and not links.moves(column) > HALF

    return [name for name in (*evidence.claims("length"), *evidence.nameless) if name in read.spare and suits(name)]


def _unknown(read: AsRead) -> Iterator[DataIssue]:
    """Ask for the lengths, unless areas give the size or so few are missing that a plan can give them the median."""
    lacking, area = read.network_lengths.isna(), quantity_values(read.places, "section_area")
    if lacking.mean() <= SOME or (area is not None and area.count()):
        return
    if not lacking.all():
        text = f"{lacking.sum():,} of the {len(lacking):,} sections have no length, so plans leave them out."
        yield DataIssue("sections", ("some-lengths", tenths(lacking.mean())), text, (), _LENGTHS, "Leave them out")
        return
    text = (
        f"The network's size is not known, because nothing gives the lengths of its {len(lacking):,} sections. "
        f"A fit does not need it, but every budget does. {read.refusals('length')}"
    )
    answers = tuple(using("length", {"length": column}) for column in likely_lengths(read)[:BEAM])
    if is_ltpp(read.table):
        answers = (IssueAnswer("They are LTPP's, each 500 ft (152.4 m)", settings={"section_length": LTPP_LENGTH}),)
    yield DataIssue("sections", ("no-length",), text.strip(), answers, _LENGTHS, agree="", role="length")
