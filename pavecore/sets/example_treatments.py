"""The treatments that ship: effects measured beside untreated sections, with example prices and rules.

Those for concrete are examples throughout. Nothing here measured their effects.
"""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import count
from statistics import NormalDist
from typing import Any, NamedTuple

from pavecore.quantities import System
from pavecore.resources import DATA
from pavecore.sets.treatments import ASPHALT, CONCRETE, Measurement, Treatment

EARLY_CHIP_SEAL = "Early chip seal"
"""A chip seal on a road that is still sound, where it was measured to gain less."""
_WIDTH_90 = 2 * NormalDist().inv_cdf(0.95)


class _Example(NamedTuple):
    """An example's price and rules. They are round figures, and do not come from any agency."""

    price: tuple[float, float]
    """The fixed cost per lane-km, and the cost per mm of thickness per lane-km."""
    grades: str
    interval: int
    repeats: int | None


_EXAMPLES = {
    "Crack seal": _Example((3_000, 0), "good fair", 3, 3),
    "Slurry seal": _Example((12_000, 0), "fair", 5, 2),
    EARLY_CHIP_SEAL: _Example((15_000, 0), "good", 6, 1),
    "Chip seal": _Example((15_000, 0), "fair", 6, 2),
    "Thin overlay": _Example((25_000, 900), "fair", 8, 1),
    "Thick overlay": _Example((25_000, 900), "fair poor", 10, 1),
    "Mill and overlay": _Example((40_000, 900), "fair poor", 10, None),
    "Reconstruction": _Example((250_000, 900), "poor", 15, None),
}
_FOR_CONCRETE = {
    "Slab repair and grinding": (_Example((45_000, 0), "fair", 8, 2), {"years_gained": 8, "assumed_years": 8}),
    "Concrete overlay": (_Example((220_000, 0), "fair poor", 15, 1), {"thickness": 150, "lays_concrete": True}),
    "Concrete reconstruction": (
        _Example((500_000, 0), "poor", 20, None),
        {"thickness": 250, "lays_concrete": True, "rebuilds": True},
    ),
}
_RECONSTRUCTION = {"thickness": 150, "rebuilds": True}
_MILE, _INCH = 1.609344, 25.4
_US_PRICES = {3: 5, 12: 20, 15: 25, 25: 40, 40: 65, 45: 70, 220: 350, 250: 400, 500: 800}
"""Each example's fixed cost in thousands per lane-km, and the round figure that replaces it per lane-mile."""
_US_COST_PER_INCH = 36_000
_US_INCHES = {35: 1.5, 100: 4, 125: 5, 150: 6, 250: 10}
_SEAL_OF_FORMAT_1 = {"Seal": (15_000, 0)}


def _effect(result: Mapping[str, Any], gained: str = "years_gained") -> dict[str, Any]:
    """Return a treatment's effect from an experiment's result, in which the years gained come with their 90% limits."""
    years, low, high = result.get(gained, (0, 0, 0))
    if_good = round(result.get("years_gained_if_sound", (0,))[0], 1)
    effect = {"thickness": result.get("thickness", 0), "milled": result.get("milled", False)}
    effect |= {"years_gained": round(years, 1), "years_gained_if_good": None if if_good == round(years, 1) else if_good}
    known = {name: result[name] for name in ("source", "sites", "iri_constant", "iri_kept") if name in result}
    sd = round((high - low) / _WIDTH_90, 1) if years else 0.0
    return effect | {"years_gained_sd": sd, "measurement": Measurement(**effect, **known)}


def examples_from(results: Sequence[Mapping[str, Any]]) -> tuple[Treatment, ...]:
    """Make the example treatments from the experiments' results, as in data/treatments.json and in model files of
    format 2.
    """
    effects = {each["name"]: _effect(each) for each in results} | {"Reconstruction": _RECONSTRUCTION}
    if chip_seal := next((each for each in results if each["name"] == "Chip seal"), None):
        effects[EARLY_CHIP_SEAL] = _effect(chip_seal, "years_gained_if_sound")
    names = dict.fromkeys([*(name for name in _EXAMPLES if name in effects), *effects])
    unknown = _Example((0, 0), "good fair poor", 1, None)
    return tuple(_example(name, _EXAMPLES.get(name, unknown), effects[name], ASPHALT) for name in names)


