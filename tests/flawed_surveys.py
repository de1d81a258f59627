"""Simulated networks whose records mix several flaws, each with its true median life.

Thickness never has an effect unless one is asked for. `known_truth.py` has the surveys with one flaw each.
"""

import numpy as np
import pandas as pd
from scipy import optimize, stats

THICKNESSES = (40, 50, 60, 75, 100)
_NORMAL = stats.norm.ppf((np.arange(400) + 0.5) / 400)
START, IRI_LIMIT = 2010, 170 / 63.36


def _half_gone(survival):
    return optimize.brentq(lambda years: survival(years).mean() - 0.5, 0.1, 200)


def cracking_median(median=10.0, shape=2.5, group_sd=0.0, **_):
    return _half_gone(lambda years: 0.5 ** ((years / median / np.exp(group_sd * _NORMAL)) ** shape))


def cracking(
    seed,
    projects=600,
    pieces=1,
    median=10.0,
    shape=2.5,
    group_sd=0.0,
    late=False,
    early=0.0,
    noise=0.0,
    every=1,
    surveys=15,
):
    """Cracking is 5% times (age / life) squared. A project is overlaid a year after half of its pieces read over 10%,
    or, with the chance `early`, over 3%. With `late`, that has been going on for decades when the records begin.
    Readings are out by a factor whose log has the standard deviation `noise`."""
    rng, rows = np.random.default_rng(seed), []
    for project in range(projects):
        year, age = START - (int(rng.integers(60, 90)) if late else 0), None
        while year <= START + every * surveys:
            if age is None:
                age, thickness, trigger = 0, rng.choice(THICKNESSES), 3 if rng.random() < early else 10
                life = (
                    median * np.exp(rng.normal(0, group_sd)) * (rng.exponential(size=pieces) / np.log(2)) ** (1 / shape)
                )
            year, age = year + 1, age + 1
            if (year - START) % every == 0:
                read = np.minimum(5 * (age / life) ** 2 * np.exp(rng.normal(0, noise, pieces)), 100).round(2)
                if START < year <= START + every * surveys:
                    name = f"P{project}/{year - age}"
                    rows += [(f"S{project}x{i}", name, year, year - age, thickness, read[i]) for i in range(pieces)]
                if np.median(read) > trigger:
                    age = None
    table = pd.DataFrame(rows, columns=["section_id", "project", "year", "surface_year", "overlay_mm", "cracking_pct"])
    return table if pieces > 1 else table.drop(columns="project")


def rating_median(rate=0.35, group_sd=0.0, own=0.0, **_):
    return _half_gone(lambda years: stats.poisson.cdf(6, rate * np.exp(np.hypot(group_sd, own) * _NORMAL) * years))


def ratings(seed, projects=1000, pieces=1, rate=0.35, group_sd=0.0, own=0.0, error=0.0, early=0.0, dated=True, every=1):
    """A rating falls from 10 by a Markov chain, and raters are a point out with the chance `error`. Records begin on
    an old network and hold six surveys. A road is overlaid once rated 2 or less or, with the chance `early`, 5."""
    rng, rows = np.random.default_rng(seed), []
    for project in range(projects):
        pace, thickness, old = rate * np.exp(rng.normal(0, group_sd)), rng.choice(THICKNESSES), int(rng.integers(0, 18))
        for piece in range(pieces):
            mine, age, trigger = pace * np.exp(rng.normal(0, own)), old, 5 if rng.random() < early else 2
            lost = rng.poisson(mine * age)
            for year in range(START, START + 6 * every, every):
                slip = rng.choice([-1, 0, 1], p=[error / 2, 1 - error, error / 2])
                read = np.clip(10 - min(lost, 9) + slip, 1, 10)
                rows.append((f"S{project}x{piece}", f"Street {project}", year, year - age, thickness, read))
                if read <= trigger and early:
                    lost, age, mine = 0, 0, rate * np.exp(rng.normal(0, np.hypot(group_sd, own)))
                lost, age = lost + rng.poisson(mine * every), age + every
    table = pd.DataFrame(rows, columns=["section_id", "street", "year", "surface_year", "overlay_mm", "rating"])
    return table.drop(columns=["surface_year"] * (not dated) + ["street"] * (pieces == 1))


def index_median(loss=2.5, **_):
    return 45 / loss


def index(seed, sections=800, loss=2.5, own=0.3, noise=4.0):
    """PCI falls smoothly from 100 at each road's own steady pace, which is no Markov chain, and is read with noise."""
    rng = np.random.default_rng(seed)
    pace, age = (
        loss * np.exp(rng.normal(0, own, (sections, 1))),
        rng.integers(0, 18, (sections, 1)) + np.arange(0, 10, 2),
    )
    pci = np.clip(100 - pace * age + rng.normal(0, noise, age.shape), 0, 100).round()
    columns = {"section_id": np.arange(sections)[:, None], "year": START + np.arange(0, 10, 2), "age": age, "pci": pci}
    return pd.DataFrame({name: np.broadcast_to(values, age.shape).ravel() for name, values in columns.items()})


def iri_median(growth=0.05, **_):
    """From 2 m/km."""
    return np.log(IRI_LIMIT / 2) / np.log1p(growth)


def iri(seed, projects=800, pieces=1, growth=0.05, group_sd=0.0, own=0.0, noise=0.1, overlay_at=np.inf):
    """IRI grows in proportion to itself, at a pace that differs by project and piece. A road's records end once it
    reads `overlay_at`."""
    rng, rows = np.random.default_rng(seed), []
    for project in range(projects):
        pace, thickness, old = (
            np.log1p(growth) + rng.normal(0, group_sd),
            rng.choice(THICKNESSES),
            int(rng.integers(0, 14)),
        )
        for piece in range(pieces):
            mine, new = pace + rng.normal(0, own), np.exp(rng.normal(0, 0.15))
            for year in range(6):
                read = round(max(new * np.exp(mine * (old + year)) + rng.normal(0, noise), 0.2), 2)
                rows.append((f"S{project}x{piece}", f"Route {project}", START + year, old + year, thickness, read))
                if read >= overlay_at:
                    break
    table = pd.DataFrame(rows, columns=["section_id", "route", "year", "age", "overlay_mm", "iri_m_km"])
    return table if pieces > 1 else table.drop(columns="route")
