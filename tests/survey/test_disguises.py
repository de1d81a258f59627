"""Seeded property test: an agency's files, disguised, are never read wrongly in silence.

`python -m docs.scripts.reading` tries many more disguises.
"""

import pytest

from tests.survey.disguises import AGENCIES, trial


@pytest.mark.parametrize("name", AGENCIES)
def test_a_disguised_survey_is_read_rightly_or_asked_about(real_data, name):
    first = 3 * list(AGENCIES).index(name)
    found = trial(real_data / "agency", name, range(first, first + 3), sections=200)
    assert [told for told, (outcome, _) in found.items() if outcome == "wrong"] == []
