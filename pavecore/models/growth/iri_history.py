"""Separates a section's own IRI trend from measurement noise.

A surface's departure from the model is a lasting random slope (its `pace`) plus a random walk, observed with noise. All
three are proportional to its IRI. At each reading, a Kalman filter estimates the true IRI and the random slope from
that reading and the earlier ones. Two noisy readings barely move the slope, but ten that agree do.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from pavecore.models.core.after_overlay import AfterOverlay
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.survey_inputs import matched
from pavecore.models.growth.iri import IRI, Noise, Roughness
from pavecore.survey import Measure, Survey
from pavecore.survey.tables.lives import life_covariates
from pavecore.survey.tables.measurements import iri_unit, quantity_values, yearly_counts
from pavecore.survey.tables.repairs import work_between
from pavecore.types import Array

_LONGEST_LAG = 8.0
"""Readings that are more than this many years apart are not used to estimate the variances."""

_FEWEST_OVERLAYS = 15


def iri_visits(model: Roughness, survey: Survey) -> Sample:
    """Return each IRI reading as the start of a forecast, with only what was known by then. `_iri` is in m/km."""
    visits = survey.visits
    table = visits.without(visits.rows["_iri"].isna(), "no IRI measured on that visit")
    own = table.rows.filter(regex="^_(life|clock|age|year|iri|load)$").assign(_worked=work_between(visits, table.rows))
    rows = own.join(life_covariates(visits, survey.mapping), on="_life")
    if traffic := visits.column_of("traffic"):
        rows[traffic] = yearly_counts(visits, traffic).groupby(visits.rows["_life"]).ffill()
    rows["_iri"] *= iri_unit(visits, survey.mapping).factor
    measures = {c: m for c, m in visits.measures.items() if m.quantity not in ("start_iri", "age")}
    rows["_start"], measures["_start"] = rows["_iri"], Measure(quantity="start_iri")
    if "_age" in rows:
        measures["_age"] = Measure(quantity="age")
    sample = matched(model, replace(table, rows=rows, measures=measures))
    known = {"start_iri": sample["_iri"][:, None]} | (
        {"age": np.nan_to_num(sample["_age"])[:, None]} if "_age" in rows else {}
    )
    return replace(sample, conditions=sample.conditions.but(**known))


def _residuals(model: Roughness, visits: Sample) -> tuple[Array, Array, Array]:
    """Return the years since each previous reading, the change expected over them, and whether a surface begins."""
    rows = visits.rows
    rate = np.diff(model.yearly(model.params, visits.conditions, years=1)[0], axis=1)[:, 0]
    fresh = (rows["_life"].diff() != 0).to_numpy()
    gap = np.where(fresh, 0, rows["_clock"].diff())
    return gap, gap * np.roll(rate, 1), fresh


def later_pairs(rows: pd.DataFrame, shortest: float, longest: float) -> tuple[Array, Array]:
    """Return the positions of every two readings of one surface that are `shortest` to `longest` years apart."""
    life, clock = rows["_life"].to_numpy(), rows["_clock"].to_numpy()
    first, firsts, seconds = np.arange(len(rows)), [], []
    for lag in range(1, len(rows) + 1):
        first = first[first + lag < len(rows)]
        first = first[(life[first + lag] == life[first]) & (clock[first + lag] - clock[first] <= longest)]
        far_enough = first[clock[first + lag] - clock[first] >= shortest]
        firsts.append(far_enough)
        seconds.append(far_enough + lag)
        if not len(first):
            break
    return np.concatenate([*firsts, first[:0]]), np.concatenate([*seconds, first[:0]])


def filtered(model: Roughness, noise: Noise, visits: Sample) -> tuple[Array, Array, Array]:
    """Return each reading's filtered IRI, random slope (m/km per year), and their covariance [reading, 2, 2]."""
    gap, expected, fresh = _residuals(model, visits)
    seen, worked = visits["_iri"], visits["_worked"]
    level, pace, covariance = seen.copy(), np.zeros(len(seen)), np.zeros((len(seen), 2, 2))
    covariance[:, 0, 0], covariance[:, 1, 1] = noise.measurement * seen**2, noise.pace * seen**2
    rank = np.arange(len(seen)) - np.maximum.accumulate(np.where(fresh, np.arange(len(seen)), 0))
    for step in range(1, rank.max(initial=0) + 1):
        now = np.flatnonzero(rank == step)
        size, years, before = level[now - 1] ** 2, gap[now], covariance[now - 1]
        cross = before[:, 0, 1] + years * before[:, 1, 1]
        # Recorded work may have changed the level by any amount, so that change says nothing about the slope.
        own = before[:, 0, 0] + years * (before[:, 0, 1] + cross) + size * (noise.walk * years + worked[now])
        total = own + noise.measurement * size + 1e-12
        predicted = level[now - 1] + expected[now] + years * pace[now - 1]
        innovation = seen[now] - predicted
        level[now] = predicted + own / total * innovation
        pace[now] = pace[now - 1] + cross / total * np.clip(innovation, -3 * total**0.5, 3 * total**0.5)
        covariance[now, 0, 0], covariance[now, 1, 1] = own - own**2 / total, before[:, 1, 1] - cross**2 / total
        covariance[now, 0, 1] = covariance[now, 1, 0] = cross - cross * own / total
    return np.maximum(level, IRI.limits[0]), pace, covariance


