"""The level that an agency's repairs reach, from the first reading after each."""

import numpy as np
import pandas as pd

from pavecore.fitting.steps import Steps
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.model import Model, Repair
from pavecore.models.index.base import Index
from pavecore.models.index.filtering import YOUNG
from pavecore.survey.meaning.work import LAST_RENEWAL, NOT_RECORDED

_FEWEST = 10
_CLEAR = 1.5
"""Times the least repair. Two errors of reading in a row can pass for less, or for a rare one that is more."""
_LONGEST_GAP = 8
"""Years between two readings, beyond which the second says little of a repair between them."""


def _when_new(steps: Steps, drift: float) -> pd.DataFrame:
    """Each repair's `_new` level: its first reading, less the mean change since. An undated one lies midway."""
    rows = steps.rows
    begins = rows["_life"].diff() != 0
    relaid = begins & (rows["_section"] == rows["_section"].shift())
    clear = rows["_gain"] > _CLEAR
    clear &= clear.sum() >= 0.01 * rows["_gain"].count()
    years = (rows["_since"] / 2).where((clear | relaid) & (rows["_since"] <= _LONGEST_GAP))
    if "_age" in rows:
        years = years.mask(begins & rows["_age"].notna(), rows["_age"].where(rows["_age"] <= YOUNG))
    work = rows.get(LAST_RENEWAL, pd.Series("", rows.index)).where(begins, "")
    new = rows["_level"] - steps.sign * drift * years
    return pd.DataFrame({"_new": new, "_work": work}).dropna(subset="_new")


def learnt_repairs(model: Model, steps: Steps) -> tuple[Repair, ...]:
    """For all of them, and for each named kind with enough. An index model's own estimate stands for all."""
    if not (isinstance(model, Index) or steps.measure == "rating"):
        return ()
    own = isinstance(model, Index) and abs(model.usual_change(np.array([model.new_level]))[0])
    found = _when_new(steps, float(own) or max(steps.drift, 0))
    if len(found) < _FEWEST:
        return ()
    if isinstance(model, Index):
        usual, ends = model.new_level, model.axis.ends
    else:
        assert isinstance(model, ChainModel)
        usual, ends = found["_new"].median(), (min(model.scale.ratings), max(model.scale.ratings))
    kinds = found.groupby("_work")["_new"].agg(["median", "size"]).query(f"size >= {_FEWEST}")
    levels = {"": (usual, len(found))} | {
        str(work): (level, int(count)) for work, level, count in kinds.itertuples() if work and work != NOT_RECORDED
    }
    if not (isinstance(model, Index) or steps.survey.scale.cuts):  # a whole grade, the better one if in doubt
        levels = {work: (steps.sign * np.floor(steps.sign * level + 0.25), n) for work, (level, n) in levels.items()}
    return tuple(Repair(work=work, level=np.clip(level, *ends), count=n) for work, (level, n) in levels.items())
