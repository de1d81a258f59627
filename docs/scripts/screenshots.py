"""Follow the tutorial in the running dashboard, and save its pictures: `python -m docs.scripts.screenshots`."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, launch_chromium, serving

IMAGES = Path(__file__).parents[1] / "images"
PROJECT = {
    "Length (mi)": 2.4,
    "AADT, both ways": 6500,
    "Trucks (%)": 9,
    "Existing asphalt (in)": 5,
    "Base thickness (in)": 8,
    "Cracking before overlay (%)": 25,
    "IRI before overlay (in/mi)": 150,
}


def picture(user: Visitor) -> Image.Image:
    return Image.open(io.BytesIO(user.page.screenshot())).convert("RGB")


def save(user: Visitor, name: str, height: int = 768) -> None:
    user.page.set_viewport_size({"width": 1366, "height": height})
    user.page.mouse.move(0, 0)
    user.page.wait_for_timeout(5000)  # A toast takes four seconds to go away.
    picture(user).quantize(200, dither=Image.Dither.NONE).save(IMAGES / name, optimize=True)


def save_drag(user: Visitor) -> None:
    user.hold("overlay_thickness", 0.23, 0.23)
    frames = []
    for step in (*range(6, 27, 2), *range(24, 0, -2), 0, 2, 4):
        user.page.mouse.move(*user.slider_point("overlay_thickness", step / 26))
        user.next_paint()
        frames.append(picture(user).resize((1024, 576), Image.Resampling.LANCZOS))
    user.release()
    palette = frames[8].quantize(160)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(IMAGES / "drag.gif", save_all=True, append_images=rest, duration=120, loop=0, optimize=True)


with sync_playwright() as playwright, serving() as (address, _):
    user = Visitor(launch_chromium(playwright), address, locale="en-US")
    user.go("Plan")
    user.drawn("network-poor")
    save(user, "network.png", 910)
    user.go("My data")
    user.click("Try a simulated survey")
    user.click("Fit my data")
    save(user, "fit.png")
    user.go("Choose a model")
    user.click("Fit and compare")
    save(user, "choose.png", 1000)
    user.page.set_viewport_size({"width": 1366, "height": 768})
    user.go("Explore")
    user.click("Pin to compare")
    save_drag(user)
    user.use_models("LTPP overlays")
    user.click("Reset sliders")
    user.click("Your project")
    for label, value in PROJECT.items():
        user.type(label, value)
    user.page.keyboard.press("Escape")
    user.go("Table of cases")
    save(user, "cases.png", 1000)
