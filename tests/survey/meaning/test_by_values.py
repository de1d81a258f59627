"""Roles found from how the values lie, under headers that say little. Expected values are the simulation's own."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.survey import Survey, load_survey
from pavecore.survey.answers import answered

YEARS = (2016, 2018, 2020, 2022)


def network(seed=0):
    """120 pieces on 8 routes, each rated four times, losing 2 points a year since it was paved."""
    rng = np.random.default_rng(seed)
    route, miles = np.sort(rng.integers(0, 8, 120)) * 37 + 1100, rng.integers(1, 9, 120) / 10
    end = pd.Series(miles).groupby(route).cumsum().round(1)
    paved = rng.integers(1992, 2016, 120)
    roads = pd.DataFrame({"route": route, "start": (end - miles).round(1), "end": end, "paved": paved, "miles": miles})
    table = pd.concat([roads.assign(piece=roads.index, year=year) for year in YEARS], ignore_index=True)
    return table.assign(pci=(100 - 2 * (table["year"] - table["paved"]) + rng.normal(0, 1, len(table))).round())


def read(table, **headers):
    return Survey.from_table("roads", table[[*headers, "pci"]].rename(columns=headers))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("route", "start", "end", "year", "shuffled"),
    [
        ("PR", "V1", "V2", "EVALYEAR", False),
        ("Road", "Chainage A", "Chainage B", "FY", False),
        ("HIGHWAY ID", "BEGINNING DFO", "ENDING DFO", "FISCAL YEAR", True),
        ("road_id", "start_m", "end_m", "reading_date", True),
    ],
)
def test_limits_route_and_year_are_found_together(seed, route, start, end, year, shuffled):
    table = network(seed).sample(frac=1, random_state=seed) if shuffled else network(seed)
    survey = read(table, route=route, end=end, start=start, year=year)
    roles = survey.mapping.roles
    assert (roles["section"], roles["date"], survey.section_count) == (f"{route}+{start}+{end}", year, 120)
    assert not {"dates", "sections"} & {issue.about for issue in survey.issues}


def test_a_count_of_surveys_is_not_taken_for_a_route():
    table = network().query("route == 1100")
    survey = read(table.assign(year=(table["year"] - 2014) // 2), year="cycle", start="from_mi", end="to_mi")
    assert survey.section_count == table["piece"].nunique() and "dates" in [each.about for each in survey.issues]


def test_paving_years_under_an_unknown_header_do_not_make_one_survey_a_panel():
    table = network().query("year == 2022").assign(street=lambda rows: "Street " + (rows["piece"] // 3).astype(str))
    assert "date" not in read(table, street="Street", paved="CONYR").mapping.roles


def test_what_grows_with_the_years_is_no_position():
    table = network().sort_values(["piece", "year"])
    table = table.assign(so_far=(table["year"] - 2016) * (1 + table["piece"]))
    table = table.assign(by_next=table["so_far"] + 2 * (1 + table["piece"]))
    assert "from" not in read(table, piece="section", year="year", so_far="A", by_next="B").mapping.roles


@pytest.mark.parametrize(
    ("header", "factor", "used"),
    [("PMIS_LENGTH_MI", 1, True), ("STRUCTURE_LEN_MT_049", 1609.344, True), ("Sidewalk length (mi)", 1, False)],
)
def test_the_only_length_is_the_sections_unless_it_is_of_something_else(header, factor, used):
    table = network()
    survey = read(table.assign(miles=table["miles"] * factor), piece="section", year="year", miles=header)
    assert survey.length_km == (pytest.approx(table["miles"].sum() / 4 * 1.609344) if used else None)


def test_only_columns_that_could_be_lengths_are_offered():
    table = network().assign(size=lambda rows: 100 + 7 * rows["piece"] % 400, kind=lambda rows: 1 + rows["piece"] % 5)
    table["serial"] = 900_000 + 7 * table["piece"] % 120
    survey = read(table, piece="section", year="year", kind="NFC", serial="PR", size="Q")
    assert [each.roles for issue in survey.issues for each in issue.answers] == [{"length": "Q"}]


@pytest.mark.parametrize("renewed", ["YR_RESURF", "YEAR_RECONSTRUCTED_106"])
@pytest.mark.parametrize("never", [0, np.nan])
def test_a_surface_dates_from_its_renewal_or_else_from_when_it_was_built(renewed, never):
    table = network()
    first = table["piece"] % 3 > 0
    table = table.assign(built=table["paved"].where(first, 1894), again=table["paved"].mask(first, never))
    survey = read(table, piece="section", year="year", built="YEAR_BUILT_027", again=renewed)
    rows = survey.visits.rows.sort_index()
    assert rows["_age"].to_numpy() == pytest.approx(table["year"] - table["paved"], abs=0.01)
    assert not survey.visits.flags


@pytest.mark.parametrize("in_use", [{}, {"built": "Year Built"}])
def test_a_column_of_years_that_condition_follows_is_named(in_use):
    table = network().assign(built=lambda rows: 1930 + 11 * rows["piece"] % 50)
    survey = read(table, piece="section", year="year", paved="RESYR", **in_use)
    [issue] = (each for each in survey.issues if each.about == "dates")
    offered = {survey.mapping.roles.get("surface_date"), issue.answers[0].roles["surface_date"]}
    assert (offered, issue.serious) == ({"RESYR", in_use.get("built")}, bool(in_use))
    assert not [each for each in answered(survey, issue.answers[0]).issues if each.about == "dates"]


def test_a_measure_of_unknown_name_is_taken_if_it_alone_falls_and_is_otherwise_offered():
    table = network()[["route", "start", "end", "year", "pci"]].set_axis(["PR", "V1", "V2", "EVALYR", "Q"], axis=1)
    alone = load_survey([("roads.csv", table.to_csv(index=False).encode())])
    assert (alone.mapping.roles["rating"], alone.section_count) == ("Q", 120)
    table["Z"] = table["Q"] - table.index % 3
    files = [("roads.csv", table.to_csv(index=False).encode())]
    survey = load_survey(files)
    [answer] = (each for each in survey.issues[0].answers if each.roles == {"rating": "Q"})
    assert load_survey(files, answered(survey, answer)).section_count == 120
    with pytest.raises(pavecore.InputError, match=r"It may be .*'Q'"):
        pavecore.fit(table)
