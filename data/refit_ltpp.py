"""Refit the built-in `ltpp-*` sets and the named climates.

    python data/refit_ltpp.py path/to/ltpp_flexible.csv [output folder]

ltpp_sites.csv must lie beside that file. Each set is the automatic fit, with these terms and with weak effects shrunk.
The terms are what engineers vary, and were fixed before any held-out score was seen.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pavecore.fitting.automatic import as_a_set
from pavecore.fitting.recipe import Recipe as FamilyRecipe
from pavecore.fitting.updating import with_group_spread
from pavecore.models.core.design import Design, Input
from pavecore.models.core.model import Model
from pavecore.models.core.terms import split_terms
from pavecore.models.growth.iri_history import after_overlay
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Survey, SurveyMapping

CREDIT = "FHWA Long-Term Pavement Performance program"
OPENING: Scenario = {"base_type": "granular", "base_thickness": 200, "asphalt_thickness": 125, "traffic": 200_000}
OPENING |= {"traffic_growth": 2, "start_iri": 1.0, "horizon": 25}
CLIMATE_COLUMNS = {
    "mean_temperature": "mean_temp_c",
    "freeze_index": "freeze_index_c_days",
    "freeze_thaw": "freeze_thaw_days",
    "precipitation": "precip_mm",
}
WET_MM, FREEZE_C_DAYS = 508, 83  # 20 in of precipitation and 150 °F-days
USUAL_CRACKING = 15.0
"""The mean percent cracking before an overlay. It stands in for the quarter of overlays where none was measured."""


class Recipe(NamedTuple):
    title: str
    source: str
    rows: str
    terms: str
    description: str
    opening: Scenario


OVERLAYS = Recipe(
    "LTPP overlays",
    "FHWA LTPP overlays",
    "surface_type == 'overlay'",
    "log(overlay_mm) + milled + prior_cracking_pct + underlying_ac_mm + base_type + base_mm"
    " + mean_temp_c + log(precip_mm) + freeze_thaw_days + log(annual_esal)",
    f"Fitted to asphalt overlays of the {CREDIT}, surveyed 1988-2021. It shows what a change of design does on "
    "average. Projects differ far more than designs do, so update it with your own surveys before relying on a life.",
    {"overlay_thickness": 50, "milled": 0, "prior_cracking": USUAL_CRACKING},
)
NEW = Recipe(
    "LTPP new pavements",
    "FHWA LTPP experiment SPS-1",
    "surface_type == 'original' and experiment == 'SPS-1'",
    "log(underlying_ac_mm) + base_type + base_mm",
    f"Fitted to experiment SPS-1 of the {CREDIT}, which built new pavements of different base and thickness end to "
    "end at 18 sites. So few sites cannot show what climate or traffic do.",
    {"asphalt_thickness": 150, "start_iri": 0.8},
)


def visits(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).merge(pd.read_csv(path.with_name("ltpp_sites.csv")), on="section_id")
    return table.fillna({"prior_cracking_pct": USUAL_CRACKING})


def survey_for(recipe: Recipe, table: pd.DataFrame) -> Survey:
    rows = table.query(recipe.rows).drop(columns="rut_mm").reset_index(drop=True)
    return Survey.from_table(recipe.source, rows, SurveyMapping(improvements="noise"))


def fitted(recipe: Recipe, survey: Survey) -> ModelSet:
    """Fit the automatic fit's two model families, without calibrating them to LTPP's own mix of sections."""
    terms, options = tuple(split_terms(recipe.terms)), {"shrink": "yes"}
    targets = {"markov-continuous": "cracking", "iri": "iri"}
    chain, roughness = (FamilyRecipe(*each, terms, options).fit(survey)[0] for each in targets.items())
    return as_a_set(survey, [chain, roughness], [])


def climates(survey: Survey) -> dict[str, dict[str, float]]:
    """Return the median climate of the sections in each of the four climate zones."""
    sections = survey.table.groupby("section_id").first()
    wet, freeze = sections["precip_mm"] > WET_MM, sections["freeze_index_c_days"] > FREEZE_C_DAYS
    zones = {"wet-freeze": wet & freeze, "wet-no-freeze": wet & ~freeze}
    zones |= {"dry-freeze": ~wet & freeze, "dry-no-freeze": ~wet & ~freeze}
    return {
        zone: {name: float(round(sections.loc[within, column].median())) for name, column in CLIMATE_COLUMNS.items()}
        for zone, within in zones.items()
    }


def _for_sliders(model: Model, recipe: Recipe) -> Model:
    """Limit logged inputs to the data's minimum, and let the IRI model read a `previous_iri` column."""
    design, inputs = model.design, []
    logged = {factor.column for column in design.columns for factor in column.factors if factor.log}
    for item in design.inputs:
        label = "Asphalt thickness" if recipe is NEW and item.name == "asphalt_thickness" else None
        inputs.append(
            item.model_copy(update={"least": item.spread.low if item.column in logged else None, "label": label})
        )
    if model.slot == "roughness":
        inputs.append(Input(column="previous_iri", quantity="start_iri", unit="m/km", default=1.0))
    design = Design(inputs=tuple(inputs), columns=design.columns, support=design.support)
    return model.revised(design=design, reference_growth=OPENING["traffic_growth"])


def refit(recipe: Recipe, table: pd.DataFrame, climate: Scenario) -> ModelSet:
    survey = survey_for(recipe, table)
    found = fitted(recipe, survey)
    chain, roughness = (_for_sliders(with_group_spread(model, survey), recipe) for model in found.models)
    cracking = survey.visits.rows["_cracking"].dropna()
    chain = chain.revised(
        cracking=cracking.groupby(found["condition"].scale.states(cracking.to_numpy())).mean().round(1).tolist()
    )
    # The IRI before a first overlay is on an original surface, so this one estimate uses the whole file.
    roughness = roughness.revised(after_overlay=after_overlay(Survey.from_table(CREDIT, table)))
    return ModelSet(
        title=recipe.title,
        description=recipe.description,
        models=(chain, roughness),
        defaults=OPENING | climate | recipe.opening,
        treatments=found.treatments,
    )


def main(path: Path, folder: Path) -> None:
    table = visits(path)
    zones = climates(survey_for(OVERLAYS, table))
    overlays, new = (refit(recipe, table, dict(zones["wet-freeze"])) for recipe in (OVERLAYS, NEW))
    cracking = (overlays["condition"].revised(gives_cracking=True),)
    sets = {
        "ltpp-overlays": overlays,
        "ltpp-new-pavements": new.model_copy(update={"when_overlaid": overlays.model_copy(update={"treatments": ()})}),
        "ltpp-crack-growth": overlays.model_copy(update={"title": "LTPP crack growth", "models": cracking}),
    }
    (folder / "presets").mkdir(parents=True, exist_ok=True)
    for name, models in sets.items():
        models.save(folder / "presets" / f"{name}.json")
    source = f"Medians of LTPP sections; wet is over {WET_MM} mm a year, and freeze over {FREEZE_C_DAYS} C-days."
    (folder / "climates.json").write_text(json.dumps({"source": source, "climates": zones}, indent=1))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).parent)
