"""The findings that are reported with a fitted index model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.results import Finding
from pavecore.models.index.base import Index
from pavecore.models.index.evidence import FEWEST_CHANGES, ReadingStatistics
from pavecore.quantities import counted, number
from pavecore.survey.tables.readings import PROJECTED

_PART = 0.15
"""A repair that leaves more wear than this is only a partial renewal."""
ONE_SURVEY, _SHIFT, _PROJECTED, _REVISITED = "one-survey", "survey-shift", "projected-rows", "poor-roads-revisited"
NO_DECLINE = "no-decline"
FLAWS_ONLY_IT_ALLOWS_FOR = {_SHIFT, _PROJECTED, _REVISITED}
"""The codes of the flaws that no other model family allows for."""


def findings(model: Index, evidence: ReadingStatistics, known: Sample, shifts: pd.Series) -> Iterator[Finding]:
    """Yield the findings of a fit. `known` holds the readings that were fitted."""
    yield from _cautions(model, evidence, known)
    if not evidence.one_survey and (ratio := evidence.revisited):
        text = (
            f"Poor roads are resurveyed {number(ratio, 2)} times as often as other roads. If they are chosen "
            "because they look poor, this fit understates life. Survey a random sample of the other roads too."
        )
        yield Finding(severity="caution", text=text, code=_REVISITED)
    for code, flaw, text in _notes(model, known, shifts):
        yield Finding(severity="note", text=text, allowed_for=flaw, code=code)
    if evidence.one_survey:
        text = "The curve is fitted only to the ages at which few roads have yet been replaced."
        yield Finding(severity="note", text=text, allowed_for="there being only one survey", code=ONE_SURVEY)


def _cautions(model: Index, evidence: ReadingStatistics, known: Sample) -> Iterator[Finding]:
    noun, again = model.measure.noun, (known.rows["_life"].diff() == 0).to_numpy()
    if evidence.one_survey:
        ages = evidence.ages[evidence.ages <= evidence.young]
        change = ((ages - ages.mean()) * evidence.wear[ages.index]).sum()
        text = (
            "With only one survey, the curve is fitted to roads of different ages, up to "
            f"{number(evidence.young)} years. Older roads are left out, because the worst of them have already "
            "been replaced. Add another year's survey."
        )
        yield Finding(severity="caution", text=text)
    else:
        change = np.diff(known["_wear"], prepend=0)[again & (known["_repair_chance"] < 0.5)].sum()
        if again.sum() < 5 * FEWEST_CHANGES:
            text = f"There are only {again.sum()} repeat readings of {noun}, so the curve's shape is mostly assumed."
            yield Finding(severity="caution", text=text)
    if change <= 0:
        text = f"In these surveys {noun} does not get worse with time. Check that column's role, and the dates."
        yield Finding(severity="caution", text=text, code=NO_DECLINE)


def _notes(model: Index, known: Sample, shifts: pd.Series) -> Iterator[tuple[str, str, str]]:
    """Yield each note's code, a few words for the verdict if the flaw is common enough to name there, and its text."""
    label, axis, again = model.measure.label, model.axis, int((known.rows["_life"].diff() == 0).sum())
    if repairs := int((known["_repair_chance"] > 0.5).sum()):
        text = (
            f"{label} improved as if repaired {counted(repairs, 'time')} in {again:,} repeat readings. Each "
            f"repair restarts that section's history. A typical repair reaches {axis.show(model.new_level)}."
        )
        partial = model.scatter.new > _PART and model.measured == "rating"
        flaw = "unrecorded repairs" + (f" that reach only {number(model.new_level, 2)}" if partial else "")
        yield "unrecorded-repairs", flaw if repairs >= 0.01 * again else "", text
    if projected := known.table.left_out.get(PROJECTED):
        text = (
            f"{label} mostly changes by exactly the same amount each year, as it does when software fills in the "
            f"years between inspections, so {projected:,} rows are left out. If a column marks the real "
            "inspections, filter by it."
        )
        yield _PROJECTED, "rows that were projected and not inspected", text
    for shift, years in shifts[shifts != 0].groupby(shifts):
        way, when = "higher" if shift > 0 else "lower", ", ".join(f"{year:.0f}" for year in years.index)
        text = (
            f"{label} reads {axis.show(abs(shift))} {way} in {when} than in the other surveys, as it might after "
            "a change of contractor. The fit removes that shift. If the change was real, set --option "
            "shifts=none."
        )
        yield _SHIFT, "a shift between surveys", text
