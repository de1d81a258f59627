"""Every model family. To add one, write its module and name it here."""

from pavecore.errors import unknown
from pavecore.models import cox, iri, markov_continuous, parametric
from pavecore.models.family import Family

FAMILIES = {family.name: family for module in (parametric, cox, markov_continuous, iri) for family in module.FAMILIES}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise unknown("model family", name, FAMILIES)
    return FAMILIES[name]
