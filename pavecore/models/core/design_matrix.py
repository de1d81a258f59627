"""Builds and checks the design matrix of the rows that a model is fitted to."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.design import Column, Design, Factor, Input, Spread, Support
from pavecore.models.core.terms import TermError, TermFactor, parse_terms
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities import QUANTITIES
from pavecore.survey import Derived, Measure
from pavecore.survey.columns import labels, numbers
from pavecore.types import Array

MOST_LEVELS = 100
MOST_COLUMNS = 200
_QUANTILE_SAMPLE = 15_000


@dataclass(frozen=True)
class Sample:
    table: Derived
    design: Design
    conditions: Conditions
    """The inputs of each row."""
    terms: str = ""

    @property
    def rows(self) -> pd.DataFrame:
        return self.table.rows

    def __getitem__(self, column: str) -> Array:
        return self.rows[column].to_numpy()

    @cached_property
    def x(self) -> Array:
        return np.broadcast_to(self.design.matrix(self.conditions), (len(self.rows), len(self.design.columns)))

    @cached_property
    def center(self) -> Array:
        """The mean of each column, except that the intercept has 0."""
        return self.x.mean(axis=0) * [bool(column.factors) for column in self.design.columns]

    @cached_property
    def _standardized(self) -> tuple[Array, Array]:
        z = self.x - self.center
        sd = np.sqrt([column @ column / len(z) for column in z.T])
        scale = np.where(sd > 1e-10 * np.abs(self.center), sd, np.maximum(np.abs(self.center), 1.0))
        z /= scale
        return z, scale

    @property
    def scale(self) -> Array:
        """The standard deviation of each column, or else the size of a constant one."""
        return self._standardized[1]

    @property
    def z(self) -> Array:
        """The standardized design matrix. Fitting to it makes results independent of each column's origin and unit."""
        return self._standardized[0]

    @property
    def to_natural(self) -> Array:
        """The matrix that turns coefficients of `z` into coefficients of `x`."""
        matrix = np.diag(1 / self.scale)
        if self.design.columns and not self.design.columns[0].factors:
            matrix[0] -= self.center / self.scale
        return matrix

    def centered(self) -> "Sample":
        """Return a copy in which each column is measured from its mean."""
        design, support = self.design, self.design.support
        columns = [
            c.model_copy(update={"centre": mean}) for c, mean in zip(design.columns, self.center.tolist(), strict=True)
        ]
        support = support and support.model_copy(update={"centre": (0.0,) * len(support.centre)})
        return replace(self, design=Design(inputs=design.inputs, columns=tuple(columns), support=support))

    def described(self, design: Design) -> "Sample":
        """Return a copy with a fuller description of the same columns, keeping the matrices that are already cached."""
        sample = copy(self)
        object.__setattr__(sample, "design", design)
        return sample


def build_sample(table: Derived, terms: str, intercept: bool) -> Sample:
    """Build the design for these terms, leaving out and counting the rows that the terms cannot use.

    Raises InputError if the remaining rows cannot tell the terms apart.
    """
    parsed = parse_terms(terms, table.covariates)
    parts = list(dict.fromkeys(part for term in parsed for part in term))
    forced = {part.column for part in parts if part.function == "cat"}
    for part in parts:
        table = table.without(pd.isna(table.rows[part.column].to_numpy()), f"no value for '{part.column}'")
        if part.function == "log":
            table = table.without(numbers(table.rows[part.column]) <= 0, f"'{part.column}' is not above zero")
    require_rows(table)
    inputs: dict[str, Input] = {}
    for name in dict.fromkeys(part.column for part in parts):
        measure = table.measures.get(name)
        if measure and any(item.quantity == measure.quantity for item in inputs.values()):
            measure = None
        inputs[name] = describe_input(table.rows[name], measure, name in forced)
    columns = [Column()] if intercept else []
    for term in parsed:
        columns += [Column(factors=factors) for factors in product(*(_factors(part, inputs) for part in term))]
    if len(columns) > MOST_COLUMNS:
        raise InputError(f"The terms make {len(columns):,} coefficients; the limit is {MOST_COLUMNS}. Use fewer.")
    design = Design(inputs=tuple(inputs.values()), columns=tuple(columns))
    conditions = row_conditions(table.rows, inputs)
    draft = Sample(table, design, conditions, terms)
    return draft.described(_surveyed(draft))


def require_rows(table: Derived) -> None:
    if table.rows.empty:
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in table.left_out.items())
        raise InputError(f"No rows are left to fit. Left out: {reasons}. Drop a covariate or widen the filter.")


