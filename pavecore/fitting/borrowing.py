"""Lending LTPP's effects of thickness, base and climate to models whose survey could not measure them.

Each effect is a factor on the projection's clock, so every model family can borrow it. The factor is 1 for the
survey's typical road, where the curves are exactly the fitted ones.
"""

from collections.abc import Collection
from typing import cast

import numpy as np

from pavecore.fitting.automatic import with_load_clock
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.borrowed_effects import BorrowedEffects
from pavecore.models.core.design import Design, Input
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.projection.sections import conditions_for
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.values import CLIMATE, Scenario, complete

_CLIMATE_FIGURES = {"mean_temperature", "precipitation", "freeze_thaw"}
_SECONDARY = {"base_thickness", "traffic"}


def _lender(model: Model) -> tuple[Model, float]:
    """Return the built-in model to borrow from, and the factor that turns its coefficients into log speeds.

    IRI borrows the proportional change in LTPP's yearly growth of IRI. Every other measure borrows the proportional
    change in LTPP's time to cracking.
    """
    built_in = preset(DEFAULT_PRESET)
    if model.slot != "roughness":
        return built_in["condition"], 1 / cast(ContinuousChain, built_in["condition"]).steepness()
    lender = built_in["roughness"]
    growth = lender.design.matrix(conditions_for(lender, [complete(built_in, {})]))[0] @ lender.params[0]
    return lender, 1 / float(growth)


def _effects(model: Model, typical: Scenario, names: Collection[str], held: Collection[str]) -> BorrowedEffects | None:
    lender, factor = _lender(model)
    design = lender.design
    slopes = [slope for slope in lender.slopes() if any(design.uses(slope.column, name) for name in names)]
    if not slopes:
        return None

    def at_typical(item: Input) -> Input:
        if item.levels:
            return item.model_copy(update={"default": typical[item.name]})
        default = float(item.measure.from_base(typical[item.name]))
        return item.model_copy(update={"default": default, "least": item.spread.low})

    positions = [slope.position for slope in slopes]
    variances, axes = np.linalg.eigh(np.array(lender.covariance)[np.ix_(positions, positions)])
    return BorrowedEffects(
        design=Design(
            inputs=tuple(at_typical(item) for item in design.inputs if item.name in names),
            columns=tuple(slope.column for slope in slopes),
        ),
        estimates=(factor * lender.params[0, positions]).tolist(),
        directions=(factor * (axes * np.sqrt(variances.clip(0))).T).tolist(),
        held=tuple(sorted(held)),
    )


def _with_traffic_growth(model: Model, growth: float) -> Model:
    """Assume that wear follows the loads carried, so that traffic growth acts on a model that cannot show it."""
    if model.reference_growth is not None:
        return model
    if "traffic_growth" not in model.responds_to():
        return model.revised(reference_growth=max(growth, 0.0))
    return with_load_clock(model) if model.record and not growth and "traffic" in model.responds_to() else model


def with_borrowed(models: ModelSet, assume_more: bool = False) -> ModelSet:
    """Give each model the effects that it lacks, as differences from the set's typical road.

    Base thickness and the level of traffic are borrowed only if the survey gives their typical values, or if
    `assume_more` allows them to be assumed. LTPP's effects are of asphalt, so nothing else borrows them.
    """
    if any("partly borrowed" in model.status for model in models.models):  # An earlier release built them in.
        return models
    plain, road, built_in = without_borrowed(models), models.typical_road, preset(DEFAULT_PRESET)
    known, opening = controls(plain), complete(plain, {})
    measured = {name for name, control in known.items() if control.slots}
    typical = complete(built_in, {}) | road.values | {name: opening[name] for name in measured}
    typical |= {name: value for name, value in models.defaults.items() if name in typical.keys() - measured}
    offered = {"overlay_thickness", "base_type", *_CLIMATE_FIGURES}
    offered |= _SECONDARY if assume_more else _SECONDARY & road.values.keys()
    if models.when_overlaid:
        offered.remove("overlay_thickness")
    if not {*known["base_type"].levels} <= {*controls(built_in)["base_type"].levels}:
        offered.remove("base_type")  # The survey has its own names for bases.

    def borrowing(model: Model) -> Model:
        model, own = _with_traffic_growth(model, float(opening["traffic_growth"])), model.responds_to()
        if road.surface != "asphalt" or model.slot == "faulting":
            return model
        names, held = offered - own, set[str]()
        if own & {*CLIMATE, "climate"} or "climate" in known:
            held = {figures[0] for change, figures in CLIMATE_CHANGES.items() if change not in own}
            names = names - _CLIMATE_FIGURES | held
        effects = _effects(model, typical, names, held)
        return model.revised(borrowed=effects) if effects else model

    return models.model_copy(update={"models": tuple(map(borrowing, plain.models))})


def without_borrowed(models: ModelSet) -> ModelSet:
    own = tuple(model.revised(borrowed=None) if model.borrowed else model for model in models.models)
    return models.model_copy(update={"models": own})


def can_borrow(models: ModelSet) -> bool:
    """Return whether borrowing would give these models a control that they do not have yet."""
    before, after = (
        {name for name, control in controls(each).items() if control.slots} for each in (models, with_borrowed(models))
    )
    return not after <= before
