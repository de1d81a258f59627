"""A textbook fit names each flaw that its data show, with its direction and remedy, and no flaw that they do not."""

import pytest

from pavecore.fitting.one_family import fit_model
from pavecore.survey import load_survey
from pavecore.validation.verdict import verdict_on
from tests import flawed_surveys, known_truth
from tests.helpers import table_survey


@pytest.mark.parametrize(
    ("table", "family", "terms", "code", "words"),
    [
        (lambda: known_truth.late_start(sections=500), "weibull", "", "late-start", ["overstates", "entry=late"]),
        (lambda: known_truth.late_start(sections=500), "cox", "", "late-start", ["entry=late"]),
        (lambda: known_truth.early_resurfacing(sections=400), "weibull", "", "early-overlays", ["overstates"]),
        (lambda: known_truth.early_resurfacing(sections=400), "markov", "", "early-overlays", ["automatic"]),
        (
            lambda: known_truth.rater_error(sections=300),
            "markov",
            "",
            "reading-error",
            ["overstates", "noise=estimate"],
        ),
        (
            lambda: flawed_surveys.cracking(1, projects=200, noise=0.6),
            "weibull",
            "",
            "failures-healed",
            ["understates"],
        ),
        (known_truth.profiler_noise, "iri", "", "growth-missed", ["overstates", "noise=estimate"]),
        (known_truth.profiler_noise, "iri", "previous_iri", "noise-as-trend", ["overstates", "noise=estimate"]),
        (known_truth.project_effects, "weibull", "overlay_mm", "project-effects", ["random=project"]),
        (known_truth.well_kept, "markov-continuous", "", "state-never-left", ["rating 5"]),
    ],
)
def test_a_flaw_is_named(table, family, terms, code, words):
    model = fit_model(table_survey(**table()), family, terms)
    cautions = [finding.text for finding in model.findings if finding.code == code and finding.severity != "note"]
    assert any(all(word in text for word in words) for text in cautions), model.findings


@pytest.mark.parametrize(
    ("table", "family"),
    [
        (lambda: flawed_surveys.cracking(1, projects=50, pieces=1, surveys=12), "weibull"),
        (lambda: flawed_surveys.ratings(1, projects=60, pieces=5), "markov-continuous"),
        (lambda: flawed_surveys.iri(1, projects=100, own=0.01, noise=0), "iri"),
    ],
)
def test_clean_records_pass(table, family):
    assert verdict_on([fit_model(table_survey(**table()), family)]).severity == "sound"


def test_errors_are_clustered_by_default_where_projects_are_known():
    survey = table_survey(**known_truth.project_effects())
    default, clustered, plain = (
        fit_model(survey, "weibull", "overlay_mm", o) for o in ({}, *({"cluster": c} for c in ("group", "none")))
    )
    assert default.se[1] == clustered.se[1] > 2 * plain.se[1]


def test_a_score_read_as_cracking_is_caught(real_data):
    survey = load_survey([real_data / "agency" / "syracuse" / f"RoadRatings{year}.csv" for year in (2010, 2012, 2014)])
    model = fit_model(survey.with_roles(survey.mapping.roles | {"cracking": "crack"}), "weibull")
    assert model.findings[0].code == "score-as-cracking" and "1 to 5" in model.findings[0].text
    assert model.findings[0].severity == "serious"


def test_a_life_of_months_is_nonsense():
    table = flawed_surveys.cracking(1, projects=100)
    model = fit_model(
        table_survey(**table.assign(cracking_pct=table["cracking_pct"] * 40).query("cracking_pct < 300")), "lognormal"
    )
    assert model.findings[0].code == "life-of-months" and verdict_on([model]).severity == "serious"
