"""Calculating the upper, lower and mean expected life for every row of a table, as the report's Excel macros do."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.model import APPROXIMATED_BASELINE
from pavecore.models.core.results import Finding
from pavecore.models.core.survey_inputs import input_columns, matched
from pavecore.models.life.appendix_b import expected_life
from pavecore.models.life.cox import BLOCK, Cox
from pavecore.quantities import counted, number
from pavecore.scenario.road_list import RoadList, used_inputs
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete
from pavecore.survey import Survey, SurveyMapping
from pavecore.survey.columns import labels, numbers, require, row_name
from pavecore.survey.reading import Source, read_files
from pavecore.survey.reading.cells import TAKEN_AS_BLANK
from pavecore.survey.reading.layout import MACRO_HEADERS
from pavecore.types import Array

_CHOOSE_A_SHEET = "For another, set the option sheet=NAME, or Sheet in the dashboard."
RESULTS = ["upper_life", "lower_life", "mean_life", "sound_at_last_failure"]
BASELINE = ("t", "S0")
_MOST_YEARS = 200


def wanted_columns(model: Cox | None) -> list[str]:
    """Return the columns of a list of roads for this model, or of the macros' table if there is no model."""
    return [item.column for item in used_inputs(model)] if model else list(MACRO_HEADERS)


def _named(survey: Survey, name: str) -> str | None:
    headers = MACRO_HEADERS.get(name, (name.lower(),))
    return next((column for column in survey.table.columns if column.lower() in headers), None)


def read_table(sources: Sequence[Source], given: SurveyMapping, wanted: Sequence[str] = ()) -> Survey:
    """Read a table. From a workbook, read the given sheet or else the first that has the `wanted` columns."""

    def read(mapping: SurveyMapping) -> Survey:
        sheet = read_files(sources, mapping)
        return Survey.from_sheet(sheet, mapping.changed({"sheet": sheet.tabs_read}))

    likeliest = read(given)
    if wanted and not given.sheet and len(sources) == 1 < len(likeliest.tabs):
        for tab in likeliest.tabs:
            with suppress(InputError):
                found = likeliest if likeliest.mapping.sheet == (tab,) else read(given.changed({"sheet": (tab,)}))
                if all(_named(found, name) for name in wanted):
                    return found
    return likeliest


def _unread_sheets(survey: Survey) -> list[str]:
    read = survey.mapping.sheet
    if not (read and (others := [tab for tab in survey.tabs if tab not in read])):
        return []
    listed = [", ".join(f"'{tab}'" for tab in tabs) for tabs in (read, others)]
    return [f"Of the sheets of {survey.name}, {listed[0]} was read, and not {listed[1]}. {_CHOOSE_A_SHEET}"]


def reading_warnings(survey: Survey, model: Cox | None = None) -> list[str]:
    """Return a warning for each unused part of the file, which is a list of roads for this model or else a baseline."""
    if model:
        roads = RoadList(survey, model)
        return [
            *_unread_sheets(survey),
            *(text for column, text in survey.flags if column in roads.read),
            *roads.warnings(),
        ]
    time, survival = _column(survey, "t"), _column(survey, "S0")
    found = _unread_sheets(survey)
    for lacking, other in ((survival, time), (time, survival)):
        if len(rows := lacking.index[lacking.isna() & other.notna()]):
            more = f" and {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
            found.append(
                f"Column '{lacking.name}' has no value beside '{other.name}' in {row_name(rows[0])}{more}, which the "
                "baseline leaves out. Fill in any that belong to it."
            )
    return found


def _column(survey: Survey, name: str) -> pd.Series:
    """Read a column of numbers, and refuse a mistyped cell, because here it would change every result."""
    if (found := _named(survey, name)) is None:
        text = f"The table has no column '{name}'. Its columns are: {', '.join(survey.table.columns)}."
        raise InputError(" ".join([text, *_unread_sheets(survey)]))
    for text in (text for column, text in survey.flags if column == found):
        raise InputError(f"{text.removesuffix(TAKEN_AS_BLANK)}. Type a number there, or empty the cell.")
    return numbers(survey.table[found])


