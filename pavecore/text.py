"""Keeps users' text as text wherever it goes: on a page, in a terminal, or in a CSV, Excel or Word file.

Each destination gives some characters a meaning, and has one function here that takes that meaning away. HTML needs
none, because `html.escape` does the job.
"""

import re
from itertools import pairwise

MOST_IN_A_CELL = 32_767
"""Excel's limit on the length of a cell, counted in UTF-16 units."""
MARKDOWN_BREAK = ":red[]"
"""An empty piece of Streamlit's Markdown. It shows nothing, and it ends one run of text and begins another."""
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_REWRITTEN = re.compile(r"(?i)www\.|://|[\w.+-]@\w|:[\w+-]+(?=:)|(?<!\S)(?:<->|->|<-|--|>=|<=|~=)(?!\S)")
"""What Streamlit turns into a link, an emoji, an icon or an arrow even when it is escaped."""
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""The characters that can command a terminal or reorder its text. Tabs and newlines are not among them."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def for_markdown(text: str) -> str:
    """Return one line of Markdown that Streamlit shows exactly as this text."""
    text = " ".join(text.split())
    breaks = {at for found in _REWRITTEN.finditer(text) for at in range(found.start() + 1, found.end())[:3]}
    edges = [0, *sorted(breaks), len(text)]
    pieces = (text[start:end] for start, end in pairwise(edges))
    return MARKDOWN_BREAK.join(_PUNCTUATION.sub(r"\\\g<0>", piece) for piece in pieces)


def from_markdown(markdown: str) -> str:
    """Undo `for_markdown`, for a label that is used again in a sentence."""
    return re.sub(r"\\(.)", r"\1", markdown.replace(MARKDOWN_BREAK, ""))


def for_terminal(text: str) -> str:
    r"""Spell out control characters, so that an escape character prints as `\x1b` and does nothing."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def for_csv(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@\t\r")) else text


def for_xml(text: str) -> str:
    """Replace with spaces the characters that a Word or Excel file cannot hold."""
    return _NOT_IN_XML.sub(" ", text)


def for_excel(text: str) -> str:
    """Fit text into one cell of a workbook. Text that is too long is cut, and its end says so."""
    text = for_xml(text)
    if len(text) > MOST_IN_A_CELL // 2 and len(units := text.encode("utf-16-le")) > 2 * MOST_IN_A_CELL:
        ending = f"… (cut from {len(text):,} characters to fit Excel's limit)"
        return units[: 2 * (MOST_IN_A_CELL - len(ending))].decode("utf-16-le", "ignore") + ending
    # XlsxWriter would copy this form into the file as XML, taking it for its own formatted text.
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
