"""A work programme as the sentences and tables that the page shows and the files hold."""

import numpy as np
import pandas as pd

from pavecore.charts.budget import score_text
from pavecore.charts.planning import plain_source
from pavecore.planning.money import AREAS, LANES, money_text
from pavecore.planning.programme import Programme
from pavecore.planning.projects import LENGTHS, limits_of, names_of
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System, counted, number
from pavecore.summaries.plans import plan_cautions


def labels_of(programme: Programme) -> str:
    found = [label.upper() for label in programme.condition.model.status]
    found = ["SIMULATED"] * programme.inventory.simulated + found
    return ", ".join(dict.fromkeys([*found, *["EXAMPLE PRICES"] * programme.planning.has_example_costs]))


def plan_notes(condition: ConditionScale, planning: Planning, source: str, system: System) -> list[str]:
    aim = "the best mean condition" if planning.aim == "condition" else "the fewest poor roads"
    return [
        f"{source}.",
        f"How roads decline: {plain_source(condition.model)}.",
        f"{condition.meaning[0].upper()}{condition.meaning[1:]}. Poor is {condition.poor_means}.",
        f"The aim is {aim}, by area{' and traffic' * planning.by_traffic}, over the plan's "
        f"{counted(planning.network_years, 'year')} and {planning.years_after} more. Prices rise "
        f"{number(planning.inflation_percent)}% a year, and unspent money is not carried over.",
        *plan_cautions(condition, planning, system),
    ]


def first_year_text(programme: Programme, projects: pd.DataFrame, system: System) -> str:
    condition, plan, first = programme.condition, programme.plan, projects[projects["year"] == 1]
    work = "no work"
    if len(first):
        cost = money_text(first["cost"].sum(), programme.planning.currency)
        work = f"{counted(len(first), 'project')} on {LANES[system].show(first['lane_km'].sum())}, for {cost}"
    today, end, left = (score_text(condition, x) for x in (*plan.score[[0, -1]], programme.problem.nothing.score[-1]))
    return (
        f"In {programme.year_text(1)}: {work}. The mean {condition.name} is {today} today and {end} after "
        f"{programme.year_text(programme.problem.years)}, against {left} with no work."
        + " Lower is better."
        * (condition.ends[1] < condition.ends[0])
    )


def quality_text(programme: Programme) -> str:
    """How the plan stands to the best possible, and to the rules of thumb."""
    if programme.plan.gain <= 0:
        return "The plan gains nothing over doing no work."
    rivals = {"treating the worst first": programme.worst_first, "ranking by benefit over cost": programme.benefit_cost}
    more = [
        f"{programme.plan.gain / plan.gain - 1:.1%} more than {name}" for name, plan in rivals.items() if plan.gain > 0
    ]
    gains = f" It gains {', and '.join(more)}, with the same money and rules." * bool(more)
    return (
        f"By the model, this plan's gain is within {np.ceil(1000 * programme.gap) / 10:g}% of the best possible.{gains}"
    )


def agreement_text(programme: Programme, budgeted: Plan) -> str:
    """Beside the Budget page's plan for the same money."""
    condition, planning = programme.condition, programme.planning
    here, there = (
        f"{score_text(condition, plan.score[-1])} with {plan.poor[-1]:.1%} poor" for plan in (programme.plan, budgeted)
    )
    extras = ["your decisions"] * bool(planning.decisions) + ["the shortest project"] * bool(planning.shortest_project)
    why = "That page groups like sections and may treat part of a group, while this one treats whole sections"
    why += f" and keeps to {' and '.join(extras)}." if extras else "."
    end = f"After {programme.year_text(programme.problem.years)} the mean {condition.name} is {here}"
    return f"{end}, as on the Budget page." if here == there else f"{end}. The Budget page has {there}. {why}"


def cost_heading(programme: Programme) -> str:
    return f"Cost ({programme.planning.currency})"


def work_table(programme: Programme, rows: pd.DataFrame, system: System) -> pd.DataFrame:
    """Of projects, or of sections. Limits are left out if the survey gives none."""
    condition, (unit, metres), area = programme.condition, LENGTHS[system], AREAS[system]
    name, digits = condition.name.removeprefix("condition "), condition.decimals[1]
    end = programme.year_text(programme.problem.years)
    table = {
        "Project": rows["project"],
        "Year": rows["year"] + programme.year_name(1) - 1,
        "Street": names_of(rows),
        "Limits": limits_of(rows, system),
        "Treatment": rows["treatment"],
        cost_heading(programme): rows["cost"].round(2),
        f"{name[0].upper()}{name[1:]} now": rows["now"].round(digits),
        f"After {end}, no work": rows["without"].round(digits),
        f"After {end}, as planned": rows["with"].round(digits),
        "Reason": rows["reason"],
        f"Length ({unit})": (rows["metres"] / metres).round(),
        f"Area ({area.name})": (rows["lane_km"] / area.lane_km).round(),
        "Sections" if "sections" in rows else "Section": rows["sections"].map(", ".join)
        if "sections" in rows
        else rows["section"],
    }
    if len(rows) and not table["Limits"].any():
        del table["Limits"]
    return pd.DataFrame(table | ({"Label": labels_of(programme)} if labels_of(programme) else {}))


def years_table(programme: Programme) -> pd.DataFrame:
    condition, plan, currency = programme.condition, programme.plan, programme.planning.currency
    years, nothing = np.arange(1, programme.problem.years + 1), programme.problem.nothing
    spent = {
        f"{each.name} ({currency})": amounts.round()
        for each, amounts in zip(programme.planning.treatments, plan.spent[1:].T, strict=True)
        if amounts.any()
    }
    return pd.DataFrame(
        {
            "Year": years + programme.year_name(1) - 1,
            f"Budget ({currency})": programme.budgets.round(),
            f"Spent in all ({currency})": plan.spent[1:].sum(axis=1).round(),
            **spent,
            f"Mean {condition.name} at its end": condition.shown(plan.score[1:]).round(condition.decimals[0]),
            "With no work": condition.shown(nothing.score[1:]).round(condition.decimals[0]),
            "Poor (%)": (100 * plan.poor[1:]).round(1),
        }
    )
