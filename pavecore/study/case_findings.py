"""The table of cases in words, as it is shown, and as a chart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series, Style
from pavecore.charts.forecasts import NamedScenario
from pavecore.quantities import capitalized, counted, listed
from pavecore.scenario.explaining.assumptions import missing_reasons, scenario_assumptions, typical_road_note
from pavecore.scenario.explaining.evidence import without_effect
from pavecore.scenario.explaining.extrapolation import extrapolation
from pavecore.sets.controls import controls
from pavecore.study.cases import CLIMATE, Cases
from pavecore.study.comparison import described

_MOST_NAMED = 3
_PALE = "#B4B8BE"
MILLING = (
    "These models cannot tell whether milling reduces cracking. LTPP shows only that it gives a thin overlay a "
    "smoother start, and AASHTO counts only the asphalt that is removed. Require milling where the surface is damaged "
    "or the grade must be kept."
)
_MOST_LABELED = 24
_PRICED = ("overlay_thickness", "milled", "treatment", "treatment_year", "base_type", "base_thickness")


def case_text(cases: Cases, index: int, chosen: bool | None = None) -> str:
    """Describe a case by its varied inputs: all of them, only those that an engineer chooses, or only the others."""
    shown = [each for name, each in cases.inputs.items() if chosen in (None, name in cases.chosen)]
    values = cases.scenarios[index] | {level.name: level.value for level in cases.levels[index]}
    road, system = NamedScenario("", cases.models, values, cases.inputs), cases.study.system
    overlay = [f"{each.show(values[each.name], system)} overlay" for each in shown if each.name == "overlay_thickness"]
    rest = described(road, [each for each in shown if each.name != "overlay_thickness"], system)
    return ", ".join(filter(None, [*overlay, rest]))


def governing_text(cases: Cases) -> str:
    """Say which requirement decides the recommended case."""
    names = [cases.check.name_of(each) for each in cases.governing]
    if not names:
        return "No requirement governs, because no case that was tried costs less."
    return f"{capitalized(listed(names))} {'governs' if len(names) == 1 else 'govern'}."


def cases_answer(cases: Cases) -> str:
    status = dict.fromkeys(label for model in cases.models.models for label in model.status_labels)
    best, met = cases.cheapest, case_text(cases, cases.rivals[0][0], chosen=False)
    start = "".join(f"{label}. " for label in status) + (f"With {met}, " if met else "")
    if best is None:
        design = case_text(cases, cases.nearest, chosen=True) or "this road"
        missed = listed([cases.check.name_of(each) for each in cases.check.missed_by(cases.nearest)])
        said = f"no case meets the goal. Case {cases.nearest + 1} ({design}) comes nearest, and misses on {missed}."
    elif design := case_text(cases, best, chosen=True):
        cost, years = cases.costing.pricing.text(cases.appraisals[best].costs.total), cases.costing.planning.years
        said = f"the cheapest design that meets the goal is case {best + 1} ({design}), at {cost} over {years} years."
        said += f" {governing_text(cases)}"
    else:
        said = "the road meets the goal."
    return start + (said if met else capitalized(said))


def _given(cases: Cases) -> str:
    """Return the varied inputs that an engineer cannot choose, such as traffic and climate."""
    return " and ".join(each.quantity.phrase for name, each in cases.inputs.items() if name not in cases.chosen)


def robustness(cases: Cases) -> str:
    """Say whether the cheapest design stays the same under the other growth rates, climates and so on."""
    if len(cases.rivals) < 2:
        return ""

    def design(index: int | None) -> str:
        return "" if index is None else case_text(cases, index, chosen=True) or "this road"

    best, meets, changes = cases.cheapest, cases.table["meets_goal"].to_numpy(), []
    for group in cases.rivals[1:]:
        if (other := design(cases.cheapest_of(group))) != design(best):
            fails = best is not None and not meets[group[cases.rivals[0].index(best)]]
            found = (
                f"{'it misses the goal, and ' if fails else ''}the cheapest is {other}"
                if other
                else "no case meets the goal"
            )
            changes.append(f"With {case_text(cases, group[0], chosen=False)}, {found}.")
    varied = _given(cases)
    if not changes:
        return (
            f"{'No case meets it at any' if best is None else 'The same design is cheapest at every'} {varied} tried."
        )
    more = [f"It also changes in {len(changes) - _MOST_NAMED} more."] if len(changes) > _MOST_NAMED else []
    return " ".join([f"The choice depends on {varied}.", *changes[:_MOST_NAMED], *more])


def _numbers(indexes: Sequence[int]) -> str:
    shown = ", ".join(str(index + 1) for index in indexes[:8])
    return (
        f"Case {shown}"
        if len(indexes) == 1
        else f"Cases {shown}{f' and {len(indexes) - 8} more' if len(indexes) > 8 else ''}"
    )


def case_cautions(cases: Cases) -> list[str]:
    """Return a sentence for each thing that could mislead in this comparison."""
    known, idle, found = controls(cases.models), without_effect(cases.models), []
    unpriced = sorted({str(each["base_type"]) for each in cases.scenarios} - cases.study.project.base_prices.keys())
    kinds = {each.costs.first.construction for each in cases.appraisals}
    new = "New pavement" in kinds
    if new and len(kinds) > 1:
        found.append("A case with no overlay, or no asphalt beneath it, is priced as a new pavement.")
    for name, control in cases.inputs.items():
        label = control.quantity.label
        if name == "milled":
            found.append(MILLING)
        elif name in known and (not known[name].slots or name in idle):
            found.append(f"{label} has no effect in these models, so it changes no life here.")
        elif name in cases.chosen & {"base_type", "base_thickness"} and unpriced:
            found.append(
                f"The {listed(unpriced)} base has no price, so it is assumed to be in place already."
                if len(unpriced) < len({each["base_type"] for each in cases.scenarios})
                else f"{label} is varied but a base has no price, so a stronger one looks free."
            )
        elif name in cases.chosen and name not in (*_PRICED, *(["asphalt_thickness"] if new else [])):
            found.append(f"{label} is varied but is not priced.")
    beyond: dict[str, set[int]] = {}
    for model in cases.models.models:
        for index, text in enumerate(extrapolation(model, cases.scenarios, cases.study.system)):
            beyond.setdefault(text, set()).add(index)
        used = ["traffic_growth", "growth_by_load", "warming", "precipitation_change", *sorted(model.borrows)]
        distinct = {tuple(map(each.get, used)): each for each in cases.scenarios}
        found += [text for values in distinct.values() for text in scenario_assumptions(model, values)]
    found += filter(None, [typical_road_note(cases.models, cases.study.system)])
    for index, values in enumerate(cases.scenarios):
        for output, text in missing_reasons(cases.models, values, cases.result, index).items():
            if output == ("median_life" if "median_life" in cases.result.outputs else "service_life"):
                beyond.setdefault(text, set()).add(index)
    found += [f"{_numbers(sorted(indexes))}. {text}" for text, indexes in beyond.items() if text]
    return list(dict.fromkeys(found))


def shown_table(cases: Cases, worded: bool, deciding_only: bool = False) -> pd.DataFrame:
    """Return the table in the study's units, with the deciding columns first. Its figures are text if `worded`."""
    table, system, pricing, values = cases.table, cases.study.system, cases.costing.pricing, cases.scenarios[0]
    outcomes, shown = {each.name: each for each in cases.costing.view.outcomes}, {"Case": table.index + 1}
    for place, (name, control) in enumerate(cases.inputs.items()):
        given, unit = [case[place].value for case in cases.levels], control.quantity.shown_in(system)
        if worded or name == CLIMATE or any(isinstance(each, str) or control.in_words(each) for each in given):
            shown[control.quantity.label] = [control.show(each, system) for each in given]
        else:
            shown[control.quantity.label.removesuffix(" a year") + (unit.label and f" ({unit.label})")] = (
                unit.from_base(np.array(given)).round(6)
            )
    statuses = map(cases.check.status, table.index)
    shown["Goal"] = [
        "Passes, cheapest" if best else each for best, each in zip(table["cheapest"], statuses, strict=True)
    ]
    for label, name in (("Life-cycle cost", "life_cycle_cost"), ("Initial cost", "initial_cost")):
        costs = table[name].map(pricing.figure) if worded else table[name] * pricing.lane_km
        shown[f"{label} ({pricing.unit})"] = costs
    later = {}
    if life := outcomes.get("median_life"):
        label, banded = life.label(values, system), table["median_life_low"].notna().any()
        if worded:
            texts = [text.replace(" years", "") for text in life.texts(cases.result)]
            shown[f"{label} (years{', with 90% interval' if banded else ''})"] = texts
        else:
            shown[f"{label} (years)"] = table["median_life"]
            later = {"90% low": table["median_life_low"], "90% high": table["median_life_high"]} if banded else {}
    if cases.check.structure:
        for label, name in (("SN provided", "sn_provided"), ("SN required", "sn_required")):
            shown[label] = table[name].map(lambda sn: f"{sn:.2f}" if sn == sn else "") if worded else table[name]
        later |= {} if worded else {"Design ESALs": table["design_esals"]}
    if deciding_only and life:
        return pd.DataFrame(shown)
    if table["reliability"].notna().any():
        label = f"Roads that last {values['target_year']:g} years"
        shown |= (
            {label: table["reliability"].map("{:.1%}".format)}
            if worded
            else {f"{label} (%)": 100 * table["reliability"]}
        )
    if until := outcomes.get("years_to_iri_limit"):
        label, years = until.label(values, system), table["years_to_iri_limit"]
        shown[f"{label} (years)"] = years.map(until.text).str.removesuffix(" years") if worded else years
    return pd.DataFrame(shown | later)


