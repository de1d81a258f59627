"""When a plan starts, and the question of what work has been done since the survey."""

from datetime import date
from functools import partial

import streamlit as st

from pavecore.charts.budget_answers import surveyed_text
from pavecore.study.plans import Plans
from pavecore.ui.views.plan.shared import change
from pavecore.ui.widgets import action, bound, literal, menu
from pavecore.ui.workspace import Workspace

_ANSWERS = {
    0.0: "No, or all of it is in my records",
    50.0: "Yes, enough to offset about half of the wear",
    100.0: "Yes, enough to keep the surveyed condition",
}
_WHY = (
    "Aging every road as if it had had no work overstates the need. If you have records of the work, add them under My "
    "data, so that the right roads get the credit. Otherwise every road is spared the share of wear that you choose."
)


def show_start(space: Workspace, plans: Plans) -> None:
    """Show the surveyed and the estimated condition, and ask about work in the years between them."""
    planning, first, this_year = plans.planning, plans.network.first_year, date.today().year
    gap = plans.inventory.years_since_survey if plans.has_sections else 0
    is_unanswered = gap and planning.wear_offset_percent is None
    with st.container(key="plan-start", horizontal=True, vertical_alignment="center"):
        if text := surveyed_text(plans.budgeting):
            st.markdown(f"{':orange[:material/help:] ' if is_unanswered else ''}{literal(text)}", width="content")
        if gap and first:
            answer = planning.wear_offset_percent
            answers = (
                _ANSWERS if answer is None else {answer: f"Yes, enough to offset {answer:g}% of the wear"} | _ANSWERS
            )
            with menu(
                f"Has work been done since {first - gap}?",
                "work since menu",
                type="secondary" if is_unanswered else "tertiary",
            ):
                label, change_answer = "Work since the survey", partial(change, space, "wear_offset_percent")
                bound(
                    partial(st.radio, index=None),
                    label,
                    answer,
                    change_answer,
                    options=sorted(answers),
                    format_func=answers.get,
                )
                st.caption(_WHY, width=380)
        if first and first < this_year and planning.first_year is None and (plans.has_sections or space.survey):
            start = action(change, space, "planned_in", this_year)
            st.button(f"Start the plan in {this_year}", on_click=start, type="tertiary", icon=":material/event:")
