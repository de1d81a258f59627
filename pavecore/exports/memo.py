"""A design memo for an engineer to finish and sign, in the order that a reviewer expects."""

from datetime import date

import pandas as pd

from pavecore.charts.life_cycle import work_text
from pavecore.errors import InputError
from pavecore.exports.memo_structure import existing_conditions, structural_calculation, traffic
from pavecore.exports.section import Section, cautions_of, labels_of
from pavecore.exports.word_file import word_file
from pavecore.quantities import QUANTITIES, capitalized, listed
from pavecore.scenario.explaining.assumptions import scenario_assumptions
from pavecore.scenario.explaining.extrapolation import extrapolation
from pavecore.sets.failure_criterion import survival_model
from pavecore.study.case_findings import (
    case_cautions,
    case_text,
    cases_answer,
    cost_against_life,
    governing_text,
    robustness,
    shown_table,
)
from pavecore.study.cases import Cases
from pavecore.study.design_sensitivity import sensitivity_table
from pavecore.study.goal import GoalCheck, design_study
from pavecore.study.study import Study
from pavecore.summaries.models import provenance

_MOST_ALTERNATIVES = 12


def _trial_design(check: GoalCheck) -> str:
    """Say whether the design on the sliders meets the goal."""
    road, system = check.study.what_if().roads[0], check.study.system
    layer = next(
        (road.inputs[name] for name in ("overlay_thickness", "asphalt_thickness") if name in road.inputs), None
    )
    milled = ", milled" * bool(road.values["milled"])
    design = f" ({layer.show(road.values[layer.name], system)}{milled})" if layer else ""
    return f"{'' if check.meets[0] else 'Warning: '}The trial design{design} {check.verdict(0)}"


def _recommendation(cases: Cases, trial: GoalCheck) -> list[str]:
    costing, best = cases.costing, cases.cheapest
    if best is None:
        texts = [
            f"{cases_answer(cases)} {cases.check.findings(cases.nearest)}",
            *costing.example_prices(cases.appraisals),
        ]
    else:
        costs, pricing = cases.appraisals[best].costs, costing.pricing
        given, design = case_text(cases, best, chosen=False), case_text(cases, best, chosen=True) or "this road"
        texts = [
            f"{f'With {given}, the' if given else 'The'} recommended design is case {best + 1}: {design}. It has the "
            f"lowest life-cycle cost of the alternatives that meet the goal. {governing_text(cases)} "
            f"{cases.check.findings(best)}",
            (f"Its initial cost is {pricing.money(costs.first.total)}. " if costs.first.construction else "")
            + f"Its life-cycle cost over {costing.planning.years} years is {pricing.text(costs.total)}. "
            + " ".join(costing.example_prices(cases.appraisals)),
        ]
    texts.append(cases.check.goal_text())
    return texts if best is not None and trial.scenarios[0] == cases.scenarios[best] else [*texts, _trial_design(trial)]


def _alternatives(cases: Cases, index: int) -> Section:
    """List the designs that compete with the one at `index`, and break down its life-cycle cost."""
    pricing, (alternative, costs, _) = cases.costing.pricing, cases.appraisals[index]
    rivals = cases.table.loc[cases.rivals[0]]
    nearest = (rivals["life_cycle_cost"] - costs.total).abs().nsmallest(_MOST_ALTERNATIVES).index.union([index])
    table = shown_table(cases, worded=True, deciding_only=True).loc[nearest]
    results = table.columns[1 + len(cases.inputs) :]
    designs = [capitalized(case_text(cases, each, chosen=True) or "this road") for each in nearest]
    table = pd.concat([pd.DataFrame({"Case": nearest + 1, "Design": designs}, nearest), table[results]], axis=1)
    texts = [
        cases.costing.later_text(),
        f"The later work of case {index + 1} is: {work_text(alternative)}. In present values, its life-cycle cost is "
        f"{pricing.money(costs.first.total)} initial cost + {pricing.money(costs.treatments)} later work + "
        f"{pricing.money(costs.patching)} patching − {pricing.money(costs.remaining)} salvage value = "
        f"{pricing.text(costs.total)}.",
    ]
    if len(depths := {each for each in cases.check.milled_depths if each}) == 1 and cases.check.structure:
        texts.insert(0, f"Milling removes {QUANTITIES['milled_depth'].show(depths.pop(), cases.study.system)}.")
    if len(table) < len(cases.table):
        texts.append(f"The table shows {len(table)} of the {len(cases.table):,} cases. The workbook has them all.")
    return Section("Alternatives and costs", texts, [table], [cost_against_life(cases)])


def _sensitivity(cases: Cases) -> Section:
    intro = "Each row changes one input, and finds the cheapest alternative that then meets the goal."
    return Section("Sensitivity", [f"{intro} {robustness(cases)}".strip()], [sensitivity_table(cases)])


def _assumptions(check: GoalCheck, index: int, cases: Cases | None) -> Section:
    models, values = check.study.models, check.scenarios[index]
    model = survival_model(models, values) if models.get("life") else next(iter(models.models))
    life = check.name_of("life")
    texts = [
        f"The source of the {life} is: {provenance(model)}. The median is the time by which half of such roads "
        "reach the end of their life, and single roads vary widely around it.",
        *cautions_of(model, check.study.system),
    ]
    if check.structure:
        texts.append(
            "Layer coefficients and the subgrade modulus are typical values unless they were entered. Confirm them "
            "by coring and by deflection or soil tests. The AASHTO equation checks strength only, so it is not used "
            "to predict life."
        )
    if cases:
        texts += [*case_cautions(cases), *cases.costing.assumptions(cases.appraisals)]
    else:
        texts += [
            *scenario_assumptions(model, values),
            *filter(None, extrapolation(model, [values], check.study.system)),
        ]
    return Section("Assumptions and limitations", list(dict.fromkeys(texts)))


def memo(study: Study) -> bytes:
    study = design_study(study.changed(pins={}))
    project, trial, cases = study.project, GoalCheck(study), Cases.of(study)
    try:
        index = cases.nearest if cases.cheapest is None else cases.cheapest
    except InputError as error:
        check, index, compared = trial, 0, [Section("Alternatives and costs", [f"None are compared. {error}"])]
        findings, assumptions = [trial.goal_text(), _trial_design(trial)], _assumptions(trial, 0, None)
    else:
        check, compared = cases.check, [_alternatives(cases, index), _sensitivity(cases)]
        findings, assumptions = _recommendation(cases, trial), _assumptions(check, index, cases)
    sections = [
        Section("Recommendation", [*project.recommendation.splitlines(), *filter(None, map(str.strip, findings))]),
        existing_conditions(check, index),
        traffic(check, index),
        structural_calculation(check, index),
        *compared,
        assumptions,
        Section("Signed", [f"{project.author or 'Engineer'}: {'_' * 36}   Date: {'_' * 14}"]),
    ]
    today = date.today()
    heading = {"To": project.client or "[client]", "From": project.author or "[author]"}
    heading["Date"] = f"{today:%B} {today.day}, {today.year}"
    if labels := labels_of(list(study.models.models)):
        heading["Models"] = f"{study.models.title} ({listed(labels)})"
    return word_file(study.title, heading, sections, project.author)
