"""Estimates each surface's true state, and its project's random effect, from its readings and a fitted chain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.hidden.reading_error import age_lean, as_first_read, error_matrix
from pavecore.models.condition.hidden.runs import Chain, Runs
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.random_effects import Integral, Scored
from pavecore.models.core.survey_inputs import matched, on_scale
from pavecore.survey import Survey
from pavecore.survey.tables.histories import histories
from pavecore.types import Array

_NODES = 11


def history_sample(model: ContinuousChain, survey: Survey) -> Sample:
    """Return the rows that a model of this form is fitted to, leaving out any imputed ones."""
    survey = on_scale(survey, model.scale)
    table = histories(survey.graded, survey.scale) if model.errors else survey.transitions
    if model.steepness() != 1 and "_age" in table.rows:
        unknown = table.rows["_age"].isna().groupby(table.rows["_life"]).transform("any")
        table = table.without(unknown, "age of the surface unknown")
    return matched(model, table)


@dataclass(frozen=True)
class Filter:
    model: ContinuousChain
    sample: Sample

    @cached_property
    def runs(self) -> Runs:
        return Runs(self.sample.rows)

    @cached_property
    def errors(self) -> Array:
        return np.array(self.model.errors) if self.model.errors else error_matrix(self.model.scale, np.zeros(0))

    @cached_property
    def _ages(self) -> Array:
        """The age at each reading. An unknown age is replaced by the gap, since the rates do not then depend on age."""
        return np.fmax(self.sample["_age"] if "_age" in self.sample.rows else 0, self.sample["_gap"])

    def _z(self, start: Array, end: Array, u: Array) -> tuple[Array, Array]:
        """Return the `by_step` and `by_run` arrays of a Chain, for steps between these ages."""
        model, heads = self.model, self.runs.heads
        rates, powers, loads = (part[:, 0] for part in model.rates(model.params, self.sample.conditions.of_rows(heads)))
        spans = (end ** powers[:, 0] - np.maximum(start, 0) ** powers[:, 0]) / powers[:, 0]
        return spans, rates[..., :1] * np.exp(loads * model.random * model.estimates[-1] * u)

    def _chain(self, u: Array) -> Chain:
        end, gap = self._ages[self.runs.steps], self.sample["_gap"][self.runs.steps]
        lean, usual = self.model.first_lean
        first_seen = np.exp(lean * age_lean(len(self.errors), self._ages[self.runs.heads], usual))
        first_seen *= np.array(self.model.first_seen or np.ones(len(self.errors)))[:, None]
        first_seen /= first_seen.sum(axis=0)
        return Chain(*self._z(end - gap, end, u), self.errors, first_seen)

    def next_readings(self) -> tuple[pd.DataFrame, Array]:
        """Return the rows that end a step, and the probability of each possible reading given the surface's earlier
        ones.
        """
        runs = self.runs
        u, weights = np.polynomial.hermite_e.hermegauss(_NODES if self.model.random else 1)
        ahead = np.zeros((len(self.errors), len(runs.steps), len(u)))
        runs.passed(self._chain(np.tile(u, (len(runs.heads), 1))), ahead=ahead)
        read = np.tensordot(self.errors, ahead, (0, 0))
        logs = pd.DataFrame(np.log(read[runs.seen, np.arange(len(runs.steps))] + 1e-30))
        posterior = scipy.special.softmax(np.log(weights) + (logs.groupby(runs.run).cumsum() - logs).to_numpy(), axis=1)
        return self.sample.rows.iloc[runs.steps], (read * posterior).sum(axis=-1).T

    def joint_posterior(self, group: Array) -> tuple[Array, Array]:
        """Return the posterior of each run's random effect and last true state, given all the rows of its `group`.

        The first array holds the nodes u [run, node], and the second holds the joint probabilities [state, run, node].
        """
        last, group = list[Array](), pd.factorize(group[self.runs.heads])[0]

        def conditional(point: Array, u: Array, scored: bool) -> Scored:
            passed = self.runs.passed(self._chain(u))
            last[:] = [passed.last]
            return passed.loglik + self._entered(u), np.zeros_like

        integral = Integral(conditional, group, _NODES if self.model.random else 1)
        integral.place(np.zeros(0))
        return integral.u[group], last[0] * integral.weights[group]

    def _entered(self, u: Array) -> Array | float:
        """Return the log probability that a run with late entry was first read as cracked, or uncracked, at its age."""
        if not self.model.own_onset:
            return 0.0
        age = self._ages[self.runs.heads] * self.runs.late
        spans, rates = self._z(0 * age, age, u)
        sound = np.exp(-spans[0, :, None] * rates[0])
        given = as_first_read(self.errors)[:, (self.runs.start > 0) * 1, None]
        return np.log(sound * given[0] + (1 - sound) * given[1])

    @property
    def ends(self) -> Array:
        """The position of each run's last row."""
        return np.append(self.runs.heads[1:], len(self.sample.rows)) - 1
