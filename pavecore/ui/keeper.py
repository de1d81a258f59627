"""Keeping a visitor's work across a browser refresh, and letting go of it once they have left.

A refresh starts a new Streamlit session. The tab remembers a random token in its sessionStorage, which no other tab
or link can see, and hands it back so that the new session can take over the old workspace. So does a tab
that comes back after Streamlit has dropped its session.
"""

import asyncio
import ctypes
import gc
import os
import secrets
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import Any

import pyarrow
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pavecore.ui.workspace import Workspace, workspace

KEEP_SECONDS = float(os.environ.get("PAVECORE_KEEP_SECONDS", "600"))
"""How long the work of a closed tab is held."""
_SCRIPT = """
export default function ({ data, setStateValue }) {
  const earlier = sessionStorage.getItem("pavecore");
  if (earlier && earlier !== data.token && !data.heard) setStateValue("earlier", earlier);
  else sessionStorage.setItem("pavecore", data.token);
}
"""
_workspaces: dict[str, Workspace] = {}
_farewells: dict[str, threading.Timer] = {}


def _forget(token: str) -> None:
    """Streamlit goes on holding the last session that it served, so the workspace is emptied and not just dropped."""
    _farewells.pop(token, None)
    if space := _workspaces.pop(token, None):
        vars(space).update(vars(Workspace()))
    if not _farewells:
        gc.collect()
        pyarrow.default_memory_pool().release_unused()
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)  # glibc keeps freed memory for itself unless asked


def _close(session: str) -> None:
    """A session holds uploads, and whatever its callbacks and download buttons refer to. Left alone, Streamlit keeps
    an expired one until some other visitor leaves."""
    server = runtime.get_instance()
    if not server.is_active_session(session):
        server.close_session(session)


def _left(visitor: tuple[str, str]) -> None:
    token, session = visitor
    before_it_expires = 0.9 * min(KEEP_SECONDS, st.get_option("server.disconnectedSessionTTL"))
    with suppress(RuntimeError):  # there is no loop without a server
        asyncio.get_running_loop().call_later(before_it_expires, _close, session)
    timer = _farewells[token] = threading.Timer(KEEP_SECONDS, _forget, [token])
    timer.daemon = True
    timer.start()


@st.cache_resource(scope="session", on_release=_left, show_spinner=False)
def _present(token: str) -> tuple[str, str]:
    """Streamlit releases this when the session disconnects, so the first call after it comes back runs it again."""
    if timer := _farewells.pop(token, None):
        timer.cancel()
    context = get_script_run_ctx()
    return token, context.session_id if context else ""


@st.fragment(run_every=max(KEEP_SECONDS / 2, 60))
def _stay(token: str) -> None:
    """An idle tab whose connection was cut comes back without running the script, and would be taken for closed.
    Streamlit does run it, on reconnecting, for a page that has a fragment with a timer."""
    _present(token)


@cache
def _component() -> Any:
    return st.components.v2.component("pavecore_keeper", js=_SCRIPT)


def keep_workspace() -> None:
    state = st.session_state
    token = state.setdefault("token", secrets.token_urlsafe(24))
    _stay(token)

    def resume() -> None:
        earlier = _workspaces.get(str(state["keeper"].get("earlier")))
        if earlier and "resumed" not in state:
            # A copy, because a duplicated tab hands back the token of one that is still open.
            state["workspace"] = earlier.copy()
            state.pop("link followed", None)
        state["resumed"] = True

    _workspaces[token] = workspace()
    _component()(key="keeper", data={"token": token, "heard": "resumed" in state}, on_earlier_change=resume, height=0)