def row_conditions(rows: pd.DataFrame, inputs: Mapping[str, Input]) -> Conditions:
    """Return conditions with one pavement for each row. `inputs` maps column names to the inputs that they hold."""

    def values(name: str, item: Input) -> Array:
        found = (labels if item.levels else numbers)(rows[name]).to_numpy()
        return found if item.levels or item.measure.is_base else item.measure.to_base(found)

    return Conditions({item.name: values(name, item)[:, None] for name, item in inputs.items()})


def describe_input(values: pd.Series, measure: Measure | None, category: bool = False) -> Input:
    name = str(values.name)
    if name in QUANTITIES and measure is None:
        measure = Measure(quantity=name)
    if measure and measure.quantity == "base_type":
        category = True
    if not (category or measure or pd.api.types.is_numeric_dtype(values)):
        category = pd.to_numeric(values.head(2000), errors="coerce").notna().mean() < 0.5
    if category:
        counts = labels(values).value_counts()
        if len(counts) > MOST_LEVELS:
            raise TermError(
                f"'{name}' has {len(counts):,} different values, but a category may have at most {MOST_LEVELS}. "
                "Drop it, or give it the 'group' role.",
                name,
            )
        if len(counts) < 2:
            raise TermError(
                f"'{name}' is '{counts.index[0]}' in every row, so its effect cannot be estimated. Drop it.", name
            )
        commonest = min(counts.index[counts == counts.max()])
        quantity = measure.quantity if measure and measure.quantity == "base_type" else None
        levels = (commonest, *sorted(set(counts.index) - {commonest}))
        return Input(column=name, quantity=quantity, default=commonest, levels=levels)
    data = numbers(values).to_numpy()
    quantiles = _quantiles(data)
    offsets = data - (mean := data.mean())
    sd = np.sqrt(offsets @ offsets / len(data))
    spread = Spread(low=quantiles[0], high=quantiles[-1], mean=mean, sd=sd, quantiles=tuple(quantiles))
    # A forecast repeats one value every year, so a share of years must be the mean of its 0s and 1s.
    default = mean if measure and measure.quantity == "maintenance_share" else quantiles[10]
    return Input(column=name, default=default, spread=spread, **(dict(measure) if measure else {}))


def _quantiles(data: Array) -> Array:
    """Return the quantiles at every 5%. In a long column, all but the ends and the median come from a sample."""
    sampled = len(data) > 2 * _QUANTILE_SAMPLE
    some = data[np.random.default_rng(0).integers(len(data), size=_QUANTILE_SAMPLE)] if sampled else data
    found = np.interp(np.linspace(0, len(some) - 1, 21), np.arange(len(some)), np.sort(some))
    if sampled:
        found[[0, 10, 20]] = data.min(), np.partition(data, len(data) // 2)[len(data) // 2], data.max()
    return found


def _factors(part: TermFactor, inputs: Mapping[str, Input]) -> list[Factor]:
    levels = inputs[part.column].levels
    if levels and part.function == "log":
        raise TermError(f"'{part.column}' is a category, so it has no logarithm.", part.column)
    if levels:
        return [Factor(column=part.column, level=level) for level in levels[1:]]
    return [Factor(column=part.column, log=part.function == "log")]


def _surveyed(sample: Sample) -> Design:
    """Return the design with its standard deviations and support, after checking for constant or collinear columns."""
    design = sample.design
    slopes = [index for index, column in enumerate(design.columns) if column.factors]
    rows = len(sample.rows)
    if not slopes:
        return design
    if rows < len(slopes) + 3:
        raise InputError(f"{rows} usable rows are too few for {len(slopes)} covariates. Add data or drop covariates.")
    names = [design.columns[index].name for index in slopes]
    z = sample.z[:, slopes[0] :]
    correlation = z.T @ z / rows
    for i, name in enumerate(names):
        if correlation[i, i] < 0.5:
            raise TermError(
                f"'{name}' is the same in every usable row, so its effect cannot be estimated. Drop it.", name
            )
        weights = np.linalg.solve(correlation[:i, :i], correlation[:i, i])
        # The tolerance catches one measurement given in two units, which rounding keeps from matching exactly.
        if 1 - weights @ correlation[:i, i] < 2e-5:
            twins = " and ".join(f"'{names[j]}'" for j in np.flatnonzero(np.abs(weights) > 0.02))
            raise TermError(
                f"'{name}' holds the same information as {twins}, perhaps in another unit. Drop one of them.", name
            )
    precision = np.linalg.inv(correlation)
    some = np.ascontiguousarray(z[:: 1 + rows // 20_000])
    limit = np.quantile(np.einsum("ij,ij->i", some @ precision, some), 0.99) * (1 + 1e-9)
    support = Support(centre=tuple(sample.center[slopes]), precision=precision.tolist(), limit=limit)
    columns = [
        Column(factors=c.factors, sd=sd) if c.factors else c for c, sd in zip(design.columns, sample.scale, strict=True)
    ]
    return Design(inputs=design.inputs, columns=tuple(columns), support=support)
