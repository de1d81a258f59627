"""Cases 16 to 29 in tests/cases: every row and kilometre is read rightly, or asked about.

Expected values are those that the files were made with, or are worked out here with plain pandas.
"""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.cli import main
from pavecore.survey import SurveyMapping, load_survey
from pavecore.survey.balance import by_file, by_survey, network_by_survey
from pavecore.survey.overview import as_surveyed
from tests.helpers import survey_from, table_survey
from tests.survey.test_cases import paths, read

PAVEMENT = ("18", "pavement_2019.csv", "pavement_2021.csv", "pavement_2023.csv")
STREETS = ("18", "streets_2020.csv", "streets_2022.csv")


def kinds(survey):
    return [issue.subject[0] for issue in survey.issues]


@pytest.mark.parametrize(
    ("files", "sections", "km", "years", "issues"),
    [
        (("16",), 240, None, ["2021", "2022", "2023"], ["no-key", "no-length"]),
        (("17",), 120, 18.2, ["no date"], []),
        (STREETS, 150, 22.9, ["2014", "2022"], ["name"]),
        (PAVEMENT, 120, 21.6, ["2019", "2021", "2023"], []),
        (("19", "pci.csv"), 40, None, ["no date"], ["which", "no-length"]),
        (("19", "deck.csv"), 40, None, ["2023"], ["no-length"]),
        (("20",), 60, 9.66, ["2024"], []),
        (("21",), 120, 21.6, ["2019", "2021", "2023"], ["no-id"]),
        (("22",), 120, 21.6, ["2019", "2021", "2023"], []),
        (("24",), 400, 61.0, ["2024"], []),
        (("28", "state_plane.zip"), 60, 9.14, ["2016", "2018", "2020", "2022"], []),
        (("28", "empty_line.zip"), 12, 1.21, ["2024"], []),
        (("28", "arcgis_truncated.json"), 60, 16.7, ["2016", "2018", "2020", "2022"], ["partial"]),
        (("29",), 60, 16.7, ["2016", "2018", "2020", "2022"], []),
    ],
)
def test_the_network_its_issues_and_its_balance(files, sections, km, years, issues):
    survey = read(*files)
    assert (survey.section_count, survey.length_km) == (sections, km and pytest.approx(km, rel=0.005))
    assert (list(network_by_survey(survey).index), kinds(survey)) == (years, issues)
    assert survey.size_known == (km is not None)
    for account in (*by_file(survey), *by_survey(survey)):
        parts = [account.used, *account.left_out.values()]
        assert sum(part.rows for part in parts) == account.read.rows
        assert sum(part.km or 0 for part in parts) == pytest.approx(account.read.km or 0)


def test_a_clean_survey_raises_no_issue():
    assert pavecore.inspect(pavecore.simulated_survey(60))["doubts"] == []


@pytest.mark.parametrize(
    ("files", "grade", "share"),
    [(("16",), "poor", 0.0375), (("27",), "good", 0.5), (("25", "rut.csv"), "poor", 0.58)],
)
def test_the_shares_as_surveyed(files, grade, share):
    assert as_surveyed(read(*files))[grade] == pytest.approx(share, abs=0.001)


def test_the_share_that_is_poor_is_by_length():
    raw = pd.read_csv(paths(*PAVEMENT)[-1])
    assert as_surveyed(read(*PAVEMENT))["poor"] == pytest.approx(np.average(raw["PCI"] <= 55, weights=raw["Length_ft"]))


def test_dates_in_a_column_beat_the_year_in_a_name_and_the_issue_travels():
    files = paths(*STREETS)
    models = pavecore.fit(files)
    assert pavecore.forecast(models, files).groupby("year")["expected"].mean().diff()[2023] == pytest.approx(
        -3, abs=0.3
    )
    told = {
        "inspect": [issue["text"] for issue in pavecore.inspect(files)["doubts"]],
        "fit": models.summary()["warnings"],
        "forecast": pavecore.forecast(models, files).attrs["warnings"],
        "validate": pavecore.validate(files, model=models)["warnings"],
        "update": [str(pavecore.update(pavecore.fit(files[1:] + files[:1], "markov-continuous"), files).summary())],
    }
    assert [name for name, texts in told.items() if "is named for 2020" not in " ".join(texts)] == []


