"""A workbook of each pavement family's curves, for entry into a management system such as PAVER or dTIMS."""

from typing import Any

import numpy as np
import pandas as pd

from pavecore.exports.section import cautions_of
from pavecore.exports.sheets import tables_workbook
from pavecore.quantities import MEASURES, in_units
from pavecore.scenario.approximations import followed, matrix_for, polynomial_for
from pavecore.scenario.explaining.assumptions import scenario_assumptions
from pavecore.scenario.explaining.extrapolation import data_end
from pavecore.scenario.matrix import transition_matrix
from pavecore.scenario.performance_curves import MOST_FAMILIES, PerformanceCurve, performance_curves
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.study.study import Study
from pavecore.summaries.models import provenance

_SHORTEST = 10
_NOTES = (
    "Each curve is for a new surface that gets no work. AGE is in years. The 90% limits apply to the curve, and "
    "single roads vary much more.",
    "Each equation is a polynomial in AGE that never improves. Use it only up to the age given. Its errors are "
    "measured against the curve in the table by age, and are in addition to the model's own error.",
    "Each matrix gives the probability of moving in one year from the state in its row to the state in its "
    "column. Start it from the shares when new. A single matrix cannot speed up with age, so it only "
    "approximates most models, and its largest error in the share poor is listed beside the equation. A model "
    "that does not describe how roads vary has no matrix.",
)


def _useful_ages(curve: PerformanceCurve) -> int:
    """Return how many ages to list: until the curve levels off, or until nearly every road is poor."""
    moved = np.abs(curve.level - curve.level[0])
    over = moved >= 0.99 * moved[-1]
    if curve.states and curve.measure != "rating":
        over |= curve.poor >= 0.99
    return 1 + max(int(over.argmax()), _SHORTEST) if moved[-1] else len(moved)


def _parts(curve: PerformanceCurve) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    """Return a curve's row in the table of equations, its table by age, and its transition matrix."""
    count, ages = _useful_ages(curve), np.arange(len(curve.level))
    equation, end = polynomial_for(curve.level[:count]), data_end(curve.model, curve.values)
    row = {"Measure": curve.name, "Family": curve.family, "Equation": equation.text, "Use up to age": count - 1}
    row |= {"RMSE": float(f"{equation.rmse:.2g}"), "Largest error": float(f"{equation.largest_error:.2g}")}
    table = {"Family": curve.family, "Age": ages, curve.name: curve.level}
    table |= dict(zip(("90% low", "90% high"), curve.band or (), strict=False))
    table["By the equation"], matrix = np.where(ages < count, equation.at(ages), np.nan), pd.DataFrame()
    if curve.states and curve.shares.max(axis=1).min() < 0.999:
        own = transition_matrix(chain, curve.values, 1) if (chain := ModelSet.of(curve.model).chain) else None
        chances = matrix_for(curve.shares[:count], own)
        poor = followed(curve.shares[0], chances, len(ages)) @ curve.is_poor
        row["Matrix: largest error in % poor"] = round(100 * np.abs(poor - curve.poor)[:count].max(), 1)
        table |= {"Poor (%)": (100 * curve.poor).round(1), "Poor by the matrix (%)": (100 * poor).round(1)}
        matrix = pd.DataFrame(
            {"Family": curve.family, "From": curve.states, "Share when new": curve.shares[0].round(4)}
            | {f"To {state}": column for state, column in zip(curve.states, chances.T, strict=True)}
        )
    labels = [
        *curve.model.status_labels,
        *(["Read its cautions in Notes"] if cautions_of(curve.model) else []),
    ]
    row |= {"Data reach to age": np.nan if end is None else round(end), "Label": ". ".join(labels)}
    row |= {f"AGE^{power}" if power else "Constant": each for power, each in enumerate(equation.coefficients)}
    return row, pd.DataFrame(table).round(3), matrix


def _notes(study: Study, curves: list[PerformanceCurve]) -> list[str]:
    notes, known = [study.title, *_NOTES], controls(study.models)
    for curve in {each.measure: each for each in curves}.values():
        model, values = curve.model, curve.values
        inputs = [
            f"{control.quantity.label.lower()} {control.show(values[name], study.system)}"
            for name, control in known.items()
            if name in model.responds_to() and not control.is_family and (control.inputs or name == "traffic_growth")
        ]
        tested = in_units(model.check.text, study.system) if model.check else ""
        notes.append(f"{curve.name}: {provenance(model)}. {tested}".strip())
        notes += [f"Its curves are for: {', '.join(inputs)}."] if inputs else []
        notes += [*scenario_assumptions(model, values), *cautions_of(model, study.system)]
        if sum(each.measure == curve.measure for each in curves) == MOST_FAMILIES:
            notes.append(f"Only the first {MOST_FAMILIES} pavement families are given.")
    return list(dict.fromkeys(notes))


def curves_workbook(study: Study) -> bytes:
    called = study.mapping.rating_name if study.mapping and study.models.is_fitted else ""
    curves = performance_curves(study.models, study.values, study.system, called)
    rows, by_age, matrices = zip(*map(_parts, curves), strict=True)
    equations = pd.DataFrame(rows).replace("", None).dropna(axis=1, how="all")
    powers = [name for name in equations if name.startswith("AGE^")]
    tables = {"Equations": equations.fillna(dict.fromkeys(powers, 0.0))}
    for measure in dict.fromkeys(each.measure for each in curves):
        label = MEASURES[measure].label if measure in MEASURES else measure.capitalize()
        for title, parts in (("by age", by_age), ("matrices", matrices)):
            table = pd.concat(part for part, curve in zip(parts, curves, strict=True) if curve.measure == measure)
            if len(table):
                tables[f"{label} {title}"] = table
    return tables_workbook(tables, _notes(study, curves))
