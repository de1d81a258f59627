"""Which families a survey supports, and what it lacks."""

from pavecore.errors import InputError
from pavecore.models.core.design_matrix import require_rows
from pavecore.models.registry import FAMILIES
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress

# What the report's Appendix A calls essential for modelling, as far as a column can be recognised for it.
_ESSENTIAL = {
    "traffic loading": ("traffic",),
    "overlay thickness": ("overlay_thickness",),
    "total asphalt thickness": ("asphalt_thickness",),
    "base thickness": ("base_thickness",),
    "rainfall": ("precipitation",),
    "temperature": ("mean_temperature", "min_temperature", "max_temperature", "freeze_index"),
}


def readiness(survey: Survey, progress: Progress = no_progress) -> dict[str, str]:
    """For each family, what is missing; "" if it is ready."""
    missing = {}
    for index, (name, family) in enumerate(FAMILIES.items()):
        progress(index / len(FAMILIES), f"Checking for {family.title}")
        try:
            options = family.settle({})
            table = family.table(survey, options)
            require_rows(table)
            family.own_terms(table, options)
        except InputError as error:
            missing[name] = str(error)
        else:
            unfailed = "_event" in table.rows and not table.rows["_event"].any()
            missing[name] = "No surface has failed yet. Lower the threshold, or add later surveys." if unfailed else ""
    return missing


def essentials_missing(survey: Survey) -> list[str]:
    """Without these, a model can be fitted but cannot answer "what if?" about them."""
    visits = survey.visits
    absent = [name for name, quantities in _ESSENTIAL.items() if not any(map(visits.column_of, quantities))]
    return absent if "work" in survey.mapping.roles else [*absent, "maintenance history"]
