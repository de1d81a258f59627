"""The built-in model sets and named climates."""

import json
from functools import cache
from pathlib import Path

from pavecore.errors import unknown
from pavecore.resources import DATA
from pavecore.sets.model_set import ModelSet

DEFAULT_PRESET = "ltpp-overlays"
STRUCTURAL_PRESET = "aashto-1993"
PCI_PRESET = "city-pci"
DESIGN_PRESETS = (DEFAULT_PRESET, "ltpp-new-pavements", STRUCTURAL_PRESET, PCI_PRESET)
"""These are for real projects. The other presets reproduce the papers."""
CURVES_FILE = "curves.json"


@cache
def preset_names() -> tuple[str, ...]:
    names = sorted(path.stem for path in (DATA / "presets").glob("*.json"))
    return tuple(
        sorted(names, key=lambda name: (name != DEFAULT_PRESET, not name.endswith(("overlays", "pavements", "1993"))))
    )


def preset_file(name: str) -> Path:
    return DATA / "presets" / f"{name}.json"


@cache
def preset(name: str) -> ModelSet:
    if name not in preset_names():
        raise unknown("model file or preset", name, preset_names())
    return ModelSet.from_json(preset_file(name).read_bytes(), name)


@cache
def ltpp_curves() -> ModelSet:
    """Return LTPP's index model of IRI, rutting and faulting, with no covariates."""
    return ModelSet.from_json((DATA / CURVES_FILE).read_bytes(), CURVES_FILE)


@cache
def climates() -> dict[str, dict[str, float]]:
    """Return each named climate's values, in base units."""
    return json.loads((DATA / "climates.json").read_bytes())["climates"]
