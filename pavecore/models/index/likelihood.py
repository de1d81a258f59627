"""Maximum likelihood for the index model, by the method of Berndt, Hall, Hall and Hausman, with weak priors.

Terms affect a surface only through its rate and its power, so two finite differences give the scores of all terms.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pavecore.models.index import curve
from pavecore.models.index.filtering import Histories, Process, log_likelihood
from pavecore.types import Array, Progress

_STEP, _MOST_STEPS = 1e-6, 60
_LENGTHS = (np.array([[0.5], [1.0], [2.0]]), np.array([[0.03], [0.15]]))
"""The step lengths of the line search. The shorter ones are tried only if none of the first improves the fit."""
_BLOCK = 12_000
"""About this many surfaces times variants are filtered at once, so that the arrays stay in the processor's cache."""
# Each entry has the prior mean, the prior standard deviation and the two bounds, on the optimizer's scale.
PRIORS = {
    "power": (0.0, 0.7, *curve.POWERS),
    "aging": (0.0, 0.5, -0.9, 1.5),
    "noise": (-3.0, 2.0, -8.0, 1.0),
    "noise_power": (0.3, 0.7, -1.0, 1.0),
    "walk": (-4.0, 1.5, -9.0, 1.0),
    "pace": (-1.0, 1.0, -4.0, 1.0),
    "head_start": (0.0, 0.2, 0.0, 1.0),
    "freedom": (1.5, 1.0, -1.0, 4.0),
    "odd_pace": (-2.0, 1.5, -7.0, 2.0),
    "odd_step": (0.0, 1.0, -4.0, 7.0),
    "repairs": (-4.5, 2.0, -12.0, 0.0),
    "repairs_by_wear": (2.0, 2.0, 0.0, 15.0),
    "repairs_by_work": (-1.0, 1.5, -6.0, 4.0),
    "new": (0.0, 0.06, 0.0, 5.0),
    "new_sd": (-2.8, 1.0, -6.0, 0.0),
    "kept": (-2.0, 1.0, -6.0, 0.0),
}
MEAN, SD, LOW, HIGH = np.array(list(PRIORS.values())).T


def process_at(own: Array, log_rate: Array, given: Mapping[str, Any]) -> Process:
    """Convert the optimizer's parameters to a Process.

    The random walk is optimized as a yearly standard deviation at the mean rate, so that it is not correlated with the
    rate.
    """
    named = dict(zip(PRIORS, own, strict=True))
    named |= {name: np.exp(named[name]) for name in ("noise", "new_sd")}
    named |= {name: scipy.special.expit(named[name]) for name in ("odd_pace", "odd_step", "repairs_by_work", "kept")}
    named["walk"], named["pace"] = np.exp(2 * named["walk"] - log_rate), np.exp(2 * named["pace"])
    named["freedom"] = 2 + np.exp(named["freedom"])
    return Process(**named, **given)


@dataclass(frozen=True)
class Posterior:
    """The log posterior. A point holds the coefficients of `z`, then those of `families`, and then the PRIORS
    parameters.
    """

    data: Histories
    z: Array
    """The standardized design matrix [surface, column], in the order of the histories."""
    families: Array
    """The columns that also change the power, in the same order."""
    typical_age: float
    given: Mapping[str, float]
    """The parameters of the process that are not fitted."""
    mean: Array
    precision: Array
    free: Array

    @property
    def width(self) -> int:
        return self.z.shape[1] + self.families.shape[1]

    def _logliks(self, points: Array) -> Array:
        terms, width, found = self.z.shape[1], self.width, []
        for some in np.array_split(points, min(len(points), 1 + len(points) * len(self.z) // _BLOCK)):
            process = process_at(some[:, width:].T[..., None], some[:, :1], self.given)
            if terms < width:
                process = process._replace(power=process.power + some[:, terms:width] @ self.families.T)
            with np.errstate(all="ignore"):
                rates = np.exp((some[:, :terms] @ self.z.T).clip(-20, 5))
                found.append(log_likelihood(process, rates, self.data, self.typical_age))
        return np.concatenate(found)

    def _penalty(self, points: Array) -> Array:
        return ((points - self.mean) @ self.precision * (points - self.mean)).sum(axis=-1) / 2

    def _bounds(self, point: Array) -> tuple[Array, Array]:
        """Return the parameters' bounds. Every pavement family's total power must stay within `curve.POWERS`."""
        power = point[self.width + list(PRIORS).index("power")].clip(*curve.POWERS)
        low, high = (
            np.r_[[end] * self.z.shape[1], [limit - power] * self.families.shape[1], own]
            for end, limit, own in zip((-np.inf, np.inf), curve.POWERS, (LOW, HIGH), strict=True)
        )
        return low, high

    def scores(self, point: Array) -> tuple[float, Array]:
        """Return the log-likelihood and each surface's gradient."""
        terms, width = self.z.shape[1], self.width
        power, walk = (width + list(PRIORS).index(name) for name in ("power", "walk"))
        moved = np.union1d([0, power, walk], width + np.flatnonzero(self.free[width:]))
        here, *there = self._logliks(np.vstack([point, point + _STEP * np.eye(len(point))[moved]]))
        scores = np.zeros((len(here), len(point)))
        scores[:, moved] = (np.array(there) - here).T / _STEP
        # Unlike the other terms, the intercept also rescales the random walk.
        scores[:, 1:terms] = (scores[:, 0] + scores[:, walk] / 2)[:, None] * self.z[:, 1:]
        scores[:, terms:width] = scores[:, [power]] * self.families
        return float(here.sum()), np.nan_to_num(scores)

    def maximum(self, point: Array, enough: float, progress: Progress) -> tuple[Array, float, Array]:
        """Return the optimum with its log-likelihood and scores. The search ends when a step gains less
        than `enough`.
        """
        for count in range(_MOST_STEPS):
            progress(1 - 0.85**count, f"Finding the best fit, step {count + 1}")
            loglik, scores = self.scores(point)
            gradient = scores.sum(axis=0) - self.precision @ (point - self.mean)
            low, high = self._bounds(point)
            free = self.free & ~((point <= low) & (gradient < 0)) & ~((point >= high) & (gradient > 0))
            step = np.zeros(len(point))
            step[free] = np.linalg.solve((scores.T @ scores + self.precision)[np.ix_(free, free)], gradient[free])
            if gradient @ step / 2 < enough:
                break
            for lengths in _LENGTHS:
                tried = point + lengths * step / max(1, np.abs(step).max() / 1.5)
                tried = np.array([each.clip(*self._bounds(each)) for each in tried])
                log_posteriors = np.nan_to_num(self._logliks(tried).sum(axis=1) - self._penalty(tried), nan=-np.inf)
                if (gain := log_posteriors.max() - loglik + self._penalty(point)) > 0:
                    point = tried[log_posteriors.argmax()]
                    break
            if gain < enough:
                break
        return point, loglik, scores
