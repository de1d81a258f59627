"""The three papers on time until cracking."""

from dataclasses import replace
from functools import cache

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Series
from pavecore.charts.families import life_against_frailty
from pavecore.learn.papers.paper import Check, Paper, predicted, scenario
from pavecore.sets.presets import preset
from pavecore.summaries.models import provenance


def _against_loads(name: str, output: str, label: str, yearly: float, colour: str = colours.MAIN) -> Series:
    found = predicted(name, traffic=yearly, horizon=50)
    scale = 1e5 / yearly if output == "hazard" else 1
    return Series(label, yearly * np.array(found["years"]), scale * np.array(found[output]), colour=colour)


@cache
def shin() -> Paper:
    models = {f"Model {n}": f"aasho-model-{n}" for n in (1, 2)}
    curves = [
        _against_loads(name, "survival", label, 24_000, colours.nth(i))
        for i, (label, name) in enumerate(models.items())
    ]
    hazards = [replace(curve, y=-np.log(curve.y)) for curve in curves]
    source = "Shin and Madanat's Figures 1 and 2, redrawn for 4, 6 and 8 in layers under an 18 kip single axle"
    cases = {
        "4, 6, 8 in; 18 kip single": {},
        "5, 6, 12 in; 40 kip tandem": {"D1": 5, "D3": 12, "LOAD": 40, "axle_type": "tandem"},
    }
    b = dict(zip((second := preset("aasho-model-2").models[0]).names, second.estimates, strict=True))
    checks = [
        Check(f"Mean life, {label}: {case}", "", f"{predicted(name, **given)['mean_traffic']:,.0f} passes")
        for case, given in cases.items()
        for label, name in models.items()
    ]
    checks += [
        Check(
            "Tandem kips equal to one single kip",
            "1.85",
            f"{b['LOAD:axle_type[single]'] / b['LOAD:axle_type[tandem]']:.2f}",
        ),
        Check("An inch of asphalt against one of base", "3.1", f"{b['D1'] / b['D2']:.1f}"),
        Check("An inch of base against one of subbase", "1.3", f"{b['D2'] / b['D3']:.1f}"),
    ]
    return Paper(
        "Shin and Madanat (2003), Development of a stochastic model of pavement distress initiation. "
        "Journal of Infrastructure Planning and Management 744, 61-67.",
        "When the AASHO Road Test stopped, 67 of its 252 sections had not cracked. Those are the strongest ones, so a "
        "regression that drops them, or pretends they cracked on the last day, learns too short a life. A duration "
        "model uses them for what they are: proof of lasting at least that long.",
        (
            r"S(t) = \exp\left[-\left(t\,e^{-x\beta}\right)^{\gamma}\right]",
            r"E[T] = e^{x\beta}\,\Gamma(1 + 1/\gamma)",
            r"L = \prod_{\text{cracked}} f(t_i) \prod_{\text{sound}} S(t_i)",
        ),
        [
            Chart("shin-survival", "Survival", "Axle passes", "Still sound", curves, source, percent=True),
            Chart("shin-hazard", "Cumulative hazard", "Axle passes", "Cumulative hazard", hazards, source),
        ],
        checks,
        (
            "Time is in passes of one axle load, not in ESALs.",
            "The text calls the hazard rate the dependent variable, but the coefficients act on log life.",
            "The constants of the original AASHO equation are not printed, so it is not drawn.",
        ),
        tuple(models.values()),
    )


