"""What to say beside a survival or hazard curve that seems to contradict another."""

from collections.abc import Sequence

import numpy as np

from pavecore.projection.project import Projection
from pavecore.scenario.forecast import treatment_in
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario

_APART = 0.15
"""Two models' survival probabilities are said to disagree if they differ by more than this. Model form alone explains
less.
"""


def survival_remarks(models: ModelSet, result: Projection, horizon: float) -> list[str]:
    """Return a remark for each scenario, which is empty if none is needed. With no survival curve, the list
    is empty.
    """
    if "survival" not in result.outputs:
        return []
    life, chain, shown = models["life"], models.get("condition"), result.years <= horizon
    survival = result.outputs["survival"].value[:, shown]
    remarks = [
        "This road has already failed, so it has no life left." if curve.max() < 0.5 else "" for curve in survival
    ]
    threshold = life.cracking_threshold
    if (
        "states" in result.outputs
        and "time_to_first_cracking" not in result.outputs
        and chain
        and not models.chain_gives_life
        and threshold
        and threshold in chain.scale.bounds
    ):
        sound = result.outputs["states"].value[:, shown, : chain.scale.bounds.index(threshold) + 1].sum(axis=-1)
        for row, at in enumerate(np.abs(survival - sound).argmax(axis=1)):
            if abs(survival[row, at] - sound[row, at]) > _APART:
                remarks[row] = (
                    f"Survival and states come from separate models, and disagree: in year {result.years[at]:g}, "
                    f"survival is {survival[row, at]:.0%} in one and {sound[row, at]:.0%} in the other."
                )
    return remarks


def hazard_remarks(
    models: ModelSet, scenarios: Sequence[Scenario], treated: Projection, without: Projection
) -> list[str]:
    """Explain, for each scenario, why its hazard is higher with its treatment. The text is empty if it is
    not higher.
    """
    shown = slice(np.searchsorted(treated.years, float(scenarios[0]["horizon"]), "right"))
    with_it, alone = (each.outputs["hazard"].value[: len(scenarios), shown] for each in (treated, without))
    higher = [(one > 1.05 * other + 1e-3).any() for one, other in zip(with_it, alone, strict=True)]
    text = "The hazard is higher with the treatment, because weak roads that would have failed are still at risk."
    return [
        text if above and treatment_in(models, values) else "" for above, values in zip(higher, scenarios, strict=False)
    ]
