"""Small builders that several test files share."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from pavecore.models.registry import FAMILIES
from pavecore.planning.settings import Network, Planning
from pavecore.scenario.forecast import forecast
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete, parse_values
from pavecore.study.study import Study
from pavecore.survey import Survey, SurveyMapping, load_survey

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
"""Small synthetic files, each standing for a kind of fault."""
REFERENCE_TERMS = (
    "overlay_mm + underlying_ac_mm + base_type + base_mm + mean_temp_c + freeze_index_c_days + precip_mm + log_esal"
)
HOSTILE = '=cmd|"x" </script><b>'
STUDY = Study(
    title="{=1+1} <i>",
    values={"overlay_thickness": 80.0},
    pins={HOSTILE: {"overlay_thickness": 40.0}},
    planning=Planning(network=Network(shares=(0.4, 0.3, 0.2, 0.1), lane_km=500), budget=2e6),
)


def survey_from(text, roles=None, **settings):
    """A survey from indented CSV text."""
    lines = "\n".join(line.strip() for line in io.StringIO(text.strip()))
    return load_survey([("test.csv", lines.encode())], SurveyMapping().changed({"roles": roles or {}, **settings}))


def table_survey(**columns):
    return Survey.from_table("test", pd.DataFrame(columns))


def curves(model, **given):
    """Each output's value for one scenario, and `years`."""
    models = model if isinstance(model, ModelSet) else ModelSet(title="test", models=(model,))
    result = forecast(models, [complete(models, parse_values(models, given))])
    assert not result.problems
    return {"years": result.years} | {name: estimate.value[0] for name, estimate in result.outputs.items()}


def coefficients(model):
    return dict(zip(model.names, model.estimates, strict=True))


def assert_recovers(model, truth, within=3.5):
    """Each true value lies within so many standard errors of its estimate."""
    for name, value in truth.items():
        index = model.names.index(name)
        assert abs(model.estimates[index] - value) < within * model.se[index], (name, model.estimates[index], value)


def assert_derivatives(objective, point, tolerance=1e-5):
    """The analytic gradient, Hessian and row scores agree with central differences."""
    here = objective(point)
    steps = [(objective(point + step), objective(point - step)) for step in 1e-5 * np.eye(len(point))]
    np.testing.assert_allclose(here.gradient, [(a.value - b.value) / 2e-5 for a, b in steps], tolerance, tolerance)
    np.testing.assert_allclose(here.hessian, [(a.gradient - b.gradient) / 2e-5 for a, b in steps], tolerance, tolerance)
    np.testing.assert_allclose(here.scores().sum(axis=0), here.gradient, 1e-8, 1e-8)


def quick_options(family):
    """Few draws and resamples, for tests that do not depend on their number."""
    few = {"resamples": 10, "draws": 30, "chains": 2}
    return {option.name: few[option.name] for option in FAMILIES[family].options if option.name in few}


def three_sheets():
    """A macro workbook. By hand from B.4, mean life is 2.15 on North and twice that on South. Notes is the longest."""
    north, buffer = pd.DataFrame({"t": [1, 2, 4], "S0": [0.8, 0.5, 0.1], "Psi": 1}), io.BytesIO()
    sheets = {"Notes": pd.DataFrame({"section": range(9), "pci": 80}), "North": north, "South": north * [2, 1, 1]}
    with pd.ExcelWriter(buffer) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return buffer.getvalue()
