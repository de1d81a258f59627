"""The command line's steps as Python functions. The names that `pavecore` exports are the whole public API."""

from pavecore.api.cases import compare
from pavecore.api.models import Models
from pavecore.api.plans import network, programme
from pavecore.api.scenarios import curves, expected_life, export, forecast, load, predict
from pavecore.api.surveys import fit, inspect, simulated_survey, update, validate

__all__ = [
    "Models",
    "compare",
    "curves",
    "expected_life",
    "export",
    "fit",
    "forecast",
    "inspect",
    "load",
    "network",
    "predict",
    "programme",
    "simulated_survey",
    "update",
    "validate",
]
