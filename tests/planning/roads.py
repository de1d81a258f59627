"""A chain simple enough to work by hand, and surveys for it."""

import numpy as np
import pandas as pd

from pavecore.models.condition.continuous import ContinuousChain
from pavecore.planning.programme import Planner
from pavecore.planning.questions import holding_margin, least_budget, with_range
from pavecore.planning.settings import Planning
from pavecore.planning.stock.cohorts import in_cohorts
from pavecore.planning.stock.inventory import inventory_of
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.survey import Survey
from tests.helpers import table_survey

RATE = 0.35
SEAL = Treatment(name="seal", fixed_cost=10, years_gained=2, treats_poor=False, interval=2, repeats=1)
OVERLAY = Treatment(name="overlay", fixed_cost=50, thickness=50, treats_good=False, interval=3)


def chain(rates=(RATE,) * 9, **fields):
    """Ratings fall from 10 to 1. At equal rates the points lost in t years are Poisson with mean RATE x t."""
    model = ContinuousChain(
        family="markov-continuous",
        source="test",
        scale=table_survey(section=["a", "b"], rating=[10, 1]).scale,
        names=tuple("abcdefghij"),
        estimates=(*np.log(rates), 0.0),
        **fields,
    )
    return ModelSet(title="test", models=(model,))


def streets(ratings, km=1.0, **columns):
    """One survey, in 2020."""
    table = {"section": [f"S{index}" for index in range(len(ratings))], "year": 2020, "rating": ratings}
    survey = Survey.from_table("test", pd.DataFrame(table | {"length_km": km} | columns))
    return survey.changed(rating_range=(1, 10))


def settings(**changes):
    return Planning(treatments=(SEAL, OVERLAY), network_years=4, years_after=3, usual_overlay=0).changed(changes)


def planned(survey, budget, models=None, **changes):
    models, planning = models or chain(), settings(**changes)
    return Planner(models, {}, inventory_of(models, survey, planning), planning).programme(planning.yearly(budget))


def network_of(models, inventory):
    return in_cohorts(models, inventory, Planning())[0]


def to_hold(budgeting):
    """As `Plans.holding` finds it."""
    return with_range(budgeting, holding_margin, least_budget(budgeting, holding_margin))
