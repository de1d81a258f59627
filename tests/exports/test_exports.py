import io
import re
import zipfile

import openpyxl
import pytest

import pavecore
from pavecore.exports import interactive
from pavecore.exports.html_report import html_report
from pavecore.exports.workbook import workbook
from pavecore.planning.settings import Network, Planning
from pavecore.planning.stock.town import simulated_town
from pavecore.sets.presets import preset, preset_names
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from tests.helpers import HOSTILE, ROOT, STUDY, curves
from tests.planning.roads import network_of


def report(study, *extras):
    return html_report(Plans(study), extras).partition("<script>")[0]


def test_the_workbook_has_numbers_and_native_charts_and_text_is_never_a_formula():
    content = workbook(Plans(STUDY), ["sensitivity", "one-road"])
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert {"Scenarios", "Models and data", "Life-cycle cost", "Network", "Network poor data"} <= set(book.sheetnames)
    thick, thin = (curves(STUDY.models, overlay_thickness=mm) for mm in (80, 40))
    survival = [row[1] for row in book["Survival data"].iter_rows(min_row=6, values_only=True)]
    assert survival == pytest.approx(thick["survival"])
    rows = list(book["Scenarios"].iter_rows(values_only=True))
    lives = [row[3:6] for row in rows if row[0] == "Median life"]
    assert [life for life, _, _ in lives] == pytest.approx([thick["median_life"], thin["median_life"]])
    assert all(low < life < high for life, low, high in lives)
    assert ("Overlay thickness", "mm", 80, 40) in [row[:4] for row in rows]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert HOSTILE in {cell.value for cell in cells}
    formulas = [cell for cell in cells if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"Costs", "Prices", "Work", "Failed"}
    assert not [cell for cell in formulas if cell.column == 1 or HOSTILE in cell.value]
    assert sum("xl/charts/chart" in name for name in zipfile.ZipFile(io.BytesIO(content)).namelist()) == 15


def test_the_report_begins_with_the_brief_and_keeps_text_as_text():
    body = report(STUDY, "one-road")
    titles = [
        "What these numbers assume",
        "Network",
        "Prices, rules and decisions",
        "Scenarios",
        "Curves",
        "Life-cycle cost",
        "Models and data",
    ]
    assert re.findall("<h2>(.*?)</h2>", body) == [*titles, "Assumptions and limits"]
    for text in ("FHWA", "EXAMPLES", "prior_cracking_pct&#x27;", "at $2M per year"):
        assert text in body
    assert "40% good, 10% poor" in body.partition("<h2>")[0]  # the network's own shares, and not a new road's
    assert HOSTILE not in body and "<i>" not in body


def test_the_report_holds_only_what_the_user_set_up():
    town = network_of(STUDY.models, simulated_town(STUDY.models, Planning()))
    only_looked = report(Study(planning=Planning(network=town)))
    assert not re.search(r"<h2>(Network|Life-cycle cost|Sensitivity)|USD|\$\d", only_looked)
    assert "<h2>Life-cycle cost" in report(Study(planning=Planning(patching_cost=5)))
    no_budget = report(Study(planning=Planning(network=Network(shares=(0.2, 0.2, 0.2, 0.4), lane_km=50))))
    holding = re.search(r"takes (\S+) per year", no_budget)[1]
    assert set(re.findall(r"(?:[Aa]t|budget,) (\$\S+) per year", no_budget)) == {holding}


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_exports_with_its_labels(name, monkeypatch):
    monkeypatch.setattr(interactive, "_MOST_FRAMES", 60)
    plans = Plans(Study(models=preset(name), pins={"a": {}}, planning=Planning()))
    labels = [label for model in plans.study.models.models for label in model.status_labels]
    for page in (html_report(plans).partition("<h2>")[0], interactive.interactive_file(plans)):
        assert all(label in page for label in labels)
    assert "Scenarios" in openpyxl.load_workbook(io.BytesIO(workbook(plans))).sheetnames


def test_a_file_too_large_gets_fewer_stops_and_then_a_clear_refusal(monkeypatch):
    plans = Plans(Study())
    monkeypatch.setattr(interactive, "_MOST_FRAMES", 700)
    size = len(interactive.interactive_file(plans))
    monkeypatch.setattr(interactive, "MOST_BYTES", size - 50_000)
    assert len(interactive.interactive_file(plans)) <= size - 50_000
    monkeypatch.setattr(interactive, "MOST_BYTES", 10**6)
    with pytest.raises(pavecore.InputError, match="would be over 1 MB"):
        interactive.interactive_file(plans)


def test_the_command_exports_a_study_of_the_first_release(cli, tmp_path):
    sample, out = ROOT / "tests/study/samples/study-1.json", tmp_path / "study.html"
    assert cli("export", sample, "--out", out, "--form", "brief", "--json")["bytes"] == out.stat().st_size
    assert "SIMULATED" in out.read_text(encoding="utf-8").partition("<script>")[0]
    for form, include, message in (("workbook", [], "saved as .xlsx"), ("brief", ["map"], "cannot include 'map'")):
        with pytest.raises(pavecore.InputError, match=message):
            pavecore.export(sample, out, form=form, include=include)
    with pytest.raises(pavecore.InputError, match="A map needs a plan"):
        pavecore.export("ltpp-overlays", out, include=["map"])
