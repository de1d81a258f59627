"""A study can be done in a notebook: pandas objects go in, tables and figures come out, and the examples run."""

import doctest
import inspect
import json
import re

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore import InputError
from pavecore.cli import main
from pavecore.sets.presets import preset_names
from pavecore.survey.simulated import TRUE_LOG_LIFE
from tests.helpers import HOSTILE, ROOT

PUBLIC = {name: each for name in pavecore.__all__ if inspect.isfunction(each := getattr(pavecore, name))}
PUBLIC |= {f"Models.{name}": each for name, each in vars(pavecore.Models).items() if not name.startswith("_")}
SURVEY = pavecore.simulated_survey(120)


@pytest.fixture(scope="module")
def life():
    coded = SURVEY.assign(mix=SURVEY["base_mm"].astype(int) % 2 + 1, **{HOSTILE: SURVEY["precip_mm"]})
    return pavecore.fit(coded, "weibull", terms=f"overlay_mm + cat(mix) + `{HOSTILE}`")


@pytest.mark.parametrize("name", [*PUBLIC, "Models"])
def test_a_public_docstring_names_each_parameter_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC.get(name, pavecore.Models))
    if name in PUBLIC:
        signature = inspect.signature(PUBLIC[name])
        listed = re.findall(r"^([\w, ]+?)(?: : .*)?\n    ", text, re.MULTILINE)
        assert set(signature.parameters) - {"self"} - set(", ".join(listed).split(", ")) == set()
        assert ("\nReturns\n" in text) == (signature.return_annotation is not None)
    example = doctest.DocTestParser().get_doctest(text, {"pavecore": pavecore, "pd": pd}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed


def test_the_worked_example_finds_the_effect_that_was_simulated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((ROOT / "docs" / "study.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    effect = names["life"].coefficients().loc[("life", "overlay_mm")]
    assert effect["low"] < TRUE_LOG_LIFE["overlay_mm"] < effect["high"]
    # By hand: the coefficient acts on log life, and the designs are 70 mm apart.
    lives = names["lives"]["median_life"]
    assert lives["thick"] / lives["thin"] == pytest.approx(np.exp(70 * effect["coef"]), rel=2e-3)
    assert names["projects"].groupby("year")["cost"].sum().between(1e6, 1.5e6).all()


def test_a_series_and_each_row_of_a_table_give_what_a_dict_does(life):
    table = pd.DataFrame({"overlay_mm": [42.5, 90, 42.5], "mix": [2, 1, 2]}, pd.Index(list("abc"), name="design"))
    outcomes, curves = pavecore.predict(life, table), pavecore.curves(life, table)
    assert curves.index.names == ["design", "year"]
    for name, values in table.to_dict("index").items():
        expected = pavecore.predict(life, values)
        assert pavecore.predict(life, table.loc[name]) == expected  # its 2 has become 2.0
        assert outcomes.loc[name, "median_life"] == expected["median_life"]
        assert curves.loc[name, "survival"].tolist() == expected["survival"]
    assert outcomes.loc["a", "median_life"] < outcomes.loc["b", "median_life"]


def test_what_a_surveys_row_holds_besides_inputs_is_named(life):
    row = SURVEY.iloc[0]
    with pytest.warns(UserWarning, match="not used: section_id, survey_date"):
        found, expected = pavecore.predict(life, row), pavecore.predict(life, {"overlay_mm": row["overlay_mm"]})
    assert "base type" in found["warnings"].pop()  # The row has one, and the model ignores it.
    assert found == expected
    with pytest.warns(UserWarning, match="blank cells in: overlay_mm"):
        assert pavecore.predict(life, pd.Series({"overlay_mm": np.nan})) == pavecore.predict(life)


def test_a_column_with_a_quantitys_name_keeps_the_surveys_unit():
    survey = SURVEY.assign(overlay_thickness=SURVEY["overlay_mm"] / 25.4).drop(columns="overlay_mm")
    models = pavecore.fit(survey, "weibull", terms="overlay_thickness", options={"unit.overlay_thickness": "in"})
    with pytest.warns(UserWarning, match=r"survey's unit \(in\)"):
        assert pavecore.predict(models, pd.Series({"overlay_thickness": 2}))["inputs"]["overlay_thickness"] == 50.8


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.Series({"overlay_m": 50, "mix": 1}), "Did you mean 'overlay_mm'"),
        (pd.Series([50, 75]), "no input '0'"),
        (pd.DataFrame({"overlay_mm": [50, -1]}, ["a", "b"]), "Row b: 'overlay_mm' must be"),
        (pd.DataFrame({"overlay_mm": []}), "no rows"),
        (pd.DataFrame([[50, 75]], columns=["overlay_mm"] * 2), "two columns"),
        (np.array([50, 75]), "by name"),
    ],
)
def test_values_that_cannot_be_used_are_refused(life, values, message):
    with pytest.raises(InputError, match=message):
        pavecore.curves(life, values)


def test_a_forecast_takes_a_table_a_column_or_a_row():
    table = pd.DataFrame({"section": list("AABB"), "year": [2018, 2020] * 2, "pci": [90, 84, 70, 61]})
    expected = pavecore.forecast("city-pci", table, years=2)
    column, roles = table.set_index(["section", "year"])["pci"], pd.Series({"rating": "pci"})
    pd.testing.assert_frame_equal(pavecore.forecast("city-pci", column, years=2, roles=roles), expected)
    row = pavecore.forecast("city-pci", table.iloc[3], years=2)
    assert row["year"].tolist() == [2020, 2021, 2022]
    assert row["expected"].tolist() == pytest.approx(expected["expected"][3:].tolist(), abs=4)  # without its history
    assert set(pavecore.forecast("city-pci", table, where={"section": table["section"][2:]})["section"]) == {"B"}
    with pytest.raises(InputError, match="one DataFrame"):
        pavecore.forecast("city-pci", [table, table])


def test_models_show_their_label_and_coefficients_and_keep_names_as_text(life):
    summary, table = life.summary(), life.coefficients().loc["life"]
    assert table.loc[list(summary["coef"]), ["coef", "se"]].to_dict() == {key: summary[key] for key in ("coef", "se")}
    for shown in (repr(life), life._repr_html_()):
        assert "SIMULATED" in shown and "25 mm more overlay" in shown
    assert HOSTILE in repr(life) and "</script>" not in life._repr_html_()
    assert all("SIMULATED" in each.layout.title.subtitle.text for each in (life.charts() | life.diagnostics()).values())


@pytest.mark.parametrize("name", preset_names())
def test_a_presets_figures_hold_its_curves(name):
    models, predicted = pavecore.load(name), pavecore.predict(name)
    figures = models.charts()
    assert models.summary()["source"] in " ".join(repr(models).split())
    assert list(models.coefficients().columns) == ["coef", "se", "low", "high", "effect"]
    drawn = {"survival", "hazard", "iri", "rating", "cracking"} & predicted.keys()
    assert drawn and drawn <= figures.keys()
    for key in drawn:
        line = next(trace for trace in figures[key].data if trace.mode == "lines")
        np.testing.assert_allclose(np.array(line.y[:20], float), np.array(predicted[key][:20], float), 1e-3, 1e-6)
    with pytest.raises(InputError, match="do not hold a survey"):
        models.diagnostics()


def test_the_version_is_printed_and_the_api_is_offered_for_completion(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"pavecore {pavecore.__version__}\n"
    assert "fit" in dir(pavecore)
