"""Reduces LTPP's tables of layers, construction, traffic and climate, so that they can be joined to its surveys.

They are recognized by their columns, so they may come as InfoPave's workbooks or as separate CSV files.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey.columns import labels
from pavecore.survey.meaning.dates import date_columns
from pavecore.survey.meaning.headers import header_roles
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.units import guess_unit
from pavecore.survey.meaning.work import renewals
from pavecore.survey.reading.sheet import Sheet

KEY = ["STATE_CODE", "SHRP_ID"]
_JOB = [*KEY, "CONSTRUCTION_NO"]
_TABLES = {
    "layers": {"CONSTRUCTION_NO", "LAYER_NO", "DESCRIPTION", "LAYER_TYPE", "REPR_THICKNESS", "MATL_CODE"},
    "work": {"CONSTRUCTION_NO", "IMP_DATE", "IMP_TYPE", "IMP_THICKNESS"},
    "construction": {"CONSTRUCTION_DATE", "TRAFFIC_OPEN_DATE"},
    "traffic": {"YEAR", "ANNUAL_ESAL_TREND"},
    "structural number": {"CONSTRUCTION_NO", "SN_VALUE"},
    "temperature": {"YEAR", "MEAN_ANN_TEMP_AVG"},
    "precipitation": {"YEAR", "TOTAL_ANN_PRECIP"},
    "size": {"MONITORED_LANE", "SECTION_LENGTH"},
}
# The fields that are averaged over a section's rows, with the quantity in each and its new name.
_MEANS = {
    "MEAN_ANN_TEMP_AVG": ("mean_temperature", "mean_temp_c"),
    "FREEZE_INDEX_YR": ("freeze_index", "freeze_index_c_days"),
    "FREEZE_THAW_YR": ("freeze_thaw", "freeze_thaw_days"),
    "TOTAL_ANN_PRECIP": ("precipitation", "precip_mm"),
    "SECTION_LENGTH": ("section_length", "section_length_m"),
}
# Codes of IMP_TYPE, DESCRIPTION and MATL_CODE, as in the "Codes Reference" sheet of every download.
_OVERLAYS, _MILLED = (19, 43, 51, 55, 56, 58, 60, 61), (51, 55, 56, 58, 60, 61)
_BASE, _SUBBASE = 5, 6
_ASPHALT_TREATED = range(319, 331)


def kind_of(columns: Iterable[str]) -> str | None:
    """Name the LTPP table that has these columns. It is "survey", one of the side tables that are used, or None."""
    names = set(columns)
    if not names >= set(KEY):
        return None
    if names & {"VISIT_DATE", "SURVEY_DATE"} and header_roles(names) & {"cracking", *AMOUNTS}:
        return "survey"
    return next((kind for kind, needed in _TABLES.items() if names >= needed), None)


def _in_base_unit(sheet: Sheet, column: str, quantity: str) -> pd.Series:
    values, known = pd.to_numeric(sheet.table[column], errors="coerce"), QUANTITIES[quantity]
    return known.unit(guess_unit(sheet.units.get(column, ""), values, known)).to_base(values)


def reduced(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """Return the sheets with LTPP's side tables replaced. Every download repeats some of them, and those count once."""
    others, found = [], dict[str, Sheet]()
    for sheet in sheets:
        kind = kind_of(sheet.table.columns)
        if kind in (None, "survey"):
            others.append(sheet)
        elif kind in found:
            found[kind].table = pd.concat([found[kind].table, sheet.table]).drop_duplicates(ignore_index=True)
        else:
            found[str(kind)] = sheet
    if not others:
        return list(sheets)
    tables = {}
    if "work" in found:
        for kind, column in (("work", "IMP_DATE"), ("construction", "CONSTRUCTION_DATE")):
            if kind in found:
                found[kind].table[column] = date_columns({"": found[kind].table[column]}, mapping)[0][""]
        tables["construction history"] = _history(found["work"], found.get("construction"))
    if "layers" in found:
        tables["layers"] = _structure(found["layers"], found.get("work"))
    if "traffic" in found:  # A year with work is listed under each construction number.
        yearly = found["traffic"].table.groupby([*KEY, "YEAR"])["ANNUAL_ESAL_TREND"].max()
        tables["traffic"] = yearly.rename("annual_esal").dropna().reset_index()
    if "structural number" in found:
        strength = found["structural number"].table.groupby(_JOB)["SN_VALUE"].mean()
        tables["structural number"] = strength.rename("structural_number").reset_index()
    for kind in ("temperature", "precipitation", "size"):
        if kind in found:
            sheet = found[kind]
            means = {name: _in_base_unit(sheet, c, what) for c, (what, name) in _MEANS.items() if c in sheet.table}
            tables[kind] = sheet.table[KEY].assign(**means).groupby(KEY).mean().reset_index()
    return [*others, *(Sheet(f"LTPP's {kind}", table, side=True) for kind, table in tables.items() if len(table))]


