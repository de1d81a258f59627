"""Refit the preset `city-pci`, and the curves of IRI, rutting and faulting that are assumed for a single survey.

    python data/refit_curves.py DATA_FOLDER [output folder]

The folder holds ltpp_flexible.csv, agency/ltpp_rigid.csv, agency/san_diego and agency/berkeley. Each curve is the index
model with no terms and no aging, since the surveys that need it have no ages.
"""

import sys
from pathlib import Path
from typing import cast

import numpy as np

from pavecore.fitting.one_family import fit_model
from pavecore.fitting.updating import GROUP_SD, with_group_spread
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.index.base import Index
from pavecore.models.index.calibration import with_fitted_errors
from pavecore.models.index.fit import FAMILY_POWER
from pavecore.sets.example_treatments import default_treatments
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import CURVES_FILE, DEFAULT_PRESET, PCI_PRESET, preset
from pavecore.survey import Survey, SurveyMapping, load_survey

CITIES = "PCI surveys of the cities of San Diego and Berkeley"
DESCRIPTION = (
    "Fitted to the City of San Diego's surveys of 2016 and 2023 (ODC-PDDL), and the City of Berkeley's of 2023. Both "
    "have mild climates, so update it with your own surveys before relying on a life. Any other rating can update it."
)
REBUILT = ("3 - Heavy Rehab", "4 - Reconstruct")
"""The treatments in Berkeley's data that give a new surface, and therefore a known age."""
WIDE = 1e4
"""A variance of first readings so large that none is pulled toward the mean of roads elsewhere."""


def _index(survey: Survey, measure: str) -> Index:
    model = fit_model(survey, "index", options={"measure": measure})
    assert isinstance(model, Index)
    return model


def _for_anywhere(model: Index, source: str, level_sd: float) -> Index:
    """Widen a model for use by other agencies: its log rate by `level_sd`, and its power as for a pavement family."""
    assert model.covariance
    return model.revised(
        source=source,
        covariance=(model.covariance + np.diag([level_sd, FAMILY_POWER, 0]) ** 2).tolist(),
        population=(model.population[0], WIDE),
        scatter=model.scatter.model_copy(update={"head_start": 0.0, "pace": float(model.process.new_pace)}),
        findings=(),
        statistics={},
    )


def _read_as_true(model: Index, survey: Survey) -> Index:
    """Return a model that takes readings as exact.

    San Diego's rater error says nothing about another agency's, and it would blur the share of roads that are poor
    today. So the error of a pair of readings is moved into the random walk between them, and the forecast errors are
    refitted.
    """
    known = model.readings(survey)
    gap = known.rows.groupby("_life")["_clock"].diff().median()
    error = 2 * (model.process.reading_variance(known["_wear"]) - model.scatter.least_noise**2).mean()
    walk = model.scatter.walk + error / (np.exp(model.estimates[0]) * gap)
    scatter = model.scatter.model_copy(update={"noise": 0.0, "least_noise": 0.002, "walk": float(walk)})
    shaped = with_fitted_errors(model.revised(scatter=scatter), known, np.zeros(len(known.rows)))[0]
    return shaped.revised(before_repair=model.before_repair)


def cities(folder: Path) -> dict[str, Survey]:
    berkeley = {"roles": {"surface_date": "Last MnR Date"}, "where": {"Treatment Category": list(REBUILT)}}
    return {
        "San Diego": load_survey(sorted((folder / "san_diego").glob("*.csv"))),
        "Berkeley": load_survey(sorted((folder / "berkeley").glob("*.csv")), SurveyMapping().changed(berkeley)),
    }


def city_pci(folder: Path) -> ModelSet:
    """Build the preset `city-pci`, whose life is the geometric mean of the two cities' lives.

    The shape and scatter come from San Diego, the only one that surveyed its streets twice. Two cities cannot show how
    agencies differ, so the spread of log life is at least that between LTPP's states.
    """
    surveys = cities(folder)
    fits = {city: _index(survey, "rating") for city, survey in surveys.items()}
    lives = {city: model.years_until_poor for city, model in fits.items()}
    logs, chain = np.log(list(lives.values())), cast(ContinuousChain, preset(DEFAULT_PRESET)["condition"])
    model = _read_as_true(fits["San Diego"], surveys["San Diego"]).lasting(float(np.exp(logs.mean())))
    model = _for_anywhere(model, CITIES, max(logs.std(ddof=1), chain.statistics[GROUP_SD] / chain.steepness()))
    model = model.revised(
        gives_life=True,
        reference_growth=0.0,
        scale=fits["San Diego"].scale.model_copy(update={"basis": ""}),  # type: ignore[attr-defined]
        statistics={f"median life in {city}": life for city, life in lives.items()},
    )
    return ModelSet(
        title="City streets, PCI", description=DESCRIPTION, models=(model,), treatments=default_treatments()
    )


def ltpp_curves(folder: Path) -> ModelSet:
    asphalt = load_survey([folder / "ltpp_flexible.csv"])
    concrete = load_survey([folder / "agency" / "ltpp_rigid.csv"], SurveyMapping(roles={"group": "STATE_ABBR"}))
    models = []
    for measure, survey in {"iri": asphalt, "rutting": asphalt, "faulting": concrete}.items():
        model = _index(survey, measure)
        source = f"FHWA LTPP {'asphalt' if survey is asphalt else 'jointed concrete'} pavements"
        models.append(_for_anywhere(model, source, with_group_spread(model, survey).statistics[GROUP_SD]))
    return ModelSet(title="LTPP curves", models=tuple(models))


def main(data: Path, out: Path) -> None:
    (out / "presets").mkdir(parents=True, exist_ok=True)
    city_pci(data / "agency").save(out / "presets" / f"{PCI_PRESET}.json")
    ltpp_curves(data).save(out / CURVES_FILE)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).parent)
