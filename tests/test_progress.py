"""Long work tells how far it has come, and stops when that report raises."""

import pytest
from streamlit.testing.v1 import AppTest

from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.comparison import compare, family_entry
from pavecore.fitting.local import updated
from pavecore.fitting.recipe import Recipe
from pavecore.sets.presets import preset

WORK = {
    "fit all": fit_automatically,
    "update": lambda survey, progress: updated(preset("ltpp-overlays").get("life"), survey, 1.0, progress),
    "compare": lambda survey, progress: compare(
        survey, fit_automatically(survey), "cracking", [family_entry(Recipe("weibull", "life"))], progress
    ),
}


@pytest.mark.parametrize("name", WORK)
def test_progress_runs_from_start_to_end_and_can_stop_the_work(simulated, name):
    shares = []
    WORK[name](simulated, lambda share, doing: shares.append(share))
    assert shares[0] == 0
    assert 0.7 < max(shares) <= 1

    def cancel(share, doing):
        if share > 0:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        WORK[name](simulated, cancel)


def page_that_starts_work():
    import streamlit as st

    from pavecore.ui.workspace import workspace

    starts = st.session_state.setdefault("starts", [])
    workspace().remembered_long("work", (), lambda progress: starts.append(1) or "done")
    st.button("Unrelated")


def test_work_that_a_page_starts_waits_after_cancel_and_is_then_done_once():
    page = AppTest.from_function(page_that_starts_work, default_timeout=60)
    page.session_state["cancel"] = True
    page.run()
    assert page.session_state["starts"] == []
    assert "Canceled" in page.info[0].value
    page.session_state["cancel"] = False  # a real button is true for one run only
    for label in ("Continue", "Unrelated"):
        next(button for button in page.button if button.label == label).click().run()
        assert page.session_state["starts"] == [1]
    assert not page.exception
