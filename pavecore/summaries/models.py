"""The JSON summaries of fits and predictions."""

from typing import Any

from pavecore.errors import InputError
from pavecore.models.core.effects import effects
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.projection.effects import recorded_repair
from pavecore.scenario.explaining.agreement import survival_remarks
from pavecore.scenario.explaining.assumptions import (
    borrowed_in_use,
    ignored_note,
    missing_reasons,
    scenario_assumptions,
    typical_road_note,
)
from pavecore.scenario.explaining.extrapolation import data_end, extrapolation
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.scenario.matrix import transition_matrix
from pavecore.scenario.outcomes import outcomes
from pavecore.scenario.starting_condition import full_scenario
from pavecore.sets.controls import controls
from pavecore.sets.grades import failure_name, poor_means
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.types import plain
from pavecore.validation.verdict import verdict, verdict_on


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
    usual, own = recorded_repair(model), verdict_on([model])
    summary |= {
        "verdict": own.text,
        "next_step": own.next_step,
        "check": model.check and model.check.model_dump(),
        "families": {item.column: item.levels for item in model.design.inputs if item.levels},
        "after_repair": usual and usual.level,
        "after_repair_by_work": {each.work: each.level for each in model.repairs if each.work},
    }
    if record and record.events is not None:
        summary["events"] = record.events
    if scale := model.state_scale:
        models = ModelSet.of(model)
        summary["poor_means"] = poor_means(scale, complete(models, {}))
    return plain(summary | model.figures() | model.statistics | model.tables)


def set_summary(models: ModelSet) -> dict[str, Any]:
    """Return the summary of a set's first model.

    A set of several models, or one that was fitted automatically, also lists each under `models` and has all their
    warnings.
    """
    each = [fit_summary(model) for model in models.models]
    if len(each) == 1 and models.models[0].fills() == (models.models[0].slot,) and not models.description:
        return each[0]
    warnings = dict.fromkeys(text for summary in each for text in summary["warnings"])
    whole = verdict(models)
    return each[0] | {
        "verdict": whole.text,
        "next_step": whole.next_step,
        "warnings": list(warnings),
        "models": each,
        "description": models.description,
    }


def prediction_summary(models: ModelSet, given: Scenario) -> dict[str, Any]:
    """Return a scenario's curves in base units: IRI in m/km, hazard per year, and shares from 0 to 1."""
    values = full_scenario(models, given)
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
    if "service_life" not in summary:
        summary["service_life"] = None
    if models.get("life"):
        summary["life_ends_at"] = failure_name(models, values, "metric")
    treatment = treatment_in(models, values)
    named = [*outcomes(models, values, "metric"), *outcomes(models, values, "metric", bool(treatment))]
    # Programs read these keys, so they keep the word that was released, although the screens now say "Average".
    summary["headlines"] = {
        each.label(values, "metric").replace("Average", "Mean"): each.text(each.of(result)[0][0]) for each in named
    }
    summary["sources"] = [provenance(model, bool(borrowed_in_use(model, values))) for model in models.models]
    warnings = [text for model in models.models for text in cautions(model, values, result.outputs)]
    warnings += [
        f"This is for {control.quantity.label} '{values[name]}', the largest pavement family. The others are "
        f"{', '.join(level for level in control.levels if level != values[name])}."
        for name, control in controls(models).items()
        if control.is_family and models.is_fitted and name not in given and values[name] == control.levels[0]
    ]
    warnings += filter(None, survival_remarks(models, result, float(values["horizon"])))
    warnings += missing_reasons(models, values, result).values()
    if "service_life" not in result.outputs:
        warnings.append("There is no service life, because these models do not forecast when a road becomes poor.")
    warnings += filter(None, [typical_road_note(models), ignored_note(models, given)])
    if treatment:
        warnings += [f"{each.label(values, 'metric')}: {each.means}" for each in named if each.means]
        warnings += effect_notes(models, [treatment], [model.slot for model in models.models], "metric")
    summary["warnings"] = list(dict.fromkeys(warnings))
    return plain(summary)


def provenance(model: Model, borrowed: bool = False) -> str:
    """Name the model and data behind a curve, with any label that it must carry.

    `borrowed` says that the curve depends on one of the model's borrowed effects.
    """
    labels = f"{' and '.join(model.status_labels)}. " if model.status else ""
    return f"{'PARTLY BORROWED. ' if borrowed else ''}{labels}{title_of(model)}: {model.source}"


def cautions(model: Model, values: Scenario, outputs: dict[str, Any]) -> list[str]:
    """Return everything to know before relying on this model for this scenario."""
    findings = [finding.text for finding in model.findings if finding.severity != "note"]
    return [
        *findings,
        *filter(None, extrapolation(model, [values], "metric")),
        *forecast_limits(model, values, outputs),
    ]


def forecast_limits(model: Model, values: Scenario, outputs: dict[str, Any]) -> list[str]:
    """Return what a forecast assumes, where its data end, and whether it lacks bands."""
    found = [*filter(None, [model.outdated]), *scenario_assumptions(model, values)]
    end = data_end(model, values)
    if end is not None and end < float(values["horizon"]):
        found.append(
            f"The {model.slot} model's data end at year {end:.0f} of this forecast. Later years are extrapolated."
        )
    if "unfinished" in outputs and model.slot == "life" and outputs["unfinished"].value[0] > 0.05:
        found.append(
            f"{outputs['unfinished'].value[0]:.0%} of surfaces survive past the last failure in the data, where "
            "the sum for mean life stops. The true mean is longer."
        )
    if model.covariance is None:
        found.append(f"The source of the {model.slot} model gives no covariance, so it has no bands.")
    return found