def last_known(model: Roughness, survey: Survey) -> pd.DataFrame:
    """Return each surface's filtered IRI and random slope at its last reading, with their variances.

    A surface that lacks a value for one of the model's inputs keeps its last reading unfiltered.
    """
    rows, noise = survey.visits.rows, model.noise
    read = rows["_iri"].groupby(rows["_life"]).last().dropna() * iri_unit(survey.visits, survey.mapping).factor
    found = pd.DataFrame({"start_iri": read.clip(*IRI.limits)})
    if noise is None:
        return found
    found = found.assign(
        iri_drift=0.0, iri_variance=noise.measurement, iri_covariance=0.0, iri_pace_variance=noise.pace
    )
    visits = iri_visits(model, survey)
    level, pace, covariance = filtered(model, noise, visits)
    shares = covariance / level[:, None, None] ** 2
    columns = [level, noise.persistence * pace, shares[:, 0, 0], shares[:, 0, 1], shares[:, 1, 1]]
    own = pd.DataFrame(np.column_stack(columns), visits["_life"], found.columns)
    last = visits.rows.index.isin(rows[rows["_iri"].notna()].drop_duplicates("_life", keep="last").index)
    found.update(own[last])
    return found


def forecast_from(model: Roughness, visits: Sample, first: Array, years: Array) -> tuple[Array, Array]:
    """Return the IRI `years` after the readings at `first`, and its standard deviation (NaN if the noise is
    unknown).
    """
    conditions, sd = visits.conditions.of_rows(first), np.nan * years
    if noise := model.noise:
        level, pace, covariance = (values[first] for values in filtered(model, noise, visits))
        conditions = conditions.but(start_iri=level[:, None], iri_drift=noise.persistence * pace[:, None])
        carried = covariance[:, 0, 0] + years * (2 * covariance[:, 0, 1] + years * covariance[:, 1, 1])
        sd = np.sqrt(carried + level**2 * (noise.walk * years + noise.measurement) + 1e-12)
    path = model.yearly(model.params, conditions, years=int(years.max(initial=0)) + 1)[0]
    whole, rows = years.astype(int), np.arange(len(years))
    return path[rows, whole] + (years - whole) * (path[rows, whole + 1] - path[rows, whole]), sd


def expected_growth(model: Roughness, survey: Survey) -> pd.Series:
    """Return the growth in IRI, in m/km, that the model expects before each reading, given the earlier ones."""
    visits = iri_visits(model, survey)
    first = np.flatnonzero(np.diff(visits["_life"]) == 0)
    years = visits["_clock"][first + 1] - visits["_clock"][first]
    if not len(first):
        return pd.Series(years)
    now, later = np.split(forecast_from(model, visits, np.r_[first, first], np.r_[0 * years, years])[0], 2)
    return pd.Series(later - now, visits.rows.index[first + 1])


