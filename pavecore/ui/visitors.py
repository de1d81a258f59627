"""Tracks the work that this server holds in memory, and frees it once its tab has been closed for a while."""

import asyncio
import ctypes
import gc
import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import pyarrow
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pavecore.ui.autosave import Autosaves
from pavecore.ui.workspace import Workspace

KEEP_SECONDS = float(os.environ.get("PAVECORE_KEEP_SECONDS", "600"))
"""The number of seconds for which a closed tab's work is held."""


@dataclass
class Tab:
    browser: str
    """The secret of the browser that the tab is in."""
    space: Workspace
    disk: Autosaves | None = None
    left: float | None = None
    """The time at which the tab disconnected, or None while it is connected."""


tabs: dict[str, Tab] = {}
"""The tabs, by their secret tokens."""
holders: dict[str, str] = {}
"""Maps the name of each piece of work to the token of the one tab that saves under that name."""
_farewells: dict[str, threading.Timer] = {}


def held_by(browser: str) -> dict[str, Tab]:
    """Return a browser's tabs, by the name of their work."""
    own = ((token, tab) for token, tab in list(tabs.items()) if tab.browser == browser)
    return {tab.space.name: tab for token, tab in own if holders.get(tab.space.name) == token}


def forget(token: str) -> None:
    """Free a tab's work. Streamlit keeps its last session alive, so the workspace is emptied and not just dropped."""
    _farewells.pop(token, None)
    if tab := tabs.pop(token, None):
        vars(tab.space).update(vars(Workspace()))
    for name in [name for name, holder in list(holders.items()) if holder == token]:
        holders.pop(name, None)
        if tab and tab.disk:
            tab.disk.release(name)
    if not _farewells:
        release_memory()


def release_memory() -> None:
    """Return unused memory to the system. Arrow and glibc both keep what has been freed unless they are asked."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _close(session: str) -> None:
    """Close a session, to free its uploads and whatever its callbacks refer to.

    Streamlit would otherwise keep an expired session until some other visitor leaves.
    """
    server = runtime.get_instance()
    if not server.is_active_session(session):
        server.close_session(session)


def _left(visitor: tuple[str, str]) -> None:
    token, session = visitor
    if tab := tabs.get(token):
        tab.left = time.time()
    before_it_expires = 0.9 * min(KEEP_SECONDS, st.get_option("server.disconnectedSessionTTL"))
    with suppress(RuntimeError):  # There is no event loop without a server.
        asyncio.get_running_loop().call_later(before_it_expires, _close, session)
    timer = _farewells[token] = threading.Timer(KEEP_SECONDS, forget, [token])
    timer.daemon = True
    timer.start()


@st.cache_resource(scope="session", on_release=_left, show_spinner=False)
def present(token: str) -> tuple[str, str]:
    """Mark a tab as connected. Streamlit clears this cache on a disconnect, so it runs again after a reconnect."""
    if timer := _farewells.pop(token, None):
        timer.cancel()
    if tab := tabs.get(token):
        tab.left = None
    context = get_script_run_ctx()
    return token, context.session_id if context else ""
