"""What ends a pavement's life: its first cracking, or poor condition."""

from pavecore.models.core.model import Model
from pavecore.sets.model_set import ModelSet
from pavecore.types import Value

CRITERION = "failure_criterion"
FIRST_CRACKING, POOR = "first-cracking", "poor"


def life_ends_when_poor(models: ModelSet) -> bool:
    """Return whether the set's own life model already measures a service life.

    That is so for a rating, for an IRI or rutting limit, for AASHTO's terminal PSI, and for an agency's table of lives.
    """
    life = models.get("life")
    if life is None or life.cracking_threshold:
        return False
    return life.slot != "life" or "terminal_psi" in life.responds_to() or bool(life.record and life.record.options)


def criteria(models: ModelSet) -> tuple[str, ...]:
    """Return the criteria that these models can forecast. The first is the one that they were fitted to."""
    if models.get("life") is None or life_ends_when_poor(models):
        return (POOR,)
    return (FIRST_CRACKING, POOR) if models.chain else (FIRST_CRACKING,)


def extends_to_poor(models: ModelSet, values: dict[str, Value]) -> bool:
    """Return whether a scenario asks a model of cracking for the longer life that ends at poor condition."""
    return values.get(CRITERION) == POOR and len(criteria(models)) > 1


def survival_model(models: ModelSet, values: dict[str, Value]) -> Model:
    """Return the model that a scenario's survival and hazard curves come from."""
    return models["condition" if extends_to_poor(models, values) else "life"]
