"""A scenario's answer in one sentence, and the figure by which scenarios are compared."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from pavecore.charts.forecasts import WhatIf
from pavecore.projection.effects import years_gained
from pavecore.quantities import AMOUNTS, number
from pavecore.scenario.forecast import treatment_in
from pavecore.scenario.outcomes import Outcome
from pavecore.sets.failure_criterion import extends_to_poor
from pavecore.sets.grades import failure_name, grades, limit_name, poor_means
from pavecore.sets.values import Scenario, is_older

_LEADING = ("median_life", *(f"years_to_{name}_limit" for name in AMOUNTS), "poor_share", "cracking_in_year")


class Headline(NamedTuple):
    """A sentence in three parts, of which the middle one is its figure."""

    before: str
    figure: str = ""
    after: str = ""


def leading_outcome(view: WhatIf) -> Outcome | None:
    """Return the first outcome that the models can forecast.

    A life far beyond the data gives way to the condition in a chosen year.
    """
    found = {each.name: each for each in view.outcomes}
    known = view.nearby.outputs.keys() & view.result.outputs
    life, names = view.models.get("life"), list(_LEADING)
    if life and life.outlives_data:
        own = view.models.measure_models[life.slot].measure.name
        names.insert(0, "poor_share" if own == "cracking" else f"{own}_in_year")
    return next((found[name] for name in names if name in found and found[name].source in known), None)


def answers(view: WhatIf, roads: str = "such roads") -> list[Headline]:
    """Return the answer for the scenario, and then for each of its frames."""
    if (outcome := leading_outcome(view)) is None:
        return [Headline("These models cannot forecast this road. The charts say why.")]
    status = view.models[outcome.slot].status_labels
    label = f"{' and '.join(status)}. " if status else ""
    scenarios, figures = [view.values, *view.frames], outcome.of(view.nearby)[0].tolist()
    found = [_sentence(view, outcome, *each, roads) for each in zip(scenarios, figures, strict=False)]
    found = [Headline(*map(view.worded, each)) for each in found]
    if view.untreated:
        without = outcome.of(view.untreated.nearby)[0].tolist()
        found = [_treated(view, outcome, *each) for each in zip(found, scenarios, figures, without, strict=False)]
    return [each._replace(before=label + each.before) for each in found]


def _treated(
    view: WhatIf, outcome: Outcome, answer: Headline, values: Scenario, figure: float, without: float
) -> Headline:
    """Add a treatment's benefit to an answer.

    It is the years gained before half of the roads fail, less any years that they wait for the work.
    """
    if (treatment := treatment_in(view.models, values)) is None:
        return answer
    year, older = float(values["treatment_year"]), is_older(view.models, values)
    later = f"{number(year)} year{'' if year == 1 else 's'} {_counted_from(older)}"
    when = later if year else "now" if older else "at once"
    work, said, alone = f"the {treatment.name.lower()} {when}", answer.after.removesuffix("."), outcome.text(without)
    if outcome.text(figure) == alone:
        late = outcome.unit == "years" and figure <= year and years_gained(view.models, treatment) > 0
        return answer._replace(after=f"{said}. T{work[1:]} {'is too late to' if late else 'does not'} change that.")
    if outcome.unit != "years" or not math.isfinite(figure + without):
        return answer._replace(after=f"{said}, with {work} ({alone} without).")
    gained = round(figure, outcome.digits) - max(round(without, outcome.digits), year)
    if gained < 0:
        return answer._replace(after=f"{said}, with {work}. That is sooner than the {alone} without it.")
    if without < year:
        first = f"They first do at {alone}" if without else "They have today"
        return answer._replace(after=f"{said}, with {work}. {first}; the work then buys {outcome.text(gained)}.")
    return answer._replace(after=f"{said}, with {work}: {outcome.text(gained)} later than without it.")


def _counted_from(older: bool) -> str:
    return "from today" if older else "after paving"


def _sentence(view: WhatIf, outcome: Outcome, values: Scenario, figure: float, roads: str) -> Headline:
    text, older = outcome.text(figure), is_older(view.models, values)
    year = f"{values['target_year']:g}{'' if older else ' after paving'}"
    if outcome.name == "poor_share":
        poor = poor_means(view.models["condition"].scale, values)
        return Headline(f"In year {year}, ", text, f" of {roads} are poor ({poor}).")
    if outcome.name == "cracking_in_year":
        return Headline(f"In year {year}, {roads} have ", text, " cracking on average.")
    if outcome.name.endswith("_in_year"):
        noun = level.measure.noun if (level := view.models.level_models.get(outcome.slot)) else "average rating"
        return Headline(f"In year {year}, the {noun} of {roads} is ", text, ".")
    model = view.models[outcome.slot]
    failure = failure_name(view.models, values, view.system) if outcome.name == "median_life" else ""
    if not failure and (level := view.models.level_models.get(outcome.slot)):
        failure = limit_name(level.measure, values, view.system)
    rated = extends_to_poor(view.models, values) or (model.state_scale and not model.state_scale.bounds)
    become, are = (f"are poor ({failure})",) * 2 if rated else (f"reach {failure}", f"have reached {failure}")
    if not math.isfinite(figure):
        return Headline(f"Fewer than half of {roads} {become} ", "within the forecast period", ".")
    if figure == 0:
        return Headline(f"{roads.capitalize()} {are} ", "already", ".")
    if become[-1].isdigit():  # or two numbers would stand side by side
        return Headline(f"Half of {roads} {become} within ", text, f" of {'today' if older else 'paving'}.")
    return Headline(f"Half of {roads} {become} ", text, f" {_counted_from(older)}.")


def while_good(view: WhatIf) -> str:
    """Say how long roads stay good. This helps on a scale of ratings, where poor may lie decades ahead."""
    chain = view.models.get("condition")
    if chain is None or chain.scale.bounds or "states" not in view.result.outputs:
        return ""
    good = grades(chain.scale, view.values) == "good"
    share = view.result.outputs["states"].value[0][:, good].sum(axis=1)
    if not share[0] > 0.5 > share[-1]:
        return ""
    years = np.interp(-0.5, -share, view.result.years)
    return view.worded(f"Half are no longer good ({chain.scale.best(int(good.sum()))}) after {years:.1f} years.")


def gap_texts(outcome: Outcome, pinned: float, view: WhatIf) -> list[str]:
    """Say how a pin's figure differs from the scenario's, and then from each frame's.

    The figures are rounded first, so that the three numbers on the screen add up.
    """
    words = ("longer", "shorter") if outcome.unit == "years" else ("higher", "lower")

    @cache
    def text(current: float) -> str:
        gap = round(pinned, outcome.digits) - round(current, outcome.digits)
        if not math.isfinite(gap):
            return ""
        unit = "points" if outcome.unit == "%" else outcome.unit
        return (
            f"{abs(gap):.{outcome.digits}f} {f'{unit} ' if unit else ''}{words[gap < 0]} than now"
            if gap
            else "the same as now"
        )

    return list(map(text, outcome.of(view.nearby)[0].tolist()))
