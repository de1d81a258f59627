"""What a design costs to build, from the prices in the table of treatments. Money is for a lane-km."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from pavecore.scenario.explaining.thickness import thickness_of
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario, is_older

Construction = Literal["Overlay", "Milling and overlay", "New pavement"]


class Rate(NamedTuple):
    fixed: float = 0.0
    per_mm: float = 0.0
    prices: tuple[Treatment, ...] = ()
    """The treatments whose prices the rate comes from."""


class FirstCost(NamedTuple):
    """A design's initial cost. It is zero for a road that is already in service."""

    construction: Construction | None = None
    thickness: float = 0.0
    rate: Rate = Rate()
    base_type: str = ""
    """The type of base, if the base has a price."""
    base_thickness: float = 0.0
    base_per_mm: float = 0.0

    @property
    def total(self) -> float:
        return self.rate.fixed + self.rate.per_mm * self.thickness + self.base_per_mm * self.base_thickness


def _rate(alike: Sequence[Treatment], otherwise: Rate) -> Rate:
    """Return the line through the prices of the thinnest and the thickest treatment.

    If that line is not sensible, the slope is the thickest one's own cost per mm, or that of `otherwise`, or its price
    divided by its thickness.
    """
    if not alike:
        return otherwise
    thin, thick = (pick(alike, key=lambda each: each.thickness) for pick in (min, max))
    between = (thick.cost - thin.cost) / (thick.thickness - thin.thickness) if thick.thickness > thin.thickness else 0
    in_proportion = thick.cost / thick.thickness
    slope = next((x for x in (between, thick.cost_per_mm, otherwise.per_mm) if 0 < x <= in_proportion), in_proportion)
    return Rate(max(thick.cost - slope * thick.thickness, 0), slope, (thin, thick) if slope == between else (thick,))


def rates(treatments: Sequence[Treatment]) -> dict[Construction, Rate]:
    """Return the rate of each kind of construction. A kind with no price of its own takes that of a plain overlay."""
    asphalt = [each for each in treatments if each.thickness and not each.lays_concrete]
    overlays = [each for each in asphalt if not each.rebuilds]
    plain = _rate([each for each in overlays if not each.milled] or overlays or asphalt, Rate())
    return {
        "Overlay": plain,
        "Milling and overlay": _rate([each for each in overlays if each.milled], plain),
        "New pavement": _rate([each for each in asphalt if each.rebuilds], plain),
    }


def first_costs(
    models: ModelSet, scenarios: Sequence[Scenario], base_prices: Mapping[str, float] | None = None
) -> list[FirstCost]:
    """Return each scenario's initial cost.

    `base_prices` are per mm, by type of base, and a base without a price is assumed to exist already.
    """
    known, layer, priced = controls(models), thickness_of(models), rates(models.treatments)

    def of(values: Scenario) -> FirstCost:
        if is_older(models, values):
            return FirstCost()
        overlay, beneath = float(values["overlay_thickness"]), float(values["asphalt_thickness"])
        construction: Construction = "Milling and overlay" if values.get("milled") else "Overlay"
        if not overlay or (layer and layer.name == "asphalt_thickness"):
            construction, overlay = "New pavement", beneath
        elif known["asphalt_thickness"].slots and not beneath:
            construction = "New pavement"
        cost, base = FirstCost(construction, overlay, priced[construction]), str(values["base_type"])
        if price := (base_prices or {}).get(base):
            return cost._replace(base_type=base, base_thickness=float(values["base_thickness"]), base_per_mm=price)
        return cost

    return list(map(of, scenarios))
