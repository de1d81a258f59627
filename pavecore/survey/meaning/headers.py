"""The roles that a column's header suggests, whatever values lie under it.

A header is split into words, and each word stands for a concept. A role needs certain concepts and allows some more.
Any other concept rules the role out, so "PCI date" is not a rating. An unknown word, such as a prefix, only weakens it.
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES
from pavecore.survey.meaning.levels import CLOSE, FAIR, HALF, LIKELY, SOME, STRONG, WEAK
from pavecore.survey.meaning.vocabulary import INDEXES, says, terms, without_year, words

AMOUNT_WORDS = {"iri": "iri mri roughness rough", "rutting": "rut ruts rutting", "faulting": "fault faulting"}
"""The words by which headers name each measure that is read as an amount."""
MEASUREMENTS = {*MEASURES, "state", "time", "lower", "response"}
"""The roles that make a table a survey."""
SIZES = {"length": "section_length", "width": "surveyed_width", "area": "section_area", "from": "position"}
"""The roles that give a section's size, and the quantity that each holds."""
DESCRIPTIVE = {*SIZES, "to", "lanes", "street", "from_street", "to_street", "geometry"}
"""The roles that say where a section is and how big it is."""
_AN_ID = r"^(section|segment|sect?|seg|life|street|road|site|joint|link|shrp|pavement|asset|structure|bridge)"
_AN_ID += r"(_?(id|no|nr|num|number|code|key))?$"
_ADDED_BY_SOFTWARE = r"^(object_?id|[ofg]id|ogc_fid|row(_?(id|no|num|number))?|index|unnamed|column)(_\d+)?$"

