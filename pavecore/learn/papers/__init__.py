"""This package summarizes the five source papers, redraws their main figures and checks their printed values."""

from collections.abc import Callable

from pavecore.learn.papers.duration_models import gao, shin_and_madanat, washington_report
from pavecore.learn.papers.markov_models import abaza, holbrook
from pavecore.learn.papers.paper import Paper

PAPERS: dict[str, Callable[[], Paper]] = {
    "Shin and Madanat": shin_and_madanat,
    "The Washington report": washington_report,
    "Gao": gao,
    "Abaza": abaza,
    "Holbrook": holbrook,
}
