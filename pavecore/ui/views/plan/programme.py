"""The Work program page: which roads, in which year, at what cost."""

from functools import partial

import streamlit as st

from pavecore.charts.budget import STEADY_LABEL, STEADY_MEANS
from pavecore.charts.programme import (
    agreement_text,
    first_year_text,
    quality_text,
    spending_chart,
    steadiness,
)
from pavecore.charts.road_map import road_map
from pavecore.exports.programme_files import listed_file, work_on_screen, years_on_screen
from pavecore.panel.content import pack_map
from pavecore.planning.money import as_meant, with_currency
from pavecore.planning.projects import LENGTHS, matches, names_of
from pavecore.quantities import counted
from pavecore.study.fundings import programme_groups_table
from pavecore.study.plans import Plans
from pavecore.ui.downloads import download_button, show_result
from pavecore.ui.inputs import kept, kept_choice, number_box, open_tab
from pavecore.ui.map_panel import show_map
from pavecore.ui.panel import show_charts
from pavecore.ui.views.plan.dates import show_start
from pavecore.ui.views.plan.decisions import edit_decisions, overrule
from pavecore.ui.views.plan.groups import BY_GROUP, choose_column, edit_rules, show_groups
from pavecore.ui.views.plan.settings import edit_settings, number_setting
from pavecore.ui.views.plan.shared import (
    ask_size,
    change,
    need_suitable_models,
    network_line,
    planning_of,
    plans_of,
    show_doubts,
    show_left_out,
    show_notes,
    top_row,
)
from pavecore.ui.views.plan.tables import budget_units
from pavecore.ui.widgets import bound, explained, literal, show_answer
from pavecore.ui.workspace import Workspace, workspace

_MOST_ROWS = 5000


def view() -> None:
    space = workspace()
    summary = top_row(space)
    need_suitable_models(space)
    plans, network, programme = plans_of(space), None, None
    if not plans.size_known:
        ask_size(space)
        return
    answer, tools = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    with answer, explained():
        summary.caption(network_line(plans, network := plans.surveyed))
    with open_tab("programme-tab", [*_TABS, *_INPUTS]) as name:
        if name in _INPUTS:
            _INPUTS[name](space, plans)
        results = st.container()
        if name == BY_GROUP and network:
            with results:
                chosen = choose_column(space, plans)
            if chosen:
                edit_rules(space, plans)
        if network:
            with answer, explained():
                show_left_out(plans)
                show_doubts(space, plans)
                budget = plans.programme_budget
                with tools:
                    if not _tools(space, budget):
                        return
                programme = plans.programme
                show_answer(first_year_text(programme, plans.projects, space.study.system))
                if plans.has_sections:
                    show_start(space, plans)
                with tools:
                    bound(
                        st.toggle, STEADY_LABEL, programme.steady, partial(change, space, "steady"), help=STEADY_MEANS
                    )
                if remarks := [*steadiness(programme), *programme.remarks()]:
                    st.caption(literal(" ".join(remarks)))
                for text in plans.rules_missed_by_programme if name != BY_GROUP else ():
                    st.warning(literal(text), icon=":material/warning:")
        if programme and name in _TABS:
            with results:
                _TABS[name](space, plans)


def _tools(space: Workspace, budget: float) -> bool:
    """Draw the inputs. Return False while one holds an unusable value, since the list would not match it."""
    planning, (unit, metres) = planning_of(space), LENGTHS[space.study.system]
    has_budget = number_box(
        f"{'Budget in other years' if planning.budgets else 'Annual budget'} (million {literal(planning.currency)})",
        budget,
        lambda amount: change(space, "budget", as_meant(planning, amount)),
        1e6,
        key="programme budget",
        units=budget_units(planning),
        width=200,
    )
    has_length = number_setting(
        space,
        f"Shortest project ({unit})",
        "shortest_project",
        metres,
        units=(unit,),
        width=150,
        help="Neighboring sections are treated together to make up this length. A shorter street is treated whole.",
    )
    if planning.budget is not None:
        st.button(
            "Use the budget that holds condition",
            on_click=partial(change, space, "budget", None),
            icon=":material/restart_alt:",
            type="tertiary",
        )
    return has_budget and has_length


