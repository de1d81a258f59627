"""Ways to divide a survey into a training part, which a fit may see, and a part that is held out."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.survey import Survey
from pavecore.types import Array

LIFE = "life"
"""The target of a test of survival. Every other target is the name of a measure in the readings table."""
FOLDS = 5
FEWEST_HELD_OUT = 20
"""A test with fewer held-out cases than this says too little to report."""
_HELD_OUT_SHARE = 0.3
_MOST_VISITS, _MOST_LIVES = 12_000, 3_000
"""The standard test of a larger survey uses a seeded sample of its sections."""
_SAMPLES: WeakKeyDictionary[Survey, dict[int, Survey]] = WeakKeyDictionary()
"""Each survey's samples by size. They are kept so that every fit can reuse the tables derived from them."""


def part_of(survey: Survey, wanted: Array | pd.Series) -> Survey:
    """Return some of a survey's visits, still graded on the whole survey's scale."""
    scaled = survey.mapping.roles.keys() & {"rating", "cracking", "state"}
    return replace(survey.part(wanted), given_scale=survey.scale if scaled else None)


def _section_numbers(survey: Survey) -> Array:
    return pd.factorize(survey.visits.rows["_section"])[0]


def sample_of(survey: Survey, most_visits: int) -> Survey:
    """Return the survey, or a seeded sample of whole sections if it has more visits than this."""
    if len(survey.visits.rows) <= most_visits:
        return survey
    samples = _SAMPLES.setdefault(survey, {})
    if most_visits not in samples:
        sections = _section_numbers(survey)
        draws = np.random.default_rng(0).random(sections.max() + 1)[sections]
        samples[most_visits] = part_of(survey, draws < most_visits / len(sections))
    return samples[most_visits]


@dataclass(frozen=True, eq=False)
class Split:
    survey: Survey
    name: str
    """What is held out, as in "your 2020 to 2022 surveys"."""
    trains: Array
    """Whether each of the survey's visits is in the training part."""

    @cached_property
    def training(self) -> Survey:
        """The training part. Where nothing is held back from a fit, the simple methods learn from the whole survey."""
        return part_of(self.survey, self.trains) if self.trains.any() else self.survey


def standard_split(survey: Survey, target: str) -> Split:
    """Return the split behind every verdict: the latest surveys, which hold about 30% of the changes.

    With only two surveys, it holds out the last reading of a third of the sections. With one survey, or a table of
    lives, it holds out a third of the sections.
    """
    measure = "cracking" if target == LIFE else target
    has_readings = measure in survey.mapping.roles and not survey.mapping.roles.keys() & {"time", "lower"}
    sample = sample_of(survey, _MOST_VISITS if has_readings else _MOST_LIVES)
    survey, some = sample, f"{'a third' if sample is survey else 'a sample'} of your sections"
    visits, sections = survey.visits.rows, _section_numbers(survey)
    third = np.random.default_rng(0).permutation(sections.max() + 1)[sections] % 3 == 0
    if not has_readings or len(survey.readings(measure).changes) < FEWEST_HELD_OUT:
        return Split(survey, some, ~third)
    readings = survey.readings(measure)
    if "_calendar_year" in visits:
        years = readings.changes["_calendar_year"]
        first, last = years.quantile(1 - _HELD_OUT_SHARE, interpolation="higher"), years.max()
        if (years < first).mean() >= _HELD_OUT_SHARE and (years >= first).sum() >= FEWEST_HELD_OUT:
            name = f"your {first:.0f} survey" if first == last else f"your {first:.0f} to {last:.0f} surveys"
            return Split(survey, name, (visits["_calendar_year"] < first).to_numpy())
    latest = pd.Series(visits.index.isin(readings.rows.drop_duplicates("_section", keep="last").index))
    held = third & latest.groupby(sections).cummax().to_numpy()
    return Split(survey, f"the last reading of {some}", ~held)


def split_at_year(survey: Survey, year: float) -> Split:
    """Hold out every survey from the start of a calendar year on."""
    years = survey.visits.rows.get("_year")
    if years is None:
        raise InputError("A backtest needs calendar dates. Give a column the 'date' role.")
    if not years.min() < year <= years.max():
        raise InputError(f"The surveys run from {int(years.min())} to {int(years.max())}. Choose a year in that range.")
    return Split(survey, f"surveys from {year:g} on", (years < year).to_numpy())


def folds_by(survey: Survey, by: str) -> list[Split]:
    """Hold out each fifth of the sections, or of the groups, in turn."""
    rows = survey.visits.rows
    if f"_{by}" not in rows:
        raise InputError(f"No column has the '{by}' role. Give one that role, or keep sections whole instead.")
    unit, names = pd.factorize(rows[f"_{by}"], use_na_sentinel=False)
    if len(names) < FOLDS:
        raise InputError(f"{FOLDS} folds need at least {FOLDS} {by}s; the survey has {len(names)}.")
    fold = fold_numbers(unit, seed=1)
    return [Split(survey, f"each fifth of the {by}s", fold != each) for each in range(FOLDS)]


def fold_numbers(units: Array, seed: int) -> Array:
    """Assign a fold to each row, so that rows with the same unit number stay together."""
    return np.random.default_rng(seed).permutation(units.max() + 1)[units] % FOLDS


def all_held_out(survey: Survey) -> Split:
    """Hold out the whole survey, to test a model that was fitted elsewhere."""
    return Split(survey, "all", np.zeros(len(survey.visits.rows), bool))
