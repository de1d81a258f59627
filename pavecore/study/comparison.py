"""Pinned scenarios beside the live one: what differs in their inputs and outcomes, as tables and in words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.charts.forecasts import LIVE, NamedScenario, WhatIf
from pavecore.models.core.model import Model
from pavecore.quantities import System
from pavecore.scenario.explaining.assumptions import (
    borrowed_in_use,
    missing_reasons,
    scenario_assumptions,
    typical_road_note,
)
from pavecore.scenario.explaining.evidence import without_effect
from pavecore.scenario.explaining.extrapolation import extrapolation
from pavecore.scenario.outcomes import Outcome
from pavecore.sets.controls import Control
from pavecore.sets.grades import failure_name, poor_means
from pavecore.sets.presets import climates
from pavecore.sets.treatments import NO_TREATMENT
from pavecore.sets.values import applies, climate_name
from pavecore.summaries.models import provenance

BANDS_EXPLAINED = (
    "A shaded band or a 90% interval shows the uncertainty in the average for roads like this one, and would shrink "
    "with more data. Individual roads vary far more than that, as the survival and condition state curves show. "
    "Some fail early and some last a long time, however much data there is."
)
NOT_FORECAST = "not forecast"
_LEADING = ("median_life", "iri_in_year", "poor_share", "cracking_in_year")
_MAIN = ("overlay_thickness", "base_type", "asphalt_thickness", "precipitation", "traffic", "traffic_growth")
_PLAIN_FROM_THEIR_VALUE = ("overlay_thickness", "base_type", "treatment")


def _outcomes(view: WhatIf) -> list[Outcome]:
    """Return the outcomes to compare. If the models' failure criteria may differ, the labels name none of them."""
    found = [each for each in view.outcomes if each.source in view.result.outputs]
    ended = "Share past their life in year {target_year}"
    return [
        replace(each, template=ended) if view.pin_models and each.name == "chance_failed" else each for each in found
    ]


def _inputs(view: WhatIf) -> dict[str, Control]:
    found: dict[str, Control] = {}
    for road in view.roads:
        found |= {name: control for name, control in road.inputs.items() if name not in found}
    return found


def differing_inputs(view: WhatIf) -> list[Control]:
    """Return the inputs whose values differ among the scenarios that use them."""
    return [
        control
        for name, control in _inputs(view).items()
        if len({road.values[name] for road in view.roads if name in road.inputs}) > 1
    ]


def described(road: NamedScenario, shown: Sequence[Control], system: System) -> str:
    """Describe some of a road's inputs in a few words. A named climate stands for its figures."""
    parts, climate = [], climate_name(road.values)
    for control in (road.inputs[each.name] for each in shown if each.name in road.inputs):
        text = control.show(road.values[control.name], system)
        if climate and control.name in climates()[climate]:
            parts.append(climate)
        elif control.name == "treatment" and text == NO_TREATMENT:
            parts.append("no treatment")
        elif control.quantity.yes_or_no and text in ("yes", "no"):
            parts.append(control.quantity.phrase if text == "yes" else f"no {control.quantity.phrase}")
        else:
            parts.append(text if control.name in _PLAIN_FROM_THEIR_VALUE else f"{control.quantity.phrase} {text}")
    return ", ".join(dict.fromkeys(parts))


def life_ends_at(road: NamedScenario, system: System) -> str:
    return failure_name(road.models, road.values, system) if road.models.get("life") else ""


def _with_its_models(view: WhatIf, road: NamedScenario, shown: Sequence[Control]) -> str:
    inputs = described(road, shown, view.system)
    if not view.pin_models:
        return inputs
    labels = dict.fromkeys(label for model in road.models.models for label in model.status_labels)
    end = life_ends_at(road, view.system)
    return "; ".join(filter(None, [", ".join([road.models.title, *labels]), end and f"life ends at {end}", inputs]))


def what_differs(view: WhatIf) -> list[str]:
    """Describe each pin in a few words, by its models if they differ and by the inputs that differ."""
    differing = differing_inputs(view) or ([] if view.pin_models else _main_inputs(view)[:2])
    return [_with_its_models(view, road, differing) for road in view.roads[1:]]


def _main_inputs(view: WhatIf) -> list[Control]:
    return [control for name in _MAIN if (control := view.roads[0].inputs.get(name))]


def pins_beyond_the_data(view: WhatIf, with_live: bool = False) -> list[str]:
    """Return a warning for each scenario that lies outside its models' data."""
    found = (
        f"{road.name}. {text}"
        for road in view.roads[not with_live :]
        for model in road.models.models
        if road.models is not view.models or model.slot not in view.result.problems
        for text in extrapolation(model, [road.values], view.system)
        if text
    )
    return list(dict.fromkeys(found))


def assumptions_of(view: WhatIf) -> list[str]:
    """Return what the scenarios assume or borrow, and why any of their lives is missing."""
    found = []
    for row, road in enumerate(view.roads):
        found += [text for model in road.models.models for text in scenario_assumptions(model, road.values)]
        if any(borrowed_in_use(model, road.values) for model in road.models.models):
            found.append(typical_road_note(road.models, view.system))
        reasons = missing_reasons(road.models, road.values, view.result, row)
        named = f"{road.name}: " if view.pins else ""
        found += [named + text for output, text in reasons.items() if view.forecasts(road.name, output)]
    return list(dict.fromkeys(filter(None, found)))


def models_used(view: WhatIf) -> list[Model]:
    """Return the current scenario's models, and then those of any pins."""
    return list({provenance(model): model for road in view.roads for model in road.models.models}.values())


