"""Data that breaks fitters: every family gives a result or a plain diagnosis, and never a confident wrong number."""

import numpy as np
import pytest

from pavecore import InputError
from pavecore.fitting.one_family import fit_model
from pavecore.models.registry import FAMILIES
from pavecore.survey.simulated import simulated_table
from tests.helpers import curves, quick_options, table_survey

TABLE = simulated_table(120).drop(columns="simulated")
WITH_TERMS = [name for name, family in FAMILIES.items() if family.takes_terms]
LIFE = [name for name, family in FAMILIES.items() if family.model.slot in ("life", "cracking")]
SOUND = TABLE.groupby("section_id")["cracking_pct"].transform("max") < 5


_READ = {}


def fit(name, table, terms=""):
    """Reading takes longer than most of these fits, so the families share each table's survey."""
    if (key := table.to_csv()) not in _READ:
        _READ[key] = table_survey(**table)
    return fit_model(_READ[key], name, terms if FAMILIES[name].takes_terms else "", quick_options(name))


@pytest.mark.parametrize("name", WITH_TERMS)
@pytest.mark.parametrize(
    ("columns", "terms", "message"),
    [
        ({"lanes": 2.0}, "lanes", "'lanes' is the same in every"),
        ({"kind": "rural"}, "kind", "'kind' is 'rural' in every row"),
        ({"base_in": (TABLE["base_mm"] / 25.4).round(2)}, "base_mm + base_in", r"'base_in' .* 'base_mm'"),
        ({"blank": np.nan}, "blank", "no value for 'blank'"),
        ({}, "section_id", "'section_id' has 120 different values"),
    ],
)
def test_a_useless_covariate_is_named(name, columns, terms, message):
    with pytest.raises(InputError, match=message):
        fit(name, TABLE.assign(**columns), terms)


@pytest.mark.parametrize("name", WITH_TERMS)
def test_blanks_in_one_covariate_are_counted(name):
    model = fit(name, TABLE.assign(base_mm=TABLE["base_mm"].mask(TABLE["section_id"] < "SIM-0011")), "base_mm")
    assert model.record.left_out["no value for 'base_mm'"] >= 10


@pytest.mark.parametrize("name", [name for name in WITH_TERMS if name not in ("iri", "index", "mean-change")])
@pytest.mark.parametrize("values", [np.where(SOUND, "sound", "other"), SOUND * 1.0])
def test_a_group_with_no_failures_is_named(name, values):
    with pytest.raises(InputError, match="'kind"):
        fit(name, TABLE.assign(kind=values), "kind")


@pytest.mark.parametrize("name", LIFE)
def test_no_failures_at_all(name):
    with pytest.raises(InputError, match=r"None of the .* has failed \(see 'cracking_pct'\)"):
        fit(name, TABLE.assign(cracking_pct=0))


def test_one_failure_that_is_the_longest_life_is_explained():
    with pytest.raises(InputError, match="only failure, at 9, is also the longest life"):
        fit_model(table_survey(time=[3, 5, 6, 9], event=[0, 0, 0, 1]), "weibull")


@pytest.mark.parametrize("name", FAMILIES)
def test_a_negative_age_is_left_out_and_named(name):
    table = TABLE.copy()
    table.loc[5, "survey_date"] = "1980-01-01"
    assert any("negative age by 'surface_date'" in finding.text for finding in fit(name, table).findings)


@pytest.mark.parametrize("name", ["markov", "markov-continuous", "holbrook"])
def test_a_transition_never_seen_has_no_rate_and_says_so(name):
    model = fit(name, TABLE.drop(columns="district").assign(cracking_pct=TABLE["cracking_pct"].clip(upper=20)))
    assert curves(model)["states"][-1, -1] < 1e-6
    assert "10–20%" in " ".join(finding.text for finding in model.findings if finding.severity == "caution")


def test_no_variance_between_sections_falls_back_to_least_squares():
    wobble = np.tile([0.1, -0.1], 200)
    model = fit_model(table_survey(section=np.arange(400) // 4, age=np.arange(400) % 4, response=0.05 + wobble), "iri")
    assert "no variance between sections" in model.findings[0].text
    assert model.estimates == pytest.approx([0.05])


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("rows", [1, 3, 12, 30])
@pytest.mark.parametrize("terms", ["", "overlay_mm + base_mm"])
def test_very_few_rows_give_a_diagnosis_or_a_warned_result(name, rows, terms):
    try:
        model = fit(name, TABLE.head(rows), terms)
    except InputError as error:
        assert len(str(error).split()) > 6
    else:
        assert all(np.isfinite(curve).all() for curve in curves(model).values() if np.ndim(curve))
        assert any(finding.severity != "note" for finding in model.findings)
