"""The budget panel: the answer, the cards, the pinned scenarios and the charts of a network's plan."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pavecore.charts import colors
from pavecore.charts.budget import Outlook, network_charts, network_figures, pinned_spending, score_text
from pavecore.charts.budget_answers import annual_text
from pavecore.panel.budget_controls import Frames, budget_knob, knobs_of, missing_controls
from pavecore.panel.content import BORROW, Card, Content, Knob, Pin, Scene
from pavecore.panel.grid import with_own_stop
from pavecore.planning.calendar_years import year_text
from pavecore.planning.money import money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.settings import MOST_BUDGET_PINS
from pavecore.study.file_names import without_file_names
from pavecore.study.plan_inputs import differences
from pavecore.study.plans import Funding, Plans

VIEW, STOP_VIEWING, UPDATE, USE = "go to", "stop viewing", "update", "use"
"""The actions of the buttons on a pin."""
_VIEW = ("View", VIEW, "Show this scenario's figures. Your current settings do not change.")
_STOP_VIEWING = ("Stop viewing", STOP_VIEWING, "Show the current scenario's figures again.")
_UPDATE = (
    "Update",
    UPDATE,
    "Give this scenario the current prices, treatments and rules. It keeps its budget and sliders.",
)
_USE = ("Use", USE, "Replace your current settings with this scenario's.")


def _chips(plans: Plans, outlooks: Sequence[Outlook], viewed: str, editable: bool) -> list[Pin]:
    planning, condition, chips = plans.budgeting.planning, plans.budgeting.condition, []
    meaning = f"Average {condition.name} after {year_text(planning, planning.network_years)}"
    outdated = {pin.name for pin in plans.planning.pins if pin.prices_and_rules != plans.planning.prices_and_rules}
    styles = iter(colors.PINS)
    for pin in plans.pinned:
        (differing,), budget = differences(plans, [pin]), f"{money_text(pin.budget, planning.currency)} per year"
        inputs = [] if pin.name.startswith((budget, budget.replace(" per year", ","))) else [budget]
        inputs += [f"{name.lower()} {text}" for name, text in differing.items()]
        figure, digits = score_text(condition, pin.plan.score[-1]), condition.decimals[0]
        gaps = [float(figure) - float(score_text(condition, each.optimal.score[-1])) for each in outlooks]
        texts = [
            f"{abs(gap):.{digits}f} {'above' if gap > 0 else 'below'} current" if gap else "same as current"
            for gap in gaps
        ]
        buttons = [_STOP_VIEWING if pin.name == viewed else _VIEW]
        if editable:
            buttons += [_UPDATE] * (pin.name in outdated) + [_USE] * (pin.name == viewed)
        chips.append(Pin(pin.name, *next(styles), "; ".join(inputs), figure, meaning, texts, buttons))
    for name, reason in plans.unusable_pins.items():
        chips.append(Pin(name, *next(styles), reason, "", meaning, ["cannot be planned"], [_UPDATE] * editable))
    return chips


def _answer(budgeting: Budgeting, outlook: Outlook, name: str = "") -> tuple[str, str, str]:
    planning, condition = budgeting.planning, budgeting.condition
    opening = f"In “{name}”" if name else f"At {annual_text(planning, outlook.budget)}"
    end, about = year_text(planning, planning.network_years), "" if outlook.exact else "about "
    return (
        f"{opening}, the average {condition.name} after {end} is {about}",
        score_text(condition, outlook.optimal.score[-1]),
        ".",
    )


def _content(
    plans: Plans,
    knobs: Sequence[Knob],
    at_stops: Sequence[Outlook],
    viewed: Funding | None = None,
    editable: bool = False,
) -> Content:
    """While a pin is `viewed`, the answer, the cards and the spending chart are that pin's."""
    budgeting, name = plans.budgeting, viewed.name if viewed else ""
    outlooks = [Outlook.of(budgeting, plans.budget), *at_stops]
    figures = [network_figures(budgeting, each) for each in outlooks]
    answers = [_answer(budgeting, each) for each in outlooks]
    charts = network_charts(budgeting, outlooks, {each.name: each.plan for each in plans.pinned}, name)
    if viewed:
        outlook = Outlook.of(viewed.budgeting, viewed.budget)
        own = network_figures(viewed.budgeting, outlook)
        figures[0] = {label: own.get(label, ("none", "")) for label in figures[0]}
        answers[0] = _answer(viewed.budgeting, outlook, name)
        charts["spending"] = pinned_spending(charts["spending"], name, viewed.budgeting.planning, viewed.plan)
    cards = [
        Card(f"network-{at}", re.sub("[{}]", "", label), [f[label][0] for f in figures], [f[label][1] for f in figures])
        for at, label in enumerate(figures[0])
    ]
    drawn = [replace(each, source=without_file_names(plans, each.source)) for each in list(charts.values())[:4]]
    can_pin = len(plans.planning.pins) < MOST_BUDGET_PINS and not viewed
    return Content(
        drawn, knobs, cards, Scene(answers, _chips(plans, outlooks, name, editable), can_pin, (), (), "", viewing=name)
    )


def budget_content(
    plans: Plans, frames: Frames, viewed: str = "", editable: bool = True, may_borrow: bool = False
) -> Content:
    """Build the dashboard's panel. A slider that has no frames yet works, but its curves wait for its release."""
    at_stops = [outlook for outlooks in frames.values() for outlook in outlooks]
    if not frames:  # An estimate for the largest budget sets the axes, so that they hardly move when the frames come.
        top = plans.budget_stops[-1]
        at_stops = [Outlook.of(plans.budgeting, plans.budget)._replace(optimal=plans.budgeting.estimate(top))]
    pin = next((each for each in plans.pinned if each.name == viewed), None)
    content = _content(plans, knobs_of(plans, frames), at_stops, pin, editable)
    offer = ("Borrow LTPP's effects", BORROW) if may_borrow else ()
    return content._replace(scene=content.scene and replace(content.scene, hidden=missing_controls(plans), offer=offer))


def exported_budget(plans: Plans) -> Content:
    """Build the panel for a file that has no server. Only its budget can be moved."""
    stops = sorted({*plans.budget_stops, plans.budget})
    knob = with_own_stop(replace(budget_knob(plans, stops), frames=list(range(1, len(stops) + 1))))
    content = _content(plans, [knob], [Outlook.of(plans.budgeting, each) for each in stops])
    fixed = "Overlays, traffic growth, climate and prices are fixed in this file."
    return content._replace(scene=content.scene and replace(content.scene, hidden=fixed))
