"""Finds pavement families: the columns whose values separate roads that decline differently, in a held-out test."""

import numpy as np
import pandas as pd

from pavecore.fitting.recipe import Recipe
from pavecore.models.core.family import Option
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.core.terms import quoted, split_terms
from pavecore.models.index.evidence import oldest_modeled
from pavecore.quantities import counted
from pavecore.survey import Survey
from pavecore.survey.columns import labels
from pavecore.survey.meaning.lookup import find_column, role_columns
from pavecore.survey.meaning.work import LAST_RENEWAL
from pavecore.survey.tables.readings import Readings
from pavecore.types import Array
from pavecore.validation.splits import FOLDS, LIFE, fold_numbers, sample_of

FAMILIES = Option("families", "Pavement families", "auto", help="Enter column names joined by +, or 'none'.", text=True)
_MOST_COLUMNS, _MOST_LEVELS, _MOST_CODES = 2, 24, 12
_FEWEST_RUNS, _MOST_VISITS = 60, 40_000
_LEAST_GAIN, _CLEAR = 0.01, 2.5
"""A column must remove this share of the held-out squared error, and the gain must be this many standard errors."""
_PRIOR_RUNS = 10
"""Each pavement family's effect is shrunk toward zero, as if this many more roads had shown no effect."""


def family_term(survey: Survey, column: str) -> str:
    name = find_column(survey.visits.covariates, column)
    return f"cat({quoted(name)})" if pd.api.types.is_numeric_dtype(survey.visits.rows[name]) else quoted(name)


def possible_families(survey: Survey, filled: float = 0.8) -> list[str]:
    """Return the columns that could define pavement families.

    Such a column has only a few values, is filled in for a share `filled` of the rows, stays the same for a road, and
    is not just a label for its reading. Faulting and rutting are left out of that last test, because each is 0 on the
    other's type of pavement.
    """
    rows, roles = survey.visits.rows.head(50_000), survey.mapping.roles
    used = (roles[role] for role in roles.keys() - {"group", "section", "lanes"})
    taken = {name for each in used for name in role_columns(survey.table, each)}
    read = [rows[name] for name in rows.columns.intersection(["_rating", "_iri", "_cracking"])]
    again, found = rows["_life"].diff() == 0, []
    for column in survey.visits.covariates:
        if column in taken or column in survey.visits.measures or rows[column].notna().mean() < filled:
            continue
        codes, names = pd.factorize(rows[column])
        numeric = pd.api.types.is_numeric_dtype(rows[column])
        if not 2 <= len(names) <= (_MOST_CODES if numeric else _MOST_LEVELS) or (numeric and (names % 1).any()):
            continue
        # Compare with how often two random rows would differ, so that a rare value must stay constant too.
        by_chance = 1 - ((np.bincount(codes + 1) / len(codes)) ** 2).sum()
        changes = (again & (np.diff(codes, prepend=0) != 0)).sum() > 0.25 * by_chance * again.sum()
        label = any(each.groupby(codes).transform("mean").var() > 0.7 * each.var() for each in read)
        if column == LAST_RENEWAL or not (changes or label):
            found.append(column)
    return found


def _runs(readings: Readings, survey: Survey) -> pd.DataFrame:
    """Return each run's first row, with its yearly `_rate`, that rate's `_weight`, and the level it started `_from`.

    In a single survey, a run is the life so far of a surface that is young enough to be modeled.
    """
    rows = readings.with_covariates.rows
    if len(readings.changes) < _FEWEST_RUNS and "_age" in rows:
        rows = rows[rows["_age"].between(1, oldest_modeled(readings, survey))]
        worn = readings.worse * rows["_level"] - (readings.worse * rows["_level"]).quantile(0.05)
        return rows.assign(_rate=worn / rows["_age"], _weight=rows["_age"], _from=rows["_age"])
    change = rows["_change"] - np.diff(readings.shift_of(rows), prepend=0)
    sums = rows.assign(_change=change)[rows["_gap"] > 0].groupby("_run")[["_change", "_gap"]].sum()
    first = rows.drop_duplicates("_run").set_index("_run").loc[sums.index]
    return first.assign(_rate=sums["_change"] / sums["_gap"], _weight=sums["_gap"], _from=first["_level"])


