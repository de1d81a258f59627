"""Measures how often agencies' files are read correctly after their headers, IDs, dates or units are disguised.

python -m docs.scripts.reading path/to/agency [number of seeds]
"""

import sys
from pathlib import Path

import pandas as pd

from tests.survey.disguises import AGENCIES, trial

SECTIONS = 400


def outcomes(folder: Path, seeds: range) -> pd.DataFrame:
    """Return each disguise's outcome and, if a question was asked, whether the right answer was offered."""
    trials = {name: trial(folder, name, seeds, SECTIONS) for name in AGENCIES}  # type: ignore[no-untyped-call]
    rows = [(name, disguise, *result) for name, each in trials.items() for disguise, result in each.items()]
    return pd.DataFrame(rows, columns=["survey", "disguise", "outcome", "offered", "unanswerable"])


if __name__ == "__main__":
    found = outcomes(Path(sys.argv[1]), range(int(sys.argv[2]) if sys.argv[2:] else 200))
    for by in (found["survey"], found["disguise"].str.partition(":")[0].rename("disguise")):
        print(pd.crosstab(by, found["outcome"], margins=True), end="\n\n")
    offered = found["offered"].dropna().astype(bool)
    print(f"Right with no question: {(found['outcome'] == 'right').mean():.1%}")
    print(f"The right answer was offered in {offered.sum()} of {len(offered)} questions ({offered.mean():.1%}).")
    print(f"In {found['unanswerable'].sum()} of the others, the disguise had deleted the only column that could serve.")
    print(found[(found["outcome"] == "wrong") | found["offered"].eq(False)].to_string(index=False))
