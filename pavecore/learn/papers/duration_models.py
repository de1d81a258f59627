"""This module presents the three papers that model the time until a pavement cracks."""

from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.charts.families import life_against_frailty
from pavecore.learn.demo import AGE, SURVIVAL
from pavecore.learn.papers.paper import Paper, ValueCheck, preset_prediction, preset_scenario
from pavecore.models.life.frailty.model import Frailty
from pavecore.sets.presets import preset
from pavecore.summaries.models import provenance


def _curve_by_traffic(name: str, output: str, label: str, annual_loads: float, color: str = colors.MAIN) -> Series:
    """Plot one output of a built-in model set against cumulative traffic. A hazard rate is per 100,000 loads."""
    prediction = preset_prediction(name, traffic=annual_loads, horizon=50)
    scale = 1e5 / annual_loads if output == "hazard" else 1
    loads = annual_loads * np.array(prediction["years"])
    return Series(label, loads, scale * np.array(prediction[output]), color=color)


@cache
def shin_and_madanat() -> Paper:
    models = {f"Model {n}": f"aasho-model-{n}" for n in (1, 2)}
    curves = [
        _curve_by_traffic(name, "survival", label, 24_000, colors.nth(index))
        for index, (label, name) in enumerate(models.items())
    ]
    hazards = [replace(curve, y=-np.log(curve.y)) for curve in curves]
    source = "Shin and Madanat's Figures 1 and 2, redrawn for layers of 4, 6 and 8 in under an 18-kip single axle"
    cases = {
        "layers of 4, 6 and 8 in, 18-kip single axle": {},
        "layers of 5, 6 and 12 in, 40-kip tandem axle": {"D1": 5, "D3": 12, "LOAD": 40, "axle_type": "tandem"},
    }
    second = preset("aasho-model-2").models[0]
    beta = dict(zip(second.names, second.estimates, strict=True))
    checks = [
        ValueCheck(f"Mean life, {label}: {case}", "", f"{preset_prediction(name, **given)['mean_traffic']:,.0f} passes")
        for case, given in cases.items()
        for label, name in models.items()
    ]
    checks += [
        ValueCheck(
            "Kips on a tandem axle that do the damage of one kip on a single axle",
            "1.85",
            f"{beta['LOAD:axle_type[single]'] / beta['LOAD:axle_type[tandem]']:.2f}",
        ),
        ValueCheck("Inches of base that equal one inch of asphalt", "3.1", f"{beta['D1'] / beta['D2']:.1f}"),
        ValueCheck("Inches of subbase that equal one inch of base", "1.3", f"{beta['D2'] / beta['D3']:.1f}"),
    ]
    return Paper(
        "Shin and Madanat (2003), Development of a stochastic model of pavement distress initiation. "
        "Journal of Infrastructure Planning and Management 744, 61-67.",
        "When the AASHO Road Test ended, 67 of its 252 sections had not cracked. Those are the strongest sections, so "
        "a regression underestimates life if it drops them or assumes that they cracked on the last day. A duration "
        "model treats them as censored, which means that each one is known to have lasted at least that long.",
        (
            r"S(t) = \exp\left[-\left(t\,e^{-x\beta}\right)^{\gamma}\right]",
            r"E[T] = e^{x\beta}\,\Gamma(1 + 1/\gamma)",
            r"L = \prod_{\text{cracked}} f(t_i) \prod_{\text{censored}} S(t_i)",
        ),
        [
            Chart("shin-survival", "Survival", "Axle passes", SURVIVAL, curves, source, percent=True),
            Chart("shin-hazard", "Cumulative hazard", "Axle passes", "Cumulative hazard", hazards, source),
        ],
        checks,
        (
            "The paper measures time in passes of one axle load, not in ESALs.",
            "The text calls the hazard rate the dependent variable, but the coefficients act on the logarithm of life.",
            "The paper does not print the constants of the original AASHO equation, so that curve is not drawn here.",
        ),
        tuple(models.values()),
    )