CONCEPTS = AMOUNT_WORDS | {
    "section": "section segment seg sect subsection link shrp",
    "asset": "asset facility structure struct bridge site joint",
    "road": "street st road rd roadway branch",
    "route": "route corridor",
    "id": "id key code no nr num number tag ref uid",
    "name": "name exp",
    "state": "state province",
    "zone": "county district region contractor group",
    "place": "town city network ward block location loc limits feature features",
    "lane": "lane side direction bound carriageway roadbed",
    "run": "run pass trial repeat rep sample rater inspector operator device vehicle",
    "date": "date dt",
    "year": "year years yrs fy",
    "survey": "survey surveyed visit inspection inspected rated test tested collection collected assessed assessment "
    "eval evaluation evaluated data record reading measured",
    "renewal": "overlay overlaid paved paving repaved resurf resurfaced resurfacing improvement improved laid reconstr "
    "reconstructed reconstruction rebuilt",
    "surface": "surface surf pave",
    "built": "built constructed construction constr const con install installed",
    "work": "work treatment maintenance activity mnr mr rehab rehabilitation repair",
    "project": "project job",
    "last": "last",
    "age": "age",
    "index": INDEXES,
    "score": "rating rtg score index",
    "condition": "condition cond",
    "overall": "overall",
    "deck": "deck dk",
    "distress": "distress damage igg",
    "cracking": "cracking cracked",
    "crack": "crack cracks",
    "fatigue": "alligator gator fatigue",
    "severity": "low med medium moderate high",
    "wheel": "left right lwp rwp",
    "path": "wheel wheelpath path",
    "percent": "pct percent perc share",
    "esal": "esal esals kesal kesals mesal mesals",
    "traffic": "traffic",
    "daily": "daily",
    "aadt": "aadt adt aadta",
    "truck": "truck trucks trucka",
    "begin": "begin from start bmp",
    "end": "end to stop emp",
    "post": "mp pk point post measure meas station sta chainage offset",
    "miles": "miles mileage",
    "length": "length leng footage",
    "width": "width wid wd",
    "area": "area",
    "lanes": "lanes",
    "shape": "shape geom geometry wkt",
    "type": "type category",
    "text": "desc description",
    "earlier": "original orig previous prev prior old initial before predicted projected forecast",
    "change": "change delta",
    "response": "response",
    "time": "time duration tstop days months",
    "life": "life lifetime survival",
    "surv": "surv",  # It is short for both "survey" and "survival".
    "event": "event failed failure fail",
    "status": "status",
    "censored": "censored cnsr",
    "censor": "censor cens censoring",
    "lower": "lower",
    "upper": "upper",
    "entry": "entry tstart",
    "other": "class rank diff target goal limit min max std sd rate growth cost budget price priority speed factor "
    "design cum cumulative edit edited created creation modified load export plan planned proposed recommended "
    "recommendation suggested needed required next due future expected remaining sidewalk walk curb kerb gutter rail "
    "shoulder median approach appr detour ramp pipe drain bike span slab wave imp patch trans transverse long "
    "longitudinal blk edge seal sealed mepdg thick thickness node address addr lat latitude lon longitude global later "
    "deduct",
    "": "mean avg average current cur curr latest final total true actual value pavement pvmt centerline depth height "
    "annual per since through thru travel count inventory of hpms log ln in inch inches mm cm dm hm m mt km ft feet "
    "foot lf mi mile meters metres yd yds sq sf sy sqft sqm sqyd square linear originally",
}
_CONCEPT_OF = {word: concept for concept, listed in CONCEPTS.items() for word in listed.split()}
_ROAD, _WHEN = "section asset road route surface", "date|year"
_MEASURED = "|".join(["survey index score condition cracking deck".replace(" ", "|"), *AMOUNTS])
# For each role: the concepts that it allows, and the weight of each set of concepts that suggests it.
_ROLES: dict[str, tuple[str, dict[str, float]]] = {
    "section": (
        f"{_ROAD} name life",
        {"section|asset|life id": STRONG, "section": STRONG - HALF, "id": LIKELY, "asset": FAIR, "road|route": HALF},
    ),
    "date": (
        f"{_MEASURED} section asset road route date year last change time overall",
        {
            f"{_WHEN} {_MEASURED}": STRONG,
            f"{_WHEN} surv": STRONG,
            "date": STRONG,
            "year": LIKELY,
            "survey": LIKELY,
            f"{_WHEN} work|project": WEAK,
        },
    ),
    "surface_date": (
        f"{_ROAD} date year last earlier",
        {f"{_WHEN} renewal|surface": STRONG, f"{_WHEN} built": LIKELY, "built|renewal": FAIR, "last work": FAIR},
    ),
    "age": (f"{_ROAD} year time", {"age": STRONG, "time": WEAK}),
    "cracking": (f"{_ROAD} fatigue percent area length path", {"cracking": STRONG, "crack percent": STRONG}),
    **{name: (f"{_ROAD} path lane survey", {name: STRONG}) for name in AMOUNTS},
    "rating": (
        f"{_ROAD} index score condition overall survey project last earlier",
        {
            "index": STRONG,
            "deck score|condition": STRONG,
            "condition|overall score": LIKELY,
            "score|condition|overall|deck|distress": FAIR,
        },
    ),
    "state": ("", {"condition state": STRONG, "condition": FAIR, "state": WEAK}),
    "traffic": ("year lane traffic", {"esal": STRONG, "traffic": WEAK + SOME}),
    "aadt": (f"{_ROAD} traffic", {"aadt": STRONG, "daily traffic": STRONG}),
    "trucks": ("aadt", {"truck percent": STRONG}),
    "work": ("type name text survey", {"work": STRONG, "last work": LIKELY, "built id": FAIR}),
    "group": ("name", {"state|zone|project": LIKELY, "zone|project id": FAIR, "state id name": FAIR}),
    "from": (f"{_ROAD} post place zone miles", {"begin": STRONG, "post": FAIR}),
    "to": (f"{_ROAD} post place zone miles", {"end": STRONG}),
    "length": (
        f"{_ROAD} deck miles place",
        {"length": STRONG, "miles": LIKELY, "shape length": FAIR, "lane miles": CLOSE},
    ),
    "width": (f"{_ROAD} survey", {"deck width": STRONG + WEAK, "width": STRONG, "lane width": FAIR}),
    "area": (f"{_ROAD} deck", {"area": STRONG}),
    "lanes": (f"{_ROAD} id traffic", {"lanes": STRONG}),
    "street": ("", {"road|route name": STRONG, "road": FAIR}),
    "from_street": ("road name place text", {"begin": STRONG}),
    "to_street": ("road name place text", {"end": STRONG}),
    "geometry": ("", {"shape": STRONG}),
    "time": (f"{_ROAD} year time", {"life|surv|event time|year|age": STRONG, "time|life|surv": FAIR}),
    "event": ("status", {"event": STRONG, "status|censor": FAIR}),
    "censored": ("status", {"censored": STRONG, "censor": LIKELY}),
    "lower": ("age time year", {"lower": LIKELY}),
    "upper": ("age time year", {"upper": LIKELY}),
    "entry": ("age time", {"entry": STRONG}),
    "response": ("year", {"iri change": STRONG, "response": FAIR}),
    # These are parts of a role: the columns of a compound key, a distress's severities and an amount's wheel paths.
    "place": (
        f"{_ROAD} id name text",
        {"section|asset|road|route|id|name|state|zone|place|lane|begin|end|post": FAIR, "life id": FAIR},
    ),
    "cracking part": ("fatigue percent area length", {"crack|cracking severity|letter": STRONG}),
    **{f"{name} part": ("path", {f"{name} wheel|letter": STRONG}) for name in AMOUNTS},
}
UNKNOWN_WORD = 0.75
"""Each unknown word multiplies a suggestion's weight by this."""
_SHAPEFILE_HEADER = 10
"""A shapefile cuts its headers at this many characters, as in `PavementWi`."""
_OFTEN_CUT = ("width", "length", "date", "year", "inspection", "station", "record")
_ONLY_A_UNIT = {"miles": r"(linear_)?(feet|meters)|linear_ft|lf", "area": r"(sq|square)_?(ft|feet|yds?)|s[fy]"}
"""The concepts that a header implies by naming nothing but a unit, as in `Lin. Ft.` and `Sq. Yds.`"""
_ENDING = re.compile(r"(.+?)(year|yr|date|length|width|rating|score|name|(?<![aeiouy])id|(?<=^..)id)")


