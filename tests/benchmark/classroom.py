"""A class of thirty on one server, each uploading and fitting a file of their own."""

import os
import re
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from pavecore.survey.simulated import simulated_table
from tests.browser.driver import Visitor, launch_chromium, serving


def _megabytes(process):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def _attend(browser, address, numbers):
    """Each uploads a file of its own and fits it; a step is begun by all before it is awaited from any."""
    users = {number: Visitor(browser, address, "data") for number in numbers}
    for number, user in users.items():
        user.page.set_default_timeout(300_000)
        content = simulated_table(2000 + number, seed=number).to_csv(index=False).encode()
        user.page.locator("input[type=file]").set_input_files(
            {"name": f"pupil{number}.csv", "mimeType": "text/csv", "buffer": content}
        )
    for user in users.values():
        user.page.get_by_role("button", name="Fit my data").click()
    faults = 0
    for number, user in users.items():
        user.page.get_by_text("How it was fitted").wait_for()
        text = user.page.inner_text("body")
        own = set(re.findall(r"pupil(\d+)", text)) == {str(number)} and f"{2000 + number:,} sections" in text
        faults += bool(user.errors or user.page.get_by_test_id("stException").count() or not own)
    return list(users.values()), faults


def measure(real_data):
    with sync_playwright() as playwright, serving(env=os.environ | {"PAVECORE_KEEP_SECONDS": "3"}) as (address, server):
        browser, memory = launch_chromium(playwright), []
        for numbers in ([0], range(1, 31)):  # the first visitor only makes the server load its libraries
            users, faults = _attend(browser, address, numbers)
            users[-1].settle()
            memory.append(_megabytes(server))
            for user in users:
                user.context.close()
            time.sleep(10)
            memory.append(_megabytes(server))
        _, before, full, after = memory
        yield (
            "30 sessions, each fitting its own 17,000 rows",
            f"{faults} saw an error or another's data",
            "",
            "none",
            faults == 0,
        )
        found = f"{before:.0f}, {full:.0f}, {after:.0f} MB"
        yield (
            "Server memory before, during and after that class",
            found,
            "",
            "most given back",
            after - before < 0.3 * (full - before),
        )