def _held_out_errors(x: Array, rate: Array, weight: Array, fold: Array) -> Array:
    """Return the held-out squared errors of a ridge regression. The first three columns are not penalized."""
    errors, prior = np.zeros(len(rate)), np.diag(np.r_[[1e-6] * 3, [_PRIOR_RUNS] * (x.shape[1] - 3)])
    parts = [(x[fold == k].T * weight[fold == k], fold == k) for k in range(FOLDS)]
    squares, products = [part @ x[own] for part, own in parts], [part @ rate[own] for part, own in parts]
    for k, (_, own) in enumerate(parts):
        slopes = np.linalg.solve(sum(squares) - squares[k] + prior, sum(products) - products[k])
        errors[own] = weight[own] * (rate[own] - x[own] @ slopes) ** 2
    return errors


def helpful_families(survey: Survey, measure: str, columns: list[str]) -> list[str]:
    """Choose columns one at a time, most helpful first. A project's sections are held out together."""
    runs = _runs(survey.readings(measure), survey)
    columns = [column for column in columns if column in runs]
    if len(runs) < _FEWEST_RUNS or not columns:
        return []
    projects = survey.projects
    units = pd.factorize(runs["_life"].map(projects.of_life) if projects else runs["_section"], use_na_sentinel=False)[
        0
    ]
    fold = fold_numbers(units, seed=0)
    rate = runs["_rate"].clip(*runs["_rate"].quantile([0.005, 0.995])).to_numpy()
    weight, start = (runs["_weight"] / runs["_weight"].mean()).to_numpy(), runs["_from"].rank(pct=True).to_numpy()
    x, chosen = np.vander(start, 3), list[str]()
    marks = {column: pd.get_dummies(labels(runs[column])).to_numpy(float) for column in columns}
    errors = _held_out_errors(x, rate, weight, fold)
    while marks and len(chosen) < _MOST_COLUMNS:
        tried = {name: _held_out_errors(np.hstack([x, each]), rate, weight, fold) for name, each in marks.items()}
        gains = {name: np.bincount(units, errors - each) for name, each in tried.items()}
        least = _LEAST_GAIN * errors.sum()
        clear = [
            name for name, gain in gains.items() if gain.sum() > max(least, _CLEAR * gain.std() * len(gain) ** 0.5)
        ]
        if not clear:
            break
        # Plans can use the effect of a type of work, so prefer it to another column that carries the same information.
        best = max(clear, key=lambda name: gains[name].sum() * (1.2 if name == LAST_RENEWAL else 1))
        chosen.append(best)
        x, errors = np.hstack([x, marks.pop(best)]), tried[best]
    return chosen


def chosen_families(survey: Survey, recipe: Recipe) -> list[str]:
    """Return the columns that the user named as pavement families, or else those that improve the forecasts."""
    asked = FAMILIES.parse(recipe.options.get(FAMILIES.name, FAMILIES.default))
    if asked.lower() not in ("auto", "none", ""):
        names = [asked] if asked in survey.visits.covariates else split_terms(asked.replace(",", "+"))
        return (
            [] if recipe.target == LIFE else [find_column(survey.visits.covariates, name.strip("`")) for name in names]
        )
    if (
        asked.lower() != "auto"
        or recipe.terms is not None
        or survey.is_ready_table
        or recipe.target in (LIFE, "cracking")
    ):
        return []
    # The index model can forecast a road that has no family, and the others leave such roads out.
    columns = possible_families(survey, 0.8 if recipe.family == "index" else 0.98)
    return helpful_families(sample_of(survey, _MOST_VISITS), recipe.target, columns) if columns else []


def with_families_note(model: Model, columns: list[str]) -> Model:
    """Return the model with a note that names the columns by which it has separate curves."""
    used = [item for item in model.design.inputs if item.column in columns]
    named = " and ".join(f"'{item.column}' ({counted(len(item.levels), 'value')})" for item in used)
    note = Finding(
        severity="note", text=f"Each pavement family has its own curve, by {named}.", allowed_for="pavement families"
    )
    return model.revised(findings=(*model.findings, note)) if used else model
