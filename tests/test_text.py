"""Users' text stays text in a terminal and in a workbook. The browser tests cover pages."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.exports.sheets import tables_workbook
from pavecore.planning.groups import group_name
from pavecore.text import MOST_IN_A_CELL, for_markdown, from_markdown

COMMANDS = "\x1b]0;title\x07\x1b[2J\x9b31m\u202e"


def test_control_characters_in_a_survey_are_spelled_out_in_results_and_errors(cli, tmp_path):
    rows = {"section": ["A", "A", "B", "B"], "year": [2018, 2020] * 2, f"pci {COMMANDS}": [90, 80, 70, 60]}
    pd.DataFrame(rows).to_csv(path := tmp_path / "s.csv", index=False)
    for printed in (cli("inspect", path), cli("inspect", path, "--role", "rating=missing", fails=True)):
        assert r"\x1b[2J" in printed and not set(printed) & set("\x1b\x07\x9b\u202e")
    assert json.dumps(COMMANDS)[1:-1] in json.dumps(cli("inspect", path, "--json"))


def written(*cells):
    table = pd.DataFrame([[*cells, 7]], dtype=object)
    return [cell.value for cell in openpyxl.load_workbook(io.BytesIO(tables_workbook({"A": table}, [])))["A"][2]]


@pytest.mark.parametrize("text", ["x" * 40_000, "🚧" * 20_000], ids=["letters", "emoji"])
def test_a_cell_too_long_for_excel_is_cut_says_so_and_leaves_its_row_whole(text):
    cut, after = written(text)
    assert len(cut.encode("utf-16-le")) <= 2 * MOST_IN_A_CELL and f"{len(text):,}" in cut[-60:]
    assert (cut[:100], after) == (text[:100], 7)


def test_no_kind_of_value_stops_a_row_or_damages_the_workbook():
    cells = ["x" * MOST_IN_A_CELL, "<r><t>a & b</r>", "=1+1", np.str_("http://x.test"), pd.NA, np.float32("inf"), ["a"]]
    assert written(*cells) == [cells[0], f"{cells[1]} ", "=1+1", "http://x.test", None, None, "['a']", 7]


def test_markdown_gives_back_any_text():
    rng, pieces = np.random.default_rng(0), [*"\\:[]@.*_w1-><", " ", "www.", ":red[]", "://"]
    for _ in range(500):
        text = " ".join("".join(rng.choice(pieces, 12)).split())
        assert from_markdown(for_markdown(text)) == text


@pytest.mark.parametrize(
    ("value", "shown"),
    [("['3', '8']", "3, 8"), ('["3","8"]', "3, 8"), ("[3, 8]; [4]", "3, 8; 4"), ("[North] side", "[North] side")],
)
def test_a_list_of_districts_is_shown_without_a_programs_punctuation(value, shown):
    assert group_name(value) == shown


def test_a_table_of_results_cannot_have_numbers_without_a_unit():
    rows = pd.DataFrame({"Year": [2030], "Cost (USD)": [1234.56], "Age": [7.0], "Age (years)": ["an older copy"]})
    with pytest.raises(TypeError, match="Age"):
        ResultTable.of(rows, units={"Year": NO_UNIT})
    table = ResultTable.of(rows, units={"Year": NO_UNIT, "Age": "years"}, decimals={"Cost (USD)": 0})
    assert table.csv().decode("utf-8-sig").splitlines() == ["Year,Cost (USD),Age (years)", "2030,1235,7"]
