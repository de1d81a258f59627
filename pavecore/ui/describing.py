"""Describes a visitor's work in words: what it holds, what a step changed, and what a step replaced."""

from pavecore.planning.settings import Planning
from pavecore.quantities import counted, listed
from pavecore.sets.controls import controls
from pavecore.sets.presets import preset, preset_names
from pavecore.study.limits import limits_in, road_in
from pavecore.study.round_defaults import with_round_prices
from pavecore.study.study import Study, new_study
from pavecore.ui.history import Snapshot

_FIELDS = {"title": "the title", "system": "the units", "models": "the models", "mapping": "the survey's settings"}


def contents(work: Snapshot) -> list[str]:
    """Name the parts of some work. The list is empty if the user has done nothing worth keeping."""
    return replaced(work, work._replace(study=new_study(), survey=None, files=[], life_table=None))


def _planning_inputs(study: Study) -> Planning:
    """Return the planning settings without those that are derived from the survey."""
    planning = with_round_prices(study.plan_settings, "metric")
    typed = planning.network if planning.network and not planning.network.from_survey else None
    return planning.changed({"network": typed, "counted_from": None, "planned_in": None})


def replaced(before: Snapshot, after: Snapshot) -> list[str]:
    """Name the parts of the work that are in `before` but not in `after`."""
    old, new, lost = before.study, after.study, []
    if old.title not in (new.title, Study.model_fields["title"].default):
        lost.append(f"the study '{old.title}'")
    if gone := [name for name, data in before.files if (name, data) not in after.files]:
        whole = before.survey and len(gone) == len(before.files)
        lost.append(f"the survey {before.survey.name}" if whole and before.survey else listed(gone))
    elif old.mapping and not before.files and old.mapping != new.mapping and after.survey is None:
        lost.append("the survey's settings")
    if before.life_table and before.life_table is not after.life_table:
        lost.append(f"the table {before.life_table.name}")
    if old.models not in (new.models, *old.library, *new.library) and old.models not in map(preset, preset_names()):
        lost.append(f"the set '{old.models.title}'")
    if fits := sum(models not in new.library for models in old.library):
        lost.append(counted(fits, "fit"))
    if pins := sum(new.pins.get(name) != values for name, values in old.pins.items()):
        lost.append(counted(pins, "pinned scenario"))
    if not any(road_in(old.values).items() <= each.items() for each in (new.values, *new.pins.values())):
        lost.append("your slider settings")
    if not limits_in(old.values).items() <= new.values.items() | new_study().values.items():
        lost.append("your limits")
    if old.project not in (new.project, new_study().project):
        lost.append("your project's details")
    if old.planning is not new.planning and _planning_inputs(old) not in (_planning_inputs(new), Planning()):
        lost.append("your planning inputs")
    return lost


def step_name(old: Study, new: Study) -> str:
    """Describe the change between two studies, for an undo step that has no name of its own."""
    if list(old.pins.items()) != list(new.pins.items()):
        added, removed = (
            listed([f"'{name}'" for name in a.pins if name not in b.pins]) for a, b in ((new, old), (old, new))
        )
        if added:
            return f"Renaming {removed} to {added}" if removed else f"Pinning {added}"
    if old.models == new.models and (
        moved := [name for name, value in new.values.items() if old.values.get(name) != value]
    ):
        known = controls(new.with_treatments)
        named = [known[name] for name in moved if name in known]
        if len(named) == 1:
            return f"Setting “{named[0].quantity.label}” to {named[0].show(new.values[named[0].name], new.system)}"
        return "Moving the sliders"
    if old.planning != new.planning and old.system == new.system:
        before, after = _planning_inputs(old), _planning_inputs(new)
        fields = [name.replace("_", " ") for name, value in after if value != getattr(before, name)]
        return f"Changing the plan's {listed(fields) or 'network'}"
    changed = [text for name, text in _FIELDS.items() if getattr(old, name) != getattr(new, name)]
    return f"Changing {listed(changed) or 'the study'}"
