"""Agencies' files in disguise: headers hidden or swapped, the ID or the date dropped, and units changed.

A disguised survey must give the plain one's sections, length and mean condition, or an issue about what was changed.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError, Question
from pavecore.survey import Survey, load_survey
from pavecore.survey.answers import answered
from pavecore.survey.tables.measurements import amount_unit


class Agency(NamedTuple):
    pattern: str
    columns: dict[str, str]
    """The headers of its "id", "date", "measure" and sizes."""
    role: str = "rating"
    unit: str = "ft"
    """Of its sizes."""
    separator: str = ","
    iri: str = ""
    panel: bool = False
    """Whether its one file holds many years."""


_STREETS = {"length": "Length (Ft)", "width": "Width (Ft)", "area": "Area (yds2)"}
_SOMERVILLE = {"id": "ID", "date": "Inspection", "measure": "OCI", "length": "Length", "width": "PavementWi"}
_BERKELEY = {"length": "Length (feet)", "width": "Width (feet)", "area": "AREA (SqFt)"}
_SYRACUSE = {"id": "streetID", "date": "dateRated", "measure": "overall", "length": "length", "width": "width"}
_MINNESOTA = {"id": "SECNUM", "date": "YEAR", "measure": "AVG_IRI", "length": "LENGTH"}
_BRAZIL = {"date": "Data Levantamento", "measure": "IRI (m/Km)", "from": "Km inicial", "to": "Km final"}
_HPMS = {"id": "RouteID", "date": "ValueDate", "measure": "ValueNumeric", "from": "BeginPoint", "to": "EndPoint"}
AGENCIES = {
    "berkeley": Agency("berkeley/*", {"id": "SEC ID", "date": "PCI DATE", "measure": "PCI", **_BERKELEY}),
    "brazil": Agency("brazil/202*", _BRAZIL, "iri", "km", "\t", "m/km"),
    "ltpp": Agency(
        "ltpp_rigid.csv", {"id": "SHRP_ID", "date": "VISIT_DATE", "measure": "MEAN_IRI"}, "iri", iri="m/km", panel=True
    ),
    "massdot": Agency("massdot/*.csv", {"id": "segmentid", "date": "psiyear", "measure": "psi"}, panel=True),
    "minnesota": Agency("minnesota/*201[234].csv", _MINNESOTA, "iri", "mi", iri="in/mi"),
    "san_diego": Agency("san_diego/*", {"id": "seg_id", "measure": "pci"}),
    "somerville": Agency("somerville/2015*", _SOMERVILLE),
    "syracuse": Agency("syracuse/*201[135].csv", _SYRACUSE),
    "weatherford": Agency("weatherford/*", {"id": "CGID", "measure": "Est 2012 PCI", **_STREETS}),
    "wv_hpms": Agency("wv_hpms/*Item4*", _HPMS, "iri", "mi", "|", "in/mi"),
}
_SIZES = ("length", "width", "area", "from", "to")
_OTHER_UNIT = {"ft": ("m", 0.3048), "mi": ("km", 1.609344), "km": ("mi", 1 / 1.609344)}
_ABOUT = {
    "id": {"sections", "files"},
    "date": {"dates"},
    "measure": {"measure", "unit", "scale"},
    **{size: {"unit", "sections"} for size in _SIZES},
}


def plain_files(folder, agency, sections):
    """As text, cut to about so many sections."""
    paths = sorted(folder.glob(agency.pattern))
    tables = [pd.read_csv(path, sep=agency.separator, dtype=str, keep_default_na=False) for path in paths]
    key = agency.columns.get("id")
    if key is None:
        starts = [table[agency.columns["from"]].astype(float) for table in tables]
        tables = [table[start < starts[0].head(sections).max()] for table, start in zip(tables, starts, strict=True)]
    elif len(tables) > 1 or agency.panel:
        kept = tables[0][key].unique()[:sections]
        tables = [table[table[key].isin(kept)] for table in tables]
    else:
        tables = [tables[0].head(sections)]
    return {path.name: table for path, table in zip(paths, tables, strict=True)}


def _scaled(texts, factor):
    values = pd.to_numeric(texts, errors="coerce") * factor
    return values.round(4).astype(str).where(values.notna(), texts)


def _bare(header):
    return {"Km inicial": "From", "Km final": "To"}.get(header) or re.sub(r" ?\(.*\)", "", header)


def disguise(agency, files, rng):
    """The changed files, which of the columns were touched, and that in words."""

    def one(choices):
        return list(choices)[rng.integers(len(choices))]

    columns, kind = agency.columns, one(["hide", "swap", "drop", "unit"])
    chosen = [one(files)] if len(files) > 1 and rng.random() < 0.5 else list(files)
    names, factors, dropped, touched = {}, {}, [], [one(columns)]
    if kind == "hide":
        touched = list(dict.fromkeys([*touched, *([one(columns)] if rng.random() < 0.3 else [])]))
        names = {columns[each]: f"V{index + 7}" for index, each in enumerate(touched)}
    elif kind == "swap":
        touched = [str(each) for each in rng.choice(list(columns), 2, replace=False)]
        names = dict(zip([columns[each] for each in touched], [columns[each] for each in touched[::-1]], strict=True))
    elif kind == "drop":
        touched = [one([each for each in ("id", "date") if each in columns])]
        dropped = [columns[touched[0]]]
    else:
        sizes, said = [each for each in _SIZES if each in columns], one(["named", "unsaid"])
        if sizes and rng.random() < 0.6:
            touched, (unit, factor) = sizes, _OTHER_UNIT[agency.unit]
            units = {columns[each]: unit for each in sizes}
            factors = dict.fromkeys(units, factor)
            if "area" in columns:
                units[columns["area"]] = "m2"
                factors[columns["area"]] = factor**2 * (9 if "yd" in columns["area"] else 1)
        elif agency.iri:
            touched, metric = ["measure"], agency.iri == "m/km"
            units = {columns["measure"]: "in/mi" if metric else "m/km"}
            factors = {columns["measure"]: 63.36 if metric else 1 / 63.36}
        elif len(chosen) < len(files):  # a rating on another scale is a fault only beside the other years
            touched, units = ["measure"], {}
            factors = {columns["measure"]: 0.1 if "pci" in columns["measure"] else 10}
        else:
            return disguise(agency, files, rng)
        said = "unsaid" if "DataItem" in next(iter(files.values())) else said  # the HPMS fixes its headers
        names = {c: _bare(c) + (f" ({unit})" if said == "named" else "") for c, unit in units.items()}
        kind = f"unit, {said}"

    def changed(table):
        table = table.assign(**{column: _scaled(table[column], factor) for column, factor in factors.items()})
        return table.drop(columns=dropped).rename(columns=names)

    where = "all files" if len(chosen) == len(files) else chosen[0]
    found = {name: changed(table) if name in chosen else table for name, table in files.items()}
    return found, touched, f"{kind}: {' and '.join(touched)}, in {where}"


def read(files, mapping=None):
    return load_survey([(name, table.to_csv(index=False).encode()) for name, table in files.items()], mapping)


def figures(survey, agency):
    """Sections, kilometers, and the mean of each section's last reading."""
    rows, mean = survey.visits.rows, np.nan
    if f"_{agency.role}" in rows:
        mean = rows.groupby("_section")[f"_{agency.role}"].last().mean()
        mean = amount_unit(survey.visits, survey.mapping, "iri").to_base(mean) if agency.role == "iri" else mean
    return np.array([survey.section_count, survey.length_km or 0, mean])


