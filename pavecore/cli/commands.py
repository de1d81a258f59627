"""Runs each command by calling the API, and formats its result as JSON or as text."""

import json
import os
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from pavecore import api
from pavecore.api.cases import CASE_SETTINGS
from pavecore.api.inputs import input_files
from pavecore.api.plans import plan_settings
from pavecore.api.scenarios import lives_and_warnings
from pavecore.cli import plans
from pavecore.cli.keywords import Summary, survey_keywords
from pavecore.errors import InputError
from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.forecast_file import FORECAST_SUFFIXES, forecast_file
from pavecore.exports.forms import suffix_of
from pavecore.quantities import number
from pavecore.resources import check_writable, write_file
from pavecore.scenario.expected_lives import cut_short
from pavecore.types import plain


def _inspect(arguments: Namespace) -> Summary:
    return api.inspect(arguments.files, **survey_keywords(arguments))


def _fit(arguments: Namespace) -> Summary:
    model = api.fit(arguments.files, arguments.family, terms=arguments.terms, **survey_keywords(arguments))
    return _saved(model, arguments.out)


def _saved(model: api.Models, path: str | None) -> Summary:
    if path:
        model.save(path)
    return model.summary()


def _update(arguments: Namespace) -> Summary:
    model = api.update(arguments.model, arguments.files, weight=arguments.weight, **survey_keywords(arguments))
    return _saved(model, arguments.out)


def _export(arguments: Namespace) -> Summary:
    return api.export(arguments.source, arguments.out, form=arguments.form, include=arguments.include)


def _validate(arguments: Namespace) -> Summary:
    own = {name: getattr(arguments, name) for name in ("terms", "backtest", "by", "compare", "model")}
    return api.validate(arguments.files, arguments.family, **own, **survey_keywords(arguments))


def _predict(arguments: Namespace) -> Summary:
    model = api.load(
        arguments.model, baseline=arguments.baseline, borrow=arguments.borrow, options=dict(arguments.option)
    )
    return api.predict(model, dict(arguments.set))


def _compare(arguments: Namespace) -> Summary:
    vary: dict[str, list[str]] = {}
    for name, values in arguments.vary:
        vary.setdefault(name, []).extend(filter(None, map(str.strip, values.split(";" if ";" in values else ","))))
    if not vary:
        raise InputError("Give at least one --vary, as in --vary overlay_thickness=50,75,100.")
    settings = plan_settings(arguments.settings, CASE_SETTINGS)
    if (percent := arguments.reliability) is not None:
        if not 0 < percent < 100:
            raise InputError(f"--reliability must be a percentage between 0 and 100, not {percent:g}.")
        settings["reliability_percent"] = percent
    own = {"settings": settings, "out": arguments.out, "borrow": arguments.borrow}
    table = api.compare(arguments.model, vary, dict(arguments.set), **own)
    told, table.attrs = {str(key): value for key, value in table.attrs.items()}, {}
    return plain({"n": len(table), "cases": table.to_dict("records"), **told})


def _comparison_outline(summary: Summary) -> Summary:
    return summary | {"cases": [{"case": number} | case for number, case in enumerate(summary["cases"], start=1)]}


def _forecast(arguments: Namespace) -> Summary:
    suffix = arguments.out and suffix_of(arguments.out, FORECAST_SUFFIXES)
    table = api.forecast(arguments.model, arguments.files, years=arguments.years, **survey_keywords(arguments))
    if suffix:
        write_file(arguments.out, forecast_file(table, suffix))
    told, table.attrs = {str(key): value for key, value in table.attrs.items()}, {}
    means = table.groupby(["measure", "year"], as_index=False, observed=True).agg(
        sections=("section", "size"), expected=("expected", "mean"), chance_poor=("chance_poor", "mean")
    )
    summary = {"n": len(table), "sections": table["section"].nunique(), **told, "means": means.to_dict("records")}
    if arguments.json:
        summary["forecasts"] = table.to_dict("records")
    return plain(summary)


def _forecast_outline(summary: Summary) -> Summary:
    return summary | {
        "means": None,
        "averages over the sections (use --out to save each section's forecast)": summary["means"],
    }


def _expected_life(arguments: Namespace) -> Summary:
    lives, warnings = lives_and_warnings(arguments.file, arguments.model, dict(arguments.option))
    warnings += cut_short(lives)
    if "label" in lives and arguments.model:
        warnings.append(f"The model is {lives['label'].iloc[0]}.")
    if arguments.out:
        write_file(arguments.out, csv_bytes(lives))
        return {"n": len(lives), "warnings": warnings}
    rows = lives[["upper_life", "lower_life", "mean_life"]].reset_index(names="row")
    return {"n": len(lives), "warnings": warnings, "lives": plain(rows.to_dict("records"))}


