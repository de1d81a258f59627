"""A discrete Markov chain with yearly steps, which may be homogeneous or vary with age (Abaza 2015).

The chance of leaving each state in year k is that of the first year times a load factor and a strength factor:

    P(k) = min(1, P(1) (1 + r)^(A (k-1)) F(k)),    SN(k) = SN(1) - loss (k-1)

Equation 8 as printed compounds the strength factor, F = (SN(1) / SN(k))^B. The paper's tables follow
F = (SN(k-1) / SN(k))^B instead. Both rules are offered.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.design import Input
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.types import Array

RULES = ("as-tabulated", "compounding")
_BASES = {"granular": 0.14, "asphalt-treated": 0.30, "cement-treated": 0.20}
LAYER_NOTE = (
    "Thickness and base type act only through the yearly fall in structural number, so their effect is small. "
    "The layer coefficients of asphalt (0.44) and granular base (0.14) are Abaza's; those of treated bases are "
    "illustrative."
)


class DiscreteChain(ChainModel):
    """A yearly chain. For each stage of age, its parameters are the probabilities of moving to each worse state."""

    stages: tuple[int, ...] = (0,)
    """The age at which each matrix takes over."""
    interpolated: bool = False
    """Whether the probabilities are interpolated linearly from the first state to the last. Under the "as-tabulated"
    rule, the interpolation comes after they are capped at 1.
    """

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        kinds = {item.name: bool(item.levels) for item in self.design.inputs}
        if self.interpolated or "A" in kinds:
            for item in _FACTOR_INPUTS:
                if kinds.get(item.name) != bool(item.levels):
                    raise InputError(f"The chain's load and strength factors need the input '{item.name}'.")

    def parameter_count(self) -> int:
        return len(self.stages) * len(self.scale.labels) * (len(self.scale.labels) - 1) // 2

    def moves(self, params: Array) -> Array:
        """Return the transition probabilities [stage, variant, from, to], with zeros on and below the diagonal."""
        count = len(self.scale.labels)
        moves = np.zeros((len(params), len(self.stages), count, count))
        moves[:, :, *np.triu_indices(count, 1)] = params.reshape(len(params), len(self.stages), -1)
        return moves.swapaxes(0, 1)

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Return the share of roads in each state, interpolating linearly between whole years."""
        count = max(map(len, [years, *conditions.values.values()]))
        moves, steps = self.moves(params), int(np.ceil(years.max())) + 1
        ages = np.floor(conditions.age + 0.5) + np.arange(steps)
        stage = np.broadcast_to(np.searchsorted(self.stages, ages, side="right") - 1, (count, steps)).clip(0)
        factors = np.broadcast_to(yearly_factor(conditions, ages) if "A" in conditions.values else 1.0, (count, steps))
        path = [self.start(conditions, len(params), count).transpose(1, 2, 0)]
        for step in range(steps):
            shares = path[-1].copy()
            for index in np.unique(stage[:, step]):
                rows, usual = stage[:, step] == index, moves[index].sum(axis=-1)[:, None]
                leaving = np.minimum(usual * factors[rows, step, None], np.maximum(usual, 1))
                if self.interpolated:
                    place = np.linspace(0, 1, usual.shape[-1] - 1)
                    line = leaving[..., :1] + place * (leaving[..., -2:-1] - leaving[..., :1])
                    tabulated = np.broadcast_to(conditions["strength_rule"] != "compounding", (count, 1))[rows]
                    leaving[..., :-1] = np.where(tabulated, line, leaving[..., :-1])
                gone = shares[:, rows] * leaving
                shares[:, rows] += (
                    np.divide(gone, usual, out=np.zeros_like(gone), where=usual != 0) @ moves[index] - gone
                )
            path.append(shares)
        whole, yearly = np.broadcast_to(years, (count, years.shape[1])).astype(int), np.stack(path, axis=2)
        before, after = (yearly[:, np.arange(count)[:, None], index] for index in (whole, whole + 1))
        return before + (years - whole)[..., None] * (after - before)

    @property
    def cracking_threshold(self) -> float | None:
        return self.scale.bounds[0] if self.scale.bounds else None

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        """Return the share of the default pavement that is still in the best state."""
        years = np.arange(np.ceil(time.max()) + 1)
        return np.interp(time, years, self.shares(self.params, self.design.defaults(), years[None])[0, 0, :, 0])

    def figures(self) -> dict[str, Any]:
        moves = self.moves(self.params)[0, 0]
        exponents = {name: self.design.by_column[name].default for name in "AB" if name in self.design.by_column}
        return {
            "rates": moves.sum(axis=1)[:-1].tolist(),
            "matrix": (moves + np.diag(1 - moves.sum(axis=1))).tolist(),
        } | exponents


