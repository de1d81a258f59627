"""The `Models` class, which `fit`, `load` and `update` return, and its display in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from textwrap import fill, wrap
from typing import TYPE_CHECKING, Any

import pandas as pd

from pavecore.api.values import Values, scenario_of
from pavecore.charts.chart import Chart
from pavecore.charts.fits import fit_charts
from pavecore.charts.forecasts import WhatIf, available
from pavecore.errors import InputError, unknown
from pavecore.fitting.one_family import job_of
from pavecore.models.core.effects import Z_95, effects
from pavecore.models.core.model import Model
from pavecore.quantities import System, number
from pavecore.resources import check_writable
from pavecore.scenario.starting_condition import full_scenario
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.models import provenance, set_summary
from pavecore.survey import Survey
from pavecore.validation.verdict import verdict_on

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_LINE = 100
"""The width of printed text, in characters."""
_EFFECT = "effect (95% range)"


class Models:
    """One or more fitted or built-in models. Get them from `fit`, `load` or `update`.

    Printed, or left at the end of a notebook's cell, it shows each model's source, verdict and coefficients.

    Examples
    --------
    >>> print(pavecore.load("ltpp-overlays"))
    LTPP...
    """

    def __init__(
        self, models: ModelSet, inputs: Sequence[Path] = (), conclusion: str = "", survey: Survey | None = None
    ) -> None:
        self._set, self._inputs, self._conclusion, self._survey = models, tuple(inputs), conclusion, survey

    def __repr__(self) -> str:
        blocks = [fill(text, _LINE) for text in self._heading()]
        for model in self._set.models:
            table = _shown(model)
            blocks.append("\n".join(fill(text, _LINE) for text in _remarks(model)))
            blocks += [] if table.empty else [_as_text(table)]
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        def paragraphs(title: str, *texts: str) -> str:
            return f"<p><b>{escape(title)}</b></p>" + "".join(f"<p>{escape(text)}</p>" for text in texts)

        blocks = [paragraphs(*self._heading())]
        for model in self._set.models:
            table = _shown(model)
            blocks += [paragraphs(*_remarks(model)), "" if table.empty else table.to_html(border=0)]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'

    def _heading(self) -> list[str]:
        return [self._set.title, *filter(None, [self._set.description, self._conclusion])]

    def summary(self) -> dict[str, Any]:
        """Return the fit as plain data.

        Returns
        -------
        dict
            What `pavecore fit --json` prints. A set gives its first model's summary, and lists all under `models`.

        Examples
        --------
        >>> pavecore.fit(pavecore.simulated_survey(), "weibull").summary()["n"]
        400
        """
        return set_summary(self._set) | ({"conclusion": self._conclusion} if self._conclusion else {})

    def coefficients(self) -> pd.DataFrame:
        """Return a table of every parameter of every model.

        Returns
        -------
        DataFrame
            Indexed by `model` (what it forecasts) and `term`. `coef` and its standard error `se` are on the model's own
            scale, such as log life, and per unit of the survey's column. `low` and `high` are 95% limits, and `effect`
            is the coefficient in words. What a source does not give is NaN.

        Examples
        --------
        >>> models = pavecore.fit(pavecore.simulated_survey(), "weibull", terms="overlay_mm")
        >>> models.coefficients().loc[("life", "overlay_mm"), "effect"]
        '25 mm more overlay: ...% longer life, ...'
        """
        return pd.concat({model.slot: _coefficients(model) for model in self._set.models}, names=["model"])

    def charts(self, values: Values = None, *, units: System = "metric") -> dict[str, "Figure"]:
        """Return the Explore page's charts for one scenario, each with its 90% bands, source and warnings.

        Parameters
        ----------
        values : dict or Series, optional
            As for `predict`.
        units : {"metric", "us"}
            The units of the axes. They do not affect how `values` are read.

        Returns
        -------
        dict of plotly.graph_objects.Figure
            Those of `survival`, `hazard`, `states`, `rating`, `iri`, `cracking`, `rutting` and `faulting` that these
            models forecast.

        Examples
        --------
        >>> figures = pavecore.load("ltpp-overlays").charts({"overlay_thickness": "3 in"}, units="us")
        >>> figures["iri"].layout.yaxis.title.text
        'IRI (in/mi)'
        """
        view = WhatIf(self._set, full_scenario(self._set, scenario_of(self._set, values)), _system(units))
        return _figures((key, view.chart(key)) for key in available(self._set))

    def diagnostics(self, *, units: System = "metric") -> dict[str, "Figure"]:
        """Return charts of each model against the survey that it was fitted to, and of its residuals.

        Parameters
        ----------
        units : {"metric", "us"}
            The units of the axes.

        Returns
        -------
        dict of plotly.graph_objects.Figure
            Each key joins what the model forecasts with the chart's name.

        Examples
        --------
        >>> list(pavecore.fit(pavecore.simulated_survey(), "weibull").diagnostics())
        ['life-survival', 'life-hazard', 'life-residuals']
        """
        if self._survey is None:
            raise InputError(
                "These models do not hold a survey. Diagnostics are available only for models that `fit` has just "
                "returned."
            )
        return _figures(
            (f"{model.slot}-{chart.key.removeprefix('fit-')}", chart)
            for model in self._set.models
            if model.record and "assumed" not in model.status
            for chart in fit_charts(job_of(model, self._survey), model, _system(units))
        )

    def save(self, path: str | Path) -> None:
        """Write a model file that `load`, the commands and the dashboard open.

        Parameters
        ----------
        path : str or Path
            A JSON file. It may not be one that these models came from.

        Examples
        --------
        >>> pavecore.load("ltpp-overlays").save("models.json")
        """
        check_writable(path, self._inputs)
        self._set.save(path)


def _coefficients(model: Model) -> pd.DataFrame:
    said = {effect.term: f"{effect.change}: {effect.outcome}" for effect in effects(model)}
    coef, se = model.params[0], model.se
    columns = {"coef": coef, "se": se, "low": coef - Z_95 * se, "high": coef + Z_95 * se}
    return pd.DataFrame(
        columns | {"effect": [said.get(name, "") for name in model.names]}, pd.Index(model.names, name="term")
    )


def _shown(model: Model) -> pd.DataFrame:
    """Return the coefficients as text, without the parameters that are fixed at zero."""
    table = _coefficients(model).rename_axis(None)
    table = table[(table["coef"] != 0) | (table["se"] > 0)]
    numbers = table[["coef", "se"]].map(lambda value: number(value, 4), na_action="ignore").fillna("")
    return numbers.assign(**{_EFFECT: table["effect"]}) if table["effect"].any() else numbers


def _as_text(table: pd.DataFrame) -> str:
    lines = table[["coef", "se"]].to_string().splitlines()
    words = [_EFFECT, *table[_EFFECT]] if _EFFECT in table else [""] * len(lines)
    return "\n".join(f"{line}  {text}".rstrip() for line, text in zip(lines, words, strict=True))


def _remarks(model: Model) -> list[str]:
    size = f" ({model.record.n:,} observations)" if model.record else ""
    cautions = [finding.text for finding in model.findings if finding.severity != "note"]
    return [provenance(model) + size, verdict_on([model]).text, *cautions]


def _system(units: System) -> System:
    if units not in ("metric", "us"):
        raise unknown("system of units called", str(units), ("metric", "us"))
    return units


def _figures(charts: Iterable[tuple[str, Chart]]) -> dict[str, "Figure"]:
    from plotly.graph_objects import Figure

    figures = {}
    for name, chart in charts:
        lines = [escape(line, quote=False) for text in (chart.source, chart.warnings[0]) for line in wrap(text, _LINE)]
        title = {"text": escape(chart.title, quote=False), "subtitle": {"text": "<br>".join(lines), "font_size": 11}}
        figures[name] = Figure(chart.figure()).update_layout(
            template="plotly_white",
            title=title | {"x": 0.01, "y": 0.96, "yanchor": "top"},
            margin_t=85 + 15 * len(lines),
        )
    return figures
