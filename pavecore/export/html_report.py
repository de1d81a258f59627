"""One HTML file that opens offline and prints well."""

import json
from datetime import date
from html import escape

from plotly.offline import get_plotlyjs

from pavecore.charts.chart import Chart
from pavecore.export.document import Section, sections
from pavecore.quantities import number
from pavecore.study.study import Study

_STYLE = """
body { font: 11pt/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 700px; margin: 2em auto; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em; break-after: avoid; }
table { border-collapse: collapse; width: 100%; margin: 1em 0; font-size: 9pt; }
th, td { text-align: left; padding: 3px 6px; border-bottom: 1px solid #ddd; overflow-wrap: break-word; }
figure { margin: 1.2em 0; }
figure, tr { break-inside: avoid; }
figcaption { font-weight: 600; }
small { color: #555; display: block; }
mark { background: #ffecbd; }
@page { margin: 12mm; }
@media print { body { margin: 0 auto; } }
"""
_DRAW = """
for (const holder of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(holder.dataset.figure);
  Plotly.newPlot(holder, data, { ...layout, width: 690, height: 300 }, { displayModeBar: false });
}
"""


def _figure(chart: Chart) -> str:
    warning = f"<mark>{escape(chart.warnings[0])}</mark>" * bool(chart.warnings[0])
    return (
        f"<figure><figcaption>{escape(chart.title)}</figcaption>{warning}"
        f'<div data-figure="{escape(json.dumps(chart.figure()))}"></div><small>{escape(chart.source)}</small></figure>'
    )


def _section(section: Section) -> str:
    paragraphs = [f"<p>{escape(text)}</p>" for text in section.paragraphs]
    tables = [
        table.map(lambda cell: "" if cell is None else cell).to_html(
            index=False, border=0, na_rep="", float_format=number, justify="left"
        )
        for table in section.tables
    ]
    return "\n".join([f"<h2>{escape(section.title)}</h2>", *paragraphs, *tables, *map(_figure, section.charts)])


def html_report(study: Study) -> str:
    body = "\n".join(map(_section, sections(study)))
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(study.title)}</title>'
        f"<style>{_STYLE}</style>"
        f"<h1>{escape(study.title)}</h1>"
        f"<small>Made with pavecore on {date.today()}. Models: "
        f"{escape(study.models.title)}</small>{body}<script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>"
    )