def test_a_programmes_json_holds_its_issues_and_nothing_from_the_solver(capfd, tmp_path):
    """HiGHS prints a line of its own while it solves this one."""
    files = [str(path) for path in paths(*STREETS)]
    pavecore.fit(files).save(model := tmp_path / "model.json")
    assert main(["programme", str(model), *files, "--budget", "100000", "--years", "2", "--json"]) == 0
    assert [issue["about"] for issue in json.loads(capfd.readouterr().out)["doubts"]] == ["dates"]


def test_only_work_that_was_done_counts():
    survey, work = read("22"), pd.read_csv(paths("22", "work.csv")[0])
    assert survey.table["later_surface_laid"].count() == (work["Status"] == "Completed").sum() == 12
    assert by_file(survey)[1].left_out["work that was not done"].rows == len(work) - 12
    assert read("22", work_done="Completed,Planned").table["later_surface_laid"].count() > 12


def test_pairs_of_readings_are_transitions_and_can_be_planned():
    raw, rows = pd.read_csv(paths("23")[0]), read("23").transitions.rows
    assert (rows["_from"] + 1).tolist() == raw["before"].tolist() and rows["_gap"].tolist() == raw["interval"].tolist()
    models = pavecore.fit(paths("23"), "markov-continuous", options={"noise": "estimate"})
    assert pavecore.forecast(models, paths("23"), years=1)["section"].nunique() == 300


def test_a_grade_beside_its_number_gives_the_rating_and_the_limits():
    survey, raw = read("19", "deck.csv"), pd.read_csv(paths("19", "deck.csv")[0])
    assert survey.visits.rows["_rating"].tolist() == raw["DKRATING"].str[0].astype(float).tolist()
    assert survey.scale.worst(survey.scale.graded("poor")) == "rating 4 or worse"


def test_a_pci_a_little_over_100_keeps_its_limits():
    survey = table_survey(PCI=[*np.linspace(20, 100, 200), 103.5], length_m=100)
    assert survey.scale.worst(survey.scale.graded("poor")) == "rating 55 or worse"
    assert survey.visits.rows["_rating"].max() == 100 and "a little over 100" in survey.visits.flagged()["PCI"]


@pytest.mark.parametrize(("name", "street"), [("shp_cpg65001.zip", "Peña Blvd"), ("shp_ldid1250.zip", "Łódzka")])
def test_a_shapefiles_code_page_is_honoured(name, street):
    assert read("28", name).table["STREET"].iloc[0].startswith(street)


@pytest.mark.parametrize(
    ("name", "undrawn"),
    [("empty_line.zip", 1), ("gpkg_one_arc.gpkg", 0), ("shp_upper.zip", 0), ("feature_id.geojson", 0)],
)
def test_every_line_that_a_map_has_is_read(name, undrawn):
    survey = read("28", name)
    assert survey.table["geometry"].isna().sum() == undrawn and survey.section_count in (12, 60)


def test_a_projected_map_is_written_in_degrees(tmp_path):
    """The file's projection is New York's central zone, and its lines lie in Syracuse, at 43.05 N and 76.15 W."""
    files, out = paths("28", "state_plane.zip"), tmp_path / "work.geojson"
    pavecore.programme(pavecore.fit(files, "markov"), files, 1e5, years=2, out=out)
    lines = [feature["geometry"]["coordinates"] for feature in json.loads(out.read_text())["features"]]
    assert lines and np.abs(np.concatenate(lines) - (-76.15, 43.05)).max() < 0.15


def test_items_under_headers_in_capitals_with_full_width_digits():
    header, first, *rest = paths("20", "iri.csv")[0].read_text().splitlines()
    survey = survey_from("\n".join([header.upper(), first.replace("|65|", "|６５|"), *rest]))
    assert (survey.visits.rows["_iri"].iloc[0], int(survey.visits.rows["_year"].max()), kinds(survey)) == (65, 2024, [])


