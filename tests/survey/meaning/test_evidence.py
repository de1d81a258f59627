"""Keys, units and scales decided from values. Expected values are worked by hand."""

import numpy as np
import pandas as pd
import pytest

from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.sets.presets import preset
from pavecore.survey import SurveyMapping, load_survey
from pavecore.survey.meaning.work import renewals
from pavecore.survey.overview import decisions, likely_columns, losses
from pavecore.survey.reading import text
from tests.helpers import survey_from, table_survey


def panel(**columns):
    """Six roads in three years. Each column is a function of the road's and the year's number."""
    cells = [(road, year) for year in range(3) for road in range(6)]
    columns = {"year": lambda r, y: 2018 + y, "pci": lambda r, y: 95 - 4 * r - 3 * y} | columns
    return table_survey(**{name: [value(*cell) for cell in cells] for name, value in columns.items()})


def load(mapping=None, **texts):
    files = [(f"{name}.csv", each.replace(" | ", "\n").encode()) for name, each in texts.items()]
    return load_survey(files, mapping)


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"BranchID": lambda r, y: "AB"[r // 3], "SectionID": lambda r, y: r % 3}, "BranchID+SectionID"),
        ({"section": lambda r, y: r // 2, "Dir": lambda r, y: "NS"[r % 2]}, "section+Dir"),
        ({"section": lambda r, y: r // 2, "Seite": lambda r, y: "LR"[r % 2]}, "section+Seite"),
        ({"section": lambda r, y: r // 2, "run": lambda r, y: r % 2}, "section"),
        ({"section": lambda r, y: r // 2, "potholes": lambda r, y: r + y}, "section"),
        ({"id": lambda r, y: 6 * y + r + 1, "Kennung": lambda r, y: f"K{r}"}, "Kennung"),
        ({"OBJECTID": lambda r, y: r + 1, "surface": lambda r, y: "AB"[r % 2]}, "OBJECTID"),
        ({"Street": lambda r, y: "AB"[r // 3], "From": lambda r, y: "XYZ"[r % 3]}, "Street+From"),
        ({"section": lambda r, y: f"S{r}", "street": lambda r, y: "Elm St" if y else "Elm Street"}, "section"),
        ({"section": lambda r, y: f"S{r}", "state": lambda r, y: ("Good", "Fair", "Poor")[y]}, "section"),
    ],
)
def test_a_key_is_tested_against_the_rows(columns, key):
    assert panel(**columns).mapping.roles.get("section") == key


def test_a_row_number_that_the_readings_follow_is_used_only_with_a_question():
    assert [issue.subject[0] for issue in panel(OBJECTID=lambda r, y: r + 1).issues if issue.of_curves] == ["made-key"]


def test_ids_that_are_dealt_afresh_each_year_give_way_to_the_limits():
    survey = panel(seg_id=lambda r, y: (r + y) % 6, route=lambda r, y: "A", bmp=lambda r, y: r, emp=lambda r, y: r + 1)
    assert survey.mapping.roles["section"] == "route+bmp+emp"
    assert survey.visits.rows["_rating"].tolist()[:3] == [95, 92, 89]


def test_a_long_row_reaches_each_section_and_directions_stay_apart():
    survey = survey_from("""
        route,direction,from_km,to_km,year,iri
        A,N,0,1,2018,1.0
        A,N,1,2,2018,2.0
        A,S,2,0,2018,5.0
        A,N,0,1,2019,1.1
        A,N,1,2,2019,2.1
        A,N,0,2,2020,2.5
        A,N,2,3,2020,3.0
        A,N,,,2020,9.0
    """)
    rows = survey.visits.rows.groupby("_section")
    expected = {"A-N-0": [1, 1.1, 2.5], "A-N-1": [2, 2.1, 2.5], "A-N-2": [3], "A-S-0": [5]}
    assert rows["_iri"].agg(list).to_dict() == expected
    assert rows["_length"].last().tolist() == pytest.approx([1000, 1000, 1000, 2000])
    assert losses(survey.visits) == {"no section ID": 1}


def test_traffic_over_ranges_goes_to_the_pieces_it_covers_most():
    survey = load(
        survey="seg_id,route,from_km,to_km,year,pci | a,A,0,1,2020,80 | b,A,1,2,2020,70 | c,A,2,3,2020,60 "
        "| d,B,0,1,2020,50",
        traffic="Route,from_m,to_m,aadt | A,0,1300,100 | A,1300,3000,200 | B,0,9000,300",
    )
    assert survey.table["aadt"].tolist() == [100, 200, 200, 300]


def test_names_whose_item_numbers_differ_are_not_matched():
    survey = load(a_2019="id,pci,approach_width_032 | A,80,1", b_2020="id,pci,approach_width_033 | A,70,2")
    assert survey.table[["approach_width_032", "approach_width_033"]].count().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("header", "row", "units", "assumed"),
    [
        ("Overlay thickness in mm", "2", ["mm"], []),
        ("Length in miles", "2", ["mi"], []),
        ("length", "2640", ["ft"], ["length"]),
        ("length", "250", ["m"], ["length"]),
        ("length,width", "250,24", ["ft", "ft"], []),
        ("length,width", "76.2,24", ["ft", "ft"], ["length"]),
        ("length,from_km,to_km", "250,1,1.25", ["m", "km", None], []),
        ("length_ft,begin,end", "528,1,1.1", ["ft", "mi", None], []),
        ("length,width,area_sy", "0.1,24,1408", ["mi", "ft", "yd²"], []),
        ("length_m,width_m,area", "100,7,7535", ["m", "m", "ft²"], []),
    ],
)
def test_units_follow_every_clue(header, row, units, assumed):
    mapping = survey_from(f"section,{header}\nA,{row}").mapping
    found = [mapping.measures[c].unit if c in mapping.measures else None for c in header.split(",")]
    assert (found, list(mapping.assumed)) == (units, assumed)


def test_an_area_of_cracking_beside_feet_is_in_square_feet():
    # 600 square feet of a lane 500 ft by 12 ft.
    survey = survey_from("section,age,length_ft,cracking_area\nA,1,500,600")
    assert survey.visits.rows["_cracking"].iloc[0] == pytest.approx(10)


@pytest.mark.parametrize(("column", "values"), [("lanes", (2, 4)), ("width_ft", (24, 48))])
def test_a_network_has_each_sections_own_lanes(column, values):
    survey = survey_from(f"section,age,cracking,length_km,{column}\nA,1,0,1,{values[0]}\nB,1,30,2,{values[1]}")
    own, given = (inventory_of(preset("ltpp-overlays"), survey, Planning(lanes=lanes)).roads for lanes in (1, 2))
    assert [*own.lane_km, *given.lane_km] == pytest.approx([2, 8, 2, 4])


@pytest.mark.parametrize(
    ("rating", "blanks"),
    [
        (lambda r, y: 0 if (r + y) % 6 == 0 else 95 - 4 * r - 3 * y, 3),
        (lambda r, y: 99 if r < 2 else 9 - y, 6),
        (lambda r, y: max(0, 90 - 16 * r - 15 * y), 0),
        (lambda r, y: 10 * y * (1 + r), 0),
    ],
    ids=["zeros between good ratings", "99 on a short scale", "roads that fall to zero", "roads that start at zero"],
)
def test_codes_for_not_rated_are_told_from_real_ratings(rating, blanks):
    assert panel(section=lambda r, y: r, pci=rating).visits.rows["_rating"].isna().sum() == blanks


def test_one_survey_shows_its_direction_by_age_or_else_says_that_it_cannot():
    ages = np.arange(20.0)
    assert "A low 'score' is best: it is higher on older" in decisions(table_survey(age=ages, score=4 * ages))[0]
    assert "scale" in [issue.about for issue in table_survey(score=4 * ages).issues]


@pytest.mark.parametrize(
    "header",
    [
        "Tramo,Fecha de medición,Fisuración (%),Longitud (m)",
        "Tronçon,Date du relevé,Fissuration,Longueur",
        "Abschnitt,Messjahr,Risse,Länge",
        "ID_SECTION,Year_Record,Cracking_Percent,Section_Length",
    ],
)
def test_headers_in_other_languages_and_orders(header):
    roles = survey_from(f"{header}\nA,2020,12,100").mapping.roles
    assert [roles[role] for role in ("section", "date", "cracking", "length")] == header.split(",")


def test_likely_columns_are_listed_for_a_missing_role():
    survey = survey_from("section,Wann,Q,depot\nA,2019-05-01,80,N\nA,2021-05-01,70,N\nB,2019-05-01,60,S")
    assert (survey.mapping.roles["date"], likely_columns(survey)) == ("Wann", {"rating": ["Q"]})


def test_work_beside_the_lane_lays_no_surface():
    kinds = ["Shoulder reconstruction", "Mill and patch", "Full depth patch", "CIR", "Patch and overlay", "Circle seal"]
    assert renewals(kinds, SurveyMapping()) == ["CIR", "Patch and overlay"]


def test_the_fast_way_of_reading_text_gives_what_the_slow_way_does(monkeypatch):
    content = (
        'id,code,iri,far,junk,pad,big,mark\n01,007,1.25,1,inf, 2,1E5,1.234\n\n02,010,,9999,2, 3,2E5,"1,5"\n'
        "03,011,-999,2,3, 4,3E5,2.345\nTotal,,3,,,,,\n"
    )
    fast = load_survey([("a.csv", content.encode())])
    monkeypatch.setattr(text, "_even_rows", lambda *_: None)
    slow = load_survey([("a.csv", content.encode())])
    pd.testing.assert_frame_equal(fast.table, slow.table)
    assert (fast.flags, fast.notes) == (slow.flags, slow.notes) and len(fast.flags) == 3


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Hwy,Dir,MP,Year,IRI", "{road},{side},{i}.5,{year},{iri}"),
        ("CNN,PCI_Change_Date,Indice IRI", "{number},{year}-06-01,{iri}"),
        ("Identifiant tronçon,YR_RATED,IRI (dm/hm)", "{number},{year},{iri}"),
        ("Street,Offset,Side,Year,IRI", "{road},{i}.25,{side},{year},{iri}"),
    ],
)
def test_twelve_pieces_seen_three_times_however_they_are_named(header, line):
    pieces = [(road, side, i) for road in ("A1", "B2") for side in "NS" for i in range(3)]
    lines = [
        line.format(road=road, side=side, i=i, number=7000 + 37 * n, year=year, iri=1 + n / 50 + (year - 2016) / 20)
        for year in (2016, 2018, 2020)
        for n, (road, side, i) in enumerate(pieces)
    ]
    survey = load_survey([("roads.csv", "\n".join([header, *lines]).encode())])
    assert survey.section_count == 12
    assert survey.increments.rows["_response"].tolist() == pytest.approx([0.05] * 24, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "sections"),
    [("Main St", "MAIN  ST.", 2), ("Av. José", "Av Jose\u0301", 2), ("a0B5e00000KxYzA", "a0B5e00000KxYza", 3)],
)
def test_a_name_typed_another_way_is_the_same_road(first, second, sections):
    rows = f"street,year,pci\n{first},2016,90\nElm,2016,80\n{second},2018,85\nElm,2018,75"
    survey = load_survey([("roads.csv", rows.encode())])
    assert survey.section_count == sections
    assert any("count as one" in note for note in survey.notes) == (sections == 2)