def _point_text(cases: Cases, index: int) -> str:
    """Label a point with its design, or with only its number where it belongs to other traffic or another climate."""
    design = case_text(cases, index, chosen=True) if index in cases.rivals[0] else ""
    short = design.replace(" overlay", "").replace(", no milling", "").replace(", milling", ", milled")
    return short if 0 < len(short) <= 24 else str(index + 1)


def cost_against_life(cases: Cases) -> Chart:
    table, pricing = cases.table, cases.costing.pricing
    life = table["median_life" if "median_life" in cases.result.outputs else "service_life"]
    cost = table["life_cycle_cost"] * pricing.lane_km
    drawn, alike = np.isfinite(life), table.index.isin(cases.rivals[0])
    kinds: dict[str, tuple[pd.Series, str, Style]] = {
        f"At other {_given(cases)}": (~alike & ~table["cheapest"], _PALE, "points"),
        "Cheapest there": (~alike & table["cheapest"], _PALE, "marked"),
        "Misses the goal": (alike & ~table["meets_goal"], colors.OTHERS[0], "points"),
        "Meets the goal": (alike & table["meets_goal"] & ~table["cheapest"], colors.MAIN, "points"),
        "Cheapest": (alike & table["cheapest"], colors.GOOD, "marked"),
    }
    series = [
        Series(
            name,
            life[rows].to_numpy(),
            cost[rows].to_numpy(),
            color=color,
            style=style,
            labels=[f"Case {index + 1}: {case_text(cases, index)}" for index in table.index[rows]],
            point_texts=[_point_text(cases, index) for index in table.index[rows]]
            if len(table) <= _MOST_LABELED
            else (),
        )
        for name, (some, color, style) in kinds.items()
        if (rows := some & drawn).any()
    ]
    return Chart(
        "cases",
        "Cost against life",
        f"Median {cases.check.name_of('life')} (years)",
        f"Life-cycle cost ({pricing.unit})",
        series,
        cases.costing.source,
        (f"Not drawn: {counted(int((~drawn).sum()), 'case')} with a life beyond the data." if not drawn.all() else "",),
        log_x=bool(drawn.any() and life[drawn].max() > 30 * life[drawn].min() > 0),
    )
