"""Every command gives one verdict, and nothing that a fit chooses depends on the data that it is tested on."""

import re

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter

import pavecore
from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.by_name import named_method
from pavecore.fitting.comparison import compare, usual_entries
from pavecore.fitting.offered import built_in_entries
from pavecore.quantities import in_units
from pavecore.survey.simulated import simulated_table
from pavecore.validation.nonparametric import kaplan_meier
from pavecore.validation.scorecard import Target, cross_validate
from pavecore.validation.splits import LIFE, folds_by, split_at_year
from tests import known_truth
from tests.helpers import table_survey
from tests.index_truth import index_survey

TRUE_TERMS = "overlay_mm + base_mm + base_type + mean_temp_c + log(annual_esal)"
SURVEYS = {
    "index": lambda seed: index_survey("families", seed=seed, sections=200)[0],
    "grades": lambda seed: known_truth.rater_error(seed=seed, sections=150),
    "cracking and IRI": lambda seed: simulated_table(80, seed),
    "lives": lambda seed: pd.DataFrame({"time": np.random.default_rng(seed).lognormal(2, 0.5, 300), "event": 1}),
}


@pytest.mark.parametrize(("kind", "seed"), list(zip(SURVEYS, range(1, 5), strict=True)))
def test_the_recommendation_is_the_automatic_fits_choice_and_the_verdict_is_the_same(kind, seed):
    table = SURVEYS[kind](seed)
    fitted, validated = pavecore.fit(table).summary(), pavecore.validate(table, compare=True)
    assert [validated[key] for key in ("verdict", "next_step", "check")] == [
        fitted[key] for key in ("verdict", "next_step", "check")
    ]
    (recommended,) = (row for row in validated["rivals"] if row["recommended"])
    assert recommended["family"] == fitted["family"]
    check = fitted["check"]
    if "RMSE (points)" in recommended:
        assert recommended["RMSE (points)"] == pytest.approx(check["rmse"][check["chosen"]], abs=1e-5)
    for family in {row["family"] for row in validated["rivals"]} - {"frailty"}:  # Its sampler is slow.
        assert pavecore.fit(table, family).summary()["family"] == family


