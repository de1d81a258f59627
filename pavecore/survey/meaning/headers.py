"""The role that a header suggests, whatever lies under it."""

import re
from collections.abc import Iterable

from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey.meaning.vocabulary import says, words

AMOUNT_WORDS = {
    "iri": "(iri|mri|roughness|rough(?=_index))(_index)?",
    "rutting": "(rut|ruts|rutting)(_?depth)?",
    "faulting": "(joint_)?(fault|faulting)(_?(depth|height))?",
}
"""What headers call each measure that is read as an amount."""
MEASUREMENTS = {"cracking", *AMOUNTS, "rating", "state", "time", "lower", "response"}
"""The roles that make a table a survey."""
SIZES = {"length": "section_length", "width": "surveyed_width", "area": "section_area", "from": "position"}
"""The roles that tell a section's size, and the quantity in each."""
JOB_COUNTER = re.compile(r"^construction_(no|num|number)$")
"""A work column that numbers each section's jobs instead of naming them."""
LAST_WORK_DATE = r"^last_(m_?n?_?r|work|treatment|rehab[a-z]*)_(date|year)$"
"""It dates a surface only where that work laid one."""
BUILT = r"^((date|year)_)?(built|constructed)$|^built_(date|year)$"
RESURFACED = (
    r"^(surface|(last_)?overlay|(last_)?paved|(last_)?resurf[a-z]*)_(date|year)$"
    r"|^(date|year)_(of_)?(last_)?(overlay|paved|resurf)|^year_last_improv[a-z]*$"
)
REBUILT = r"^(date|year)_(last_)?(reconstr[a-z]*|rebuilt)$"
WORK_DATE = r"^(work|treatment|job|project)_(date|year)$"
"""It dates the rows of a work history. In a survey it is a last resort."""
RUN = r"(^|_)(run|pass|trial|repeat|rep|sample|wheel|wheelpath|path|rater|inspector|operator|device|vehicle)(_|$)"
"""A column that tells apart several readings of one section on one date."""
DRAWN_LENGTH = r"^(shape|st)_(st)?le(n(g(th?)?)?)?$"
"""What a map's software adds, in the map's own unit."""
ROW_NUMBER = r"^(object_?id|[ofg]id|ogc_fid|row(_?(id|no|num|number))?|index|unnamed|column)(_\d+)?$"
ROUTE = r"^(route|road|street|branch|corridor)(_?(id|key|code|no|nr|num|number|name?))?$"
SEVERITY = r"^((al+i)?gator|fatigue)?_?crack\w*_(l|m|h|low|med|medium|moderate|high)(_(pct|m|m2|ft|ft2|sq_?ft|sf))?$"
_UNIT = r"(_(m|cm|mm|dm|hm|in|inch|inches|km|mi|mile|per|pct|percent))*$"
_MEAN, _SIDE = "mean|avg|average", "left|right|lwp|rwp"
PARTS = {"cracking": SEVERITY} | {
    name: rf"^(({said})_?({_SIDE})|({_SIDE})_?({said}))|^([lr]_?({said})|({said})_?[lr]){_UNIT}"
    for name, said in AMOUNT_WORDS.items()
}
"""The headers of the columns that together make a role: cracking's severities, and each amount's wheel paths."""
_PLACES = "section|segment|sect?|seg|life|street|road|site|joint|link|shrp|pavement|asset|structure|bridge"
_NUMBER = "id|no|nr|num|number|code|key"
_INDEX = "pci|pcr|psr|psi|paser|pqi|oci"
_NOT_AN_INDEX = "date|year|desc|description|class|category|rank|change|diff|delta|target|goal|limit|min|max|id|cost"
AN_INDEX = rf"^(?!.*(^|_)({_NOT_AN_INDEX})(_|$)).*(^|_)({_INDEX})(\d*)(_|$)"
"""A header that names an index among other words, as `Original PCI` does."""
_POST = r"(mp|mile[a-z]*|km|pk|m|ft|mi|point|post|measure|meas|station|sta|chainage|log_?mile)"
_MEASURED = "|".join(AMOUNT_WORDS.values())
_WHEN = "survey|visit|inspection|rating|test|collection"
# Each role's patterns, the surest first.
ROLE_HEADERS = {
    "section": (
        rf"^(?!street|road_?({_NUMBER})$)({_PLACES})_?({_NUMBER})$",
        rf"^({_PLACES})_?({_NUMBER})$",
        rf"^({_PLACES.removesuffix('|structure|bridge')}|id)$",
        r"^(?!object)\w+_id$",
    ),
    "surface_date": (
        RESURFACED,
        rf"^(last_)?(construction|const|built)_(date|year)$|{BUILT}",
        LAST_WORK_DATE,
    ),
    "date": (
        rf"^(last_)?({_WHEN})_?date?$|^date(_(rated|surveyed|inspected|collected))?$|^value_?date$",
        rf"^(({_WHEN}|data|record)_?)?year$",
        rf"^({_INDEX}|condition)_?(date|year)$",
        rf"^({_MEASURED}|cracking)_?(date|year)$|^year_(rated|surveyed|inspected|collected|tested)$",
        rf"^({_INDEX}|condition|{_MEASURED})_(change|update|survey|rating|test)_?(date|year)$",
        WORK_DATE,
    ),
    "age": (QUANTITIES["age"].header,),
    "cracking": (
        r"^((pct|percent)_)?((alligator|fatigue)_)?(crack(ing|ed)(_(pct|percent|area|m|m2|ft|ft2|sq_?ft|sf|length))*"
        r"|cracks?_(pct|percent))$|^(hpms\d*_)?cracking_p(er?c?e?n?t?)?(_(ac|jpcc|j[pr]?cp|crcp))?$",
    ),
    **{
        name: (rf"^(({_MEAN})_)?(wheel_?path_)?({said})(_({_MEAN}|value))?{_UNIT}",)
        for name, said in AMOUNT_WORDS.items()
    },
    "rating": (
        rf"^((current|latest|section)_)?({_INDEX})(_(score|rating|value|index))?$|^(pavement_)?condition_index$",
        r"^((overall|condition|pavement)_)?(rating|score)$|^overall$",
        r"(^|_)deck(_(cond|condition|rating))?$|^(dk|deck)_?rating$",
        r"^([a-z]ci|igg)$|^(distress|damage)_(index|score)$",
    ),
    "traffic": (QUANTITIES["traffic"].header,),
    "aadt": (r"^a?adt$", r"^aadt_?([a-su-z]|total)$"),
    "trucks": (r"^(trucks?_(pct|percent|share)|(pct|percent)_(adt_)?truck[a-z]?)$",),
    "work": (
        r"^(work|treatment|maintenance|activity)"
        r"(?!_(date|year|cost|status|recommend[a-z]*|planned|proposed|suggested|needed|required))(_|$)",
        r"^last_(m_?n?_?r_)?(treatment|work)(_type)?$",
        JOB_COUNTER.pattern,
    ),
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
    "from": (
        r"^route_?from$",
        rf"^(begin|beg|from|start)(_?{_POST}){{0,2}}$|^bmp$|^begin_poin$",
        r"^(mp|pk|mile_?(post|point)|chainage)$",
    ),
    "to": (r"^route_?to$", rf"^(end|to)(_?{_POST}){{0,2}}$|^emp$"),
    "length": (QUANTITIES["section_length"].header,),
    "width": (
        r"^deck_width(_(m|mt|ft))?$",
        QUANTITIES["surveyed_width"].header,
    ),
    "area": (QUANTITIES["section_area"].header,),
    "lanes": (r"^((number|num|no|n|total)_?(of)?_?)?((travel|through|thru|traffic)_?)?lanes$|^lane_count$",),
    "street": (r"^(street|road|branch|route|st)_?name?$", r"^(street|road)$"),
    "from_street": (r"^(from|begin|beg)(_?(street|st|location|desc|description))?$",),
    "to_street": (r"^(to|end)(_?(street|st|location|desc|description))?$",),
    "geometry": (r"^(the_)?(geom|geometry|wkt|shape)(_wkt)?$",),
}
DESCRIPTIVE = {*SIZES, "to", "lanes", "street", "from_street", "to_street", "geometry"}
"""The roles that say where a section is and how big, and nothing of its condition."""


def is_identifier(header: str) -> bool:
    pattern = rf"(^|_)(id|key)$|^({_PLACES})(_?(id|no|nr|num|number|code))?$"
    return bool(re.search(pattern, words(header))) or says(header, rf"^({_PLACES})(_?({_NUMBER}))?$")


def header_roles(headers: Iterable[str]) -> set[str]:
    """The roles that these headers suggest."""
    names = list(headers)
    patterns = ROLE_HEADERS | {role: (*ROLE_HEADERS[role], part) for role, part in PARTS.items()}
    return {role for role, each in patterns.items() if any(says(name, pattern) for pattern in each for name in names)}


def names_a_lane(header: str) -> bool:
    return says(header, r"(^|_)(lane|side|direction)(_(id|no|code))?$")
