"""First guesses at each column's role, quantity and unit, from its header and values."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.quantities import QUANTITIES, Quantity
from pavecore.survey.meaning.mapping import ROLES, Measure

MEASUREMENTS = {"cracking", "iri", "rating", "state", "time", "lower", "response"}
"""The roles that make a table a survey."""
RENEWAL = re.compile("overlay|reconstruct|resurfac|repav|rehab|mill|inlay|new construction", re.IGNORECASE)
"""Work that lays a new surface."""
JOB_COUNTER = re.compile(r"^construction_(no|num|number)$")
"""A work column that numbers each section's jobs instead of naming them."""
_IRI_UNIT = r"(_(m|cm|mm|in|inch|inches|km|mi|mile|per))*$"
_PLACES = "section|segment|sect?|seg|life|street|road|site|joint|link|shrp|pavement|asset"
# Each role's patterns, the surest first.
_ROLE_HEADERS = {
    "section": (rf"^({_PLACES})_?(id|no|nr|num|number|code|key)$", rf"^({_PLACES}|id)$", r"^(?!object)\w+_id$"),
    "surface_date": (
        r"^(surface|(last_)?overlay|(last_)?paved|(last_)?resurfac\w+)_(date|year)$|^(date|year)_(of_)?(last_)?(overlay|paved|resurfac)",
        r"^(construction|const|built)_(date|year)$|^(date|year)_(built|constructed)$",
    ),
    "date": (
        r"^(survey|visit|inspection|insp|rating|test|collection)_?date$|^date(_(rated|surveyed|inspected|collected|of_survey))?$",
        r"^((survey|visit|inspection|rating|data)_)?year$|^(work|treatment|job|project)_(date|year)$",
    ),
    "age": (QUANTITIES["age"].header,),
    "cracking": (
        r"^(pct_)?((alligator|fatigue)_)?(crack(ing|ed)(_(pct|percent|area|m|m2|ft|length))*|cracks?_(pct|percent))$",
    ),
    "iri": (rf"^((mean|avg|average)_)?(iri|mri|roughness)(_(mean|avg|average))?{_IRI_UNIT}",),
    "rating": (
        r"^(pci|pcr|psr|psi|paser|pqi|oci)(_(score|rating|value))?$",
        r"^((overall|condition|pavement)_)?(rating|score)$|^overall$",
    ),
    "traffic": (QUANTITIES["traffic"].header,),
    "aadt": (r"^a?adt$",),
    "trucks": (r"^(trucks?_(pct|percent|share)|(pct|percent)_trucks?)$",),
    "work": (r"^(work|treatment|maintenance|activity)(?!_(date|year|cost))(_|$)", JOB_COUNTER.pattern),
    "time": (r"^(time|duration)$",),
    "event": (r"^(event|failed|status)$",),
    "lower": (r"^lower$",),
    "upper": (r"^upper$",),
    "entry": (r"^(entry(_(age|time))?|age_at_entry|tstart)$",),
    "state": (r"^(condition|state|condition_state)$",),
    "response": (r"^(iri_change|delta_iri|response)",),
    "group": (
        r"^(state|district|region|county|contractor|project|group)(_name)?$",
        r"^(state_code_exp|(project|district)_id)$",
    ),
}
_SEVERITY = re.compile(r"^((al+i)?gator|fatigue)?_?crack\w*_(l|m|h|low|med|medium|moderate|high)(_(pct|m|m2|ft))?$")
_AREAS = re.compile(r"^(state|county|district|route|region)(_(code|id|no|number))?$")
_ROLE_QUANTITIES = {"iri": "start_iri", "traffic": "traffic", "age": "age"}
_RIVALS = ({"time", "event"}, {"lower", "upper"})


