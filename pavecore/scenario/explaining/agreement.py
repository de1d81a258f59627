"""What to say beside a survival curve: that its road has already failed, or that the states chart disagrees with it."""

import numpy as np

from pavecore.scenario.forecast import Forecast
from pavecore.sets.model_set import ModelSet

_APART = 0.15
"""Of the share still sound. Two models of the same roads differ by less than this through their form alone."""


def survival_remarks(models: ModelSet, result: Forecast, horizon: float) -> list[str]:
    """For each scenario a sentence, or "". Empty if there is no survival curve."""
    if "survival" not in result.outputs:
        return []
    life, chain, shown = models.get("life"), models.get("condition"), result.years <= horizon
    survival = result.outputs["survival"].value[:, shown]
    remarks = ["This road has already failed, so it has no life left." * bool(curve[0] < 0.5) for curve in survival]
    threshold = getattr(life, "threshold", None)
    if "states" in result.outputs and chain is not life and threshold in chain.scale.bounds:
        sound = result.outputs["states"].value[:, shown, : chain.scale.bounds.index(threshold) + 1].sum(axis=-1)
        for row, at in enumerate(np.abs(survival - sound).argmax(axis=1)):
            if abs(survival[row, at] - sound[row, at]) > _APART:
                remarks[row] = (
                    f"Survival and states come from separate models, and disagree: in year {result.years[at]:g}, "
                    f"{survival[row, at]:.0%} against {sound[row, at]:.0%} still sound."
                )
    return remarks
