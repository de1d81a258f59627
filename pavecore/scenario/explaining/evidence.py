"""What each control does, in plain words, and how that is known."""

import math
from typing import NamedTuple

from pavecore.models.core.design import Column
from pavecore.projection.effects import years_gained
from pavecore.projection.project import Projection
from pavecore.quantities import QUANTITIES, System, number
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.sets.controls import Control, controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.treatments import NO_TREATMENT, Treatment
from pavecore.sets.values import Scenario

NOT_MEASURABLE = "not measurable"
BASES = {
    "side by side": "compared side by side",
    "both ways": "compared side by side and between sites",
    "between sites": "compared between sites",
    "borrowed": "borrowed from LTPP",
}
CONTROLLED_LOADS = "aasho-model-2"
"""The preset to offer where a survey cannot show what traffic does."""
_BUILT_STRONGER = (
    "Traffic growth barely moves these curves, because busy roads are built stronger. In the AASHO Road Test, loads "
    "were controlled."
)


class Evidence(NamedTuple):
    effect: str
    """As in "25 mm more: about 1 year longer"."""
    basis: str
    """As in "compared side by side"."""
    note: str = ""
    offer: str = ""
    """A preset that answers this better."""


class _Change(NamedTuple):
    words: str
    before: Scenario
    after: Scenario
    against: str = ""


def _changes(control: Control, values: Scenario, system: System) -> list[_Change]:
    name, quantity, now = control.name, control.quantity, values[control.name]
    if levels := control.shared_levels():
        first = str(control.default)
        return [_Change(level, {name: first}, {name: level}, first) for level in levels if level != first]
    if quantity.limits == (0, 1):
        return [_Change(f"with {quantity.phrase}", {name: 0.0}, {name: 1.0})]
    if quantity.step:
        unit, amount = quantity.shown_in(system), quantity.step[system == "us"]
        label = {"%": "point" + "s" * (amount != 1)}.get(unit.label, unit.label)
        words, then = " ".join(f"{number(amount)} {label} more".split()), float(now) + amount * unit.factor
    elif name == "traffic":
        words, then = "twice as much", 2 * float(now)
    else:
        step = 10.0 ** round(math.log10(next((i.spread.sd for i in control.inputs if i.spread.sd), 1.0)))
        words, then = f"{number(step)} more", float(now) + step
    return [_Change(words, {}, {name: then})]


def _years(years: float) -> str:
    if years < 0.95:
        return f"{round(12 * years)} month{'s' * (round(12 * years) != 1)}"
    shown = round(2 * years) / 2 if years < 3 else round(years)
    return f"{shown:g} year{'s' * (shown != 1)}"


def _outcome(result: Projection, before: int, after: int) -> tuple[str, bool | None]:
    """The first of life, IRI and the share poor that changes noticeably, and whether its range excludes no change."""
    for name in ("median_life", "iri_in_year", "poor_in_year"):
        if name in result.outputs:
            gap = result.outputs[name].difference(after, before)
            size, sure = float(gap.value[0]), gap.band is None or bool(gap.band[0][0] * gap.band[1][0] > 0)
            if name == "median_life" and abs(size) > 1 / 24:
                return f"about {_years(abs(size))} {'longer' if size > 0 else 'shorter'}", sure
            if name == "iri_in_year" and abs(share := size / result.outputs[name].value[before]) > 0.005:
                return f"about {abs(share):.0%} {'rougher' if size > 0 else 'smoother'}", sure
            if name == "poor_in_year" and abs(size) > 0.005:
                return f"about {abs(100 * size):.0f} in 100 {'more' if size > 0 else 'fewer'} poor", sure
    return "almost no change", None


def _acting(models: ModelSet, names: set[str]) -> list[Column]:
    """The columns of these inputs that have any effect, the life model's first."""
    return [
        slope.column
        for model in models.models
        for slope in model.slopes()
        if model.estimates[slope.position] and any(model.design.uses(slope.column, name) for name in names)
    ]


