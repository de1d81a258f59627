"""The federal measure of 23 CFR 490.313: the shares of lane-miles that are good and poor by several measures together.

A section is good if IRI, cracking, and rutting or faulting are all good, and poor if two are poor. Continuously
reinforced concrete has only the first two. Each measure is forecast by its own model. One road's measures tend to
worsen together, so their chances are joined by a Gaussian copula with one common factor.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.fitting.assumed import ASSUMED, assumed_model
from pavecore.planning.federal_rule import bridges_in, limits_before_rounding, rounded, through_lane_km
from pavecore.planning.overlay_policy import models_under_policy
from pavecore.planning.problem_setup import in_climate, with_work
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Pieces
from pavecore.planning.stock.curves import by_year, forecast_untreated
from pavecore.planning.stock.inventory import Inventory, last_readings, roads_today
from pavecore.planning.stock.membership import pavement_of_each
from pavecore.planning.stock.pavements import CONTINUOUS, JOINTED, ON_ASPHALT
from pavecore.planning.stock.roads import Roads
from pavecore.projection.history import as_read_by, typical_values
from pavecore.projection.last_observations import last_observations, section_table
from pavecore.projection.scale import GOOD, POOR, ConditionScale
from pavecore.quantities import MEASURES, QUANTITIES, counted
from pavecore.quantities.measures import CRACKING_POOR
from pavecore.sets.grades import grade_of_amounts
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.types import Array, Progress, no_progress

MEASURES_OF = {
    ON_ASPHALT: ("iri", "cracking", "rutting"),
    JOINTED: ("iri", "cracking", "faulting"),
    CONTINUOUS: ("iri", "cracking"),
}
_CYCLE = 2
"""The years between the rule's surveys off the Interstate. A reading that is no older than this is current."""
_FEWEST, _MOST_CORRELATION = 30, 0.9
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


def has_federal_measures(survey: Survey) -> bool:
    roles = survey.mapping.roles.keys()
    third = roles & {"rutting", "faulting"} or survey.mapping.pavement_kind == CONTINUOUS
    return bool(roles >= {"iri", "cracking"} and third)


def together(good: Array, poor: Array, correlation: float) -> tuple[Array, Array]:
    """Return the chance that all measures are good, and that two or more are poor, by a Gaussian copula.

    `good` and `poor` hold each measure's own chances, as [measure, ...].
    """
    shared, own = np.sqrt(correlation), np.sqrt(1 - correlation)
    limits, all_good, two_poor = scipy.special.ndtri(np.clip([good, poor], 0, 1)), 0 * good[0], 0 * poor[0]
    for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
        goods, poors = scipy.special.ndtr((limits - shared * node) / own)
        pairs = sum(one * other for one, other in combinations(poors, 2))
        all_good = all_good + weight * goods.prod(axis=0)
        two_poor = two_poor + weight * (pairs - 2 * poors.prod(axis=0) if len(poors) == 3 else pairs)
    return all_good, two_poor


def correlation_in(survey: Survey, names: list[str]) -> tuple[float, str]:
    """Estimate the average correlation between pairs of measures, and name the data that it came from.

    It uses the ranks of the surfaces' yearly changes or, if there are too few, of their last readings.
    """
    rows, changes, levels = survey.visits.rows, {}, {}
    for name in names:
        read = rows.dropna(subset=f"_{name}").groupby("_life")
        levels[name] = read[f"_{name}"].last()
        if "_clock" in rows:
            span = read["_clock"].last() - read["_clock"].first()
            changes[name] = (levels[name] - read[f"_{name}"].first()) / span.where(span >= 0.5)
    for table, what in ((changes, "yearly changes"), (levels, "last readings")):
        ranks = pd.DataFrame(table).corr("spearman", min_periods=_FEWEST).to_numpy()
        if np.isfinite(pairs := ranks[np.triu_indices(len(ranks), 1)]).any():
            return float(np.nanmean(2 * np.sin(np.pi * pairs / 6)).clip(0, _MOST_CORRELATION)), what
    return 0.0, ""


class _Measure(NamedTuple):
    """One of the rule's measures, for the sections that have it."""

    models: ModelSet
    slot: str
    values: Scenario
    place: Array
    """For each of the plan's sections, its row in `roads`, or -1 if it lacks this measure."""
    roads: Roads
    reading: Array
    """The last reading in the base unit, or NaN where that is too old to stand for today."""
    assumed: bool


