"""Agencies' files as published, read with no options. Counts are worked out here with plain pandas."""

import json

import numpy as np
import pandas as pd
import pytest

from pavecore.fitting.one_family import fit_model
from pavecore.fitting.suggested_terms import suggested_terms
from pavecore.planning.money import LANE_KM_AREA
from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.sets.presets import preset
from pavecore.survey import SurveyMapping, load_survey


def read(real_data, pattern):
    paths = sorted((real_data / "agency").glob(pattern))
    return load_survey(paths), paths


def test_brazils_shifting_limits(real_data):
    survey, paths = read(real_data, "brazil/*")
    raw = pd.concat(pd.read_csv(path, sep="\t") for path in paths)
    pieces = (raw["Km final"].max() - raw["Km inicial"].min()) / 0.1
    assert survey.section_count == pytest.approx(pieces, rel=0.01)
    repairs = survey.readings("iri").rows["_repaired"].sum()
    assert len(survey.increments.rows) + repairs == pytest.approx(len(raw) - pieces, rel=0.01)
    assert survey.visits.rows["_iri"].mean() == pytest.approx(raw["IRI (m/Km)"].mean(), rel=0.002)
    assert survey.scale.ratings[0] < survey.scale.ratings[-1]  # IGG is high when bad
    assert "no-top" in [issue.subject[0] for issue in survey.issues]


def test_syracuses_streets_are_in_feet(real_data):
    survey, (path,) = read(real_data, "syracuse/*2015.csv")
    raw, rows = pd.read_csv(path), survey.places.rows
    # Some IDs are given to blocks whose lengths differ by over a tenth, which are kept apart.
    lengths = raw.groupby("streetID")["length"]
    apart = lengths.transform("min") < 0.9 * lengths.transform("max")
    pieces = pd.concat([raw[apart].drop_duplicates(["streetID", "length"]), raw[~apart].drop_duplicates("streetID")])
    assert raw["streetID"].nunique() < survey.section_count == len(pieces)
    assert survey.length_km == pytest.approx(pieces["length"].sum() * 0.0003048, rel=0.003)
    assert rows["_length"].sum() == pytest.approx(raw["length"].sum() * 0.3048)
    assert (rows["_length"] * rows["_lanes"]).sum() == pytest.approx((raw["length"] * raw["width"]).sum() * 0.3048 / 12)
    assert survey.size_known
    as_one = survey.changed(same_id="together")
    assert as_one.section_count == raw["streetID"].nunique()
    assert "but a different length" in as_one.visits.flagged()["length"]


def test_massachusetts_timeline_and_map(real_data):
    timeline, (path,) = read(real_data, "massdot/*.csv")
    raw = pd.read_csv(path)
    # Segments that were last rated by 2010 gave way to new IDs. One was missed only by the last survey.
    assert timeline.section_count == raw.loc[raw["psiyear"] >= 2013, "segmentid"].nunique() == 706
    assert timeline.visits.rows["_section"].nunique() == raw["segmentid"].nunique() == 725
    assert len(timeline.visits.rows) == len(raw.drop_duplicates(["segmentid", "psiyear"]))
    survey, (path,) = read(real_data, "massdot/*.geojson")
    raw = pd.DataFrame(feature["properties"] for feature in json.loads(path.read_bytes())["features"])
    miles, lanes = survey.places.rows["_length"] / 1609.344, survey.places.rows["_lanes"]
    assert (survey.section_count, len(survey.visits.rows)) == (len(raw), raw["PSI"].count())
    assert miles.sum() == pytest.approx(raw["ASSIGNEDLENGTH"].sum())
    assert (miles * lanes).sum() == pytest.approx(raw["ASSIGNEDLENGTH"] @ raw["NUMBEROFTRAVELLANES"])
    assert not survey.mapping.assumed  # the lines themselves show that the lengths are miles


def test_infopaves_downloads_and_the_distress_table_agree_with_the_table_joined_by_other_means(real_data):
    agency = real_data / "agency"
    survey = load_survey([*sorted(agency.glob("infopave/*")), agency / "ltpp_distress_semicolon.csv"])
    keys = pd.read_csv(agency / "ltpp_distress_semicolon.csv", sep=";", usecols=["STATE_CODE", "SHRP_ID"], dtype=str)
    rows = survey.visits.rows
    assert set(keys["STATE_CODE"] + "-" + keys["SHRP_ID"]) <= set(rows["_section"])
    assert rows.loc[rows["_iri"].notna(), "_section"].nunique() == 375  # as InfoPave lists them
    rows = rows[rows["_laid"].notna()]
    dates = pd.Timestamp("1970") + pd.to_timedelta(((rows["_year"] - 1970) * 365.25).round(), "D")
    ours = rows.assign(section_id=rows["_section"].str.zfill(7), survey_date=dates.dt.strftime("%Y-%m-%d"))
    both = ours.merge(pd.read_csv(real_data / "ltpp_flexible.csv"), on=["section_id", "survey_date"])
    assert both["_iri"].count() > 4000 and both["_cracking"].count() > 2000
    for column in ("surface_date", "surface_type", "base_type", "milled"):
        assert (both[f"{column}_x"].fillna("") == both[f"{column}_y"].fillna("")).mean() > 0.99, column
    # The other table is rounded, and its temperatures stand up to 0.15 degrees from the mean of these downloads'.
    for column, within in {
        "overlay_mm": 0.11,
        "underlying_ac_mm": 0.21,
        "base_mm": 0.11,
        "subbase_mm": 0.11,
        "annual_esal": 1,
        "mean_temp_c": 0.16,
        "freeze_index_c_days": 0.06,
        "precip_mm": 0.6,
    }.items():
        gaps = (both[f"{column}_x"] - both[f"{column}_y"]).abs().dropna()
        assert len(gaps) > 0.95 * len(both) and (gaps < within).mean() > 0.99, column
    terms = suggested_terms(survey.increments)
    assert {"overlay_mm", "base_type", "mean_temp_c", "precip_mm", "log(annual_esal)"} <= set(terms)
    assert fit_model(survey, "iri", " + ".join(terms)).record.n > 2500