@pytest.mark.parametrize("seed", [1, 2])
def test_changing_held_out_readings_changes_nothing_that_is_chosen_in_training(seed):
    table = index_survey("none", seed=seed, sections=200)[0].assign(
        crew=lambda rows: np.where(rows["section_id"] % 2, "a", "b")
    )
    # In the held-out years, one crew's roads collapse. A fit that saw those years would make it a pavement family.
    spoiled = table.assign(pci=table["pci"].mask((table["year"] >= 2020) & (table["crew"] == "a"), table["pci"] // 2))

    def trained(rows):
        method = {"auto": lambda training, _: fit_automatically(training).models.models}
        return cross_validate(method, [split_at_year(table_survey(**rows), 2020)], [Target("rating")])[0].models["auto"]

    assert trained(spoiled) == trained(table)
    assert pavecore.fit(spoiled).summary()["families"].keys() == {"crew"}


def test_a_fit_never_sees_the_groups_that_it_is_scored_on(simulated):
    seen = []

    def method(training, progress):
        seen.append(set(training.visits.rows["district"]))
        return named_method("weibull", "", {})(training, progress)

    cross_validate({"weibull": method}, folds_by(simulated, "group"), [Target(LIFE)])
    every = set(simulated.table["district"])
    assert sorted(name for names in seen for name in every - names) == sorted(every)


def test_the_verdict_quotes_the_best_simple_method_and_covers_every_model(cli, tmp_path):
    simulated_table(80).assign(rut_mm=lambda rows: 4 * rows["iri_m_km"]).to_csv(
        path := tmp_path / "roads.csv", index=False
    )
    summary = cli("fit", path, "--json")
    assert len(summary["models"]) == 3
    for check in (model["check"] for model in summary["models"]):
        assert check["best_simple"] == min(("no change", "mean change"), key=check["rmse"].get)
        assert check["text"] in summary["verdict"]
    printed = cli("fit", path)
    assert all(f"model {place}:" in printed for place in (1, 2, 3))


def test_a_correct_life_model_beats_the_average_curve_and_its_intervals_cover():
    brier, concordance, coverage = pavecore.validate(simulated_table(2500), "weibull", terms=TRUE_TERMS)["scores"]
    assert brier["model"] < brier["naive"] - 0.02
    assert concordance["model"] > 0.62
    assert coverage["model"] == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("family", ["weibull", "iri"])
def test_a_backtest_of_the_true_terms_beats_the_best_simple_method(simulated, family):
    assert pavecore.validate(simulated.table, family, terms=TRUE_TERMS, backtest=2011)["beats_naive"]


def test_rivals_have_an_aic_only_for_full_likelihoods(simulated):
    rivals = pavecore.validate(simulated.table, "weibull", terms=TRUE_TERMS, compare=True)["rivals"]
    by_name = {row["Model"]: row for row in rivals}
    assert by_name["Cox"]["AIC"] is None
    assert by_name["Log-normal"]["AIC"] > 0
    assert {"Brier score", "Concordance"} <= by_name["Weibull"].keys()


def test_built_in_and_updated_models_are_rows_on_the_same_cases():
    survey = table_survey(**index_survey(sections=200, life=30)[0])
    automatic, offered = fit_automatically(survey), built_in_entries(survey, "rating")
    entries = [*offered.values(), *usual_entries(survey, automatic, "rating").values()]
    found = compare(survey, automatic, "rating", entries)
    (card,), lives = found.cards, {row.kind: row.median_life for row in found.rows}
    assert card.forecasts.keys() == {row.name for row in found.rows}
    assert [card.rmse(row.name) for row in found.rows] == sorted(map(card.rmse, card.forecasts))
    assert lives["built-in"] < 20 and lives["updated"] == pytest.approx(30, rel=0.1)  # The simulated life is 30 years.


def test_built_in_models_are_scored_unchanged_on_another_survey(simulated):
    found = pavecore.validate(simulated.table, model="ltpp-overlays")["forecasts"]
    assert [each["forecast"] for each in found] == ["life", "condition", "roughness"]
    assert all(np.isfinite(each["scores"][0]["model"]) for each in found)


def test_cracking_with_no_ages_has_its_states_scored():
    found = pavecore.validate(simulated_table().drop(columns=["surface_date", "iri_m_km"]).head(1200))
    assert (found["forecast"], found["held_back"]) == ("condition", "each fifth of the sections")
    assert found["scores"][0]["model"] > np.log(1 / 4)  # That is the log score of guessing among the four states.


def test_kaplan_meier_with_late_entry_matches_lifelines():
    rng = np.random.default_rng(3)
    start = rng.uniform(0, 3, 200).round(1) * (rng.random(200) < 0.5)
    time, failed = (start + rng.weibull(2, 200) * 8 + 0.1).round(1), rng.random(200) < 0.7
    peer = KaplanMeierFitter().fit(time, failed, entry=start).survival_function_.iloc[:, 0]
    assert kaplan_meier(time, failed, start).at(peer.index.to_numpy()) == pytest.approx(peer.to_numpy())


def test_an_overlay_model_is_not_scored_on_original_surfaces():
    table = simulated_table(80)
    original = table["section_id"].isin(table["section_id"].unique()[:30])
    mixed = pavecore.validate(table.assign(overlay_mm=table["overlay_mm"].where(~original, 0)), model="ltpp-overlays")
    assert any("leaves out 30 original surfaces" in text for text in mixed["warnings"])
    assert mixed["scores"] == pavecore.validate(table[~original], model="ltpp-overlays")["scores"]
    with pytest.raises(pavecore.InputError, match="model of overlays"):
        pavecore.validate(table.assign(overlay_mm=0), model="ltpp-overlays")


def test_both_errors_in_the_verdict_convert_to_us_units():
    check = pavecore.fit(simulated_table(80), "iri").summary()["check"]
    shown = re.findall(r"([\d.]+) in/mi", in_units(check["text"], "us"))
    expected = [63.36 * check["rmse"][name] for name in (check["chosen"], check["best_simple"])]  # in/mi per m/km
    assert list(map(float, shown)) == pytest.approx(expected, rel=0.06)