def _outline(summary: Summary, indent: str = "") -> list[str]:
    """Format nested results as indented lines, leaving out the empty ones."""
    lines = []
    for key, value in summary.items():
        label = f"{indent}{key}:"
        if isinstance(value, dict) and value:
            lines += [label, *_outline(value, indent + "  ")]
        elif isinstance(value, list) and value and isinstance(value[0], dict | list):
            lines += [label, pd.DataFrame(value).to_string(index=False, float_format=lambda x: number(x, 4))]
        elif isinstance(value, list) and value and isinstance(value[0], str):
            lines += [label, *(f"{indent}  - {item}" for item in value)]
        elif isinstance(value, list) and value:
            lines.append(
                f"{label} {', '.join(number(item, 5) if isinstance(item, float) else str(item) for item in value)}"
            )
        elif value not in (None, {}, []):
            lines.append(f"{label} {number(value, 6) if isinstance(value, float) else value}")
    return lines


def _inspection_outline(summary: Summary) -> Summary:
    def line(account: Summary) -> Summary:
        causes = (f"{amount['rows']:,} {why}" for why, amount in account["left_out"].items())
        return account | {"left_out": "; ".join(causes)}

    balance = {kind: list(map(line, accounts)) for kind, accounts in summary["balance"].items()}
    return summary | {"doubts": [doubt["text"] for doubt in summary["doubts"]], "balance": balance}


def _fit_outline(summary: Summary) -> Summary:
    if "models" in summary:
        own = ("verdict", "next_step")
        each = {
            f"model {place}: {model.get('measure', '')} {model['family']}".replace("  ", " "): _fit_outline(model)
            | dict.fromkeys(own)
            for place, model in enumerate(summary["models"], start=1)
        }
        return (
            {key: summary[key] for key in own}
            | each
            | {"description": summary["description"] or None, "conclusion": summary.get("conclusion")}
        )
    table = [{"term": term, "coef": value, "se": summary["se"][term]} for term, value in summary["coef"].items()]
    return {key: table if key == "coef" else value for key, value in summary.items() if key != "se"}


def _validation_outline(summary: Summary) -> Summary:
    own = ("verdict", "next_step")
    each = {found["forecast"]: found | dict.fromkeys(("forecast", "warnings", *own)) for found in summary["forecasts"]}
    return {**{key: summary[key] for key in (*own, "held_back")}, **each, "warnings": summary["warnings"]}


def _prediction_outline(summary: Summary) -> Summary:
    names = [name for name in ("survival", "hazard", "poor", "rating", "iri", "cracking") if name in summary]
    curves = [
        {"year": year, **{name: summary[name][i] for name in names}}
        for i, year in enumerate(summary["years"])
        if year % 1 == 0
    ]
    return {key: summary.get(key) for key in ("sources", "inputs", "headlines", "poor_means", "warnings")} | {
        "curves": curves
    }


_COMMANDS: dict[str, tuple[Callable[[Namespace], Summary], Callable[[Summary], Summary]]] = {
    "inspect": (_inspect, _inspection_outline),
    "expected-life": (_expected_life, dict),
    "compare": (_compare, _comparison_outline),
    "forecast": (_forecast, _forecast_outline),
    "network": (plans.network, plans.network_outline),
    "programme": (plans.programme, plans.programme_outline),
    "program": (plans.programme, plans.programme_outline),
    "fit": (_fit, _fit_outline),
    "export": (_export, dict),
    "update": (_update, _fit_outline),
    "validate": (_validate, _validation_outline),
    "predict": (_predict, _prediction_outline),
}


def _check_out(arguments: Namespace) -> None:
    """Check that the output file can be written, before any slow work begins."""
    given = vars(arguments)
    if out := given.get("out"):
        data = map(given.get, ("files", "file", "settings", "answers"))
        check_writable(out, input_files(given.get("model") or given.get("source"), *data))


@contextmanager
def _output_kept_clean() -> Iterator[None]:
    """Discard low-level output. SciPy's HiGHS sometimes prints past Python's streams, which would spoil the JSON."""
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def run(arguments: Namespace) -> str:
    _check_out(arguments)
    command, for_reading = _COMMANDS[arguments.command]
    with _output_kept_clean():
        summary = command(arguments)
    return json.dumps(summary, allow_nan=False) if arguments.json else "\n".join(_outline(for_reading(summary)))
