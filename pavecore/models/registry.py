"""Every model family. To add one, write its module and name it here."""

from pavecore.errors import unknown
from pavecore.models import (
    cox,
    frailty_fit,
    holbrook,
    iri_fit,
    markov_aggregate,
    markov_continuous,
    markov_surveys,
    naive,
    parametric,
    progression,
    two_stage,
)
from pavecore.models.family import Family

_MODULES = (
    parametric,
    cox,
    frailty_fit,
    two_stage,
    naive,
    markov_continuous,
    markov_surveys,
    markov_aggregate,
    holbrook,
    iri_fit,
    progression,
)
FAMILIES = {family.name: family for module in _MODULES for family in module.FAMILIES}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise unknown("model family", name, FAMILIES)
    return FAMILIES[name]
