"""The Fit page: choose a family and covariates, fit, read the result, and send it to the what-if page."""

from typing import Any

import pandas as pd
import streamlit as st

from pavecore.charts.fits import fit_charts
from pavecore.models.core.family import Family, Job, Option
from pavecore.models.core.model import Model
from pavecore.models.core.terms import quoted
from pavecore.models.fitting import fit_model, job_of
from pavecore.models.registry import FAMILIES, title_of
from pavecore.scenario.fitted.automatic import fit_automatically
from pavecore.scenario.fitted.suggested import suggested_terms
from pavecore.scenario.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.ui.findings import show_model
from pavecore.ui.inputs import kept, kept_choice, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.shell import header, send_to_what_if
from pavecore.ui.views.data_reading import needs_survey
from pavecore.ui.widgets import explained, literal, progress_bar, show_left_out
from pavecore.ui.workspace import LastFit, Workspace, workspace


def view() -> None:
    space = workspace()
    header("Fit")
    if not (survey := needs_survey(space)):
        return
    choices, results = st.columns([1, 3], gap="medium")
    with choices:
        everything = st.button("Fit all four charts", type="primary", width="stretch", icon=":material/bolt:")
        st.caption("Allows for how surveys are really collected, with the covariates this one has. Or choose your own:")
        request = None
        with explained():
            request = _request(space, survey)
    with results:
        with explained():
            if everything or request:
                _fit(space, survey, request)
        if space.last_fit:
            _show(space, space.last_fit)
        else:
            st.info(f"Ready to fit {literal(survey.name)}. Results appear here.")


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


def _request(space: Workspace, survey: Survey) -> tuple[str, str, dict[str, Any]] | None:
    """The family, terms and options, on the run in which the user asks for the fit."""
    roles = survey.mapping.roles.keys()
    timed = roles & {"time", "lower"} or ("cracking" in roles and roles & {"surface_date", "age"})
    first = "weibull" if timed else "markov-continuous" if roles & {"cracking", "rating", "state"} else "iri"
    titles = {name: family.title for name, family in FAMILIES.items()}
    name = kept_choice("Family", titles, first, format_func=titles.get, key=f"family {first}")
    family = FAMILIES[name]
    st.caption(family.summary)
    covariates = st.container()
    with st.expander("Options"):
        options = {option.name: _option(family, option) for option in family.options}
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
        key = f"covariates {family.model.slot} {offered}"
        terms = [*kept(covariates.multiselect, "Covariates", suggested, options=offered, key=key), typed]
    asked = st.button("Fit this model", width="stretch")
    return (name, " + ".join(term for term in terms if term.strip()), options) if asked else None


def _fit(space: Workspace, survey: Survey, request: tuple[str, str, dict[str, Any]] | None) -> None:
    with progress_bar() as progress:
        if request:
            model = fit_model(survey, *request, progress)
            title = f"{title_of(model)} fit {len(space.study.library) + 1}: {survey.name}"
            models, skipped = ModelSet(title=title, models=(model,)), list[str]()
        else:
            models, skipped = fit_automatically(survey, progress)
        space.last_fit = LastFit(space.keep(models), survey, skipped, whole=request is None)


def _show(space: Workspace, fit: LastFit) -> None:
    models = fit.models
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{literal(models.title)}**" + (" :orange-badge[SIMULATED]" if fit.survey.simulated else ""))
        st.download_button("Save model file", models.to_json, "model.json", "application/json", on_click="ignore")
        if st.button("Send to the what-if page", type="primary", icon=":material/tune:"):
            send_to_what_if(models, alone=fit.whole)
    if fit.survey is not space.survey:
        st.info("The survey or its settings have changed since this fit. Fit again to use them.")
    for reason in fit.skipped:
        st.caption(literal(reason))
    by_title = {title_of(model): model for model in models.models}
    with open_tab(f"fit-tab {list(by_title)}", list(by_title)) as title:
        model = by_title[title]
        _show_model(space, space.remembered(f"job {model.slot}", (model,), lambda: job_of(model, fit.survey)), model)


def _show_model(space: Workspace, job: Job, model: Model) -> None:
    system = space.study.system
    show_model(model, system)
    charts = space.remembered(
        f"pictures {model.slot}", (model, system), lambda: fit_charts(job, model, system), "Drawing the fit"
    )
    show_charts("fit-pictures", charts)
    with st.expander("Rows left out"):
        show_left_out(job.sample.table.left_out)
