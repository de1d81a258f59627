"""A seeded, simulated town, for trying the plans with no survey.

Its streets are made up. Each block's state is drawn from the model in use at its street's age, so any model suits it.
"""

import numpy as np
import pandas as pd

from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.roads import Roads
from pavecore.projection.scale import ConditionScale, slot_of
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario

TOWN = "SIMULATED town"
_AVENUES = (
    *("Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel", "Ironwood", "Juniper", "Katsura"),
    *("Larch", "Maple", "Nutmeg", "Oak", "Pine", "Quince", "Rowan", "Spruce", "Tupelo", "Walnut", "Yew"),
)
_STREETS = ("1st", "2nd", "3rd", *(f"{number}th" for number in range(4, 15)))
_METRES_A_DEGREE = 111_195
_OLDEST = 15


def _blocks(rng: np.random.Generator) -> pd.DataFrame:
    """Lay out the town's blocks as a bent grid with a rounded edge. Every fifth road is wide and busy."""
    east, north = np.meshgrid(
        np.cumsum(rng.uniform(150, 230, len(_AVENUES))), np.cumsum(rng.uniform(130, 190, len(_STREETS))), indexing="ij"
    )
    inside = ((east / east.mean() - 1) ** 4 + (north / north.mean() - 1) ** 4) < 0.75
    corners = np.dstack([east + 90 * np.sin(north / 700), north + 130 * np.sin(east / 900)])
    avenues, streets = [f"{name} Avenue" for name in _AVENUES], [f"{name} Street" for name in _STREETS]
    rows = []
    for names, crossing, points, built in (
        (avenues, streets, corners, inside),
        (streets, avenues, corners.swapaxes(0, 1), inside.T),
    ):
        for road, name in enumerate(names):
            for block in np.flatnonzero(built[road, 1:] & built[road, :-1]):
                start, end = points[road, block : block + 2]
                line = ", ".join(f"{x:.6f} {y:.6f}" for x, y in (start / _METRES_A_DEGREE, end / _METRES_A_DEGREE))
                size = round(float(np.hypot(*(end - start))))
                district = (
                    f"{'North' if start[1] > north.mean() else 'South'}-{'east' if start[0] > east.mean() else 'west'}"
                )
                ends = crossing[block : block + 2]
                rows.append((name, *ends, f"LINESTRING ({line})", size, road % 5 == 2, district))
    return pd.DataFrame(rows, columns=["street", "from", "to", "geometry", "metres", "main", "district"])


def simulated_town(models: ModelSet, planning: Planning) -> Inventory:
    rng = np.random.default_rng(1)
    condition = ConditionScale.of(models, {}, slot_of(models, planning.measure, list(models.measure_models)))
    blocks = _blocks(rng)
    count, main = len(blocks), blocks.pop("main").to_numpy()
    district = blocks.pop("district").to_numpy()
    run = pd.factorize(blocks["street"])[0]
    # A few blocks in a row were paved together, and share their age and most of their random effect.
    project = np.cumsum((np.diff(run, prepend=-1) != 0) | (rng.random(count) < 0.2)) - 1
    age = rng.integers(1, _OLDEST + 1, count)[project]
    draw = (rng.random(count)[project] + rng.normal(0, 0.04, count)).clip(0.001, 0.999)
    roads = Roads(
        values=condition.drawn(age, draw),
        lane_km=blocks["metres"].to_numpy() / 1000 * (np.where(main, 4, 2) if planning.lanes == 1 else planning.lanes),
        age=age.astype(float),
        traffic=np.where(main, 3000.0, 400.0),
        since_seal=np.full(count, np.nan),
    )
    sections = blocks.assign(section=[f"SIM-{index + 1:03d}" for index in range(count)], route="", size_assumed=False)
    sections = sections.assign(run=run, place=np.arange(count), start=np.nan, end=np.nan, block=np.nan, surveyed=np.nan)
    sections = sections.assign(reading=np.nan, read_state=np.nan, read_on="", renewed=False)
    columns = pd.DataFrame({"District": district, "Class": np.where(main, "Main", "Local")})
    values = {str(name): each.unique().tolist() for name, each in columns.items()}
    short_source = f"{TOWN} of {count} blocks"
    return Inventory(
        roads,
        sections,
        sections[:0].assign(reason=""),
        Scenario(),
        planning.start_year(),
        f"{short_source}, made up from the model in use and sized by length and lanes",
        condition.slot,
        has_traffic=True,
        simulated=True,
        is_town=True,
        columns=columns,
        few_values=values,
        short_source=short_source,
    )
