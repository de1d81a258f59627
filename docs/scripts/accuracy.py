"""Print the tables of docs/accuracy.md: `python docs/scripts/accuracy.py path/to/ltpp_flexible.csv`."""

import runpy
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.checks.scoring import Test, scorer_for
from pavecore.models.checks.validation import Validation, cross_validate, on_same_rows
from pavecore.models.core.model import Model
from pavecore.models.fitting import fit_model
from pavecore.models.updating import update, with_group_spread
from pavecore.resources import DATA
from pavecore.scenario.fitted.local import local_only
from pavecore.survey import Survey, load_survey
from pavecore.types import Array

RECIPES = runpy.run_path(str(DATA / "refit_ltpp.py"))["RECIPES"]
FEWEST_SURFACES = 15
"""In a state's early years, for that state to take part in the test of updating."""
YEARS_AHEAD = 5.0


def folds(survey: Survey) -> Array:
    """A section's ID begins with its state's code."""
    return survey.visits.rows["_section"].str[:2].astype(int).to_numpy() % 5


def figure(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.3f}"


def accuracy(survey: Survey, more_terms: str) -> Iterator[str]:
    yield "| model | forecasts | score | model's | naive |\n| --- | --- | --- | --- | --- |"
    for family, (terms, options) in RECIPES.items():
        checked = cross_validate(fit_model(survey, family, terms + more_terms, options), survey, folds(survey))
        for score in checked.scores():
            yield f"| {family} | {len(checked.rows):,} | {score.name} | {figure(score.model)} | {figure(score.naive)} |"


def later_years(national: Model, state: Survey) -> list[pd.DataFrame]:
    """Forecasts by the national, local and combined models, from the state's median survey date on."""
    years = state.visits.rows["_year"]
    early = state.part(years <= years.median())
    if early.visits.rows["_life"].nunique() < FEWEST_SURFACES:
        return []
    models = (national, local_only(national, early)[0], update(national, early))
    test = Test(state, early, years.median(), YEARS_AHEAD)
    found = on_same_rows([Validation(model, scorer_for(model).forecasts(model, test)) for model in models])
    return [each.rows for each in found] if len(found[0].rows) else []


def updating(survey: Survey) -> Iterator[str]:
    """The national model of each state is fitted without that state's fold."""
    yield "| model | states | forecasts | score | national | local only | combined |\n" + "| --- " * 7 + "|"
    fold, groups = folds(survey), survey.visits.rows["_group"]
    for family, (terms, options) in RECIPES.items():
        found = []
        for held in range(5):
            others = survey.part(fold != held)
            national = with_group_spread(fit_model(others, family, terms, options), others)
            for state in groups[fold == held].unique():
                try:
                    found += filter(len, [later_years(national, survey.part(groups == state))])
                except InputError:  # the state alone cannot be fitted, so there is no three-way comparison
                    continue
        scores = [Validation(national, pd.concat(rows)).scores()[0] for rows in zip(*found, strict=True)]
        cells = [family, len(found), f"{sum(len(rows[0]) for rows in found):,}", scores[0].name]
        yield f"| {' | '.join(map(str, cells + [figure(score.model) for score in scores]))} |"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    whole = load_survey([Path(sys.argv[1])])
    overlays = whole.changed(where={"surface_type": ["overlay"]})
    for title, table in (
        ("All surfaces", accuracy(whole, " + surface_type")),
        ("Overlays only", accuracy(overlays, "")),
        ("Updating", updating(overlays)),
    ):
        print(f"## {title}\n", *table, "", sep="\n")