def _example(name: str, example: _Example, effect: Mapping[str, Any], family: str) -> Treatment:
    price, grades, interval, repeats = example
    rules = {f"treats_{grade}": grade in grades for grade in ("good", "fair", "poor")}
    prices = {"fixed_cost": price[0], "cost_per_mm": price[1], "example_price": price}
    fields = {"name": name, "interval": interval, "repeats": repeats, "families": [family]}
    return Treatment.model_validate({**fields, **rules, **prices, **effect})


@cache
def concrete_treatments() -> tuple[Treatment, ...]:
    return tuple(_example(name, example, effect, CONCRETE) for name, (example, effect) in _FOR_CONCRETE.items())


@cache
def default_treatments() -> tuple[Treatment, ...]:
    return examples_from(json.loads((DATA / "treatments.json").read_bytes()))


@cache
def _shipped(system: System) -> dict[str, Treatment]:
    """Return every example treatment by its ID, with a price and a thickness that are round in this system."""
    found = {each.id: each for each in (*default_treatments(), *concrete_treatments())}
    for name, each in found.items() if system == "us" else ():
        per_mm = _US_COST_PER_INCH / _INCH / _MILE if each.cost_per_mm else 0.0
        price = (1000 * _US_PRICES[round(each.fixed_cost / 1000)] / _MILE, per_mm)
        thickness = {"thickness": round(_US_INCHES.get(round(each.thickness), 0) * _INCH, 6)}
        prices = {"fixed_cost": price[0], "cost_per_mm": price[1], "example_price": price}
        measurement = each.measurement and each.measurement.model_copy(update=thickness)
        found[name] = each.model_copy(update={**prices, **thickness, "measurement": measurement})
    return found


def examples_in(treatments: Sequence[Treatment], system: System) -> tuple[Treatment, ...]:
    """Restate the examples among some treatments for a unit system, unless their price or thickness was changed."""
    fields = ("fixed_cost", "cost_per_mm", "example_price", "thickness", "measurement")

    def restated(own: Treatment) -> Treatment:
        other = _shipped("metric" if system == "us" else "us").get(own.id)
        if other is None or any(getattr(own, name) != getattr(other, name) for name in fields):
            return own
        return own.model_copy(update={name: getattr(_shipped(system)[own.id], name) for name in fields})

    return tuple(map(restated, treatments))


def system_of_examples(treatments: Sequence[Treatment]) -> System:
    """Return the unit system in which the example prices of these treatments are round."""
    prices = {each.example_price for each in _shipped("us").values()}
    return "us" if any(each.example_price in prices for each in treatments) else "metric"


def with_ids(rows: Any) -> Any:
    """Rows of a table of treatments, each with an ID of its own.

    A row without one is new, or from before format 3, when a shipped treatment was known by its name alone.
    """
    if not isinstance(rows, list | tuple):
        return rows
    taken = {str(row.get("id") if isinstance(row, dict) else getattr(row, "id", "")) for row in rows}
    shipped, found = {each.id: each for each in default_treatments()}, []
    for row in rows:
        if isinstance(row, dict) and "id" not in row and isinstance(name := row.get("name"), str) and name:
            free = next(each for n in count(1) if (each := name if n == 1 else f"{name} ({n})") not in taken)
            known: dict[str, Any] = {"id": free, "example_price": _SEAL_OF_FORMAT_1.get(name)}
            if like := shipped.get(name):
                known |= {"example_price": like.example_price, "measurement": like.measurement}
                if row.get("years_gained") == like.years_gained:
                    known["years_gained_if_good"] = like.years_gained_if_good
            taken.add(free)
            row = known | row
        found.append(row)
    return found
