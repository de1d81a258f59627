"""Small pieces that every page uses."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from pavecore.errors import InputError
from pavecore.quantities import number
from pavecore.types import Progress


def literal(text: object) -> str:
    """Text that Streamlit's Markdown shows as it is. Anything from a user or a file goes through this."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


@contextmanager
def explained() -> Iterator[None]:
    """Show bad input as a message, and carry on with the page."""
    try:
        yield
    except InputError as error:
        st.error(literal(error), icon=":material/error:")


def action(change: Callable[..., object], *arguments: Any) -> Callable[[], None]:
    """A widget callback whose bad input is reported at the top of the page."""

    def run() -> None:
        try:
            change(*arguments)
        except InputError as error:
            st.session_state["complaint"] = str(error)

    return run


def show_answer(text: str) -> None:
    """The sentence that a page leads with."""
    st.html(f'<p class="pv-headline">{escape(text)}</p>')


def show_complaint() -> None:
    with st.container():
        if complaint := st.session_state.pop("complaint", None):
            st.error(literal(complaint), icon=":material/error:")


def bound(widget: Callable[..., Any], label: str, value: Any, change: Callable[[Any], object], **options: Any) -> Any:
    """A widget that always shows `value`, and calls `change` with what the user makes of it.

    The workspace stays the one home of that value, so it survives page changes and follows an opened study.
    """
    key = options.pop("key", label)
    st.session_state[key] = value
    return widget(label, key=key, on_change=action(lambda: change(st.session_state[key])), **options)


@contextmanager
def progress_bar(key: str = "cancel") -> Iterator[Progress]:
    """Any click stops the script at the next report of progress, which is how Cancel works.

    Bars that follow each other in one run need a `key` each, which begins "cancel".
    """
    cancelled = any(st.session_state[name] for name in st.session_state if str(name).startswith("cancel"))
    if cancelled:  # work that a page starts by itself would now begin again
        st.info("Cancelled. This view needs that work done.")
        st.button("Carry on")
        st.stop()
    place = st.empty()
    with place.container(horizontal=True, vertical_alignment="center"):
        bar = st.progress(0.0, "Starting")
        st.button("Cancel", key=key)

    def report(share: float, doing: str) -> None:
        bar.progress(min(max(float(share), 0.0), 1.0), literal(doing))

    try:
        yield report
    finally:
        place.empty()


def cell(value: Any) -> str:
    """A result as text: numbers to four digits, and nothing for what is missing."""
    if isinstance(value, float):
        return number(value, 4) if value == value else ""
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def show_table(table: pd.DataFrame | list[dict[str, Any]]) -> None:
    """A small table whose cells wrap, with its text shown as text."""
    frame = pd.DataFrame(table, dtype=object).map(lambda value: literal(cell(value))).rename(columns=literal)
    st.table(frame, hide_index=True, border="horizontal")


def show_left_out(left_out: Mapping[str, int]) -> None:
    if left_out:
        show_table([{"Rows left out": f"{count:,}", "Reason": reason} for reason, count in left_out.items()])
    else:
        st.caption("No rows were left out.")
