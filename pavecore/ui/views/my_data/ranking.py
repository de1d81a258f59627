"""A comparison of models on screen: the recommendation, the curves, the ranked table, and each model's statistics."""

from collections.abc import Mapping

import numpy as np
import streamlit as st

from pavecore.charts.fits import fit_charts
from pavecore.charts.model_choice import comparison_chart, shown_unit
from pavecore.fitting.comparison import Comparison, Row
from pavecore.fitting.one_family import job_of
from pavecore.fitting.recipe import Recipe
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.quantities import System, capitalized, number
from pavecore.survey import Survey
from pavecore.types import no_progress
from pavecore.ui.downloads import download_button
from pavecore.ui.findings import show_model, show_verdict
from pavecore.ui.inputs import kept_choice, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.views.my_data.fit_results import show_headline
from pavecore.ui.views.my_data.fits import OwnFit, origin_of, survey_of, use_fit
from pavecore.ui.views.my_data.running import automatic_fit, showing_median, use_automatic_fit
from pavecore.ui.widgets import literal, show_left_out
from pavecore.ui.workspace import Workspace
from pavecore.validation.scorecard import Scorecard
from pavecore.validation.splits import LIFE

_KINDS = {"automatic": ":blue-badge[Recommended]", "simple": ":gray-badge[Simple method]"}


def show_comparison(space: Workspace, comparison: Comparison, recipes: Mapping[str, Recipe]) -> None:
    """Show the recommendation, curves and ranking. `recipes` gives each model family's recipe by its row's name."""
    system, recommended = space.study.system, comparison.recommended
    assert recommended.models
    st.subheader(literal(comparison.advice), anchor=False)
    st.markdown(literal(comparison.reason))
    chart = space.remembered("comparison chart", (comparison, system), lambda: comparison_chart(comparison, system))
    show_charts("comparison", [chart], height=400, columns=1)
    _show_ranking(space, comparison, recipes)
    for name, why in comparison.problems.items():
        st.warning(literal(f"{name} could not be fitted. {why}"))
    show_verdict(recommended.models)
    if (details := st.expander("Coefficients, AIC and checks", key="statistics of rows", on_change="rerun")).open:
        rows = {row.name: row for row in comparison.rows if row.model}
        with details:
            row = rows[kept_choice("Model", rows, recommended.name, key="row in detail", width=420)]
            assert row.model
            aic = comparison.aic(row)
            st.caption(
                "AIC is given only for full likelihoods of the same rows, and this model's is not one of those."
                if aic is None
                else f"AIC: {aic:,.1f}. Lower is better."
            )
            if row.models:
                download_button("Save this model", row.models.to_json, "model.json")
            _show_statistics(space, comparison.survey if row.kind != "built-in" else None, row.model)


def _error_heading(card: Scorecard, system: System) -> str:
    return "Brier score" if card.target == LIFE else f"Typical error ({shown_unit(card.target, system).label})"


def _error(card: Scorecard, row: Row, system: System) -> str:
    if row.name not in card.forecasts:
        return "–"
    error = card.rmse(row.name)
    return f"{error**2:.3f}" if card.target == LIFE else number(error / shown_unit(card.target, system).factor, 3)


def _show_ranking(space: Workspace, comparison: Comparison, recipes: Mapping[str, Recipe]) -> None:
    system, cards = space.study.system, comparison.cards
    widths = [3.2, *[1.5] * len(cards), 1.3, 1.8]
    with st.container(border=True, gap=None, key="ranking"):
        headings = [
            "Model, smallest error first",
            *(_error_heading(card, system) for card in cards),
            "Median life (years)",
        ]
        for column, heading in zip(st.columns(widths, vertical_alignment="bottom"), headings, strict=False):
            column.markdown(f"**{heading}**")
        for row in comparison.rows:
            *cells, last = st.columns(widths, vertical_alignment="center")
            life = f"{row.median_life:.1f}" if np.isfinite(row.median_life) else "not reached" if row.model else "–"
            name = f"{literal(capitalized(row.name))} {_KINDS.get(row.kind, '')}"
            for cell, text in zip(cells, [name, *(_error(card, row, system) for card in cards), life], strict=True):
                cell.markdown(text)
            if row.models is None:
                last.caption("It gives no curves.")
            elif last.button(
                "Use this model", key=f"use {row.name}", type="primary" if row.kind == "automatic" else "tertiary"
            ):
                _use(space, row, recipes.get(row.name))
    if cards:
        st.caption(_how_scored(cards))


def _how_scored(cards: list[Scorecard]) -> str:
    meanings = [
        "The Brier score is the mean squared error of the probability that a sound surface fails within "
        f"{number(card.cases['horizon'].iloc[0])} years."
        if card.target == LIFE
        else f"The typical error is the RMSE of {len(card.cases):,} readings."
        for card in cards
    ]
    return (
        f"Each model was fitted again without {cards[0].held_out}, and then scored on that. {' '.join(meanings)} Lower "
        "is better. A dash means that a model does not make that kind of forecast. A built-in model is scored as it "
        "is, so it has an advantage if it came from this same survey."
    )


def _use(space: Workspace, row: Row, recipe: Recipe | None) -> None:
    assert row.models and space.survey
    automatic = automatic_fit(space, space.survey, no_progress)
    if row.models is automatic.models:
        use_automatic_fit(space, space.survey, automatic)
    else:
        choices = (
            [*(recipe.terms or ()), *(f"{name}={value}" for name, value in recipe.options.items())] if recipe else []
        )
        method = capitalized(row.name) + (" fit" if row.kind in ("family", "simple") else "")
        use_fit(space, showing_median(row.models), origin_of(space, space.survey, method, choices))
    st.switch_page(page_path(HOME))


def show_fit(space: Workspace, fit: OwnFit) -> None:
    """Show a fit that was made earlier, with the statistics of each of its models."""
    models = fit.models
    show_headline(space, fit)
    show_verdict(models)
    with st.container(horizontal=True, vertical_alignment="center"):
        simulated = any("simulated" in model.status for model in models.models)
        st.markdown(f"**{literal(models.title)}**" + (" :orange-badge[SIMULATED]" if simulated else ""))
        download_button("Save model file", models.to_json, "model.json")
    by_title = {title_of(model): model for model in models.models}
    with open_tab(f"fit-tab {list(by_title)}", list(by_title)) as title:
        _show_statistics(space, survey_of(space, fit), by_title[title])


def _show_statistics(space: Workspace, survey: Survey | None, model: Model) -> None:
    """Show a model's coefficients and findings, and draw it against the survey that it was fitted to."""
    system = space.study.system
    show_model(model, system)
    if survey is None or model.record is None or model.record.prior or model.source != survey.name:
        return
    job = space.remembered(f"job {model.slot}", (model,), lambda: job_of(model, survey))
    charts = space.remembered(
        f"pictures {model.slot}", (model, system), lambda: fit_charts(job, model, system), "Drawing the fit"
    )
    show_charts("fit-pictures", charts)
    with st.expander("Rows left out"):
        show_left_out(job.sample.table.left_out)