def _planned_sections(survey: Survey, inventory: Inventory) -> Derived:
    """Return the survey's table of sections with only the plan's sections, in the plan's order."""
    table = section_table(survey)
    return table.with_rows(table.rows.iloc[table.rows.index.astype(str).get_indexer(inventory.sections["section"])])


def _measure(models: ModelSet, survey: Survey, inventory: Inventory, name: str) -> _Measure | None:
    slot = next((each for each in models.measure_models if ConditionScale.of(models, {}, each).measure == name), None)
    if not survey.visits.rows[f"_{name}"].count():
        return None
    if name == "cracking":  # Its model may sort readings into bands, so they are rounded first.
        cracking = rounded(name, survey.visits.rows["_cracking"].to_numpy(float))
        survey = replace(survey, given_visits=survey.visits.adding(_cracking=cracking))
    if slot is None:
        model = assumed_model(survey, name)
        slot, models = model.slot, models.model_copy(update={"models": (model,), "defaults": {}, "when_overlaid": None})
    survey, read = as_read_by(models.measure_models[slot], survey)
    table = _planned_sections(survey, inventory)
    rows = table.rows
    found, reading = (
        last_observations(survey, read, rows.index),
        last_readings(survey, name, read, rows.index)["reading"],
    )
    if not (kept := np.isfinite(reading.astype(float))).any():
        return None
    found, table = found.of(kept), table.with_rows(rows.assign(_lane_km=inventory.roads.lane_km, _weight=1.0)[kept])
    values, current = typical_values(models, table), ~found.renewed.to_numpy()
    if inventory.today is not None:
        current &= int(inventory.today) - np.floor(found.seen.to_numpy()) <= _CYCLE
    roads = roads_today(ConditionScale.of(models, values, slot), survey, found, table, inventory.today)
    place, assumed = np.where(kept, np.cumsum(kept) - 1, -1), ASSUMED in models[slot].status
    reading = np.where(current, reading[kept].astype(float), np.nan)
    return _Measure(models, slot, values, place, roads, reading, assumed)


class FederalShares(NamedTuple):
    good: Array
    poor: Array
    """These two are each section's chance of that grade, as [year from 0, section]."""
    lane_km: Array
    """Each section's length times its through lanes. It is 0 for a bridge, and for a section that lacks a measure."""

    def of(self, members: Array | bool = True) -> tuple[Array, Array]:
        """Return the yearly shares good and poor among some sections. They are NaN if none has the measures."""
        sizes = self.lane_km * members
        return (
            (self.good @ sizes / sizes.sum(), self.poor @ sizes / sizes.sum())
            if sizes.any()
            else (np.nan * self.good[:, 0],) * 2
        )


