"""The condition that an agency's own new surfaces and repairs reach."""

import numpy as np
import pandas as pd

from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.results import Repair
from pavecore.models.index.filtering import YOUNG
from pavecore.sets.values import Scenario
from pavecore.survey import Survey
from pavecore.survey.meaning.work import LAST_RENEWAL, NOT_RECORDED
from pavecore.survey.tables.readings import Readings

_FEWEST_REPAIRS, _FEWEST_YOUNG = 10, 20
_LONGEST_GAP = 8
"""If two readings are more years apart than this, the second says little about a repair between them."""


def _levels_when_new(readings: Readings) -> pd.DataFrame:
    """Return each repair's first reading, less the mean change since. An undated repair is taken to lie midway."""
    rows, visits = readings.rows, readings.visits.rows
    begins, since = rows["_life"].diff() != 0, rows["_clock"].diff()
    relaid = begins & (rows["_section"] == rows["_section"].shift())
    years = (since / 2).where((rows["_repaired"] | relaid) & (since <= _LONGEST_GAP))
    if "_age" in rows:
        years = years.mask(begins & rows["_age"].notna(), rows["_age"].where(rows["_age"] <= YOUNG))
    work = visits[LAST_RENEWAL][rows.index].where(begins, "") if LAST_RENEWAL in visits else ""
    wear = readings.worse * max(readings.worse * readings.mean_change(), 0)
    return pd.DataFrame({"level": rows["_level"] - wear * years, "work": work}).dropna(subset="level")


def with_repair_levels(model: MeasureModel, survey: Survey) -> MeasureModel:
    """Return the model with the level that repairs reach: for all of them, and for each kind recorded ten times."""
    scale = model.state_scale
    if model.measure.name == "cracking" or "state" in survey.mapping.roles or not (scale or model.estimates_new_level):
        return model
    readings = model.readings_in(survey)
    found = _levels_when_new(readings)
    if len(found) < _FEWEST_REPAIRS:
        return model
    kinds = found.groupby("work")["level"].agg(["median", "size"]).query(f"size >= {_FEWEST_REPAIRS}")
    levels = {"": (model.new_level if model.estimates_new_level else found["level"].median(), len(found))}
    levels |= {str(work): (level, int(n)) for work, level, n in kinds.itertuples() if work and work != NOT_RECORDED}
    repairs = []
    for work, (level, count) in levels.items():
        if scale and not (scale.cuts or model.estimates_new_level):  # Round to a grade, the better one if in doubt.
            level = readings.worse * np.floor(readings.worse * level + 0.25)
        repairs.append(Repair(work=work, level=np.clip(level, *model.possible_levels), count=count))
    return model.revised(repairs=tuple(repairs))


def new_surface_values(model: MeasureModel, survey: Survey) -> Scenario:
    """Return the scenario values of a typical new surface. Its IRI is that of the survey's young surfaces, if known."""
    values: Scenario = dict(model.new_surface())
    if model.measure.name != "iri" or "iri" not in survey.mapping.roles:
        return values
    rows = survey.readings("iri").rows
    young = (rows.loc[rows["_age"] <= most, "_level"] for most in (2, 5) if "_age" in rows)
    smooth = (
        each.median() for each in young if len(each) >= _FEWEST_YOUNG and each.median() <= rows["_level"].median()
    )
    usual = values.get("start_iri", rows["_level"].quantile(0.1))
    return values | {"start_iri": round(float(next(smooth, usual)), 2)}
