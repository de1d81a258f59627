"""A part of a document, whichever kind of file it goes into."""

from dataclasses import dataclass, field

import pandas as pd

from pavecore.charts.chart import Chart


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By label: a headline figure, and a line under it."""
    numbers: list[pd.DataFrame] | None = None
    """For a workbook, in place of tables whose figures are worded."""
