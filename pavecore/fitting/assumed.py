"""Provides built-in curves, labeled as assumed, for a survey that has neither repeat readings nor ages to fit."""

from collections.abc import Collection, Sequence
from typing import cast

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.fitting.diagnostics.findings import in_doubt
from pavecore.fitting.updating import GROUP_SD, level_direction
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.design import Design
from pavecore.models.core.family import Option
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.index.base import Index
from pavecore.models.index.evidence import FEWEST_AGED, FEWEST_CHANGES, are_strays
from pavecore.projection.sections import conditions_for
from pavecore.projection.typical import median_life
from pavecore.quantities import AMOUNTS, MEASURES
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, PCI_PRESET, ltpp_curves, preset
from pavecore.sets.values import complete
from pavecore.survey import Survey
from pavecore.survey.meaning.scales import STANDARDS, cracking_scale, standard_of

ASSUMED = "assumed"
YEARS_UNTIL_POOR = Option(
    "years_until_poor",
    "Years until poor",
    0.0,
    help="The age by which half of new surfaces are poor, if they get no work.",
    limits=(2, 150),
)
_BEST_SHARE, _FEWEST_READ = 0.02, 50
"""Given at least _FEWEST_READ readings, a new surface is assumed to be no better than this quantile of them."""
_YEARS = np.arange(0, 200.5, 0.5)[None]


def _repeats(survey: Survey, name: str) -> tuple[int, int] | None:
    """Count a measure's repeat readings and its surfaces. Return None if it was never read, or if ages allow a fit."""
    rows = survey.visits.rows.filter([f"_{name}", "_age", "_life", "_clock"])
    if f"_{name}" not in rows or (rows := rows[rows[f"_{name}"].notna()]).empty:
        return None
    if "_age" in rows and rows["_age"].count() >= FEWEST_AGED and rows["_age"].nunique() > 1:
        return None
    again = (rows.groupby("_life")["_clock"].diff() > 0).sum() if "_clock" in rows else 0
    return int(again), rows["_life"].nunique()


def is_read_once(survey: Survey, name: str) -> bool:
    """Return whether a measure has no ages, and only the stray repeats that a few duplicate IDs would give."""
    found = None if survey.is_ready_table else _repeats(survey, name)
    return found is not None and are_strays(*found)


def lacks_history(survey: Survey, name: str) -> bool:
    """Return whether a measure was read, but has too few repeat readings and too few known ages to be fitted."""
    found = _repeats(survey, name)
    return found is not None and (found[0] < FEWEST_CHANGES or is_read_once(survey, name))


def _index(survey: Survey, name: str, years: float | None) -> tuple[Model, float]:
    built_in = ltpp_curves() if name in AMOUNTS else preset(PCI_PRESET)
    model = built_in[MEASURES[name].slot].on_scale_of(survey)
    assert isinstance(model, Index)
    wear, new = (
        model.axis.wear(survey.readings(name).with_covariates.rows["_level"].to_numpy()),
        model.scatter.new,
    )
    if len(wear) >= _FEWEST_READ:
        new = max(new, float(np.quantile(wear, _BEST_SHARE)))
    scatter = model.scatter.model_copy(update={"new": min(new, model.axis.poor / 2)})
    model = model.revised(scatter=scatter, before_repair=model.before_repair if scatter == model.scatter else 0.0)
    return model.lasting(years) if years else model, years or model.years_until_poor


def _opening_chain() -> ContinuousChain:
    """Return the default preset's chain for its default road, without covariates.

    The uncertainty of its rates is the variation between LTPP's states.
    """
    built_in = preset(DEFAULT_PRESET)
    chain = cast(ContinuousChain, built_in["condition"])
    rates = chain.rates(chain.params, conditions_for(chain, [complete(built_in, {})]))[0][:, 0, 0, 0]
    kept = np.delete(np.arange(len(chain.names)), [slope.position for slope in chain.slopes()])
    level = level_direction(chain)[kept]
    return chain.revised(
        design=Design(),
        names=[chain.names[index] for index in kept],
        estimates=[*np.log(rates), *chain.params[0, kept[chain.moves :]]],
        covariance=(chain.statistics[GROUP_SD] ** 2 * np.outer(level, level)).tolist(),
    )


