"""Adds example treatments for concrete, and warns of roads that no treatment suits."""

import numpy as np

from pavecore.planning.settings import Group, Planning
from pavecore.planning.solver.problem import Problem
from pavecore.planning.stock.inventory import Inventory
from pavecore.planning.stock.membership import pavement_of_each
from pavecore.planning.stock.pavements import CONTINUOUS, JOINTED
from pavecore.planning.stock.roads import Roads
from pavecore.sets.example_treatments import concrete_treatments, examples_in, system_of_examples
from pavecore.sets.treatments import ASPHALT, CONCRETE

_ROOM = 12
"""A table with more treatments than this has no room for the concrete examples."""


def with_concrete_examples(planning: Planning, inventory: Inventory) -> Planning:
    """Add the concrete examples once, if the network has concrete and the table still holds the asphalt examples."""
    table = planning.treatments
    for_asphalt = all(each.families == (ASPHALT,) for each in table if each.example_price)
    has_own = any(CONCRETE in name.casefold() for each in table for name in each.families)
    if planning.concrete_offered or has_own or not for_asphalt or len(table) > _ROOM:
        return planning
    if not any(each.example_price for each in table) or not {JOINTED, CONTINUOUS} & set(
        pavement_of_each(inventory, planning)
    ):
        return planning
    taken = {name for each in table for name in (each.id, each.name)}
    examples = examples_in(concrete_treatments(), system_of_examples(planning.treatments))
    added = [each for each in examples if each.name not in taken]
    return planning.changed({"treatments": [*table, *added], "concrete_offered": True})


def suitability_notes(roads: Roads, planning: Planning, problem: Problem) -> list[str]:
    found, area = [], roads.lane_km / roads.lane_km.sum()
    if unsuited := area @ ~problem.applies.any(axis=0):
        found.append(f"No treatment is for the family of {unsuited:.1%} of the area, so that gets no work.")
    if problem.cures.any() and (unpriced := area @ (problem.cures == 0)):
        found.append(f"The backlog leaves out {unpriced:.1%} of the area, for which no new surface suits a poor road.")
    concrete = roads.members.get(Group("", CONCRETE), np.zeros(1, bool))
    if concrete.any() and (names := [each.name for each in planning.treatments if not each.families]):
        found.append(f"With no Families named, these are planned on concrete too: {', '.join(names)}.")
    named = [Group("", name) for each in planning.treatments for name in each.families]
    named += [
        Group(planning.price_by, name)
        for each in planning.treatments
        for name in each.class_prices
        if planning.price_by
    ]
    for group in dict.fromkeys(named):
        if group.value.casefold() not in (ASPHALT, CONCRETE) and not roads.members.get(group, np.zeros(1)).any():
            what = (
                f"has '{group.value}' in '{group.column}', so its prices"
                if group.column
                else f"is of the family '{group.value}', so its treatments"
            )
            found.append(f"No road {what} are not used.")
    return found
