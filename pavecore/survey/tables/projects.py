"""Finds which surfaces were laid as one project, and so share their materials, their crew and a random effect."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import QUANTITIES
from pavecore.survey.meaning.levels import SOME
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.tables.derived import Derived

FEWEST = 5
"""The variance between projects or groups is not judged from fewer than this many."""
_SUFFIX = r"(_?(id|no|nr|num|number|code|name))?$"
_PROJECT = re.compile(rf"^(paving_)?(project|contract|job){_SUFFIX}")
_PLACE = re.compile(rf"^(test_)?(site|route|street|road|highway|corridor|branch){_SUFFIX}")


class Projects(NamedTuple):
    of_life: pd.Series
    """Each surface's project, numbered from 0. One that shares with no other is a project of its own."""
    rule: str
    """A sentence on how the projects were found."""
    named: bool
    """Whether a column of the survey names the projects."""


def projects(visits: Derived, mapping: SurveyMapping) -> Projects | None:
    """Find projects by the first rule that gives several, with at least a tenth of the surfaces in a shared one."""
    begins = visits.rows["_life"].diff() != 0
    first = visits.rows if begins.all() else visits.rows[begins]  # A large table of lives is slow to copy.
    for keys, words_for, named in _rules(visits, first, mapping):
        project = first.groupby(keys, sort=False).ngroup()
        project = pd.factorize(project.where(project >= 0, -1 - first["_life"]))[0]
        sizes = np.bincount(project)
        if len(sizes) >= FEWEST and (sizes[project] > 1).mean() >= SOME:
            lead = "" if named else "No column names projects, so they were inferred. "
            rule = f"{lead}Surfaces with the same {words_for} count as one project: {len(sizes):,} in all."
            return Projects(pd.Series(project, first["_life"].to_numpy()), rule, named)
    return None


def _rules(visits: Derived, first: pd.DataFrame, mapping: SurveyMapping) -> Iterator[tuple[list[pd.Series], str, bool]]:
    when: list[pd.Series] = []
    if "_laid" in first:
        when = [first["_laid"].dt.year]
    elif "_age" in first and "_year" in first:
        when = [(first["_year"] - first["_age"]) // 1]
    dated = " and year of paving" if when else ""
    for column in (column for column in visits.covariates if _PROJECT.search(words(column))):
        # A section's later surfaces are new projects, even where the column keeps the name of its first.
        turn = first.groupby(["_section", column], sort=False).cumcount()
        yield [first[column], when[0].where(turn > 0, 0) if when else turn], f"'{column}'", True
    places = [column for column in visits.covariates if _PLACE.search(words(column))]
    for column in sorted(places, key=lambda column: "site" not in words(column)):
        if first[column].nunique() < first["_section"].nunique():
            yield [first[column], *when], f"'{column}'{dated}", False
    if not when:
        return
    # Sections of one site have the very same climate, so it tells apart the sites of one state or district.
    climate = [first[c] for c, m in visits.measures.items() if QUANTITIES[m.quantity].group == "Climate" and c in first]
    sited = ", climate" if climate else ""
    if "_group" in first:
        yield [first["_group"], *climate, *when], f"'{mapping.roles['group']}'{sited}{dated}", False
    elif "section" in mapping.roles:
        stem = first["_section"].astype(str).str.extract(r"^(.+)[-_/. ][^-_/. ]+$")[0]
        if stem.nunique() >= FEWEST:
            yield [stem, *climate, *when], f"start to their ID{sited}{dated}", False
    if "_laid" in first and first["_laid"].dt.day.nunique() > 2 and 2 * first["_laid"].nunique() <= len(first):
        yield [first["_laid"], *climate], f"day of paving{' and climate' if climate else ''}", False
