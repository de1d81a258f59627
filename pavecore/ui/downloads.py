"""The button that every download uses.

Streamlit's own makes its file outside the script, from what the page held when it was last drawn, and cannot say why
that failed. This one makes the file in the run that follows the click, so after whatever was typed has taken effect,
and `frontend/download.js` hands it to the browser.
"""

import base64
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pavecore.errors import InputError
from pavecore.ui.inputs import show_refusal
from pavecore.ui.scripts import component
from pavecore.ui.widgets import literal

PART_BYTES = 16_000_000
"""A file goes in parts, since a study with its survey may pass Streamlit's limit on one message."""


@dataclass
class _Request:
    """It outlasts a run that is interrupted, which a button's own value does not."""

    serial: int
    content: bytes | None = None


def download_button(label: str, make: Callable[[], bytes | str], name: str, **options: Any) -> None:
    """`make` gives the content of the file called `name`, or raises `InputError`. `options` are `st.button`'s.

    It is known by its label, or by a `key` where two share a label.
    """
    key = f"download-{options.pop('key', label)}"
    requests: dict[str, _Request] = st.session_state.setdefault("downloads", {})
    if key not in st.session_state:  # it has been off the page since, so a file now would be a surprise
        requests.pop(key, None)
    st.button(label, key=key, on_click=_ask, args=(requests, key), **options)
    if (request := requests.get(key)) and request.content is None:
        try:
            with st.spinner("Making the file"):
                made = make()
                request.content = made.encode() if isinstance(made, str) else made
        except InputError as error:
            show_refusal(key, literal(f"{name} was not made. {error}"))
            requests.pop(key, None)
    with st.container(key=f"unseen-{key}"):
        _deliver(requests, key, name)


def _ask(requests: dict[str, _Request], key: str) -> None:
    requests[key] = _Request(time.time_ns() // 1000)
    st.rerun()  # a click that arrives with a change inside a fragment would run that fragment alone


@st.fragment
def _deliver(requests: dict[str, _Request], key: str, name: str) -> None:
    """The browser reports how many parts it has, and the file is let go once it has them all."""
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