@lru_cache(maxsize=4096)
def _unglued(word: str) -> list[str]:
    """Split words that were written together, as in `STREETNAME`. Only the first part may be unknown."""
    if (word := terms(word)) in _CONCEPT_OF:
        return [word]
    if side := re.fullmatch("([lr])(iri|rut)|(iri|rut)([lr])", word):
        return [part for part in side.groups() if part]
    for cut in range(len(word) - 2, 0, -1):
        head, tail = terms(word[:cut]), word[cut:]
        opens = head in _CONCEPT_OF if cut > 2 else head in ("dk", "st", "to", "of", "sq")
        if opens and _CONCEPT_OF.keys() >= {*_unglued(tail)}:
            return [head, *_unglued(tail)]
    found = _ENDING.fullmatch(word)
    return [terms(part) for part in found.groups()] if found else [word]


@lru_cache(maxsize=4096)
def split_words(header: str) -> list[str]:
    """Return a header's words in English, separating those that were run together and completing one that was cut."""
    spaced = re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})", "_", re.sub(r"M(n|&|_and_| and )R", "MNR", header))
    listed = re.findall(r"[^\W\d_]+", terms(re.sub(r"(?i)_la$", "_lanes", spaced)))
    parts = [part for word in listed for part in _unglued(word)]
    if parts and len(header) == _SHAPEFILE_HEADER and parts[-1] not in _CONCEPT_OF:
        stem, ends = listed[-1], (*_OFTEN_CUT, *_CONCEPT_OF)
        wholes = (stem + end[cut:] for end in ends for cut in range(2, len(end)) if stem.endswith(end[:cut]))
        known = (each for each in map(_unglued, wholes) if _CONCEPT_OF.keys() >= set(each))
        parts = [*(part for word in listed[:-1] for part in _unglued(word)), *next(known, _unglued(stem))]
    return parts


@lru_cache(maxsize=4096)
def concepts(header: str) -> tuple[frozenset[str], int]:
    """Return the concepts that a header names, and the number of its words that are unknown."""
    parts = split_words(header)
    for concept in (name for name, form in _ONLY_A_UNIT.items() if re.fullmatch(form, "_".join(parts))):
        return frozenset([concept]), 0
    found = [_CONCEPT_OF.get(part, "score" if re.fullmatch("[a-z][cq]i", part) else "?") for part in parts]
    if parts[1:] and ({"l", "r", "h"} & {parts[0], parts[-1]} or (parts[-1] == "m" and "crack" in found)):
        found = ["letter", *(concept for concept, part in zip(found, parts, strict=True) if part[1:])]
    if "iri" in found:  # An index of cracking or rutting is a grade, but the International Roughness Index is not.
        found = [concept for concept, part in zip(found, parts, strict=False) if part != "index"]
    found += ["index"] if "index" in parts and "condition" in found else []
    found += ["miles"] if set(found) == {"lane", ""} and {"mi", "mile"} & set(parts) else []
    return frozenset(found) - {"?", ""}, found.count("?") + 2 * found.count("earlier")