def yearly_factor(conditions: Conditions, ages: Array) -> Array:
    """Return the load factor times the strength factor, for the years that begin at these ages.

    The structural number is the sum of each layer's coefficient times its inches. Only the asphalt weakens.
    """
    kinds = conditions["base_type"]
    base = sum((kinds == kind) * conditions[f"a_{kind}"] for kind in _BASES) * conditions["base_thickness"] / 25.4
    asphalt = conditions["a_asphalt"] * (conditions["overlay_thickness"] + conditions["asphalt_thickness"]) / 25.4

    def strength(age: Array | float) -> Array:
        return np.maximum(base + np.maximum(asphalt - conditions["sn_loss"] * np.maximum(age, 0), 0), 0.1)

    earlier = np.where(conditions["strength_rule"] == "compounding", strength(0), strength(ages - 1))
    log_load = conditions["A"] * ages * np.log1p(conditions["traffic_growth"] / 100)
    return np.exp(np.minimum(log_load + conditions["B"] * np.log(earlier / strength(ages)), 300))


def factor_inputs(options: Any) -> tuple[Input, ...]:
    """Return the inputs of the load and strength factors, with their defaults taken from the fit's options."""

    def own(column: str, label: str, default: float, upper: float) -> Input:
        return Input(column=column, label=label, default=default, slider=(0, max(upper, default)))

    return (
        Input(column="overlay_thickness", quantity="overlay_thickness", default=0),
        Input(column="asphalt_thickness", quantity="asphalt_thickness", default=options["asphalt_mm"]),
        Input(column="base_thickness", quantity="base_thickness", default=options["base_mm"]),
        Input(column="base_type", quantity="base_type", default="granular", levels=tuple(_BASES)),
        Input(column="r", quantity="traffic_growth", default=options["growth"]),
        Input(column="strength_rule", label="Strength factor", default=options["rule"], levels=RULES),
        own("A", "Load exponent A", options["A"], 3),
        own("B", "Strength exponent B", options["B"], 3),
        own("sn_loss", "Structural number lost per year", options["sn_loss"], 0.3),
        own("a_asphalt", "Layer coefficient, asphalt", 0.44, 0.6),
        *(own(f"a_{kind}", f"Layer coeff., {kind}", value, 0.6) for kind, value in _BASES.items()),
    )


_FACTOR_INPUTS = factor_inputs(defaultdict(float, rule=RULES[0]))
"""Only the names and types of these inputs are used."""


def chance_names(count: int, stages: tuple[int, ...]) -> list[str]:
    pairs = [f"P({i + 1}>{j + 1})" for i, j in zip(*np.triu_indices(count, 1), strict=True)]
    return [pair + (f" from age {age}" if len(stages) > 1 else "") for age in stages for pair in pairs]


def one_step_chances(leaving: Array) -> Array:
    """Return the parameters of a chain that drops at most one state per year, given the probabilities of doing so."""
    rows, columns = np.triu_indices(leaving.shape[-1] + 1, 1)
    return (leaving[..., rows] * (columns == rows + 1)).ravel()


def first_year_traffic(design_esals: float, growth: float, years: int) -> float:
    """Return the first year's ESALs from those of the design period, by Abaza's equation 9. `growth` is a fraction."""
    return design_esals / (years if growth == 0 else np.expm1(years * np.log1p(growth)) / growth)
