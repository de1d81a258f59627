"""A model's cautions and effects, shown the same way on every page."""

from collections.abc import Callable

import streamlit as st

from pavecore.models.effects import effects
from pavecore.models.model import Model
from pavecore.quantities import System, number
from pavecore.ui.widgets import literal, show_table

_BOXES: dict[str, Callable[[str], object]] = {"serious": st.error, "caution": st.warning, "note": st.caption}


def show_findings(model: Model) -> None:
    for finding in model.findings:
        _BOXES[finding.severity](literal(finding.text))
    for note in model.notes:
        st.caption(literal(note))


def show_effects(model: Model, system: System) -> None:
    rows = [
        {
            "Effect (with its 95% range)": f"{effect.change}: {effect.outcome}",
            "Evidence": effect.evidence,
            "Term": effect.term,
            "Coefficient": number(effect.coefficient),
            "Std. error": number(effect.se, 2) if effect.se > 0 else "",
        }
        for effect in effects(model, system)
    ]
    if rows:
        show_table(rows)
