"""The table of cases and the life-cycle costs, as parts of a document."""

from pavecore.charts.life_cycle import cheapest_answer, costs_table, risks_table, strategy_charts
from pavecore.charts.planning import treatments_table
from pavecore.exports.section import Section
from pavecore.study.case_findings import (
    case_cautions,
    cases_answer,
    cost_against_life,
    robustness,
    shown_table,
)
from pavecore.study.cases import Cases
from pavecore.study.costing import Costing

CASES, COSTS = "Table of cases", "Life-cycle cost"


def cases_section(cases: Cases) -> Section:
    costing = cases.costing
    texts = [
        f"{cases_answer(cases)} {robustness(cases)}".strip(),
        f"{cases.check.goal_text()} {costing.later_text()}",
        *case_cautions(cases),
        *costing.notes(cases.appraisals),
    ]
    tables = [shown_table(cases, worded=True)]
    if (best := cases.cheapest) is not None:
        tables.insert(0, costs_table([cases.appraisals[best]], costing.pricing, "Cheapest"))
    numbers = [shown_table(cases, worded=False)]
    return Section(CASES, texts, tables, [cost_against_life(cases)], numbers=numbers, costed=cases.appraisals)


def costs_section(costing: Costing) -> Section:
    """Compare the pinned designs, and then the strategies for the road on the sliders."""
    pricing, strategies, section = costing.pricing, costing.strategies, Section(COSTS)
    if costing.view.pins:
        section.paragraphs += [costing.designs_answer(), costing.later_text()]
        section.tables.append(costing.designs_table())
        section.charts.append(costing.designs_chart())
        section.costed += costing.designs
    section.costed += strategies
    section.paragraphs += [cheapest_answer(strategies, pricing, "strategy"), *costing.notes(section.costed)]
    section.paragraphs.append(f"Costs in the tables are in {pricing.unit}.")
    section.tables.append(costs_table(strategies, pricing, "Strategy"))
    risks = risks_table(strategies, pricing, "Strategy", ends=True)
    treatments = treatments_table(costing.planning, costing.study.system)
    section.numbers = [*section.tables, risks, treatments]
    section.tables += [risks.drop(columns=risks.filter(like="percentile (")), treatments]
    section.charts += strategy_charts(costing.view, strategies, pricing)
    return section
