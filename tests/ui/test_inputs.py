"""Every input, found by walking the pages and their tabs, outlasts a change of tab, a change of page and a refresh."""

import re
from collections import Counter

import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetState
from streamlit.testing.v1.element_tree import Widget

from pavecore.planning.settings import Planning
from pavecore.ui.places import PAGES
from tests.helpers import ROOT
from tests.ui.session import MODEL_HEADINGS, Session

HOLD_NO_VALUE = ("button", "download_button", "file_uploader")
BLANKS = {"First year": 2025}
"""What to type near in a blank box, if not 1."""
SHARED = (
    *MODEL_HEADINGS,
    "Life ends at",
    *(f"Cracking is {words} (%)" for words in ("good under", "poor over")),
    *(f"IRI is {words} ({unit})" for words in ("good under", "poor over") for unit in ("m/km", "in/mi")),
)
"""The header's and the Limits menu's, which are changed on the first page only."""
MOST_ALIKE = 6
"""So many inputs with the very same choices are changed in one view. Columns and rows has forty that pick a column."""


def inputs(session):
    found = [node for node in session.app.main if isinstance(node, Widget) and node.type not in HOLD_NO_VALUE]
    return {node.key or node.label: node for node in found if not node.disabled}


def values(session):
    return {name: widget.value for name, widget in inputs(session).items()}


def other_states(widget):
    """What a browser might send for it. A new kind of widget must be added here."""
    match widget.type:
        case "selectbox" | "radio":
            return [{"string_value": option} for option in reversed(widget.options)]
        case "multiselect" | "select_slider" | "button_group":
            return [{"string_array_value": {"data": [option]}} for option in widget.options]
        case "number_input":
            start = BLANKS.get(widget.label, 1) if widget.value is None else widget.value
            return [{"double_value": start + widget.step * sign} for sign in (1, -1)]
        case "checkbox" | "toggle":
            return [{"bool_value": not widget.value}]
        case "text_input" | "text_area":
            return [{"string_value": text} for text in ("7", "1, 9", "iri_m_km:3")]
    raise AssertionError(f"the test cannot yet change a {widget.type}")


def change(session, name):
    """Give an input another value that the page accepts. Those that this hides are checked as they were before."""
    before, shown, widget = session.space.copy(), values(session), inputs(session)[name]
    states = other_states(widget)
    for state in states:
        if values(session.send(WidgetState(id=widget.id, **state))) != shown:
            break
    else:
        assert len(states) < 2, f"{name} takes no new value"
    if shown.keys() - inputs(session).keys():
        assert values(Session(before, session.page)) == shown, "after a refresh"


def check_view(session, tab, other_tab, done):
    """From the last input to the first, since a choice may hide the inputs that follow it."""
    alike = Counter()
    while name := next((name for name in reversed(inputs(session)) if name not in done), None):
        done.add(name)
        choices = tuple(getattr(inputs(session)[name], "options", [name]))
        alike[choices] += 1
        if alike[choices] <= MOST_ALIKE:
            change(session, name)
        if name in MODEL_HEADINGS:  # Other models bring other expanders.
            session.open_expanders()
    expected, page = values(session), session.page
    if other_tab:
        assert values(session.open_tab(other_tab).open_tab(tab)) == expected, "after a change of tab"
    session.go("expected_life" if page == "study" else "study")
    assert values(session.go(page)) == expected, "after a change of page"
    assert values(session.refreshed()) == expected, "after a refresh"


@pytest.mark.parametrize("page", PAGES)
def test_every_input_is_kept(space, page):
    space.update(planning=Planning(network_years=3, years_after=2))
    first, done = Session(space, page), set() if page == "what_if" else set(SHARED)
    tabs = [tab.label for tab in first.app.tabs]
    if page == "programme":
        tabs.remove("Prices and settings")  # they are the Budget page's, and each change would plan anew
    for tab in tabs or [None]:
        session = first.refreshed().open_tab(tab) if tab else first
        if inputs(session).keys() - done:
            check_view(session, tab, next((other for other in tabs if other != tab), None), done)
    assert "Units" in done


def test_no_input_is_drawn_directly():
    """This also covers those that appear only with certain data, which the walk may not meet."""
    kinds = r"\w+_input|\w*slider|selectbox|multiselect|radio|pills|segmented_control|checkbox|toggle|text_area"
    source = "\n".join(path.read_text(encoding="utf-8") for path in (ROOT / "pavecore" / "ui").rglob("*.py"))
    assert re.findall(rf"\.(?:{kinds})\(\s*\"?([^\",]*)", source) == []


def test_a_value_that_is_no_longer_on_offer_gives_way_and_returns(space):
    space.update(planning=Planning(network_years=7))
    session = Session(space, "network").open_tab("Council questions")
    session.find("selectbox", "Clear the backlog by").set_value(6)
    session.run()
    for years, shown in ((5, 5), (7, 6)):
        space.update(planning=space.study.planning.changed({"network_years": years}))
        assert session.run().find("selectbox", "Clear the backlog by").value == shown


def test_a_typed_limit_is_the_same_thickness_in_other_units(space):
    session = Session(space, "solve")
    session.find("text_input", "Max. grade rise").set_value("127")
    session.run()
    space.update(system="us")
    assert float(session.run().find("text_input", "Max. grade rise").value) == 5
