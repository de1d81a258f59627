"""The controls of a set of models. Each quantity has one control, however many models and units share it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pavecore.models.core.design import Input, Spread
from pavecore.models.core.model import Slot
from pavecore.quantities import AMOUNTS, QUANTITIES, Quantity, System, number
from pavecore.quantities.units import NONE
from pavecore.sets.failure_criterion import CRITERION, criteria
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import NO_TREATMENT
from pavecore.types import Value

ALWAYS_SHOWN = (
    "overlay_thickness",
    "base_type",
    "base_thickness",
    "asphalt_thickness",
    "warming",
    "precipitation_change",
    "traffic",
    "traffic_growth",
    "start_iri",
    "horizon",
    "target_year",
    "milled",
    CRITERION,
)
GROUPS = ("Pavement", "Climate", "Traffic", "Treatment", "Forecast", "Design", "More", "Today", "Limits")
_BASE_TYPES = ("granular", "asphalt-treated", "cement-treated")
_MOST_STOPS = 48


@dataclass(frozen=True)
class Control:
    """One value that a scenario can set. `inputs` are the models' own versions of it, and numbers are in
    the base unit.
    """

    quantity: Quantity
    default: Value
    slots: tuple[Slot, ...]
    """The forecasts that it changes."""
    inputs: tuple[Input, ...] = ()
    levels: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    """The names shown for its levels, if they differ from the levels. For a condition state, they are the agency's own
    names.
    """

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def is_family(self) -> bool:
        """Whether it chooses among the values of one of the user's own columns."""
        return bool(self.levels) and self.name not in QUANTITIES

    def show(self, value: Value, system: System) -> str:
        if isinstance(value, str):
            return dict(zip(self.levels, self.words, strict=False)).get(value, value)
        return self.in_words(value) or self.quantity.show(value, system)

    def in_words(self, value: float) -> str:
        """Return the name of a value that is a state, a switch or a code. It is empty for an ordinary amount."""
        if self.words and value in range(1, len(self.words) + 1):
            return self.words[int(value) - 1]
        if self.quantity.yes_or_no and value in (0, 1):
            return "yes" if value else "no"
        return self.quantity.zero if value == 0 else ""

    def data_range(self, values: dict[str, Value]) -> tuple[float, float] | None:
        """Return the range that the data of all the models that use this control have in common."""
        ranges = [found for item in self.inputs if (found := data_range(item, values))]
        return (max(low for low, _ in ranges), min(high for _, high in ranges)) if ranges else None

    def quantiles(self) -> list[float]:
        """Return the data's quantiles, from the first model that saved them."""
        return next(
            ([base(item, q) for q in item.spread.quantiles] for item in self.inputs if item.spread.quantiles), []
        )

    def stops(self, system: System) -> list[float]:
        """Return the slider's positions in the base unit. They are round numbers in the unit shown."""
        quantity, unit = self.quantity, self.quantity.shown_in(system)
        slider = quantity.us_slider if system == "us" and quantity.us_slider else quantity.slider
        if slider is None:
            return []
        if quantity.zero and slider[0] > 0:
            return [0.0, *unit.to_base(np.arange(slider[0], slider[1] + slider[2] / 2, slider[2])).round(10).tolist()]
        low, high, step = slider
        seen = [unit.from_base(value) for value in (float(self.default), *self.quantiles()[2:-2])]
        low, high = min(low, *seen), max(high, *seen)
        if step == 0:
            ladder = np.outer(10.0 ** np.arange(10), [1, 1.5, 2, 3, 5, 7]).ravel()
            shown = ladder[max(np.searchsorted(ladder, low, "right") - 1, 0) : np.searchsorted(ladder, high) + 1]
        else:
            step *= math.ceil((high - low) / step / _MOST_STOPS)
            shown = np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1) * step
        low, high = quantity.limits
        for item in self.inputs:
            if item.slider:
                low, high = max(low, base(item, item.slider[0])), min(high, base(item, item.slider[1]))
        return [stop for stop in unit.to_base(shown).round(10).tolist() if low <= stop <= high]

    def amounts(self, system: System) -> list[float]:
        """Return the stops that are amounts, leaving out a 0 that is a code."""
        return [stop for stop in self.stops(system) if stop or not self.quantity.zero]

    def buildable(self) -> list[float]:
        """Return a thickness's stops in mm that could be laid. Original surfaces in the data take the slider down to 0
        mm.
        """
        assert self.quantity.slider
        stops = self.stops("metric")
        return [stop for stop in stops if stop >= min(self.quantity.slider[0], stops[-1])]

    def shared_levels(self) -> list[str]:
        """Return the levels that every model that uses this control has seen."""
        return [level for level in self.levels if all(level in item.levels for item in self.inputs)]


def base(item: Input, value: float) -> float:
    """Convert a value from an input's own unit to the base unit."""
    return float(item.measure.to_base(value))


def spread_for(item: Input, values: dict[str, Value]) -> Spread:
    return item.spread_by_level.get(str(values.get(item.depends_on or "")), item.spread)


def data_range(item: Input, values: dict[str, Value]) -> tuple[float, float] | None:
    spread = spread_for(item, values)
    return None if spread.low is None or spread.high is None else (base(item, spread.low), base(item, spread.high))


