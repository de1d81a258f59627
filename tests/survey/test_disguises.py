"""Seeded property test: an agency's files, disguised, are never read wrongly in silence.

`python -m docs.scripts.reading` tries many more disguises.
"""

import pytest

from tests.survey.disguises import AGENCIES, outcome, plain_files, read, trial


@pytest.mark.parametrize("name", AGENCIES)
def test_a_disguised_survey_is_read_rightly_or_asked_about(real_data, name):
    first = 3 * list(AGENCIES).index(name)
    found = trial(real_data / "agency", name, range(first, first + 3), sections=200, try_answers=False)
    assert [told for told, (result, *_) in found.items() if result == "wrong"] == []


def test_swapped_headers_are_found_although_the_files_names_give_their_years(real_data):
    agency = AGENCIES["minnesota"]
    files = plain_files(real_data / "agency", agency, 200)
    swapped = {name: table.rename(columns={"YEAR": "AVG_IRI", "AVG_IRI": "YEAR"}) for name, table in files.items()}
    assert outcome(agency, read(files), swapped, ["date", "measure"]) == "right"
