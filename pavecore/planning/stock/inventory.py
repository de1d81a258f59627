"""A survey's sections as the roads of a plan, with an account of how each was sized and dated."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.money import LANE_KM_AREA
from pavecore.planning.settings import Planning, Surveyed
from pavecore.planning.stock.pavements import JOINTED, ON_ASPHALT
from pavecore.planning.stock.roads import Roads
from pavecore.planning.stock.streets import places_of
from pavecore.projection.history import (
    after_seal,
    as_last_seen,
    as_read_by,
    brought_forward,
    measured_slots,
    typical_values,
)
from pavecore.projection.last_observations import LastObservations, last_observations, section_table
from pavecore.projection.scale import ConditionScale, slot_of
from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES, counted, number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.survey.columns import codes_of, labels
from pavecore.survey.meaning.headers import names_a_lane
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.tables.measurements import amount_unit, assumptions, quantity_values
from pavecore.survey.tables.visits import DAYS_A_YEAR
from pavecore.types import Array, Progress, no_progress

_FEW = 0.1
"""Sections with no size take the median if they are at most this share. With more, the budget would be a guess."""
_STALE = 10
_FEW_VALUES = 60
"""A column with at most this many values can define groups."""


@dataclass(frozen=True, eq=False)
class Inventory:
    roads: Roads
    sections: pd.DataFrame
    """A row for each road: `section`, `metres`, `surveyed` (the year), `size_assumed`, its last `reading` (in the
    base unit), the `read_state` of that and the day it was `read_on`, whether it was `renewed` since, and
    those of `places_of`."""
    left_out: pd.DataFrame
    """The same columns for the sections that cannot be planned, with the `reason`."""
    values: Scenario
    """The typical road, so far as the survey gives it."""
    first_year: int | None
    source: str
    slot: str
    """The slot of the model that the plan follows."""
    warnings: tuple[str, ...] = ()
    has_traffic: bool = False
    repeated: float = 0.0
    """The share of the area that may be listed twice."""
    simulated: bool = False
    is_town: bool = False
    columns: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each road's last value in each of the survey's own columns."""
    few_values: Mapping[str, list[str]] = field(default_factory=dict)
    """The values in the whole survey of each column that has only a few."""
    families: tuple[str, ...] = ()
    """The columns that define the models' pavement families."""
    usual_pavement: str = "asphalt"
    measured_as: Array | None = None
    """For each road, the pavement that its rutting or faulting shows it to be, or else the usual one."""
    called: str = ""
    """The survey's own name for its rating, such as PCI."""
    today: float | None = None
    """The moment to which the sections were aged, on the survey's clock."""
    one_lane: bool = False
    """Whether each section is taken as one lane, for want of anything better."""
    short_source: str = ""
    """The few words that head a page, such as "1,200 sections"."""
    surveyed: Surveyed | None = None
    years_since_survey: int = 0
    """The years from the latest survey to the plan's first year."""


class _Sizes(NamedTuple):
    """The sections' sizes, which are NaN where the survey does not give them."""

    metres: pd.Series
    lane_km: pd.Series
    source: str
    one_lane: bool = False


def _sizes(table: Derived, survey: Survey, lanes: float) -> _Sizes:
    rows, roles = table.rows, survey.mapping.roles

    def size(values: pd.Series | None) -> pd.Series:
        numeric = values is not None and values.dtype != object
        return values.where(values > 0) if values is not None and numeric else pd.Series(np.nan, rows.index)

    column = table.column_of("section_area")
    area = size(quantity_values(table, "section_area") if column and rows[column].dtype != object else None)
    metres, own = size(rows.get("_length")), size(rows.get("_lanes"))
    if metres.count() and (lanes != 1 or not (own.count() or area.count())):
        taken = f"{number(lanes)} lanes" if lanes != 1 else "one lane, as the survey has no width, area or lanes"
        return _Sizes(metres, metres / 1000 * lanes, f"sized by length, with {taken}", lanes == 1)
    by_length = metres / 1000 * own.fillna(own.median() if own.count() else lanes)
    if area.count():
        lane_km = area / LANE_KM_AREA
        return _Sizes(metres.fillna(lane_km * 500), lane_km.fillna(by_length), "sized by area")
    if not metres.count():
        whole = pd.Series(1000.0, rows.index)
        return _Sizes(whole, own.fillna(own.median()) if own.count() and lanes == 1 else whole / 1000 * lanes, "")
    missing = (own.isna() & metres.notna()).sum()
    by = "lanes" if "lanes" in roles else "width"
    return _Sizes(
        metres,
        by_length,
        f"sized by length and {by}" + (f" (the median {by} for {missing:,} with none)" if missing else ""),
    )


