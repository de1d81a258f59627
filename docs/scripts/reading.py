"""How often agencies' files are read rightly once their headers, IDs, dates or units have been tampered with.

python -m docs.scripts.reading path/to/agency
"""

import sys
from pathlib import Path

import pandas as pd

from tests.survey.disguises import AGENCIES, trial

SEEDS, SECTIONS = range(200), 400


def outcomes(folder: Path) -> pd.DataFrame:
    rows = [(name, *each) for name in AGENCIES for each in trial(folder, name, SEEDS, SECTIONS).items()]  # type: ignore[no-untyped-call]
    return pd.DataFrame(rows, columns=["survey", "disguise", "outcome"])


if __name__ == "__main__":
    found = outcomes(Path(sys.argv[1]))
    for by in (found["survey"], found["disguise"].str.partition(":")[0].rename("disguise")):
        print(pd.crosstab(by, found["outcome"], margins=True), end="\n\n")
    print(found[found["outcome"] == "wrong"].to_string(index=False))
