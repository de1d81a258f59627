"""Simplifies a fit, one term or option at a time, until it succeeds."""

from pavecore.errors import InputError
from pavecore.fitting.one_family import prepare, run
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.core.terms import TermError
from pavecore.survey import Derived, Survey
from pavecore.types import Progress

_SIMPLER: dict[str, tuple[str | int, str]] = {
    "random": ("none", "leaves out the variation between projects"),
    "onset": ("same", "ages every transition in the same way"),
    "noise": ("none", "assumes that every reading is correct"),
    "phi": (0, "keeps its rates the same at every age"),
    "entry": ("new", "assumes that every surface was observed from new"),
}
"""The options that are simplified when a fit fails, in order, each with its simple value and a description."""


def fit_what_fits(
    survey: Survey,
    family: str,
    terms: list[str],
    options: Options,
    progress: Progress,
    keep_terms: bool = False,
    table: Derived | None = None,
) -> tuple[Model, dict[str, str]]:
    """Retry a fit until it succeeds, and return the model with the reason for each term that was dropped.

    After each failure it drops the term at fault if there is one, or else gives up an option, or else the last term.
    """
    dropped, simplified = dict[str, str](), list[Finding]()
    while True:
        try:
            model = run(prepare(survey, family, " + ".join(terms), options, progress, table))
        except InputError as error:
            blamed = [term for term in terms if isinstance(error, TermError) and error.is_about(term)]
            option = next((name for name, (plain, _) in _SIMPLER.items() if options.get(name, plain) != plain), None)
            if option and not blamed:
                plain, words = _SIMPLER[option]
                options, table = {**options, option: plain}, None
                text = f"The full model could not be fitted, so this simpler one {words}. {error}"
                simplified.append(Finding(severity="caution", text=text, code="simplified"))
            elif terms and not keep_terms:
                dropped[(blamed or terms[-1:])[0]] = str(error)
                terms = [term for term in terms if term not in dropped]
            else:
                raise
        else:
            return model.revised(findings=(*simplified, *model.findings)) if simplified else model, dropped