def _list(space: Workspace, plans: Plans) -> None:
    programme, projects = plans.programme, plans.projects
    years = {0: "All years"} | {year: str(programme.year_name(year)) for year in range(1, programme.problem.years + 1)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        year = kept_choice("Year", years, format_func=years.get, width=120)
        names = [each.name for each in programme.planning.treatments]
        wanted = kept(st.multiselect, "Treatments", [], options=names, placeholder="All", width=210)
        text = kept(st.text_input, "Street or section", "", placeholder="Any", width=130).strip()
        files = st.container(horizontal=True, vertical_alignment="bottom", width="content")
    shown = projects[(projects["year"] == year) | (year == 0)]
    shown = shown[shown["treatment"].isin(wanted or names)]
    if text and len(shown):
        sections = shown.explode("sections", ignore_index=True)
        found = matches(text, names_of(sections), sections["sections"])
        shown = shown[shown["project"].isin(sections["project"][found.to_numpy()])]
    name, filtered = "work_programme", ""
    if len(shown) < len(projects):
        filters = [f"year {years[year]}" if year else "", " or ".join(wanted), f"'{text}'" if text else ""]
        filtered = f"Only {len(shown):,} of the {len(projects):,} projects: {', '.join(filter(None, filters))}."
        name += (f"_{years[year]}" if year else "") + ("_filtered" if wanted or text else "")
        st.caption(literal(f"{filtered} The files hold only these too."))
    chosen = st.container()
    picked = show_result(
        work_on_screen(plans, shown, filtered),
        "CSV",
        f"{name}.csv",
        button_in=files,
        most_rows=_MOST_ROWS,
        height=min(38 + 35 * max(len(shown), 1), 388),
        on_select="rerun",
        selection_mode="multi-row",
        key=f"projects {hash((programme.work.tobytes(), programme.planning.decisions, *shown['project']))}",
    )
    mapped = programme.inventory.sections["geometry"].notna().any()
    with files:
        for suffix, label in ({".xlsx": "Excel"} | ({".geojson": "GeoJSON"} if mapped else {})).items():
            made = partial(listed_file, plans, suffix, shown, filtered)
            download_button(label, made, name + suffix, icon=":material/download:")
    with chosen:
        overrule(space, plans, shown.iloc[picked])
    cost = f"{shown['cost'].sum():,.0f}"
    total = f"{counted(len(shown), 'project')} listed, for {with_currency(cost, programme.planning.currency)}."
    st.caption(literal(f"{total} Select projects to commit, move or exclude them."))


def _map(space: Workspace, plans: Plans) -> None:
    programme, system = plans.programme, space.study.system
    content = space.remembered("map", (programme, system), lambda: [pack_map(road_map(programme, system))])[0]
    if content is None:
        st.info("The survey has no lines, coordinates or mileposts, so there is no map. The list has all the work.")
    else:
        show_map("programme map", content)


def present(space: Workspace) -> None:
    if (plans := plans_of(space)).size_known:
        _map(space, plans)
    else:
        ask_size(space)


def _years(space: Workspace, plans: Plans) -> None:
    programme = plans.programme
    st.markdown(literal(quality_text(programme)))
    if plans.has_sections:
        budgeted = plans.budgeting.solution(plans.budget)
        st.markdown(literal(agreement_text(programme, budgeted.plan, budgeted.steady)))
    else:
        st.markdown("The Budget page is working from typed shares, so its figures are not for these sections.")
    show_charts("programme spending", [spending_chart(programme)], 240)
    show_result(years_on_screen(plans), "Download the table", "work_programme_by_year.csv")
    show_notes(space, programme.condition, programme.inventory.source, plans.programme_warnings)


def _groups(space: Workspace, plans: Plans) -> None:
    if plans.by:
        show_groups(
            plans, partial(programme_groups_table, plans), plans.programme.condition, plans.rules_missed_by_programme
        )


_TABS = {"Paving list": _list, "Map": _map, BY_GROUP: _groups, "Year by year": _years}
_INPUTS = {"Your decisions": edit_decisions, "Prices and settings": edit_settings}
"""These are drawn first, so that they are in reach if the work program fails or is canceled."""
