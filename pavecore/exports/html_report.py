"""The one-page brief, and the technical report that begins with it. Each is one HTML file that opens offline."""

import json
from collections.abc import Collection
from datetime import date
from html import escape

from plotly.offline import get_plotlyjs

from pavecore.charts.chart import Chart
from pavecore.exports.brief import brief
from pavecore.exports.document import sections
from pavecore.exports.section import Brief, Section
from pavecore.quantities import number
from pavecore.study.file_names import without_file_names
from pavecore.study.plans import Plans

_STYLE = """
body { font: 10.5pt/1.4 system-ui, sans-serif; color: #1a1a1a; background: #fff; width: 690px; margin: 2em auto; }
h1 { font-size: 1.7em; line-height: 1.15; margin: 0 0 0.15em; overflow-wrap: anywhere; }
h2 { font-size: 1.3em; border-bottom: 1px solid #ccc; margin: 1.6em 0 0.4em; break-after: avoid; }
p { margin: 0.5em 0; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; margin: 0.8em 0; font-size: 0.88em; }
th, td { text-align: left; padding: 0.2em 0.5em; border-bottom: 1px solid #ddd; overflow-wrap: break-word; }
td:first-child, #brief td { overflow-wrap: anywhere; }
#brief table { margin: 0.4em 0; }
#brief td { padding: 0.1em 0.5em; }
#brief figure { margin: 0.5em 0; }
figure { margin: 1em 0; }
figure, tr { break-inside: avoid; }
figcaption { font-weight: 600; }
small { color: #555; display: block; overflow-wrap: anywhere; }
mark { background: #ffecbd; }
.figures { display: flex; gap: 0.5em; margin: 0.8em 0; }
.figures div { flex: 1; display: flex; flex-direction: column; padding: 0.4em 0.6em; border: 1px solid #bbb; }
.figures span { flex: 1; line-height: 1.2; }
.figures b { font-size: 1.35em; }
.figures small { min-height: 2.8em; }
#brief .answer { font-size: 1.3em; line-height: 1.25; font-weight: 600; color: #005a8e; }
#brief h2 { font-size: 1.1em; margin-top: 0.9em; }
#brief section:last-child p { font-size: 0.9em; margin: 0.3em 0; }
#more { break-before: page; }
@page { margin: 12mm; }
@media print { body { margin: 0 auto; } }
"""
# A sheet of Letter is the shorter: 965 px inside the margins. Long names shrink the type until the brief fits it.
_DRAW = """
for (const holder of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(holder.dataset.figure);
  const height = holder.closest("#brief") ? 230 : 300;
  Plotly.newPlot(holder, data, { ...layout, width: 690, height }, { displayModeBar: false });
}
const brief = document.getElementById("brief");
for (let size = 98; brief.offsetHeight > 930 && size >= 40; size -= 2) brief.style.fontSize = `${size}%`;
"""


def _figure(chart: Chart) -> str:
    warning = f"<mark>{escape(chart.warnings[0])}</mark>" if chart.warnings[0] else ""
    return (
        f"<figure><figcaption>{escape(chart.title)}</figcaption>{warning}"
        f'<div data-figure="{escape(json.dumps(chart.figure()))}"></div><small>{escape(chart.source)}</small></figure>'
    )


def html_section(section: Section) -> str:
    figures = "".join(
        f"<div><span>{escape(label)}</span><b>{escape(figure)}</b><small>{escape(detail)}</small></div>"
        for label, (figure, detail) in section.figures.items()
    )
    tables = [
        table.map(lambda cell: "" if cell is None else cell).to_html(
            index=False, border=0, na_rep="", float_format=number, justify="left"
        )
        for table in section.tables
    ]
    parts = [
        f"<h2>{escape(section.title)}</h2>" if section.title else "",
        f'<div class="figures">{figures}</div>' if figures else "",
        *(f"<p>{escape(text)}</p>" for text in section.texts),
        *tables,
        *map(_figure, section.charts),
    ]
    return "<section>" + "\n".join(parts) + "</section>"


def html_page(title: str, models: str, top: Brief, more: list[Section], then_break: bool = True) -> str:
    marks = " ".join(f"<mark>{escape(label)}</mark>" for label in top.labels)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<style>{_STYLE}</style><div id="brief"><h1>{escape(title)}</h1>'
        f"<small>Made with pavecore on {date.today()}. Models: {escape(models)}. {marks}</small>"
        f'<p class="answer">{escape(top.answer)}</p>{"".join(map(html_section, top.sections))}</div>'
        f"<div{' id=more' if then_break and more else ''}>{''.join(map(html_section, more))}</div>"
        f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>"
    )


def _page(plans: Plans, more: list[Section]) -> str:
    models = plans.study.models.title
    return html_page(plans.study.title, models if more else without_file_names(plans, models), brief(plans), more)


def html_brief(plans: Plans) -> str:
    return _page(plans, [])


def html_report(plans: Plans, extras: Collection[str] = ()) -> str:
    return _page(plans, sections(plans, extras))
