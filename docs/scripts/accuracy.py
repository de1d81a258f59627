"""Print the built-in sets' tables in docs/accuracy.md: `python docs/scripts/accuracy.py path/to/ltpp_flexible.csv`."""

import runpy
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavecore.fitting.local import local_only
from pavecore.fitting.one_family import fit_model
from pavecore.fitting.updating import update, with_group_spread
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import matched
from pavecore.models.growth.iri_history import forecast_from, iri_visits
from pavecore.resources import DATA
from pavecore.survey import Survey
from pavecore.types import Array
from pavecore.validation.further_scores import Score, further_scores
from pavecore.validation.held_out_lives import lives_of
from pavecore.validation.scorecard import Method, Target, cross_validate
from pavecore.validation.splits import LIFE, Split

REFIT = runpy.run_path(str(DATA / "refit_ltpp.py"))
FEWEST_SURFACES = 15
"""A state takes part in the test of updating only if its early years have this many surfaces."""
YEARS_AHEAD = 5.0
CONTRASTS = {
    "Thicker overlay, by 50 mm or more": lambda one, other: one["overlay_mm"] - other["overlay_mm"] >= 50,
    "Milled, at much the same thickness": lambda one, other: (
        (one["milled"] > other["milled"]) & ((one["overlay_mm"] - other["overlay_mm"]).abs() < 40)
    ),
    "Asphalt-treated base, against granular": lambda one, other: (
        (one["base_type"] == "asphalt-treated") & (other["base_type"] == "granular")
    ),
    "Thicker asphalt, by 50 mm or more": lambda one, other: one["underlying_ac_mm"] - other["underlying_ac_mm"] >= 50,
}


def folds(survey: Survey) -> Array:
    """Divide the sections into folds by state, whose code begins each section's ID."""
    return survey.visits.rows["_section"].str[:2].astype(int).to_numpy() % 5


def row(*cells: Any) -> str:
    texts = (("" if np.isnan(cell) else f"{cell:.3f}") if isinstance(cell, float) else str(cell) for cell in cells)
    return f"| {' | '.join(texts)} |"


def head(*names: str) -> str:
    return f"{row(*names)}\n{row(*['---'] * len(names))}"


def log_score(lives: pd.DataFrame) -> float:
    """Return the mean log probability of cracking between the two surveys that it did, or of outlasting the last."""
    return float(np.log((lives["by_upper"].clip(upper=1) - lives["by_lower"]).clip(1e-6)).mean())


def spread_evenly(lives: pd.DataFrame) -> Score:
    """Return the coverage if each life lies between its two surveys as the model expects. Turnbull's assumes less."""
    low, high = lives["by_lower"], lives["by_upper"].clip(upper=1)
    inside = (high.clip(0.05, 0.95) - low.clip(0.05, 0.95)) / (high - low)
    return Score("The same, with lives placed between surveys by the model", inside.mean(), np.nan, "0.9")


def accuracy(recipe: Any, survey: Survey) -> Iterator[str]:
    yield head("Forecast", "Count", "Score", "Model", "Simple method")
    methods: dict[str, Method] = {
        "set": lambda training, _: REFIT["fitted"](recipe, training).models,
        "average": lambda training, _: [fit_model(training, "weibull", "", {"entry": "late"})],
    }
    splits = [Split(survey, "other states", folds(survey) != held) for held in range(5)]
    lives, states, iri = cross_validate(
        methods, splits, [Target(LIFE), Target("cracking"), Target("iri")], detailed=True
    )
    brier, _, coverage = further_scores(lives, "set")
    logs = Score("Log score", *(log_score(lives.forecasts[name]) for name in methods), "higher")
    scored = [("Life", lives, [logs, brier, coverage, spread_evenly(lives.forecasts["set"])])]
    scored += [("States", states, further_scores(states, "set")), ("IRI", iri, further_scores(iri, "set"))]
    for name, card, scores in scored:
        yield from (row(name, f"{len(card.cases):,}", *score[:3]) for score in scores)


