"""Pinned scenarios beside the live one: what differs in their inputs and outcomes, as tables and in words."""

from collections.abc import Container

import numpy as np
import pandas as pd

from pavecore.charts.forecasts import LIVE, WhatIf
from pavecore.scenario.controls import Control, controls
from pavecore.scenario.outcomes import Outcome, outcomes
from pavecore.scenario.presets import climates
from pavecore.scenario.values import climate_name

BANDS_EXPLAINED = (
    "A shaded band, or a likely range, holds the average for roads like this one with 90% certainty. It would shrink "
    "with more data."
    " Single roads differ far more than that, and the survival and state curves themselves show by how much: "
    "some crack early and some last long, however much data there is."
)
_PLAIN_FROM_THEIR_VALUE = ("overlay_thickness", "base_type", "treatment")


def _outcomes(view: WhatIf) -> list[Outcome]:
    return [each for each in outcomes(view.models, view.values, view.system) if each.source in view.result.outputs]


def differing_inputs(view: WhatIf, also: Container[str] = ()) -> list[Control]:
    """The models' inputs in which the scenario and its pins are not all alike, and any named in `also`."""
    scenarios = [view.values, *view.pins.values()]
    return [
        control
        for name, control in controls(view.models).items()
        if control.slots and control.quantity.group != "Limits"
        if name in also or len({values[name] for values in scenarios}) > 1
    ]


def what_differs(view: WhatIf) -> list[str]:
    """For each pin, in a few words, its values of the inputs that differ. A named climate stands for its figures."""
    differing, described = differing_inputs(view), []
    for values in view.pins.values():
        parts, climate = [], climate_name(values)
        for control in differing:
            text = control.show(values[control.name], view.system)
            if climate and control.name in climates()[climate]:
                parts.append(climate)
            else:
                bare = control.name in _PLAIN_FROM_THEIR_VALUE
                parts.append(text if bare else f"{control.quantity.phrase} {text}")
        described.append(", ".join(dict.fromkeys(parts)) or "as the sliders are now")
    return described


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


def difference_sentences(view: WhatIf) -> list[str]:
    """For each pinned scenario, how the live one differs in the leading outcome of each model."""
    leading = [
        each
        for each in _outcomes(view)
        if each.name in ("median_life", "iri_in_year", "poor_share", "cracking_in_year")
    ]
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
