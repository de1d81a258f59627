"""A data issue is something that a survey's files leave unsettled. It carries the answers that would settle it."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pavecore.quantities import listed

About = Literal["sections", "dates", "measure", "unit", "scale", "files", "work"]


class IssueAnswer(NamedTuple):
    """A change to how a survey is read.

    `units` are keyed by column. If the answer is for one `file` only, they are keyed by role.
    """

    label: str
    roles: Mapping[str, str] = {}
    units: Mapping[str, str] = {}
    settings: Mapping[str, Any] = {}
    file: str = ""


class NumberField(NamedTuple):
    """A number that the user can type to settle an issue. Some settings have a value for each `file`."""

    label: str
    setting: str
    file: str = ""


@dataclass(frozen=True)
class DataIssue:
    """A question for the user, with what is assumed until it is answered."""

    about: About
    subject: tuple[object, ...]
    """The issue's code, followed by the facts that identify it. It is asked again if any of them changes."""
    text: str
    """What was found and what is assumed. It names no control or flag, so that it reads well anywhere."""
    answers: tuple[IssueAnswer, ...] = ()
    fields: tuple[NumberField, ...] = ()
    agree: str = "That is right"
    """The label of the answer that changes nothing. It is empty where the user must choose."""
    role: str = ""
    """The role for which the user may pick any other column."""
    of_size: bool = False
    """Whether lengths, and therefore costs, depend on the answer."""
    of_curves: bool = True
    """Whether fits and forecasts depend on the answer."""
    serious: bool = True
    """Whether results may be wrong until it is answered. Otherwise the issue is only for information."""

    @property
    def key(self) -> str:
        """The name under which the setting `confirmed` records that the user agreed."""
        return f"{self.subject[0]}-{zlib.crc32('|'.join(map(str, self.subject[1:])).encode()) % 16**6:06x}"


def tenths(share: float) -> int:
    """Round a share down for an issue's subject, so that agreeing to a few bad rows is not agreeing to many."""
    return int(10 * share)


def quoted(names: Iterable[object], most: int = 4, last: str = "and") -> str:
    """Join names for a sentence, as in "'a', 'b' and 'c'"."""
    texts = [f"'{name}'" for name in names]
    texts = texts if len(texts) <= most else [*texts[: most - 1], f"{len(texts) - most + 1} more"]
    return listed(texts, last)
