"""Small widgets and helpers that every page uses."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from pavecore.errors import InputError
from pavecore.quantities import in_units, number
from pavecore.summaries.setting_names import on_screen
from pavecore.text import for_markdown, from_markdown
from pavecore.types import Progress


def literal(text: object) -> str:
    """Return Markdown that shows this text literally, with flags replaced by their controls' labels.

    All text from a user, a file or the core goes through this function.
    """
    return for_markdown(on_screen(text))


def restated(sentence: str) -> str:
    """Return `literal` for a sentence about a survey or a fit, with its metric figures in the visitor's units."""
    space = st.session_state.get("workspace")
    return literal(in_units(sentence, space.study.system) if space else sentence)


@contextmanager
def explained() -> Iterator[None]:
    """Show any InputError as a message, and continue with the page."""
    try:
        yield
    except InputError as error:
        st.error(literal(on_screen(error)), icon=":material/error:")


def complain(error: InputError) -> None:
    """Report an error at the top of the page."""
    st.session_state["complaint"] = on_screen(error)


def _is_left_over() -> bool:
    """Return whether a callback is only a reconnecting tab resending its old values, which are not changes."""
    state = st.session_state
    told = state.get("keeper", {}).get("earlier")
    return "resumed" not in state and isinstance(told, dict) and told.get("tab") != state.get("token")


def action(change: Callable[..., object], *arguments: Any, doing: str = "") -> Callable[[], None]:
    """Return a widget callback that is one undo step, and that reports bad input at the top of the page."""

    def run() -> None:
        if _is_left_over():
            return
        try:
            with st.session_state["workspace"].step(doing):
                change(*arguments)
        except InputError as error:
            complain(error)

    return run


def show_answer(text: str) -> None:
    """Show the sentence that a page leads with."""
    st.html(f'<p class="pv-headline">{escape(text)}</p>')


def show_complaint() -> None:
    with st.container():
        if complaint := st.session_state.pop("complaint", None):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.error(literal(complaint), icon=":material/error:")
                st.button("Dismiss", key="dismiss complaint", type="tertiary")


_KEY_SUFFIX = ContextVar("key suffix", default="")


@contextmanager
def menu(label: str, key: str, **options: Any) -> Iterator[None]:
    """Draw a popover that holds `bound` widgets.

    The browser does not update a closed popover's widgets, and would send their old values back as changes after an
    Undo. So the widgets have other keys while the menu is open, and the browser forgets them when it closes.
    """
    popover = st.popover(label, key=key, on_change="rerun", **options)
    token = _KEY_SUFFIX.set(" in an open menu" if popover.open else "")
    try:
        with popover:
            yield
    finally:
        _KEY_SUFFIX.reset(token)


def bound(widget: Callable[..., Any], label: str, value: Any, change: Callable[[Any], object], **options: Any) -> Any:
    """Draw a widget that always shows `value`, and that calls `change` with the user's new value.

    The workspace remains the only owner of the value, so it survives page changes and follows an opened study.
    """
    key = options.pop("key", label) + _KEY_SUFFIX.get()
    st.session_state[key] = value

    def changed() -> None:
        given = st.session_state[key]
        if "options" in options and not options.get("accept_new_options"):
            chosen = given if isinstance(given, list) else [given]
            if any(each is not None and each not in options["options"] for each in chosen):
                return  # The choice came from an outdated list in the browser.
        change(given)

    doing = f"Changing “{from_markdown(label)}”"
    return widget(label, key=key, on_change=action(changed, doing=doing), **options)


@contextmanager
def progress_bar(key: str = "cancel", on_cancel: Callable[[], None] | None = None) -> Iterator[Progress]:
    """Show a progress bar with a Cancel button. Any click stops the script at its next progress report.

    Bars that follow each other in one run each need their own `key`, which must begin with "cancel".
    """
    canceled = any(st.session_state[name] for name in st.session_state if str(name).startswith("cancel"))
    if canceled:  # Stop here, or work that the page starts by itself would begin again.
        st.info("Canceled. This page cannot be shown until that calculation finishes.")
        st.button("Continue")
        st.stop()
    place = st.empty()
    with place.container(horizontal=True, vertical_alignment="center"):
        bar = st.progress(0.0, "Starting")
        st.button("Cancel", key=key, on_click=on_cancel)

    def report(share: float, doing: str) -> None:
        bar.progress(min(max(float(share), 0.0), 1.0), literal(doing))

    try:
        yield report
    finally:
        place.empty()


def cell(value: Any) -> str:
    """Format a result for a table, with numbers to four digits and missing values blank."""
    if isinstance(value, float):
        return number(value, 4) if value == value else ""
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def show_table(table: pd.DataFrame | list[dict[str, Any]]) -> None:
    """Show a small table whose cells wrap, with its text shown literally."""
    frame = pd.DataFrame(table, dtype=object).map(lambda value: literal(cell(value))).rename(columns=literal)
    st.table(frame, hide_index=True, border="horizontal")


def show_left_out(left_out: Mapping[str, int]) -> None:
    if left_out:
        show_table([{"Rows left out": f"{count:,}", "Reason": reason} for reason, count in left_out.items()])
    else:
        st.caption("No rows were left out.")
