"""Something about a survey that its files do not settle, and the answers that would."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

About = Literal["sections", "dates", "measure", "unit", "scale", "files", "work"]


class Answer(NamedTuple):
    """A change to how a survey is read."""

    label: str
    roles: Mapping[str, str] = {}
    units: Mapping[str, str] = {}
    """By column or, for one file, by role."""
    settings: Mapping[str, Any] = {}
    file: str = ""
    """The one file that the roles and units are for, if they are not for all."""


class Blank(NamedTuple):
    """A number that would answer a doubt."""

    label: str
    setting: str
    file: str = ""
    """For a setting that has a value for each file."""


@dataclass(frozen=True)
class Doubt:
    about: About
    subject: tuple[object, ...]
    """Its kind, and then what makes it this doubt and no other. It is asked again if any of that changes."""
    text: str
    """What was found, and what is done meanwhile. It names no control and no flag, so that it reads well anywhere."""
    answers: tuple[Answer, ...] = ()
    blanks: tuple[Blank, ...] = ()
    agree: str = "That is right"
    """The answer that changes nothing. Empty where that is no answer."""
    of_size: bool = False
    """Whether lengths, and so money, rest on it."""
    of_curves: bool = True
    """Whether fits and forecasts do."""
    grave: bool = True
    """Whether results may be wrong by it, and not just less full than they could be."""

    @property
    def key(self) -> str:
        """Under which the setting `confirmed` holds it."""
        return f"{self.subject[0]}-{zlib.crc32('|'.join(map(str, self.subject[1:])).encode()) % 16**6:06x}"


def tenths(share: float) -> int:
    """For a doubt's subject, so that agreeing to a few such rows is not agreeing to many."""
    return int(10 * share)


def quoted(names: Any, most: int = 4, last: str = "and") -> str:
    """As in "'a', 'b' and 'c'"."""
    texts = [f"'{name}'" for name in names]
    texts = texts if len(texts) <= most else [*texts[: most - 1], f"{len(texts) - most + 1} more"]
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)
