"""The questions that a council asks of a plan, answered in the same words on the page and in the exported files."""

from functools import partial

import numpy as np

from pavecore.charts.budget import score_text
from pavecore.charts.budget_answers import annual_text, budget_text, no_budget_reason, waiting_text
from pavecore.planning.calendar_years import year_text
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.problem_setup import overlay_policy_text
from pavecore.planning.questions import cost_of_waiting, least_budget, to_limit_poor, to_reach
from pavecore.planning.solver.problem import Plan
from pavecore.quantities import counted
from pavecore.study.plans import Plans

BUDGET_QUESTION = "What does our current budget achieve?"
TARGET_QUESTION = "What would a target condition cost?"
WAITING_QUESTION = "What does waiting cost?"


def current_budget(plans: Plans) -> float:
    stated = plans.planning.questions.current_budget
    return plans.budget if stated is None else stated


def current_budget_answer(plans: Plans) -> str:
    budgeting, budget = plans.budgeting, current_budget(plans)
    planning, condition, plan = budgeting.planning, budgeting.condition, budgeting.optimal(budget)
    first, last, untreated = (
        score_text(condition, x) for x in (*plan.score[[0, -1]], budgeting.problem.nothing.score[-1])
    )
    text = (
        f"At {annual_text(planning, budget)}, the average {condition.name} goes from {first} to {last} after "
        f"{year_text(planning, planning.network_years)}, against {untreated} with no work. Poor roads go from "
        f"{plan.poor[0]:.0%} to {plan.poor[-1]:.0%}"
    )
    if not budgeting.has_backlog:
        return f"{text}."
    now, then = (money_text(plan.backlog[year], planning.currency) for year in (0, -1))
    return f"{text}, and the backlog from {now} to {then}."


def target_score(plans: Plans) -> float:
    """Return the user's target, or else a round figure about five points in a hundred above today's condition."""
    if (stated := plans.planning.questions.target_score) is not None:
        return stated
    condition, today = plans.budgeting.condition, plans.budgeting.problem.nothing.score[0]
    return float(np.clip(condition.score(round(float(condition.shown(today + 0.05)), condition.decimals[0] - 1)), 0, 1))


def target_answer(plans: Plans) -> str:
    """Price the target, with the money spent toward that target whatever the plan's own aim is."""
    asked = plans.planning.questions
    budgeting = plans.budgeting_for(plans.planning.changed({"aim": asked.target_kind}), plans.values)
    planning, condition = budgeting.planning, budgeting.condition
    year, score = min(asked.target_year, planning.network_years), None
    if asked.target_kind == "poor":
        goal = f"Keeping poor roads to {asked.target_poor_percent:g}% or less"
        search = partial(to_limit_poor, budgeting, asked.target_poor_percent / 100, year)
    else:
        score = target_score(plans)
        goal = f"Keeping the average {condition.name} at {score_text(condition, score)} or better"
        search = partial(to_reach, budgeting, float(condition.shown(score)), year)
    answer = plans.part("target", (budgeting, score, asked.target_poor_percent, year), search)
    goal += f" from the end of {year_text(planning, year)} on"
    if np.isinf(answer.value):
        return f"{goal} is not possible at any budget. {no_budget_reason(budgeting, score)}"
    return f"{goal} takes {budget_text(planning, answer) if answer.value else 'no further money'}."


def _catching_up(plans: Plans, delayed: Budgeting, prompt: Plan) -> str:
    """Price the budget that brings a delayed plan to the same final condition as one that starts now."""
    currency, end = delayed.planning.currency, year_text(delayed.planning, delayed.planning.network_years)
    search = partial(least_budget, delayed, lambda plan: plan.score[-1] - prompt.score[-1])
    budget = plans.part("catching up", (delayed, float(prompt.score[-1])), search)
    if np.isinf(budget):
        return f"No budget then catches up by {end}."
    late, early = delayed.optimal(budget).spent.sum(), prompt.spent.sum()
    return (
        f"Catching up by {end} then takes {money_text(budget, currency)} per year, or {money_text(late, currency)} in "
        f"all against {money_text(early, currency)} by starting now, with worse roads until then."
    )


def waiting_answer(plans: Plans) -> str:
    """Compare the current budget's plan with one that does only committed work for its first years."""
    budgeting, budget = plans.budgeting, current_budget(plans)
    planning, condition, prompt = budgeting.planning, budgeting.condition, budgeting.optimal(budget)
    years = min(plans.planning.questions.wait_years, planning.network_years - 1)
    if not prompt.spent[: years + 1].any():  # There is no spending to put off.
        return waiting_text(budgeting, cost_of_waiting(budgeting))
    paused = planning.budgets | dict.fromkeys(range(1, years + 1), 0.0)
    delayed = plans.budgeting_for(plans.planning.changed({"budgets": paused}), plans.values)
    late = delayed.optimal(0.0)
    text = (
        f"Waiting {counted(years, 'year')} leaves the average {condition.name} at "
        f"{score_text(condition, late.score[years])} after {year_text(planning, years)}, instead of "
        f"{score_text(condition, prompt.score[years])}"
    )
    if budgeting.has_backlog:
        text += (
            f", and adds {money_text(late.backlog[years] - prompt.backlog[years], planning.currency)} to the backlog"
        )
    return f"{text}. {_catching_up(plans, delayed, prompt)}"


def council_answers(plans: Plans) -> dict[str, str]:
    """Return the three answers by question. The first does not call a budget current unless the user has said so."""
    stated = plans.planning.questions.current_budget is not None
    return {
        BUDGET_QUESTION if stated else "What does this budget achieve?": current_budget_answer(plans),
        TARGET_QUESTION: target_answer(plans),
        WAITING_QUESTION: waiting_answer(plans),
    }


def overlay_policy_answer(plans: Plans) -> str:
    """Say what the overlay policy does to condition and to the holding budget. It is empty if there is no policy."""
    planning, condition = plans.budgeting.planning, plans.budgeting.condition
    if not planning.extra_overlay:
        return ""
    both = (plans.current, plans.without_overlay_policy)
    with_it, without = (score_text(condition, each.plan.score[-1]) for each in both)
    holding, usual = (
        money_text(budget, planning.currency) if np.isfinite(budget := each.holding_budget) else "out of reach"
        for each in both
    )
    return (
        f"With overlays {overlay_policy_text(planning.extra_overlay, plans.study.system)}, the same budget leaves the "
        f"average {condition.name} at {with_it} after {year_text(planning, planning.network_years)}, against {without} "
        f"with the listed overlays. The annual budget that holds condition is {holding}, against {usual}."
    )
