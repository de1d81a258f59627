"""A study: everything a user has set up, as one record."""

import math
from collections.abc import Container
from string import ascii_uppercase
from typing import Annotated, Any, Self

from pydantic import Field

from pavecore.charts.forecasts import LIVE, WhatIf, available
from pavecore.errors import InputError
from pavecore.models.aashto.structure import condition_at
from pavecore.planning.settings import Planning
from pavecore.quantities import System
from pavecore.scenario.starting_condition import full_scenario, without_implied_starts
from pavecore.sets.failure_criterion import CRITERION, POOR, extends_to_poor
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, PCI_PRESET, preset
from pavecore.sets.values import Scenario, counts_esals
from pavecore.study.fits import FitOrigin
from pavecore.study.limits import carried_over, limits_in, road_in
from pavecore.study.project import Project
from pavecore.study.round_defaults import with_round_defaults, with_round_prices
from pavecore.survey import SurveyMapping
from pavecore.types import Frozen

MOST_PINS = 6
LONGEST_NAME = 40


def pin_name(typed: str, taken: Container[str]) -> str:
    name = " ".join(typed.split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"A pinned scenario needs a name of 1 to {LONGEST_NAME} characters.")
    if name in taken or name in (LIVE, "Input", "Outcome"):  # the other headings of the tables that compare them
        raise InputError(f"The name '{name}' is taken. Choose another.")
    return name


