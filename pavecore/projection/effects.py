"""What each kind of treatment does to a road.

A seal sets the condition curves back. An overlay starts them again on the same structure, and a reconstruction starts
them on a new one.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Model
from pavecore.models.core.results import Repair
from pavecore.projection.sections import RESURFACED, Sections, conditions_for
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.treatments import MOST_YEARS_GAINED, Treatment
from pavecore.sets.values import Scenario, complete
from pavecore.survey.meaning.work import LAST_RENEWAL, depth_of
from pavecore.types import Array


def years_gained(models: ModelSet, treatment: Treatment, good: bool = False) -> float:
    """Return the years by which a seal sets a road back. One that is given in states gains the usual stay in each."""
    if treatment.effect != "set back":
        return 0.0
    if good and treatment.years_gained_if_good is not None:
        return treatment.years_gained_if_good
    chain, by_states = models.chain, 0.0
    if treatment.states_better and chain:
        sound = len(chain.scale.labels) - (1 if chain.scale.bounds else chain.scale.graded("poor"))
        by_states = treatment.states_better * float(np.median(chain.stays[:sound]))
    return min(treatment.years_gained or by_states or treatment.years_younger, MOST_YEARS_GAINED)


def years_from_new(models: ModelSet, sections: Sections) -> Array:
    """Return the most years that a seal can gain: the road's age, or the age that its state implies if that is less."""
    age = sections.own.get("known_age", sections["age"])
    if (chain := models.chain) is None:
        return np.fmin(np.where(np.isnan(age), sections["age"], age), MOST_YEARS_GAINED)
    if chain.has_own_start:
        return np.fmin(chain.years_from_new(sections.conditions(chain)), MOST_YEARS_GAINED) + np.zeros(sections.count)
    states = np.arange(1, len(chain.scale.labels) + 1)
    shares = sections.own["shares"] if "shares" in sections.own else (sections["start_state"][:, None] == states) * 1.0
    unmarked = np.where(np.isnan(age), chain.stays[0] / 2, np.fmin(age, chain.stays[0]))
    # A road that is set to a worse state is not new, whatever its age is left at.
    age = np.where((age == 0) & (shares[:, 0] == 0), np.nan, age)
    return np.fmin(np.fmin(shares @ chain.reached + shares[:, 0] * unmarked, age), MOST_YEARS_GAINED)


@cache
def _built_in_wear(thickness: float, of_iri: bool) -> float:
    """Return how fast an LTPP overlay cracks, or gets rough, at the nearest thickness within LTPP's data."""
    models = preset(DEFAULT_PRESET)
    values, model = complete(models, {}), models["roughness" if of_iri else "life"]
    low, high = controls(models)["overlay_thickness"].data_range(values) or (thickness, thickness)
    conditions = conditions_for(model, [values | {"overlay_thickness": min(max(thickness, low), high)}])
    found = model.predict(model.params, conditions, np.zeros((1, 1)))
    return 1 / float(found["years_to_iri_limit" if of_iri else "median_life"][0, 0])


def models_after(models: ModelSet, treatment: Treatment) -> ModelSet:
    return models if treatment.rebuilds else models.when_overlaid or models


def _thickness_input(model: Model, treatment: Treatment) -> str | None:
    known = model.responds_to()
    names = ("overlay_thickness", "asphalt_thickness") if treatment.rebuilds else ("overlay_thickness",)
    return next((name for name in names if name in known), None)


def recorded_repair(model: Model, treatment: Treatment | None = None) -> Repair | None:
    """Return the agency's own kind of work that is most like a treatment, or else all of its work together.

    Work is matched by its name, then by its depth, and then by the words that the two names share.
    """
    usual = next((each for each in model.repairs if not each.work), None)
    if treatment is None:
        return usual
    names = {treatment.id.casefold(), treatment.name.casefold()}
    depth = "rebuild" if treatment.rebuilds else "milled" if treatment.milled else "overlay"
    alike = [each for each in model.repairs if each.work and (each.work in names or depth_of(each.work) == depth)]
    words = set(treatment.name.casefold().split())
    return max(
        alike, key=lambda each: (each.work in names, len(words & set(each.work.split())), each.count), default=usual
    )


def state_after(chain: ChainModel, treatment: Treatment | None = None) -> int:
    """Return the state of a new surface, counted from 0."""
    repair = recorded_repair(chain, treatment)
    return 0 if repair is None else int(chain.scale.states(np.array([repair.level]))[0])


def recorded_family(model: Model, treatment: Treatment) -> str | None:
    """Return the recorded work whose curve a new surface follows, if each kind of work has a curve."""
    repair, item = recorded_repair(model, treatment), model.design.by_column.get(LAST_RENEWAL)
    return repair.work if repair and item and repair.work in item.levels else None


