"""Today's network leaves out retired sections and keeps those that await their turn. Counts are worked by hand."""

import pandas as pd
import pytest

import pavecore
from pavecore.survey import Survey, SurveyMapping
from tests.survey.test_cases import paths, read


def network(*groups, **settings):
    """Each group is a number of sections, their length in meters and the years in which they were surveyed."""
    rows = [
        (f"{'ABCDE'[index]}{n}", year, meters, 95 - n % 30 - 2 * (year - 10))
        for index, (count, meters, years) in enumerate(groups)
        for n in range(count)
        for year in years
    ]
    table = pd.DataFrame(rows, columns=["section_id", "year", "length_m", "pci"])
    return Survey.from_table("roads", table.assign(year=table["year"] + 2000), SurveyMapping().changed(settings))


EVERY_YEAR = range(10, 16)


@pytest.mark.parametrize(
    ("groups", "sections", "km"),
    [
        pytest.param([(60, 100, EVERY_YEAR), (20, 100, [10, 11, 12]), (10, 200, [13, 14, 15])], 70, 8, id="merged"),
        pytest.param([(60, 100, [10, 14]), (10, 200, [10]), (20, 100, [14])], 80, 8, id="split"),
        pytest.param([(50, 100, [10, 11, 12]), (50, 100, [13, 14, 15])], 50, 5, id="all renumbered"),
        pytest.param([(95, 100, EVERY_YEAR), (5, 100, [10, 11])], 95, 9.5, id="given away"),
        pytest.param([(95, 100, EVERY_YEAR), (5, 100, range(10, 15))], 100, 10, id="skipped once"),
        pytest.param([(50, 100, EVERY_YEAR), (50, 100, range(10, 15))], 100, 10, id="partial survey"),
        pytest.param([(30, 100, [10]), (30, 100, [11]), (30, 100, [12])], 90, 9, id="first rotation"),
        pytest.param([(30, 100, [10, 13]), (30, 100, [11]), (30, 100, [12])], 90, 9, id="second rotation begun"),
        pytest.param([(30, 100, [10, 13]), (30, 100, [11, 14]), (30, 100, [12, 15])], 90, 9, id="two rotations"),
        pytest.param([(20, 100, EVERY_YEAR), (80, 100, [10])], 100, 10, id="only arterials since a census"),
        pytest.param(
            [(60, 100, [10, 11, 12]), (20, 100, [10]), (20, 100, [11]), (20, 100, [12])], 120, 12, id="locals in turn"
        ),
        pytest.param(
            [(90, 100, EVERY_YEAR), (20, 100, [10, 13]), (20, 100, [11, 14]), (20, 100, [12, 15])],
            150,
            15,
            id="locals in turn, twice",
        ),
    ],
)
def test_the_network_today(groups, sections, km):
    survey = network(*groups)
    assert (survey.section_count, survey.length_km) == (sections, pytest.approx(km))
    assert survey.visits.rows["_section"].nunique() == sum(count for count, _, _ in groups)


def test_the_user_can_overrule_either_way():
    merged = [(60, 100, EVERY_YEAR), (20, 100, [10, 11, 12]), (10, 200, [13, 14, 15])]
    assert network(*merged, missing_sections="kept").section_count == 90
    assert network((50, 100, EVERY_YEAR), (50, 100, range(10, 15)), missing_sections="retired").section_count == 50


def test_plans_leave_out_merged_segments_that_the_fit_still_uses():
    survey, raw = read("32"), pd.read_csv(paths("32")[0])
    current = set(raw.loc[raw["year"] == 2022, "section_id"])
    assert (survey.section_count, survey.length_km, len(survey.visits.rows)) == (120, pytest.approx(75), len(raw))
    models = pavecore.fit(paths("32"), "markov")
    assert set(pavecore.forecast(models, paths("32"), years=1)["section"]) == set(raw["section_id"]) > current
    assert pavecore.network(models, paths("32"), 1e5, years=2)["lane_km"] == pytest.approx(75)
    assert survey.part(survey.visits.rows["_year"] < 2021).retired.empty


@pytest.mark.parametrize(("header", "name"), [("Est 2012 PCI", "PCI"), ("bci", "BCI"), ("RQI", "RQI"), ("x", "rating")])
def test_a_survey_has_its_own_name_for_its_rating(header, name):
    mapping = SurveyMapping(roles={"rating": header})
    assert (mapping.measure_name("rating"), mapping.measure_name("iri")) == (name, "IRI")
