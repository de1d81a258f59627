"""Every download is opened, in both unit systems, and compared with the screen.

The tour finds the downloads by itself. A new one fails here until the tour reaches it and `compare` knows its kind. A
CSV file from `show_result` needs nothing more, and any other file needs an entry in `COMPARISONS`.
"""

import base64
import gzip
import html
import json
import re
import zipfile
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from pavecore.planning.settings import Planning
from pavecore.sets.model_set import ModelSet
from pavecore.study.file import read_study
from pavecore.study.project import Project
from pavecore.survey.answers import read_answers
from pavecore.survey.simulated import simulated_table
from pavecore.text import from_markdown
from pavecore.ui.workspace import Workspace
from tests.ui.metric_leaks import metric_figures, texts_in, texts_on
from tests.ui.session import Session
from tests.ui.tour import Tour, download_calls, panel_content

TYPED = "*www.x.test* -> <b>"
"""It is in the name of everything that a user can name."""
OTHER_SYSTEM = {"us": r"\b(mm|km|m|m²|°C)\)|lane-km", "metric": r"\b(in|mi|ft|yd²|°F)\)|lane-mile"}
NEEDS_NO_UNIT = (
    r"Case|Project|Year|Survey year|Year paved|Last survey|Sections?|Most repeats|Years .*|.*\bscore\b.*|t|S0|Psi"
    r"|SN (provided|required)|Design ESALs"
)
"""Headings of counts, IDs, calendar years, indexes and the example table's own columns."""


