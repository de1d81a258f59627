"""Budgets and work programmes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pavecore.planning.network import Budgeting
from pavecore.planning.posing import assumptions
from pavecore.planning.programme import Programme
from pavecore.planning.projects import limits_of, names_of, project_list, section_work
from pavecore.planning.questions import Answer, cost_of_waiting, to_clear_backlog
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System
from pavecore.summaries.models import provenance
from pavecore.types import plain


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
