"""Surveys, fits and predictions as plain JSON objects: the command line's and the API's contract."""

from contextlib import suppress
from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.models.checks.effects import effects
from pavecore.models.checks.readiness import readiness
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.planning.network import network_problem
from pavecore.planning.settings import EXAMPLE_COSTS, Planning
from pavecore.scenario.agreement import survival_remarks
from pavecore.scenario.controls import controls
from pavecore.scenario.extrapolation import data_end, extrapolation
from pavecore.scenario.forecast import forecast
from pavecore.scenario.grades import failure_name, poor_means
from pavecore.scenario.matrix import transition_matrix
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.outcomes import outcomes
from pavecore.scenario.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.survey.overview import decisions, likely_columns, losses, plain_reading
from pavecore.survey.tables.lives import censoring_counts
from pavecore.types import plain


def survey_summary(survey: Survey) -> dict[str, Any]:
    visits = survey.visits
    summary: dict[str, Any] = {
        "reading": plain_reading(survey),
        "rows": len(survey.table),
        "sections": survey.section_count,
        "roles": survey.mapping.roles,
        "units": {column: measure.unit for column, measure in survey.mapping.measures.items() if measure.unit},
        "left_out": visits.left_out,
        "rows_lost": sum(losses(visits).values()),
        "notes": [*survey.notes, *visits.notes, *decisions(survey)],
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


def fit_summary(model: Model) -> dict[str, Any]:
    record, terms = model.record, [slope.position for slope in model.slopes()]
    summary = {
        "family": model.family,
        "source": model.source,
        "status": model.status,
        "n": record and record.n,
        "coef": {model.names[i]: model.estimates[i] for i in terms},
        "se": {model.names[i]: model.se[i] for i in terms},
        "loglik": record and record.loglik,
        "warnings": [finding.text for finding in model.findings],
        "effects": [f"{effect.change}: {effect.outcome}" for effect in effects(model)],
        "left_out": record.left_out if record else {},
    }
    if record and record.events is not None:
        summary["events"] = record.events
    if scale := getattr(model, "scale", None):
        models = ModelSet(title="", models=(model,))
        summary["poor_means"] = poor_means(scale, complete(models, {}))
    return plain(summary | model.figures() | model.statistics | model.tables)


def set_summary(models: ModelSet) -> dict[str, Any]:
    """That of its first model. A set of several, or one fitted automatically, lists each under `models`, and has the
    warnings of all."""
    each = [fit_summary(model) for model in models.models]
    if len(each) == 1 and models.models[0].fills() == (models.models[0].slot,) and not models.description:
        return each[0]
    warnings = dict.fromkeys(text for summary in each for text in summary["warnings"])
    return each[0] | {"warnings": list(warnings), "models": each, "description": models.description}


def prediction_summary(models: ModelSet, values: Scenario) -> dict[str, Any]:
    """Curves in base units (IRI in m/km, hazard per year, shares from 0 to 1); `states` is [year][state]."""
    result = forecast(models, [values])
    if result.problems:
        raise InputError(" ".join(result.problems.values()))
    used = {name for name, control in controls(models).items() if control.slots} | {"horizon", "target_year"}
    summary: dict[str, Any] = {"years": result.years, "inputs": {k: v for k, v in values.items() if k in used}}
    for name, estimate in result.outputs.items():
        summary[name] = estimate.value[0]
        if estimate.band is not None:
            summary[f"{name}_low"], summary[f"{name}_high"] = (limit[0] for limit in estimate.band)
    if chain := models.get("condition"):
        summary["state_labels"], summary["poor_means"] = chain.scale.labels, poor_means(chain.scale, values)
        summary["matrix_in_year"] = transition_matrix(chain, values, round(float(values["target_year"])))
    if life := models.get("life"):
        summary["life_ends_at"] = failure_name(life, values, "metric")
    summary["headlines"] = {
        outcome.label(values, "metric"): outcome.text(outcome.of(result)[0][0])
        for outcome in outcomes(models, values, "metric")
    }
    summary["sources"] = [provenance(model) for model in models.models]
    warnings = [text for model in models.models for text in cautions(model, values, result.outputs)]
    warnings += filter(None, survival_remarks(models, result, float(values["horizon"])))
    summary["warnings"] = list(dict.fromkeys(warnings))
    return plain(summary)


def provenance(model: Model) -> str:
    """Which model and data a curve comes from, with any label it must carry."""
    labels = f"{' and '.join(model.status).upper()}. " if model.status else ""
    return f"{labels}{title_of(model)}: {model.source}"


def cautions(model: Model, values: Scenario, outputs: dict[str, Any]) -> list[str]:
    """Everything to know before relying on this model for this scenario."""
    found = [finding.text for finding in model.findings if finding.severity != "note"]
    found += filter(None, extrapolation(model, [values], "metric"))
    end = data_end(model, values)
    if end is not None and end < float(values["horizon"]):
        found.append(f"The {model.slot} model's data end at year {end:.0f} of this forecast; later years extrapolate.")
    if "unfinished" in outputs and model.slot == "life" and outputs["unfinished"].value[0] > 0.05:
        found.append(
            f"{outputs['unfinished'].value[0]:.0%} are still sound at the last failure in the data, "
            "where the sum for mean life stops. The true mean is longer."
        )
    if model.covariance is None:
        found.append(f"The source of the {model.slot} model gives no covariance, so it has no bands.")
    return found


def network_summary(models: ModelSet, planning: Planning) -> dict[str, Any]:
    """`spent` is for the year that ends at each of `years`, so it begins with 0."""
    assert planning.network and planning.budget is not None
    problem = network_problem(models, {}, planning)
    plan, chain = problem.optimal(planning.budget), models.get("condition")
    summary = {
        "years": np.arange(problem.years + 1),
        **plan.shares,
        "spent": plan.spent.sum(axis=1),
        "backlog": plan.backlog,
    }
    others = {"poor_worst_first": planning.budget, "poor_doing_nothing": 0.0}
    summary |= {name: problem.worst_first(budget).shares["poor"] for name, budget in others.items()}
    warnings = [EXAMPLE_COSTS, *(finding.text for finding in chain.findings if finding.severity != "note")]
    summary["poor_means"] = poor_means(chain.scale, complete(models, {}))
    return plain(
        summary
        | {"lane_km": problem.lane_km, "sources": [provenance(chain), planning.network.source], "warnings": warnings}
    )
