"""What each control does, in plain words, and how that is known."""

import math
from typing import Literal, NamedTuple

from pavecore.models.core.design import Column
from pavecore.models.core.model import BY_LOAD
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.projection.effects import years_gained
from pavecore.projection.project import Projection
from pavecore.quantities import AMOUNTS, QUANTITIES, System, capitalized, counted, listed, number
from pavecore.scenario.explaining.assumptions import WEAK_CLIMATE, typical_road_note
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.sets.controls import Control, controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates, preset, preset_names
from pavecore.sets.treatments import NO_TREATMENT, Treatment
from pavecore.sets.values import CLIMATE, Scenario, climate_name, climate_text

NOT_MEASURABLE, _PUBLISHED = "not measurable", "as published"
BASES = {
    "side by side": "compared side by side",
    "both ways": "compared side by side and between sites",
    "between sites": "compared between sites",
    "borrowed": "borrowed from LTPP",
}
_CHANGE_WORDS = {"warming": "warmer", "precipitation_change": "wetter"}
Badge = Literal["measured", "measured in your data", "weak evidence", "borrowed", "assumed", "published"]


class Evidence(NamedTuple):
    effect: str
    """The effect in words, such as "25 mm more: 1 year longer"."""
    basis: str
    """How the effect was measured, such as "compared side by side"."""
    note: str = ""
    badge: Badge = "measured"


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
    if quantity.zero and not now:
        return []
    if quantity.limits == (0, 1) and not quantity.step:
        return [_Change(f"with {quantity.phrase}", {name: 0.0}, {name: 1.0})]
    if quantity.step:
        unit, amount = quantity.shown_in(system), quantity.step[system == "us"]
        label = {"%": "point" + ("s" if amount != 1 else "")}.get(unit.label, unit.label)
        words, then = " ".join(f"{number(amount)} {label} more".split()), float(now) + amount * unit.factor
        if name in _CHANGE_WORDS:
            words = f"{quantity.show(amount * unit.factor, system)} {_CHANGE_WORDS[name]}"
    elif name == "traffic":
        words, then = "twice as much", 2 * float(now)
    else:
        step = 10.0 ** round(math.log10(next((i.spread.sd for i in control.inputs if i.spread.sd), 1.0)))
        words, then = f"{number(step)} more", float(now) + step
    return [_Change(words, {}, {name: then})]


def _years(years: float) -> str:
    if years < 0.95:
        return counted(round(12 * years), "month")
    shown = round(2 * years) / 2 if years < 3 else round(years)
    return f"{shown:g} year{'s' if shown != 1 else ''}"


def _beyond_the_data(before: float, after: float) -> str:
    """Describe a life that enters or leaves the range of the data. It is empty if both lives are beyond it."""
    if math.isfinite(before):
        return f"life goes from {before:.1f} years to beyond the data"
    return f"life comes within the data, at {after:.1f} years" if math.isfinite(after) else ""


def _outcome(result: Projection, before: int, after: int) -> tuple[str, bool | None]:
    """Describe the first outcome that changes noticeably, and say whether its 90% interval excludes no change."""
    for name in ("median_life", *(f"{each}_in_year" for each in (*AMOUNTS, "poor", "cracking"))):
        if name not in result.outputs:
            continue
        gap, first = result.outputs[name].difference(after, before), result.outputs[name].value[before]
        size, sure = float(gap.value[0]), gap.band is None or bool(gap.band[0][0] * gap.band[1][0] > 0)
        if name == "median_life":
            if not math.isfinite(size) and (words := _beyond_the_data(*result.outputs[name].value[[before, after]])):
                return words, None
            if math.isfinite(size) and abs(size) > 1 / 24:
                return f"{_years(abs(size))} {'longer' if size > 0 else 'shorter'}", sure
        elif name == "poor_in_year":
            if abs(size) > 0.005:
                return f"{abs(100 * size):.0f} in 100 {'more' if size > 0 else 'fewer'} poor", sure
        elif abs(size) > 0.005 * first > 0:
            noun = name.removesuffix("_in_year")
            more, less = ("rougher", "smoother") if noun == "iri" else (f"more {noun}", f"less {noun}")
            return f"{abs(size) / first:.0%} {more if size > 0 else less}", sure
    return "almost no change", None


