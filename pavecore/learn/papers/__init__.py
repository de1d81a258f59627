"""The five papers, for the classroom: each one's idea, equations, main figure, and printed against computed values."""

from collections.abc import Callable

from pavecore.learn.papers.chains import abaza, holbrook
from pavecore.learn.papers.lives import gao, report, shin
from pavecore.learn.papers.paper import Paper

PAPERS: dict[str, Callable[[], Paper]] = {
    "Shin and Madanat": shin,
    "The Washington report": report,
    "Gao": gao,
    "Abaza": abaza,
    "Holbrook": holbrook,
}
