"""The sentences and tables of a work program, as they appear on the page and in the exported files."""

import numpy as np
import pandas as pd

from pavecore.charts.budget import score_text, spending_bars, spending_title, steady_text
from pavecore.charts.chart import Chart
from pavecore.charts.planning import plain_source
from pavecore.planning.groups import group_name
from pavecore.planning.money import AREAS, LANES, money_text
from pavecore.planning.programme import Programme
from pavecore.planning.projects import KEPT, LENGTHS, limits_of, names_of
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System, capitalized, counted, in_units, number
from pavecore.summaries.plans import plan_cautions


def labels_of(programme: Programme) -> str:
    found = programme.condition.model.status_labels
    if programme.inventory.simulated:
        found.insert(0, "SIMULATED")
    if programme.planning.has_example_costs:
        found.append("EXAMPLE PRICES")
    return ", ".join(dict.fromkeys(found))


def plan_notes(condition: ConditionScale, planning: Planning, source: str, system: System) -> list[str]:
    aim = "the best average condition" if planning.aim == "condition" else "the fewest poor roads"
    return [
        f"{in_units(source, system)}.",
        f"Deterioration model: {plain_source(condition.model)}.",
        f"{capitalized(condition.meaning)}. Poor is {condition.poor_means}.",
        f"The aim is {aim}, by area{' and traffic' if planning.by_traffic else ''}, over the plan's "
        f"{counted(planning.network_years, 'year')} and {planning.years_after} more. Inflation is "
        f"{number(planning.inflation_percent)}% per year, and unspent money is not carried over.",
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
        f"In {programme.year_text(1)}: {work}. The average {condition.name} goes from {today} to {end} after "
        f"{programme.year_text(programme.problem.years)}, against {left} with no work."
        + (" Lower is better." if condition.ends[1] < condition.ends[0] else "")
    )


def quality_text(programme: Programme) -> str:
    """Compare the plan with the best possible one, and with the two rules of thumb."""
    if programme.plan.gain <= 0:
        return "The plan gains nothing over doing no work."
    rivals = {"treating the worst first": programme.worst_first, "ranking by benefit over cost": programme.benefit_cost}
    ratios = {name: programme.plan.gain / plan.gain - 1 for name, plan in rivals.items() if plan.gain > 0}
    more = [f"{abs(ratio):.1%} {'less' if ratio < -1e-9 else 'more'} than {name}" for name, ratio in ratios.items()]
    kept = {"a level treatment mix": programme.steady, "the group rules": programme.problem.rules}
    own = " and ".join(name for name, given in kept.items() if given)
    text = f"By the model, this plan's benefit is within {np.ceil(1000 * programme.gap) / 10:g}% of the best possible"
    text += f" with {own}." if own else "."
    if more:
        text += f" It gains {', and '.join(more)}, with the same money"
        text += f" but without {own}." if own else " and rules."
    return text


def steadiness(programme: Programme) -> list[str]:
    """Return the sentence on what a level treatment mix costs, or nothing if no such program was tried."""
    return [] if programme.steady_cost is None else [steady_text(programme.steady, programme.steady_cost)]


def agreement_text(programme: Programme, budgeted: Plan, steady: bool | None = None) -> str:
    """Compare the program with the Budget page's plan for the same money, which may be `steady`."""
    condition, planning = programme.condition, programme.planning
    here, there = (
        f"{score_text(condition, plan.score[-1])} with {plan.poor[-1]:.1%} poor" for plan in (programme.plan, budgeted)
    )
    why = "That page groups similar sections and may treat part of a group, while this one treats whole sections"
    why += " in projects of at least the shortest length." if planning.shortest_project else "."
    if steady is not None and steady != programme.steady:
        why += f" Only {'that' if steady else 'this'} plan has a level treatment mix."
    end = f"After {programme.year_text(programme.problem.years)} the average {condition.name} is {here}"
    return f"{end}, as on the Budget page." if here == there else f"{end}. The Budget page has {there}. {why}"


def cost_heading(programme: Programme) -> str:
    return f"Cost ({programme.planning.currency})"


def _last_reading(programme: Programme, rows: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the columns of the last reading and its date, if the survey has them."""
    sections, reading, found = programme.inventory.sections, rows["reading"], {}
    if sections["reading"].notna().any():
        heading = "Last reading (% cracked)" if programme.condition.measure == "cracking" else "Last reading"
        found[heading] = reading if reading.dtype == object else reading.round(programme.condition.decimals[0])
    if sections["read_on"].any():
        found["Read on"] = rows["read_on"]
    return found


def work_table(programme: Programme, rows: pd.DataFrame, system: System) -> pd.DataFrame:
    """Return a table of projects or sections. The Limits column is left out if the survey gives none."""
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
        **_last_reading(programme, rows),
        f"After {end}, no work": rows["without"].round(digits),
        f"After {end}, as planned": rows["with"].round(digits),
        "Reason": rows["reason"],
        f"Length ({unit})": (rows["metres"] / metres).round(),
        f"Area ({area.name})": (rows["lane_km"] / area.lane_km).round(),
        "Sections" if "sections" in rows else "Section": rows["sections"].map(", ".join)
        if "sections" in rows
        else rows["section"],
    }
    for kept in (name for name in rows if name.startswith(KEPT)):
        heading = kept.removeprefix(KEPT)
        table[f"{heading} in the survey" if heading in {*table, "Label"} else heading] = rows[kept].map(group_name)
    if len(rows) and not table["Limits"].any():
        del table["Limits"]
    return pd.DataFrame(table | ({"Label": labels_of(programme)} if labels_of(programme) else {}))


def spending_chart(programme: Programme) -> Chart:
    years, planning = programme.year_name(1) + np.arange(programme.problem.years), programme.planning
    bars = spending_bars(planning, years, [programme.plan])
    return Chart(
        "programme-spending",
        spending_title(bars),
        "Year",
        f"Million {planning.currency}",
        bars,
        labels_of(programme),
    )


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
            f"Average {condition.name} at its end": condition.shown(plan.score[1:]).round(condition.decimals[0]),
            "With no work": condition.shown(nothing.score[1:]).round(condition.decimals[0]),
            "Poor (%)": (100 * plan.poor[1:]).round(1),
            **({f"Backlog ({currency})": plan.backlog[1:].round()} if programme.problem.cures.any() else {}),
        }
    )
