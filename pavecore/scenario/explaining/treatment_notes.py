"""What is borrowed or assumed in the effects of some treatments on some forecasts."""

from collections.abc import Iterator, Sequence

from pavecore.models.core.model import Model, Slot
from pavecore.models.core.results import Repair
from pavecore.projection import effects
from pavecore.quantities import AMOUNTS, QUANTITIES, System, listed, number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment


def borrowed_lives(models: ModelSet, treatments: Sequence[Treatment], slots: Sequence[Slot]) -> dict[float, float]:
    """Return the life of each new surface relative to the usual overlay's, by thickness, where that is borrowed from
    LTPP.
    """
    return {
        each.laid_thickness: 1 / effects.aging_speed(models, model, each)
        for each in sorted(treatments, key=lambda each: each.thickness)
        for model in map(effects.models_after(models, each).get, slots)
        if each.thickness and model and effects.reference_thickness(models, model, each)
    }


def _recorded(model: Model, treatments: Sequence[Treatment], system: System) -> Iterator[str]:
    """Say which of the agency's recorded kinds of work each new surface is assumed to resemble."""
    by_repair: dict[Repair, list[str]] = {}
    for each in treatments:
        typed = model.slot == "roughness" and each.iri_after is not None
        if each.thickness and not typed and (repair := effects.recorded_repair(model, each)):
            by_repair.setdefault(repair, []).append(each.name)
    for repair, names in by_repair.items():
        level = f"a rating of {number(repair.level, 2)}"
        for measure in (each.measure for each in ModelSet.of(model).level_models.values()):
            level = f"{measure.noun} of {QUANTITIES[measure.start].show(repair.level, system)}"
        work = f"'{repair.work}'" if repair.work else "a repair"
        yield f"After {listed(names)}, a road is assumed to have {level}, as it does after {work} in the survey."


def effect_notes(models: ModelSet, treatments: Sequence[Treatment], slots: Sequence[Slot], system: System) -> list[str]:
    found, show = [], QUANTITIES["overlay_thickness"].show
    used = [model for model in map(models.get, slots) if model]
    overlaid = [model for model in map((models.when_overlaid or models).get, slots) if model]
    if lives := borrowed_lives(models, treatments, slots):
        found.append(
            f"The model has no effect of thickness, so its new surfaces are assumed to be overlays of "
            f"{show(models.usual_overlay, system)}. The lives of other overlays are borrowed from the built-in "
            f"LTPP model: {', '.join(f'{life - 1:+.0%} at {show(mm, system)}' for mm, life in lives.items())}."
        )
    elif len({each.thickness for each in treatments} - {0}) > 1 and not any(
        "overlay_thickness" in model.responds_to() for model in overlaid
    ):
        found.append("The model has no effect of thickness, so all new surfaces are assumed to last equally long.")
    for each in treatments:
        if each.lays_concrete:
            found.append(f"{each.name} of any thickness is assumed to last as long as the model's new surfaces.")
        elif each.rebuilds:
            found.append(
                f"{each.name} is assumed to last as long as a new surface of {show(each.thickness, system)}, "
                "with no cracks beneath it and nothing kept from the old road's history."
            )
        elif not each.years_gained and (years := effects.years_gained(models, each)):
            found.append(f"{each.name} has no years of life entered, so it is assumed to add {years:.1f}.")
    if any(effects.years_gained(models, each) for each in treatments) and not any(
        model.set_back_by_seals for model in used
    ):
        found.append(
            f"Seals are assumed not to change {' and '.join(m.noun for m in AMOUNTS.values() if m.slot in slots)}."
        )
    if any(each.thickness for each in treatments):
        found += [text for model in used for text in _recorded(model, treatments, system)]
        nouns = [
            each.noun
            for each in AMOUNTS.values()
            if each.slot in slots and each.name != "iri" and (model := models.get(each.slot)) and not model.repairs
        ]
        found += [f"A new surface is assumed to take {noun} back to that of the model's new roads." for noun in nouns]
    return found
