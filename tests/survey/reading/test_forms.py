"""Seeded property test: one table, written in many forms, is read back as the same survey."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

from pavecore.survey import Survey, load_survey
from pavecore.survey.simulated import simulated_table

TABLE = simulated_table(12).drop(columns="simulated").replace({"district": {"District C": "Montréal; Est"}})
TABLE["section_id"] = TABLE["section_id"].str[-4:].replace({"0003": "12E3", "0004": "1.10", "0005": "1.1"})
TABLE.loc[2::5, "iri_m_km"] = np.nan
DATES = ["survey_date", "surface_date"]
DATE_FORMS = (
    "%Y-%m-%d",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y%m%d",
    "%Y-%m-%dT23:30:00-05:00",
    "%m/%d/%y 9:05 AM",
    "serial",
)
HEADERS = (
    {},
    {name: name.upper() for name in TABLE},
    {
        "section_id": "Section ID",
        "survey_date": "Survey\nDate",
        "overlay_mm": "Overlay thickness (mm)",
        "iri_m_km": "IRI [m/km]",
        "cracking_pct": "Cracking (%)",
    },
)


def essence(survey):
    visits = survey.visits
    measured = [visits.column_of(name) for name in ("overlay_thickness", "mean_temperature", "precipitation")]
    rows = visits.rows[["_section", "_group", "_year", "_age", "_cracking", "_iri", "_traffic", *measured]]
    return rows.set_axis(range(rows.shape[1]), axis=1).reset_index(drop=True)


def assert_same(name, content):
    pd.testing.assert_frame_equal(essence(load_survey([(name, content)])), essence(Survey.from_table("clean", TABLE)))


def as_text(seed):
    rng = np.random.default_rng(seed)

    def one(*choices):
        return choices[rng.integers(len(choices))]

    separator, form, blank = one(",", ";", "\t"), one(*DATE_FORMS), one("", "NA", "N/A", "-", "-999")
    marks = str.maketrans(*one((".,", ".,"), (".,", ",."), (".,", ", ")))
    table = TABLE.copy()
    for column in DATES:
        dates = pd.to_datetime(table[column])
        table[column] = (
            (dates - pd.Timestamp("1899-12-30")).dt.days.astype(str) if form == "serial" else dates.dt.strftime(form)
        )
    for column in TABLE.select_dtypes("number"):
        pattern = one("{:.10g}", "{:,.10g}") + ("%" if column == "cracking_pct" and one(True, False) else "")
        table[column] = [
            blank if np.isnan(value) else pattern.format(value).translate(marks) for value in table[column]
        ]
    text = table.rename(columns=one(*HEADERS)).to_csv(index=False, sep=separator, lineterminator="\n")
    text = (
        one("", "Pavement survey, 2020\n\n", f"sep={separator}\n")
        + text
        + one("", "\n\nSource: the district office\n", separator * 12)
    )
    return text.replace("\n", one("\n", "\r\n", "\r")).encode(
        one("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    )


@pytest.mark.parametrize("seed", range(60))
def test_delimited_text(seed):
    assert_same("survey.csv", as_text(seed))


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_a_workbooks_data_sheet_is_found_under_its_title(engine):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as book:
        pd.DataFrame({"code": range(500), "meaning": "unused"}).to_excel(book, sheet_name="Codes", index=False)
        TABLE.astype(dict.fromkeys(DATES, "datetime64[ns]")).to_excel(
            book, sheet_name="Survey", index=False, startrow=3, startcol=1
        )
    assert_same("book", buffer.getvalue())


def test_xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Survey")
    for i, row in enumerate([TABLE.columns, *TABLE.fillna(-999).to_numpy()]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(buffer)
    assert_same("survey.xls", buffer.getvalue())


def test_parquet_in_a_zip():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("__MACOSX/._survey.csv", b"\0\5")
        archive.writestr("data/survey.parquet", TABLE.astype(dict.fromkeys(DATES, "datetime64[ns]")).to_parquet())
    assert_same("survey.zip", buffer.getvalue())
