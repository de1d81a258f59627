import json

import pytest

import pavecore
from pavecore.survey.simulated import simulated_table
from tests import flawed_surveys
from tests.index_truth import index_survey


@pytest.fixture(scope="module")
def survey_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "roads.csv"
    simulated_table(150).to_csv(path, index=False)
    return path


def test_inspect(cli, survey_file):
    found = cli("inspect", survey_file, "--role", "section=district+section_id", "--json")
    assert (found["rows"], found["sections"]) == (len(simulated_table(150)), 150)
    assert found["roles"]["section"] == "district+section_id"
    assert found["roles"]["cracking"] == "cracking_pct"
    assert "sections: 150" in cli("inspect", survey_file)


def test_xlsx_gives_the_same_fit_as_csv(cli, survey_file, tmp_path):
    simulated_table(150).to_excel(tmp_path / "roads.xlsx", index=False)
    fits = [cli("fit", file, "--family", "weibull", "--json") for file in (survey_file, tmp_path / "roads.xlsx")]
    assert fits[0]["coef"] == pytest.approx(fits[1]["coef"])


@pytest.mark.parametrize(
    ("family", "fit_keys", "curve"),
    [
        ("weibull", {"events", "shape"}, "survival"),
        ("cox", {"events"}, "hazard"),
        ("iri", set(), "iri"),
        ("markov-continuous", {"rates"}, "states"),
    ],
)
def test_fit_then_predict(cli, survey_file, tmp_path, family, fit_keys, curve):
    out = tmp_path / "model.json"
    arguments = ("fit", survey_file, "--family", family, "--terms", "overlay_mm + log(annual_esal)", "--out", out)
    assert cli(*arguments, "--json").keys() >= {"n", "coef", "se", "loglik", "warnings"} | fit_keys
    assert "25 mm more overlay" in cli(*arguments)
    thin, thick = (cli("predict", out, "--set", f"overlay_mm={mm}", "--json") for mm in (40, 100))
    assert thin["years"][0] == 0
    assert len(thin[curve]) == len(thin[f"{curve}_low"]) == len(thin["years"])
    assert thin[curve] != thick[curve]
    assert "SIMULATED" in cli("predict", out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--family", "weibul"], "Did you mean 'weibull'"),
        (["--family", "cox", "--terms", "overlay"], "Did you mean 'overlay_mm'"),
        (["--family", "cox", "--terms", "exp(overlay_mm)"], "not a model term"),
        (["--family", "cox", "--terms", "overlay_mm +"], "empty part"),
        (["--family", "cox", "--terms", "log(base_type)"], "'base_type'"),
        (["--family", "cox", "--option", "ties=exact"], "efron, breslow"),
        (["--family", "cox", "--option", "threshold=-1"], "--option threshold cannot be '-1'"),
        (["--family", "cox", "--where", "district=Z"], "column 'district'"),
        (["--family", "cox", "--role", "cracking=base_type"], "'base_type'"),
        (["--family", "cox", "--role", "colour=base_type"], "no role 'colour'"),
        (["--family", "cox", "--out", "no/such/folder/m.json"], "Cannot write"),
    ],
)
def test_bad_fits_exit_2_and_name_the_cause(cli, survey_file, arguments, message):
    assert message in cli("fit", survey_file, *arguments, fails=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ltpp"], "ltpp-overlays"),
        (["missing.json"], "Cannot read missing.json"),
        (["ltpp-overlays", "--set", "overlay_mm=thick"], "'overlay_mm' must be a number"),
        (["ltpp-overlays", "--set", "overlay_mm=-5"], "must be from 0"),
        (["ltpp-overlays", "--set", "overlay_mm=nan"], "must be a number"),
        (["ltpp-overlays", "--set", "overlay_mm=2,5"], "must be a number"),
        (["ltpp-overlays", "--set", "base_type=sand"], "granular"),
        (["ltpp-overlays", "--set", "colour=red"], "no input 'colour'"),
    ],
)
def test_bad_predictions_exit_2_and_name_the_cause(cli, arguments, message):
    assert message in cli("predict", *arguments, fails=True)


def test_validate_scores_each_forecast_by_folds_a_backtest_or_unchanged(cli, survey_file):
    folds = cli("validate", survey_file, "--terms", "overlay_mm", "--json")
    assert [each["forecast"] for each in folds["forecasts"]] == ["life", "condition", "roughness"]
    assert folds["scores"] == folds["forecasts"][0]["scores"]
    whole, later = folds["forecasts"][2], cli("validate", survey_file, "--family", "iri", "--backtest", 2012, "--json")
    assert whole["beats_naive"] and later["beats_naive"] and later["held_back"] == "surveys from 2012 on"
    assert "Automatic fit" in cli("validate", survey_file, "--family", "iri", "--compare")
    assert cli("validate", survey_file, "--model", "ltpp-overlays", "--json")["held_back"] == "all"
    with pytest.raises(pavecore.InputError, match="backtest"):
        pavecore.validate(survey_file, backtest=2012, compare=True)


def test_update_pulls_the_built_in_set_to_a_known_life_and_keeps_what_the_survey_lacks(cli, tmp_path):
    flawed_surveys.cracking(1, projects=200, median=14.0, surveys=20).to_csv(path := tmp_path / "own.csv", index=False)
    found = cli("update", "ltpp-overlays", path, "--weight", 0.1, "--out", tmp_path / "set.json", "--json")
    assert "The IRI growth model was not updated" in found["description"]
    opens_on = json.loads((tmp_path / "set.json").read_text())["defaults"]  # what the update took
    del opens_on["freeze_index"]  # which these models do not use
    opens_on |= {"traffic_growth": 0, "growth_by_load": 0}
    before, after = pavecore.predict("ltpp-overlays", opens_on), pavecore.predict(tmp_path / "set.json")
    own = {"overlay_mm": 60, "traffic_growth": 0}
    assert before["median_life"] < 8 and after["iri"] == before["iri"]
    assert pavecore.predict(tmp_path / "set.json", own)["median_life"] == pytest.approx(14, rel=0.1)


def test_update_ends_with_its_conclusion(cli, tmp_path):
    index_survey(sections=40, life=30)[0].to_csv(path := tmp_path / "pci.csv", index=False)
    conclusion = cli("update", "city-pci", path, "--json")["conclusion"]
    assert "longer than the built-in ones" in conclusion  # 30 years were simulated, against the cities' 18.5
    assert cli("update", "city-pci", path).strip().endswith(conclusion)
