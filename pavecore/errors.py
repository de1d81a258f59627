"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable
from typing import Self


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the remedy."""

    def detached(self) -> Self:
        """Drop the tracebacks, which keep every file and table in memory, so that the error can be stored."""
        self.__cause__ = self.__context__ = None
        return self.with_traceback(None)


def unknown(kind: str, name: str, known: Iterable[object]) -> InputError:
    """Return the error for a name that is not among the `known` ones, suggesting the nearest match."""
    names = [str(item) for item in known]
    close = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return InputError(f"There is no {kind} '{name}'.{hint} Choose from: {listed or 'none'}.")


class Question(InputError):
    """Raised when a file is ambiguous. Giving the survey setting `setting` one of the `answers` resolves it."""

    def __init__(self, text: str, setting: str, answers: dict[str, str]) -> None:
        """`answers` maps each value to what it means. It is empty where a number is wanted."""
        listed = " or ".join(f"--option {setting}={value} ({meaning})" for value, meaning in answers.items())
        super().__init__(f"{text} Set {listed or f'--option {setting}=NUMBER'}.")
        self.text, self.setting, self.answers = text, setting, answers