@cache
def washington_report() -> Paper:
    name, source = "washington-cracking", provenance(preset("washington-cracking").models[0])
    survival, hazard = (_curve_by_traffic(name, output, "Mean pavement", 25_000) for output in ("survival", "hazard"))
    thin, thick = (preset_prediction(name, newoverlay1=feet)["survival"][20] for feet in (0.15, 0.15 + 1 / 12))
    matched = "The baseline was chosen to match this."
    checks = [
        ValueCheck("Survival probability at 500,000 ESALs", "about 15%", f"{survival.y[40]:.0%}", matched),
        ValueCheck("Survival probability at 1,000,000 ESALs", "under 5%", f"{survival.y[80]:.0%}", matched),
        ValueCheck(
            "Hazard ratio for one more inch of overlay",
            "",
            f"{np.log(thick) / np.log(thin):.3f}",
            "This effect is extremely large.",
        ),
    ]
    roughness = []
    for index, share in enumerate((0, 0.5)):
        prediction = preset_prediction("washington-iri", maintenance_share=share)
        iri, label = 100 * np.array(prediction["iri"]), f"Maintained in {share:.0%} of years"
        roughness.append(Series(label, prediction["years"], iri, color=colors.nth(index)))
        computed = ", ".join(f"{value:.0f}" for value in iri[[2, 20, 40]])
        checks.append(ValueCheck(f"IRI in years 1, 10 and 20, if {label.lower()}", "", f"{computed} cm/km"))
    traffic, iri_source = "Cumulative ESALs", provenance(preset("washington-iri").models[0])
    return Paper(
        "Madanat, Nakat and Sathaye (2005), Development of empirical-mechanistic pavement performance models using "
        "data from the Washington State PMS database. UCPRC-RR-2005-5.",
        "A state's routine surveys can yield performance models, provided that two problems are handled. First, the "
        "hazard rate of cracking follows no simple curve, so a Cox model takes its shape from the data. Second, "
        "engineers chose thick overlays for the worst roads, so thickness is replaced by the value that traffic and "
        "structure predict for it. Roughness is modeled as a change from each year to the next.",
        (
            r"S(t) = S_0(t)^{\Psi}, \quad \Psi = e^{x\beta}",
            r"E[T] \approx \sum_i \tfrac12\left(S_{0,i}^{\Psi} + S_{0,i+1}^{\Psi}\right)(t_{i+1} - t_i)",
            r"\Delta \mathrm{IRI}_{jt} = x_{jt}\beta + \nu_j + \varepsilon_{jt}",
        ),
        [
            Chart("report-survival", "Survival (Figure 7)", traffic, SURVIVAL, [survival], source, percent=True),
            Chart("report-hazard", "Hazard (Figure 8)", traffic, "Hazard rate (per 100,000 ESALs)", [hazard], source),
            Chart("report-iri", "Roughness", AGE, "IRI (cm/km)", roughness, iri_source),
        ],
        checks,
        (
            "The report does not print its baseline survival curve. The one here is approximated from the report.",
            "Equations 5 and 6 subtract in the wrong order. The probability of cracking in year t is S(t-1) - S(t).",
            "The printed macros use the first row's Psi for every row, and read one row past the end of the table. "
            "pavecore follows the equations instead.",
            "The mean of FTprep is 22,192, which is not the product of its two factors' means, 86 and 757.",
            "The t statistic of E_long is 113, which is ten times those beside it. The coefficient of Tmax has the "
            "opposite sign from the one expected.",
            "The indicator variables for repairs are set wherever IRI fell, so they give away the outcome that the "
            "model is meant to predict.",
        ),
        ("washington-overlays",),
    )


@cache
def gao() -> Paper:
    model = cast(Frailty, preset("gao-frailty")["life"])
    population, average_section = (preset_prediction("gao-frailty", frailty=frailty) for frailty in (0, 1))
    survival = preset_scenario("gao-frailty", frailty=1).chart("survival")
    survival = replace(
        survival,
        title="Survival (Figure 2)",
        series=[replace(survival.series[0], name="Frailty of 1"), survival.series[1]],
    )
    return Paper(
        "Gao, Aguiar-Moya and Zhang (2012), Bayesian analysis of heterogeneity in modeling of pavement fatigue "
        "cracking. Journal of Computing in Civil Engineering 26(1), 37-43.",
        "Two sections with the same design and climate still perform differently, because of workmanship and other "
        "causes that nobody recorded. The model gives each section an unobserved multiplier on its hazard rate, which "
        "is called its frailty. The frail sections fail first, so the population seems to age more slowly than any "
        "one section does.",
        (
            r"h(t \mid w) = w\,p\,t^{p-1} e^{x\beta}, \quad E[w] = 1,\ \mathrm{Var}[w] = \theta",
            r"S(t) = \left(1 + \theta\,t^{p} e^{x\beta}\right)^{-1/\theta}",
        ),
        [
            survival,
            replace(life_against_frailty(model), title="Life versus frailty (Figure 3)", source=provenance(model)),
        ],
        [
            ValueCheck("Median life in the worked example", "12 years", f"{population['median_life']:.2f} years"),
            ValueCheck("Median life at a frailty of 1", "", f"{average_section['median_life']:.2f} years"),
            ValueCheck(
                "Savage-Dickey ratio of the model without frailty to the model with it",
                "0.117",
                "",
                "Computing it needs the paper's data, and it depends on how w is parameterized. Your own frailty fit "
                "reports the opposite ratio, as a Bayes factor from marginal likelihoods.",
            ),
        ],
        (
            "Equations 8 and 14 leave w out of the exponent, although equations 11 and 13 include it.",
            "Table 1 gives rain and snow in inches, but the example's values of 850 and 769 can only be millimeters.",
            "The population's mean life is infinite whenever θ is at least p.",
        ),
        ("gao-frailty",),
    )
