"""Works out which model families a survey can support, and what it lacks."""

from pavecore.errors import InputError
from pavecore.models.core.design_matrix import require_rows
from pavecore.models.core.family import Family, Options
from pavecore.models.registry import FAMILIES
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress

# The data that the report's Appendix A calls essential for modeling, as far as their columns can be recognized.
_ESSENTIAL = {
    "traffic loading": ("traffic",),
    "overlay thickness": ("overlay_thickness",),
    "total asphalt thickness": ("asphalt_thickness",),
    "base thickness": ("base_thickness",),
    "rainfall": ("precipitation",),
    "temperature": ("mean_temperature", "min_temperature", "max_temperature", "freeze_index"),
}


def lacking_for(family: Family, survey: Survey, options: Options) -> str:
    """Say what a survey lacks for a fit of this family with these options. The text is empty if it lacks nothing."""
    try:
        settled = family.settle(options)
        table = family.table(survey, settled)
        require_rows(table)
        family.own_terms(table, settled)
    except InputError as error:
        return str(error)
    unfailed = "_event" in table.rows and not table.rows["_event"].any()
    return "No surface has failed yet. Lower the threshold, or add later surveys." if unfailed else ""


def readiness(survey: Survey, progress: Progress = no_progress) -> dict[str, str]:
    """Say what a survey lacks for each model family with its default options."""
    missing = {}
    for index, (name, family) in enumerate(FAMILIES.items()):
        progress(index / len(FAMILIES), f"Checking for {family.title}")
        missing[name] = lacking_for(family, survey, {})
    return missing


def essentials_missing(survey: Survey) -> list[str]:
    """Return the essential data that the survey lacks. A model can be fitted without them, but cannot vary them."""
    visits = survey.visits
    absent = [name for name, quantities in _ESSENTIAL.items() if not any(map(visits.column_of, quantities))]
    return absent if "work" in survey.mapping.roles else [*absent, "maintenance history"]
