"""Print the table of docs/accuracy.md on simulated PCI surveys: `python -m docs.scripts.index`."""

import pavecore
from tests.index_truth import FLAWS, index_survey
from tests.models.index.measuring import TRUTHS


def against_truth(flaw: str, **truth: float) -> str:
    table, true = index_survey(flaw, **truth)
    models = pavecore.fit(table)
    life = pavecore.predict(models)["median_life"] / true["life"] - 1
    poor = pavecore.forecast(models, table, years=5).query("year == 2027")["chance_poor"].mean() - true["poor_in_five"]
    bold = [
        "**" if missed else ""
        for missed in (abs(life) > (0.15 if flaw in ("unrecorded", "one survey") else 0.1), abs(poor) > 0.04)
    ]
    return f"{bold[0]}{life:+.0%}{bold[0]}, {bold[1]}{100 * poor:+.1f}{bold[1]}"


if __name__ == "__main__":
    for flaw in FLAWS:
        print(f"| {flaw} |", *(f"{against_truth(flaw, **truth)} |" for truth in TRUTHS), flush=True)
