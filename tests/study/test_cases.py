"""The table of cases, its costs, and the files that carry them."""

import io
import re

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.stats

import pavecore
from pavecore.exports.forms import exported
from pavecore.planning.settings import Planning
from pavecore.sets.controls import controls
from pavecore.sets.presets import preset, preset_names
from pavecore.study.case_findings import cases_answer, robustness
from pavecore.study.cases import Cases, read_values, varied_in
from pavecore.study.costing import Costing
from pavecore.study.plans import Plans
from pavecore.study.project import Project
from pavecore.study.study import Study
from tests.helpers import HOSTILE

ORDINARY = {
    "overlay_thickness": (50.0, 75.0, 100.0),
    "milled": (0.0, 1.0),
    "base_type": ("granular", "asphalt-treated"),
    "traffic_growth": (0.0, 2.0, 5.0),
}


def test_one_rows_cost_by_hand():
    """60 mm on the AASHTO equation with steady traffic, where the chance of failure is log-normal in years."""

    def median(overlay):
        sn = (0.44 * overlay + 0.30 * 125 + 0.14 * 200) / 25.4
        log = 9.36 * np.log10(sn + 1) - 0.20 + np.log10(1.7 / 2.7) / (0.4 + 1094 / (sn + 1) ** 5.19)
        return 10 ** (log + 2.32 * np.log10(5500) - 8.07) / 200_000

    def patching(years, laid, life):
        return sum(10_000 * scipy.stats.norm.cdf(np.log10(age / life) / 0.45) / 1.04 ** (laid + age) for age in years)

    thick = Planning().treatment("Thick overlay").thickness
    first, later, price = median(60), median(thick), 25_000 + 900 * thick
    assert int(first) == 11 and later > 19  # so there is one more overlay in 30 years, in year 11
    by_hand = 25_000 + 900 * 60 + price / 1.04**11 - price * (1 - 19 / min(later, 50)) / 1.04**30
    by_hand += patching(range(1, 11), 0, first) + patching(range(1, 19), 11, later)
    values = {"subgrade_modulus": "5500 psi", "traffic_growth": 0}
    row = pavecore.compare("aashto-1993", {"overlay_thickness": [50, 60]}, values).iloc[1]
    assert (row["initial_cost"], row["median_life"]) == (79_000, pytest.approx(first))
    assert row["life_cycle_cost"] == pytest.approx(by_hand, rel=1e-4)
    assert row["reliability"] == pytest.approx(scipy.stats.norm.sf(np.log10(10 / first) / 0.45))


@pytest.mark.parametrize(
    ("seed", "name"), list(enumerate(["ltpp-overlays", "aashto-1993", "ltpp-new-pavements", "city-pci"]))
)
def test_a_case_is_the_same_on_explore_and_on_life_cycle_cost(seed, name):
    rng, study = np.random.default_rng(seed), Study(models=preset(name), planning=Planning())
    vary = varied_in(study) | {"treatment": ("None", "Chip seal", "Thin overlay"), "age": (0.0, 4.0)}
    cases = Cases(study.changed(values={"treatment_year": 3.0}), vary)
    for row in rng.choice(len(cases.table), 3, replace=False):
        alone, found = Costing(study.with_road(cases.scenarios[row])), cases.table.loc[row]
        life = alone.view.result.outputs["median_life"]
        expected = [life.value[0], alone.view.result.outputs["survival_in_year"].value[0], alone.designs[0].costs.total]
        assert found[["median_life", "reliability", "life_cycle_cost"]].tolist() == pytest.approx(expected, rel=1e-6)
        if cases.scenarios[row]["treatment"] == "None":
            same = next(each for each in alone.strategies if each.alternative.name == alone.later.name)
            assert same.costs.total == pytest.approx(found["life_cycle_cost"])