def reference_thickness(models: ModelSet, model: Model, treatment: Treatment) -> float | None:
    """Return the overlay that a model's new surfaces stand for, or None if it needs no effect of thickness from LTPP.

    A model of condition stands for the agency's usual overlay. A model of IRI or rutting, or one with a curve for this
    kind of work, stands for the treatment as it is listed, so only an overlay policy changes its rate.
    """
    if _thickness_input(model, treatment) or treatment.lays_concrete or model.slot == "faulting":
        return None
    if models.usual_overlay and model.set_back_by_seals and not recorded_family(model, treatment):
        return models.usual_overlay
    return treatment.thickness if treatment.extra_thickness else None


def aging_speed(models: ModelSet, model: Model, treatment: Treatment) -> float:
    """Return the model's years that pass in one year of a new surface. As in LTPP, thicker overlays age slower."""
    if (reference := reference_thickness(models, model, treatment)) is None:
        return 1.0
    of_iri = model.slot == "roughness"
    return _built_in_wear(treatment.laid_thickness, of_iri) / _built_in_wear(reference, of_iri)


def level_after(model: LevelModel, treatment: Treatment, before: Array, when_new: float) -> Array:
    """Return the IRI, rutting or faulting that a treatment leaves, which is never worse than before."""
    after: Array | float = when_new if treatment.thickness else np.inf
    repair = recorded_repair(model, treatment) if treatment.thickness else None
    if repair and (model.measure.name != "iri" or treatment.iri_after is None):
        after = repair.level
    elif model.measure.name == "iri":
        fit = model.overlay_smoothing
        if treatment.iri_after is not None:
            after = treatment.iri_after
        elif measured := treatment.measured:
            after = measured.iri_constant + measured.iri_kept * before
        elif fit and treatment.effect == "new surface":
            after = fit.level(before, treatment.laid_thickness, treatment.milled)
    return np.minimum(before, after)


def _keeps_its_effect(chain: ChainModel | None, treatment: Treatment) -> bool:
    """Return whether a new surface keeps the road's random effect, as it does if that is the section's or group's."""
    by = chain and chain.record and chain.record.options.get("random")
    return by in ("section", "group") and not treatment.rebuilds


def as_new(models: ModelSet, sections: Sections, keeping: bool = False) -> Sections:
    """Return the roads at age 0 in the best state. Nothing is known of them, unless `keeping` their random effect."""
    new: Scenario = {"age": 0.0, "start_state": 1.0, **{measure.drift: 0.0 for measure in AMOUNTS.values()}}
    read = {"known_age", *(name for model in models.models for name in model.from_readings)}
    if keeping:
        return sections.but(new, read - {"effect_mean", "effect_sd"})
    return sections.but(new | {"frailty": 0.0}, read)


def resurfaced(models: ModelSet, sections: Sections, treatment: Treatment, before: Mapping[str, Array]) -> Sections:
    """Return the roads as a treatment leaves them. `before` holds their curves' values just before the work."""
    after = models_after(models, treatment)
    known = controls(after)
    new: dict[str, Array | float | str] = {RESURFACED: 1.0}
    if after is not models:  # An input that only the overlay models have, or a level that they never saw, is reset.
        for name, value in complete(after, sections.typical, known).items():
            if name not in sections.typical or not np.isin(sections[name], known[name].levels or sections[name]).all():
                new[name] = value
    # A set that knows both original surfaces and overlays opens on an overlay, by some column of the user's.
    new |= {name: value for name, value in after.defaults.items() if name not in QUANTITIES}
    layers = {_thickness_input(model, treatment) for model in after.models} - {None}
    if not treatment.lays_concrete:
        new["asphalt_thickness" if layers == {"asphalt_thickness"} else "overlay_thickness"] = treatment.laid_thickness
        new["milled"] = float(treatment.milled or treatment.rebuilds)
    if treatment.rebuilds:
        new["prior_cracking"] = 0.0
    elif "states" in before and models.chain and models.chain.scale.bounds:
        new["prior_cracking"] = before["states"] @ models.chain.band_means
    for model in after.models:
        if (level := after.level_models.get(model.slot)) and (measure := level.measure).name in before:
            when_new = float(known[measure.start].default)
            new[measure.start] = level_after(level, treatment, before[measure.name], when_new)
        if family := recorded_family(model, treatment):
            new[LAST_RENEWAL] = family
    fresh = as_new(models, sections.but(new), after is models and _keeps_its_effect(models.chain, treatment))
    if after.chain is None or (repair := recorded_repair(after.chain, treatment)) is None:
        return fresh
    if after.chain.has_own_start:
        return fresh.but({after.chain.measure.start: np.full(sections.count, repair.level)})
    return fresh.but({"start_state": state_after(after.chain, treatment) + 1.0})
