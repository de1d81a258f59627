"""The small files in tests/cases, each with a kind of fault. Expected values are those the files were made with."""

import pytest

import pavecore
from pavecore import InputError
from pavecore.api.inputs import survey_of
from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.sets.model_set import ModelSet
from pavecore.survey import load_survey
from pavecore.survey.overview import plain_reading
from tests.helpers import CASES


def paths(case, *names):
    (folder,) = CASES.glob(f"{case}-*")
    return [folder / name for name in names] or sorted(folder.iterdir())


def read(case, *names, roles=None, **options):
    return survey_of(paths(case, *names), roles, None, options)


@pytest.mark.parametrize(
    ("files", "rows", "sections", "table", "pairs"),
    [
        (("01", "route.csv"), 48, 12, "increments", 36),
        (("01", "street.csv"), 27, 9, "transitions", 18),
        (("01", "states.csv"), 48, 12, "increments", 36),
        (("02",), 30, 10, "increments", 20),
        (("03",), 60, 20, "transitions", 37),
        (("07",), 36, 12, "transitions", 24),
        (("08",), 36, 12, "transitions", 24),
        (("10",), 16, 8, "transitions", 8),
        (("12", "headers.csv"), 18, 6, "increments", 12),
        (("12", "roads.geojson"), 8, 4, "transitions", 4),
        (("12", "nbi.csv"), 18, 6, "transitions", 12),
        (("13",), 100, 20, "transitions", 80),
        (("14", "few_pci.csv"), 6, 3, "transitions", 3),
        (("15", "survey.csv", "jobs_by_range.csv"), 32, 8, "transitions", 22),
    ],
)
def test_counts_with_no_options(files, rows, sections, table, pairs):
    survey = read(*files)
    assert (len(survey.table), survey.section_count, len(getattr(survey, table).rows)) == (rows, sections, pairs)


@pytest.mark.parametrize(
    "files", [("02",), ("07",), ("08",), ("09",), ("10",), ("15", "streets.csv", "jobs_named.csv")]
)
def test_a_saved_mapping_reads_the_files_as_before(files):
    first = read(*files)
    again = load_survey(paths(*files), first.mapping.fixed())
    assert again.mapping == first.mapping and again.visits.rows.equals(first.visits.rows)


def test_the_reading_comes_first_in_inspect():
    first = next(iter(pavecore.inspect(paths("01", "street.csv")).items()))
    assert first == ("reading", "9 sections, 4.5 km, rated 2016 to 2022 from 100 (best) to 0.")


def test_two_states_sections_with_one_id_stay_apart():
    assert read("01", "states.csv").increments.rows["_response"].mean() == pytest.approx(0.0401, abs=5e-5)


def test_a_key_given_by_hand_is_matched_exactly_but_as_numbers():
    assert read("02", "iri_2019.csv", "iri_2020.csv", roles={"section": "route+begin_mp"}).section_count == 10
    # 2021 shares its first start with the other years, and none of its ends.
    for key, named in (("route+begin_mp", 19), ("route+begin_mp+end_mp", 20)):
        survey = read("02", roles={"section": key})
        assert survey.visits.rows["_section"].nunique() == named
        assert survey.section_count == 10  # The pieces of 2021 replace the earlier ones in today's network.
        assert survey.changed(missing_sections="kept").section_count == named


def test_zeros_labelled_not_rated_are_flagged():
    assert "3 values in 'rating' stand for 'not rated'" in read("03").visits.flagged()["rating"]


def test_an_assumed_unit_is_stated_until_it_is_given():
    models = ModelSet(title="", models=pavecore.fit(paths("04"), "markov")._set.models)
    assumed, given = (inventory_of(models, read("04", **unit), Planning()) for unit in ({}, {"unit.LENGTH": "km"}))
    assert (assumed.roads.lane_km.sum(), given.roads.lane_km.sum()) == pytest.approx((9.9 * 1.609344, 9.9))
    assert "assumed to be in mi" in assumed.source and "assumed" not in given.source
    assert "assumed to be in mi" in str(pavecore.network(pavecore.Models(models), paths("04"), 1e5, years=2))
    assert "assumed to be in mi" in str(pavecore.fit(paths("04"), "iri", terms="LENGTH").summary()["warnings"])


