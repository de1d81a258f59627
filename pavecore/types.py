"""Types shared by every layer."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Array = NDArray[Any]
Value = float | str
Progress = Callable[[float, str], None]
"""Told the share done and what is under way. It may raise to cancel the work."""


class Frozen(BaseModel):
    """An immutable record that is saved as JSON and checked when it is read back."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __eq__(self, other: object) -> bool:
        """By fields alone. Pydantic would also compare cached arrays."""
        fields = type(self).model_fields
        return type(self) is type(other) and all(getattr(self, name) == getattr(other, name) for name in fields)


def no_progress(share: float, doing: str) -> None:
    """The progress callback for callers who show none."""
