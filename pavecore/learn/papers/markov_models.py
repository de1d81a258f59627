"""This module presents the two papers that model condition as a Markov chain."""

from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.charts.families import error_surface
from pavecore.learn.demo import AGE
from pavecore.learn.papers.paper import Paper, ValueCheck, preset_prediction, preset_scenario
from pavecore.models.condition.discrete import DiscreteChain, first_year_traffic
from pavecore.resources import DATA
from pavecore.scenario.matrix import transition_matrix
from pavecore.sets.presets import preset
from pavecore.summaries.models import provenance


@cache
def abaza() -> Paper:
    table = pd.read_csv(DATA / "papers" / "abaza_table_1.csv")
    ages, charts, checks = table["age"].to_numpy(), [], []
    for case, printed_sse, printed_last_year in (("slow", "11.62", "0.454, 0.957"), ("rapid", "22.37", "1.000, 0.283")):
        name, observed = f"nablus-{case}", table[f"{case}_observed"].to_numpy()
        tabulated, compounding = (
            np.array(preset_prediction(name, strength_rule=rule)["rating"][::2])
            for rule in ("as-tabulated", "compounding")
        )
        series = [
            Series("Observed", ages, observed, color=colors.OBSERVED, style="points"),
            Series("As tabulated", ages, tabulated),
            Series("Equation 8 as printed", ages, compounding, color=colors.nth(1), style="dashed"),
        ]
        scenario = preset_scenario(name)
        chain = scenario.models["condition"]
        title = f"{case.title()} initial deterioration"
        charts.append(Chart(name, title, AGE, "Distress rating", series, provenance(chain)))
        matrix = transition_matrix(chain, scenario.values, 17)
        checks += [
            ValueCheck(
                f"Largest difference from Table 1's ratings, {case} case",
                "",
                f"{np.abs(tabulated - table[f'{case}_predicted']).max():.3f}",
            ),
            ValueCheck(
                f"Sum of squared errors (SSE), {case} case", printed_sse, f"{((tabulated - observed) ** 2).sum():.2f}"
            ),
            ValueCheck(
                f"SSE with equation 8 as printed, {case} case",
                printed_sse,
                f"{((compounding - observed) ** 2).sum():.0f}",
                "The paper's tables follow a different rule.",
            ),
            ValueCheck(
                f"First and last transition probabilities in year 17, {case} case",
                printed_last_year,
                f"{matrix[0, 1]:.3f}, {matrix[-2, -1]:.3f}",
            ),
        ]
    checks.append(
        ValueCheck(
            "First-year ESALs, for a total of 5 million in 20 years",
            "",
            f"{first_year_traffic(5e6, 0.04, 20):,.0f}",
            "This follows equation 9.",
        )
    )
    slow = cast(DiscreteChain, preset("nablus-slow")["condition"])
    charts.append(replace(error_surface(slow, ages, table["slow_observed"].to_numpy()), source=provenance(slow)))
    return Paper(
        "Abaza (2015), Empirical approach for estimating the pavement transition probabilities used in non-homogenous "
        "Markov chains. International Journal of Pavement Engineering, doi:10.1080/10298436.2015.1039006.",
        "One transition matrix for a road's whole life is too simple, and a separate matrix for every year needs too "
        "much data. Abaza starts from the first year's matrix, and raises its transition probabilities as traffic "
        "grows and the asphalt weakens. Only two exponents then have to be calibrated, and they need only the average "
        "rating at each age, which most agencies already have.",
        (
            r"\text{as printed: } P_k = P_1\,(1+r)^{A(k-1)} \left(SN_1 / SN_k\right)^B",
            r"\text{as tabulated: } P_k = P_1\,(1+r)^{A(k-1)} \left(SN_{k-1} / SN_k\right)^B",
        ),
        charts,
        checks,
        (
            "The tables do not follow equation 8, because their strength factor does not compound from year to year.",
            "In Table 2, 0.183 and 0.179 should be 0.182 and 0.180. In Table 3, 0.570 should be 0.580.",
            "With steady traffic growth, the data can hardly separate A from B, as the long valley in the SSE shows.",
        ),
        ("nablus-slow", "nablus-rapid"),
    )


@cache
def holbrook() -> Paper:
    name, series, checks = "michigan-joints", [], []
    for index, (age, printed) in enumerate(((1, "just over 12 years"), (11, "3 years"), (15, ""))):
        prediction = preset_prediction(name, age=age, start_state=3, horizon=25 - age)
        years, probability = np.array(prediction["years"]), np.array(prediction["states"])[:, -1]
        series.append(Series(f"In state 3 at age {age}", age + years, probability, color=colors.nth(index)))
        checks.append(
            ValueCheck(
                f"Median time to a blowup, from state 3 at age {age}",
                printed,
                f"{np.interp(0.5, probability, years):.1f} years",
                "The illustrative rate was chosen to match this."
                if age == 1
                else "The paper does not print φ for that project.",
            )
        )
    scenario = preset_scenario(name)
    source = provenance(scenario.models.models[0])
    return Paper(
        "Holbrook, Probability model for joint deterioration. Michigan Department of State Highways.",
        "A concrete joint passes through four states of damage, and the last state is usually a blowup. What happens "
        "next depends only on the joint's state and age, and every transition rate grows as a power of age. Four "
        "parameters for each project then show which joints to repair first. For example, an old joint in state 3 has "
        "little time left.",
        (
            r"\lambda_{12}, \lambda_{23}, \lambda_{34} = (\alpha, \beta, \gamma)\,t^{\phi}",
            r"P(\tau, t) = e^{Qu}, \quad u = \frac{t^{\phi+1} - \tau^{\phi+1}}{\phi + 1}",
        ),
        [
            replace(scenario.chart("states"), title="State probabilities (Figures 7 and 8)"),
            Chart("blowup", "Probability of a blowup (Figure 11)", AGE, "Probability", series, source, percent=True),
        ],
        checks,
        (
            "The paper prints only φ, which ranges from 0.20 to 5.83 with a median of 2.3. The transition rates here "
            "are therefore illustrative.",
            "The paper's closed-form solutions divide by zero when two rates are equal. pavecore uses a series that "
            "does not.",
            "The paper's fits overflowed on projects with no deterioration. pavecore gives such projects rates of "
            "zero, and says so.",
        ),
        (name,),
    )