def test_a_role_may_name_any_one_years_header():
    for header in ("Inv_2019Jun_Deck", "Inv_2020October_Deck"):
        assert len(read("08", roles={"rating": header}).transitions.rows) == 24


def test_traffic_with_a_construction_number_is_no_work_history():
    fitted = pavecore.fit(paths("09"), "iri", terms="log(ANNUAL_ESAL)").summary()
    assert (fitted["n"], fitted["coef"]["log(ANNUAL_ESAL)"]) == (36, pytest.approx(0.02292, abs=5e-6))


@pytest.mark.parametrize("options", [{}, {"join_key": "SECNUM=ROADSEGNUM"}])
def test_a_join_is_by_id_and_not_by_length(options):
    depots = read("10", **options).visits.rows.groupby("_section")["depot"].first()
    assert depots.tolist() == ["North"] * 4 + ["South"] * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"join_key": "SECNUM=ROADSEG"}, "Did you mean 'ROADSEGNUM'"),
        ({"join_key": "SECNUM+year=ROADSEGNUM"}, "as many columns"),
        ({"stack": "invent.csv"}, "Did you mean 'inventory.csv'"),
        ({"join": "survey.csv,inventory.csv"}, "Stack at least one"),
    ],
)
def test_settings_for_several_files_are_checked(options, message):
    with pytest.raises(InputError, match=message):
        read("10", **options)


def test_the_user_can_join_what_would_be_stacked():
    assert read("07").parts[0] == ("streets_2019.csv", "stack")
    survey = read("07", join="streets_2019.csv")
    assert (len(survey.table), survey.table["Final_Scor"].count()) == (24, 24)


def test_headers_of_other_conventions():
    roles = read("12", "headers.csv").mapping.roles
    assert [roles[role] for role in ("date", "rating", "cracking", "iri")] == [
        "PCI DATE",
        "BCI",
        "PERCENT_CRACKING",
        "LIRI+RIRI",
    ]
    years = read("12", "nbi.csv").visits.rows["_year"].head(3)
    assert years.tolist() == pytest.approx([2015.45, 2017.45, 2019.45], abs=0.005)  # 15 June


def test_a_score_that_is_high_when_bad_is_said_to_be():
    assert "A low 'score' is best" in " ".join(pavecore.inspect(paths("13"))["notes"])
    assert "from 0 (best)" in plain_reading(read("13"))


def test_unrated_sections_at_the_end_are_rows():
    survey = read("14", "blank_tail.csv")
    assert len(survey.table) == 8 and plain_reading(survey).endswith("Nothing was measured in 3 rows.")


def test_few_ratings_fit_on_ten_point_bands():
    assert pavecore.fit(paths("14", "few_pci.csv"), "markov").summary()["n"] == 3


def test_work_over_a_range_reaches_every_piece_under_it():
    rows = read("15", "survey.csv", "jobs_by_range.csv").visits.rows
    assert rows.loc[rows["_age"].notna(), "_section"].unique().tolist() == ["K4-0", "K4-1"]


def test_reclamation_and_recycling_lay_a_surface_unless_the_user_says_otherwise():
    files = ("15", "streets.csv", "jobs_named.csv")
    assert read(*files).visits.rows["_age"].round().tolist()[::2] == [2, 2, 2, 2]
    survey = read(*files, new_surface="overlay,fdr")
    assert survey.visits.rows["_age"].round().tolist()[::2] == [2, 2, 22, 22]
    assert "surface: 'FDR', 'Overlay'. Maintenance: 'Full depth reclamation', 'Hot in" in " ".join(survey.notes)
