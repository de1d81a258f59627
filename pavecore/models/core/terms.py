"""Parses model terms: `col`, `log(col)`, `cat(col)` and products `a:b`, joined by `+`.

Nothing that a user types is evaluated. A column whose name contains `+` or `:` is written in backticks.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.survey.meaning.lookup import find_column


class TermError(InputError):
    """Raised when one term prevents a fit. `name` is the name of its column, or of one of its coefficients."""

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text)
        self.name = name

    def is_about(self, term: str) -> bool:
        """Return whether this is the term at fault. A category's coefficients are named after it, as in `a[b]`."""
        bare = term.replace("`", "")
        column = bare.removeprefix("log(").removeprefix("cat(").removesuffix(")") if bare.endswith(")") else bare
        return any(self.name == each or self.name.startswith(f"{each}[") for each in (bare, column))


class TermFactor(NamedTuple):
    """One factor of a term. `function` is "", "log" or "cat"."""

    column: str
    function: str = ""


def quoted(column: str) -> str:
    """Return a column's name as it must be written in a term."""
    return f"`{column}`" if re.search(r"[+:()]", column) else column


def _split(text: str, mark: str) -> list[str]:
    return [piece.strip() for piece in re.split(rf"{re.escape(mark)}(?=[^`]*(?:`[^`]*`[^`]*)*$)", text)]


def split_terms(text: str) -> list[str]:
    return _split(text, "+") if text.strip() else []


def parse_terms(text: str, columns: Collection[str]) -> list[tuple[TermFactor, ...]]:
    if not text.strip():
        return []
    terms = [tuple(_part(piece, text, columns) for piece in _split(term, ":")) for term in _split(text, "+")]
    return list(dict.fromkeys(terms))


def _part(piece: str, text: str, columns: Collection[str]) -> TermFactor:
    if not piece:
        raise InputError(f"The terms '{text}' have an empty part. Write them like 'a + log(b) + c:d'.")
    function = ""
    if piece not in columns and (call := re.fullmatch(r"(\w+)\((.*)\)", piece)):
        function, piece = call[1], call[2].strip()
        if function not in ("log", "cat"):
            raise InputError(f"'{function}(...)' is not a model term. Use col, log(col), cat(col) or a:b.")
    return TermFactor(find_column(columns, piece.strip("`"), "covariate"), function)