def _kind(issue):
    """Two surveys may each be unrelated to the one before, and those are two issues."""
    return issue.subject if issue.subject[0] == "unrelated" else issue.subject[0]


def outcome(agency, plain, files, touched):
    """One of "right", "right, and asks", "asks", "refused" and "wrong".

    An issue must be about what was touched, or about the figure that came out wrong. One that the plain files raise too
    counts only if it leaves the size unknown and nothing but the length is wrong, or if it names a hidden column.
    """
    try:
        survey = read(files)
        sections, length, mean = np.isclose(figures(survey, agency), figures(plain, agency), rtol=0.01)
    except Question:
        return "asks"
    except InputError:
        return "refused"
    length |= survey.length_km is None and "area" in survey.mapping.roles  # no length is claimed, and areas price it
    usual = set(map(_kind, plain.issues))
    fresh = [issue for issue in survey.issues if _kind(issue) not in usual or re.search(r"'V\d'", issue.text)]
    if sections and length and mean:
        return "right, and asks" if any(issue.serious for issue in fresh) else "right"
    about = set().union(*(_ABOUT[each] for each in touched))
    about |= set() if sections else _ABOUT["id"]
    sized = not survey.size_known and (set(touched) & set(_SIZES) or (sections and mean))
    return "asks" if sized or any(issue.about in about for issue in fresh) else "wrong"


def offers_the_right_answer(agency, plain, files, survey=None, depth=2):
    """Whether the reading is right as it stands, or becomes so through a few of the answers that are offered."""
    try:
        survey = survey or read(files)
        sections, length, mean = np.isclose(figures(survey, agency), figures(plain, agency), rtol=0.01)
    except Question as question:
        return bool(question.answers)
    except InputError:
        return False
    if sections and mean and (length or (survey.length_km is None and "area" in survey.mapping.roles)):
        return True
    for answer in (each for issue in survey.issues for each in issue.answers) if depth else ():
        try:
            found = answered(survey, answer)
            found = found if isinstance(found, Survey) else read(files, found)
        except InputError:
            continue
        if offers_the_right_answer(agency, plain, files, found, depth - 1):
            return True
    return False


def is_unanswerable(agency, tables, dropped):
    """Whether nothing else in the files can stand for the "id" or the "date" that was dropped.

    An ID can be replaced only by the columns that stay the same for it, and a date only by a year in a file's name.
    """
    if dropped == "date":
        return agency.panel
    rows, key = pd.concat(tables), agency.columns["id"]
    facts = [column for column in rows.drop(columns=key) if rows.groupby(key)[column].nunique().mean() < 1.01]
    return len(rows.drop_duplicates(key)[facts].drop_duplicates()) < 0.99 * rows[key].nunique() or not facts


def trial(folder, name, seeds, sections, try_answers=True):
    """Each distinct disguise that the seeds give, with its outcome, whether the right answer is offered if it asks,
    and whether no column could be the right answer.
    """
    agency, found = AGENCIES[name], {}
    files = plain_files(folder, agency, sections)
    plain = read(files)
    for seed in seeds:
        changed, touched, told = disguise(agency, files, np.random.default_rng(seed))
        if told not in found:
            result = outcome(agency, plain, changed, touched)
            offered = offers_the_right_answer(agency, plain, changed) if try_answers and "asks" in result else None
            lost = told.startswith("drop") and offered is False and is_unanswerable(agency, files.values(), touched[0])
            found[told] = result, offered, lost
    return found
