"""These are the homework problems that need only a calculator. There is one for each topic of the lessons."""

import math
from collections.abc import Sequence

import numpy as np

from pavecore.learn.formulas import (
    STATES,
    Record,
    Weibull,
    forecast_shares,
    kaplan_meier,
    kaplan_meier_median,
    matrix_from_counts,
)
from pavecore.learn.homework.problem import HomeworkProblem, Part, Random, Table, draw
from pavecore.learn.lessons.pooling import OVERLAYS
from pavecore.planning.money import LANES
from pavecore.quantities import System
from pavecore.types import Array


def weibull_problem(rng: Random, _: System) -> HomeworkProblem:
    life, age, years = Weibull(draw(rng, 11, 18, 0.5), draw(rng, 1.8, 3.4, 0.1)), draw(rng, 6, 10), draw(rng, 2, 4)
    eta, beta = f"{life.scale:g}", f"{life.shape:g}"

    def survival(t: float) -> str:
        return f"S({t:g}) = exp[−({t:g}/{eta})^{{{beta}}}] = {life.survival(t):.4f}"

    return HomeworkProblem(
        "Survival and hazard",
        [
            f"The age at which a county's asphalt overlays crack follows a Weibull distribution, with scale η = {eta} "
            f"years and shape β = {beta}. The survival probability is S(t) = exp[−(t/η)^{{β}}], and the hazard rate is "
            "h(t) = (β/η)(t/η)^{β − 1}."
        ],
        [
            Part(
                3,
                f"What is the probability that an overlay is still uncracked at age {age:g}?",
                f"{life.survival(age):.3f}",
                [survival(age)],
            ),
            Part(
                4,
                f"What is the hazard rate at age {age:g}? Is it rising or falling, and how can you tell?",
                f"{life.hazard(age):.3f} per year, and rising",
                [
                    f"h({age:g}) = ({beta}/{eta})({age:g}/{eta})^{{{life.shape - 1:g}}} = {life.hazard(age):.3f}",
                    "It rises with age because β is greater than 1.",
                ],
            ),
            Part(
                4,
                "Derive a formula for the median life, and evaluate it.",
                f"{life.median:.1f} years",
                [
                    "Setting S(t) to 0.5 gives (t/η)^{β} = ln 2.",
                    f"t = η(ln 2)^{{1/β}} = {eta}(0.6931)^{{1/{beta}}} = {life.median:.1f} years",
                ],
            ),
            Part(
                4,
                f"One overlay is still uncracked at age {age:g}. What is the probability that it cracks within the "
                f"next {years:g} years?",
                f"{life.failure_within(years, age):.3f}",
                [
                    survival(age + years),
                    f"1 − S({age + years:g})/S({age:g}) = 1 − {life.survival(age + years):.4f}/{life.survival(age):.4f}"
                    f" = {life.failure_within(years, age):.3f}",
                    f"A common mistake is S({age:g}) − S({age + years:g}), which ignores that it has survived.",
                ],
            ),
        ],
    )


def _twelve_records(rng: Random) -> list[Record]:
    """Simulate twelve sections until they make a clear exercise.

    Seven must crack, so that their median is one of their lives. That median must be shorter than the Kaplan-Meier
    one, and no step of the curve may be so close to 0.5 that rounding could change the answer.
    """
    while True:
        lives, ages = 11 * rng.weibull(2.5, 12), 2 * rng.randint(2, 9, 12)
        first_cracked = np.maximum(2 * np.ceil(lives / 2), 4)
        records = [Record(x - 2, x) if x <= age else Record(age) for x, age in zip(first_cracked, ages, strict=True)]
        rows, cracked = kaplan_meier(records), [record for record in records if record.cracked]
        if (
            len(cracked) == 7
            and kaplan_meier_median(kaplan_meier(cracked)) < kaplan_meier_median(rows) < math.inf
            and all(abs(row.survival - 0.5) > 0.01 for row in rows)
        ):
            return records


def kaplan_meier_problem(rng: Random, _: System) -> HomeworkProblem:
    records = _twelve_records(rng)
    rows = [row for row in kaplan_meier(records) if row.cracked]
    median, cracked = kaplan_meier_median(rows), sorted(record.time for record in records if record.cracked)
    steps = [
        [
            f"{row.age:g}",
            str(row.at_risk),
            str(row.cracked),
            f"{s:.3f}(1 − {row.cracked}/{row.at_risk}) = {row.survival:.3f}",
        ]
        for row, s in zip(rows, [1, *(row.survival for row in rows)], strict=False)
    ]
    return HomeworkProblem(
        "The Kaplan-Meier curve",
        [
            "Twelve overlays, paved in different years, were surveyed every two years. The table gives their ages in "
            "years. A dash means that the section was still uncracked at its latest survey. Date each crack at the "
            "midpoint between the two surveys.",
            Table(
                ["Section", *"ABCDEFGHIJKL"],
                [
                    ["Last seen uncracked", *(f"{record.last_uncracked:g}" for record in records)],
                    ["First seen cracked", *(f"{r.first_cracked:g}" if r.cracked else "–" for r in records)],
                ],
            ),
        ],
        [
            Part(
                10,
                "For each age at which a section cracks, tabulate the number at risk, the number that crack and the "
                "Kaplan-Meier survival probability. Sketch the curve.",
                "; ".join(f"S({row.age:g}) = {row.survival:.3f}" for row in rows),
                [
                    Table(["Age (years)", "At risk, n", "Cracked, d", "Survival probability"], steps),
                    "The sketch is a staircase that starts at 1, and drops only at these ages.",
                ],
            ),
            Part(
                2,
                "What is the median life?",
                f"{median:g} years",
                ["This is the first age at which the survival probability is 0.5 or less."],
            ),
            Part(
                3,
                "A colleague takes the median of the cracked sections alone. What does that give, and why is it "
                "misleading?",
                f"{cracked[3]:g} years, which is too short",
                [
                    f"The cracked sections' lives are {', '.join(f'{life:g}' for life in cracked)}. Long lives are the "
                    "most likely to be censored, so leaving out the censored sections keeps mostly the short ones."
                ],
            ),
        ],
    )


