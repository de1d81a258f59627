"""This module does a problem set as a student would. It reads only the handout's Word file and the survey, and it uses
none of the product's arithmetic."""

import io
import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

import docx
import numpy as np
import pytest
from docx.table import Table
from scipy import optimize, stats

NUMBER = r"\d[\d,]*(?:\.\d+)?(?<!,)"


@dataclass
class Problem:
    paragraphs: list = field(default_factory=list)
    tables: list = field(default_factory=list)
    bold: list = field(default_factory=list)
    """In a key, these are the answers to the lettered parts. In a problem set, they are the dashboard's labels."""

    def given(self, pattern):
        """Return the number that stands where the pattern has a #."""
        return float(re.search(pattern.replace("#", f"({NUMBER})"), " ".join(self.paragraphs))[1].replace(",", ""))


def read_problems(content):
    """Split a Word file at its numbered headings. A superscript is written as ^{x}."""
    problems = [Problem()]
    for block in docx.Document(io.BytesIO(content)).iter_inner_content():
        if isinstance(block, Table):
            problems[-1].tables.append([[cell.text for cell in row.cells] for row in block.rows])
        elif block.style.name == "Heading 2":
            problems.append(Problem())
        else:
            text = "".join(f"^{{{run.text}}}" if run.font.superscript else run.text for run in block.runs)
            problems[-1].paragraphs.append(text)
            problems[-1].bold += [run.text for run in block.runs if run.bold]
    return problems[1:]


def assert_matches(key, answers, slack=0.0):
    """Check each part's numbers against the key's, to half of the key's last digit plus any `slack`."""
    for written, own in zip(key.bold, answers, strict=True):
        numbers = re.findall(NUMBER, re.sub(r"\d+ (in|mm)\b", "", written))
        assert len(numbers) == len(own), written
        for text, value in zip(numbers, own, strict=True):
            half = 0.50001 * 10.0 ** -len(text.partition(".")[2])
            assert float(text.replace(",", "")) == pytest.approx(float(value), abs=half + slack), written


def weibull(problem):
    law = stats.weibull_min(problem.given("shape β = #"), scale=problem.given("scale η = #"))
    age, years = problem.given("uncracked at age #"), problem.given("next # years")
    within = (law.cdf(age + years) - law.cdf(age)) / law.sf(age)
    return [[law.sf(age)], [law.pdf(age) / law.sf(age)], [law.median()], [within]]


def kaplan_meier(problem):
    """Use Efron's rule, which gives the same curve: a censored section passes its weight to those that outlast it."""
    _, uncracked, cracked = (row[1:] for row in problem.tables[0])
    lives = sorted(
        (int(a), True) if b == "–" else ((int(a) + int(b)) / 2, False) for a, b in zip(uncracked, cracked, strict=True)
    )
    left, curve = Fraction(1), {}
    for index, (age, censored) in enumerate(lives):
        if not censored:
            curve[age] = left = left - left / (len(lives) - index)
    median = min(age for age, survival in curve.items() if survival <= 0.5)
    naive = np.median([age for age, censored in lives if not censored])
    assert naive < median
    return [[x for step in curve.items() for x in step], [median], [naive]]


def markov(problem):
    (gg, gf, gp), (_, ff, fp), (_, _, pp) = ([int(cell) for cell in row[1:]] for row in problem.tables[0][1:])
    to_fair, to_poor, fair_to_poor = gf / (gg + gf + gp), gp / (gg + gf + gp), fp / (ff + fp)
    good, fair, poor = gg, gf + ff, gp + fp + pp
    for _ in range(2):
        poor += good * to_poor + fair * fair_to_poor
        fair += good * to_fair - fair * fair_to_poor
        good -= good * (to_fair + to_poor)
    staying = (1 - to_fair - to_poor) ** problem.given("still Good in # years")
    return [[to_fair, to_poor, fair_to_poor], [good, fair, poor], [staying], []]


def pooling(problem):
    counts, lives = np.array([row[2:] for row in problem.tables[0][1:]], dtype=float).T
    thin, thick = np.average(lives[:2], weights=counts[:2]), np.average(lives[2:], weights=counts[2:])
    gains = 100 * (lives[2:] / lives[:2] - 1)
    assert thick < thin - 0.2 and min(gains) > 10  # The question says that pooling reverses the effect.
    return [[thin, thick], gains, []]


def budget(problem):
    (overlay, overlay_years), (seal, seal_years) = (
        (float(re.sub("[$,]", "", price)), float(years)) for *_, price, years in problem.tables[0][1:]
    )
    size, money, fair = problem.given("has # lane"), problem.given(r"budget of \$#"), problem.given("and # lane")
    worst_first = money / overlay * overlay_years
    preserving = fair * seal_years + (money - fair * seal) / overlay * overlay_years
    assert worst_first < size < preserving and fair < 0.3 * size and fair * seal < money / 2
    return [[worst_first], [preserving], [size - worst_first, preserving - size]]


BY_HAND = (weibull, kaplan_meier, markov, pooling, budget)


def fit_with_scipy(survey):
    """Maximize the interval-censored Weibull likelihood. Return the number of cracked sections, the shape, and a
    function that gives the median life for a thickness."""
    age, cracked = survey["Survey year"] - survey["Year paved"], survey["Cracking (%)"] >= 5
    sections = survey["Section ID"]
    lower, upper = (
        age.where(~cracked, 0).groupby(sections).max(),
        (1.0 * age).where(cracked, np.inf).groupby(sections).min(),
    )
    thickness = survey.filter(like="thickness").iloc[:, 0].groupby(sections).first()
    middle = thickness.median()

    def law(point, x):
        return stats.weibull_min(math.exp(point[2]), scale=np.exp(point[0] + point[1] * (x / middle - 1)))

    def loss(point):
        life = law(point, thickness.to_numpy())
        return -np.log(life.sf(lower) - life.sf(upper)).sum()

    best = optimize.minimize(loss, [2.5, 0.5, 1], method="Nelder-Mead", options={"xatol": 1e-5}).x
    return int(np.isfinite(upper).sum()), math.exp(best[2]), lambda x: law(best, x).median()


def design(problem, shape, medians):
    """Answer problem 7 from the shape and the two median lives, as rounded in the student's earlier answers."""
    scale, rate = medians[0] / math.log(2) ** (1 / shape), problem.given("rate i of #%") / 100
    prices = problem.given(r"costs \$# per"), problem.given(r"costs \$#\.")
    annual = [p * rate * (1 + rate) ** n / ((1 + rate) ** n - 1) for p, n in zip(prices, medians, strict=True)]
    return [medians, [scale, 1 - 0.5 ** ((problem.given("cracks by age #") / medians[0]) ** shape)], annual]
