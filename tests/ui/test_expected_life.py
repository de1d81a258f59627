import pytest

from pavecore.ui.workspace import Workspace
from tests.helpers import three_sheets
from tests.ui.session import Session


def test_the_page_offers_the_other_sheets():
    session = Session(Workspace(), "expected_life").upload("macro.xlsx", three_sheets())
    assert "'North' was read" in session.texts("warning")[0]
    session.find("selectbox", "Sheet").select("South")
    for shown in (session.run(), session.refreshed()):
        assert "'South' was read" in shown.texts("warning")[0]
        assert shown.app.dataframe[0].value["mean_life (unit of t)"].iloc[0] == pytest.approx(4.3)
    session = Session(session.space, "expected_life").upload("b.csv", b"t,S0,Psi\n1,0.8,1\n2,O.5,2\n4,0.1,1\n")
    assert "'O.5'; first in row 3" in session.texts("error")[0]
    assert "Sheet" not in [box.label for box in session.app.selectbox]