def _overlays(work: Sheet) -> pd.DataFrame:
    """Return a row for each overlay, adding up the lifts of one construction number."""
    code = pd.to_numeric(work.table["IMP_TYPE"], errors="coerce")
    jobs = work.table.assign(
        overlay_mm=_in_base_unit(work, "IMP_THICKNESS", "overlay_thickness"), milled=code.isin(_MILLED).astype(float)
    )
    by_job = jobs[code.isin(_OVERLAYS)].sort_values("IMP_DATE").groupby(_JOB)
    return by_job.agg({"IMP_DATE": "last", "milled": "max"}).join(by_job["overlay_mm"].sum(min_count=1)).reset_index()


def _history(work: Sheet, built: Sheet | None) -> pd.DataFrame:
    lesser = work.table[~pd.to_numeric(work.table["IMP_TYPE"], errors="coerce").isin(_OVERLAYS)]
    names = labels(lesser.get("IMP_TYPE_EXP", lesser["IMP_TYPE"])).astype(object).fillna("other work")
    names = names.mask(names.isin(renewals(names.unique(), SurveyMapping())), "other work")
    parts = [
        lesser[[*KEY, "IMP_DATE"]].assign(treatment=names),
        _overlays(work).drop(columns="CONSTRUCTION_NO").assign(treatment="overlay", surface_type="overlay"),
    ]
    if built:
        first = built.table[KEY].assign(IMP_DATE=built.table["CONSTRUCTION_DATE"], overlay_mm=0.0, milled=0.0)
        parts.append(first.assign(treatment="new construction", surface_type="original"))
    history = pd.concat([part for part in parts if len(part)], ignore_index=True)
    return history.assign(date=history["IMP_DATE"].dt.strftime("%Y-%m-%d")).drop(columns="IMP_DATE")


def _structure(sheet: Sheet, work: Sheet | None) -> pd.DataFrame:
    """Summarize the layers under each construction number. The base's type is that of its thickest layer."""
    layers = sheet.table.assign(mm=_in_base_unit(sheet, "REPR_THICKNESS", "asphalt_thickness"))
    place, material = layers["DESCRIPTION"], layers["LAYER_TYPE"]
    asphalt = (material == "AC") | layers["MATL_CODE"].isin(_ASPHALT_TREATED)
    treated = np.where(asphalt, "asphalt-treated", "cement-treated")
    layers = layers.assign(
        base_type=pd.Series(np.where(material.isin(["TB", "TS", "AC", "PC"]), treated, "granular"), layers.index),
        base_mm=layers["mm"].where(place == _BASE),
        subbase_mm=layers["mm"].where(place == _SUBBASE),
        asphalt=layers["mm"].where((material == "AC") & (place != _BASE)),
    )
    table = layers.groupby(_JOB)[["base_mm", "subbase_mm", "asphalt"]].sum()
    table["base_type"] = layers[layers["base_mm"] > 0].sort_values("base_mm").groupby(_JOB)["base_type"].last()
    if work is None:
        return table.rename(columns={"asphalt": "total_asphalt_mm"}).round(1).reset_index()
    newest = _overlays(work).set_index(_JOB)["overlay_mm"].reindex(table.index).groupby(KEY).ffill()
    table["underlying_ac_mm"] = (table.pop("asphalt") - newest.fillna(0)).clip(lower=0)
    return table.round(1).reset_index()
