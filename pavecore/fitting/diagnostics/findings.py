"""Finds what a user should know before trusting a fit, and says it in plain words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pavecore.fitting.diagnostics.flaws import flaws
from pavecore.fitting.diagnostics.nonsense import nonsense
from pavecore.models.core.effects import Z_95
from pavecore.models.core.family import Job
from pavecore.models.core.model import Model, Slope
from pavecore.models.core.results import SEVERITIES, Finding
from pavecore.models.core.shrinkage import held_at_zero
from pavecore.survey import Derived, Survey

_WEAK = "weak-effect"
_EVENTS_A_TERM = 10
_COLLINEAR = 10.0
"""At this variance inflation factor, the other columns explain nine tenths of a column's variance."""


def with_diagnostics(job: Job, model: Model) -> Model:
    """Return the model with the findings that apply to every model family added, most severe first."""
    found = [
        *model.findings,
        *in_doubt(job.survey),
        *nonsense(job, model),
        *flaws(job, model),
        *_too_little(job, model),
    ]
    found += [*_wrong_signs(job, model), *_collinear(model), *_weak(model)]
    if (scale := model.state_scale) and scale.basis:
        found.append(Finding(severity="note", text=scale.basis))
    return model.revised(findings=tuple(sorted(found, key=lambda finding: SEVERITIES.index(finding.severity))))


def in_doubt(survey: Survey) -> list[Finding]:
    """Return a finding for each of the survey's data issues that affects the curves."""
    doubts = (doubt for doubt in survey.issues if doubt.of_curves)
    return [Finding(severity="caution" if doubt.serious else "note", text=doubt.text) for doubt in doubts]


def with_sense(model: Model) -> Model:
    """Return the model with each effect of the wrong engineering sign set to zero, and the others adjusted."""
    point, covariance, held = model.params[0], np.array(model.covariance), list[Slope]()

    def is_wrong(slope: Slope) -> bool:
        return _expected_wear(model, slope) * model.wear_sign * point[slope.position] < 0 and slope not in held

    while model.covariance and (slope := next(filter(is_wrong, model.slopes()), None)):
        point, covariance = held_at_zero(point, covariance, slope.position)
        held.append(slope)
    if not held:
        return model
    point[[slope.position for slope in held]] = 0
    model, names = model.revised(estimates=point.tolist()), {model.names[slope.position] for slope in held}
    kept = [each for each in model.findings if each.code != _WEAK and each.term not in names]
    phrases = dict.fromkeys(model.design.by_column[slope.column.factors[0].column].phrase for slope in held)
    text = (
        f"In this survey, the effect of {' and '.join(phrases)} contradicts engineering experience, which can "
        "happen when roads were designed for their conditions. It is therefore set to zero."
    )
    return model.revised(findings=(*kept, Finding(severity="note", text=text, code="held-at-zero"), *_weak(model)))


