"""Model type: pick a question, a type of model that answers it and its covariates, and read the fit in full."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pavecore.charts.fits import fit_charts
from pavecore.errors import InputError
from pavecore.fitting.choice import fit_and_test
from pavecore.fitting.one_family import job_of
from pavecore.fitting.readiness import essentials_missing, readiness
from pavecore.fitting.suggested_terms import suggested_terms
from pavecore.models.core.family import Family, Option
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.terms import quoted, split_terms
from pavecore.models.index.base import MEASURED, Index
from pavecore.models.index.fit import MEASURE
from pavecore.models.registry import FAMILIES, title_of
from pavecore.quantities import AMOUNTS, MEASURES
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.ui.downloads import download_button
from pavecore.ui.findings import show_model
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.views.my_data.files import needs_survey
from pavecore.ui.views.my_data.fits import Fit, fit_in_use, origin_of, own_fits, survey_of, use_fit
from pavecore.ui.views.my_data.learnt import show_headline
from pavecore.ui.widgets import explained, literal, progress_bar, show_left_out
from pavecore.ui.workspace import Workspace, workspace

_QUESTIONS: dict[Slot, str] = {
    "life": "How long does a surface last?",
    "condition": "How many roads are good, fair and poor?",
    **{each.slot: f"How fast does {each.noun} grow?" for each in AMOUNTS.values()},
    "roughness": "How fast do roads get rough?",
    "cracking": "How fast does cracking spread?",
}


def view() -> None:
    space = workspace()
    toolbar()
    if not (survey := needs_survey(space)):
        return
    _ = survey.visits
    with st.container():
        lacking = space.remembered_long("readiness", (survey,), partial(readiness, survey))
    choices, results = st.columns([1, 2.6], gap="medium")
    with choices:
        request = None
        with explained():
            request = _request(space, survey, *_choose_family(survey, lacking))
        _show_others(survey, lacking)
    with results:
        with explained():
            if request:
                _fit(space, survey, request)
        if fit := fit_in_use(space) or next(reversed(own_fits(space)), None):
            _show(space, fit)
        else:
            st.info(f"Ready to fit {literal(survey.name)}. Results appear here.")


def _slots(family: Family, survey: Survey) -> list[Slot]:
    if family.model is Index:
        return [MEASURES[name].slot for name in MEASURED if name in survey.mapping.roles]
    return [family.model.slot]


def _choose_family(survey: Survey, lacking: dict[str, str]) -> tuple[Family, Slot]:
    """Among those that this survey can support, and the question that it is to answer."""
    ready = [family for name, family in FAMILIES.items() if not lacking[name]]
    if not ready:
        raise InputError("No type of model can be fitted to this survey yet. The reasons are below.")
    slots = [slot for slot in _QUESTIONS if any(slot in _slots(family, survey) for family in ready)]
    slot = kept(st.radio, "Your question", slots[0], options=slots, format_func=_QUESTIONS.get)
    titles = {family.name: family.title for family in ready if slot in _slots(family, survey)}
    family = FAMILIES[kept_choice("Model type", titles, format_func=titles.get, key=f"family for {slot}")]
    st.caption(family.summary)
    return family, slot


def _show_others(survey: Survey, lacking: dict[str, str]) -> None:
    """Each lack once, with the families that it rules out."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in lacking.items():
        if reason:
            by_reason.setdefault(reason, []).append(FAMILIES[name].title)
    absent = essentials_missing(survey)
    if by_reason or absent:
        with st.expander("What more data would allow", expanded=all(lacking.values())):
            for reason, titles in by_reason.items():
                st.markdown(f"**{literal('; '.join(titles))}.** {literal(reason)}")
            if absent:
                st.markdown(
                    f"**More sliders.** No column was recognised for {', '.join(absent)}, which the Washington "
                    "report's Appendix A counts as essential."
                )


