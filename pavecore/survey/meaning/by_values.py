"""Roles that no header settles, found from how the values lie in the rows.

Each function takes the table, its columns that have no role yet and the roles so far, and gives those it finds.
"""

import re
from collections.abc import Iterable, Mapping
from itertools import chain

import pandas as pd

from pavecore.survey.columns import codes_of
from pavecore.survey.meaning.dates import holds_dates, survey_dates_among, without_zeros
from pavecore.survey.meaning.headers import AN_INDEX, BUILT, DRAWN_LENGTH, MEASUREMENTS, REBUILT, RESURFACED, ROUTE
from pavecore.survey.meaning.identity import WORKED_OUT, section_key, surely_names_sections, years_of
from pavecore.survey.meaning.lines import line_metres
from pavecore.survey.meaning.lookup import key_columns
from pavecore.survey.meaning.units import middle
from pavecore.survey.meaning.vocabulary import YEAR, says, terms

Roles = Mapping[str, str]
_OF_THE_VISIT = r"^(last_)?(survey|visit|inspection|inspected|surveyed|rated|collected|assessed|assessment)(_on)?$"
_NO_POSITION = r"lat|lon|east|north|(^|_)([xyz]\d?|age)(_|$)|node|elev|addr|house|esal|cost|(^|_)(id|no)$"
_OF_SOMETHING_ELSE = (
    r"crack|patch|distress|span|slab|joint|walk|curb|kerb|gutter|rail|shoulder|approach|detour|ramp|pipe|drain|bike|"
    r"cycle|lane|sample|wave|project|route|service|time|(^|_)(imp|max|min|shape|st)(_|$)"
)
"""Words by which a length is not the section's."""
_LONGEST_CYCLE = 6
"""Years from one survey of a road to the next."""
_SOME_ROWS, _FEWEST_PIECES, _NEAR = 5000, 10, 3


