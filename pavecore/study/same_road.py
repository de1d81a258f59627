"""Describing one road to another set of models, so that a change of models never changes the road unannounced."""

import numpy as np

from pavecore.charts.forecasts import NamedScenario
from pavecore.models.aashto.structure import condition_at
from pavecore.models.core.random_effects import OWN_EFFECT
from pavecore.quantities import QUANTITIES, listed
from pavecore.scenario.explaining.assumptions import ignored_note
from pavecore.scenario.explaining.thickness import thickness_of
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.values import CLIMATE, Scenario, climate_name, complete, counts_esals, new_state
from pavecore.study.limits import carried_over, road_in
from pavecore.study.study import Study

_AS_BUILT = {
    *("overlay_thickness", "asphalt_thickness", "base_type", "base_thickness", "subbase_thickness"),
    *("milled", "prior_cracking", "traffic"),
}


def is_new_pavement(models: ModelSet) -> bool:
    return (control := thickness_of(models)) is not None and control.name == "asphalt_thickness"


def _same_grade(road: NamedScenario, other: ModelSet) -> float:
    """Return the state on the other scale that lies as far into the same grade. A new surface is new on both."""
    if road.values.get("start_state", 1) == new_state(road.models):
        return new_state(other)
    own, theirs = (
        grades(each["condition"].scale, values)
        for each, values in ((road.models, road.values), (other, complete(other, {})))
    )
    state = int(road.values["start_state"]) - 1
    alike, offered = np.flatnonzero(own == own[state]), np.flatnonzero(theirs == own[state])
    offered = offered if len(offered) else np.flatnonzero(theirs == "poor")[:1] - 1
    return float(offered[(state - alike[0]) * len(offered) // len(alike)] + 1)


def translated(values: Scenario, road: NamedScenario, other: ModelSet) -> Scenario:
    """Restate some of a road's values for other models. Those that would mean something else there are dropped."""
    values = {name: value for name, value in values.items() if name not in OWN_EFFECT}
    if climate := climate_name(values):
        values |= climates()[climate]
    if counts_esals(road.models) != counts_esals(other):
        values.pop("traffic", None)
    if "prior_cracking" in values.keys() & road.inputs.keys():
        values["old_asphalt"] = condition_at(float(values["prior_cracking"]))
    if "start_state" in values and "poor_states" not in carried_over({"poor_states": 1.0}, road.models, other):
        del values["start_state"]
        if road.models.chain and other.chain:
            values["start_state"] = _same_grade(road, other)
    return values


def with_same_road(study: Study, models: ModelSet) -> Study:
    """Put other models in use, and keep the road.

    Once the user has moved any control, the whole structure and traffic on the screen are the user's road. Until then,
    each set of models opens on its own typical road.
    """
    road, chosen = study.what_if().roads[0], road_in(study.values)
    shown = _AS_BUILT & road.inputs.keys() - (study.given.keys() - study.values.keys()) if chosen else ()
    values = {name: road.values[name] for name in sorted(shown)} | chosen
    return study.with_models(models).with_road(translated(values, road, models))


def road_changes(before: Study, after: Study) -> str:
    """Say which of the road's inputs the new models ignore, and which take other values. It is empty if none do."""
    old, new = (each.what_if().roads[0] for each in (before, after))
    changed = dict.fromkeys(
        "climate" if name in CLIMATE else f"{control.quantity.phrase} ({control.show(new.values[name], after.system)})"
        for name, control in new.inputs.items()
        if name in old.inputs.keys() & QUANTITIES.keys() - {"start_state"} and old.values[name] != new.values[name]
    )
    ignored = ignored_note(
        new.models, {name: old.values[name] for name in old.inputs.keys() & _AS_BUILT} | before.values
    )
    return f"{ignored} {f'They start from their own {listed(list(changed))}.' if changed else ''}".strip()
