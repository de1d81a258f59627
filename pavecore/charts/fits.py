"""Charts of a fitted model against its data, for each kind of model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.families import own_charts
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.family import Job
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.growth.iri import IRI, Roughness
from pavecore.models.growth.progression import Progression
from pavecore.models.index.base import Index
from pavecore.models.index.evidence import FEWEST_CHANGES
from pavecore.models.life.base import LifeModel
from pavecore.projection.estimate import Z_90
from pavecore.quantities import QUANTITIES, System, Unit, number
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete
from pavecore.summaries.models import provenance
from pavecore.types import Array
from pavecore.validation.nonparametric import observed_hazard, observed_survival, some_rows

_MOST_LINES = 5
"""More states than this are drawn as good, fair and poor."""
_ZERO = (Limit("", 0, colors.OBSERVED),)


def fit_charts(job: Job, model: Model, system: System) -> list[Chart]:
    charts = _pictures(job, model, system) + own_charts(model, job)
    return [replace(chart, source=provenance(model)) for chart in charts]


def plain_charts(job: Job, model: Model, system: System) -> list[Chart]:
    """Draw the survey's readings beside the model's, for a reader who knows no statistics."""
    chain = ModelSet.of(model).chain
    if chain is None or "_from" not in job.sample.rows:
        charts = {chart.key: chart for chart in _pictures(job, model, system)}
        return [charts.get("fit-age", next(iter(charts.values())))]
    rows, expected, by, axis = next_readings(job, chain)
    scale, states = chain.scale, np.arange(len(chain.scale.labels))
    poor = _grades(chain) == "poor"
    first = (
        (f"Share at {number(scale.bounds[0])}% cracking or more", "Share of readings", states > 0)
        if scale.bounds
        else (f"Average {scale.measure}", scale.measure.capitalize(), np.array(scale.ratings))
    )
    drawn = {
        "fit-level": first,
        "fit-poor": (f"Share poor ({scale.worst(int(poor.sum()))})", "Share of readings", poor),
    }
    return [
        Chart(
            key,
            title,
            axis,
            label,
            [
                binned("Surveys", by.to_numpy(), 1.0 * worth[rows["_to"]]),
                mean_line("Model", by.to_numpy(), expected @ worth),
            ],
            percent=worth.dtype == bool,
        )
        for key, (title, label, worth) in drawn.items()
    ]


def _grades(model: ChainModel) -> Array:
    return grades(model.scale, complete(ModelSet.of(model), {}))


def binned(name: str, by: Array, values: Array, x: Array | None = None, color: str = colors.OBSERVED) -> Series:
    """Return the means of `values` with their 90% limits, in up to twelve bins of `by` that hold equal counts."""
    bins = pd.qcut(by, min(12, max(len(by) // 15, 1)), duplicates="drop") if np.ptp(by) else np.zeros(len(by))
    groups = pd.DataFrame({"x": by if x is None else x, "y": values}).groupby(bins, observed=True)
    mean, reach = groups["y"].mean().to_numpy(), Z_90 * groups["y"].sem().fillna(0).to_numpy()
    return Series(name, groups["x"].mean().to_numpy(), mean, mean - reach, mean + reach, color, "points")


def mean_line(name: str, by: Array, values: Array, color: str = colors.MAIN) -> Series:
    return replace(binned(name, by, values, color=color), style="line", low=None, high=None)


def _life(job: Job, model: LifeModel, system: System) -> list[Chart]:
    method, seen = observed_survival(job.sample.rows)
    rows, conditions = some_rows(job.sample, 3000)
    time = np.linspace(0, max(seen.x[-1], np.quantile(job.sample["_time"], 0.9)), 61)
    fitted = model.steady_survival(conditions, time[None]).mean(axis=0)
    axis = "Age (years)" if model.clock == "years" else f"{model.loads} carried"
    survival = [
        Series(f"Data ({method})", *seen, color=colors.OBSERVED, style="step" if method[0] == "K" else "points"),
        Series("Model, averaged over the same roads", time, fitted),
    ]
    smooth, per = observed_hazard(seen), 1 if model.clock == "years" else 1e5
    own = observed_hazard(type(seen)(time, fitted))
    hazard = [
        Series("Data, smoothed", smooth.x, per * smooth.y, color=colors.OBSERVED, style="dashed"),
        Series("Model, smoothed the same way", own.x, per * own.y),
    ]
    # Cox-Snell residuals: under a correct model, each life's final cumulative hazard is a unit exponential.
    bounds = rows[["_start", "_lower", "_time"]].to_numpy()
    hazards = np.broadcast_to(-np.log(model.steady_survival(conditions, bounds).clip(1e-300)), bounds.shape).T
    lower, time_seen = hazards[1:] - hazards[0]
    residuals = rows.assign(_start=0, _lower=lower, _time=time_seen, _upper=np.where(rows["_event"], time_seen, np.inf))
    _, check = observed_survival(residuals)
    kept = check.y > 0.02
    cox_snell = [
        Series("Residuals", check.x[kept], -np.log(check.y[kept]), color=colors.OBSERVED, style="points"),
        Series("A perfect fit", check.x[kept], check.x[kept]),
    ]
    risk = "Hazard rate (per year)" if per == 1 else f"Hazard rate (per 100,000 {model.loads})"
    return [
        Chart("fit-survival", "Survival: model and data", axis, "Survival probability", survival, percent=True),
        Chart("fit-hazard", "Hazard rate: model and data", axis, risk, hazard, percent=True),
        Chart(
            "fit-residuals",
            "Cox-Snell residuals",
            "Expected cumulative hazard",
            "Observed cumulative hazard",
            cox_snell,
        ),
    ]


def next_readings(job: Job, model: ChainModel) -> tuple[pd.DataFrame, Array, pd.Series, str]:
    """Return pairs of readings, the state probabilities at the second, and the values and label of the x axis."""
    rows, expected = model.next_states(job.survey.thinned(4000))
    if "_age" in rows and (aged := rows["_age"].notna()).mean() > 0.5:
        return rows[aged], expected[aged], rows["_age"][aged], "Age (years)"
    return rows, expected, rows.get("_year", rows["_gap"]), "Year of survey"


def _condition(job: Job, model: ChainModel, system: System) -> list[Chart]:
    if "_from" not in job.sample.rows:
        return _yearly(job, model)
    rows, expected, by, axis = next_readings(job, model)
    labels, series = np.array(model.scale.labels), []
    if len(labels) > _MOST_LINES:
        labels = _grades(model)
    names = list(dict.fromkeys(labels.tolist()))
    for name, color in zip(names, colors.state_colors(len(names)), strict=True):
        among = 1.0 * (labels == name)
        seen = binned(f"{name}, data", by.to_numpy(), among[rows["_to"]], color=color)
        series += [mean_line(name, by.to_numpy(), expected @ among, color), replace(seen, legend=False)]
    ratings = np.array(model.scale.ratings)
    misses = [binned("Observed minus predicted", by.to_numpy(), ratings[rows["_to"]] - expected @ ratings)]
    title = "Shares: data (points) and model, given earlier surveys"
    return [
        Chart("fit-shares", title, axis, "Share of readings", series, percent=True),
        Chart(
            "fit-residuals",
            "Residuals of the average state or rating",
            axis,
            "Observed minus predicted",
            misses,
            limits=_ZERO,
        ),
    ]


def _yearly(job: Job, model: ChainModel) -> list[Chart]:
    """Draw a chain that was fitted to yearly mean ratings or yearly state shares."""
    rows, ratings = job.sample.rows, np.array(model.scale.ratings)
    ages = job.sample["_age"]
    if "_rating" in rows:
        seen = job.sample["_rating"]
        fitted = model.predict(model.params, model.design.defaults(), ages[None])["rating"][0, 0]
    else:
        shares = rows[job.sample.table.covariates].to_numpy()
        starts = Conditions({"age": ages[:1, None], "start_state": np.arange(1, len(ratings) + 1)[:, None]})
        seen, fitted = (
            shares @ ratings,
            shares[0] @ model.predict(model.params, starts, ages[None] - ages[0])["rating"][0],
        )
    series = [Series("Data", ages, seen, color=colors.OBSERVED, style="points"), Series("Model", ages, fitted)]
    return [Chart("fit-rating", "Average state or rating: model and data", "Years", "Average", series)]


def _cracking(job: Job, model: Progression, system: System) -> list[Chart]:
    lives, conditions = some_rows(job.sample, 1500)
    visits = job.survey.visits.rows.dropna(subset="_cracking")
    visits = visits[visits["_life"].isin(lives["_life"])]
    row, age = pd.Index(lives["_life"]).get_indexer(visits["_life"]), visits["_age"].to_numpy()
    expected = model.predict(model.params, conditions.of_rows(row), age[:, None])["cracking"][0, :, 0]
    series = [binned("Data", age, visits["_cracking"].to_numpy()), mean_line("Model", age, expected)]
    return [Chart("fit-cracking", "Average cracking: model and data", "Age (years)", "Cracking (%)", series)]


def _roughness(job: Job, model: Roughness, system: System) -> list[Chart]:
    unit = IRI.shown_in(system)
    factor, label = IRI.unit(model.unit).factor / unit.factor, f"({unit.label} per year)"
    seen, fitted = factor * job.sample["_response"], factor * (job.sample.x @ model.params[0])
    if model.proportional:
        fitted *= (job.sample["_from"] + job.sample["_to"]) / 2
    ends = np.quantile(fitted, [0.01, 0.99])
    against = [binned("Data, in bins", fitted, seen), Series("A perfect fit", ends, ends)]
    every = 1 + len(seen) // 1500
    cloud = [Series("Residual", fitted[::every], (seen - fitted)[::every], color=colors.OBSERVED, style="points")]
    charts = [
        Chart(
            "fit-change", "Change in IRI: observed and predicted", f"Predicted {label}", f"Observed {label}", against
        ),
        Chart(
            "fit-residuals", "Residuals", f"Predicted {label}", f"Observed minus predicted {label}", cloud, limits=_ZERO
        ),
    ]
    if "_age" in job.sample.rows and not np.isnan(age := job.sample["_age"]).any():
        by_age = [binned("Surveys", age, seen), mean_line("Model", age, fitted)]
        charts.insert(1, Chart("fit-age", "Change in IRI by age", "Age (years)", f"Change {label}", by_age))
    return charts


def _index_by_age(model: Index, known: Sample, unit: Unit) -> Chart:
    """Draw a single survey's readings by age, with the model's curve from new."""
    aged, measure = np.flatnonzero(~np.isnan(known["_age"])), model.measure
    inputs = {item.name: known.conditions[item.name][aged] for item in model.design.inputs}
    new, age = Conditions(inputs | {measure.start: np.array([[model.new_level]])}), known["_age"][aged]
    fitted = unit.from_base(model.mean_level(new, age[:, None])[:, 0])
    series = [binned("Survey", age, unit.from_base(known["_level"][aged])), mean_line("Model", age, fitted)]
    return Chart("fit-age", f"{measure.label} by age", "Age (years)", f"{measure.label} ({unit.label})", series)


def _index(job: Job, model: Index, system: System) -> list[Chart]:
    """Draw each reading beside its forecast from the previous one, if there was no repair between them."""
    known, measure = model.readings(job.survey.thinned(4000)), model.measure
    unit = QUANTITIES[measure.start].shown_in(system) if measure.amount else Unit("points")
    later = np.flatnonzero(np.diff(known["_life"]) == 0) + 1
    if len(later) < FEWEST_CHANGES:
        return [_index_by_age(model, known, unit)]
    later = later[known["_repair_chance"][later] < 0.5]
    gap = known["_clock"][later] - known["_clock"][later - 1]
    before = known.conditions.of_rows(later - 1)
    forecast = model.mean_level(before, gap[:, None])[:, 0]
    start, seen, forecast = map(
        unit.from_base, (before[measure.start][:, 0], model.axis.level(known["_wear"][later]), forecast)
    )
    named, apart = f"{measure.label} ({unit.label})", gap >= min(0.5, np.median(gap))
    changes = [(each - start)[apart] / gap[apart] for each in (seen, forecast)]
    by_level = [binned("Surveys", start[apart], changes[0]), mean_line("Model", start[apart], changes[1])]
    charts = [
        Chart("fit-change", f"Change in {measure.noun} by level", named, f"Change ({unit.label} per year)", by_level)
    ]
    if "_age" in known.rows and (aged := ~np.isnan(age := known["_age"][later])).mean() > 0.5:
        by_age = [binned("Surveys", age[aged], seen[aged]), mean_line("Model", age[aged], forecast[aged])]
        charts.append(Chart("fit-age", f"{measure.label} by age, given earlier surveys", "Age (years)", named, by_age))
    misses = [binned("Observed minus predicted", forecast, seen - forecast)]
    axes = f"Forecast ({unit.label})", f"Observed minus predicted ({unit.label})"
    return [*charts, Chart("fit-residuals", "Residuals", *axes, misses, limits=_ZERO)]


def _pictures(job: Job, model: Model, system: System) -> list[Chart]:
    return _index(job, model, system) if isinstance(model, Index) else PICTURES[model.slot](job, model, system)


PICTURES: dict[Slot, Callable[[Job, Any, System], list[Chart]]] = {
    "life": _life,
    "condition": _condition,
    "roughness": _roughness,
    "cracking": _cracking,
}
