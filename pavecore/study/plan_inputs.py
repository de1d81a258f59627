"""The inputs behind a plan's numbers, in words: prices, rules, decisions, and how the scenarios differ."""

from collections import Counter

import pandas as pd

from pavecore.planning.calendar_years import year_text
from pavecore.planning.groups import group_name
from pavecore.planning.money import money_text, priced_for, with_currency
from pavecore.planning.pins import OUTSIDE_CHANGES
from pavecore.planning.problem_setup import overlay_policy_text
from pavecore.planning.projects import limits_of, names_of
from pavecore.planning.settings import GroupRule, Planning
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import QUANTITIES, System, counted, listed, number
from pavecore.sets.treatments import Treatment, find_treatment
from pavecore.sets.values import CLIMATE, climate_name, climate_text
from pavecore.study.plans import Funding, Plans

AIMS = {"condition": "Best average condition", "poor": "Fewest poor roads"}
_PRICE_FIELDS = {"fixed_cost", "cost_per_mm", "class_prices", "example_price"}
_MOST_NAMED = 2


def _price_text(amount: float, planning: Planning, system: System) -> str:
    """Write a price for a lane-km in the unit that the user prices by."""
    shown = amount * priced_for(planning, system).lane_km
    return with_currency(f"{shown:,.2f}", planning.currency) if shown < 100 else money_text(shown, planning.currency)


def prices_text(plans: Plans) -> str:
    """List, in one sentence, the current price of each treatment that any scenario's plan uses."""
    planning, system = plans.planning, plans.study.system
    bought = {
        treatment.id
        for each in plans.fundings
        for treatment, spent in zip(each.budgeting.planning.treatments, each.plan.spent.T, strict=True)
        if spent.any()
    }
    used = [each for each in planning.treatments if each.id in bought] or planning.treatments

    def prices(each: Treatment) -> str:
        own = [each.cost, *(each.class_prices.values() if planning.price_by else ())]
        return " to ".join(dict.fromkeys(_price_text(pick(own), planning, system) for pick in (min, max)))

    by_class = any(each.class_prices for each in planning.treatments) and planning.price_by
    unit = f"per {priced_for(planning, system).name}" + (f", by {planning.price_by}" if by_class else "")
    return f"Prices {unit}: {'; '.join(f'{each.name} {prices(each)}' for each in used)}."


def rule_text(rule: GroupRule, condition: ConditionScale) -> str:
    """Describe one group's rule, with the column that defines the group."""
    parts = [f"count {number(rule.weight)} times"] if rule.weight != 1 else []
    if rule.least_share_percent:
        parts.append(f"get at least {number(rule.least_share_percent)}% of each year's budget")
    if rule.least_condition is not None and rule.measure in ("", condition.measure):
        level = number(float(condition.shown(condition.window(rule.least_condition))))
        parts.append(f"are brought to an average {condition.name} of {level} or better")
    return f"roads whose {rule.column} is {group_name(rule.group)} {listed(parts) or 'have no rule in force'}"


def rules_text(planning: Planning, condition: ConditionScale) -> str:
    return "; ".join(rule_text(rule, condition) for rule in planning.group_rules)


def decisions_text(planning: Planning) -> str:
    """Count the engineer's decisions in one sentence. It is empty if there are none."""
    years = Counter(each.year for each in planning.decisions)
    excluded = years.pop(None, 0)
    parts = []
    if years:
        span = " to ".join(dict.fromkeys(year_text(planning, pick(filter(None, years))) for pick in (min, max)))
        parts.append(f"committed {counted(years.total(), 'section treatment')} ({span})")
    if excluded:
        parts.append(f"excluded {counted(excluded, 'section')} from work")
    return f"The engineer has {' and '.join(parts)}." if parts else ""


def section_labels(plans: Plans) -> pd.Series:
    """Name each section by its street, limits and ID, in order along each street. The index is the ID."""
    sections = plans.inventory.sections.sort_values(["street", "run", "place"])
    where = (names_of(sections) + ", " + limits_of(sections, plans.study.system)).str.removesuffix(", ")
    labels = where.where(where == sections["section"], where + " (" + sections["section"] + ")")
    return labels.set_axis(sections["section"])


def decisions_table(planning: Planning, labels: pd.Series) -> pd.DataFrame:
    """List the decisions within the plan's years, and then those outside them."""
    first = planning.counted_from or 1
    years = [str(first + each.year - 1) if each.year else "" for each in planning.decisions]
    years += [f"{each.year} (outside the plan)" for each in planning.decisions_outside]
    return pd.DataFrame(
        {
            "Section": labels.get(each.section, each.section),
            "Year": year,
            "Work": getattr(find_treatment(planning.treatments, each.treatment), "name", each.treatment or "Excluded"),
        }
        for each, year in zip([*planning.decisions, *planning.decisions_outside], years, strict=True)
    )