def controls(models: ModelSet) -> dict[str, Control]:
    moved: dict[str, tuple[Slot, ...]] = {}
    for model in models.models:
        slots = models.slots_of(model)
        moved |= {name: (*moved.get(name, ()), *slots) for name in model.responds_to() | model.borrows}
    if models.overlay_smoothing and "overlay_thickness" in moved:
        moved["prior_iri"] = moved["start_iri"]
        if models.overlay_smoothing.milled is not None:
            moved["milled"] = tuple(dict.fromkeys([*moved.get("milled", ()), *moved["start_iri"]]))
    names = {*moved, *ALWAYS_SHOWN, *(("treatment", "treatment_year") if models.treatments else ())}
    chain = models.get("condition")
    names |= {
        name for each in AMOUNTS.values() if models.get(each.slot) for name in (each.start, each.good, each.limit)
    }
    if models.get("cracking") or (chain and chain.scale.bounds):
        names |= {"cracking_good", "cracking_poor"}
    if chain and not chain.scale.bounds:
        names |= {"good_states", "poor_states"}
    own = [item.name for model in models.models for item in model.design.inputs if item.name not in QUANTITIES]
    found = [
        _control(models, name, moved.get(name, ())) for name in dict.fromkeys([*QUANTITIES, *own]) if name in names
    ]
    return {control.name: control for control in sorted(found, key=lambda c: GROUPS.index(c.quantity.group))}


def _control(models: ModelSet, name: str, slots: tuple[Slot, ...]) -> Control:
    # A model's `age` input is the age at each future year, which says nothing of where today's age should start.
    inputs = tuple(item for model in models.models for item in model.design.inputs if item.name == name != "age")
    inputs = inputs or tuple(item for model in models.models for item in model.inputs if item.name == name != "age")
    quantity = QUANTITIES.get(name) or _own_quantity(inputs[0], models)
    levels = tuple(dict.fromkeys(level for item in inputs for level in item.levels))
    default: Value = quantity.typical
    words: tuple[str, ...] = ()
    if inputs:
        default = inputs[0].default if inputs[0].levels else base(inputs[0], float(inputs[0].default))
        quantity = replace(quantity, label=inputs[0].label or quantity.label)
        if inputs[0].zero:
            quantity = replace(quantity, zero=inputs[0].zero, limits=(0, quantity.limits[1]))
    elif quantity.group == "Treatment":
        slots = tuple(slot for model in models.models for slot in models.slots_of(model))
        if name == "treatment":
            levels, default = (NO_TREATMENT, *(each.id for each in models.treatments)), NO_TREATMENT
            words = (NO_TREATMENT, *(each.name for each in models.treatments))
    elif name == CRITERION:
        levels, default = criteria(models), criteria(models)[0]
    elif name == "base_type":
        levels, default = _BASE_TYPES, _BASE_TYPES[0]
    elif name in ("start_state", "good_states", "poor_states"):
        scale = models["condition"].scale
        count = len(scale.labels)
        quantity = replace(quantity, limits=(1, count), slider=(1, count, 1))
        default = 1.0 if name == "start_state" else float(scale.graded(name.removesuffix("_states")))
        if name == "start_state":
            quantity = replace(quantity, label=f"{scale.measure[:1].upper()}{scale.measure[1:]} today")
            words = tuple(label.removeprefix(f"{scale.measure} ") for label in scale.labels)
            if (chain := models["condition"]).has_own_start:
                new = f"new ({number(chain.new_level, 2)})"
                as_new = int(scale.states(np.array([chain.new_level]))[0]) + 1
                words = (*[new] * as_new, *words[as_new:])
    life = models.get("life")
    if name == "traffic" and life and life.loads != quantity.units[0].label:
        quantity = replace(quantity, label=f"{life.loads.capitalize()} per year", units=NONE)
    default = models.defaults.get(name, default)
    if name == "traffic_growth":
        default = next((m.reference_growth for m in models.models if m.reference_growth is not None), default)
    return Control(quantity, default, slots, inputs, levels, words)


def _own_quantity(item: Input, models: ModelSet) -> Quantity:
    """Make a slider over the data's range, for an input that is not a known quantity."""
    quantity = Quantity(
        item.name, item.label or item.column, limits=(-math.inf, math.inf), noun=item.phrase, group="More"
    )
    if item.levels:
        return quantity
    default = float(item.default)
    low, high = item.slider or data_range(item, {}) or (default - 1, default + 1)
    rough = max(high - low, 1e-9) / 30
    step = min(size for size in 10 ** math.floor(math.log10(rough)) * np.array([1, 2, 5, 10]) if size >= rough)
    if (
        item.spread.quantiles
        and not (np.array([low, high, default]) % 1).any()
        and len(set(item.spread.quantiles)) <= 3
    ):
        step = max(step, 1)
    factors = (f for model in models.models for column in model.design.columns for f in column.factors)
    floor = 1e-12 if any(f.log and f.column == item.column for f in factors) else -math.inf
    return replace(quantity, slider=(low, high, float(step)), limits=(floor, math.inf))
