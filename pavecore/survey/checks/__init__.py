"""The reading of a survey, tested against its own rows. Each module yields the doubts of one kind."""

from pavecore.survey.as_read import AsRead
from pavecore.survey.checks import dates, files, measures, sections, sizes, units
from pavecore.survey.meaning.doubt import Doubt
from pavecore.survey.meaning.identity import WORKED_OUT


def doubts_in(read: AsRead) -> list[Doubt]:
    """In the order in which to answer them, since an answer may settle those that follow.

    A ready table of lives or of changes is no network, and has nothing to test.
    """
    if read.mapping.roles.keys() & {"time", *WORKED_OUT} - {"event"}:
        return []
    _ = read.visits
    return [doubt for kind in (dates, sections, files, measures, units, sizes) for doubt in kind.doubts(read)]