def _chain(survey: Survey, years: float | None, life: Model | None) -> tuple[Model, float]:
    """Return an assumed cracking chain and its years until poor. By default it cracks when a fitted `life` does."""
    chain, scale = _opening_chain(), cracking_scale(survey.mapping)
    if scale.bounds[:-1] == chain.scale.bounds[:-1]:  # Only the poor limit differs, as it does on jointed concrete.
        chain = chain.revised(scale=scale, cracking=chain.cracking if scale == chain.scale else ())
    road, bounds = conditions_for(chain, [complete(ModelSet.of(chain), {})]), scale.bounds

    def until(cracking: float, faster: float) -> float:
        state = int(np.searchsorted(chain.scale.bounds, cracking).clip(max=chain.moves - 1)) + 1
        shares = chain.shares(chain.params + faster * level_direction(chain), road, _YEARS)[0, 0]
        return float(np.interp(0.5, shares[:, state:].sum(axis=-1), _YEARS[0]))

    if years:
        cracking, wanted = bounds[-1], years
    elif life:
        cracking, wanted = survey.mapping.threshold, _median(life)
    else:
        return chain, until(bounds[-1], 0)
    faster = scipy.optimize.brentq(lambda each: until(cracking, each) - wanted, -15, 15, xtol=1e-3)
    moved = chain.revised(estimates=(chain.params[0] + faster * level_direction(chain)).tolist())
    return moved, years or until(bounds[-1], faster)


def _median(life: Model) -> float:
    """Return a model's median life, clipped to the range that a user could set."""
    found = median_life(life)
    return float(np.clip(np.nan_to_num(found, nan=np.inf), *YEARS_UNTIL_POOR.limits))


def _caution(survey: Survey, name: str, source: str, years: float, given: bool) -> str:
    other = name == "rating" and standard_of(survey.visits.rows["_rating"].dropna(), survey.mapping) != STANDARDS["pci"]
    return (
        f"The {MEASURES[name].noun} curve is assumed, because the survey has too few repeat readings or useful "
        f"paving dates to fit one. It comes from {source}{', converted to your scale' if other else ''}, "
        f"{'and is adjusted so that' if given else 'and on it'} half of new surfaces are poor after {years:.0f} "
        f"years. {'Add' if given else 'Set --option years_until_poor from experience, or add'} another year's "
        "survey or paving dates to fit your own curve."
    )


def assumed_model(
    survey: Survey, measure_name: str, years_until_poor: float | None = None, fitted: Sequence[Model] = ()
) -> Model:
    """Return a built-in curve on the survey's scale, on which half of new surfaces are poor after `years_until_poor`.

    If those years are not given, a cracking curve is matched to any life model among the `fitted` ones.
    """
    if measure_name not in survey.mapping.roles.keys() & MEASURES:
        raise InputError(f"The survey has no column of {measure_name}. Give a column that role.")
    given = None if years_until_poor is None else YEARS_UNTIL_POOR.parse(years_until_poor)
    life = next((each for each in fitted if each.slot == "life" and measure_name == "cracking"), None)
    model, years = _chain(survey, given, life) if measure_name == "cracking" else _index(survey, measure_name, given)
    source = f"{model.source}, adjusted to crack when your roads do" if life and not given else model.source
    findings = [Finding(severity="caution", text=_caution(survey, measure_name, source, years, bool(given)))]
    findings += in_doubt(survey)
    if measure_name == "rating" and survey.scale.basis:
        findings.append(Finding(severity="note", text=survey.scale.basis))
    return model.revised(
        status=(ASSUMED,),
        record=None,
        findings=findings,
        gives_life=False,
        tables={},
        statistics={YEARS_UNTIL_POOR.name: years},
    )


def assumed_models(
    survey: Survey, fitted: Sequence[Model], years_until_poor: float | None, rejected: Collection[str] = ()
) -> dict[str, Model]:
    """Return an assumed curve for each measure that has no fitted model, and lacks history or was `rejected`.

    Cracking gets none if the survey has a rating, or is a ready-made table of lives.
    """
    roles, filled = survey.mapping.roles.keys(), {model.slot for model in fitted}
    slots = {name: measure.slot for name, measure in AMOUNTS.items()}
    if "rating" in roles or not survey.is_ready_table:
        slots = {"rating" if "rating" in roles else "cracking": "condition"} | slots
    wanted = [
        name for name, slot in slots.items() if slot not in filled and (name in rejected or lacks_history(survey, name))
    ]
    if years_until_poor is not None and fitted and not wanted:
        raise InputError(
            f"The option '{YEARS_UNTIL_POOR.name}' sets an assumed curve, but this survey gives its own. Leave it out."
        )
    return {name: assumed_model(survey, name, years_until_poor, fitted) for name in wanted}


def assumed_years(models: ModelSet) -> float | None:
    """Return the years until poor of the set's first assumed curve, or None if it has no assumed curve."""
    return next((each.statistics.get(YEARS_UNTIL_POOR.name) for each in models.models if ASSUMED in each.status), None)


def with_years_until_poor(models: ModelSet, survey: Survey, years: float | None) -> ModelSet:
    """Return the set with each assumed curve remade for these years. None restores the built-in curves."""
    found = [
        assumed_model(survey, models.measure_models[each.slot].measure.name, years, models.models).revised(
            gives_life="life" in each.fills()
        )
        if ASSUMED in each.status
        else each
        for each in models.models
    ]
    return models.model_copy(update={"models": tuple(found)})
