"""Ask "what if?" about pavement deterioration. The names in `__all__` are the public API; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pavecore.errors import InputError

if TYPE_CHECKING:
    from pavecore.api import (
        Models,
        compare,
        curves,
        expected_life,
        export,
        fit,
        forecast,
        inspect,
        load,
        network,
        predict,
        programme,
        simulated_survey,
        update,
        validate,
    )

__version__ = "0.1.0"
__all__ = [
    "InputError",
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


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that starting the dashboard or asking for --help does not wait for SciPy."""
    if name in __all__:
        return getattr(import_module("pavecore.api"), name)
    raise AttributeError(f"module 'pavecore' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
