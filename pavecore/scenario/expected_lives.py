"""The Excel macros' job: upper, lower and mean expected life for every row of a table."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.model import Finding
from pavecore.models.core.survey_inputs import input_columns, matched
from pavecore.models.life.appendix_b import expected_life
from pavecore.models.life.cox import BLOCK, Cox
from pavecore.scenario.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.survey.columns import labels, numbers, require
from pavecore.types import Array

RESULTS = ["upper_life", "lower_life", "mean_life", "sound_at_last_failure"]
_HEADERS = {"t": ("t", "time"), "S0": ("s0", "s_0"), "Psi": ("psi", "ψ")}


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    found = next((column for column in table.columns if column.lower() in _HEADERS[name]), None)
    if found is None:
        raise InputError(f"The table has no column '{name}'. Its columns are: {', '.join(table.columns)}.")
    return numbers(table[found])


def own_baseline(table: pd.DataFrame) -> tuple[Array, Array]:
    """Rising times and the baseline survival at each, from the columns t and S0, in any order."""
    time, survival = _column(table, "t"), _column(table, "S0")
    order = pd.DataFrame({"t": time, "s": -survival}).dropna().sort_values(["t", "s"]).index
    time, survival = time[order], survival[order]
    require(time >= 0, time, "a time cannot be negative")
    require(survival.between(0, 1), survival, "a survival lies from 0 to 1")
    require(~(survival.diff() > 1e-9), survival, "survival cannot rise with time")
    kept = (time > 0) & ~time.duplicated(keep="last")
    if not kept.any():
        raise InputError("The table has no row with both a time above zero in 't' and a survival in 'S0'.")
    return time[kept].to_numpy(), survival[kept].to_numpy()


def _with_sums(table: pd.DataFrame, times: Array, baseline: Array, psi: pd.Series) -> pd.DataFrame:
    """Rows without a Psi keep their place, with blanks."""
    psi = psi.dropna()
    if psi.empty:
        raise InputError("No row has all the values that expected life needs. Fill in at least one.")
    distinct, index = np.unique(psi, return_inverse=True)
    sums = pd.DataFrame(np.column_stack(expected_life(times, baseline, distinct))[index], psi.index, RESULTS)
    return table.drop(columns=RESULTS, errors="ignore").join(sums)


def cut_short(lives: pd.DataFrame) -> list[str]:
    """A sentence on the rows whose sums stop well before their roads have failed, if there are any."""
    count = (lives["sound_at_last_failure"] > 0.05).sum()
    text = f"In {count:,} rows over 5% are still sound at the last failure time, so the true mean is longer."
    return [text] if count else []


def from_columns(table: pd.DataFrame) -> pd.DataFrame:
    """As the macro workbook is laid out: t and S0 for the baseline, and each row's own Psi."""
    psi = _column(table, "Psi")
    require(~(psi <= 0), psi, "Psi must be above zero")
    return _with_sums(table, *own_baseline(table), psi)


def cox_of(models: ModelSet) -> Cox:
    model = models.get("life")
    if not isinstance(model, Cox):
        raise InputError(f"'{models.title}' has no Cox model. Fit the cox family, or use washington-cracking.")
    return model


def from_model(survey: Survey, model: Cox) -> pd.DataFrame:
    """Each input is read from the column of its own name, or else from one that holds the same quantity."""
    table, whole = survey.table, Derived(survey.table, measures=survey.mapping.measures)
    sources, missing = input_columns(model, whole)
    for item in missing:
        if any(model.design.uses(column, item.name) for column in model.design.columns):
            raise InputError(f"The table needs a column '{item.column}' ({item.phrase}). The template lists them all.")
    for column, item in sources.items():
        if item.levels:
            known = labels(table[column]).isin(item.levels) | table[column].isna()
            require(known, table[column], f"the model knows {', '.join(item.levels)}")
    sample = matched(model, whole)
    rows, conditions = sample.rows, sample.conditions
    found = model.psi(model.params, model.design.linear(model.params, conditions))[0, :, 0]
    psi = pd.Series(np.broadcast_to(found, len(rows)), rows.index)
    times, hazard = model.steps
    result = _with_sums(table.assign(Psi=psi), times[1:], np.exp(-hazard[1:]), psi)
    return result.assign(label=" and ".join(model.status)) if model.status else result


def template(model: Cox) -> pd.DataFrame:
    """One row with the model's own default pavement, in its own units."""
    used = {factor.column for column in model.design.columns for factor in column.factors}
    return pd.DataFrame([{item.column: item.default for item in model.design.inputs if item.column in used}])


def with_baseline(models: ModelSet, table: pd.DataFrame, name: str) -> ModelSet:
    """The same hazard ratios on the user's baseline, taken as the survival of the model's reference pavement."""
    model = cox_of(models)
    times, survival = own_baseline(table)
    count = len(model.centre)
    text = f"The baseline is from {name}. It is taken to be that of the model's reference pavement, where Psi is 1."
    own = model.revised(
        times=times.tolist(),
        jumps=np.diff(-np.log(np.maximum(np.minimum.accumulate(survival), 1e-12)), prepend=0).tolist(),
        end=times[-1],
        bandwidth=None,
        edges=(),
        names=(*model.names[:count], f"{BLOCK} 1"),
        estimates=(*model.estimates[:count], 0.0),
        covariance=None,
        printed_se={key: se for key, se in zip(model.names[:count], model.se, strict=False) if se > 0},
        source=f"{model.source}; baseline from {name}",
        status=tuple(label for label in model.status if label != "reconstructed"),
        findings=(Finding(severity="note", text=text), *(f for f in model.findings if "reconstructed" not in f.text)),
        record=model.record and model.record.model_copy(update={"oldest": float(times[-1])}),
    )
    replacement = ModelSet(title=name, models=(own,), defaults=models.defaults)
    return models.with_models_of(replacement, f"{models.title}, baseline from {name}")
