"""Rutting, faulting and any other measure that is read as an amount; and the kind of pavement."""

import shutil
import subprocess
import sys

import pytest

from pavecore.fitting.automatic import fit_automatically
from pavecore.survey import SurveyMapping, load_survey
from pavecore.survey.overview import decisions, plain_reading
from pavecore.survey.survey import load_again
from tests.helpers import CASES, ROOT, survey_from, table_survey

THREE = {"section": ["a", "b", "c"], "year": 2020}


@pytest.mark.parametrize(
    ("header", "values", "role", "mm"),
    [  # By hand, with 25.4 mm to the inch.
        ("Rut_mm", [0, 0.2, 0.4], "rutting", [0, 0.2, 0.4]),
        ("Avg Rut Depth (in)", [0, 1, 0.5], "rutting", [0, 25.4, 12.7]),
        ("RUTTING", [0.1, 0.2, 0.5], "rutting", [2.54, 5.08, 12.7]),
        ("rutting", [2, 5, 11], "rutting", [2, 5, 11]),
        ("Faulting", [0, 0.02, 0.05], "faulting", [0, 0.508, 1.27]),
        ("AVG_WHEELPATH_FAULT", [-0.1, 0.5, 2], "faulting", [-0.1, 0.5, 2]),
    ],
)
def test_the_unit_comes_from_the_header_or_the_values(header, values, role, mm):
    survey = table_survey(**THREE, **{header: values})
    assert survey.visits.rows[f"_{role}"].tolist() == values
    assert survey.readings(role).with_covariates.rows["_level"].tolist() == pytest.approx(mm)


def test_wheel_paths_and_repeated_runs_are_averaged():
    survey = survey_from("section,year,rut_left_mm,rut_right_mm,iri\na,2020,2,4,1\na,2020,4,6,1\nb,2020,1,,2")
    assert survey.visits.rows["_rutting"].tolist() == [4, 1]
    assert plain_reading(survey) == "2 sections, surveyed in 2020 for IRI in m/km and rutting in mm."


def test_an_impossible_depth_is_blank_and_flagged():
    visits = table_survey(**THREE, rut_mm=[3, 400, 5]).visits
    assert visits.rows["_rutting"].isna().tolist() == [False, True, False]
    assert "impossible" in visits.flagged()["rut_mm"]


@pytest.mark.parametrize("grades", [[95, 80, 100], ["low", "high", "low"]])
def test_a_grade_of_rutting_is_not_a_depth(grades):
    assert "rutting" not in table_survey(**THREE, pci=[90, 50, 70], rutting=grades).mapping.roles


def test_a_role_given_by_hand_keeps_its_column():
    roles = survey_from("section,year,rut_left\na,2020,2\nb,2020,1", {"rating": "rut_left"}).mapping.roles
    assert roles["rating"] == "rut_left" and "rutting" not in roles


def test_a_mapping_saved_without_these_gains_neither_a_role_nor_a_kind_of_pavement():
    saved = SurveyMapping(roles={"section": "section", "date": "year", "cracking": "cracking_pct"})
    survey = load_again([("a.csv", b"section,year,cracking_pct,faulting\na,2020,17,2\nb,2020,3,1")], saved)
    assert "_faulting" not in survey.visits.rows
    assert survey.scale.bounds == (5, 10, 20)


@pytest.mark.parametrize(
    ("columns", "bounds", "why"),
    [  # The last bounds are those of 23 CFR 490.313.
        ({"cracking_pct": 3}, (5, 10, 20), None),
        ({"cracking_pct": 3, "faulting_mm": 1.5}, (5, 10, 15), "it has faulting"),
        ({"cracking_pct": 3, "faulting_mm": [1.5, 0, 0], "rut_mm": [0, 4, 5]}, (5, 10, 20), None),
        ({"cracking_pct": 3, "Surface Type": ["CRCP", "CRCP", "AC"]}, (5, 10), "in 67% of rows"),
        ({"cracking_pct": 3, "faulting_mm": 1.5, "pavement": "Asphalt Concrete"}, (5, 10, 20), "'pavement' says"),
        ({"HPMS16_CRACKING_PERCENT_JPCC": 3}, (5, 10, 15), "JPCC' says"),
    ],
)
def test_the_kind_of_pavement_sets_the_limit_of_poor_cracking(columns, bounds, why):
    survey = table_survey(**THREE, **columns)
    assert survey.scale.bounds == bounds
    told = [text for text in decisions(survey) if "pavement is" in text]
    assert [why in text and f"over {bounds[-1]}%" in text for text in told] == ([True] if why else [])
    assert survey.changed(pavement="jointed").scale.labels[-1] == "over 15%"


def test_a_filter_can_change_the_kind_of_pavement():
    survey = table_survey(**THREE, cracking_pct=3, surface=["AC", "AC", "PCC"])
    assert [each.scale.bounds[-1] for each in (survey, survey.changed(where={"surface": ["pcc"]}))] == [20, 15]


def test_jointed_concrete_fits_in_one_click_with_its_own_limit():
    models = fit_automatically(load_survey([CASES / "19-measure-not-found" / "jointed.csv"])).models
    assert [model.slot for model in models.models] == ["condition", "roughness", "faulting"]
    assert models.get("life").slot == "condition"
    assert models.defaults["cracking_poor"] == models.get("condition").scale.bounds[-1] == 15
    assert "start_iri" in models.defaults


MADE_UP = """
import numpy as np, pandas as pd
from pavecore.fitting.automatic import fit_automatically
from pavecore.survey import Survey
from pavecore.survey.overview import plain_reading
rng = np.random.default_rng(0)
section, year = np.divmod(np.arange(200), 5)
table = pd.DataFrame({"section": section, "year": 2010 + 2 * year})
for side in "LR":
    table[f"Heave {side} (in)"] = 0.1 + rng.uniform(0, 0.3, 40)[section] + 0.04 * year + rng.normal(0, 0.01, 200)
print(plain_reading(Survey.from_table("made up", table)))
model = fit_automatically(Survey.from_table("made up", table)).models.get("heaving")
start = model.design.defaults().but(start_heaving=np.array([[5.0]]))
print(model.predict(model.params, start, np.array([[0, 10.0]]))["heaving"].item(1))
"""


def test_a_new_measure_takes_only_its_definition_and_its_header_words(tmp_path):
    shutil.copytree(ROOT / "pavecore", tmp_path / "pavecore")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    amount = "Amount(units.LENGTH, 1, 8, 15, (0, 200), (0, 20, 1), (0, 1, 0.05), (1, 2))"
    for name, after, line in (
        ("quantities/measures.py", "_ALL = (", f'ConditionMeasure("heaving", "heave", "heaving", {amount}),'),
        ("survey/meaning/headers.py", "AMOUNT_WORDS = {", '"heaving": "heave",'),
    ):
        file = tmp_path / "pavecore" / name
        file.write_text(file.read_text(encoding="utf-8").replace(after, after + line), encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", MADE_UP], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    reading, later = done.stdout.splitlines()
    assert reading == "40 sections, surveyed 2010 to 2018 for heave in inches."
    assert float(later) == pytest.approx(5 + 10 * 0.02 * 25.4, abs=0.4)  # by hand: 0.02 in a year