@lru_cache(maxsize=4096)
def words(header: str) -> str:
    """A header as lower-case words joined by `_`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", header).replace("%", " pct ").replace("²", "2")
    return re.sub(r"[\W_]+", "_", spaced.lower()).strip("_")


def is_identifier(header: str) -> bool:
    return bool(re.search(rf"(^|_)(id|key)$|^({_PLACES})(_?(id|no|nr|num|number|code))?$", words(header)))


def header_roles(headers: Iterable[str]) -> set[str]:
    """The roles that these headers suggest, whatever lies under them."""
    names = [words(header) for header in headers]
    roles = {role for role, patterns in _ROLE_HEADERS.items() if any(re.search(p, n) for p in patterns for n in names)}
    return roles | ({"cracking"} if any(map(_SEVERITY.search, names)) else set())


def find_column(columns: Iterable[str], name: str, kind: str = "column") -> str:
    """The column of this name, or the only one that differs from it just in case and punctuation."""
    known = list(columns)
    alike = (
        [name]
        if name in known
        else [c for c in known if words(c).replace("_", "") == words(name).replace("_", "") != ""]
    )
    if len(alike) != 1:
        raise unknown(kind, name, known)
    return alike[0]


def role_columns(table: pd.DataFrame, expression: str) -> list[str]:
    """The columns behind a role: one, or several joined by `+`."""
    names = [expression] if expression in table else expression.split("+")
    return [find_column(table.columns, name.strip()) for name in names]


def roles_present(table: pd.DataFrame, roles: Mapping[str, str]) -> dict[str, str]:
    """Those of the roles whose columns the table has."""
    present = {}
    for role, expression in roles.items():
        try:
            present[role] = expression and "+".join(role_columns(table, expression))
        except InputError:
            continue
    return present


def guess_roles(table: pd.DataFrame, given: Mapping[str, str]) -> dict[str, str]:
    """The given roles, and a guess at the others. An empty name leaves a role unfilled."""
    for role in given:
        if role not in ROLES:
            raise unknown("role", role, ROLES)
    roles = {role: "+".join(role_columns(table, column)) for role, column in given.items() if column}
    taken = {name for column in roles.values() for name in role_columns(table, column)}
    closed = set(given) | _outranked(set(roles))
    for role, patterns in _ROLE_HEADERS.items():
        matches = (c for pattern in patterns for c in table.columns if c not in taken and re.search(pattern, words(c)))
        if role not in closed and (column := next((c for c in matches if _suits(role, table[c])), None)):
            roles[role] = column
            taken.add(column)
    if (
        "cracking" not in roles
        and "cracking" not in closed
        and (parts := [c for c in table.columns if _SEVERITY.search(words(c))])
    ):
        roles["cracking"] = "+".join(parts)
    if (
        "iri" not in roles
        and "iri" not in closed
        and (
            paths := [c for c in table.columns if re.search(r"^(iri_(left|right|lwp|rwp)|(left|right)_iri)", words(c))]
        )
    ):
        roles["iri"] = "+".join(paths)
    if "section" not in given and (section := _whole_section(table, roles.get("section"))):
        roles["section"] = section
    return _as_panel(roles, given)


def _as_panel(roles: dict[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """In a ready table of states or changes, `group` may name the section and `time` its age."""
    if roles.keys() & {"state", "response"} and "event" not in roles:
        if "group" in given and "group" in roles and "section" not in roles:
            roles["section"] = roles["group"]
        if "time" in roles and not roles.keys() & {"age", "date"}:
            roles["age"] = roles.pop("time")
    return roles


def _outranked(given: set[str]) -> set[str]:
    """Roles not to guess, because they would be used in place of one that was given."""
    closed = {
        role for chosen, other in (_RIVALS, _RIVALS[::-1]) if chosen & given for role in other if not other & given
    }
    return (
        closed
        | ({"state"} if given & {"rating", "cracking"} else set())
        | ({"surface_date"} if "age" in given else set())
    )


def _suits(role: str, values: pd.Series) -> bool:
    numeric = pd.api.types.is_numeric_dtype(values)
    if role == "state":
        return numeric and bool(values.dropna().between(0, 12).all())
    if role == "event" and words(str(values.name)) == "status":
        return set(values.dropna().head(1000).astype(str).str.lower()) <= {
            "0",
            "1",
            "0.0",
            "1.0",
            "true",
            "false",
            "yes",
            "no",
        }
    return bool(values.notna().any()) and (numeric or role not in ("time", "rating", "entry"))


def _whole_section(table: pd.DataFrame, section: str | None) -> str | None:
    """With the state or route put first, where the same ID recurs in several; or a route and a milepost."""
    areas = [
        column
        for column in table.columns
        if (_AREAS.search(words(column)) and not _suits("state", table[column]))
        or (words(column).endswith("_code") and _AREAS.search(words(column)))
    ]
    if section is None:
        starts = [c for c in table.columns if re.search(r"^(begin|from|start)_(mp|mile\w*|km|point)$|^bmp$", words(c))]
        routes = [column for column in areas if words(column).startswith("route")]
        return f"{routes[0]}+{starts[0]}" if routes and starts else None
    for area in areas:
        pairs = table[[area, section]].head(200_000).drop_duplicates().dropna()
        if area != section and pairs[section].duplicated().mean() > 0.2:
            return f"{area}+{section}"
    return section


def guess_measures(table: pd.DataFrame, roles: Mapping[str, str]) -> dict[str, Measure]:
    """The quantity and unit of each column that a role or a header identifies."""
    found = {role_columns(table, roles[role])[0]: name for role, name in _ROLE_QUANTITIES.items() if role in roles}
    for name, quantity in QUANTITIES.items():
        if quantity.header and name not in found.values():
            matches = (c for c in table.columns if c not in found and re.search(quantity.header, words(c)))
            if column := next(matches, None):
                found[column] = name
    units = {column: _guess_unit(column, table[column], QUANTITIES[name]) for column, name in found.items()}
    by_quantity = {name: column for column, name in found.items()}
    length, width = by_quantity.get("section_length"), by_quantity.get("surveyed_width")
    if length and units[length] in ("m", "ft") and not named_unit(length, QUANTITIES["section_length"]):
        units[length] = units[width] if width else "m"  # lengths in feet and in metres overlap; widths do not
    return {column: Measure(quantity=name, unit=units[column]) for column, name in found.items()}


def named_unit(header: str, quantity: Quantity) -> str | None:
    named = [u for u in quantity.units if u.pattern and re.search(f"(^|_)({u.pattern})(_|$)", words(header))]
    return named[-1].label if named else None


def _guess_unit(header: str, values: pd.Series, quantity: Quantity) -> str | None:
    """The header's unit, or else the common one that brings the median nearest to a typical value."""
    if named := named_unit(header, quantity):
        return named
    middle = values[values > 0].median() if pd.api.types.is_numeric_dtype(values) and (values > 0).any() else 0
    if not (quantity.us_slider and middle > 0 and quantity.typical > 0):
        return None
    rare = ("cm", "dm", "m") if quantity.units[0].label == "mm" else ("cm/km", "°F-days")
    usual = [unit for unit in quantity.units if unit.label not in rare]
    return min(usual, key=lambda unit: abs(np.log(max(unit.to_base(middle), 1e-9) / quantity.typical))).label
