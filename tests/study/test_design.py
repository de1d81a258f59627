"""Designing an overlay to one goal. The job is 2.4 miles of two-lane road in Ohio."""

import io
import math
import re

import docx
import numpy as np
import pytest

import pavecore
from pavecore.exports.memo import memo
from pavecore.planning.settings import Planning
from pavecore.scenario.explaining.thickness import ThicknessDesign
from pavecore.sets.presets import preset, preset_names
from pavecore.study.cases import Cases
from pavecore.study.costing import Costing
from pavecore.study.goal import design_study
from pavecore.study.least_thickness import LeastThickness
from pavecore.study.opinions import with_second_opinions
from pavecore.study.study import new_study

INCH = 25.4
ROAD = {"asphalt_thickness": 5 * INCH, "base_thickness": 8 * INCH, "prior_cracking": 25.0, "prior_iri": 150 / 63.36}
ESALS = 6500 * 365 * 0.09 * 0.5


def ohio(**goal):
    study = new_study()
    facts = {"length": 2.4 * 1609.344, "aadt": 6500, "trucks_percent": 9, "road": ROAD}
    return study.in_units("us").changed(project=study.project.changed(facts | goal))


def recommended(study):
    cases = Cases.of(study)
    best = cases.scenarios[cases.cheapest]
    return round(best["overlay_thickness"] / INCH, 6), bool(best["milled"]), cases.governing


def text_of(content):
    document = docx.Document(io.BytesIO(content))
    cells = (cell.text for table in document.tables for row in table.rows for cell in row.cells)
    return document, " ".join([*(each.text for each in document.paragraphs), *cells])


def log_loads(sn, modulus, z):
    """The 1993 AASHTO equation as the Guide prints it, with S0 = 0.45 and a loss of 1.7 in PSI."""
    serviceability = math.log10(1.7 / 2.7) / (0.40 + 1094 / (sn + 1) ** 5.19)
    return z * 0.45 + 9.36 * math.log10(sn + 1) - 0.20 + serviceability + 2.32 * math.log10(modulus) - 8.07


def test_the_memos_esals_structural_numbers_and_life_cycle_cost_by_hand():
    study = ohio()
    document, text = text_of(memo(study))
    design_esals = ESALS * (1.02**10 - 1) / 0.02
    # Good soil in a wet-freeze climate is frozen for 1 month, thawing for 0.5, wet for 7 and dry for 3.5.
    modulus = ((20_000**-2.32 + 0.5 * 2_000**-2.32 + 7 * 6_000**-2.32 + 3.5 * 10_000**-2.32) / 12) ** (-1 / 2.32)
    assert log_loads(3.985, modulus, -1.282) < math.log10(design_esals) < log_loads(3.995, modulus, -1.282)
    provided = 4 * 0.44 + 5 * 0.25 + 8 * 0.14
    for figure in (f"{design_esals:,.0f} ESALs", f"{modulus:,.0f} psi", "3.99", f"{provided:.2f}", "150 in/mi"):
        assert figure in text

    # The 4 in overlay is poor after 14.2 years, so 5 in is laid in year 14, and again when that is poor.
    def surface(mm, year, cracking):
        road = {"traffic": ESALS * 1.02**year, "overlay_thickness": mm, "prior_cracking": cracking, "horizon": 30}
        found = pavecore.predict("ltpp-overlays", ROAD | road)
        at_the_end = found["states"][2 * int(found["service_life"])] @ preset("ltpp-overlays").chain.band_means
        return 1 - np.array(found["survival"][::2]), found["service_life"], at_the_end

    first, life, cracking = surface(4 * INCH, 0, 25)
    second, next_life, cracking = surface(127, 14, cracking)
    again = 14 + int(next_life)
    third, last_life, _ = surface(127, again, cracking)
    discount, thick = 1.04 ** -np.arange(31), 40_000 + 36_000 * 5
    patching = 16_000 * np.r_[first[:14], second[: again - 14], third[: 30 - again]] @ discount[:30]
    salvage = thick * (1 - (30 - again) / last_life) * discount[30]
    per_lane_mile = 40_000 + 36_000 * 4 + thick * (discount[14] + discount[again]) + patching - salvage
    stated = re.search(r"over 30 years is \$?([\d,]+)", text)[1]
    assert (int(life), float(stated.replace(",", ""))) == (14, pytest.approx(per_lane_mile * 4.8, rel=0.002))

    headings = [each.text for each in document.paragraphs if each.style.name == "Heading 1"]
    assert [each.split()[0] for each in headings[:7]] == [
        *("Recommendation", "Existing", "Traffic", "Structural", "Alternatives", "Sensitivity", "Assumptions")
    ]


