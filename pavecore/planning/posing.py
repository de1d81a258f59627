"""From roads, a model and the user's settings to the problem that the solver takes."""

import numpy as np

from pavecore.planning.settings import EXAMPLE_COSTS, Planning
from pavecore.planning.solver.problem import FREE, Problem
from pavecore.planning.stock.condition import Condition
from pavecore.planning.stock.curves import Curves, borrows_thickness, measured_life
from pavecore.planning.stock.roads import Roads
from pavecore.quantities import QUANTITIES, System


def posed(condition: Condition, roads: Roads, curves: Curves, planning: Planning, divisible: bool = False) -> Problem:
    treatments, years = planning.treatments, planning.network_years
    rising = (1 + planning.inflation_percent / 100) ** np.arange(years)
    windows = [
        sorted(
            condition.score(end)
            for end in (-1e9 if t.lowest is None else t.lowest, 1e9 if t.highest is None else t.highest)
        )
        for t in treatments
    ]
    # Work on record is followed by the shortest interval of its kind.
    after_overlay = min((each.interval for each in treatments if each.thickness), default=0)
    after_seal = min((each.interval for each in treatments if not each.thickness), default=0)
    rest = np.fmax(np.fmax(after_overlay - roads.age, after_seal - roads.since_seal), 0)
    return Problem(
        curves,
        treatments,
        np.array([condition.years_gained(each) for each in treatments]),
        np.array(windows),
        np.outer(rising, [0, *(each.cost for each in treatments)]),
        (1 + planning.discount_percent / 100) ** -np.arange(years + planning.years_after + 0.0),
        planning.aim,
        roads.lane_km,
        roads.traffic / np.average(roads.traffic, weights=roads.lane_km)
        if planning.by_traffic
        else np.ones(len(roads)),
        np.round(rest),
        condition.years_from_new(roads.shares, roads.age),
        np.full((years, len(roads)), FREE, np.int8),
        divisible,
    )


def effects_note(planning: Planning) -> str:
    """Which effects are measured, and which are the user's."""
    sources = sorted({each.measured.source for each in planning.treatments if each.measured})
    own = [each.name for each in planning.treatments if not each.measured]
    measured = f"What seals gain, and roughness after overlays, are measured: {' and '.join(sources)}."
    texts = [measured] * bool(sources) + [f"The effects of {', '.join(own)} are as typed."] * bool(own)
    return " ".join([*texts, "An overlay lasts as the model's new surfaces do."])


def assumptions(condition: Condition, planning: Planning, system: System = "metric") -> list[str]:
    """What every plan for a network rests on."""
    found = [*[EXAMPLE_COSTS] * planning.has_example_costs, effects_note(planning)]
    thicknesses = sorted({each.thickness for each in planning.treatments if each.thickness})
    show = QUANTITIES["overlay_thickness"].show
    if thicknesses and borrows_thickness(condition, planning):
        usual = measured_life(planning.usual_overlay)
        lives = ", ".join(f"{measured_life(each) / usual - 1:+.0%} at {show(each, system)}" for each in thicknesses)
        found.append(
            f"The model knows nothing of thickness. Its new surfaces are taken as overlays of "
            f"{show(planning.usual_overlay, system)}. Others last longer or shorter, as in the built-in LTPP model: "
            f"{lives}."
        )
    elif len(thicknesses) > 1 and "overlay_thickness" not in condition.overlaid.chain.responds_to():
        found.append("The model knows nothing of thickness, so every overlay is taken to last as long.")
    found += [
        f"{each.name} is not stated in years gained, and is taken to gain {condition.years_gained(each):.1f}."
        for each in planning.treatments
        if condition.years_gained(each) and not each.years_gained
    ]
    return found
