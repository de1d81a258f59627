"""What a scenario's curves assume or borrow, and why a figure is missing."""

import numpy as np

from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.projection.clock import Clock
from pavecore.projection.project import Projection
from pavecore.projection.sections import Sections
from pavecore.quantities import AMOUNTS, LAST_YEAR, QUANTITIES, System, listed
from pavecore.sets.controls import controls
from pavecore.sets.failure_criterion import extends_to_poor, life_ends_when_poor
from pavecore.sets.model_set import ModelSet
from pavecore.sets.typical_road import TRAITS
from pavecore.sets.values import CLIMATE, Scenario, climate_name, complete

WEAK_CLIMATE = (
    "LTPP's evidence on climate is weak. It compares distant sites, which differ in other ways too, and its 90% "
    "intervals include no effect."
)
_NOT_ASPHALT = {"concrete": "concrete pavements", "structure": "bridges or other structures"}
_SOURCES = {"survey": "from the survey", "user": "as you gave it", None: "assumed"}


def wear_is_assumed(model: Model, values: Scenario) -> bool:
    """Return whether this scenario's traffic growth acts through the assumption that wear follows loads."""
    clock = Clock.of(model, Sections.of([values]))
    return clock is not None and not clock.at_reference_growth.all()


def borrowed_in_use(model: Model, values: Scenario) -> list[str]:
    """Return, in words, the inputs by which this scenario differs from the typical road through a borrowed effect."""
    effects, names = model.borrowed, [name for name in values if name in model.borrows]
    moved = (name for name in names if effects and effects.differences({name: np.array([[values[name]]])}).any())
    return list(dict.fromkeys("climate" if name in CLIMATE else QUANTITIES[name].label.lower() for name in moved))


def scenario_assumptions(model: Model, values: Scenario) -> list[str]:
    """Return a sentence for each assumed or borrowed effect that moves this scenario's curves."""
    found, borrowed = [], borrowed_in_use(model, values)
    if wear_is_assumed(model, values):
        found.append(
            f"Traffic growth above or below {model.reference_growth:g}% per year is ASSUMED to wear roads in "
            "proportion to the loads carried. That was not measured."
        )
    if borrowed:
        found.append(
            f"The effect of {listed(borrowed)} is BORROWED from LTPP's asphalt overlays, as a difference from the "
            "typical surveyed road."
        )
    if "climate" in borrowed:
        found.append(WEAK_CLIMATE)
    elif any(values.get(name) for name in model.responds_to() & CLIMATE_CHANGES.keys()):
        found.append(
            "A change of climate is taken to act as the same difference between places does, from today. That is weak "
            "evidence, and freezing and snowfall are left as they are."
        )
    return found


def borrowed_traits(models: ModelSet) -> list[str]:
    """Return the traits of the typical road that a borrowed effect is measured from."""
    names = {item.name for model in models.models if model.borrowed for item in model.borrowed.inputs}
    return [name for name in TRAITS if name in names or (name == "climate" and names & CLIMATE)]


def typical_road_note(models: ModelSet, system: System = "metric") -> str:
    """Say what the surveyed roads are taken to be, or why they cannot borrow. It is empty if neither applies."""
    road = models.typical_road
    if road.surface in _NOT_ASPHALT:
        return (
            "LTPP's effects of overlay thickness, base type and climate were measured on asphalt roads, so they do not "
            f"apply to {_NOT_ASPHALT[road.surface]}."
        )
    if not (traits := borrowed_traits(models)):
        return ""
    values, known = complete(models, {}), controls(models)
    climate = climate_name(values)
    texts = {
        "climate": f"a {climate.replace('-no', ', no')} climate" if climate else "the local climate",
        "overlay_thickness": f"{known['overlay_thickness'].show(values['overlay_thickness'], system)} overlays",
        "base_type": f"{values['base_type']} base",
    }
    by_source: dict[str, list[str]] = {}
    for name in traits:
        by_source.setdefault(_SOURCES[road.sources.get(name)], []).append(texts[name])
    parts = [f"{listed(each)} ({source})" for source, each in by_source.items()]
    return f"The typical surveyed road has {'; '.join(parts)}."


def ignored_note(models: ModelSet, chosen: Scenario) -> str:
    """Name the chosen inputs that change none of these models' forecasts. It is empty if there are none."""
    used = {name for name, control in controls(models).items() if control.slots}
    unused = (QUANTITIES[name] for name in chosen if name in QUANTITIES.keys() - used - {"horizon"})
    names = dict.fromkeys(
        "climate" if each.group == "Climate" and not used & CLIMATE else each.phrase
        for each in unused
        if each.group != "Limits" and (each.name in CLIMATE_CHANGES or each.group != "Climate" or not used & CLIMATE)
    )
    return f"These models ignore {listed(list(names))}." if names else ""


def missing_reasons(models: ModelSet, values: Scenario, result: Projection, row: int = 0) -> dict[str, str]:
    """Return the reason for each life that a forecast could not give, by the name of its output."""
    missing = {name for name, each in result.outputs.items() if each.value.ndim == 1 and ~np.isfinite(each.value[row])}
    if not missing:
        return {}
    falling = float(values["traffic_growth"]) < 0
    lasting = "traffic is falling, so some roads never carry enough loads to fail" if falling else ""
    reasons, life = {}, models.get("life")
    for name, measure in AMOUNTS.items():
        why = f"{measure.noun} stays under its limit for the {LAST_YEAR} years that can be forecast"
        reasons[f"years_to_{name}_limit"] = f"There is no time to the {measure.noun} limit, because {why}."
        if life and life.slot == measure.slot:
            reasons["median_life"] = f"There is no median life, because {why}."
    if life and life.restricted_mean:
        why = "more than half of such roads are still sound at the last failure in the data, where this model ends"
    else:
        why = lasting or "the model declines so slowly that more than half of such roads are still sound in 200 years"
    reasons.setdefault("median_life", f"There is no median life, because {why}.")
    if models.chain and not life_ends_when_poor(models):
        reasons["service_life"] = f"There is no service life, because fewer than half are poor in {LAST_YEAR} years."
    if extends_to_poor(models, values):
        reasons["median_life"] = reasons["service_life"]
        reasons["time_to_first_cracking"] = f"There is no time to first cracking, because {why}."
    reasons["mean_life"] = f"There is no mean life, because {lasting or 'too many such roads outlast the forecast'}."
    return {name: text for name, text in reasons.items() if name in missing}
