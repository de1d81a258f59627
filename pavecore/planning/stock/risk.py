"""Sections ranked by their chance of turning poor."""

import numpy as np
import pandas as pd

from pavecore.planning.stock.condition import POOR, Condition, chain_of
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.roads import ahead
from pavecore.scenario.forecast import STEP
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete


def ranked_sections(models: ModelSet, inventory: Inventory, chosen: Scenario, years: int) -> pd.DataFrame:
    """Sections not yet poor come first, the likeliest to be poor after so many years with no work on top."""
    chain, life, roads = chain_of(models), models.get("life"), inventory.roads
    condition = Condition(chain, complete(models, chosen | inventory.values))
    state = (roads.shares.cumsum(axis=1) < 0.5).sum(axis=1)
    ranked = inventory.sections[["section", "street"]].assign(
        state=np.array(chain.scale.labels)[state],
        already_poor=condition.graded[state] == "poor",
        last_survey=inventory.sections["surveyed"],
        age=roads.age.round(1),
    )
    readings = np.array([condition.readings[POOR], np.arange(roads.shares.shape[1]) == 0])
    poor, sound = ahead(chain, condition.typical, roads, STEP * np.arange(years / STEP + 1)[None], readings)[:, -1]
    ranked["chance_poor"] = poor.astype(float)
    if chain.scale.bounds and getattr(life, "threshold", None) == chain.scale.bounds[0]:
        if life is not chain:
            path = life.path(life.params, roads.conditions(life, condition.typical))
            sound = roads.shares[:, 0] * np.exp(-path.accumulated(np.full((1, 1), float(years)))[0, :, 0])
        ranked["chance_cracking"] = np.where(state == 0, 1 - sound, np.nan)
    labels = {label for model in (chain, life) if model for label in model.status}
    if labels := labels | ({"simulated"} if inventory.simulated else set()):
        ranked["label"] = " and ".join(sorted(labels))
    ranked = ranked.loc[:, ranked.replace("", None).notna().any()]
    return ranked.sort_values(
        ["already_poor", "chance_poor"], ascending=[True, False], kind="stable", ignore_index=True
    )
