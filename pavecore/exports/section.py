"""A part of a document, whichever kind of file it goes into."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from pavecore.charts.chart import Chart
from pavecore.models.core.model import Model
from pavecore.planning.road import Appraisal
from pavecore.quantities import System, counted, in_units
from pavecore.study.file_names import without_file_names
from pavecore.study.plans import Plans
from pavecore.summaries.setting_names import on_screen


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The headline figures by label, each with the line of text that goes under it."""
    numbers: list[pd.DataFrame] | None = None
    """The numeric tables that a workbook uses in place of `tables`, whose figures are formatted as text."""
    costed: list[Appraisal] = field(default_factory=list)
    """The appraisals whose costs a workbook gives as formulas."""

    @property
    def texts(self) -> list[str]:
        """The paragraphs with each setting named by its on-screen label instead of its flag."""
        return list(map(on_screen, self.paragraphs))


def remove_file_names(plans: Plans, sections: Iterable[Section]) -> None:
    def plain(cell: Any) -> Any:
        return without_file_names(plans, cell) if isinstance(cell, str) else cell

    for section in sections:
        section.paragraphs = list(map(plain, section.paragraphs))
        section.tables = [table.map(plain) for table in section.tables]
        section.charts = [replace(chart, source=plain(chart.source)) for chart in section.charts]


_MOST_REMARKS = 3
SURE = "How certain is this?"


class Brief(NamedTuple):
    labels: list[str]
    """Warning labels, such as SIMULATED."""
    answer: str
    sections: list[Section]


def labels_of(models: list[Model]) -> list[str]:
    return list(dict.fromkeys(label for model in models for label in model.status_labels))


def few(remarks: list[str]) -> list[str]:
    remarks = list(dict.fromkeys(remarks))
    more = len(remarks) - _MOST_REMARKS
    return remarks[:_MOST_REMARKS] + ([f"The technical report has {counted(more, 'more remark')}."] if more > 0 else [])


def cautions_of(model: Model, system: System = "metric") -> list[str]:
    return [in_units(finding.text, system) for finding in model.findings if finding.severity != "note"]
