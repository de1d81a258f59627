"""A model's forecasts for a survey that it did not see, beside the naive ones, and how good each is.

`forecasts` gives a row for each thing forecast. With `since`, forecasts start from the last survey up to that year
and are judged on later surveys; otherwise lives are forecast from new, and states and amounts from every survey.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.hidden.filtering import Filter, history_sample
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.survey_inputs import matched, on_scale
from pavecore.models.growth.iri import Roughness
from pavecore.models.growth.iri_history import forecast_from, iri_visits, later_pairs
from pavecore.models.index.amount import AmountIndex
from pavecore.models.index.base import Index
from pavecore.models.index.rating import RatingIndex
from pavecore.models.life.base import LifeModel
from pavecore.models.life.rows import life_table
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey import Survey
from pavecore.survey.tables.histories import histories
from pavecore.survey.tables.measurements import yearly_counts
from pavecore.types import Array
from pavecore.validation.nonparametric import turnbull

IRI_YEARS = (4.0, 6.0)
_TOO_SHORT = "no road was watched until four in five were expected to have failed"
_TOO_FEW_LIVES = "Too few surfaces were watched while still sound to score their lives. Add later surveys."


class Score(NamedTuple):
    name: str
    model: float
    naive: float
    """NaN where the naive forecast has no such score."""
    best: str
    """"higher", "lower", or the figure to be near."""
    why_unknown: str = "too few of the roads held back can be judged"
    """For when the model's is NaN."""
    quantity: str = ""
    """If it is an amount, its quantity. It is in the base unit, which its name may give."""


class Test(NamedTuple):
    """`seen` is what the naive forecast may learn from, and `horizon` the time at which lives are judged."""

    unseen: Survey
    seen: Survey
    since: float | None = None
    horizon: float = 10.0


def _kaplan_meier(time: Any, event: Any, start: Any = None) -> Callable[[Any], Array]:
    from lifelines import KaplanMeierFitter, exceptions  # slow to import

    if not len(time):
        raise InputError(_TOO_FEW_LIVES)
    try:
        curve = KaplanMeierFitter().fit(time, event, entry=start).survival_function_.iloc[:, 0]
    except exceptions.StatError:  # all that were watched had failed before the next was first seen
        raise InputError(_TOO_FEW_LIVES) from None
    return lambda at: curve.to_numpy()[np.maximum(np.searchsorted(curve.index, at, side="right") - 1, 0)]


def _middle(lives: pd.DataFrame) -> pd.Series:
    """A failure is dated midway between its two surveys."""
    return ((lives["_lower"] + lives["_upper"]) / 2).where(lives["_event"], lives["_lower"])


def lives_for(model: LifeModel | ContinuousChain, survey: Survey) -> Any:
    entry = model.record.options.get("entry") if model.record else None
    entry = "late" if isinstance(model, ContinuousChain) else entry
    entry = None if survey.is_ready_table and "entry" not in survey.mapping.roles else entry
    return life_table(survey, {"censoring": "interval", "time": model.clock, "entry": entry})


def _life(model: LifeModel | ContinuousChain, test: Test) -> pd.DataFrame:
    table, visits = lives_for(model, test.unseen), test.unseen.visits.rows
    if traffic := table.column_of("traffic"):  # the first count, since the mean over a life is not known at its start
        first = yearly_counts(test.unseen.visits, traffic).groupby(visits["_life"]).first()
        table = table.with_rows(table.rows.assign(**{traffic: table.rows["_life"].map(first)}))
    origin = table.rows["_start"]
    if test.since is not None:
        before = lives_for(model, test.unseen.part(visits["_year"] <= test.since)).rows.set_index("_life")
        origin = table.rows["_life"].map(before["_time"]).fillna(origin)
        settled = table.rows["_life"].map(before["_event"]).eq(True) | (table.rows["_time"] <= origin)
        table = table.without(settled, "nothing more to forecast")
    sample = matched(model, table)
    rows, start = sample.rows, origin[sample.rows.index].to_numpy()
    times = np.column_stack([start, start + test.horizon, rows["_lower"], rows["_time"]])
    survival = np.broadcast_to(model.steady_survival(sample.conditions, times), times.shape).clip(1e-12)
    lives = lives_for(model, test.seen).rows
    naive = _kaplan_meier(_middle(lives), lives["_event"], lives["_start"] if lives["_start"].any() else None)(
        times[:, :2]
    ).clip(1e-12)
    columns = {"seen": rows["_time"] - start, "middle": _middle(rows) - start, "failed": rows["_event"]}
    columns |= {
        "chance": 1 - survival[:, 1] / survival[:, 0],
        "naive": 1 - naive[:, 1] / naive[:, 0],
        "horizon": test.horizon,
    }
    columns |= {
        "from": 1 - survival[:, 2] / survival[:, 0],
        "to": np.where(rows["_event"], 1 - survival[:, 3] / survival[:, 0], np.inf),
    }
    return pd.DataFrame(columns).set_axis(rows["_life"] if not rows["_life"].duplicated().any() else rows.index)


