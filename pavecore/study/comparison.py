"""Pinned scenarios beside the live one: what differs in their inputs and outcomes, as tables and in words."""

from collections.abc import Container

import numpy as np
import pandas as pd

from pavecore.charts.forecasts import LIVE, WhatIf
from pavecore.scenario.outcomes import Outcome
from pavecore.sets.controls import Control, controls
from pavecore.sets.presets import climates
from pavecore.sets.treatments import NO_TREATMENT
from pavecore.sets.values import Scenario, climate_name

BANDS_EXPLAINED = (
    "A shaded band, or a likely range, holds the average for roads like this one with 90% certainty. It would shrink "
    "with more data."
    " Single roads differ far more than that, and the survival and state curves themselves show by how much: "
    "some crack early and some last long, however much data there is."
)
_LEADING = ("median_life", "iri_in_year", "poor_share", "cracking_in_year")
_MAIN = ("overlay_thickness", "base_type", "asphalt_thickness", "precipitation", "traffic", "traffic_growth")
_PLAIN_FROM_THEIR_VALUE = ("overlay_thickness", "base_type", "treatment")


def _outcomes(view: WhatIf) -> list[Outcome]:
    return [each for each in view.outcomes if each.source in view.result.outputs]


def differing_inputs(view: WhatIf, also: Container[str] = ()) -> list[Control]:
    """The models' inputs in which the scenario and its pins are not all alike, and any named in `also`."""
    scenarios = [view.values, *view.pins.values()]
    return [
        control
        for name, control in controls(view.models).items()
        if control.slots and control.quantity.group != "Limits"
        if name in also or len({values[name] for values in scenarios}) > 1
    ]


def _described(view: WhatIf, values: Scenario, shown: list[Control]) -> str:
    """A named climate stands for its figures."""
    parts, climate = [], climate_name(values)
    for control in shown:
        text = control.show(values[control.name], view.system)
        if climate and control.name in climates()[climate]:
            parts.append(climate)
        elif control.name == "treatment" and text == NO_TREATMENT:
            parts.append("no treatment")
        else:
            parts.append(text if control.name in _PLAIN_FROM_THEIR_VALUE else f"{control.quantity.phrase} {text}")
    return ", ".join(dict.fromkeys(parts))


def what_differs(view: WhatIf) -> list[str]:
    """For each pin, in a few words, its values of the inputs that differ."""
    differing = differing_inputs(view) or _main_inputs(view)[:2]
    return [_described(view, values, differing) for values in view.pins.values()]


def _main_inputs(view: WhatIf) -> list[Control]:
    known = controls(view.models)
    return [known[name] for name in _MAIN if name in known and known[name].slots]


def in_common(view: WhatIf) -> str:
    """In a few words, the main inputs in which the scenario and its pins are alike."""
    differing = differing_inputs(view)
    return _described(view, view.values, [control for control in _main_inputs(view) if control not in differing])


def inputs_table(view: WhatIf, only_differences: bool) -> pd.DataFrame:
    scenarios = {LIVE: view.values, **view.pins}
    rows = [
        {
            "Input": control.quantity.label,
            **{title: control.show(values[control.name], view.system) for title, values in scenarios.items()},
        }
        for control in differing_inputs(view, also=() if only_differences else controls(view.models))
    ]
    return pd.DataFrame(rows, columns=["Input", *scenarios])


def outcomes_table(view: WhatIf) -> pd.DataFrame:
    """Each outcome with its 90% range, where there is one."""
    rows = []
    for outcome in _outcomes(view):
        value, low, high = outcome.of(view.result)
        ranges = [""] * len(value) if low is None or high is None else list(map(outcome.range_text, low, high))
        texts = [outcome.text(each) + f" ({spread})" * bool(spread) for each, spread in zip(value, ranges, strict=True)]
        rows.append([outcome.label(view.values, view.system), *texts])
    return pd.DataFrame(rows, columns=["Outcome", LIVE, *view.pins])


def designs_table(view: WhatIf) -> pd.DataFrame:
    """A row for each scenario: its design in a few words, and the leading outcomes."""
    labels = [each.label(view.values, view.system) for each in _outcomes(view) if each.name in _LEADING]
    table = outcomes_table(view).set_index("Outcome").loc[labels].T.rename_axis(columns=None)
    shown = differing_inputs(view) or _main_inputs(view)
    designs = [_described(view, values, shown) for values in (view.values, *view.pins.values())]
    return pd.concat([pd.DataFrame({"Scenario": table.index, "Design": designs}, table.index), table], axis=1)


def outcome_numbers(view: WhatIf) -> pd.DataFrame:
    """A row for each scenario and outcome. A figure beyond the forecast's reach is blank."""
    rows = []
    for outcome in _outcomes(view):
        value, low, high = (np.full(1 + len(view.pins), np.nan) if x is None else x for x in outcome.of(view.result))
        label = outcome.label(view.values, view.system)
        rows += [[label, outcome.unit, *each] for each in zip([LIVE, *view.pins], value, low, high, strict=True)]
    return pd.DataFrame(rows, columns=["Outcome", "Unit", "Scenario", "Value", "90% low", "90% high"])


def input_numbers(view: WhatIf) -> pd.DataFrame:
    rows = []
    for control in differing_inputs(view, also=controls(view.models)):
        unit, values = control.quantity.shown_in(view.system), (view.values, *view.pins.values())
        cells = [each[control.name] if control.levels else float(unit.from_base(each[control.name])) for each in values]
        rows.append([control.quantity.label, unit.label, *cells])
    return pd.DataFrame(rows, columns=["Input", "Unit", LIVE, *view.pins])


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
    if gap.band is None or not np.isfinite(gap.band).all():
        return text
    low, high = sorted(np.sign(value) * limit[0] for limit in gap.band)
    return (
        text
        + f" (90% range {outcome.bare(low)} to {outcome.bare(high)}{', so it could be no different' * bool(low <= 0)})"
    )


def difference_sentences(view: WhatIf, leading_only: bool = False) -> list[str]:
    """For each pinned scenario, how the live one differs in the leading outcome of each model, or of the first."""
    leading = [each for each in _outcomes(view) if each.name in _LEADING][: 1 if leading_only else None]
    sentences = []
    for row, name in enumerate(view.pins, start=1):
        parts = list(filter(None, (_difference(view, outcome, row) for outcome in leading)))
        same = view.pins[name] == view.values
        sentences.append(
            f"The current scenario is the same as “{name}”."
            if same
            else f"Against “{name}”, the current scenario's {'; '.join(parts) or 'outcomes lie beyond the data'}."
        )
    return sentences
