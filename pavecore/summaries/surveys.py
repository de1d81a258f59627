"""The JSON summary of a survey."""

from contextlib import suppress
from typing import Any

from pavecore.errors import InputError
from pavecore.fitting.readiness import readiness
from pavecore.survey import Survey
from pavecore.survey.answers import with_flags
from pavecore.survey.balance import RowBalance, by_file, by_survey
from pavecore.survey.overview import as_surveyed, decisions, likely_columns, losses, plain_reading
from pavecore.survey.tables.lives import censoring_counts
from pavecore.types import plain


def _lines(accounts: list[RowBalance]) -> list[dict[str, Any]]:
    return [
        {
            "name": each.name,
            "rows": each.read.rows,
            "km": each.read.km,
            "rows_used": each.used.rows,
            "km_used": each.used.km,
            "left_out": {why: amount._asdict() for why, amount in each.left_out.items()},
        }
        for each in accounts
    ]


def stated_issues(survey: Survey) -> list[dict[str, str]]:
    """Return a survey's open data issues, each with the flags that answer it."""
    return [{"about": issue.about, "text": with_flags(survey, issue)} for issue in survey.issues]


def survey_summary(survey: Survey) -> dict[str, Any]:
    visits = survey.visits
    summary: dict[str, Any] = {
        "reading": plain_reading(survey),
        "rows": len(survey.table),
        "sections": survey.section_count,
        "length_km": survey.length_km,
        "doubts": stated_issues(survey),
        "as_surveyed": as_surveyed(survey),
        "roles": survey.mapping.roles,
        "units": {column: measure.unit for column, measure in survey.mapping.measures.items() if measure.unit},
        "left_out": visits.left_out,
        "rows_lost": sum(losses(visits).values()),
        "balance": {"files": _lines(by_file(survey)), "surveys": _lines(by_survey(survey))},
        "notes": list(dict.fromkeys([*survey.notes, *visits.notes, *decisions(survey)])),
        "likely_columns": likely_columns(survey),
        "warnings": list(visits.flagged().values()),
    }
    for name in ("lives", "increments", "transitions"):
        try:
            table = getattr(survey, name)
        except InputError as error:
            summary[name] = {"missing": str(error)}
        else:
            summary[name] = {
                "n": len(table.rows),
                "left_out": table.left_out,
                "notes": table.notes[len(visits.notes) :],
            }
            if name == "lives":
                counts = censoring_counts(table.rows)
                summary[name] |= {
                    "events": counts["cracked"],
                    "left_censored": counts["cracked before their first survey"],
                }
    with suppress(InputError):
        summary["notes"] += filter(None, [survey.scale.basis])
    summary["families"] = {name: missing or "ready" for name, missing in readiness(survey).items()}
    return plain(summary)
