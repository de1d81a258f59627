"""This lesson shows the bias from ignoring censored lives and records that start late, and how a fit avoids it."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.learn.demo import Demo, Drawing, Slider, SliderValues, animated_line, survival_chart
from pavecore.learn.formulas import Weibull
from pavecore.learn.lessons.lesson import Lesson, WorkedStep, aligned, grouped
from pavecore.learn.lessons.simulated_lives import (
    MEAN_LIFE,
    SOURCE,
    fit_weibull,
    mean_life_readouts,
    share_surviving,
    true_curve,
    true_lives,
)
from pavecore.quantities import System
from pavecore.types import Array

_AGES = np.arange(0, 30.1, 0.5)
_LENGTH = Slider("length", "Length of the records", "years", 8, 6, 20)
_START = Slider("start", "Age when records begin", "years", 0, 0, 10)


class Observed(NamedTuple):
    cracked: Array
    """These are the lives of the roads that cracked while records were kept."""
    censored: int
    fit: Weibull


@cache
def observe(start: float, length: float) -> Observed:
    """Keep records from age `start` for `length` years. Roads that cracked before then never appear in them."""
    lives, end = true_lives()[true_lives() > start], start + length
    records = pd.DataFrame({"entry": start, "time": np.minimum(lives, end), "event": (lives <= end) * 1.0})
    return Observed(lives[lives <= end], int((lives > end).sum()), fit_weibull(records))


def _draw(frames: Sequence[SliderValues], _: System) -> Drawing:
    spans = [(values["start"], values["length"]) for values in frames]
    observed = [observe(*span) for span in spans]
    on_record = [np.where((start <= _AGES) & (start + length >= _AGES), 1.05, np.nan) for start, length in spans]
    series = [
        animated_line("Cracked only", _AGES, [share_surviving(each.cracked, _AGES) for each in observed], colors.POOR),
        animated_line("Weibull fit", _AGES, [each.fit.survival(_AGES) for each in observed], colors.MAIN),
        true_curve(_AGES),
        animated_line("Ages on record", _AGES, on_record, colors.nth(1)),
    ]
    return Drawing(
        [survival_chart("records", "Survival by each method", series, SOURCE)],
        mean_life_readouts("Mean of cracked roads only", [x.cracked for x in observed], [x.fit for x in observed]),
    )


def _calculation(values: SliderValues, _: System) -> list[WorkedStep]:
    start, end = values["start"], values["start"] + values["length"]
    cracked, censored, fit = observe(start, values["length"])
    count = grouped(len(cracked))
    if start:
        late = f" Dividing by $S({start:g})$ allows for the late start."
        factors = rf"\frac{{f(t_i)}}{{S({start:g})}} \times \left[\frac{{S({end:g})}}{{S({start:g})}}\right]"
    else:
        late, factors = "", rf"f(t_i) \times S({end:g})"
    return [
        WorkedStep(
            f"The records show {len(cracked):,} roads cracking. Their average ignores the {censored:,} still "
            f"uncracked at age {end:g}.",
            rf"\bar t = \frac{{\sum t_i}}{{n}} = \frac{{{grouped(cracked.sum())}}}{{{count}}} = "
            rf"{cracked.mean():.1f} \text{{ years}}",
        ),
        WorkedStep(
            f"The **likelihood** uses every road: the density $f$ if it cracked, and $S$ if it did not.{late}",
            rf"L = \prod_{{i=1}}^{{{count}}} {factors}^{{{grouped(censored)}}}",
        ),
        WorkedStep(
            f"$L$ is largest at $\\eta = {fit.scale:.2f}$ and $\\beta = {fit.shape:.2f}$, which give the mean life.",
            aligned(
                "E[T]",
                r"\eta\,\Gamma(1 + 1/\beta)",
                rf"{fit.scale:.2f} \times {fit.mean / fit.scale:.3f} = {fit.mean:.1f} \text{{ years}}",
            ),
        ),
    ]


def _answer(_: System) -> str:
    cracked, _censored, fit = observe(_START.high, _LENGTH.high)
    return (
        f"It is too long, at {cracked.mean():.1f} years when the truth is {MEAN_LIFE:g}. The weak roads cracked before "
        f"age {_START.high:g} and were never recorded, so only the strong ones are averaged. The Weibull fit allows "
        f"for each road's age when its record began, and gives {fit.mean:.1f} years."
    )


LESSON = Lesson(
    title="Censoring, and records that start late",
    short_title="Censored lives",
    lead="If you average only the roads that were seen to crack, you get the wrong life.",
    explanation="When the records end, many roads have not yet cracked. Their lives are **right-censored**: we know "
    "only that they last *at least* that long. If you leave them out, you average only the weak roads.\n\n"
    "Records can also start late, after the weakest roads have cracked and been resurfaced. That is **left "
    "truncation**, and it makes life look too long. A survival model allows for both.",
    demo=Demo("censoring", (_LENGTH, _START), _draw),
    calculation=_calculation,
    exercise=f"Drag the length of the records from {_LENGTH.low:g} years to {_LENGTH.high:g}. Which curve stays near "
    "the truth?",
    question=f"The records begin when the roads are {_START.high:g} years old, and run for {_LENGTH.high:g} years. You "
    "average the lives of the roads that were seen to crack. Is the result too short, too long or about right?",
    answer=_answer,
)