def test_the_memo_warns_only_if_the_design_on_the_sliders_misses_the_goal():
    thin, thick = (ohio().with_road({"overlay_thickness": inches * INCH}) for inches in (2, 5))
    assert ["Warning" in text_of(memo(each))[1] for each in (thin, thick)] == [True, False]


def test_each_requirement_can_govern():
    """The old layers give SN 2.37 and 3.99 is required, so 3.7 in is needed, or 4.82 in after milling 2 in."""
    assert recommended(ohio()) == (4, False, ["structure"])
    assert recommended(ohio(require_milling=True))[:2] == (5, True)
    assert recommended(ohio(max_grade_rise=3 * INCH))[:2] == (5, True)
    strong = ohio(road=ROAD | {"subgrade_modulus": 200.0})
    assert recommended(strong) == (2, False, [])
    assert recommended(strong.changed(values=strong.values | {"target_year": 14.0})) == (4, False, ["life"])


@pytest.mark.parametrize(("goal", "inches"), [({}, 3.7), ({"require_milling": True}, 4.9)])
def test_solve_backwards_has_the_same_goal(goal, inches):
    view = ohio(**goal).what_if()
    found = LeastThickness(ohio(**goal), ThicknessDesign(view.models, view.values, "life", "us"))
    assert (found.thickness / INCH, found.governing) == (pytest.approx(inches), "Structure")


@pytest.mark.parametrize("name", ["aashto-1993", "washington-overlays"])
def test_the_answer_does_not_depend_on_which_built_in_model_is_in_the_header(name):
    other = ohio().with_models(preset(name))
    assert design_study(other).models == preset("ltpp-overlays")
    assert recommended(other)[:2] == (4, False)


def test_second_opinions_of_one_overlay_have_one_cost():
    costing = Costing(design_study(with_second_opinions(ohio())))
    assert list(costing.view.pins) == ["AASHTO"]
    assert costing.designs[1].costs.total == pytest.approx(costing.designs[0].costs.total)


@pytest.mark.parametrize("name", preset_names())
def test_the_defaults_give_a_memo_under_every_preset(name):
    study = new_study().with_models(preset(name))
    assert "Assumptions" in text_of(memo(study))[1]
    assert name not in ("ltpp-overlays", "aashto-1993") or Cases.of(study).cheapest is not None


def test_deleting_a_treatment_leaves_the_other_strategies_and_later_work():
    kept = [each for each in Planning().treatments if each.name != "Thick overlay"]
    costing = Costing(ohio().changed(planning=Planning().changed({"treatments": kept})))
    assert {"Thin, often", "Seal early"} < {each.alternative.name for each in costing.strategies}
    assert costing.designs[0].alternative.work and "Thick, once" in costing.left_out()[0]


def test_compare_gives_the_structural_check_only_where_the_layers_are_known():
    given = {"target_year": 20, "traffic": 100_000, "traffic_growth": 0, "subgrade_modulus": "5000 psi"}
    row = pavecore.compare("aashto-1993", {"overlay_thickness": [100]}, given, settings={"reliability_percent": 95})
    assert row["design_esals"][0] == pytest.approx(2e6)
    assert log_loads(row["sn_required"][0], 5000, -1.645) == pytest.approx(math.log10(2e6), abs=0.002)
    ltpp = pavecore.compare("ltpp-overlays", {"overlay_thickness": [4 * INCH]}, ROAD)
    assert ltpp["sn_provided"][0] == pytest.approx(4.13) and ltpp["service_life"][0] > ltpp["median_life"][0]
    assert pavecore.compare("city-pci", {"traffic_growth": [0, 3]})["sn_required"].isna().all()


def test_pinned_designs_are_not_checked_on_default_layers():
    study = new_study().with_models(preset("city-pci")).pinning({"traffic_growth": 3.0})
    assert Costing(study).check.structure is None and Cases.of(study).check.structure is None
    assert Costing(ohio().pinning({})).check.structure is not None
