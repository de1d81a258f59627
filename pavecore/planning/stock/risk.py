"""Sections ranked by their chance of turning poor."""

import numpy as np
import pandas as pd

from pavecore.planning.stock.curves import TODAY, forecast_untreated
from pavecore.planning.stock.inventory import Inventory
from pavecore.projection.project import project
from pavecore.projection.scale import POOR, READINGS, ConditionScale
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario


def ranked_sections(models: ModelSet, inventory: Inventory, chosen: Scenario, years: int) -> pd.DataFrame:
    """Sections not yet poor come first, the likeliest to be poor after so many years with no work on top."""
    condition, roads = ConditionScale.of(models, chosen | inventory.values, inventory.slot), inventory.roads
    present = forecast_untreated(condition, roads, years)
    curve, shares = present.curves[READINGS], condition.shares(present.sections)
    today, then = curve.stacked[0][:, [TODAY, -1], POOR][curve.cases].T
    state = (shares.cumsum(axis=1) < 0.5).sum(axis=1)
    ranked = inventory.sections[["section", "street"]].assign(
        state=np.array(condition.labels)[state],
        already_poor=today > 0.5,
        last_survey=inventory.sections["surveyed"],
        age=roads.age.round(1),
        chance_poor=then.astype(float),
    )
    labels, life = set(condition.model.status), models.get("life")
    if life and condition.measure == "cracking" and life.cracking_threshold == models["condition"].scale.bounds[0]:
        of_life = models.model_copy(update={"models": (life,)})
        sound = project(of_life, present.sections, None, present.years[TODAY:], bands=False).outputs["survival"].value
        ranked["chance_cracking"] = np.where(
            state == 0, 1 - shares[:, 0] * sound[:, -1] / sound[:, 0].clip(1e-12), np.nan
        )
        labels |= set(life.status)
    if labels := labels | ({"simulated"} if inventory.simulated else set()):
        ranked["label"] = " and ".join(sorted(labels))
    ranked = ranked.loc[:, ranked.replace("", None).notna().any()]
    return ranked.sort_values(
        ["already_poor", "chance_poor"], ascending=[True, False], kind="stable", ignore_index=True
    )
