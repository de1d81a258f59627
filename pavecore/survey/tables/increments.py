"""Builds the table of annual changes in IRI (`_response`), in the survey's own IRI unit."""

from dataclasses import replace

from pavecore.errors import InputError
from pavecore.survey.meaning.mapping import Measure, SurveyMapping
from pavecore.survey.tables.derived import Derived, added
from pavecore.survey.tables.measurements import iri_unit
from pavecore.survey.tables.pairs import pairs
from pavecore.survey.tables.readings import Readings
from pavecore.survey.tables.repairs import improvements_note

SHORTEST_GAP = 0.5
"""Over a gap shorter than this many years, the annual rate is mostly measurement noise."""


def increments(visits: Derived, mapping: SurveyMapping, readings: Readings | None) -> Derived:
    """Return a row for each change, with `previous_iri` and, where known, `age` and the earlier `cumulative_esal`."""
    if "response" in mapping.roles:
        kept = visits.without(visits.rows["_response"].isna(), "no change in IRI recorded")
        return kept.with_rows(kept.rows.drop(columns=mapping.roles["response"]).assign(_worked=False))
    if readings is None:
        raise InputError("IRI increments need an 'iri' column, or a 'response' column. Give a column that role.")
    measured = visits.without(visits.rows["_iri"].isna(), "no IRI measured on that visit")
    kept = pairs(visits, mapping, measured, "_iri", "IRI")
    unit, rows = iri_unit(visits, mapping), kept.rows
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
    repaired = readings.rows["_repaired"].reindex(rows.index, fill_value=False)
    better = (rows["_to"] < rows["_from"]) & (~rows["_worked"] | repaired)
    kept = replace(kept, rows=rows, measures=measures).without(repaired, "IRI fell, taken as an unrecorded repair")
    return kept.noting(improvements_note(better, repaired, "IRI", "kept as measured")) if better.any() else kept
