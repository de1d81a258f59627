"""Offers the automatic fit, runs it, and puts its result in use."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from pavecore.fitting.automatic import Automatic, fit_automatically
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.forecast import forecast
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete
from pavecore.survey import Survey
from pavecore.types import Progress
from pavecore.ui.views.my_data.fits import (
    fit_in_use,
    is_out_of_date,
    origin_of,
    use_fit,
)
from pavecore.ui.widgets import literal, progress_bar
from pavecore.ui.workspace import Workspace


def fit_button(space: Workspace, survey: Survey) -> None:
    """Show the button that fits the survey and puts the result in use on every page."""
    if st.button("Fit my data", type="primary", icon=":material/bolt:"):
        run_fit(space, survey, {})


def automatic_fit(space: Workspace, survey: Survey, progress: Progress) -> Automatic:
    """Return the automatic fit with no options, which is made only once for a survey whichever page asks for it."""
    return space.remembered("automatic fit", (survey,), lambda: fit_automatically(survey, progress))


def use_automatic_fit(space: Workspace, survey: Survey, found: Automatic, choices: Sequence[str] = ()) -> None:
    use_fit(space, showing_median(found.models), origin_of(space, survey, choices=choices, skipped=found.skipped))


def run_fit(space: Workspace, survey: Survey, options: dict[str, str]) -> None:
    with progress_bar("cancel the fit") as bar:

        def progress(share: float, _: str) -> None:
            bar(share, "Fitting your surveys")

        found = (
            fit_automatically(survey, progress, options=options) if options else automatic_fit(space, survey, progress)
        )
    use_automatic_fit(space, survey, found, [f"{name}={value}" for name, value in options.items()])
    st.rerun()


def showing_median(models: ModelSet) -> ModelSet:
    """Return the models with a default horizon that is long enough to show their median life."""
    values = complete(models, {})
    life = forecast(models, [values], bands=False).outputs.get("median_life")
    if life is None or models["life"].outlives_data or not life.value[0] > float(values["horizon"]):
        return models
    horizon = 5 * float(np.ceil(min(1.1 * life.value[0], LAST_YEAR) / 5))
    return models.model_copy(update={"defaults": models.defaults | {"horizon": horizon}})


def offer_fit(space: Workspace, always: bool = False) -> None:
    """Say so, and offer the fit, if the open survey has not been fitted or has changed since it was."""
    fit, survey = fit_in_use(space), space.survey
    if survey is None:
        return
    of_another = fit is not None and fit.origin.survey != survey.name
    if always or of_another or (space.uses_built_in() and not space.study.library):
        box, text = st.info, f"The models in use ({space.study.models.title}) are not fitted to {survey.name}."
    elif fit and is_out_of_date(space, fit):
        box, text = st.warning, f"This fit is out of date, because the files or settings of {survey.name} have changed."
    else:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        box(literal(text))
        fit_button(space, survey)
