"""Second opinions: the road on the sliders, pinned under other models."""

import math
from collections.abc import Mapping

from pavecore.charts.forecasts import NamedScenario, WhatIf
from pavecore.errors import InputError
from pavecore.models.aashto.structure import condition_at
from pavecore.projection.estimate import Estimate
from pavecore.quantities import QUANTITIES, System, counted, number
from pavecore.scenario.explaining.thickness import thickness_of
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.values import Scenario, complete, counts_esals
from pavecore.study.comparison import life_ends_at
from pavecore.study.limits import road_in
from pavecore.study.same_road import is_new_pavement, translated
from pavecore.study.study import MOST_PINS, Study

_OF_OVERLAYS = {"LTPP": "ltpp-overlays", "AASHTO": "aashto-1993"}
_OF_NEW_PAVEMENTS = {"LTPP": "ltpp-new-pavements", "AASHTO": "aashto-1993"}
_OWN = "Your fit"


def same_road(road: NamedScenario, other: ModelSet, otherwise: Scenario) -> Scenario:
    """Describe a road to other models. An input that its own models lack comes from `otherwise`, or is the default."""
    values = {name: road.values[name] for name in road.inputs.keys() & QUANTITIES.keys()}
    values = otherwise | translated(values, road, other)
    if not counts_esals(other):
        values.pop("traffic", None)
    if "prior_cracking" in values and "old_asphalt" not in values:
        values["old_asphalt"] = condition_at(float(values["prior_cracking"]))
    if is_new_pavement(road.models) and not is_new_pavement(other):
        new = complete(other, {}).get("asphalt_coefficient", 0.0)
        values |= {"overlay_thickness": 0.0, "old_asphalt_coefficient": new}
    return complete(other, values)


def with_second_opinions(study: Study) -> Study:
    """Pin the road on the sliders under each other set of models, replacing any earlier second opinions."""
    road = study.what_if().roads[0]
    named = _OF_NEW_PAVEMENTS if is_new_pavement(study.models) else _OF_OVERLAYS
    offered = {name: preset(each) for name, each in named.items()}
    if study.library:
        offered[_OWN] = study.library[-1]
    earlier = (_OF_OVERLAYS.keys() | {_OWN}) & study.pin_models.keys()
    study = study.changed(pins={name: values for name, values in study.pins.items() if name not in earlier})
    offered = {name: each for name, each in offered.items() if each != study.models}
    if (extra := len(study.pins) + len(offered) - MOST_PINS) > 0:
        raise InputError(f"Second opinions need {counted(len(offered), 'pin')}. Remove {extra} of yours first.")
    usual = road_in(complete(preset(DEFAULT_PRESET), {}))  # so that the built-in sets all judge one road
    for name, models in offered.items():
        if treatment_in(road.models, road.values) and not study.planning:
            models = models.model_copy(update={"treatments": road.models.treatments})
        otherwise = (usual if name != _OWN else {}) | ({"traffic": esals} if (esals := study.project.esals) else {})
        values = same_road(road, study.planning.applied_to(models) if study.planning else models, otherwise)
        study = study.pinning(values, f"{name}'s opinion" if name in study.pins else name, models)
    return study


def _life(road: NamedScenario, scenarios: list[Scenario]) -> Mapping[str, Estimate]:
    brief = [each | {"horizon": 1.0, "target_year": 1.0} for each in scenarios]
    return forecast(ModelSet.of(road.models["life"]), brief, bands=False).outputs


def _gain(road: NamedScenario, step: float) -> float:
    """Return the share of life that `step` mm more of the new surface adds, or NaN if the models cannot say."""
    if (control := thickness_of(road.models)) is None or "life" not in control.slots:
        return math.nan
    life = _life(road, [road.values, road.values | {control.name: float(road.values[control.name]) + step}])
    before, after = life["median_life"].value if life else (0, 0)
    return after / before - 1 if before > 0 else math.nan


def _thickness_clause(roads: list[NamedScenario], system: System) -> str:
    quantity = QUANTITIES["overlay_thickness"]
    assert quantity.step
    step = quantity.step[system == "us"] * quantity.shown_in(system).factor
    gains = sorted((gain, road.models.title) for road in roads if math.isfinite(gain := _gain(road, step)))
    if len(gains) < 2 or gains[-1][0] - gains[0][0] < 0.05:
        return ""
    (least, slight), (most, strong) = gains[0], gains[-1]
    return f" ({quantity.show(step, system)} more adds {least:.0%} to life under {slight}, {most:.0%} under {strong})"


def _in_loads(road: NamedScenario) -> str:
    """Return the models' title with the median life in ESALs and one year's ESALs, which explain an extreme life."""
    found = _life(road, [road.values]).get("median_traffic")
    if found is None or not counts_esals(road.models) or not math.isfinite(loads := found.value[0]):
        return road.models.title
    life, yearly = number(float(f"{loads:.2g}")), number(float(road.values["traffic"]))
    return f"{road.models.title} ({life} ESALs, at {yearly} per year)"


def why_they_differ(view: WhatIf) -> str:
    """Explain why the pins' models disagree. The text is empty unless a pin has models of its own."""
    roads = list({road.models.title: road for road in reversed(view.roads)}.values())[::-1]
    if len(roads) < 2:
        return ""
    ends = list(dict.fromkeys(filter(None, (life_ends_at(road, view.system) for road in roads))))
    differently = f"end a life differently ({'; '.join(ends)}) and " if len(ends) > 1 else ""
    in_loads = [road for road in roads if (life := road.models.get("life")) and life.clock == "traffic"]
    clocks = ""
    if 0 < len(in_loads) < len(roads):
        clocks = f", and loads alone end it under {' and '.join(map(_in_loads, in_loads))}"
    thickness = _thickness_clause(roads, view.system)
    return f"They differ because they {differently}come from different roads{thickness}{clocks}."
