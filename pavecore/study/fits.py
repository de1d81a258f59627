"""Records where each of a user's fits came from, and gives it a title that distinguishes it from the others."""

import hashlib
from collections.abc import Container, Mapping, Sequence

from pavecore.survey import SurveyMapping
from pavecore.survey.user_settings import filter_in_words, settings_in_words
from pavecore.types import Frozen

ONE_CLICK = "Fit"
_LONGEST_DIFFERENCE = 70


class FitOrigin(Frozen):
    survey: str
    """The name of the survey."""
    files: tuple[tuple[str, str], ...] = ()
    """The name and SHA-256 of each of the survey's files."""
    mapping: SurveyMapping
    method: str = ONE_CLICK
    """The beginning of the fit's title, such as "Weibull fit"."""
    choices: tuple[str, ...] = ()
    """The terms and options that the user chose, in words."""
    skipped: tuple[str, ...] = ()
    """The reasons that a chart has no model, or that a model has fewer covariates than it could have."""

    def settings(self) -> list[str]:
        return [*settings_in_words(self.mapping), *self.choices]


def digests(files: Sequence[tuple[str, bytes]]) -> tuple[tuple[str, str], ...]:
    return tuple((name, hashlib.sha256(content).hexdigest()) for name, content in files)


def by_digest(files: Sequence[tuple[str, bytes]], wanted: Container[str]) -> dict[str, bytes]:
    return {digest: data for (_, digest), (_, data) in zip(digests(files), files, strict=True) if digest in wanted}


def fit_title(origin: FitOrigin, earlier: Mapping[str, FitOrigin], number: int) -> str:
    """Return a fit's title. Its filter and its differences from the previous fit come first, for narrow lists."""
    same = [each for each in earlier.values() if (each.method, each.survey) == (origin.method, origin.survey)]
    told = filter_in_words(origin.mapping)
    if same:
        before, now = same[-1].settings(), origin.settings()
        added = [each for each in now if each not in before]
        told = [*(added or [f"without {each}" for each in before if each not in now]), *told]
        if same[-1].files != origin.files:
            told.append("other data")
    difference = "; ".join(dict.fromkeys(told))
    if len(difference) > _LONGEST_DIFFERENCE:
        difference = f"{difference[: _LONGEST_DIFFERENCE - 1]}…"
    if number == 1 and origin.method == ONE_CLICK and not difference:
        return f"Fitted to {origin.survey}"
    return f"{origin.method} {number}{f' ({difference})' if difference else ''}: {origin.survey}"
