"""Types shared by every layer."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Array = NDArray[Any]
Value = float | str
Progress = Callable[[float, str], None]
"""A callback that receives the share of the work done and the current step. It may raise to cancel the work."""


class Frozen(BaseModel):
    """An immutable record that is saved as JSON and checked when it is read back."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __eq__(self, other: object) -> bool:
        """Compare fields only. Pydantic would also compare cached arrays."""
        fields = type(self).model_fields
        return type(self) is type(other) and all(getattr(self, name) == getattr(other, name) for name in fields)


def no_progress(share: float, doing: str) -> None:
    """Ignore a report of progress. This is the callback for callers that show none."""


def stage(progress: Progress, index: int, count: int, name: str) -> Progress:
    """Return the progress callback for part `index`, counted from 0, of `count` equal parts."""
    return lambda share, doing: progress((index + share) / count, f"{name}: {doing}")


def plain(value: Any) -> Any:
    """Convert a value for JSON, turning arrays into lists and NaN or infinity into None."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
