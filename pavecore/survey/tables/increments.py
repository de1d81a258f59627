"""Yearly changes in IRI (`_response`), in the survey's own IRI unit."""

from dataclasses import replace

from pavecore.errors import InputError
from pavecore.survey.meaning.mapping import Measure, SurveyMapping
from pavecore.survey.tables.derived import Derived, added
from pavecore.survey.tables.improvements import account, unrecorded_repairs
from pavecore.survey.tables.measurements import iri_unit
from pavecore.survey.tables.pairs import pairs

SHORTEST_GAP = 0.5
"""Years. Over a shorter gap, the yearly rate is mostly measurement noise."""
LARGE_FALL = 0.3
"""m/km. A fall of this much, and of a quarter, is more than two runs of a profiler differ by."""


def increments(visits: Derived, mapping: SurveyMapping) -> Derived:
    """Adds the covariates `previous_iri` and, where known, `age` and `cumulative_esal` (before the change)."""
    if "response" in mapping.roles:
        kept = visits.without(visits.rows["_response"].isna(), "no change in IRI recorded")
        return kept.with_rows(kept.rows.drop(columns=mapping.roles["response"]).assign(_worked=False))
    if "iri" not in mapping.roles:
        raise InputError("IRI increments need an 'iri' column, or a 'response' column. Give a column that role.")
    measured = visits.without(visits.rows["_iri"].isna(), "no IRI measured on that visit")
    kept = pairs(visits, mapping, measured, "_iri", "IRI")
    unit, rows = iri_unit(visits, mapping), kept.rows
    # In the order of all readings, so that a fall's neighbours are those of its own surface.
    fall = (unit.factor * (rows["_from"] - rows["_to"])).mask(rows["_worked"]).reindex(measured.rows.index)
    large = (fall > LARGE_FALL) & (fall > unit.factor * measured.rows["_iri"] / 3)
    repaired = unrecorded_repairs(fall, large, 4, mapping)
    kept = kept.adding(_earlier=rows.groupby("_life")["_from"].shift())
    kept = kept.without(kept.rows["_gap"] < SHORTEST_GAP, "under half a year since the last IRI measurement")
    rows = added(
        kept.rows,
        _response=(kept.rows["_to"] - kept.rows["_from"]) / kept.rows["_gap"],
        previous_iri=kept.rows["_from"],
    )
    measures = {column: each for column, each in kept.measures.items() if each.quantity not in ("start_iri", "age")}
    measures["previous_iri"] = Measure(quantity="start_iri", unit=unit.label)
    for column, source, quantity in (("age", "_age", "age"), ("cumulative_esal", "_load_before", "cumulative_traffic")):
        if source in rows:
            rows[column], measures[column] = rows[source], Measure(quantity=quantity)
    better, repaired = fall[rows.index] > 0, repaired[rows.index]
    kept = replace(kept, rows=rows, measures=measures).without(repaired, "IRI fell, taken as an unrecorded repair")
    return kept.noting(account(better, repaired, "IRI", "kept as measured")) if better.any() else kept