def test_a_very_long_cell_in_the_first_row():
    line = "LINESTRING (" + ", ".join(f"-76.15 {43 + n / 1e7:.7f}" for n in range(9000)) + ")"
    assert survey_from(f'section,pci,wkt\nA,80,"{line}"\nB,70,\nC,50,').section_count == 3


def test_one_id_on_blocks_of_unlike_lengths_in_one_inventory():
    """Its rows were inspected in two years, and its dates are a month and a year."""
    rows = [f"S{n},{n % 12 + 1}/{14 + n % 2},{60 + n % 30},{100 + n}" for n in range(60)]
    text = "\n".join(["section_id,date,pci,length_m", *rows, "S0,7/15,90,400"])
    by_hand = load_survey([("a.csv", text.encode())], SurveyMapping(roles={"section": "section_id"}))
    assert (survey_from(text).section_count, by_hand.section_count) == (61, 60)


def yearly(year, **headers):
    rng = np.random.default_rng(year)
    table = pd.DataFrame({"section_id": [f"S{n}" for n in range(80)], "pci": np.linspace(40, 95, 80) - (year - 2018)})
    table = table.assign(iri=np.linspace(3, 1, 80) + rng.normal(0, 0.05, 80), length_m=np.arange(80) * 7 + 100)
    return table.rename(columns=headers).round(2)


def load(tables, **given):
    files = [(name, table.to_csv(index=False).encode()) for name, table in tables.items()]
    return load_survey(files, SurveyMapping().changed(given))


@pytest.mark.parametrize("column", ["section_id", "pci", "length_m"])
@pytest.mark.parametrize("year", [2018, 2020])
def test_a_header_that_was_changed_in_one_year_is_known_by_its_place(column, year):
    survey = load(
        {f"roads_{each}.csv": yearly(each, **({column: "Q7"} if each == year else {})) for each in (2018, 2020)}
    )
    assert (survey.section_count, survey.visits.rows["_rating"].count(), kinds(survey)) == (80, 160, [])


@pytest.mark.parametrize(
    ("later", "issue"),
    [
        (lambda t: t.drop(columns="iri").assign(Q7=60 + np.arange(80) % 7, Q8=0), "lacks"),
        (lambda t: t.assign(length_m=t["length_m"] / 0.3048), "changed-unit"),
        (lambda t: t.assign(pci=t["pci"] / 10), "rescaled"),
        (lambda t: t.assign(section_id="N" + t["section_id"], length_m=t["length_m"] // 50 * 50 + 1), "matches-none"),
        (lambda t: t.head(40), "shrinks"),
        (lambda t: t[["section_id"]].assign(Q7=np.arange(80) % 7), "lacks"),
    ],
)
def test_a_year_that_is_unlike_the_one_before_is_an_issue(later, issue):
    assert issue in kinds(load({"roads_2018.csv": yearly(2018), "roads_2020.csv": later(yearly(2020))}))


def test_values_are_tested_against_their_headers():
    iri = np.linspace(2, 4, 30)
    survey = table_survey(**{"IRI (in/mi)": iri, "length_m": 100 + np.arange(30), "Snow": np.arange(30) // 20})
    assert {c: m.unit for c, m in survey.mapping.measures.items()} == {"IRI (in/mi)": "m/km", "length_m": "m"}
    assert [issue.about for issue in survey.issues] == ["unit"]


def test_work_along_a_whole_route_does_not_make_the_join_quadratic():
    def peak(pieces):
        starts = np.arange(pieces) / 10
        survey = pd.DataFrame({"route": "A", "from_km": starts, "to_km": starts + 0.1, "year": 2022, "iri": 1.5})
        jobs = pd.DataFrame({"route": "A", "from_km": starts[::4], "to_km": starts[::4] + 0.2, "work_year": 2018})
        jobs.loc[len(jobs)] = ["A", 0, pieces / 10, 2010]
        tracemalloc.start()
        found = load({"survey.csv": survey, "work.csv": jobs.assign(work="Overlay")})
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert found.table["surface_date"].str[:4].value_counts().to_dict() == {"2018": pieces / 2, "2010": pieces / 2}
        return size

    assert peak(12_000) < 5 * peak(3000)
