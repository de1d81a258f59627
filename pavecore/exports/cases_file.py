"""The table of cases under the names that programs read, and as a file."""

from functools import partial

import pandas as pd

from pavecore.exports.cost_sections import cases_section
from pavecore.exports.cost_sheets import write_cost_sheets
from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.document import limits, models_section
from pavecore.exports.html_report import html_page
from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.exports.section import Brief, Section, cautions_of, labels_of
from pavecore.exports.sheets import tables_workbook
from pavecore.study.case_findings import case_cautions, cases_answer, robustness, shown_table
from pavecore.study.cases import Cases
from pavecore.study.comparison import inputs_table
from pavecore.summaries.models import provenance

CASES_SUFFIXES = (".csv", ".xlsx", ".html")


def cases_frame(cases: Cases) -> pd.DataFrame:
    """Return the table that `compare` gives.

    An input that was given as a survey's column keeps that column's name and unit.
    """
    models, varied = cases.models.models, {}
    columns = {item.column: item for model in models for item in model.design.inputs if not item.levels}
    for place, name in enumerate(cases.vary):
        values = pd.Series([case[place].value for case in cases.levels])
        varied[name] = (
            values if name in cases.inputs or name not in columns else columns[name].measure.from_base(values).round(10)
        )
    table, costing = pd.concat([pd.DataFrame(varied), cases.table], axis=1), cases.costing
    table.attrs = {
        "answer": f"{cases_answer(cases)} {robustness(cases)}".strip(),
        "labels": list(dict.fromkeys(label.upper() for model in models for label in model.status)),
        "sources": list(map(provenance, models)),
        "assumptions": [cases.check.goal_text(), costing.later_text(), *costing.notes(cases.appraisals)],
        "warnings": [*case_cautions(cases), *dict.fromkeys(text for model in models for text in cautions_of(model))],
    }
    return table


def _labels(cases: Cases) -> str:
    """Return the labels, such as SIMULATED, that go on every row of a file so that no copy loses them."""
    prices = ["EXAMPLE PRICES"] if cases.costing.example_prices(cases.appraisals) else []
    return ", ".join([*labels_of(list(cases.models.models)), *prices])


def cases_on_screen(cases: Cases) -> ResultTable:
    """Return the dashboard's table of cases, which is in the study's units and for the project's size."""
    table = shown_table(cases, worded=False)
    given, results = table.columns[: 1 + len(cases.inputs)], table.columns[1 + len(cases.inputs) :]
    costs = [name for name in results if name.endswith(f"({cases.costing.pricing.unit})")]
    numbers = dict.fromkeys(("SN provided", "SN required"), 2) | dict.fromkeys([*costs, "Design ESALs"], 0)
    return ResultTable.of(
        table,
        units=dict.fromkeys([*given, *numbers.keys() - costs], NO_UNIT)
        | dict.fromkeys(("90% low", "90% high"), "years"),
        decimals=dict.fromkeys(results, 1) | numbers,
        marks={"Label": _labels(cases)},
    )


def cases_file(cases: Cases, suffix: str) -> bytes:
    """Write the command line's file, whose headings and metric units are fixed so that programs can read it."""
    table, view = cases_frame(cases), cases.costing.view
    told, table.attrs = table.attrs, {}
    if suffix == ".html":
        section, inputs = cases_section(cases), inputs_table(view, False)
        section.paragraphs.pop(0)
        fixed = inputs[~inputs["Input"].isin([each.quantity.label for each in cases.inputs.values()])]
        rest = [section, Section("Other inputs", tables=[fixed]), models_section(view), limits(view)]
        return html_page(
            cases.study.title,
            cases.models.title,
            Brief(labels_of(list(cases.models.models)), told["answer"], []),
            rest,
            then_break=False,
        ).encode()
    if labels := _labels(cases):
        table = table.assign(label=labels)
    if suffix == ".csv":
        return csv_bytes(table)
    notes = [told["answer"], *told["assumptions"], *told["sources"], *told["warnings"]]
    return tables_workbook(
        {"Cases": table}, notes, partial(write_cost_sheets, costing=cases.costing, appraisals=cases.appraisals)
    )