def _life_scores(rows: pd.DataFrame) -> list[Score]:
    from lifelines.utils import concordance_index

    if rows["failed"].sum() < 2:
        raise InputError("Fewer than two of the lives held back have failed, so there is nothing to score.")
    horizon = rows["horizon"].iloc[0]
    # Lives lost to view before the horizon drop out, and the rest stand in for them (inverse probability weights).
    failed = rows["failed"] & (rows["middle"] <= horizon)
    watched = _kaplan_meier(rows["middle"], ~rows["failed"])(np.minimum(rows["middle"], horizon) - 1e-9)
    weights = (failed | (rows["middle"] >= horizon)) / np.maximum(watched, 0.02)
    brier = [np.average((failed - rows[name]) ** 2, weights=weights) for name in ("chance", "naive")]
    # Under a right model F(T) is uniform. Turnbull's estimate of its distribution allows for the censoring.
    spread = turnbull(rows["from"].to_numpy(), rows["to"].to_numpy(), 1.0)
    # Where no life was watched to the upper limit, the model is trusted from four fifths of the way on.
    reach = min(rows["to"].where(rows["failed"], rows["from"]).max(), 0.951)
    low, high = spread.y[np.searchsorted(spread.x, [0.051, reach]) - 1]
    inside, reached = low - high * 0.049 / (1 - reach), reach > 0.8
    # Each fold has a model of its own, so lives are ranked only within it.
    folds = [part for _, part in rows.groupby(rows.get("fold", 0 * rows["seen"]))]
    ranked = [
        concordance_index(p["seen"], -p["chance"], p["failed"])
        for p in folds
        if (p["seen"][p["failed"]] < p["seen"].max()).any()
    ]
    return [
        Score("Brier score", brier[0], brier[1], "lower"),
        Score(
            "Concordance",
            float(np.mean(ranked)) if ranked else np.nan,
            0.5,
            "higher",
            "too few roads failed to rank them",
        ),
        Score("Coverage of 90% intervals", inside if reached else np.nan, np.nan, "0.9", _TOO_SHORT),
    ]


