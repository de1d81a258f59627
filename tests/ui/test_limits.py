"""Limits belong to the study: its pins are judged by them too, and they outlast changes of road and of models."""

import io
from urllib.parse import parse_qsl

import openpyxl
import pytest

from pavecore.exports.workbook import workbook
from pavecore.panel.grid import grid_content, main_knobs
from pavecore.sets.presets import preset
from pavecore.study.comparison import outcomes_table
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.ui.workspace import Workspace
from tests.helpers import curves
from tests.ui.session import Session

LIMITS = {"iri_limit": 1.4, "target_year": 6.0, "horizon": 20.0, "cracking_poor": 10.0}
THIN = {"overlay_thickness": 40.0}
OLD_PIN = THIN | {"iri_limit": 2.68, "target_year": 10.0, "horizon": 30.0}
"""As studies of formats 1 and 2 hold one."""


@pytest.mark.parametrize("name", ["ltpp-overlays", "washington-overlays", "nablus-slow"])
def test_a_pin_of_the_same_road_has_the_same_figures_under_any_limits(name):
    study = Study(models=preset(name), values=THIN | LIMITS | {"poor_states": 4.0}, pins={"A": OLD_PIN})
    table = outcomes_table(study.what_if())
    assert table["A"].tolist() == table["Current"].tolist()
    scene = grid_content(study, main_knobs(study, 30), "").scene
    assert scene.pins[0].gaps[0] == "the same as now"


def test_the_workbook_gives_a_pin_what_predict_gives_it_under_the_studys_limit():
    study = Study(values=LIMITS, pins={"A": OLD_PIN})
    rows = openpyxl.load_workbook(io.BytesIO(workbook(Plans(study))))["Scenarios"].iter_rows(values_only=True)
    (pinned,) = (row[3] for row in rows if row[0] == "Until IRI passes 1.4 m/km" and row[2] == "A")
    assert pinned == pytest.approx(curves(study.models, **THIN, iri_limit=1.4)["years_to_iri_limit"])


def test_limits_outlast_going_to_a_pin_a_reset_other_models_and_a_link():
    session = Session(Workspace(Study(pins={"Old": OLD_PIN})), "what_if").act("pin", overlay_thickness=80).act(**LIMITS)
    space = session.space
    assert session.act("go to", "Old").space.study.values == THIN | LIMITS
    assert LIMITS.items() <= session.act("go to", "A").space.study.values.items()
    link = dict(parse_qsl(session.shown()["address"])) | {"pin1.iri_limit": "3"}
    assert Session(Workspace(), "what_if", link).space.study.what_if() == space.study.what_if()
    limits = {name: value for name, value in LIMITS.items() if name != "horizon"}  # which is a slider
    assert session.run().click("Reset sliders").space.study.values == limits
    assert session.use_preset("nablus-slow").run().use_preset("ltpp-overlays").space.study.values == limits


def test_a_count_of_poor_states_is_kept_on_the_same_scale_and_its_loss_is_told():
    session = Session(Workspace(Study(models=preset("nablus-slow"), values={"poor_states": 4.0})), "what_if")
    study = session.use_preset("nablus-rapid").space.study
    assert (study.models, study.values) == (preset("nablus-rapid"), {"poor_states": 4})
    assert session.use_preset("ltpp-overlays").space.study.values == {}
    assert "replaced your limits" in session.texts("toast")[0]


def test_forecasting_a_section_keeps_the_limits(space):
    space.update(values=LIMITS)
    Session(space, "check").click("Forecast this section")
    assert LIMITS.items() < space.study.values.items()
