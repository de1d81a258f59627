"""Starting the dashboard's server."""

import socket

from streamlit.web import cli as streamlit_cli

from pavecore.errors import InputError
from pavecore.resources import ROOT


def serve(host: str, port: int | None, browser: bool) -> None:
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
    streamlit_cli.main(["run", str(ROOT / "app.py"), *options], prog_name="pavecore")
