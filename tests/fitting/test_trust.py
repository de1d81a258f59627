"""Verdicts, validation, comparison, updating and a section's own history. Simulations are seeded."""

import numpy as np
import pytest

import pavecore
from pavecore.charts.updating import update_chart
from pavecore.errors import InputError
from pavecore.fitting.local import updated
from pavecore.fitting.one_family import fit_model
from pavecore.fitting.updating import update
from pavecore.models.growth.iri_history import filtered, iri_visits
from pavecore.scenario.sections import section_scenario
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset
from pavecore.study.study import Study
from pavecore.survey.simulated import simulated_table
from pavecore.validation.verdict import verdict_on
from tests.helpers import REFERENCE_TERMS, assert_recovers, curves, table_survey

TRUE_TERMS = "overlay_mm + base_mm + base_type + mean_temp_c + log(annual_esal)"


def texts(model, code=None):
    return " ".join(finding.text for finding in model.findings if code in (None, finding.code))


def test_the_pooled_ltpp_fit_is_caught_with_its_cause_and_remedy(ltpp):
    terms = REFERENCE_TERMS.replace("log_esal", "log(annual_esal)")
    pooled, mended = (fit_model(ltpp, "weibull", terms + more) for more in ("", " + surface_type"))
    assert pooled.estimates[1] == pytest.approx(-0.0015, abs=1e-4)  # as the data's notes say
    assert verdict_on([pooled]).severity == "serious"
    assert "'overlay_mm'" in texts(pooled, "wrong-sign") and "'surface_type'" in texts(pooled, "wrong-sign")
    assert not texts(mended, "wrong-sign")
    chart = Study(models=ModelSet(title="pooled", models=(pooled,))).what_if().chart("survival")
    assert "Do not rely" in chart.warnings[0]


def test_weak_collinear_and_thin_fits_are_each_named(simulated):
    table = simulated.table
    twin = table["base_mm"] + table["section_id"].str[-1].astype(int) * 3
    assert "'base_mm', 'twin'" in texts(
        fit_model(table_survey(**table.assign(twin=twin)), "weibull", "base_mm + twin"), "collinear"
    )
    assert ": 'precip_mm'." in texts(fit_model(simulated, "weibull", "overlay_mm + precip_mm"), "weak-effect")
    assert texts(fit_model(table_survey(**table.head(300)), "weibull", TRUE_TERMS), "too-little-data")
    assert verdict_on([fit_model(simulated, "weibull", TRUE_TERMS)]).severity == "sound"


@pytest.mark.parametrize("family", ["weibull", "cox", "markov-continuous", "iri"])
def test_clustering_undoes_the_false_precision_of_copied_sections(family):
    table, options = (
        simulated_table(200),
        {"ties": "breslow"} if family == "cox" else {"method": "ols"} if family == "iri" else {},
    )
    table = table.assign(district=table["section_id"])
    copies = table.loc[table.index.repeat(4)].assign(
        section_id=lambda t: t["section_id"] + np.tile(list("abcd"), len(table))
    )
    once, copied = (
        fit_model(table_survey(**rows.reset_index(drop=True)), family, "overlay_mm", options | {"cluster": "group"})
        for rows in (table, copies)
    )
    position = next(slope.position for slope in once.slopes() if slope.column.factors)
    assert copied.se[position] == pytest.approx(once.se[position], rel=0.01)


@pytest.mark.parametrize("family", ["weibull", "markov-continuous", "iri"])
def test_updating_half_a_survey_with_the_other_half_is_fitting_it_all(simulated, family):
    early = simulated.visits.rows["_life"] < 200
    first, whole = (
        fit_model(part, family, "overlay_mm", {"cluster": "none"}) for part in (simulated.part(early), simulated)
    )
    combined = update(first, simulated.part(~early))
    assert (np.abs(combined.params[0] - whole.params[0]) < 0.35 * whole.se).all()
    assert combined.se == pytest.approx(whole.se, rel=0.12)


