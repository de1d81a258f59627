"""A model's statistics are for the road whose curves are on screen."""

import re

import pavecore
from pavecore.sets.presets import DEFAULT_PRESET
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session


def test_the_chance_of_leaving_the_best_state_follows_the_sliders_and_the_curves():
    for thickness in (40.0, 120.0):
        space = Workspace()
        space.update(values={"overlay_thickness": thickness, "target_year": 1.0, "age": 8.0})
        (told,) = (text for text in Session(space, "what_if").texts("markdown") if "of leaving each state" in text)
        shown = int(re.search(r"in year 1, for the road on the sliders: .*?\*\*(\d+)%", told)[1])
        best = pavecore.curves(DEFAULT_PRESET, space.study.values)["state_1"]
        assert shown == round(100 * (1 - best[1] / best[0]))
