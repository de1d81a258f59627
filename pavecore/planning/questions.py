"""The questions that people ask of a budget, each with a 90% range from the uncertainty of the model.

A budget that is asked for is one whose best plan, the same that the charts show, meets the target.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.network import WAIT, Budgeting
from pavecore.planning.solver.problem import Plan, Problem
from pavecore.planning.stock.curves import A_YEAR, TODAY
from pavecore.projection.estimate import Z_90
from pavecore.projection.scale import POOR, SCORE
from pavecore.types import Array, Progress, no_progress

Margin = Callable[[Plan], float]
"""A function that says by how much a plan exceeds a target. It is negative if the plan falls short."""
_SLIGHT = 1e-6
_STOPS, _SECANT_STEPS = 12, 5


class Answer(NamedTuple):
    """An amount with its 90% interval. It is infinite if no budget is enough, and the ends are None if unknown."""

    value: float
    low: float | None = None
    high: float | None = None


def _reach(budgeting: Budgeting, figure: Callable[[Problem], float]) -> float | None:
    """Return the half-width of a figure's 90% interval, by the delta method."""
    middle = figure(budgeting.problem)
    moves = [(figure(problem) - middle) / size for problem, size in budgeting.perturbations]
    return float(Z_90 * np.linalg.norm(moves)) if moves else None


def _ranged(budgeting: Budgeting, figure: Callable[[Problem], float]) -> Answer:
    value, reach = figure(budgeting.problem), _reach(budgeting, figure)
    return Answer(value) if reach is None else Answer(value, max(value - reach, 0), value + reach)


def _rounded_up(amount: float) -> float:
    """Round an amount up to three significant figures."""
    step = 10 ** (np.floor(np.log10(amount)) - 2)
    return float(f"{np.ceil(amount / step - 1e-9) * step:.3g}")


def unlimited_budget(budgeting: Budgeting) -> float:
    """Return a budget that buys the most expensive work for every road in any year."""
    return _rounded_up(max(float(budgeting.problem.dearest.max()), 1.0))


def _first_trial(budgeting: Budgeting, margin: Margin) -> float:
    """Return the budget at which a benefit-cost ranking meets the target, or else does most of what it can."""
    # Bisecting between powers of two tries the same budgets whatever the most expensive treatment costs.
    high = float(2 ** np.ceil(np.log2(unlimited_budget(budgeting))))
    low, (least, most) = high / 2**32, (margin(budgeting.estimate(budget)) for budget in (0.0, high))
    wanted = 0.0 if most > 0 else least + 0.95 * (most - least)
    for _ in range(8):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if margin(budgeting.estimate(middle)) >= wanted else (middle, high)
    return min(_rounded_up(high), unlimited_budget(budgeting))


def _next_guess(margins: dict[float, float], low: float, high: float) -> float:
    """Estimate the budget at which the margin is 0, from the two budgets tried whose margins are closest to that."""
    closest = [*sorted(margins, key=lambda budget: abs(margins[budget])), np.inf]
    for one, other in (closest[:2], (low, high)):
        if other in margins and (slope := (margins[one] - margins[other]) / (one - other)) > 0:
            guess = one - margins[one] / slope
            if low < guess <= high:
                return guess
    return np.inf


def _crossing(
    margin_at: Callable[[float], float], tried: set[float], top: float, progress: Progress, exact: bool
) -> float:
    """Find the least budget whose margin is 0 or more by the secant method. It is infinite if there is none.

    An `exact` search ends when a budget that is enough lies within 1% of the answer, and any other when a budget tried
    lies within 10%. The search starts from the budgets in `tried`, and adds to them. Other budgets that have been
    planned play no part, so the answer does not depend on what the user did before.
    """
    step = 0
    while True:
        progress(1 - 0.8 ** len(tried), "Trying budgets")
        margins = {budget: margin_at(budget) + _SLIGHT for budget in sorted(tried)}
        high = min((budget for budget, each in margins.items() if each >= 0), default=np.inf)
        if high == 0 or (np.isinf(high) and max(tried) >= top):
            return high
        low = max(budget for budget in tried if budget < high)
        guess = _next_guess(margins, low, high)
        distance = high - guess if exact else min(high - guess, guess - low)
        if step and np.isfinite(guess) and distance <= (0.01 if exact else 0.1) * guess:
            return guess
        if step > _SECANT_STEPS:  # The margin has a jump or a plateau, which bisection is sure to get past.
            trial = 2.5 * low if np.isinf(high) else (low + high) / 2
        else:
            trial = min(1.003 * guess, (2.5 * low or top / 100) if np.isinf(high) else high)
        if (trial := min(_rounded_up(trial), top)) >= high or high < 1e-9 * top:
            return guess
        tried.add(trial)
        step += 1


def least_budget(budgeting: Budgeting, margin: Margin, progress: Progress = no_progress) -> float:
    """Return the least budget, to within about 1%, whose plan has a margin of 0 or more. It may be infinite."""

    def margin_at(budget: float) -> float:
        return margin(budgeting.optimal(budget))

    if margin_at(0.0) >= -_SLIGHT:
        return 0.0
    tried = {0.0, _first_trial(budgeting, margin)}
    _crossing(margin_at, tried, unlimited_budget(budgeting), progress, exact=True)
    return min((budget for budget in tried if margin_at(budget) >= -_SLIGHT), default=np.inf)


