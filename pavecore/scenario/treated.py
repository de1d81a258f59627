"""Forecasts with a treatment in some year. A seal sets the curves back, and an overlay starts them afresh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pavecore.projection.estimate import Z_90, Estimate
from pavecore.quantities import LAST_YEAR, QUANTITIES
from pavecore.sets.controls import controls
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import MeasuredTreatment, Ranged
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array

Outputs = dict[str, Estimate]
Predict = Callable[[ModelSet, Sequence[Scenario]], Outputs]
_SMALL = 0.05
"""Standard deviations by which a variant differs."""


def treatment_in(models: ModelSet, values: Scenario) -> MeasuredTreatment | None:
    return next((each for each in models.treatments if each.name == values.get("treatment")), None)


def _variants(estimate: Estimate, rows: Array, before: int, after: int) -> Array:
    """[variant, scenario, ...]: the values, then with each direction nudged, between so many that are not."""
    value = estimate.value[rows][None]
    nudged = value[:0] if estimate.deviations is None else value + _SMALL * estimate.deviations[:, estimate.cases[rows]]
    return np.concatenate([value.repeat(1 + before, axis=0), nudged, value.repeat(after, axis=0)])


def _directions(estimate: Estimate) -> int:
    return 0 if estimate.deviations is None else len(estimate.deviations)


def _with_rows(estimate: Estimate, rows: Array, variants: Array) -> Estimate:
    """With those scenarios replaced. Their variants may have more directions than the rest."""
    value, cases = estimate.value.copy(), estimate.cases.copy()
    value[rows] = variants[0]
    if estimate.deviations is None:
        return Estimate(value, None, estimate.scale, cases)
    directions, known, *shape = estimate.deviations.shape
    deviations = np.zeros((max(directions, len(variants) - 1), known + len(rows), *shape))
    deviations[:directions, :known] = estimate.deviations
    deviations[: len(variants) - 1, known:] = (variants[1:] - variants[0]) / _SMALL
    cases[rows] = known + np.arange(len(rows))
    return Estimate(value, deviations, estimate.scale, cases)


def _read(curves: Array, moments: Array, years: Array) -> Array:
    """Curves [variant, scenario, moment, ...] at other years [variant or 1, scenario, year]."""
    place = np.interp(years, moments, np.arange(len(moments)))
    place = place.reshape(place.shape + (1,) * (curves.ndim - 3))
    first = np.minimum(place.astype(int), len(moments) - 2)
    low, high = (np.take_along_axis(curves, index, axis=2) for index in (first, first + 1))
    return low + (place - first) * (high - low)


@dataclass
class _Treated:
    """Some scenarios, all with a seal or all with an overlay."""

    models: ModelSet
    outputs: Outputs
    moments: Array
    rows: Array
    scenarios: list[Scenario]
    treatments: list[MeasuredTreatment]

    def __post_init__(self) -> None:
        self.year = np.array([float(values["treatment_year"]) for values in self.scenarios])

    def then(self, name: str) -> Array:
        """An output in the year of treatment."""
        return _read(self.outputs[name].value[self.rows][None], self.moments, self.year[None, :, None])[0, :, 0]

    def spliced(self, before: Array, after: Array) -> Array:
        later = self.moments >= self.year[:, None]
        return np.where(later.reshape(later.shape + (1,) * (before.ndim - 3)), after, before)

    def years_sound(self, survival: Array, until: Array) -> Array:
        steps = (survival[..., 1:] + survival[..., :-1]) / 2 * np.diff(self.moments)
        return _read(np.insert(steps.cumsum(axis=-1), 0, 0, axis=-1), self.moments, until[..., None])[..., 0]

    def gains(self) -> tuple[Array, Array]:
        """Years, and the same if nudged. Roads in good condition have less to gain, and none gets younger than new."""
        good = np.ones(len(self.rows))
        if "states" in self.outputs:
            good = self.then("states") @ (grades(self.models.get("condition").scale, self.scenarios[0]) == "good")
        elif "survival" in self.outputs:
            good = self.then("survival")

        def pair(gain: Ranged) -> tuple[float, float]:
            return gain.value, gain.value + _SMALL * (gain.high - gain.low) / (2 * Z_90) * bool(gain.value)

        sound = np.transpose([pair(treatment.years_gained_if_sound) for treatment in self.treatments])
        usual = np.transpose([pair(treatment.years_gained) for treatment in self.treatments])
        age = self.year + [float(values["age"]) for values in self.scenarios]
        gain, nudged = np.minimum(good * sound + (1 - good) * usual, age)
        return gain, nudged

    def sealed(self) -> Outputs:
        found, (gain, nudged) = {}, self.gains()
        life = self.models.get("life")
        of_iri = set(life.scales) if life and life.slot == "roughness" else {"iri", "years_to_iri_limit"}
        for name in self.outputs.keys() - of_iri:
            before = _variants(self.outputs[name], self.rows, 0, 1)
            gained = np.vstack([np.tile(gain, (len(before) - 1, 1)), nudged])
            if before.ndim > 2:
                after = self.spliced(before, _read(before, self.moments, self.moments - gained[..., None]))
            elif name == "median_life":
                after = before + gained * (before[0] > self.year)
            elif name == "mean_life":
                survival, back = _variants(self.outputs["survival"], self.rows, 0, 1), self.year - gained
                after = before + self.years_sound(survival, self.year[None]) - self.years_sound(survival, back)
                after -= survival[..., 0] * back.clip(max=0)
            else:
                continue
            found[name] = _with_rows(self.outputs[name], self.rows, after)
        return found

    def new_surfaces(self, models: ModelSet) -> list[Scenario]:
        """Each replaces the last overlay, on the same structure."""
        known, found = controls(models), []
        # A set that knows both original surfaces and overlays opens on an overlay, by some column of the user's.
        marked = {name: value for name, value in models.defaults.items() if name not in QUANTITIES}
        iri = self.then("iri") if "iri" in self.outputs else None
        chain = self.models.get("condition")
        cracking = self.then("states") @ chain.cracking if getattr(chain, "cracking", ()) else None
        for index, (values, treatment) in enumerate(zip(self.scenarios, self.treatments, strict=True)):
            grown = float(values["traffic"]) * (1 + float(values["traffic_growth"]) / 100) ** self.year[index]
            new: Scenario = {"age": 0.0, "start_state": 1.0, "iri_drift": 0.0, "frailty": 0.0, "traffic": grown}
            new |= {"overlay_thickness": treatment.thickness, "milled": float(treatment.milled)}
            new |= {} if iri is None else {"start_iri": treatment.iri_after(iri[index])}
            new |= {} if cracking is None else {"prior_cracking": cracking[index]}
            found.append(complete(models, values | marked | new, known))
        return found

    def overlaid(self, predict: Predict) -> Outputs:
        models = self.models.when_overlaid or self.models
        fresh, found, each = predict(models, self.new_surfaces(models)), {}, np.arange(len(self.rows))
        for name in self.outputs.keys() & fresh.keys():
            # The same parameters move both surfaces together; those of other models move them apart.
            own, others = _directions(self.outputs[name]), _directions(fresh[name])
            first, second = (0, own - others) if models is self.models else (own, 0)
            new = _variants(fresh[name], each, first, second)
            before = _variants(self.outputs[name], self.rows, 0, len(new) - 1 - own)
            if before.ndim > 2:
                after = self.spliced(before, _read(new, self.moments, (self.moments - self.year[:, None])[None]))
            elif name in ("median_life", "years_to_iri_limit"):
                after = np.where(before[0] <= self.year, before, self.year + new)
                after = after if name == "median_life" else np.where(after[0] <= LAST_YEAR, after, np.nan)
            elif name == "mean_life":
                survival = _variants(self.outputs["survival"], self.rows, 0, len(new) - 1 - own)
                after = self.years_sound(survival, self.year[None]) + new
            else:
                continue
            found[name] = _with_rows(self.outputs[name], self.rows, after)
        return found


def with_treatments(
    models: ModelSet, scenarios: Sequence[Scenario], moments: Array, outputs: Outputs, predict: Predict
) -> Outputs:
    """`outputs` are without them, at `moments` that reach every year of treatment.

    Median life then lasts until half have first failed, and mean life counts all the years spent sound.
    """
    chosen = {row: found for row, values in enumerate(scenarios) if (found := treatment_in(models, values))}
    for lays in (False, True):
        if rows := [row for row, treatment in chosen.items() if bool(treatment.thickness) == lays]:
            some = [scenarios[row] for row in rows], [chosen[row] for row in rows]
            treated = _Treated(models, outputs, moments, np.array(rows), *some)
            outputs = outputs | (treated.overlaid(predict) if lays else treated.sealed())
    return outputs
