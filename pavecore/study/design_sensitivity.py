"""How the recommended design changes when the project's least certain inputs do."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pavecore.models.aashto.structure import SOILS
from pavecore.quantities import LAST_YEAR, QUANTITIES, capitalized
from pavecore.study.case_findings import case_text
from pavecore.study.cases import Cases
from pavecore.study.goal import structural_number_text
from pavecore.study.study import Study
from pavecore.types import Value


def _variants(cases: Cases) -> Iterator[tuple[str, Study]]:
    """Yield the study with one input changed at a time. An input that the cases already vary is skipped."""
    study, values, structure = cases.study, cases.scenarios[0], cases.check.structure
    growth, years = float(values["traffic_growth"]), float(values["target_year"])
    changes: list[tuple[str, str, Value]] = [
        (f"Traffic grows {each:g}% per year", "traffic_growth", each)
        for each in (growth - 2, growth + 2)
        if QUANTITIES["traffic_growth"].limits[0] <= each <= QUANTITIES["traffic_growth"].limits[1]
    ]
    if structure:
        road, soils = structure.roads[0], list(SOILS)
        changes.append(("50% more ESALs", "traffic", 1.5 * float(road["traffic"])))
        if road["subgrade_modulus"]:
            changes.append(("Subgrade modulus 25% lower", "subgrade_modulus", 0.75 * float(road["subgrade_modulus"])))
        else:
            place = soils.index(str(road["soil"]))
            nearby = (soils[each] for each in (place - 1, place + 1) if 0 <= each < len(soils))
            changes += [(f"{capitalized(soil)} subgrade soil", "soil", soil) for soil in nearby]
    if years + 5 <= LAST_YEAR:
        changes.append((f"Design life of {years + 5:g} years", "target_year", years + 5))
    for label, name, value in changes:
        if name not in cases.inputs:
            yield label, study.changed(values=study.values | {name: value})
    planning = cases.costing.planning
    rate = planning.discount_percent + 2
    yield f"Discount rate of {rate:g}%", study.changed(planning=planning.model_copy(update={"discount_percent": rate}))


def sensitivity_table(cases: Cases) -> pd.DataFrame:
    """Return a row for the project as given and for each change, with the cheapest design that then passes."""
    first = cases.levels[cases.rivals[0][0]]
    vary = {
        name: values if level.name in cases.chosen else [level.value]
        for (name, values), level in zip(cases.vary.items(), first, strict=True)
    }
    pricing, rows = cases.costing.pricing, []
    for label, study in [("As given", cases.study), *_variants(cases)]:
        tried = Cases(study, vary)
        best, life = tried.cheapest, tried.table["median_life"].fillna(tried.table["service_life"])
        row = {"Change": label}
        if tried.check.structure:
            row["SN required"] = structural_number_text(tried.table["sn_required"][best or 0])
        row["Cheapest that passes"] = "None of those tried"
        if best is not None:
            row["Cheapest that passes"] = case_text(tried, best, chosen=True) or "This road"
            row["Median life (years)"] = f"{life[best]:.1f}" if np.isfinite(life[best]) else "beyond the forecast"
            row[f"Life-cycle cost ({pricing.unit})"] = pricing.figure(tried.appraisals[best].costs.total)
        rows.append(row)
    return pd.DataFrame(rows).fillna("")
