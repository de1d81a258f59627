"""A plan by district, class or any column, and the rules that the user sets for those groups."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from pavecore.charts.groups import in_words, is_condition, rules_cost_text
from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.planning.groups import group_name, in_order
from pavecore.planning.problem_setup import check_least
from pavecore.planning.settings import Group, GroupRule
from pavecore.planning.stock.membership import grouping_columns, values_in
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import capitalized
from pavecore.study.fundings import group_outcomes, scenarios_by_group
from pavecore.study.plans import Plans
from pavecore.ui.downloads import show_result
from pavecore.ui.inputs import kept_choice
from pavecore.ui.table_draft import Row, TableColumn
from pavecore.ui.table_editor import EditableTable, edit_table
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace

BY_GROUP = "By group"
_MOST_WORDED, _MOST_CHOICES = 41, 200


def choose_column(space: Workspace, plans: Plans) -> bool:
    """Show the choice of a column to group by, starting from the likeliest. Return False if there is none."""
    likely = grouping_columns(plans.inventory)
    if not plans.by:
        if not likely and plans.inventory.columns.columns.empty:
            st.info("The survey has no column to group its sections by.")
            return False
        space.update(planning=planning_of(space).changed({"by": [*likely, *plans.inventory.columns][0]}))
        st.rerun()
    columns = list(dict.fromkeys([*likely, *plans.inventory.columns]))
    bound(st.selectbox, "Group by", plans.by, partial(change, space, "by"), options=columns, width=280)
    return True


def show_groups(
    plans: Plans, table_of: Callable[[], pd.DataFrame], condition: ConditionScale, missed: list[str]
) -> None:
    planning = plans.planning
    if planning.group_rules and plans.has_sections:
        st.info(literal(rules_cost_text(plans.budgeting, plans.without_rules, plans.budget)), icon=":material/balance:")
    for text in missed:
        st.warning(literal(text), icon=":material/warning:")
    _show_table(table_of(), condition, planning.currency, "Download the table", "groups.csv")


def _show_table(rows: pd.DataFrame, condition: ConditionScale, currency: str, label: str, file_name: str) -> None:
    means = {name: condition.decimals[0] for name in rows if is_condition(name, condition)}
    money = {name: 0 for name in rows if name.endswith(f"({currency})")}
    table = ResultTable.of(rows, units=dict.fromkeys(means, NO_UNIT), decimals=dict.fromkeys(rows, 1) | means | money)
    worded = partial(in_words, condition=condition, currency=currency) if len(rows) <= _MOST_WORDED else None
    show_result(table, label, file_name, most_rows=len(rows), worded=worded)


def show_scenarios_by_group(plans: Plans) -> None:
    """Show one outcome for every group, with a column for each scenario."""
    outcomes = group_outcomes(plans)
    outcome = kept_choice(
        "Compare scenarios by", outcomes, format_func=lambda key: capitalized(outcomes[key]), width=280
    )
    rows, condition = scenarios_by_group(plans)[outcome], plans.budgeting.condition
    _show_table(rows, condition, plans.planning.currency, "Download the comparison", "scenarios_by_group.csv")


def edit_rules(space: Workspace, plans: Plans) -> None:
    """List the rules for every column. New rules are for the column that is shown."""
    planning, inventory = planning_of(space), plans.inventory
    condition = ConditionScale.of(space.study.models, {}, inventory.slot, space.study.system, inventory.called)
    offered = [Group(plans.by, value) for value in in_order(values_in(inventory, plans.by))[0][:_MOST_CHOICES]]
    groups = {f"{each.column}: {each.value}": each for each in (*offered, *(rule.of for rule in planning.group_rules))}
    names = {key: group_name(each.value) if each.column == plans.by else key for key, each in groups.items()}
    factor = float(condition.limit(condition.score(1)) - condition.limit(condition.score(0)))
    worst = "Minimum" if condition.ends[1] > condition.ends[0] else "Maximum"
    columns = [
        TableColumn("named", "Group", "choice", choices=names, required=True),
        TableColumn(
            "weight", "Weight", help="How many times their condition counts. Other roads count once.", default=1.0
        ),
        TableColumn(
            "least_share_percent",
            "Minimum share of budget (%)",
            help="The group gets at least this share of each year's budget.",
            units=("%",),
        ),
        TableColumn(
            "least_condition",
            f"{worst} average {condition.name}",
            help="A group that starts below this level gets no worse, and reaches it by the end of the plan.",
            factor=factor,
        ),
    ]

    def row_of(rule: GroupRule) -> Row:
        least = rule.least_condition if rule.measure in ("", condition.measure) else None
        share = rule.least_share_percent or None
        return {
            "named": f"{rule.column}: {rule.group}",
            "weight": rule.weight,
            "least_share_percent": share,
            "least_condition": least,
        }

    def write(rows: list[Row]) -> None:
        earlier, rules = planning_of(space).group_rules, list[object]()
        for row in rows:
            same = (rule for rule in earlier if {k: v for k, v in row_of(rule).items() if v is not None} == row)
            group, fields = groups[row["named"]], {name: value for name, value in row.items() if name != "named"}
            check_least(condition, fields.get("least_condition"), group.value)
            rules.append(
                next(same, {"column": group.column, "group": group.value, "measure": condition.measure} | fields)
            )
        change(space, "group_rules", rules)

    st.markdown("**Group rules.** Give a group more weight, a minimum share of the budget, or a minimum condition.")
    edit_table(
        space,
        EditableTable(
            "rules", columns, lambda: list(map(row_of, planning_of(space).group_rules)), write, named_by="named"
        ),
    )