def _dates(found: LastObservations, today: float | None, offset_percent: float) -> tuple[str, list[str]]:
    """Describe how the sections were brought forward to the plan's start, and warn of very old readings."""
    renewed = int(found.renewed.sum())
    work = f"; {renewed:,} resurfaced since their last rating" if renewed else ""
    if today is None:
        return f"as last surveyed{work}", ["The survey has no dates, so each section is taken as it was last surveyed."]
    rated, stale = found.seen[~found.renewed].clip(upper=found.latest), int((today - found.seen > _STALE).sum())
    first, last = (int(each) for each in (rated.min(), rated.max())) if len(rated) else (0, 0)
    text = f"surveyed {f'in {first}' if first == last else f'from {first} to {last}'} and " if len(rated) else ""
    old = (
        f"{counted(stale, 'section')} had no survey in the {_STALE} years before {int(today)}, so their condition is "
        "mostly forecast, as if no work had been done on them."
    )
    if offset_percent:
        work += f"; unrecorded work is assumed to have offset {offset_percent:g}% of the wear since {int(found.latest)}"
    return f"{text}brought forward to {int(today)}{work}", [old] if stale and not offset_percent else []


def _surveyed(condition: ConditionScale, sections: pd.DataFrame, lane_km: Array) -> Surveyed | None:
    """Average the last readings by area. Return None if they have no dates."""
    read = (sections["reading"].notna() & (sections["read_on"] != "")).to_numpy()
    if not read.any():
        return None
    readings, scale = sections["reading"][read], condition.model.state_scale
    if condition.measure in AMOUNTS or not (scale is None or scale.bounds or readings.dtype == object):
        scores = np.array(condition.window(np.average(readings.to_numpy(float), weights=lane_km[read])))
    else:  # Bands of cracking and named grades have no average of their own, so their states are scored.
        assert scale
        ratings = np.array(scale.ratings, dtype=float)
        by_state = (ratings - ratings[-1]) / (ratings[0] - ratings[-1])
        scores = np.average(by_state[sections["read_state"][read].to_numpy(int)], weights=lane_km[read])
    years = sections["read_on"][read].str[:4]
    return Surveyed(score=float(scores), first_year=int(years.min()), last_year=int(years.max()))


def _repeats(sections: pd.DataFrame, lane_km: Array, lanes: list[Array]) -> tuple[float, list[str]]:
    """Return the share of the area that may be listed twice under different IDs, and a warning about it."""
    where = ["from", "start", "block", "geometry"]
    placed = sections[where].where(sections[where] != "").notna().any(axis=1)
    sections = sections.assign(size=codes_of(lane_km, *lanes))
    again = (placed & sections.duplicated([*where, "street", "route", "to", "size"])).to_numpy()
    if (share := lane_km[again].sum() / lane_km.sum()) < 0.01:
        return 0.0, []
    return share, [
        f"{share:.0%} of the area is in sections that repeat another's street, place and size, such as "
        f"'{sections['section'][again].iloc[0]}'. Each is counted. If they are the same pavement listed twice, the "
        "budgets needed are about that much lower: take the repeats out of the survey."
    ]


def _few_values(survey: Survey, table: Derived) -> dict[str, list[str]]:
    """List the values of each column that has few. Filtered rows count too, since codes are interpreted as a set."""
    roles, found = survey.mapping.roles, {}
    used = (roles[role] for role in roles.keys() & {*MEASURES, "state", "date", "surface_date"})
    taken = {*table.measures, *(column for each in used for column in role_columns(survey.table, each))}
    for name in (name for name in table.covariates if name not in taken):
        if table.rows[name].head(2000).nunique() <= _FEW_VALUES:
            values = (survey.table if name in survey.table else table.rows)[name].dropna().drop_duplicates()
            if len(values) <= _FEW_VALUES:
                found[name] = labels(values).astype(str).tolist()
    return found


def _measured_as(rows: pd.DataFrame, usual: str) -> Array:
    """Infer each section's pavement type. Only asphalt ruts and only jointed concrete faults, and files fill the
    other measure with a blank or a 0."""
    rut, fault = (rows.get(name, pd.Series(np.nan, rows.index)) for name in ("_rutting", "_faulting"))
    faults = ((fault > 0) & ~(rut > 0)) | (fault.notna() & rut.isna() & rut.notna().any())
    ruts = (rut > 0) & fault.isna() & fault.notna().any()
    return np.select([faults, ruts], [JOINTED, ON_ASPHALT], usual).astype(object)


