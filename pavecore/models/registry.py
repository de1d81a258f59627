"""The registry of model families. To add a family, write its module and list it here."""

from typing import NoReturn

from pavecore.errors import InputError, unknown
from pavecore.models.aashto import models as aashto
from pavecore.models.condition import abaza, continuous_fit, discrete_fit, holbrook
from pavecore.models.core.family import Family
from pavecore.models.core.model import Model
from pavecore.models.growth import iri_fit, progression
from pavecore.models.index import fit as index_fit
from pavecore.models.life import cox, naive, parametric, two_stage
from pavecore.models.life.frailty import fit as frailty_fit

_MODULES = (
    parametric,
    cox,
    frailty_fit,
    two_stage,
    naive,
    continuous_fit,
    discrete_fit,
    abaza,
    holbrook,
    iri_fit,
    progression,
    index_fit,
)
FAMILIES = {family.name: family for module in _MODULES for family in module.FAMILIES}
_EQUATIONS: dict[str, tuple[str, type[Model]]] = {
    "aashto-life": ("Service life", aashto.AashtoLife),
    "aashto-serviceability": ("Serviceability", aashto.Serviceability),
    "aashto-iri": ("IRI from PSI", aashto.RideQuality),
}
"""The models whose equations are given, and which cannot be fitted."""


def _not_fitted(*_: object) -> NoReturn:
    raise InputError("The AASHTO equation is not fitted to a survey. Choose another model.")


def title_of(model: Model) -> str:
    """Return the name under which a model is shown."""
    return model.own_title or family_named(model.family).title


def family_named(name: str) -> Family:
    if name in _EQUATIONS:
        title, model = _EQUATIONS[name]
        return Family(name, title, "", model, _not_fitted, _not_fitted, takes_terms=False)
    if name not in FAMILIES:
        raise unknown("model family", name, FAMILIES)
    return FAMILIES[name]