def indexes_among(table: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    """The columns of numbers whose headers name a condition index."""
    named = (c for c in columns if says(c, AN_INDEX) and table[c].dtype != object)
    return [c for c in named if 0 < table[c].quantile(0.98) <= 110]


def latest_index(table: pd.DataFrame, free: list[str], roles: Roles) -> Roles:
    def rank(column: str) -> tuple[bool, bool, list[str]]:
        earlier = says(column, r"(^|_)(orig[a-z]*|prev[a-z]*|prior|old|initial|before|forecast|projected)(_|$)")
        return not earlier, says(column, r"(^|_)(current|latest|now)(_|$)"), YEAR.findall(column)

    found = [] if roles.keys() & {"state", "rating"} else indexes_among(table, free)
    return {"rating": max(found, key=rank)} if found else {}


def limits(table: pd.DataFrame, free: list[str], roles: Roles) -> Roles:
    """Two columns of positions along a route, in which one piece of road begins where another ends."""
    if roles.keys() & {"from", "to", "before", "time", *WORKED_OUT}:
        return {}
    some = table.head(_SOME_ROWS)
    numeric = [c for c in free if some[c].dtype != object and not re.search(_NO_POSITION, terms(c))]
    key = key_columns(table, roles)
    ids = pd.Series(codes_of(*(some[c] for c in key)), some.index) if _names_pieces(key) else None
    numeric = [column for column in numeric if some[column].nunique() >= _FEWEST_PIECES]
    for at, start in enumerate(numeric):
        for end in numeric[max(at - _NEAR, 0) : at + 1 + _NEAR]:
            if _follow_on(some[start], some[end], ids) and not holds_dates(some[start]):
                return {"from": start, "to": end}
    return {}


def _follow_on(start: pd.Series, end: pd.Series, ids: pd.Series | None) -> bool:
    """In the order of the rows or, if the headers differ only as begin and end do, in any order.

    Where one section's rows follow on, the columns hold something that grows with the years.
    """
    if (end > start).mean() < 0.95 or start.min() > start.max() / 2:
        return False
    fresh = (start != start.shift()) | (end != end.shift())
    follows = start == end.shift()
    if ids is not None and (ids == ids.shift())[follows].mean() > 0.5:
        return False
    one, other = (set(terms(str(each.name)).split("_")) for each in (start, end))
    paired = one - other <= {"begin", "from", "start", "bmp"} and other - one <= {"end", "to", "emp"}
    return bool((end.isin(start) if paired else follows[fresh]).mean() >= 0.5)


def survey_date(table: pd.DataFrame, free: list[str], roles: Roles) -> Roles:
    """A column of dates that is named for the visit, or that alone tells apart each section's rows."""
    if roles.keys() & {"date", "age", "before", *WORKED_OUT}:
        return {}
    found = survey_dates_among(table, free)
    if named := [column for column in found if says(column, _OF_THE_VISIT)]:
        return {"date": named[0]}
    if not roles.keys() & MEASUREMENTS:
        return {}
    named = key_columns(table, roles)
    varied = [column for column in found if table[column].nunique() > 1]
    keyed = ((column, section_key(table, {**roles, "date": column})) for column in varied[:_NEAR])
    tried = chain(((column, named) for column in varied), keyed)
    return next(({"date": column} for column, key in tried if _parts_rows(table, key, column)), {})


def _parts_rows(table: pd.DataFrame, key: list[str], when: str) -> bool:
    """Whether the key comes back often, but seldom on one date.

    So does a street whose blocks were paved in different years, but most of the years then lack most of the streets.
    """
    repeats = table.duplicated(key).sum() if key else 0
    if not repeats >= 0.3 * len(table) > 0 or table.duplicated([*key, when]).sum() > repeats / 10:
        return False
    years_between = (len(table) - repeats) * (years_of(table[when]).max() + 1) / len(table)
    return _names_pieces(key) or bool(years_between <= _LONGEST_CYCLE)


def _names_pieces(key: list[str]) -> bool:
    return surely_names_sections(key) and not all(says(column, ROUTE) for column in key)


def length(table: pd.DataFrame, free: list[str], roles: Roles) -> Roles:
    """The only column that is called a length and that every row has, or else the one that a map's software added."""
    if "length" in roles:
        return {}
    some = table.head(_SOME_ROWS)
    named = [c for c in free if "length" in terms(c).split("_") and not re.search(_OF_SOMETHING_ELSE, terms(c))]
    named = [c for c in named if some[c].dtype != object and (some[c] > 0).mean() > 0.95]
    sized = roles.keys() >= {"from", "to"} or "geometry" in roles
    column = named[0] if len(named) == 1 and not sized else _drawn_length(table, free, roles)
    return {"length": column} if column else {}


def _drawn_length(table: pd.DataFrame, free: list[str], roles: Roles) -> str | None:
    """Not an outline's length, nor one that the projection has stretched or that is in degrees."""
    column = next((c for c in free if says(c, DRAWN_LENGTH) and table[c].dtype != object), None)
    if column is None or roles.keys() >= {"from", "to"} or any(says(c, r"^(shape|st)_(st)?ar(ea?)?$") for c in free):
        return None
    some = table.head(200)
    if "geometry" not in roles:
        return column if middle(some[column]) > 1 else None
    if not some[roles["geometry"]].astype(str).str.contains("LINE", case=False).any():
        return None
    ratio = middle(line_metres(some[roles["geometry"]]) / some[column])
    return column if not ratio or min(abs(ratio / factor - 1) for factor in (1, 0.3048)) < 0.01 else None


def built_or_renewed(table: pd.DataFrame, free: list[str], roles: Roles) -> Roles:
    """An inventory leaves the year of renewal empty, or 0, for a road that still has its first surface."""
    if (first := roles.get("surface_date", "")) not in table:
        return {}
    dates = [c for c in (first, *free) if "+" not in c]
    built = next((c for c in dates if says(c, BUILT) and holds_dates(table[c])), None)
    renewed = [c for c in dates if says(c, RESURFACED) or says(c, REBUILT)]
    given = {c: without_zeros(table[c]).dropna() for c in renewed}
    renewed = [c for c in renewed if holds_dates(given[c])]
    if built is None or not renewed or first not in (built, *renewed) or len(given.get(first, ())) == len(table):
        return {}
    return {"surface_date": "+".join([*renewed, built])}
