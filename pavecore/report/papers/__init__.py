"""The five papers, for the classroom: each one's idea, equations, main figure, and printed against computed values."""

from collections.abc import Callable

from pavecore.report.papers.chains import abaza, holbrook
from pavecore.report.papers.lives import gao, report, shin
from pavecore.report.papers.paper import Paper

PAPERS: dict[str, Callable[[], Paper]] = {
    "Shin and Madanat": shin,
    "The Washington report": report,
    "Gao": gao,
    "Abaza": abaza,
    "Holbrook": holbrook,
}
