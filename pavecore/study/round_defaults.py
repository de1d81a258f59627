"""Defaults and example prices that are round in the unit system in use.

The built-in sets and the example treatments are written in round metric figures, which the commands and the API
always use. The dashboard replaces them with the nearest round US figures, such as 2 in for 50 mm.
"""

from functools import cache

import numpy as np

from pavecore.planning.settings import EXAMPLE_PATCHING, Planning
from pavecore.quantities import System
from pavecore.sets.controls import controls
from pavecore.sets.example_treatments import examples_in
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.sets.values import Scenario


@cache
def _built_in_sources() -> set[str]:
    return {model.source for name in preset_names() for model in preset(name).models}


def _us_defaults(models: ModelSet) -> Scenario:
    """Move each default that lies on a stop of its metric slider to the nearest stop of its US slider.

    Other defaults are facts, such as a paper's mean road, a named climate or the typical road of a user's survey.
    """
    if not {model.source for model in models.models} <= _built_in_sources():
        return {}
    found, borrowed = Scenario(), {name for model in models.models for name in model.borrows}
    for name, control in controls(models).items():
        if control.quantity.us_slider and control.quantity.group in ("Pavement", "Forecast", "More"):
            default, stops = float(control.default), np.array(control.stops("us"))
            if name not in borrowed and default and len(stops) and default in control.stops("metric"):
                found[name] = float(stops[np.abs(stops - default).argmin()])
    return found


def with_round_defaults(models: ModelSet, system: System) -> ModelSet:
    if system == "metric":
        return models
    defaults, treatments = models.defaults | _us_defaults(models), examples_in(models.treatments, system)
    usual = models.usual_overlay_in(system)
    return models.model_copy(update={"defaults": defaults, "treatments": treatments, "usual_overlay": usual})


def with_round_prices(planning: Planning, system: System) -> Planning:
    """Restate the example prices for this system. A treatment or a price that the user has changed is left alone."""
    patching = EXAMPLE_PATCHING[system] if planning.has_example_patching else planning.patching_cost
    treatments = examples_in(planning.treatments, system)
    return planning.model_copy(update={"treatments": treatments, "patching_cost": patching})
