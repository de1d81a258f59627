"""Shows a model's figures, cautions, effects and tables in the same way on every page."""

from collections.abc import Callable
from contextlib import nullcontext

import pandas as pd
import streamlit as st

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.effects import effects
from pavecore.models.core.model import Model
from pavecore.quantities import System, counted, number
from pavecore.scenario.matrix import transition_matrix
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.summaries.setting_names import on_screen
from pavecore.ui.widgets import cell, literal, restated, show_table
from pavecore.validation.verdict import verdict, verdict_on

_BOXES: dict[str, Callable[[str], object]] = {"serious": st.error, "caution": st.warning}
_MOST_NOTES = 2
_COLORS = {"serious": "red", "caution": "orange", "sound": "green"}
_FIGURES = {
    "n": "rows",
    "events": "failures or transitions",
    "loglik": "log-likelihood",
    "r_hat": "largest R-hat",
    "ess": "smallest effective sample size",
    "log10_bayes_factor": "log10 Bayes factor for frailty",
    "p_no_frailty": "p-value of no frailty",
    "p_phi_zero": "p-value of phi = 0",
    "first_stage_f": "first-stage F",
    "sse": "sum of squared errors",
    "phi": "growth of rates with age (phi)",
    "phi_se": "standard error of phi",
    "group_sd": "variation between projects (standard deviation)",
    "after_repair": "level after a repair",
    "growth": "yearly growth in IRI of the default road, as a fraction",
}


def show_model(model: Model, system: System, road: Scenario | None = None) -> None:
    """Show a model's findings, effects and tables. `road` is the scenario on screen, if the page has one."""
    _show_findings(model, road)
    _show_effects(model, system)
    for name, rows in model.tables.items():
        st.markdown(f"**{literal(name.capitalize())}**")
        if len(rows) <= 14:
            show_table(rows)
        else:
            st.dataframe(pd.DataFrame(rows), hide_index=True, height=300)


def show_verdict(models: ModelSet) -> None:
    """Show the one verdict on a set of models, and what to do next."""
    found = verdict(models)
    _BOXES.get(found.severity, st.success)(f"{restated(found.text)}\n\n{literal(on_screen(found.next_step))}")


def _transition_chances(model: ChainModel, road: Scenario | None) -> str:
    """Describe a road's transition probabilities. The model's `rates` are at covariates of zero, so fit no
    real road.
    """
    values = complete(ModelSet.of(model), road or {})
    year = max(round(float(values["target_year"])), 1)
    try:
        leaving = 1 - transition_matrix(model, values, year).diagonal()[:-1]
    except InputError:
        return ""
    chances = ", ".join(
        f"{label}: **{chance:.0%}**" for label, chance in zip(map(literal, model.scale.labels), leaving, strict=False)
    )
    whose = "the road on the sliders" if road else "this model's default road"
    return f"- probability of leaving each state in year {year}, for {whose}: {chances}"


def _show_statistics(model: Model, road: Scenario | None) -> None:
    record = model.record.model_dump(include={"n", "events", "loglik"}) if model.record else {}
    figures = record | model.figures() | model.statistics
    figures = {name: value for name, value in figures.items() if "matrix" not in name and name != "rates"}
    texts = {
        name: ", ".join(map(cell, value)) if isinstance(value, list) else cell(value) for name, value in figures.items()
    }
    lines = [f"- {_FIGURES.get(name, name.replace('_', ' '))}: **{text}**" for name, text in texts.items() if text]
    if chain := ModelSet.of(model).chain:
        lines.append(_transition_chances(chain, road))
    if lines:
        st.popover("Statistics", type="tertiary").markdown("\n".join(lines))


def _show_findings(model: Model, road: Scenario | None) -> None:
    severity, text, _ = verdict_on([model])
    size = f" Fitted to {counted(model.record.n, 'row')}." if model.record else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Verdict:** :{_COLORS[severity]}[{restated(text)}]{size}", width="content")
        _show_statistics(model, road)
    for finding in model.findings:
        if finding.severity in _BOXES:
            _BOXES[finding.severity](restated(on_screen(finding.text)))
    notes = [*(finding.text for finding in model.findings if finding.severity not in _BOXES), *model.notes]
    with st.expander(f"{len(notes)} notes on the data and the fit") if len(notes) > _MOST_NOTES else nullcontext():
        for note in notes:
            st.caption(restated(on_screen(note)))


def _show_effects(model: Model, system: System) -> None:
    rows = [
        {
            "Effect (95% interval)": f"{effect.change}: {effect.outcome}",
            "Evidence": effect.evidence,
            "Term": effect.term,
            "Coefficient": number(effect.coefficient),
            "Std. error": number(effect.se, 2) if effect.se > 0 else "",
        }
        for effect in effects(model, system)
    ]
    if rows:
        show_table(rows)
