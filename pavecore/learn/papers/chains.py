"""The two papers on Markov chains."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series
from pavecore.charts.families import error_surface
from pavecore.learn.papers.paper import Check, Paper, predicted, scenario
from pavecore.models.condition.discrete import first_year_traffic
from pavecore.resources import DATA
from pavecore.scenario.matrix import transition_matrix
from pavecore.sets.presets import preset
from pavecore.summaries.models import provenance


@cache
def abaza() -> Paper:
    table = pd.read_csv(DATA / "papers" / "abaza_table_1.csv")
    ages, charts, checks = table["age"].to_numpy(), [], []
    for pace, printed, last_year in (("slow", "11.62", "0.454, 0.957"), ("rapid", "22.37", "1.000, 0.283")):
        name, seen = f"nablus-{pace}", table[f"{pace}_observed"].to_numpy()
        tabulated, compounding = (
            np.array(predicted(name, strength_rule=rule)["rating"][::2]) for rule in ("as-tabulated", "compounding")
        )
        series = [
            Series("Observed", ages, seen, colour=colours.OBSERVED, style="points"),
            Series("As tabulated", ages, tabulated),
            Series("Equation 8 as printed", ages, compounding, colour=colours.nth(1), style="dashed"),
        ]
        view = scenario(name)
        chain = view.models.get("condition")
        charts.append(
            Chart(name, f"{pace.title()} initial deterioration", "Years", "Distress rating", series, provenance(chain))
        )
        matrix = transition_matrix(chain, view.values, 17)
        checks += [
            Check(
                f"Largest gap from Table 1's ratings, {pace}",
                "",
                f"{np.abs(tabulated - table[f'{pace}_predicted']).max():.3f}",
            ),
            Check(f"SSE, {pace}", printed, f"{((tabulated - seen) ** 2).sum():.2f}"),
            Check(
                f"SSE by equation 8 as printed, {pace}",
                printed,
                f"{((compounding - seen) ** 2).sum():.0f}",
                "The tables use another rule",
            ),
            Check(f"First and last chance in year 17, {pace}", last_year, f"{matrix[0, 1]:.3f}, {matrix[-2, -1]:.3f}"),
        ]
    checks.append(
        Check(
            "First year's ESALs, of 5 million in 20 years",
            "",
            f"{first_year_traffic(5e6, 0.04, 20):,.0f}",
            "Equation 9",
        )
    )
    slow = preset("nablus-slow").get("condition")
    charts.append(replace(error_surface(slow, ages, table["slow_observed"].to_numpy()), source=provenance(slow)))
    return Paper(
        "Abaza (2015), Empirical approach for estimating the pavement transition probabilities used in non-homogenous "
        "Markov chains. International Journal of Pavement Engineering, doi:10.1080/10298436.2015.1039006.",
        "One transition matrix for a road's whole life is too simple, and one for every year needs too much data. So "
        "start from the first year's matrix and speed it up as traffic grows and the asphalt weakens. Just two "
        "exponents then have to be tuned, to the yearly mean rating that most agencies already hold.",
        (
            r"\text{as printed: } P_k = P_1\,(1+r)^{A(k-1)} \left(SN_1 / SN_k\right)^B",
            r"\text{as tabulated: } P_k = P_1\,(1+r)^{A(k-1)} \left(SN_{k-1} / SN_k\right)^B",
        ),
        charts,
        checks,
        (
            "The tables do not follow equation 8: in them the strength factor does not compound from year to year.",
            "Table 2's 0.183 and 0.179 stand for 0.182 and 0.180, and Table 3's 0.570 for 0.580.",
            "With steady growth A and B can hardly be told apart, as the long valley in the SSE shows.",
        ),
        ("nablus-slow", "nablus-rapid"),
    )


@cache
def holbrook() -> Paper:
    name, series, checks = "michigan-joints", [], []
    for index, (age, printed) in enumerate(((1, "just over 12 years"), (11, "3 years"), (15, ""))):
        found = predicted(name, age=age, start_state=3, horizon=25 - age)
        years, chance = np.array(found["years"]), np.array(found["states"])[:, -1]
        series.append(Series(f"In state 3 at age {age}", age + years, chance, colour=colours.nth(index)))
        remark = "The illustrative rate was set by this" if age == 1 else "That project's phi is not printed"
        checks.append(
            Check(
                f"Until a blowup is as likely as not, from age {age}",
                printed,
                f"{np.interp(0.5, chance, years):.1f} years",
                remark,
            )
        )
    view = scenario(name)
    source = provenance(view.models.models[0])
    return Paper(
        "Holbrook, Probability model for joint deterioration. Michigan Department of State Highways.",
        "A concrete joint passes through four states of damage, the last mostly blowups. What happens next depends "
        "only on its state and its age, and every rate grows as a power of age. Four numbers for each project then "
        "say which joints to repair first: an old joint in state 3 has little time left.",
        (
            r"\lambda_{12}, \lambda_{23}, \lambda_{34} = (\alpha, \beta, \gamma)\,t^{\phi}",
            r"P(\tau, t) = e^{Qu}, \quad u = \frac{t^{\phi+1} - \tau^{\phi+1}}{\phi + 1}",
        ),
        [
            replace(view.chart("states"), title="State probabilities (Figures 7 and 8)"),
            Chart("blowup", "Chance of a blowup (Figure 11)", "Age (years)", "Chance", series, source, percent=True),
        ],
        checks,
        (
            "Only phi is printed (median 2.3, from 0.20 to 5.83), so the rates here are illustrative.",
            "The closed forms divide by zero where two rates are equal. Our series has no such case.",
            "The paper's fits overflowed on projects with no deterioration. Here they get rates of zero and a plain "
            "note.",
        ),
        (name,),
    )
