"""The controls of the budget panel, and the frames that a drag of each slider passes through."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pavecore.charts.budget import STEADY_LABEL, Outlook, steady_text
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.panel.content import Knob
from pavecore.planning.network import Budgeting
from pavecore.planning.overlay_policy import is_overlay
from pavecore.planning.problem_setup import overlay_policy_note
from pavecore.planning.solver.relaxation import STEADY_COST
from pavecore.projection.effects import models_after, reference_thickness
from pavecore.quantities import QUANTITIES, listed, number
from pavecore.scenario.explaining.assumptions import WEAK_CLIMATE, scenario_assumptions, typical_road_note
from pavecore.sets.presets import climates
from pavecore.sets.values import climate_name, climate_text, complete
from pavecore.study.plans import Plans
from pavecore.types import Progress, no_progress

BUDGET, OVERLAY, GROWTH, OWN_CLIMATE = "budget", "extra_overlay", "traffic_growth", "own"
HOLD, AUTOMATIC = "hold", "steady if cheap"
"""The actions of the buttons under the controls."""
Frames = Mapping[str, Sequence[Outlook]]
"""The results at each stop of each slider that is ready to be dragged."""
_STOPS = {
    OVERLAY: {"metric": np.arange(-20, 41, 10.0), "us": np.arange(-1, 2.1, 0.5)},
    GROWTH: dict.fromkeys(("metric", "us"), np.arange(7.0)),
    "warming": {"metric": np.arange(0, 4.1, 0.5), "us": np.arange(9.0)},
    "precipitation_change": dict.fromkeys(("metric", "us"), np.arange(-30, 31, 10.0)),
}
"""The stops of the scenario's sliders, in the units shown."""
_SOLVED_EVERY = {OVERLAY: 2, GROWTH: 3, "warming": 8, "precipitation_change": 3}
"""One stop in this many is solved for a drag. The more a slider bends the results, the more are needed."""
_LABELS = {OVERLAY: "Future overlays thicker by", GROWTH: "Annual traffic growth"}
_NOUNS = {OVERLAY: "overlay thickness", GROWTH: "traffic", "warming": "warming", "precipitation_change": "rainfall"}


def _factor_and_unit(plans: Plans, name: str) -> tuple[float, str]:
    if name == GROWTH:
        return 1.0, "%"
    unit = QUANTITIES["overlay_thickness" if name == OVERLAY else name].shown_in(plans.study.system)
    return unit.factor, unit.label


def _stops(plans: Plans, name: str) -> list[float]:
    return (_STOPS[name][plans.study.system] * _factor_and_unit(plans, name)[0]).round(10).tolist()


def _value(plans: Plans, name: str) -> float:
    return plans.planning.extra_overlay if name == OVERLAY else float(plans.budgeting.condition.typical[name])


def _effects(plans: Plans) -> set[str]:
    """Return the names of the inputs that move the plan's curves, by a measured or a borrowed effect."""
    model = plans.budgeting.condition.model
    return {*model.responds_to(), *model.borrows}


def sliders(plans: Plans) -> list[str]:
    """Return the names of the sliders that apply to this plan, in the order shown."""
    budgeting = plans.budgeting
    used = [
        budgeting.problem.applies[at].any() for at, each in enumerate(plans.planning.treatments) if is_overlay(each)
    ]
    overlays = (
        any(used) and budgeting.models.typical_road.surface != "structure" and budgeting.condition.slot != "faulting"
    )
    applicable = _effects(plans) | ({OVERLAY} if overlays or plans.planning.extra_overlay else set())
    return [BUDGET, *(name for name in _STOPS if name in applicable)]


def _budgeting_at(plans: Plans, name: str, value: float) -> Budgeting:
    if name == OVERLAY:
        return plans.budgeting_for(plans.planning.changed({name: value}), plans.values)
    return plans.budgeting_for(plans.planning, plans.values | {name: value})


def frames_of(plans: Plans, name: str, progress: Progress = no_progress) -> list[Outlook]:
    """Return the results at each stop of one slider.

    Every budget is solved. Another scenario needs new curves too, so only some of its stops and its present value are
    solved, and the rest are interpolated. Releasing the slider then solves that stop.
    """
    stops = plans.budget_stops if name == BUDGET else _stops(plans, name)
    anchors = stops if name == BUDGET else sorted({*stops[:: _SOLVED_EVERY[name]], _value(plans, name)})
    solved = []
    for index, anchor in enumerate(anchors):
        progress(index / len(anchors), "Preparing the sliders")
        scenario = (plans.budgeting, anchor) if name == BUDGET else (_budgeting_at(plans, name, anchor), plans.budget)
        solved.append(Outlook.of(*scenario))
    places = (divmod(place, 1) for place in np.interp(stops, anchors, range(len(anchors))).round(6))
    return [solved[int(at)].toward(solved[int(at) + 1], share) if share else solved[int(at)] for at, share in places]


