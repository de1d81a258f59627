"""The commands and flags of the command line."""

import argparse

from pavecore import __version__


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"'{text}' must have the form NAME=VALUE")
    return name.strip(), value.strip()


def _pairs(command: argparse.ArgumentParser, flag: str, form: str, text: str) -> None:
    command.add_argument(flag, type=_pair, action="append", default=[], metavar=form, help=f"{text}; may be repeated")


def _survey_arguments(command: argparse.ArgumentParser, needed: bool = True) -> None:
    files = command.add_argument("files", nargs="+", metavar="FILE", help="survey files, or a pattern such as *.csv")
    files.required = needed  # With nargs="*", files that follow a flag would be refused.
    _pairs(command, "--role", "ROLE=COLUMN", "assign a column's role, if it was guessed incorrectly")
    command.add_argument("--answers", metavar="FILE.json", help="settings for reading the files, as saved from My data")
    _pairs(command, "--where", "COLUMN=VALUE", "keep only rows with this value")
    _pairs(command, "--option", "NAME=VALUE", "a setting of the survey (threshold=10) or of the model (ties=breslow)")


def _fit_arguments(command: argparse.ArgumentParser) -> None:
    _survey_arguments(command)
    command.add_argument(
        "--family",
        default="auto",
        help=(
            "the model family: auto (the default), or one such as weibull, cox, index, frailty, iri, markov or "
            "markov-continuous"
        ),
    )
    command.add_argument("--terms", default="", help='covariates, as in "overlay_mm + log(annual_esal)"')