def last_readings(survey: Survey, measure: str, read: Array, sections: pd.Index) -> dict[str, Array]:
    """Return each section's last reading, state and date. Dates are only as precise as the survey's own."""
    rows = survey.visits.rows
    values = rows.get(f"_{measure}", rows.get(survey.mapping.roles.get("state")))
    if measure in AMOUNTS:
        values = amount_unit(survey.visits, survey.mapping, measure).to_base(values)
    states = np.nan if measure in AMOUNTS else survey.states
    last = pd.DataFrame({"section": rows["_section"], "reading": values, "read_state": states, "read_on": ""})
    last = last.assign(clock=rows["_clock"] if "_year" in rows else np.nan)[np.isfinite(read)]
    last = last.drop_duplicates("section", keep="last").set_index("section")
    if "_year" in rows:
        codes, times = pd.factorize(last["clock"])
        days = pd.to_datetime(np.round((times - 1970) * DAYS_A_YEAR), unit="D")
        form = "%Y-%m-%d" if days.day.nunique() > 1 else "%Y-%m" if days.month.nunique() > 1 else "%Y"
        last["read_on"] = np.array([*days.strftime(form), ""], dtype=object)[codes]
    last = last.reindex(sections).fillna({"read_on": ""})
    return {name: last[name].to_numpy() for name in ("reading", "read_state", "read_on")}


def as_read_notes(inventory: Inventory, condition: ConditionScale, good: float, poor: float) -> list[str]:
    """Explain a starting share of poor roads, or else of good ones, that differs from a count of the readings."""
    sections, lane_km = inventory.sections, inventory.roads.lane_km
    grade = condition.as_read(sections["reading"].to_numpy(), sections["read_state"].to_numpy())[1]
    if not (read := np.isfinite(grade)).any():
        return []
    for name, code, planned in (("poor", 2, poor), ("good", 0, good)):
        if abs((share := np.average(grade[read] == code, weights=lane_km[read])) - planned) >= 0.02:
            return [
                f"By the last readings {share:.1%} of the area is {name}. The plan starts from {planned:.1%}, as it "
                "allows for errors of reading, and for wear and work since."
            ]
    return []


def roads_today(
    condition: ConditionScale, survey: Survey, found: LastObservations, table: Derived, today: float | None
) -> Roads:
    """Bring the sections forward to `today`, or leave them as last seen if it is None.

    `table` has a row for each section, with the columns `_lane_km` and `_weight`.
    """
    sections, since = as_last_seen(condition, survey, found, table), (found.seen - found.sealed).to_numpy(float)
    years = np.zeros(sections.count) if today is None else (today - found.seen.to_numpy()).clip(0, 100)
    sections, recorded = brought_forward(condition, sections, years), found.seal.astype(str).str.casefold().to_numpy()
    for treatment in condition.model_set.treatments:
        if (unseen := (since < 0) & np.isin(recorded, [treatment.id.casefold(), treatment.name.casefold()])).any():
            sections = after_seal(condition, sections, unseen, treatment)
    values = {name: each for name, each in sections.own.items() if name not in ("age", "known_age")}
    lane_km, traffic = (table.rows[name].to_numpy() for name in ("_lane_km", "_weight"))
    return Roads(values, lane_km, sections["known_age"], traffic, since + years)