def _outcomes(recipe: Any, survey: Survey) -> Iterator[tuple[str, pd.DataFrame]]:
    """By surface, with models that did not see its state: what was forecast, and what was observed.

    Cracking is judged at the last survey by age 10 at which all of a project's surfaces were still watched.
    """
    fold = folds(survey)
    for held in np.unique(fold):
        chain, roughness = REFIT["fitted"](recipe, survey.part(fold != held)).models
        part = survey.part(fold == held)
        lives = matched(chain, lives_of(part, late=True))
        rows, project = lives.rows, lives.rows["_life"].map(survey.projects.of_life)
        when = rows["_lower"].where(~rows["_event"]).groupby(project).transform("median").fillna(10).clip(upper=10)
        cracked = (
            (rows["_upper"] <= when).astype(float).where((rows["_upper"] <= when) | (rows["_lower"] >= when - 0.5))
        )
        chance = 1 - chain.steady_survival(lives.conditions, when.to_numpy()[:, None])[:, 0]
        yield "Points more cracked", rows.assign(forecast=100 * chance, observed=100 * cracked)
        visits = iri_visits(roughness, part)
        place = pd.Series(np.arange(len(visits.rows))).groupby(visits["_life"])
        first, last = place.first().to_numpy(), place.last().to_numpy()
        years, start = visits["_clock"][last] - visits["_clock"][first], visits["_iri"][first]
        ends = forecast_from(roughness.revised(noise=None), visits, first, years)[0], visits["_iri"][last]
        forecast, observed = (100 * np.log(end / start) / np.where(years >= 4, years, np.nan) for end in ends)
        yield "IRI's growth, % a year", visits.rows.iloc[first].assign(forecast=forecast, observed=observed)


def within_sites(recipe: Any, survey: Survey) -> Iterator[str]:
    """Mean differences between two surfaces of one project. Each project counts once."""
    yield head("Comparison within a project", "Difference in", "Projects", "Forecast", "Observed")
    found: dict[str, list[pd.DataFrame]] = {}
    for name, rows in _outcomes(recipe, survey):
        found.setdefault(name, []).append(rows.assign(project=rows["_life"].map(survey.projects.of_life)))
    for contrast, wanted in CONTRASTS.items():
        for name, parts in found.items():
            rows = pd.concat(parts, ignore_index=True).dropna(subset="observed")
            pairs = rows[["project"]].reset_index().merge(rows[["project"]].reset_index(), on="project")
            one, other = (rows.loc[pairs[side]].reset_index(drop=True) for side in ("index_x", "index_y"))
            gaps = (one[["forecast", "observed"]] - other[["forecast", "observed"]])[wanted(one, other)]
            means = gaps.groupby(pairs["project"]).mean()
            if len(means) >= 5:
                observed = f"{means['observed'].mean():+.1f} ± {means['observed'].sem():.1f}"
                yield row(contrast, name, len(means), f"{means['forecast'].mean():+.1f}", observed)


def later_years(national: Model, state: Survey, measure: str) -> pd.DataFrame | None:
    """Return the errors of the national, local and combined models, from the state's median survey date on."""
    years = state.visits.rows["_year"]
    split = Split(state, "later years", (years <= years.median()).to_numpy())
    if split.training.visits.rows["_life"].nunique() < FEWEST_SURFACES:
        return None
    methods: dict[str, Method] = {
        "national": lambda *_: [national],
        "local only": lambda early, _: [local_only(national, early)[0]],
        "combined": lambda early, _: [update(national, early)],
    }
    (card,) = cross_validate(methods, [split], [Target(measure)])
    if card.problems or card.cases.empty:
        return None
    return pd.DataFrame({name: card.forecasts[name]["expected"] - card.cases["observed"] for name in methods})


def updating(recipe: Any, survey: Survey) -> Iterator[str]:
    """Score updating in each state, with a national model that was fitted without that state's fold."""
    yield head("RMSE of", "states", "count", "national", "local only", "combined")
    fold, groups = folds(survey), survey.visits.rows["_group"]
    sets = [REFIT["fitted"](recipe, survey.part(fold != held)) for held in range(5)]
    for name, slot, measure in (("Cracking (%)", "condition", "cracking"), ("IRI (m/km)", "roughness", "iri")):
        found = []
        for held, models in enumerate(sets):
            national = with_group_spread(models[slot], survey.part(fold != held))
            found += [
                later_years(national, survey.part(groups == state), measure) for state in groups[fold == held].unique()
            ]
        errors = pd.concat(scored := [each for each in found if each is not None])
        yield row(name, len(scored), f"{len(errors):,}", *np.sqrt((errors**2).mean()))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    visits = REFIT["visits"](Path(sys.argv[1]))
    for name, tables in (
        ("OVERLAYS", (accuracy, within_sites)),
        ("NEW", (accuracy, within_sites)),
        ("OVERLAYS", (updating,)),
    ):
        recipe = REFIT[name]
        for table in tables:
            print(f"## {recipe.title}\n", *table(recipe, REFIT["survey_for"](recipe, visits)), "", sep="\n", flush=True)
