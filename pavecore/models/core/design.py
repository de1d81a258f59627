"""A model's inputs, and the columns of its linear predictor."""

from collections.abc import Iterable
from functools import cached_property, reduce
from typing import Any, Literal

import numpy as np
from pydantic import Field

from pavecore.errors import InputError
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities import QUANTITIES, Quantity, Unit
from pavecore.types import Array, Frozen, Value


class Spread(Frozen):
    """The distribution of a numeric input in the data, in the input's own unit. A paper may report only some fields."""

    low: float | None = None
    high: float | None = None
    mean: float | None = None
    sd: float | None = None
    quantiles: tuple[float, ...] = ()
    """The quantiles at evenly spaced probabilities from 0 to 1."""


class Input(Frozen):
    """An input of a model. It is linked to a physical quantity if it is a known one, and is otherwise just a column."""

    column: str
    quantity: str | None = None
    unit: str | None = None
    label: str | None = None
    """The name to show if the input is not a known quantity, or if the quantity's label would mislead."""
    default: Value
    levels: tuple[str, ...] = ()
    """The levels of a categorical input, with the reference level first."""
    spread: Spread = Spread()
    slider: tuple[float, float] | None = None
    """The ends of the input's slider, for a model that must not be used beyond them."""
    least: float | None = None
    """Lower values are raised to this one, so that an input of 0 still has a logarithm."""
    zero: str = ""
    """The meaning of 0, for an input that replaces other inputs when it is given."""
    depends_on: str | None = None
    """The name of a categorical input whose level selects this input's spread, and its mean as the default."""
    spread_by_level: dict[str, Spread] = Field(default_factory=dict)

    def model_post_init(self, context: Any) -> None:
        if self.quantity is not None and self.quantity not in QUANTITIES:
            raise InputError(f"'{self.column}' is said to be the quantity '{self.quantity}', which is not known.")
        if self.default not in self.levels if self.levels else isinstance(self.default, str):
            raise InputError(f"'{self.column}' cannot have the default '{self.default}'.")
        self.measure  # noqa: B018 (checks the unit)

    @property
    def name(self) -> str:
        """The key of this input in scenarios and conditions."""
        return self.quantity or self.column

    @property
    def physical(self) -> Quantity | None:
        return QUANTITIES[self.quantity] if self.quantity else None

    @property
    def measure(self) -> Unit:
        return self.physical.unit(self.unit) if self.physical else Unit("")

    @property
    def phrase(self) -> str:
        return self.physical.phrase if self.physical else self.label or self.column


class Factor(Frozen):
    """One factor of a column: an input's value, its logarithm, or an indicator of one of its levels."""

    column: str
    log: bool = False
    level: str | None = None

    @property
    def name(self) -> str:
        if self.level is not None:
            return f"{self.column}[{self.level}]"
        return f"log({self.column})" if self.log else self.column

    def of(self, values: Array) -> Array:
        if self.level is not None:
            return (values == self.level).astype(float)
        if self.log and (values <= 0).any():
            raise InputError(f"The model takes the logarithm of '{self.column}', which must be above zero.")
        return np.log(values) if self.log else values


class Column(Frozen):
    """A column of the design matrix: `scale` times the product of the factors, minus `centre`.

    A column with no factors is the intercept.
    """

    factors: tuple[Factor, ...] = ()
    scale: float = 1.0
    centre: float = 0.0
    sd: float | None = None
    """The column's standard deviation in the data."""
    basis: Literal["", "side by side", "both ways", "between sites", "borrowed"] = ""
    """Whether the effect was measured within projects, between them, in both ways, or borrowed."""

    @property
    def name(self) -> str:
        return ":".join(factor.name for factor in self.factors) or "(Intercept)"


class Support(Frozen):
    """The ellipsoid that holds 99% of the data's rows, in the standardized columns other than the intercept."""

    centre: tuple[float, ...]
    precision: tuple[tuple[float, ...], ...]
    limit: float

    def model_post_init(self, context: Any) -> None:
        if {len(self.precision), *map(len, self.precision)} != {len(self.centre)}:
            raise InputError("The precision must have a row and a column for each value of the centre.")


class Design(Frozen):
    inputs: tuple[Input, ...] = ()
    columns: tuple[Column, ...] = ()
    support: Support | None = None

    def model_post_init(self, context: Any) -> None:
        for name in {factor.column for column in self.columns for factor in column.factors} - set(self.by_column):
            raise InputError(f"The model has a term in '{name}' but no such input.")
        for factor in (factor for column in self.columns for factor in column.factors):
            if factor.level not in (self.by_column[factor.column].levels or (None,)):
                raise InputError(f"The term '{factor.name}' does not match the levels of its input.")
        if self.support and len(self.support.centre) != len(self.supported):
            raise InputError("The range of the model's data does not match its terms.")

    @property
    def supported(self) -> list[Column]:
        """The columns that `support` covers."""
        return [column for column in self.columns if column.factors and column.basis != "borrowed"]

    @cached_property
    def by_column(self) -> dict[str, Input]:
        return {item.column: item for item in self.inputs}

    def with_inputs(self, *more: Input) -> "Design":
        """Return a copy with more inputs, which affect the model in some other way than through a column."""
        return Design(inputs=(*self.inputs, *more), columns=self.columns, support=self.support)

    def defaults(self) -> Conditions:
        """Return the conditions of the default pavement, which has every input at its default."""
        own = {item.name: item.default if item.levels else item.measure.to_base(item.default) for item in self.inputs}
        return Conditions({name: np.array([[value]]) for name, value in own.items()})

    def uses(self, column: Column, name: str) -> bool:
        return any(self.by_column[factor.column].name == name for factor in column.factors)

    def values(self, column: Column, conditions: Conditions) -> Array:
        """Return the values of one column, shaped like a value of `conditions`."""
        factors = [] if column.scale == 1 and column.factors else [np.full((1, 1), column.scale)]
        for factor in column.factors:
            item = self.by_column[factor.column]
            given = conditions[item.name]
            given = given if item.levels or item.measure.is_base else item.measure.from_base(given)
            factors.append(factor.of(given if item.least is None else np.maximum(given, item.least)))
        product = np.atleast_2d(np.asarray(reduce(np.multiply, factors), float))
        return product - column.centre if column.centre else product

    def matrix(self, conditions: Conditions, columns: Iterable[Column] | None = None) -> Array:
        """Return the design matrix for the first year, shaped [pavement, column]."""
        values = [self.values(column, conditions)[:, 0] for column in (self.columns if columns is None else columns)]
        return np.stack(np.broadcast_arrays(*values)).T if values else np.zeros((1, 0))

    def linear(self, coefficients: Array, conditions: Conditions, only: Iterable[int] | None = None) -> Array:
        """Return the linear predictor x.b [variant, pavement, year], given coefficients [variant, column]."""
        steady: Array = np.zeros((len(coefficients), 1, 1))
        changing: Array = np.zeros((1, 1, 1))
        for index in range(len(self.columns)) if only is None else only:
            term = coefficients[:, index, None, None] * self.values(self.columns[index], conditions)
            if term.shape[-1] == 1:
                steady = steady + term
            else:
                changing = changing + term
        return steady + changing

    def unusual(self, conditions: Conditions) -> Array:
        """Return whether each pavement's combination of inputs lies outside the region that holds 99% of the data."""
        if self.support is None:
            return np.zeros(1, dtype=bool)
        columns = self.supported
        offset = (self.matrix(conditions, columns) - self.support.centre) / [column.sd or 1 for column in columns]
        return ((offset @ np.array(self.support.precision)) * offset).sum(axis=1) > self.support.limit
