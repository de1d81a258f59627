"""A model's figures, cautions, effects and tables, shown the same way on every page."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext

import pandas as pd
import streamlit as st

from pavecore.models.checks.effects import effects
from pavecore.models.checks.verdict import headline, next_step
from pavecore.models.core.model import Model
from pavecore.quantities import System, counted, number
from pavecore.ui.widgets import cell, literal, show_table

_BOXES: dict[str, Callable[[str], object]] = {"serious": st.error, "caution": st.warning}
_MOST_NOTES = 2
_COLOURS = {"serious": "red", "caution": "orange", "sound": "green"}
_FIGURES = {
    "n": "rows",
    "events": "failures or moves",
    "loglik": "log-likelihood",
    "r_hat": "largest R-hat",
    "ess": "fewest effective draws",
    "log10_bayes_factor": "log10 Bayes factor for frailty",
    "p_no_frailty": "p-value of no frailty",
    "p_phi_zero": "p-value of phi = 0",
    "first_stage_f": "first-stage F",
    "sse": "sum of squared errors",
    "phi": "growth of rates with age (phi)",
    "phi_se": "standard error of phi",
    "group_sd": "spread between projects (standard deviation)",
    "after_repair": "level after a repair",
    "growth": "growth of IRI a year, as a share",
    "rates": "rates of moving on, a year",
}


def show_model(model: Model, system: System) -> None:
    _show_findings(model)
    _show_effects(model, system)
    for name, rows in model.tables.items():
        st.markdown(f"**{literal(name.capitalize())}**")
        if len(rows) <= 14:
            show_table(rows)
        else:
            st.dataframe(pd.DataFrame(rows), hide_index=True, height=300)


def show_verdicts(models: Sequence[Model]) -> None:
    """Of those that were tested or are in doubt, with what to do next."""
    for model in models:
        severity, verdict = headline(model)
        if model.check or severity != "sound":
            step = next_step(model) if severity != "sound" or model is models[-1] else ""
            _BOXES.get(severity, st.success)(literal(f"{verdict} {step}"))


def _show_statistics(model: Model) -> None:
    record = model.record.model_dump(include={"n", "events", "loglik"}) if model.record else {}
    figures = {
        name: value for name, value in (record | model.figures() | model.statistics).items() if "matrix" not in name
    }
    texts = {
        name: ", ".join(map(cell, value)) if isinstance(value, list) else cell(value) for name, value in figures.items()
    }
    lines = [f"- {_FIGURES.get(name, name.replace('_', ' '))}: **{text}**" for name, text in texts.items() if text]
    if lines:
        st.popover("Statistics", type="tertiary").markdown("\n".join(lines))


def _show_findings(model: Model) -> None:
    severity, verdict = headline(model)
    size = f" Fitted to {counted(model.record.n, 'row')}." if model.record else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Verdict:** :{_COLOURS[severity]}[{literal(verdict)}]{size}", width="content")
        _show_statistics(model)
    for finding in model.findings:
        if finding.severity in _BOXES:
            _BOXES[finding.severity](literal(finding.text))
    notes = [*(finding.text for finding in model.findings if finding.severity not in _BOXES), *model.notes]
    with st.expander(f"{len(notes)} notes on the data and the fit") if len(notes) > _MOST_NOTES else nullcontext():
        for note in notes:
            st.caption(literal(note))


def _show_effects(model: Model, system: System) -> None:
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
