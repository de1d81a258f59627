"""This module simulates a student's survey, and sets the problems that are solved by fitting it in the dashboard."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.fitting.comparison import family_entry
from pavecore.fitting.recipe import Recipe
from pavecore.learn.formulas import Weibull
from pavecore.learn.homework.problem import HomeworkProblem, Part, Random, draw
from pavecore.learn.lessons.pooling import OVERLAYS
from pavecore.models.core.model import Model
from pavecore.models.registry import FAMILIES
from pavecore.planning.money import LANES
from pavecore.projection.typical import median_life
from pavecore.quantities import QUANTITIES, System
from pavecore.survey import Survey
from pavecore.types import no_progress
from pavecore.validation.splits import LIFE

_SECTIONS_PER_THICKNESS, _LAST_SURVEY, _THRESHOLD = 50, 2024, 5
_SECTION, _CRACKING = "Section ID", "Cracking (%)"
_TARGET_YEAR = 10


class SimulatedSurvey(NamedTuple):
    table: pd.DataFrame
    system: System
    true_life: Weibull
    """This is the distribution from which the lives of the middle thickness were drawn."""


def simulate_survey(rng: Random, system: System) -> SimulatedSurvey:
    """Simulate overlays of three thicknesses, which were paved in different years and surveyed every two years."""
    life, gain = Weibull(draw(rng, 12, 15, 0.1), draw(rng, 2.2, 3.4, 0.1)), draw(rng, 0.18, 0.3, 0.01)
    (thin, thick, unit), count = OVERLAYS[system], _SECTIONS_PER_THICKNESS
    # Each thickness gets one life from every slice of the distribution. With independent draws, a few students would
    # get a sample in which thickness seemed to make no difference.
    survival = np.concatenate([(rng.permutation(count) + rng.uniform(0.01, 0.99, count)) / count for _ in range(3)])
    step, order = np.repeat([-1, 0, 1], count), rng.permutation(3 * count)
    lives = (life.scale * (1 + gain) ** step * (-np.log(survival)) ** (1 / life.shape))[order]
    surveys, growth = rng.randint(3, 10, len(lives)), rng.uniform(1.5, 4, len(lives))
    # The first survey is in the year of paving, so no record starts late and the fit is the textbook one.
    section, visit = np.nonzero(np.arange(surveys.max() + 1) <= surveys[:, None])
    age, paved = 2 * visit, _LAST_SURVEY - 2 * surveys[section]
    before, after = _THRESHOLD * (age / lives[section]) ** 4, _THRESHOLD + growth[section] * (age - lives[section])
    columns = {
        _SECTION: [f"S{number + 1:03d}" for number in section],
        "Survey year": paved + age,
        "Year paved": paved,
        f"Length ({'mi' if system == 'us' else 'km'})": rng.randint(3, 16, len(lives))[section] / 10,
        f"Overlay thickness ({unit})": (thin + thick + step[order][section] * (thick - thin)) // 2,
        _CRACKING: np.where(age < lives[section], before, after).astype(int),
        "simulated": "yes",
    }
    return SimulatedSurvey(pd.DataFrame(columns), system, life)


def _median(model: Model, thickness: float, system: System) -> float:
    """Return a model's median life as the dashboard shows it, for a thickness in inches or millimeters."""
    millimeters = thickness * QUANTITIES["overlay_thickness"].shown_in(system).factor
    return round(median_life(model, {"overlay_thickness": millimeters}), 1)


def survey_problems(rng: Random, simulated: SimulatedSurvey, file_name: str) -> list[HomeworkProblem]:
    """Set the dashboard problems. Their answers come from the same fits that the Choose a model page makes."""
    survey = Survey.from_table(file_name, simulated.table)
    weibull, regression = (
        family_entry(Recipe(name, LIFE)).fit(survey, no_progress) for name in ("weibull", "regression")
    )
    return [
        _fitting_problem(simulated, file_name, weibull, regression),
        _design_problem(rng, simulated.system, weibull),
    ]


