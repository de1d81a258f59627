"""Surveys, fits and predictions as plain JSON objects: the command line's and the API's contract."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.models.checks.effects import effects
from pavecore.models.checks.readiness import readiness
from pavecore.models.checks.verdict import headline, next_step
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.planning.network import Budgeting
from pavecore.planning.posing import assumptions
from pavecore.planning.programme import Programme
from pavecore.planning.projects import limits_of, names_of, project_list, section_work
from pavecore.planning.questions import Answer, cost_of_waiting, to_clear_backlog
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.effects import recorded_repair
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System
from pavecore.scenario.explaining.agreement import survival_remarks
from pavecore.scenario.explaining.extrapolation import data_end, extrapolation
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.scenario.matrix import transition_matrix
from pavecore.scenario.outcomes import outcomes
from pavecore.sets.controls import controls
from pavecore.sets.grades import failure_name, poor_means
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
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


def fit_summary(model: Model) -> dict[str, Any]:
    record, terms = model.record, [slope.position for slope in model.slopes()]
    summary: dict[str, Any] = {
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
    usual = recorded_repair(model)
    summary |= {
        "verdict": headline(model)[1],
        "next_step": next_step(model),
        "check": model.check and model.check.model_dump(),
        "families": {item.column: item.levels for item in model.design.inputs if item.levels},
        "after_repair": usual and usual.level,
        "after_repair_by_work": {each.work: each.level for each in model.repairs if each.work},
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


def prediction_summary(models: ModelSet, given: Scenario) -> dict[str, Any]:
    """Curves in base units (IRI in m/km, hazard per year, shares from 0 to 1); `states` is [year][state]."""
    values = complete(models, given)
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
    treatment = treatment_in(models, values)
    named = [*outcomes(models, values, "metric"), *outcomes(models, values, "metric", bool(treatment))]
    summary["headlines"] = {each.label(values, "metric"): each.text(each.of(result)[0][0]) for each in named}
    summary["sources"] = [provenance(model) for model in models.models]
    warnings = [text for model in models.models for text in cautions(model, values, result.outputs)]
    warnings += [
        f"This is for {control.quantity.label} '{values[name]}', the largest pavement family. The others are "
        f"{', '.join(level for level in control.levels if level != values[name])}."
        for name, control in controls(models).items()
        if control.is_family and models.is_fitted and name not in given and values[name] == control.levels[0]
    ]
    warnings += filter(None, survival_remarks(models, result, float(values["horizon"])))
    if treatment:
        warnings += [f"{each.label(values, 'metric')}: {each.means}" for each in named if each.means]
        warnings += effect_notes(models, [treatment], [model.slot for model in models.models], "metric")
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


def plan_cautions(condition: ConditionScale, planning: Planning, system: System = "metric") -> list[str]:
    found = [finding.text for finding in condition.model.findings if finding.severity != "note"]
    return [*assumptions(condition, planning, system), *found]


def _plan_summary(
    condition: ConditionScale, planning: Planning, plan: Plan, worst: Plan, nothing: Plan
) -> dict[str, Any]:
    """`spent` is for the year that ends at each of `years`, so it begins with 0."""
    summary = {"years": np.arange(len(plan.poor)), **plan.shares, "spent": plan.spent.sum(axis=1)}
    summary |= {"poor_worst_first": worst.poor, "poor_doing_nothing": nothing.poor}
    for name, each in (("", plan), ("_worst_first", worst), ("_doing_nothing", nothing)):
        summary[f"condition{name}"] = condition.shown(each.score)
    return summary | {
        "condition_means": f"mean {condition.name}: {condition.meaning}",
        "poor_means": condition.poor_means,
        "currency": planning.currency,
    }


def network_summary(budgeting: Budgeting, holding: Answer, warnings: Sequence[str] = ()) -> dict[str, Any]:
    planning, condition = budgeting.planning, budgeting.condition
    assert planning.network and planning.budget is not None
    plan, worst = budgeting.optimal(planning.budget), budgeting.worst_first(planning.budget)
    answers = {
        "budget_to_hold": holding,
        "backlog_added_by_waiting": cost_of_waiting(budgeting).backlog_added,
    }
    if budgeting.cure is not None:
        answers["budget_to_clear_backlog"] = to_clear_backlog(budgeting, planning.network_years)
    return plain(
        _plan_summary(condition, planning, plan, worst, budgeting.problem.nothing)
        | {name: answer._asdict() for name, answer in answers.items()}
        | {
            "backlog": budgeting.backlog(plan.poor),
            "first_year": planning.network.first_year,
            "lane_km": planning.network.lane_km,
            "sources": [provenance(condition.model), planning.network.source],
            "warnings": [*plan_cautions(condition, planning), *warnings],
        }
    )


def programme_summary(programme: Programme) -> dict[str, Any]:
    """The objective is the gain over doing nothing, in points of mean condition or in the share that is poor."""
    condition, planning, inventory = programme.condition, programme.planning, programme.inventory
    rows = section_work(programme)
    joined = project_list(programme, rows)
    shared = ["project", "year", "treatment", "cost", "street", "limits", "lane_km", "metres", "reason"]
    conditions = {name: f"condition_{name}" for name in ("now", "without", "with")}
    rows, joined = (
        each.assign(street=names_of(each), limits=limits_of(each, "metric"))[[key, *shared, *conditions]]
        .rename(columns=conditions)
        .to_dict("records")
        for each, key in ((rows, "section"), (joined, "sections"))
    )
    points = abs(condition.ends[1] - condition.ends[0]) if planning.aim == "condition" else 1.0
    worst_first = programme.plan_by(programme.worst_first)
    summary = _plan_summary(condition, planning, programme.plan, worst_first, programme.problem.nothing)
    summary |= {
        "budget": np.append(0, programme.budgets),
        "objective": points * programme.plan.gain,
        "objective_worst_first": points * programme.worst_first.gain,
        "objective_benefit_cost": points * programme.benefit_cost.gain,
        "objective_doing_nothing": 0.0,
        "bound": points * programme.bound,
        "gap": programme.gap,
        "first_year": inventory.first_year,
        "lane_km": inventory.roads.lane_km.sum(),
        "left_out": inventory.left_out[["section", "reason"]].to_dict("records"),
        "sources": [provenance(condition.model), inventory.source],
        "warnings": [*programme.remarks(), *plan_cautions(condition, planning), *inventory.warnings],
    }
    return {"projects": rows, "joined_projects": joined} | plain(summary)