def _budgets(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split("/")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' must be a number such as 3000000, or several joined by /") from None


def _plan_arguments(command: argparse.ArgumentParser, years: int, needs_survey: bool = True) -> None:
    command.add_argument(
        "model", metavar="MODEL.json|PRESET", help="a saved model or a preset that forecasts condition"
    )
    _survey_arguments(command, needs_survey)
    command.add_argument(
        "--budget",
        type=_budgets,
        required=True,
        metavar="PER_YEAR",
        help=(
            "the annual budget, or one for each of the first years, as in 2e6/2e6/3e6; the last amount continues "
            "after that"
        ),
    )
    command.add_argument("--years", type=int, default=years, help=f"the number of years to plan (default: {years})")
    command.add_argument("--settings", metavar="FILE.json", help="a file of your own treatments, prices and decisions")
    _pairs(command, "--set", "NAME=VALUE", "one setting of the plan (inflation_percent=3)")
    command.add_argument("--by", metavar="COLUMN", help="also give the results for each value of this column")
    _pairs(
        command,
        "--scenario",
        "NAME=VALUE",
        "a scenario input or a condition limit, as for predict --set (traffic_growth=3)",
    )


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="pavecore",
        description="Forecast pavement deterioration and plan work. With no command, pavecore opens the dashboard.",
    )
    top.add_argument("--version", action="version", version=f"pavecore {__version__}")
    top.add_argument("--port", type=int, help="the port to listen on (default: 8501, or the next free one)")
    top.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this computer only)")
    top.add_argument(
        "--shared",
        action="store_true",
        help=(
            "host the dashboard for other people, such as through a tunnel or port forwarder, and write no visitor's "
            "work to disk"
        ),
    )
    top.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = top.add_subparsers(dest="command")

    _survey_arguments(commands.add_parser("inspect", help="show what a survey holds and how it was read"))

    fit = commands.add_parser("fit", help="fit a model to a survey")
    _fit_arguments(fit)
    fit.add_argument("--out", metavar="MODEL.json", help="save the model")

    validate = commands.add_parser("validate", help="test how well a fit forecasts roads or years that it did not see")
    _fit_arguments(validate)
    validate.add_argument(
        "--backtest",
        type=float,
        metavar="YEAR",
        help="fit to the surveys before this year and test on the rest, instead of cross-validating",
    )
    validate.add_argument(
        "--by", default="section", help="the unit that cross-validation holds out: section (the default) or group"
    )
    validate.add_argument(
        "--compare", action="store_true", help="also rank other model families on the same held-out data"
    )
    validate.add_argument("--model", metavar="MODEL.json|PRESET", help="score this model as it is, without fitting")

    update = commands.add_parser("update", help="update a built-in or saved model with your own survey")
    update.add_argument("model", metavar="MODEL.json|PRESET", help="a saved model, or a preset such as ltpp-overlays")
    _survey_arguments(update)
    update.add_argument(
        "--weight", type=float, default=1.0, help="the weight of the original model, up to 1 (the default)"
    )
    update.add_argument("--out", metavar="MODEL.json", help="save the result")

    predict = commands.add_parser("predict", help="predict the curves for one scenario")
    predict.add_argument("model", metavar="MODEL.json|PRESET", help="a saved model, or a preset such as ltpp-overlays")
    _pairs(predict, "--set", "NAME=VALUE", "the value of an input (overlay_thickness=2in)")
    predict.add_argument(
        "--baseline", metavar="FILE", help="a table with columns t and S0, to replace a Cox model's baseline"
    )
    _pairs(predict, "--option", "NAME=VALUE", "how the baseline is read (sheet=Sheet2)")

    compare = commands.add_parser("compare", help="compare life and cost for every combination of some inputs' values")
    compare.add_argument("model", metavar="MODEL.json|PRESET", help="a saved model, or a preset such as aashto-1993")
    _pairs(compare, "--vary", "NAME=A,B,C", "an input and its values (overlay_thickness=50,75,100)")
    _pairs(compare, "--set", "NAME=VALUE", "any other input, as for predict; target_year is the design life")
    compare.add_argument(
        "--reliability",
        type=float,
        metavar="PERCENT",
        help="the reliability required at the design life (default: 50)",
    )
    compare.add_argument("--settings", metavar="FILE.json", help="a file of your own treatments, prices and strategies")
    compare.add_argument("--out", metavar="FILE.csv|.xlsx|.html", help="save the table")

    forecast = commands.add_parser("forecast", help="forecast each section's condition, year by year, with no work")
    forecast.add_argument("model", metavar="MODEL.json|PRESET", help="a saved model, or a preset such as ltpp-overlays")
    _survey_arguments(forecast)
    forecast.add_argument(
        "--years", type=int, default=10, help="the years to forecast past the latest survey (default: 10)"
    )
    forecast.add_argument("--out", metavar="FILE.csv|.xlsx", help="save the table")

    _plan_arguments(
        commands.add_parser("network", help="show what an annual budget buys for a network"), 20, needs_survey=False
    )

    programme = commands.add_parser(
        "programme", aliases=["program"], help="choose which sections to treat, how and when, within a budget"
    )
    _plan_arguments(programme, 10)
    programme.add_argument("--out", metavar="FILE.xlsx|.csv|.geojson", help="save the list of projects")

    export = commands.add_parser(
        "export", help="export a report, a workbook, or one HTML file whose sliders work offline"
    )
    export.add_argument("source", metavar="MODEL.json|PRESET|STUDY.json")
    export.add_argument("--out", required=True, metavar="FILE.html")
    export.add_argument(
        "--form", default="interactive", help="interactive (the default), brief, report, workbook, memo or curves"
    )
    export.add_argument(
        "--include",
        action="append",
        default=[],
        metavar="PART",
        help="map, sensitivity, cases or one-road; may be repeated",
    )

    lives = commands.add_parser(
        "expected-life", help="calculate upper, lower and mean life for each row, as the Excel macros did"
    )
    lives.add_argument("file", metavar="FILE", help="a table with columns t, S0 and Psi, or with a model's covariates")
    lives.add_argument("--model", metavar="MODEL.json|PRESET", help="a Cox model")
    _pairs(lives, "--option", "NAME=VALUE", "how the table is read (sheet=Sheet2)")
    lives.add_argument("--out", metavar="FILE.csv", help="save the table")

    borrowing = "take the effects that the model lacks from LTPP, as differences from the survey's typical road"
    for name in ("predict", "compare", "network", "programme"):
        commands.choices[name].add_argument("--borrow", action="store_true", help=borrowing)
    for command in dict.fromkeys(commands.choices.values()):  # An alias shares its command's parser.
        command.add_argument("--json", action="store_true", help="print one JSON object")
    return top