def calibration(rows: pd.DataFrame) -> tuple[Array, Array]:
    """For fifths of the lives by forecast: the mean chance forecast, and Kaplan-Meier's share failed."""
    fifths = [part for _, part in rows.groupby(rows["chance"].rank(method="first") * 5 // (len(rows) + 1))]
    observed = [1 - _kaplan_meier(part["middle"], part["failed"])(part["horizon"].iloc[0]) for part in fifths]
    return np.array([part["chance"].mean() for part in fifths]), np.array(observed)


def _unshifted(model: Any, test: Test) -> Any:
    """A survey's shift is judged against all the others, so a backtest's later readings would count in it."""
    return model.revised(shifted=False) if test.since and isinstance(model, Index) else model


def _condition(model: ChainModel, test: Test) -> pd.DataFrame:
    """A hidden chain or an index is judged on the readings as read, and any other on the worst state so far."""
    size = len(model.scale.labels)
    counts = np.full((size, size), 0.5)
    if isinstance(model, ContinuousChain) and model.errors:
        rows, shares = Filter(model, history_sample(model, test.unseen)).next_readings()
        earlier = history_sample(model, test.seen).rows.query("~_late")
    elif isinstance(model, RatingIndex):
        unseen, seen = (on_scale(each, model.scale) for each in (test.unseen, test.seen))
        rows, earlier = (histories(s.graded, s.scale).rows.query("~_late") for s in (unseen, seen))
        chances = _unshifted(model, test).next_readings(unseen)
        rows = rows[rows.index.isin(chances.index)]
        shares = chances.loc[rows.index].to_numpy()
    else:
        sample = matched(model, on_scale(test.unseen, model.scale).transitions)
        rows, counts, earlier = sample.rows, np.triu(counts), on_scale(test.seen, model.scale).transitions.rows
        shares = model.next_shares(sample.conditions, rows) if len(rows) else np.zeros((0, size))
    np.add.at(counts, (earlier["_from"], earlier["_to"]), 1)
    naive = (counts / counts.sum(axis=1, keepdims=True))[rows["_from"], rows["_to"]]
    found = pd.DataFrame({"chance": shares[np.arange(len(rows)), rows["_to"]], "naive": naive}, rows.index)
    return found if test.since is None else found[rows["_year"] > test.since]


def _condition_scores(rows: pd.DataFrame) -> list[Score]:
    model, naive = np.log(rows[["chance", "naive"]].clip(1e-6)).mean()
    return [Score("Log score", model, naive, "higher")]


def _readings(model: Roughness | AmountIndex, survey: Survey) -> Sample:
    """Each as a starting point, with `_level` in the base unit."""
    if isinstance(model, AmountIndex):
        return model.readings(survey)
    if "iri" not in survey.mapping.roles:
        raise InputError("Forecasts of IRI are judged on the surveys themselves. Give a column the 'iri' role.")
    visits = iri_visits(model, survey)
    return replace(visits, table=visits.table.adding(_level=visits["_iri"]))


def _later_readings(model: Roughness | AmountIndex, visits: Sample, first: Array, years: Array) -> dict[str, Array]:
    """The forecast and its 90% range, and that made `alone`, from the last reading without the history."""
    if isinstance(model, Roughness):
        predicted, sd = forecast_from(model, visits, first, years)
        low, high = (predicted + limit * sd for limit in (model.noise.limits if model.noise else (np.nan, np.nan)))
        alone = forecast_from(model, visits, first, years, history=False)[0]
    else:
        known, measure = visits.conditions.of_rows(first), model.measure
        bare = known.but(**{measure.start: visits["_level"][first, None], measure.drift: np.zeros((1, 1))})
        predicted, alone = (model.graded(model.params, each, years[:, None], ())[0, :, 0, 0] for each in (known, bare))
        low, high = (each[:, 0] for each in model.reading_range(known, years[:, None]))
    return {"model": predicted, "low": low, "high": high, "alone": alone}


def _amount(model: Roughness | AmountIndex, test: Test) -> pd.DataFrame:
    visits = _readings(_unshifted(model, test), test.unseen)
    first, second = later_pairs(visits.rows, *IRI_YEARS)
    off_centre = np.abs(visits["_clock"][second] - visits["_clock"][first] - np.mean(IRI_YEARS))
    nearest = np.argsort(off_centre, kind="stable")
    nearest = nearest[np.unique(first[nearest], return_index=True)[1]]  # one later survey for each starting one
    first, second = first[nearest], second[nearest]
    if test.since is not None:
        year = visits["_year"]
        last = (year[first] <= test.since) & (year[first + 1] > test.since)
        first, second = first[last], second[last]
    if not len(first):
        return pd.DataFrame()
    years, start = visits["_clock"][second] - visits["_clock"][first], visits["_level"][first]
    seen = _readings(model, test.seen)
    before, after = later_pairs(seen.rows, 0.5, IRI_YEARS[1])
    drift = (seen["_level"][after] - seen["_level"][before]).sum() / max(
        (seen["_clock"][after] - seen["_clock"][before]).sum(), 1e-9
    )
    columns = {"observed": visits["_level"][second], **_later_readings(model, visits, first, years)}
    columns |= {"same": start, "drift": start + drift * years}
    return pd.DataFrame(columns, pd.MultiIndex.from_arrays([visits.rows.index[first], visits.rows.index[second]]))


def _amount_scores(quantity: str, rows: pd.DataFrame) -> list[Score]:
    unit = QUANTITIES[quantity].units[0].label
    misses = rows[["model", "alone", "same", "drift"]].sub(rows["observed"], axis=0)
    error, size = np.sqrt((misses**2).mean()), misses.abs().mean()
    inside = rows["observed"].between(rows["low"], rows["high"]).mean() if rows["low"].notna().all() else np.nan
    span = f"RMSE {IRI_YEARS[0]:g} to {IRI_YEARS[1]:g} years ahead ({unit})"
    return [
        Score(span, error["model"], error["drift"], "lower", quantity=quantity),
        Score("The same, against no change", error["model"], error["same"], "lower", quantity=quantity),
        Score("The same, without sections' own histories", error["alone"], error["drift"], "lower", quantity=quantity),
        Score("Coverage of 90% intervals", inside, np.nan, "0.9", "this model gives no range for single roads"),
        Score(f"Mean absolute error ({unit})", size["model"], size["drift"], "lower", quantity=quantity),
    ]


class Scorer(NamedTuple):
    forecasts: Callable[[Any, Test], pd.DataFrame]
    scores: Callable[[pd.DataFrame], list[Score]]
    """The first is the one to rank models by."""
    naive: str


SCORERS: dict[Slot, Scorer] = {
    "life": Scorer(_life, _life_scores, "the same average survival curve for every road"),
    "condition": Scorer(_condition, _condition_scores, "the shares of past moves, whatever the road or the gap"),
    **{
        each.slot: Scorer(_amount, partial(_amount_scores, each.start), f"today's {each.noun} plus the mean drift")
        for each in AMOUNTS.values()
    },
}


def scorer_for(model: Model, slot: Slot | None = None) -> Scorer:
    """By its own kind, unless `slot` asks for the life that a chain of cracking gives."""
    if slot == "life" and isinstance(model, ContinuousChain) and model.threshold:
        return SCORERS["life"]
    if model.slot not in SCORERS:
        raise InputError("Crack progression is checked by its picture under Model type. Choose another model here.")
    if model.slot == "roughness" and not isinstance(model, Roughness | AmountIndex):
        raise InputError("This IRI follows from a design equation, and takes in no readings, so it cannot be scored.")
    return SCORERS[model.slot]
