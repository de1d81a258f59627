"""A network as a few kinds of road, so that many budgets can be tried at once and a study can hold it."""

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.settings import Kind, Network
from pavecore.planning.stock.condition import SCORE, Condition, chain_of
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.roads import Roads, ahead
from pavecore.scenario.forecast import STEP
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete
from pavecore.types import Array

MOST_KINDS = 120
_YEARS = 12
"""Roads are alike if they would be for so long, and surfaces are young for as long."""


def alike(features: Array, lane_km: Array, most: int) -> Array:
    """Number each road with its group. The group of greatest spread is halved at its mean, until there are enough."""

    def spread(rows: Array) -> tuple[float, int, float, Array]:
        mean = features[:, rows] @ lane_km[rows] / lane_km[rows].sum()
        squares = (features[:, rows] - mean[:, None]) ** 2 @ lane_km[rows]
        widest = int(squares.argmax())
        return squares[widest] * (np.ptp(features[widest, rows]) > 1e-6), widest, mean[widest], rows

    features = features.astype(float)
    groups = [spread(np.arange(len(lane_km)))]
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


def network_of(models: ModelSet, inventory: Inventory) -> Network:
    """Each kind has its roads' mean shares, luck and traffic, and the inputs and age of the most typical of them."""
    chain, roads = chain_of(models), inventory.roads
    condition = Condition(chain, complete(models, inventory.values))
    years = STEP * np.arange(_YEARS / STEP + 1)[None]
    path = ahead(chain, condition.typical, roads, years, condition.readings)
    young = np.fmin(np.fmin(roads.age, roads.since_seal), _YEARS) / _YEARS
    features = np.vstack(
        [path[SCORE, [0, 8, -1]], path[1:, 0] / 3, young / 8, roads.has_history / 4, np.log(roads.traffic) / 20]
    )
    groups, kinds = alike(features, roads.lane_km, MOST_KINDS), []
    for group in range(groups.max() + 1):
        rows = np.flatnonzero(groups == group)
        share = roads.lane_km[rows] / roads.lane_km[rows].sum()
        middle = rows[((features[:, rows].T - features[:, rows] @ share) ** 2).sum(axis=1).argmin()]
        luck, age, since = share @ roads.luck[rows], roads.age[middle], roads.since_seal[middle]
        kinds.append(
            Kind(
                shares=tuple(share @ roads.shares[rows]),
                lane_km=roads.lane_km[rows].sum(),
                values={name: each[middle : middle + 1].tolist()[0] for name, each in roads.values.items()},
                age=None if np.isnan(age) else age,
                luck=luck,
                luck_sd=np.sqrt(share @ (roads.luck_sd[rows] ** 2 + (roads.luck[rows] - luck) ** 2)),
                traffic=share @ roads.traffic[rows],
                since_seal=None if np.isnan(since) else since,
            )
        )
    return Network(
        shares=tuple(roads.lane_km @ roads.shares / roads.lane_km.sum()),
        lane_km=roads.lane_km.sum(),
        values=inventory.values,
        source=inventory.source,
        from_survey=True,
        kinds=tuple(kinds),
        first_year=inventory.first_year,
    )


def roads_of(network: Network | None, condition: Condition) -> Roads:
    states = len(condition.chain.scale.labels)
    if network is None or len(network.shares) != states:
        raise InputError(
            "The network's shares are not for this model's states. Take them from the survey again, or type them."
        )
    kinds = network.kinds or [
        Kind(shares=tuple(np.eye(states)[state]), lane_km=network.lane_km * share / sum(network.shares))
        for state, share in enumerate(network.shares)
        if share > 0
    ]
    names = set.intersection(*(set(kind.values) for kind in kinds)) & condition.typical.keys()
    arrays = {
        name: np.array([getattr(kind, name) for kind in kinds], dtype=float)
        for name in Kind.model_fields
        if name != "values"
    }
    return Roads(values={name: np.array([kind.values[name] for kind in kinds]) for name in sorted(names)}, **arrays)
