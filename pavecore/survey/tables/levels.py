"""Each surface's readings of one measure in order, just as they were read, for a model of the level itself."""

from dataclasses import replace

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, MEASURES
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.pavement import pavement_note
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.improvements import work_between
from pavecore.survey.tables.measurements import amount_unit
from pavecore.survey.tables.pairs import with_covariates


def levels(visits: Derived, mapping: SurveyMapping, name: str) -> Derived:
    """`_level` is in the measure's base unit, and `_worked` says whether work was recorded since the reading before.
    Where the survey has no dates or ages, `_clock` is 0."""
    measure = MEASURES[name]
    if name not in mapping.roles:
        raise InputError(f"The survey has no column of {measure.noun}. Give a column the '{name}' role.")
    measured = visits.without(visits.rows[f"_{name}"].isna(), f"no {measure.noun} measured on that visit")
    rows, level = measured.rows, measured.rows[f"_{name}"]
    own = rows.filter(["_life", "_age", "_year"]).assign(
        _clock=rows.get("_clock", 0.0),
        _level=amount_unit(visits, mapping, name).to_base(level) if name in AMOUNTS else level,
        _worked=work_between(visits, rows),
    )
    table = with_covariates(measured.with_rows(own), visits, mapping)
    itself = [*role_columns(rows, mapping.roles[name]), *filter(None, [visits.column_of(measure.start)])]
    measures = {column: each for column, each in table.measures.items() if column not in itself}
    notes = tuple(note for note in table.notes if note != pavement_note(mapping))
    return replace(table, rows=table.rows.drop(columns=itself, errors="ignore"), measures=measures, notes=notes)
