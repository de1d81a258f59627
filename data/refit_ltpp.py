"""Refit the built-in `ltpp-*` sets and the named climates.

    python data/refit_ltpp.py path/to/ltpp_flexible.csv [output folder]

The terms were chosen for what engineers vary, not for their significance. Errors are clustered by state, because
sections of one test site share their climate, traffic, contractor and materials.
"""

import json
import sys
from pathlib import Path

from pavecore.models.fitting import fit_model
from pavecore.models.growth.iri_history import after_overlay
from pavecore.models.updating import with_group_spread
from pavecore.scenario.model_set import ModelSet
from pavecore.survey import Survey, load_survey

CREDIT = "FHWA Long-Term Pavement Performance programme, asphalt overlays surveyed 1988-2021"
DESCRIPTION = (
    f"Fitted to data of the {CREDIT}. Climate and traffic effects on cracking are weak. In a state it has not seen, "
    "this set forecasts no better than an average curve: update it with your own surveys on the Check page."
)
SHARED_TERMS = (
    "overlay_mm + underlying_ac_mm + base_type + base_mm + mean_temp_c + freeze_thaw_days:precip_mm"
    " + log(annual_esal) + milled"
)
RECIPES = {
    "weibull": (SHARED_TERMS, {"cluster": "group"}),
    "markov-continuous": (SHARED_TERMS, {"cluster": "group", "effects": "shared"}),
    "iri": (f"{SHARED_TERMS} + previous_iri + age", {"cluster": "group"}),
}
CLIMATE_COLUMNS = {
    "mean_temperature": "mean_temp_c",
    "freeze_index": "freeze_index_c_days",
    "freeze_thaw": "freeze_thaw_days",
    "precipitation": "precip_mm",
}
WET_MM, FREEZE_C_DAYS = 508, 83  # 20 in of precipitation and 150 °F-days


def overlays(path: Path) -> Survey:
    return load_survey([path]).changed(where={"surface_type": ["overlay"]})


def climates(survey: Survey) -> dict[str, dict[str, float]]:
    """The median climate of the sections in each of four zones."""
    sections = survey.table.groupby("section_id").first()
    wet, freeze = sections["precip_mm"] > WET_MM, sections["freeze_index_c_days"] > FREEZE_C_DAYS
    zones = {"wet-freeze": wet & freeze, "wet-no-freeze": wet & ~freeze}
    zones |= {"dry-freeze": ~wet & freeze, "dry-no-freeze": ~wet & ~freeze}
    return {
        zone: {name: float(round(sections.loc[within, column].median())) for name, column in CLIMATE_COLUMNS.items()}
        for zone, within in zones.items()
    }


def refit(survey: Survey) -> ModelSet:
    models = [
        with_group_spread(fit_model(survey, family, terms, options), survey).revised(source="FHWA LTPP overlays")
        for family, (terms, options) in RECIPES.items()
    ]
    # The IRI before a first overlay is on an original surface, so this one estimate uses the whole file.
    models[-1] = models[-1].revised(after_overlay=after_overlay(survey.changed(where={})))
    opening = {"overlay_thickness": 50, "base_thickness": 200, "asphalt_thickness": 125, "base_type": "granular"}
    opening |= {"traffic": 200_000, "traffic_growth": 2, "start_iri": 1.0, "milled": 0, "horizon": 25}
    return ModelSet.model_validate(
        {
            "title": "LTPP overlays",
            "description": DESCRIPTION,
            "models": models,
            "defaults": opening | climates(survey)["wet-freeze"],
        }
    )


def main(path: Path, folder: Path) -> None:
    survey = overlays(path)
    (folder / "presets").mkdir(parents=True, exist_ok=True)
    models = refit(survey)
    models.save(folder / "presets" / "ltpp-overlays.json")
    growth = fit_model(survey, "progression", SHARED_TERMS).revised(source=models.models[0].source)
    cracking = {"title": "LTPP crack growth", "models": (models.get("life"), growth)}
    ModelSet.model_validate(dict(models) | cracking).save(folder / "presets" / "ltpp-crack-growth.json")
    source = f"Medians of LTPP sections; wet is over {WET_MM} mm a year, and freeze over {FREEZE_C_DAYS} C-days."
    (folder / "climates.json").write_text(json.dumps({"source": source, "climates": climates(survey)}, indent=1))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).parent)
