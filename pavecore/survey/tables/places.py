"""Finds each row's size, and its section where surveys give limits that shift from year to year."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES, number
from pavecore.survey.columns import COPY_STEP, codes_of, file_numbers, labels, numbers
from pavecore.survey.meaning.dates import years_in
from pavecore.survey.meaning.headers import has
from pavecore.survey.meaning.levels import FEW, HALF
from pavecore.survey.meaning.lines import line_meters
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping, option
from pavecore.survey.ranges import overlapping, stretches
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.measurements import LANE_WIDTH, assumed_sizes, assumption, quantity_values
from pavecore.types import Array


def _meters_per_unit(table: Derived, mapping: SurveyMapping) -> float:
    measure = table.measures.get(mapping.roles["from"])
    return QUANTITIES[measure.quantity].unit(measure.unit).factor if measure else np.nan


def with_sizes(table: Derived, mapping: SurveyMapping) -> Derived:
    """Add `_length`, from the length, the limits, area over width or the line, and `_lanes`, in 12 ft lanes if need be.

    `_surveyed` keeps the row's own length when the row is later matched to a section.
    """
    roles, rows = mapping.roles, table.rows

    def size(quantity: str) -> pd.Series | None:
        values = quantity_values(table, quantity)
        return None if values is None else values.where(values > 0)

    length, width, area = size("section_length"), size("surveyed_width"), size("section_area")
    lanes = numbers(rows[roles["lanes"]]) if "lanes" in roles else None
    if length is not None and has(roles.get("length", ""), "lane", "miles"):
        how = "taken as one lane's length" if lanes is None else f"divided by '{roles['lanes']}' to give the length"
        lanes = pd.Series(1.0, rows.index) if lanes is None else lanes.where(lanes > 0, 1.0)
        length, table = length / lanes, table.noting(f"'{roles['length']}' holds lane-miles, which are {how}.")
    if length is None and roles.keys() >= {"from", "to"}:
        length = (numbers(rows[roles["to"]]) - numbers(rows[roles["from"]])).abs() * _meters_per_unit(table, mapping)
    if length is None and width is not None and area is not None:
        length = area / width
    if length is None and "geometry" in roles:
        length = line_meters(rows[roles["geometry"]])
    if width is None and length is not None and area is not None:
        width = area / length.where(length > 0)
    if length is not None and length.count():
        table = table.adding(_length=length, _surveyed=length)
    if lanes is not None or width is not None:
        table = table.adding(_lanes=width / LANE_WIDTH if lanes is None and width is not None else lanes)
    for column in assumed_sizes(table, mapping):
        table = table.flagging(column, assumption(table, mapping, column))
    return table


def with_given_lengths(table: Derived, mapping: SurveyMapping) -> Derived:
    """Give each section that has no length the one that the user set, or its share of the network's length."""
    rows = table.rows
    if not (mapping.section_length or mapping.network_length):
        return table
    own = rows.get("_length", pd.Series(np.nan, rows.index))
    by_section = own.groupby(rows["_section"], sort=False)
    known = by_section.last()
    if not (lacking := int(known.isna().sum())):
        return table
    meters, how = mapping.section_length or 0.0, "as set"
    if mapping.network_length:
        meters = (1000 * mapping.network_length - known.sum()) / lacking
        how = f"so that the network is {number(mapping.network_length, 5)} km long, as set"
        if meters <= 0:
            raise InputError(
                f"The sections that have a length come to {number(known.sum() / 1000)} km already. "
                f"Set {option('network_length')} to more than that."
            )
    table = table.adding(_length=own.mask(by_section.transform("count") == 0, meters))
    return table.noting(f"Each of {lacking:,} sections with no length is taken to be {number(meters)} m long, {how}.")


