"""What values mean, and several files. Expected values are worked by hand."""

import io
import zipfile

import pandas as pd
import pytest

from pavecore import InputError
from pavecore.charts.surveys import history_charts
from pavecore.errors import Question
from pavecore.fitting.one_family import fit_model
from pavecore.fitting.readiness import essentials_missing, readiness
from pavecore.survey import SurveyMapping, load_survey
from pavecore.survey.reading.limits import LIMITS
from pavecore.survey.user_settings import load_like
from tests.helpers import survey_from


def files(**texts):
    return [(f"{name}.csv", text.replace(" | ", "\n").encode()) for name, text in texts.items()]


@pytest.mark.parametrize(
    ("text", "setting", "answer", "column", "expected"),
    [
        ("section,date,iri\nA,01/02/2020,1\nA,03/04/2021,2", "date_order", "day-first", "_year", 2020 + 31 / 365.25),
        ("section;age;pci;annual_esal\nA;1;80;120.000\nA;2;70;130.000", "decimal", "comma", "_traffic", 120_000),
        ("section,age,cracking\nA,1,0.05\nA,2,0.3", "cracking_unit", "fraction", "_cracking", 5),
        ("section,age,cracking_length\nA,1,20\nA,2,30", "section_length", 100, "_cracking", 10),
    ],
)
def test_what_is_truly_ambiguous_gets_one_question(text, setting, answer, column, expected):
    with pytest.raises(Question) as asked:
        _ = survey_from(text).visits
    assert asked.value.setting == setting
    assert survey_from(text, **{setting: answer}).visits.rows[column].iloc[0] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("date", "year"), [("6/04", 2004.454), ("12/98", 1998.953), ("2004", 2004.498), ("Jun 2004", 2004.454)]
)
def test_a_month_or_a_year_stands_for_its_middle(date, year):
    assert survey_from(f"section,date,iri\nA,{date},1").visits.rows["_year"].iloc[0] == pytest.approx(year, abs=0.003)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("section,date,iri\nA,13/02/2020,1\nA,02/13/2021,2", "mixes two orders"),
        ("section,date,iri\nA,2020,1\nA,2021,1,5", "Row 3 .* more cells"),
        ("1,2020,1.5\n2,2020,1.6", "no header row"),
        ("section,date,iri", "no rows under its header"),
        ("section,date,iri_m_km\nA,2020,9500\nA,2021,9900", "'iri_m_km' are impossible .*Correct the unit"),
        ("%PDF-1.7", "not a table"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(InputError, match=message):
        _ = survey_from(text).visits


def test_junk_and_sentinels_are_flagged_and_reach_the_fit():
    rows = "".join(f"S{i},{age},{1 + age * (1 + i) / 100}\n" for i in range(5) for age in (1, 2, 3))
    survey = survey_from(f"section,age,iri\n{rows}X,1,-999\nX,2,broken\nX,3,9999")
    assert survey.visits.rows["_iri"].count() == 15
    text = " ".join(finding.text for finding in fit_model(survey, "iri").findings)
    assert "'broken'; first in row 18" in text and "'-999', '9999'" in text


@pytest.mark.parametrize(
    ("header", "value", "unit"),
    [
        ("iri", 95, "in/mi"),
        ("iri", 1.4, "m/km"),
        ("IRI (cm/km)", 140, "cm/km"),
        ("overlay", 2, "in"),
        ("overlay", 0.15, "ft"),
        ("overlay", 45, "mm"),
    ],
)
def test_units_come_from_the_header_or_the_values(header, value, unit):
    assert survey_from(f"section,{header}\nA,{value}").mapping.measures[header].unit == unit


def test_a_row_of_units_joins_the_header():
    assert survey_from("section,age,iri\n,years,cm/km\nA,1,140").mapping.measures["iri (cm/km)"].unit == "cm/km"


def test_aadt_becomes_esals():
    survey = survey_from("section,age,iri,AADT,truck_pct\nA,1,1,20000,10", truck_factor=1.5, lane_share=0.5)
    assert survey.visits.rows["annual_esal"].tolist() == [20_000 * 365 * 0.1 * 1.5 * 0.5]


def test_severities_are_summed_and_become_percent_as_in_the_reports_example():
    text = "section,age,length_ft,alligator_crack_low,alligator_crack_high\nA,1,528,125,100"
    assert survey_from(text, cracking_unit="wheelpath-ft").visits.rows["_cracking"].iloc[0] == pytest.approx(
        21.3, abs=0.01
    )
    assert survey_from(text, cracking_unit="lane-ft").visits.rows["_cracking"].iloc[0] == pytest.approx(42.6, abs=0.02)


@pytest.mark.parametrize("ratings", [(10, 9, 7), (1, 2, 4), (95, 82.5, 65)])
def test_ratings_may_rise_or_fall_on_any_scale(ratings):
    rows = "".join(f"S{i},{2000 + year},{rating}\n" for i in range(3) for year, rating in enumerate(ratings))
    assert survey_from(f"section,year,rating\n{rows}").transitions.rows["_to"].tolist()[:2] == [1, 3]


@pytest.mark.parametrize(
    ("choice", "pairs"),
    [
        ("noise", [[0, 1], [1, 1], [1, 4], [4, 4], [4, 4], [4, 4]]),
        ("repair", [[0, 1], [0, 4], [4, 4], [0, 1]]),
        ("auto", [[0, 1], [1, 1], [1, 4], [4, 4], [0, 1]]),
    ],
)
def test_improvement_is_noise_or_a_repair_as_the_user_chooses(choice, pairs):
    rows = "".join(f"A,{2000 + year},{rating}\n" for year, rating in enumerate([10, 9, 10, 6, 6, 10, 9]))
    transitions = survey_from(f"section,year,rating\n{rows}", improvements=choice).transitions
    assert transitions.rows[["_from", "_to"]].to_numpy().tolist() == pairs
    assert "improved 2 times" in transitions.notes[0]


def test_runs_are_averaged_and_a_carried_rating_counts_once():
    survey = load_survey(
        files(
            a="id,date,iri | A,2020-05-01,1.0 | A,2020-05-01,1.2", b="id,date,iri | A,2020-05-01,1.0 | A,2021-05-01,1.3"
        )
    )
    assert survey.visits.rows["_iri"].tolist() == [1.1, 1.3]
    assert list(survey.visits.left_out.values()) == [1, 1]


def test_years_are_stacked_though_names_units_and_ids_drift():
    survey = load_survey(
        files(
            roads_2019="Section ID,IRI_m_km_2019 | 0101,1.0 | 0102,2.0",
            roads_2021="segment,Roughness (in/mi) | 101,76.032",
        )
    )
    assert survey.increments.rows[["_section", "_response"]].to_numpy().tolist() == [
        ["0101", pytest.approx(0.1, abs=1e-3)]
    ]


def test_inventory_traffic_and_work_history_are_joined():
    survey = load_survey(
        files(
            inventory="Section_ID,base_type | A,granular | B,cement-treated",
            surveys="section_id,date,cracking | A,2004-01-01,9 | A,2008-01-01,0 | A,2012-01-01,6 | C,2004-01-01,0",
            traffic="section_id,year,annual_esal | A,2003,100 | A,2011,300",
            history="section_id,date,treatment,overlay_mm | A,2000-01-01,Overlay,40 "
            "| A,2006-01-01,Mill and overlay,75 | A,2010-01-01,Crack seal,",
        )
    )
    lives = survey.lives.rows[["base_type", "overlay_mm", "annual_esal", "_upper"]]
    assert lives.round(1).to_numpy().tolist() == [["granular", 40, 100, 4], ["granular", 75, 300, 6]]
    assert survey.visits.rows["_work"].fillna("").tolist() == ["", "mill and overlay", "crack seal", ""]
    assert any("1 survey rows have no match" in note for note in survey.notes)


@pytest.mark.parametrize(
    ("other", "message"),
    [("id,base_mm | A,1 | A,2", "twice"), ("id,base_mm | Z,1", "matches"), ("color,size | red,1", "in common")],
)
def test_a_join_that_cannot_be_made_says_why(other, message):
    with pytest.raises(InputError, match=message):
        load_survey(files(surveys="id,year,pci | A,2020,80", other=other))


def test_a_wide_table_is_unfolded():
    survey = load_survey(
        files(wide="id,base_mm,PCI 2018,PCI 2020,IRI_2018,IRI_2020 | A,200,90,75,1.0,1.4 | B,150,,60,,2")
    )
    assert survey.visits.rows[["_section", "_rating", "_iri"]].to_numpy().tolist() == [
        ["A", 90, 1],
        ["A", 75, 1.4],
        ["B", 60, 2],
    ]


def test_a_section_may_take_several_columns():
    survey = survey_from("county,section,year,pci\nKent,01,2020,80\nOtsego,01,2020,70")
    assert survey.visits.rows["_section"].tolist() == ["Kent-01", "Otsego-01"]


def test_a_survey_with_no_ages_is_ready_for_markov_and_iri_only(simulated):
    survey = simulated.with_roles({role: c for role, c in simulated.mapping.roles.items() if role != "surface_date"})
    missing = readiness(survey)
    assert "'age' column" in missing["weibull"]
    for family in ("markov", "markov-continuous", "iri"):
        assert not missing[family]
        assert fit_model(survey, family).record.n > 2000
    assert essentials_missing(survey) == ["maintenance history"]


def test_a_saved_mapping_applies_to_next_years_file_and_not_to_a_strangers():
    first = load_survey(
        files(a="Ref,When,Q | A,2020,3"),
        SurveyMapping(roles={"section": "Ref", "date": "When", "cracking": "Q"}, threshold=9),
    )
    saved = SurveyMapping.model_validate_json(first.mapping.model_dump_json())
    following = load_like(files(b="REF,when,q | A,2021,4"), saved).mapping
    assert (following.roles["cracking"], following.threshold) == ("q", 9)
    assert load_like(files(c="id,year,pci | A,2021,4"), saved).mapping.threshold == 5


def test_another_sheet_can_be_chosen():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        for name, count in (("North", 3), ("South", 2)):
            pd.DataFrame({"id": range(count), "pci": 80}).to_excel(book, sheet_name=name, index=False)
    sizes = [
        len(load_survey([("b.xlsx", buffer.getvalue())], SurveyMapping(sheet=sheet)).table)
        for sheet in ((), ("South",))
    ]
    assert sizes == [3, 2]


def test_files_past_the_limits_are_refused(monkeypatch):
    assert LIMITS["rows"] >= 2_000_000 and LIMITS["megabytes"] >= 200
    with pytest.raises(InputError, match="1,001 columns"):
        survey_from(",".join(f"c{i}" for i in range(1001)) + "\n1")
    with pytest.raises(InputError, match="5,000,001 rows"):
        load_survey([("long.csv", b"a\n" * 5_000_001)])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", b"0" * 3_000_000)
    monkeypatch.setitem(LIMITS, "unpacked_megabytes", 2)
    with pytest.raises(InputError, match="3 unpacked megabytes"):
        load_survey([("big.zip", buffer.getvalue())])


def test_the_history_chart_knows_the_unit_of_two_wheel_paths():
    # By hand: the mean of 120 and 133.44 in/mi is 126.72 in/mi, which at 63.36 in/mi to the m/km is 2 m/km.
    survey = survey_from("section,age,left_in_mi,right_in_mi\nA,1,120,133.44", {"iri": "left_in_mi+right_in_mi"})
    (chart,) = history_charts(survey, ["A"], "metric")
    assert chart.series[0].y == pytest.approx([2.0])
