"""Every download that the dashboard offers.

A table of results is a `ResultTable`. `show_result` both draws it and offers it as CSV, so the two cannot differ.
`download_button` is for whole documents, and `template_button` is for tables that the user fills in.

Streamlit's own button makes its file outside the script, from what the page held when it was last drawn, and cannot say
why that failed. Ours makes the file in the run that follows the click, so after whatever was typed has taken effect,
and `frontend/download.js` hands it to the browser.
"""

import base64
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pavecore.errors import InputError
from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.result_table import ResultTable
from pavecore.ui.inputs import show_refusal
from pavecore.ui.scripts import component
from pavecore.ui.widgets import literal, show_table

PART_BYTES = 16_000_000
"""Files are sent in parts of this size, because a study with its survey can exceed Streamlit's limit on a message."""


@dataclass
class _Request:
    """A request for a download. Unlike a button's own value, it survives an interrupted run."""

    serial: int
    content: bytes | None = None


def show_result(
    table: ResultTable,
    label: str,
    name: str,
    *,
    button_in: DeltaGenerator | None = None,
    most_rows: int = 1000,
    worded: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    **options: Any,
) -> list[int]:
    """Show a table, with a button that saves it as the CSV file `name`. Return the positions of any selected rows.

    The button goes under the table, or in `button_in`. With `worded`, which writes the numbers out, the table is a
    plain one whose cells wrap. Otherwise it is a grid, and `options` are those of `st.dataframe`.
    """
    shown, selected = table.shown.head(most_rows), []
    if worded:
        show_table(worded(shown))
    else:
        formats = dict.fromkeys(shown.select_dtypes("integer"), "%d")  # A year has no thousands separator.
        formats |= {heading: f"%,.{count}f" for heading, count in table.decimals.items()}
        config = {heading: st.column_config.NumberColumn(format=each) for heading, each in formats.items()}
        options.setdefault("placeholder", "")
        grid: Any = st.dataframe(shown, hide_index=True, column_config=config, **options)
        selected = list(grid.selection.rows) if "on_select" in options else []
    if len(table.rows) > most_rows:
        st.caption(f"The first {most_rows:,} rows are shown. The file has all {len(table.rows):,}.")
    with button_in or nullcontext():
        download_button(label, table.csv, name, icon=":material/download:")
    return selected


def template_button(label: str, table: pd.DataFrame, name: str) -> None:
    """Offer a table for the user to fill in and upload."""
    download_button(label, partial(csv_bytes, table), name)


def download_button(label: str, make: Callable[[], bytes | str], name: str, **options: Any) -> None:
    """Draw a button that downloads the file `name`, whose content `make` returns. `make` may raise `InputError`.

    `options` are those of `st.button`. The button is identified by its label, or by a `key` if two share a label.
    """
    key = f"download-{options.pop('key', label)}"
    requests: dict[str, _Request] = st.session_state.setdefault("downloads", {})
    # The button has been off the page since the click, so a download now would be a surprise.
    if key not in st.session_state:
        requests.pop(key, None)
    st.button(label, key=key, on_click=_ask, args=(requests, key), **options)
    if (request := requests.get(key)) and request.content is None:
        try:
            with st.spinner("Preparing the file"):
                made = make()
                request.content = made.encode() if isinstance(made, str) else made
        except InputError as error:
            show_refusal(key, literal(f"{name} could not be created. {error}"))
            requests.pop(key, None)
    with st.container(key=f"unseen-{key}"):
        _deliver(requests, key, name)


def _ask(requests: dict[str, _Request], key: str) -> None:
    requests[key] = _Request(time.time_ns() // 1000)
    st.rerun()  # A click that arrives with a change inside a fragment would otherwise rerun only that fragment.


@st.fragment
def _deliver(requests: dict[str, _Request], key: str, name: str) -> None:
    """Send the next part of a file. The browser reports the parts that it has, and the file is freed after the last."""
    part, request = None, requests.get(key)
    if request and request.content is not None:
        serial, received = st.session_state.get(f"file-{key}", {}).get("received") or (0, 0)
        index, count = received if serial == request.serial else 0, len(request.content) // PART_BYTES + 1
        if index < count:
            content = base64.b64encode(request.content[index * PART_BYTES : (index + 1) * PART_BYTES]).decode()
            part = {"serial": request.serial, "name": name, "index": index, "count": count, "content": content}
        else:
            requests.pop(key, None)
    component("download")(key=f"file-{key}", data={"part": part}, on_received_change=lambda: None, height=0)
