"""Starting the dashboard's server."""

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
    """While the browser fetches the page. The collector would only slow this: what an import builds is kept."""
    gc.disable()
    try:
        while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
            time.sleep(0.02)
        # No more than this, or the first visit would wait to be told to fetch Plotly. Pages load their own modules.
        import_module("pandas")
        gc.freeze()
    finally:
        gc.enable()
    time.sleep(_FIRST_PAGE_SECONDS)
    # Only fits need these. SciPy goes first: it adds names to NumPy, and lifelines fails to load while a fit does that.
    import_module("scipy.optimize")
    import_module("lifelines")


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, and keeps much of each when visitors leave. One heap it can give back."""
    m_arena_max = -8
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(m_arena_max, 1)


def _skip_searches() -> None:
    """Two that Streamlit makes as it starts, in vain here. If a later one has moved them, it merely starts slower."""
    with suppress(ImportError, AttributeError):
        # Of every installed package, for components. Ours are declared in code.
        manager = import_module("streamlit.components.v2.component_manager").BidiComponentManager
        manager.discover_and_register_components = lambda *_, **__: None
        # Of every loaded module, to see if it should warn of being run at Python's prompt.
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
        # Told nothing, Streamlit asks an outside service for this machine's public address.
        "browser.serverAddress": socket.gethostname() if host in ("0.0.0.0", "::") else None,
    }
    options = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    threading.Thread(target=_load_libraries, daemon=True).start()
    streamlit_cli.main(["run", str(ROOT / "app.py"), *options], prog_name="pavecore")
