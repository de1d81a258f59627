"""The page on which model families are selected, fitted, tested on the same data and compared."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pavecore.fitting.candidates import candidates_for
from pavecore.fitting.comparison import (
    Comparison,
    compare,
    family_entry,
    pavement_family_terms,
    questions_in,
    target_for,
)
from pavecore.fitting.offered import built_in_entries, families_for
from pavecore.fitting.readiness import essentials_missing, readiness
from pavecore.fitting.recipe import Recipe
from pavecore.fitting.suggested_terms import possible_terms
from pavecore.models.core.terms import split_terms
from pavecore.models.registry import FAMILIES
from pavecore.quantities import capitalized, listed
from pavecore.survey import Survey
from pavecore.types import Progress, stage
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.views.my_data.files import needs_survey
from pavecore.ui.views.my_data.fits import fit_in_use, own_fits
from pavecore.ui.views.my_data.ranking import show_comparison, show_fit
from pavecore.ui.views.my_data.running import automatic_fit
from pavecore.ui.widgets import explained, literal
from pavecore.ui.workspace import Workspace, workspace
from pavecore.validation.splits import LIFE

_NOTHING_TO_FIT = (
    "No model family can be fitted to this survey yet. It needs a measure of condition, with either a second year's "
    "readings or the paving dates."
)


def view() -> None:
    space = workspace()
    toolbar()
    if not (survey := needs_survey(space)):
        return
    selection, results = st.columns([1, 2.3], gap="medium")
    with selection:
        question = _question(survey)
        recipes, built_in = _selected(space, survey, question)
    with results, explained():
        if not question:
            st.info(_NOTHING_TO_FIT)
        if question and (comparison := _compared(space, survey, question, recipes, built_in)):
            show_comparison(space, comparison, {FAMILIES[each.family].title: each for each in recipes})
        elif fit := fit_in_use(space) or next(reversed(own_fits(space)), None):
            show_fit(space, fit)


def _question(survey: Survey) -> str:
    """Ask what to model, if the survey has several measures."""

    def label(target: str) -> str:
        noun = "years until cracking" if target in (LIFE, "cracking") else survey.mapping.measure_name(target)
        return literal(capitalized(noun))

    questions = questions_in(survey)
    if len(questions) < 2:
        return "".join(questions)
    return kept(st.radio, "What to model", questions[0], options=questions, format_func=label, horizontal=True)


def _selected(space: Workspace, survey: Survey, question: str) -> tuple[list[Recipe], list[str]]:
    """List every model on offer, and return the recipes of the selected families and the selected built-in models."""
    lacking = space.remembered_long("readiness", (survey,), partial(readiness, survey))
    ready, unavailable = space.remembered(
        "offered", (survey, question), partial(families_for, survey, question, lacking)
    )
    # The automatic fit is always compared, so its own first choice of family does not start selected.
    first = candidates_for(survey, question, None, {})[0].recipe.family if question else ""
    chosen = []
    for name in sorted(ready, key=lambda name: not FAMILIES[name].common):
        family = FAMILIES[name]
        label = f"**{family.title}.** :small[{family.summary}]"
        if name != "mean-change" and kept(
            st.checkbox, label, family.common and name != first, key=f"compare {name} {question}", wrap=True
        ):
            chosen.append(name)
    offered = space.remembered("built-in entries", (survey, question), partial(built_in_entries, survey, question))
    built_in = []
    if offered:
        usual = list(offered)[:2]
        key = f"built-in to compare {question} {list(offered)}"
        built_in = kept(
            st.multiselect, "Built-in models", usual, options=list(offered), key=key, placeholder="None", wrap=True
        )
    recipes = _recipes(space, survey, question, chosen)
    _show_unavailable(survey, unavailable, expanded=not ready)
    return recipes, built_in


def _recipes(space: Workspace, survey: Survey, question: str, families: list[str]) -> list[Recipe]:
    recipes = [Recipe(name, target_for(name, question) or question) for name in families]
    if not recipes:
        return []
    with st.expander("Covariates and options"):
        terms = None
        if kept(st.toggle, "Choose the covariates myself", False):
            offered, suggested = space.remembered(
                "covariates", (survey, recipes[0].family), lambda: possible_terms(recipes[0].table(survey))
            )
            chosen = kept(st.multiselect, "Covariates", suggested, options=offered, key=f"covariates {offered}")
            meaning = "A product, a logarithm, or a numeric code that is read as a category."
            typed = kept(st.text_input, "Further terms", "", placeholder="a:b + log(c) + cat(d)", help=meaning)
            terms = (*chosen, *split_terms(typed))
        titles = {each.family: FAMILIES[each.family].title for each in recipes}
        shown = kept_choice("Options of", titles, format_func=titles.get)
        return [
            Recipe(each.family, each.target, terms, _options(space, survey, each, each.family == shown))
            for each in recipes
        ]


def _options(space: Workspace, survey: Survey, recipe: Recipe, shown: bool) -> dict[str, Any]:
    """Return the options that the user changed from the recommended ones, and show their boxes if they are `shown`."""
    family = FAMILIES[recipe.family]
    recommended = space.remembered(
        f"options of {family.name}", (survey, recipe.target), lambda: recipe.options_for(survey)
    )
    changed = {}
    for option in (option for option in family.options if option.name != "measure"):
        usual, key = str(recommended.get(option.name, option.default)), f"{family.name} {option.name}"
        value = space.inputs.get(key, usual)
        if shown and option.choices:
            value = kept_choice(option.label, option.choices, usual, key=key, help=option.help or None)
        elif shown:
            value = kept(st.text_input, option.label, usual, key=key, help=option.help or None)
        if value != usual:
            changed[option.name] = value
    return changed


def _show_unavailable(survey: Survey, unavailable: dict[str, str], expanded: bool) -> None:
    """Give each reason once, with the model families that it rules out."""
    titles = pd.Series({FAMILIES[name].title: reason for name, reason in unavailable.items()})
    with st.expander(f"Why {len(unavailable)} other model families are unavailable", expanded=expanded):
        for reason, same in titles.groupby(titles, sort=False):
            st.markdown(f"**{literal('; '.join(same.index))}.** {literal(reason)}")
        if absent := essentials_missing(survey):
            st.markdown(
                f"**More sliders.** No column was recognized for {listed(absent, 'or')}. The Washington report's "
                "Appendix A counts such data as essential."
            )


def _compared(
    space: Workspace, survey: Survey, question: str, recipes: list[Recipe], built_in: list[str]
) -> Comparison | None:
    """Return the comparison, which is made at a click and stays until the survey or the question changes."""

    def work(progress: Progress) -> Comparison:
        automatic = automatic_fit(space, survey, stage(progress, 0, 2, "Automatic fit"))
        families, offered = pavement_family_terms(survey, automatic, question), built_in_entries(survey, question)
        entries = [*(family_entry(each, families) for each in recipes), *(offered[name] for name in built_in)]
        return compare(survey, automatic, question, entries, stage(progress, 1, 2, "Comparing"))

    name, depends_on = f"comparison of {question}", (survey,)
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button("Fit and compare", type="primary", icon=":material/stacked_line_chart:")
        st.caption("The automatic fit and the simple methods are always included.", width="content")
    if asked:
        space.forget(name)
        return space.remembered_long(name, depends_on, work)
    return space.recall(name, depends_on)
