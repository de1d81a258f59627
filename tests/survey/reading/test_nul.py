"""A NUL character in a table costs at most its own cell."""

import io

import numpy as np
import pandas as pd
import pytest

from pavecore import InputError
from pavecore.survey import load_survey

ROWS = "".join(f"S{n},2020,{60 + n},Main St\n" for n in range(20))
TABLE = "section,year,pci,street\n" + ROWS


def read(text, encoding="utf-8"):
    return load_survey([("roads.csv", text.encode(encoding))])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("damaged", ["S3\0,2020,63,Main St", "S3,2020,\0\x0063,Main St", "S3,2020,63,Main St\0"])
def test_padding_is_dropped_and_its_line_is_named(damaged, encoding):
    survey = read(TABLE.replace("S3,2020,63,Main St", damaged), encoding)
    pd.testing.assert_frame_equal(survey.table, read(TABLE).table)
    assert "line 5" in " ".join(survey.notes)


def test_a_table_padded_throughout_is_not_taken_for_utf_16():
    pd.testing.assert_frame_equal(read(TABLE.replace("St\n", "St" + "\0" * 40 + "\n")).table, read(TABLE).table)


def test_a_number_with_a_nul_inside_is_not_guessed_at():
    survey = read(TABLE.replace(",63,", ",6\x003,"))
    assert survey.table["pci"].isna().tolist() == [n == 3 for n in range(20)]
    assert "row 5" in dict(survey.flags)["pci"]


def test_a_nul_in_another_format_loses_no_row():
    table = pd.read_csv(io.StringIO(TABLE))
    table.loc[3, "street"] = "Main\0St"
    assert load_survey([("roads", table.to_parquet())]).table["pci"].tolist() == list(range(60, 80))


@pytest.mark.parametrize(
    "content", [bytes(500), b"\x89PNG\r\n\x1a\n\0\0" + np.random.default_rng(0).bytes(5000)], ids=["zeros", "png"]
)
def test_a_binary_file_is_still_refused(content):
    with pytest.raises(InputError):
        load_survey([("picture", content)])
