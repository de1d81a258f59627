import io
import zipfile

import openpyxl
import pytest

from pavecore.exports.html_report import html_report
from pavecore.exports.workbook import workbook
from pavecore.planning.settings import Planning
from pavecore.scenario.presets import preset, preset_names
from pavecore.study.study import Study
from tests.helpers import HOSTILE, STUDY, curves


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
        "No measurable effect, so none is applied",
    ):
        assert text in body
    assert "<b>" not in body and "<i>" not in body


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_exports_with_its_labels(name):
    study = Study(models=preset(name), pins={"a": {}}, planning=Planning())
    labels = [label.upper() for model in study.models.models for label in model.status]
    assert all(label in html_report(study) for label in labels)
    assert "Scenarios" in openpyxl.load_workbook(io.BytesIO(workbook(study))).sheetnames