def _by_state(heading: str, labels: Sequence[str], values: Array, pattern: str, column: str = "{}") -> Table:
    rows = [[label, *(format(value, pattern) for value in row)] for label, row in zip(labels, values, strict=True)]
    return Table([heading, *map(column.format, STATES)], rows)


def markov_problem(rng: Random, _: System) -> HomeworkProblem:
    good, fair, poor = draw(rng, 300, 600, 100), draw(rng, 200, 400, 100), draw(rng, 60, 140, 10)
    # Whole percentages give probabilities that need no rounding, and that can be typed into the lesson's matrix.
    good_fair, good_poor = good * draw(rng, 8, 18) / 100, good * draw(rng, 1, 3) / 100
    fair_poor, years = fair * draw(rng, 12, 28) / 100, draw(rng, 4, 8)
    counts = np.array(
        [[good - good_fair - good_poor, good_fair, good_poor], [0, fair - fair_poor, fair_poor], [0, 0, poor]]
    )
    matrix, labels = matrix_from_counts(counts), [f"{state} last year" for state in STATES]
    forecast, staying = forecast_shares(counts.sum(axis=0), matrix, 2), matrix[0, 0]
    poor_terms = " + ".join(f"{n:.1f}({p:.2f})" for n, p in zip(forecast[1], matrix[:, 2], strict=True))
    return HomeworkProblem(
        "A Markov chain",
        [
            "A city rated the same sections last year and this year, and repaired none of them in between. The table "
            "counts them by their two ratings.",
            _by_state("Sections", labels, counts, ".0f", "{} this year"),
        ],
        [
            Part(
                5,
                "Estimate the one-year transition matrix.",
                f"Good to Fair {matrix[0, 1]:.2f}; Good to Poor {matrix[0, 2]:.2f}; Fair to Poor {matrix[1, 2]:.2f}",
                [
                    f"Divide each count by the total of its row. For Good to Fair: {good_fair:g}/{good:g} = "
                    f"{matrix[0, 1]:.2f}.",
                    _by_state("Probability", [f"From {state}" for state in STATES], matrix, ".2f", "To {}"),
                ],
            ),
            Part(
                8,
                "Starting from this year's ratings, how many sections do you expect in each state two years from now, "
                "if no work is done?",
                "; ".join(f"{count:.0f} {state}" for count, state in zip(forecast[2], STATES, strict=True)),
                [
                    "This year's counts are the totals of the columns. Multiply them by the matrix twice.",
                    _by_state("Sections", ["This year", "In one year", "In two years"], forecast, ".1f"),
                    f"For Poor in two years: {poor_terms} = {forecast[2, 2]:.1f}.",
                ],
            ),
            Part(
                3,
                f"What probability does the matrix give that a Good section is still Good in {years:g} years?",
                f"{staying**years:.3f}",
                [f"{staying:.2f}^{{{years:g}}} = {staying**years:.3f}"],
            ),
            Part(
                4,
                "Suppose that these pavements wear out with age. Is your answer to (c) too high or too low for a "
                "section that was paved this year? What about one that is 15 years old and still Good? Explain.",
                "Too low for the new section, and too high for the old one",
                [
                    "The chain is memoryless, so it gives every Good section the average probability of dropping. With "
                    "wear-out, a new section's probability is below that average, and an old section's is above it."
                ],
            ),
        ],
    )


