"""Make the README's pictures from the running dashboard: `python -m docs.scripts.screenshots`."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, launch_chromium, serving

IMAGES = Path(__file__).parents[1] / "images"

with sync_playwright() as playwright, serving() as (address, _):
    user = Visitor(launch_chromium(playwright), address)
    user.settle()
    user.click("Pin to compare")
    user.hold("overlay_thickness", 0.23, 0.23)
    frames = []
    for step in (*range(6, 27, 2), *range(24, 0, -2), 0, 2, 4):
        user.page.mouse.move(*user.slider_point("overlay_thickness", step / 26))
        user.next_paint()
        frames.append(
            Image.open(io.BytesIO(user.page.screenshot())).convert("RGB").resize((1024, 576), Image.Resampling.LANCZOS)
        )
    palette = frames[8].quantize(160)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(IMAGES / "drag.gif", save_all=True, append_images=rest, duration=120, loop=0, optimize=True)
    user.release()
    user.page.set_viewport_size({"width": 1366, "height": 910})
    user.go("Plan")
    user.drawn("network-poor")
    user.settle()
    user.page.screenshot(path=IMAGES / "network.png")
