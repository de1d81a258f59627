"""Lists each surface's condition states just as they were rated, for a Markov chain that allows for rating error.

A row is a reading: its state `_to`, the reading before it `_from`, and the years between, `_gap`. A *run* is the
readings between two repairs. Its first row has `_first` set. If the run is known to have begun as a new, uncracked
surface, that row is a move from the best state at age 0. Otherwise it is `_late`: the run counts from there, given
what was read then.
"""

import numpy as np
import pandas as pd

from pavecore.survey.meaning.scales import StateScale
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.lives import joined_late
from pavecore.survey.tables.pairs import require_panel, with_covariates
from pavecore.survey.tables.readings import Readings
from pavecore.survey.tables.resurfacing import continued
from pavecore.survey.tables.states import graded_visits


def histories(readings: Readings, scale: StateScale, follow_on: bool = False) -> Derived:
    """Build the table of histories. With `follow_on`, surfaces that were overlaid early get simulated readings."""
    visits, mapping = readings.visits, readings.mapping
    require_panel(visits, mapping, "condition")
    measured = graded_visits(readings, scale, "kept as read")
    rows = measured.rows
    if scale.bounds:
        # The reading before the work decides this, never the one after, so that no outcome is favored.
        hidden = rows["_worked"] & (rows["_seen"] + rows["_gain"] > 0)
        hidden = hidden.groupby(rows["_life"]).cummax()
        measured = measured.without(hidden, "after work on a cracked surface, which hides its cracks")
    rows = measured.rows.filter(regex="^_(life|clock|age|year|seen|gain|worked|repaired|cracking|section)$")
    new, repaired = rows["_gain"].isna(), rows["_repaired"]
    first = new | repaired | (rows["_worked"] & (not scale.bounds))
    rows = rows.assign(_first=first, _late=first, _gap=rows["_clock"].diff(), _from=rows["_seen"].shift())
    if "_age" in rows:
        # An unrecorded repair is taken to have renewed the surface midway between the two surveys.
        renewed = (rows["_clock"] - rows["_gap"] / 2).where(repaired).groupby(rows["_life"]).ffill()
        if scale.bounds:
            rows["_late"] = first & ~(new & ~joined_late(visits, rows) & (rows["_age"] > 0))
        rows["_age"] = (rows["_clock"] - renewed).fillna(rows["_age"])
    rows["_gap"] = rows["_gap"].mask(first, rows.get("_age", 0.0)).mask(rows["_late"], 0.0)
    rows["_from"] = rows["_from"].mask(first, 0).mask(rows["_late"], rows["_seen"])
    if follow_on and scale.bounds and "_age" in rows and len(more := continued(visits, scale.bounds[0])):
        rows = _followed_on(rows, more, scale)
        measured = measured.noting(
            f"{more['_life'].nunique():,} surfaces were overlaid before they failed, the more cracked ones sooner. "
            "Each is continued like others of the same age and cracking, because stopping there would overstate life."
        )
    table = rows.filter(regex="^_(life|age|year|first|late|gap|simulated)$").assign(
        _from=rows["_from"].astype(int), _to=rows["_seen"].astype(int)
    )
    return with_covariates(measured.with_rows(table), visits, mapping)


def _followed_on(rows: pd.DataFrame, more: pd.DataFrame, scale: StateScale) -> pd.DataFrame:
    """Append simulated readings after each surface's last real one. Their rows have negative labels."""
    more = more.assign(_seen=scale.states(more["_cracking"].to_numpy()), _from=0, _first=False, _late=False)
    more = more.assign(_simulated=True).set_axis(-1 - np.arange(len(more)))
    return pd.concat([rows.assign(_simulated=False), more]).sort_values("_life", kind="stable")
