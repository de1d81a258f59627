import json
import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import pavecore
from pavecore import InputError
from pavecore.planning.projects import section_work
from pavecore.study.cases import Cases, varied_in
from pavecore.study.file import MOST_MEGABYTES, VERSION, read_study, survey_in, write_study
from pavecore.study.plans import Plans
from pavecore.survey import load_survey
from pavecore.survey.reading.limits import LIMITS
from tests.helpers import ROOT, STUDY, curves

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_study_of_each_format_version_opens_whole_with_the_curves_it_was_saved_with(version):
    """The samples hold simulated data and every kind of model. Never regenerate one: add the next."""
    study, files = read_study((SAMPLES / f"study-{version}.json").read_bytes(), "sample")
    expected = json.loads((SAMPLES / f"study-{version}-curves.json").read_text())
    assert [models.title for models in study.library] == list(expected)
    for models in study.library:
        for name, values in expected[models.title].items():
            np.testing.assert_allclose(curves(models)[name][::10], values, 1e-6, 1e-9, err_msg=models.title)
    assert (study.system, list(study.pins), study.planning.budget) == ("us", ["Thin"], 2e6)
    assert load_survey(files, study.mapping.fixed()).mapping == study.mapping


def test_a_model_file_of_format_1_opens():
    # The intercept and shape in the file, by the Weibull's closed form.
    scale, shape = np.exp(json.loads((SAMPLES / "models-1.json").read_text())["models"][0]["estimates"])
    assert pavecore.predict(SAMPLES / "models-1.json")["median_life"] == pytest.approx(scale * np.log(2) ** (1 / shape))


@pytest.mark.parametrize(
    ("version", "title"),
    [(2, "cracking"), (3, "Fitted to simulated_pci.csv"), (4, "Fitted to simulated PCI, with combined forecasts")],
)
def test_a_model_file_of_a_later_format_opens(version, title):
    expected = json.loads((SAMPLES / f"study-{version}-curves.json").read_text())[title]["survival"]
    assert pavecore.predict(SAMPLES / f"models-{version}.json")["survival"][::10] == pytest.approx(expected)


def test_a_study_with_treatments_borrowed_effects_and_decisions_opens_whole():
    """A second sample of format 2, on simulated ratings. The figures are those that it was saved with."""
    study, files = read_study((SAMPLES / "study-2-plan.json").read_bytes(), "sample")
    expected = json.loads((SAMPLES / "study-2-plan-curves.json").read_text())
    for models in study.library:
        found = curves(models, **study.pins["Overlaid"])
        for name, values in expected[models.title].items():
            np.testing.assert_allclose(found[name][::10], values, 1e-6, 1e-9, err_msg=models.title)
    assert len(study.library) == len(expected) == 2
    work = section_work(Plans(study, survey_in(study, files)).programme)
    committed, excluded = study.planning.decisions
    assert work.loc[work["section"] == committed.section, "year"].min() == committed.year == 2
    assert excluded.section not in set(work["section"])


def test_a_study_with_a_project_cases_and_second_opinions_opens_whole():
    """A second sample of format 3. The figures are those that it was saved with."""
    study = read_study((SAMPLES / "study-3-project.json").read_bytes(), "sample")[0]
    expected = json.loads((SAMPLES / "study-3-project-figures.json").read_text())
    assert (study.project.client, list(study.pin_models)) == ("A city", ["LTPP", "Washington"])
    lives = study.what_if().result.outputs["median_life"].value.tolist()
    assert lives == pytest.approx(expected["median_life"], nan_ok=True)  # Washington's lies beyond its data
    costs = Cases(study, varied_in(study)).table["life_cycle_cost"]
    assert costs.tolist() == pytest.approx(expected["life_cycle_cost"])


def test_a_study_with_a_design_goal_borrowed_effects_and_a_pinned_budget_opens_whole():
    """A second sample of format 4. The figures are those that it was saved with."""
    study = read_study((SAMPLES / "study-4-design.json").read_bytes(), "sample")[0]
    expected = json.loads((SAMPLES / "study-4-design-figures.json").read_text())
    assert study.what_if().result.outputs["median_life"].value.tolist() == pytest.approx(expected.pop("median_life"))
    table = Cases.of(study).table
    for name, figures in expected.items():
        assert table[name].tolist() == pytest.approx(figures)
    assert (study.planning.pins[0].extra_overlay, study.planning.pins[0].values) == (25.4, {"warming": 2})


def test_a_saved_study_is_the_same_study():
    assert read_study(write_study(STUDY, [("a.csv", b"\xff\0")]), "saved") == (STUDY, [("a.csv", b"\xff\0")])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:5000], "not valid JSON"),
        (lambda text: text.replace(f'"version": {VERSION}', '"version": 99'), "newer pavecore"),
        (lambda text: text.replace("pavecore-study", "other"), "not a pavecore study"),
        (lambda text: text.replace('"estimates": [', '"estimates": [1, ', 1), "do not match its terms"),
        (lambda text: text.replace('"content": "', '"content": "AAAA'), "cannot be unpacked"),
    ],
)
def test_a_damaged_or_newer_file_is_explained(damage, message):
    with pytest.raises(InputError, match=message):
        read_study(damage(write_study(STUDY, [("a.csv", b"x")])), "study.json")


@pytest.mark.parametrize(("sizes", "limit"), [([41], "megabytes"), ([30, 30, 30], "unpacked megabytes")])
def test_a_study_past_the_limits_is_refused_without_holding_its_files(monkeypatch, sizes, limit):
    saved = write_study(STUDY, [("a.csv", bytes(size * 10**6)) for size in sizes])
    monkeypatch.setitem(LIMITS, "megabytes", 40)
    monkeypatch.setitem(LIMITS, "unpacked_megabytes", 80)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=rf"too large: at least \d+ {limit}"):
            read_study(saved, "study.json")
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_a_study_just_at_the_limits_opens(monkeypatch):
    monkeypatch.setitem(LIMITS, "megabytes", 2)
    monkeypatch.setitem(LIMITS, "unpacked_megabytes", 4)
    files = [("a.csv", b"a" * 2_000_000), ("b.csv", b"b" * 2_000_000), ("empty.csv", b"")]
    assert read_study(write_study(STUDY, files), "study.json")[1] == files


def test_the_upload_limit_has_room_for_the_largest_study():
    """Base64 writes 4 bytes for every 3, and zlib adds under 0.1% to data that it cannot shrink."""
    server = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())["server"]
    assert server["maxUploadSize"] >= MOST_MEGABYTES > LIMITS["unpacked_megabytes"] * 4 / 3 * 1.001


@pytest.mark.parametrize(("sizes", "most"), [([3], 100), ([2, 2, 1], 100), ([1], 1.2)])
def test_a_study_that_could_not_be_opened_again_is_not_written(monkeypatch, sizes, most):
    monkeypatch.setitem(LIMITS, "megabytes", 2)
    monkeypatch.setitem(LIMITS, "unpacked_megabytes", 4)
    files = [("a.zip", np.random.default_rng(0).bytes(size * 10**6)) for size in sizes]
    with pytest.raises(InputError, match="opened again"):
        write_study(STUDY, files[:1], files[1:], most_megabytes=most)