def _fitting_problem(simulated: SimulatedSurvey, file_name: str, weibull: Model, regression: Model) -> HomeworkProblem:
    table, system, truth = simulated
    (thin, thick, unit), worst = OVERLAYS[system], table.groupby(_SECTION)[_CRACKING].max()
    middle, cracked = (thin + thick) / 2, int((worst >= _THRESHOLD).sum())
    titles = {name: f"**{FAMILIES[name].title}**" for name in ("weibull", "regression", "markov")}
    return HomeworkProblem(
        "Fitting a survey",
        [
            f"The file {file_name} holds a simulated survey of {len(worst)} overlays, which were rated every two "
            f"years. An overlay's life ends when {_THRESHOLD}% of its area has cracked. In the dashboard, select "
            f"**{'US' if system == 'us' else 'Metric'}** units, and upload the file under **My data**. Then open "
            f"**Choose a model**, make sure that {titles['weibull']}, {titles['regression']} and {titles['markov']} "
            f"are selected, and click **Fit and compare**. The table's median lives are for a typical overlay, which "
            f"is {middle:g} {unit} thick."
        ],
        [
            Part(
                3,
                "How many of the overlays have cracked, and how many have censored lives?",
                f"{cracked} cracked; {len(worst) - cracked} censored",
                [f"The upload page gives both counts. A section has cracked if any reading is {_THRESHOLD}% or more."],
            ),
            Part(
                4,
                "Report the Weibull model's median life and its shape β. Do these overlays wear out? To find the "
                "shape, open **Coefficients, AIC and checks**, choose the Weibull model and click **Statistics**.",
                f"{_median(weibull, middle, system):.1f} years; β = {weibull.figures()['shape']:.2f}; yes",
                [
                    "The hazard rate rises with age because β is greater than 1. The survey was simulated with a "
                    f"median life of {truth.median:.1f} years and a shape of {truth.shape:g}, and the estimates differ "
                    "from those by sampling error."
                ],
            ),
            Part(
                4,
                "What median life does the regression that ignores censoring give? Explain the difference.",
                f"{_median(regression, middle, system):.1f} years, which is too short",
                [f"It leaves out the {len(worst) - cracked} censored overlays, which include the longest-lived ones."],
            ),
            Part(
                4,
                "On the survival chart, compare the yearly Markov chain with the curve for your data over the first "
                "five years. What does the chain get wrong, and which of its assumptions is to blame?",
                "It predicts far too much early cracking, because it is memoryless",
                [
                    "The chain gives an uncracked overlay the same probability of cracking at every age, so its curve "
                    "falls fastest at the start. The data stay near 100% at first, because these overlays wear out."
                ],
            ),
        ],
    )


def _design_problem(rng: Random, system: System, weibull: Model) -> HomeworkProblem:
    thicknesses, unit, lane = OVERLAYS[system][:2], OVERLAYS[system][2], LANES[system].name
    names, lives = [f"{each} {unit}" for each in thicknesses], [_median(weibull, x, system) for x in thicknesses]
    shape, rate = round(weibull.figures()["shape"], 2), draw(rng, 0.03, 0.05, 0.01)
    thin = Weibull(lives[0] / Weibull(1, shape).median, shape)
    cracking = 1 - thin.survival(_TARGET_YEAR)

    thin_price = draw(rng, 110_000, 150_000, 5000) if system == "us" else draw(rng, 70_000, 95_000, 5000)
    prices = np.array([thin_price, 5000 * round(thin_price * draw(rng, 1.25, 1.55, 0.05) / 5000)])
    recovery = rate / (1 - (1 + rate) ** -np.array(lives))
    while abs(prices[1] * recovery[1] / (prices[0] * recovery[0]) - 1) < 0.03:  # Rounding must not decide the answer.
        prices[1] += 5000
    annual = prices * recovery
    return HomeworkProblem(
        "Choosing a thickness",
        ["In the table of models, click **Use this model** beside the Weibull model. That opens it with sliders."],
        [
            Part(
                4,
                f"Set the overlay thickness to {names[0]}, and then to {names[1]}. What is the median life of each?",
                "; ".join(f"{life:.1f} years for {name}" for life, name in zip(lives, names, strict=True)),
            ),
            Part(
                5,
                f"From β and the median life, calculate by hand the scale η for {names[0]}, and then the probability "
                f"that such an overlay cracks by age {_TARGET_YEAR}. Check the probability against the dashboard.",
                f"η = {thin.scale:.2f} years; probability {cracking:.3f}",
                [
                    f"η = {lives[0]:.1f}/(0.6931)^{{1/{shape:.2f}}} = {thin.scale:.2f} years",
                    f"1 − S({_TARGET_YEAR}) = 1 − exp[−({_TARGET_YEAR}/{thin.scale:.2f})^{{{shape:.2f}}}] = "
                    f"{cracking:.3f}",
                    "The dashboard may differ by a percentage point, because it does not round the median life.",
                ],
            ),
            Part(
                6,
                f"The {names[0]} overlay costs ${prices[0]:,.0f} per {lane}, and the {names[1]} overlay costs "
                f"${prices[1]:,.0f}. Calculate each one's equivalent uniform annual cost, "
                f"A = P × i/[1 − (1 + i)^{{−n}}], where P is its cost and n is its median life. Use a discount "
                f"rate i of {rate:.0%}. Which thickness would you choose?",
                "; ".join(f"${cost:,.0f} per year for {name}" for cost, name in zip(annual, names, strict=True))
                + f"; choose {names[annual.argmin()]}",
                [
                    f"For {name}: ${price:,.0f} × {rate:g}/[1 − {1 + rate:g}^{{−{life:.1f}}}] = ${cost:,.0f}"
                    for name, price, life, cost in zip(names, prices, lives, annual, strict=True)
                ],
            ),
        ],
    )