def pooling_problem(rng: Random, system: System) -> HomeworkProblem:
    # These ranges always reverse the effect. Arrays are indexed as [thin or thick, light or heavy traffic].
    counts = np.array([[draw(rng, 96, 140, 2), draw(rng, 12, 24)], [draw(rng, 8, 16), draw(rng, 64, 100, 2)]])
    thin_lives = np.array([draw(rng, 13, 16, 0.1), draw(rng, 6, 8, 0.1)])
    lives = np.array([thin_lives, thin_lives * [draw(rng, 1.15, 1.27, 0.01), draw(rng, 1.15, 1.27, 0.01)]]).round(1)
    pooled, ratios = (counts * lives).sum(axis=1) / counts.sum(axis=1), lives[1] / lives[0]
    names, traffic = [f"{size} {OVERLAYS[system][2]}" for size in OVERLAYS[system][:2]], ("Light", "Heavy")
    return HomeworkProblem(
        "Pooled data",
        [
            "A state agency followed these overlays until every one had cracked.",
            Table(
                ["Overlay thickness", "Traffic", "Sections", "Mean life (years)"],
                [[names[i], traffic[j], f"{counts[i, j]:g}", f"{lives[i, j]:.1f}"] for i, j in np.ndindex(2, 2)],
            ),
        ],
        [
            Part(
                4,
                "Calculate the mean life for each thickness, pooling both levels of traffic.",
                "; ".join(f"{mean:.1f} years for {name}" for name, mean in zip(names, pooled, strict=True)),
                [
                    f"For {name}: [{n[0]:g}({life[0]:.1f}) + {n[1]:g}({life[1]:.1f})]/{n.sum():g} = {mean:.1f} years"
                    for name, n, life, mean in zip(names, counts, lives, pooled, strict=True)
                ],
            ),
            Part(
                3,
                "At each level of traffic, by what percentage does the thicker overlay outlast the thinner one?",
                f"{ratios[0] - 1:.0%} under light traffic; {ratios[1] - 1:.0%} under heavy traffic",
                [f"{traffic[j]} traffic: {lives[1, j]:.1f}/{lives[0, j]:.1f} = {ratios[j]:.2f}" for j in range(2)],
            ),
            Part(
                3,
                "A manager concludes from (a) that thicker overlays crack sooner. Reply in two or three sentences.",
                "Traffic confounds the comparison",
                [
                    f"Heavy traffic is on {counts[1, 1] / counts[1].sum():.0%} of the thick overlays, but on only "
                    f"{counts[0, 1] / counts[0].sum():.0%} of the thin ones. Under the same traffic, the thick "
                    "overlays last longer. This is Simpson's paradox."
                ],
            ),
        ],
    )


def budget_problem(rng: Random, system: System) -> HomeworkProblem:
    unit, units = LANES[system].name, LANES[system].plural
    lowest = 180_000 if system == "us" else 110_000
    size, overlay, overlay_years = (
        draw(rng, 500, 900, 50),
        draw(rng, lowest, lowest + 50_000, 10_000),
        draw(rng, 12, 15),
    )
    seal, seal_years = round(overlay * draw(rng, 0.10, 0.12, 0.005), -3), draw(rng, 5, 6)
    # The budget is too small for worst first to hold the network's condition, and just enough with the chip seals.
    budget = round(draw(rng, 0.65, 0.85, 0.01) * size * overlay / overlay_years, -5)
    worst_first, gain_per_seal = budget / overlay * overlay_years, seal_years - seal / overlay * overlay_years
    fair = 5 * math.ceil((1.08 * size - worst_first) / gain_per_seal / 5)
    overlaid = (budget - fair * seal) / overlay
    mixed = fair * seal_years + overlaid * overlay_years
    return HomeworkProblem(
        "Worst first or preservation",
        [
            f"A county has {size:g} {units} of road, and a paving budget of ${budget:,.0f} this year. It has more Poor "
            f"road than it can afford to overlay, and {fair} {units} of Fair road that are ready for a chip seal. "
            f"Measure the benefit of work in {unit}-years, which are the {units} treated times the years of life "
            "added.",
            Table(
                ["Treatment", "Used on", f"Cost per {unit}", "Life added (years)"],
                [
                    ["Mill and overlay", "Poor roads", f"${overlay:,.0f}", f"{overlay_years:g}"],
                    ["Chip seal", "Fair roads", f"${seal:,.0f}", f"{seal_years:g}"],
                ],
            ),
        ],
        [
            Part(
                3,
                f"How many {unit}-years does the county add by spending the whole budget on Poor roads?",
                f"{worst_first:.0f} {unit}-years",
                [
                    f"Overlaid: ${budget:,.0f}/${overlay:,.0f} = {budget / overlay:.2f} {units}",
                    f"Benefit: {budget / overlay:.2f}({overlay_years:g}) = {worst_first:.0f}",
                ],
            ),
            Part(
                4,
                f"How many does it add by chip sealing those {fair} {units}, and spending the rest on Poor roads?",
                f"{mixed:.0f} {unit}-years",
                [
                    f"Overlaid: [${budget:,.0f} − {fair}(${seal:,.0f})]/${overlay:,.0f} = {overlaid:.2f} {units}",
                    f"Benefit: {fair}({seal_years:g}) + {overlaid:.2f}({overlay_years:g}) = {mixed:.0f}",
                ],
            ),
            Part(
                3,
                f"Every {unit} of the network uses up one year of life each year. What is the net gain or loss under "
                "each plan, and which plan do you recommend?",
                f"Worst first loses {size - worst_first:.0f} {unit}-years; preservation gains {mixed - size:.0f}",
                [
                    f"The network uses up {size:g} {unit}-years. Only the plan with chip seals replaces them, so it is "
                    "the one to recommend, although it repairs fewer Poor roads this year."
                ],
            ),
        ],
    )
