"""The JSON of the `network` and `programme` commands."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pavecore.planning.federal import FederalShares
from pavecore.planning.groups import GroupPlan
from pavecore.planning.network import Budgeting
from pavecore.planning.problem_setup import assumptions
from pavecore.planning.programme import Programme
from pavecore.planning.projects import KEPT, limits_of, names_of, project_list, section_work
from pavecore.planning.questions import Answer, cost_of_waiting, to_clear_backlog
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System
from pavecore.summaries.models import provenance
from pavecore.summaries.surveys import stated_issues
from pavecore.survey import Survey
from pavecore.types import Array, plain


def plan_cautions(condition: ConditionScale, planning: Planning, system: System = "metric") -> list[str]:
    found = [finding.text for finding in condition.model.findings if finding.severity != "note"]
    return [*assumptions(condition, planning, system), *found]


def _yearly(condition: ConditionScale, plan: Plan, worst: Plan, nothing: Plan) -> dict[str, Any]:
    """Return the yearly results. `spent` is for the year that ends at each of `years`, so it begins with 0."""
    summary = {"years": np.arange(len(plan.poor)), **plan.shares, "spent": plan.spent.sum(axis=1)}
    summary |= {"poor_worst_first": worst.poor, "poor_doing_nothing": nothing.poor}
    for name, each in (("", plan), ("_worst_first", worst), ("_doing_nothing", nothing)):
        summary[f"condition{name}"] = condition.shown(each.score)
    return summary | {"backlog": plan.backlog}


def groups_summary(condition: ConditionScale, *plans: Mapping[str, GroupPlan]) -> dict[str, Any]:
    """Summarize each group, given its results under the plan, under worst first and with no work."""
    return {
        name: plain({"lane_km": own.lane_km} | _yearly(condition, *(each[name].plan for each in plans)))
        for name, own in plans[0].items()
    }


def federal_summary(shares: FederalShares, members: Array | bool = True) -> dict[str, Any]:
    return plain(dict(zip(("federal_good", "federal_poor"), shares.of(members), strict=True)))


def with_doubts(summary: dict[str, Any], survey: Survey | None) -> dict[str, Any]:
    """Add the survey's open data issues. They also lead the warnings, each with the flags that answer it."""
    doubts = survey.issues if survey else ()
    stated = stated_issues(survey) if survey else []
    others = [text for text in summary["warnings"] if text not in {doubt.text for doubt in doubts}]
    return summary | {"doubts": stated, "warnings": [*(each["text"] for each in stated), *others]}


def _plan_summary(
    condition: ConditionScale, planning: Planning, plan: Plan, worst: Plan, nothing: Plan
) -> dict[str, Any]:
    return _yearly(condition, plan, worst, nothing) | {
        "condition_means": f"mean {condition.name}: {condition.meaning}",
        "poor_means": condition.poor_means,
        "currency": planning.currency,
    }


def network_summary(
    budgeting: Budgeting, budget: float, holding: Answer, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    planning, condition = budgeting.planning, budgeting.condition
    assert planning.network
    plan, worst = budgeting.optimal(budget), budgeting.worst_first(budget)
    answers = {
        "budget_to_hold": holding,
        "backlog_added_by_waiting": cost_of_waiting(budgeting).backlog_added,
    }
    if budgeting.has_backlog:
        answers["budget_to_clear_backlog"] = to_clear_backlog(budgeting, planning.network_years)
    return plain(
        _plan_summary(condition, planning, plan, worst, budgeting.problem.nothing)
        | {name: answer._asdict() for name, answer in answers.items()}
        | {
            "steady": budgeting.solution(budget).steady,
            "steady_cost": budgeting.steady_cost(budget),
            "first_year": planning.network.first_year,
            "lane_km": planning.network.lane_km,
            "sources": [provenance(condition.model), planning.network.source],
            "warnings": [*plan_cautions(condition, planning), *warnings],
        }
    )


def programme_summary(programme: Programme, warnings: Sequence[str] = ()) -> dict[str, Any]:
    """Summarize a work program. Its objective is the gain over no work, in average condition or in the share poor."""
    condition, planning, inventory = programme.condition, programme.planning, programme.inventory
    rows = section_work(programme)
    joined = project_list(programme, rows)
    shared = ["project", "year", "treatment", "cost", "street", "limits", "lane_km", "metres", "reason"]
    conditions = {name: f"condition_{name}" for name in ("now", "without", "with")}
    renamed = conditions | {"reading": "last_reading", "read_on": "last_read_on"}
    kept = [name for name in rows if name.startswith(KEPT)]

    def listed(each: pd.DataFrame, key: str) -> list[dict[str, Any]]:
        columns = [
            dict(zip((name.removeprefix(KEPT) for name in kept), row, strict=True)) for row in each[kept].to_numpy()
        ]
        each = each.assign(street=names_of(each), limits=limits_of(each, "metric"), columns=columns)
        each = each.assign(reading=each["reading"].astype(object).where(each["reading"].notna(), None))
        return each[[key, *shared, *renamed, "columns"]].rename(columns=renamed).to_dict("records")

    points = abs(condition.ends[1] - condition.ends[0]) if planning.aim == "condition" else 1.0
    summary = _plan_summary(condition, planning, programme.plan, programme.plan_worst_first, programme.problem.nothing)
    summary |= {
        "budget": np.append(0, programme.budgets),
        "objective": points * programme.plan.gain,
        "objective_worst_first": points * programme.worst_first.gain,
        "objective_benefit_cost": points * programme.benefit_cost.gain,
        "objective_doing_nothing": 0.0,
        "bound": points * programme.bound,
        "gap": programme.gap,
        "steady": programme.steady,
        "steady_cost": programme.steady_cost,
        "first_year": inventory.first_year,
        "lane_km": inventory.roads.lane_km.sum(),
        "left_out": inventory.left_out[["section", "reason"]].to_dict("records"),
        "sources": [provenance(condition.model), inventory.source],
        "warnings": [*programme.remarks(), *plan_cautions(condition, planning), *warnings],
    }
    return {"projects": listed(rows, "section"), "joined_projects": listed(joined, "sections")} | plain(summary)