class Federal:
    """A plan's sections as each of the rule's measures sees them today. No scenario or budget changes this."""

    def __init__(
        self,
        models: ModelSet,
        survey: Survey,
        inventory: Inventory,
        planning: Planning,
        progress: Progress = no_progress,
    ) -> None:
        self.pavement, self.lane_km = pavement_of_each(inventory, planning), inventory.roads.lane_km
        self._through_lane_km = through_lane_km(inventory, _planned_sections(survey, inventory).rows)
        self._bridges, self._has_lanes = bridges_in(inventory), "lanes" in survey.mapping.roles
        wanted = dict.fromkeys(
            name for kind in MEASURES_OF if (self.pavement == kind).any() for name in MEASURES_OF[kind]
        )
        self.measures: dict[str, _Measure] = {}
        for index, name in enumerate(name for name in wanted if name in survey.mapping.roles):
            progress(index / len(wanted), f"Weighing each section's {MEASURES[name].noun}")
            if found := _measure(planning.applied_to(models), survey, inventory, name):
                self.measures[name] = found
        self.rated = np.zeros(len(self.lane_km), bool)
        for kind, names in MEASURES_OF.items():
            if self.measures.keys() >= set(names):
                self.rated |= (self.pavement == kind) & np.all([self.measures[n].place >= 0 for n in names], axis=0)
        if not self.rated.any():
            raise InputError("No section has IRI, cracking, and rutting or faulting, so there is no federal measure.")
        self.rated &= ~self._bridges.sections
        if not self.rated.any():
            raise InputError(
                f"There is no federal measure, because it excludes bridges and '{self._bridges.columns[0]}' marks "
                "every rated section as one."
            )
        self.correlation, self._correlated = correlation_in(survey, list(self.measures))

    def _chances(self, name: str, kind: str, chosen: Scenario, planning: Planning, pieces: Pieces) -> Array:
        """Forecast one measure for pieces of one pavement type, as [SCORE, POOR or GOOD; year; piece]."""
        measure, years = self.measures[name], len(pieces.work)
        values = chosen | measure.values | climates().get(planning.climate, {})
        scale = ConditionScale.of(models_under_policy(measure.models, planning), values, measure.slot)
        rows, road = np.unique(measure.place[pieces.road], return_inverse=True)
        own = in_climate(measure.roads, planning)
        sizes = {each: getattr(own, each)[rows] for each in ("lane_km", "age", "traffic", "since_seal")}
        roads = replace(own, values={key: each[rows] for key, each in own.values.items()}, **sizes)
        scale, amount = scale.by_federal_limits(CRACKING_POOR[kind]), MEASURES[name].amount
        limits = (amount.good, amount.poor) if amount else (QUANTITIES["cracking_good"].typical, CRACKING_POOR[kind])
        if amount:
            good, poor = limits_before_rounding(name, *limits, measure.reading)
            scale = replace(scale, typical=scale.typical | {MEASURES[name].good: good, MEASURES[name].limit: poor})
        present = forecast_untreated(scale, roads, years)
        found = with_work(present, pieces._replace(road=road), by_year(present, years)[..., road])
        grade = grade_of_amounts(rounded(name, measure.reading[rows][road]), *limits)
        for reading, level in ((GOOD, 0), (POOR, 2)):
            found[reading, 0] = np.where(np.isnan(grade), found[reading, 0], grade == level)
        return found

    def shares(
        self, chosen: Scenario, planning: Planning, pieces: Pieces, correlation: float | None = None
    ) -> FederalShares:
        """Forecast the federal measure, given the work on each piece of each section."""
        totals = np.zeros((2, len(self.lane_km), len(pieces.work) + 1))
        for kind, names in MEASURES_OF.items():
            if len(own := np.flatnonzero((self.rated & (self.pavement == kind))[pieces.road])):
                some = Pieces(pieces.road[own], pieces.lane_km[own], pieces.work[:, own])
                each = np.array([self._chances(name, kind, chosen, planning, some) for name in names])
                joint = together(each[:, GOOD], each[:, POOR], self.correlation if correlation is None else correlation)
                for total, chances in zip(totals, joint, strict=True):
                    np.add.at(total, some.road, (chances * some.lane_km / self.lane_km[some.road]).T)
        return FederalShares(totals[0].T, totals[1].T, self._through_lane_km * self.rated)

    @property
    def assumed(self) -> str:
        """The names of the measures whose curves are assumed, and not fitted."""
        return " and ".join(MEASURES[name].noun for name, each in self.measures.items() if each.assumed)

    def notes(self, planned_by: str) -> list[str]:
        found = [
            "The federal measure (23 CFR 490.313) calls a section good if its IRI, cracking, and rutting or faulting "
            "are all good, and poor if two are poor. Cracking is first rounded to 1%, and rutting and faulting to "
            "0.01 in. The starting shares come from the last readings, or from a forecast where those are over "
            f"{_CYCLE} years old. The work is chosen by {planned_by} alone."
        ]
        bridges, sizes = self._bridges.sections, self._through_lane_km
        if bridges.any():
            found.append(
                f"The federal measure excludes {counted(int(bridges.sum()), 'section')} that "
                f"'{self._bridges.columns[0]}' marks as bridges. The rest of the plan includes them."
            )
        if (missing := ~self.rated & ~bridges).any():
            found.append(
                f"The federal measure leaves out {counted(int(missing.sum()), 'section')} "
                f"({sizes[missing].sum() / sizes[~bridges].sum():.1%} of the lane-miles) with a measure missing."
            )
        if not self._has_lanes:
            found.append(
                "The survey has no column of through lanes, so the federal measure estimates lane-miles from each "
                "section's width or area, or else from its length alone."
            )
        if self.assumed:
            found.append(f"The federal forecast rests on ASSUMED curves of {self.assumed}, not fitted to this survey.")
        if self._correlated:
            found.append(
                f"A road's measures are taken to go together with a correlation of {self.correlation:.2f}, as the "
                f"survey's {self._correlated} do."
            )
        else:
            found.append("Too few sections show how a road's measures go together, so they are taken as independent.")
        return found