def in_common(view: WhatIf) -> str:
    """Describe in a few words the main inputs that the current scenario and its pins share."""
    differing = differing_inputs(view)
    return described(view.roads[0], [each for each in _main_inputs(view) if each not in differing], view.system)


def inputs_table(view: WhatIf, only_differences: bool) -> pd.DataFrame:
    shown = differing_inputs(view) if only_differences else _inputs(view).values()
    rows: dict[tuple[str, str], list[str]] = {}
    for name in (control.name for control in shown):
        for place, road in enumerate(view.roads):
            if (control := road.inputs.get(name)) and applies(name, road.values):
                cells = rows.setdefault((name, control.quantity.label), ["not used"] * len(view.roads))
                cells[place] = control.show(road.values[name], view.system)
    return pd.DataFrame([[label, *cells] for (_, label), cells in rows.items()], columns=["Input", LIVE, *view.pins])


def outcomes_table(view: WhatIf) -> pd.DataFrame:
    """Return a table of each scenario's outcomes, with their 90% intervals where there are any."""
    rows = []
    if view.pin_models:
        rows.append(["Models", *(road.models.title for road in view.roads)])
        rows.append(["Life ends at", *(life_ends_at(road, view.system) for road in view.roads)])
        rows.append(["Poor is", *(poor_means(c.scale, r.values) if (c := r.models.chain) else "" for r in view.roads)])
    for outcome in _outcomes(view):
        texts = zip(view.roads, outcome.texts(view.result), strict=True)
        cells = [text if view.forecasts(road.name, outcome.source) else NOT_FORECAST for road, text in texts]
        rows.append([outcome.label(view.values, view.system), *cells])
    return pd.DataFrame(rows, columns=["Outcome", LIVE, *view.pins])


def designs_in_words(view: WhatIf) -> list[str]:
    shown = differing_inputs(view) or _main_inputs(view)
    return [_with_its_models(view, road, shown) for road in view.roads]


def designs_table(view: WhatIf) -> pd.DataFrame:
    """Return a row for each scenario, with its design in a few words and its main outcomes."""
    labels = [each.label(view.values, view.system) for each in _outcomes(view) if each.name in _LEADING]
    table = outcomes_table(view).set_index("Outcome").loc[labels].T.rename_axis(columns=None)
    designs = pd.DataFrame({"Scenario": table.index, "Design": designs_in_words(view)}, table.index)
    return pd.concat([designs, table], axis=1)


def outcome_numbers(view: WhatIf) -> pd.DataFrame:
    """Return a row for each scenario and outcome. A figure beyond the end of the forecast is blank."""
    rows = []
    for outcome in _outcomes(view):
        value, low, high = (np.full(1 + len(view.pins), np.nan) if x is None else x for x in outcome.of(view.result))
        label = outcome.label(view.values, view.system)
        rows += [[label, outcome.unit, *each] for each in zip([LIVE, *view.pins], value, low, high, strict=True)]
    return pd.DataFrame(rows, columns=["Outcome", "Unit", "Scenario", "Value", "90% low", "90% high"])


def input_numbers(view: WhatIf) -> pd.DataFrame:
    rows = []
    for name, control in _inputs(view).items():
        unit = control.quantity.shown_in(view.system)
        given = [road.values[name] if name in road.inputs else "not used" for road in view.roads]
        cells = [each if isinstance(each, str) else float(unit.from_base(each)) for each in given]
        rows.append([control.quantity.label, unit.label, *cells])
    return pd.DataFrame(rows, columns=["Input", "Unit", LIVE, *view.pins])


def _without_idle_differences(view: WhatIf) -> WhatIf:
    """Give the pins the current value of each input that has no measurable effect.

    Such an input moves no figure, so it must not widen the interval of a difference.
    """
    idle = {name: view.values[name] for name in without_effect(view.models)}
    pins = {name: values if name in view.pin_models else values | idle for name, values in view.pins.items()}
    return view if pins == view.pins else replace(view, pins=pins)


def _difference(view: WhatIf, outcome: Outcome, pinned: int) -> str | None:
    gap = outcome.difference(view.result, 0, pinned)
    value, unit = gap.value[0], "points" if outcome.unit == "%" else outcome.unit
    if not np.isfinite(value):
        return None
    label = outcome.label(view.values, view.system)
    label = label if label.startswith("IRI") else label[0].lower() + label[1:]
    if abs(value) < 1e-9:
        return f"{label} is the same"
    words = ("longer", "shorter") if outcome.unit == "years" else ("higher", "lower")
    text = f"{label} is {outcome.bare(abs(value))} {unit} {words[bool(value < 0)]}"
    if gap.band is None or not np.isfinite(gap.band).all() or view.roads[pinned].name in view.pin_models:
        return text
    low, high = sorted(np.sign(value) * limit[0] for limit in gap.band)
    doubt = ", so it could be no different" if low <= 0 else ""
    return f"{text} (90% interval {outcome.bare(low)} to {outcome.bare(high)}{doubt})"


def difference_sentences(view: WhatIf, leading_only: bool = False) -> list[str]:
    """Say how the current scenario differs from each pin in each model's leading outcome, or only in the first."""
    leading = [each for each in _outcomes(view) if each.name in _LEADING][: 1 if leading_only else None]
    sentences, alike = [], _without_idle_differences(view)
    for row, name in enumerate(view.pins, start=1):
        parts = list(filter(None, (_difference(alike, outcome, row) for outcome in leading)))
        same = view.pins[name] == view.values and name not in view.pin_models
        sentences.append(
            f"The current scenario is the same as “{name}”."
            if same
            else f"Compared with “{name}”, the current scenario's {'; '.join(parts) or 'outcomes lie beyond the data'}."
        )
    return sentences