def inventory_of(models: ModelSet, survey: Survey, planning: Planning, progress: Progress = no_progress) -> Inventory:
    """Build the inventory by the plan's measure or, if the models or the survey lack that, by the first they share."""
    models, slots = planning.applied_to(models), measured_slots(models, survey)
    slot = slot_of(models, planning.measure, slots)
    survey, read = as_read_by(models.measure_models[slot], survey)
    progress(0.0, "Finding each section's last survey")
    table = section_table(survey)
    rows, found = table.rows, last_observations(survey, read, table.rows.index)
    metres, lane_km, sized, one_lane = _sizes(table, survey, planning.lanes)
    warnings = [] if sized else ["The survey gives no lengths, so each section is taken as 1 km long."]
    unrated, assumed = found.seen.isna(), lane_km.isna()
    if (count := int((assumed & ~unrated).sum())) and count <= _FEW * (~unrated).sum():
        metres, lane_km = metres.fillna(metres.median()), lane_km.fillna(lane_km.median())
        warnings.append(f"With no length, and so given the median size: {counted(count, 'section')}.")
    reason = pd.Series(np.select([unrated, lane_km.isna()], ["no rating", "no length"], ""), rows.index)
    for why, count in reason[reason != ""].value_counts().items():
        example, km = reason.index[reason == why][0], metres[reason == why].sum() / 1000
        size = f" ({number(km)} km)" if sized and km else ""
        warnings.append(f"Left out of the plan, with {why}: {counted(count, 'section')}{size}, such as '{example}'.")
    if not (kept := (reason == "").to_numpy()).any():
        raise InputError("No section has both a rating and a length. Check that the files share their section IDs.")

    today = found.latest if "_year" in survey.visits.rows else None
    first_year, gap = planning.start_year(None if today is None else int(today)), 0
    if today is not None and first_year is not None:
        if (gap := first_year - int(today)) < 0:
            raise InputError(
                f"The plan cannot begin in {first_year}, before the {int(today)} survey. Set a later First year."
            )
        today += gap
    # Nobody knows which roads got the unrecorded work, so every road is spared that share of the years since.
    offset = (planning.wear_offset_percent or 0) if gap else 0
    aged_to = today and today - gap * offset / 100
    renewed, found = found.renewed.to_numpy(), found.of(kept)
    vehicles = rows.get(survey.mapping.roles.get("aadt"), rows.get("_traffic", pd.Series(np.nan, rows.index)))
    vehicles = pd.to_numeric(vehicles, errors="coerce").where(lambda count: count > 0)
    if "aadt" in survey.mapping.roles:
        vehicles = vehicles / (lane_km / metres * 1000)
    weight = vehicles.fillna(vehicles.median() if vehicles.count() else 1.0)
    planned = table.with_rows(rows.assign(_lane_km=lane_km, _weight=weight)[kept])
    values = typical_values(models, planned)
    condition = ConditionScale.of(models, values, slot)
    if planning.measure not in ("", condition.measure):
        warnings.append(
            f"The plan is by {condition.name}: the models or the survey have no {MEASURES[planning.measure].noun}."
        )
    progress(0.3, "Weighing each section's readings")
    roads = roads_today(condition, survey, found, planned, aged_to)
    progress(0.8, "Finding neighbors")
    sections = places_of(table, survey.mapping).assign(
        section=rows.index.astype(str),
        metres=metres.to_numpy(),
        size_assumed=assumed.to_numpy(),
        renewed=renewed,
        **last_readings(survey, condition.measure, read, rows.index),
    )
    dated, cautions = _dates(found, today, offset)
    lanes = [planned.rows[column].to_numpy() for column in table.covariates if names_a_lane(column)]
    repeated, twice = _repeats(sections[kept], roads.lane_km, lanes)
    counted_in = counted(len(rows), "section") if kept.all() else f"{len(roads):,} of the {len(rows):,} sections"
    short_source = f"{'SIMULATED ' if survey.simulated else ''}{counted_in}"
    source = f"{short_source} of {survey.name}, "
    inputs = [item for model in models.models for item in model.design.inputs if item.levels]
    families = dict.fromkeys(item.column for item in inputs if item.name not in QUANTITIES and item.column in rows)
    source += f"{sized or 'each taken as 1 km long'}, {dated}"
    return Inventory(
        roads,
        sections[kept].assign(surveyed=np.floor(found.seen.to_numpy()) if today else np.nan).reset_index(drop=True),
        sections[~kept].assign(reason=reason.to_numpy()[~kept]).reset_index(drop=True),
        values,
        first_year,
        ". ".join([source, *(text.rstrip(".") for text in assumptions(table, survey.mapping))]),
        slot,
        (*twice, *warnings, *cautions),
        bool(vehicles.count()),
        repeated,
        survey.simulated,
        columns=planned.rows[table.covariates].reset_index(drop=True),
        few_values=_few_values(survey, table),
        families=tuple(families),
        usual_pavement=survey.mapping.pavement_kind,
        measured_as=_measured_as(planned.rows, survey.mapping.pavement_kind),
        called=survey.mapping.rating_name,
        today=aged_to,
        one_lane=one_lane,
        short_source=short_source,
        surveyed=_surveyed(condition, sections[kept], roads.lane_km),
        years_since_survey=gap,
    )
