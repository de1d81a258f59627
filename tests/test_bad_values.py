"""Whatever is typed for a number, or lost from a model file, gives a result or an InputError."""

import json
import random
from contextlib import suppress
from functools import cache

import pytest

import pavecore
from pavecore import InputError
from pavecore.api.plans import PLAN_SETTINGS
from pavecore.cli import main
from pavecore.exports import interactive
from pavecore.fitting.by_name import fit_and_test
from pavecore.models.registry import FAMILIES
from pavecore.sets.controls import controls
from pavecore.sets.presets import preset, preset_names
from pavecore.survey.meaning.mapping import SETTINGS
from pavecore.survey.simulated import simulated_table
from tests.helpers import quick_options, table_survey

EXTREMES = ["9" * 22, "1e308", "-1e308", "-1", "0", "nan", "inf", ""]
TABLE = simulated_table(100)
DROPPED = object()


@cache
def fitted(family):
    terms = "overlay_mm + base_type" if family in FAMILIES and FAMILIES[family].takes_terms else ""
    options = quick_options(family) if family in FAMILIES else {}
    return pavecore.fit(TABLE, family, terms=terms, options=options)


@cache
def rows_with_no_setting():
    return pavecore.inspect(TABLE[:60])["rows"]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_of_the_survey(name):
    assert rows_with_no_setting() == 60  # so a refusal is of the setting
    for value in EXTREMES:
        with suppress(InputError):
            json.dumps(pavecore.inspect(TABLE[:60], options={name: value}), allow_nan=False)


@pytest.mark.parametrize("family", FAMILIES)
def test_an_option_of_a_family_is_bounded(family):
    survey = table_survey(**TABLE[:9])
    for option in (option for option in FAMILIES[family].options if not option.text):
        for value in ("9" * 22, "1e308", "-1e308", "nan", "inf", ""):
            with pytest.raises(InputError, match=f"'{option.name}'"):
                fit_and_test(survey, family, "", {option.name: value})


@pytest.mark.parametrize("name", preset_names())
def test_a_value_of_a_scenario(name):
    taken = 0
    for control in controls(preset(name)):
        for value in [*EXTREMES, "1e12", "-1e12"]:
            with suppress(InputError):
                found = pavecore.predict(name, {control: value})
                curves = [found.get(key, []) for key in ("survival", "poor", "iri", "cracking")]
                assert not any(None in curve for curve in curves), (control, value)
                taken += 1
    assert taken


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    fitted("markov-continuous").save(folder / "m.json")
    TABLE[:100].to_csv(folder / "survey.csv", index=False)
    return {"MODEL": folder / "m.json", "SURVEY": folder / "survey.csv"}


def exit_code(command, files):
    try:
        return main([*(str(files.get(word, word)) for word in command.split()), "--json"])
    except SystemExit as refusal:
        return refusal.code


@pytest.mark.parametrize(
    "command",
    [
        "programme MODEL SURVEY --years=2 --budget=",
        "network MODEL SURVEY --years=2 --budget=",
        "network MODEL SURVEY --budget=1e5 --years=",
        "update MODEL SURVEY --weight=",
        "validate SURVEY --family=weibull --backtest=",
        *(f"programme MODEL SURVEY --years=2 --budget=1e5 --set={name}=" for name in PLAN_SETTINGS),
    ],
)
def test_a_flag(files, command):
    for value in EXTREMES:
        assert exit_code(command + value, files) in (0, 2)


@pytest.mark.parametrize(
    "command",
    [
        "programme MODEL SURVEY --years=2 --budget=1e5",
        "network MODEL SURVEY --years=2 --budget=1e5",
        "update MODEL SURVEY",
    ],
)
def test_without_a_bad_flag_those_commands_succeed(files, command):
    assert exit_code(command, files) == 0


def damages(node, path=()):
    """Each field's path, with each thing that may become of it. Of a list of numbers, only the first counts."""
    if isinstance(node, list) and node and not isinstance(node[0], dict):
        node = node[:1]
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        resized = [value[:-1], value + value[-1:]] if isinstance(value, list) else []
        for damaged in (DROPPED, None, type(value)(), *resized):
            if damaged != value:
                yield (*path, key), damaged
        if isinstance(value, dict | list) and key != "tables":
            yield from damages(value, (*path, key))


def damaged_file(text, path, damaged, file):
    node = document = json.loads(text)
    for key in path[:-1]:
        node = node[key]
    if damaged is DROPPED:
        del node[path[-1]]
    else:
        node[path[-1]] = damaged
    file.write_text(json.dumps(document))
    return file


ONE_OF_EACH_FORM = {family.model: name for name, family in reversed(FAMILIES.items())}.values()
"""Model families that share a class also share their saved fields, and so can be damaged in the same ways."""


@pytest.mark.parametrize(
    "name", [*ONE_OF_EACH_FORM, "markov-calibrated", "auto", "washington-cracking", "nablus-rapid"]
)
def test_a_damaged_model_file(tmp_path, name, monkeypatch):
    """Each kind of damage is loaded and predicted from. A seeded few of those that pass go through the slow steps."""
    monkeypatch.setattr(interactive, "_MOST_FRAMES", 60)
    (pavecore.load(name) if name in preset_names() else fitted(name)).save(file := tmp_path / "m.json")
    text, chance, usable = file.read_text(), random.Random(name), []
    every = list(damages(json.loads(text)))
    chance.shuffle(every)
    kinds = {
        (tuple(key for key in path if isinstance(key, str)), path[-1] == 0, type(new), bool(new)): (path, new)
        for path, new in every
    }
    for damage in kinds.values():
        with suppress(InputError):
            model = pavecore.load(damaged_file(text, *damage, file))
            json.dumps([pavecore.predict(model), model.summary()], allow_nan=False)
            usable.append(model)
    assert 0 < len(usable) < len(kinds)
    for model in chance.sample(usable, 2):
        with suppress(InputError):
            pavecore.update(model, TABLE[:200])
        with suppress(InputError):
            pavecore.network(model, TABLE[:100], 1e5, years=2)
        with suppress(InputError):
            pavecore.export(model, tmp_path / "page.html")


def test_an_emptied_precision_is_named(tmp_path):
    fitted("weibull").save(file := tmp_path / "m.json")
    damaged_file(file.read_text(), ("models", 0, "design", "support", "precision"), [], file)
    with pytest.raises(InputError, match=r"m\.json is damaged.*precision"):
        pavecore.load(file)
