"""The manual's examples run, and it keeps up with the code."""

import re
import shlex

import pandas as pd
import pytest

from pavecore.models.registry import FAMILIES
from pavecore.sets.presets import preset_names
from pavecore.survey import ROLES
from pavecore.survey.meaning.mapping import SETTINGS
from pavecore.survey.simulated import simulated_table
from tests.helpers import ROOT

DOCS = ROOT / "docs"


def text(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["api.md", "excel-macros.md"])
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    simulated_table(150).to_csv(tmp_path / "data" / "simulated_survey.csv", index=False)  # It is smaller, for speed.
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|csv)\n(.*?)```", text(page), re.DOTALL)
    assert blocks
    for language, block in blocks:
        if language == "csv":
            (tmp_path / "workbook.csv").write_text(block)
        else:
            assert all(cli(*shlex.split(line)[1:]) for line in block.splitlines())


def test_every_family_option_role_setting_and_preset_is_documented():
    shared, *sections = text("methods/models.md").split("\n## ")
    own = {name: section for section in sections for name in section.partition("\n")[0].split(", ")}
    for name, family in FAMILIES.items():
        told = shared + own[name]
        assert [option.name for option in family.options if f"`{option.name}" not in told] == []
    assert [name for name in (*ROLES, *SETTINGS) if f"`{name}" not in text("data-format.md")] == []
    assert [name for name in preset_names() if f"`{name}`" not in text("built-in-models.md")] == []


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                    page.name
                )


def test_the_shipped_simulated_survey_is_the_generators():
    pd.testing.assert_frame_equal(pd.read_csv(ROOT / "data" / "simulated_survey.csv"), simulated_table())
