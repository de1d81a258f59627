"""The Council questions tab: what the current budget achieves, what a target costs, and what waiting costs."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pavecore.charts.budget_answers import budget_text
from pavecore.errors import InputError
from pavecore.planning.calendar_years import year_text
from pavecore.planning.money import as_meant, money_text
from pavecore.planning.problem_setup import example_note
from pavecore.planning.questions import to_clear_backlog
from pavecore.quantities import number
from pavecore.study import council
from pavecore.study.plans import Plans
from pavecore.ui.inputs import kept_choice, number_box
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.views.plan.tables import budget_units
from pavecore.ui.widgets import bound, explained, literal
from pavecore.ui.workspace import Workspace


def _ask(space: Workspace, field: str, value: Any) -> None:
    change(space, "questions", dict(planning_of(space).questions) | {field: value})


def _current_budget(space: Workspace, plans: Plans) -> None:
    planning = plans.planning
    number_box(
        f"Current annual budget (million {literal(planning.currency)})",
        planning.questions.current_budget,
        lambda amount: _ask(space, "current_budget", amount and as_meant(planning, amount)),
        1e6,
        may_be_blank=True,
        units=budget_units(planning),
        placeholder=f"From the slider: {number(plans.budget / 1e6)}",
        width=260,
    )


def _target(space: Workspace, plans: Plans) -> None:
    planning, condition, asked = plans.budgeting.planning, plans.budgeting.condition, plans.planning.questions
    kinds = {"condition": f"Reach an average {condition.name} of", "poor": "Keep poor roads at or under"}
    options: dict[str, Any] = {"options": list(kinds), "format_func": kinds.get, "width": 260}
    bound(st.selectbox, "Target", asked.target_kind, partial(_ask, space, "target_kind"), **options)

    def set_target(field: str, ends: list[float], amount: float) -> None:
        if not ends[0] <= amount <= ends[1]:
            raise InputError(f"It must be from {ends[0]:g} to {ends[1]:g}.")
        _ask(space, field, condition.score(amount) if field == "target_score" else amount)

    if asked.target_kind == "poor":
        change_share = partial(set_target, "target_poor_percent", [0, 100])
        number_box("Poor roads (%)", asked.target_poor_percent, change_share, units=("%",), width=150)
    else:
        level = float(condition.shown(council.target_score(plans)))
        change_level = partial(set_target, "target_score", sorted(map(float, condition.ends)))
        number_box(f"Target {literal(condition.name)}", level, change_level, width=150)
    years = range(1, planning.network_years + 1)
    options = {"options": years, "format_func": partial(year_text, planning), "width": 150}
    bound(
        st.selectbox,
        "From the end of",
        min(asked.target_year, len(years)),
        partial(_ask, space, "target_year"),
        **options,
    )


def _wait(space: Workspace, plans: Plans) -> None:
    years = range(1, max(plans.planning.network_years, 2))
    wait = min(plans.planning.questions.wait_years, len(years))
    bound(st.selectbox, "Years of waiting", wait, partial(_ask, space, "wait_years"), options=years, width=150)


def _backlog(space: Workspace, plans: Plans) -> None:
    budgeting, planning = plans.budgeting, plans.budgeting.planning
    years = range(1, planning.network_years + 1)
    by = kept_choice("Clear the backlog by", years, len(years), format_func=partial(year_text, planning), width=170)
    answer = space.remembered("clear", (budgeting, by), lambda: to_clear_backlog(budgeting, by))
    backlog = money_text(budgeting.problem.nothing.backlog[0], planning.currency)
    cost = budget_text(planning, answer) if np.isfinite(answer.value) and answer.value else "no money"
    st.markdown(
        literal(
            f"Clearing it takes {cost}, spent on poor roads alone. Resurfacing every road that is poor now "
            f"({budgeting.condition.poor_means}) would cost {backlog}, and more roads turn poor each year."
        )
    )


def show_council_questions(space: Workspace, plans: Plans) -> None:
    for question, inputs, answer in (
        (council.BUDGET_QUESTION, _current_budget, council.current_budget_answer),
        (council.TARGET_QUESTION, _target, council.target_answer),
        (council.WAITING_QUESTION, _wait, council.waiting_answer),
    ):
        with st.container(border=True), explained():
            st.markdown(f"**{question}**")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                inputs(space, plans)
            st.markdown(literal(answer(plans)))
    with st.container(border=True), explained():
        st.markdown("**What would clearing the backlog cost?**")
        _backlog(space, plans)
    st.caption(
        f"The brief under Share gives the first three answers. {literal(example_note(plans.planning))} A 90% interval "
        "allows for uncertainty in the fitted model and in the seals' effects, but not for wrong prices."
    )
