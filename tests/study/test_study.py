import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pavecore
from pavecore import InputError
from pavecore.export.html_report import html_report
from pavecore.export.workbook import workbook
from pavecore.planning.settings import Network, Planning
from pavecore.scenario.presets import preset, preset_names
from pavecore.study.file import VERSION, read_study, write_study
from pavecore.study.study import Study
from pavecore.survey import load_survey
from tests.helpers import curves

SAMPLES = Path(__file__).parent / "samples"
HOSTILE = '=cmd|"x" </script><b>'
STUDY = Study(
    title="{=1+1} <i>",
    values={"overlay_thickness": 80.0},
    pins={HOSTILE: {"overlay_thickness": 40.0}},
    planning=Planning(network=Network(shares=(0.4, 0.3, 0.2, 0.1), lane_km=500), budget=2e6),
)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_study_of_each_format_version_opens_whole_with_the_curves_it_was_saved_with(version):
    """The samples hold simulated data and a model of every family. Never regenerate one: add the next."""
    study, files = read_study((SAMPLES / f"study-{version}.json").read_bytes(), "sample")
    expected = json.loads((SAMPLES / f"study-{version}-curves.json").read_text())
    assert [models.title for models in study.library] == list(expected)
    for models in study.library:
        for name, values in expected[models.title].items():
            np.testing.assert_allclose(curves(models)[name][::10], values, 1e-6, 1e-9, err_msg=models.title)
    assert (study.system, list(study.pins), study.planning.budget) == ("us", ["Thin"], 2e6)
    assert load_survey(files, study.mapping.fixed()).mapping == study.mapping


def test_a_model_file_of_format_1_opens():
    # The intercept and shape in the file, by the Weibull's closed form.
    scale, shape = np.exp(json.loads((SAMPLES / "models-1.json").read_text())["models"][0]["estimates"])
    assert pavecore.predict(SAMPLES / "models-1.json")["median_life"] == pytest.approx(scale * np.log(2) ** (1 / shape))


def test_a_saved_study_is_the_same_study():
    assert read_study(write_study(STUDY, [("a.csv", b"\xff\0")]), "saved") == (STUDY, [("a.csv", b"\xff\0")])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:5000], "not valid JSON"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "newer pavecore"),
        (lambda text: text.replace("pavecore-study", "other"), "not a pavecore study"),
        (lambda text: text.replace('"estimates": [', '"estimates": [1, ', 1), "do not match its terms"),
        (lambda text: text.replace('"content": "', '"content": "AAAA'), "cannot be unpacked"),
    ],
)
def test_a_damaged_or_newer_file_is_explained(damage, message):
    with pytest.raises(InputError, match=message):
        read_study(damage(write_study(STUDY, [("a.csv", b"x")])), "study.json")


def test_the_workbook_has_numbers_native_charts_and_no_formulas():
    content = workbook(STUDY)
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert {"Scenarios", "Models and data", "One road", "Network", "Network poor data"} <= set(book.sheetnames)
    survival = [row[1] for row in book["Survival data"].iter_rows(min_row=6, values_only=True)]
    assert survival == pytest.approx(curves(STUDY.models, overlay_thickness=80)["survival"])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert HOSTILE in {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert sum("xl/charts/chart" in name for name in zipfile.ZipFile(io.BytesIO(content)).namelist()) == 13


def test_the_report_has_its_sections_and_keeps_text_as_text():
    body = html_report(STUDY).partition("<script>")[0]
    for text in (
        "Scenarios",
        "FHWA",
        "Assumptions and limits",
        "One road",
        "Network",
        "EXAMPLES",
        "against engineering sense",
    ):
        assert text in body
    assert "<b>" not in body and "<i>" not in body


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_exports_with_its_labels(name):
    study = Study(models=preset(name), pins={"a": {}}, planning=Planning())
    labels = [label.upper() for model in study.models.models for label in model.status]
    assert all(label in html_report(study) for label in labels)
    assert "Scenarios" in openpyxl.load_workbook(io.BytesIO(workbook(study))).sheetnames
