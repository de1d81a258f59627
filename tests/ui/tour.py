"""A visit to every page and tab, which records what each one shows and takes every download that it offers."""

import ast
import io
import json
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pavecore.text import from_markdown
from pavecore.ui import downloads
from pavecore.ui.places import PAGES
from tests.helpers import ROOT
from tests.ui.session import Session

_OFFERS = {"download_button", "show_result", "template_button"}
_MARKDOWN = ("markdown", "caption", "info", "warning", "error", "success", "subheader", "toast")
_LABELED = ("button", "checkbox", "toggle", "selectbox", "multiselect", "radio", "text_input", "number_input", "metric")


def download_calls():
    """Each place in the dashboard's code that offers a download, as its file and its lines."""
    return {
        (path, range(node.lineno, node.end_lineno + 1))
        for path in (ROOT / "pavecore" / "ui").rglob("*.py")
        if path.name != "downloads.py"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in _OFFERS
    }


@dataclass
class Screen:
    page: str
    tables: list
    """As the browser gets them, with each grid's numbers formatted as its columns say."""
    panels: list
    """The content of each panel of charts and cards."""
    markdown: list
    """Everything that the browser reads as Markdown."""
    answers: list
    """The sentences that the page leads with."""
    html: list
    """Every piece of HTML that the page writes itself."""

    @classmethod
    def of(cls, session):
        app = session.app
        plain = [each.value.astype(str) for each in app.table]
        markdown = [node.value for kind in _MARKDOWN for node in app.get(kind)]
        markdown += [text for kind in _LABELED for node in app.get(kind) for text in (node.label, node.proto.help)]
        markdown += [node.label for node in (*app.expander, *app.tabs)]
        markdown += [text for table in plain for text in (*table.columns, *table.to_numpy().flat)]
        tables = [table.map(from_markdown).rename(columns=from_markdown) for table in plain]
        sent = [node.proto.bytes for node in app.get("bidi_component") if node.proto.component_name == "pavecore_panel"]
        tables += map(_as_drawn, app.dataframe)
        html = [node.proto.body for node in app.get("html")]
        answers = [text for text in html if text.startswith('<p class="pv-headline"')]
        return cls(session.page, tables, list(map(panel_content, sent)), markdown, answers, html)


def panel_content(packed):
    return json.loads(packed[4 : 4 + int.from_bytes(packed[:4], "little")])


def _as_drawn(grid):
    table, config = grid.value.copy(), json.loads(grid.proto.columns or "{}")
    for heading, column in table.items():
        pattern = (config.get(str(heading), {}).get("type_config", {}).get("format") or "%s").replace(",", "")
        table[heading] = ["" if pd.isna(value) else pattern % value for value in column]
    return table


@dataclass
class Download:
    name: str
    content: bytes
    screen: Screen
    """What was showing when it was clicked."""

    def file(self):
        return io.BytesIO(self.content)


@dataclass
class Tour:
    session: Session
    screens: list = field(default_factory=list)
    downloads: list = field(default_factory=list)
    called_from: set = field(default_factory=set)
    """The file and line of each call whose download was taken."""
    _offered: dict = field(default_factory=dict)
    _taken: set = field(default_factory=set)

    def watch(self, monkeypatch):
        """Note the file name and the caller of each button as it is drawn."""
        deliver = downloads._deliver

        def noting(requests, key, name):
            frame = sys._getframe(1)
            while frame.f_code.co_filename == downloads.__file__:
                frame = frame.f_back
            self._offered[key] = (name, Path(frame.f_code.co_filename), frame.f_lineno)
            deliver(requests, key, name)

        monkeypatch.setattr(downloads, "_deliver", noting)

    def everywhere(self):
        for page in PAGES:
            self.session.go(page)
            self.look()
            tabs = next((node for node in self.session.app.main if node.type == "tab_container"), None)
            for name in [tab.label for tab in tabs.children.values()][1:] if tabs else ():
                self.session.open_tab(name)
                self.look()

    def look(self):
        """Record the screen, and take each download on it that has not been taken on this page."""
        session = self.session
        assert not session.app.get("download_button"), "Streamlit's own button does not go through ui/downloads.py"
        self.screens.append(screen := Screen.of(session))
        for key, label in [(each.key, each.label) for each in session.app.button]:
            if key and key.startswith("download-"):
                name, *caller = self._offered[key]
                if (taken := (name, label, "" if label == "Save" else session.page)) not in self._taken:
                    self._taken.add(taken)
                    self.downloads.append(Download(name, session.download(label, key), screen))
                    self.called_from.add(tuple(caller))