def has(header: str, *wanted: str) -> bool:
    """Return whether a header names all of these concepts. `a|b` stands for either of two."""
    return all(concepts(header)[0] & set(each.split("|")) for each in wanted)


@lru_cache(maxsize=4096)
def suggested(header: str) -> dict[str, float]:
    """Return the weight with which a header suggests each role. Do not change the result, which is cached."""
    named, unknown = concepts(header)
    found: dict[str, float] = {}
    for role, (allowed, forms) in _ROLES.items() if named and not is_row_number(header) else ():
        for form, weight in forms.items():
            if has(header, *form.split()) and named <= set(re.split(r"[ |]", f"{allowed} {form}")):
                found[role] = max(found.get(role, 0), weight * UNKNOWN_WORD**unknown)
    return {role: found[role] for role in found if role not in ("section", "place") or not quantity_named(header)}


def bare_headers(headers: Iterable[str]) -> dict[str, str]:
    """Map each header to itself without the first or last words that the table's headers share.

    A word that means something, such as `section`, is dropped only if every one of the agency's own columns has it.
    """
    parts = {header: words(without_year(header) or header).split("_") for header in headers}
    own = [header for header in parts if not (is_row_number(header) or has(header, "shape") or header == "survey_year")]
    changed = set[str]()
    for end in (0, -1):
        while len(own) > 1:
            word, count = next(iter(Counter(parts[h][end] for h in own if parts[h][1:]).most_common(1)), ("", 0))
            if count < len(own) and (count <= HALF * len(own) or count == 1 or concepts(word) != (frozenset(), 1)):
                break
            for header in (h for h in parts if parts[h][end] == word and parts[h][1:]):
                parts[header].pop(end)
                changed.add(header)
    return {header: "_".join(parts[header]) if header in changed else header for header in parts}


def suggestions(headers: Iterable[str]) -> dict[str, dict[str, float]]:
    """Return `suggested` for each of a table's headers, with and without the words that they share."""
    return {
        header: suggested(bare) if suggested(bare) or concepts(bare)[0] else suggested(header)
        for header, bare in bare_headers(headers).items()
    }


def header_roles(headers: Iterable[str], least: float = FAIR) -> set[str]:
    """Return the roles that these headers suggest with at least a given weight."""
    found = suggestions(headers).values()
    return {role.removesuffix(" part") for each in found for role in each if each[role] >= least} - {"place"}


def is_row_number(header: str) -> bool:
    """Return whether a header is one that software gives to a count of the rows, such as `OBJECTID`."""
    return says(header, _ADDED_BY_SOFTWARE)


def is_nameless(header: str) -> bool:
    """Return whether a header says nothing about what its column holds."""
    return not (concepts(header)[0] - {"wheel", "survey", "last"} or quantity_named(header) or is_row_number(header))


def is_identifier(header: str) -> bool:
    """Return whether a header names an ID, whose cells must stay text so that 1.10 is not 1.1."""
    plain = re.search(r"(^|_)(id|key)$", words(header)) or says(header, _AN_ID)
    return bool(plain) or (has(header, "section", "id") and "section" in suggested(header))


def names_a_lane(header: str) -> bool:
    """Return whether a header names the lane, side or direction that a row is on."""
    return has(header, "lane") and "place" in suggested(header)


def counts_jobs(header: str) -> bool:
    """Return whether a work column numbers each section's jobs, as LTPP's `CONSTRUCTION_NO` does."""
    return has(header, "built", "id")


@lru_cache(maxsize=4096)
def quantity_named(header: str) -> str | None:
    """Return the physical quantity that a header names, if any."""
    return next((name for name, each in QUANTITIES.items() if each.header and says(header, each.header)), None)


def names_a_run(header: str) -> bool:
    """Return whether a column tells apart several readings of one section on one date, as a run or a rater does."""
    return has(header, "run|path") and not has(header, "|".join([*MEASURES, "crack", "date", "length", "area"]))