def surveys_of(rows: pd.DataFrame, mapping: SurveyMapping) -> Array:
    """Number each row's survey. Each file is a survey of its own, and so is each year in it."""
    if date := mapping.roles.get("date"):
        return codes_of(file_numbers(rows), years_in(rows[date]))
    return codes_of(file_numbers(rows), *([numbers(rows[age]) // 1] if (age := mapping.roles.get("age")) else []))


def route_columns(table: pd.DataFrame, mapping: SurveyMapping) -> list[str] | None:
    """Return the rest of the key if it includes both limits, or else None."""
    limits = [mapping.roles.get("from"), mapping.roles.get("to")]
    key = role_columns(table, mapping.roles["section"]) if "section" in mapping.roles else []
    return [column for column in key if column not in limits] if set(limits) <= set(key) else None


def matched_by_overlap(table: Derived, mapping: SurveyMapping) -> Derived:
    """Match each row to the section that it overlaps most, and to any other of which it covers over half.

    `_overlap` is the length shared, `_start` the row's own start, and `_row` its position before it was copied.
    """
    roles, rows = mapping.roles, table.rows
    if (route := route_columns(rows, mapping)) is None:
        return table
    routes = codes_of(*(rows[column] for column in route)) if route else np.zeros(len(rows), int)
    own = stretches(routes, numbers(rows[roles["from"]]), numbers(rows[roles["to"]]))
    if own.empty:
        return table
    survey = surveys_of(rows, mapping)
    sections = _sections(own.assign(survey=survey[own.index]))
    pairs = overlapping(own, sections)
    best = pairs["overlap"] == pairs.groupby("left")["overlap"].transform("max")
    pairs = pairs[best | (pairs["of_right"] > HALF)].set_index("left").reindex(columns=["right", "overlap"])
    pairs = pairs.join(pd.DataFrame(index=range(len(rows))), how="right").sort_index(kind="stable")
    parts = [labels(rows[column].iloc[sections.index]).fillna("").to_numpy() for column in route]
    starts = labels(sections["low"].round(6))
    names = pd.Series(["-".join(filter(None, each)) for each in zip(*parts, starts, strict=True)], sections.index)
    spans, matched = sections["high"] - sections["low"], rows.iloc[pairs.index]
    if pairs.index.has_duplicates:
        place = pd.Series(matched.index % COPY_STEP)
        matched = matched.set_axis((place + COPY_STEP * place.groupby(place).cumcount()).to_numpy())
    span = spans.reindex(pairs["right"]).to_numpy()
    own_span = (own["high"] - own["low"]).reindex(pairs.index).to_numpy()
    table = table.with_rows(matched).adding(
        _section=names.reindex(pairs["right"]).to_numpy(),
        _overlap=pairs["overlap"].to_numpy() / span,
        _row=pairs.index.to_numpy(),
        _start=own["low"].reindex(pairs.index).to_numpy(),
        **({"_length": matched["_length"] * span / own_span} if "_length" in matched else {}),
    )
    table.rows["_overlap"] = table.rows["_overlap"].round(4).clip(lower=1e-4)
    moved = len(set(pairs.index[(table.rows["_overlap"].to_numpy() < 0.999) | (own_span > 1.001 * span)]))
    note = (
        f"Limits differ between surveys, so {moved:,} rows were matched to {len(sections):,} sections by the overlap "
        f"of '{roles['from']}' to '{roles['to']}'."
    )
    return table.noting(note) if moved else table


def _sections(own: pd.DataFrame) -> pd.DataFrame:
    """Choose each route's sections from the survey whose pieces are of median length, and fill gaps from the others."""
    typical = (own["high"] - own["low"]).groupby([own["route"], own["survey"]]).median().round(6)
    middling = typical.groupby("route").transform("quantile", 0.5, interpolation="higher")
    covered = (own["high"] - own["low"]).groupby([own["route"], own["survey"]]).sum()
    short = (1 - covered / covered.groupby("route").transform("max")) // FEW
    # Of the surveys whose pieces are alike, the one with the fewest gaps.
    rank = ((typical / middling - 1).abs().round(2) + short / 10_000).groupby("route").rank(method="first")
    rank = rank.rename("rank")
    waiting = own.join(rank, on=["route", "survey"]).sort_values("rank", kind="stable")
    waiting = waiting.drop_duplicates(["route", "low", "high"]).sort_values(["route", "low", "high"])
    sections = waiting.iloc[:0]
    while len(waiting):
        turn = waiting[waiting["rank"] == waiting.groupby("route")["rank"].transform("min")]
        reached = turn.groupby("route")["high"].cummax().groupby(turn["route"]).shift()
        turn = turn[~((turn["low"] + turn["high"]) / 2 <= reached)]
        near = overlapping(turn, sections).join(sections[["low", "high"]], on="right")
        before = near["low"].to_numpy() <= turn["low"].reindex(near["left"]).to_numpy()
        trimmed = turn.assign(
            low=near[before].groupby("left")["high"].max().reindex(turn.index).fillna(turn["low"]),
            high=near[~before].groupby("left")["low"].min().reindex(turn.index).fillna(turn["high"]),
        )
        sections = pd.concat([sections, trimmed[trimmed["high"] > trimmed["low"]]])
        waiting = waiting.drop(turn.index)
        covered = overlapping(waiting, sections).groupby("left").agg({"of_left": "sum", "of_right": "max"})
        waiting = waiting.drop(covered.index[covered.max(axis=1) > HALF])
    return sections
