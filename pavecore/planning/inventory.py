"""A network from each section's latest survey, and its sections ranked by risk."""

import numpy as np
import pandas as pd

from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import input_columns, on_models_terms
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.planning.network import chain_of
from pavecore.planning.settings import Network
from pavecore.scenario.forecast import conditions_for
from pavecore.scenario.grades import grades
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.sections import latest_surveys, typical_values
from pavecore.scenario.values import Scenario, complete
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.measurements import assumptions


def _sections(models: ModelSet, survey: Survey) -> Derived:
    chain = chain_of(models)
    return latest_surveys(on_models_terms(survey, chain), chain)


def network_of(models: ModelSet, survey: Survey, lanes: float = 1.0) -> Network:
    """Weighted by length where the survey gives it. A section with none counts as the median, or as 1 km.

    Unless `lanes` is other than 1, each section has the lanes that the survey gives it, by their number or its width.
    """
    table = _sections(models, survey)
    rows = table.rows

    def size(name: str) -> pd.Series | None:
        given = rows[name].where(rows[name] > 0) if name in rows else pd.Series()
        return given.fillna(given.median()) if given.count() else None

    metres, own_lanes = size("_length"), size("_lanes") if lanes == 1 else None
    km = pd.Series(1.0, rows.index) if metres is None else metres / 1000
    km = km * (lanes if own_lanes is None else own_lanes)
    shares = np.bincount(rows["_state"], km, len(models.get("condition").scale.labels))
    source = f"{'SIMULATED ' * survey.simulated}{len(rows):,} sections of {survey.name}, "
    source += "each taken as 1 km long" if metres is None else "weighted by length"
    if own_lanes is not None:
        source += ", with their own lanes" if "lanes" in survey.mapping.roles else ", in 12 ft lanes by their width"
    if "_year" in rows:
        source += f", as last surveyed from {int(rows['_year'].min())} to {int(rows['_year'].max())}"
    source = ". ".join([source, *(text.rstrip(".") for text in assumptions(table, survey.mapping))])
    return Network(
        shares=tuple(shares / shares.sum()),
        lane_km=km.sum(),
        values=typical_values(models, table),
        source=source,
        from_survey=True,
    )


def _each_section(model: Model, table: Derived, typical: Scenario) -> Conditions:
    """Each section's own inputs and age, with the typical road's where it has none. Its traffic is held steady."""
    values = {name: each[:, :1] for name, each in conditions_for(model, [typical]).values.items()}
    rows = table.rows
    for column, item in input_columns(model, table)[0].items():
        own = (
            rows[column].where(rows[column].isin(item.levels))
            if item.levels
            else item.measure.to_base(pd.to_numeric(rows[column]))
        )
        own = own.where(own > 0) if item.name == "traffic" else own
        values[item.name] = own.fillna(typical[item.name]).to_numpy()[:, None]
    values["age"] = rows.get("_age", pd.Series(np.nan, rows.index)).fillna(typical["age"]).to_numpy()[:, None]
    return Conditions(values | {"start_state": rows[["_state"]].to_numpy() + 1})


def ranked_sections(models: ModelSet, survey: Survey, chosen: Scenario, years: int) -> pd.DataFrame:
    """Sections not yet poor come first, the likeliest to turn poor within so many years of their last survey on top."""
    table, chain, life = _sections(models, survey), models.get("condition"), models.get("life")
    typical, rows = complete(models, chosen | typical_values(models, table)), table.rows
    poor, ahead = grades(chain.scale, typical) == "poor", np.full((1, 1), float(years))
    ranked = pd.DataFrame(
        {
            "section": rows["_section"],
            "state": np.array(chain.scale.labels)[rows["_state"]],
            "already_poor": poor[rows["_state"]],
        }
    )
    for name, column in (("last_survey", "_year"), ("age", "_age")):
        if column in rows:
            ranked[name] = rows[column].round(1)
    shares = chain.shares(chain.params, _each_section(chain, table, typical), ahead)[0, :, 0]
    ranked["chance_poor"] = shares @ poor
    if getattr(life, "threshold", None) and "_cracking" in rows:
        sound = shares[:, 0]
        if life is not chain:
            sound = np.exp(-life.path(life.params, _each_section(life, table, typical)).accumulated(ahead)[0, :, 0])
        ranked["chance_cracking"] = np.where(rows["_cracking"] >= life.threshold, np.nan, 1 - sound)
    if labels := sorted({label for model in (chain, life) if model for label in model.status}):
        ranked["label"] = " and ".join(labels)
    return ranked.sort_values(["already_poor", "chance_poor"], ascending=[True, False], kind="stable").reset_index(
        drop=True
    )