def with_range(budgeting: Budgeting, margin: Margin, budget: float, progress: Progress = no_progress) -> Answer:
    """Add the interval of the budgets that would do if this plan's outcome were at either end of its own interval."""
    if np.isinf(budget):
        return Answer(budget)
    progress(0.0, "Finding the 90% interval")
    solution = budgeting.solution(budget)
    if (reach := _reach(budgeting, lambda problem: margin(problem.followed(solution.pieces)))) is None:
        return Answer(budget)

    def margin_at(offset: float, trial: float) -> float:
        """Plan another budget as this one was planned, with a level mix or without, which saves testing both."""
        return margin(solution.plan if trial == budget else budgeting.optimal_with(trial, solution.steady)) + offset

    tried, ends = {0.0, budget}, []
    for offset in (reach, -reach):
        ends.append(_crossing(partial(margin_at, offset), tried, unlimited_budget(budgeting), progress, exact=False))
    return Answer(budget, float(min(ends[0], budget)), float(max(ends[1], budget)))


def _answer(budgeting: Budgeting, margin: Margin, progress: Progress) -> Answer:
    return with_range(budgeting, margin, least_budget(budgeting, margin, progress), progress)


def holding_margin(plan: Plan) -> float:
    """Measure how well a plan holds the starting condition, which it must do on average and at its end."""
    return min(plan.score[1:].mean(), plan.score[-1]) - plan.score[0]


def _check_year(budgeting: Budgeting, year: int) -> None:
    if not 1 <= year <= budgeting.problem.years:
        raise InputError(f"The target's year must be from 1 to {budgeting.problem.years}.")


def to_reach(budgeting: Budgeting, condition: float, year: int, progress: Progress = no_progress) -> Answer:
    """Find the budget that keeps the average condition at the target or better from the end of `year` on."""
    _check_year(budgeting, year)
    if not 0 <= (score := budgeting.condition.score(condition)) <= 1:
        low, high = sorted(budgeting.condition.ends)
        raise InputError(f"The target must be from {low:g} to {high:g}.")
    return _answer(budgeting, lambda plan: plan.score[year:].min() - score, progress)


def to_limit_poor(budgeting: Budgeting, share: float, year: int, progress: Progress = no_progress) -> Answer:
    _check_year(budgeting, year)
    if not 0 <= share <= 1:
        raise InputError("The target must be from 0 to 100%.")
    return _answer(budgeting, lambda plan: share - plan.poor[year:].max(), progress)


def _backlog(problem: Problem, starts: Array | int, years: int) -> Array:
    """Return the backlog in each year from 0 with no work, following each road's curve from `starts`."""
    places = starts + A_YEAR * np.arange(years + 1)[:, None]
    poor = problem.curves.values[POOR, places, np.arange(len(problem.lane_km))]
    return poor @ (problem.lane_km * problem.cure_prices)


def to_clear_backlog(budgeting: Budgeting, year: int) -> Answer:
    """Find the budget that leaves no poor road untreated in `year`, if it is spent on poor roads alone."""
    _check_year(budgeting, year)
    if not budgeting.has_backlog:
        raise InputError("No treatment lays a new surface on poor roads, so the backlog has no price. Allow one to.")

    def needed(problem: Problem) -> float:
        today = max(problem.lane_km @ problem.cure_prices, 1e-9)
        poor = _backlog(problem, TODAY, year) / today
        lasting = 1 - _backlog(problem, problem.curves.starts[problem.cures - 1], year) / today
        whole = today * problem.price_index[:year]
        low, high = 0.0, float(whole.max() * poor.max())
        for _ in range(40):
            budget, treated = (low + high) / 2, np.zeros(year)
            for now in range(year):
                waiting = poor[now] - treated[:now] @ lasting[now:0:-1]
                treated[now] = min(max(waiting, 0), budget / whole[now])
            low, high = (budget, high) if waiting > treated[-1] else (low, budget)
        return round(high, 2)

    return _ranged(budgeting, needed)


class Waiting(NamedTuple):
    years: int
    backlog_added: Answer
    score: float
    poor: float


def cost_of_waiting(budgeting: Budgeting) -> Waiting:
    """Calculate what five years with no work leave, or fewer if the plan does not look that far ahead."""
    problem = budgeting.problem
    years = min(WAIT, len(problem.discount_factors))

    def added(problem: Problem) -> float:
        backlog = _backlog(problem, TODAY, years)
        return float(backlog[-1] - backlog[0])

    then = problem.curves.values[:, TODAY + A_YEAR * years] @ problem.lane_km / problem.lane_km.sum()
    return Waiting(years, _ranged(budgeting, added), float(then[SCORE]), float(then[POOR]))


def usual_budget(budgeting: Budgeting, holding: float) -> float:
    """Return the holding budget or, if that is zero or infinite, a fortieth of the cost of resurfacing every road."""
    if 0 < holding < np.inf:
        return holding
    whole = (
        np.nan_to_num(budgeting.problem.cure_prices @ budgeting.roads.lane_km)
        or budgeting.choices.least_prices[0] * budgeting.roads.lane_km.sum()
    )
    return _rounded_up(max(whole, 1.0) / 40)


def budget_stops(usual: float) -> list[float]:
    """Return round budgets for the slider, from zero to about two and a half times the usual one."""
    rough = 2.5 * usual / _STOPS
    step = min(size for size in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10]) if size >= 0.9 * rough)
    return (step * np.arange(np.ceil(2.5 * usual / step) + 1)).tolist()
