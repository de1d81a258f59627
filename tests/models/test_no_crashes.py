"""Every sensible mix of roles, blank columns and options fits, and any other mix gives a result or an InputError."""

import json

import numpy as np
import pytest

import pavecore
from pavecore.models.registry import FAMILIES
from pavecore.survey import ROLES
from pavecore.survey.simulated import simulated_table
from tests.helpers import CASES, quick_options

BASE = simulated_table(24).drop(columns=["simulated", "underlying_ac_mm", "mean_temp_c", "precip_mm"])
COUNT = np.arange(len(BASE))
TABLE = BASE.assign(
    score=10 - BASE["cracking_pct"].clip(upper=45) // 5,
    other=100 - BASE["cracking_pct"],
    flag=COUNT % 2,
    years=BASE.groupby("section_id").cumcount() * 1.5 + 1,
    job=np.where(COUNT % 11 == 0, "seal", None),
).rename(columns={"score": "points"})
LIKELY = {"rating": "points", "state": "flag", "age": "years", "time": "years", "event": "flag", "work": "job"}
LIKELY |= {"lower": "flag", "upper": "years", "entry": "flag", "response": "iri_m_km", "aadt": "base_mm"}
NEEDS_MORE_DATA = {"rutting", "faulting", "rating", "group", "project", "instrumented"}
"""Choices that need a column which a sensible mix may lack, or that cannot be combined with every other choice."""


def quick(family):
    """Return options that keep a fit short. Abaza's search for both exponents can crawl along a flat valley."""
    if family == "markov-calibrated":
        return {"A": 1, "B": 1}
    return {} if family == "auto" else quick_options(family)


def jumbled(seed):
    rng = np.random.default_rng(seed)
    table, columns, roles = TABLE.copy(), list(TABLE), {}
    for column in rng.choice(columns, rng.integers(0, 3)):
        table[column] = table[column].mask(rng.random(len(table)) < rng.choice([0.5, 0.97, 1]))
    for role in rng.choice(list(ROLES), rng.integers(0, 4)).tolist():
        picks = [LIKELY.get(role, ""), rng.choice(columns), "+".join(rng.choice(columns, 2, replace=False))]
        roles[role] = str(picks[rng.choice(3, p=[0.5, 0.3, 0.2])])
    family = str(rng.choice([*FAMILIES, *["auto"] * 5]))
    own = FAMILIES[family].options if family in FAMILIES else ()
    options = {option.name: rng.choice(option.choices) for option in own if option.choices and rng.random() < 0.4}
    terms = str(rng.choice(["", "", "overlay_mm", "log(annual_esal) + base_type"]))
    return table, family, {"roles": roles, "terms": terms, "options": options | quick(family)}


def sensible(family, seed):
    """Return a mix that has everything its family needs, so that a refusal would be a fault."""
    rng = np.random.default_rng([seed, *family.encode()])
    table = TABLE.copy()
    for column in rng.choice(["length_km", "base_mm", "other", "flag", "years", "job"], 2, replace=False):
        table[column] = table[column].mask(rng.random(len(table)) < rng.choice([0.5, 0.97, 1]))
    valid_roles = {"rating": "points", "length": "", "group": "", "surface_date": "surface_date"}
    roles = {role: column for role, column in valid_roles.items() if rng.random() < 0.4}
    own = FAMILIES[family].options if family in FAMILIES else ()
    options = {}
    for option in (option for option in own if option.choices and rng.random() < 0.5):
        options[option.name] = str(rng.choice([each for each in option.choices if each not in NEEDS_MORE_DATA]))
    takes_terms = family == "auto" or FAMILIES[family].takes_terms
    terms = str(rng.choice(["", "overlay_mm", "log(overlay_mm)"])) if takes_terms and family != "cox-two-stage" else ""
    return table, family, {"roles": roles, "terms": terms, "options": options | quick(family)}


def fit_and_predict(table, family, settings):
    """Run each step, and return the fit's summary once every result has been written as strict JSON."""
    json.dumps(pavecore.inspect(table, roles=settings["roles"]), allow_nan=False)
    models = pavecore.fit(table, family, **settings)
    json.dumps([models.summary(), pavecore.predict(models)], allow_nan=False)
    return models.summary()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", [*FAMILIES, "auto"])
def test_every_sensible_mix_fits(family, seed):
    summary = fit_and_predict(*sensible(family, seed))
    assert summary["n"] > 0 and family in (summary["family"], "auto")


@pytest.mark.parametrize("seed", range(30))
def test_a_jumbled_mix_fits_or_is_refused_with_a_reason(seed):
    try:
        assert fit_and_predict(*jumbled(seed))["family"] in FAMILIES
    except pavecore.InputError as error:
        assert len(str(error).split()) > 4


def test_a_blank_traffic_column_does_not_stop_an_iri_fit(cli):
    assert cli("fit", CASES / "11-crashes" / "blank_esal.csv", "--family", "iri", "--json")["n"] == 36


@pytest.mark.parametrize("role", ["rating", "date", "aadt"])
def test_two_columns_for_a_role_that_takes_one_are_refused_by_name(cli, role):
    message = cli("inspect", CASES / "11-crashes" / "two.csv", "--role", f"{role}=left+right", fails=True)
    assert f"'{role}' takes one column" in message and "left+right" in message


def test_crack_progression_refuses_ready_lives_but_not_a_column_of_states():
    def readiness(**roles):
        return pavecore.inspect(TABLE, roles=roles)["families"]["progression"]

    assert readiness(state="flag") == "ready"
    assert "repeated surveys" in readiness(lower="flag", upper="years")
