"""The table of treatments, and the source line of a planning chart."""

from typing import Any

import pandas as pd

from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.planning.money import priced_for
from pavecore.planning.settings import Planning
from pavecore.quantities import QUANTITIES, System
from pavecore.sets.grades import GRADES
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.models import provenance


def plain_source(model: Model) -> str:
    """Return a model's data source and labels, without the model family, which planners do not need."""
    return provenance(model).replace(f"{title_of(model)}: ", "From ", 1)


def source_of(models: ModelSet, planning: Planning, slot: Any) -> str:
    model = models.get(slot)
    return ("EXAMPLE PRICES. " if planning.has_example_costs else "") + (plain_source(model) if model else models.title)


def treatments_table(planning: Planning, system: System) -> pd.DataFrame:
    size, length = priced_for(planning, system), QUANTITIES["overlay_thickness"].shown_in(system)
    return pd.DataFrame(
        {
            "Treatment": each.name,
            f"Price ({planning.currency} a {size.name})": round(each.cost * size.lane_km, 2),
            f"Thickness ({length.label})": round(each.thickness / length.factor, 2),
            "Years gained": each.years_gained or each.years_younger,
            "Suits": ", ".join(grade for grade in GRADES if getattr(each, f"treats_{grade}"))
            + "".join(
                f"; {word} {end:g}" for word, end in (("from", each.lowest), ("up to", each.highest)) if end is not None
            ),
            "Years until more work": each.interval,
            "Most repeats": each.repeats or "no limit",
            "Effect": f"Measured: {each.measured.source}"
            if each.measured
            else "Assumed"
            if each.is_assumed
            else "As typed",
            "Price is": "An example" if each.has_example_price else "As typed",
        }
        for each in planning.treatments
    )
