"""Lets the user review the network in each survey, each role's column in each file, and how the rows were used."""

from functools import partial
from html import escape
from typing import Any

import streamlit as st

from pavecore.charts.surveys import network_charts
from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES, System, number
from pavecore.survey import ROLES, Survey
from pavecore.survey.answers import unit_in, write_answers
from pavecore.survey.balance import RowBalance, by_file, by_survey
from pavecore.survey.meaning.headers import MEASUREMENTS
from pavecore.survey.meaning.issues import IssueAnswer
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SURVEY_YEAR
from pavecore.survey.meaning.measures import role_quantity
from pavecore.survey.overview import as_surveyed
from pavecore.survey.reading import FileRead
from pavecore.survey.samples import ALL_FILES, ColumnPreview, samples
from pavecore.ui.downloads import download_button
from pavecore.ui.inputs import kept_choice
from pavecore.ui.panel import show_charts
from pavecore.ui.places import page_path
from pavecore.ui.views.my_data.reading import answer, current, year_box
from pavecore.ui.widgets import bound, explained, literal, show_table
from pavecore.ui.workspace import Workspace

_IF_FOUND = ("age", *MEASURES, "state", "before", "interval", "from", "to", "length", "width", "area")
_FILES_A_PAGE = 6
_BY_NAME = "The year in the file's name"


def show_confirmation(space: Workspace, expanded: bool) -> None:
    survey = current(space)
    box = st.expander(
        "Review the data", expanded, key=f"by eye {expanded}", icon=":material/visibility:", on_change="rerun"
    )
    if not box.open:
        return
    with box:
        if survey.usable:
            system = space.study.system
            _show_shares(space, survey)
            charts = space.remembered("by survey", (survey, system), lambda: network_charts(survey, system))
            if any(len(chart.series[0].x) > 1 for chart in charts):
                show_charts("by-survey", charts, height=190, columns=3 if len(charts) != 4 else 4)
            else:
                with st.container(horizontal=True):
                    for chart in charts:
                        unit = chart.y_label.partition(" (")[2].rstrip(")")
                        st.metric(chart.title, f"{number(chart.series[0].y[0])} {unit}", border=True)
        with explained():
            _show_roles(space, survey)
        if survey.usable:
            _show_balance(space, survey)
        with st.container(horizontal=True, vertical_alignment="center"):
            download_button(
                "Save these answers", partial(write_answers, survey.mapping), "answers.json", icon=":material/download:"
            )
            st.caption("Upload that file with next year's surveys, to have them read the same way.", width="content")
            st.page_link(page_path("columns"), label="Other roles and settings", icon=":material/arrow_forward:")


def _show_shares(space: Workspace, survey: Survey) -> None:
    if shares := space.remembered("as surveyed", (survey,), lambda: as_surveyed(survey)):
        roles, of = survey.mapping.roles, "length" if survey.length_km else "network"
        column = next(roles[name] for name in ("state", "rating", "cracking", *AMOUNTS) if name in roles)
        st.markdown(
            f"Based on each section's latest '{literal(column)}', **{shares['good']:.0%}** of the {of} is good and "
            f"**{shares['poor']:.0%}** poor."
        )


def _roles_shown(survey: Survey) -> list[str]:
    """Return the roles that are in use, and those that any survey needs."""
    roles = survey.mapping.roles.keys()
    wanted = {*roles, *(() if roles & MEASUREMENTS else ["rating"]), *(() if roles >= {"from", "to"} else ["length"])}
    return ["section", "date", *(role for role in _IF_FOUND if role in wanted)]


def _show_roles(space: Workspace, survey: Survey) -> None:
    roles, files = _roles_shown(survey), survey.as_read.stacked if len(survey.as_read.stacked) > 1 else []
    found = space.remembered(
        "samples", (survey,), lambda: {role: samples(survey, role) for role in roles if role in survey.mapping.roles}
    )
    heading = st.container(horizontal=True, vertical_alignment="bottom")
    heading.markdown("**Check what each column means.** Change any that is wrong.")
    if len(files) > _FILES_A_PAGE:
        pages = {n: f"{n + 1} to {min(n + _FILES_A_PAGE, len(files))}" for n in range(0, len(files), _FILES_A_PAGE)}
        with heading:
            first = kept_choice(f"Files shown, of {len(files)}", pages, format_func=pages.get, width=160)
        files = files[first : first + _FILES_A_PAGE]
    for file in (None, *files):
        name = file.name if file else ALL_FILES
        with st.container(gap="xxsmall"):
            if files:
                st.markdown(f"**{literal(name or 'All files')}**")
            with st.container(horizontal=True, gap="xsmall"):
                for role in roles:
                    with st.container(width=_width(len(roles), role), gap="xxsmall"):
                        st.html(f'<p class="pv-role" aria-hidden="true">{_label(role)}</p>')
                        _choose_column(space, survey, file, role)
                        if sample := found.get(role, {}).get(name):
                            st.html(_picture(sample))
                            _choose_unit(space, survey, file, role)
                        elif role == "date" and (file or not files):
                            undated = (file or survey.as_read.stacked[0]).name
                            year_box(space, undated, "Or its year", "stretch", key=f"year of {undated}")


