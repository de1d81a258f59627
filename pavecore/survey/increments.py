"""Yearly changes in IRI (`_response`), in the survey's own IRI unit."""

from dataclasses import replace

from pavecore.errors import InputError
from pavecore.survey.derived import Derived
from pavecore.survey.mapping import Measure, SurveyMapping
from pavecore.survey.pairs import pairs

SHORTEST_GAP = 0.5
"""Years. Over a shorter gap, the yearly rate is mostly measurement noise."""


def increments(visits: Derived, mapping: SurveyMapping) -> Derived:
    """Adds the covariates `previous_iri` and, where known, `age` and `cumulative_esal` (before the change)."""
    if "response" in mapping.roles:
        kept = visits.without(visits.rows["_response"].isna(), "no change in IRI recorded")
        return kept.with_rows(kept.rows.drop(columns=mapping.roles["response"]).assign(_worked=False))
    if "iri" not in mapping.roles:
        raise InputError("IRI increments need an 'iri' column, or a 'response' column. Give a column that role.")
    measured = visits.without(visits.rows["_iri"].isna(), "no IRI measured on that visit")
    measured = measured.without(measured.rows["_iri"] <= 0, "IRI of zero or less")
    kept = pairs(visits, mapping, measured, "_iri", "IRI")
    kept = kept.without(kept.rows["_gap"] < SHORTEST_GAP, "under half a year since the last IRI measurement")
    rows = kept.rows.assign(_response=lambda r: (r["_to"] - r["_from"]) / r["_gap"], previous_iri=lambda r: r["_from"])
    measures = {**kept.measures, "previous_iri": kept.measures.get(mapping.roles["iri"], Measure(quantity="start_iri"))}
    for column, source, quantity in (("age", "_age", "age"), ("cumulative_esal", "_load_before", "cumulative_traffic")):
        if source in rows:
            rows[column], measures[column] = rows[source], Measure(quantity=quantity)
    return replace(kept, rows=rows, measures=measures)
