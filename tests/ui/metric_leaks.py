"""Finding metric figures in what a page shows and in the files that it offers."""

import base64
import gzip
import html
import re
import zipfile

from pavecore.text import from_markdown
from tests.ui.tour import panel_content

_METRIC = re.compile(
    r"\d ?(?:mm|cm|km|m|m²|MPa|kN|(?:milli|kilo)?met(?:er|re)s?)(?![\w²-])|°C|\bm/km|lane-km|\b(?:a|per|each) km\b"
    r"|\((?:mm|km|m|m²)\)"
)
_DATA_FILES = ("study.pavecore.json", "model.json", "answers.json")
"""These are for the program to read, and always hold base units."""


def _strings(node):
    if isinstance(node, dict | list):
        return [text for each in (node.values() if isinstance(node, dict) else node) for text in _strings(each)]
    return [node] if isinstance(node, str) else []


def _without_markup(page):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", "\n", page)).splitlines()


def texts_on(screen):
    tables = [str(cell) for table in screen.tables for cell in (*table.columns, *table.to_numpy().flat)]
    pages = [text for page in screen.html for text in _without_markup(page)]
    return [*map(from_markdown, screen.markdown), *tables, *_strings(screen.panels), *pages]


def texts_in(download):
    if download.name in _DATA_FILES or download.name.endswith(".zip"):
        return []
    if download.name.endswith((".xlsx", ".docx")):
        archive = zipfile.ZipFile(download.file())
        parts = (archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml"))
        return [text for part in parts for text in _without_markup(part)]
    content = download.content.decode()
    if not download.name.endswith(".html"):
        return content.splitlines()
    packed = re.findall(r'octet-stream">([^<]+)', content)
    panels = [panel_content(gzip.decompress(base64.b64decode(each))) for each in packed]
    return [*_without_markup(content), *_strings(panels)]


def metric_figures(texts):
    """Return each metric figure or unit among some texts, with the words around it."""
    return sorted(
        {text[max(found.start() - 50, 0) : found.end() + 20] for text in texts for found in _METRIC.finditer(text)}
    )
