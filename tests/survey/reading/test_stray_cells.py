"""A value far from the table must not make the reader build the rectangle between them."""

import io
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

from pavecore import InputError
from pavecore.survey import load_survey
from pavecore.survey.reading import extents
from tests.helpers import ROOT

ROWS = [["section", "year", "iri"], *([f"S{n % 3}", 2000 + n, 1 + n / 8] for n in range(9))]
SHEET = "xl/worksheets/sheet1.xml"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(content, member, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member], count = re.subn(pattern, replacement, members[member])
    assert count
    return zipped(members)


def xlsx(cell, tab="Survey", value="x"):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Survey"
    for row in ROWS:
        book.active.append(row)
    stray = (book[tab] if tab in book else book.create_sheet(tab))[cell]
    stray.value, stray.number_format = value, "0.00"
    book.save(buffer)
    return buffer.getvalue()


def xls(row, column, tab="Survey"):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet(tab)
    for i, values in enumerate(ROWS):
        for j, value in enumerate(values):
            sheet.write(i, j, value)
    sheet.write(row - 1, column - 1, "x")
    book.save(buffer)
    return buffer.getvalue()


def ods(row, column, cell='<table:table-cell office:value-type="float" office:value="1"/>'):
    buffer = io.BytesIO()
    pd.DataFrame(ROWS).to_excel(buffer, sheet_name="Survey", engine="odf", header=False, index=False)
    gap = f'<table:table-row table:number-rows-repeated="{row - len(ROWS) - 1}"><table:table-cell/></table:table-row>'
    last = f'<table:table-row><table:table-cell table:number-columns-repeated="{column - 1}"/>{cell}</table:table-row>'
    return edited(buffer.getvalue(), "content.xml", b"(?=</table:table>)", (gap + last).encode())


def xlsb(row, column):
    """Only the records that place a cell, after [MS-XLSB] 2.4: BrtBundleSh, BrtRowHdr and BrtCellReal."""
    names = b"".join(struct.pack("<I", len(text)) + text.encode("utf-16-le") for text in ("rId1", "Survey"))
    cells = b"".join(
        b"\x00\x04" + struct.pack("<I", r - 1) + b"\x05\x10" + struct.pack("<IId", c - 1, 0, 1.5)
        for r, c in ((1, 1), (row, column))
    )
    return zipped(
        {
            "xl/workbook.bin": b"\x9c\x01" + bytes([8 + len(names)]) + bytes(8) + names,
            "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" Target="s.bin"/></Relationships>',
            "xl/s.bin": cells,
        }
    )


FAR = xlsx("CL1048576")
STRAYS = {
    "far.xlsx": (FAR, "CL1048576 on the sheet 'Survey'"),
    "low.xlsx": (xlsx("A1048576", value=3), "A1048576"),
    "wide.xlsx": (xlsx("XFD2"), "XFD2 "),
    "notes.xlsx": (xlsx("XFD1048576", "Notes"), "XFD1048576 on the sheet 'Notes'"),
    "wrong_dimension.xlsx": (edited(FAR, SHEET, rb'<dimension ref="[^"]*"', b'<dimension ref="A1"'), "CL1048576"),
    "no_references.xlsx": (edited(FAR, SHEET, rb'<c r="\w+"', b"<c"), "A1048576"),
    "prefixed.xlsx": (
        edited(edited(FAR, SHEET, rb"<(/?)(?=\w)", rb"<\1x:"), SHEET, b"xmlns=", b"xmlns:x="),
        "CL1048576",
    ),
    "far.xls": (xls(65536, 256, "Дороги"), "IV65536 on the sheet 'Дороги'"),
    # Saved by LibreOffice, which keeps a small workbook in sectors of another size.
    "small.xls": ((Path(__file__).parent / "samples" / "stray_cell.xls").read_bytes(), "IV65536"),
    "far.ods": (ods(1048576, 90), "CL1048576 on the sheet 'Survey'"),
    "far.xlsb": (xlsb(1048576, 90), "CL1048576 on the sheet 'Survey'"),
    "far.zip": (zipped({"inner.xlsx": FAR}), "CL1048576 on the sheet 'Survey' of inner.xlsx"),
}
_READ_UNDER_A_CAP = """
import resource, sys
from pavecore import InputError
from pavecore.survey import load_survey
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 350_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        print("read", load_survey([path]).name)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set in Linux's way")
def test_a_stray_cell_is_named_in_little_memory(tmp_path):
    for name, (content, _) in STRAYS.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-X", "utf8", "-c", _READ_UNDER_A_CAP, *(tmp_path / name for name in STRAYS)]
    told = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=True).stdout.splitlines()
    for (name, (_, place)), message in zip(STRAYS.items(), told, strict=True):
        assert message.startswith(f"Cell {place}"), (name, message)


@pytest.mark.parametrize(
    "content",
    [xlsx("H300"), xls(300, 8), ods(300, 8), xlsx("CL1048576", value=None), ods(1048576, 90, "<table:table-cell/>")],
    ids=["xlsx note", "xls note", "ods note", "xlsx format only", "ods padding"],
)
def test_a_note_nearby_or_an_empty_cell_far_off_does_no_harm(content):
    assert load_survey([("book", content)]).table.to_numpy().tolist() == ROWS[1:]


def test_rows_are_found_wherever_the_text_is_cut(monkeypatch):
    monkeypatch.setattr(extents, "_CHUNK_BYTES", 7)
    assert extents.extents(xlsx("H300")) == {"Survey": extents.Extent((300, 8), (300, 8), 11, 3)}


@pytest.mark.parametrize(
    "content",
    [xls(12, 1)[:700], xls(12, 1)[:40], edited(FAR, "xl/workbook.xml", b"<sheets>", b"<")],
    ids=["cut short", "header only", "bad XML"],
)
def test_a_damaged_workbook_is_called_damaged(content):
    with pytest.raises(InputError, match="is damaged"):
        load_survey([("book", content)])