def _other_prices(planning: Planning, now: Planning, system: System) -> str:
    """Say how a scenario's prices differ from the current ones."""
    pairs = [(each, other) for each in planning.treatments if (other := find_treatment(now.treatments, each.id))]
    changed = [(each, other) for each, other in pairs if each.cost != other.cost]
    ratios = [each.cost / other.cost - 1 for each, other in changed if other.cost]
    if len(ratios) > _MOST_NAMED:
        span = " to ".join(dict.fromkeys(f"{pick(ratios):+.0%}" for pick in (min, max)))
        return f"{span} against current, for {counted(len(changed), 'treatment')}"
    if changed:
        return ", ".join(
            f"{each.name} {_price_text(each.cost, planning, system)} (now {_price_text(other.cost, now, system)})"
            for each, other in changed
        )
    alike = all(getattr(each, name) == getattr(other, name) for each, other in pairs for name in _PRICE_FIELDS)
    return "current" if alike and planning.price_by == now.price_by else "differ by class or by thickness"


def _other_treatments(planning: Planning, now: Planning) -> str:
    """Say how a scenario's treatments differ from the current ones in anything but price."""
    own, current = ({each.id: each for each in table.treatments} for table in (planning, now))
    unpriced = {"name", *_PRICE_FIELDS}
    altered = (
        k
        for k in own
        if k in current and own[k].model_dump(exclude=unpriced) != current[k].model_dump(exclude=unpriced)
    )
    parts = {
        "with": [each.name for key, each in own.items() if key not in current],
        "without": [each.name for key, each in current.items() if key not in own],
        "earlier": [own[key].name for key in altered],
    }
    return ", ".join(f"{word} {listed(names)}" for word, names in parts.items() if names) or "current"


def scenario_inputs(funding: Funding, current: Planning, system: System) -> dict[str, str]:
    """Describe each of a scenario's assumptions, apart from its annual budget, by label."""
    planning, condition = funding.budgeting.planning, funding.budgeting.condition
    values, usual_overlay = condition.typical, condition.model_set.usual_overlay
    own_budgets = ", ".join(
        f"{money_text(amount, planning.currency)} in {year_text(planning, year)}"
        for year, amount in sorted(planning.budgets.items())
    )
    climate = planning.climate or climate_name(values)
    unnamed = "custom" if funding.budgeting.chosen.keys() & CLIMATE - OUTSIDE_CHANGES else "as surveyed"
    loads = "" if values.get("growth_by_load", 1) else ", by its measured effect"
    return {
        "Yearly budgets": own_budgets or "none",
        "Overlays": overlay_policy_text(planning.extra_overlay, system),
        "Traffic growth": f"{number(float(values['traffic_growth']))}% per year{loads}",
        "Climate": climate_text(climate) if climate else unnamed,
        "Warmer by": QUANTITIES["warming"].show(float(values.get("warming", 0)), system),
        "Wetter by": f"{number(float(values.get('precipitation_change', 0)))}%",
        "Inflation": f"{number(planning.inflation_percent)}% per year",
        "Level treatment mix": {None: "if it costs little", True: "always", False: "never"}[planning.steady],
        "Prices": _other_prices(planning, current, system),
        "Treatments": _other_treatments(planning, current),
        "Group rules": rules_text(planning, condition) or "none",
        "Aim": AIMS[planning.aim].lower() + (", weighted by traffic" if planning.by_traffic else ""),
        "Discount rate": f"{number(planning.discount_percent)}%",
        "Years valued after the plan": str(planning.years_after),
        "Usual overlay": QUANTITIES["overlay_thickness"].show(usual_overlay, system),
        "Wait after past work": f"{planning.interval_after_overlay} years after an overlay and "
        f"{planning.interval_after_seal} after a seal",
    }


def differences(plans: Plans, fundings: list[Funding]) -> list[dict[str, str]]:
    """Return each scenario's values of the assumptions in which any of them differs from the current scenario."""
    *inputs, now = (scenario_inputs(each, plans.planning, plans.study.system) for each in (*fundings, plans.current))
    varied = [name for name in now if any(each[name] != now[name] for each in inputs)]
    return [{name: each[name] for name in varied} for each in inputs]


def inputs_table(plans: Plans) -> pd.DataFrame:
    """Tabulate every assumption, with a column for each scenario."""
    columns = {
        each.name: {"Annual budget": money_text(each.budget, plans.planning.currency)}
        | scenario_inputs(each, plans.planning, plans.study.system)
        for each in plans.fundings
    }
    return pd.DataFrame(columns).reset_index(names="Input")
