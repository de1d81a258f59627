"""A Chromium tab with a mouse, and no debugger listening.

Playwright listens to scripts and the network. That makes Chromium parse Plotly three more times and copy every message,
which no user waits for.
"""

import json
import os
import signal
import subprocess
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

from tests.browser.driver import CHROMIUM_FLAGS, find_chromium


class Tab:
    def __init__(self, socket):
        self.socket, self.calls, self.at, self.held = socket, 0, (0, 0), False
        self.call("Emulation.setDeviceMetricsOverride", width=1366, height=768, deviceScaleFactor=1, mobile=False)

    def call(self, method, **params):
        self.calls += 1
        self.socket.send(json.dumps({"id": self.calls, "method": method, "params": params}))
        while (reply := json.loads(self.socket.recv(60))).get("id") != self.calls:
            pass
        return reply["result"]

    def evaluate(self, script):
        result = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in result, result
        return result["result"].get("value")

    def wait_for(self, script):
        for _ in range(120):
            time.sleep(0.5)
            if value := self.evaluate(script):
                return value
        raise TimeoutError(f"{script}, on a page that says: {self.evaluate('document.body.innerText')}")

    def _mouse(self, kind):
        button = "left" if self.held or kind == "mouseReleased" else "none"
        self.call("Input.dispatchMouseEvent", type=kind, x=self.at[0], y=self.at[1], button=button, clickCount=1)

    def move(self, x, y):
        self.at = x, y
        self._mouse("mouseMoved")

    def press(self):
        self.held = True
        self._mouse("mousePressed")

    def release(self):
        self.held = False
        self._mouse("mouseReleased")


@contextmanager
def blank_tab():
    """In a whole browser that has finished starting and has nothing cached."""
    with sync_playwright() as playwright:
        command = [find_chromium(playwright, shell=False), "--headless", "--no-first-run", "--remote-debugging-port=0"]
    command += CHROMIUM_FLAGS + ["--no-sandbox"] * (os.geteuid() == 0)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command += [f"--user-data-dir={profile}", "about:blank"]
        chromium = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
        try:
            time.sleep(6)
            port = (Path(profile) / "DevToolsActivePort").read_text().split()[0]
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/json") as listing:
                page = next(target for target in json.load(listing) if target["type"] == "page")
            with connect(page["webSocketDebuggerUrl"], proxy=None) as socket:
                yield Tab(socket)
        finally:
            os.killpg(chromium.pid, signal.SIGTERM)  # it may be a script that started the browser
            chromium.wait()
