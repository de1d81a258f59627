"""Starts the dashboard's server."""

import ctypes
import gc
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module

from streamlit import runtime
from streamlit.web import cli as streamlit_cli

from pavecore.errors import InputError
from pavecore.resources import ROOT

_FIRST_PAGE_SECONDS = 4.5


def _load_libraries() -> None:
    """Import slow libraries while the browser fetches the page, with garbage collection paused for speed."""
    gc.disable()
    try:
        while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
            time.sleep(0.02)
        # Import only pandas now, or the first visit would be late in fetching Plotly. Pages import their own modules.
        import_module("pandas")
        gc.freeze()
    finally:
        gc.enable()
    time.sleep(_FIRST_PAGE_SECONDS)
    # Only fits need these. SciPy goes first, because it adds names to NumPy, and lifelines fails to load if a fit is
    # doing that at the same time.
    import_module("scipy.optimize")
    import_module("lifelines")


def _share_one_heap() -> None:
    """Make all threads share one heap. glibc otherwise keeps much of each thread's heap after visitors leave."""
    m_arena_max = -8
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(m_arena_max, 1)


def _skip_searches() -> None:
    """Skip two slow searches in Streamlit's startup. If a later Streamlit moves them, it merely starts more slowly."""
    with suppress(ImportError, AttributeError):
        # It searches every installed package for components, but ours are declared in code.
        manager = import_module("streamlit.components.v2.component_manager").BidiComponentManager
        manager.discover_and_register_components = lambda *_, **__: None
        # It searches every loaded module to decide whether to warn about being run at Python's prompt.
        vars(import_module("streamlit.delta_generator"))["_use_warning_has_been_displayed"] = True


def serve(host: str, port: int | None, browser: bool, shared: bool = False) -> None:
    if shared:
        os.environ["PAVECORE_SHARED"] = "on"
    _share_one_heap()
    _skip_searches()
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host}, port {port} ({error}). Choose another --port or --host.") from None
    flags = {
        "server.address": host,
        "server.port": port,
        "server.headless": None if browser else "true",
        "browser.gatherUsageStats": "false",
        # Without this setting, Streamlit asks an outside service for this machine's public address.
        "browser.serverAddress": socket.gethostname() if host in ("0.0.0.0", "::") else None,
    }
    options = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    threading.Thread(target=_load_libraries, daemon=True).start()
    streamlit_cli.main(["run", str(ROOT / "app.py"), *options], prog_name="pavecore")