def _noise_by_moments(model: Roughness, visits: Sample) -> Noise | None:
    """Estimate the variances from how squared residuals grow with the lag h: 2 measurement + walk h + pace h^2."""
    first, second = later_pairs(visits.rows, 0, _LONGEST_LAG)
    jobs = np.cumsum(visits["_worked"])
    first, second = (positions[jobs[first] == jobs[second]] for positions in (first, second))
    if len(first) < 50:
        return None
    beyond = visits["_iri"] - np.cumsum(_residuals(model, visits)[1])
    lag = visits["_clock"][second] - visits["_clock"][first]
    innovation, weight = (beyond[second] - beyond[first]) / visits["_iri"][first], 1 / (1 + lag) ** 2
    variances = scipy.optimize.nnls(
        np.column_stack([2 + 0 * lag, lag, lag**2]) * weight[:, None], innovation**2 * weight
    )[0]
    return Noise(measurement=variances[0], walk=variances[1], pace=variances[2])


def with_noise(model: Roughness, survey: Survey) -> Roughness:
    """Return the model with its noise variances, and with the persistence and limits that its own forecasts show."""
    visits = iri_visits(model, survey.thinned(4000))
    if (noise := model.noise or _noise_by_moments(model, visits)) is None:
        return model
    first, second = later_pairs(visits.rows, 1, _LONGEST_LAG)
    if len(first) < 50:
        return model.revised(noise=noise)
    years, seen = visits["_clock"][second] - visits["_clock"][first], visits["_iri"][second]
    (without, sd), (whole, _) = (
        forecast_from(model.revised(noise=noise.model_copy(update={"persistence": share})), visits, first, years)
        for share in (0.0, 1.0)
    )
    added = whole - without
    persistence = float(np.clip(added @ (seen - without) / max(added @ added, 1e-12), 0, 1))
    # Forecast errors are skewed and heavy-tailed, so use their empirical percentiles instead of a normal's.
    limits = np.quantile((seen - without - persistence * added) / sd, [0.05, 0.95]).tolist()
    return model.revised(noise=noise.model_copy(update={"persistence": persistence, "limits": tuple(limits)}))


def after_overlay(survey: Survey) -> AfterOverlay | None:
    """Regress IRI after an overlay on the IRI before it and the thickness, or return None if there are too few.

    The readings must lie within three years before the overlay and two years after it.
    """
    visits = survey.visits
    rows = visits.rows.filter(["_iri", "_life", "_section", "_age", "_year"]).dropna(subset="_iri")
    if "_age" not in rows or "_year" not in rows:
        return None
    iri, thickness = (
        rows["_iri"] * iri_unit(visits, survey.mapping).factor,
        quantity_values(visits, "overlay_thickness"),
    )
    renewed = (rows["_life"].diff() != 0) & (rows["_section"] == rows["_section"].shift()) & (rows["_age"] <= 2)
    renewed &= (rows["_year"].diff() - rows["_age"]).between(0, 3)
    known = pd.DataFrame({"one": 1.0, "before": iri.shift()[renewed], "after": iri[renewed]})
    known = known.assign(mm=0.0 if thickness is None else thickness[known.index]).dropna()
    if len(known) < _FEWEST_OVERLAYS:
        return None
    milling = quantity_values(visits, "milled")
    milled = pd.Series(False, known.index) if milling is None else milling[known.index] > 0
    compared = min(milled.sum(), (~milled).sum()) >= _FEWEST_OVERLAYS
    milled &= compared
    terms = known[["one", "before"]].assign(mm=known["mm"] * ~milled * (known["mm"].std() > 0), milled=1.0 * milled)
    constant, kept, per_mm, if_milled = np.linalg.lstsq(terms, known["after"])[0]
    return AfterOverlay(
        constant=constant, kept=kept, per_mm=per_mm, overlays=len(known), milled=if_milled if compared else None
    )
