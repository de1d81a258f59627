"""What a decision-maker needs on one page: the network and its budget or, without one, the designs compared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pavecore.charts import colours
from pavecore.charts.budget import Outlook, holding_text, network_charts, range_text, score_text, year_text
from pavecore.charts.chart import Series
from pavecore.charts.forecasts import LIVE, WhatIf
from pavecore.charts.programme import cost_heading, work_table
from pavecore.exports.section import Section
from pavecore.models.core.model import Model
from pavecore.planning.money import LANES, amount_text, money_text
from pavecore.planning.settings import EXAMPLE_COSTS
from pavecore.planning.solver.problem import Plan
from pavecore.quantities import counted
from pavecore.scenario.explaining.evidence import evidence
from pavecore.scenario.explaining.extrapolation import data_end, extrapolation
from pavecore.sets.controls import controls
from pavecore.study.answer import answers, leading_outcome
from pavecore.study.comparison import designs_table, difference_sentences, differing_inputs, in_common
from pavecore.study.plans import Plans
from pavecore.summaries import provenance

_MOST_PROJECTS, _MOST_REMARKS = 7, 3
_SURE = "How sure is this?"


class Brief(NamedTuple):
    labels: list[str]
    """Such as SIMULATED."""
    answer: str
    sections: list[Section]


def brief(plans: Plans) -> Brief:
    return (
        _of_network(plans) if plans.reports_network else _of_designs(plans.study.what_if(), plans.study.chart_keys()[0])
    )


def holding_answer(plans: Plans) -> str:
    return f"{holding_text(plans.budgeting, plans.holding)} {plans.programme_only}".strip()


def _labels(models: list[Model]) -> list[str]:
    return list(dict.fromkeys(label.upper() for model in models for label in model.status))


def _few(remarks: list[str]) -> list[str]:
    remarks = list(dict.fromkeys(remarks))
    more = len(remarks) - _MOST_REMARKS
    return remarks[:_MOST_REMARKS] + [f"The technical report has {counted(more, 'more remark')}."] * (more > 0)


def _cautions(model: Model) -> list[str]:
    return [finding.text for finding in model.findings if finding.severity != "note"]


def _of_network(plans: Plans) -> Brief:
    budgeting, system, network = plans.budgeting, plans.study.system, plans.network
    planning, condition, nothing = budgeting.planning, budgeting.condition, budgeting.problem.nothing
    end, holding = year_text(planning, planning.network_years), plans.holding

    def state(plan: Plan, year: int) -> tuple[str, str]:
        shares = f"{plan.shares['good'][year]:.0%} good, {plan.poor[year]:.0%} poor"
        return score_text(condition, plan.score[year]), f"mean {condition.name}; {shares}"

    def yearly(budget: float) -> str:
        return f"{money_text(budget, planning.currency)} a year" + " in other years" * bool(planning.budgets)

    figures = {"Today": state(nothing, 0), f"After {end}, with no work": state(nothing, -1)}
    chart = network_charts(budgeting, [Outlook.of(budgeting, plans.budget)])[0]
    series = [replace(chart.series[0], name="No work")]
    decided = bool(plans.programme_only) and plans.has_sections
    if plans.budget or planning.budgets:
        plan = plans.programme.plan if decided else budgeting.optimal(plans.budget)
        name = f"{yearly(plans.budget)}, as programmed" if decided else yearly(plans.budget)
        figures[f"After {end}, at {name}"] = state(plan, -1)
        series.append(replace(chart.series[-1], name=name, y=condition.shown(plan.score)))
    if np.isfinite(holding.value):
        cost = amount_text(holding.value), f"{planning.currency} a year; {range_text(holding)}"
        figures["To hold today's condition"] = cost
        if holding.value and holding.value != plans.budget:
            steady = condition.shown(budgeting.optimal(holding.value).score)
            series.append(Series(yearly(holding.value), series[0].x, steady, colour=colours.nth(1)))
    size = f"The network is {LANES[system].show(network.lane_km)}."
    poor = f"Poor is {condition.poor_means}."
    remarks = [*_cautions(condition.model), *plans.warnings]
    spent = "the rest of the money" if decided else "the money"
    sure = [
        *[EXAMPLE_COSTS] * planning.has_example_costs,
        "The likely range (90%) allows for doubt about how fast these roads decline and what seals gain, but not for "
        f"wrong prices. The figures assume that {spent} goes where it does most good."
        if holding.low is not None
        else "The model states no uncertainty, so the budget has no range.",
        f"Based on {network.source}.",
        *plans.left_out,
        *_few(remarks),
    ]
    labels = ["SIMULATED"] * network.simulated + _labels([condition.model])
    return Brief(
        list(dict.fromkeys(labels + ["EXAMPLE PRICES"] * planning.has_example_costs)),
        holding_answer(plans),
        [
            Section("", [f"{size} {poor}"], figures=figures, charts=[replace(chart, series=series, y_range=None)]),
            *([_projects(plans)] if plans.has_sections else []),
            Section(_SURE, sure),
        ],
    )


def _projects(plans: Plans) -> Section:
    programme, projects, system = plans.programme, plans.projects, plans.study.system
    first, title = projects[projects["year"] == 1], f"The largest projects in {programme.year_text(1)}"
    if first.empty:
        return Section(title, programme.remarks()[:1] or ["No work is planned for that year."])
    table, cost = work_table(programme, first.nlargest(_MOST_PROJECTS, "cost"), system), cost_heading(programme)
    shown = [name for name in table if name in ("Street", "Limits", "Treatment", cost) or name.endswith(" now")]
    total = money_text(first["cost"].sum(), programme.planning.currency)
    worded = table[shown].assign(**{cost: table[cost].round(-3).map("{:,.0f}".format)})
    return Section(f"{title} (of {len(first):,}, for {total})", tables=[worded], numbers=[table[shown]])


def _longest(view: WhatIf) -> str:
    """The answer for the design that lasts longest, if one does, and otherwise for the current one."""
    outcome = leading_outcome(view)
    lives = outcome.of(view.result)[0] if outcome and outcome.unit == "years" else np.full(1, np.nan)
    if not np.isfinite(lives).all() or np.ptp(lives) < 0.05:
        return "".join(answers(view)[0])
    name, values = [(LIVE, view.values), *view.pins.items()][lives.argmax()]
    return f"“{name}” lasts longest. {''.join(answers(replace(view, values=values))[0])}"


def _of_designs(view: WhatIf, chart: str) -> Brief:
    usable = [model for model in view.models.models if model.slot not in view.result.problems]
    remarks = [*view.result.problems.values(), *(text for model in usable for text in _cautions(model))]
    for model in usable:
        warned = extrapolation(model, [view.values, *view.pins.values()], view.system)
        remarks += [f"{name}. {text}" for name, text in zip([LIVE, *view.pins], warned, strict=True) if text]
    ends = [end for model in usable if (end := data_end(model, view.values)) is not None]
    if ends and min(ends) < float(view.values["horizon"]):
        remarks.append(f"The data reach to year {min(ends):.0f}. Later years are extrapolated.")
    told, known = evidence(view.models, view.values, view.system), controls(view.models)
    varied = [control.name for control in differing_inputs(view)] or ["overlay_thickness", "base_type"]
    ways: dict[str, list[str]] = {}
    for name in (name for name in varied if name in told):
        ways.setdefault(told[name].basis, []).append(known[name].quantity.phrase)
    banded = any(model.covariance for model in usable)
    sure = [
        "Ranges in brackets hold the average for such roads with 90% certainty. Single roads differ far more."
        if banded
        else "The source states no uncertainty, so there are no ranges.",
        *[" ".join(f"The effect of {', '.join(names)}: {basis}." for basis, names in ways.items())] * bool(ways),
        *filter(None, [view.models.description]),
        *_few(remarks),
        f"Models: {'; '.join(map(provenance, view.models.models))}.",
    ]
    compared = difference_sentences(view, leading_only=True)
    compared += [f"All have: {alike}."] if view.pins and (alike := in_common(view)) else []
    return Brief(
        _labels(list(view.models.models)),
        _longest(view),
        [Section("", compared, [designs_table(view)], [view.chart(chart)], numbers=[]), Section(_SURE, sure)],
    )
