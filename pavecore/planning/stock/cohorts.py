"""Groups a network into cohorts of similar roads, so that budgets are quick to try and a study can store it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.settings import Cohort, Network, Planning
from pavecore.planning.stock.curves import refuse
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.membership import grouped_roads
from pavecore.planning.stock.roads import Roads
from pavecore.projection.scale import READINGS, SCORE, ConditionScale
from pavecore.projection.surface import STEP, advance
from pavecore.sets.model_set import ModelSet
from pavecore.survey.columns import codes_of
from pavecore.types import Array

MOST_COHORTS = 120
_FIELDS = ("shares", "effect_mean", "effect_sd", "effect_by_state")
"""The values that a Markov chain infers for a road, which a cohort stores as fields of its own."""
_YEARS = 12
"""Roads are compared by their forecasts over this many years, and ages beyond it are treated as equal."""


def cluster_roads(features: Array, lane_km: Array, most: int, apart: Array) -> Array:
    """Cluster the roads, by halving the cluster of greatest spread at its mean until there are enough.

    Roads with different numbers in `apart` are never together, and each such number allows a few more clusters.
    """

    def spread(rows: Array) -> tuple[float, int, float, Array]:
        mean = features[:, rows] @ lane_km[rows] / lane_km[rows].sum()
        squares = (features[:, rows] - mean[:, None]) ** 2 @ lane_km[rows]
        widest = int(squares.argmax())
        return squares[widest] * (np.ptp(features[widest, rows]) > 1e-6), widest, mean[widest], rows

    features = features.astype(float)
    groups = sorted((spread(np.flatnonzero(apart == each)) for each in np.unique(apart)), key=lambda group: group[0])
    most = min(most + 8 * (len(groups) - 1), 3 * most)
    while len(groups) < most and groups[-1][0] > 0:
        _, widest, mean, rows = groups.pop()
        above = features[widest, rows] > mean
        if above.all() or not above.any():
            groups.insert(0, (0.0, widest, mean, rows))
        else:
            groups = sorted([*groups, spread(rows[above]), spread(rows[~above])], key=lambda group: group[0])
    found = np.zeros(len(lane_km), int)
    for index, group in enumerate(groups):
        found[group[3]] = index
    return found


def _pooled(values: Mapping[str, Array], share: Array) -> dict[str, Any]:
    """Pool the random effects of some roads into the fields of their cohort."""
    if "effect_mean" not in values:
        return {}
    mean, sd, shares = values["effect_mean"], values["effect_sd"], values["shares"]
    pooled = share @ mean
    spread = np.sqrt(share @ (sd**2 + (mean - pooled) ** 2))
    apart = share @ (shares * (mean[:, None] - pooled + sd[:, None] * values["effect_by_state"]))
    by_state = apart / np.maximum(share @ shares * spread, 1e-12)
    return {"effect_mean": pooled, "effect_sd": spread, "effect_by_state": tuple(by_state.clip(-3, 3))}


def set_apart(roads: Roads) -> Array:
    """Number the roads so that those that belong to the same groups share a number."""
    return codes_of(np.zeros(len(roads)), *roads.members.values())


def _decisions_of(inventory: Inventory, planning: Planning) -> Array:
    """Number the sections so that those with the same decisions share a number. Those with none get 0."""
    made: dict[str, set[tuple[int | None, str | None]]] = {}
    for each in planning.decisions:
        made.setdefault(each.section, set()).add((each.year, each.treatment))
    numbers: dict[frozenset[Any], int] = {}
    by_section = {name: numbers.setdefault(frozenset(own), len(numbers) + 1) for name, own in made.items()}
    return inventory.sections["section"].map(by_section).fillna(0).to_numpy(int)


def in_cohorts(models: ModelSet, inventory: Inventory, planning: Planning) -> tuple[Network, Array]:
    """Return the network in cohorts, and each section's cohort.

    A cohort has its roads' average condition and traffic, and the inputs and age of the most typical of them.
    """
    condition, roads = ConditionScale.of(models, inventory.values, inventory.slot), grouped_roads(inventory, planning)
    sections = roads.sections(condition.typical)
    curve = advance(models, sections, STEP * np.arange(_YEARS / STEP + 1), condition)
    refuse(curve.problems)
    path = curve.curves[READINGS].stacked[0][:, [0, 8, -1]][curve.curves[READINGS].cases].T
    young, shares = np.fmin(np.fmin(roads.age, roads.since_seal), _YEARS) / _YEARS, condition.shares(sections)
    known = np.abs(roads.values.get("effect_sd", np.ones(len(roads))) - 1) > 1e-9
    features = np.vstack([path[SCORE], path[1:, 0] / 3, young / 8, known / 4, np.log(roads.traffic) / 20])
    decided, ids = _decisions_of(inventory, planning), inventory.sections["section"]
    groups, kinds = cluster_roads(features, roads.lane_km, MOST_COHORTS, codes_of(set_apart(roads), decided)), []
    for group in range(groups.max() + 1):
        rows = np.flatnonzero(groups == group)
        share, own = (
            roads.lane_km[rows] / roads.lane_km[rows].sum(),
            {k: each[rows] for k, each in roads.values.items()},
        )
        middle = ((features[:, rows].T - features[:, rows] @ share) ** 2).sum(axis=1).argmin()
        age, since = roads.age[rows[middle]], roads.since_seal[rows[middle]]
        values = {
            name: float(share @ each) if name in condition.known else each[middle : middle + 1].tolist()[0]
            for name, each in own.items()
            if name not in _FIELDS
        }
        kinds.append(
            Cohort(
                shares=tuple(share @ shares[rows]),
                lane_km=roads.lane_km[rows].sum(),
                values=values,
                age=None if np.isnan(age) else age,
                traffic=share @ roads.traffic[rows],
                since_seal=None if np.isnan(since) else since,
                groups=tuple(name for name, members in roads.members.items() if members[rows[0]]),
                decided_like=ids[rows[0]] if decided[rows[0]] else "",
                **_pooled(own, share),
            )
        )
    network = Network(
        shares=tuple(roads.lane_km @ shares / roads.lane_km.sum()),
        lane_km=roads.lane_km.sum(),
        values=inventory.values,
        source=inventory.source,
        short_source=inventory.short_source,
        surveyed=inventory.surveyed,
        from_survey=True,
        kinds=tuple(kinds),
        first_year=inventory.first_year,
        slot=inventory.slot,
        simulated=inventory.simulated,
        is_town=inventory.is_town,
        groups=tuple(roads.members),
        called=inventory.called,
    )
    return network, groups


def roads_of(network: Network | None, condition: ConditionScale) -> Roads:
    if network is None or len(network.shares) != len(condition.labels):
        raise InputError(
            "The network's shares are not for this model's states. Take them from the survey again, or type them."
        )
    if not (kinds := network.kinds):
        classes = np.flatnonzero(network.shares)
        typed = [condition.in_class(index) for index in classes.tolist()]
        lane_km = network.lane_km * np.array(network.shares)[classes] / sum(network.shares)
        values = {name: np.array([each[name] for each in typed]) for name in typed[0]}
        return Roads(values, lane_km, np.nan * lane_km, np.ones(len(classes)), np.nan * lane_km)

    def field(name: str) -> Array:
        return np.array([getattr(kind, name) for kind in kinds], dtype=float)

    names = set.intersection(*(set(kind.values) for kind in kinds)) & {*condition.typical, *condition.known}
    values = {name: np.array([kind.values[name] for kind in kinds]) for name in sorted(names)}
    values |= {
        name: field(name)
        for name in _FIELDS
        if name in condition.known and all(getattr(kind, name) != () for kind in kinds)
    }
    members = {name: np.array([name in kind.groups for kind in kinds]) for name in network.groups}
    return Roads(values, field("lane_km"), field("age"), field("traffic"), field("since_seal"), members)
