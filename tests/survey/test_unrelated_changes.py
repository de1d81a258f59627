"""Seeded property test: unrelated columns, affixes and reordering never change a survey's result in silence.

The extra columns take their names from the reader's own vocabulary, so each is a decoy for some role.
"""

import numpy as np
import pandas as pd
import pytest

from pavecore.errors import InputError
from pavecore.survey import load_survey
from pavecore.survey.meaning.headers import CONCEPTS
from tests.survey.layouts import LAYOUTS, files_of

WORDS = sorted({word for listed in CONCEPTS.values() for word in listed.split()})
DECOYS = [
    *("Duration", "State", "condition", "Status", "event", "time", "lower", "upper", "Response", "simulated", "Score"),
    *("rating", "year", "date", "ID", "age", "length", "width", "area", "from", "to", "route", "lane", "district"),
]
AFFIXES = ("pms_{}", "{}_x", "GIS.{}", "Roads_{}", "{} (export)", "seg_{}_2")
PANELS = [name for name, (years, *_) in LAYOUTS.items() if len(years) > 2]


def noise(rng, size):
    kinds = (
        lambda: rng.integers(1, 6, size),
        lambda: rng.integers(0, 100, size),
        lambda: rng.integers(0, 2, size),
        lambda: rng.uniform(0, 30, size).round(2),
        lambda: rng.choice(["A", "B", "C"], size),
        lambda: np.zeros(size, int),
        lambda: rng.integers(1990, 2022, size),
    )
    return kinds[rng.integers(len(kinds))]


def changed(files, rng):
    """The files with up to three extra columns, perhaps an affix, and everything in another order."""
    names = [str(rng.choice(DECOYS if rng.random() < 0.6 else WORDS)) for _ in range(rng.integers(1, 4))]
    seeds = {name: rng.integers(2**32) for name in names if name not in next(iter(files.values()))}
    form, found = rng.choice(AFFIXES) if rng.random() < 0.5 else "{}", {}
    for name in rng.permutation(list(files)):
        table = files[name]
        extra = {c: rng.permutation(noise(np.random.default_rng(seed), len(table))()) for c, seed in seeds.items()}
        table = table.assign(**extra).sample(frac=1, random_state=rng.integers(2**32))
        found[str(name)] = table[rng.permutation(table.columns)].rename(columns=form.format)
    return found


def result(files):
    """The figures that plans and fits rest on, and the kinds of serious question that are asked."""
    survey = load_survey([(name, table.to_csv(index=False).encode()) for name, table in files.items()])
    rows = survey.visits.rows
    means = rows.reindex(columns=["_state", "_rating", "_iri", "_cracking", "_time", "_age", "_year"]).mean().fillna(0)
    figures = [survey.section_count, survey.length_km or 0, len(rows), rows["_life"].nunique(), *means]
    return pd.Series(figures), {issue.subject[:2] for issue in survey.issues if issue.serious}, survey


def outcome(seed):
    rng = np.random.default_rng(seed)
    files = files_of(LAYOUTS[PANELS[seed % len(PANELS)]])[0]
    plain, asked, _ = result(files)
    try:
        figures, questions, survey = result(changed(files, rng))
    except InputError as error:
        return "refused", error
    new = {code for code, *_ in questions} - {code for code, *_ in asked} or len(questions) > len(asked)
    return "asks" if new else "same" if np.allclose(figures, plain, rtol=1e-6) else "wrong", survey


@pytest.mark.parametrize("seed", range(24))
def test_the_result_is_the_same_or_there_is_a_question(seed):
    found, survey = outcome(seed)
    assert found in ("same", "asks"), getattr(survey, "mapping", survey)
