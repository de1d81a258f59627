"""The likelihood of the continuous chain with reading errors, a random effect, or a separate first transition.

    log rate of move i = a_i + phi_i log t + load_i (x.b + sd u)

When the first transition is the onset of cracking, it has its own phi, and the later transitions take a share (their
loading) of every effect. Otherwise all transitions share one phi, and every loading is 1.
"""

import numpy as np
import scipy

from pavecore.models.condition.continuous_likelihood import log_span, parameter_names
from pavecore.models.condition.hidden.reading_error import age_lean, as_first_read, error_matrix, error_parameters
from pavecore.models.condition.hidden.runs import Chain, ChainDerivatives, Runs
from pavecore.models.condition.unseen import UnseenMoves
from pavecore.models.core.family import Job, Prior
from pavecore.models.core.quasi_newton import jacobian
from pavecore.models.core.random_effects import GROUP_SD, Scored
from pavecore.types import Array

LATER = ("phi of later moves", "share of effects on later moves")


class HiddenProblem:
    """The hidden chain's likelihood. It is parameterized by log(phi + 1) and the mean road's rates at a typical age."""

    def __init__(self, job: Job, phi: float | None, random: bool, kept: Array) -> None:
        """Use the rows marked in `kept`, which must be whole runs. The parameters' meaning does not depend on them."""
        sample, self.scale, self.phi = job.sample, job.survey.scale, phi
        self.sample, self.moves, self.random = sample, len(self.scale.labels) - 1, random
        self.onset = job.options["onset"] == "own" and self.moves > 1
        self.shared = job.options["effects"] == "shared"
        self.rows = rows = sample.rows.loc[kept, sample.rows.columns.str.startswith("_")]
        self.runs = runs = Runs(rows)
        self.z, self.gap = sample.z[np.flatnonzero(kept)[runs.heads]], rows["_gap"].to_numpy()[runs.steps]
        self.aged = "_age" in rows and phi != 0
        self.typical = float(sample["_age" if self.aged else "_gap"].mean())
        ages = rows["_age" if self.aged else "_gap"].to_numpy() / self.typical
        self.end, self.entry = ages[runs.steps], ages[runs.heads] * runs.late
        self.lean = age_lean(self.moves + 1, self.entry * self.typical, self.typical)
        self.noisy = bool((sample["_to"] < sample["_from"]).any())
        self.occupied = set(np.unique(sample["_to"])) if job.prior is None else set()
        self.later = (np.arange(self.moves) > 0) & self.onset

        self.sets = 1 if self.shared else self.moves
        sizes = {
            "rates": self.moves,
            "slopes": self.sets * self.z.shape[1],
            "powers": (phi is None) * (1 + self.onset),
            "load": int(self.onset and (random or (self.shared and self.z.shape[1] > 0))),
            "errors": self.noisy * error_parameters(self.scale),
            "first": int(self.noisy and sample["_late"].any()) * (self.moves + 1),
            "lean": int(self.noisy and sample["_late"].any() and self.aged),
            "sd": int(random),
        }
        ends = np.cumsum(list(sizes.values()))
        self.at = {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)}
        self.size = int(ends[-1])
        names = parameter_names(sample.design, self.moves, self.shared)
        self.names = [*names, *(LATER if self.onset else ()), *([GROUP_SD] if random else [])]
        others = {"powers": "phi", "load": LATER[1], "errors": "reading error", "first": "first states"}
        others |= {"lean": "first states", "sd": GROUP_SD}
        self.point_names = [*names[:-1], *(text for name, text in others.items() for _ in range(sizes[name]))]

    def start(self) -> Array:
        """Return starting values, in which each rate is the net number of transitions over the time spent
        in the state.
        """
        point, steps = np.zeros(self.size), self.runs.steps
        before, after = self.rows[["_from", "_to"]].to_numpy()[steps].T
        states = np.arange(self.moves)[:, None]
        passes = ((after > states).sum(axis=1) - (before > states).sum(axis=1)).clip(0)
        spent = ((before == states) * 1 + (after == states)) @ self.gap / 2
        point[self.at["rates"]] = np.log((passes + 1) / (spent + (spent.sum() + 1) / (passes.sum() + 1)))
        point[self.at["errors"]], point[self.at["load"]] = -2.0, 0.5
        if self.at["first"].stop > self.at["first"].start:
            counts = np.bincount(self.runs.start[self.runs.late], minlength=self.moves + 1) + 0.5
            point[self.at["first"]] = np.log(counts / counts.mean())
        return point

    def weak_prior(self, unseen: UnseenMoves) -> Prior:
        """Return a weak prior that settles what the data leave open. About a dozen observed transitions outweigh it.

        Neighboring states have similar rates, so a state in which no road was seen takes its neighbors' rate. A rating
        falls more steadily than a chain does, which makes the first observed band look short and the last one look
        long. The rates of bands that the data cannot tell apart are therefore held close together.
        """
        mean, sd = self.start(), np.full(self.size, np.inf)
        mean[self.at["rates"]] = -np.log(self.scale.widths[:-1])
        for name, spread in {"powers": 3.0, "load": 0.7, "errors": 3.0, "first": 3.0, "lean": 2.0}.items():
            sd[self.at[name]] = spread
        if self.onset and self.phi is None:
            sd[self.at["powers"].stop - 1] = 1.0
        if not self.shared:
            sd[self.at["slopes"]] = 10.0
        precision = np.diag(sd**-2.0)
        steps = np.diff(np.eye(self.moves), axis=0) / (3.0 if self.scale.bounds else 1.0)
        if unseen.alike:
            steps[[not {move, move + 1} & {*unseen.borrowed, *unseen.never} for move in range(len(steps))]] *= 30
        precision[self.at["rates"], self.at["rates"]] = steps.T @ steps
        return Prior(mean, precision)

    def _parts(self, point: Array) -> tuple[Array, Array, Array, Array, float]:
        """Split the optimizer's vector of parameters into its parts.

        Returns the slopes [set, column], each transition's power of age, its loading on the slopes, its loading on the
        random effect, and the random effect's standard deviation.
        """
        powers = np.exp(point[self.at["powers"]]) if self.phi is None else np.array([self.phi + 1])
        loads = np.where(self.later, np.append(point[self.at["load"]], 1.0)[0], 1.0)
        slopes = point[self.at["slopes"]].reshape(self.sets, self.z.shape[1])
        powers = np.where(self.later, powers[-1], powers[0])
        return slopes, powers, loads if self.shared else np.ones(self.moves), loads, point[self.at["sd"]].sum()

    def natural(self, borrowed: dict[int, int], point: Array) -> Array:
        """Convert a point to the parameters of ContinuousChain. A state seen too briefly takes its donor's rate."""
        point = point.copy()
        for move, donor in borrowed.items():
            if move in self.occupied:
                point[move] = point[donor] + np.log(self.scale.widths[donor] / self.scale.widths[move])
        slopes, powers, on_slopes, loads, sd = self._parts(point)
        slopes = slopes / self.sample.scale
        rates = (
            point[self.at["rates"]] - on_slopes * (slopes @ self.sample.center) - (powers - 1) * np.log(self.typical)
        )
        return np.r_[
            rates,
            slopes.ravel(),
            powers[0] - 1,
            [powers[-1] - 1, loads[-1]] if self.onset else [],
            [abs(sd)] if self.random else [],
        ]

    def point_at(self, natural: Array) -> Array:
        """Invert `natural`. Parameters that are not reported take their starting values."""
        point, at = self.start(), self.at
        phi, *more = natural[at["slopes"].stop :]
        point[at["slopes"]] = natural[at["slopes"]] * np.tile(self.sample.scale, self.sets)
        if self.phi is None:
            point[at["powers"]] = np.log1p([phi, *more[: self.onset]])
        point[at["load"]], point[at["sd"]] = more[1] if self.onset else 1.0, natural[-1]
        point[at["rates"]] += (natural - self.natural({}, point))[at["rates"]]
        return point

    def errors(self, point: Array) -> Array:
        return error_matrix(self.scale, point[self.at["errors"]])

    def first_seen(self, point: Array) -> Array:
        """Return the probability of each true state at each run's first reading, shaped [state, run]."""
        logits = point[self.at["first"], None]
        if not len(logits):
            return np.ones_like(self.lean)
        return scipy.special.softmax(logits + point[self.at["lean"]].sum() * self.lean, axis=0)

    def after_entry(self, point: Array, u: Array, scored: bool = True) -> Scored:
        at, runs, (slopes, powers, on_slopes, loads, sd) = self.at, self.runs, self._parts(point)
        eta = slopes @ self.z.T
        level = point[at["rates"], None] + on_slopes[:, None] * eta
        by_run = np.exp(level.clip(-60, 25))[..., None] * np.exp(loads[[0, -1], None, None] * sd * u)[self.later * 1]
        start = np.maximum(self.end - self.gap / self.typical, 0)
        spans = [log_span(start, self.end, power) for power in powers[[0, -1]][: 1 + self.onset]]
        by_step = self.typical * np.exp(np.minimum([span[0] for span in spans], 25))[self.later * 1]
        step_slopes = np.zeros((at["powers"].stop - at["powers"].start, *by_step.shape))
        for phase, slope in enumerate(step_slopes):
            slope[self.later == phase] = spans[phase][1] * powers[-phase]
        logits, states = point[at["errors"]], self.moves + 1
        error_slopes = np.zeros((0, states, states))
        if self.noisy:
            error_slopes = jacobian(lambda each: np.log(error_matrix(self.scale, each)), logits).transpose(2, 0, 1)
        first_seen = self.first_seen(point)
        passed = runs.passed(
            Chain(by_step, by_run, self.errors(point), first_seen),
            ChainDerivatives(step_slopes, error_slopes) if scored else None,
        )

        def scores(weights: Array) -> Array:
            def mean(values: Array, weights: Array = weights) -> Array:
                return np.einsum("prn,rn->pr", values, weights)

            found = np.zeros((self.size, len(self.z)))
            found[at["rates"]] = by_rate = mean(passed.by_rate)
            by_effect = mean(passed.by_rate, weights * u)
            by_set = (on_slopes @ by_rate)[None] if self.shared else by_rate
            found[at["slopes"]] = (by_set[:, None] * self.z.T).reshape(-1, len(self.z))
            found[at["powers"]], found[at["errors"]] = mean(passed.by_step), mean(passed.by_error)
            found[at["load"]] = (sd * by_effect + self.shared * eta * by_rate)[self.later].sum(axis=0)
            found[at["sd"]] = loads @ by_effect
            if at["first"].stop > at["first"].start:
                found[at["first"]] = (mean(passed.first) - first_seen) * runs.late
                found[at["lean"]] = (found[at["first"]] * self.lean).sum(axis=0)
            return found.T

        return passed.loglik, scores

    def at_entry(self, point: Array, u: Array, scored: bool = True) -> Scored:
        """Return the log probability that a run with late entry was first read as cracked, or uncracked, at its age."""
        at, (slopes, powers, _, _, sd) = self.at, self._parts(point)
        log_age = np.log(np.maximum(self.entry, 1e-9))[:, None]
        eta = point[0] + (self.z @ slopes[0])[:, None] + sd * u + powers[0] * log_age + np.log(self.typical / powers[0])
        hazard, late = np.exp(eta.clip(-30, 6)), (self.entry > 0)[:, None]
        sound, read = np.exp(-hazard), (self.runs.start > 0) * 1
        given = as_first_read(self.errors(point))[:, read, None]
        chance = sound * given[0] + (1 - sound) * given[1]
        slope = late * hazard * sound * (given[1] - given[0]) / chance

        def scores(weights: Array) -> Array:
            found, by_rate = np.zeros((self.size, len(self.z))), (weights * slope).sum(axis=1)
            found[0], found[at["sd"]] = by_rate, (weights * slope * u).sum(axis=1)
            found[at["slopes"]][: self.z.shape[1]] = by_rate * self.z.T
            found[at["powers"]][:1] = by_rate * (powers[0] * log_age[:, 0] - 1)
            if self.noisy:
                changes = jacobian(lambda each: as_first_read(error_matrix(self.scale, each)), point[at["errors"]])
                by_state = [(late * weights * share / chance).sum(axis=1) for share in (sound, 1 - sound)]
                found[at["errors"]] = np.einsum("tr,trp->pr", by_state, changes[:, read])
            return found.T

        return late * np.log(chance), scores