@pytest.mark.parametrize("name", preset_names())
def test_every_built_in_set_gives_cases_and_a_thicker_design_never_starts_cheaper(name):
    table = pavecore.compare(name, {"overlay_thickness": [40, 80]})
    assert np.isfinite(table["life_cycle_cost"]).all() and table["initial_cost"].is_monotonic_increasing


def test_the_cheapest_is_marked_for_each_growth_rate_and_a_change_is_told():
    cases = Cases(
        Study(models=preset("aashto-1993"), values={"target_year": 14.0}), ORDINARY | {"base_type": ["granular"]}
    )
    table = cases.table.assign(growth=[each["traffic_growth"] for each in cases.scenarios])
    best = table[table["reliability"] >= 0.5].groupby("growth")["life_cycle_cost"].idxmin()
    assert sorted(best) == table.index[table["cheapest"]].tolist() and cases.cheapest == best[2]
    answer = cases_answer(cases)
    assert f"With traffic growth 2%, the cheapest design that meets the goal is case {best[2] + 1} (" in answer
    designs = {(cases.scenarios[row]["overlay_thickness"], cases.scenarios[row]["milled"]) for row in best}
    assert ("depends on traffic growth" in robustness(cases)) == (len(designs) > 1)
    steady = Cases(cases.study, {"overlay_thickness": [30, 140], "traffic_growth": [0, 1]})
    assert robustness(steady) == "The same design is cheapest at every traffic growth tried."
    hopeless = Cases(Study(values={"target_year": 30.0}), {"overlay_thickness": [50, 100]})
    assert (hopeless.cheapest, hopeless.nearest) == (None, 1) and "Case 2" in cases_answer(hopeless)


@pytest.mark.parametrize(
    ("name", "typed", "values"),
    [
        ("overlay_thickness", "50,100", (50, 100)),
        ("overlay_thickness", "50 mm, 75mm 100,", (50, 75, 100)),
        ("traffic", "150,000, 1,000,000", (150_000, 1_000_000)),
        ("traffic_growth", "0,5; 2,5", (0.5, 2.5)),
        ("traffic_growth", "-1,2.5,2.5", (-1, 2.5)),
    ],
)
def test_values_as_they_are_typed(name, typed, values):
    assert read_values(typed, controls(preset("ltpp-overlays"))[name], "metric") == values


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "at least one --vary"),
        (["--vary", "thickness=1,2"], "overlay_thickness"),
        (["--vary", "overlay_thickness=50,thick"], "must be a number"),
        (["--vary", "overlay_thickness="], "at least one value"),
        (["--vary", "target_year=5,10"], "cannot be varied"),
        (["--vary", "overlay_thickness=50", "--vary", "overlay_mm=60"], "varied twice"),
        (["--vary", f"traffic={','.join(map(str, range(1, 1002)))}"], "1,001 cases"),
        (["--vary", "milled=0,1", "--reliability", "100"], "--reliability"),
        (["--vary", "milled=0,1", "--out", "cases.pdf"], "must end in"),
    ],
)
def test_bad_requests_are_named(cli, flags, message):
    assert message in cli("compare", "ltpp-overlays", *flags, fails=True)


def test_the_command_writes_each_kind_of_file(cli, tmp_path):
    flags = ["ltpp-overlays", "--vary", "overlay_thickness=2in,4in", "--vary", "climate=wet-freeze,dry-no-freeze"]
    for suffix in ("csv", "xlsx", "html"):
        printed = cli("compare", *flags, "--set", "target_year=8", "--out", tmp_path / f"cases.{suffix}", "--json")
    for table in (pd.read_csv(tmp_path / "cases.csv"), pd.read_excel(tmp_path / "cases.xlsx")):
        assert table["overlay_thickness"].tolist() == pytest.approx([50.8, 50.8, 101.6, 101.6])
        assert table["life_cycle_cost"].tolist() == pytest.approx([row["life_cycle_cost"] for row in printed["cases"]])
        assert set(table["label"]) == {"EXAMPLE PRICES"}
    last = pavecore.predict("ltpp-overlays", {"overlay_thickness": "4 in", "climate": "dry-no-freeze"})
    names = ["median_life", "median_life_low", "median_life_high"]
    assert table[names].iloc[-1].tolist() == pytest.approx([last[name] for name in names])
    assert printed["answer"] in (tmp_path / "cases.html").read_text(encoding="utf-8")


