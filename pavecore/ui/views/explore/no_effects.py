"""What a page offers when the models in use lack the effects that it studies."""

import streamlit as st

from pavecore.fitting.borrowing import can_borrow, with_borrowed
from pavecore.ui.widgets import action
from pavecore.ui.workspace import workspace


def offer_effects(lack: str) -> None:
    space = workspace()
    if can_borrow(models := space.study.models):
        st.info(f"{lack} They can borrow the effects of thickness, base, climate and traffic from LTPP's overlays.")
        borrow = action(
            lambda: space.update(**dict(space.study.with_models(with_borrowed(models)))),
            doing="Borrowing LTPP's effects",
        )
        st.button("Borrow LTPP's effects", type="primary", on_click=borrow)
    else:
        st.info(f"{lack} Choose other **Models** in the header, or fit a survey that records such inputs.")
