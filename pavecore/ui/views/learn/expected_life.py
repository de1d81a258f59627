"""The Expected life calculator does the job of the Excel macros in the Washington report."""

import streamlit as st

from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.learn.worked_example import EXAMPLE, INTRODUCTION, calculation_steps, example_table, survival_table
from pavecore.models.life.cox import Cox
from pavecore.quantities import counted
from pavecore.scenario.expected_lives import (
    BASELINE,
    RESULTS,
    cox_of,
    cut_short,
    from_columns,
    from_model,
    read_table,
    reading_warnings,
    wanted_columns,
    with_baseline,
)
from pavecore.scenario.road_list import template
from pavecore.sets.model_set import ModelSet
from pavecore.study.file import Files
from pavecore.summaries.models import provenance
from pavecore.survey import Survey, SurveyMapping
from pavecore.ui.downloads import show_result, template_button
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.places import HOME, page_path
from pavecore.ui.undo import undoable, use_own_models
from pavecore.ui.uploads import drop_zone
from pavecore.ui.views.learn.demo import show_demo, slider_values
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import Workspace, workspace

_COLUMNS, _MODEL, _BASELINE = "A table like the example", "A list of my roads", "My own survival curve"
_WORKBOOK, _SHEET = "life workbook", "life sheet"
"""These keys of the workspace's inputs hold an uploaded workbook that has several sheets, and the selected sheet."""
_INSTRUCTIONS = {
    _COLUMNS: "Upload three columns, named as in the Excel macros: **t** is the age, **S0** is the survival "
    "probability of typical roads at that age, and **Psi** is a road's hazard ratio.",
    _MODEL: "Upload a row for each road, with its thickness, climate and the model's other inputs. The model "
    "calculates each road's hazard ratio.",
    _BASELINE: "Upload two columns: **t** is the age in years (or the cumulative ESALs, for the Washington model), and "
    "**S0** is the survival probability of typical roads. Your curve replaces the model's baseline in Explore.",
}


def view() -> None:
    space = workspace()
    toolbar()
    with st.expander("A worked example: how long will this road last?", expanded=space.life_table is None):
        _show_worked_example()
    st.subheader("Your own roads", anchor=False)
    st.write(
        "The calculator applies equations B.2 to B.4 of the Washington report to every row of a table. Its sums stop "
        "at the table's last age, so they understate life if many roads are still uncracked at that age."
    )
    mode = kept(st.radio, "Work from", _COLUMNS, options=list(_INSTRUCTIONS), horizontal=True)
    st.write(_INSTRUCTIONS[mode])
    models = None if mode == _COLUMNS else _choose_model(space, with_template=mode == _MODEL)
    model = cox_of(models) if models and mode == _MODEL else None

    def read(files: Files) -> None:
        with undoable(space, f"Reading {files[0][0]}"):
            space.life_table = read_table(
                files, SurveyMapping(), BASELINE if mode == _BASELINE else wanted_columns(model)
            )
            others = {key: value for key, value in space.inputs.items() if key not in (_WORKBOOK, _SHEET)}
            space.inputs = others | ({_WORKBOOK: files[0]} if len(space.life_table.tabs) > 1 else {})

    if mode == _COLUMNS:
        template_button("Example table", example_table(), "example.csv")
    drop_zone("Your table", "life table", read)
    table = _chosen_sheet(space, space.life_table) if space.life_table else space.survey if mode == _MODEL else None
    if table is None:
        return
    st.caption(f"Using {literal(table.name)}.")
    for text in (warnings := reading_warnings(table, model)):
        st.warning(literal(text))
    if mode == _BASELINE and models:
        updated = with_baseline(models, table)
        for finding in (each for each in cox_of(updated).findings if each not in cox_of(models).findings):
            if finding.text not in warnings:
                (st.caption if finding.severity == "note" else st.warning)(literal(finding.text))
        if st.button("Use this baseline", type="primary"):
            use_own_models(space, updated, alone=True)
            st.switch_page(page_path(HOME))
    else:
        _show_lives(space, table, model)


def _chosen_sheet(space: Workspace, table: Survey) -> Survey:
    """Let the user choose among a workbook's sheets, and return the table on the chosen one."""
    if (file := space.inputs.get(_WORKBOOK)) is None:
        return table
    first = "/".join(table.mapping.sheet)  # A table that has a sheet for each year names them all in this form.
    sheet = kept_choice("Sheet", dict.fromkeys([*table.tabs, first]), first, key=_SHEET, width=380)
    if sheet == first:
        return table
    return space.remembered(_SHEET, (table, sheet), lambda: read_table([file], SurveyMapping(sheet=(sheet,))))


def _show_worked_example() -> None:
    hazard_ratio = slider_values(EXAMPLE)["hazard_ratio"]
    st.write(INTRODUCTION)
    demo, calculation = st.columns([3, 2], gap="medium")
    with demo:
        show_demo(EXAMPLE, height=330)
    with calculation:
        show_table(survival_table(hazard_ratio))
        st.write("\n".join(f"1. {step}" for step in calculation_steps(hazard_ratio)))


def _choose_model(space: Workspace, with_template: bool) -> ModelSet:
    """Let the user choose among the model sets that have a Cox model, and return the chosen one."""
    offered = {title: models for title, models in space.offered().items() if isinstance(models.get("life"), Cox)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        models = offered[kept_choice("Cox model", offered, width=380)]
        if with_template:
            template_button("Template for this model", template(cox_of(models), space.study.system), "roads.csv")
    st.caption(literal(provenance(cox_of(models))))
    return models


def _show_lives(space: Workspace, table: Survey, model: Cox | None) -> None:
    """Show the expected life of each row. Without a model, the table's own columns give the hazard ratios."""
    lives = space.remembered(
        "lives", (table, model), lambda: from_model(table, model) if model else from_columns(table)
    )
    unit = "the unit of t" if model is None else "years" if model.clock == "years" else model.loads
    blank = lives["mean_life"].isna().sum()
    st.markdown(
        f"Expected life was calculated for **{counted(len(lives) - blank, 'row')}**, in {literal(unit)}."
        + (f" It is left blank for {counted(blank, 'row')} with a missing value." if blank else "")
    )
    for text in cut_short(lives):
        st.warning(text)
    input_columns = lives.columns.drop(RESULTS)
    units = dict.fromkeys(input_columns, NO_UNIT) | dict.fromkeys(RESULTS, unit.removeprefix("the "))
    result = ResultTable.of(lives[[*RESULTS, *input_columns]], units=units | {"sound_at_last_failure": "0 to 1"})
    show_result(result, "Download the table", "expected_life.csv", button_in=st.container())
