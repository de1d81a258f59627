"""The Syracuse table of `methods/programme.md`: `python -m docs.scripts.programme`, with PAVECORE_REAL_DATA set."""

import os
from pathlib import Path

import scipy.optimize

from pavecore.fitting.automatic import fit_automatically
from pavecore.planning.programme import Planner
from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.survey import load_survey

BUDGETS = (2e6, 4e6, 8e6)


def main() -> None:
    survey = load_survey(sorted((Path(os.environ["PAVECORE_REAL_DATA"]) / "agency" / "syracuse").glob("*.csv")))
    models, planning = fit_automatically(survey).models, Planning(steady=False)
    planner = Planner(models, {}, inventory_of(models, survey, planning), planning)
    steady = Planner(models, {}, planner.inventory, Planning(steady=True))
    print(
        planner.inventory.source,
        f"{planner.inventory.roads.lane_km.sum():,.0f} lane-km",
        *planner.inventory.warnings,
        sep="\n",
    )

    def saving(budget: float, gain: float) -> float:
        """Return the share of the budget that the work program can do without, and still gain this much."""
        needed = scipy.optimize.brentq(
            lambda trial: planner.programme(planning.yearly(trial)).plan.gain - gain, budget / 4, budget, rtol=1e-3
        )
        return 1 - needed / budget

    for budget in BUDGETS:
        found = planner.programme(planning.yearly(budget))
        cells = [f"{budget / 1e6:g} million", f"{9 * found.plan.gain:.2f}", f"{found.gap:.2%}"]
        for rival in (found.worst_first, found.benefit_cost):
            cells += [f"{found.plan.gain / rival.gain - 1:+.1%}", f"{saving(budget, rival.gain):.1%}"]
        worst = found.plan_worst_first
        cells.append(f"{found.plan.poor[-1]:.1%}, {worst.poor[-1]:.1%}")
        print(f"| {' | '.join(cells)} | {steady.programme(planning.yearly(budget)).steady_cost:.1%} |", flush=True)


if __name__ == "__main__":
    main()