def _acting(models: ModelSet, names: set[str]) -> list[Column]:
    """Return the columns of these inputs that have any effect, with the life model's first."""
    return [
        slope.column
        for model in models.models
        for slope in model.slopes()
        if model.estimates[slope.position] and any(model.design.uses(slope.column, name) for name in names)
    ]


def without_effect(models: ModelSet) -> list[str]:
    """Return the inputs whose coefficients were all set to zero."""
    termed = {
        i.name
        for m in models.models
        for i in m.design.inputs
        if any(m.design.uses(c, i.name) for c in m.design.columns)
    }
    return [
        name for name in termed - {"age", "traffic", "cumulative_traffic"} if _basis(models, {name}) == NOT_MEASURABLE
    ]


def _basis(models: ModelSet, names: set[str]) -> str:
    users = [model for model in models.models if names & model.responds_to()]
    columns = _acting(models, names)
    if any(names & model.borrows for model in models.models) and not columns:
        return BASES["borrowed"]
    if all(model.covariance is None for model in users):
        return _PUBLISHED
    if not columns and not any(model.counts_loads for model in users):
        return NOT_MEASURABLE
    return BASES.get(columns[0].basis if columns else "", "compared between roads")


def _apart(models: ModelSet, names: set[str]) -> str:
    """Name the levels of a category that were compared only between sites, if others were compared side by side."""
    first = {column.factors[0].level: column.basis for column in reversed(_acting(models, names))}
    apart = [level for level, basis in first.items() if level and basis == "between sites"]
    return f"Compared only between sites: {', '.join(apart)}." if 0 < len(apart) < len(first) else ""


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
        note = " ".join([f"{measured.source}, {measured.sites} sites.", *notes])
        if models.models[0].record:
            return Evidence(effect, BASES["side by side"], note)
        return Evidence(effect, BASES["borrowed"], note, "borrowed")
    return Evidence(effect, "assumed" if treatment.rebuilds else "as entered under Plan", " ".join(notes), "assumed")


def _badge(models: ModelSet, names: set[str], basis: str, could_be_chance: bool) -> Badge:
    users = [model for model in models.models if names & model.responds_to()]
    if basis == _PUBLISHED:
        return "assumed" if all("assumed" in model.status for model in users) else "published"
    if basis == BASES["borrowed"]:
        return "borrowed"
    built_in = {model.source for name in preset_names() for model in preset(name).models}
    return (
        "weak evidence" if could_be_chance else "measured" if users[0].source in built_in else "measured in your data"
    )


def _with_borrowing(models: ModelSet, names: set[str], told: Evidence, system: System) -> Evidence:
    """Mark an effect that the leading model borrows. If only other models borrow it, the note says so."""
    moved = [model for model in models.models if names & (model.responds_to() | model.borrows)]
    if not (borrowers := [model for model in moved if not names & model.responds_to()]):
        return told
    if moved[0] is not borrowers[0]:
        others = listed([model.slot for model in borrowers])
        return told._replace(note=f"{told.note} Its effect on {others} is borrowed from LTPP.".strip())
    note = [
        "Your roads are taken to age faster or slower in the same proportion as LTPP's overlays "
        f"{'get rough' if moved[0].slot == 'roughness' else 'crack'}.",
        typical_road_note(models, system),
        WEAK_CLIMATE if names & CLIMATE else "",
    ]
    return Evidence(told.effect, BASES["borrowed"], " ".join(filter(None, note)), "borrowed")


