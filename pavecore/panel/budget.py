"""The budget panel: a budget, its traffic growth and its climate over a network's charts, with the pinned ones."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pavecore.charts import colours
from pavecore.charts.budget import Outlook, network_charts, network_figures, score_text, steady_text, year_text
from pavecore.panel.content import BORROW, Card, Content, Knob, Pin, Scene
from pavecore.panel.grid import with_own_stop
from pavecore.planning.money import money_text
from pavecore.planning.settings import MOST_BUDGET_PINS
from pavecore.quantities import number
from pavecore.scenario.explaining.assumptions import scenario_assumptions
from pavecore.sets.presets import climates
from pavecore.sets.values import climate_name
from pavecore.study.file_names import without_file_names
from pavecore.study.fundings import differences
from pavecore.study.plans import Plans
from pavecore.types import Progress, no_progress

GROWTH, OWN_CLIMATE = "traffic_growth", "own"
HOLD, AUTOMATIC = "hold", "steady if cheap"
"""The actions of the buttons under the knobs."""
_GROWTH_STOPS = (0.0, 1.0, 2.0, 3.0, 4.0, 5.0)


class Frames(NamedTuple):
    """What a drag passes through, at each stop of each slider."""

    budgets: Sequence[Outlook] = ()
    growths: Sequence[Outlook] = ()


def _grows(plans: Plans) -> bool:
    return GROWTH in plans.budgeting.condition.model.responds_to()


def frames_of(plans: Plans, progress: Progress = no_progress) -> Frames:
    stops, growths = plans.budget_stops, _GROWTH_STOPS if _grows(plans) else ()
    budgets, grown = list[Outlook](), list[Outlook]()
    for stop in stops:
        progress(len(budgets) / (len(stops) + len(growths)), "Preparing the sliders")
        budgets.append(Outlook.of(plans.budgeting, stop))
    for growth in growths:
        progress((len(stops) + len(grown)) / (len(stops) + len(growths)), "Preparing the sliders")
        grown.append(
            Outlook.of(plans.budgeting_for(plans.planning, plans.study.values | {GROWTH: growth}), plans.budget)
        )
    return Frames(budgets, grown)


def _budget_knob(plans: Plans, stops: Sequence[float], live: bool) -> Knob:
    planning = plans.planning
    return Knob(
        "budget",
        "Budget in other years" if planning.budgets else "Budget a year",
        plans.budget,
        number(plans.budget / 1e6),
        f"million {planning.currency}",
        stops=stops,
        texts=[number(stop / 1e6) for stop in stops],
        frames=list(range(1, len(stops) + 1)) if live else (),
        offer=() if planning.budget is None else ("Use the budget that holds today's condition", HOLD),
    )


def _climate_knobs(plans: Plans) -> tuple[list[Knob], str]:
    """With a line on what is hidden."""
    condition, named = plans.budgeting.condition, climates()
    used = (condition.model.responds_to() | condition.model.borrows) & next(iter(named.values())).keys()
    if not used:
        return [], "These curves do not depend on climate."
    usual = (
        plans.budgeting_for(plans.planning.changed({"climate": ""}), plans.study.values)
        if plans.planning.climate
        else plans.budgeting
    )
    own = (
        "each section's own"
        if used & plans.network.values.keys()
        else f"Explore's: {climate_name(usual.condition.typical) or 'custom'}"
    )
    texts = [own, *(each.replace("-", ", ", 1).replace("-", " ") for each in named)]
    return [
        Knob("climate", "Climate", plans.planning.climate or OWN_CLIMATE, levels=[OWN_CLIMATE, *named], texts=texts),
    ], ""


def _how_growth_acts(plans: Plans) -> dict[str, Any]:
    condition = plans.budgeting.condition
    other = condition.typical | {GROWTH: (condition.model.reference_growth or 0.0) + 1}
    notes = scenario_assumptions(condition.model, other)
    return {"hint": "Wear follows the loads carried.", "badge": "assumed", "note": notes[0]} if notes else {}


def _knobs(plans: Plans, frames: Frames) -> tuple[list[Knob], str]:
    planning, budgeting, stops = plans.planning, plans.budgeting, plans.budget_stops
    knobs, (climate, hidden) = [_budget_knob(plans, stops, bool(frames.budgets))], _climate_knobs(plans)
    if _grows(plans):
        growth, first = float(budgeting.condition.typical[GROWTH]), 1 + len(frames.budgets)
        places = list(range(first, first + len(frames.growths)))
        texts = list(map(number, _GROWTH_STOPS))
        knobs.append(
            Knob(
                GROWTH,
                "Traffic growth a year",
                growth,
                number(growth),
                "%",
                stops=_GROWTH_STOPS,
                texts=texts,
                frames=places,
                **_how_growth_acts(plans),
            )
        )
    else:
        hidden = f"{hidden} These curves do not depend on traffic.".strip()
    rise, steady = planning.inflation_percent, budgeting.solution(plans.budget).steady
    prices = Knob("inflation_percent", "Prices rise a year", rise, number(rise), "%")
    cost = steady_text(steady, budgeting.steady_cost(plans.budget))
    offer = () if planning.steady is None else ("Only where it costs little", AUTOMATIC)
    return [
        *knobs,
        *climate,
        prices,
        Knob("steady", "Steady work", float(steady), kind="switch", hint=cost, offer=offer),
    ], hidden


def _chips(plans: Plans, outlooks: Sequence[Outlook]) -> list[Pin]:
    condition, currency, chips = plans.budgeting.condition, plans.planning.currency, []
    meaning = f"Mean {condition.name} after {year_text(plans.budgeting.planning, plans.planning.network_years)}"
    for pin, differing, (colour, dash) in zip(
        plans.pinned, differences(plans, plans.pinned), colours.PINS, strict=False
    ):
        inputs = [
            f"{money_text(pin.budget, currency)} a year",
            *(f"{name.lower()} {text}" for name, text in differing.items()),
        ]
        figure, digits = score_text(condition, pin.plan.score[-1]), condition.decimals[0]
        gaps = [float(figure) - float(score_text(condition, each.optimal.score[-1])) for each in outlooks]
        texts = [
            f"{abs(gap):.{digits}f} {'above' if gap > 0 else 'below'} current" if gap else "same as current"
            for gap in gaps
        ]
        chips.append(Pin(pin.name, colour, dash, "; ".join(inputs), figure, meaning, texts))
    return chips


def _content(
    plans: Plans, knobs: Sequence[Knob], at_stops: Sequence[Outlook], hidden: str, may_borrow: bool = False
) -> Content:
    budgeting, planning, condition = plans.budgeting, plans.budgeting.planning, plans.budgeting.condition
    outlooks = [Outlook.of(budgeting, plans.budget), *at_stops]
    figures = [network_figures(budgeting, each) for each in outlooks]
    cards = [
        Card(
            f"network-{index}",
            re.sub("[{}]", "", label),
            [f[label][0] for f in figures],
            [f[label][1] for f in figures],
        )
        for index, label in enumerate(figures[0])
    ]
    end, others = year_text(planning, planning.network_years), " in other years" if planning.budgets else ""
    answers = [
        (
            f"At {money_text(each.budget, planning.currency)} a year{others}, "
            f"the mean {condition.name} after {end} is ",
            score_text(condition, each.optimal.score[-1]),
            ".",
        )
        for each in outlooks
    ]
    charts = network_charts(budgeting, outlooks, {each.name: each.plan for each in plans.pinned})
    drawn = [replace(each, source=without_file_names(plans, each.source)) for each in list(charts.values())[:4]]
    offer = ("Borrow LTPP's effects", BORROW) if may_borrow else ()
    scene = Scene(answers, _chips(plans, outlooks), len(plans.pinned) < MOST_BUDGET_PINS, (), (), hidden, offer=offer)
    return Content(drawn, knobs, cards, scene)


def budget_content(plans: Plans, frames: Frames | None, may_borrow: bool = False) -> Content:
    """Without frames the sliders work, but the curves wait for a release. The slider's ends then set the axes."""
    if frames is None:
        stops = plans.budget_stops
        knobs, hidden = _knobs(plans, Frames())
        return _content(plans, knobs, [Outlook.of(plans.budgeting, stops[-1])], hidden, may_borrow)
    knobs, hidden = _knobs(plans, frames)
    return _content(plans, knobs, [*frames.budgets, *frames.growths], hidden, may_borrow)


def exported_budget(plans: Plans) -> Content:
    """For a file that has no server. Only its budget moves."""
    stops = sorted({*plans.budget_stops, plans.budget})
    knob, outlooks = (
        with_own_stop(_budget_knob(plans, stops, True)),
        [Outlook.of(plans.budgeting, each) for each in stops],
    )
    return _content(plans, [knob], outlooks, "Traffic growth, climate and prices are fixed in this file.")
