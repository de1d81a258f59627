"""What each kind of treatment does to a road, written once.

A seal sets the curves of condition back. A new surface starts them afresh on the same structure, and a rebuild on a
new one.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Model
from pavecore.models.core.results import Repair
from pavecore.projection.sections import Sections, conditions_for
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.treatments import MOST_YEARS_GAINED, Treatment
from pavecore.sets.values import Scenario, complete
from pavecore.survey.meaning.work import LAST_RENEWAL, depth_of
from pavecore.types import Array


def years_gained(models: ModelSet, treatment: Treatment, good: bool = False) -> float:
    """A seal that is stated in states gains the usual stay in a state that is not poor, for each."""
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
    """How far a seal can put each road back: to new, by its age or by its state, whichever is less."""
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
def measured_life(thickness: float) -> float:
    """The median life of an overlay by the built-in model, at the nearest thickness within its data."""
    models = preset(DEFAULT_PRESET)
    values, life = complete(models, {}), models["life"]
    low, high = controls(models)["overlay_thickness"].data_range(values) or (thickness, thickness)
    conditions = conditions_for(life, [values | {"overlay_thickness": min(max(thickness, low), high)}])
    return float(life.predict(life.params, conditions, np.zeros((1, 1)))["median_life"][0, 0])


def models_after(models: ModelSet, treatment: Treatment) -> ModelSet:
    return models if treatment.rebuilds else models.when_overlaid or models


def _thickness_input(model: Model, treatment: Treatment) -> str | None:
    known = model.responds_to()
    names = ("overlay_thickness", "asphalt_thickness") if treatment.rebuilds else ("overlay_thickness",)
    return next((name for name in names if name in known), None)


def recorded_repair(model: Model, treatment: Treatment | None = None) -> Repair | None:
    """The agency's own work that is most like a treatment: by its name, or else by its depth and then the words that
    they share. Failing those, all its work together."""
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
    """That of a new surface, from 0."""
    repair = recorded_repair(chain, treatment)
    return 0 if repair is None else int(chain.scale.states(np.array([repair.level]))[0])


def recorded_family(model: Model, treatment: Treatment) -> str | None:
    """The work of the agency's own whose curve the new surface follows, where kinds of work have their own."""
    repair, item = recorded_repair(model, treatment), model.design.by_column.get(LAST_RENEWAL)
    return repair.work if repair and item and repair.work in item.levels else None


def borrows_thickness(models: ModelSet, model: Model, treatment: Treatment) -> bool:
    """`model` is one of those after the treatment. LTPP's lives are to cracking, so they say nothing of IRI."""
    own = _thickness_input(model, treatment) or recorded_family(model, treatment)
    return bool(models.usual_overlay) and model.set_back_by_seals and not own and not treatment.lays_concrete


def pace(models: ModelSet, model: Model, treatment: Treatment) -> float:
    """The model's years in one of the new surface's. A model that knows nothing of thickness is taken to be of the
    usual overlay, and others last longer or shorter as LTPP's do."""
    if not borrows_thickness(models, model, treatment):
        return 1.0
    return measured_life(models.usual_overlay) / measured_life(treatment.thickness)


def level_after(model: LevelModel, treatment: Treatment, before: Array, when_new: float) -> Array:
    """No treatment makes a road rougher, or its ruts deeper."""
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
            after = fit.level(before, treatment.thickness)
    return np.minimum(before, after)


def _keeps_its_effect(chain: ChainModel | None, treatment: Treatment) -> bool:
    """A new project has a random effect of its own, unless the model's belongs to the section or its group."""
    by = chain and chain.record and chain.record.options.get("random")
    return by in ("section", "group") and not treatment.rebuilds


def as_new(models: ModelSet, sections: Sections, keeping: bool = False) -> Sections:
    """At age 0 in the best state, with nothing known from readings; or `keeping` what is known of the random effect."""
    new: Scenario = {"age": 0.0, "start_state": 1.0, **{measure.drift: 0.0 for measure in AMOUNTS.values()}}
    read = {"known_age", *(name for model in models.models for name in model.from_readings)}
    if keeping:
        return sections.but(new, read - {"effect_mean", "effect_sd"})
    return sections.but(new | {"frailty": 0.0}, read)


def resurfaced(models: ModelSet, sections: Sections, treatment: Treatment, before: Mapping[str, Array]) -> Sections:
    """The roads as the treatment leaves them, for `models_after` it. `before` has their curves' values just before."""
    after = models_after(models, treatment)
    known = controls(after)
    new: dict[str, Array | float | str] = {}
    if after is not models:  # what its models alone ask for, or never saw, takes their default
        for name, value in complete(after, sections.typical, known).items():
            if name not in sections.typical or not np.isin(sections[name], known[name].levels or sections[name]).all():
                new[name] = value
    # A set that knows both original surfaces and overlays opens on an overlay, by some column of the user's.
    new |= {name: value for name, value in after.defaults.items() if name not in QUANTITIES}
    layers = {_thickness_input(model, treatment) for model in after.models} - {None}
    if not treatment.lays_concrete:
        new["asphalt_thickness" if layers == {"asphalt_thickness"} else "overlay_thickness"] = treatment.thickness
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
