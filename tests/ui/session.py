"""The dashboard run in this process, with no browser."""

import base64
import json
import time

from streamlit.proto.WidgetStates_pb2 import WidgetState, WidgetStates
from streamlit.testing.v1 import AppTest

from pavecore.sets.presets import preset
from pavecore.text import from_markdown
from pavecore.ui import map_panel, panel, scripts
from pavecore.ui.places import page_path
from pavecore.ui.workspace import Workspace
from tests.helpers import ROOT

MODEL_HEADINGS = ("Your fits", "Models for design", "The papers' models")


class Session:
    """One Streamlit session on a workspace. A refresh is a new one on a copy of it, as `keeper.py` makes."""

    def __init__(self, space, page, link=None):
        for component in (
            map_panel._component,
            panel._component,
            scripts._fetcher,
            scripts.component,
        ):
            component.cache_clear()  # each AppTest has a registry of its own
        self.app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        self.app.session_state["workspace"] = self.space = space
        self.app.switch_page(page_path(page))
        self.page, self.app.query_params = page, link or {}
        self.run()
        if not link:  # a second run would clear any complaint about it
            self.open_expanders()

    def run(self):
        self.app.run()
        return self._drawn()

    def _drawn(self):
        assert not self.app.exception, (self.app.exception[0].message, self.app.exception[0].stack_trace)
        return self

    def go(self, page):
        self.page = page
        self.app.switch_page(page_path(page))
        return self.run().open_expanders()

    def refreshed(self):
        return Session(self.space.copy(), self.page)

    def reconnected(self):
        """As after a long cut: a new session, to which the tab sends its token with all that it was showing."""
        showing, token = self.app._tree.get_widget_states().widgets, self.app.session_state["token"]
        other = Session(Workspace(), self.page)
        (keeper,) = (node.proto.id for node in other.app.get("bidi_component") if node.proto.id.endswith("keeper"))
        report = WidgetState(id=keeper, json_value=json.dumps({"earlier": {"tab": token}}))
        other.app._run(WidgetStates(widgets=[*(each for each in showing if each.id != keeper), report]))
        other.space = other.app.session_state["workspace"]
        assert other.space.work() == self.space.work()
        return other._drawn().open_expanders()

    def choose(self, box, shown):
        """An option by its shown text."""
        state = {"string_array_value": {"data": [shown]}} if box.type == "multiselect" else {"string_value": shown}
        return self.send(WidgetState(id=box.id, **state))

    def use_preset(self, name):
        return self.run().use_models(preset(name).title)

    def models_offered(self):
        """Return each title in the header's Models menu, with the list that it is in."""
        lists = (each for each in self.app.radio if each.label in MODEL_HEADINGS)
        return {from_markdown(title): (each, title) for each in lists for title in each.options}

    def use_models(self, title):
        return self.choose(*self.models_offered()[title])

    def show_treatment_rules(self):
        self.find("toggle", "Show the rules").set_value(True)
        return self.run()

    def open_tab(self, name):
        tabs = next(node for node in self.app.main if node.type == "tab_container")
        return self.send(WidgetState(id=tabs.proto.tab_container.id, string_value=name))

    def open_expanders(self):
        """Those whose content is drawn only while they are open."""
        lazy = [WidgetState(id=box.proto.id, bool_value=True) for box in self.app.expander if box.proto.id]
        return self.send(*lazy) if lazy else self

    def send(self, *changes):
        """Change widgets as the browser does. AppTest cannot open a tab, nor choose an option by its shown text."""
        states = self.app._tree.get_widget_states()
        others = [each for each in states.widgets if each.id not in [change.id for change in changes]]
        self.app._run(WidgetStates(widgets=[*others, *changes]))
        return self._drawn()

    def _panel(self):
        return next(
            node.proto for node in self.app.get("bidi_component") if node.proto.component_name == "pavecore_panel"
        )

    def act(self, *action, **values):
        """What the page's first panel sends when its knobs are set and then one of its buttons is pressed."""
        step = {"serial": time.time_ns() // 1000, "values": values, "action": action or None}
        return self.send(WidgetState(id=self._panel().id, json_value=json.dumps({"steps": [step]})))

    def edit(self, table, *cells, **step):
        """What a table sends when cells are typed in, each a row, a field and a text; or with `remove`, a row."""
        step |= {"serial": time.time_ns() // 1000, "cells": cells}
        return self.send(WidgetState(id=self._table(table).id, json_value=json.dumps({"steps": [step]})))

    def cells(self, table, field):
        """Down a column, as shown."""
        return [row[field] for row in json.loads(self._table(table).json)["rows"]]

    def _table(self, name):
        return next(node.proto for node in self.app.get("bidi_component") if node.proto.id.endswith(f"table-{name}"))

    def shown(self):
        """What that panel was last sent."""
        data = self._panel().bytes
        return json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")])

    def texts(self, kind):
        return [from_markdown(node.value) for node in self.app.get(kind)]

    def find(self, kind, label):
        return next(widget for widget in self.app.get(kind) if widget.label.startswith(label))

    def click(self, label):
        self.find("button", label).click()
        return self.run()

    def compare(self, *titles):
        """Compare only these model families on Choose a model."""
        for box in self.go("fit").app.checkbox:
            box.set_value(box.label.startswith(tuple(f"**{title}.**" for title in titles)))
        for box in self.app.multiselect:
            box.set_value([])
        return self.run().click("Fit and compare")

    def use(self, row):
        self.app.button(key=f"use {row}").click()
        return self.run()

    def download(self, label, key=None):
        """The file that a click sends, taken part by part as the browser takes it."""
        (self.app.button(key) if key else self.find("button", label)).click()
        self.run()
        parts = []
        while sent := self.file_part():
            identity, part = sent
            parts.append(base64.b64decode(part["content"]))
            self.send(WidgetState(id=identity, json_value=json.dumps({"received": [part["serial"], len(parts)]})))
        assert parts, self.texts("error")
        return b"".join(parts)

    def file_part(self):
        for node in self.app.get("bidi_component"):
            if node.proto.component_name == "pavecore_download" and (part := json.loads(node.proto.json)["part"]):
                return node.proto.id, part
        return None

    def upload(self, name, content):
        self.app.file_uploader[0].set_value((name, content, "application/octet-stream"))
        return self.run()

    def upload_all(self, files):
        self.app.file_uploader[0].set_value([(name, content, "application/octet-stream") for name, content in files])
        return self.run()