def _candidates(table: Derived) -> list[str]:
    """Each usable column, and the logarithm of those that range widely."""
    terms = []
    for column in table.covariates:
        values = table.rows[column].head(50_000)
        if pd.api.types.is_numeric_dtype(values):
            wide = values.min() >= 0 and values.quantile(0.9) > 5 * values.quantile(0.1) > 0
            terms += [quoted(column), *([f"log({quoted(column)})"] if wide else [])]
        elif values.nunique() <= 100:
            terms.append(quoted(column))
    return terms


def _option(family: Family, option: Option) -> Any:
    shared: dict[str, Any] = {"key": f"{family.name} {option.name}", "help": option.help or None}
    if option.choices:
        return kept_choice(option.label, option.choices, str(option.default), **shared)
    return kept(st.text_input, option.label, str(option.default), **shared)


def _request(space: Workspace, survey: Survey, family: Family, slot: Slot) -> tuple[str, str, dict[str, Any]] | None:
    """The family, terms and options, on the run in which the user asks for the fit."""
    name = family.name
    covariates = st.container()
    with st.expander("Options"):
        measures = {MEASURES[name].slot: name for name in MEASURED}
        options = {each.name: measures[slot] if each is MEASURE else _option(family, each) for each in family.options}
        typed = kept(
            st.text_input,
            "Further terms",
            "",
            disabled=not family.takes_terms,
            placeholder="a:b + log(c) + cat(d)",
            help="A product, a logarithm, or a number code read as a category.",
        )

    def offer() -> tuple[list[str], list[str]]:
        table = family.table(survey, family.settle(options))
        suggested = suggested_terms(table) if family.takes_terms else []
        return list(dict.fromkeys(suggested + _candidates(table))), suggested

    offered, suggested = space.remembered("covariates", (survey, name, options), offer, "Looking for covariates")
    terms = []
    if family.takes_terms:
        key = f"covariates {slot} {offered}"
        terms = [*kept(covariates.multiselect, "Covariates", suggested, options=offered, key=key), typed]
    asked = st.button("Fit this model", type="primary", width="stretch")
    return (name, " + ".join(term for term in terms if term.strip()), options) if asked else None


def _fit(space: Workspace, survey: Survey, request: tuple[str, str, dict[str, Any]]) -> None:
    with progress_bar("cancel the fit") as progress:
        model = fit_and_test(survey, *request, progress)
    family, terms, options = request
    usual = {option.name: str(option.default) for option in FAMILIES[family].options}
    choices = [
        *split_terms(terms),
        *(f"{name}={value}" for name, value in options.items() if str(value) != usual[name] and name != MEASURE.name),
    ]
    origin = origin_of(space, survey, method=f"{title_of(model)} fit", choices=choices)
    use_fit(space, ModelSet(title=origin.method, models=(model,)), origin)
    st.rerun()


def _show(space: Workspace, fit: Fit) -> None:
    models = fit.models
    show_headline(space, fit)
    with st.container(horizontal=True, vertical_alignment="center"):
        simulated = any("simulated" in model.status for model in models.models)
        st.markdown(f"**{literal(models.title)}**" + (" :orange-badge[SIMULATED]" if simulated else ""))
        download_button("Save model file", models.to_json, "model.json")
    by_title = {title_of(model): model for model in models.models}
    with open_tab(f"fit-tab {list(by_title)}", list(by_title)) as title:
        show_model(by_title[title], space.study.system)
        if by_title[title].record and (survey := survey_of(space, fit)):
            _show_against_data(space, survey, by_title[title])


def _show_against_data(space: Workspace, survey: Survey, model: Model) -> None:
    system = space.study.system
    job = space.remembered(f"job {model.slot}", (model,), lambda: job_of(model, survey))
    charts = space.remembered(
        f"pictures {model.slot}", (model, system), lambda: fit_charts(job, model, system), "Drawing the fit"
    )
    show_charts("fit-pictures", charts)
    with st.expander("Rows left out"):
        show_left_out(job.sample.table.left_out)