def own_baseline(survey: Survey) -> tuple[Array, Array]:
    """Return the times in rising order and the baseline survival at each, from the columns t and S0."""
    time, survival = _column(survey, "t"), _column(survey, "S0")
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
    """Add the expected lives to the table. A row without a Psi keeps its place, and its results are blank."""
    psi = psi.dropna()
    if psi.empty:
        raise InputError("No row has all the values that expected life needs. Fill in at least one.")
    distinct, index = np.unique(psi, return_inverse=True)
    sums = pd.DataFrame(np.column_stack(expected_life(times, baseline, distinct))[index], psi.index, RESULTS)
    return table.drop(columns=RESULTS, errors="ignore").join(sums)


def cut_short(lives: pd.DataFrame) -> list[str]:
    """Return a warning about any rows whose sums stop well before their roads have failed."""
    count = (lives["sound_at_last_failure"] > 0.05).sum()
    text = f"In {count:,} rows over 5% are still sound at the last failure time, so the true mean is longer."
    return [text] if count else []


def from_columns(survey: Survey) -> pd.DataFrame:
    """Calculate the lives from the macro workbook's layout, with t and S0 for the baseline and a Psi for each row."""
    psi = _column(survey, "Psi")
    require(~(psi <= 0), psi, "Psi must be above zero")
    return _with_sums(survey.table, *own_baseline(survey), psi)


def cox_of(models: ModelSet) -> Cox:
    model = models.get("life")
    if not isinstance(model, Cox):
        raise InputError(f"'{models.title}' has no Cox model. Fit a Cox model, or use washington-cracking.")
    return model


def from_model(survey: Survey, model: Cox) -> pd.DataFrame:
    """Calculate the lives under a model. Each input comes from the column of its name, or else from one with the same
    quantity.
    """
    table, whole = survey.table, RoadList(survey, model).rows
    sources, missing = input_columns(model, whole)
    for item in missing:
        if item in used_inputs(model):
            text = f"The table needs a column '{item.column}' ({item.phrase}). The template lists them all."
            raise InputError(" ".join([text, *_unread_sheets(survey)]))
    for column, item in sources.items():
        if item.levels:
            known = labels(whole.rows[column]).isin(item.levels) | whole.rows[column].isna()
            require(known, whole.rows[column], f"the model knows {', '.join(item.levels)}")
    sample = matched(model, whole)
    rows, conditions = sample.rows, sample.conditions
    found = model.psi(model.params, model.design.linear(model.params, conditions))[0, :, 0]
    psi = pd.Series(np.broadcast_to(found, len(rows)), rows.index)
    times, hazard = model.steps
    result = _with_sums(table.assign(Psi=psi), times[1:], np.exp(-hazard[1:]), psi)
    return result.assign(label=" and ".join(model.status)) if model.status else result


def _on_its_clock(times: Array, models: ModelSet) -> tuple[Array, list[str]]:
    """Convert a baseline's times to the model's years or loads, and describe any conversion.

    The unit can be recognized, because no road fails within a few dozen loads and none lasts for centuries.
    """
    model, in_years = cox_of(models), times[-1] <= _MOST_YEARS
    if model.clock == "years" and not in_years:
        raise InputError(f"This model counts life in years, but 't' reaches {number(times[-1])}. Give it in years.")
    if model.clock == "years" or not in_years:
        return times, []
    traffic = float(complete(models, {})["traffic"])
    text = (
        f"This model counts life in {model.loads}, and 't' ends at {number(times[-1])}, so it is taken as years at "
        f"{number(traffic)} {model.loads} per year. If your roads carry another number, or 't' is in thousands or "
        f"millions, give it in whole {model.loads}."
    )
    return times * traffic, [text]


def with_baseline(models: ModelSet, survey: Survey) -> ModelSet:
    """Apply the model's hazard ratios to the user's baseline, which is taken as the survival of its
    reference pavement.
    """
    model, name = cox_of(models), survey.name
    times, survival = own_baseline(survey)
    times, converted = _on_its_clock(times, models)
    unused = [Finding(severity="caution", text=text) for text in (*converted, *reading_warnings(survey))]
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
        findings=(
            Finding(severity="note", text=text),
            *unused,
            # Earlier releases saved this finding without its code.
            *(f for f in model.findings if f.code != APPROXIMATED_BASELINE and "reconstructed" not in f.text),
        ),
        record=model.record and model.record.model_copy(update={"oldest": float(times[-1])}),
    )
    replacement = ModelSet(title=name, models=(own,), defaults=models.defaults)
    return models.with_models_of(replacement, f"{models.title}, baseline from {name}")