def test_weatherfords_blocks_are_each_a_section_and_it_is_asked_which_pci(real_data):
    survey, (path,) = read(real_data, "weatherford/*")
    raw, rows = pd.read_csv(path), survey.visits.rows
    assert (survey.section_count, survey.length_km) == (len(raw), pytest.approx(raw["Length (Ft)"].sum() * 0.0003048))
    assert np.average(rows["_rating"], weights=rows["Area (yds2)"]) == pytest.approx(55.2, abs=0.05)
    assert [issue.about for issue in survey.issues] == ["measure"]


def test_berkeleys_export_raises_no_issue(real_data):
    survey, (path,) = read(real_data, "berkeley/*")
    raw = pd.read_csv(path)
    assert (survey.section_count, survey.length_km) == (len(raw), pytest.approx(raw["Length (feet)"].sum() * 0.0003048))
    assert not survey.issues


def test_somervilles_two_files_ask_for_their_dates(real_data):
    survey, paths = read(real_data, "somerville/*.csv")
    raw = pd.concat(map(pd.read_csv, paths)).drop_duplicates("ID")
    assert survey.section_count == len(raw)
    assert survey.length_km == pytest.approx(raw["Length"].sum() * 0.0003048, rel=0.005)
    assert [issue.about for issue in survey.issues] == ["dates"]
    same_year = load_survey(paths, SurveyMapping(file_years={"PCI.csv": 2012}))
    assert (same_year.mapping.roles["section"], same_year.section_count) == ("ID", len(raw))


def test_san_diegos_size_is_not_known(real_data):
    survey, paths = read(real_data, "san_diego/*")
    assert survey.section_count == pd.concat(map(pd.read_csv, paths))["seg_id"].nunique()
    assert not survey.size_known and survey.changed(network_length=4500).size_known


def test_minnesota_is_asked_its_unit_of_length(real_data):
    survey, paths = read(real_data, "minnesota/*201[34].csv")
    raw = pd.concat(map(pd.read_csv, paths)).drop_duplicates("SECNUM", keep="last")
    assert (survey.section_count, survey.length_km) == (len(raw), pytest.approx(raw["LENGTH"].sum() * 1.609344))
    assert not survey.size_known and "Snow" not in survey.mapping.measures


def test_west_virginias_items_become_one_survey(real_data):
    survey, paths = read(real_data, "wv_hpms/*")
    raw = pd.concat(pd.read_csv(path, sep="|") for path in paths[:4])
    pieces = raw.drop_duplicates(["RouteID", "BeginPoint"])
    km = (pieces["EndPoint"] - pieces["BeginPoint"]).sum() * 1.609344
    assert (survey.section_count, survey.length_km) == (len(pieces), pytest.approx(km, rel=0.001))
    for item, role in {"IRI": "iri", "RUTTING": "rutting", "CRACKING_PERCENT": "cracking"}.items():
        values = raw.loc[raw["DataItem"] == item, "ValueNumeric"]
        values = values[values < 2000]  # four IRIs are impossible
        assert survey.visits.rows[f"_{role}"].mean() == pytest.approx(values.mean(), rel=0.002)
    assert not survey.issues


def test_dubuques_unrated_zeros_are_blank(real_data):
    survey, (path,) = read(real_data, "dubuque/*")
    raw = pd.read_csv(path)
    assert (survey.section_count, survey.visits.rows["_rating"].count()) == (84, (raw["rating_raw"] > 0).sum())


def test_ontarios_yearly_columns_are_its_bci(real_data):
    survey, (path,) = read(real_data, "ontario_bridges/*")
    table = pd.read_csv(path, header=1).set_index("ID")
    raw = pd.DataFrame({year: table[str(year)].mask(table["YEAR BUILT"] > year) for year in range(2000, 2014)})
    raw = raw.where(raw > 0)  # A zero is unrated, and a reading from before the year built is of an earlier bridge.
    rows = survey.visits.rows
    assert (survey.mapping.rating_name, len(survey.as_read.lengths)) == ("BCI", raw.index.nunique())
    assert rows["_rating"].count() == pytest.approx(raw.count().sum(), rel=0.005)
    assert rows["_rating"].mean() == pytest.approx(raw.stack().mean(), rel=0.002)


def test_new_zealands_prefix_hides_nothing_and_its_lanes_are_not_repeats(real_data):
    survey, (path,) = read(real_data, "new_zealand/*")
    raw = pd.read_csv(path).drop_duplicates("inp_seg_code")
    assert (survey.section_count, survey.length_km) == (len(raw), pytest.approx(raw["inp_length"].sum() / 1000))
    inventory = inventory_of(preset("ltpp-overlays"), survey, Planning())
    assert inventory.roads.lane_km.sum() * LANE_KM_AREA == pytest.approx(raw["inp_area_m2"].sum(), rel=0.01)
    assert not inventory.repeated and not survey.issues


def test_ready_made_lives_in_a_workbook(real_data):
    survey, (path,) = read(real_data, "ltpp_iri_lives.xlsx")
    raw, lives = pd.read_excel(path), survey.lives.rows
    assert (len(lives), lives["_event"].sum(), lives["_time"].sum()) == (99, 10, pytest.approx(raw["SurvTime"].sum()))
