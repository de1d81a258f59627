"""Metropolis-within-Gibbs for the frailty model, and its Bayes factor against the model without frailty.

Gao's sampler alternates between the frailties and the parameters, which mixes slowly when clusters are small. Here
the frailties are integrated out of the two Metropolis steps, for theta and for (b, p), and each step proposes from
a close approximation to its target. The posterior is the same.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from pavecore.models.life.frailty.likelihood import LOG_FLOOR
from pavecore.types import Array, Progress

_FREEDOM = 25.0
"""The degrees of freedom of the t proposal for (b, p), whose tails must be heavier than the posterior's."""


class Slice(NamedTuple):
    """A normal approximation to the posterior of (b, log p) at one log theta: its mean, Cholesky factor and
    log mass.
    """

    log_theta: float
    mean: Array
    factor: Array
    log_mass: float


def map_posterior(cut: Callable[[float, Array], Slice], first: Slice, tail_slope: float) -> list[Slice]:
    """Return slices in both directions from `first` until the mass runs out, spaced closely where the mass is."""
    slices = [first]
    for direction in (1, -1):
        last, step = first, 0.15
        while (last.log_theta > LOG_FLOOR) if direction < 0 else last.log_theta < 5:
            drop = max(each.log_mass for each in slices) - last.log_mass
            if direction > 0 and drop > 12:
                break
            new = cut(max(last.log_theta + direction * step, LOG_FLOOR), last.mean)
            step = min(step * (1.6 if drop > 8 or abs(new.log_mass - last.log_mass) < 0.7 else 1), 2.5)
            slices.append(last := new)
    slices.sort(key=lambda each: each.log_theta)
    # Below the floor only the prior changes, and its log is a straight line in log theta.
    low = slices[0]
    tail = [low._replace(log_theta=LOG_FLOOR - fall / tail_slope, log_mass=low.log_mass - fall) for fall in (14, 4, 1)]
    return tail + slices


@dataclass
class Proposal:
    """The proposal: log theta follows the slices' masses, and (b, log p) is mean + factor @ e for a standard t vector
    e.
    """

    slices: list[Slice]

    def __post_init__(self) -> None:
        self.knots = np.array([each.log_theta for each in self.slices])
        self.edges = np.interp(np.arange(0, len(self.knots) - 0.99, 0.05), range(len(self.knots)), self.knots)
        log_density = scipy.interpolate.PchipInterpolator(self.knots, [each.log_mass for each in self.slices])(
            self.edges[:-1] + self.widths / 2
        )
        self.log_chances = (
            log_density + np.log(self.widths) - scipy.special.logsumexp(log_density + np.log(self.widths))
        )
        self.size = len(self.slices[0].mean)

    @property
    def widths(self) -> Array:
        return np.diff(self.edges)

    def thetas(self, rng: np.random.Generator, count: int) -> list[tuple[float, float]]:
        """Return draws of log theta, each with its log density."""
        cell = rng.choice(len(self.widths), count, p=np.exp(self.log_chances))
        drawn = self.edges[cell] + rng.random(count) * self.widths[cell]
        return list(zip(drawn, self.log_chances[cell] - np.log(self.widths[cell]), strict=True))

    def offsets(self, rng: np.random.Generator, count: int) -> list[tuple[Array, float]]:
        drawn = rng.standard_normal((count, self.size)) / np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        power = (_FREEDOM + self.size) / 2
        constant = (
            scipy.special.gammaln(power)
            - scipy.special.gammaln(_FREEDOM / 2)
            - self.size / 2 * np.log(_FREEDOM * np.pi)
        )
        return list(zip(drawn, constant - power * np.log1p((drawn**2).sum(axis=1) / _FREEDOM), strict=True))

    def place(self, log_theta: float, offset: Array) -> tuple[Array, float]:
        """Return the parameters for a log theta and an offset, and the log Jacobian of that map."""
        index = int(np.clip(np.searchsorted(self.knots, log_theta), 1, len(self.knots) - 1))
        low, high = self.slices[index - 1], self.slices[index]
        share = (log_theta - low.log_theta) / (high.log_theta - low.log_theta)
        factor = low.factor + share * (high.factor - low.factor)
        point = low.mean + share * (high.mean - low.mean) + factor @ offset
        return np.append(point, log_theta), float(np.log(np.diag(factor)).sum())


class Sampler:
    def __init__(self, log_posterior: Callable[[Array], float], proposal: Proposal, seed: int) -> None:
        self.log_posterior, self.proposal, self.rng = log_posterior, proposal, np.random.default_rng(seed)

    def _weigh(self, theta: tuple[float, float], offset: tuple[Array, float]) -> tuple[Array, float]:
        """Return the parameters, and the log ratio of their posterior density to their proposal density."""
        point, log_jacobian = self.proposal.place(theta[0], offset[0])
        with np.errstate(all="ignore"):
            weight = self.log_posterior(point) + log_jacobian - theta[1] - offset[1]
        return point, weight if np.isfinite(weight) else -np.inf

    def chain(self, burn_in: int, draws: int, progress: Progress) -> Array:
        """Return one chain [draw, parameter], from a starting point that is more dispersed than the posterior."""
        count = burn_in + draws
        thetas, offsets = self.proposal.thetas(self.rng, count + 1), self.proposal.offsets(self.rng, count + 1)
        theta, offset = thetas.pop(), (2 * offsets.pop()[0], np.inf)
        point, weight = self._weigh(theta, offset)
        kept = []
        for step, log_uniform in enumerate(np.log(self.rng.random((count, 2)))):
            if step % 50 == 0:
                progress(step / count, "sampling")
            moved, new_weight = self._weigh(theta, offsets[step])
            if new_weight > weight + log_uniform[0]:
                offset, point, weight = offsets[step], moved, new_weight
            moved, new_weight = self._weigh(thetas[step], offset)
            if new_weight > weight + log_uniform[1]:
                theta, point, weight = thetas[step], moved, new_weight
            kept.append(point)
        return np.array(kept[burn_in:])

    def log_evidence(self, count: int, without_frailty: float | None = None) -> float:
        """Return the log marginal likelihood, by importance sampling.

        To get that of the model without frailty, pass the log prior density of theta at its floor as `without_frailty`.
        """
        floor = [(LOG_FLOOR, without_frailty)] * count if without_frailty is not None else None
        pairs = zip(floor or self.proposal.thetas(self.rng, count), self.proposal.offsets(self.rng, count), strict=True)
        return float(scipy.special.logsumexp([self._weigh(*pair)[1] for pair in pairs]) - np.log(count))