@cache
def report() -> Paper:
    name, source = "washington-cracking", provenance(preset("washington-cracking").models[0])
    survival, hazard = (_against_loads(name, output, "Mean pavement", 25_000) for output in ("survival", "hazard"))
    thin, thick = (predicted(name, newoverlay1=feet)["survival"][20] for feet in (0.15, 0.15 + 1 / 12))
    checks = [
        Check(
            "Still sound at 500,000 ESALs", "about 15%", f"{survival.y[40]:.0%}", "The baseline was built to give this"
        ),
        Check("Still sound at 1,000,000 ESALs", "under 5%", f"{survival.y[80]:.0%}", "Likewise"),
        Check("Hazard ratio of an inch more overlay", "", f"{np.log(thick) / np.log(thin):.3f}", "Extreme"),
    ]
    roughness = []
    for index, share in enumerate((0, 0.5)):
        found = predicted("washington-iri", maintenance_share=share)
        iri = 100 * np.array(found["iri"])
        roughness.append(Series(f"Maintained in {share:.0%} of years", found["years"], iri, colour=colours.nth(index)))
        checks.append(
            Check(
                f"IRI in years 1, 10, 20, maintained {share:.0%}",
                "",
                ", ".join(f"{v:.0f}" for v in iri[[2, 20, 40]]) + " cm/km",
            )
        )
    return Paper(
        "Madanat, Nakat and Sathaye (2005), Development of empirical-mechanistic pavement performance models using "
        "data from the Washington State PMS database. UCPRC-RR-2005-5.",
        "Routine state surveys can yield models, if two traps are avoided. The risk of cracking follows no simple "
        "curve, so Cox's model takes its shape from the data. And engineers chose thick overlays for the worst "
        "roads, so thickness is first replaced by the part of it that traffic and structure explain. Roughness is "
        "modelled one year's change at a time.",
        (
            r"S(t) = S_0(t)^{\Psi}, \quad \Psi = e^{x\beta}",
            r"E[T] \approx \sum_i \tfrac12\left(S_{0,i}^{\Psi} + S_{0,i+1}^{\Psi}\right)(t_{i+1} - t_i)",
            r"\Delta \mathrm{IRI}_{jt} = x_{jt}\beta + \nu_j + \varepsilon_{jt}",
        ),
        [
            Chart(
                "report-survival",
                "Survival (Figure 7)",
                "ESALs carried",
                "Still sound",
                [survival],
                source,
                percent=True,
            ),
            Chart("report-hazard", "Hazard (Figure 8)", "ESALs carried", "Hazard per 100,000 ESALs", [hazard], source),
            Chart(
                "report-iri",
                "Roughness",
                "Years",
                "IRI (cm/km)",
                roughness,
                provenance(preset("washington-iri").models[0]),
            ),
        ],
        checks,
        (
            "The baseline survival is not printed. Ours is reconstructed from the text.",
            "Equations 5 and 6 subtract the wrong way round: the chance of cracking within a year is S(t-1) - S(t).",
            "The printed macros use the first row's Psi for every row, and read one row past the end. We follow the "
            "equations.",
            "The mean of FTprep is 22,192, which is not the product of the two means, 86 and 757.",
            "E_long's t statistic of 113 is ten times its neighbours'. Tmax's sign is the opposite of the one "
            "expected.",
            "The repair dummies are set wherever IRI fell, so they give away the answer that the model is meant to "
            "predict.",
        ),
        ("washington-overlays",),
    )


@cache
def gao() -> Paper:
    model = preset("gao-frailty").get("life")
    everyone, average = (predicted("gao-frailty", frailty=w) for w in (0, 1))
    survival = scenario("gao-frailty", frailty=1).chart("survival")
    survival = replace(
        survival,
        title="Survival (Figure 2)",
        series=[replace(survival.series[0], name="Frailty of 1"), survival.series[1]],
    )
    return Paper(
        "Gao, Aguiar-Moya and Zhang (2012), Bayesian analysis of heterogeneity in modeling of pavement fatigue "
        "cracking. Journal of Computing in Civil Engineering 26(1), 37-43.",
        "Two sections with the same design and climate still differ, through workmanship and much else that nobody "
        "recorded. Each gets a hidden multiplier on its hazard, its frailty. The frail ones fail first, so the "
        "population seems to age more gently than any one of its members does.",
        (
            r"h(t \mid w) = w\,p\,t^{p-1} e^{x\beta}, \quad E[w] = 1,\ \mathrm{Var}[w] = \theta",
            r"S(t) = \left(1 + \theta\,t^{p} e^{x\beta}\right)^{-1/\theta}",
        ),
        [
            survival,
            replace(life_against_frailty(model), title="Life against frailty (Figure 3)", source=provenance(model)),
        ],
        [
            Check("Median life of the worked example", "12 years", f"{everyone['median_life']:.2f} years"),
            Check("The same at a frailty of 1", "", f"{average['median_life']:.2f} years"),
            Check(
                "Savage-Dickey ratio, without frailty to with",
                "0.117",
                "",
                "It needs the paper's data, and changes with how w is parameterised. "
                "Your own frailty fit reports a Bayes factor from marginal likelihoods, with frailty to without.",
            ),
        ],
        (
            "Equations 8 and 14 leave w out of the exponent. Equations 11 and 13 have it.",
            "Table 1 gives rain and snow in inches, but the example's 850 and 769 can only be millimetres.",
            "The population's mean life is infinite wherever theta is at least p.",
        ),
        ("gao-frailty",),
    )