def worked_out(book, sheet, cell):
    """As a spreadsheet would, for the few functions that the cost sheets use."""
    value = book[sheet][cell].value
    if not isinstance(value, str):
        return value or 0

    def read(match):
        own, place = match[1] or sheet, match[2].replace("$", "")
        cells = book[own][place]
        return repr(
            [worked_out(book, own, each.coordinate) for each in cells[0]]
            if ":" in place
            else worked_out(book, own, place)
        )

    text = re.sub(r"(?:(\w+)!)?(\$?[A-Z]{1,2}\$?\d+(?::\$?[A-Z]{1,2}\$?\d+)?)", read, value[1:]).replace("^", "**")
    return eval(text, {"MAX": max, "SUMPRODUCT": lambda one, other: float(np.dot(one, other))})


def test_the_workbooks_formulas_give_the_costs_and_follow_a_changed_rate():
    vary = {"overlay_thickness": (50.0, 140.0), "base_type": ("granular", "asphalt-treated")}
    project = Project(vary=vary, length=3000, later_work="Seal, then overlay", base_prices={"asphalt-treated": 200})
    study = Study(system="us", project=project, planning=Planning(years=14))
    content = exported(Plans(study), "workbook")
    book, saved = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (False, True))
    costs = (6 * Cases(study, vary).table["life_cycle_cost"]).tolist()  # 3 km of two lanes
    assert [saved["Costs"][f"K{row}"].value for row in range(4, 8)] == pytest.approx(costs)
    assert [worked_out(book, "Costs", f"K{row}") for row in range(4, 8)] == pytest.approx(costs)
    book["Prices"]["B3"] = 7
    dearer = Cases(study.changed(planning=Planning(years=14, discount_percent=7)), vary).table["life_cycle_cost"]
    assert [worked_out(book, "Costs", f"K{row}") for row in range(4, 8)] == pytest.approx((6 * dearer).tolist())


def test_the_memo_keeps_text_as_text():
    said = {"client": HOSTILE, "author": "The city engineer\x0b", "recommendation": "Lay 100 mm.\nDo not mill."}
    project = Project(vary=ORDINARY, aadt=12_000, length=2500, **said)
    study = Study(title="Main Street", values={"target_year": 8.0}, project=project).pinning(
        {"milled": 1.0}, "$a^$ <b>"
    )
    document = docx.Document(io.BytesIO(exported(Plans(study), "memo")))
    text = "\n".join(each.text for each in document.paragraphs)
    for part in ("Main Street", HOSTILE, said["recommendation"], "175,200 ESALs", "EXAMPLES", "ASSUMED"):
        assert part in text
    (designs,) = (table for table in document.tables if table.cell(0, 0).text == "Case")
    assert len(designs.rows) == 1 + 12  # Only the cases at the road's own traffic growth compete.
    assert designs.cell(1, 4).text == "350,000"  # 5 lane-km at 25,000 + 900 x 50


def test_for_a_road_in_service_the_choice_is_its_treatment_and_later_work_waits_for_that():
    study = Study(values={"age": 6.0, "start_state": 2.0, "treatment_year": 3.0})
    assert list(varied_in(study)) == ["treatment", "traffic_growth"]
    cases = Cases(study, {"overlay_thickness": [50, 100], "treatment": ["None", "Mill and overlay"]})
    assert cases.rivals == [[0, 1], [2, 3]] and not cases.table["initial_cost"].any()
    untreated, treated = (each.alternative.work[0] for each in cases.appraisals[:2])
    assert untreated.year < 3 and (treated.year, treated.treatment.name) == (3, "Mill and overlay")
