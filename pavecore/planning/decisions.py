"""An engineer's decisions on single sections, as the fixed work that the solver plans around."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.settings import Planning
from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.problem import FREE
from pavecore.types import Array


def fixed_work(sections: Sequence[str] | pd.Series, planning: Planning) -> Array:
    """Return the decided work as [year, section], with FREE wherever the solver may choose.

    A section gets no other work until its last commitment is met, and an excluded section gets none at all. Decisions
    on other sections, and those after the plan ends, are passed over.
    """
    fixed = np.full((planning.network_years, len(sections)), FREE, np.int8)
    excluded = {each.section for each in planning.decisions if each.year is None}
    places: dict[str, list[int]] = {each.section: [] for each in planning.decisions}
    for place, name in enumerate(sections if places else ()):
        places.get(name, []).append(place)
    for decision in planning.decisions:
        name, year, own = decision.section, decision.year, places[decision.section]
        if not own or (year or 0) > planning.network_years:
            continue
        fixed[:year, own] = np.maximum(fixed[:year, own], 0)
        if year is not None:
            work = 1 + planning.treatments.index(planning.treatment(str(decision.treatment), f"Section '{name}'"))
            if name in excluded or fixed[year - 1, own[0]] not in (0, work):
                raise InputError(f"Section '{name}' has two decisions for year {year}. Remove one.")
            fixed[year - 1, own] = work
    return fixed


def check_intervals(choices: Choices, sections: Sequence[str] | pd.Series, road_of: Array | None = None) -> None:
    """Refuse commitments that follow each other too closely. `road_of` gives each section's road in the problem."""
    broken = np.isinf(choices.gain_of(choices.problem.committed))
    for place in np.flatnonzero(broken if road_of is None else broken[road_of]):
        raise InputError(
            f"The work committed on section '{sections[int(place)]}' breaks a treatment's interval or its limit on "
            "repeats. Move or remove one of those projects."
        )
