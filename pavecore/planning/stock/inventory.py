"""A survey's sections as the roads of a plan, with an account of how each was sized and dated."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.survey_inputs import on_models_terms
from pavecore.planning.money import LANE_KM_AREA
from pavecore.planning.settings import Planning
from pavecore.planning.stock.condition import Condition, chain_of
from pavecore.planning.stock.roads import Roads
from pavecore.planning.stock.streets import places_of
from pavecore.planning.stock.today import Standing, roads_today, standing
from pavecore.quantities import counted, number
from pavecore.scenario.sections import typical_values
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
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
    warnings: tuple[str, ...] = ()
    has_traffic: bool = False
    repeated: float = 0.0
    """The share of the area that may be listed twice."""

    @property
    def simulated(self) -> bool:
        return self.source.startswith("SIMULATED")


def _sections(survey: Survey) -> Derived:
    """Each column's last known value. A section whose every row was left out, as for want of a date, is there too."""
    rows = survey.visits.rows
    if not survey.mapping.where and survey.mapping.every == 1:
        others = survey.places.rows
        others = others[~others["_section"].isin(rows["_section"])].dropna(axis=1, how="all")
        rows = pd.concat([rows, others], ignore_index=True) if len(others) else rows
    return replace(survey.visits, rows=rows.groupby("_section", sort=False).last())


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


def inventory_of(models: ModelSet, survey: Survey, planning: Planning, progress: Progress = no_progress) -> Inventory:
    chain = chain_of(models)
    survey = on_models_terms(survey, chain)
    progress(0.0, "Finding each section's last survey")
    table = _sections(survey)
    rows, found = table.rows, standing(survey, table.rows.index)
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
    found = found._replace(**{name: part[kept] for name, part in found._asdict().items() if name != "latest"})
    vehicles = rows.get(survey.mapping.roles.get("aadt"), rows.get("_traffic", pd.Series(np.nan, rows.index)))
    vehicles = pd.to_numeric(vehicles, errors="coerce").where(lambda count: count > 0)
    if "aadt" in survey.mapping.roles:
        vehicles = vehicles / (lane_km / metres * 1000)
    weight = vehicles.fillna(vehicles.median() if vehicles.count() else 1.0)
    planned = table.with_rows(rows.assign(_lane_km=lane_km, _weight=weight)[kept])
    values = typical_values(models, planned)
    progress(0.3, "Weighing each section's readings")
    roads = roads_today(models, Condition(chain, complete(models, values)), survey, found, planned, planning, today)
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
        (*twice, *warnings, *cautions),
        bool(vehicles.count()),
        repeated,
    )
