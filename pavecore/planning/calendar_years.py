"""Commitments and yearly budgets stay in their calendar years, whichever years the plan covers."""

from pavecore.planning.settings import Planning
from pavecore.quantities import counted


def year_text(planning: Planning, year: int) -> str:
    """Name a year of the plan, counted from 1, by the calendar if the plan has dates."""
    first = planning.network and planning.network.first_year
    return str(first + year - 1) if first else f"year {year}"


def start_text(planning: Planning) -> str:
    """Say when the plan starts, as in "in 2026". A plan with no dates starts "today"."""
    first = planning.network and planning.network.first_year
    return f"in {first}" if first else "today"


def starting_in(planning: Planning, first_year: int | None) -> Planning:
    """Count the plan's years from `first_year`. Commitments and budgets outside them are set aside, and not lost.

    If the plan had no dates, its years take theirs from `first_year`. With no `first_year`, nothing moves.
    """
    if first_year is None:
        return planning
    if planning.counted_from is None:
        return planning.changed({"counted_from": first_year})
    was, now = planning.counted_from - 1, first_year - 1
    covered = range(first_year, first_year + planning.network_years)
    budgets = planning.budgets_outside | {was + year: amount for year, amount in planning.budgets.items()}
    dated = [(each.year and was + each.year, each) for each in planning.decisions]
    dated += [(each.year, each) for each in planning.decisions_outside]
    inside, outside = [], []
    for year, decision in dated:
        if year is None or year in covered:
            inside.append(dict(decision) | {"year": year and year - now})
        else:
            outside.append(dict(decision) | {"year": year})
    moved = {
        "counted_from": first_year,
        "decisions": inside,
        "decisions_outside": outside,
        "budgets": {year - now: amount for year, amount in budgets.items() if year in covered},
        "budgets_outside": {year: amount for year, amount in budgets.items() if year not in covered},
    }
    return planning.changed(moved)


def outside_notes(planning: Planning) -> list[str]:
    """Describe the commitments and budgets that are set aside, and say what would bring them back."""
    first, found = planning.counted_from or 0, []
    for early, when, remedy in (
        (True, f"before the plan begins in {first}", "if the first year is moved back"),
        (False, f"after the plan ends in {first + planning.network_years - 1}", "if more years are planned"),
    ):
        work = [each.year for each in planning.decisions_outside if (each.year < first) == early]
        money = [year for year in planning.budgets_outside if (year < first) == early]
        parts = [
            f"{counted(len(years), name)} ({', '.join(map(str, sorted(set(years))))})"
            for name, years in (("commitment", work), ("yearly budget", money))
            if years
        ]
        if parts:
            undone = " That work is not taken as done unless the survey shows it." if early and work else ""
            found.append(
                f"Left out, as {when}: {' and '.join(parts)}. Each is kept, and counts again {remedy}.{undone}"
            )
    return found
