"""The overlay policy of a network plan, which makes every future overlay thicker or thinner and prices it to match."""

from pavecore.planning.settings import Planning
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment

THINNEST_OVERLAY = 19.05
"""The policy never thins an overlay below this many millimeters (3/4 in)."""


def is_overlay(treatment: Treatment) -> bool:
    """Return whether the policy applies to a treatment. It leaves seals, reconstruction and concrete work alone."""
    return treatment.effect == "new surface" and not treatment.lays_concrete


def added_thickness(treatment: Treatment, planning: Planning) -> float:
    """Return the millimeters that the policy adds to a treatment, which are negative if it makes it thinner."""
    if not is_overlay(treatment):
        return 0.0
    return max(planning.extra_overlay, min(THINNEST_OVERLAY - treatment.thickness, 0.0))


def price_under_policy(price: float, treatment: Treatment, planning: Planning) -> float:
    """Adjust a treatment's listed price, or its price for one class of road, for the thickness that the policy adds.

    The added thickness is charged at the treatment's cost per millimeter. A price that has no such part is scaled in
    proportion to thickness, so that extra asphalt is never free.
    """
    if not (added := added_thickness(treatment, planning)):
        return price
    return price + added * min(treatment.cost_per_mm or price, price / treatment.thickness)


def models_under_policy(models: ModelSet, planning: Planning) -> ModelSet:
    """Return the models with the plan's treatments, each laid at the thickness that the policy gives it."""
    laid = (
        each.model_copy(update={"extra_thickness": added_thickness(each, planning)}) for each in planning.treatments
    )
    return planning.applied_to(models).model_copy(update={"treatments": tuple(laid)})
