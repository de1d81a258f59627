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
    """Those that it comes from."""


class FirstCost(NamedTuple):
    """Nothing, for a road that is already in service."""

    construction: Construction | None = None
    thickness: float = 0.0
    rate: Rate = Rate()
    base_type: str = ""
    """Empty unless its base is priced."""
    base_thickness: float = 0.0
    base_per_mm: float = 0.0

    @property
    def total(self) -> float:
        return self.rate.fixed + self.rate.per_mm * self.thickness + self.base_per_mm * self.base_thickness


def _rate(alike: Sequence[Treatment], otherwise: Rate) -> Rate:
    """The line through the prices of the thinnest and the thickest. Failing that, the thickest one's price moves by its
    own part for each mm, or by that of `otherwise`, or in proportion."""
    if not alike:
        return otherwise
    thin, thick = (pick(alike, key=lambda each: each.thickness) for pick in (min, max))
    between = (thick.cost - thin.cost) / (thick.thickness - thin.thickness) if thick.thickness > thin.thickness else 0
    in_proportion = thick.cost / thick.thickness
    slope = next((x for x in (between, thick.cost_per_mm, otherwise.per_mm) if 0 < x <= in_proportion), in_proportion)
    return Rate(max(thick.cost - slope * thick.thickness, 0), slope, (thin, thick) if slope == between else (thick,))


def rates(treatments: Sequence[Treatment]) -> dict[Construction, Rate]:
    """A kind with no price of its own takes another's."""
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
    """`base_prices` are for each mm, by type. A base with none is taken to be there already."""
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