def _of_growth(models: ModelSet, values: Scenario, by_load: str, measured: Evidence) -> Evidence:
    """Explain traffic growth, given the outcome of one step under the assumed effect and under the measured one."""
    rates = " or ".join(
        dict.fromkeys(f"{m.reference_growth:g}%" for m in models.models if m.reference_growth is not None)
    )
    note = (
        f"The curves are those of the data at {rates} per year. Faster or slower growth is assumed to move a road "
        "along them in proportion to the loads that it carries, as in the AASHTO equation. A survey cannot show this, "
        "because busy roads are built stronger."
    )
    if not any("traffic" in model.responds_to() for model in models.models):
        effect = f"{by_load} (not measured)" if values[BY_LOAD] else "No effect, because this model has no traffic data"
        return Evidence(effect, "assumed", note, "assumed")
    outcome = measured.effect.rpartition(": ")[2]
    if values[BY_LOAD]:
        return Evidence(f"{by_load} (measured: {outcome[0].lower()}{outcome[1:]})", "assumed", note, "assumed")
    return measured._replace(note="Busy roads are built stronger, so a survey understates what loads do.")


def evidence(models: ModelSet, values: Scenario, system: System = "metric") -> dict[str, Evidence]:
    """Explain each control that describes the road, and `climate`, for this scenario without its treatment."""
    known = controls(models)
    described = ("Pavement", "Climate", "Traffic", "Design", "More")
    asked = {
        name: _changes(control, values, system)
        for name, control in known.items()
        if control.slots and control.quantity.group in described
        if control.inputs or name.startswith("traffic") or name in CLIMATE_CHANGES
    }
    inputs = {name: {name, *CLIMATE_CHANGES.get(name, ())} for name in asked}
    inputs |= {name: {"traffic", "cumulative_traffic"} for name in asked if name.startswith("traffic")}
    if "climate" not in known and (used := next(iter(climates().values())).keys() & asked.keys()):
        usual = {name: known[name].default for name in used}
        own = climate_name(usual)
        first = climate_text(own) if own else "the usual climate"
        asked["climate"] = [
            _Change(climate_text(name), usual, dict(each), first) for name, each in climates().items() if name != own
        ]
        inputs["climate"] = set(used)
    if BY_LOAD in known:
        (change,), inputs[BY_LOAD] = asked["traffic_growth"], set()
        for name, on in (("traffic_growth", 0.0), (BY_LOAD, 1.0)):
            asked[name] = [change._replace(before={BY_LOAD: on}, after=change.after | {BY_LOAD: on})]
    untreated = values | {"treatment": NO_TREATMENT}
    pairs = [
        untreated | side for changes in asked.values() for change in changes for side in (change.before, change.after)
    ]
    result, found, at = forecast(models, pairs or [untreated], float(values["target_year"])), {}, 0
    for name, changes in asked.items():
        outcomes = [_outcome(result, at + 2 * index, at + 2 * index + 1) for index in range(len(changes))]
        at, basis = at + 2 * len(changes), "assumed" if name == BY_LOAD else _basis(models, inputs[name])
        text = "; ".join(f"{change.words}: {words}" for change, (words, _) in zip(changes, outcomes, strict=True))
        if basis == NOT_MEASURABLE:
            told = Evidence("No measurable effect", basis, badge="weak evidence")
        elif text:
            sure = [sure for _, sure in outcomes if sure is not None]
            chance = bool(sure) and not any(sure)
            if changes[0].against:
                text = f"{text} (vs. {changes[0].against})"
            badge = "assumed" if name == BY_LOAD else _badge(models, inputs[name], basis, chance or not sure)
            basis += ", but could be chance" if chance else ""
            told = Evidence(capitalized(text), basis, _apart(models, inputs[name]), badge)
        else:
            continue
        found[name] = (
            told if name in ("traffic_growth", BY_LOAD) else _with_borrowing(models, inputs[name], told, system)
        )
        if name in CLIMATE_CHANGES and found[name].badge == "borrowed":
            found[name] = found[name]._replace(effect=f"{found[name].effect}, on weak evidence")
    if BY_LOAD in found:
        found["traffic_growth"] = _of_growth(models, values, found.pop(BY_LOAD).effect, found["traffic_growth"])
    if treatment := treatment_in(models, values):
        found["treatment"] = _of_treatment(models, treatment, system)
    return found
