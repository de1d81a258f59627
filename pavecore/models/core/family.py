"""Describes a model family and its options to the dashboard and the command line."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pavecore.errors import InputError, unknown
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.model import Model
from pavecore.survey import Derived, Survey
from pavecore.types import Array, Progress, no_progress

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Option:
    """An option of a model family: one of `choices`, or else a number of the same type as the default.

    `keyword` is a word that is allowed in place of a number.
    """

    name: str
    label: str
    default: str | float
    choices: tuple[str, ...] = ()
    help: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    keyword: str | None = None
    text: bool = False
    """Whether the option is free text, such as a column's name."""

    def allows(self, value: str | float) -> bool:
        """Return whether a value is among the option's choices, if it has any."""
        return not self.choices or value in self.choices

    def parse(self, given: Any) -> Any:
        if self.text:
            return str(given).strip()
        text = str(given).strip().lower()
        if self.choices:
            if text not in self.choices:
                raise unknown(f"choice of '{self.name}' called", str(given), self.choices)
            return text
        if text == self.keyword:
            return text
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        whole = isinstance(self.default, int)
        if not (math.isfinite(value) and self.limits[0] <= value <= self.limits[1]) or (whole and value % 1):
            kind = "a whole number" if whole else "a number"
            other = f", or '{self.keyword}'" if self.keyword else ""
            raise InputError(
                f"The option '{self.name}' must be {kind} from {self.limits[0]:g} to {self.limits[1]:g}{other}, "
                f"not '{given}'."
            )
        return int(value) if whole else value


@dataclass(frozen=True)
class Prior:
    """A normal prior on a model's parameters."""

    mean: Array
    precision: Array


@dataclass(frozen=True)
class Job:
    """Everything that is needed to run one fit."""

    family: "Family"
    survey: Survey
    sample: Sample
    options: Options
    progress: Progress = no_progress
    prior: Prior | None = None


@dataclass(frozen=True)
class Family:
    name: str
    title: str
    summary: str
    model: type[Model]
    table: Callable[[Survey, Options], Derived]
    """Returns the rows to fit. It raises an InputError that says what is missing if the survey cannot provide them."""
    fit: Callable[[Job], Model]
    options: tuple[Option, ...] = ()
    intercept: bool = True
    takes_terms: bool = True
    likelihood: str = "full"
    """The kind of likelihood. Log-likelihoods are comparable only within one kind, and on the same rows."""
    updates: bool = False
    """Whether the fit accepts a prior, so that the family's models can be updated with local data."""
    calibrates: bool = False
    """Whether every fit of this family is calibrated to the observed decline, and not only the automatic fit."""
    common: bool = True
    """Whether the family is compared by default. The others serve special kinds of data, or are for teaching."""
    own_terms: Callable[[Derived, Options], list[str]] = lambda table, options: []
    """Returns the terms that the options require, whether or not the user lists them."""

    def settle(self, given: Options) -> dict[str, Any]:
        """Check the given options, and return them with the defaults of all the others."""
        known = {option.name: option for option in self.options}
        for name in given.keys() - known.keys():
            raise unknown(f"option of the {self.name} model called", name, known)
        return {name: option.parse(given.get(name, option.default)) for name, option in known.items()}
