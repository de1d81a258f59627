"""LTPP's concrete sections in one click. Expected values are counted from the file with pandas."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.api.inputs import model_set


@pytest.fixture(scope="module")
def file(real_data):
    return real_data / "agency" / "ltpp_rigid.csv"


@pytest.fixture(scope="module")
def models(file):
    return pavecore.fit(file)


def test_cracking_roughness_and_faulting_at_twenty_years_are_those_of_sections_that_old(file, models):
    table, found = pd.read_csv(file), pavecore.predict(models)
    aged = table[table["CONSTRUCTION_DATE"].notna() & table["AGE_YR"].between(15, 25)]
    at = found["years"].index(20)
    assert (found["life_ends_at"], found["poor_means"]) == ("5% cracking", "cracking over 15%")
    cracked = (aged["HPMS16_CRACKING_PERCENT_JPCC"].dropna() >= 5).mean()
    assert 1 - found["survival"][at] == pytest.approx(cracked, abs=0.05)
    assert found["faulting"][at] == pytest.approx(aged["AVG_WHEELPATH_FAULT"].median(), abs=0.25)
    assert found["iri"][at] == pytest.approx(aged["MEAN_IRI"].median(), rel=0.1)
    assert np.log(found["iri"][at] / found["iri"][0]) / 20 == pytest.approx(0.012, abs=0.003)


def test_its_sections_are_forecast_and_planned_by_concretes_limit(file, models):
    sections = pavecore.forecast(models, file, years=2).groupby("measure")["section"].nunique()
    assert (set(sections.index), sections["iri"]) == ({"cracking", "faulting", "iri"}, 281)
    plan = pavecore.network(models, file, 1e6, years=5)
    assert plan["poor_means"] == "cracking over 15%"
    assert plan["poor"][-1] < plan["poor_doing_nothing"][-1]


def test_its_faulting_fits_with_no_caution(file, models):
    assert all(finding.severity == "note" for finding in model_set(models)["faulting"].findings)
    assert pavecore.validate(file, "index")["forecast"] == "faulting"
