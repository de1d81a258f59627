"""Each fitter beside its peer. Both start from a table in memory, and must agree before their times count."""

import subprocess
import tempfile
import time
from pathlib import Path

import lifelines
import numpy as np
import pandas as pd

from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.comparison import compare, usual_entries
from pavecore.fitting.offered import built_in_entries
from pavecore.fitting.one_family import fit_model
from pavecore.scenario.expected_lives import from_model
from pavecore.survey import load_survey
from tests import known_truth
from tests.helpers import table_survey


def timed(work, runs=3):
    """The least seconds of a few runs, and the result."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def in_r(peer, table):
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder) / "table.csv", index=False)
        command = ["Rscript", Path(__file__).with_name("peers.R"), peer, Path(folder) / "table.csv"]
        return tuple(map(float, subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()))


def row(work, ours, peer, theirs, times, tolerance=1e-4):
    np.testing.assert_allclose(ours[1], theirs[1], rtol=tolerance)
    ratio = theirs[0] / ours[0]
    return work, f"{ours[0]:.3f} s", f"{peer} {theirs[0]:.2f} s ({ratio:.1f}x)", f"{times}x", ratio >= times


def lives(count, rng):
    x = pd.DataFrame(rng.normal(size=(count, 12))).add_prefix("x")
    life, end = np.exp(2.3 + x @ np.linspace(0.3, -0.2, 12)) * rng.weibull(1.8, count), rng.uniform(3, 30, count)
    return x.assign(time=np.minimum(life, end).round(4) + 0.001, event=(life < end) * 1), " + ".join(x.columns)


def measure(real_data):
    rng = np.random.default_rng(1)
    table, terms = lives(100_000, rng)
    survey = table_survey(**table)
    cox = timed(lambda: fit_model(survey, "cox", terms).estimates[0])
    yield row("Cox, 100,000 lives x 12", cox, "coxph", in_r("coxph", table), 5)
    peer = timed(lambda: lifelines.CoxPHFitter().fit(table, "time", "event").params_["x0"], runs=1)
    yield row("Cox, 100,000 lives x 12", cox, "lifelines", peer, 20)
    weibull = timed(lambda: fit_model(survey, "weibull", terms).estimates[1])
    yield row("Weibull, 100,000 lives x 12", weibull, "survreg", in_r("survreg", table), 8)

    states = load_survey([real_data / "checks" / "states.csv"])
    chain = timed(lambda: fit_model(states, "markov-continuous", "overlay_mm + base_type", {"phi": 0}).record.loglik)
    yield row("Continuous Markov with covariates, LTPP states", chain, "msm", in_r("msm", states.table), 20)

    ratings = known_truth.rater_error(sections=500)
    rated = table_survey(**ratings)
    hidden = timed(lambda: fit_model(rated, "markov-continuous", "", {"noise": "estimate"}).record.loglik)
    # msm is given the first states' shares as read, and is timed to its own limit of 100 iterations.
    yield row("Hidden Markov, 10 states, 2,500 ratings", hidden, "msm", in_r("hidden", ratings), 50, tolerance=2e-3)

    section = np.sort(np.append(np.arange(16_659), rng.integers(0, 16_659, 109_107 - 16_659)))
    panel = pd.DataFrame(rng.normal(size=(len(section), 11))).add_prefix("x")
    panel = panel.assign(
        section=section, response=panel.sum(axis=1) + rng.normal(size=16_659)[section] + rng.normal(size=len(section))
    )
    increments = table_survey(**panel)
    gls = timed(lambda: fit_model(increments, "iri", " + ".join(panel.columns[:11])).estimates[1])
    yield row("Random-effects IRI, 109,107 rows on 16,659 sections", gls, "plm", in_r("plm", panel), 5)

    table, terms = lives(7132, rng)
    roads = table_survey(**table)
    model, peer_model = fit_model(roads, "cox", terms), lifelines.CoxPHFitter().fit(table, "time", "event")
    ours = timed(lambda: from_model(roads, model)["mean_life"].mean())
    theirs = timed(lambda: peer_model.predict_expectation(table).mean(), runs=2)
    # lifelines sums from the first time seen to the last, failed or not, so the two differ a little by definition.
    yield row("Appendix B, 7,132 rows", ours, "lifelines", theirs, 10, tolerance=0.02)

    table, terms = lives(2000, rng)
    table["time"] = np.minimum(table["time"] * rng.gamma(2, 0.5, 2000) ** -0.5, 40)
    seconds, model = timed(lambda: fit_model(table_survey(**table), "frailty", terms), runs=1)
    r_hat, draws = model.statistics["r_hat"], model.statistics["ess"]
    found = f"{seconds:.1f} s, R-hat {r_hat:.3f}, {draws:.0f} effective draws"
    yield (
        "Frailty sampler, 2,000 lives x 12",
        found,
        "",
        "10 s, 1.01, 400",
        seconds < 10 and r_hat < 1.01 and draws >= 400,
    )


def measure_one_click(real_data):
    """From a survey that has been read, with the fit's own test."""
    syracuse, minnesota = (sorted((real_data / "agency" / name).glob("*.csv")) for name in ("syracuse", "minnesota"))
    for name, files, most in (
        ("the LTPP file", [real_data / "ltpp_flexible.csv"], 5),
        ("Syracuse's 16 files", syracuse, 5),
        ("Minnesota's 12 files", minnesota, 8),
    ):
        surveys = [load_survey(files) for _ in range(3)]
        seconds, _ = timed(lambda unfitted=surveys: fit_automatically(unfitted.pop()))
        yield f"The one-click fit, {name}", f"{seconds:.1f} s", "", f"{most} s", seconds <= most


def measure_comparison(real_data):
    """Choose a model with its usual selection, from a survey that has been read and not yet fitted."""

    def work(survey):
        automatic = fit_automatically(survey)
        entries = usual_entries(survey, automatic, "cracking") | built_in_entries(survey, "cracking")
        return compare(survey, automatic, "cracking", list(entries.values()))

    surveys = [load_survey([real_data / "ltpp_flexible.csv"]) for _ in range(3)]
    seconds, comparison = timed(lambda: work(surveys.pop()))
    count = sum(row.kind != "simple" for row in comparison.rows)
    yield f"Fitting and comparing {count} models on the LTPP file", f"{seconds:.1f} s", "", "20 s", seconds <= 20
