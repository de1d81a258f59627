"""Builds a seeded, simulated survey for trying the product.

The roads are not real, and the effects below are made up to be plausible. They are not findings.
`data/simulated_survey.csv` is `simulated_table()` as a file.
"""

import numpy as np
import pandas as pd

TRUE_SHAPE = 2.0
TRUE_LOG_LIFE = {"overlay_mm": 0.008, "base_mm": 0.001, "mean_temp_c": -0.015, "log(annual_esal)": -0.15}
_BASE_EFFECT = {"granular": 0.0, "asphalt-treated": 0.15, "cement-treated": -0.2}


def simulated_table(sections: int = 400, seed: int = 1) -> pd.DataFrame:
    """Simulate surveys about every 18 months for up to 18 years. Life is Weibull, and cracking grows after it."""
    rng = np.random.default_rng(seed)
    road = pd.DataFrame(
        {
            "section_id": [f"SIM-{i:04d}" for i in range(1, sections + 1)],
            "district": rng.choice([f"District {letter}" for letter in "ABCDEFGH"], sections),
            "surface_date": pd.Timestamp("2000-06-01") + pd.to_timedelta(rng.integers(0, 2500, sections), "D"),
            "length_km": rng.uniform(0.5, 2.5, sections).round(1),
            "overlay_mm": rng.integers(6, 25, sections) * 5.0,
            "underlying_ac_mm": rng.integers(12, 50, sections) * 5.0,
            "base_type": rng.choice(list(_BASE_EFFECT), sections, p=[0.5, 0.3, 0.2]),
            "base_mm": rng.integers(4, 17, sections) * 25.0,
            "mean_temp_c": rng.uniform(5, 22, sections).round(1),
            "precip_mm": rng.integers(20, 150, sections) * 10.0,
            "annual_esal": np.exp(rng.normal(12, 0.8, sections)).round(-2),
        }
    )
    columns = road.assign(**{"log(annual_esal)": np.log(road["annual_esal"])})[list(TRUE_LOG_LIFE)]
    strength = (columns - [75, 250, 13, 12]) @ pd.Series(TRUE_LOG_LIFE) + road["base_type"].map(_BASE_EFFECT)
    life = 11 * np.exp(strength) * rng.weibull(TRUE_SHAPE, sections)
    spread = 3 * np.exp(rng.normal(0, 0.4, sections) - strength)
    pace = 0.05 - 0.04 * strength + rng.normal(0, 0.012, sections)
    laid_iri = rng.normal(1.0, 0.12, sections)
    ages = np.cumsum(rng.uniform(1, 2, (sections, 12)), axis=1)
    index, visit = np.nonzero(ages < rng.uniform(8, 18, (sections, 1)))
    age = ages[index, visit]
    since = age - life.to_numpy()[index]
    table = road.iloc[index].reset_index(drop=True)
    table.insert(1, "survey_date", table["surface_date"] + pd.to_timedelta((age * 365.25).round(), "D"))
    before = np.floor(5 * (age / life.to_numpy()[index]) ** 4)
    table["cracking_pct"] = np.where(since < 0, before, np.minimum(5 + since * spread.to_numpy()[index], 90).round())
    table["iri_m_km"] = (laid_iri[index] + pace.to_numpy()[index] * age + rng.normal(0, 0.02, len(age))).round(2)
    return table.astype({"survey_date": str, "surface_date": str}).assign(simulated="yes")
