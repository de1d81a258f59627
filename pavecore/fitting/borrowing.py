"""Lending the built-in effects of thickness, base, climate and traffic to models whose survey had no such columns.

What is lent is the proportion by which each changes life, or the yearly growth of IRI. The user's own curves are
taken to be those of the built-in set's opening scenario, so they stay as they were until a slider moves.
"""

from typing import cast

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.design import Design
from pavecore.models.core.model import Model
from pavecore.models.index.base import Index
from pavecore.models.life.parametric import Parametric
from pavecore.projection.sections import conditions_for
from pavecore.quantities import QUANTITIES
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.values import complete
from pavecore.types import Array

_CLIMATE = {name for name, quantity in QUANTITIES.items() if quantity.group == "Climate"}
_KINDS = ({"overlay_thickness"}, {"base_type"}, {"base_thickness"}, _CLIMATE, {"traffic", "cumulative_traffic"})
"""A model with an effect of its own in one of these borrows none of it."""
_LENT = "; effects borrowed from LTPP: "
_LABEL = "partly borrowed"


def _lender(model: Model) -> tuple[Model, float, int] | None:
    """The built-in model, what its coefficients are multiplied by, and where the model's own end."""
    built_in, width = preset(DEFAULT_PRESET), len(model.design.columns)
    chain = cast(ContinuousChain, built_in["condition"])
    if model.record is None or model.covariance is None:
        return None
    if isinstance(model, ContinuousChain) and model.effects == "shared":
        return chain, model.steepness() / chain.steepness(), model.moves + width
    if isinstance(model, Parametric) and model.clock == "years":
        return chain, -1 / chain.steepness(), width
    if isinstance(model, Index) and model.measured == "rating":
        return chain, 1 / chain.steepness(), width
    if isinstance(model, Index) and model.measured == "iri":  # as a share of the built-in yearly growth
        lender = built_in["roughness"]
        return (
            lender,
            1 / float(lender.design.matrix(conditions_for(lender, [complete(built_in, {})]))[0] @ lender.params[0]),
            width,
        )
    return (built_in["roughness"], 1.0, width) if getattr(model, "proportional", False) else None


def _resized(
    model: Model, order: Array, estimates: Array, covariance: Array, names: list[str], **fields: object
) -> Model:
    return model.revised(
        names=[names[index] for index in order],
        estimates=estimates[order].tolist(),
        covariance=covariance[np.ix_(order, order)].tolist(),
        **fields,
    )


def _borrowing(model: Model, overlays: bool) -> Model:
    if (found := _lender(model)) is None:
        return model
    lender, factor, end = found
    design, own = lender.design, {item.name for item in model.design.inputs}
    wanted = {name for kind in _KINDS[not overlays :] if not kind & own for name in kind}
    usual = conditions_for(lender, [complete(preset(DEFAULT_PRESET), {})])
    slopes = [s for s in lender.slopes() if any(design.uses(s.column, name) for name in wanted)]
    slopes = [s for s in slopes if s.column.factors[0].column not in model.design.by_column]
    if not slopes:
        return model
    columns = [
        s.column.model_copy(
            update={"centre": s.column.centre + design.values(s.column, usual).item(0), "basis": "borrowed"}
        )
        for s in slopes
    ]
    inputs = []
    for item in (design.by_column[name] for name in dict.fromkeys(c.factors[0].column for c in columns)):
        value = usual[item.name][0, 0]
        default = str(value) if item.levels else float(item.measure.from_base(value))
        inputs.append(item.model_copy(update={"default": default}))
    at, count = [s.position for s in slopes], len(model.names)
    return _resized(
        model,
        np.r_[:end, count : count + len(at), end:count],
        np.append(model.params[0], factor * lender.params[0, at]),
        scipy.linalg.block_diag(model.covariance, factor**2 * np.array(lender.covariance)[np.ix_(at, at)]),
        [*model.names, *(column.name for column in columns)],
        design=Design(
            inputs=(*model.design.inputs, *inputs),
            columns=(*model.design.columns, *columns),
            support=model.design.support,
        ),
        status=(*model.status, _LABEL),
        source=model.source + _LENT + ", ".join(item.phrase for item in inputs),
    )


def _returned(model: Model) -> Model:
    lent = [slope for slope in model.slopes() if slope.column.basis == "borrowed"]
    if not lent:
        return model
    gone = {slope.column.factors[0].column for slope in lent}
    return _resized(
        model,
        np.delete(np.arange(len(model.names)), [slope.position for slope in lent]),
        model.params[0],
        np.array(model.covariance),
        list(model.names),
        design=Design(
            inputs=tuple(item for item in model.design.inputs if item.column not in gone),
            columns=tuple(column for column in model.design.columns if column.basis != "borrowed"),
            support=model.design.support,
        ),
        status=tuple(label for label in model.status if label != _LABEL),
        source=model.source.partition(_LENT)[0],
    )


def _with_all(models: ModelSet) -> ModelSet:
    found = tuple(_borrowing(model, overlays=models.when_overlaid is None) for model in models.models)
    return models.model_copy(update={"models": found})


def is_borrowing(models: ModelSet) -> bool:
    return any(_LABEL in model.status for model in models.models)


def can_borrow(models: ModelSet) -> bool:
    return is_borrowing(_with_all(models))


def with_borrowed(models: ModelSet) -> ModelSet:
    if not can_borrow(models):
        raise InputError(
            "These models have nothing to borrow: they have their own effects of thickness, base, climate and traffic, "
            "or are not of the kinds that the automatic fit makes."
        )
    return _with_all(models)


def without_borrowed(models: ModelSet) -> ModelSet:
    return models.model_copy(update={"models": tuple(map(_returned, models.models))})