@pytest.mark.parametrize("name", ["ltpp-overlays", "washington-overlays", "gao-frailty", "aasho-model-1"])
def test_thirty_sections_update_each_built_in_model(name):
    survey = table_survey(**simulated_table(30))
    if name in ("gao-frailty", "aasho-model-1"):
        with pytest.raises(InputError, match=r"new pavements.*'overlay_mm'"):
            updated(preset(name).models[0], survey, 1)
        survey = table_survey(**simulated_table(30).drop(columns="overlay_mm"))
    for model in preset(name).models:
        firm, loose = (updated(model, survey, weight) for weight in (1, 0.01))
        # An update gives a Cox model a new baseline, so only its coefficients can be set against the prior's.
        size = len(model.design.columns if model.family == "cox" else model.names)
        shifts = [(each.combined.params[0, :size] - model.params[0, :size]) / model.se[:size] for each in (firm, loose)]
        assert 0 < np.nansum(shifts[0] ** 2) < np.nansum(shifts[1] ** 2)
        assert [series.name for series in update_chart(firm, {}, "us").series] == ["Built-in", "Local only", "Combined"]


def profiles(pace_sd, noise=0.08, sections=500):
    """IRI rises by 0.03 a year plus each section's own pace, and is read with noise."""
    rng, ages = np.random.default_rng(21), np.arange(1.0, 13)
    pace = rng.normal(0, pace_sd, (sections, 1))
    iri = rng.normal(1.3, 0.2, (sections, 1)) + (0.03 + pace) * ages + rng.normal(0, noise, (sections, len(ages)))
    return table_survey(
        section=np.repeat(range(sections), len(ages)), age=np.tile(ages, sections), iri=iri.ravel()
    ).changed(improvements="noise"), pace[:, 0]


def test_noise_in_the_previous_iri_is_not_taken_for_a_trend():
    survey, _ = profiles(pace_sd=0)
    plain, instrumented = (
        fit_model(survey, "iri", "previous_iri", {"method": method}) for method in ("random", "instrumented")
    )
    assert plain.estimates[1] < -10 * plain.se[1] and "Measurement noise" in texts(plain)
    assert_recovers(instrumented, {"previous_iri": 0})


def test_a_sections_own_pace_is_found_where_it_has_one_and_not_in_noise():
    for pace_sd in (0, 0.02):
        survey, pace = profiles(pace_sd)
        model = fit_model(survey, "iri")
        found = model.noise.persistence * filtered(model, model.noise, iri_visits(model, survey))[1][11::12]
        assert np.sqrt(np.mean((found - pace) ** 2)) < max(0.002, 0.45 * pace_sd)
    checked = pavecore.validate(survey.table, "iri", options={"improvements": "noise"})
    error, _, alone, coverage, *_ = (score["model"] for score in checked["scores"])
    # The least error possible 4 to 6 years after six surveys is that of a Bayesian line with the true variances.
    x = np.column_stack([np.ones(6), np.arange(-5, 1)])
    posterior = np.linalg.inv(x.T @ x / 0.08**2 + np.diag([0, 0.02**-2]))
    least = np.mean([0.08**2 + np.array([1, years]) @ posterior @ [1, years] for years in (4, 5, 6)])
    assert error == pytest.approx(least**0.5, rel=0.06)
    assert error < alone
    assert coverage == pytest.approx(0.9, abs=0.03)


def test_a_sections_frailty_is_the_gamma_posterior_mean():
    models, survey = (
        preset("gao-frailty"),
        table_survey(section=["A", "A", "B"], time=[4.0, 6.0, 30.0], event=[1, 1, 0]),
    )
    theta, hazard = 0.5193, -np.log(curves(models, frailty=1)["survival"])
    assert section_scenario(models, survey, "A")[0]["frailty"] == pytest.approx(
        (1 / theta + 2) / (1 / theta + hazard[8] + hazard[12])
    )
    assert section_scenario(models, survey, "B")[0]["frailty"] == pytest.approx(1 / (1 + theta * hazard[60]))