class Study(Frozen):
    title: str = "Pavement what-if study"
    system: System = "metric"
    defaults_in: System = "metric"
    """The unit system in which its defaults and example prices are round. See `in_units`."""
    models: ModelSet = Field(default_factory=lambda: preset(DEFAULT_PRESET))
    """The models in use. A built-in set is held whole, so later releases cannot change a saved study."""
    library: tuple[ModelSet, ...] = ()
    """The user's own fits."""
    origins: dict[str, FitOrigin] = Field(default_factory=dict)
    """Where each of those fits came from, by title. Studies of formats 1 and 2 have none."""
    values: Scenario = Field(default_factory=dict)
    """Only what the user has set; the rest follow the models' defaults."""
    pins: dict[str, Scenario] = Field(default_factory=dict, max_length=MOST_PINS)
    """The pinned roads, which are all judged by the limits in `values`. Limits in a pin of format 1 or 2 are
    ignored.
    """
    pin_models: dict[str, ModelSet] = Field(default_factory=dict)
    """The models of any pins that were made with other models than those now in use."""
    project: Project = Project()
    bands: bool = True
    charts: tuple[str, ...] = ()
    """The charts shown. If it is empty, they are the first four that the models offer."""
    presented_charts: tuple[str, ...] = ()
    presented_controls: tuple[str, ...] = ("overlay_thickness", "base_type", "climate", "traffic_growth")
    source_names: dict[str, Annotated[str, Field(max_length=LONGEST_NAME)]] = Field(default_factory=dict)
    """What captions call each of the user's surveys, by the survey's own name, which lists its files."""
    planning: Planning | None = None
    """None until a planning page has been opened."""
    mapping: SurveyMapping | None = None
    """The settings of the open survey, whose files a saved study may leave out."""

    def changed(self, **changes: Any) -> Self:
        """Return a copy with some fields replaced. It is validated like a saved study, so it reopens unchanged."""
        study = self.model_validate(dict(self) | changes)
        own = {name: each for name, each in study.pin_models.items() if name in study.pins and each != study.models}
        return study if len(own) == len(study.pin_models) else study.model_copy(update={"pin_models": own})

    def in_units(self, system: System) -> Self:
        """Switch the units. Defaults and example prices become round in them, and the user's own values stay.

        Once a scenario is pinned the defaults stay too, or the current scenario would drift away from its pins.
        """
        if self.pins or (self.planning and self.planning.pins):
            return self.changed(system=system)
        planning = self.planning and with_round_prices(self.planning, system)
        return self.changed(system=system, defaults_in=system, planning=planning)

    def with_road(self, values: Scenario) -> Self:
        """Return the study with the sliders at these values, or else at their defaults. The limits stay as they are."""
        return self.changed(values=road_in(values) | limits_in(self.values))

    def with_models(self, models: ModelSet) -> Self:
        """Put other models in use. Each pin keeps the models that it was made with."""
        kept = dict.fromkeys(self.pins, self.models) | self.pin_models
        values = carried_over(self.values, self.models, models)
        if extends_to_poor(models, values) and not models.chain_gives_life:
            del values[CRITERION]  # Otherwise the charts would hide the life model that was just chosen.
        return self.changed(models=models, values=values, pin_models=kept)

    def pinning(self, values: Scenario, name: str = "", models: ModelSet | None = None) -> Self:
        """Pin a road, replacing any pin of that name. With no name, it takes the first free letter."""
        name = name or next(letter for letter in ascii_uppercase if letter not in self.pins)
        if name not in self.pins and len(self.pins) == MOST_PINS:
            raise InputError(f"{MOST_PINS} scenarios are pinned already. Remove one first.")
        own = self.pin_models | {name: models or self.models}
        return self.changed(pins=self.pins | {name: road_in(values)}, pin_models=own)

    def pinning_current(self) -> Self:
        """Pin the road on the sliders, unless it is pinned already, as after a double click."""
        view = self.what_if()
        if any(values == view.values and name not in self.pin_models for name, values in view.pins.items()):
            return self
        return self.pinning(without_implied_starts(self.models, view.values, self.given))

    def at_pin(self, name: str) -> Self:
        """Return the study with that pin's models in use, and its road on the sliders."""
        return self.with_models(self.pin_models.get(name, self.models)).with_road(self.pins[name])

    @property
    def plan_settings(self) -> Planning:
        """The planning settings, or the examples that they start from if no planning page has been opened."""
        return self.planning or with_round_prices(Planning(), self.defaults_in)

    def as_used(self, models: ModelSet) -> ModelSet:
        """Return some models with this study's round defaults, and with its table of treatments if it has one."""
        models = with_round_defaults(models, self.defaults_in)
        return self.planning.applied_to(models) if self.planning else models

    @property
    def with_treatments(self) -> ModelSet:
        return self.as_used(self.models)

    @property
    def given(self) -> Scenario:
        """The project's road and ESALs, overridden by any slider that the user has moved since."""
        given, esals = dict(self.project.road), self.project.esals
        if "prior_cracking" in given:
            given["old_asphalt"] = condition_at(float(given["prior_cracking"]))
        return given | ({"traffic": esals} if esals and counts_esals(self.models) else {}) | self.values

    def traffic_working(self) -> str:
        """Show how the project's counts become ESALs, and say whether those are in use. It is empty without an AADT."""
        if not (working := self.project.traffic_working()):
            return ""
        if not counts_esals(self.models):
            return f"{working} These models count traffic otherwise, so that is not used."
        if not math.isclose(used := float(self.given["traffic"]), self.project.esals or 0):
            return f"{working} The traffic slider has since been set to {used:,.0f}, which is what is used."
        return working

    @property
    def rating_name(self) -> str:
        """What the survey behind the models in use calls its rating, such as PCI. It is empty if that is not known."""
        if origin := self.origins.get(self.models.title):
            return origin.mapping.rating_name
        return "PCI" if self.models.title.startswith(preset(PCI_PRESET).title) else ""

    def what_if(self) -> WhatIf:
        models, limits = self.with_treatments, limits_in(self.values)
        values = full_scenario(models, self.given)
        others = {name: self.as_used(each) for name, each in self.pin_models.items()}
        limits |= {name: values[name] for name in ("horizon", "target_year")}
        pins = {
            name: full_scenario(own := others.get(name, models), road_in(road) | carried_over(limits, models, own))
            for name, road in self.pins.items()
        }
        return WhatIf(models, values, self.system, pins, self.bands, pin_models=others, rating_name=self.rating_name)

    def chart_keys(self) -> list[str]:
        offered = available(self.models)
        return [key for key in self.charts if key in offered] or offered[:4]


def new_study() -> Study:
    """Return the study that the dashboard opens on, in which overlays are designed to a service life."""
    return Study(values={CRITERION: POOR}, project=Project(structural_reliability_percent=90))