def _label(role: str) -> str:
    return ROLES[role].partition(" (")[0]


def _width(count: int, role: str) -> int:
    """Return a role's width in pixels, so that all the roles fit across a laptop's screen."""
    return max(min(1160 // count, 230), 130) + (50 if role == "section" else 0)


def _choose_column(space: Workspace, survey: Survey, file: FileRead | None, role: str) -> None:
    name, given = file.name if file else ALL_FILES, survey.mapping.roles.get(role)
    headers = dict(file.headers) if file else {column: column for column in survey.table.columns}
    ours = role_columns(survey.table, given) if given else []
    chosen = [header for column in ours for header in headers if headers[header] == column]

    def choose(new: Any) -> None:
        answer(space, IssueAnswer("", {role: "+".join(new) if isinstance(new, list) else new or ""}, file=name))

    options: dict[str, Any] = {
        "options": list(headers),
        "key": f"{role} in {name}",
        "placeholder": "None",
        "label_visibility": "collapsed",
        "format_func": lambda column: _BY_NAME if column == SURVEY_YEAR and _named_years(survey) else column,
    }
    label = _label(role) + (f" in {literal(name)}" if file else "")
    if role == "section" or len(ours) > 1:
        bound(st.multiselect, label, chosen, choose, select_all=False, **options)
    else:
        bound(st.selectbox, label, next(iter(chosen), None), choose, index=None, **options)


def _named_years(survey: Survey) -> bool:
    return any(file.year for file in survey.files) and not survey.mapping.file_years


def _choose_unit(space: Workspace, survey: Survey, file: FileRead | None, role: str) -> None:
    name, column = file.name if file else ALL_FILES, role_columns(survey.table, survey.mapping.roles[role])[0]
    if not (quantity := role_quantity(role)) or column not in survey.mapping.measures:
        return
    units = QUANTITIES[quantity]
    unit = unit_in(survey, name, role) if file else units.unit(survey.mapping.measures[column].unit).label
    bound(
        st.selectbox,
        f"{_label(role)}, unit" + (f" in {literal(name)}" if file else ""),
        unit,
        lambda new: answer(space, IssueAnswer("", units={role if file else column: new}, file=name)),
        options=[each.label for each in units.units],
        format_func=lambda label: f"in {label}" if label != "in" else "in inches",
        key=f"unit of {role} in {name}",
        label_visibility="collapsed",
    )


def _picture(sample: ColumnPreview) -> str:
    tallest = max(*sample.counts, 1)
    bars = "".join(f'<i style="height:{max(100 * n / tallest, 6 if n else 0):.0f}%"></i>' for n in sample.counts)
    return (
        f'<div class="pv-sample"><div aria-hidden="true">{bars}</div>{escape(sample.summary)}<br>'
        f"<samp>{escape(' · '.join(sample.values))}</samp></div>"
    )


def _show_balance(space: Workspace, survey: Survey) -> None:
    files, years = space.remembered("balance", (survey,), lambda: (by_file(survey), by_survey(survey)))
    st.markdown("**How the rows were used**")
    show_table([_line("File", account, space.study.system) for account in files])
    if len(years) > 1:
        with st.popover("Rows by year", type="tertiary"):
            show_table([_line("Year", account, space.study.system) for account in years])


def _line(kind: str, account: RowBalance, system: System) -> dict[str, str]:
    unit, factor = ("mi", 1.609344) if system == "us" else ("km", 1.0)

    def told(rows: int, km: float | None) -> str:
        return f"{rows:,}" + ("" if km is None else f" ({number(km / factor)} {unit})")

    left_out = "; ".join(f"{told(*amount)}: {why}" for why, amount in account.left_out.items())
    return {
        kind: account.name,
        "Rows read": told(*account.read),
        "Used": told(*account.used),
        "Left out": left_out or "None",
    }
