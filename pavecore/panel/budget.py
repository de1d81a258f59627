"""The budget panel: one slider over a network's charts."""

import re
from collections.abc import Sequence

from pavecore.charts.budget import Outlook, network_charts, network_figures
from pavecore.panel.content import Card, Content, Knob
from pavecore.panel.grid import with_own_stop
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import budget_stops
from pavecore.quantities import number
from pavecore.study.plans import Plans
from pavecore.types import Progress, no_progress


def outlooks(budgeting: Budgeting, stops: Sequence[float], progress: Progress = no_progress) -> list[Outlook]:
    found = []
    for index, stop in enumerate(stops):
        progress(index / len(stops), f"Planning for {money_text(stop, budgeting.planning.currency)} a year")
        found.append(Outlook.of(budgeting, stop))
    return found


def budget_content(budgeting: Budgeting, budget: float, at_stops: Sequence[Outlook]) -> Content:
    planning, stops = budgeting.planning, [outlook.budget for outlook in at_stops]
    frames = [Outlook.of(budgeting, budget), *at_stops]
    knob = Knob(
        "budget",
        "Budget in other years" if planning.budgets else "Budget a year",
        budget,
        number(budget / 1e6),
        f"million {planning.currency}",
        stops=stops,
        texts=[number(stop / 1e6) for stop in stops],
        frames=list(range(1, len(frames))),
    )
    figures = [network_figures(budgeting, frame) for frame in frames]
    cards = [
        Card(
            f"network-{index}",
            re.sub("[{}]", "", label),
            [f[label][0] for f in figures],
            [f[label][1] for f in figures],
        )
        for index, label in enumerate(figures[0])
    ]
    return Content(network_charts(budgeting, frames), [knob], cards)


def exported_budget(plans: Plans) -> Content:
    """For a file that has no server."""
    usual, budget = plans.usual_budget, plans.budget
    content = budget_content(plans.budgeting, budget, outlooks(plans.budgeting, sorted({*budget_stops(usual), budget})))
    return content._replace(knobs=[with_own_stop(content.knobs[0])])