def survey_files():
    table = simulated_table(40).drop(columns="simulated")
    number = table["section_id"].str[-2:].astype(int)
    table["district"] = np.array(["['3', '8']", "['4']", TYPED])[number % 3]
    table["street_name"] = TYPED + " " + (number // 4).astype(str)
    table["geometry"] = [f"LINESTRING (-75 {40 + n / 50}, -75 {40.02 + n / 50})" for n in number]
    later = table["survey_date"] >= "2021"
    return [
        (f"{TYPED} {n}.csv", rows.to_csv(index=False).encode()) for n, rows in enumerate((table[~later], table[later]))
    ]


def toured(system, monkeypatch):
    """A user fits a survey, adds later years, pins a design, and plans by IRI, so that every unit is on show."""
    first, second = survey_files()
    session = Session(space := Workspace(inputs={"Number of students": 2}), "data").upload(*first)
    space.use_survey(space.survey.changed(threshold=6))
    session.run().click("Fit my data").upload(*second)
    space.update(
        system=system,
        title=TYPED,
        pins={TYPED: {"overlay_thickness": 50.8}},
        project=Project(length=3218.688, lanes=2, vary={"overlay_thickness": (50.8, 101.6)}),
        planning=Planning(network_years=3, years_after=1, budget=9e5, by="district", measure="iri", years=20),
    )
    (tour := Tour(session)).watch(monkeypatch)
    tour.everywhere()
    session.compare().open_expanders()
    tour.look()
    session.go("expected_life").upload(
        "example.csv", next(d for d in tour.downloads if d.name == "example.csv").content
    )
    tour.look()
    session.find("radio", "Work from").set_value(session.find("radio", "Work from").options[1])
    session.run()
    tour.look()
    return tour


def number_in(cell):
    """The number that a cell shows, and half of its last digit. None if it shows something else."""
    if isinstance(cell, float):
        return cell, 0.0
    if not (found := re.fullmatch(r"\$?(-?[\d,]*\d(?:\.(\d+))?)(?:(%|M|B| million| billion)| mm| in)?", str(cell))):
        return None
    scale = {None: 1, "%": 0.01, "M": 1e6, "B": 1e9, " million": 1e6, " billion": 1e9}[found[3]]
    digits = found[1].replace(",", "")
    zeros = 0 if found[2] or "," not in found[1] else len(digits) - len(digits.rstrip("0"))  # as in 225,000
    return float(digits) * scale, 0.50001 * scale * 10.0 ** (zeros - len(found[2] or ""))


def agrees(saved, shown):
    saved = "" if saved is None else saved
    if (one := number_in(saved)) and (other := number_in(shown)):
        return abs(one[0] - other[0]) <= max(one[1], other[1])
    return str(saved).removeprefix("'") == shown


def assert_names_its_units(table, system):
    for heading, column in table.items():
        assert not re.search(OTHER_SYSTEM[system], heading), heading
        if len(filled := column[column.notna() & (column != "")]) and all(map(number_in, filled)):
            assert re.search(r"\(.+\)", heading) or re.fullmatch(NEEDS_NO_UNIT, heading), heading


def same_as_the_table_on_screen(saved, download, tour):
    """It has every column of one table on the screen, with the same rows in the same order."""
    (shown,) = (table for table in download.screen.tables if set(table) <= set(saved))
    capped = any(f"file has all {len(saved):,}" in text for text in download.screen.markdown)
    assert len(shown) > 0 and (len(saved) == len(shown) or capped)
    for heading in shown:
        pairs = zip(saved[heading], shown[heading], strict=False)
        assert [pair for pair in pairs if not agrees(*pair)] == [], heading
    assert_names_its_units(saved, tour.session.space.study.system)


def tables_agree(tables, tour, *needed):
    """Each of a document's tables agrees with any on screen that has its first heading, in the cells that both have."""
    compared = set()
    for saved in tables:
        assert not re.search(OTHER_SYSTEM[tour.session.space.study.system], " ".join(map(str, saved.columns)))
        first, shown = saved.columns[0], [table for screen in tour.screens for table in screen.tables]
        alike = [table for table in shown if table.columns[0] == first and len(set(table) & set(saved)) > 1]
        if alike and saved[first].is_unique:

            def differences(table, saved=saved, first=first):
                both = saved.astype({first: str}).merge(table, on=first)
                headings = (set(table) & set(saved)) - {first}
                cells = [pair for name in headings for pair in zip(both[f"{name}_x"], both[f"{name}_y"], strict=True)]
                return [pair for pair in cells if not agrees(*pair)] if cells else ["no row in common"]

            most = max(len(set(table) & set(saved)) for table in alike)
            assert min((differences(t) for t in alike if len(set(t) & set(saved)) == most), key=len) == [], first
            compared.add(first)
    assert compared >= set(needed)


def frame(rows):
    width = sum(heading is not None for heading in rows[0])
    return pd.DataFrame([row[:width] for row in rows[1:]], columns=rows[0][:width], dtype=object)


def sheet_tables(sheet):
    """A table begins at a bold row and ends at a blank one."""
    found = []
    for row in sheet.iter_rows():
        values = [cell.value for cell in row]
        if row[0].font.b and values[0] is not None:
            found.append([values])
        elif found and found[-1][-1] is not None:
            found[-1].append(values if any(value is not None for value in values) else None)
    return [frame([row for row in rows if row]) for rows in found]


def html_tables(text):
    def cells(row):
        return [html.unescape(each) for each in re.findall(r"<t[dh](?: [^>]*)?>(.*?)</t[dh]>", row)]

    tables = re.findall(r"<table.*?</table>", text.partition("<script>")[0], re.DOTALL)
    return [frame([cells(row) for row in table.split("</tr>")[:-1]]) for table in tables]


def panel_on(tour, page):
    return next(screen for screen in tour.screens if screen.page == page).panels[0]


def csv_file(download, tour):
    same_as_the_table_on_screen(pd.read_csv(download.file(), dtype=str, keep_default_na=False), download, tour)


def paving_workbook(download, tour):
    book = openpyxl.load_workbook(download.file())
    same_as_the_table_on_screen(*sheet_tables(book["Projects"]), download, tour)
    tables = [table for name in book.sheetnames[1:-1] for table in sheet_tables(book[name])]
    for table in tables:
        assert_names_its_units(table, tour.session.space.study.system)
    tables_agree(tables[1:], tour, "Year", "By district")


def paving_map(download, tour):
    sections = pd.DataFrame(each["properties"] for each in json.loads(download.content)["features"])
    assert_names_its_units(sections, tour.session.space.study.system)
    (shown,) = download.screen.tables
    for heading in shown.filter(regex=r"^(Cost|Length|Area) "):
        assert sections[heading].sum() == pytest.approx(shown[heading].astype(float).sum(), abs=len(sections))


def workbook(download, tour):
    book = openpyxl.load_workbook(download.file())
    tables = [table for sheet in book if not sheet.title.endswith(" data") for table in sheet_tables(sheet)]
    tables = [table for table in tables if table.columns[0] != "Year" or "Poor (%)" in table]
    tables_agree(tables, tour, *(IN_REPORTS if download.screen.page == "study" else ["Case"]))
    if "Network" in book:
        (answer,) = next(screen for screen in tour.screens if screen.page == "network").answers
        assert re.search(r"\$[\d,.]+M?", answer)[0] in book["Network"]["A2"].value
    texts = [cell.value for row in book["Life-cycle cost"].iter_rows() for cell in row if cell.data_type == "s"]
    assert [text for text in texts if re.fullmatch(r"[\d,.]+%?", text)] == []


def report(download, tour):
    brief(download, tour)
    tables_agree(html_tables(download.content.decode()), tour, *IN_REPORTS)


def brief(download, tour):
    figures = re.findall(r"</span><b>(.*?)</b><small>", download.content.decode())
    budget = next(screen for screen in tour.screens if screen.page == "network")
    cards = json.dumps([budget.panels[0]["cards"], *budget.answers], ensure_ascii=False)
    assert figures and [each for each in figures if html.unescape(each) not in cards] == []


def memo(download, tour):
    tables = docx.Document(download.file()).tables
    tables = [frame([[cell.text for cell in row.cells] for row in table.rows]) for table in tables]
    tables_agree(tables, tour, "Case")


def interactive(download, tour):
    """Its charts open on the same lines, against the same axes."""
    packed = re.findall(r'<script type="application/octet-stream">(.*?)</script>', download.content.decode())
    for content, page in zip(packed, ("what_if", "network"), strict=True):
        shown = {chart["key"]: chart["figure"] for chart in panel_on(tour, page)["charts"]}
        for chart in panel_content(gzip.decompress(base64.b64decode(content)))["charts"]:
            saved, drawn = chart["figure"], shown[chart["key"]]
            assert all(saved["layout"][axis]["title"] == drawn["layout"][axis]["title"] for axis in ("xaxis", "yaxis"))
            lines = [next(each for each in figure["data"] if each.get("name"))["y"] for figure in (saved, drawn)]
            assert lines[0] == pytest.approx(lines[1], rel=0.01, abs=1e-3), chart["key"]


def curves(download, tour):
    chart = next(chart for chart in panel_on(tour, "what_if")["charts"] if chart["key"] == "iri")
    years, levels = chart["columns"][:2]
    saved = pd.read_excel(download.file(), "IRI by age").head(11)
    heading = chart["figure"]["layout"]["yaxis"]["title"]["text"]
    assert saved[heading].to_numpy() == pytest.approx(np.interp(saved["Age"], years, levels), rel=0.005)


def study(download, tour):
    saved, files = read_study(download.content, download.name)
    assert (saved.models, saved.system, saved.title, files) == (
        *(getattr(tour.session.space.study, name) for name in ("models", "system", "title")),
        tour.session.space.files,
    )


def model(download, tour):
    space, shown = tour.session.space, tour.session.space.study.models
    if any("Recommended" in text for text in download.screen.markdown):
        shown = space.recall("comparison of cracking", (space.survey,)).recommended.models
    assert ModelSet.from_json(download.content, download.name) == shown


def answers(download, tour):
    space = tour.session.space
    saved = read_answers(download.name, download.content, [name for name, _ in space.files])
    assert saved.threshold == space.survey.mapping.threshold == 6


def template(download, tour):
    """It is for the user to fill in, so it has nothing to match, but its headings must give the user's units."""
    table = pd.read_csv(download.file())
    assert len(table.columns) > 2 and not re.search(OTHER_SYSTEM[tour.session.space.study.system], " ".join(table))


def homework(download, tour):
    """Its first set has the same text as one that the page previews. A file for the class has one for each student."""
    sets = []
    for block in docx.Document(download.file()).iter_inner_content():
        if isinstance(block, docx.table.Table):
            sets[-1] += "".join(cell.text for row in block.rows for cell in row.cells)
        elif block.style.name == "Heading 1":
            sets.append(block.text)
        else:
            sets[-1] += block.text
    previews = [text for screen in tour.screens for text in screen.html if text.startswith('<div class="pv-homework"')]
    assert sets[0] in [html.unescape(re.sub("<.*?>", "", text)) for text in previews]
    assert len(set(sets)) == (2 if download.name == "answer_keys.docx" else 1)


def handouts(download, tour):
    archive = zipfile.ZipFile(download.file())
    assert len(archive.namelist()) == 4
    homework(replace(download, content=archive.read("problem_set_1.docx")), tour)
    assert archive.read("survey_1.csv") == next(each.content for each in tour.downloads if each.name == "survey_1.csv")


IN_REPORTS = ("Case", "Design", "Strategy", "Year", "By district")
COMPARISONS = {
    "work_programme.xlsx": paving_workbook,
    "work_programme.geojson": paving_map,
    "workbook.xlsx": workbook,
    "cases.xlsx": workbook,
    "report.html": report,
    "brief.html": brief,
    "memo.docx": memo,
    "interactive.html": interactive,
    "curves.xlsx": curves,
    "study.pavecore.json": study,
    "model.json": model,
    "answers.json": answers,
    "handouts.zip": handouts,
    **dict.fromkeys(("problem_set_1.docx", "answer_key_1.docx", "answer_keys.docx"), homework),
    **dict.fromkeys(("survey_template.csv", "example.csv", "roads.csv"), template),
}


def compare(download, tour):
    known = COMPARISONS.get(download.name, csv_file if download.name.endswith(".csv") else None)
    assert known, f"Nothing compares {download.name} with the screen. Add it to COMPARISONS."
    known(download, tour)


@pytest.mark.parametrize("system", ["metric", "us"])
def test_every_download_matches_the_screen_and_users_text_stays_text(system, monkeypatch, subtests):
    tour = toured(system, monkeypatch)
    for download in tour.downloads:
        with subtests.test(f"{download.name} on {download.screen.page}"):
            compare(download, tour)
    missed = [
        f"{path.name}:{lines[0]}"
        for path, lines in download_calls()
        if not any(file == path and line in lines for file, line in tour.called_from)
    ]
    assert missed == [], "The tour never reaches these downloads. Extend `toured` so that it does."

    markdown = {text for screen in tour.screens for text in screen.markdown}
    assert any(TYPED in from_markdown(text) for text in markdown)
    assert [text for text in markdown if "www.x" in text or "www\\." in text] == []
    cells = {cell for screen in tour.screens for table in screen.tables for cell in table.to_numpy().flat}
    assert "3, 8" in cells

    if system == "us":
        # Two pages quote their sources: the survey's own columns, and the papers' published tables.
        found = [(s.page, metric_figures(texts_on(s))) for s in tour.screens if s.page not in ("columns", "papers")]
        found += [(download.name, metric_figures(texts_in(download))) for download in tour.downloads]
        assert {
            (place, text) for place, texts in found for text in texts if "for cracking and IRI in" not in text
        } == set()
