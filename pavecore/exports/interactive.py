"""Builds one HTML file whose controls move the charts with no server. It holds curves and text, but no
model or data.
"""

import base64
import gzip
import json
import math
from datetime import date
from functools import cache
from html import escape

import numpy as np
from plotly.offline import get_plotlyjs
from pydantic_core import to_json

from pavecore.charts.road_map import road_map
from pavecore.errors import InputError
from pavecore.exports.document import limits
from pavecore.exports.html_report import html_section
from pavecore.exports.network_brief import holding_answer
from pavecore.exports.network_sections import budget_notes
from pavecore.exports.section import Section, remove_file_names
from pavecore.panel.budget import exported_budget
from pavecore.panel.content import Content, pack_map
from pavecore.panel.grid import choices_of, grid_content, main_knobs
from pavecore.planning.money import money_text
from pavecore.quantities import in_units
from pavecore.resources import FRONTEND
from pavecore.study.comparison import BANDS_EXPLAINED, inputs_table, models_used
from pavecore.study.file_names import panel_without_file_names
from pavecore.study.plans import Plans
from pavecore.summaries.models import provenance
from pavecore.types import Array
from pavecore.validation.verdict import verdict_on

MOST_BYTES = 8_000_000
_STEPS = 2**16
"""The number of steps into which a chart's height is divided, when its curves are stored as whole numbers."""
_MOST_FRAMES = 10_000
_OPENING = "The note under each control applies to the scenario that this file opens with. Other inputs are fixed."


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


@cache
def _plotly() -> str:
    return _packed(get_plotlyjs().encode())


def _differences(frames: Array, sizes: list[int]) -> tuple[bytes, float]:
    """Encode curves as differences, which are small and compress well because curves change smoothly between stops.

    The differences are taken along the years and then along each control. Signs are folded into the lowest bit, and the
    four bytes of each number are stored apart. `standalone.js` decodes them.
    """
    values = np.nan_to_num(frames[:, 1:], nan=0.0, posinf=1e30)
    # The step must let a share that is nearly always 0 reach 1. A hazard far off the chart may be clipped.
    step = max(float(np.quantile(np.abs(values[0]), 0.9)), min(np.abs(values).max(), 100) / 250, 1e-6) / _STEPS
    whole = np.round(values / step).clip(-(2**24), 2**24).astype(np.int32).reshape(len(values), *sizes, -1)
    for axis in range(1, whole.ndim):
        whole = np.diff(whole, axis=axis, prepend=np.int32(0))
    folded = ((whole << 1) ^ (whole >> 31)).astype("<u4")
    return folded.reshape(-1, 1).view(np.uint8).T.tobytes(), step


def _panel(plans: Plans, content: Content) -> str:
    data, numbers = content.parts()
    for chart in data["charts"]:
        del chart["columns"], chart["headers"]
    stored = [_differences(frames, [len(choices_of(knob)) for knob in content.knobs]) for frames in numbers]
    text = to_json(data | {"steps": [step for _, step in stored]}, inf_nan_mode="null")
    text = panel_without_file_names(plans, text)
    return _packed(b"".join([len(text).to_bytes(4, "little"), text, *(part for part, _ in stored)]))


def _map(plans: Plans) -> tuple[str, str]:
    if not plans.reports_programme:
        raise InputError("A map needs a plan for a survey's sections. Save the study with its survey, or leave it out.")
    if (drawing := pack_map(road_map(plans.programme, plans.study.system))) is None:
        raise InputError("The survey has no lines, coordinates or mileposts, so there is no map. Leave it out.")
    money = money_text(plans.budget, plans.planning.currency)
    return f"The work program at {money} per year. The budget slider does not change it.", _packed(drawing)


def _notes(plans: Plans) -> str:
    view = plans.study.what_if()
    sources = list(filter(None, [view.models.description]))
    for model in models_used(view):
        sources += [f"{provenance(model)}. {verdict_on([model]).text}", *model.notes]
        sources += [finding.text for finding in model.findings if finding.severity != "note"]
    sources = [in_units(text, view.system) for text in sources]
    found = [Section("Sources", [*dict.fromkeys(sources), BANDS_EXPLAINED]), limits(view)]
    if plans.reports_network:
        found.append(Section("The budget", budget_notes(plans)))
    found.append(Section("Inputs of the scenario that this file opens with", tables=[inputs_table(view, False)]))
    remove_file_names(plans, found)
    return "".join(map(html_section, found))


def _modules() -> str:
    """Return an import map that embeds the panel's scripts."""
    texts = {path.name: path.read_text(encoding="utf-8") for path in sorted(FRONTEND.glob("*.js"))}
    coded = {name: base64.b64encode(text.replace('from "./', 'from "panel/').encode()) for name, text in texts.items()}
    return json.dumps(
        {"imports": {f"panel/{n}": f"data:text/javascript;base64,{c.decode()}" for n, c in coded.items()}}
    )


def _page(plans: Plans, tabs: dict[str, tuple[str, str, str]], notes: str) -> str:
    """Return the HTML page. Each tab is given as its kind, a line of text, and its packed content."""
    title, style = escape(plans.study.title), ""
    for name in ("panel.css", "map.css", "standalone.css"):
        style += (FRONTEND / name).read_text(encoding="utf-8")
    buttons = "".join(f'<button type="button">{name}</button>' for name in (*tabs, "Sources and limits"))
    holders = "".join(
        f'<div hidden data-kind="{kind}"><p class="lead">{escape(lead)}</p>'
        f'<script type="application/octet-stream">{content}</script></div>'
        for kind, lead, content in tabs.values()
    )
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>'
        f"<style>{style}</style><header><h1>{title}</h1><nav>{buttons}</nav>"
        f"<small>Made with pavecore on {date.today()}</small></header>"
        '<p id="waiting">If the charts do not appear, save this file and open it in a current web browser.</p>'
        f'<main>{holders}<div hidden class="notes">{notes}</div></main>'
        f'<script type="application/octet-stream" id="plotly">{_plotly()}</script>'
        f'<script type="importmap">{_modules()}</script>'
        '<script type="module">import "panel/standalone.js";</script></html>'
    )


def interactive_file(plans: Plans, with_map: bool = False) -> str:
    """Return the interactive file, with fewer slider stops if it would otherwise be too large to email."""
    tabs, notes = {}, _notes(plans)
    if plans.reports_network:
        tabs["Budget"] = "panel", holding_answer(plans), _panel(plans, exported_budget(plans))
    if with_map:
        tabs["Map"] = "map", *_map(plans)
    room, frames = MOST_BYTES - len(_page(plans, tabs, notes).encode()) - 1000, _MOST_FRAMES
    while room > 0 and frames:
        knobs = main_knobs(plans.study, frames)
        if len(what_if := _panel(plans, grid_content(plans.study, knobs, _OPENING))) <= room:
            return _page(plans, {"What if": ("panel", "", what_if)} | tabs, notes)
        frames = int(min(frames, math.prod([len(choices_of(knob)) for knob in knobs])) * 0.8 * room / len(what_if))
    raise InputError(f"The file would be over {MOST_BYTES // 10**6} MB. Leave the map out, or filter the survey.")
