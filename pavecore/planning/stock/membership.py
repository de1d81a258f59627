"""The survey's own columns as groups of a plan's sections: districts, classes and families."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.planning.settings import Group, Planning
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.pavements import CONTINUOUS, JOINTED, Pavements, pavements_of
from pavecore.planning.stock.roads import Roads
from pavecore.sets.treatments import CONCRETE
from pavecore.survey.columns import labels
from pavecore.survey.meaning.vocabulary import says
from pavecore.types import Array

BLANK = "(blank)"
_PLACE = r"(^|_)(district|ward|region|county|zone|borough|division|council)(_|$)"
_CLASS = r"(^|_)(class|classification|functional|func|f_system|hierarchy)(_|$)"


def values_in(inventory: Inventory, column: str) -> pd.Series:
    """Return each section's value in a column, as text."""
    codes, distinct = pd.factorize(inventory.columns[column])
    texts = labels(pd.Series(distinct)).astype(str)
    return pd.Series(np.array([*texts, BLANK], dtype=object)[codes])


def grouping_columns(inventory: Inventory) -> list[str]:
    """List the columns that have only a few values, with districts first and road classes next."""
    few = [name for name, values in inventory.few_values.items() if len(values) > 1]
    return sorted(few, key=lambda name: (not says(name, _PLACE), not says(name, _CLASS)))


def listed_columns(inventory: Inventory, planning: Planning) -> list[str]:
    """List the survey's columns that the paving list keeps: those that the plan names, the district and the class."""
    offered = grouping_columns(inventory)
    usual = [name for words in (_PLACE, _CLASS) for name in [name for name in offered if says(name, words)][:1]]
    mixed = len(set(pavement_of_each(inventory, planning))) > 1
    named = [planning.by, *(group.column for group in planning.groups), *usual]
    named.append(pavements_in(inventory, planning).column if mixed else "")
    return [name for name in dict.fromkeys(named) if name in inventory.columns]


def pavements_in(inventory: Inventory, planning: Planning) -> Pavements:
    given = (inventory.families, inventory.usual_pavement, planning.pavement_by, planning.pavements)
    return pavements_of(inventory.few_values, *given)


def pavement_of_each(inventory: Inventory, planning: Planning) -> Array:
    column, kinds, usual = pavements_in(inventory, planning)
    others = (
        np.full(len(inventory.roads), usual, dtype=object) if inventory.measured_as is None else inventory.measured_as
    )
    if not column:
        return others
    told = values_in(inventory, column).map(kinds)
    return np.where(told.isna(), others, told)


def members_of(inventory: Inventory, planning: Planning) -> dict[Group, Array]:
    """Mark the members of each group whose column the survey has. A pavement family's name ignores case."""
    pavement, found = pavement_of_each(inventory, planning), {}
    families = [name for name in (pavements_in(inventory, planning).column, *inventory.families) if name]
    named = {*families, *(group.column for group in planning.groups)} & set(inventory.columns)
    coded = {name: pd.factorize(values_in(inventory, name)) for name in named}
    coded[""] = pd.factorize(pavement)
    for group in planning.groups:
        if not group.column:
            names = {group.value.casefold(), *((JOINTED, CONTINUOUS) if group.value.casefold() == CONCRETE else ())}
            parts = [coded[name] for name in ("", *families) if name in coded]
            found[group] = np.any([pd.Index(each).str.casefold().isin(names)[codes] for codes, each in parts], axis=0)
        elif group.column in coded:
            codes, values = coded[group.column]
            found[group] = np.asarray(values == group.value)[codes]
    return found


def grouped_roads(inventory: Inventory, planning: Planning) -> Roads:
    return replace(inventory.roads, members=members_of(inventory, planning))
