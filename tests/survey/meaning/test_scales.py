"""Good and poor belong to the scale. The limits are those of the sources in docs/methods/README.md#scales."""

import pytest

from pavecore import InputError
from pavecore.sets.grades import grades
from tests.helpers import survey_from


def graded(column, ratings, **settings):
    rows = "".join(f"S{i},2020,{rating}\n" for i, rating in enumerate(ratings))
    survey = survey_from(f"section,year,{column}\n{rows}", {"rating": column}, **settings)
    counts = {f"{grade}_states": survey.scale.graded(grade) for grade in ("good", "poor")}
    return "".join(grade[0] for grade in grades(survey.scale, counts)[survey.states.astype(int)]), survey.scale


@pytest.mark.parametrize(
    ("column", "ratings", "settings", "expected"),
    [
        ("PCI", [100, 71, 70, 56, 55, 0], {}, "ggffpp"),
        ("PCI", [95, 88, 62], {}, "ggf"),
        ("PCI", [90, 80, 45, 40], {"good_limit": 85, "poor_limit": 42}, "gffp"),
        ("paser", [10, 6, 5, 4, 3], {}, "ggffp"),
        ("paser", [9, 7, 5], {}, "ggf"),
        ("paser", [9, 5, 4], {"poor_limit": 4}, "gfp"),
        ("psi", [4.2, 3.9, 2.1, 2.0], {}, "gffp"),
        ("DECK_COND_058", [8, 7, 6, 5, 4], {}, "ggffp"),
        ("points", [8, 7, 5, 4], {"rating_scale": "nbi"}, "ggfp"),
        ("points", [10, 8, 7, 5], {}, "ggff"),
        ("points", [7, 6, 5], {"rating_range": "1,10"}, "fff"),
        ("points", [1, 2, 3], {"rating_best": "low"}, "ggf"),
    ],
)
def test_each_rating_gets_its_scales_grade(column, ratings, settings, expected):
    assert graded(column, ratings, **settings)[0] == expected


def test_the_scale_names_its_limit_and_source():
    assert "Poor is rating 55 or worse, after ASTM D6433" in graded("pci", [90, 60])[1].basis
    assert "Poor is rating 3 or worse, the worst three tenths" in graded("points", [10, 6])[1].basis
    assert "PASER" not in graded("paser", [5, 2])[1].basis  # the five-point form, for gravel


@pytest.mark.parametrize("settings", [{"poor_limit": 10}, {"poor_limit": -1}, {"good_limit": 2}])
def test_an_impossible_limit_is_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        graded("paser", [10, 5], **settings)
