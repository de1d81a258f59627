"""A survey's sections as the roads of a plan, with an account of how each was sized and dated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.money import LANE_KM_AREA
from pavecore.planning.settings import Planning
from pavecore.planning.stock.roads import Roads
from pavecore.planning.stock.streets import places_of
from pavecore.projection.readings import (
    after_seal,
    as_last_seen,
    as_read_by,
    brought_forward,
    measured_slots,
    typical_values,
)
from pavecore.projection.scale import ConditionScale, slot_of
from pavecore.projection.standing import Standing, section_table, standing
from pavecore.quantities import MEASURES, counted, number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.measurements import assumptions, quantity_values
from pavecore.types import Array, Progress, no_progress

_FEW = 0.1
"""If no more than this share of the sections lack a size, they take the median. More would be a guess at the budget."""
_STALE = 10


@dataclass(frozen=True, eq=False)
class Inventory:
    roads: Roads
    sections: pd.DataFrame
    """A row for each road: `section`, `metres`, `surveyed` (the year), `size_assumed`, and those of `places_of`."""
    left_out: pd.DataFrame
    """The same for sections that cannot be planned for, with the `reason`."""
    values: Scenario
    """The typical road, so far as the survey gives it."""
    first_year: int | None
    source: str
    slot: str
    """Of the model that it is planned by."""
    warnings: tuple[str, ...] = ()
    has_traffic: bool = False
    repeated: float = 0.0
    """The share of the area that may be listed twice."""
    simulated: bool = False
    is_town: bool = False


def _sizes(table: Derived, survey: Survey, lanes: float) -> tuple[pd.Series, pd.Series, str]:
    """Metres and lane-km, NaN where the survey does not give them, and in words where they come from."""
    rows, roles = table.rows, survey.mapping.roles

    def size(values: pd.Series | None) -> pd.Series:
        numeric = values is not None and values.dtype != object
        return values.where(values > 0) if values is not None and numeric else pd.Series(np.nan, rows.index)

    column = table.column_of("section_area")
    area = size(quantity_values(table, "section_area") if column and rows[column].dtype != object else None)
    metres, own = size(rows.get("_length")), size(rows.get("_lanes"))
    if metres.count() and (lanes != 1 or not (own.count() or area.count())):
        taken = f"{number(lanes)} lanes" if lanes != 1 else "one lane, as the survey has no width, area or lanes"
        return metres, metres / 1000 * lanes, f"sized by length, with {taken}"
    by_length = metres / 1000 * own.fillna(own.median() if own.count() else lanes)
    if area.count():
        return metres.fillna(area / LANE_KM_AREA * 500), (area / LANE_KM_AREA).fillna(by_length), "sized by area"
    if not metres.count():
        whole = pd.Series(1000.0, rows.index)
        return whole, own.fillna(own.median()) if own.count() and lanes == 1 else whole / 1000 * lanes, ""
    missing = (own.isna() & metres.notna()).sum()
    by = "lanes" if "lanes" in roles else "width"
    return (
        metres,
        by_length,
        f"sized by length and {by}" + f" (the median {by} for {missing:,} with none)" * bool(missing),
    )


def _dates(found: Standing, today: float | None) -> tuple[str, list[str]]:
    """How the sections were brought to today, and what to be wary of."""
    renewed = int(found.renewed.sum())
    work = f"; {renewed:,} resurfaced since their last rating" * bool(renewed)
    if today is None:
        return f"as last surveyed{work}", ["The survey has no dates, so each section is taken as it was last surveyed."]
    rated, stale = found.seen[~found.renewed].clip(upper=found.latest), int((today - found.seen > _STALE).sum())
    first, last = (int(each) for each in (rated.min(), rated.max())) if len(rated) else (0, 0)
    text = f"surveyed {f'in {first}' if first == last else f'from {first} to {last}'} and " * bool(len(rated))
    old = (
        f"{counted(stale, 'section')} had no survey in the {_STALE} years before {int(today)}, so their condition is "
        "mostly forecast, as if no work had been done on them."
    )
    return f"{text}brought forward to {int(today)}{work}", [old] * bool(stale)


def _repeats(sections: pd.DataFrame, lane_km: Array) -> tuple[float, list[str]]:
    """The share of the area in sections that may be one piece of pavement under two IDs, and a warning of it."""
    where = ["from", "start", "block", "geometry"]
    placed = sections[where].where(sections[where] != "").notna().any(axis=1)
    again = (placed & sections.assign(size=lane_km).duplicated([*where, "street", "route", "to", "size"])).to_numpy()
    if (share := lane_km[again].sum() / lane_km.sum()) < 0.01:
        return 0.0, []
    return share, [
        f"{share:.0%} of the area is in sections that repeat another's street, place and size, such as "
        f"'{sections['section'][again].iloc[0]}'. Each is counted. If they are the same pavement listed twice, the "
        "budgets needed are about that much lower: take the repeats out of the survey."
    ]


def _roads_today(
    condition: ConditionScale, survey: Survey, found: Standing, table: Derived, today: float | None
) -> Roads:
    """`table` has a row for each of the sections, with `_lane_km` and `_weight`. With no `today`, no time passes."""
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
    """By the plan's measure if the models and the survey both have it, and otherwise by the first that they do."""
    models, slots = planning.applied_to(models), measured_slots(models, survey)
    slot = slot_of(models, planning.measure, slots)
    survey, read = as_read_by(models.get(slot), survey)
    progress(0.0, "Finding each section's last survey")
    table = section_table(survey)
    rows, found = table.rows, standing(survey, read, table.rows.index)
    metres, lane_km, sized = _sizes(table, survey, planning.lanes)
    warnings = [] if sized else ["The survey gives no lengths, so each section is taken as 1 km long."]
    unrated, assumed = found.seen.isna(), lane_km.isna()
    if (count := int((assumed & ~unrated).sum())) and count <= _FEW * (~unrated).sum():
        metres, lane_km = metres.fillna(metres.median()), lane_km.fillna(lane_km.median())
        warnings.append(f"With no length, and so given the median size: {counted(count, 'section')}.")
    reason = pd.Series(np.select([unrated, lane_km.isna()], ["no rating", "no length"], ""), rows.index)
    for why, count in reason[reason != ""].value_counts().items():
        example = reason.index[reason == why][0]
        warnings.append(f"Left out of the plan, with {why}: {counted(count, 'section')}, such as '{example}'.")
    if not (kept := (reason == "").to_numpy()).any():
        raise InputError("No section has both a rating and a length. Check that the files share their section IDs.")

    today = found.latest if "_year" in survey.visits.rows else None
    if today is not None and planning.first_year is not None:
        if planning.first_year < int(today):
            raise InputError(
                f"The plan cannot begin in {planning.first_year}, before the {int(today)} survey. Set a later "
                "first year."
            )
        today += planning.first_year - int(today)
    found = found.of(kept)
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
    roads = _roads_today(condition, survey, found, planned, today)
    progress(0.8, "Finding neighbours")
    sections = places_of(table, survey.mapping).assign(
        section=rows.index.astype(str), metres=metres.to_numpy(), size_assumed=assumed.to_numpy()
    )
    dated, cautions = _dates(found, today)
    repeated, twice = _repeats(sections[kept], roads.lane_km)
    source = f"{'SIMULATED ' * survey.simulated}{counted(len(roads), 'section')} of {survey.name}, "
    source += f"{sized or 'each taken as 1 km long'}, {dated}"
    return Inventory(
        roads,
        sections[kept].assign(surveyed=np.floor(found.seen.to_numpy()) if today else np.nan).reset_index(drop=True),
        sections[~kept].assign(reason=reason.to_numpy()[~kept]).reset_index(drop=True),
        values,
        planning.first_year if today is None else int(today),
        ". ".join([source, *(text.rstrip(".") for text in assumptions(table, survey.mapping))]),
        slot,
        (*twice, *warnings, *cautions),
        bool(vehicles.count()),
        repeated,
        survey.simulated,
    )
