"""The inputs that the table of cases and the life-cycle costs share."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from pavecore.planning.money import priced_for
from pavecore.planning.road import NOTHING
from pavecore.quantities import QUANTITIES
from pavecore.study.costing import Costing
from pavecore.ui.inputs import number_box
from pavecore.ui.project import change_project
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace


def later_work_box(space: Workspace) -> None:
    costing = Costing(space.study)
    bound(
        st.selectbox,
        "Later work",
        costing.later.name if costing.later else NOTHING,
        partial(change_project, space, "later_work"),
        options=list(dict.fromkeys([*(each.name for each in costing.planning.strategies), NOTHING])),
        help="The strategy that follows each design.",
        width=300,
    )


def base_price_boxes(space: Workspace, types: Sequence[str]) -> None:
    study, planning = space.study, Costing(space.study).planning
    size, length = priced_for(planning, study.system), QUANTITIES["base_thickness"].shown_in(study.system)

    def price(kind: str, amount: float | None) -> None:
        others = {name: each for name, each in space.study.project.base_prices.items() if name != kind}
        change_project(space, "base_prices", others | ({kind: amount} if amount else {}))

    st.caption(
        literal(
            f"Prices are in {planning.currency} per {size.name} for each {length.label}. Leave an existing base blank."
        )
    )
    with st.container(horizontal=True):
        for kind in types:
            number_box(
                literal(f"{kind[:1].upper()}{kind[1:]} base"),
                study.project.base_prices.get(kind),
                partial(price, kind),
                1 / (size.lane_km * length.factor),
                may_be_blank=True,
                units=(planning.currency,),
                money=True,
                width=190,
            )