def zero_marker(table: Derived, thickness: str) -> str | None:
    """Return a two-valued text column that separates the rows with no overlay from the rest, if there is one."""
    rows = table.rows.iloc[:: 1 + len(table.rows) // 5000].dropna(subset=thickness)
    bare = rows[thickness] == 0
    if 0.05 < bare.mean() < 0.95:
        for column in table.covariates:
            if not pd.api.types.is_numeric_dtype(rows[column]) and rows[column].nunique() == 2:
                agreement = ((rows[column] == rows[column].dropna().iloc[0]) == bare).mean()
                if max(agreement, 1 - agreement) > 0.9:
                    return column
    return None


def _too_little(job: Job, model: Model) -> Iterator[Finding]:
    record = model.record
    if record is None or job.prior is not None:
        return
    count, what = (record.n, "rows") if record.events is None else (record.events, "failures or transitions")
    terms = sum(bool(slope.column.factors) for slope in model.slopes())
    if count < _EVENTS_A_TERM * max(terms, 1 + (record.events is not None)):
        text = (
            f"There are only {count:,} {what} for {f'{terms} coefficients' if terms else 'the baseline'}, and "
            "about ten are needed for each. Drop covariates, add data, or update a built-in model instead."
        )
        yield Finding(severity="serious" if count < 5 * max(terms, 1) else "caution", text=text, code="too-little-data")
    elif (
        "section" in job.survey.mapping.roles
        and (sections := job.survey.visits.rows["_section"].head(10_000).nunique()) < 10
    ):
        yield Finding(
            severity="caution",
            text=f"The data cover only {sections} sections, so the model describes those roads alone.",
        )


def _expected_wear(model: Model, slope: Slope) -> int:
    """Return +1 or -1 if engineers expect a column to speed or slow deterioration, and 0 if either is plausible."""
    inputs = [model.design.by_column[factor.column] for factor in slope.column.factors]
    alone = all(sum(model.design.uses(c, item.name) for c in model.design.columns) == 1 for item in inputs)
    signs = {item.physical.wear if item.physical and not item.levels else 0 for item in inputs}
    # When life is counted in loads, a road with heavier traffic carries more of them before it ages.
    by_load = model.counts_loads and any(item.name == "traffic" for item in inputs)
    return signs.pop() if alone and len(signs) == 1 and not by_load else 0


def _wrong_signs(job: Job, model: Model) -> Iterator[Finding]:
    for slope in model.slopes():
        value, se, expected = model.estimates[slope.position], model.se[slope.position], _expected_wear(model, slope)
        inputs = [model.design.by_column[factor.column] for factor in slope.column.factors]
        mixed = bool(expected and inputs[0].name == "overlay_thickness")
        mixed = mixed and (job.sample.conditions["overlay_thickness"] == 0).mean() > 0.05
        thickness = job.sample.table.column_of("overlay_thickness") if mixed else None
        marker = zero_marker(job.sample.table, thickness) if thickness else None
        # When the likely cause is known, a wide standard error does not excuse the wrong sign.
        clear = 1.0 if marker and marker not in model.design.by_column else Z_95
        if not (expected and -expected * model.wear_sign * value > clear * se > 0):
            continue
        what = f"More {' × '.join(item.phrase for item in inputs)} ('{model.names[slope.position]}')"
        effect = "slow" if expected > 0 else "speed up"
        text = f"{what} seems to {effect} deterioration, which contradicts engineering experience. "
        if mixed:
            text += "Original surfaces count as having no overlay, and probably last longer for other reasons. "
            text += f"Add '{marker}' to the terms, or filter by it." if marker else "Keep only the overlays."
        elif expected < 0:
            text += (
                "The likely cause is that engineers built stronger pavements where they expected trouble. Add "
                "traffic and the old surface's cracking as terms, or try the two-stage Cox model."
            )
        else:
            text += (
                "The likely cause is that roads with more of it were built stronger. Add the pavement structure "
                "as terms, cluster the errors by group, or drop this term."
            )
        yield Finding(
            severity="serious" if inputs[0].name == "overlay_thickness" and not slope.scope else "caution",
            text=text,
            code="wrong-sign",
            term=model.names[slope.position],
        )


def _collinear(model: Model) -> Iterator[Finding]:
    support = model.design.support
    if support is not None:
        columns = model.design.supported
        tangled = [
            f"'{c.name}'" for c, factor in zip(columns, np.diag(support.precision), strict=True) if factor > _COLLINEAR
        ]
        if tangled:
            text = (
                f"{', '.join(tangled)} are strongly correlated in the data, so their separate effects are "
                "uncertain. Drop one of them."
            )
            yield Finding(severity="caution", text=text, code="collinear")


def _weak(model: Model) -> Iterator[Finding]:
    clear: dict[str, bool] = {}
    acts: dict[str, bool] = {}
    for column, position, _ in model.slopes():
        if column.factors:
            name = ":".join(factor.column for factor in column.factors)
            clear[name] = clear.get(name, False) or abs(model.estimates[position]) >= Z_95 * model.se[position]
            acts[name] = acts.get(name, False) or model.estimates[position] != 0
    if none := [f"'{name}'" for name in acts if not acts[name]]:
        yield Finding(
            severity="note",
            text=f"These inputs have no measurable effect, so none is applied: {', '.join(none)}.",
            code=_WEAK,
        )
    if weak := [f"'{name}'" for name, is_clear in clear.items() if acts[name] and not is_clear]:
        text = (
            f"These effects are not statistically significant: {', '.join(weak)}. Their sliders move the curves, "
            "but the true effect could be in the other direction."
        )
        yield Finding(severity="note", text=text, code=_WEAK)
