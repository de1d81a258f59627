"""The reading of a survey, tested against its own rows. Each module yields the issues of one kind."""

from pavecore.survey.as_read import AsRead
from pavecore.survey.checks import dates, files, measures, sections, sizes, units
from pavecore.survey.meaning.identity import WORKED_OUT
from pavecore.survey.meaning.issues import DataIssue


def issues_in(read: AsRead) -> list[DataIssue]:
    """In the order in which to answer them, since an answer may settle those that follow.

    A ready table of lives or of changes is no network, and has nothing to test.
    """
    if read.mapping.roles.keys() & {"time", *WORKED_OUT} - {"event"}:
        return []
    _ = read.visits
    return [issue for kind in (dates, sections, files, measures, units, sizes) for issue in kind.issues(read)]
