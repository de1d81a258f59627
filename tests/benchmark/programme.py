"""Work programmes: their time, memory and distance from the bound, beside HiGHS solving the same problem whole.

Each runs in a process of its own, from a survey that is read and fitted to the list of projects.
"""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import scipy.optimize

from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.borrowing import with_borrowed
from pavecore.panel.budget import budget_content
from pavecore.planning.programme import Planner
from pavecore.planning.projects import project_list, section_work
from pavecore.planning.settings import Planning
from pavecore.planning.solver.constraints import Constraints
from pavecore.planning.solver.whole import solve_whole
from pavecore.planning.stock.inventory import inventory_of
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.survey import Survey
from pavecore.survey.simulated import simulated_table
from pavecore.types import no_progress
from pavecore.ui.workspace import _same

_A_LANE_KM = 4000
"""The budget a year, which buys about half of what could usefully be done."""
_PEER_SECONDS = 120


def _survey(sections):
    """Every section has covariates of its own and about five readings, and was last seen within about 18 months."""
    table = simulated_table(sections).drop(columns="iri_m_km")
    table = table[table["survey_date"] < "2011"]
    return Survey.from_table("simulated", table)


def _work(sections, with_peer):
    models, survey, planning = fit_automatically(_survey(1000)).models, _survey(sections), Planning()
    planning = planning.changed({"steady": False}) if with_peer else planning
    _ = survey.visits, scipy.optimize.milp
    times, reports = [time.perf_counter()], [time.perf_counter()]

    def progress(share, doing):
        reports.append(time.perf_counter())

    inventory = inventory_of(models, survey, planning, progress)
    planner = Planner(models, {}, inventory, planning, progress)
    budgets = planning.yearly(_A_LANE_KM * inventory.roads.lane_km.sum())
    times.append(time.perf_counter())
    found = planner.programme(budgets, progress)
    times.append(time.perf_counter())
    project_list(found, section_work(found))
    result = {
        "seconds": time.perf_counter() - times[0],
        "solving": times[2] - times[1],
        "gap": found.gap,
        "silence": np.diff(reports).max(),
        "memory": int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e9,
    }
    if with_peer:
        start = time.perf_counter()
        choices = planner.searches[0].choices
        rows, roads = Constraints(choices.problem, ()), np.arange(len(choices.problem.lane_km))
        peer = solve_whole(choices, rows, roads, budgets, mip_rel_gap=found.gap, time_limit=_PEER_SECONDS)
        result |= {"peer": time.perf_counter() - start, "peer_gap": 1 - peer.gain / peer.bound if peer else 1}
    return result


def _changed_scenario(sections):
    """Seconds until the Budget page has its cards and charts again, and until its holding budget has followed."""
    models, survey, kept = with_borrowed(fit_automatically(_survey(1000)).models), _survey(sections), {}

    def keeper(name, depends_on, work):
        if name not in kept or not all(map(_same, kept[name][0], depends_on)):
            kept[name] = depends_on, work(no_progress)
        return kept[name][1]

    def ready(values=None, **settings):
        start, planning = time.perf_counter(), Planning(**settings)
        plans = Plans(Study(models=models, values=values or {}, planning=planning), survey, keeper)
        budget_content(plans, {})
        charts, _ = time.perf_counter() - start, plans.holding
        return charts, time.perf_counter() - start

    ready()
    budget = _A_LANE_KM * survey.length_km
    return {
        "budget": ready(budget=budget),
        "traffic growth": ready({"traffic_growth": 5.0}, budget=budget),
        "climate": ready(budget=budget, climate="wet-freeze"),
        "warming": ready({"warming": 2.0}, budget=budget),
        "overlay policy": ready(budget=budget, extra_overlay=25),
        "inflation": ready(budget=budget, inflation_percent=3),
    }


def _run(sections, with_peer=False):
    command = [sys.executable, "-m", __name__, str(sections), *["peer"] * with_peer]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1])


def measure(real_data):
    run = _run(5000)
    yield "Work program for 5,000 sections over 10 years", f"{run['seconds']:.1f} s", "", "3 s", run["seconds"] < 3
    yield "Its gain's distance from the bound", f"{run['gap']:.2%}", "", "1%", run["gap"] < 0.01


def measure_scenarios(real_data):
    for name, (charts, holding) in _changed_scenario(5000).items():
        yield f"Budget's charts for 5,000 sections, after a change of {name}", f"{charts:.1f} s", "", "1 s", charts < 1
        yield "Its holding budget and 90% interval, from the same change", f"{holding:.1f} s", "", "2 s", holding < 2


def measure_large(real_data):
    run = _run(100_000)
    took = f"{run['seconds']:.0f} s, {run['memory']:.1f} GB"
    yield "Work program for 100,000 sections", took, "", "60 s, 2 GB", run["seconds"] < 60 and run["memory"] < 2
    yield "Its gain's distance from the bound", f"{run['gap']:.2%}", "", "1%", run["gap"] < 0.01
    yield "Its longest wait for progress or a cancel", f"{run['silence']:.1f} s", "", "10 s", run["silence"] < 10


def measure_peer(real_data):
    run = _run(1000, with_peer=True)
    ours, peer = f"{run['solving']:.2f} s to {run['gap']:.2%}", f"HiGHS: {run['peer']:.1f} s to {run['peer_gap']:.2%}"
    yield "Solving for 1,000 sections", ours, peer, "10x", run["peer"] >= 10 * run["solving"]


if __name__ == "__main__":
    print(json.dumps(_work(int(sys.argv[1]), "peer" in sys.argv)))