def budget_knob(plans: Plans, stops: Sequence[float]) -> Knob:
    planning = plans.planning
    return Knob(
        BUDGET,
        "Budget in other years" if planning.budgets else "Annual budget",
        plans.budget,
        number(plans.budget / 1e6),
        f"million {planning.currency}",
        stops=stops,
        texts=[number(stop / 1e6) for stop in stops],
        offer=() if planning.budget is None else ("Use the budget that holds condition", HOLD),
    )


def _overlay_evidence(plans: Plans) -> tuple[str, str]:
    condition, planning = plans.budgeting.condition, plans.planning
    overlay = next(filter(is_overlay, planning.treatments), planning.treatments[0])
    after = models_after(condition.model_set, overlay)
    thicker = overlay.model_copy(update={"extra_thickness": 1.0})
    note = overlay_policy_note(planning, plans.study.system) or (
        "This changes the life and the price of every overlay that the plan lays, and leaves existing surfaces alone."
    )
    if reference_thickness(after, after.get(condition.slot) or condition.model, thicker) is None:
        return "measured" if condition.model.record else "published", note
    return "borrowed", f"{note} Life changes with thickness in the same proportion as for LTPP's overlays."


def _evidence(plans: Plans, name: str) -> tuple[str, str]:
    """Return a control's badge, and the note behind it."""
    condition = plans.budgeting.condition
    if name == OVERLAY:
        return _overlay_evidence(plans)
    if name == GROWTH:
        other = complete(condition.model_set, {GROWTH: (condition.model.reference_growth or 0.0) + 1} | _by_load(plans))
        notes = scenario_assumptions(condition.model, other)
        return ("assumed", notes[0]) if notes else ("", "")
    if {name, *(next(iter(climates().values())) if name == "climate" else ())} & condition.model.responds_to():
        return "weak evidence", "The effect comes from comparing distant sites, which differ in other ways too."
    note = f"{WEAK_CLIMATE} {typical_road_note(condition.model_set, plans.study.system)}"
    return "borrowed, weak evidence" if name in CLIMATE_CHANGES else "borrowed", note


def _by_load(plans: Plans) -> dict[str, float | str]:
    return {name: value for name, value in plans.values.items() if name == "growth_by_load"}


def _slider(plans: Plans, name: str) -> Knob:
    value, stops, (factor, unit) = _value(plans, name), _stops(plans, name), _factor_and_unit(plans, name)
    badge, note = _evidence(plans, name)
    label, texts = _LABELS.get(name) or QUANTITIES[name].label, [number(stop / factor) for stop in stops]
    return Knob(name, label, value, number(value / factor), unit, stops=stops, texts=texts, badge=badge, note=note)


def _climate_knob(plans: Plans) -> Knob | None:
    if not (used := _effects(plans) & next(iter(climates().values())).keys()):
        return None
    typical = climate_name(complete(plans.study.models, {}))
    is_assumed = "climate" not in plans.study.models.typical_road.sources
    own = f"{'assumed' if is_assumed else 'yours'}: {climate_text(typical)}" if typical else "as surveyed"
    badge, note = _evidence(plans, "climate")
    return Knob(
        "climate",
        "Climate",
        plans.planning.climate or OWN_CLIMATE,
        levels=[OWN_CLIMATE, *climates()],
        texts=["each section's own" if used & plans.network.values.keys() else own, *map(climate_text, climates())],
        badge=badge,
        note=note,
    )


def knobs_of(plans: Plans, frames: Frames) -> list[Knob]:
    """Return the controls. Their frames are numbered from 1, in the order of `frames`."""
    planning, budgeting, first = plans.planning, plans.budgeting, 1
    knobs = {
        name: budget_knob(plans, plans.budget_stops) if name == BUDGET else _slider(plans, name)
        for name in sliders(plans)
    }
    for name, outlooks in frames.items():
        knobs[name] = replace(knobs[name], frames=list(range(first, first + len(outlooks))))
        first += len(outlooks)
    inflation, steady = planning.inflation_percent, budgeting.solution(plans.budget).steady
    if planning.steady is None and not steady and not planning.group_rules:  # The exact figure is slow to find.
        cost = f"Keeping the treatment mix level would lower the benefit by {STEADY_COST:.0%} or more."
    else:
        cost = steady_text(steady, budgeting.steady_cost(plans.budget))
    offer = () if planning.steady is None else ("Level it only where that costs little", AUTOMATIC)
    return [
        *knobs.values(),
        *filter(None, [_climate_knob(plans)]),
        Knob("inflation_percent", "Inflation", inflation, number(inflation), "% per year"),
        Knob("steady", STEADY_LABEL, float(steady), kind="switch", hint=cost, offer=offer),
    ]


def missing_controls(plans: Plans) -> str:
    """Name the controls that are left out because they would change nothing."""
    nouns = [noun for name, noun in _NOUNS.items() if name not in sliders(plans)]
    return f"These curves do not depend on {listed(nouns)}." if nouns else ""