def _basis(models: ModelSet, names: set[str]) -> str:
    users = [model for model in models.models if names & model.responds_to()]
    columns = _acting(models, names)
    if all(model.covariance is None for model in users):
        return "as published"
    if not columns and not any(getattr(model, "clock", "") == "traffic" for model in users):
        return NOT_MEASURABLE
    return BASES.get(columns[0].basis if columns else "", "compared between roads")


def _apart(models: ModelSet, names: set[str]) -> str:
    """Of a category, the levels that were never beside another, if some were."""
    first = {column.factors[0].level: column.basis for column in reversed(_acting(models, names))}
    apart = [level for level, basis in first.items() if level and basis == "between sites"]
    return f"Compared only between sites: {', '.join(apart)}." * (0 < len(apart) < len(first))


def _of_treatment(models: ModelSet, treatment: Treatment, system: System) -> Evidence:
    gain, if_good = (years_gained(models, treatment, good) for good in (False, True))
    if treatment.thickness:
        what = "A new pavement, with asphalt" if treatment.rebuilds else "A new surface"
        effect = f"{what} of {QUANTITIES['overlay_thickness'].show(treatment.thickness, system)}"
    elif gain:
        effect = f"Sets condition back about {_years(gain)}"
        effect += f" ({_years(if_good)} on a road that is still good)" if if_good != gain else ""
        effect += ", and leaves IRI alone" if treatment.iri_after is None else ""
    else:
        effect = "No measurable effect" if treatment.measured else "Gains no years"
    notes = effect_notes(models, [treatment], [model.slot for model in models.models], system)
    if measured := treatment.measured:
        return Evidence(
            effect,
            BASES["side by side" if models.models[0].record else "borrowed"],
            " ".join([f"{measured.source}, {measured.sites} sites.", *notes]),
        )
    return Evidence(effect, "assumed" if treatment.rebuilds else "as typed under Plan", " ".join(notes))


def evidence(models: ModelSet, values: Scenario, system: System = "metric") -> dict[str, Evidence]:
    """For the controls that describe the road, and `climate`. Effects are for this scenario, without its treatment."""
    known = controls(models)
    described = ("Pavement", "Climate", "Traffic", "More")
    asked = {
        name: _changes(control, values, system)
        for name, control in known.items()
        if control.slots and control.quantity.group in described and (control.inputs or name.startswith("traffic"))
    }
    inputs = {name: {name} for name in asked}
    inputs |= {name: {"traffic", "cumulative_traffic"} for name in asked if name.startswith("traffic")}
    (first, usual), *others = climates().items()
    if "climate" not in known and (used := usual.keys() & asked.keys()):
        asked["climate"] = [_Change(name, dict(usual), dict(climate), first) for name, climate in others]
        inputs["climate"] = set(used)
    untreated = values | {"treatment": NO_TREATMENT}
    pairs = [
        untreated | side for changes in asked.values() for change in changes for side in (change.before, change.after)
    ]
    result, found, at = forecast(models, pairs or [untreated], float(values["target_year"])), {}, 0
    for name, changes in asked.items():
        outcomes = [_outcome(result, at + 2 * index, at + 2 * index + 1) for index in range(len(changes))]
        at, basis = at + 2 * len(changes), _basis(models, inputs[name])
        text = "; ".join(f"{change.words}: {words}" for change, (words, _) in zip(changes, outcomes, strict=True))
        if basis == NOT_MEASURABLE:
            found[name] = Evidence("No measurable effect", basis)
        elif text:
            sure = [sure for _, sure in outcomes if sure is not None]
            doubt = ", but could be chance" * (bool(sure) and not any(sure))
            text += f" (against {changes[0].against})" * bool(changes[0].against)
            found[name] = Evidence(text[0].upper() + text[1:], basis + doubt, _apart(models, inputs[name]))
    growth = found.get("traffic_growth")
    if growth and growth.basis != "as published" and "year" not in growth.effect:
        found["traffic_growth"] = growth._replace(note=_BUILT_STRONGER, offer=CONTROLLED_LOADS)
    if treatment := treatment_in(models, values):
        found["treatment"] = _of_treatment(models, treatment, system)
    return found
